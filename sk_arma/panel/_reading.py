"""Read long frames, wide tables and lists of series."""

import itertools
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._time import (
    Clock,
    Time,
    has_field,
    id_names,
    is_polars,
    lacks_id,
    nixtla_names,
    number_series,
    polars_to_pandas,
    read_labels,
    seem_time,
    take_ids,
    take_time,
)
from .._utils import BoolArray, Data, IntArray
from ._pairing import pair_rows
from ._tables import Listed, Stacked

_NO_CLOCK = Clock()


class Columns(NamedTuple):
    """The columns that the user named."""

    id: Any = None  # a name, or a list of several
    time: Hashable = None
    target: Hashable = None
    features: Any = None  # a list, or None for all other columns

    @property
    def id_names(self) -> list[Hashable]:
        return ["series"] if self.id is None else id_names(self.id)

    @property
    def time_name(self) -> Hashable:
        return "time" if self.time is None else self.time


class Panel(NamedTuple):
    """Series with their ids, in order of first appearance."""

    ids: pd.Index
    series: Stacked | Listed
    clock: Clock = _NO_CLOCK
    target: Hashable = None
    features: Any = None  # the regressors, unless they are all the other columns


def check_names(columns: Columns, taken: tuple[str, ...]) -> Columns:
    """Return the names, if they differ from each other and from the result's columns, `taken`."""
    for name, value in (("time_col", columns.time), ("target_col", columns.target)):
        if not isinstance(value, Hashable):
            raise ValueError(
                f"{name} must name one column; got {value!r}. Combine several columns into one."
            )
    ids = columns.id_names
    keys = {*ids, columns.time_name}
    if len(keys) <= len(ids) or keys & {columns.target, *taken}:
        given = ids[0] if len(ids) == 1 else ids
        raise ValueError(
            f"id_col and time_col must differ from each other, from target_col and from {taken}; "
            f"got {given!r} and {columns.time_name!r}. Rename the columns."
        )
    return columns._replace(
        id=ids if len(ids) > 1 else None if columns.id is None else ids[0],
        features=_check_features(columns.features, {*keys, columns.target}),
    )


def _check_features(feature_cols: Any, reserved: set[Hashable]) -> list[Hashable] | None:
    if feature_cols is None:
        return None
    is_list = pd.api.types.is_list_like(feature_cols, allow_sets=False)
    names = list(feature_cols) if is_list else [feature_cols]
    are_names = all(isinstance(name, Hashable) for name in names)
    if not are_names or len(set(names) - reserved) < len(names):
        raise ValueError(
            "feature_cols must list different columns, none of them an id, the time or the "
            f"target; got {feature_cols!r}."
        )
    return names


def recognise(columns: Columns, X: Data, y: Data) -> Columns:
    """Fill in the names that the fields of the data imply."""
    data = y if X is None else X
    if isinstance(data, pd.DataFrame | pd.Series):
        fields = [*data.index.names, *getattr(data, "columns", ())]
    else:
        fields = list(data.columns) if is_polars(data) and hasattr(data, "get_columns") else []
    id_col, time_col, target_col = nixtla_names(fields, columns.id, columns.time, columns.target)
    if X is not None and y is not None:  # the values come in y, so no column is taken for them
        target_col = columns.target
    return Columns(id_col, time_col, target_col, columns.features)


def read_observed(
    X: Data,
    y: Data,
    columns: Columns,
    like: Clock = _NO_CLOCK,
    *,
    is_part: bool = False,
    drops_text: bool = False,
) -> Panel:
    """Read the arguments of `fit`, or of another verb that takes observations.

    `like` is the clock of the training rows.
    A part of a larger panel may be empty, and may have rows without an id.
    With `drops_text`, text that is constant within each series is no regressor.
    """
    if X is None:
        X, y = y, None
    if X is None:
        raise TypeError("No series were given. Pass a long frame, a wide frame or a list.")
    X = _from_polars(X)
    if _is_long(X, columns):
        panel = _read_long(
            X, y, columns, like, has_values=True, needs_ids=not is_part, drops_text=drops_text
        )
    elif columns.id is not None and isinstance(X, pd.DataFrame):
        raise _no_column("id_col", columns.id, X)
    elif y is None:
        if columns.features:
            raise ValueError(
                "feature_cols names regressors, but the data are not a long frame, and came "
                "without X. Name the id column in id_col, or call fit(X, Y)."
            )
        panel = _read_apart(None, X, columns, like)
    else:
        panel = _read_apart(X, y, columns, like)
    if not (len(panel.ids) or is_part):
        raise ValueError("The panel is empty. Pass at least one series.")
    return panel if columns.features is None else panel._replace(features=columns.features)


