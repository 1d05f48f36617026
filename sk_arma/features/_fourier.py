"""Sines and cosines of time, as regressors for long, several or fractional seasons."""

import datetime
import numbers
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._time import (
    NOWHERE,
    STEP,
    Dates,
    Time,
    TimeAxis,
    find_steps,
    gather,
    read_table,
)
from .._utils import (
    MAX_PERIOD,
    Data,
    FloatArray,
    Saved,
    as_series,
    check_cells,
    check_int,
    record,
    warn,
)
from ..exceptions import TimeIndexWarning
from ._columns import as_table, check_columns, input_names
from ._dated_rows import check_direction, known_dates
from ._recognition import compare_columns, digest, fingerprint_columns

_ROUNDING = 1e-12
_GIVE_TIME = "Give X dates, or a column that counts the rows, named as position."


@record("wave")
@dataclass(frozen=True)
class Wave:
    """One harmonic. Its period is in seconds if `timed`, and otherwise in steps."""

    label: str
    period: float
    harmonic: int
    timed: bool
    has_sine: bool

    def names(self) -> list[str]:
        kinds = ("sin", "cos") if self.has_sine else ("cos",)
        return [f"{kind}_{self.label}_{self.harmonic}" for kind in kinds]

    def columns(self, clock: FloatArray) -> list[FloatArray]:
        angle = 2 * np.pi * (clock % self.period * self.harmonic % self.period / self.period)
        return [np.sin(angle), np.cos(angle)] if self.has_sine else [np.cos(angle)]


