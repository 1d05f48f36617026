"""Durbin's two estimates of a moving average."""

import numpy as np

from ..._numerics import lag_columns
from ..._numerics import polynomials as poly
from ..._utils import FloatArray
from ._arma_estimate import ARMAEstimate, make_invertible, noise_variance, solve
from ._hannan_rissanen import long_ar_residuals
from ._yule_walker import yule_walker

METHODS = ("inverse", "regression")


def durbin(z: FloatArray, q: int, long_ar: FloatArray, method: str = "inverse") -> ARMAEstimate:
    """Fit an MA(q) to a complete, centred series, through the autoregression `long_ar`.

    The long AR polynomial is about the inverse of the MA polynomial, so its coefficients obey an
    autoregression whose polynomial is the one sought: `"inverse"` fits that by Yule-Walker.
    `"regression"` regresses the long model's predictions on the lags of its residuals.
    """
    none = np.empty(0)
    if method == "inverse" or q == 0:
        ma = -yule_walker(poly.ar_polynomial(long_ar), q).ar
    else:
        shocks, first = long_ar_residuals(z, long_ar), len(long_ar) + q
        ma = solve(lag_columns(shocks, q)[first:], (z - shocks)[first:])
    ma = make_invertible(ma)
    return ARMAEstimate(none, ma, noise_variance(z, none, ma))
