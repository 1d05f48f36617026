"""A forecaster's one-step predictions and past errors, as features for another model."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from .._data import Rows, Training
from .._time import NOWHERE, Dates, blank_rows, find_steps, read_table, spread
from .._utils import (
    MAX_AR_ORDER,
    ONE_BLAS_THREAD,
    Data,
    FloatArray,
    Saved,
    check_cells,
    check_int,
    check_jobs,
)
from ..base import BaseForecaster
from ..estimators.direct import BurgAR
from ._columns import as_table, check_columns, input_names


class OneStepFeatures(Saved, TransformerMixin, BaseEstimator):
    r"""Each row's one-step prediction and the innovations before it, for every column.

    Time runs down the rows, and each column of ``X`` is a series with a model of its own. Row
    :math:`t` gets

    .. math:: \hat x_t, \quad x_{t-1} - \hat x_{t-1}, \quad \dots, \quad x_{t-k} - \hat x_{t-k},

    where :math:`\hat x_t` is predicted from the values before :math:`t`. With the parameters
    fixed, no feature uses its own row's value or a later one, so the target itself can be a
    column of ``X``.

    Rows are placed as in ``predict_one_step``: by date if they have dates, and otherwise
    directly after the training rows unless they equal them.

    Parameters
    ----------
    estimator : univariate forecaster, default=None
        Cloned for each column. None means ``BurgAR()``.
    n_innovations : int, default=1
        :math:`k`. An innovation that is unknown, because its value is missing or precedes the
        series, is given as its expectation, zero.
    n_jobs : int, default=None
        The number of columns to fit at once, on joblib.

    Attributes
    ----------
    estimators_ : list of forecasters
        One for each column.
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
        self, estimator: Any = None, n_innovations: int = 1, *, n_jobs: int | None = None
    ) -> None:
        self.estimator = estimator
        self.n_innovations = n_innovations
        self.n_jobs = n_jobs

    def fit(self, X: Data, y: Data = None) -> Self:
        """Fit a model to each column.

        Parameters
        ----------
        X : array-like of shape (n, n_series), or a Series
            NaN marks a missing value, and so does an absent date.
        y : ignored

        Returns
        -------
        self
        """
        lags = check_int(self.n_innovations, "n_innovations", high=MAX_AR_ORDER)
        estimator = BurgAR() if self.estimator is None else self.estimator
        if not isinstance(estimator, BaseForecaster) or estimator._multivariate:
            raise TypeError(
                "estimator must be an sk_arma forecaster of one series, such as BurgAR() or "
                f"ARIMA(); got {estimator!r}."
            )
        values, dates, labels, _ = read_table(X, "X")
        table = as_table(values, labels is not None)
        axis, positions = find_steps(dates, table)
        table = spread(table, positions)
        estimators = Parallel(n_jobs=check_jobs(self.n_jobs))(
            delayed(_fit_column)(clone(estimator), Training(series, table[:, :0], axis=axis), name)
            for name, series in zip(labels or range(table.shape[1]), table.T.copy(), strict=True)
        )
        check_columns(self, X, reset=True)
        self.estimators_, self._lags = estimators, lags
        is_frame = hasattr(X, "columns") and labels is not None
        self._kept = (
            [j for j, c in enumerate(X.columns) if c in (labels or ())] if is_frame else None
        )
        self._name = labels[0] if labels and not is_frame and isinstance(labels[0], str) else None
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
        values, dates, labels, _ = read_table(X, "X", self.estimators_[0]._fitted.layout.axis)
        if labels is not None:  # names first: a renamed column may hold anything
            check_columns(self, X, reset=False)
        table = as_table(values, labels is not None)
        if labels is None:
            check_columns(self, table, reset=False)
        if table.shape[1] != len(self.estimators_):
            raise ValueError(
                f"X has {table.shape[1]} series, but {len(self.estimators_)} were fitted. Pass the "
                "same columns, with the dates in the same place."
            )
        check_cells(table.size * (1 + self._lags), "Use fewer innovations or rows.")
        dates = dates._replace(unlabelled=blank_rows(dates, table))
        pairs = zip(self.estimators_, table.T, strict=True)
        return np.hstack([_features(model, series, dates, self._lags) for model, series in pairs])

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
        names = input_names(self, input_features)
        if self._kept is not None:
            names = [names[j] for j in self._kept]
        elif input_features is None and self._name is not None:
            names = [self._name]
        kinds = ["prediction", *(f"innovation_lag{k + 1}" for k in range(self._lags))]
        return np.array([f"{name}_{kind}" for name in names for kind in kinds], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _fit_column(estimator: BaseForecaster, data: Training, name: Any) -> BaseForecaster:
    if np.isnan(data.y).all():
        raise ValueError(f"Column {name!r} of X is all NaN. Drop it.")
    try:
        with ONE_BLAS_THREAD:
            return estimator._fit_training(data)
    except ValueError as error:
        error.add_note(f"This was while fitting column {name!r} of X.")
        raise


def _features(model: BaseForecaster, series: FloatArray, dates: Dates, lags: int) -> FloatArray:
    fitted, rows = model._fitted, Rows(series, np.empty((len(series), 0)), dates)
    span = fitted.span(rows, fitted.place(rows, may_repeat=True), overwrite=True)
    predicted = fitted.predict(span).mean
    earlier = np.zeros(lags)
    if lags and not span.in_sample:
        last = model._history.y[-lags:] - model._fitted.in_sample.mean[-lags:]
        earlier[lags - len(last) :] = last
    innovations = np.nan_to_num(np.concatenate([earlier, span.y - predicted]))
    past = innovations[np.maximum(span.rows, 0)[:, None] + np.arange(lags)[::-1]]
    past[span.rows == NOWHERE] = np.nan
    return np.column_stack([model._finite(predicted, span), past])
