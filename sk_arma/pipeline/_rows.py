"""Turn what a pipeline is given into pandas objects that have their time in the index."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._time import (
    Dates,
    Like,
    Spelling,
    Table,
    blank_rows,
    common_dates,
    is_dated,
    read_beside,
    read_table,
    to_pandas,
)
from .._utils import Data, FloatArray, IntArray, record, to_float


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
        given = tuple(X.columns)
        if _are_named(given) and _are_named(self.names) and given != self.names:
            raise ValueError(
                "The feature names should match those that were passed during fit. X has the "
                f"columns {list(given)}; pass {list(self.names)}, in that order."
            )
        if len(given) != len(self.names):
            raise ValueError(
                f"X has {len(given)} features, but ForecastPipeline is expecting "
                f"{len(self.names)} features as input. Pass the columns that it was fitted with."
            )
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
    if y is None:
        if X is None:
            raise TypeError("No series was given. Pass y, or X and y.")
        X, y = None, X
    table = read_table(y, "y", like)
    values, dates = to_float(table.values, "y", allow_nan=True), table.dates
    if values.ndim not in (1, 2) or not values.size:
        raise ValueError(f"y must be a series, or a column for each; got shape {values.shape}.")
    frame, date_column = pd.DataFrame(index=range(len(values))), None
    if X is not None:
        beside = read_beside(X, y, like)
        frame, date_column = _without_dates(X, beside)
        if len(frame) != len(values):
            raise ValueError(
                f"X and y have inconsistent numbers of samples: {len(frame)} and {len(values)}. "
                "Give X one row for each value of y."
            )
        dates = common_dates(beside.dates, dates)
    blank = blank_rows(dates, values)
    kept = np.arange(len(values)) if blank is None else np.flatnonzero(~blank)
    return Given(frame, values, dates, _oldest_first(kept, dates), date_column, table.names)


def read_future(X: Data, like: Like, *, needs_columns: bool) -> Given:
    """Read rows to forecast."""
    table = read_table(X, "X", like)
    if needs_columns:
        frame = _without_dates(X, table)[0]
    else:
        shape = np.shape(table.values)
        if not shape:
            raise TypeError(f"X must be a number of steps, or have one row for each; got {X!r}.")
        frame = pd.DataFrame(index=range(shape[0]))
    if not len(frame):
        raise ValueError("X is empty. Pass one row for each step to forecast.")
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


def _are_named(columns: tuple[Hashable, ...]) -> bool:
    return all(isinstance(name, str) for name in columns)
