"""The checked parameters of an ARIMA model."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._data import Training, difference_polynomial
from ..._utils import (
    MAX_DIFFERENCES,
    MAX_LAG,
    MAX_ORDER,
    MAX_PERIOD,
    MAX_SEASONS,
    FloatArray,
    check_choice,
    check_int,
    check_real,
    is_sequence,
    to_float,
)
from ...base.models import Orders, lag_names, list_factors, unpack_lags

_STRONGEST = 5  # Box-Cox power; higher ones overflow on ordinary values


class Specification(NamedTuple):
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
    def seasonal_order(self) -> Any:
        """As `ARIMA` takes it: one tuple, or a list if there are several periods."""
        if len(self.periods) > 1:
            return self.seasonal_orders
        return self.orders[2], self.seasonal_ds[0], self.orders[3], self.periods[0]

    @property
    def active_period(self) -> int:
        """The longest period that has a coefficient or a difference, or else 1."""
        return max([1] + [s for P, D, Q, s in self.seasonal_orders if P or D or Q])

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
        return difference_polynomial(self.d, zip(self.seasonal_ds, self.periods, strict=True))

    def __str__(self) -> str:
        seasons = (f"({P},{D},{Q})[{s}]" for P, D, Q, s in self.seasonal_orders if P or D or Q)
        return "ARIMA({},{},{})".format(*self.order) + "".join(seasons)


def check_specification(order: Any, seasonal_order: Any, trend: Any) -> Specification:
    """Check the orders against the limits, and settle which trend terms are fitted."""
    season = () if seasonal_order is None else seasonal_order
    are_tuples = type(order) is tuple and type(season) is tuple and type(trend) is str
    if are_tuples and set(map(type, order + season)) == {int}:
        return _remembered(order, seasonal_order, trend)
    return _check_specification(order, seasonal_order, trend)


def _check_specification(order: Any, seasonal_order: Any, trend: Any) -> Specification:
    order = _check_tuple(order, "order", "(p, d, q) or (p, q)", (2, 3))
    p, d, q = order if len(order) == 3 else (order[0], 0, order[1])
    p, q = check_int(p, "order's p", high=MAX_ORDER), check_int(q, "order's q", high=MAX_ORDER)
    d = check_int(d, "order's d", high=MAX_DIFFERENCES)
    orders: Orders = (p, q)
    ds: tuple[int, ...] = ()
    periods: tuple[int, ...] = ()
    ar_reach, ma_reach = p + d, q
    for season in _list_seasons(seasonal_order):
        P, D, Q, period = _check_season(season)
        if period > 1 and period in periods:
            raise ValueError(f"seasonal_order has the period {period} twice. Give each one once.")
        orders, ds, periods = (*orders, P, Q), (*ds, D), (*periods, period)
        ar_reach, ma_reach = ar_reach + (P + D) * period, ma_reach + Q * period
    check_int(max(ar_reach, ma_reach), "The model's longest lag", high=MAX_LAG)

    differences = d + sum(ds)
    check_choice(trend, "trend", ("auto", "none", "mean", "drift"))
    if trend == "mean" and differences:
        raise ValueError(
            'Differences remove the mean, so trend="mean" cannot be fitted. For a mean of the '
            'differences use trend="drift".'
        )
    if trend == "drift" and differences > 1:
        raise ValueError(
            f'{differences} differences remove a drift, so trend="drift" cannot be fitted. Use '
            'trend="auto", or fewer differences.'
        )
    has_mean = trend != "none" and not differences
    return Specification(orders, d, ds, periods, has_mean, trend == "drift")


_remembered = lru_cache(maxsize=256)(_check_specification)  # checking takes a tenth of a small fit


def _list_seasons(seasonal_order: Any) -> Sequence[Any]:
    """Return each season's ``(P, D, Q, s)``, from one such tuple or a list of them."""
    if seasonal_order is None or (isinstance(seasonal_order, list) and not seasonal_order):
        return [(0, 0, 0, 0)]
    has_entries = is_sequence(seasonal_order) or getattr(seasonal_order, "ndim", 0) == 2
    if not (has_entries and len(seasonal_order) and is_sequence(seasonal_order[0])):
        return [seasonal_order]
    check_int(len(seasonal_order), "The number of seasons in seasonal_order", high=MAX_SEASONS)
    return seasonal_order


def _check_season(season: Any) -> tuple[int, int, int, int]:
    P, D, Q, period = _check_tuple(
        season, "seasonal_order", "(P, D, Q, s), or a list of such", (4,)
    )
    P = check_int(P, "seasonal_order's P", high=MAX_ORDER)
    Q = check_int(Q, "seasonal_order's Q", high=MAX_ORDER)
    D = check_int(D, "seasonal_order's D", high=MAX_DIFFERENCES)
    period = check_int(period, "seasonal_order's s", low=2 if P + D + Q else 0, high=MAX_PERIOD)
    return P, D, Q, period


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
    factors = list_factors(*unpack_lags(np.zeros(sum(spec.orders)), spec.orders, spec.periods))
    # The key under which each coefficient is given; None for a trend term that the model lacks.
    keys: list[str | None] = [factor.name for factor in factors for _ in factor.coefficients]
    keys += ["mean" if spec.mean else None, "drift" if spec.drift else None]
    keys += ["coef"] * data.X.shape[1]
    values = np.full(len(keys), np.nan)
    parts = [key for key in dict.fromkeys(keys) if key]
    if not isinstance(fixed, Mapping):
        present = np.array([key is not None for key in keys])
        _assign(values, present, fixed, f"fixed, which lists {', '.join(parts)} in turn,")
        return values
    lags = lag_names(factors)
    for key, value in fixed.items():
        if key in parts:
            _assign(values, np.array([each == key for each in keys]), value, f"fixed[{key!r}]")
        elif data.x_names and key in data.x_names:
            place = keys.index("coef") + data.x_names.index(key)
            values[place] = check_real(value, f"fixed[{key!r}]")
        elif key in lags:
            values[lags.index(key)] = check_real(value, f"fixed[{key!r}]")
        else:
            raise ValueError(
                f"fixed names {key!r}, which {spec} does not have. Use one of {parts}, one "
                f"lag such as {(lags or ['ar.L2'])[-1]!r}, or the name of a regressor."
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
    if not (is_sequence(value) and len(value) in lengths):
        raise ValueError(f"{name} must be the integers {form}; got {value!r}.")
    return tuple(value)
