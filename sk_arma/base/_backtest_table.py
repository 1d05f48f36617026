"""The columns of the table that `backtest` returns, for those who read one."""

import re
from collections.abc import Hashable
from typing import Any

import pandas as pd

_NEEDED = ("origin", "time", "horizon", "actual", "mean", "error")
_LOWER = re.compile(r"lower(_\d+(?:\.\d+)?(?:e-\d+)?)?")  # lower, lower_80, lower_97.5


class BacktestTable:
    """Checks such a table, and finds its ids and its intervals."""

    def __init__(self, results: Any) -> None:
        if not (isinstance(results, pd.DataFrame) and set(_NEEDED) <= set(results.columns)):
            raise ValueError(
                f"results must be the frame that backtest returns, with the columns {_NEEDED}."
            )
        self._results, self._names = results, results.columns.tolist()
        if "std" in self._names and not self.interval_suffixes:
            raise ValueError(
                "results has the column std, but not the lower and upper ends of an interval. "
                "Pass the frame as backtest returns it."
            )

    @property
    def id_columns(self) -> list[Hashable]:
        """A panel's ids come first, and a system has the column "series" further on."""
        leading = self._names[: min(self._names.index(name) for name in _NEEDED)]
        if "series" in self._names and "series" not in leading:
            return ["series"]
        # Row numbers, as reset_index or a CSV file leaves them, tell no series apart.
        if self._has_one_forecast_each:
            return leading
        return [name for name in leading if not self._results[name].is_unique]

    @property
    def interval_suffixes(self) -> list[str]:
        """What follows "lower" and "upper" in each interval's columns: "", or such as "_80"."""
        matches = (_LOWER.fullmatch(str(name)) for name in self._names)
        suffixes = [match[1] or "" for match in matches if match]
        suffixes = [suffix for suffix in suffixes if f"upper{suffix}" in self._names]
        return [""] if "" in suffixes else suffixes

    @property
    def _has_one_forecast_each(self) -> bool:
        """Whether ids must differ in every row, as row numbers do."""
        return bool((self._results[["origin", "horizon"]].nunique() == 1).all())
