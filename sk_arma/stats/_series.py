"""The input of every statistic: one series, centred and scaled, with its gaps kept in place."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from .._native import AVX2, _ar, _values
from .._utils import BoolArray, FloatArray
from ..exceptions import EstimationError

_EPSILON = 8 * np.finfo(float).eps
_DIRECT_LAGS = 400  # beyond this many lags the FFT is faster than the sums


@dataclass(slots=True)
class Centred:
    """A series as ``mean + scale * z``, from its first observed value to its last."""

    z: FloatArray  # zero at the gaps; the mean square of the other values is 1
    seen: BoolArray | None  # None when nothing is missing
    count: int
    mean: float
    scale: float
    rounding: float  # the error that float64 may have left in a value of z

    def with_nan(self) -> FloatArray:
        """Return `z` with NaN at the gaps."""
        return self.z if self.seen is None else np.where(self.seen, self.z, np.nan)

    def pairs(self, nlags: int) -> FloatArray:
        """Count the pairs of observed values at lags 0 to `nlags`."""
        if self.seen is None:
            return len(self.z) - np.arange(nlags + 1.0)
        return np.rint(lagged_products(self.seen.astype(float), nlags))

    def correlations(self, nlags: int) -> FloatArray:
        """Return the autocorrelations at lags 0 to `nlags`, from the observed pairs."""
        sums = lagged_products(self.z, nlags)
        if self.seen is None:
            return sums / sums[0]
        pairs = self.pairs(nlags)
        covariances = np.where(pairs > 0, sums, 0.0) / (pairs + np.arange(nlags + 1))
        return np.clip(covariances / covariances[0], -1.0, 1.0)


def centre(values: FloatArray, rounding: float = 0.0) -> Centred:
    """Standardise a trimmed series. `rounding` is the error it carries from earlier arithmetic."""
    if len(values) < 2:
        raise EstimationError("y has fewer than two observed values. Pass a longer series.")
    seen = ~np.isnan(values) if math.isnan(values.item(values.argmax())) else None
    observed = values if seen is None else values[seen]
    low, high = observed.item(observed.argmin()), observed.item(observed.argmax())
    rounding = max(rounding, _EPSILON * max(-low, high))
    if high - low <= rounding:
        raise EstimationError(
            "y is constant, so it has no correlations to describe or test. Pass one that varies."
        )
    z, middle, spread = _values.to_unit_variance(observed, low, high)
    if seen is not None:
        z, compact = np.zeros(len(values)), z
        z[seen] = compact
    scale = spread * (high - low)
    return Centred(z, seen, len(observed), low + middle * (high - low), scale, rounding / scale)


def check_length(count: int, needed: int, what: str) -> None:
    """Refuse a series with fewer than `needed` usable values."""
    if count < needed:
        raise EstimationError(
            f"y is too short for {what}: that needs {needed} usable values, and it has {count}. "
            "Pass a longer series, or ask for less."
        )


def lagged_products(z: FloatArray, nlags: int) -> FloatArray:
    """Return ``sum(z[t] * z[t + lag])`` at lags 0 to `nlags`."""
    if nlags <= _DIRECT_LAGS:
        return _ar.autocovariances(z, nlags, AVX2) * len(z)
    size = fft.next_fast_len(len(z) + nlags, real=True)
    transform = fft.rfft(z, size)
    return fft.irfft(transform.real**2 + transform.imag**2, size)[: nlags + 1]
