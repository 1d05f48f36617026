"""Replay history: forecast from many origins, each time with only the data known by then."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.parallel import Parallel, delayed

from ._time import (
    NOWHERE,
    Time,
    common_dates,
    dates_alone,
    find_steps,
    read_beside,
    read_table,
    with_dates,
)
from ._utils import (
    MAX_HORIZON,
    Data,
    FloatArray,
    IntArray,
    check_cells,
    check_int,
    check_jobs,
    check_probability,
    to_float,
    warn,
)
from .base import (
    BaseForecaster,
    clone_apart,
    frozen_parts,
    is_frozen_forecaster,
    parts,
    reach_forecaster,
)
from .exceptions import ARMAWarning
from .features import OneStepFeatures

__all__ = ["backtest"]

_VALUES = ("actual", "mean", "std", "lower", "upper")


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
    level: float = 0.95,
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
    level : float, default=0.95
        The probability that each interval covers.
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
    level = check_probability(level, "level")
    if X is None and y is not None and not isinstance(estimator, BaseForecaster):
        X = dates_alone(y, "y")
    history, labels, names = _read_history(X, y)
    origins = _list_origins(history.positions, horizon, initial, step, window)
    if horizon > 1 and history.y is not None:
        _refuse_target_in_regressors(history)
    if isinstance(refit, bool | np.bool_):
        every = 1 if refit else len(origins)
    else:
        every = check_int(refit, "refit", low=1)
    frozen_end = _frozen_end(estimator, history, labels, origins[0])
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
    return _tidy(origin, position, values, labels, names)


@dataclass(frozen=True)
class _History:
    """The caller's rows, oldest first. Without regressors `X` is the series and `y` is None."""

    X: Data
    y: Data
    time: Time | None
    positions: IntArray

    def rows(self, start: int, stop: int) -> slice:
        """Return the rows that hold the steps from `start` up to `stop`."""
        return slice(*self.positions.searchsorted([start, stop]).tolist())

    def arguments(self, X: Data, offset: int, rows: slice) -> tuple[Data, Data]:
        """Return `rows` of the series, and of a table that starts at row `offset`."""
        part = _take(X, slice(rows.start - offset, rows.stop - offset))
        return part, None if self.y is None else _take(self.y, rows)


def _read_history(X: Data, y: Data) -> tuple[_History, pd.Index, Any]:
    """Return the sorted rows, the label of every step, and the names of the series.

    Time is read once, from all the rows: a part of them might be read in another way.
    """
    if X is None:
        X, y = y, None
    table = first = read_table(X if y is None else y, "y")
    series, dates = to_float(table.values, "y", allow_nan=True), table.dates
    if series.ndim not in (1, 2) or not series.size:
        raise ValueError(f"y must be a series, or a column for each; got shape {series.shape}.")
    X = X if hasattr(X, "shape") else np.asarray(X)
    if y is not None:
        if X.shape[:1] != series.shape[:1]:
            raise ValueError(
                f"X has shape {X.shape} and y has {len(series)} values. Give X a row for each."
            )
        first = read_beside(X, y)
        dates = common_dates(first.dates, dates)
    axis, positions = find_steps(dates, series)
    if positions.min() == NOWHERE or (np.diff(positions) < 0).any():
        order = positions.argsort()[np.count_nonzero(positions == NOWHERE) :]
        X, series, positions = _take(X, order), series[order], positions[order]
    length = int(positions[-1]) + 1
    labels = pd.RangeIndex(length) if axis is None else axis.index(0, length)
    time = None if axis is None else labels if len(positions) == length else labels[positions]
    if y is not None:  # it carries the dates, since a transformer may strip them from X
        is_bare = time is None and table.names is None
        y = series if is_bare else _label(series, time, table.names)
    return _History(with_dates(X, first, time), y, time, positions), labels, table.names


