"""Time held as text or as objects, whose type does not say what kind of dates it holds.

Dask learns the types of a result by calling the function on made-up rows, whose text is no date,
and it hands on empty partitions too. Such frames must give the same types as real ones.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._utils import Data
from ._reading import Columns

# Microseconds reach from the year 1 to 9999, and Parquet stores them as they are.
PLAIN_DATES = np.dtype("M8[us]")


def fields(frame: Data) -> dict[Hashable, pd.Series | pd.Index]:
    """Return the index levels and the columns of a pandas object, by name."""
    if not isinstance(frame, pd.DataFrame | pd.Series):
        return {}
    index = frame.index
    levels = {name: index.get_level_values(i) for i, name in enumerate(index.names)}
    return levels | (dict(frame.items()) if isinstance(frame, pd.DataFrame) else {})


def is_loose(field: pd.Series | pd.Index) -> bool:
    """Tell whether a field holds text, categories or objects."""
    return field.dtype.kind in "OU" and not isinstance(field.dtype, pd.PeriodDtype)


def suspect(frame: Data, columns: Columns) -> Hashable:
    """Name the loose field that is time, if one is. In a frame without rows, any may be."""
    for name, field in fields(frame).items():
        may_be_time = name == columns.time_name or (field.empty and name not in columns.id_names)
        if may_be_time and is_loose(field):
            return name
    return None


def with_stand_in(frame: Data, name: Hashable) -> pd.DataFrame:
    """Return the frame with good dates in place of one field, to learn what else it holds."""
    frame = pd.DataFrame(frame).copy(deep=False)
    if name in frame.index.names:
        frame = frame.reset_index(name, drop=True)
    frame[name] = np.arange(len(frame)).astype(PLAIN_DATES)
    return frame


def result_type(frame: Data, time_name: Hashable) -> Any:
    """Return the type for the dates of a frame's forecasts, or None if its own types settle it."""
    found = fields(frame)
    sources = [found[time_name]] if time_name in found else list(found.values())
    for source in sources:
        if isinstance(source.dtype, pd.ArrowDtype) and source.dtype.kind == "M":
            zone = getattr(source.dtype.pyarrow_dtype, "tz", None)
            return PLAIN_DATES if zone is None else pd.DatetimeTZDtype("us", zone)
        if source.dtype.kind == "M" or isinstance(source.dtype, pd.PeriodDtype):
            return None
    return PLAIN_DATES if any(map(is_loose, sources)) else None


def convert(times: pd.Series, dtype: Any) -> pd.Series:
    """Return dates in that type, unless they would lose their zone or are no timestamps."""
    if times.dtype.kind != "M" or hasattr(times.dtype, "tz") != hasattr(dtype, "tz"):
        return times
    return times.astype(dtype)
