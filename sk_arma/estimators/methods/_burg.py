"""Burg's estimate of an autoregression."""

import numpy as np

from ..._native import AVX2, _ar
from ..._utils import FloatArray
from ._ar_path import ARPath


def burg(z: FloatArray, order: int) -> ARPath:
    """Fit orders 0 to `order`, which is below `len(z)`, to a complete, centred series.

    Each reflection coefficient minimises the summed squares of the forward and backward
    prediction errors, the earlier ones held fixed, so every fit is stationary.
    """
    return ARPath(*_ar.burg(np.ascontiguousarray(z), order, AVX2), len(z))
