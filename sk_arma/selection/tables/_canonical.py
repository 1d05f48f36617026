"""Canonical correlations between future and past: SCAN, and Akaike's method."""

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ..._utils import FloatArray
from ...estimators.methods import lagged_products
from ._correlations import autocorrelations, bartlett_factor, definite
from ._patterns import PatternTable, read_pattern, table_shape

_BELOW_ONE = 1 - 1e-15  # keeps the statistic of a perfect correlation finite


def scan(z: FloatArray, max_p: int, max_q: int) -> PatternTable:
    """Return the table of Tsay and Tiao (1985). An ARMA(p, q) has a block of zeros from [p, q].

    Entry [p, q] is the smallest squared canonical correlation between p + 1 consecutive values
    and the same values q + 1 steps earlier.
    """
    n, shape = len(z), table_shape(max_p, max_q)
    grams = [definite(lagged_products(z, depth)) for depth in range(min(sum(shape), n))]
    values, chi_squared = np.full((2, *shape), np.nan)
    for p, q in np.ndindex(shape):
        depth = p + q + 1
        if n - depth > 2 * (p + 1):
            values[p, q], chi_squared[p, q] = _test(z, grams[depth], p, q, n - p - q)
    return read_pattern(values, chi_squared, triangle=False)


def past_and_future(z: FloatArray, max_p: int, max_q: int, memory: int) -> PatternTable:
    """Return the table of Akaike (1976), extended to unequal orders.

    Entry [p, q] is the smallest squared canonical correlation between lags 0 to p and lags
    q + 1 to `memory`, which must exceed p + q. It is zero for an ARMA(p, q).
    """
    gram = definite(lagged_products(z, memory))
    values, chi_squared, freedom = np.full((3, max_p + 1, max_q + 1), np.nan)
    for p, q in np.ndindex(values.shape):
        if p + q < memory:
            values[p, q], chi_squared[p, q] = _test(z, gram, p, q, len(z) - memory)
            freedom[p, q] = memory - p - q
    return PatternTable(values, special.chdtrc(freedom, chi_squared), chi_squared)


def least_correlation(gram: FloatArray, p: int, q: int) -> tuple[float, FloatArray]:
    """Return the least squared correlation of lags 0 to p with those beyond q, and its weights.

    `gram` holds the products of the lags from 0. The square is NaN if it is not definite.
    """
    cross = gram[q + 1 :, : p + 1]
    _, slopes, singular = lapack.dposv(gram[q + 1 :, q + 1 :], cross)
    squares, vectors, failed = lapack.dsygv(cross.T @ slopes, gram[: p + 1, : p + 1])
    if singular or failed:
        return np.nan, vectors[:, 0]
    return min(max(squares[0], 0.0), _BELOW_ONE), vectors[:, 0]


def _test(z: FloatArray, gram: FloatArray, p: int, q: int, n: int) -> tuple[float, float]:
    """Return the least squared correlation, and its chi-squared statistic.

    The variate is a moving average of order q, not white noise, which inflates the correlation
    by Bartlett's factor.
    """
    square, weights = least_correlation(gram, p, q)
    if np.isnan(square):
        return square, square
    factor = bartlett_factor(autocorrelations(np.convolve(z, weights, "valid"), q)) if q else 1.0
    return square, -n * np.log1p(-square / factor)
