"""Scorers for searches over forecasters, and measures of forecast accuracy.

Every function leaves out the values where ``y_true`` is NaN. With several series, one in each
column, it returns the mean of their results.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._data import read_training
from ._time import read_table
from ._utils import (
    MAX_HORIZON,
    MAX_PERIOD,
    Data,
    FloatArray,
    check_choice,
    check_flag,
    check_int,
    check_probabilities,
    check_probability,
    first_position,
    to_float,
)
from .base import predict_ahead, reach_observed, unwrap

__all__ = ["interval_coverage", "interval_score", "make_forecast_scorer", "mase", "smape"]

_OF_MEDIANS = ("mae", "mase", "smape", "mape")
_METRICS = ("mse", "rmse", *_OF_MEDIANS, "log_likelihood", "pinball", "interval_score")
_DECILES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


def make_forecast_scorer(
    metric: str,
    horizon: int = 1,
    *,
    season_length: int = 1,
    level: float = 0.95,
    quantiles: float | Sequence[float] = _DECILES,
    parameter_uncertainty: bool = True,
) -> Callable[..., float]:
    """Make a scorer of rolling forecasts, for the ``scoring`` of a search or cross-validation.

    Each test value is forecast from all the values up to `horizon` steps before it, with the
    parameters fixed. No forecast starts inside the training span, so the first ``horizon - 1``
    steps after it are not scored. Regressors are taken as known.

    Unlike scikit-learn's named scorers, which measure a whole fold as one long forecast, it
    also works on a bare series and with missing values.

    Parameters
    ----------
    metric : str
        Greater is better, so errors and losses are negated. These judge the point forecasts:

        - ``"mse"`` and ``"rmse"``, of the means;
        - ``"mae"``, ``"mase"`` and ``"smape"``, of the medians;
        - ``"mape"``, the mean of ``|error / actual|``, of the medians too. As in scikit-learn it
          is a fraction, so 0.05 is 5%. An actual value of zero is an error.

        These judge the predictive distribution, in the data's units:

        - ``"log_likelihood"``, the mean log density of a value under its forecast;
        - ``"pinball"``, scikit-learn's ``mean_pinball_loss`` averaged over `quantiles`;
        - ``"interval_score"``, the `interval_score` of the central interval at `level`.
    horizon : int, default=1
        How many steps ahead each value is forecast.
    season_length : int, default=1
        The lag of the naive forecast that scales ``"mase"``.
    level : float, default=0.95
        The probability between the two quantiles that ``"interval_score"`` judges.
    quantiles : float or sequence of float, default=(0.1, 0.2, ..., 0.9)
        The probabilities of the quantiles that ``"pinball"`` judges.
    parameter_uncertainty : bool, default=True
        As in the forecaster's own ``forecast``.

    Returns
    -------
    callable
        ``scorer(estimator, y)`` or ``scorer(estimator, X, y)``, where `estimator` is a fitted
        forecaster, or a ``Pipeline`` or search that ends in one. A ``PanelForecaster`` gets the
        mean of its series' scores.

    Examples
    --------
    >>> from sklearn.model_selection import TimeSeriesSplit, cross_val_score
    >>> from sk_arma import ARIMA
    >>> from sk_arma.datasets import load_sunspots
    >>> from sk_arma.metrics import make_forecast_scorer
    >>> scorer = make_forecast_scorer("mae", horizon=3)
    >>> model, y = ARIMA(order=(2, 0, 1)), load_sunspots()
    >>> scores = cross_val_score(model, y, cv=TimeSeriesSplit(3), scoring=scorer)
    >>> bool((scores < 0).all())
    True
    """
    return _Scorer(
        check_choice(metric, "metric", _METRICS),
        check_int(horizon, "horizon", low=1, high=MAX_HORIZON),
        check_int(season_length, "season_length", low=1, high=MAX_PERIOD),
        check_probability(level, "level"),
        check_probabilities(quantiles, "quantiles"),
        check_flag(parameter_uncertainty, "parameter_uncertainty"),
    )


def mase(y_true: Data, y_pred: Data, *, y_train: Data, season_length: int = 1) -> float:
    r"""Return the mean absolute scaled error.

    It is the mean absolute error over the mean of :math:`|y_t - y_{t-m}|` in the training
    series, so below 1 the forecasts beat the naive forecast's record in training.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n,) or (n, n_series)
        Values and their forecasts, matched by position.
    y_train : array-like
        The series on which the model was fitted. Its absent dates are missing values.
    season_length : int, default=1
        The lag :math:`m`.

    Returns
    -------
    float

    Examples
    --------
    >>> from sk_arma.metrics import mase
    >>> mase([8, 10], [7, 8], y_train=[0, 2, 4, 6])
    0.75
    """
    actual, predicted = _read(y_true, y_pred=y_pred)
    history = read_training(None, y_train, multivariate=True).y
    if history.shape[1] != actual.shape[1]:
        raise ValueError(
            f"y_train has {history.shape[1]} series and y_true {actual.shape[1]}. Pass the same."
        )
    lag = check_int(season_length, "season_length", low=1, high=MAX_PERIOD)
    return _average(np.abs(actual - predicted) / _naive_error(history, lag))


def smape(y_true: Data, y_pred: Data) -> float:
    r"""Return the symmetric mean absolute percentage error, from 0 to 200.

    It is the mean of :math:`200 |y - \hat y| / (|y| + |\hat y|)`. A zero forecast of a zero
    counts as no error.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n,) or (n, n_series)
        Values and their forecasts, matched by position.

    Returns
    -------
    float

    Examples
    --------
    >>> from sk_arma.metrics import smape
    >>> smape([100, 0], [300, 0])
    50.0
    """
    return _average(_percentage_errors(*_read(y_true, y_pred=y_pred)))


def interval_coverage(y_true: Data, lower: Data, upper: Data) -> float:
    """Return the fraction of values that lie within their intervals, ends included.

    Parameters
    ----------
    y_true, lower, upper : array-like of shape (n,) or (n, n_series)
        Values and the ends of their intervals, matched by position.

    Returns
    -------
    float

    Examples
    --------
    >>> from sk_arma.metrics import interval_coverage
    >>> interval_coverage([1, 5], lower=[0, 0], upper=[2, 2])
    0.5
    """
    actual, low, high = _read_intervals(y_true, lower, upper)
    return _average(np.where(np.isnan(actual), np.nan, (low <= actual) & (actual <= high)))


def interval_score(y_true: Data, lower: Data, upper: Data, *, level: float = 0.95) -> float:
    """Return the mean interval score, which is smallest for narrow intervals that cover.

    An interval scores its width, plus ``2 / (1 - level)`` times the distance by which it misses.

    Parameters
    ----------
    y_true, lower, upper : array-like of shape (n,) or (n, n_series)
        Values and the ends of their intervals, matched by position.
    level : float, default=0.95
        The probability that each interval claims to cover.

    Returns
    -------
    float

    Examples
    --------
    >>> from sk_arma.metrics import interval_score
    >>> interval_score([1, 5], lower=[0, 0], upper=[2, 2], level=0.5)
    8.0
    """
    level = check_probability(level, "level")
    actual, low, high = _read_intervals(y_true, lower, upper)
    return _average(_interval_losses(actual, low, high, level))


@dataclass(eq=False, repr=False)
class _Scorer:
    metric: str
    horizon: int
    season_length: int
    level: float
    quantiles: tuple[float, ...]
    parameter_uncertainty: bool

    def __call__(self, estimator: Any, X: Data, y: Data = None) -> float:
        forecaster, X = unwrap(estimator, X)
        if hasattr(forecaster, "_mean_score"):  # a panel
            return forecaster._mean_score(self, X, y)
        forecaster, X, y = reach_observed(forecaster, X, y)
        ahead = predict_ahead(
            forecaster, X, y, self.horizon, self._probabilities(), self.parameter_uncertainty
        )
        point = ahead.quantiles if self.metric in _OF_MEDIANS else ahead.mean
        actual, point = (part.reshape(len(part), -1) for part in (ahead.actual, point))
        errors = np.abs(actual - point)
        if np.isnan(errors).all(axis=0).any():
            raise ValueError(
                f"None of the {len(errors)} test rows holds an observed value that can be forecast "
                f"at horizon {self.horizon}. Use longer folds or a shorter horizon."
            )
        match self.metric:
            case "log_likelihood":
                density = ahead.log_density[~np.isnan(ahead.log_density)]
                return -np.inf if (density == -np.inf).any() else float(density.mean())
            case "mse":
                return -_average(errors**2)
            case "rmse":
                return -float(np.sqrt(np.nanmean(errors**2, axis=0)).mean())
            case "smape":
                return -_average(_percentage_errors(actual, point))
            case "mape":
                return -_average(_relative_errors(actual, errors))
            case "pinball" | "interval_score":
                losses = self._quantile_losses(actual, ahead.quantiles.reshape(*actual.shape, -1))
                return -_average(np.where(np.isnan(errors), np.nan, losses))
            case "mase":
                history = forecaster._history.y.reshape(-1, errors.shape[1])
                return -_average(errors / _naive_error(history, self.season_length))
        return -_average(errors)

    def _probabilities(self) -> tuple[float, ...]:
        """Return the probabilities of the quantiles that the metric needs."""
        if self.metric in _OF_MEDIANS:
            return (0.5,)
        if self.metric == "interval_score":
            return (1 - self.level) / 2, (1 + self.level) / 2
        return self.quantiles if self.metric == "pinball" else ()

    def _quantile_losses(self, actual: FloatArray, quantiles: FloatArray) -> FloatArray:
        """Return each value's loss, given its quantiles along a last axis."""
        with np.errstate(invalid="ignore"):
            if self.metric == "pinball":
                misses, weights = actual[..., None] - quantiles, np.array(self.quantiles)
                losses = np.maximum(weights * misses, (weights - 1) * misses).mean(axis=-1)
            else:
                losses = _interval_losses(actual, quantiles[..., 0], quantiles[..., 1], self.level)
        # Infinite quantiles can leave NaN, which must not pass for a missing value.
        return np.where(np.isnan(losses), np.inf, losses)

    def __repr__(self) -> str:
        defaults = make_forecast_scorer.__kwdefaults__ or {}
        changed = [name for name, default in defaults.items() if getattr(self, name) != default]
        options = "".join(f", {name}={getattr(self, name)}" for name in changed)
        return f"make_forecast_scorer({self.metric!r}, horizon={self.horizon}{options})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A saved search holds its scorer, and a pickle names only what is public. The call
        # supplies the default of any option that an older state lacks.
        return make_forecast_scorer, (self.metric, self.horizon), vars(self)


