"""Regressors are taken as known over the horizon. The series itself, if among them, is not."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, stats
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._time import to_pandas
from .._utils import BoolArray, Data, FloatArray
from ..base import parts

_ROUNDING = 1e-9  # of a column's largest value


def target_columns(X: Data, series: FloatArray, *, by_rank: bool = False) -> list[int]:
    """Return the numbers of the columns of `X` that equal a column of `series`.

    With `by_rank`, so does any rising function of one, such as its logarithm. That test is not
    made of a series that never falls, whose ranks are those of time itself.
    """
    found = []
    for j, (_, column) in enumerate(_as_frame(X).items()):
        if column.dtype.kind in "fiu" and column.nunique() > 1:
            numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
            if any(_is_copy(numbers, one, by_rank) for one in series.T):
                found.append(j)
    return found


def ignores_values(estimator: Any, series: Data) -> bool:
    """Tell whether a plain Pipeline makes features of a series' dates, and none of its values."""
    pipeline = next((part for part in parts(estimator) if isinstance(part, Pipeline)), ())
    if len(pipeline) < 2 or series is None:
        return False
    series = series if hasattr(series, "shape") else np.asarray(series)
    numeric = [j for j, dtype in enumerate(_as_frame(series).dtypes) if dtype.kind in "fiu"]
    other = with_other_future(series, numeric, np.arange(len(series)) >= len(series) // 2)
    one, another = (clone(pipeline[:-1]).fit_transform(each) for each in (series, other))
    return one.shape == another.shape and not changed_rows(one, another).any()


def with_other_future(X: Data, columns: list[int], is_future: BoolArray) -> Data:
    """Return a copy of `X` in which the series takes other values in the rows still to come."""
    frame = _as_frame(X).copy()
    for j in columns:
        values = frame.iloc[:, j].to_numpy(dtype=np.float64, na_value=np.nan)
        other = 2 * np.abs(np.nan_to_num(values)) + 1
        frame.isetitem(j, np.where(is_future, other, values))
    if isinstance(X, pd.Series):
        return frame.iloc[:, 0].rename(X.name)
    return frame.to_numpy().reshape(X.shape) if isinstance(X, np.ndarray) else frame


def changed_rows(first: Data, second: Data) -> BoolArray:
    """Tell in which rows two tables differ by more than rounding."""
    one, other = _as_frame(first), _as_frame(second)
    changed = np.zeros(len(one), dtype=bool)
    for (_, left), (_, right) in zip(one.items(), other.items(), strict=True):
        if left.dtype.kind in "fiub" and right.dtype.kind in "fiub":
            a, b = (side.to_numpy(dtype=np.float64, na_value=np.nan) for side in (left, right))
            size = np.abs(np.r_[a[np.isfinite(a)], b[np.isfinite(b)]]).max(initial=0.0)
            changed |= ~np.isclose(a, b, rtol=0.0, atol=_ROUNDING * size, equal_nan=True)
        else:
            changed |= np.array(left.tolist(), dtype=str) != np.array(right.tolist(), dtype=str)
    return changed


def looks_ahead(columns: list[int], allowed: int) -> ValueError:
    """Return the error for features that are honest for only `allowed` steps."""
    shorter = f"Use horizon={allowed}, or" if allowed else "Drop that column, or"
    return ValueError(
        f"Column {columns[0]} of X is the series itself, and {allowed + 1} step"
        f"{'s' * (allowed > 0)} ahead the regressors depend on its values after the origin. "
        f"{shorter} reach back at least as far as the horizon, with the lags of LagFeatures or "
        "the horizon of OneStepFeatures."
    )


def _is_copy(column: FloatArray, series: FloatArray, by_rank: bool) -> bool:
    if np.array_equal(column, series, equal_nan=True):
        return True
    is_known = ~np.isnan(column + series)
    column, series = column[is_known], series[is_known]
    if not (by_rank and (np.diff(series) < 0).any() and (np.diff(series) > 0).any()):
        return False
    return np.array_equal(stats.rankdata(column), stats.rankdata(series))


def _as_frame(table: Data) -> pd.DataFrame:
    if sparse.issparse(table):
        table = table.toarray()
    if isinstance(table, np.ndarray) and table.ndim != 2:
        table = table.reshape(len(table), -1)
    return to_pandas(table, "X")
