"""The innovations estimate of an ARMA model."""

import numpy as np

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
    psi = _innovations_weights(long.partials, p + q)
    ar = extended_yule_walker(psi, p, q, even=False)[0]
    return mended(z, ar, np.convolve(psi, poly.ar_polynomial(ar))[1 : q + 1], long.sigma2)


def _innovations_weights(partials: FloatArray, last: int) -> FloatArray:
    """Return the weights of the innovations algorithm's last step, at lags 0 to `last`.

    They write a value as a sum of innovations. The innovation at each earlier lag is the error of
    an autoregression of one order less, so the weights follow by substitution.
    """
    lowest = len(partials) - last
    fits = [poly.step_up(partials[:lowest])]
    for partial in partials[lowest:].tolist():  # a `step_up` for each would start from order 0
        fits.append(np.append(fits[-1] - partial * fits[-1][::-1], partial))
    weights = np.eye(1, last + 1)[0]
    for lag in range(last):
        weights[lag + 1 :] += weights[lag] * fits[last - lag][: last - lag]
    return weights
