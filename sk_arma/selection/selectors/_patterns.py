"""The base of the selectors that look for the corner of a region of zeros in a table."""

from typing import ClassVar

import numpy as np
import pandas as pd

from ..tables import PatternTable, Ranking, hankel_misfit, label, penalise, rank
from ._base import OrderSelector
from ._prepared_series import PreparedSeries

LEVEL = 0.05  # of the tests behind the symbols
_TABLE_SHARE = 0.25  # of the misfit; the rest is the joint test's, which is less noisy


class PatternSelector(OrderSelector):
    """A subclass computes its table, which is stored under the name `_table` and an underscore."""

    _table: ClassVar[str]

    def _compute(self, series: PreparedSeries) -> PatternTable:
        raise NotImplementedError

    def _identify(self, series: PreparedSeries) -> Ranking:
        table = self._compute(series)
        setattr(self, f"{self._table}_", table.values)
        self.p_values_ = table.p_values
        misfit = table.misfit
        joint = hankel_misfit(series.z, series.max_p, series.max_q)
        if joint is not None:
            misfit = _TABLE_SHARE * misfit + (1 - _TABLE_SHARE) * joint
        return rank(penalise(misfit, len(series.z)))

    def _tables(self) -> dict[str, pd.DataFrame]:
        symbols = np.select([self.p_values_ < LEVEL, self.p_values_ >= LEVEL], ["x", "o"], "?")
        return {
            self._table: label(getattr(self, f"{self._table}_")),
            "p_values": label(self.p_values_),
            "symbols": label(symbols),
        }
