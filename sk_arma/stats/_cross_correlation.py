"""Sample cross-correlations of two series, with their bands."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from .._native import AVX2, _ar
from .._numerics import ar_polynomial, penalties
from .._time import read_pair
from .._utils import Data, FloatArray, IntArray, check_choice, check_flag, check_int, exported
from ..exceptions import EstimationError
from ._correlation import ByLag, band_widths, default_nlags, partials
from ._series import Centred, centre, check_length

_VALUES_A_LAG = 4  # bounds the order of the prewhitening filter
_LEAST_SHARE = 1e-12  # of the variance: a filter that leaves less has left only rounding errors


@exported("sk_arma.stats")
@dataclass(frozen=True, eq=False)
class CrossCorrelogram(ByLag):
    """Cross-correlations by lag. Index it by a lag, of either sign. numpy takes its `values`.

    Attributes
    ----------
    values : ndarray of shape (2 * nlags + 1,)
        The correlation of ``x[t + k]`` with ``y[t]``, for k from ``-nlags`` to ``nlags``.
    band : ndarray of shape (2 * nlags + 1,)
        The half-width of a band about zero. A value outside it is significant.
    ar : ndarray
        The coefficients of the prewhitening autoregression; empty without one.
    """

    values: FloatArray
    band: FloatArray
    ar: FloatArray

    @property
    def lags(self) -> IntArray:
        """The lags. At a negative one, x leads y."""
        return np.arange(len(self.values)) - len(self.values) // 2

    def __getitem__(self, lag: int) -> float:
        last = len(self.values) // 2
        return float(self.values[check_int(lag, "The lag", low=-last, high=last) + last])


def ccf(
    x: Data,
    y: Data,
    prewhiten: bool = False,
    *,
    nlags: int | None = None,
    level: float = 0.95,
    band: str = "bartlett",
) -> CrossCorrelogram:
    """Compute the sample cross-correlations.

    The value at lag ``k`` is the correlation of ``x[t + k]`` with ``y[t]``, as in R. So where x
    leads y, it shows at a negative lag. Gaps are treated as in `acf`.

    Parameters
    ----------
    x, y : array-like of shape (n,)
        The series. NaN is a missing value. If both have dates they are paired by date, over the
        span that they share; otherwise by position.
    prewhiten : bool, default=False
        Whether to filter both by an autoregression of x, whose order AIC chooses. The
        autocorrelation of x then no longer smears each effect over the neighbouring lags.
    nlags : int, optional
        The last lag on each side. By default, ``10 * log10(n)``.
    level : float, default=0.95
        The probability that the band holds a value if the series are unrelated.
    band : {"bartlett", "white"}, default="bartlett"
        Bartlett's band allows for the autocorrelations of both. ``"white"`` is R's, which is too
        narrow unless one of them is white noise.

    Returns
    -------
    CrossCorrelogram

    References
    ----------
    Box and Jenkins (1976), Time Series Analysis: Forecasting and Control, chapter 11.

    Examples
    --------
    >>> from sk_arma import ARMAProcess
    >>> from sk_arma.stats import ccf
    >>> x = ARMAProcess(ar=[0.8]).simulate(300, random_state=0)
    >>> result = ccf(x[2:], x[:-2], prewhiten=True, nlags=4)
    >>> int(result.lags[result.values.argmax()])
    -2
    """
    check_choice(band, "band", ("bartlett", "white"))
    (first, second), ar = _centre_both(read_pair(x, y)), np.empty(0)
    if check_flag(prewhiten, "prewhiten"):
        ar = _autoregression(first)
        filtered = (
            np.convolve(each.with_nan(), ar_polynomial(ar), "valid") for each in (first, second)
        )
        first, second = _centre_both(np.column_stack(list(filtered)))
    usual = min(map(default_nlags, (first, second)))
    nlags = usual if nlags is None else check_int(nlags, "nlags")
    check_length(len(first.z), nlags + 1, f"nlags={nlags}")

    distances = np.abs(np.arange(-nlags, nlags + 1))
    pairs = len(first.z) - 1.0 * distances
    if first.seen is not None or second.seen is not None:
        seen = [1.0 * ~np.isnan(each.with_nan()) for each in (first, second)]
        pairs = np.rint(_products(seen[0], seen[1], nlags))
    counts = np.maximum(pairs + distances, 1)
    values = np.where(pairs > 0, _products(first.z, second.z, nlags), 0.0) / counts
    inflation = _bartlett_factor(first, second, usual) if band == "bartlett" else 1.0
    widths = band_widths(inflation / counts, pairs, level)
    return CrossCorrelogram(np.clip(values, -1.0, 1.0), widths, ar)


def _centre_both(pair: FloatArray) -> list[Centred]:
    both = []
    for name, values in zip("xy", pair.T, strict=True):
        seen = values[~np.isnan(values)]
        if len(seen) < 2 or seen.min() == seen.max():
            raise EstimationError(
                f"{name} is constant, or has fewer than two usable values, so it has no "
                "correlations. Pass series that vary."
            )
        both.append(centre(np.ascontiguousarray(values)))
    return both


def _autoregression(series: Centred) -> FloatArray:
    """Return the coefficients of Burg's fit at the order that AIC chooses."""
    highest = min(default_nlags(series), series.count // _VALUES_A_LAG)
    if series.seen is None:
        reflections = _ar.burg(series.z, highest, AVX2)[1]
    else:
        reflections = partials(series, highest)[0][1:]
    shares = np.cumprod(np.append(1.0, 1 - reflections**2))
    if shares[-1] < _LEAST_SHARE:
        raise EstimationError(
            "x follows its own past exactly, so prewhitening would leave nothing of it. Use "
            "prewhiten=False."
        )
    aic = series.count * np.log(shares) + penalties("aic", np.arange(highest + 1), series.count)
    return _ar.step_up(reflections[: int(aic.argmin())])


def _products(a: FloatArray, b: FloatArray, nlags: int) -> FloatArray:
    """Return ``sum(a[t + k] * b[t])`` for k from ``-nlags`` to ``nlags``."""
    size = fft.next_fast_len(len(a) + nlags, real=True)
    circular = fft.irfft(fft.rfft(a, size) * fft.rfft(b, size).conj(), size)
    return np.concatenate((circular[size - nlags :], circular[: nlags + 1]))


def _bartlett_factor(first: Centred, second: Centred, lags: int) -> float:
    """Return n times the variance of a cross-correlation of unrelated series (Bartlett 1955).

    It is the sum over all lags of the product of their autocorrelations. That sum is cut off, and
    is kept from falling below a share of 1 over the root of n, which chance alone could do.
    """
    products = first.correlations(lags) @ second.correlations(lags)
    return max(2 * float(products) - 1, 1 / math.sqrt(first.count))
