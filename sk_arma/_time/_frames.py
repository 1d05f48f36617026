"""Separate the dates and the column names of an input from its values.

polars objects are recognised by their module and read through numpy, so neither polars nor
pyarrow is ever imported.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .._utils import Data, frame_to_numpy
from ._labels import Dates, flawed, holds_written_dates, read_bare_dates, read_index, stored_dates
from ._stamps import Time
from ._text import Like
from ._undated import flaw_of_column, has_time_name

STEP = "step"  # names an index that counts the steps of an undated series from 0

_SMALL_FRAME = 200  # rows up to which converting a frame is quicker than asking for its dtypes
_UNDATED = Dates()


class Table(NamedTuple):
    """An input, taken apart. One that holds dates alone has values of shape (n, 0)."""

    values: Data
    dates: Dates = _UNDATED
    names: tuple[Hashable, ...] | None = None  # of the columns of `values`; a Series has one
    time_column: int | None = None  # which of the input's columns held the dates

    @property
    def time(self) -> Time | None:
        return self.dates.time


def read_table(data: Data, name: str, like: Like = None, *, use_index: bool = True) -> Table:
    """Return the values, the dates and the column names of `data`, which messages call `name`."""
    if type(data) is np.ndarray and data.dtype.kind not in "MOU":
        return Table(data)
    if type(data) is Table:  # a panel has taken it apart already
        return data
    if isinstance(data, pd.Series):
        if data.dtype.kind in "fiub":
            dates = read_index(data.index, name, like) if use_index else _UNDATED
            return Table(data, dates, (data.name,))
        table = _read_frame(data.to_frame(), name, like, use_index)
        return table._replace(values=data, names=(data.name,)) if table.names else table
    if isinstance(data, pd.DataFrame):
        return _read_frame(data, name, like, use_index)
    if is_polars(data):
        return _read_polars(data, name, like)
    dates = read_bare_dates(data, name, like)
    return Table(data) if dates.time is None else Table(np.empty((len(dates.time), 0)), dates)


def read_beside(X: Data, y: Data, like: Like = None) -> Table:
    """Read regressors. An index that they share with `y` is not read twice."""
    are_pandas = all(isinstance(each, pd.Series | pd.DataFrame) for each in (X, y))
    return read_table(X, "X", like, use_index=not (are_pandas and X.index.equals(y.index)))


def common_dates(x: Dates, y: Dates) -> Dates:
    """Return the dates of X and y, which must agree if both have some."""
    if x.time is None or y.time is None:
        y_says_more = y.time is not None or (y.unlabelled is not None and not x.flaw)
        return y if x.time is None and y_says_more else x
    try:
        differ = np.asarray(x.time != y.time) & ~(x.time.isna() & y.time.isna())
    except (TypeError, ValueError):
        differ = np.ones(len(x.time), dtype=bool)
    if differ.any():
        row = int(differ.argmax())
        raise ValueError(
            f"The dates of X and y disagree, first at position {row}: {x.time[row]!r} and "
            f"{y.time[row]!r}. Align them, or drop the dates of one."
        )
    return y if y.spelling else x._replace(time=y.time)


def dates_alone(data: Data, name: str, like: Like = None) -> pd.DataFrame:
    """Return the rows of `data` without columns, from which a Pipeline may make regressors."""
    table = read_table(data, name, like)
    index = pd.RangeIndex(len(table.values)) if table.time is None else table.time
    return pd.DataFrame(index=index)


def with_dates(data: Data, table: Table, time: Time | None) -> Data:
    """Return `data` with `time` in the place of its own labels, so that no part is read anew."""
    if table.time_column is not None and len(getattr(data, "columns", ())):
        frame = polars_to_pandas(data.get_columns()) if is_polars(data) else data.copy(deep=False)
        frame.isetitem(table.time_column, time)
        return frame.reset_index(drop=True)
    if table.time is not None and not np.size(table.values):
        return pd.DataFrame(index=time)
    if not isinstance(data, pd.Series | pd.DataFrame):
        return data
    if time is None or data.index.dtype.kind in "iuf":
        return data.reset_index(drop=True)
    return data.set_axis(time)


def is_polars(data: Data) -> bool:
    """Tell a polars object without importing polars."""
    return type(data).__module__.startswith("polars.")


def find_time(
    frame: pd.DataFrame, name: str, like: Like, *, use_index: bool = True, needed: bool = False
) -> tuple[Dates, int | None]:
    """Return the dates of a frame, and the number of the column that held them, if one did.

    Dates that are stored as dates come first; then text in the index; then text in one column.
    """
    columns = {j: frame.iloc[:, j] for j, t in enumerate(frame.dtypes) if t.kind in "MOU"}
    stored = {j: stored_dates(column, name) for j, column in columns.items()}
    found = [j for j, time in stored.items() if time is not None]
    if len(found) > 1:
        raise ValueError(
            f"{name} has {len(found)} datetime columns, {frame.columns[found].tolist()}, and only "
            "one can be time. Drop the others, or turn them into numbers."
        )
    if found:
        time, index = stored[found[0]], stored_dates(frame.index, name) if use_index else None
        if index is not None and not index.equals(time):
            raise ValueError(
                f"{name} has dates in its index and different ones in its column "
                f"{frame.columns[found[0]]!r}. Drop the column, or call .reset_index(drop=True)."
            )
        return read_index(time if index is None else index, name, like), found[0]
    written = [j for j, column in columns.items() if holds_written_dates(column, like)]
    is_alone = len(written) == 1
    if use_index and not (is_alone and frame.index.dtype.kind in "iuf"):
        dates = read_index(frame.index, name, like, needed=needed)
        if dates.time is not None or not is_alone:
            return dates, None
    if not is_alone:
        return _UNDATED, None
    return read_index(pd.Index(columns[written[0]]), name, like, needed=True), written[0]


def _read_frame(frame: pd.DataFrame, name: str, like: Like, use_index: bool) -> Table:
    names = tuple(frame.columns.tolist())
    if len(frame) <= _SMALL_FRAME:
        values = frame_to_numpy(frame)
        if values.dtype.kind in "fiub":
            dates = read_index(frame.index, name, like) if use_index else _UNDATED
            return _with_numeric_time(Table(values, dates, names), name)
    dates, column = find_time(frame, name, like, use_index=use_index)
    if column is not None:
        kept = [j for j in range(len(names)) if j != column]
        frame, names = frame.iloc[:, kept], tuple(names[j] for j in kept)
    if all(dtype.kind in "fiub" for dtype in frame.dtypes):
        values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
        return _with_numeric_time(Table(values, dates, names, column), name)
    return Table(frame, dates, names, column)


def _with_numeric_time(table: Table, name: str) -> Table:
    """Note if undated rows have a numeric column of time, which shows them newest first."""
    if table.time is None and table.values.ndim == 2 and table.values.dtype.kind in "iuf":
        for j, label in enumerate(table.names or ()):
            if has_time_name(label):
                flaw = flaw_of_column(pd.Index(table.values[:, j], name=label), name)
                table = table._replace(dates=flawed(flaw, len(table.values))) if flaw else table
    return table


def _read_polars(data: Any, name: str, like: Like) -> Table:
    if not hasattr(data, "to_numpy"):
        raise TypeError(f"{name} is a polars {type(data).__name__}. Call .collect() on it.")
    columns = data.get_columns() if hasattr(data, "get_columns") else [data]
    names = tuple(column.name for column in columns)
    if not all(column.dtype.is_numeric() for column in columns):
        table = _read_frame(polars_to_pandas(columns), name, like, use_index=False)
        if table.time is not None:
            time = table.time.rename(table.time.name or None)  # polars has "" for no name
            return table._replace(dates=table.dates._replace(time=time))
    return _with_numeric_time(Table(data.to_numpy(), _UNDATED, names), name)


def polars_to_pandas(columns: list[Any]) -> pd.DataFrame:
    """Convert polars columns through numpy, which needs no pyarrow."""
    converted = {}
    for column in columns:
        values = column.to_numpy()
        if zone := getattr(column.dtype, "time_zone", None):
            values = pd.DatetimeIndex(values, tz="UTC").tz_convert(zone)
        converted[column.name] = list(values) if values.ndim > 1 else values
    return pd.DataFrame(converted)


def to_pandas(data: Data, name: str) -> pd.DataFrame:
    """Return any table as a pandas frame whose columns keep their own types."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame()
    if is_polars(data):
        return polars_to_pandas(data.get_columns() if hasattr(data, "get_columns") else [data])
    if sparse.issparse(data):
        raise TypeError(f"{name} is sparse, and must be dense. Call .toarray() on it.")
    values = np.asarray(data, dtype=object if isinstance(data, list | tuple) else None)
    if values.ndim != 2:
        raise ValueError(
            f"{name} must be a table with time down the rows; got shape {values.shape}. "
            "Reshape your data with .reshape(-1, 1) if it is one column."
        )
    if np.ma.isMaskedArray(data):
        return pd.DataFrame(data)
    return pd.DataFrame(values).infer_objects()
