"""Spectral densities, in the conventions of scipy.signal: one-sided, in cycles per unit time."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from .._native import _ar
from .._numerics import check_frequencies, check_fs, response
from .._time import read_series
from .._utils import MAX_AR_ORDER, Data, FloatArray, check_int, exported
from ..exceptions import EstimationError
from ..process import ARMAProcess
from ._correlation import default_nlags, partials
from ._series import centre, check_length


@exported("sk_arma.stats")
class Spectrum(NamedTuple):
    """A spectral density. It unpacks as the results of scipy.signal do.

    Attributes
    ----------
    frequencies : ndarray
        From 0 to ``fs / 2``, in cycles per unit time.
    density : ndarray
        One-sided, so that its integral over those frequencies is the variance.
    """

    frequencies: FloatArray
    density: FloatArray


def periodogram(y: Data, fs: float = 1.0) -> Spectrum:
    """Compute the periodogram, as ``scipy.signal.periodogram`` does by default.

    ``2 * |sum(z[t] * exp(-2j*pi*f*t / fs))|**2 / (n * fs)`` for ``z = y - mean(y)``, at the
    multiples of ``fs / n``. The value at ``fs / 2`` is halved. With gaps, the sum and ``n`` cover
    the observed values: peaks keep their place, but some of their power spreads to a floor.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value; those at the ends are dropped.
    fs : float, default=1.0
        Observations per unit time.

    Returns
    -------
    Spectrum

    Examples
    --------
    >>> from sk_arma.datasets import load_sunspots
    >>> from sk_arma.stats import periodogram
    >>> frequencies, density = periodogram(load_sunspots())
    >>> round(1 / float(frequencies[density.argmax()]))
    11
    """
    fs, values = check_fs(fs), read_series(y)
    frequencies = np.arange(len(values) // 2 + 1) / len(values) * fs
    try:
        series = centre(values)
    except EstimationError:  # a constant has no power
        return Spectrum(frequencies, np.zeros(len(frequencies)))
    density = 2 * np.abs(fft.rfft(series.z)) ** 2 / series.count
    if len(values) % 2 == 0:
        density[-1] /= 2
    return Spectrum(frequencies, density * (series.scale**2 / fs))


def parzen_spectrum(
    y: Data, truncation: int | None = None, *, frequencies: Data = None, fs: float = 1.0
) -> Spectrum:
    """Estimate the spectral density with Parzen's lag window.

    ``2 / fs * sum(w(k / M) * c[k] * cos(2*pi*f*k / fs))`` over the lags ``-M < k < M``, where
    ``c`` holds the autocovariances, and ``w(u)`` is ``1 - 6*u**2 + 6*u**3`` up to ``u = 0.5`` and
    ``2 * (1 - u)**3`` beyond. With gaps, ``c`` comes from the observed pairs, and any negative
    density that results is set to zero.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    truncation : int, optional
        The lag ``M`` at which the window reaches zero. A larger one resolves more and is noisier.
        By default, ``2 * sqrt(n)``.
    frequencies : array-like, optional
        From 0 to ``fs / 2``. By default, 513 evenly spaced.
    fs : float, default=1.0
        Observations per unit time.

    Returns
    -------
    Spectrum

    References
    ----------
    Parzen (1961), Mathematical considerations in the estimation of spectra, Technometrics 3.

    Examples
    --------
    >>> from sk_arma.datasets import load_sunspots
    >>> from sk_arma.stats import parzen_spectrum
    >>> frequencies, density = parzen_spectrum(load_sunspots(), 64)
    >>> round(1 / float(frequencies[density.argmax()]))
    11
    """
    grid, series = check_frequencies(frequencies, fs), centre(read_series(y))
    if truncation is None:
        truncation = min(int(2 * math.sqrt(series.count)), series.count)
    truncation = check_int(truncation, "truncation", low=1)
    check_length(len(series.z), truncation, f"truncation={truncation}")
    u = np.arange(truncation) / truncation
    window = np.where(u <= 0.5, 1 - 6 * u**2 * (1 - u), 2 * (1 - u) ** 3)
    density = 2 * fourier_sum(window * series.correlations(truncation - 1), grid / fs).real - 1
    return Spectrum(grid, np.maximum(density, 0.0) * (2 * series.scale**2 / fs))


def ar_spectrum(
    y: Data, order: int | None = None, *, frequencies: Data = None, fs: float = 1.0
) -> Spectrum:
    """Estimate the spectral density by a Yule-Walker autoregression.

    ``2 * sigma2 / fs / |ar(z)|**2`` at ``z = exp(-2j*pi*f / fs)``. With gaps, the fit is the one
    that `pacf` describes. For another estimate, give its fitted forecaster to `arma_spectrum`.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    order : int, optional
        By default, the best by AIC up to ``10 * log10(n)``, as in R's ``spec.ar``.
    frequencies : array-like, optional
        From 0 to ``fs / 2``. By default, 513 evenly spaced.
    fs : float, default=1.0
        Observations per unit time.

    Returns
    -------
    Spectrum

    References
    ----------
    Parzen (1974), Some recent advances in time series modeling, IEEE Transactions on Automatic
    Control 19, 723-730.

    Examples
    --------
    >>> from sk_arma.datasets import load_lynx
    >>> from sk_arma.stats import ar_spectrum
    >>> frequencies, density = ar_spectrum(load_lynx())
    >>> round(1 / float(frequencies[density.argmax()]))
    10
    """
    grid, series = check_frequencies(frequencies, fs), centre(read_series(y))
    if order is not None:
        order = check_int(order, "order", high=MAX_AR_ORDER)
        check_length(series.count, order + 1, f"order={order}")
    values, counts = partials(series, default_nlags(series) if order is None else order)
    values, counts = np.clip(values[1:], -1 + 1e-9, 1 - 1e-9), counts[1:]
    if order is None:
        gains = counts * np.log1p(-(values**2)) + 2
        gains = gains[4 * counts >= series.count]  # past that, gaps leave a lag mostly noise
        order = int(np.argmin(np.append(0.0, gains.cumsum())))
    elif order and not counts[-1]:
        raise EstimationError(
            f"order={order} needs a run of {order + 1} observed values, and the longest between "
            f"the gaps of y has {np.count_nonzero(counts) + 1}. Use a lower order."
        )
    polynomial = np.append(1.0, -_ar.step_up(values[:order]))
    gain = np.maximum(np.abs(fourier_sum(polynomial, grid / fs)), np.finfo(float).eps) ** 2
    return Spectrum(grid, np.prod(1 - values[:order] ** 2) / gain * (2 * series.scale**2 / fs))


def arma_spectrum(model: Any, frequencies: Data = None, *, fs: float = 1.0) -> Spectrum:
    """Compute the spectral density of an ARMA model.

    ``2 * sigma2 / fs * |ma(z) / ar(z)|**2`` at ``z = exp(-2j*pi*f / fs)``.

    Parameters
    ----------
    model : ARMAProcess or fitted forecaster
        A forecaster gives its ``process_``, which describes the series after any Box-Cox
        transform, regression and differencing.
    frequencies : array-like, optional
        From 0 to ``fs / 2``. By default, 513 evenly spaced.
    fs : float, default=1.0
        Observations per unit time.

    Returns
    -------
    Spectrum

    Examples
    --------
    >>> from sk_arma import ARMAProcess
    >>> from sk_arma.stats import arma_spectrum
    >>> arma_spectrum(ARMAProcess(ar=[0.5]), [0.0]).density
    array([8.])
    """
    return Spectrum(*as_process(model).spectrum(frequencies, fs=fs))


def is_model(source: Any) -> bool:
    """Tell a process or a forecaster from a series."""
    return isinstance(source, ARMAProcess) or hasattr(type(source), "fit")


def as_process(model: Any) -> ARMAProcess:
    """Return a process as it is, or that of a fitted forecaster."""
    process = model if isinstance(model, ARMAProcess) else getattr(model, "process_", None)
    if not isinstance(process, ARMAProcess):
        raise TypeError(
            f"Expected an ARMAProcess, or a fitted forecaster that has one as process_; this "
            f"{type(model).__name__} is neither. If it is a forecaster, fit it first."
        )
    return process


def fourier_sum(coefficients: FloatArray, cycles: FloatArray) -> np.ndarray:
    """Return ``sum(coefficients[k] * exp(-2j*pi*k*cycles))``, by FFT on an even grid."""
    size = 2 * (len(cycles) - 1)
    if size > 0 and np.abs(cycles * size - np.arange(len(cycles))).max() < 1e-10:
        return fft.rfft(np.bincount(np.arange(len(coefficients)) % size, coefficients, size))
    if len(coefficients) <= len(cycles):
        return response(coefficients, cycles)
    phases = -2j * np.pi * np.arange(len(coefficients))
    return np.array([np.exp(phases * cycle) @ coefficients for cycle in cycles])
