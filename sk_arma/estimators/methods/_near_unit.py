"""Find the nearly non-stationary factors of a series by overfitting (Gray and Woodward 1986)."""

import numpy as np

from ..._numerics import ar_polynomial, reciprocal_roots
from ..._utils import FloatArray
from ._ar_path import ROUNDING
from ._burg import burg


def near_unit_factor(z: FloatArray, order: int = 10, threshold: float = 0.95) -> FloatArray:
    """Return the product of a long autoregression's factors that lie close to the unit circle.

    `z` is complete and centred. Burg's method fits `order` lags, or a quarter of the length if
    that is less, and the factors ``1 - r B`` with ``|r| > threshold`` are multiplied out. The
    result holds ascending powers of B from its leading 1, and is ``[1.0]`` if there are none.
    ``np.convolve(z, result, "valid")`` removes them.
    """
    path = burg(z, min(order, len(z) // 4))
    exact = np.flatnonzero(path.variances <= ROUNDING * path.variances[0])
    if len(exact):  # further lags would model rounding error
        path = path.truncate(int(exact[0]))
    roots = reciprocal_roots(ar_polynomial(path.ar))
    return np.atleast_1d(np.poly(roots[np.abs(roots) > threshold]).real)
