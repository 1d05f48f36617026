"""The backtest: its origins, its fits and its table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.parallel import Parallel, delayed

from .._time import (
    Time,
    dates_alone,
    read_table,
)
from .._utils import (
    MAX_HORIZON,
    Data,
    FloatArray,
    IntArray,
    check_cells,
    check_int,
    check_jobs,
    check_levels,
    to_float,
)
from ..base import (
    BaseForecaster,
    clone_apart,
    column_names,
    reach_forecaster,
)
from ._frozen import find_frozen_end
from ._history import History, as_columns, label, read_history, take


def backtest(
    estimator: Any,
    X: Data = None,
    y: Data = None,
    *,
    horizon: int = 1,
    initial: int | None = None,
    step: int = 1,
    window: int | None = None,
    refit: bool | int = True,
    level: float | Sequence[float] = 0.95,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Forecast from a run of origins, and set each forecast beside what happened.

    Call it as ``backtest(estimator, y)`` or ``backtest(estimator, X, y)``. Lengths count steps
    of time, absent dates included. The last origin leaves room for a whole `horizon`.

    Parameters
    ----------
    estimator : forecaster, or a Pipeline or search that ends in one
        It is cloned, and each clone sees the series only up to its origin. A forecaster in a
        ``FrozenEstimator`` must have been trained on nothing after the first origin. A copy of it
        takes in the later values by ``update``, whatever `refit` says.
    X : array-like of shape (n, n_regressors), optional
        Regressors, whose values over each horizon are taken as known. Alone, it is the series,
        and a Pipeline then transforms it and reports on the new scale.
    y : array-like of shape (n,) or (n, n_series), optional
        The series. Given without `X`, it hands a Pipeline its dates alone.
    horizon : int, default=1
        The number of steps forecast from each origin.
    initial : int, optional
        The number of steps up to the first origin. By default `window`, or half of the series.
    step : int, default=1
        The number of steps between origins.
    window : int, optional
        The number of latest steps that each fit uses. By default it uses all.
    refit : bool or int, default=True
        Fit at every origin (True), at the first only (False), or at every so many. At the other
        origins the forecaster takes in the new values by ``update``.
    level : float or sequence of float, default=0.95
        The probability that each interval covers. A sequence, such as ``[0.8, 0.95]``, gives the
        columns ``lower_80``, ``upper_80`` and so on in place of ``lower`` and ``upper``.
    n_jobs : int, optional
        The number of fits to run at once, on joblib. The result does not depend on it.

    Returns
    -------
    DataFrame
        One row a forecast. ``origin`` is the last date or position known, ``time`` the one
        forecast, and ``horizon`` the steps between them. With several series, ``series`` names
        one. Then come ``actual``, ``mean``, ``std``, ``lower``, ``upper``, and ``error``, which
        is ``actual - mean``. An absent date has no row.

    See Also
    --------
    sk_arma.plot.BacktestDisplay : Draws the result.

    Examples
    --------
    >>> from sk_arma import ARIMA
    >>> from sk_arma.datasets import load_sunspots
    >>> from sk_arma.model_selection import backtest
    >>> result = backtest(ARIMA(order=(2, 0, 1)), load_sunspots(), horizon=3, step=10)
    >>> result["error"].abs().groupby(result["horizon"]).mean().is_monotonic_increasing
    True
    """
    horizon = check_int(horizon, "horizon", low=1, high=MAX_HORIZON)
    window = None if window is None else check_int(window, "window", low=1)
    level = check_levels(level)
    value_names = ("actual", *column_names(level))
    if X is None and y is not None and not isinstance(estimator, BaseForecaster):
        X = dates_alone(y, "y")
    history, labels, names = read_history(X, y)
    origins = _list_origins(history.positions, horizon, initial, step, window, len(value_names))
    if horizon > 1 and history.y is not None:
        _refuse_target_in_regressors(history)
    if isinstance(refit, bool | np.bool_):
        every = 1 if refit else len(origins)
    else:
        every = check_int(refit, "refit", low=1)
    frozen_end = find_frozen_end(estimator, history, labels, origins[0])
    if frozen_end is None:
        fits = [(origins[i], origins[i : i + every]) for i in range(0, len(origins), every)]
    else:
        fits = [(frozen_end, origins)]
    runs = Parallel(n_jobs=check_jobs(n_jobs))(
        delayed(_run)(clone_apart(estimator), history, fit_at, served, horizon, window, level)
        for fit_at, served in fits
    )
    forecasts = [forecast for run in runs for forecast in run]
    origin, position, values = map(np.concatenate, zip(*forecasts, strict=True))
    return _tidy(origin, position, values, labels, names, value_names)