class FourierFeatures(Saved, TransformerMixin, BaseEstimator):
    r"""Sines and cosines of time, in phase between training rows and later ones.

    For each period :math:`m` and :math:`k = 1, \dots, K` the columns are

    .. math:: \sin(2 \pi k t / m), \qquad \cos(2 \pi k t / m).

    As regressors they describe seasons that a seasonal ARIMA model cannot: several at once, or
    one that is no whole number of steps. The other columns of ``X`` are not passed on.

    Time :math:`t` is the `position` column if one is named, and otherwise comes from the dates
    of ``X``. Rows with neither are placed as a forecaster places them: a table equal to the
    training table is that table, and any other follows it directly. So that
    ``permutation_importance`` works, one column of the training table may be shuffled.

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
        is counted like any other.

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
            Only looked at to warn if a later step of a Pipeline would lose the order of time.

        Returns
        -------
        self
        """
        seasons = _check_seasons(self.periods, self.n_harmonics)
        given = read_table(X, "X")
        values, time, labels = given.values, known_dates(given)[0], given.names
        in_steps = [not timed for _, _, timed, _ in seasons]
        axis, length, whole = None, 0, True
        position, table_digest, fingerprints = None, None, []
        if not all(in_steps):
            _wall_seconds(time)
        if self.position is not None:
            position = _position_beside_dates(self.position, X, given.time_column)
            whole = not (_read_position(values, labels, position) % 1).any()
        elif time is None and _step_numbers(X) is None:
            table = as_table(values, labels is not None)
            length, table_digest = len(table), digest(table)
            fingerprints = fingerprint_columns(table)
        elif time is not None and any(in_steps):
            distinct = time if time.is_unique else time.unique()
            axis, positions = find_steps(Dates(distinct, given.dates.spelling), np.empty(0))
            length = int(positions.max()) + 1
        if y is not None and time is not None and given.time_column is not None:
            check_direction(time, y, "FourierFeatures")
        waves = _list_waves(seasons, whole)
        check_columns(self, X, reset=True)
        self._waves, self._position = waves, position
        self._axis: TimeAxis | None = axis
        self._spelling = given.dates.spelling
        self._length, self._digest, self._fingerprints = length, table_digest, fingerprints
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
        return self._transform(X, is_training=False)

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
        return self.fit(X, y)._transform(X, is_training=True)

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
        return np.array([name for wave in self._waves for name in wave.names()], dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_waves")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.position is None
        return tags

    def _transform(self, X: Data, is_training: bool) -> FloatArray:
        check_is_fitted(self)
        given = read_table(X, "X", self._axis or self._spelling)
        (time, blank), values, labels = known_dates(given), given.values, given.names
        if blank is not None:
            values = values[~blank]
        if labels is None and time is None:
            values = as_table(values, False)
        if time is None or self._position is not None:  # otherwise no column is read
            check_columns(self, X, reset=False)
        check_cells(2 * len(self._waves) * len(values), "Use fewer harmonics or rows.")
        clocks = {}  # in seconds for the timed waves, and in steps for the others
        if any(wave.timed for wave in self._waves):
            clocks[True] = _wall_seconds(time)
        if not all(wave.timed for wave in self._waves):
            is_counted = self._position is None and not (self._axis and self._axis.regular)
            steps = _step_numbers(X) if is_counted else None
            if steps is None:
                steps = self._steps(values, time, labels, is_training)
            clocks[False] = steps
        table = np.column_stack([c for w in self._waves for c in w.columns(clocks[w.timed])])
        table[np.abs(table) < _ROUNDING] = 0.0  # lest a regression fit the rounding of sin(pi)
        return (
            table
            if blank is None
            else gather(table, np.where(blank, NOWHERE, (~blank).cumsum() - 1))
        )

    def _steps(self, values: Data, time: Time | None, labels: Any, is_training: bool) -> FloatArray:
        if self._position is not None:
            return _read_position(values, labels, self._position)
        if (time is None) != (self._axis is None):
            had, has = ("dates", "none") if time is None else ("no dates", "them")
            raise ValueError(
                f"The training rows had {had}, but X has {has}, so its phase is unknown. Give "
                'both dates; in a Pipeline, set_output(transform="pandas") keeps them.'
            )
        if self._axis is not None and time is not None:
            codes, distinct = time.factorize(use_na_sentinel=False)
            steps = self._axis.locate(distinct, self._length)
            is_stray = steps == NOWHERE
            if is_stray.any():
                steps[is_stray] = self._axis.nearest(distinct[is_stray])[0]
            return steps[codes].astype(np.float64)
        table = as_table(values, labels is not None)
        start = 0 if is_training or self._is_training_table(table) else self._length
        return np.arange(start, start + len(table), dtype=np.float64)

    def _is_training_table(self, table: FloatArray) -> bool:
        """Tell undated training rows from later ones, with a warning if they could be either."""
        if len(table) != self._length:
            return False
        if digest(table) == self._digest:
            if len(table) > 1 and (table == table[0]).all():
                warn(
                    "X equals the training table, so it is taken for the training rows. But all "
                    "its rows are alike, and if they are later ones their phase is wrong. "
                    + _GIVE_TIME,
                    TimeIndexWarning,
                )
            return True
        if len(self._fingerprints) != table.shape[1]:
            return False
        likeness = compare_columns(table, self._fingerprints)
        if likeness == "shuffled":
            warn(
                "X holds the values of the training table in another order, so it is taken for "
                "the training rows. If whole rows were moved, their phase is wrong. " + _GIVE_TIME,
                TimeIndexWarning,
            )
        elif likeness == "doubtful":
            warn(
                "X is taken to follow the training rows, but it is as long as they are and "
                "repeats their values. If it is those rows with a column shuffled or changed, "
                "their phase is wrong. " + _GIVE_TIME,
                TimeIndexWarning,
            )
        return likeness in ("one column shuffled", "shuffled")


def _step_numbers(X: Data) -> FloatArray | None:
    """Return the steps of rows that hold nothing else, as a ForecastPipeline's undated ones do."""
    is_bare = isinstance(X, pd.DataFrame) and X.shape[0] > 0 and X.shape[1] == 0
    if is_bare and X.index.name == STEP and X.index.dtype.kind == "i":
        return X.index.to_numpy(dtype=np.float64)
    return None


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


def _list_waves(seasons: list[tuple[str, float, bool, int]], whole_steps: bool) -> list[Wave]:
    waves: dict[tuple[bool, str], Wave] = {}
    for label, period, timed, count in seasons:
        is_sampled = whole_steps and not timed
        if is_sampled and period < 2:
            raise ValueError(f"A period must be at least 2 steps long; got {label}.")
        for k in range(1, 1 + (min(count, int(period / 2)) if is_sampled else count)):
            wave = Wave(label, period, k, timed, has_sine=not (is_sampled and 2 * k == period))
            waves.setdefault((timed, f"{period / k:.10g}"), wave)
    return list(waves.values())


def _position_beside_dates(key: Any, X: Data, dated: int | None) -> Any:
    """Turn the number of a column of `X` into its number once the `dated` column is taken out."""
    columns = list(getattr(X, "columns", ()))
    if not isinstance(key, numbers.Integral) or dated is None or not columns:
        return key
    number = int(key)
    if number >= len(columns):
        raise _no_position(key, columns)
    if number == dated and number + 1 < len(columns):
        warn(
            f"position={number} is the datetime column {columns[dated]!r}, so the next column, "
            f"{columns[number + 1]!r}, is taken as time. Name that column as position, or leave "
            "position at None to use the dates.",
            TimeIndexWarning,
        )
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
