"""Read a table with time down the rows, which may hold several series one under another."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._time import Dates, Like, blank_rows, is_polars, polars_to_pandas, read_labels, read_table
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
    if (ids.isna() & is_kept).any():
        raise ValueError(
            f"The id column {id_col!r} is missing at position {np.argmax(ids.isna() & is_kept)}. "
            "Fill it in, or drop that row."
        )
    if blank is not None:
        dates = Dates(None if dates.time is None else dates.time[is_kept], dates.spelling)
    return LongRows(table[is_kept], dates, ids[is_kept], names, is_kept)


def _take_ids(X: Data, id_col: Any) -> tuple[pd.DataFrame, pd.Index]:
    """Return the frame without the column or the level of its index that holds the ids."""
    if is_polars(X) and hasattr(X, "get_columns"):
        X = polars_to_pandas(X.get_columns())
    elif isinstance(X, pd.Series):
        X = X.to_frame()
    if not isinstance(X, pd.DataFrame):
        raise TypeError(
            f"With id_col, X must be a pandas or polars DataFrame; got {type(X).__name__}. In a "
            'Pipeline, set_output(transform="pandas") keeps the columns.'
        )
    columns = list(X.columns)
    if isinstance(id_col, Hashable) and columns.count(id_col) == 1:
        return X.drop(columns=[id_col]), pd.Index(X[id_col].to_numpy(), tupleize_cols=False)
    if isinstance(id_col, Hashable) and id_col in X.index.names:
        return X.reset_index(id_col, drop=True), X.index.get_level_values(id_col)
    raise ValueError(
        f"id_col must name one column of X, which has {columns}, or a level of its index; got "
        f"{id_col!r}. Combine several id columns into one."
    )
