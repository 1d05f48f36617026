"""The long autoregression that stands in for an unknown ARMA model."""

from typing import Any

import numpy as np

from ..._numerics import ar_polynomial, divide
from ..._utils import MAX_AR_ORDER, FloatArray, check_int
from ...estimators.methods import burg, default_max_order

_SPARE_LAGS = 3


def ar_order(z: FloatArray, criterion: str) -> int:
    """Return the order of Burg's autoregression at which a criterion is least."""
    return burg(z, default_max_order(len(z))).best_order(criterion)


def economical_order(z: FloatArray) -> int:
    """Return the BIC order and a few lags more, for the weights that are too small to detect.

    Every lag beyond those adds noise that an overfitted ARMA model can seem to explain.
    """
    return min(ar_order(z, "bic") + _SPARE_LAGS, len(z) // 3)


def check_long_order(value: Any, high: int = MAX_AR_ORDER) -> int | None:
    """Return the parameter `long_ar_order` as None or a positive int."""
    return None if value is None else check_int(value, "long_ar_order", low=1, high=high)


def require_length(z: FloatArray, order: int, values_a_lag: int = 2) -> int:
    """Return the long order that the caller asked for, unless the series is too short for it."""
    if len(z) <= values_a_lag * order:
        raise ValueError(
            f"long_ar_order={order} needs at least {values_a_lag * order + 1} values after "
            f"differencing, and the series has {len(z)}. Lower it, or leave it as None."
        )
    return order


def innovations(z: FloatArray, order: int) -> FloatArray:
    """Return the residuals of Burg's autoregression, with the values before `z` backcast."""
    polynomial = ar_polynomial(burg(z, order).ar)
    earlier = divide(np.convolve(polynomial, z[:order][::-1])[:order], polynomial, 2 * order)
    return np.convolve(np.concatenate((earlier[order:][::-1], z)), polynomial, "valid")
