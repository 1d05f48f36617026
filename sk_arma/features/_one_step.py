"""A forecaster's one-step predictions and past errors, as features for another model."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from .._data import Rows, Training, numbers_of
from .._time import NOWHERE, Dates, find_steps, spread
from .._utils import (
    MAX_AR_ORDER,
    MAX_HORIZON,
    ONE_BLAS_THREAD,
    Data,
    FloatArray,
    IntArray,
    Outcome,
    Unpacker,
    check_cells,
    check_int,
    check_jobs,
    check_some_succeeded,
    report,
    run_each,
)
from ..base import BaseForecaster
from ..base.models import means_ahead
from ..estimators.direct import BurgAR
from ._dated_rows import check_direction
from ._long_rows import LongRows, RowTransformer, read_long

_UNKNOWN = "KeyError: This id was not among those given to fit, so its features are NaN."


class OneStepFeatures(RowTransformer):
    r"""Each row's one-step prediction and the innovations before it, for every column.

    Time runs down the rows, and each column of ``X`` is a series with a model of its own. Row
    :math:`t` gets

    .. math:: \hat x_t, \quad x_{t-1} - \hat x_{t-1}, \quad \dots, \quad x_{t-k} - \hat x_{t-k},

    where :math:`\hat x_t` is predicted from the values before :math:`t`. With the parameters
    fixed, no feature uses its own row's value or a later one, so the target itself can be a
    column of ``X``. With a `horizon` of :math:`h`, no feature uses a value after :math:`t - h`:
    the prediction is made from there, and the innovations are those from lag :math:`h` on.

    Rows are placed as in ``predict_one_step``: by date if they have dates, and otherwise
    directly after the training rows, unless they equal them or their row numbers place them.

    Parameters
    ----------
    estimator : univariate forecaster, default=None
        Cloned for each column. None means ``BurgAR()``.
    n_innovations : int, default=1
        :math:`k`. An innovation that is unknown, because its value is missing or precedes the
        series, is given as its expectation, zero.
    n_jobs : int, default=None
        The number of columns, or of ids, to fit at once on joblib.
    id_col : str or list of str, default=None
        The columns, or levels of the index, that tell the series of a long frame apart. Each id
        gets models of its own. One that fails, or that `fit` never saw, gets NaN and a warning.
        Neither ids nor dates are passed on.
    horizon : int, default=1
        :math:`h`, the longest forecast that the features are to serve.

    Attributes
    ----------
    estimators_ : list of forecasters, or dict
        One for each column. With `id_col`, such a list for each id.
    failures_ : dict
        With `id_col`, the reason why each failed id has no models.
    n_features_in_ : int
        The number of columns seen in `fit`, a datetime column included.
    feature_names_in_ : ndarray of str
        Their names, if they are all strings.

    Notes
    -----
    A differenced model has no prediction for the first training rows, which get NaN.

    Examples
    --------
    >>> from sk_arma import ARIMA, OneStepFeatures
    >>> from sk_arma.datasets import load_sunspots
    >>> X = load_sunspots().to_frame("spots")
    >>> features = OneStepFeatures(ARIMA(order=(2, 0, 1))).fit(X[:250])
    >>> features.get_feature_names_out().tolist()
    ['spots_prediction', 'spots_innovation_lag1']
    >>> features.transform(X[250:260]).shape
    (10, 2)
    """

    def __init__(
        self,
        estimator: Any = None,
        n_innovations: int = 1,
        *,
        n_jobs: int | None = None,
        id_col: Any = None,
        horizon: int = 1,
    ) -> None:
        self.estimator = estimator
        self.n_innovations = n_innovations
        self.n_jobs = n_jobs
        self.id_col = id_col
        self.horizon = horizon

    def fit(self, X: Data, y: Data = None) -> Self:
        """Fit a model to each column.

        Parameters
        ----------
        X : array-like of shape (n, n_series), or a Series
            NaN marks a missing value, and so does an absent date.
        y : series, default=None
            Only looked at to refuse rows whose order a later step of a Pipeline would mistake.

        Returns
        -------
        self
        """
        lags = check_int(self.n_innovations, "n_innovations", high=MAX_AR_ORDER)
        horizon = check_int(self.horizon, "horizon", low=1, high=MAX_HORIZON)
        estimator = BurgAR() if self.estimator is None else self.estimator
        if not isinstance(estimator, BaseForecaster) or estimator._multivariate:
            raise TypeError(
                "estimator must be an sk_arma forecaster of one series, such as BurgAR() or "
                f"ARIMA(); got {estimator!r}."
            )
        rows, failures = read_long(X, self.id_col), None
        if self.id_col is None:
            check_direction(self, X, y, rows.dates.time)
            numbers = numbers_of(X, None, rows.dates) if rows.dates.unlabelled is None else None
            estimators: Any = _fit_series(estimator, rows, check_jobs(self.n_jobs), numbers)
        else:
            estimators, failures = _fit_ids(estimator, rows, self.n_jobs)
        self._keep_columns(X, rows, self.id_col)
        self.estimators_, self._lags, self._horizon = estimators, lags, horizon
        self._spelling = rows.dates.spelling
        self.__dict__.pop("failures_", None)
        if failures is not None:
            self.failures_ = failures
        return self

    def transform(self, X: Data) -> FloatArray:
        """Return the features of each row, in the order of the rows.

        Parameters
        ----------
        X : array-like of shape (n, n_series), or a Series
            The training rows or later ones. To get the features of a row that is still to come,
            pass it with NaN.

        Returns
        -------
        ndarray of shape (n, n_series * (1 + n_innovations))
        """
        check_is_fitted(self)
        is_long = self._id_col is not None
        rows = self._read(X, self._spelling if is_long else self.estimators_[0]._fitted.layout.axis)
        check_cells(rows.values.size * (1 + self._lags), "Use fewer innovations or rows.")
        verb = functools.partial(_transform_series, lags=self._lags, horizon=self._horizon)
        if is_long:
            return self._transform_ids(verb, rows)
        return verb(self.estimators_, rows, numbers=numbers_of(X, None, rows.dates))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return ``<column>_prediction``, ``<column>_innovation_lag1`` and so on.

        Parameters
        ----------
        input_features : list of str, default=None
            The names of the input columns, by default those seen in `fit`.

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        lags = [f"_innovation_lag{k + self._horizon}" for k in range(self._lags)]
        return self._names_out(input_features, ["_prediction", *lags])

    @property
    def _known_ahead(self) -> int:
        """For how many steps a ForecastPipeline needs no future values."""
        return self._horizon

    def _transform_ids(self, verb: Callable[..., FloatArray], rows: LongRows) -> FloatArray:
        ids, (places, each) = rows.ids, _split(rows)
        outcomes = run_each(verb, [self.estimators_.get(key) for key in ids], each, n_jobs=1)
        for i, key in enumerate(ids):
            if key not in self.estimators_ and key not in self.failures_:
                outcomes[i] = Outcome(failure=_UNKNOWN)
        check_some_succeeded(ids, outcomes, "transform")
        report(ids, outcomes, "transform")
        result = np.full((len(rows.values), rows.values.shape[1] * (1 + self._lags)), np.nan)
        for own, outcome in zip(places, outcomes, strict=True):
            if outcome.value is not None:
                result[own] = outcome.value
        return result


def _split(rows: LongRows) -> tuple[list[IntArray], list[LongRows]]:
    """Return which rows each id has, and those rows."""
    values, (time, spelling, unlabelled, *_), names, series, ids = rows
    places = np.split(series.argsort(kind="stable"), np.bincount(series).cumsum()[:-1])
    each = []
    for key, own in zip(ids, places, strict=True):
        labels = None if time is None else time[own]
        dates = Dates(labels, spelling, None if unlabelled is None else unlabelled[own])
        each.append(LongRows(values[own], dates, names, np.zeros_like(own), [key]))
    return places, each


def _fit_ids(
    estimator: BaseForecaster, rows: LongRows, n_jobs: int | None
) -> tuple[dict[Hashable, list[BaseForecaster]], dict[Hashable, str]]:
    """Return the models of each id that has them, and the reason of each that has none."""
    ids, each = rows.ids, _split(rows)[1]
    outcomes = run_each(_fit_series, [estimator] * len(ids), each, n_jobs, returns_models=True)
    check_some_succeeded(ids, outcomes, "fit")
    report(ids, outcomes, "fit", failures_in="failures_")
    pairs, unpack = list(zip(ids, outcomes, strict=True)), Unpacker()
    models = {key: unpack(outcome.value) for key, outcome in pairs if outcome.failure is None}
    return models, {key: outcome.failure for key, outcome in pairs if outcome.failure}


def _fit_series(
    estimator: BaseForecaster,
    series: LongRows,
    n_jobs: int | None = 1,
    numbers: pd.Index | None = None,
) -> list[BaseForecaster]:
    axis, positions = find_steps(series.dates, series.values)
    table = spread(series.values, positions)
    tasks = [
        (clone(estimator), Training(column, table[:, :0], axis=axis, numbers=numbers), name)
        for name, column in zip(series.names or range(table.shape[1]), table.T.copy(), strict=True)
    ]
    if n_jobs == 1:
        return [_fit_column(*task) for task in tasks]
    return Parallel(n_jobs=n_jobs)(delayed(_fit_column)(*task) for task in tasks)


def _fit_column(estimator: BaseForecaster, data: Training, name: Any) -> BaseForecaster:
    if np.isnan(data.y).all():
        raise ValueError(f"Column {name!r} of X is all NaN. Drop it.")
    try:
        with ONE_BLAS_THREAD:
            return estimator._fit_training(data)
    except ValueError as error:
        error.add_note(f"This was while fitting column {name!r} of X.")
        raise


def _transform_series(
    models: list[BaseForecaster],
    rows: LongRows,
    lags: int,
    horizon: int,
    numbers: pd.Index | None = None,
) -> FloatArray:
    empty = np.empty((len(rows.values), 0))
    each = (Rows(y, empty, rows.dates, numbers=numbers) for y in rows.values.T)
    pairs = zip(models, each, strict=True)
    return np.hstack([_features(model, one, lags, horizon) for model, one in pairs])


def _features(model: BaseForecaster, rows: Rows, lags: int, horizon: int) -> FloatArray:
    fitted = model._predictor(needs_spread=False)
    positions = fitted.place(rows, may_repeat=True, counted=rows.numbers)
    span = fitted.span(rows, positions, overwrite=True)
    predicted = fitted.predict(span).mean
    reach = lags + horizon - 1  # of the oldest innovation
    earlier = np.zeros(reach)
    if lags and not span.in_sample:
        last = model._history.y[-reach:] - fitted.in_sample.mean[-reach:]
        earlier[reach - len(last) :] = last
    innovations = np.nan_to_num(np.concatenate([earlier, span.y - predicted]))
    past = innovations[np.maximum(span.rows, 0)[:, None] + np.arange(lags)[::-1]]
    past[span.rows == NOWHERE] = np.nan
    if horizon > 1:  # the origins of the first rows after training lie inside it
        whole = span.y if span.in_sample else np.concatenate([model._history.y, span.y])
        steps = np.sort(span.rows[span.rows != NOWHERE])
        predicted = np.full(len(span.y), np.nan)
        offset = len(whole) - len(span.y)
        predicted[steps] = means_ahead(fitted.model, whole, horizon, offset + steps)
    return np.column_stack([model._finite(predicted, span), past])
