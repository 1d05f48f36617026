"""Take one series' rows through the transformers of its Pipeline.

`update` moves the forecaster on, but no transformer, and some of those continue from the end of
their training rows. So the panel keeps the rows that came since, and passes them again each time.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._time import is_dated, kind_of_time, read_table
from .._utils import Data
from ..base import BaseForecaster, reach_forecaster

Since: TypeAlias = pd.DataFrame | None  # the rows of X given to `update`, dated in the index


def remember(since: Since, X: Data) -> pd.DataFrame:
    """Return the rows since training, once those of `X` have joined them."""
    rows = _as_frame(X)
    return rows.copy() if since is None else _join(since, rows)


def transform_after(estimator: Any, since: Since, X: Data) -> tuple[BaseForecaster, Data]:
    """Return the forecaster, and the rows of `X` as they come out after the rows `since`."""
    if since is None:
        return reach_forecaster(estimator, X)
    rows = _as_frame(X)
    if is_dated(since.index) and is_dated(rows.index):
        if kind_of_time(since.index) != kind_of_time(rows.index):
            return reach_forecaster(estimator, X)  # the forecaster says what to convert
        since = since[(since.index < rows.index.max()) & ~since.index.isin(rows.index)]
    if not len(since):
        return reach_forecaster(estimator, X)
    joined = _join(since, rows)
    is_array = not isinstance(X, pd.DataFrame) and not is_dated(joined.index)
    forecaster, result = reach_forecaster(estimator, joined.to_numpy() if is_array else joined)
    if isinstance(result, pd.DataFrame):
        result = result.iloc[len(since) :]
        return forecaster, result.set_axis(rows.index) if is_dated(rows.index) else result
    return forecaster, result[len(since) :]


def transform_history(estimator: Any, since: pd.DataFrame, X: Data) -> tuple[BaseForecaster, Data]:
    """Like `transform_after`, for undated rows that are the training rows and then `since`.

    A transformer knows its training rows only when they come alone.
    """
    rows = X.iloc if isinstance(X, pd.DataFrame | pd.Series) else X
    forecaster, training = reach_forecaster(estimator, rows[: -len(since)])
    later = reach_forecaster(estimator, rows[-len(since) :])[1]
    if isinstance(training, pd.DataFrame):
        return forecaster, pd.concat([training, later], ignore_index=True)
    return forecaster, np.concatenate([training, later])


def _as_frame(X: Data) -> pd.DataFrame:
    if isinstance(X, pd.DataFrame):  # a panel has moved its time to the index
        return X
    table = read_table(X, "X")
    return pd.DataFrame(np.asarray(table.values), index=table.time)


def _join(earlier: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Stack two tables under the columns of the second, with dates only if both have them."""
    is_named = all(isinstance(label, str) for label in (*earlier.columns, *rows.columns))
    if is_named or earlier.shape[1] != rows.shape[1]:
        earlier = earlier.reindex(columns=rows.columns)
    else:  # an array's columns are known by their order
        earlier = earlier.set_axis(rows.columns, axis=1)
    are_dated = is_dated(earlier.index) and is_dated(rows.index)
    if are_dated and getattr(rows.index, "tz", None) is not None:
        earlier = earlier.tz_convert(rows.index.tz)
    return pd.concat([earlier, rows], ignore_index=not are_dated)
