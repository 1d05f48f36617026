"""Checks of the parameter `long_ar_order`, which several selectors take."""

from typing import Any

from ..._utils import MAX_AR_ORDER, FloatArray, check_int


def check_long_order(value: Any, high: int = MAX_AR_ORDER) -> int | None:
    """Return the parameter `long_ar_order` as None or a positive int."""
    return None if value is None else check_int(value, "long_ar_order", low=1, high=high)


def require_length(z: FloatArray, order: int, *, regression: bool = False) -> int:
    """Return the long order that the caller asked for, unless the series is too short for it.

    A `regression` on the past loses a row for each lag, and so needs more values.
    """
    values_a_lag = 3 if regression else 2
    if len(z) <= values_a_lag * order:
        raise ValueError(
            f"long_ar_order={order} needs at least {values_a_lag * order + 1} values after "
            f"differencing, and the series has {len(z)}. Lower it, or leave it as None."
        )
    return order
