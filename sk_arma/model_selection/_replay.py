"""The backtest of one series, or of one system."""

from typing import Any

import numpy as np
import pandas as pd

from .._time import dates_alone, read_table
from .._utils import Data, FloatArray, to_float
from ..base import BaseForecaster, Chain, last_part, reach_observed, unwrap
from ._frozen import find_frozen_end
from ._history import as_columns, label, read_history
from ._honesty import ignores_values, looks_ahead, target_columns
from ._origins import Replay, tidy
from ._plan import Plan


def replay_series(estimator: Any, X: Data, y: Data, plan: Plan) -> pd.DataFrame:
    """Return the table of `backtest`."""
    if y is None and (isinstance(last_part(estimator), Chain) or ignores_values(estimator, X)):
        X, y = None, X
    if X is None and y is not None and not isinstance(estimator, BaseForecaster):
        X = dates_alone(y, "y")
    history, names = read_history(X, y)
    if names is not None and len(set(names)) < len(names):
        raise ValueError(
            f"The columns of y repeat a name, in {list(names)}, so the result could not tell their "
            "series apart. Rename them."
        )
    origins = plan.origins(history.positions, history.axis)
    targets = []
    if history.y is not None:
        targets = target_columns(history.X, as_columns(np.asarray(history.y)))
    if targets and isinstance(estimator, BaseForecaster):
        raise looks_ahead(targets, 0)
    frozen_end = find_frozen_end(estimator, history, origins[0])
    fits = plan.fits(origins) if frozen_end is None else [(frozen_end, origins)]
    origin, rows, values = _Forecasting(estimator, history, targets, plan).walk(fits)
    count, width, n_columns = values.shape
    columns: dict[str, Any] = {"series": list(names or range(width)) * count} if width > 1 else {}
    columns |= dict(zip(plan.value_names, values.reshape(-1, n_columns).T, strict=True))
    positions = history.positions[rows]
    return tidy(origin.repeat(width), positions.repeat(width), history.labels, columns)


class _Forecasting(Replay):
    """A forecaster takes in the values up to each origin by `update`."""

    def fit(self, estimator: Any, train: slice) -> None:
        estimator.fit(*self.history.arguments(self.history.X, 0, train))

    def reach(
        self, estimator: Any, since: Data, news: slice, test: slice
    ) -> tuple[Any, Data, Data]:
        (inner, table), offset = unwrap(estimator, since), test.stop - since.shape[0]
        if news.start < news.stop:
            inner.update(*self.history.arguments(table, offset, news))
        return reach_observed(inner, *self.history.arguments(table, offset, test), is_new=True)

    def forecast(self, model: Any, X: Data, y: Data, test: slice) -> FloatArray:
        """Return the values and their forecasts, with shape (rows, series, columns)."""
        actual = to_float(read_table(X if y is None else y, "y").values, "y", allow_nan=True)
        regressors = read_table(np.empty((len(actual), 0)) if y is None else X, "X")
        future, names = to_float(regressors.values, "X", allow_nan=True), regressors.names
        # As in fit, regressors may be unknown where the series is. Such a row has no forecast.
        blank = as_columns(np.isnan(future)).any(axis=1) & as_columns(np.isnan(actual)).all(axis=1)
        future[blank] = 0.0
        # Without any labels, regressors that recur could pass for the training rows.
        index = getattr(X, "index", pd.RangeIndex(test.start, test.stop))
        future = label(
            future, index if self.history.time is None else self.history.time[test], names
        )
        columns = actual, *model.forecast(X=future, **self.plan.request.keywords)._column_values()
        values = np.stack([as_columns(column) for column in columns], axis=-1)
        values[blank] = np.nan
        return values
