"""Fill the gaps of several series together, for the methods that need every value.

As for one series, the fills are draws given the observed values, from a long autoregression
that is refitted until it settles. Filling each column alone would lose their correlation.
"""

import numpy as np

from ..._utils import FloatArray
from ._autoregression import affordable_order, as_system, default_max_order, order_criteria, whittle
from ._kalman import Filter

_ROUNDS = 25  # bounds the work, should the fills never settle
_SETTLED = 5e-3  # the change in the fills, relative to the innovations, at which rounds end
_MAX_STATES = 48  # lags times series, since every round filters a state of that size
_RIDGE = 1e-10  # keeps the noise covariance definite
_SIGNED = 1e-3  # a value this large has a sign that rounding cannot flip


def fill_gaps(z: FloatArray) -> FloatArray:
    """Return centred series of unit variance with their NaN filled, the same way every time."""
    missing = np.isnan(z)
    if not missing.any():
        return z
    (n, s), count = z.shape, int((~missing).sum(axis=0).min())
    longest = min(affordable_order(count, s), default_max_order(count, s), max(_MAX_STATES // s, 1))
    filled = np.nan_to_num(z)
    # The draws follow the sign of each series, as all other results do.
    first_clear = np.argmax(np.abs(filled) > _SIGNED, axis=0)
    sign = np.where(filled[first_clear, np.arange(s)] < 0, -1.0, 1.0)
    z, filled = z * sign, filled * sign
    for _ in range(_ROUNDS):
        fits = whittle(filled, longest)
        ar, sigma = fits[order_criteria([fit[1] for fit in fits], count, "aic").argmin()]
        kalman = Filter(as_system(ar, sigma + _RIDGE * np.eye(s)))
        path = kalman.draw(n, np.random.default_rng(0))
        previous, filled = filled, np.where(missing, path + kalman.smooth(z - path), z)
        if np.mean((filled - previous) ** 2 / kalman.system.sigma.diagonal()) < _SETTLED**2:
            break
    return filled * sign
