"""The rows that a backtest replays, sorted and placed on steps of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._time import (
    NOWHERE,
    Time,
    TimeAxis,
    common_dates,
    find_steps,
    read_beside,
    read_table,
    with_dates,
)
from .._utils import (
    Data,
    FloatArray,
    IntArray,
    to_float,
)


@dataclass(frozen=True)
class History:
    """The caller's rows, oldest first. Without regressors `X` is the series and `y` is None."""

    X: Data
    y: Data
    time: Time | None
    positions: IntArray
    axis: TimeAxis | None

    def rows(self, start: int, stop: int) -> slice:
        """Return the rows that hold the steps from `start` up to `stop`."""
        return slice(*self.positions.searchsorted([start, stop]).tolist())

    def arguments(self, X: Data, offset: int, rows: slice) -> tuple[Data, Data]:
        """Return `rows` of the series, and of a table that starts at row `offset`."""
        part = take(X, slice(rows.start - offset, rows.stop - offset))
        return part, None if self.y is None else take(self.y, rows)


def read_history(X: Data, y: Data) -> tuple[History, pd.Index, Any]:
    """Return the sorted rows, the label of every step, and the names of the series.

    Time is read once, from all the rows: a part of them might be read in another way.
    """
    if X is None:
        X, y = y, None
    table = first = read_table(X if y is None else y, "y")
    series, dates = to_float(table.values, "y", allow_nan=True), table.dates
    if series.ndim not in (1, 2) or not series.size:
        raise ValueError(f"y must be a series, or a column for each; got shape {series.shape}.")
    X = X if hasattr(X, "shape") else np.asarray(X)
    if y is not None:
        if X.shape[:1] != series.shape[:1]:
            raise ValueError(
                f"X has shape {X.shape} and y has {len(series)} values. Give X a row for each."
            )
        first = read_beside(X, y)
        dates = common_dates(first.dates, dates)
    axis, positions = find_steps(dates, series)
    if positions.min() == NOWHERE or (np.diff(positions) < 0).any():
        order = positions.argsort()[np.count_nonzero(positions == NOWHERE) :]
        X, series, positions = take(X, order), series[order], positions[order]
    length = int(positions[-1]) + 1
    labels = pd.RangeIndex(length) if axis is None else axis.index(0, length)
    time = None if axis is None else labels if len(positions) == length else labels[positions]
    if y is not None:  # it carries the dates, since a transformer may strip them from X
        is_bare = time is None and table.names is None
        y = series if is_bare else label(series, time, table.names)
    return History(with_dates(X, first, time), y, time, positions, axis), labels, table.names


def label(values: FloatArray, time: Time | None, names: Any) -> pd.Series | pd.DataFrame:
    if values.ndim == 1:
        return pd.Series(values, index=time, name=names and names[0])
    return pd.DataFrame(values, index=time, columns=names and list(names))


def as_columns(values: np.ndarray) -> np.ndarray:
    return values[:, None] if values.ndim == 1 else values


def take(data: Data, rows: slice | IntArray) -> Data:
    return data.iloc[rows] if hasattr(data, "iloc") else data[rows]
