"""Sample autocorrelations and partial autocorrelations, with their bands."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._native import _ar
from .._time import read_series
from .._utils import (
    MAX_LAG,
    Data,
    FloatArray,
    IntArray,
    check_choice,
    check_int,
    check_probability,
    exported,
)
from ._series import Centred, centre, check_length


class ByLag:
    """Correlations with their band. numpy takes the `values`."""

    values: FloatArray
    band: FloatArray

    @property
    def lags(self) -> IntArray:
        """The lags, from 0."""
        return np.arange(len(self.values))

    def to_frame(self) -> pd.DataFrame:
        """Return the columns ``value`` and ``band``, by lag."""
        return pd.DataFrame({"value": self.values, "band": self.band}, self.lags).rename_axis("lag")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __iter__(self) -> Any:
        return iter(self.values)

    def __len__(self) -> int:
        return len(self.values)


@exported("sk_arma.stats")
@dataclass(frozen=True, eq=False)
class Correlogram(ByLag):
    """Correlations by lag. Indexing it, or passing it to numpy, gives its `values`.

    Attributes
    ----------
    values : ndarray of shape (nlags + 1,)
        From lag 0, where the value is 1.
    band : ndarray of shape (nlags + 1,)
        The half-width of a band about zero. A value outside it is significant. It is 0 at lag 0.
    """

    values: FloatArray
    band: FloatArray

    def __getitem__(self, lag: Any) -> Any:
        return self.values[lag]


def acf(
    y: Data, nlags: int | None = None, *, level: float = 0.95, band: str = "bartlett"
) -> Correlogram:
    """Compute the sample autocorrelations.

    ``r[k] = c[k] / c[0]``, where ``c[k] = sum(z[t] * z[t + k]) / n`` and ``z = y - mean(y)``.
    Many lags are computed by FFT. With gaps the sum is over the observed pairs, and ``n`` is
    their number plus ``k``, as in R. A lag with no pair has a value of 0 and a band of 1.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    nlags : int, optional
        The last lag, below ``n``. By default, ``10 * log10(n)``.
    level : float, default=0.95
        The probability that the band holds a value whose true correlation is zero.
    band : {"bartlett", "white"}, default="bartlett"
        Bartlett's band at lag ``k`` supposes an MA(k - 1), so it shows where the correlations
        cut off. ``"white"`` supposes white noise, and suits residuals.

    Returns
    -------
    Correlogram

    References
    ----------
    Box and Jenkins (1976), Time Series Analysis: Forecasting and Control.

    Examples
    --------
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.stats import acf
    >>> acf(load_lake_huron(), 3).values.round(3)
    array([1.   , 0.832, 0.61 , 0.458])
    """
    check_choice(band, "band", ("bartlett", "white"))
    series = centre(read_series(y))
    nlags = _check_nlags(nlags, series, None)
    values, pairs = series.correlations(nlags), series.pairs(nlags)
    variance = 1 / (pairs + np.arange(nlags + 1))
    variance[0] = 0.0
    if band == "bartlett":
        variance[2:] *= 1 + 2 * np.cumsum(values[1:-1] ** 2)
    return Correlogram(values, band_widths(variance, pairs, level))


def pacf(y: Data, nlags: int | None = None, *, level: float = 0.95) -> Correlogram:
    """Compute the sample partial autocorrelations.

    The value at lag ``k`` is the last coefficient of the Yule-Walker fit of an AR(k), as in R.
    Its band supposes an AR(k - 1).

    With gaps, correlations from observed pairs need not belong to any process. The value at lag
    ``k`` is then Burg's, from the runs of ``k + 1`` observed values, and the band widens as those
    grow scarce. A lag with no run has a value of 0 and a band of 1.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    nlags : int, optional
        The last lag, below ``n``. By default, ``10 * log10(n)``.
    level : float, default=0.95
        The probability that the band holds a value whose true partial correlation is zero.

    Returns
    -------
    Correlogram

    References
    ----------
    Box and Jenkins (1976), Time Series Analysis: Forecasting and Control.

    Examples
    --------
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.stats import pacf
    >>> pacf(load_lake_huron(), 3).values.round(3)
    array([ 1.   ,  0.832, -0.267,  0.131])
    """
    series = centre(read_series(y))
    values, counts = partials(series, _check_nlags(nlags, series, MAX_LAG))
    variance = 1 / np.maximum(counts, 1)
    variance[0] = 0.0
    return Correlogram(values, band_widths(variance, counts, level))


def default_nlags(series: Centred) -> int:
    """Return the number of lags that R shows."""
    return min(int(10 * math.log10(series.count)), series.count - 1)


def partials(series: Centred, nlags: int) -> tuple[FloatArray, FloatArray]:
    """Return the partial autocorrelations from lag 0, and how many values each rests on."""
    values, counts = np.zeros(nlags + 1), np.zeros(nlags + 1)
    values[0], counts[0] = 1.0, series.count
    if series.seen is None:
        values[1:], counts[1:] = _ar.levinson(series.correlations(nlags))[1], series.count
        return values, counts
    forward = backward = series.with_nan()
    for lag in range(1, nlags + 1):
        forward, backward = forward[1:], backward[:-1]
        whole = ~np.isnan(forward + backward)
        ahead, behind = forward[whole], backward[whole]
        counts[lag] = len(ahead)
        power = ahead @ ahead + behind @ behind
        if power > len(ahead) * series.rounding**2:
            values[lag] = k = 2 * (ahead @ behind) / power
            forward, backward = forward - k * backward, backward - k * forward
    return values, counts


def _check_nlags(nlags: int | None, series: Centred, limit: int | None) -> int:
    if nlags is None:
        return default_nlags(series)
    nlags = check_int(nlags, "nlags", high=limit)
    check_length(len(series.z), nlags + 1, f"nlags={nlags}")
    return nlags


def band_widths(variance: FloatArray, counts: FloatArray, level: float) -> FloatArray:
    """Return the half-width of each lag's band: all of the range where it rests on no values."""
    quantile = special.ndtri(0.5 + check_probability(level, "level") / 2)
    return np.where(counts > 0, np.minimum(quantile * np.sqrt(variance), 1.0), 1.0)
