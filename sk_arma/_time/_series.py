"""A series or two as plain values on consecutive steps, for functions that need no dates back."""

import math

import numpy as np
import pandas as pd

from .._utils import Data, FloatArray, as_series
from ._frames import read_table
from ._labels import Dates
from ._positions import on_steps
from ._stamps import Time, kind_of_time, sorting_order


def read_series(y: Data) -> FloatArray:
    """Return the caller's series on consecutive steps, without leading and trailing NaN."""
    table = read_table(y, "y")
    return trim(on_steps(as_series(table.values), table.dates))


def read_pair(x: Data, y: Data) -> FloatArray:
    """Return two series as columns on consecutive steps, over the span that they share.

    They are paired by date if both have dates, and otherwise by position.
    """
    tables = read_table(x, "x"), read_table(y, "y")
    first, second = (as_series(t.values, name) for t, name in zip(tables, "xy", strict=True))
    if tables[0].time is not None and tables[1].time is not None:
        pair = _by_date((tables[0].time, tables[1].time), (first, second))
    elif len(first) == len(second):
        dates = tables[tables[0].time is None].dates
        pair = on_steps(np.column_stack((first, second)), dates)
    else:
        raise ValueError(
            f"x has {len(first)} values, and y has {len(second)}. Give them the same length, or "
            "dates to be paired by."
        )
    shared = np.flatnonzero(~np.isnan(pair).any(axis=1))
    if not len(shared):
        raise ValueError("x and y are never observed at the same time. Align their dates.")
    return pair[shared[0] : shared[-1] + 1]


def _by_date(times: tuple[Time, Time], values: tuple[FloatArray, FloatArray]) -> FloatArray:
    if kind_of_time(times[0]) != kind_of_time(times[1]):
        raise ValueError(
            f"The dates of x are {times[0].dtype}, and those of y {times[1].dtype}. "
            "Convert one to the other's kind."
        )
    columns = []
    for time, own in zip(times, values, strict=True):
        column = pd.Series(own, time)[~(time.isna() & np.isnan(own))]
        sorting_order(column.index)  # refuses missing and repeated dates
        columns.append(column)
    frame = pd.concat(columns, axis=1, sort=True)
    return on_steps(frame.to_numpy(), Dates(frame.index))


def trim(values: FloatArray) -> FloatArray:
    """Drop leading and trailing NaN."""
    if len(values) and math.isnan(values[0] + values[-1]):
        seen = np.flatnonzero(~np.isnan(values))
        return values[seen[0] : seen[-1] + 1] if len(seen) else values[:0]
    return values
