"""The prediction variance horizon function (Parzen 1980, section 5)."""

import numpy as np

from ..._numerics import psi_weights
from ..._utils import MAX_HORIZON, FloatArray

HORIZON_LEVEL = 0.05  # a forecast that explains no more of the variance is past the horizon

_NO_MA = np.empty(0)
_FIRST_STEPS, _GROWTH = 256, 8  # most horizons are short, so look near first; no result changes


def prediction_variance_horizon(
    ar: FloatArray, innovation_share: float, steps: int, ma: FloatArray = _NO_MA
) -> FloatArray:
    """Return PVH(1) to PVH(steps): the share of the variance that an h-step forecast explains.

    `innovation_share` is the variance of the noise over that of the stationary process.
    """
    psi = psi_weights(ar, ma, steps)
    return np.maximum(1 - innovation_share * np.cumsum(psi * psi), 0.0)


def horizon(ar: FloatArray, innovation_share: float, ma: FloatArray = _NO_MA) -> int:
    """Return the first h at which PVH(h) is at most 0.05, or `MAX_HORIZON` if that comes first."""
    steps = _FIRST_STEPS
    while True:
        pvh = prediction_variance_horizon(ar, innovation_share, steps, ma)
        if pvh[-1] <= HORIZON_LEVEL:
            return int(np.argmax(pvh <= HORIZON_LEVEL)) + 1
        if steps == MAX_HORIZON:
            return steps
        steps = min(_GROWTH * steps, MAX_HORIZON)
