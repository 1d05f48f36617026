"""The innovations estimate of an ARMA model."""

import numpy as np
from scipy import linalg

from ..._numerics import polynomials as poly
from ..._utils import FloatArray
from ._ar_path import ARPath
from ._arma_estimate import ARMAEstimate, mended
from ._moments import extended_yule_walker


def innovations(z: FloatArray, p: int, q: int, long: ARPath) -> ARMAEstimate:
    """Fit an ARMA(p, q) to a complete, centred series, through a long moving average.

    The innovations algorithm finds that from the autocovariances of the autoregression `long`,
    which for Yule-Walker's are the sample's. The model has the same first p + q psi weights.
    """
    psi = _innovations_weights(long.partials)
    ar = extended_yule_walker(psi, p, q, even=False)
    return mended(z, ar, np.convolve(psi, poly.ar_polynomial(ar))[1 : q + 1], long.sigma2)


def _innovations_weights(partials: FloatArray) -> FloatArray:
    """Return the weights of the innovations algorithm's last step, from 1.

    The autoregressions of orders 0, 1, ... turn values into innovations. The algorithm inverts
    that triangle of coefficients, row by row.
    """
    triangle = np.eye(len(partials) + 1)
    for k, partial in enumerate(partials, 1):
        triangle[k, 1 : k + 1] = triangle[k - 1, :k]
        triangle[k, :k] -= partial * triangle[k - 1, k - 1 :: -1]
    last = np.eye(1, len(triangle), len(partials))[0]
    return linalg.solve_triangular(triangle, last, trans="T", lower=True)[::-1]
