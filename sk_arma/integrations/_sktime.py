"""A forecaster as one of sktime's."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._time import STEP, is_dated
from .._utils import MAX_ABSENT, FloatArray, import_extra
from ..estimators.arima import ARIMA
from ..estimators.direct import BurgAR
from ._wrapped import (
    Question,
    ask_in_sample,
    catch_up,
    check_forecaster,
    has_transformers,
    in_sample,
)

try:
    from sktime.forecasting.base import BaseForecaster
except ImportError:  # the class can still be documented, and its constructor names the extra
    BaseForecaster = object


class SktimeForecaster(BaseForecaster):
    """An sktime forecaster that fits a clone of an sk_arma one.

    It has sktime's methods: ``fit``, ``predict``, ``predict_interval``, ``predict_quantiles``,
    ``predict_var``, ``update`` and the rest. A step at or before the cutoff gets its one-step
    prediction. ``update`` estimates again from all the rows so far, or with
    ``update_params=False`` keeps the parameters.

    Parameters
    ----------
    estimator : forecaster, or a pipeline or search that ends in one

    Attributes
    ----------
    estimator_ : estimator
        The clone, as it was last estimated. It does not hold the rows of a later
        ``update(update_params=False)``.

    Examples
    --------
    >>> from sk_arma import ARIMA
    >>> from sk_arma.datasets import load_nile
    >>> from sk_arma.integrations import SktimeForecaster
    >>> forecaster = SktimeForecaster(ARIMA((0, 1, 1))).fit(load_nile())
    >>> forecaster.predict_interval(fh=1, coverage=0.8).round().to_numpy()
    array([[611., 985.]])
    """

    __module__ = "sk_arma.integrations"  # so that pickles name no private module

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "The sk_arma developers",
        "maintainers": "The sk_arma developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:insample": True,
        "capability:missing_values": True,
        "capability:multivariate": False,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
    }

    # Every row that was given, with sktime's index, and how many of them `estimator_` has seen.
    _past_X: pd.DataFrame
    _past_y: pd.Series
    _n_fitted: int

    def __init__(self, estimator: Any) -> None:
        import_extra("sktime.forecasting.base", "sktime")
        self.estimator = estimator
        super().__init__()
        self.set_tags(**{"capability:categorical_in_X": has_transformers(estimator)})

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the parameters with which sktime's ``check_estimator`` tries the class."""
        return [{"estimator": ARIMA((1, 1, 0))}, {"estimator": BurgAR(order=2)}]

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> Self:
        check_forecaster(self.estimator)
        regressors = pd.DataFrame(index=y.index) if X is None else X.reindex(y.index)
        self._estimate(regressors, y.copy())
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        # sktime's windows overlap, so a row that is given again replaces the one before.
        series = _overlay(self._past_y, y)
        regressors = self._regressors(X).reindex(series.index)
        _check_known(regressors.loc[y.dropna().index.difference(self._past_y.index)])
        if update_params:
            self._estimate(regressors, series)
            return self
        n = self._n_fitted
        if not (
            _begin_alike(series, self._past_y, n) and _begin_alike(regressors, self._past_X, n)
        ):
            raise ValueError(
                "The new rows differ from those that the parameters were estimated from. To "
                "revise the past, set update_params=True."
            )
        rows, values, n = self._up_to_cutoff(regressors, series)
        catch_up(self.estimator_, rows.iloc[n:], values.iloc[n:])  # raises if they are unfit
        self._past_X, self._past_y = regressors, series
        return self

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.Series:
        past, future = self._split(fh)
        means = []
        if len(past):
            known = in_sample(self.estimator_, *self._history())["predicted"]
            rows = known.index.get_indexer(self._own(past))
            if (rows < 0).any():
                raise ValueError(
                    f"fh asks for {past[rows.argmin()]}, which is no step of the series so far. "
                    "Ask for the dates of its steps."
                )
            means.append(known.to_numpy()[rows])
        if len(future):
            means.append(self._ask_ahead(future, X, lambda model, rows: model.predict(rows)))
        return pd.Series(np.concatenate(means), self._steps(fh), name=self._past_y.name)

    def _predict_quantiles(
        self, fh: Any, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        values = self._ask(fh, X, lambda model, rows: model.predict_quantiles(rows, alpha))
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return pd.DataFrame(values, self._steps(fh), columns)

    def _predict_var(self, fh: Any, X: pd.DataFrame | None, cov: bool = False) -> pd.DataFrame:
        if cov:
            raise NotImplementedError("There are no covariances between steps. Set cov=False.")
        values = self._ask(fh, X, lambda model, rows: model.forecast(X=rows).std ** 2)
        return pd.DataFrame(values, self._steps(fh), self._get_columns(method="predict_var"))

    def _estimate(self, X: pd.DataFrame, y: pd.Series) -> None:
        """Fit to the rows up to the cutoff, and remember them all."""
        end = self.cutoff[0]
        self.estimator_ = clone(self.estimator).fit(_lay_out(X, end), _lay_out(y, end))
        self._past_X, self._past_y = X, y
        self._n_fitted = len(y.loc[:end])

    def _history(self) -> tuple[pd.DataFrame, pd.Series, int]:
        return self._up_to_cutoff(self._past_X, self._past_y)

    def _up_to_cutoff(self, X: pd.DataFrame, y: pd.Series) -> tuple[pd.DataFrame, pd.Series, int]:
        """Return the rows that a forecast may see, and how many of them were fitted."""
        end, last_fitted = self.cutoff[0], y.index[self._n_fitted - 1]
        if end < last_fitted:
            raise ValueError(
                f"The cutoff is {end}, but the parameters were estimated from rows up to "
                f"{last_fitted}, so a forecast would look ahead. Update with later rows, or set "
                "update_params=True."
            )
        return _lay_out(X, end), _lay_out(y, end), len(_lay_out(y, last_fitted))

    def _steps(self, fh: Any) -> pd.Index:
        return fh.to_absolute_index(self.cutoff).rename(self._past_y.index.name)

    def _split(self, fh: Any) -> tuple[pd.Index, pd.Index]:
        """Return the steps of a horizon up to the cutoff, and those after it."""
        steps, start = self._steps(fh), self._past_y.index[0]
        if steps[0] < start:
            raise ValueError(
                f"fh asks for {steps[0]}, but the series starts at {start}. Ask for later steps."
            )
        return steps[steps <= self.cutoff[0]], steps[steps > self.cutoff[0]]

    def _own(self, steps: pd.Index) -> pd.Index:
        """Return steps as the estimator knows them: dates as they are, and integers from 0."""
        return steps if is_dated(steps) else (steps - self._past_y.index[0]).rename(STEP)

    def _regressors(self, X: pd.DataFrame | None) -> pd.DataFrame:
        """Return every row of the regressors that is known."""
        names = self._past_X.columns
        if X is None or names.empty:
            return self._past_X
        if not names.isin(X.columns).all():
            raise ValueError(
                f"X has the columns {X.columns.tolist()}, but fit was given {names.tolist()}. "
                "Pass the same regressors."
            )
        return _overlay(self._past_X, X[names])

    def _ask(self, fh: Any, X: pd.DataFrame | None, question: Question) -> FloatArray:
        past, future = self._split(fh)
        answers = []
        if len(past):
            history = self._history()
            answers.append(ask_in_sample(self.estimator_, *history, self._own(past), question))
        if len(future):
            answers.append(self._ask_ahead(future, X, question))
        return np.concatenate(answers)

    def _ask_ahead(self, steps: pd.Index, X: pd.DataFrame | None, question: Question) -> FloatArray:
        future = self._future_rows(steps, self._regressors(X))
        rows, values, n = self._history()
        later = future.set_axis(self._own(future.index))
        if len(rows) > n:
            later = pd.concat([rows.iloc[n:], later])
        answers = question(*catch_up(self.estimator_, later, values.iloc[n:]))
        return answers[future.index.get_indexer(steps)]

    def _future_rows(self, steps: pd.Index, X: pd.DataFrame) -> pd.DataFrame:
        """Return the regressors at `steps`, and at those before them, which lags may need."""
        _check_known(X.reindex(steps))
        end = self.cutoff[0]
        if is_dated(steps):
            known = X.dropna().index
            return X.reindex(steps.union(known[(known > end) & (known < steps[-1])]))
        rows = X.reindex(_count(end + 1, steps[-1]))
        if has_transformers(self.estimator):
            _check_known(rows)
        # Without dates no step can be left out. But a bare forecaster uses each row of
        # regressors only at its own step, so any values will do for the steps between.
        return rows.bfill()


def _lay_out(data: Any, end: Any) -> Any:
    """Return the rows up to `end`. Integers become positions, with NaN for any that is absent."""
    if is_dated(data.index):
        return data.loc[:end]
    return data.reindex(_count(data.index[0], end)).reset_index(drop=True).rename_axis(STEP)


def _count(first: int, last: int) -> pd.RangeIndex:
    if last - first > MAX_ABSENT:
        raise ValueError(
            f"An index of integers counts steps, and from {first} to {last} there are more than "
            f"the limit of {MAX_ABSENT:,}. Number the steps 0, 1, 2, ..., or give them dates."
        )
    return pd.RangeIndex(first, last + 1)


def _overlay(old: Any, new: Any) -> Any:
    """Return the rows of both in order of time, with the new one where both have a step."""
    joined = pd.concat([old, new])
    joined = joined[~joined.index.duplicated(keep="last")].sort_index()
    return joined.rename(old.name) if joined.ndim == 1 else joined


def _begin_alike(one: Any, other: Any, count: int) -> bool:
    """Compare the steps and the values of the first rows, whatever their types."""
    return one.iloc[:count].astype(object).equals(other.iloc[:count].astype(object))


def _check_known(rows: pd.DataFrame) -> None:
    lacking = rows.index[rows.isna().any(axis=1)]
    if len(lacking):
        raise ValueError(
            f"The model has the regressors {rows.columns.tolist()}, but X lacks a value at "
            f"{lacking[0]}. Pass X with a full row for that step."
        )
