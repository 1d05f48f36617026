"""The backtest of one series, or of one system."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from .._time import Time, dates_alone, read_table
from .._utils import Data, FloatArray, IntArray, to_float
from ..base import BaseForecaster, Chain, Request, clone_apart, last_part, reach_observed, unwrap
from ._frozen import find_frozen_end
from ._history import History, as_columns, label, read_history, take
from ._honesty import changed_rows, looks_ahead, target_columns, with_other_future
from ._plan import Plan


def replay_series(estimator: Any, X: Data, y: Data, plan: Plan) -> pd.DataFrame:
    """Return the table of `backtest`."""
    if y is None and isinstance(last_part(estimator), Chain):
        X, y = None, X
    if X is None and y is not None and not isinstance(estimator, BaseForecaster):
        X = dates_alone(y, "y")
    history, labels, names = read_history(X, y)
    origins = plan.origins(history.positions, history.axis)
    targets = []
    if history.y is not None:
        targets = target_columns(history.X, as_columns(np.asarray(history.y)))
    if targets and isinstance(estimator, BaseForecaster):
        raise looks_ahead(targets, 0)
    frozen_end = find_frozen_end(estimator, history, labels, origins[0])
    fits = plan.fits(origins) if frozen_end is None else [(frozen_end, origins)]
    forecasts = plan.run(functools.partial(_run, estimator, history, targets, plan), fits)
    origin, position, values = map(np.concatenate, zip(*forecasts, strict=True))
    return _tidy(origin, position, values, labels, names, plan.value_names)


def _run(
    template: Any, history: History, targets: list[int], plan: Plan, fit_at: int, origins: list[int]
) -> list[tuple[IntArray, IntArray, FloatArray]]:
    """Fit on the steps up to `fit_at`, then update up to each origin and forecast from it."""
    estimator, origin, results = clone_apart(template), origins[0], []
    train = history.rows(plan.start_of_fit(fit_at), fit_at)
    known = train.stop
    try:
        estimator.fit(*history.arguments(history.X, 0, train))
        for origin in origins:
            test = history.rows(origin, origin + plan.horizon)
            # Transformers may take undated rows to follow their training rows directly, so they
            # get every row since the fit.
            since = slice(train.stop, test.stop)
            inner, table = unwrap(estimator, take(history.X, since))
            if known < test.start:
                inner.update(*history.arguments(table, since.start, slice(known, test.start)))
                known = test.start
            arguments = history.arguments(table, since.start, test)
            forecaster, X, y = reach_observed(inner, *arguments, is_new=True)
            if targets:
                other = _other_regressors(estimator, history, targets, since, test)
                changed = changed_rows(X, other)
                if changed.any():
                    allowed = history.positions[test][changed][0] - origin
                    raise looks_ahead(targets, int(allowed))
            time = None if history.time is None else history.time[test]
            values = _forecast(forecaster, X, y, time, plan.request)
            results.append((np.full(len(values), origin - 1), history.positions[test], values))
    except (TypeError, ValueError) as error:
        error.add_note(f"This was at the backtest's origin after {origin} steps of the series.")
        raise
    return results


def _other_regressors(
    estimator: Any, history: History, targets: list[int], since: slice, test: slice
) -> Data:
    """Return the regressors that the `test` rows would have if the series took another course."""
    is_future = np.arange(since.start, since.stop) >= test.start
    other = with_other_future(take(history.X, since), targets, is_future)
    inner, table = unwrap(estimator, other)
    return reach_observed(inner, *history.arguments(table, since.start, test), is_new=True)[1]


def _forecast(forecaster: Any, X: Data, y: Data, time: Time | None, request: Request) -> FloatArray:
    """Return the values and their forecasts, with shape (rows, series, columns)."""
    actual = to_float(read_table(X if y is None else y, "y").values, "y", allow_nan=True)
    regressors = read_table(np.empty((len(actual), 0)) if y is None else X, "X")
    future, names = to_float(regressors.values, "X", allow_nan=True), regressors.names
    # As in fit, regressors may be unknown where the series is. Such a row has no forecast.
    blank = as_columns(np.isnan(future)).any(axis=1) & as_columns(np.isnan(actual)).all(axis=1)
    future[blank] = 0.0
    if time is not None or names is not None:
        future = label(future, time, names)
    forecast = forecaster.forecast(X=future, **request.keywords)
    columns = actual, *forecast._column_values()
    values = np.stack([as_columns(column) for column in columns], axis=-1)
    values[blank] = np.nan
    return values


def _tidy(
    origin: IntArray,
    position: IntArray,
    values: FloatArray,
    labels: pd.Index,
    names: Any,
    value_names: tuple[str, ...],
) -> pd.DataFrame:
    count, n_series = values.shape[:2]
    origin, position = origin.repeat(n_series), position.repeat(n_series)
    columns = {"origin": labels[origin], "time": labels[position], "horizon": position - origin}
    if n_series > 1:
        columns["series"] = list(names or range(n_series)) * count
    columns |= dict(zip(value_names, values.reshape(-1, len(value_names)).T, strict=True))
    return pd.DataFrame(columns | {"error": columns["actual"] - columns["mean"]})
