"""Sines and cosines of time, as regressors for long, several or fractional seasons."""

import datetime
import itertools
import numbers
from collections.abc import Hashable
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data import Timeline, find_shared_steps
from .._time import NOWHERE, STEP, Dates, Table, Time, gather, read_table
from .._utils import (
    MAX_PERIOD,
    Data,
    FloatArray,
    IntArray,
    Saved,
    as_series,
    check_cells,
    check_int,
)
from ..base.models import Wave
from ._columns import as_table, check_columns, input_names
from ._dated_rows import check_direction, known_dates, timeline_for

_ROUNDING = 1e-10  # of the highest harmonic

# A column's name, whether its period is in seconds and not in steps, and its wave.
_Column: TypeAlias = tuple[str, bool, Wave]


class FourierFeatures(Saved, TransformerMixin, BaseEstimator):
    r"""Sines and cosines of time, in phase between training rows and later ones.

    For each period :math:`m` and :math:`k = 1, \dots, K` the columns are

    .. math:: \sin(2 \pi k t / m), \qquad \cos(2 \pi k t / m).

    As regressors they describe seasons that a seasonal ARIMA model cannot: several at once, or
    one that is no whole number of steps. The other columns of ``X`` are not passed on.

    Time :math:`t` is the `position` column if one is named, and otherwise comes from the dates
    of ``X``. Rows with neither follow the training rows directly, unless they equal the training
    table, or pandas' row numbers and their values show them to be some of its rows. So that
    ``permutation_importance`` works, one column may be shuffled. A date that is off the step of
    the others takes the phase of the nearest step.

    Parameters
    ----------
    periods : number, duration or list of them, default=12
        A number counts steps of the series, or units of the `position` column, and may be
        fractional. A duration, such as ``"1D"``, ``"365.25D"`` or a ``Timedelta``, needs dates,
        which may be irregular, and follows the local clock through its changes.
    n_harmonics : int or list of int, default=3
        :math:`K`, for all periods or for each. Columns that would repeat others are left out:
        harmonics that two periods share, and those faster than one cycle in two steps.
    position : str or int, default=None
        The name or number of the column of ``X`` that holds time as a number. A datetime column
        is counted like any other, but cannot be the one named.

    Attributes
    ----------
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if they are all strings.

    Examples
    --------
    >>> import pandas as pd
    >>> from sk_arma import FourierFeatures
    >>> hours = pd.DataFrame(index=pd.date_range("2024-01-01", periods=500, freq="h"))
    >>> fourier = FourierFeatures(periods=[24, 168], n_harmonics=1).fit(hours[:480])
    >>> fourier.get_feature_names_out().tolist()
    ['sin_24_1', 'cos_24_1', 'sin_168_1', 'cos_168_1']
    >>> fourier.transform(hours[486:487]).round(2)
    array([[ 1.  ,  0.  , -0.62,  0.78]])
    """

    _known_ahead = np.inf  # a ForecastPipeline needs no future values for it, at any horizon

    def __init__(
        self, periods: Any = 12, n_harmonics: Any = 3, *, position: str | int | None = None
    ) -> None:
        self.periods = periods
        self.n_harmonics = n_harmonics
        self.position = position

    def fit(self, X: Data, y: Data = None) -> Self:
        """Learn where time starts and what a step is.

        Parameters
        ----------
        X : frame, Series, array or dates
            The training rows. A frame needs no columns if its index holds dates.
        y : series, default=None
            Only looked at to refuse rows whose order a later step of a Pipeline would mistake.

        Returns
        -------
        self
        """
        self._fit(X, y, read_table(X, "X"))
        return self

    def transform(self, X: Data) -> FloatArray:
        """Return the sines and cosines at the time of each row.

        Parameters
        ----------
        X : frame, Series, array or dates
            Rows of any time, in the form given to `fit`.

        Returns
        -------
        ndarray of shape (n_rows, n_features_out)
        """
        check_is_fitted(self)
        return self._transform(X, read_table(X, "X", self._timeline.axis or self._spelling))

    def fit_transform(self, X: Data, y: Data = None) -> FloatArray:
        """Fit, and return the sines and cosines of the training rows.

        Parameters
        ----------
        X, y
            As in `fit`.

        Returns
        -------
        ndarray of shape (n_rows, n_features_out)
        """
        given = read_table(X, "X")
        return self._transform(X, given, self._fit(X, y, given))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the output columns, such as ``sin_24_1``.

        Parameters
        ----------
        input_features : list of str, default=None
            Only checked against the columns seen in `fit`.

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        if input_features is not None:
            input_names(self, input_features)
        return np.array([name for name, _, _ in self._waves], dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_waves")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.position is None
        return tags

    @property
    def _is_rowwise(self) -> bool:
        """Whether a row's phase is its own. Without a step, it counts the rows before it."""
        timeline = self._timeline
        return timeline.length == 0 or (timeline.axis is not None and timeline.axis.regular)

    def _fit(self, X: Data, y: Data, given: Table) -> IntArray | None:
        """Fit, and return the steps of the rows that are not blank, if the periods count them."""
        seasons = _check_seasons(self.periods, self.n_harmonics)
        time, are_timed = known_dates(given)[0], [timed for _, _, timed, _ in seasons]
        timeline, position, whole, steps = Timeline(None, 0), None, True, None
        if any(are_timed):
            _wall_seconds(time)
        if self.position is not None:
            position = _position_beside_dates(self.position, X, given.time_column)
            whole = not (_read_position(given.values, given.names, position) % 1).any()
        elif not all(are_timed):
            table, dates = _values_to_know(X, given.values, given.names, time), given.dates
            axis, steps = find_shared_steps(Dates(time, dates.spelling), table)
            timeline = Timeline.of(X, table, axis, steps, "shuffled" if axis is None else None)
        check_direction(self, X, y, time)
        waves = _list_waves(seasons, whole)
        check_columns(self, X, reset=True)
        self._waves, self._position = waves, position
        self._timeline, self._spelling = timeline, given.dates.spelling
        return steps

    def _transform(self, X: Data, given: Table, steps: IntArray | None = None) -> FloatArray:
        (time, blank), values, labels = known_dates(given), given.values, given.names
        if blank is not None:
            values = values[~blank]
        if labels is None and time is None:
            values = as_table(values, False)
        if time is None or self._position is not None:  # otherwise no column is read
            check_columns(self, X, reset=False)
        check_cells(len(self._waves) * len(values), "Use fewer harmonics or rows.")
        rows = Table(values, Dates(time), labels)
        clocks = {
            timed: _wall_seconds(time) if timed else self._steps(X, rows, steps)
            for timed in {timed for _, timed, _ in self._waves}
        }
        table = _evaluate(self._waves, clocks)
        if blank is None:
            return table
        return gather(table, np.where(blank, NOWHERE, (~blank).cumsum() - 1))

    def _steps(self, X: Data, rows: Table, steps: IntArray | None) -> np.ndarray:
        if self._position is not None:
            return _read_position(rows.values, rows.names, self._position)
        axis = self._timeline.axis
        if steps is None:
            table = _values_to_know(X, rows.values, rows.names, rows.time)
            steps = timeline_for(X, self._timeline).locate(table, rows.dates, X)
        if axis is not None and rows.time is not None and (is_stray := steps == NOWHERE).any():
            steps[is_stray] = axis.nearest(rows.time[is_stray])[0]
        return steps


def _evaluate(columns: list[_Column], clocks: dict[bool, np.ndarray]) -> FloatArray:
    """Take each harmonic as a power of its season's first, which is quicker than its own sine.

    Whole steps repeat with a whole period, so one cycle then serves them all.
    """
    blocks = []
    for (timed, period), group in itertools.groupby(columns, lambda c: (c[1], c[2].period)):
        clock, waves = clocks[timed], [wave for _, _, wave in group]
        repeats = clock.dtype.kind == "i" and period.is_integer() and period < len(clock)
        first = np.exp(2j * np.pi / period * (np.arange(period) if repeats else clock % period))
        powers = {k: first**k for k in {wave.harmonic for wave in waves}}
        block = np.array(
            [getattr(powers[w.harmonic], "imag" if w.is_sine else "real") for w in waves]
        )
        block[np.abs(block) < _ROUNDING] = 0.0  # lest a regression fit the rounding of sin(pi)
        blocks.append(block.T.take(clock % int(period), axis=0) if repeats else block.T)
    return np.hstack(blocks) if len(blocks) > 1 else blocks[0]


def _values_to_know(X: Data, values: Data, labels: Any, time: Time | None) -> FloatArray:
    """Return the values by which rows may be known again. With dates or steps they need none."""
    if time is not None:
        return np.empty((len(time), 0))
    if isinstance(X, pd.DataFrame) and X.index.name == STEP and len(X) and not X.shape[1]:
        return np.empty(X.shape)
    return as_table(values, labels is not None)


def _check_seasons(periods: Any, n_harmonics: Any) -> list[tuple[str, float, bool, int]]:
    """Return each season's label, period, whether that is in seconds, and harmonics."""
    periods = list(periods) if np.ndim(periods) else [periods]
    counts = list(n_harmonics) if np.ndim(n_harmonics) else [n_harmonics] * len(periods)
    if not periods or len(counts) != len(periods):
        raise ValueError(
            "periods must hold at least one period, and n_harmonics one integer or one for each "
            f"period; got {periods!r} and {n_harmonics!r}."
        )
    return [
        (*_check_period(period), check_int(count, "n_harmonics", low=1, high=MAX_PERIOD))
        for period, count in zip(periods, counts, strict=True)
    ]


def _check_period(period: Any) -> tuple[str, float, bool]:
    label, length, timed = "", np.nan, True
    if isinstance(period, str | datetime.timedelta | np.timedelta64):
        try:
            length = pd.Timedelta(period).total_seconds()
        except ValueError:
            length = np.nan
        if isinstance(period, str) and period.isdigit():  # pandas would read nanoseconds
            length = np.nan
        label = period if isinstance(period, str) else f"{length / 86_400:.10g}D"
    elif isinstance(period, numbers.Real) and not isinstance(period, bool):
        label, length, timed = f"{float(period):.10g}", float(period), False
    if not 0 < length < np.inf:
        raise ValueError(
            "Each of periods must be a positive number of steps, or a fixed duration such as "
            f"'7D' or '365.25D'; got {period!r}."
        )
    return label, length, timed


def _list_waves(seasons: list[tuple[str, float, bool, int]], whole_steps: bool) -> list[_Column]:
    columns: dict[tuple[bool, str, str], _Column] = {}
    for label, period, timed, count in seasons:
        is_sampled = whole_steps and not timed
        if is_sampled and period < 2:
            raise ValueError(f"A period must be at least 2 steps long; got {label}.")
        for k in range(1, 1 + (min(count, int(period / 2)) if is_sampled else count)):
            for kind in ("cos",) if is_sampled and 2 * k == period else ("sin", "cos"):
                column = f"{kind}_{label}_{k}", timed, Wave(period, k, kind == "sin")
                columns.setdefault((timed, kind, f"{period / k:.10g}"), column)
    return list(columns.values())


def _position_beside_dates(key: Any, X: Data, dated: int | None) -> Any:
    """Turn the number of a column of `X` into its number once the `dated` column is taken out."""
    columns = list(getattr(X, "columns", ()))
    if not isinstance(key, numbers.Integral) or dated is None or not columns:
        return key
    number = int(key)
    if number >= len(columns) or number == dated:
        raise _no_position(key, columns)
    return number - 1 if number > dated else number


def _no_position(key: Any, columns: list[Any]) -> ValueError:
    return ValueError(
        f"position must be the name or number of a numeric column of X, which has {columns}; "
        f"got {key!r}. For dates, leave it at None."
    )


def _read_position(values: Data, labels: tuple[Hashable, ...] | None, key: Any) -> FloatArray:
    if not isinstance(values, pd.DataFrame) and not (labels and np.ndim(values) == 2):
        values = as_table(values, labels is not None)
    if isinstance(key, str) and key in (labels or ()):
        j = (labels or ()).index(key)
    elif isinstance(key, numbers.Integral) and 0 <= int(key) < values.shape[1]:
        j = int(key)
    else:
        raise _no_position(key, list(labels or range(values.shape[1])))
    column = values.iloc[:, j] if isinstance(values, pd.DataFrame) else values[:, j]
    return as_series(column, f"The position column {labels[j] if labels else j!r}", allow_nan=False)


def _wall_seconds(time: Time | None) -> FloatArray:
    if time is None:
        raise ValueError(
            "A period given as a duration needs dates, and X has none. Give X a DatetimeIndex or "
            "a datetime column, or give the period as a number of steps."
        )
    stamps = time.to_timestamp() if isinstance(time, pd.PeriodIndex) else time.tz_localize(None)
    return stamps.as_unit("us").asi8 / 1e6
