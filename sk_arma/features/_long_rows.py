"""The transformers of numbers with time down the rows, which may hold several series."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from .._time import (
    Dates,
    Like,
    blank_rows,
    id_names,
    is_polars,
    lacks_id,
    number_series,
    polars_to_pandas,
    read_labels,
    read_table,
    take_ids,
)
from .._utils import Data, FloatArray, IntArray, Saved
from ._columns import as_table, check_columns, input_names


class LongRows(NamedTuple):
    """Rows in the caller's order."""

    values: FloatArray
    dates: Dates
    names: tuple[Hashable, ...] | None  # of the columns of `values`
    series: IntArray  # the number of each row's id; 0 for a blank row
    ids: list[Hashable]  # in order of first appearance; [0] if there is one series


class RowTransformer(Saved, TransformerMixin, BaseEstimator):
    """Keeps the account of the input columns, for a transformer that works on each by itself."""

    def _keep_columns(self, X: Data, rows: LongRows, id_col: Any = None) -> None:
        """Note which columns of the training table hold values. A Series may have a name."""
        check_columns(self, X, reset=True)
        names, is_frame = rows.names or (), hasattr(X, "columns")
        self._kept = [j for j, c in enumerate(X.columns) if c in names] if is_frame else None
        self._name = names[0] if names and not is_frame and isinstance(names[0], str) else None
        self._id_col = id_col

    def _read(self, X: Data, like: Like) -> LongRows:
        """Read later rows, which must have the training columns."""
        if hasattr(X, "columns"):  # names first: a renamed column may hold anything
            check_columns(self, X, reset=False)
        rows = read_long(X, self._id_col, like)
        if rows.names is None:
            check_columns(self, rows.values, reset=False)
        self._check_width(rows.values)
        return rows

    def _check_width(self, table: FloatArray) -> None:
        fitted = self.n_features_in_ if self._kept is None else len(self._kept)
        if table.shape[1] != fitted:
            raise ValueError(
                f"X has {table.shape[1]} series, but {fitted} were fitted. Pass the same columns, "
                "with the dates in the same place."
            )

    def _names_out(self, input_features: Any, suffixes: list[str]) -> np.ndarray:
        """Return the name of each column of values with each suffix."""
        names = input_names(self, input_features)
        if self._kept is not None:
            names = [names[j] for j in self._kept]
        elif input_features is None and self._name is not None:
            names = [self._name]
        return np.array([f"{name}{suffix}" for name in names for suffix in suffixes], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def read_long(X: Data, id_col: Any = None, like: Like = None) -> LongRows:
    """Separate the values of `X` from its dates, and from its ids if `id_col` names them."""
    frame, keys = (X, None) if id_col is None else _take_ids(X, id_col)
    values, dates, names, _ = read_table(frame, "X", like, use_index=keys is None)
    if keys is not None and dates.time is None:
        # Dates repeat here, which in one series would put them in doubt.
        dates = read_labels(frame.index, "X", like, needed=True)
    table = as_table(values, names is not None)
    blank, series = blank_rows(dates, table), np.zeros(len(table), dtype=np.int64)
    if blank is not None and blank.all():
        raise ValueError("X is empty: no row has a date or a value. Pass at least one.")
    if dates.unlabelled is not None:  # so that each column has the same blank rows
        dates = dates._replace(unlabelled=blank)
    if keys is None:
        return LongRows(table, dates, names, series, [0])
    is_kept = np.ones(len(table), dtype=bool) if blank is None else ~blank
    if (is_unnamed := lacks_id(keys) & is_kept).any():
        raise ValueError(
            f"The id column {id_col!r} is missing at position {np.argmax(is_unnamed)}. "
            "Fill it in, or drop that row."
        )
    series[is_kept], ids = number_series(keys[is_kept])
    return LongRows(table, dates, names, series, ids.tolist())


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
