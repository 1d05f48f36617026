"""Stack the forecasts of many series into one long frame."""

from typing import Any

import numpy as np
import pandas as pd

from .._time import encode, id_columns
from .._utils import IntArray
from ..base import Request
from ._reading import Columns
from ._verbs import Path

VALUES = Request().column_names
TOO_LARGE = "Ask for less, or take the series in parts."


def long_frame(
    ids: pd.Index,
    paths: list[Path | None],
    columns: Columns,
    code: str | None,
    dtype: Any = None,
    names: tuple[str, ...] = VALUES,
) -> pd.DataFrame:
    """Return a row for each step of each path.

    `code` is how integers stand for time, if they do. `dtype` is that of the dates, if no path has
    any. `names` are those of each path's values.
    """
    found = [path for path in paths if path is not None]
    counts = [0 if path is None else len(path.ticks) for path in paths]
    values = np.concatenate([np.empty((len(names), 0)), *(path.values for path in found)], axis=1)
    keys = id_columns(ids.repeat(counts), columns.id_names)
    keys[columns.time_name] = _times(found, code, dtype)
    return pd.DataFrame(keys | dict(zip(names, values, strict=True)))


def _times(paths: list[Path], code: str | None, default: Any) -> Any:
    """Return one column of times. Among dates, a series whose dates have no step has NaT."""
    dtypes = {path.dtype for path in paths} - {None}
    if len(dtypes) > 1:
        return np.concatenate([_dates(path.ticks, path.dtype).astype(object) for path in paths])
    dtype = dtypes.pop() if dtypes else default
    ticks = np.concatenate([np.empty(0, dtype=np.int64), *(path.ticks for path in paths)])
    if dtype is None:
        return ticks
    undated = np.repeat([p.dtype is None for p in paths], [len(p.ticks) for p in paths])
    if code is None:
        return _dates(np.where(undated, pd.NaT.value, ticks), dtype)
    counts = encode(_dates(ticks, dtype), code)
    return pd.arrays.IntegerArray(counts, undated) if undated.any() else counts


def _dates(ticks: IntArray, dtype: Any) -> pd.Index:
    if isinstance(dtype, pd.PeriodDtype):
        return pd.PeriodIndex.from_ordinals(ticks, freq=dtype.freq)
    if isinstance(dtype, pd.DatetimeTZDtype):
        return pd.DatetimeIndex(ticks.view(dtype.base), tz="UTC").tz_convert(dtype.tz)
    return pd.Index(ticks.view(dtype or np.int64))
