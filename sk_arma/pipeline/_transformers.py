"""Take rows through one transformer, and give them back their time and their column names."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import FunctionTransformer

from .._time import is_dated, to_pandas
from .._utils import Data


def is_skipped(step: Any) -> bool:
    """Tell the stand-ins with which a search turns a step off."""
    return step is None or (isinstance(step, str) and step == "passthrough")


def is_idle(steps: list[Any], i: int, rows: pd.DataFrame) -> bool:
    """Tell whether to pass over a step. One that needs numbers has no work if the steps before it
    made no columns, as holidays may not in a monthly series."""
    if is_skipped(steps[i]):
        return True
    is_first = all(map(is_skipped, steps[:i]))
    return not (rows.shape[1] or is_first) and all(map(_needs_numbers, _receivers(steps[i])))


def fit_transform(step: Any, rows: pd.DataFrame, y: Data) -> pd.DataFrame:
    try:
        if hasattr(step, "fit_transform"):
            result = step.fit_transform(rows, y)
        else:
            result = step.fit(rows, y).transform(rows)
    except ValueError as error:
        if rows.shape[1] or type(step).__module__.startswith("sk_arma"):
            raise
        raise ValueError(
            f"{type(step).__name__} failed on rows that have no columns. A series given alone is "
            "the target, which is never transformed: the transformers get only its dates. Pass "
            "regressors as fit(X, y), or drop that step. To model logarithms, set boxcox=0 on "
            "the forecaster."
        ) from error
    return _as_rows(step, result, rows.index)


def transform(step: Any, rows: pd.DataFrame) -> pd.DataFrame:
    return _as_rows(step, step.transform(rows), rows.index)


def wants_dates(step: Any, rows: pd.DataFrame) -> bool:
    """Tell whether an unfitted step should get the dates as a column, and not only as the index."""
    present = _date_columns(rows)
    if present:
        return _can_take_dates(step, present[0])
    return is_dated(rows.index) and _asks_for(step, rows.index.name)


def offer(rows: pd.DataFrame, *, with_dates: bool) -> pd.DataFrame:
    """Return the rows with or without a column that repeats the dates of their index."""
    present = _date_columns(rows)
    if with_dates and not present and is_dated(rows.index):
        rows = rows.copy(deep=False)
        rows.insert(0, rows.index.name, rows.index)
    return rows.drop(columns=present) if present and not with_dates else rows


def _date_columns(rows: pd.DataFrame) -> list[Hashable]:
    if not is_dated(rows.index):
        return []
    alike = [name for name, dtype in rows.dtypes.items() if dtype == rows.index.dtype]
    return [name for name in alike if rows.index.equals(pd.Index(rows[name]))]


def _receivers(step: Any) -> list[Any]:
    """Return the transformers inside a step that are handed its input as it is."""
    if isinstance(step, FrozenEstimator):
        return _receivers(step.estimator)
    if isinstance(step, Pipeline):
        active = [inner for _, inner in step.steps if not is_skipped(inner)]
        return _receivers(active[0]) if active else []
    if isinstance(step, FeatureUnion):
        return [one for _, inner in step.transformer_list for one in _receivers(inner)]
    return [step]


def _selected_names(step: ColumnTransformer) -> list[str] | None:
    """Return the columns that a ColumnTransformer names, or None if it picks some another way."""
    picks = [pick for _, _, columns in step.transformers for pick in np.ravel(columns).tolist()]
    return picks if all(isinstance(pick, str) for pick in picks) else None


def _asks_for(step: Any, column: Hashable) -> bool:
    selectors = [one for one in _receivers(step) if isinstance(one, ColumnTransformer)]
    return any(column in (_selected_names(one) or ()) for one in selectors)


def _can_take_dates(step: Any, column: Hashable) -> bool:
    for one in _receivers(step):
        if isinstance(one, ColumnTransformer):
            names = _selected_names(one)
            if names is not None and column not in names:
                return False
        elif _needs_numbers(one):
            return False
    return True


def _needs_numbers(step: Any) -> bool:
    """Tell "passthrough", and those of scikit-learn's transformers that cannot use dates."""
    if isinstance(step, str):
        return step == "passthrough"
    is_general = isinstance(step, ColumnTransformer | FunctionTransformer)
    return type(step).__module__.startswith("sklearn") and not is_general


def _as_rows(step: Any, result: Data, index: pd.Index) -> pd.DataFrame:
    """Return a transformer's output as a frame with the index of its input."""
    if sparse.issparse(result):
        result = result.toarray()
    is_array = isinstance(result, np.ndarray)
    frame = to_pandas(result[:, None] if is_array and result.ndim == 1 else result, "The output")
    if len(frame) != len(index):
        raise ValueError(
            f"{type(step).__name__} returned {len(frame)} rows for {len(index)}. A transformer "
            "must keep every row; put NaN in those that have no value."
        )
    if is_array:
        names = _names_out(step)
        if len(names) == frame.shape[1]:
            frame = frame.set_axis(names, axis=1)
    elif is_dated(frame.index) and is_dated(index) and not frame.index.equals(index):
        raise ValueError(
            f"{type(step).__name__} changed the dates or the order of its rows, so they no longer "
            "stand beside their values of y. Shift the values, and keep the index."
        )
    return frame.set_axis(index)


def _names_out(step: Any) -> list[str]:
    try:
        return list(step.get_feature_names_out())
    except AttributeError:  # it has no names, or a part of it has none
        return []
