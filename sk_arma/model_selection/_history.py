"""The rows that a backtest replays, sorted and placed on steps of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._data import read_pair
from .._time import NOWHERE, Time, TimeAxis, find_steps, with_dates
from .._utils import Data, FloatArray, IntArray


@dataclass(frozen=True)
class History:
    """The caller's rows, oldest first. Without regressors `X` is the series and `y` is None."""

    X: Data
    y: Data
    positions: IntArray  # the series of a long frame share theirs
    axis: TimeAxis | None
    labels: pd.Index  # of every step
    time: Time | None = None  # of each row of one series

    def rows(self, start: int, stop: int) -> slice:
        """Return the rows that hold the steps from `start` up to `stop`."""
        return slice(*self.positions.searchsorted([start, stop]).tolist())

    def arguments(self, X: Data, offset: int, rows: slice) -> tuple[Data, Data]:
        """Return `rows` of the series, and of a table that starts at row `offset`."""
        part = take(X, slice(rows.start - offset, rows.stop - offset))
        return part, None if self.y is None else take(self.y, rows)


def read_history(X: Data, y: Data) -> tuple[History, Any]:
    """Return the sorted rows of one series or system, and the names of the series.

    Time is read once, from all the rows: a part of them might be read in another way.
    """
    series, names, dates, table = read_pair(X, y)
    if X is None or y is None:
        X, y = (y if X is None else X), None
    X = X if hasattr(X, "shape") else np.asarray(X)
    axis, positions = find_steps(dates, series)
    if positions.min() == NOWHERE or (np.diff(positions) < 0).any():
        order = oldest_first(positions)
        X, series, positions = take(X, order), series[order], positions[order]
    labels = label_steps(axis, positions)
    time = None if axis is None else labels if len(positions) == len(labels) else labels[positions]
    if y is not None:  # it carries the dates, since a transformer may strip them from X
        y = series if time is None and names is None else label(series, time, names)
    return History(with_dates(X, table, time), y, positions, axis, labels, time), names


def oldest_first(positions: IntArray) -> IntArray:
    """Return the rows that have a position, in order of time."""
    return positions.argsort(kind="stable")[np.count_nonzero(positions == NOWHERE) :]


def label_steps(axis: TimeAxis | None, positions: IntArray) -> pd.Index:
    length = int(positions.max()) + 1
    if axis is None:
        return pd.RangeIndex(length)
    index = axis.index(0, length)
    # To CalendarFeatures, "W-MON" or "7D" would say more than the caller's dates did.
    freq = index.freq if isinstance(index, pd.DatetimeIndex) and axis.freq is None else None
    is_telling = isinstance(freq, pd.offsets.Week | pd.offsets.Day) and freq != "D"
    return pd.DatetimeIndex(index, freq=None) if is_telling else index


def label(values: FloatArray, time: Time | None, names: Any) -> pd.Series | pd.DataFrame:
    if values.ndim == 1:
        return pd.Series(values, index=time, name=names and names[0])
    return pd.DataFrame(values, index=time, columns=names and list(names))


def as_columns(values: np.ndarray) -> np.ndarray:
    return values[:, None] if values.ndim == 1 else values


def take(data: Data, rows: slice | IntArray) -> Data:
    return data.iloc[rows] if hasattr(data, "iloc") else data[rows]
