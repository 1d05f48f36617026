"""Orders from best to worst, and the penalised score that most methods rank by."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._numerics import penalty_weight
from ..._utils import FloatArray, IntArray, record

Order = tuple[int, int]

_NO_STATISTIC = "the statistic cannot be computed for this series"


@record("ranking")
@dataclass(frozen=True)
class Ranking:
    """Every order of a grid, best first. The arrays of values are indexed by [p, q]."""

    statistic: FloatArray
    orders: IntArray  # a row (p, q) for each place
    reasons: dict[Order, str]  # why an order is rejected, or placed by a check
    columns: dict[str, FloatArray] = field(default_factory=dict)  # further values to show

    @property
    def best(self) -> Order:
        return self.leaders(1)[0]

    def leaders(self, count: int) -> list[Order]:
        """Return the first orders."""
        return [(p, q) for p, q in self.orders[:count].tolist()]

    def places(self) -> dict[Order, int]:
        """Return the place, from 1, of the choice and of each other order that has a statistic."""
        orders = enumerate(self.leaders(len(self.orders)), 1)
        return {o: place for place, o in orders if place == 1 or self.statistic[o] < np.inf}

    def sort_leaders(self, values: Mapping[Order, float]) -> "Ranking":
        """Return this ranking with some orders at the top, sorted by their values."""
        orders = sorted(self.leaders(len(self.orders)), key=lambda o: values.get(o, np.inf))
        return dataclasses.replace(self, orders=np.array(orders, dtype=np.int64))

    def with_column(self, name: str, values: FloatArray) -> "Ranking":
        return dataclasses.replace(self, columns={**self.columns, name: values})

    def to_frame(self) -> pd.DataFrame:
        p, q = self.orders.T
        values = {"statistic": self.statistic, **self.columns}
        reasons = [self.reasons.get(order, "") for order in self.leaders(len(p))]
        columns = {name: grid[p, q] for name, grid in values.items()}
        return pd.DataFrame({"p": p, "q": q, **columns, "reason": reasons})


def rank(statistic: FloatArray, reasons: Mapping[Order, str] | None = None) -> Ranking:
    """Sort by the statistic, taking NaN as infinite. Of two equals the smaller model goes first."""
    statistic = np.where(np.isnan(statistic), np.inf, statistic)
    absent = [(p, q) for p, q in np.argwhere(statistic == np.inf).tolist()]
    cells = np.lexsort((_sizes(statistic).ravel(), statistic.ravel()))
    orders = np.column_stack(np.unravel_index(cells, statistic.shape))
    return Ranking(statistic, orders, {**dict.fromkeys(absent, _NO_STATISTIC), **(reasons or {})})


def _sizes(grid: FloatArray) -> IntArray:
    """Return p + q for each cell of a grid."""
    return np.add.outer(np.arange(grid.shape[0]), np.arange(grid.shape[1]))


def penalise(misfit: FloatArray, n: int, criterion: str = "bic") -> FloatArray:
    """Add a penalty to a chi-squared measure of misfit. Schwarz's makes the choice consistent."""
    return misfit + penalty_weight(criterion, n) * _sizes(misfit)


def label(grid: np.ndarray) -> pd.DataFrame:
    """Return an array indexed by [p, q] as a frame with its axes named."""
    return pd.DataFrame(grid).rename_axis(index="p", columns="q")
