"""Read a table with time down the rows, which may hold several series one under another."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._time import (
    Dates,
    Like,
    blank_rows,
    id_names,
    is_polars,
    lacks_id,
    polars_to_pandas,
    read_labels,
    read_table,
    take_ids,
)
from .._utils import BoolArray, Data, FloatArray
from ._columns import as_table


class LongRows(NamedTuple):
    """The rows that are not blank, in the caller's order."""

    values: FloatArray
    dates: Dates
    ids: pd.Index  # all zeros if there is one series
    names: tuple[Hashable, ...] | None  # of the columns of `values`
    is_kept: BoolArray  # which of the caller's rows these are


def read_long(X: Data, id_col: Any, like: Like = None) -> LongRows:
    """Separate the values of `X` from its dates, and from its ids if `id_col` names them."""
    if id_col is None:
        values, dates, names, _ = read_table(X, "X", like)
        table = as_table(values, names is not None)
        ids = pd.Index(np.zeros(len(table), dtype=np.int64))
    else:
        frame, ids = _take_ids(X, id_col)
        values, dates, names, _ = read_table(frame, "X", like, use_index=False)
        if dates.time is None:  # dates repeat here, which in one series would put them in doubt
            dates = read_labels(frame.index, "X", like, needed=True)
        table = as_table(values, True)
    blank = blank_rows(dates, table)
    is_kept = np.ones(len(table), dtype=bool) if blank is None else ~blank
    if not is_kept.any():
        raise ValueError("X is empty: no row has a date or a value. Pass at least one.")
    is_unnamed = lacks_id(ids) & is_kept
    if is_unnamed.any():
        raise ValueError(
            f"The id column {id_col!r} is missing at position {np.argmax(is_unnamed)}. "
            "Fill it in, or drop that row."
        )
    if blank is not None:
        dates = Dates(None if dates.time is None else dates.time[is_kept], dates.spelling)
    return LongRows(table[is_kept], dates, ids[is_kept], names, is_kept)


def _take_ids(X: Data, id_col: Any) -> tuple[pd.DataFrame, pd.Index]:
    """Return the frame without the columns or the levels of its index that hold the ids."""
    if is_polars(X) and hasattr(X, "get_columns"):
        X = polars_to_pandas(X.get_columns())
    elif isinstance(X, pd.Series):
        X = X.to_frame()
    if not isinstance(X, pd.DataFrame):
        raise TypeError(
            f"With id_col, X must be a pandas or polars DataFrame; got {type(X).__name__}. In a "
            'Pipeline, set_output(transform="pandas") keeps the columns.'
        )
    return take_ids(X, id_names(id_col))
