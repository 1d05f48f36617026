"""The Yule-Walker estimate of an autoregression."""

import numpy as np

from ..._native import AVX2, _ar
from ..._numerics import polynomials as poly
from ..._utils import FloatArray
from ._ar_path import ARPath


def sample_autocovariances(z: FloatArray, max_lag: int) -> FloatArray:
    """Return the autocovariances of a complete, centred series, with divisor n, from lag 0."""
    return _ar.autocovariances(np.ascontiguousarray(z), max_lag, AVX2)


def yule_walker(z: FloatArray, order: int) -> ARPath:
    """Fit orders 0 to `order` to a complete, centred series, by Levinson's recursion."""
    return ARPath(*poly.levinson(sample_autocovariances(z, order)), len(z))
