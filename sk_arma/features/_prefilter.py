"""Filters that shorten the memory of a series, and their inverse."""

import functools
import math
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy import signal
from sklearn.utils.validation import check_is_fitted

from .._data import Timeline, Training, difference_polynomial, regress
from .._time import NOWHERE, Dates, find_steps, gather, read_table, spread
from .._utils import (
    MAX_DIFFERENCES,
    MAX_LAG,
    MAX_MAGNITUDE,
    MAX_ORDER,
    MAX_PERIOD,
    Data,
    FloatArray,
    IntArray,
    check_choice,
    check_int,
    check_real,
    first_position,
    warn,
)
from ..estimators.direct import complete
from ..estimators.methods import near_unit_factor
from ..exceptions import ARMAWarning
from ._columns import as_table
from ._dated_rows import check_direction, timeline_for
from ._long_rows import RowTransformer, read_long

_KINDS = ("difference", "quasi-difference", "near-unit")
_LOST_DATES = (
    "Prefilter was fitted with dates, but these rows have none, so their place in time is unknown. "
    'Give them a DatetimeIndex: set_output(transform="pandas") keeps that of a frame through '
    "transform."
)


class Prefilter(RowTransformer):
    r"""Shorten the memory of each column by a filter that can be undone.

    Time runs down the rows, and row t becomes :math:`x_t + g_1 x_{t-1} + \dots + g_d x_{t-d}`.
    With the filter fixed, no row uses a later one. Dated rows are placed at their dates. After
    undated training, rows follow directly, unless they begin with all the training rows, or pandas'
    row numbers place them.

    A `Pipeline` never transforms ``y``, so use this on features, or on a series by itself.

    Parameters
    ----------
    kind : {"difference", "quasi-difference", "near-unit"}, default="difference"
        "difference" is :math:`1 - B^s` for the period s. "quasi-difference" is
        :math:`1 - 2\cos(2\pi / s) B + B^2`, which removes one sinusoid. "near-unit" fits a long
        autoregression to each column and takes its factors that lie near the unit circle.
    period : int or float, default=1
        The lag of a difference, or the length of a quasi-difference's cycle, which is at least 2
        and may be fractional.
    repeats : int, default=1
        How many times a difference or quasi-difference is taken.
    ar_order : int, default=10
        For "near-unit", the order of the autoregression; at most a quarter of the length is used.
    threshold : float, default=0.95
        For "near-unit", the modulus above which a reciprocal root is removed.
    fill_value : float, optional
        What to give a row that lacks a value it needs, as the first d do. By default NaN, which
        the forecasters accept in ``y``. Most estimators need a number in ``X``.

    Attributes
    ----------
    filters_ : list of ndarray
        Each column's polynomial, in ascending powers of B from its leading 1.
    n_features_in_ : int
        The number of columns, with any datetime column.
    feature_names_in_ : ndarray of str
        Their names, if they are all strings.

    References
    ----------
    Parzen (1980), Time series model identification and prediction variance horizon, section 1.

    Examples
    --------
    >>> from sk_arma import Prefilter
    >>> prefilter = Prefilter()
    >>> prefilter.fit_transform([[1], [4], [9]]).ravel()
    array([nan,  3.,  5.])
    >>> prefilter.inverse_transform([7, 9])
    array([16., 25.])
    """

    def __init__(
        self,
        kind: str = "difference",
        *,
        period: float = 1,
        repeats: int = 1,
        ar_order: int = 10,
        threshold: float = 0.95,
        fill_value: float | None = None,
    ) -> None:
        self.kind = kind
        self.period = period
        self.repeats = repeats
        self.ar_order = ar_order
        self.threshold = threshold
        self.fill_value = fill_value

    def fit(self, X: Data, y: Data = None) -> Self:
        """Settle the filters, and keep the rows, which later ones need.

        Parameters
        ----------
        X : array-like of shape (n, n_series), or Series
            NaN marks a missing value, and so does an absent date.
        y : series, default=None
            Only looked at to refuse rows whose order a later step of a Pipeline would mistake.

        Returns
        -------
        self
        """
        known = self._known_filter()
        order = check_int(self.ar_order, "ar_order", low=1, high=MAX_ORDER)
        threshold = check_real(self.threshold, "threshold", low=0, high=1)
        fill = math.nan
        if self.fill_value is not None:
            fill = check_real(self.fill_value, "fill_value", low=-MAX_MAGNITUDE, high=MAX_MAGNITUDE)
        rows = read_long(X)
        check_direction(self, X, y, rows.dates.time)
        axis, steps = find_steps(rows.dates, rows.values)
        series = spread(rows.values, steps)
        filters = [
            _find_filter(column, order, threshold) if known is None else known.copy()
            for column in series.T
        ]
        self._keep_columns(X, rows)
        self.filters_, self._fill, self._series = filters, fill, series
        self._timeline = Timeline.of(X, rows.values, axis, steps, "start")
        return self

    def transform(self, X: Data) -> FloatArray:
        """Filter the training rows, or rows that come after them.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_series), or Series

        Returns
        -------
        ndarray of shape (n_rows, n_series)
            In the order of the rows of `X`.
        """
        check_is_fitted(self)
        table, dates, *_ = self._read(X, self._timeline.axis)
        series, positions = self._window(_place(self._timeline, table, dates, X))
        is_placed = positions != NOWHERE
        series[positions[is_placed]] = table[is_placed]
        return self._filled(gather(self._apply(series), positions))

    def inverse_transform(self, X: Data) -> FloatArray:
        """Undo the filter, continuing from the training rows.

        Pass what `transform` gave, or forecasts of the filtered series. After the training span
        each value rests on earlier ones, so a missing one leaves later ones NaN, with a warning.

        Dated rows are placed at their dates, which ``set_output(transform="pandas")`` keeps in
        the index. If the training rows had dates and these have none, training rows are known
        by their values. A flat array of forecasts follows directly, and any other table is refused.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_series) or (n_rows,)

        Returns
        -------
        ndarray of the same shape
        """
        check_is_fitted(self)
        values, dates, _, _ = read_table(X, "X", self._timeline.axis)
        table = as_table(values, True)
        self._check_width(table)
        training, seen = self._apply(self._series), self._timeline.seen
        seen = seen and replace(seen, values=self._filled(gather(training, seen.steps)))
        timeline = replace(self._timeline, seen=seen)
        # `transform` returns tables, from rows of any date. What is flat is a forecast.
        positions = _place(timeline, table, dates, X, may_follow=np.ndim(values) == 1)
        is_placed = positions != NOWHERE
        given = np.where(is_placed[:, None], table, np.nan)
        # Inside the training span, a row that the filter left undefined is known.
        inside = is_placed & (positions < len(training))
        given[inside] = np.where(np.isnan(training[positions[inside]]), np.nan, table[inside])
        series, positions = self._window(positions)
        filtered = np.full_like(series, np.nan)
        filtered[positions[is_placed]] = given[is_placed]
        for j, polynomial in enumerate(self.filters_):
            _integrate(series[:, j], filtered[:, j], polynomial)
        result = gather(series, positions)
        if (lost := np.isnan(result) & ~np.isnan(given)).any():
            warn(
                f"The filter cannot be undone at {first_position(lost)}, because an earlier value "
                "is missing, so the result holds NaN. Pass every row from the end of the training "
                "span, and end that span on observed values.",
                ARMAWarning,
            )
        return result[:, 0] if np.ndim(values) == 1 else result

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the input columns, without any datetime column.

        Parameters
        ----------
        input_features : list of str, optional
            Names to use if those seen in `fit` were not strings.

        Returns
        -------
        ndarray of str
        """
        return self._names_out(input_features, [""])

    def _known_filter(self) -> FloatArray | None:
        """Check the parameters of a filter that does not depend on the data, and return it."""
        check_choice(self.kind, "kind", _KINDS)
        repeats = check_int(self.repeats, "repeats", high=MAX_DIFFERENCES)
        if self.kind == "near-unit":
            return None
        if self.kind == "difference":
            lag = check_int(self.period, "The period of a difference", low=1, high=MAX_PERIOD)
            check_int(lag * repeats, "period times repeats", high=MAX_LAG)
            return difference_polynomial(0, [(repeats, lag)])
        period = check_real(self.period, "The period of a quasi-difference", low=2)
        factor = np.array([1.0, round(-2 * math.cos(2 * math.pi / period), 15), 1.0])
        return functools.reduce(np.convolve, [factor] * repeats, np.ones(1))

    def _window(self, positions: IntArray) -> tuple[FloatArray, IntArray]:
        """Return the training values that these positions need, then NaN, and their rows in it."""
        known, is_placed = self._series, positions != NOWHERE
        start = min(int(positions[is_placed].min()), len(known))
        first = max(start - max(map(len, self.filters_)), 0)
        series = np.full((int(positions.max()) + 1 - first, known.shape[1]), np.nan)
        known = known[first : first + len(series)]
        series[: len(known)] = known
        return series, np.where(is_placed, positions - first, NOWHERE)

    def _apply(self, series: FloatArray) -> FloatArray:
        """Filter consecutive rows. A gap at a lag with no weight does no harm."""
        result = series.copy()
        for j, polynomial in enumerate(self.filters_):
            result[: len(polynomial) - 1, j] = np.nan
            for lag in np.flatnonzero(polynomial)[1:]:
                result[lag:, j] += polynomial[lag] * series[:-lag, j]
        return result

    def _filled(self, values: FloatArray) -> FloatArray:
        return np.where(np.isnan(values), self._fill, values)


def _place(
    timeline: Timeline, table: FloatArray, dates: Dates, X: Data, *, may_follow: bool = False
) -> IntArray:
    """Return the position of each row. Rows that have lost their dates must be training rows."""
    positions = timeline_for(X, timeline).place(table, dates, X)
    are_lost = dates.time is None and timeline.axis is not None and timeline.axis.regular
    if are_lost and not may_follow and positions.min() >= timeline.length:
        raise ValueError(_LOST_DATES)
    return positions


def _find_filter(column: FloatArray, order: int, threshold: float) -> FloatArray:
    if (~np.isnan(column)).sum() < 4:
        return np.ones(1)
    regression = regress(Training(np.ascontiguousarray(column), np.empty((len(column), 0))))
    if regression.is_degenerate:
        return np.ones(1)
    return near_unit_factor(complete(regression), order, threshold)


def _integrate(series: FloatArray, filtered: FloatArray, polynomial: FloatArray) -> None:
    """Overwrite `series` wherever `filtered` is given, so that the filter would give that."""
    degree, lags = len(polynomial) - 1, np.flatnonzero(polynomial)[1:]
    given = np.concatenate(([False], ~np.isnan(filtered), [False]))
    for start, stop in np.flatnonzero(np.diff(given)).reshape(-1, 2):
        past = series[max(start - degree, 0) : start][::-1]
        if len(past) == degree and not np.isnan(past).any():
            state = signal.lfiltic((1.0,), polynomial, past)
            run = filtered[start:stop]
            series[start:stop] = (
                signal.lfilter((1.0,), polynomial, run, zi=state)[0] if degree else run
            )
            continue
        for t in range(start, stop):  # a gap spoils only the values that depend on it
            series[t] = filtered[t] - polynomial[lags] @ series[t - lags] if t >= degree else np.nan
