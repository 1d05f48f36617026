"""Spectral distribution functions, and the test of a model's against that of the data."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, linalg, stats

from .._numerics import ar_polynomial, autocovariances, check_frequencies
from .._time import read_series, trim
from .._utils import MAX_CELLS, MAX_HORIZON, Data, FloatArray, check_int, exported
from ..process import ARMAProcess
from ._series import Centred, centre, check_length
from ._spectra import as_process, fourier_sum, is_model


@exported("sk_arma.stats")
class SpectralDistribution(NamedTuple):
    """A spectral distribution function.

    Attributes
    ----------
    frequencies : ndarray
        From 0 to ``fs / 2``, in cycles per unit time.
    cumulative : ndarray
        The share of the variance at or below each frequency, from 0 to 1.
    """

    frequencies: FloatArray
    cumulative: FloatArray


@exported("sk_arma.stats")
@dataclass(frozen=True)
class SpectralFitResult:
    """The result of `spectral_fit_test`.

    Attributes
    ----------
    statistic : float
        The Kolmogorov-Smirnov distance of the whitened series' cumulative periodogram from a line.
    pvalue : float
        Small when the model's spectrum does not fit.
    distance : float
        The largest difference between the model's spectral distribution and the raw one.
    """

    statistic: float
    pvalue: float
    distance: float


def spectral_distribution(
    source: Any, frequencies: Data = None, *, fs: float = 1.0
) -> SpectralDistribution:
    """Compute the spectral distribution function of a series or a model.

    ``F(f) = 2*f / fs + 2 / pi * sum(r[k] * sin(2*pi*k*f / fs) / k)`` over all lags from 1, where
    ``r`` holds the autocorrelations. White noise gives a straight line, and a cycle gives a jump.

    Parameters
    ----------
    source : array-like of shape (n,), ARMAProcess or fitted forecaster
        A series gives the raw distribution, the integral of its periodogram; NaN is a missing
        value. A model gives the smooth one that it implies.
    frequencies : array-like, optional
        From 0 to ``fs / 2``. By default, 513 evenly spaced.
    fs : float, default=1.0
        Observations per unit time.

    Returns
    -------
    SpectralDistribution

    References
    ----------
    Parzen (1980), Time series model identification and prediction variance horizon, section 4.

    Examples
    --------
    >>> from sk_arma import ARMAProcess
    >>> from sk_arma.stats import spectral_distribution
    >>> spectral_distribution(ARMAProcess(ar=[0.5]), [0, 0.25, 0.5]).cumulative.round(3)
    array([0.   , 0.795, 1.   ])
    """
    grid = check_frequencies(frequencies, fs)
    if is_model(source):
        correlations = _all_correlations(as_process(source))
    else:
        series = centre(read_series(source))
        correlations = series.correlations(len(series.z) - 1)
    return SpectralDistribution(grid, _distribution(correlations, grid / fs))


def spectral_fit_test(y: Data, process: Any = None) -> SpectralFitResult:
    """Test that a series has the spectrum of a given process, up to its scale.

    The series is whitened by the process, which divides its periodogram by the process's
    density. Bartlett's test then compares the running sum of that ratio with a straight line.
    The p-value is exact for Gaussian white noise without gaps. For a process fitted to the same
    series it is too large, so a rejection is safe and an acceptance is weak.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series that the process describes: differenced, if the model differences.
        NaN is a missing value.
    process : ARMAProcess or fitted forecaster, optional
        By default white noise, which suits a model's ``residuals_``.

    Returns
    -------
    SpectralFitResult

    References
    ----------
    Parzen (1980), Time series model identification and prediction variance horizon, section 4.

    Examples
    --------
    >>> from sk_arma import ARMAProcess
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.stats import spectral_fit_test
    >>> y = load_lake_huron()
    >>> spectral_fit_test(y).pvalue < 0.001
    True
    >>> spectral_fit_test(y, ARMAProcess(ar=[1.05, -0.27])).pvalue > 0.5
    True
    """
    process = ARMAProcess() if process is None else as_process(process)
    series = centre(read_series(y))
    grid = check_frequencies(None, 1.0)
    raw = _distribution(series.correlations(len(series.z) - 1), grid)
    distance = np.abs(raw - _distribution(_all_correlations(process), grid)).max()

    white = centre(trim(_whiten(series, process)), series.rounding)
    ordinates = np.abs(fft.rfft(white.z)[1 : (len(white.z) + 1) // 2]) ** 2
    if ordinates.sum() <= 1e-20 * white.count**2:  # all the power is at fs / 2
        return SpectralFitResult(1.0, 0.0, float(distance))
    shares = ordinates.cumsum()[:-1] / ordinates.sum()
    excess = shares - np.arange(len(shares)) / len(shares)
    statistic = float(max(excess.max(), 1 / len(shares) - excess.min()))
    pvalue = stats.kstwo.sf(statistic, ordinate_count(white))
    return SpectralFitResult(statistic, float(pvalue), float(distance))


def ordinate_count(white: Centred) -> int:
    """Return the number of independent steps that the cumulative periodogram is worth."""
    length = len(white.z)
    if white.seen is not None:  # the length of a complete series whose correlations vary as much
        pairs = white.pairs(min(4, length - 1))[1:]
        weights = 1 / np.arange(1, len(pairs) + 1) ** 2
        length = min(length, int(white.count**2 / max(np.average(pairs, weights=weights), 1)))
    return max((length - 1) // 2 - 1, 1)


def _whiten(series: Centred, process: ARMAProcess) -> FloatArray:
    """Apply the AR filter, then undo the MA part exactly, by the Cholesky factor of its band."""
    p, q = process.order
    check_length(series.count, p + 5, f"the spectral test of a model with {p} AR lags")
    polynomial, z = ar_polynomial(process.ar), series.with_nan()
    filtered = z[p:].copy()
    for k in np.flatnonzero(polynomial)[1:]:  # a gap at a lag with no weight does no harm
        filtered += polynomial[k] * z[p - k : -k]
    times = np.flatnonzero(~np.isnan(filtered))
    check_length(len(times), 5, "the spectral test, after filtering across its gaps")
    if q:
        check_int(len(times) * (q + 1), "The length of y times the MA order", high=MAX_CELLS)
        gamma = np.append(autocovariances((), process.ma, q + 1), 0.0)
        gamma[0] *= 1 + 1e-12  # repeated roots on the circle leave the band barely definite
        band = np.zeros((min(q + 1, len(times)), len(times)))
        for k, row in enumerate(band):
            row[: len(times) - k] = gamma[np.minimum(times[k:] - times[: len(times) - k], q + 1)]
        factor = linalg.cholesky_banded(band, overwrite_ab=True, lower=True)
        # The sample mean is not the best estimate here, so its direction is projected out again.
        columns = np.column_stack((filtered[times], np.ones(len(times))))
        white, level = linalg.lapack.dtbtrs(factor, columns, uplo="L")[0].T
        filtered[times] = white - level * (level @ white / (level @ level))
    return filtered


def _all_correlations(process: ARMAProcess) -> FloatArray:
    """Return the autocorrelations until they have died out."""
    nlags = 1024 + 4 * sum(process.order)
    while True:
        correlations = process.acf(nlags)
        if nlags == MAX_HORIZON or np.abs(correlations[nlags // 2 :]).max() < 1e-9:
            return correlations
        nlags = min(4 * nlags, MAX_HORIZON)


def _distribution(correlations: FloatArray, cycles: FloatArray) -> FloatArray:
    terms = np.append(0.0, correlations[1:] / np.arange(1, len(correlations)))
    return np.clip(2 * cycles - 2 / np.pi * fourier_sum(terms, cycles).imag, 0.0, 1.0)
