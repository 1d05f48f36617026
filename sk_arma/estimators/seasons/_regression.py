"""Least squares on ever more columns, which the tests and the measurements share."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._utils import FloatArray
from ..events import NORMAL_MAD

NOISELESS = 1e-8  # a smaller share of a sum of squares is taken for rounding
_RIDGE = 1e-10  # keeps cross products definite where gaps leave a column nothing of its own


class Nested(NamedTuple):
    """Columns made orthonormal in turn, so that a fit to the first k is read from the whole."""

    rows: FloatArray  # (k, n) orthonormal
    factor: FloatArray  # (k, k) lower triangle; times `rows`, it gives the columns

    @classmethod
    def of(cls, columns: FloatArray) -> "Nested":
        """`columns` has a row for each column."""
        products = columns @ columns.T
        sizes = products.diagonal()
        products += np.diag(_RIDGE * (sizes + _RIDGE * sizes.max(initial=1.0)))
        factor = linalg.cholesky(products, lower=True, check_finite=False)
        return cls(linalg.solve_triangular(factor, columns, lower=True, check_finite=False), factor)

    def effects(self, weights: FloatArray) -> FloatArray:
        """Return the columns' coefficients, given those of the orthonormal rows."""
        return linalg.solve_triangular(self.factor.T, weights, check_finite=False)


def clipped(values: FloatArray, deviations: float) -> FloatArray:
    """Limit values to so many robust standard deviations from zero. Zeros do not set the scale."""
    sizes = np.abs(values)
    sizes = sizes[sizes > 0]
    if not len(sizes):
        return values
    limit = deviations * np.median(sizes) / NORMAL_MAD
    return np.clip(values, -limit, limit)
