"""The corner method (Béguin, Gouriéroux and Monfort 1980)."""

import numpy as np

from ..._utils import FloatArray
from ._correlations import TINY, autocorrelations
from ._patterns import PatternTable, read_pattern, table_shape

_LEAST_FACTOR = 0.1  # Bartlett's sum of sample correlations can be negative


def corner(z: FloatArray, max_p: int, max_q: int) -> PatternTable:
    """Return the table of a series."""
    return corner_of_acf(autocorrelations(z, sum(table_shape(max_p, max_q))), len(z), max_p, max_q)


def corner_of_acf(rho: FloatArray, n: int, max_p: int, max_q: int) -> PatternTable:
    """Return the determinants of the autocorrelations of n values, given from lag 0.

    Entry [p, q] is the determinant of the Toeplitz matrix of size p + 1 with ``rho[q + 1]`` on
    its diagonal. An ARMA(p, q) has a block of zeros from there.

    What is tested is the matrix's least singular value. It is the covariance at lag q + 1 between
    the series filtered by its two singular vectors, so Bartlett's formula gives its variance.
    """
    rows, columns = table_shape(max_p, max_q)
    values, chi_squared = np.empty((2, rows, columns))
    lags = np.arange(columns + 1)
    counted = np.tril(np.full((columns, columns), 2.0))  # lags -q to q, in row q
    counted[:, 0] = 1.0
    for p in range(rows):
        steps = np.arange(p + 1)
        matrices = rho[np.abs(lags[:, None, None] + steps[:, None] - steps)]
        values[p] = np.linalg.det(matrices[1:])
        left, singular, right = np.linalg.svd(matrices[1:])
        a, b = (
            np.einsum("qi,lij,qj->ql", w, matrices[:-1], w) for w in (left[..., -1], right[:, -1])
        )
        least = np.maximum(_LEAST_FACTOR * a[:, 0] * b[:, 0], TINY)
        variances = np.maximum((counted * a * b).sum(axis=1), least)
        freedom = n - p - lags[:-1]
        chi_squared[p] = np.where(
            freedom > p + 1, freedom * singular[:, -1] ** 2 / variances, np.nan
        )
    return read_pattern(values, chi_squared, triangle=False)
