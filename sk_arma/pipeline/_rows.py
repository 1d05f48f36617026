"""Turn what a pipeline is given into pandas objects that have their time in the index."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._data import check_regressors, read_ahead, read_pair
from .._time import Dates, Like, Spelling, Table, blank_rows, is_dated, to_pandas
from .._utils import Data, FloatArray, IntArray, record


class Given(NamedTuple):
    """The caller's rows, in the caller's order. Neither `X` nor `y` holds the dates."""

    X: pd.DataFrame
    y: FloatArray | None
    dates: Dates
    order: IntArray  # the rows that are not blank, oldest first
    date_column: tuple[int, Hashable] | None = None  # its place in the caller's X, and its name
    y_names: tuple[Hashable, ...] | None = None

    def series(self, rows: IntArray | slice, index: pd.Index) -> Data:
        """Return some rows of `y`. Without names it stays an array, and `X` carries the time."""
        assert self.y is not None
        if self.y_names is None:
            return self.y[rows]
        if self.y.ndim == 1:
            return pd.Series(self.y[rows], index, name=self.y_names[0])
        return pd.DataFrame(self.y[rows], index, list(self.y_names))


@record("pipeline_columns")
@dataclass(frozen=True)
class Columns:
    """The form of the training rows, which later rows are brought into."""

    names: tuple[Hashable, ...]  # without the dates
    date_column: tuple[int, Hashable] | None
    time_name: Hashable
    spelling: Spelling | None
    dated_steps: tuple[int, ...] = ()  # the transformers that get the dates as a column too

    @classmethod
    def of(cls, given: Given) -> "Columns":
        time, spelling = given.dates.time, given.dates.spelling
        name = None if time is None else time.name
        return cls(tuple(given.X.columns), given.date_column, name, spelling)

    def conform(self, X: pd.DataFrame) -> pd.DataFrame:
        """Return the training columns of `X`. Without any, what the rows hold is ignored."""
        if not self.names:
            return X.iloc[:, :0]
        if not X.shape[1]:
            raise ValueError(
                f"ForecastPipeline was fitted with the columns {list(self.names)} in X. Pass "
                "their values too, one row a step. NaN will do where only lags of them are used."
            )
        given, known = _if_named(tuple(X.columns)), _if_named(self.names)
        check_regressors(X.shape[1], given, len(self.names), known, "ForecastPipeline")
        return X.set_axis(list(self.names), axis=1)

    def with_date_column(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Put the dates of the index in the column that held them in training, if one did."""
        if self.date_column is None or not is_dated(rows.index):
            return rows
        rows = rows.copy(deep=False)
        rows.insert(*self.date_column, rows.index)
        return rows


def read_observed(X: Data, y: Data, like: Like = None) -> Given:
    """Read ``(X, y)``, or a series alone in the place of either."""
    values, names, dates, table = read_pair(X, y, like)
    frame, date_column = pd.DataFrame(index=range(len(values))), None
    if X is not None and y is not None:
        frame, date_column = _without_dates(X, table)
    blank = blank_rows(dates, values)
    kept = np.arange(len(values)) if blank is None else np.flatnonzero(~blank)
    return Given(frame, values, dates, _oldest_first(kept, dates), date_column, names)


def read_future(steps: Data, X: Data, columns: Columns) -> Given:
    """Read the arguments of `forecast`."""
    X, table, length = read_ahead(steps, X, columns.spelling)
    is_read = X is not None and columns.names
    frame = _without_dates(X, table)[0] if is_read else pd.DataFrame(index=range(length))
    if table.time is not None and table.time.hasnans:
        raise ValueError(
            f"The date at position {table.time.isna().argmax()} is missing (NaT). Fill it in, or "
            "drop that row."
        )
    return Given(frame, None, table.dates, _oldest_first(np.arange(len(frame)), table.dates))


def _without_dates(X: Data, table: Table) -> tuple[pd.DataFrame, tuple[int, Hashable] | None]:
    """Return the columns of `X` with their own types, and the one that held the dates."""
    if table.time is not None and not np.size(table.values):
        names = [] if table.time_column is None else list(getattr(X, "columns", ()))
        return pd.DataFrame(index=range(len(table.time))), (0, names[0]) if names else None
    frame, place = to_pandas(X, "X").reset_index(drop=True), table.time_column
    if place is None:
        return frame, None
    others = [j for j in range(frame.shape[1]) if j != place]
    return frame.iloc[:, others], (place, frame.columns[place])


def _oldest_first(rows: IntArray, dates: Dates) -> IntArray:
    return rows if dates.time is None else rows[dates.time.asi8[rows].argsort(kind="stable")]


def _if_named(columns: tuple[Hashable, ...]) -> tuple[Hashable, ...] | None:
    return columns if all(isinstance(name, str) for name in columns) else None
