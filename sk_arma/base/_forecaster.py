"""The verbs that every forecaster and selector shares."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError

from .._data import (
    Rows,
    Training,
    is_count,
    read_future,
    read_observed,
    read_training,
)
from .._time import NOWHERE
from .._utils import (
    MAX_CELLS,
    ONE_BLAS_THREAD,
    Data,
    FloatArray,
    IntArray,
    Saved,
    Seed,
    check_cells,
    check_flag,
    check_int,
    check_probabilities,
    check_seed,
    one_core,
    warn,
)
from ..exceptions import ARMAWarning
from ._fitted import Fitted, Span
from ._forecast import Forecast, Levels, Request
from ._scoring import one_step_r2
from .models import Model, Prediction, quantiles_of


def is_fitted_attribute(name: str) -> bool:
    """Tell whether scikit-learn would take `name` for a result of `fit`."""
    return name.endswith("_") and not name.startswith("_")


class BaseForecaster(Saved, RegressorMixin, BaseEstimator):
    """A subclass supplies `_fit`, which turns checked data into a `Model`."""

    _multivariate: ClassVar[bool] = False
    # If so, to leave out a regressor that the data cannot measure is one more choice, and no error.
    _chooses_terms: ClassVar[bool] = False

    def _fit(self, data: Training) -> Model:
        raise NotImplementedError

    def fit(self, X: Data = None, y: Data = None) -> Self:
        """Estimate the model, as ``fit(y)`` or as ``fit(X, y)``.

        Parameters
        ----------
        X : array-like of shape (n, n_regressors), optional
            Regressors. Given alone, it is the series.
        y : array-like, optional
            The series. NaN marks a missing value, and so does an absent date.

        Returns
        -------
        self
        """
        data = read_training(X, y, multivariate=self._multivariate)
        with ONE_BLAS_THREAD if self._multivariate else one_core(data.y.size + data.X.size):
            return self._fit_training(data)

    def predict(
        self, X: Data, return_std: bool = False, *, parameter_uncertainty: bool = True
    ) -> FloatArray | tuple[FloatArray, FloatArray]:
        """Forecast the expected value for each row of `X`.

        Parameters
        ----------
        X : int or array-like
            A number of steps, or rows that hold the regressors if the model has any. Dated rows
            are forecast at their dates; those inside the training span get one-step
            predictions, if they were trained on. Undated rows are the next steps, unless they
            are the training table, or pandas' row numbers place them.
        return_std : bool, default=False
            Whether to return the standard errors too.
        parameter_uncertainty : bool, default=True
            As in `forecast`.

        Returns
        -------
        mean : ndarray
        std : ndarray
            Only with `return_std`.
        """
        check_flag(return_std, "return_std")
        fitted = self._predictor(parameter_uncertainty, needs_spread=return_std)
        rows, positions = self._future(X)
        prediction, span = fitted.forecast(rows, positions)
        if not span.in_sample:
            fitted.refuse_stripped(rows)
        mean = self._finite(prediction.mean, span)
        return (mean, self._finite(prediction.std, span)) if return_std else mean

    def predict_quantiles(
        self, X: Data, quantiles: float | Sequence[float], *, parameter_uncertainty: bool = True
    ) -> FloatArray:
        """Forecast quantiles of the predictive distribution for each row of `X`.

        Parameters
        ----------
        X : int or array-like
            A number of steps, or rows as in `predict`.
        quantiles : float or sequence of float
            Probabilities strictly between 0 and 1, such as ``[0.1, 0.5, 0.9]``.
        parameter_uncertainty : bool, default=True
            As in `forecast`.

        Returns
        -------
        ndarray of shape (steps, n_quantiles) or (steps, n_series, n_quantiles)
            In the order given. A negative Box-Cox power can make high quantiles infinite. A row
            for which `predict` gives NaN is NaN here too, with a warning.
        """
        probabilities = check_probabilities(quantiles, "quantiles")
        prediction, span = self._predictor(parameter_uncertainty).forecast(*self._future(X))
        self._finite(prediction.mean, span)
        self._finite(prediction.std, span)
        values = self._quantiles(prediction, span, probabilities)
        if np.isnan(values).any():
            warn(
                f"Row {np.argwhere(np.isnan(values))[0, 0]} of X has no prediction, so its "
                "quantiles are NaN. Leave out rows without a date, and the first training dates "
                "of a differenced model.",
                ARMAWarning,
            )
        return values

    def forecast(
        self,
        steps: int | Data = None,
        X: Data = None,
        *,
        level: float | Sequence[float] = 0.95,
        quantiles: float | Sequence[float] | None = None,
        parameter_uncertainty: bool = True,
    ) -> Forecast:
        """Forecast with standard errors and intervals.

        Parameters
        ----------
        steps : int, optional
            How far to forecast. By default, one step for each row of `X`. A table or dates in
            this place are taken as `X`.
        X : array-like, optional
            Future regressors or dates, as in `predict`.
        level : float or sequence of float, default=0.95
            The probability that each interval covers. A sequence, such as ``[0.8, 0.95]``, gives
            ``lower`` and ``upper`` a last axis with an entry for each level, in that order.
        quantiles : float or sequence of float, optional
            Probabilities, such as ``[0.1, 0.9]``, whose quantiles the result is to hold too.
        parameter_uncertainty : bool, default=True
            Whether the spread allows for the error in the estimates, and for noise that has
            lately grown or shrunk. False takes the fitted model as the truth, as R and statsmodels
            do. `AveragedARIMA` always allows for both.

        Returns
        -------
        Forecast
        """
        return self._forecast(steps, X, Request.checked(level, quantiles, parameter_uncertainty))

    def predict_one_step(self, X: Data = None, y: Data = None) -> FloatArray:
        """Predict each value from all those before it, with the parameters fixed.

        Call it as ``predict_one_step(y)`` or ``predict_one_step(X, y)``. Undated values follow
        the training span, unless they equal the training series or their row numbers place them.

        Returns
        -------
        ndarray
            One prediction a row; NaN for the first training rows of a differenced model.
        """
        fitted = self._predictor(needs_spread=False)
        span = self._observed(fitted, X, y, needs_every_row=True)
        return self._finite(fitted.predict(span).mean, span)

    def score(self, X: Data = None, y: Data = None, sample_weight: Data = None) -> float:
        """Return the R² of the one-step predictions, leaving missing values out.

        Call it as ``score(y)`` or ``score(X, y)``. A long forecast decays to the mean whatever
        the order, so only one-step predictions can rank orders.

        Returns
        -------
        float
            For several series, the mean of their R².
        """
        fitted = self._predictor(needs_spread=False)
        span = self._observed(fitted, X, y, needs_every_row=False)
        predicted = fitted.predict(span).mean
        return one_step_r2(span.pick(span.y), span.pick(predicted), sample_weight)

    def update(self, X: Data = None, y: Data = None) -> Self:
        """Take in new observations and keep the parameters, as ``update(y)`` or ``update(X, y)``.

        The training span grows, and the cost depends on the new rows only. A value for a step that
        was seen before replaces the old one. The model is fitted again to all the values if that
        step was one of its events; or, with a `DegenerateSeriesWarning`, if it had no noise and
        the new values contradict it.

        Returns
        -------
        self
        """
        fitted = self._fitted
        rows = read_observed(X, y, fitted.layout, self._name, needs_every_row=False, is_new=True)
        refuting = fitted.extend(rows, self._event_steps)
        if refuting is None:
            return self
        with ONE_BLAS_THREAD:
            return self._fit_training(refuting)

    def sample(
        self,
        steps: int | Data = None,
        X: Data = None,
        *,
        n_paths: int = 1,
        bootstrap: bool = False,
        random_state: Seed = None,
        parameter_uncertainty: bool = True,
    ) -> FloatArray:
        """Draw future paths.

        Parameters
        ----------
        steps, X
            As in `forecast`.
        n_paths : int, default=1
        bootstrap : bool, default=False
            Whether to resample the residuals instead of drawing Gaussian noise.
        random_state : int, Generator or RandomState, optional
        parameter_uncertainty : bool, default=True
            As in `forecast`.

        Returns
        -------
        ndarray of shape (n_paths, steps) or (n_paths, steps, n_series)
        """
        fitted, rng = self._predictor(parameter_uncertainty), check_seed(random_state)
        history = fitted.data if check_flag(bootstrap, "bootstrap") else None
        rows, positions = self._future(X, steps)
        if positions is not None and ((positions >= 0) & (positions < fitted.length)).any():
            raise ValueError("X has rows inside the training span. Pass only later ones to sample.")
        prediction, span = fitted.forecast(rows, positions)
        check_int(n_paths, "n_paths", low=1, high=MAX_CELLS // span.y.size)
        self._finite(prediction.std, span)
        paths = fitted.model.simulate(span.state, span.X, n_paths, rng, history)
        if positions is not None:
            paths = span.pick(paths.swapaxes(0, 1)).swapaxes(0, 1)
        return paths[..., 0] if fitted.layout.flat else paths

    @property
    def n_features_in_(self) -> int:
        """The number of regressors."""
        return self._fitted.layout.X.shape[1]

    @property
    def feature_names_in_(self) -> np.ndarray:
        """The regressors' names, if they are all strings."""
        names = self._fitted.layout.x_names
        if not (names and all(isinstance(name, str) for name in names)):
            raise AttributeError(f"{self._name} was fitted without named regressors.")
        return np.array(names, dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return "_record" in vars(self)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        tags.target_tags.multi_output = self._multivariate
        return tags

    def _fit_training(self, data: Training) -> Self:
        """Drop the last fit's attributes, and bring them back if this fit fails."""
        before = dict(vars(self))
        names = list(filter(is_fitted_attribute, before))
        if self.__sklearn_is_fitted__():
            for name in set(names).difference(before.get("_subclass_attributes", ())):
                del self.__dict__[name]
        elif names:  # a user's fit set them before it called ours
            self._subclass_attributes = names
        try:
            self._fit_afresh(data)
        except BaseException:
            self.__dict__.clear()
            self.__dict__.update(before)
            raise
        return self

    def _fit_afresh(self, data: Training) -> None:
        self._adopt(data, self._fit(data))

    def _adopt(self, data: Training, model: Model) -> Self:
        self._record = Fitted(model, data)
        return self

    @property
    def _name(self) -> str:
        return type(self).__name__

    @property
    def _fitted(self) -> Fitted:
        if "_record" not in vars(self):
            raise self._not_fitted()
        return self._record

    def _not_fitted(self) -> NotFittedError:
        return NotFittedError(f"This {self._name} is not fitted yet. Call fit first.")

    @property
    def _model(self) -> Model:
        return self._fitted.model

    @property
    def _history(self) -> Training:
        return self._fitted.data

    def _predictor(self, parameter_uncertainty: Any = True, *, needs_spread: bool = True) -> Fitted:
        """Return the fit that answers the verbs. The means of a skewed model need its spread."""
        is_uncertain = check_flag(parameter_uncertainty, "parameter_uncertainty")
        if is_uncertain and (needs_spread or self._model.is_skewed):
            return self._uncertain_fit()
        return self._fitted

    def _uncertain_fit(self) -> Fitted:
        """Return the fit whose predictions allow for the error in its estimates."""
        return self._fitted

    def _event_steps(self) -> list[range]:
        """Return the steps of each event, whose estimate rests on those few values."""
        events = getattr(self, "outliers_", None)
        if events is None or not len(events):
            return []
        labels = self._fitted.index(0, self._fitted.length)
        firsts, stops = (
            labels.searchsorted(events["start"]),
            labels.searchsorted(events["end"], "right"),
        )
        return list(map(range, firsts, stops))

    def _likelihood(self) -> tuple[float, int]:
        """Return the log-likelihood and the number of rows in it."""
        fitted = self._fitted
        if "likelihood" not in fitted.cache:
            terms = fitted.in_sample.log_density(fitted.data.y)
            terms = terms[~np.isnan(terms)]
            total = -np.inf if (terms == -np.inf).any() else float(terms.sum())
            fitted.cache["likelihood"] = total, len(terms)
        return fitted.cache["likelihood"]

    def _target_facts(self, length: int | None = None) -> dict[str, Any]:
        """Say for a summary which series was modelled, and the span of its first `length` steps."""
        fitted = self._fitted
        names = [str(name) for name in fitted.layout.y_names or () if name is not None]
        facts = {"Target": ", ".join(names) or "unnamed"}
        if fitted.layout.axis is not None:
            ends = fitted.index(0, 1).append(fitted.index((length or fitted.length) - 1, 1))
            facts["Dates"] = " to ".join(ends.astype(str))
        return facts

    def _forecast(
        self, steps: int | Data, X: Data, request: Request, *, shared: bool = False
    ) -> Forecast:
        """`shared` is as in `TimeAxis.index`."""
        fitted = self._predictor(request.parameter_uncertainty)
        rows, positions = self._future(X, steps)
        prediction, span = fitted.forecast(rows, positions)
        mean, std = self._finite(prediction.mean, span), self._finite(prediction.std, span)
        index, covariance, asked = rows.time, prediction.covariance, request.quantiles
        if index is None and (positions is None or fitted.layout.axis is not None):
            index = fitted.index(fitted.length, len(mean), shared=shared)
        elif index is None:
            index = pd.Index(positions)
        return Forecast(
            mean,
            std,
            *self._interval(prediction, span, request.level),
            index,
            request.level,
            None if covariance is None else span.pick(covariance),
            None if covariance is None else fitted.layout.y_names,
            median=self._pick(prediction.median, span),
            quantiles=self._quantiles(prediction, span, asked) if asked else None,
            probabilities=asked,
        )

    def _future(self, X: Data, steps: int | Data = None) -> tuple[Rows, IntArray | None]:
        fitted = self._fitted
        rows = read_future(X, fitted.layout, self._name, steps)
        # A column that was set aside has a coefficient of zero, if the model shows any.
        may_need = rows.X.size and not self._chooses_terms
        if may_need and not np.all(getattr(self, "coef_", 0)) and fitted.unmeasured:
            fitted.unmeasured.refuse_departures(rows)
        return rows, None if is_count(X) and is_count(steps) else fitted.place(rows)

    def _observed(self, fitted: Fitted, X: Data, y: Data, *, needs_every_row: bool) -> Span:
        rows = read_observed(X, y, fitted.layout, self._name, needs_every_row=needs_every_row)
        return fitted.span(rows, fitted.place(rows, may_repeat=True), overwrite=True)

    def _quantiles(
        self, prediction: Prediction, span: Span, probabilities: tuple[float, ...]
    ) -> FloatArray:
        check_cells(span.y.size * len(probabilities), "Ask for fewer steps or quantiles.")
        return self._pick(quantiles_of(prediction, probabilities), span)

    def _interval(
        self, prediction: Prediction, span: Span, level: Levels
    ) -> tuple[FloatArray, FloatArray]:
        """Return the ends of the caller's intervals, with a last axis for a tuple of levels."""
        tails = [(1 - each) / 2 for each in (level if isinstance(level, tuple) else (level,))]
        check_cells(2 * span.y.size * len(tails), "Ask for fewer steps or levels.")
        if isinstance(level, tuple):
            ends = (quantiles_of(prediction, p) for p in (tails, [1 - tail for tail in tails]))
        else:
            ends = (prediction.quantile(p) for p in (tails[0], 1 - tails[0]))
        lower, upper = (self._pick(end, span) for end in ends)
        return lower, upper

    def _pick(self, values: FloatArray, span: Span) -> FloatArray:
        return span.pick(values[:, 0] if self._fitted.layout.flat else values)

    def _finite(self, values: FloatArray, span: Span) -> FloatArray:
        """Pick the caller's rows, and refuse a forecast that is not a number."""
        picked = self._pick(values, span)
        if np.count_nonzero(np.isfinite(picked)) < picked.size:
            bad = ~np.isfinite(picked).reshape(len(picked), -1).all(axis=1)
            steps = span.rows[bad & (span.rows != NOWHERE)] - (
                self._fitted.length if span.in_sample else 0
            )
            if (steps >= 0).any():
                raise ValueError(
                    f"Step {steps[steps >= 0].min() + 1} has no finite forecast. Either the model "
                    "explodes by then, or it takes seasonal differences and that season was never "
                    "observed. Forecast fewer steps, or fit another model."
                )
        return picked