def _list_origins(
    positions: IntArray,
    horizon: int,
    initial: int | None,
    step: int,
    window: int | None,
    n_values: int,
) -> list[int]:
    """Return the number of steps known at each origin that has a row to forecast."""
    length = int(positions[-1]) + 1
    first = (window or max(length // 2, 1)) if initial is None else initial
    first, step = check_int(first, "initial", low=1), check_int(step, "step", low=1)
    if first + horizon > length:
        raise ValueError(
            f"The series has {length} steps, but initial={first} and horizon={horizon} need "
            f"{first + horizon}. Lower one of them."
        )
    origins = np.arange(first, length - horizon + 1, min(step, length))
    rows = positions.searchsorted(origins + horizon) - positions.searchsorted(origins)
    if not rows.any():
        raise ValueError("Every date to be forecast is absent. Use a shorter step between origins.")
    check_cells(int(rows.sum()) * n_values, "Use a longer step or a shorter horizon.")
    return origins[rows > 0].tolist()


def _run(
    estimator: Any,
    history: History,
    fit_at: int,
    origins: list[int],
    horizon: int,
    window: int | None,
    level: float | tuple[float, ...],
) -> list[tuple[IntArray, IntArray, FloatArray]]:
    """Fit on the steps up to `fit_at`, then update up to each origin and forecast from it."""
    origin, results = origins[0], []
    train = history.rows(0 if window is None else fit_at - window, fit_at)
    known = train.stop
    try:
        estimator.fit(*history.arguments(history.X, 0, train))
        for origin in origins:
            test = history.rows(origin, origin + horizon)
            # Transformers may take undated rows to follow their training rows directly, so they
            # get every row since the fit.
            since = take(history.X, slice(train.stop, test.stop))
            forecaster, since = reach_forecaster(estimator, since)
            if known < test.start:
                forecaster.update(*history.arguments(since, train.stop, slice(known, test.start)))
                known = test.start
            time = None if history.time is None else history.time[test]
            values = _forecast(forecaster, *history.arguments(since, train.stop, test), time, level)
            results.append((np.full(len(values), origin - 1), history.positions[test], values))
    except (TypeError, ValueError) as error:
        error.add_note(f"This was at the backtest's origin after {origin} steps of the series.")
        raise
    return results


def _forecast(
    forecaster: Any, X: Data, y: Data, time: Time | None, level: float | tuple[float, ...]
) -> FloatArray:
    """Return the values and their forecasts, with shape (rows, series, columns)."""
    actual = to_float(read_table(X if y is None else y, "y").values, "y", allow_nan=True)
    regressors = read_table(np.empty((len(actual), 0)) if y is None else X, "X")
    future, names = to_float(regressors.values, "X", allow_nan=True), regressors.names
    # As in fit, regressors may be unknown where the series is. Such a row has no forecast.
    blank = as_columns(np.isnan(future)).any(axis=1) & as_columns(np.isnan(actual)).all(axis=1)
    future[blank] = 0.0
    if time is not None or names is not None:
        future = label(future, time, names)
    forecast = forecaster.forecast(X=future, level=level)
    columns = actual, *forecast._column_values()
    values = np.stack([as_columns(column) for column in columns], axis=-1)
    values[blank] = np.nan
    return values


def _refuse_target_in_regressors(history: History) -> None:
    """Regressors are taken as known over the horizon, so the series must not be among them."""
    series = as_columns(to_float(history.y, "y", allow_nan=True))
    values = read_table(history.X, "X").values
    for j, (_, column) in enumerate(pd.DataFrame(values).items()):
        if column.dtype.kind in "fiu" and column.nunique() > 1:
            numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
            if any(np.array_equal(numbers, one, equal_nan=True) for one in series.T):
                raise ValueError(
                    f"Column {j} of X is the series itself, so beyond one step each forecast would "
                    "see values that follow its origin. Use horizon=1, or drop that column."
                )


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
