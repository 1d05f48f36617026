"""A forecaster as one of statsforecast's models."""

import copy
from collections.abc import Sequence
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from .._time import STEP
from .._utils import MAX_HORIZON, Data, FloatArray, as_series, check_int, import_extra
from ..panel import last_step
from ._wrapped import ask_in_sample, catch_up, check_forecaster, in_sample

Percentages: TypeAlias = Sequence[float] | None
Columns: TypeAlias = dict[str, FloatArray]


class StatsForecastModel:
    """A forecaster that goes in ``StatsForecast(models=[...])``.

    statsforecast calls the methods, with one series at a time and without its dates. Each series
    gets a clone of `estimator`, and the result that it would get alone as an array.

    Parameters
    ----------
    estimator : forecaster, or a pipeline or search that ends in one
    alias : str, optional
        The name of the model's columns. By default it is the forecaster's class name.

    Attributes
    ----------
    estimator_ : estimator
        The fitted clone, after `fit`.

    Examples
    --------
    >>> from statsforecast import StatsForecast
    >>> from sk_arma import ARIMA
    >>> from sk_arma.datasets import load_nile
    >>> from sk_arma.integrations import StatsForecastModel
    >>> frame = load_nile().to_frame("y").assign(unique_id="Nile", ds=range(1871, 1971))
    >>> host = StatsForecast([StatsForecastModel(ARIMA((0, 1, 1)))], freq=1)
    >>> host.forecast(df=frame, h=1, level=[80]).round()
      unique_id    ds  ARIMA  ARIMA-lo-80  ARIMA-hi-80
    0      Nile  1971  798.0        611.0        985.0
    """

    __module__ = "sk_arma.integrations"  # so that pickles name no private module

    uses_exog = True

    def __init__(self, estimator: Any, alias: str | None = None) -> None:
        import_extra("statsforecast", "statsforecast")
        # Later, statsforecast would hide the error behind its fallback_model.
        check_forecaster(estimator)
        if not (alias is None or isinstance(alias, str)):
            raise TypeError(f"alias must be a name for the model's columns; got {alias!r}.")
        self.estimator = estimator
        self.alias = type(last_step(estimator)).__name__ if alias is None else alias

    def __repr__(self) -> str:
        return self.alias  # statsforecast names its columns so

    @property
    def prediction_intervals(self) -> None:
        """Always None: the intervals are the estimator's own, and never conformal."""
        return None

    @prediction_intervals.setter
    def prediction_intervals(self, value: Any) -> None:
        if value is not None:
            raise ValueError(
                f"{self.alias} gives its estimator's own intervals, and no conformal ones. Pass "
                "only level here, and prediction_intervals to each other model's constructor."
            )

    def new(self) -> Self:
        """Return a copy, to be fitted to another series."""
        return copy.copy(self)

    def fit(self, y: Data, X: Data = None) -> Self:
        """Fit a clone of the estimator.

        Parameters
        ----------
        y : ndarray of shape (n,)
        X : ndarray of shape (n, n_regressors), optional

        Returns
        -------
        self
        """
        rows, series = _labelled(X, as_series(y))
        self.estimator_ = clone(self.estimator).fit(rows, series)
        self._y, self._X = series.to_numpy(), rows.to_numpy(copy=True)
        return self

    def predict(self, h: int, X: Data = None, level: Percentages = None) -> Columns:
        """Forecast from the end of the fitted series.

        Parameters
        ----------
        h : int
            The number of steps.
        X : ndarray of shape (h, n_regressors), optional
            The future regressors.
        level : list of float, optional
            Percentages, such as ``[80, 95]``.

        Returns
        -------
        dict of ndarray
            ``mean``, and for each level a pair such as ``lo-80`` and ``hi-80``.
        """
        rows, series = self._training()
        return self._forecast_after(rows, series, len(series), h, X, level)

    def predict_in_sample(self, level: Percentages = None) -> Columns:
        """Predict each fitted value from those before it.

        Parameters
        ----------
        level : list of float, optional
            As in `predict`.

        Returns
        -------
        dict of ndarray
            ``fitted``, and for each level a pair such as ``fitted-lo-80`` and ``fitted-hi-80``.
            They are NaN where a model's differences have yet to start.
        """
        return self._in_sample(*self._training(), len(self._y), level)

    def forecast(
        self,
        y: Data,
        h: int,
        X: Data = None,
        X_future: Data = None,
        level: Percentages = None,
        fitted: bool = False,
    ) -> Columns:
        """Fit and forecast, and keep no model.

        Parameters
        ----------
        y, X
            As in `fit`.
        h, X_future, level
            As `h`, `X` and `level` in `predict`.
        fitted : bool, default=False
            Whether to add the result of `predict_in_sample`.

        Returns
        -------
        dict of ndarray
        """
        model = self.new().fit(y, X)
        columns = model.predict(h, X_future, level)
        return columns | model.predict_in_sample(level) if fitted else columns

    def forward(
        self,
        y: Data,
        h: int,
        X: Data = None,
        X_future: Data = None,
        level: Percentages = None,
        fitted: bool = False,
    ) -> Columns:
        """Forecast from the end of a longer series, with the parameters of `fit`.

        Parameters
        ----------
        y, h, X, X_future, level, fitted
            As in `forecast`. `y` and `X` must start at the same step as those of `fit`. Earlier
            values may be revised, as ``MSTL`` revises them when it adjusts a longer series.

        Returns
        -------
        dict of ndarray
        """
        known = self._training()[1].to_numpy()
        rows, series = _labelled(X, as_series(y))
        first = series.to_numpy()[: len(known)]
        is_kept = np.array_equal(first, known, equal_nan=True)
        # A window that slides is no longer than the first, or holds its last values earlier.
        has_slid = not is_kept and (len(series) <= len(known) or _holds_end(first[:-1], known))
        if has_slid or not rows[: len(known)].equals(self._training()[0]):
            raise ValueError(
                f"{self.alias} keeps its parameters only for a series that begins with the rows "
                "that it was fitted on. In cross_validation, leave out input_size or set "
                "refit=True."
            )
        n_kept = len(known) if is_kept else 0
        columns = self._forecast_after(rows, series, n_kept, h, X_future, level)
        return columns | self._in_sample(rows, series, n_kept, level) if fitted else columns

    @property
    def model_(self) -> Any:
        """`estimator_`, under the name by which statsforecast's ``MSTL`` tells a fitted model."""
        return self.estimator_

    def _training(self) -> tuple[pd.DataFrame, pd.Series]:
        if not hasattr(self, "estimator_"):
            raise NotFittedError(f"{self.alias} is not fitted yet. Call fit first.")
        return _labelled(self._X, self._y)

    def _forecast_after(
        self,
        X: pd.DataFrame,
        y: pd.Series,
        n_fitted: int,
        h: int,
        X_future: Data,
        level: Percentages,
    ) -> Columns:
        h = check_int(h, "h", low=1, high=MAX_HORIZON)
        rows = _rows(X_future if X.shape[1] else None, len(y), h, "The future X")
        if rows.shape[1] != X.shape[1]:
            raise ValueError(
                f"{self.alias} was fitted with {X.shape[1]} regressors, but has the future values "
                f"of {rows.shape[1]}. Pass them all in X_df."
            )
        if len(y) > n_fitted:
            rows = pd.concat([X.iloc[n_fitted:], rows])
        forecaster, rows = catch_up(self.estimator_, rows, y.iloc[n_fitted:])
        levels = _sorted_levels(level)
        if not levels:
            return {"mean": forecaster.predict(rows)}
        result = forecaster.forecast(X=rows, level=[one / 100 for one in levels])
        return {"mean": result.mean} | _limits("", levels, result.lower, result.upper)

    def _in_sample(
        self, X: pd.DataFrame, y: pd.Series, n_fitted: int, level: Percentages
    ) -> Columns:
        known = in_sample(self.estimator_, X, y, n_fitted)
        means = known["predicted"].to_numpy()
        levels = _sorted_levels(level)
        if not levels:
            return {"fitted": means}

        def ends(forecaster: Any, rows: pd.DataFrame) -> FloatArray:
            result = forecaster.forecast(X=rows, level=[one / 100 for one in levels])
            return np.stack([result.lower, result.upper], axis=1)

        # A step has no interval if it lacks a regressor, as the first steps lack their lags.
        has_begun = known["actual"].notna().cummax().to_numpy()
        steps = y.index[has_begun & X.notna().all(axis=1).to_numpy()]
        found = np.full((len(y), 2, len(levels)), np.nan)
        found[steps] = ask_in_sample(self.estimator_, X, y, n_fitted, steps, ends)
        return {"fitted": means} | _limits("fitted-", levels, found[:, 0], found[:, 1])


