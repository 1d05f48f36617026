"""Fitted roots that lie on the unit circle or cancel, and what they say about the model."""

from collections.abc import Sequence

import numpy as np

from ..._numerics import ar_polynomial, ma_polynomial, reciprocal_roots
from ..._utils import FloatArray
from ._factors import Factor
from ._rejections import Cause

ON_CIRCLE = 0.9999  # an optimiser that heads for the unit circle stops about here
_NEAR_CIRCLE = 0.99  # and a search's rough fit about here
_CANCELLING = 0.2  # reciprocal roots so near each other leave only a narrow notch in the spectrum
_UNIT_ROOT_ERROR = 7  # over n: in simulation, 95% of estimates lie so near a true unit MA root
_LEAST_UNIT_ROOT = 0.95  # a short series says too little for a smaller root to be news
_ADVICE = {
    "ar": "the series looks non-stationary; difference it, or model its trend or cycle",
    "ma": "the series may be over-differenced, or the model may have too many terms",
    "seasonal_ar": "the seasonal pattern barely changes; take a seasonal difference",
    "seasonal_ma": "the series may be seasonally over-differenced, as a fixed pattern would be",
}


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
    """Tell whether an MA root is within sampling error of 1, where that error shrinks as 1/n."""
    radius = max(1 - _UNIT_ROOT_ERROR / count, _LEAST_UNIT_ROOT)
    return sum(value / radius**lag for lag, value in enumerate(ma.tolist(), 1)) <= -1


def irregularity(ar: FloatArray, ma: FloatArray, *, cancelling: bool = True) -> Cause | None:
    """Return what makes a fit's likelihood overstate its worth, if anything does."""
    if reaches(ma.tolist(), -1, _NEAR_CIRCLE):
        return Cause.MA_ON_CIRCLE
    if cancelling and len(ar) and len(ma):
        roots = reciprocal_roots(ar_polynomial(ar)), reciprocal_roots(ma_polynomial(ma))
        if (np.abs(np.subtract.outer(*roots)) < _CANCELLING).any():
            return Cause.CANCELLING
    return None


def boundary_notes(factors: Sequence[Factor], radius: float = ON_CIRCLE) -> list[str]:
    """Describe each of the factors that has a root on the circle."""
    notes = []
    for factor in factors:
        if len(factor.coefficients) and reaches(factor.coefficients.tolist(), -factor.sign, radius):
            part = "seasonal " * (factor.spacing > 1) + ("AR" if factor.is_ar else "MA")
            notes.append(f"The {part} part has a root on the unit circle: {_ADVICE[factor.name]}.")
    return notes
