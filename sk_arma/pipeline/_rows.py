"""Turn what a pipeline is given into pandas objects that have their time in the index."""

import functools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data import check_regressors, numbers_of, read_ahead, read_pair
from .._time import Dates, Like, Spelling, Table, Time, blank_rows, is_dated, to_pandas
from .._utils import BoolArray, Data, FloatArray, IntArray, record


class Given(NamedTuple):
    """The caller's rows, in the caller's order. Neither `X` nor `y` holds the dates."""

    X: pd.DataFrame | None  # None if it has no columns
    y: FloatArray | None
    dates: Dates
    length: int
    order: IntArray | None  # the rows that are not blank, oldest first; None if they all are so
    date_column: tuple[int, Hashable] | None = None  # its place in the caller's X, and its name
    y_names: tuple[Hashable, ...] | None = None
    numbers: pd.Index | None = None  # pandas' row numbers, if there are no dates

    @property
    def n_kept(self) -> int:
        return self.length if self.order is None else len(self.order)

    def in_order(self, values: Any) -> Any:
        """Return those rows of an array, an index or a frame. An index keeps its frequency."""
        if self.order is None:
            return values
        return values.iloc[self.order] if isinstance(values, pd.DataFrame) else values[self.order]

    def fingerprints(self) -> FloatArray:
        """Return a number for each cell of `X`, by which rows can be known again."""
        columns = [] if self.X is None else [_as_numbers(column) for _, column in self.X.items()]
        return self.in_order(np.array(columns).reshape(len(columns), self.length).T)

    def series(self, values: Any, index: pd.Index) -> Data:
        """Label values of `y`. Without names they stay an array, and `X` carries the time."""
        if self.y_names is None:
            return values
        if values.ndim == 1:
            return pd.Series(values, index, name=self.y_names[0])
        return pd.DataFrame(values, index, list(self.y_names))


@record("pipeline_columns")
@dataclass(frozen=True)
class Columns:
    """The form of the training rows, which later rows are brought into."""

    names: tuple[Hashable, ...]  # without the dates
    date_column: tuple[int, Hashable] | None
    time_name: Hashable
    spelling: Spelling | None
    dated_steps: tuple[int, ...] = ()  # the transformers that get the dates as a column too
    # What undated training rows are known by, since the steps see only their positions.
    numbers: pd.Index | None = None
    fingerprints: FloatArray | None = None

    @classmethod
    def of(cls, given: Given) -> "Columns":
        time, spelling = given.dates.time, given.dates.spelling
        name = None if time is None else time.name
        names = () if given.X is None else tuple(given.X.columns)
        if (
            time is not None
            or given.order is not None
            or (given.X is None and given.numbers is None)
        ):
            return cls(names, given.date_column, name, spelling)
        return cls(names, None, name, spelling, (), given.numbers, given.fingerprints())

    def rows(self, given: Given, index: pd.Index) -> pd.DataFrame:
        """Return the training columns, oldest row first. Without any, `X` is ignored."""
        if not self.names:
            return frame_of(np.empty((len(index), 0)), index, ())
        if given.X is None:
            raise self.lack()
        names = tuple(given.X.columns.tolist())
        known = _if_named(self.names)
        check_regressors(len(names), _if_named(names), len(self.names), known, "ForecastPipeline")
        rows = given.in_order(given.X).set_axis(index)
        return rows if names == self.names else rows.set_axis(list(self.names), axis=1)

    def lack(self) -> ValueError:
        """Return the error for rows that come without the values that they need."""
        return ValueError(
            f"ForecastPipeline was fitted with the columns {list(self.names)} in X. Pass "
            "their values too, one row a step. NaN will do where only lags of them are used."
        )

    def with_date_column(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Put the dates of the index in the column that held them in training, if one did."""
        if self.date_column is None or not is_dated(rows.index):
            return rows
        rows = rows.copy(deep=False)
        rows.insert(*self.date_column, rows.index)
        return rows


def frame_of(values: np.ndarray, index: pd.Index, names: tuple[Hashable, ...]) -> pd.DataFrame:
    """Label an array, without copying it."""
    return pd.DataFrame(values, index, _labels(names).view(), copy=False)


@functools.lru_cache(maxsize=64)  # pandas takes longer over a few names than over the frame
def _labels(names: tuple[Hashable, ...]) -> pd.Index:
    return pd.Index(names, tupleize_cols=False) if names else pd.RangeIndex(0)


def read_observed(X: Data, y: Data, like: Like = None) -> Given:
    """Read ``(X, y)``, or a series alone in the place of either."""
    values, names, dates, table = read_pair(X, y, like)
    frame, date_column = (None, None) if X is None or y is None else _without_dates(X, table)
    order = _oldest_first(dates, blank_rows(dates, values))
    return Given(
        frame, values, dates, len(values), order, date_column, names, numbers_of(X, y, dates)
    )


def read_future(steps: Data, X: Data, columns: Columns) -> Given:
    """Read the arguments of `forecast`."""
    X, table, length = read_ahead(steps, X, columns.spelling)
    frame = _without_dates(X, table)[0] if X is not None and columns.names else None
    if table.time is not None and table.time.hasnans:
        raise ValueError(
            f"The date at position {table.time.isna().argmax()} is missing (NaT). Fill it in, or "
            "drop that row."
        )
    order, numbers = _oldest_first(table.dates, None), numbers_of(X, None, table.dates)
    return Given(frame, None, table.dates, length, order, numbers=numbers)


def _without_dates(
    X: Data, table: Table
) -> tuple[pd.DataFrame | None, tuple[int, Hashable] | None]:
    """Return the columns of `X` with their own types, and the one that held the dates."""
    if table.time is not None and not np.size(table.values):
        names = [] if table.time_column is None else list(getattr(X, "columns", ()))
        return None, (0, names[0]) if names else None
    frame, place = to_pandas(X, "X"), table.time_column
    if place is None:
        return frame if frame.shape[1] else None, None
    others = [j for j in range(frame.shape[1]) if j != place]
    return frame.iloc[:, others], (place, frame.columns[place])


def _oldest_first(dates: Dates, blank: BoolArray | None) -> IntArray | None:
    time: Time = dates.time
    if blank is None:
        is_sorted = time is None or time.is_monotonic_increasing
        return None if is_sorted else time.asi8.argsort(kind="stable")
    rows = np.flatnonzero(~blank)
    return rows if time is None else rows[time.asi8[rows].argsort(kind="stable")]


def _as_numbers(column: pd.Series) -> FloatArray:
    if column.dtype.kind in "fiub":
        return column.to_numpy(dtype=np.float64, na_value=np.inf)
    return pd.util.hash_array(column.astype(str).to_numpy(dtype=object)).astype(np.float64)


def _if_named(columns: tuple[Hashable, ...]) -> tuple[Hashable, ...] | None:
    return columns if all(isinstance(name, str) for name in columns) else None
