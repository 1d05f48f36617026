"""Fitted roots that lie on the unit circle or cancel, and what they say about the model."""

from collections.abc import Sequence

import numpy as np

from ..._numerics import ar_polynomial, ma_polynomial, reciprocal_roots
from ..._utils import FloatArray

ON_CIRCLE = 0.9999
_NEAR_CIRCLE = 0.99
_CANCELLING = 0.2  # the distance between reciprocal roots
_ADVICE = (
    ("AR", "the series looks non-stationary; difference it, or model its trend or cycle"),
    ("MA", "the series may be over-differenced, or the model may have too many terms"),
    ("seasonal AR", "the seasonal pattern barely changes; take a seasonal difference"),
    ("seasonal MA", "the series may be seasonally over-differenced, as a fixed pattern would be"),
)


def reaches(coefficients: Sequence[float], sign: int, radius: float) -> bool:
    """Tell whether a reciprocal root of an AR (sign 1) or MA (sign -1) factor reaches `radius`.

    This is Schur and Cohn's test on plain floats, which beats numpy at these sizes.
    """
    a = [sign * value / radius**lag for lag, value in enumerate(coefficients, 1)]
    if sum(map(abs, a)) < 1:
        return False
    while a:
        last = a.pop()
        if not abs(last) < 1:
            return True
        shrink = 1 - last * last
        a = [(low + last * high) / shrink for low, high in zip(a, a[::-1], strict=True)]
    return False


def undoes_difference(ma: FloatArray, count: int) -> bool:
    """Tell whether an MA root is within sampling error of 1.

    There the error shrinks as 1/n: in simulation 95% of estimates lie within 7/n of a true unit
    root. A short series says too little for that to be news, so the root must also pass 0.95.
    """
    radius = max(1 - 7 / count, 0.95)
    return sum(value / radius**lag for lag, value in enumerate(ma.tolist(), 1)) <= -1


def irregularity(ar: FloatArray, ma: FloatArray, *, cancelling: bool = True) -> str:
    """Name what makes a fit's likelihood overstate its worth, or return an empty string."""
    if reaches(ma.tolist(), -1, _NEAR_CIRCLE):
        return "an MA root is on the unit circle"
    if cancelling and len(ar) and len(ma):
        roots = reciprocal_roots(ar_polynomial(ar)), reciprocal_roots(ma_polynomial(ma))
        if (np.abs(np.subtract.outer(*roots)) < _CANCELLING).any():
            return "an AR and an MA root nearly cancel"
    return ""


def boundary_notes(factors: Sequence[FloatArray], radius: float = ON_CIRCLE) -> list[str]:
    """Describe each of ``ar, ma, seasonal_ar, seasonal_ma`` that has a root on the circle."""
    return [
        f"The {name} part has a root on the unit circle: {advice}."
        for (name, advice), factor, sign in zip(_ADVICE, factors, (1, -1, 1, -1), strict=False)
        if len(factor) and reaches(factor.tolist(), sign, radius)
    ]
