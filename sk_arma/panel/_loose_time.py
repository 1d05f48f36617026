"""Time held as text or as objects, whose type does not say what kind of dates it holds.

Dask learns the types of a result by calling the function on two rows of placeholders, and it
hands on empty partitions too. Such frames must give the same types as real ones.
"""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._utils import Data

# Microseconds reach from the year 1 to 9999, and Parquet stores them as they are.
PLAIN_DATES = np.dtype("M8[us]")

_PLACEHOLDER_ROWS = 2
_PLACEHOLDER_WORDS = ("a", "b", "foo", "__UNKNOWN_CATEGORIES__")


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


def placeholder_fields(frame: Data) -> Iterator[Hashable]:
    """Name the loose fields that hold no data, so that any of them might be time."""
    for name, field in fields(frame).items():
        if len(field) <= _PLACEHOLDER_ROWS and is_loose(field) and all(map(_is_placeholder, field)):
            yield name


def with_stand_in(frame: Data, name: Hashable) -> pd.DataFrame:
    """Return the frame with good dates in place of one field, to learn what else it holds."""
    frame = pd.DataFrame(frame).copy(deep=False)
    dates = pd.DatetimeIndex(np.arange(len(frame)).astype(PLAIN_DATES), name=name)
    if name in frame.columns:
        frame[name] = dates
        return frame
    index = frame.index
    levels = [dates if n == name else index.get_level_values(i) for i, n in enumerate(index.names)]
    return frame.set_axis(pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else dates)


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


def _is_placeholder(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell in _PLACEHOLDER_WORDS
    return type(cell) is object or pd.isna(cell) is True