def read_future(X: Data, ids: pd.Index, columns: Columns, like: Clock) -> Panel:
    """Read rows to forecast: a long frame, or one table for all the series in `ids`."""
    X, clock = _from_polars(X), _NO_CLOCK
    if not (hasattr(X, "__len__") and len(X)):
        raise ValueError("X must have one row for each step to forecast, and has none.")
    if _is_long(X, columns):
        return _read_long(X, None, columns, like, has_values=False)
    if isinstance(X, pd.DataFrame):
        X, time, clock = _take_time(X, columns, like)
        X = _chosen(X, columns)
        X = X if time is None else X.set_axis(time)
    return Panel(ids, Listed([None] * len(ids), X, length=len(X)), clock)


def _is_long(data: Data, columns: Columns) -> bool:
    """One id is enough: a frame that lacks the others is in error, and no table for all series."""
    if isinstance(data, pd.Series):
        return any(name in data.index.names for name in columns.id_names)
    return isinstance(data, pd.DataFrame) and any(has_field(data, n) for n in columns.id_names)


def _chosen(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """Return the regressors that `feature_cols` names, in its order; by default all."""
    if columns.features is None:
        return frame
    for name in columns.features:
        if name not in frame.columns:
            raise ValueError(
                f"feature_cols has {name!r}, but beside its ids, time and target the frame has "
                f"only {frame.columns[:20].tolist()}. Add that column, or correct the name."
            )
    return frame[columns.features]


def _read_long(
    frame: Data,
    y: Data,
    columns: Columns,
    like: Clock,
    *,
    has_values: bool,
    needs_ids: bool = True,
    drops_text: bool = False,
) -> Panel:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame()
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"The column {name!r} appears twice. Rename or drop one.")
    labels = frame.index
    frame, keys = take_ids(frame, columns.id_names)
    frame, time, clock = _take_time(frame, columns, like)
    target, values, unused = columns.target, None, []
    if drops_text and columns.features is None and (y is not None or frame.shape[1] > 1):
        unused = _static_text(frame, keys, target)
        frame = frame.drop(columns=unused) if unused else frame
    if y is not None:
        values = _read_beside(y, frame)[
            pair_rows(y, labels, keys, time, columns.id_names, columns.time_name, clock)
        ]
    elif has_values:
        target = _find_target(frame, target, columns.features or [])
        values = _numbers(frame[target])
    if target is not None and target in frame.columns:
        frame = frame.drop(columns=[target])
    frame = _chosen(frame, columns)

    origin = np.flatnonzero(~_blank_rows(keys, time, values))
    codes, ids = number_series(keys[origin])
    if needs_ids and lacks_id(ids).any():
        name = "series" if columns.id is None else columns.id
        raise ValueError(
            f"The id column {name!r} is missing at position "
            f"{origin[np.argmax(lacks_id(keys[origin]))]}. Fill it in, or drop that row."
        )
    origin = origin[np.lexsort((codes,) if time is None else (time.asi8[origin], codes))]
    frame = frame.iloc[origin]
    values, time = (None if part is None else part[origin] for part in (values, time))
    bounds = np.concatenate(([0], np.bincount(codes).cumsum()))
    if time is None and len(origin):
        _check_labels(frame.index, bounds)
    X = frame.reset_index(drop=True) if frame.shape[1] else None
    features = frame.columns.tolist() if unused else None
    return Panel(ids, Stacked(bounds, values, X, time, origin, len(keys)), clock, target, features)


def _blank_rows(keys: pd.Index, time: Time | None, values: np.ndarray | None) -> BoolArray:
    """Tell which rows have no value and no time, or without times no id."""
    if values is None:
        return np.zeros(len(keys), dtype=bool)
    return np.asarray((lacks_id(keys) if time is None else time.isna()) & pd.isna(values))


def _check_labels(index: pd.Index, bounds: IntArray) -> None:
    """Refuse, as for one series, an index that looks like time and puts rows out of place."""
    # Numbers that no two series share are those of the rows.
    if index.dtype.kind in "iuf" and (
        not seem_time(index) or (len(bounds) > 2 and index.is_unique)
    ):
        return
    for start, stop in itertools.pairwise(bounds):
        read_labels(index[start:stop], "the frame")


def _static_text(frame: pd.DataFrame, keys: pd.Index, target: Hashable) -> list[Hashable]:
    """Name the columns of text or dates that only describe a series, as its region does."""
    names = [name for name, dtype in frame.dtypes.items() if dtype.kind in "OUM" and name != target]
    if not names:
        return []
    series = number_series(keys)[0]
    return [name for name in names if not (frame[name].groupby(series).nunique() > 1).any()]


