"""Earlier values of each column, as regressors."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._time import NOWHERE, Dates, Time, TimeAxis, count_within, find_steps, number_series
from .._utils import (
    MAX_AR_ORDER,
    MAX_HORIZON,
    Data,
    FloatArray,
    IntArray,
    Saved,
    check_cells,
    check_int,
    warn,
)
from ..exceptions import TimeIndexWarning
from ._columns import check_columns, input_names
from ._dated_rows import check_direction
from ._long_rows import LongRows, read_long
from ._recognition import compare_columns, find_rows, fingerprint_columns

_FEWEST_TO_JUDGE = 6  # rows of a series; fewer may skip every other step by chance


class LagFeatures(Saved, TransformerMixin, BaseEstimator):
    r"""Lags of each column by time, continuing from the training rows.

    For each column :math:`x` and each lag :math:`k`, the row at step :math:`t` gets
    :math:`x_{t-k}`. That value is looked for in the rows given, and then in the training rows,
    which are kept. It is NaN if neither has it: before the series starts, or at an absent date.

    Dated rows may come in any order. Undated rows are oldest first, and follow the training rows
    directly unless their values show them to be those rows.

    Parameters
    ----------
    lags : int or list of int
        In steps of the series. An integer ``n`` means 1 to ``n``. A list gives the lags
        themselves, and may hold 0 to pass on the present value. To forecast ``h`` steps ahead
        from lags of the target, start them at ``h``.
    id_col : str or list of str, default=None
        The columns, or levels of the index, that tell the series of a long frame apart. They
        share one step, and each is lagged by itself. Neither ids nor dates are passed on.

    Attributes
    ----------
    n_features_in_ : int
        The number of columns seen in `fit`, those of ids and dates included.
    feature_names_in_ : ndarray of str
        Their names, if they are all strings.

    Notes
    -----
    A forecaster that follows in a Pipeline takes the first rows, which hold NaN, as unobserved.
    It refuses NaN in a later row, unless ``y`` is missing there too.

    Examples
    --------
    >>> import pandas as pd
    >>> from sk_arma import LagFeatures
    >>> X = pd.DataFrame({"price": [5, 6, 7, 8, 9]}, pd.date_range("2024-01-01", periods=5))
    >>> lags = LagFeatures([1, 2])
    >>> lags.fit_transform(X[:3])
    array([[nan, nan],
           [ 5., nan],
           [ 6.,  5.]])
    >>> lags.transform(X[3:])
    array([[7., 6.],
           [8., 7.]])
    >>> lags.get_feature_names_out().tolist()
    ['price_lag1', 'price_lag2']
    """

    def __init__(self, lags: Any, id_col: Any = None) -> None:
        self.lags = lags
        self.id_col = id_col

    def fit(self, X: Data, y: Data = None) -> Self:
        """Learn what a step is, and keep the rows.

        Parameters
        ----------
        X : array-like of shape (n, n_columns), or a Series
            NaN marks a missing value, and so does an absent date.
        y : series, default=None
            Only looked at to warn if a later step of a Pipeline would lose the order of time.

        Returns
        -------
        self
        """
        lags = _check_lags(self.lags)
        rows = read_long(X, self.id_col)
        series, ids = number_series(rows.ids)
        axis, time = None, rows.dates.time
        if time is None:
            steps = count_within(series)
        else:
            _refuse_repeats(rows, series)
            codes, distinct = _distinct(time)
            axis, positions = find_steps(Dates(distinct, rows.dates.spelling), np.empty(0))
            steps = positions[codes]
            if len(ids) > 1 and axis is not None:
                _check_shared_step(axis, series, steps, ids)
            if y is not None and self.id_col is None and _has_date_column(X, rows):
                check_direction(time, y, "LagFeatures")
        check_columns(self, X, reset=True)
        is_placed = steps != NOWHERE
        self._lags, self._id_col, self._ids = lags, self.id_col, ids.tolist()
        self._axis: TimeAxis | None = axis
        self._series, self._steps = series[is_placed], steps[is_placed]
        self._values = rows.values[is_placed]
        # Which input columns are lagged. A Series has no columns, but may have a name.
        names, is_frame = rows.names or (), hasattr(X, "columns")
        self._kept = [j for j, c in enumerate(X.columns) if c in names] if is_frame else None
        self._name = names[0] if names and not is_frame and isinstance(names[0], str) else None
        return self

    def transform(self, X: Data) -> FloatArray:
        """Return the lags of each row, in the order of the rows.

        Parameters
        ----------
        X : array-like of shape (n, n_columns), or a Series
            Training rows or later ones. Pass every row since training that a lag reaches, and a
            row of NaN for a step that is still to come.

        Returns
        -------
        ndarray of shape (n, n_columns * n_lags)
        """
        check_is_fitted(self)
        if hasattr(X, "columns"):  # names first: a renamed column may hold anything
            check_columns(self, X, reset=False)
        rows = read_long(X, self._id_col, self._axis)
        if rows.names is None:
            check_columns(self, rows.values, reset=False)
        if rows.values.shape[1] != self._values.shape[1]:
            raise ValueError(
                f"X has {rows.values.shape[1]} columns of values, but {self._values.shape[1]} were "
                "fitted. Pass the same columns, with the dates in the same place."
            )
        check_cells(rows.values.size * len(self._lags), "Use fewer lags or rows.")
        # The training ids come first, so they keep their numbers and a new id gets the next.
        numbers, given = number_series(rows.ids)
        ids = pd.Index([*self._ids, *given.tolist()], dtype=object, tupleize_cols=False)
        series = ids.factorize()[0][len(self._ids) :][numbers]
        steps = self._place(rows, series)
        is_placed = steps != NOWHERE
        result = np.full((len(rows.is_kept), rows.values.shape[1] * len(self._lags)), np.nan)
        result[np.flatnonzero(rows.is_kept)[is_placed]] = self._look_back(
            rows.values[is_placed], series[is_placed], steps[is_placed]
        )
        return result

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return ``<column>_lag1`` and so on, column by column.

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
        return np.array([f"{name}_lag{lag}" for name in names for lag in self._lags], dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_values")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _place(self, rows: LongRows, series: IntArray) -> IntArray:
        """Return the step of each row, counted as those of the training rows are."""
        time = rows.dates.time
        if (time is None) != (self._axis is None):
            had, has = ("dates", "none") if time is None else ("no dates", "them")
            raise ValueError(
                f"The training rows had {had}, but X has {has}, so its place in time is unknown. "
                'Give both dates; in a Pipeline, set_output(transform="pandas") keeps them.'
            )
        if self._axis is not None:
            _refuse_repeats(rows, series)
            codes, distinct = _distinct(time)
            return self._axis.locate(distinct, int(self._steps.max()) + 1)[codes]
        known = self._find_training_rows(rows.values, series)
        is_new = known >= len(self._values)
        lengths = np.bincount(self._series, minlength=series.max() + 1)
        steps = self._steps.take(known, mode="clip")
        steps[is_new] = lengths[series[is_new]] + count_within(series[is_new])
        return steps

    def _find_training_rows(self, values: FloatArray, series: IntArray) -> IntArray:
        """Return which training row each undated row is, or a number past them if it is new."""
        table = np.column_stack([series, values])
        training = np.column_stack([self._series, self._values])
        if len(table) == len(training) and (
            np.array_equal(table, training, equal_nan=True)
            or compare_columns(table, fingerprint_columns(training)) == "one column shuffled"
        ):
            return np.arange(len(table))
        found = find_rows(table, training)
        return np.full(len(table), len(training)) if found is None else found

    def _look_back(self, values: FloatArray, series: IntArray, steps: IntArray) -> FloatArray:
        """Return the lags of some rows, from among those rows and the training rows."""
        all_series, all_steps = np.r_[series, self._series], np.r_[steps, self._steps]
        # One number for each series and step, with room enough that no lag enters another series.
        origin = all_steps.min() - max(self._lags)
        keys = all_series * (all_steps.max() - origin + 1) + (all_steps - origin)
        known, first = np.unique(keys, return_index=True)  # so a given row hides a training row
        wanted = keys[: len(values), None] - np.array(self._lags)
        found = np.searchsorted(known, wanted)
        lagged = np.vstack([values, self._values])[first[found]]  # (rows, lags, columns)
        lagged[known[found] != wanted] = np.nan
        return lagged.transpose(0, 2, 1).reshape(len(values), values.shape[1] * len(self._lags))


def _check_lags(lags: Any) -> list[int]:
    if not pd.api.types.is_list_like(lags, allow_sets=False):
        return list(range(1, check_int(lags, "lags", low=1, high=MAX_AR_ORDER) + 1))
    checked = [check_int(lag, "Each of lags", high=MAX_HORIZON) for lag in lags]
    if not checked or len(set(checked)) < len(checked):
        raise ValueError(f"lags must hold at least one lag, and none twice; got {lags!r}.")
    return checked


def _distinct(time: Time) -> tuple[IntArray, Time]:
    """Like `factorize`, but an index without repeats keeps its frequency."""
    return (np.arange(len(time)), time) if time.is_unique else time.factorize()


def _has_date_column(X: Data, rows: LongRows) -> bool:
    return len(getattr(X, "columns", ())) > rows.values.shape[1]


def _refuse_repeats(rows: LongRows, series: IntArray) -> None:
    time = rows.dates.time
    assert time is not None
    if time.is_unique:
        return
    repeated = pd.DataFrame({"series": series, "tick": time.asi8}).duplicated().to_numpy()
    if repeated.any():
        row = int(repeated.argmax())
        raise ValueError(
            f"The date {str(time[row]).removesuffix(' 00:00:00')} appears twice in one series, "
            f"again at position {np.flatnonzero(rows.is_kept)[row]}. Combine or drop the repeated "
            "rows. For several series in one frame, name their column as id_col."
        )


def _check_shared_step(axis: TimeAxis, series: IntArray, steps: IntArray, ids: pd.Index) -> None:
    """Say so if the dates of all the series together do not give each series' own step."""
    if not axis.regular:
        raise ValueError(
            "The series of X share no regular step, so a lag has no meaning. Resample them to "
            "one step, or sort them by date and drop the dates to lag by row."
        )
    placed = pd.DataFrame({"series": series, "step": steps})[steps != NOWHERE].sort_values("step")
    gaps = placed.groupby("series")["step"].diff().groupby(placed["series"])
    is_coarser = (gaps.min() > 1) & (gaps.size() >= _FEWEST_TO_JUDGE)
    if is_coarser.any():
        warn(
            f"Series {ids.tolist()[is_coarser.idxmax()]!r} never has rows at two steps in a row, "
            "but its lags count the steps of all the series together. If it has a step of its "
            "own, transform it apart from the others.",
            TimeIndexWarning,
        )
