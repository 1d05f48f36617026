"""Transformers and then a forecaster, as one estimator."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils import Bunch, Tags
from sklearn.utils.validation import check_is_fitted

from .._utils import Data, FloatArray, Saved, Seed
from ..base import BaseForecaster, Chain, Forecast, Request, reach_forecaster
from ..base.inference import Summary
from ._front import Front
from ._route import Route, check_steps_of_pipeline


class ForecastPipeline(Saved, Chain, MetaEstimatorMixin, RegressorMixin, BaseEstimator):
    """Transformers that make regressors, and then a forecaster, with every verb of the forecaster.

    It is used as scikit-learn's ``Pipeline`` is, and its parameters are named alike. It differs
    where time matters:

    - A series given alone is the target. The transformers get its dates, and no columns.
    - Each transformer gets a pandas frame, oldest row first, with the dates in its index. They
      are put back after a transformer that drops them. Without dates, the index counts the steps.
    - The dates are a column too for a ``ColumnTransformer`` that names them. If they came as a
      column, they stay one for a ``FunctionTransformer``, and for any transformer that is not
      scikit-learn's.
    - A number of steps, or rows without dates, get the dates that come next. Without any dates,
      pandas' row numbers place rows as they do for the forecaster alone.
    - `update` also advances transformers that continue from their last row.

    Parameters
    ----------
    steps : list of (str, estimator)
        Named transformers, any of which may be ``"passthrough"``, and last a forecaster or a
        search over one. `fit` replaces them with fitted clones.

    Attributes
    ----------
    named_steps : Bunch
        The steps by name. ``pipe["name"]`` and ``pipe[-1]`` give one too.
    n_features_in_ : int
        The number of columns of `X`, without its dates.
    feature_names_in_ : ndarray of str
        Their names, if they are all strings.

    See Also
    --------
    make_forecast_pipeline : Names the steps after their classes.

    Examples
    --------
    >>> from sk_arma import ARIMA, FourierFeatures, make_forecast_pipeline
    >>> from sk_arma.datasets import load_airline
    >>> pipe = make_forecast_pipeline(FourierFeatures(12), ARIMA((1, 1, 1), boxcox=0))
    >>> pipe.fit(load_airline()).forecast(12).index[-1]
    Timestamp('1961-12-01 00:00:00')
    >>> pipe[-1].feature_names_in_[:2].tolist()
    ['sin_12_1', 'cos_12_1']
    """

    def __init__(self, steps: list[tuple[str, Any]]) -> None:
        self.steps = steps

    def fit(self, X: Data = None, y: Data = None) -> Self:
        """Fit each transformer in turn and then the forecaster, as ``fit(y)`` or ``fit(X, y)``.

        Parameters
        ----------
        X : table, optional
            The input of the first transformer. Given alone, it is the series.
        y : array-like, optional
            The series. It is never transformed.

        Returns
        -------
        self
        """
        check_steps_of_pipeline(self.steps)
        steps = [(name, clone(step, safe=False)) for name, step in self.steps]
        route = Route.fit([step for _, step in steps], X, y)
        self.steps, self._columns = steps, route.columns
        self._since: pd.DataFrame | None = None
        return self

    def predict(
        self, X: Data, return_std: bool = False, *, parameter_uncertainty: bool = True
    ) -> FloatArray | tuple[FloatArray, FloatArray]:
        """Forecast the expected value for each row of `X`.

        Parameters
        ----------
        X : int or table
            Rows like those given to `fit`, or a number of steps if their columns are not needed,
            as where only lags are used. Rows without dates are the next steps.
        return_std : bool, default=False
            Whether to return the standard errors too.
        parameter_uncertainty : bool, default=True
            As in the forecaster's own ``forecast``.

        Returns
        -------
        mean : ndarray
        std : ndarray
            Only with `return_std`.
        """
        forecaster, rows = self._reach_future(None, X)
        return forecaster.predict(rows, return_std, parameter_uncertainty=parameter_uncertainty)

    def predict_quantiles(
        self, X: Data, quantiles: float | Sequence[float], *, parameter_uncertainty: bool = True
    ) -> FloatArray:
        """Forecast quantiles for each row of `X`.

        Parameters
        ----------
        X : int or table
            As in `predict`.
        quantiles : float or sequence of float
            Probabilities strictly between 0 and 1.
        parameter_uncertainty : bool, default=True
            As in the forecaster's own ``forecast``.

        Returns
        -------
        ndarray of shape (steps, n_quantiles) or (steps, n_series, n_quantiles)
        """
        forecaster, rows = self._reach_future(None, X)
        return forecaster.predict_quantiles(
            rows, quantiles, parameter_uncertainty=parameter_uncertainty
        )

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
        X : table, optional
            Future rows, as in `predict`.
        level, quantiles, parameter_uncertainty
            As in the forecaster's own ``forecast``.

        Returns
        -------
        Forecast
        """
        forecaster, rows = self._reach_future(steps, X)
        request = Request.checked(level, quantiles, parameter_uncertainty)
        return forecaster.forecast(X=rows, **request.keywords)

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
        n_paths, bootstrap, random_state, parameter_uncertainty
            As in the forecaster's own ``sample``.

        Returns
        -------
        ndarray of shape (n_paths, steps) or (n_paths, steps, n_series)
        """
        forecaster, rows = self._reach_future(steps, X)
        return forecaster.sample(
            X=rows,
            n_paths=n_paths,
            bootstrap=bootstrap,
            random_state=random_state,
            parameter_uncertainty=parameter_uncertainty,
        )

    def predict_one_step(self, X: Data = None, y: Data = None) -> FloatArray:
        """Predict each value from all those before it, with the parameters fixed.

        Parameters
        ----------
        X, y
            As in `fit`.

        Returns
        -------
        ndarray
        """
        forecaster, rows, series = self._reach_observed(X, y)
        return forecaster.predict_one_step(rows, series)

    def score(self, X: Data = None, y: Data = None, sample_weight: Data = None) -> float:
        """Return the R² of the one-step predictions, leaving missing values out.

        Parameters
        ----------
        X, y
            As in `fit`.
        sample_weight : array-like, optional

        Returns
        -------
        float
        """
        forecaster, rows, series = self._reach_observed(X, y)
        return forecaster.score(rows, series, sample_weight)

    def update(self, X: Data = None, y: Data = None) -> Self:
        """Take in new observations, and keep every step's parameters.

        The rows of `X` are kept, and from now on go through the transformers ahead of any later
        ones. So lags and filters continue from them. A restated row replaces the one of its date.

        Parameters
        ----------
        X, y
            As in `fit`.

        Returns
        -------
        self
        """
        self._columns, self._since = self._route.update(X, y)
        return self

    def in_sample(self) -> pd.DataFrame:
        """Return the forecaster's training span, with its predictions and its gaps filled."""
        forecaster: Any = self._route.forecaster
        return forecaster.in_sample()

    def summary(self, **options: Any) -> Summary:
        """Return the forecaster's summary, which names each regressor as its transformer does.

        Parameters
        ----------
        **options
            Those of the forecaster's own ``summary``, such as ``level``.
        """
        forecaster: Any = self._route.forecaster
        return forecaster.summary(**options)

    @property
    def named_steps(self) -> Bunch:
        """The steps by name."""
        return Bunch(**dict(self.steps))

    @property
    def n_features_in_(self) -> int:
        """The number of columns of `X`, without its dates."""
        return len(self._route.columns.names)

    @property
    def feature_names_in_(self) -> np.ndarray:
        """The names of the columns of `X`, if they are all strings."""
        names = self._route.columns.names
        if not (names and all(isinstance(name, str) for name in names)):
            raise AttributeError("ForecastPipeline was fitted without named columns.")
        return np.array(names, dtype=object)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return `steps`, and if `deep` each step and its parameters, as ``step__parameter``."""
        params = {"steps": self.steps}
        for name, step in self._pairs() if deep else ():
            params[name] = step
            if hasattr(step, "get_params"):
                params |= {f"{name}__{key}": value for key, value in step.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Set `steps`, replace steps by name, or set their parameters, as ``step__parameter``."""
        self.steps = params.pop("steps", self.steps)
        if any(name in params for name, _ in self._pairs()):
            self.steps = [(name, params.pop(name, step)) for name, step in self.steps]
            if self.__sklearn_is_fitted__():  # the new step is not fitted to the others
                del self._columns
        return super().set_params(**params)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Set the output of every transformer, as a ``Pipeline`` does. The dates do not need it."""
        Pipeline(self.steps).set_output(transform=transform)
        return self

    def __getitem__(self, key: int | str | slice) -> Any:
        """Return a step by name or number. A slice gives a ``Pipeline``.

        Once fitted, ``pipe[:-1].transform(X)`` gives what the forecaster would get.
        """
        part = Pipeline(self.steps)[key]
        numbers = range(len(self))[key] if isinstance(key, slice) else ()
        is_front = 0 in numbers and len(self) - 1 not in numbers
        return Front.of(self, len(part)) if is_front and self.__sklearn_is_fitted__() else part

    def __copy__(self) -> Self:
        """Give the copy a last step of its own, since `update` changes that in place."""
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        twin.steps = [*self.steps[:-1], copy.deepcopy(self.steps[-1])]
        return twin

    def __len__(self) -> int:
        return len(self.steps)

    def __sklearn_is_fitted__(self) -> bool:
        return "_columns" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags

    def _pairs(self) -> list[tuple[str, Any]]:
        """Return the steps, or none if they are malformed: only `fit` may object to that."""
        try:
            return list(dict(self.steps).items())
        except (TypeError, ValueError):
            return []

    @property
    def _route(self) -> Route:
        check_is_fitted(self)
        *transformers, last = (step for _, step in self.steps)
        return Route(transformers, reach_forecaster(last, None)[0], self._columns, self._since)

    def _reach_future(self, steps: Data, X: Data) -> tuple[BaseForecaster, Data]:
        route = self._route
        return route.forecaster, route.future(steps, X)

    def _reach_observed(
        self, X: Data, y: Data, *, is_new: bool = False
    ) -> tuple[BaseForecaster, Data, Data]:
        route = self._route
        return route.forecaster, *route.observed(X, y, is_new=is_new)


def make_forecast_pipeline(*steps: Any) -> ForecastPipeline:
    """Make a `ForecastPipeline` whose steps are named after their classes, in lower case.

    Parameters
    ----------
    *steps : estimators
        Transformers, and last a forecaster.

    Returns
    -------
    ForecastPipeline

    Examples
    --------
    >>> from sk_arma import ARIMA, FourierFeatures, make_forecast_pipeline
    >>> list(make_forecast_pipeline(FourierFeatures(), ARIMA()).named_steps)
    ['fourierfeatures', 'arima']
    """
    return ForecastPipeline(make_pipeline(*steps).steps)
