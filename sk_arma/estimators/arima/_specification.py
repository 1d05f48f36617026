"""The checked parameters of an ARIMA model."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data import Training, difference_polynomial
from ..._utils import (
    MAX_DIFFERENCES,
    MAX_LAG,
    MAX_ORDER,
    MAX_PERIOD,
    FloatArray,
    check_choice,
    check_int,
    check_real,
    to_float,
)
from ...base.models import Orders

_STRONGEST = 5  # Box-Cox power; higher ones overflow on ordinary values
_FACTORS = ("ar", "ma", "seasonal_ar", "seasonal_ma")


@dataclass(frozen=True)
class Specification:
    """Which model: its orders, its differences and its trend."""

    orders: Orders
    d: int
    seasonal_ds: tuple[int, ...]
    periods: tuple[int, ...]  # 0 for a season that is not there
    mean: bool
    drift: bool

    @property
    def order(self) -> tuple[int, int, int]:
        return self.orders[0], self.d, self.orders[1]

    @property
    def seasonal_orders(self) -> list[tuple[int, int, int, int]]:
        """``(P, D, Q, s)`` for each period."""
        parts = self.orders[2::2], self.seasonal_ds, self.orders[3::2], self.periods
        return list(zip(*parts, strict=True))

    @property
    def active_period(self) -> int:
        """The longest period that has a coefficient or a difference, or else 1."""
        return max((s for P, D, Q, s in self.seasonal_orders if P or D or Q), default=1)

    @property
    def trend(self) -> str:
        """The trend, as `ARIMA` takes it."""
        if self.drift:
            return "drift"
        return "mean" if self.mean else "none"

    @property
    def has_free_level(self) -> bool:
        """Whether a constant added to the series would change nothing but the mean."""
        return bool(self.mean or self.d or any(self.seasonal_ds))

    @property
    def delta(self) -> FloatArray:
        return difference_polynomial(self.d, list(zip(self.seasonal_ds, self.periods, strict=True)))

    def __str__(self) -> str:
        seasons = (f"({P},{D},{Q})[{s}]" for P, D, Q, s in self.seasonal_orders if P or D or Q)
        return "ARIMA({},{},{})".format(*self.order) + "".join(seasons)


def check_specification(order: Any, seasonal_order: Any, trend: Any) -> Specification:
    """Check the orders against the limits, and settle which trend terms are fitted."""
    order = _check_tuple(order, "order", "(p, d, q) or (p, q)", (2, 3))
    p, d, q = order if len(order) == 3 else (order[0], 0, order[1])
    seasonal = (0, 0, 0, 0) if seasonal_order is None else seasonal_order
    P, D, Q, period = _check_tuple(seasonal, "seasonal_order", "(P, D, Q, s)", (4,))
    p, q = check_int(p, "order's p", high=MAX_ORDER), check_int(q, "order's q", high=MAX_ORDER)
    P = check_int(P, "seasonal_order's P", high=MAX_ORDER)
    Q = check_int(Q, "seasonal_order's Q", high=MAX_ORDER)
    d = check_int(d, "order's d", high=MAX_DIFFERENCES)
    D = check_int(D, "seasonal_order's D", high=MAX_DIFFERENCES)
    period = check_int(period, "seasonal_order's s", low=2 if P + D + Q else 0, high=MAX_PERIOD)
    longest = max(p + d + (P + D) * period, q + Q * period)
    check_int(longest, "The model's longest lag", high=MAX_LAG)

    check_choice(trend, "trend", ("auto", "none", "mean", "drift"))
    if trend == "mean" and d + D:
        raise ValueError(
            'Differences remove the mean, so trend="mean" cannot be fitted. For a mean of the '
            'differences use trend="drift".'
        )
    if trend == "drift" and d + D > 1:
        raise ValueError(
            f'{d + D} differences remove a drift, so trend="drift" cannot be fitted. Use '
            'trend="auto", or fewer differences.'
        )
    return Specification(
        (p, q, P, Q), d, (D,), (period,), trend != "none" and not d + D, trend == "drift"
    )


def check_boxcox(boxcox: Any) -> Any:
    """Return None, "auto" or a power."""
    if isinstance(boxcox, str):
        return check_choice(boxcox, "boxcox, unless it is a number,", ("auto",))
    return (
        None if boxcox is None else check_real(boxcox, "boxcox", low=-_STRONGEST, high=_STRONGEST)
    )


def check_fixed(fixed: Any, spec: Specification, data: Training) -> FloatArray | None:
    """Return the coefficients of the factors and then the terms' effects, NaN where free."""
    if fixed is None:
        return None
    return np.append(_read_fixed(fixed, spec, data), np.full(len(data.owned), np.nan))


def _read_fixed(fixed: Any, spec: Specification, data: Training) -> FloatArray:
    sizes = (*spec.orders, 1, 1, data.X.shape[1])
    values = np.full(sum(sizes), np.nan)
    parts = dict(
        zip((*_FACTORS, "mean", "drift", "coef"), np.split(values, np.cumsum(sizes)), strict=False)
    )
    present = np.repeat([True] * 4 + [spec.mean, spec.drift, True], sizes)
    parts = {name: part for name, part in parts.items() if len(part) and getattr(spec, name, True)}
    if not isinstance(fixed, Mapping):
        _assign(values, present, fixed, f"fixed, which lists {', '.join(parts)} in turn,")
        return values
    for key, value in fixed.items():
        lag = re.fullmatch(r"(\w+)\.L([1-9]\d*)", key) if isinstance(key, str) else None
        if key in parts:
            _assign(parts[key], np.ones(len(parts[key]), dtype=bool), value, f"fixed[{key!r}]")
        elif data.x_names and key in data.x_names:
            parts["coef"][data.x_names.index(key)] = check_real(value, f"fixed[{key!r}]")
        elif lag and lag[1] in _FACTORS and int(lag[2]) <= len(parts.get(lag[1], ())):
            parts[lag[1]][int(lag[2]) - 1] = check_real(value, f"fixed[{key!r}]")
        else:
            raise ValueError(
                f"fixed names {key!r}, which {spec} does not have. Use one of {list(parts)}, one "
                "lag such as 'ar.L2', or the name of a regressor."
            )
    return values


def _assign(target: FloatArray, where: np.ndarray, given: Any, name: str) -> None:
    values = np.atleast_1d(to_float(given, "fixed", allow_nan=True))
    if values.shape != (where.sum(),):
        raise ValueError(
            f"{name} must have {where.sum()} values, with None or NaN for each that is free; "
            f"got {given!r}."
        )
    target[where] = values


def _check_tuple(value: Any, name: str, form: str, lengths: tuple[int, ...]) -> tuple[Any, ...]:
    is_sequence = isinstance(value, tuple | list) or getattr(value, "ndim", 0) == 1
    if not (is_sequence and len(value) in lengths):
        raise ValueError(f"{name} must be the integers {form}; got {value!r}.")
    return tuple(value)