def _read(y_true: Data, **forecasts: Data) -> list[FloatArray]:
    """Return the arguments as tables of one shape, with a forecast for every observed value."""
    tables: list[FloatArray] = []
    for name, data in {"y_true": y_true, **forecasts}.items():
        values = to_float(read_table(data, name, use_index=False).values, name, allow_nan=True)
        table = values[:, None] if values.ndim == 1 else values
        if not tables and (table.ndim != 2 or not table.size or np.isnan(table).all(axis=0).any()):
            raise ValueError("y_true must be a series, or a column for each, with observed values.")
        tables.append(table)
        if table.shape != tables[0].shape:
            raise ValueError(
                f"{name} has shape {values.shape}. Pass one value for each in y_true, which has "
                f"{len(tables[0])} rows of {tables[0].shape[1]} series."
            )
        if (absent := np.isnan(table) & ~np.isnan(tables[0])).any():
            raise ValueError(
                f"{name} holds NaN at {first_position(absent)}, where y_true is observed. "
                "Drop that row."
            )
    return tables


def _read_intervals(y_true: Data, lower: Data, upper: Data) -> list[FloatArray]:
    _, low, high = tables = _read(y_true, lower=lower, upper=upper)
    if (low > high).any():
        raise ValueError(f"lower is above upper at {first_position(low > high)}. Swap them.")
    return tables


