"""The backtest, which hands each kind of estimator to its own replay."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from .._utils import Data
from ..base import BaseForecaster, Chain, Request, last_part
from ..panel import PanelForecaster
from ._panel import replay_panel
from ._plan import Plan
from ._pooled import is_pooled, replay_pooled
from ._replay import replay_series


def backtest(
    estimator: Any,
    X: Data = None,
    y: Data = None,
    *,
    horizon: int = 1,
    initial: Any = None,
    step: int = 1,
    window: int | None = None,
    refit: bool | int = True,
    level: float | Sequence[float] = 0.95,
    quantiles: float | Sequence[float] | None = None,
    parameter_uncertainty: bool = True,
    n_jobs: int | None = None,
    progress: bool = False,
    id_col: Hashable | list[Hashable] = None,
) -> pd.DataFrame:
    """Forecast from a run of origins, and set each forecast beside what happened.

    Call it as ``backtest(estimator, y)`` or ``backtest(estimator, X, y)``. Lengths count steps
    of time, absent dates included. The last origin leaves room for a whole `horizon`, and an
    origin with only absent dates ahead is skipped.

    Parameters
    ----------
    estimator : forecaster, pipeline, search or PanelForecaster
        It is cloned, and each clone sees the series only up to its origin. A forecaster in a
        ``FrozenEstimator`` must have been trained on nothing after the first origin. A copy of it
        takes in the later values by ``update``, whatever `refit` says. Without dates, its training
        values must be found in the series. Transformers beside it are fitted once, on the rows up
        to the end of its training span. A transformer that is frozen by itself is an error.

        A ``PanelForecaster`` backtests each series by itself. A ``Pipeline`` that ends
        in an ordinary regressor is fitted to all the series of a long frame at once. Its `y` is
        found among the columns of `X` even as a rising function of one, such as its logarithm.
    X : array-like of shape (n, n_regressors), optional
        Regressors, whose values over each horizon are taken as known. It may hold the series
        itself, for a pipeline that uses only its values up to the origin; that is checked. Alone,
        it is the series or the panel. A plain Pipeline that ends in a forecaster then transforms
        it, and reports on the new scale; but if it reads only the dates, the series is the target.
    y : array-like of shape (n,) or (n, n_series), optional
        The series. Given without `X`, it hands a Pipeline its dates alone.
    horizon : int, default=1
        The number of steps forecast from each origin.
    initial : int or date, optional
        The number of steps up to the first origin, or the last date that is known there. By
        default `window`, or half of the series. A date or the default gives a panel's series the
        same origins. One that starts later joins at a later one, and one that ends earlier is
        scored as far as it goes.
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
    quantiles : float or sequence of float, optional
        Probabilities, such as ``[0.1, 0.9]``, which add the columns ``q_10`` and ``q_90``.
    parameter_uncertainty : bool, default=True
        As in the forecaster's own ``forecast``.
    n_jobs : int, optional
        The number of fits, or of a panel's series, to run at once on joblib. The result does not
        depend on it. A panel's own `n_jobs` is the default.
    progress : bool, default=False
        Whether to show a progress bar, which needs tqdm.
    id_col : hashable or list, optional
        The columns that tell the series of a long `X` apart. By default those that the panel or
        the pipeline's transformers name.

    Returns
    -------
    DataFrame
        One row a forecast. ``origin`` is the last date or position known, ``time`` the one
        forecast, and ``horizon`` the steps between them. With several series, ``series`` names
        one. Then come ``actual``, ``mean``, ``std``, ``lower``, ``upper``, ``median``, any
        quantiles, and ``error``, which is ``actual - mean``. An absent date has no row. The id
        columns of a long frame come first. An ordinary regressor gives only the ``mean``.

        ``attrs["level"]`` holds the level. If series of a panel fail, they have no rows, a
        warning says so, and ``attrs["failures"]`` has each one's reason under its id as text.

    See Also
    --------
    backtest_errors : Sums the result up by series and horizon.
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
    request = Request.checked(level, quantiles, parameter_uncertainty)
    plan = Plan(horizon, initial, step, window, refit, request, n_jobs, progress)
    last = last_part(estimator)
    if is_pooled(estimator):
        if request.quantiles:
            raise ValueError(
                f"{type(last).__name__} forecasts no distribution, so it has no quantiles. Leave "
                "quantiles out, or backtest an sk_arma forecaster."
            )
        return replay_pooled(estimator, X, y, id_col, plan)
    if isinstance(last, PanelForecaster):
        results = replay_panel(estimator, X, y, id_col, plan)
    elif not isinstance(last, BaseForecaster | Chain):
        raise TypeError(
            "Expected an sk_arma forecaster, a PanelForecaster, or a pipeline or search; found "
            f"{type(last).__name__}. Another regressor needs a Pipeline that makes its features."
        )
    elif id_col is not None:
        raise ValueError(
            f"id_col is for many series, and {type(last).__name__} models one. Pass "
            f"PanelForecaster(estimator, id_col={id_col!r})."
        )
    else:
        results = replay_series(estimator, X, y, plan)
    level = request.level
    results.attrs["level"] = list(level) if isinstance(level, tuple) else level
    return results
