"""Fill the gaps of a series, for the methods that need every value.

Zeros, interpolation and conditional means all bias second moments, since what they insert is
calmer or rougher than the series. A draw from the conditional distribution does not. The model
to draw from is a long autoregression, refitted to the filled series until it settles: a
stochastic EM algorithm whose random numbers are fixed.
"""

import math

import numpy as np
from scipy import linalg

from ..._native import AVX2, _ar
from ..._utils import FloatArray, IntArray
from ._long_ar import default_max_order, filling_order

_ROUNDS = 25  # bounds the work, should the fills never settle
_SETTLED = 2e-3  # the change in the fills, relative to the innovations, at which rounds end
_BAND_CELLS = 20_000_000  # bounds the memory of the precision matrix, by lowering the order
_RIDGE = 1e-13  # keeps the precision matrix definite when the series has no noise
_SIGNED = 1e-3  # a value this large, relative to the largest, has a sign that rounding cannot flip


def fill_gaps(z: FloatArray) -> FloatArray:
    """Return a centred series without its leading and trailing NaN, and with the others filled.

    A complete series is returned as it is, not copied. The result is deterministic, and follows
    the scale and the sign of `z`.
    """
    if not math.isnan(z.sum()):
        return z
    seen = np.flatnonzero(~np.isnan(z))
    if not len(seen):
        return z[:0]
    z, seen = z[seen[0] : seen[-1] + 1], seen - seen[0]
    if len(seen) == len(z):
        return z
    missing = np.flatnonzero(np.isnan(z))
    size = np.abs(z[seen])
    if not size.max():
        return np.zeros(len(z))
    unit = math.copysign(size.max(), z[seen[np.argmax(size > _SIGNED * size.max())]])
    filled = z.copy()
    filled[missing] = unit * _settle(z / unit, seen, missing)
    return filled


def _settle(z: FloatArray, seen: IntArray, missing: IntArray) -> FloatArray:
    """Alternate between fitting and drawing, and return the last draw."""
    n, count = len(z), len(seen)
    max_order = min(default_max_order(count), _BAND_CELLS // len(missing))
    noise = np.random.default_rng(0).standard_normal(len(missing))
    noise /= math.sqrt(np.mean(noise**2))  # else every series would share this sample's error
    known = np.nan_to_num(z)
    filled = known.copy()
    filled[missing] = np.interp(missing, seen, z[seen])
    for _ in range(_ROUNDS):
        _, partials, variances = _ar.burg(filled, max_order, AVX2)
        order = filling_order(variances, count)
        spread = math.sqrt(variances[order])
        draw = conditional_draw(known, missing, _ar.step_up(partials[:order]), spread * noise)
        change = linalg.norm(draw - filled[missing]) / math.sqrt(n)
        filled[missing] = draw
        if change <= _SETTLED * spread:
            break
    return draw


def conditional_draw(
    known: FloatArray, missing: IntArray, ar: FloatArray, noise: FloatArray
) -> FloatArray:
    """Draw the values at `missing`, where `known` is zero, given the rest of an autoregression.

    `noise` has the innovations' variance; zeros give the conditional mean. The precision matrix
    of an AR(p) is a Toeplitz band less a p by p block in each corner (Gohberg and Semencul), so
    its rows and columns at the gaps are a band too, and the cost is linear in their number.
    """
    n, p = len(known), len(ar)
    polynomial = np.concatenate(([1.0], -ar))
    kernel = np.correlate(polynomial, polynomial, "full")
    diagonals = np.append(kernel[p:], 0.0)
    hankel = linalg.hankel(np.append(ar, 0.0))
    corner = hankel @ hankel  # its last row and column are zero, and serve all later positions

    pull = np.convolve(known, kernel)[p : p + n]
    pull[: p + 1] -= corner @ known[: p + 1]
    pull[::-1][: p + 1] -= corner @ known[::-1][: p + 1]

    width = int((np.searchsorted(missing, missing + p, "right") - np.arange(len(missing))).max())
    later = np.minimum(np.arange(len(missing))[:, None] + np.arange(width), len(missing) - 1)
    partner = missing[later]
    band = diagonals[np.minimum(partner - missing[:, None], p + 1)]
    head, tail = missing < p, missing >= n - 2 * p
    band[head] -= corner[missing[head, None], np.minimum(partner[head], p)]
    band[tail] -= corner[
        np.minimum(n - 1 - missing[tail, None], p), np.minimum(n - 1 - partner[tail], p)
    ]
    band[:, 0] += _RIDGE * diagonals[0]

    factor = linalg.cholesky_banded(band.T, overwrite_ab=True, lower=True, check_finite=False)
    white, _ = linalg.lapack.dtbtrs(factor, -pull[missing], uplo="L")
    draw, _ = linalg.lapack.dtbtrs(factor, white + noise, uplo="L", trans="T")
    return draw
