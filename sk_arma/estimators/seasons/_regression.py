"""Least squares on ever more columns, which the tests and the measurements share."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..._utils import FloatArray
from ..events import NORMAL_MAD

NOISELESS = 1e-8  # a smaller share of a sum of squares is taken for rounding
_RIDGE = 1e-10  # keeps cross products definite where gaps leave a column nothing of its own


class Nested(NamedTuple):
    """Columns made orthonormal in turn, so that a fit to the first k is read from the whole."""

    columns: FloatArray  # (k, n)
    inverse: FloatArray  # (k, k) lower triangle; times the columns, it gives orthonormal rows

    @classmethod
    def of(cls, columns: FloatArray, prior: FloatArray | float = 0.0) -> "Nested":
        """`columns` has a row for each column. `prior` is added to their cross products."""
        products = columns @ columns.T + prior
        sizes = products.diagonal()
        products += np.diag(_RIDGE * (sizes + _RIDGE * sizes.max(initial=1.0)))
        return cls(columns, lapack.dtrtri(np.linalg.cholesky(products), lower=True)[0])

    def weights(self, values: FloatArray) -> FloatArray:
        """Return the root of what each column explains in turn."""
        return self.inverse @ (self.columns @ values)

    def effects(self, weights: FloatArray) -> FloatArray:
        """Return the columns' coefficients, given their weights."""
        return weights @ self.inverse


def clipped(values: FloatArray, deviations: float) -> FloatArray:
    """Limit values to so many robust standard deviations from zero. Zeros do not set the scale."""
    sizes = np.abs(values)
    sizes = sizes[sizes > 0]
    if not len(sizes):
        return values
    limit = deviations * np.median(sizes) / NORMAL_MAD
    return np.clip(values, -limit, limit)
