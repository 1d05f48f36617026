"""Fill the gaps of a series, for the methods that need every value.

Zeros, interpolation and conditional means all bias second moments, since what they insert is
calmer or rougher than the series. A draw from the conditional distribution does not. The model
to draw from is a long autoregression, refitted to the filled series until it settles: a
stochastic EM algorithm whose random numbers are fixed.
"""

import math
from functools import lru_cache

import numpy as np

from ..._native import AVX2, _ar
from ..._utils import FloatArray, IntArray
from ._long_ar import default_max_order, filling_order

_ROUNDS = 25  # bounds the work, should the fills never settle
_SETTLED = 2e-3  # the change in the fills, relative to the innovations, at which rounds end
_ROUGHLY = 0.05  # the same, for a rough fill
_BAND_CELLS = 20_000_000  # bounds the memory of the precision matrix, by lowering the order
_FEW = 64  # for so few gaps, starting a generator would cost as much as a round
_SIGNED = 1e-3  # a value this large, relative to the largest, has a sign that rounding cannot flip


def fill_gaps(z: FloatArray, *, roughly: bool = False) -> FloatArray:
    """Return a centred series without its leading and trailing NaN, and with the others filled.

    A complete series is returned as it is, not copied. The result is deterministic, and follows
    the scale and the sign of `z`. Filling `roughly` is enough to start an optimiser from.
    """
    if not math.isnan(z.sum()):
        return z
    seen = (~np.isnan(z)).nonzero()[0]
    if not len(seen):
        return z[:0]
    z, seen = z[seen[0] : seen[-1] + 1], seen - seen[0]
    if len(seen) == len(z):
        return z
    missing = np.isnan(z).nonzero()[0]
    size = np.abs(z[seen])
    largest = size.max()
    if not largest:
        return np.zeros(len(z))
    unit = math.copysign(largest, z[seen[(size > _SIGNED * largest).argmax()]])
    filled = z.copy()
    filled[missing] = unit * _settle(z / unit, seen, missing, _ROUGHLY if roughly else _SETTLED)
    return filled


def _settle(z: FloatArray, seen: IntArray, missing: IntArray, tolerance: float) -> FloatArray:
    """Alternate between fitting and drawing, and return the last draw."""
    n, count = len(z), len(seen)
    max_order = min(default_max_order(count), _BAND_CELLS // len(missing))
    noise = _few_noises(len(missing)) if len(missing) <= _FEW else _noise(len(missing))
    known, draw = z.copy(), np.interp(missing, seen, z[seen])
    known[missing] = 0.0
    filled = known.copy()
    for _ in range(_ROUNDS):
        filled[missing] = before = draw
        _, partials, variances = _ar.burg(filled, max_order, AVX2)
        order = filling_order(variances, count)
        spread = math.sqrt(variances[order])
        draw = _ar.conditional_draw(known, missing, _ar.step_up(partials[:order]), spread * noise)
        change = draw - before
        if math.sqrt(change @ change / n) <= tolerance * spread:
            break
    return draw


def _noise(count: int) -> FloatArray:
    """Return fixed normal values, scaled so that no series shares this sample's error of size."""
    noise = np.random.default_rng(0).standard_normal(count)
    noise /= math.sqrt(np.mean(noise**2))
    noise.flags.writeable = False
    return noise


_few_noises = lru_cache(maxsize=_FEW)(_noise)
