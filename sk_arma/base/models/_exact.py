"""Fits that leave no noise: when to doubt one, and when new values refute it."""

import numpy as np

from ..._data import Regression
from ..._utils import FloatArray, warn
from ...exceptions import DegenerateSeriesWarning
from ._rejections import Cause

# A fit that leaves less than this share of the variance is exact. An optimiser on its way to a
# root on the unit circle stops short of zero, and so does a fit to a series with filled gaps.
_EXACT_SHARE = 1e-3

# A small count repeats a pattern by chance up to half of the time. So it takes this many values,
# beyond one for each coefficient, to make an exact fit a coincidence of one in a thousand.
_CONVINCING = 10

# No noise gives an error of so many standard deviations, so the model had none to speak of.
_REFUTING = 1e4
_ROUNDING = 1e-12  # of a prediction, as a share of the largest value

COINCIDENCE = Cause.COINCIDENCE.value


def is_coincidence(share: float, spare: int) -> bool:
    """Tell whether a fit is exact, but on too few values to be believed.

    It leaves `share` of the variance, and has `spare` more values than coefficients.
    """
    return spare < _CONVINCING and share < _EXACT_SHARE


def believable(shares: FloatArray, spare: int) -> FloatArray:
    """Cut the variance shares of the AR orders 0, 1, ... before the first such coincidence."""
    for order in range(max(spare - _CONVINCING, 1), len(shares)):
        if is_coincidence(shares[order], spare - order):
            return shares[:order]
    return shares


def warn_coincidence(count: int) -> None:
    """Say that such a fit has been kept."""
    warn(
        f"The model fits its {count} values almost exactly, which with so few may be a "
        "coincidence. Its forecasts have next to no spread: do not trust their intervals. Use a "
        "smaller model, or a longer series.",
        DegenerateSeriesWarning,
    )


def warn_degenerate() -> None:
    """Say that a series holds no noise."""
    warn(
        "The series is constant, or its differences, trend and regressors explain it exactly. "
        "No noise is left to model, so forecasts continue it with zero spread.",
        DegenerateSeriesWarning,
    )


def warn_if_exact(regression: Regression, sigma2_of_z: float, n_lags: int) -> None:
    """Say that a fit with so many free lags leaves no noise, if that is so."""
    if regression.is_degenerate:
        warn_degenerate()
    elif n_lags and is_coincidence(sigma2_of_z, regression.spare - n_lags):
        warn_coincidence(regression.count)


def is_refuting(y: FloatArray, centre: FloatArray, spread: FloatArray) -> bool:
    """Tell whether any value misses its prediction out of all proportion to the spread."""
    with np.errstate(invalid="ignore"):  # a value that the scale lacks refutes nothing
        misses = np.abs(y - centre) - _ROUNDING * np.abs(y)
    return bool((misses / _REFUTING > spread).any())


def warn_refuted(errors: FloatArray, training: FloatArray) -> bool:
    """Tell whether new values contradict a model by more than rounding, and if so say it."""
    sizes = np.abs(errors)
    beyond = sizes[sizes > _ROUNDING * np.fmax.reduce(np.abs(training))]
    if len(beyond):
        warn(
            "The model no longer holds. It was fitted to values with next to no noise, but the "
            f"new ones miss its predictions by up to {beyond.max():.4g}. So it is fitted again, "
            "on all the values.",
            DegenerateSeriesWarning,
        )
    return bool(len(beyond))
