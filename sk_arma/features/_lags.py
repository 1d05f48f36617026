"""Earlier values of each column, as regressors."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._data import Timeline, find_shared_steps, refuse_repeats
from .._time import NOWHERE, TimeAxis
from .._utils import (
    MAX_AR_ORDER,
    MAX_HORIZON,
    Data,
    FloatArray,
    IntArray,
    check_cells,
    check_int,
    warn,
)
from ..exceptions import TimeIndexWarning
from ._dated_rows import check_direction
from ._long_rows import LongRows, RowTransformer, read_long

_FEWEST_TO_JUDGE = 6  # rows of a series; fewer may skip every other step by chance


class LagFeatures(RowTransformer):
    r"""Lags of each column by time, continuing from the training rows.

    For each column :math:`x` and each lag :math:`k`, the row at step :math:`t` gets
    :math:`x_{t-k}`. That value is looked for in the rows given, and then in the training rows,
    which are kept. It is NaN if neither has it: before the series starts, or at an absent date.

    Dated rows may come in any order. Undated rows are oldest first, and follow the training rows
    directly unless their row numbers or values show them to be those rows.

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
        values, dates, _, series, ids = rows
        refuse_repeats(dates.time, series)
        axis, steps = find_shared_steps(dates, values, series)
        if len(ids) > 1 and axis is not None:
            _check_shared_step(axis, rows, steps)
        has_date_column = self.id_col is None and len(getattr(X, "columns", ())) > values.shape[1]
        if y is not None and dates.time is not None and has_date_column:
            check_direction(dates.time.dropna(), y, "LagFeatures")
        self._keep_columns(X, rows, self.id_col)
        self._lags, self._ids = lags, ids
        self._timeline = Timeline.of(X, values, axis, steps, "part", series)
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
        values, dates, _, numbers, given = self._read(X, self._timeline.axis)
        check_cells(values.size * len(self._lags), "Use fewer lags or rows.")
        refuse_repeats(dates.time, numbers)
        # The training ids come first, so they keep their numbers and a new id gets the next.
        ids = pd.Index([*self._ids, *given], dtype=object, tupleize_cols=False)
        series = ids.factorize()[0][len(self._ids) :][numbers]
        steps = self._timeline.locate(values, dates, X, series)
        is_placed = steps != NOWHERE
        result = np.full((len(values), values.shape[1] * len(self._lags)), np.nan)
        result[is_placed] = self._look_back(values[is_placed], series[is_placed], steps[is_placed])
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
        check_is_fitted(self)
        return self._names_out(input_features, [f"_lag{lag}" for lag in self._lags])

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_timeline")

    def _look_back(self, values: FloatArray, series: IntArray, steps: IntArray) -> FloatArray:
        """Return the lags of some rows, from among those rows and the training rows."""
        seen = self._timeline.seen
        assert seen is not None
        assert seen.series is not None
        kept = np.flatnonzero(seen.steps != NOWHERE)
        all_series, all_steps = np.r_[series, seen.series[kept]], np.r_[steps, seen.steps[kept]]
        # One number for each series and step, with room enough that no lag enters another series.
        origin = all_steps.min() - max(self._lags)
        keys = all_series * (all_steps.max() - origin + 1) + (all_steps - origin)
        known, first = np.unique(keys, return_index=True)  # so a given row hides a training row
        wanted = keys[: len(values), None] - np.array(self._lags)
        found = np.searchsorted(known, wanted)
        all_values = np.vstack([values, seen.values.take(kept, axis=0)])
        lagged = all_values[first[found]]  # (rows, lags, columns)
        lagged[known[found] != wanted] = np.nan
        return lagged.transpose(0, 2, 1).reshape(len(values), values.shape[1] * len(self._lags))


def _check_lags(lags: Any) -> list[int]:
    if not pd.api.types.is_list_like(lags, allow_sets=False):
        return list(range(1, check_int(lags, "lags", low=1, high=MAX_AR_ORDER) + 1))
    checked = [check_int(lag, "Each of lags", high=MAX_HORIZON) for lag in lags]
    if not checked or len(set(checked)) < len(checked):
        raise ValueError(f"lags must hold at least one lag, and none twice; got {lags!r}.")
    return checked


def _check_shared_step(axis: TimeAxis, rows: LongRows, steps: IntArray) -> None:
    """Say so if the dates of all the series together do not give each series' own step."""
    if not axis.regular:
        raise ValueError(
            "The series of X share no regular step, so a lag has no meaning. Resample them to "
            "one step, or sort them by date and drop the dates to lag by row."
        )
    table = pd.DataFrame({"series": rows.series, "step": steps})
    placed = table[steps != NOWHERE].sort_values("step")
    gaps = placed.groupby("series")["step"].diff().groupby(placed["series"])
    is_coarser = (gaps.min() > 1) & (gaps.size() >= _FEWEST_TO_JUDGE)
    if is_coarser.any():
        warn(
            f"Series {rows.ids[is_coarser.idxmax()]!r} never has rows at two steps in a row, "
            "but its lags count the steps of all the series together. If it has a step of its "
            "own, transform it apart from the others.",
            TimeIndexWarning,
        )
