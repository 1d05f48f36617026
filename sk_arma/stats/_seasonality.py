"""The strength of a seasonal pattern, from the STL decomposition."""

import math

import numpy as np

from .._native import _loess
from .._time import read_series
from .._utils import MAX_PERIOD, Data, FloatArray, check_int
from ..exceptions import EstimationError
from ._series import Centred, centre, check_length
from ._unit_root import detrend

_SEASONAL_WINDOW = 11
_PASSES = 2
_FILLING_ROUNDS = 4


def seasonal_strength(y: Data, period: int) -> float:
    """Measure how much of the detrended series is seasonal, from 0 to 1.

    ``max(0, 1 - var(remainder) / var(season + remainder))``, from the STL decomposition with the
    settings of R's ``forecast::mstl``. Gaps are filled from the decomposition itself, and left
    out of the variances. A constant or a straight line has a strength of 0.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series, with more than two periods observed. NaN is a missing value.
    period : int
        The number of steps in a cycle, at least 2.

    Returns
    -------
    float

    References
    ----------
    Cleveland, Cleveland, McRae and Terpenning (1990), Journal of Official Statistics 6, 3-73.
    Wang, Smith and Hyndman (2006), Data Mining and Knowledge Discovery 13, 335-364.

    Examples
    --------
    >>> from sk_arma.datasets import load_airline
    >>> from sk_arma.stats import seasonal_strength
    >>> round(seasonal_strength(load_airline(), 12), 2)
    0.94
    """
    period = check_int(period, "period", low=2, high=MAX_PERIOD)
    values = read_series(y)
    count = len(values) - np.count_nonzero(np.isnan(values))
    check_length(int(count), 2 * period + 1, f"period={period}")
    try:
        return strength(centre(values), period)
    except EstimationError:  # a constant or a line
        return 0.0


def strength(series: Centred, period: int) -> float:
    """Run `seasonal_strength` on checked arguments."""
    check_length(series.count, 2 * period + 1, f"period={period}")
    detrend(series)  # refuses a line, whose two variances would be artefacts
    z = series.z if series.seen is None else _fill(series.z, series.seen, period)
    trend, season = _decompose(z, period)
    detrended = z - trend
    if series.seen is not None:
        detrended, season = detrended[series.seen], season[series.seen]
    return max(1 - _sum_of_squares(detrended - season) / _sum_of_squares(detrended), 0.0)


def _decompose(z: FloatArray, period: int) -> tuple[FloatArray, FloatArray]:
    """Return STL's trend and season, without its robustness weights."""
    trend_window = math.ceil(1.5 * period / (1 - 1.5 / _SEASONAL_WINDOW)) | 1
    trend = np.zeros(len(z))
    for _ in range(_PASSES):
        cycles = _loess.seasonal_levels(z - trend, period, _SEASONAL_WINDOW)
        slow = _moving_sum(_moving_sum(_moving_sum(cycles, period), period), 3)
        season = cycles[period:-period] - _loess.local_lines(slow, period | 1) / (3 * period**2)
        trend = _loess.local_lines(z - season, trend_window)
    return trend, season


def _fill(z: FloatArray, seen: np.ndarray, period: int) -> FloatArray:
    """Start each gap from a straight line, and refill it with the trend and season found."""
    known, missing = np.flatnonzero(seen), np.flatnonzero(~seen)
    filled = z.copy()
    filled[missing] = np.interp(missing, known, z[known])
    for _ in range(_FILLING_ROUNDS):
        trend, season = _decompose(filled, period)
        filled[missing] = (trend + season)[missing]
    return filled


def _moving_sum(values: FloatArray, width: int) -> FloatArray:
    totals = values.cumsum()
    sums = totals[width - 1 :].copy()
    sums[1:] -= totals[:-width]
    return sums


def _sum_of_squares(values: FloatArray) -> float:
    deviations = values - values.sum() / len(values)
    return float(deviations @ deviations)
