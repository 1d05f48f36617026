"""The base of the selectors that look for the corner of a region of zeros in a table."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._utils import FloatArray, check_choice
from ..tables import LEVEL, PatternTable, Ranking, label, rank_by_misfit, rank_by_zeros
from ._base import OrderSelector
from ._prepared_series import PreparedSeries


class PatternSelector(OrderSelector):
    """A subclass computes its table, which is stored under the name `_table` and an underscore."""

    _table: ClassVar[str]
    _is_triangle: ClassVar[bool] = False

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        *,
        d: int | str = 0,
        season_length: int | str | None = None,
        refine: int = 0,
        estimator: Any = None,
        rule: str = "bic",
    ) -> None:
        super().__init__(
            max_p, max_q, d=d, season_length=season_length, refine=refine, estimator=estimator
        )
        self.rule = rule

    def _compute(self, z: FloatArray, max_p: int, max_q: int) -> PatternTable:
        raise NotImplementedError

    def _check_method(self) -> None:
        check_choice(self.rule, "rule", ("bic", "table"))

    def _identify(self, series: PreparedSeries) -> Ranking:
        table = self._compute(series.z, series.max_p, series.max_q)
        setattr(self, f"{self._table}_", table.values)
        self.p_values_ = table.p_values
        if self.rule == "table":
            return rank_by_zeros(table.p_values, triangle=self._is_triangle)
        return rank_by_misfit(table, series.z)

    def _tables(self) -> dict[str, pd.DataFrame]:
        symbols = np.select([self.p_values_ < LEVEL, self.p_values_ >= LEVEL], ["x", "o"], "?")
        return {
            self._table: label(getattr(self, f"{self._table}_")),
            "p_values": label(self.p_values_),
            "symbols": label(symbols),
        }