def _find_target(frame: pd.DataFrame, target: Hashable, features: list[Hashable]) -> Hashable:
    others = [name for name in frame.columns if name not in features]
    if target is None and len(others) != 1:
        raise ValueError(
            f"Beside the id and the time, the frame has the columns {frame.columns.tolist()}, so "
            "it is not clear which to forecast. Name it in target_col, and the others become "
            "regressors. If one of them is time, name it in time_col."
        )
    if target is not None and target not in frame.columns:
        raise _no_column("target_col", target, frame)
    return others[0] if target is None else target


def _read_beside(y: Data, frame: pd.DataFrame) -> np.ndarray:
    values = _numbers(_from_polars(y))
    if values.shape not in ((len(frame),), (len(frame), 1)):
        raise ValueError(
            f"X is a long frame of {len(frame)} rows, and y has shape {values.shape}. "
            "Give y one value for each row."
        )
    return values.reshape(-1)


def _read_apart(X: Data, y: Data, columns: Columns, like: Clock) -> Panel:
    """Read a wide table, a list or a dictionary. `X` holds regressors that all series share."""
    y, clock = _from_polars(y), _NO_CLOCK
    if isinstance(X, pd.DataFrame):
        X, time, clock = _take_time(X, columns, like, required=False)
        X = _chosen(X, columns)
        X = X if time is None else X.set_axis(time)
    if isinstance(y, Mapping):
        return Panel(pd.Index(list(y), tupleize_cols=False), Listed([*y.values()], X), clock)
    if isinstance(y, list | tuple) or (isinstance(y, np.ndarray) and y.shape == (y.size,)):
        if len(y) and not any(np.iterable(item) for item in y):
            raise _not_a_panel("a single series")
        return Panel(pd.RangeIndex(len(y)), Listed(list(y), X), clock)
    if not (isinstance(y, pd.DataFrame | np.ndarray) and y.ndim == 2):
        shape = f" of shape {y.shape}" if isinstance(y, pd.Series | np.ndarray) else ""
        raise _not_a_panel(f"a {type(y).__name__}{shape}")
    if isinstance(y, np.ndarray):
        return Panel(pd.RangeIndex(y.shape[1]), Listed(list(y.T), X, length=len(y)), clock)
    frame, time, own_clock = _take_time(y, columns, like, required=X is None)
    repeated = [] if time is None else time[time.duplicated() & time.notna()]
    if isinstance(frame.index, pd.MultiIndex) or len(repeated):
        what = f"repeats {repeated[0]}" if len(repeated) else "has a MultiIndex"
        raise ValueError(
            f"The frame {what}, but a wide frame has one row for each date. If it is a long "
            "frame, name its id column or index level in id_col."
        )
    ids = frame.columns.to_flat_index()
    if ids.has_duplicates:
        raise ValueError(f"The series {ids[ids.duplicated()][0]!r} appears twice. Rename one.")
    if time is None and clock.kind is None:
        read_labels(frame.index, "the frame")  # which refuses labels that are out of place
    series = Listed(list(_numbers(frame).T), X, time, len(frame))
    return Panel(ids, series, clock if clock.kind else own_clock)


def _take_time(
    frame: pd.DataFrame, columns: Columns, like: Clock, *, required: bool = True
) -> tuple[pd.DataFrame, Time | None, Clock]:
    if required and columns.time is not None and not has_field(frame, columns.time):
        raise _no_column("time_col", columns.time, frame)
    return take_time(frame, columns.time_name, like)


def _numbers(values: Data) -> np.ndarray:
    """Return an array. Cells that are not numbers stay, so that only their own series fails."""
    if not isinstance(values, pd.Series | pd.DataFrame):
        return np.asanyarray(values)
    dtypes = [values.dtype] if values.ndim == 1 else values.dtypes.unique()
    if all(dtype.kind in "fiub" for dtype in dtypes):
        return values.to_numpy(dtype=np.float64, na_value=np.nan)
    return values.astype(object).to_numpy()


def _from_polars(data: Data) -> Data:
    """Convert a polars frame through numpy, which needs no pyarrow."""
    if not is_polars(data):
        return data
    if not hasattr(data, "to_numpy"):
        raise TypeError(f"The data are a polars {type(data).__name__}. Call .collect() on it.")
    if not hasattr(data, "get_columns"):
        return data.to_numpy()
    return polars_to_pandas(data.get_columns())


def _no_column(parameter: str, name: Hashable, frame: pd.DataFrame) -> ValueError:
    return ValueError(
        f"{parameter} is {name!r}, but the frame has no such column. Choose from "
        f"{frame.columns[:20].tolist()}, or leave {parameter} at None."
    )


def _not_a_panel(what: str) -> TypeError:
    return TypeError(
        f"Expected a long frame, a wide table or a list of series; got {what}. For one series, "
        "use the estimator itself."
    )