def _list_origins(
    positions: IntArray, horizon: int, initial: int | None, step: int, window: int | None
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
    check_cells(int(rows.sum()) * len(_VALUES), "Use a longer step or a shorter horizon.")
    return origins[rows > 0].tolist()


def _frozen_end(estimator: Any, history: _History, labels: pd.Index, origin: int) -> int | None:
    """Return the number of steps that a frozen forecaster has seen, or None if there is none.

    Nothing frozen is fitted again, so it is honest only if it saw nothing after the first origin.
    """
    last = estimator
    while isinstance(last, Pipeline):
        last = last[-1]
    is_frozen = isinstance(last, FrozenEstimator)
    covered = [id(part) for part in parts(last)] if is_frozen else []
    for part in frozen_parts(estimator):
        if id(part) not in covered:
            _check_frozen_step(part, labels, origin)
    if not is_frozen:
        return None
    forecaster = reach_forecaster(last, None)[0]
    end = _end_by_date(forecaster, labels, origin)
    if end is not None:
        return end
    # A series given alone reaches the forecaster as the frozen Pipeline transforms it.
    given = reach_forecaster(last, history.X)[1] if history.y is None else history.y
    return _end_by_value(forecaster, given, history, origin)


def _check_frozen_step(part: FrozenEstimator, labels: pd.Index, origin: int) -> None:
    """Refuse a frozen part that is known to have seen the future, and warn of any other."""
    if is_frozen_forecaster(part):
        raise ValueError(
            "A search holds a frozen forecaster, which no fold can fit, so its scores may rest on "
            "the future. Freeze the fitted search as a whole, or nothing."
        )
    for inner in parts(part):
        if isinstance(inner, OneStepFeatures) and hasattr(inner, "estimators_"):
            _end_by_date(inner.estimators_[0], labels, origin)
    warn(
        f"The frozen {type(part.estimator).__name__} is not fitted again at each origin. If it was "
        f"fitted on rows after the first {origin} steps, the forecasts see the future; and if it "
        "continues from its training rows, it falls behind. Unfreeze it, or freeze the whole "
        "Pipeline.",
        ARMAWarning,
    )


def _end_by_date(forecaster: BaseForecaster, labels: pd.Index, origin: int) -> int | None:
    """Return the number of steps up to a forecaster's last date, or None without dates."""
    fitted = forecaster._fitted
    if isinstance(labels, pd.RangeIndex) or fitted.layout.axis is None:
        return None
    end = int(np.count_nonzero(fitted.layout.axis.locate(labels, fitted.length) < fitted.length))
    if end > origin:
        raise _saw_the_future(forecaster, end, origin)
    return end


def _end_by_value(forecaster: BaseForecaster, given: Data, history: _History, origin: int) -> int:
    """Return the number of steps up to the place where the series repeats a forecaster's own."""
    series = _rows(to_float(read_table(given, "y").values, "y", allow_nan=True))
    seen, n_known = _rows(forecaster._history.y), history.rows(0, origin).stop
    # The training values may end at the origin, wherever they began. Otherwise all must be found.
    for stop in (n_known, *range(len(seen), len(series) + 1)):
        count = min(stop, len(seen))
        is_candidate = np.array_equal(series[stop - 1], seen[-1], equal_nan=True)
        if is_candidate and np.array_equal(
            series[stop - count : stop], seen[-count:], equal_nan=True
        ):
            end = int(history.positions[stop - 1]) + 1
            if end > origin:
                raise _saw_the_future(forecaster, end, origin)
            return end
    raise ValueError(
        f"The frozen {type(forecaster).__name__} was trained on values that are not in this "
        "series, and without dates on both it may have seen the future. Give both dates, or pass "
        "a series that begins with the training values."
    )


def _saw_the_future(forecaster: BaseForecaster, end: int, origin: int) -> ValueError:
    return ValueError(
        f"The frozen {type(forecaster).__name__} was trained up to step {end} of the series, but "
        f"the first origin is after {origin}, so it has seen values that it would forecast. "
        f"Unfreeze it, or set initial to at least {end} on a series that goes on beyond that."
    )


def _run(
    estimator: Any,
    history: _History,
    fit_at: int,
    origins: list[int],
    horizon: int,
    window: int | None,
    level: float,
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
            since = _take(history.X, slice(train.stop, test.stop))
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


def _forecast(forecaster: Any, X: Data, y: Data, time: Time | None, level: float) -> FloatArray:
    """Return the values and their forecasts, with shape (rows, series, 5)."""
    actual = to_float(read_table(X if y is None else y, "y").values, "y", allow_nan=True)
    regressors = read_table(np.empty((len(actual), 0)) if y is None else X, "X")
    future, names = to_float(regressors.values, "X", allow_nan=True), regressors.names
    # As in fit, regressors may be unknown where the series is. Such a row has no forecast.
    blank = _rows(np.isnan(future)).any(axis=1) & _rows(np.isnan(actual)).all(axis=1)
    future[blank] = 0.0
    if time is not None or names is not None:
        future = _label(future, time, names)
    forecast = forecaster.forecast(X=future, level=level)
    columns = actual, forecast.mean, forecast.std, forecast.lower, forecast.upper
    values = np.stack([_rows(column) for column in columns], axis=-1)
    values[blank] = np.nan
    return values


def _refuse_target_in_regressors(history: _History) -> None:
    """Regressors are taken as known over the horizon, so the series must not be among them."""
    series = _rows(to_float(history.y, "y", allow_nan=True))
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
    origin: IntArray, position: IntArray, values: FloatArray, labels: pd.Index, names: Any
) -> pd.DataFrame:
    count, n_series = values.shape[:2]
    origin, position = origin.repeat(n_series), position.repeat(n_series)
    columns = {"origin": labels[origin], "time": labels[position], "horizon": position - origin}
    if n_series > 1:
        columns["series"] = list(names or range(n_series)) * count
    columns |= dict(zip(_VALUES, values.reshape(-1, len(_VALUES)).T, strict=True))
    return pd.DataFrame(columns | {"error": columns["actual"] - columns["mean"]})


def _label(values: FloatArray, time: Time | None, names: Any) -> pd.Series | pd.DataFrame:
    if values.ndim == 1:
        return pd.Series(values, index=time, name=names and names[0])
    return pd.DataFrame(values, index=time, columns=names and list(names))


def _rows(values: np.ndarray) -> np.ndarray:
    return values[:, None] if values.ndim == 1 else values


def _take(data: Data, rows: slice | IntArray) -> Data:
    return data.iloc[rows] if hasattr(data, "iloc") else data[rows]