def _labelled(X: Data, y: FloatArray) -> tuple[pd.DataFrame, pd.Series]:
    rows = _rows(X, 0, len(y), "X")
    return rows, pd.Series(y, rows.index)


def _holds_end(values: FloatArray, known: FloatArray) -> bool:
    """Tell whether some values begin with an end of the known ones."""
    stops = np.flatnonzero(values == known[-1]) + 1
    return any(np.array_equal(values[:n], known[-n:], equal_nan=True) for n in stops)


def _rows(X: Data, start: int, count: int, name: str) -> pd.DataFrame:
    """Return the regressors of `count` steps, indexed by position."""
    values = np.empty((count, 0)) if X is None else np.asarray(X)
    if values.ndim != 2 or len(values) != count:
        raise ValueError(
            f"{name} has shape {values.shape}. Give it {count} rows, and a column a regressor."
        )
    return pd.DataFrame(values, index=pd.RangeIndex(start, start + count, name=STEP))


def _sorted_levels(level: Percentages) -> list[float]:
    levels = [] if level is None else sorted(level)
    if not all(0 < one < 100 for one in levels):
        raise ValueError(f"level must list percentages, such as [80, 95]; got {level!r}.")
    return levels


def _limits(prefix: str, levels: list[float], lower: FloatArray, upper: FloatArray) -> Columns:
    """Name the limits, in the order of statsforecast's Naive and SeasonalNaive.

    It stacks a fallback's columns under a model's by position, and those are the usual fallbacks.
    """
    lows = [(f"{prefix}lo-{one}", lower[:, k]) for k, one in enumerate(levels)]
    highs = [(f"{prefix}hi-{one}", upper[:, k]) for k, one in enumerate(levels)]
    return dict((lows[::-1] if prefix else lows) + highs)
