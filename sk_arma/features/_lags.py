"""Earlier values of each column, as regressors."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._data import Timeline, find_shared_steps, refuse_repeats
from .._time import NOWHERE, TimeAxis, gather
from .._utils import (
    MAX_AR_ORDER,
    MAX_HORIZON,
    Data,
    FloatArray,
    IntArray,
    check_cells,
    check_int,
)
from ._dated_rows import check_direction, timeline_for
from ._long_rows import LongRows, RowTransformer, read_long

_FEWEST_TO_JUDGE = 6  # rows of a series; fewer may skip every other step by chance
_EVEN = 31 / 28  # the longest step of a series over its shortest, as in months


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

    _known_ahead = np.inf  # a ForecastPipeline may leave future values out: unknown lags are NaN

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
            Only looked at to refuse rows whose order a later step of a Pipeline would mistake.

        Returns
        -------
        self
        """
        self._fit(X, y)
        return self

    def fit_transform(self, X: Data, y: Data = None) -> FloatArray:
        """Fit, and return the lags of the training rows.

        Parameters
        ----------
        X, y
            As in `fit`.

        Returns
        -------
        ndarray of shape (n, n_columns * n_lags)
        """
        rows, steps = self._fit(X, y)
        return self._lagged(rows.values, rows.series, steps, continues=False)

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
        refuse_repeats(dates.time, numbers)
        # The training ids come first, so they keep their numbers and a new id gets the next.
        ids = pd.Index([*self._ids, *given], dtype=object, tupleize_cols=False)
        series = ids.factorize()[0][len(self._ids) :][numbers]
        steps = timeline_for(X, self._timeline).locate(values, dates, X, series)
        return self._lagged(values, series, steps, continues=True)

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

    def _fit(self, X: Data, y: Data) -> tuple[LongRows, IntArray]:
        lags = _check_lags(self.lags)
        rows = read_long(X, self.id_col)
        values, dates, _, series, ids = rows
        refuse_repeats(dates.time, series)
        axis, steps = find_shared_steps(dates, values, series)
        if len(ids) > 1 and axis is not None:
            _check_shared_step(axis, rows, steps)
        if self.id_col is None:
            check_direction(self, X, y, dates.time)
        self._keep_columns(X, rows, self.id_col)
        self._lags, self._ids = lags, ids
        self._timeline = Timeline.of(X, values, axis, steps, "part", series)
        return rows, steps

    def _lagged(
        self, values: FloatArray, series: IntArray, steps: IntArray, *, continues: bool
    ) -> FloatArray:
        """Return the lags of some rows. If they `continue`, training rows may hold some."""
        check_cells(values.size * len(self._lags), "Use fewer lags or rows.")
        if not (is_placed := steps != NOWHERE).all():
            rows = (part[is_placed] for part in (values, series, steps))
            places = np.where(is_placed, is_placed.cumsum() - 1, NOWHERE)
            return gather(self._lagged(*rows, continues=continues), places)
        count, seen = len(values), self._timeline.seen
        if continues:
            assert seen is not None
            assert seen.series is not None
            is_run = not series.any() and (np.diff(steps) == 1).all()  # which needs none among it
            first, stop = steps.min() - max(self._lags), steps[0] if is_run else steps.max()
            near = np.flatnonzero((seen.steps >= first) & (seen.steps < stop))
            values = np.concatenate([seen.values[near], values])
            series = np.concatenate([seen.series[near], series])
            steps = np.concatenate([seen.steps[near], steps])
        # One number for each series and step, with room enough that no lag enters another series.
        keys = series * (np.ptp(steps) + max(self._lags) + 1) + steps
        return _look_back(values, keys, count, self._lags)


def _look_back(values: FloatArray, keys: IntArray, count: int, lags: list[int]) -> FloatArray:
    """Return the lags of the last `count` rows. Of rows with one key, the last hides the others."""
    result = np.empty((values.shape[1], len(lags), count))
    if (np.diff(keys) == 1).all():  # one series without gaps, whose lags are slices
        padded = np.full((values.shape[1], max(lags) + len(keys)), np.nan)
        padded[:, max(lags) :] = values.T
        for i, lag in enumerate(lags):
            result[:, i] = padded[:, -count - lag : -lag or None]
    else:
        order = keys.argsort(kind="stable")
        known, padded = (
            keys[order],
            np.column_stack([values[order].T, np.full(len(result), np.nan)]),
        )
        for i, lag in enumerate(lags):
            wanted = keys[-count:] - lag
            found = known.searchsorted(wanted, side="right") - 1
            result[:, i] = padded.take(np.where(known[found] == wanted, found, -1), axis=1)
    return result.reshape(-1, count).T


def _check_lags(lags: Any) -> list[int]:
    if not pd.api.types.is_list_like(lags, allow_sets=False):
        return list(range(1, check_int(lags, "lags", low=1, high=MAX_AR_ORDER) + 1))
    checked = [check_int(lag, "Each of lags", high=MAX_HORIZON) for lag in lags]
    if not checked or len(set(checked)) < len(checked):
        raise ValueError(f"lags must hold at least one lag, and none twice; got {lags!r}.")
    return checked


def _check_shared_step(axis: TimeAxis, rows: LongRows, steps: IntArray) -> None:
    """Refuse series whose dates together do not give each one's own step."""
    if not axis.regular:
        raise ValueError(
            "The series of X share no regular step, so a lag has no meaning. Resample them to "
            "one step, or sort them by date and drop the dates to lag by row."
        )
    table = pd.DataFrame({"series": rows.series, "step": steps})
    placed = table[steps != NOWHERE].sort_values("step")
    gaps = placed.groupby("series")["step"].diff().groupby(placed["series"])
    # A series that is merely sparse has gaps of many lengths, and those are absent dates.
    is_even = gaps.quantile(0.75) <= _EVEN * gaps.min()
    is_coarser = is_even & (gaps.min() > 1) & (gaps.size() >= _FEWEST_TO_JUDGE)
    if is_coarser.any():
        raise ValueError(
            f"Series {rows.ids[is_coarser.idxmax()]!r} has a longer step than the others, so a lag "
            "could count either. Transform it apart from them, or give it a row of NaN at each of "
            "their dates."
        )
