"""Take rows through one transformer, and give them back their time and their column names."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, OrdinalEncoder, TargetEncoder

from .._time import is_dated, to_pandas
from .._utils import Data
from ..base import parts
from ._rows import frame_of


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


def may_read_text(estimator: Any) -> bool:
    """Tell whether any part of an estimator could make numbers of a column of text."""
    readers = ColumnTransformer, FunctionTransformer, OneHotEncoder, OrdinalEncoder, TargetEncoder
    return any(
        isinstance(part, readers) or not type(part).__module__.startswith(("sklearn", "sk_arma"))
        for part in parts(estimator)
    )


def looks_back(step: Any) -> bool:
    """Tell whether what a fitted step makes of a row may depend on the rows before it."""
    return not all(
        isinstance(one, str)
        or getattr(one, "_is_rowwise", False)
        or (_needs_numbers(one) and not isinstance(one, Pipeline))
        for one in _side_by_side(step)
    )


def transform_unknown(step: Any, rows: pd.DataFrame, ahead: int) -> pd.DataFrame | None:
    """Transform rows whose last, so many `ahead`, hold NaN for values that are still to come.

    Return None if the step would make those up, as an imputer does.
    """
    unknown = rows.iloc[-ahead:].isna().to_numpy().sum()
    if not unknown or all(
        isinstance(one, str) or getattr(one, "_known_ahead", 0) >= ahead
        for one in _side_by_side(step)
    ):
        return transform(step, rows)
    try:
        result = transform(step, rows)
    except (TypeError, ValueError):  # it takes no NaN
        return None
    return result if result.iloc[-ahead:].isna().to_numpy().sum() >= unknown else None


def fit_transform(step: Any, rows: pd.DataFrame, y: Data) -> pd.DataFrame:
    if rows.columns.has_duplicates:
        raise ValueError(
            f"The column {rows.columns[rows.columns.duplicated()][0]!r} appears twice in the input "
            f"of {type(step).__name__}. Rename or drop one."
        )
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
        return _can_take_dates(step, rows, present[0])
    return is_dated(rows.index) and _asks_for(step, rows.index.name)


def offer(rows: pd.DataFrame, *, with_dates: bool) -> pd.DataFrame:
    """Return the rows with or without a column that repeats the dates of their index."""
    present = _date_columns(rows)
    if with_dates and not present and is_dated(rows.index):
        rows = rows.copy(deep=False)
        rows.insert(0, rows.index.name, rows.index)
    return rows.drop(columns=present) if present and not with_dates else rows


def _date_columns(rows: pd.DataFrame) -> list[Hashable]:
    if not (rows.shape[1] and is_dated(rows.index)):
        return []
    alike = rows.columns[rows.dtypes.to_numpy() == rows.index.dtype]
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


def _side_by_side(step: Any) -> Iterator[Any]:
    """Yield the fitted transformers whose outputs a step joins."""
    if isinstance(step, FrozenEstimator):
        members = [step.estimator]
    elif isinstance(step, FeatureUnion):
        members = [inner for _, inner in step.transformer_list]
    elif isinstance(step, ColumnTransformer):
        members = [inner for _, inner, _ in step.transformers_]
    else:
        members = []
        is_identity = isinstance(step, FunctionTransformer) and step.func is None
        yield "passthrough" if is_identity or is_skipped(step) else step
    for inner in members:
        yield from _side_by_side(inner)


def _selected_names(step: ColumnTransformer) -> list[str] | None:
    """Return the columns that a ColumnTransformer names, or None if it picks some another way."""
    picks = [pick for _, _, columns in step.transformers for pick in np.ravel(columns).tolist()]
    return picks if all(isinstance(pick, str) for pick in picks) else None


def _asks_for(step: Any, column: Hashable) -> bool:
    selectors = [one for one in _receivers(step) if isinstance(one, ColumnTransformer)]
    return any(column in (_selected_names(one) or ()) for one in selectors)


def _can_take_dates(step: Any, rows: pd.DataFrame, column: Hashable) -> bool:
    return all(
        _selects_dates(one, rows, column)
        if isinstance(one, ColumnTransformer)
        else not _needs_numbers(one)
        for one in _receivers(step)
    )


def _selects_dates(step: ColumnTransformer, rows: pd.DataFrame, column: Hashable) -> bool:
    """Tell whether a ColumnTransformer means to have the column of dates.

    A rule such as "all but numbers" may catch it unawares. Numbers count it among the columns.
    """
    wanted, unaware = False, None
    for name, inner, columns in step.transformers:
        picks = np.ravel(columns(rows) if callable(columns) else columns).tolist()
        if not all(isinstance(pick, str) for pick in picks):
            wanted = True
        elif column in picks and inner != "drop":
            if callable(columns) and not _can_take_dates(inner, rows[picks], column):
                unaware = name
            else:
                wanted = True
    if wanted and unaware is not None:
        raise ValueError(
            f"The selector of {unaware!r} picks the dates {column!r}, which that transformer would "
            "take for numbers or categories. Exclude them, or list its columns by name."
        )
    return wanted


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
    if isinstance(result, np.ndarray) and result.ndim == 1:
        result = result[:, None]
    is_array = isinstance(result, np.ndarray)
    is_numeric = type(result) is np.ndarray and result.ndim == 2 and result.dtype.kind == "f"
    frame = result if is_numeric else to_pandas(result, "The output")
    if len(frame) != len(index):
        raise ValueError(
            f"{type(step).__name__} returned {len(frame)} rows for {len(index)}. A transformer "
            "must keep every row; put NaN in those that have no value."
        )
    if is_array:
        names = _names_out(step)
        names = names if len(names) == frame.shape[1] else tuple(range(frame.shape[1]))
        if is_numeric:
            return frame_of(result, index, names)
        frame = frame.set_axis(list(names), axis=1)
    elif is_dated(frame.index) and is_dated(index) and not frame.index.equals(index):
        raise ValueError(
            f"{type(step).__name__} changed the dates or the order of its rows, so they no longer "
            "stand beside their values of y. Shift the values, and keep the index."
        )
    return frame.set_axis(index)


def _names_out(step: Any) -> tuple[Hashable, ...]:
    try:
        return tuple(step.get_feature_names_out())
    except AttributeError:  # it has no names, or a part of it has none
        return ()
