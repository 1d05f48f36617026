"""One forecaster for each of many series."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import MetaEstimatorMixin
from sklearn.utils.validation import check_is_fitted

from .._data import is_count
from .._utils import (
    Data,
    Estimators,
    FloatArray,
    Outcome,
    Saved,
    Seed,
    Unpacker,
    check_flag,
    check_int,
    check_probabilities,
    check_seed,
    check_some_succeeded,
    report,
)
from ..base import Request
from . import _verbs
from ._output import VALUES, long_frame
from ._reading import Columns, check_names
from ._runner import Runner
from ._sharing import Blanks
from ._template import as_template

_ABSENT = "ValueError: X has no rows for this series."


class PanelForecaster(Saved, MetaEstimatorMixin, Runner):
    """Fit a clone of one forecaster to each of many series.

    Each series gets what it would get alone, whatever `n_jobs` and the joblib backend are. One
    that fails is recorded and does not stop the rest. The series may come as:

    - a long frame, with a row for each series and date. The columns beside the id, the time and
      the target are regressors;
    - a wide frame or 2-D array, with time down the rows and a column for each series;
    - a list or dictionary of series, of any lengths.

    Parameters
    ----------
    estimator : forecaster, or a pipeline or search that ends in one
        A scikit-learn ``Pipeline`` is fitted as a `ForecastPipeline` of the same steps.
    id_col : hashable or list, optional
        The column or index level of a long frame that tells the series apart. With a list, such
        as ``["store", "item"]``, each id is a tuple. By default a frame is long if it has a
        column named "series", or "unique_id", which brings "ds" and "y" with it.
    time_col : hashable, optional
        The column or index level that holds dates or integers. By default the one named "time",
        the dated index or the one column of dates; without any, rows are in order of time.
    target_col : hashable, optional
        The column of a long frame to forecast. Needed only beside regressors, when `y` is not
        passed.
    feature_cols : list, optional
        The columns to use as regressors; ``[]`` for none. By default all that are not the ids,
        the time or the target, except text that is constant within each series.
    n_jobs : int, optional
        The number of joblib workers; -1 uses every core.
    progress : bool, default=False
        Whether to show a progress bar, which needs tqdm.

    Attributes
    ----------
    ids_ : pandas.Index
        Every series given to `fit`, in order of first appearance.
    estimators_ : mapping
        The fitted estimator of each id that has one.
    failures_ : dict
        The reason why each failed series has no model, or did not take its latest `update`.
    warnings_ : dict
        The warnings that each series gave in `fit` and `update`, as a list of messages.

    See Also
    --------
    sk_arma.panel.forecast_partition : The same forecasts from Dask's ``map_partitions``.

    Examples
    --------
    >>> from sk_arma import ARIMA, PanelForecaster
    >>> from sk_arma.datasets import load_macro
    >>> panel = PanelForecaster(ARIMA((1, 1, 0))).fit(load_macro()[["cpi", "unemployment"]])
    >>> panel.forecast(2)[["series", "time"]]
             series       time
    0           cpi 2009-10-01
    1           cpi 2010-01-01
    2  unemployment 2009-10-01
    3  unemployment 2010-01-01
    >>> panel.estimators_["unemployment"].ar_.round(2)
    array([0.66])
    """

    # With metadata routing on, Pipeline.score passes sample_weight even when it is None, and
    # fails unless a step knows that name. It is not handed on unless it has a value.
    __metadata_request__score: ClassVar = {"sample_weight": None}

    def __init__(
        self,
        estimator: Any,
        *,
        id_col: Hashable | list[Hashable] = None,
        time_col: Hashable = None,
        target_col: Hashable = None,
        feature_cols: Sequence[Hashable] | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> None:
        self.estimator = estimator
        self.id_col = id_col
        self.time_col = time_col
        self.target_col = target_col
        self.feature_cols = feature_cols
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: Data = None, y: Data = None) -> Self:
        """Fit every series. It is an error only if all of them fail.

        Parameters
        ----------
        X : long frame, wide table, list or dict
            Alone, the series. With `y`, a long frame of ids, times and regressors, or else a
            table of regressors that all the series share.
        y : array-like, optional
            A value for each row of a long `X`, paired by index, or else the series.

        Returns
        -------
        self
        """
        blanks = Blanks(as_template(self.estimator))
        columns, panel = self._read(X, y, VALUES)
        ids = panel.ids.tolist()
        outcomes = self._run("fit", _verbs.fit, [blanks] * len(ids), panel)
        check_some_succeeded(ids, outcomes, "fit")
        self.ids_ = panel.ids
        self.failures_, self.warnings_, self._models = {}, {}, {}
        self._names = tuple(columns._replace(target=panel.target))
        self._clock, self._spelling = panel.clock
        self._store(ids, outcomes, "fit")
        return self

    def update(self, X: Data = None, y: Data = None) -> Self:
        """Take in new observations of some or all series, and keep the parameters.

        A series whose rows are refused keeps its model as it was, and is listed in `failures_`.

        Parameters
        ----------
        X, y
            As in `fit`.

        Returns
        -------
        self
        """
        panel = self._observed(X, y)
        self._store(panel.ids.tolist(), self._attempt("update", _verbs.update, panel), "update")
        return self

    def forecast(
        self,
        steps: Data = None,
        X: Data = None,
        *,
        level: float | Sequence[float] = 0.95,
        quantiles: float | Sequence[float] | None = None,
        parameter_uncertainty: bool = True,
    ) -> pd.DataFrame:
        """Forecast every series that has a model, each from its own end.

        Parameters
        ----------
        steps : int, optional
            How far to forecast. By default, one step for each row that a series has in `X`.
            A table in this place is taken as `X`.
        X : frame or array, optional
            Future regressors or dates: a long frame, or one table for all the series.
        level : float or sequence of float, default=0.95
            The probability that each interval covers. A sequence, such as ``[0.8, 0.95]``, gives
            the columns ``lower_80``, ``upper_80`` and so on in place of ``lower`` and ``upper``.
        quantiles : float or sequence of float, optional
            Probabilities, such as ``[0.1, 0.9]``, which add the columns ``q_10`` and ``q_90``.
        parameter_uncertainty : bool, default=True
            As in the estimator's own ``forecast``.

        Returns
        -------
        DataFrame
            The id column, the time column, then ``mean``, ``std``, ``lower``, ``upper`` and
            ``median``. Without dates, time is the position in the series.
        """
        request = Request.checked(level, quantiles, parameter_uncertainty)
        columns, names = self._columns, request.column_names
        check_names(Columns(columns.id, columns.time), names)
        steps, X = _steps_and_rows(steps, X)
        panel = self._future(steps, X, len(names))
        outcomes = self._attempt("forecast", _verbs.forecast, panel, steps=steps, request=request)
        ids = panel.ids.tolist()
        given = set(ids)
        absent = [key for key in self._models if key not in given]
        everything = outcomes + [Outcome(failure=_ABSENT)] * len(absent)
        report(ids + absent, everything, "forecast")
        paths = [outcome.value for outcome in outcomes]
        return long_frame(
            panel.ids, paths, columns, self._told.code or panel.clock.code, names=names
        )

    def predict(
        self, X: Data, return_std: bool = False, *, parameter_uncertainty: bool = True
    ) -> Any:
        """Forecast as arrays, with NaN for a series that failed.

        Parameters
        ----------
        X : int, long frame or table
            A number of steps, or rows as in `forecast`.
        return_std : bool, default=False
            Whether to return the standard errors too.
        parameter_uncertainty : bool, default=True
            As in the estimator's own ``forecast``.

        Returns
        -------
        mean : ndarray
            One value for each row of a long frame, in its order. Otherwise a row for each step
            and a column for each of `ids_`.
        std : ndarray
            Only with `return_std`.
        """
        options = _flags(return_std=return_std, parameter_uncertainty=parameter_uncertainty)
        steps, rows = _steps_and_rows(X, None)
        panel = self._future(steps, rows)
        values = self._call("predict", panel, steps=steps, **options)
        if return_std:
            return tuple(panel.series.assemble(values, 2))
        return panel.series.assemble(values)

    def predict_quantiles(
        self, X: Data, quantiles: float | Sequence[float], *, parameter_uncertainty: bool = True
    ) -> FloatArray:
        """Forecast quantiles as an array, with NaN for a series that failed.

        Parameters
        ----------
        X : int, long frame or table
            As in `predict`.
        quantiles : float or sequence of float
            Probabilities strictly between 0 and 1, such as ``[0.1, 0.5, 0.9]``.
        parameter_uncertainty : bool, default=True
            As in the estimator's own ``forecast``.

        Returns
        -------
        ndarray of shape (steps, n_series, n_quantiles), or (n_rows, n_quantiles) for a long `X`
            Laid out as in `predict`, with a last axis for the quantiles in the order given.
        """
        quantiles = check_probabilities(quantiles, "quantiles")
        options = _flags(parameter_uncertainty=parameter_uncertainty)
        steps, rows = _steps_and_rows(X, None)
        panel = self._future(steps, rows, len(quantiles))
        tables = self._call("predict_quantiles", panel, steps=steps, quantiles=quantiles, **options)
        values = [None if table is None else table.T for table in tables]
        return np.moveaxis(panel.series.assemble(values, len(quantiles)), 0, -1)

    def predict_one_step(self, X: Data = None, y: Data = None) -> Any:
        """Predict each value from those before it in its series, with the parameters fixed.

        Parameters
        ----------
        X, y
            As in `fit`.

        Returns
        -------
        ndarray or list of ndarray
            Laid out as the values were, with NaN for a series that failed.
        """
        panel = self._observed(X, y)
        return panel.series.assemble(self._call("predict_one_step", panel))

    def score(self, X: Data = None, y: Data = None) -> float:
        """Return the mean over the series of the R² of their one-step predictions.

        Parameters
        ----------
        X, y
            As in `fit`.

        Returns
        -------
        float
            Series that failed are left out.
        """
        return self._mean_score(None, X, y)

    def sample(
        self,
        steps: Data = None,
        X: Data = None,
        *,
        n_paths: int = 1,
        bootstrap: bool = False,
        random_state: Seed = None,
        parameter_uncertainty: bool = True,
    ) -> FloatArray:
        """Draw future paths, independently for each series.

        Parameters
        ----------
        steps, X
            As in `forecast`.
        n_paths : int, default=1
        bootstrap : bool, default=False
            Whether to resample each series' residuals instead of drawing Gaussian noise.
        random_state : int, Generator or RandomState, optional
        parameter_uncertainty : bool, default=True
            As in the estimator's own ``forecast``.

        Returns
        -------
        ndarray of shape (n_paths, steps, n_series), or (n_paths, n_rows) for a long `X`
            Each path is laid out as in `predict`.
        """
        n_paths = check_int(n_paths, "n_paths", low=1)
        options = _flags(bootstrap=bootstrap, parameter_uncertainty=parameter_uncertainty)
        steps, X = _steps_and_rows(steps, X)
        panel = self._future(steps, X, n_paths)
        seeds = check_seed(random_state).integers(2**63, size=len(panel.ids)).tolist()
        draws = self._values(
            "sample", _verbs.sample, panel, seeds=seeds, steps=steps, n_paths=n_paths, **options
        )
        return panel.series.assemble(draws, n_paths)

    def summary(self) -> pd.DataFrame:
        """Return a row for each fitted series, with its length, orders, variance and criteria.

        Returns
        -------
        DataFrame
            Indexed by id. Estimators that look for them add ``season_lengths``, and ``n_events``
            and ``events``, which names the kind and start of each. For coefficients, call
            ``estimators_[id].summary()``.
        """
        panel = self._future(1, None)
        rows = self._values("summary", _verbs.describe, panel, code=self._told.code)
        index = panel.ids[[row is not None for row in rows]]
        names = self._columns.id_names
        index = index.rename(names[0] if len(names) == 1 else names)
        return pd.DataFrame(list(filter(None, rows)), index=index)

    @property
    def estimators_(self) -> Mapping[Hashable, Any]:
        """The fitted estimator of each id that has one."""
        check_is_fitted(self)
        return Estimators(self._models)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if self.__sklearn_is_fitted__():  # packed models are not in the versioned format
            unpack = Unpacker()
            state["attributes"]["_models"] = {k: unpack(m) for k, m in self._models.items()}
        return state

    def __sklearn_is_fitted__(self) -> bool:
        return "_models" in vars(self)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _flags(**flags: Any) -> dict[str, Any]:
    """Check keywords that must be True or False, before any series is at work."""
    return {name: check_flag(value, name) for name, value in flags.items()}


def _steps_and_rows(first: Data, X: Data) -> tuple[Any, Data]:
    """Take a table given in the place of `steps` as `X`."""
    return (None, first) if X is None and not is_count(first) else (first, X)
