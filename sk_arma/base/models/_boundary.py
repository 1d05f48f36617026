"""Fitted roots that lie on the unit circle or cancel, and what they say about the model."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ..._numerics import reaches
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


def undoes_difference(ma: FloatArray, count: int) -> bool:
    """Tell whether an MA root is within sampling error of 1, where that error shrinks as 1/n."""
    radius = max(1 - _UNIT_ROOT_ERROR / count, _LEAST_UNIT_ROOT)
    total = 0.0
    for value in reversed(ma.tolist()):
        total = (total + value) / radius
    return total <= -1


def irregularity(ar: FloatArray, ma: FloatArray, *, cancelling: bool = True) -> Cause | None:
    """Return what makes a fit's likelihood overstate its worth, if anything does."""
    if reaches(ma, -1, _NEAR_CIRCLE):
        return Cause.MA_ON_CIRCLE
    if cancelling and len(ar) and len(ma):
        pairs = itertools.product(_roots(ar), _roots(-ma))
        if any(abs(of_ar - of_ma) < _CANCELLING for of_ar, of_ma in pairs):
            return Cause.CANCELLING
    return None


def _roots(ar: FloatArray) -> list[complex]:
    """Return the reciprocal roots of a small AR factor, without numpy's costly checks."""
    companion = np.eye(len(ar), k=-1)
    companion[0] = ar
    real, imaginary, *_ = linalg.lapack.dgeev(companion, compute_vl=False, compute_vr=False)
    return [root for root in map(complex, real.tolist(), imaginary.tolist()) if root]


def boundary_notes(factors: Sequence[Factor], radius: float = ON_CIRCLE) -> list[str]:
    """Describe each of the factors that has a root on the circle."""
    notes = []
    for factor in factors:
        if len(factor.coefficients) and reaches(factor.coefficients, -factor.sign, radius):
            part = "seasonal " * (factor.spacing > 1) + ("AR" if factor.is_ar else "MA")
            notes.append(f"The {part} part has a root on the unit circle: {_ADVICE[factor.name]}.")
    return notes