def _average(losses: FloatArray) -> float:
    return float(np.nanmean(losses, axis=0).mean())


def _percentage_errors(actual: FloatArray, predicted: FloatArray) -> FloatArray:
    size = np.abs(actual) + np.abs(predicted)
    return 200 * np.abs(actual - predicted) / np.where(size == 0, 1.0, size)


def _relative_errors(actual: FloatArray, errors: FloatArray) -> FloatArray:
    scored_zeros = (actual == 0) & ~np.isnan(errors)
    if scored_zeros.any():
        raise ValueError(
            f"MAPE is undefined: the test value at {first_position(scored_zeros)} is zero. "
            'Score with "mase" or "mae", which allow zeros.'
        )
    return errors / np.abs(actual)


def _interval_losses(
    actual: FloatArray, low: FloatArray, high: FloatArray, level: float
) -> FloatArray:
    return high - low + 2 / (1 - level) * np.abs(actual - np.clip(actual, low, high))


def _naive_error(history: FloatArray, lag: int) -> FloatArray:
    changes = np.abs(history[lag:] - history[:-lag])
    if not np.nansum(changes, axis=0).all():
        raise ValueError(
            f"MASE is undefined: no two training values at lag {lag} differ, so there is no naive "
            "error to scale by. Use a smaller season_length, or the mean absolute error."
        )
    return np.nanmean(changes, axis=0)
