"""Tell a fixed sinusoid or trend from a chance peak of the periodogram."""

import math

import numpy as np
from scipy import fft, special

from ..._utils import FloatArray
from ..methods import ROUNDING, burg, criterion_values, default_max_order

_LEVEL = 0.001  # the chance that one test shows a line anywhere in a smooth spectrum
_NEIGHBOURS = 10  # ordinates on each side of a peak that measure its background
_MIN_FITTED = 50  # values below which the likelihood ratio is far from its limiting law
_MIN_NEIGHBOURS = 4  # fewer ordinates say too little about the background
_COLLINEAR = 1e-10  # a relative singular value that drops the sine, which vanishes at period 2
_PADDING = 32  # frequencies tried between two ordinates, to place a peak
_LONGEST_PADDED = 2**20  # bounds that work; the ordinates of a long series are close already


def line_period(z: FloatArray, power: FloatArray, peak: int) -> float | None:
    """Return the period of a line at ordinates `peak` and ``peak + 1``, or None if there is none.

    `power` is the periodogram from one cycle per series. A trend has an infinite period. The test
    against neighbours suits a cycle that wanders a little; that by likelihood finds a weaker one,
    down to an amplitude of about 0.4 in 500 values of unit noise.
    """
    is_plain = _stands_out(power, peak)
    if peak == 0 and power[0] > power[1]:  # one cycle cannot be told from a trend
        return math.inf if is_plain else None
    period = _refine(z, peak + 1)
    return period if is_plain or _improves_autoregression(z, period) else None


def without_sinusoid(z: FloatArray, period: float) -> FloatArray:
    """Return what a least-squares sinusoid of this period leaves of a centred series."""
    angles = 2 * np.pi / period * np.arange(len(z))
    waves = np.array([np.cos(angles), np.sin(angles)])
    waves -= waves.mean(axis=1, keepdims=True)
    return z - np.linalg.lstsq(waves @ waves.T, waves @ z, rcond=_COLLINEAR)[0] @ waves


def _stands_out(power: FloatArray, peak: int) -> bool:
    """Test a pair of ordinates against their neighbours by an F test, allowing for the search."""
    left = power[max(peak - 1 - _NEIGHBOURS, 0) : max(peak - 1, 0)]
    right = power[peak + 3 : peak + 3 + _NEIGHBOURS]
    sides = len(left) + len(right)
    if sides < _MIN_NEIGHBOURS:
        return False
    background = max(float(left.sum() + right.sum()) / sides, ROUNDING)
    ratio = float(power[peak] + power[peak + 1]) / 2 / background
    return bool(len(power) * special.fdtrc(4, 2 * sides, ratio) < _LEVEL)


def _improves_autoregression(z: FloatArray, period: float) -> bool:
    """Compare the least BIC of an autoregression with and without a sinusoid of this period.

    With no line, the gain at one frequency is chi-squared on two degrees of freedom. The chance
    that it exceeds 2x at any is about ``n sqrt(pi x / 12) exp(-x)``, by Rice's formula.
    """
    n = len(z)
    if n < _MIN_FITTED:
        return False
    without, with_line = (
        criterion_values(burg(part, default_max_order(n)).variances, n, "bic").min()
        for part in (z, without_sinusoid(z, period))
    )
    x = (without - with_line) / 2
    return bool(x > 1 and n * math.sqrt(math.pi * x / 12) * math.exp(-x) < _LEVEL)


def _refine(z: FloatArray, cycles: int) -> float:
    """Return the period of the periodogram's maximum near `cycles` and one more per series."""
    padding = min(_PADDING, max(_LONGEST_PADDED // len(z), 1))
    size = fft.next_fast_len(len(z) * padding, real=True)
    low, high = (int(edge * size / len(z)) for edge in (cycles - 1, cycles + 2))
    return size / (low + int(np.argmax(np.abs(fft.rfft(z, size)[low : high + 1]))))
