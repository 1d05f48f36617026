"""The lag factors of a model: an AR and an MA factor, and another such pair for each season."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._utils import FloatArray, record

# The number of coefficients in each factor: p, q, and then P and Q for each period.
Orders = tuple[int, ...]


@record("season")
@dataclass(frozen=True)
class Season:
    """The two factors of one period. Either may have no coefficients."""

    period: int
    ar: FloatArray
    ma: FloatArray


class Factor(NamedTuple):
    """The polynomial ``1 + sign * (c[0] B^spacing + c[1] B^(2 spacing) + ...)``."""

    name: str  # "ar", "ma", "seasonal_ar" or "seasonal_ma"
    coefficients: FloatArray
    spacing: int

    @property
    def is_ar(self) -> bool:
        return self.name.endswith("ar")

    @property
    def sign(self) -> int:
        return -1 if self.is_ar else 1


def list_factors(ar: FloatArray, ma: FloatArray, seasons: Sequence[Season] = ()) -> list[Factor]:
    """Return the factors in the order in which their coefficients are packed."""
    factors = [Factor("ar", ar, 1), Factor("ma", ma, 1)]
    for season in seasons:
        factors.append(Factor("seasonal_ar", season.ar, season.period))
        factors.append(Factor("seasonal_ma", season.ma, season.period))
    return factors


def unpack_lags(
    lags: FloatArray, orders: Orders, periods: Sequence[int]
) -> tuple[FloatArray, FloatArray, tuple[Season, ...]]:
    """Return ``ar, ma, seasons`` from packed coefficients. A period below 2 is no season."""
    p, q = orders[:2]
    seasons, start = [], p + q
    for period, P, Q in zip(periods, orders[2::2], orders[3::2], strict=True):
        if period > 1:
            seasons.append(Season(period, lags[start : start + P], lags[start + P : start + P + Q]))
        start += P + Q
    return lags[:p], lags[p : p + q], tuple(seasons)


def longest_lags(orders: Orders, periods: Sequence[int]) -> tuple[int, int]:
    """Return the degrees of the AR and of the MA polynomial, once they are multiplied out."""
    ar, ma = orders[:2]
    for period, P, Q in zip(periods, orders[2::2], orders[3::2], strict=True):
        ar, ma = ar + P * period, ma + Q * period
    return ar, ma


def lag_names(factors: Sequence[Factor]) -> list[str]:
    """Label each coefficient. Of one season they are numbered; of several, named by their lags.

    If two seasons have a term at one lag, the later one's label ends in its period.
    """
    by_lag = sum(factor.name == "seasonal_ar" for factor in factors) > 1
    names: dict[str, None] = {}
    for factor in factors:
        for number in range(1, len(factor.coefficients) + 1):
            name = f"{factor.name}.L{number * (factor.spacing if by_lag else 1)}"
            names[f"{name}[{factor.spacing}]" if name in names else name] = None
    return list(names)
