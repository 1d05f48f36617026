"""From what users pass to plain arrays: the series, its regressors and its dates."""

from dataclasses import dataclass
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.exceptions import DataConversionWarning

from .._time import (
    NOWHERE,
    Dates,
    Like,
    Table,
    Time,
    TimeAxis,
    blank_rows,
    common_dates,
    find_steps,
    find_years,
    read_beside,
    read_table,
    spread,
)
from .._utils import (
    MAX_HORIZON,
    BoolArray,
    Data,
    FloatArray,
    IntArray,
    check_int,
    check_observed,
    first_position,
    record,
    to_float,
    warn,
)
from ._numbers import row_numbers
from ._terms import Term, Terms

Labels = tuple[Any, ...] | None

# scikit-learn expects NaN in a bare array to be refused. There, it passes for the trace of a lag
# only if it costs less than one row in so many.
_ROWS_A_LAG = 10

_TREND = Terms()


@record("training")
@dataclass(frozen=True)
class Training:
    """A series on consecutive steps, oldest first, with NaN for each missing value."""

    y: FloatArray  # (n,), or (n, s) for a multivariate forecaster
    X: FloatArray  # (n, k); zeros where y is missing and no regressors were given
    x_names: Labels = None
    y_names: Labels = None
    axis: TimeAxis | None = None
    flat: bool = False  # a multivariate forecaster was given a 1-D series, and answers in kind
    owned: tuple[Term, ...] = ()  # further terms, that a model is to own
    years: tuple[int, int] | None = None  # the first and the step, if those label undated rows
    numbers: pd.Index | None = None  # pandas' row numbers of the first steps, if they are undated
    absent: IntArray | None = None  # the steps that no row was given for
    x_form: str | None = None  # "table", or "array", in which case only y can have had labels

    @property
    def terms(self) -> Terms:
        return Terms(self.X.shape[1], self.owned) if self.X.shape[1] or self.owned else _TREND


class Rows(NamedTuple):
    """Checked rows in the caller's order."""

    y: FloatArray
    X: FloatArray
    dates: Dates
    x_names: Labels = None
    y_names: Labels = None
    unanswered: BoolArray | None = None  # rows that keep their steps, but lack regressors
    numbers: pd.Index | None = None  # pandas' row numbers

    @property
    def time(self) -> Time | None:
        return self.dates.time


class Pair(NamedTuple):
    """A checked series in the caller's order, and the parts of the table that came first."""

    y: FloatArray
    y_names: Labels
    dates: Dates
    first: Table  # the regressors, or else the series itself


def read_pair(X: Data, y: Data, like: Like = None, *, multivariate: bool = True) -> Pair:
    """Read ``(X, y)``, or a series alone in the place of either."""
    if y is None:
        if X is None:
            raise TypeError("No series was given. Pass y, or regressors X and y.")
        X, y = None, X
    values, dates, names, _ = table = read_table(y, "y", like)
    series = to_float(values, "y", allow_nan=True)
    if series.ndim == 2 and series.shape[1] == 1 and not multivariate:
        if X is not None and names is None:
            warn(
                "A column-vector y was passed when a 1d array was expected. Pass y.ravel().",
                DataConversionWarning,
            )
        series = series[:, 0]
    if not (series.ndim == 1 or (multivariate and series.ndim == 2 and series.shape[1])):
        raise _shape_error(series.shape, multivariate, alone=X is None)
    if not len(series):
        raise ValueError("y is empty. Pass at least one observation.")
    if X is None:
        return Pair(series, names, dates, table)
    table = read_beside(X, y, like)
    if (length := _length(table.values)) != len(series):
        raise ValueError(
            f"X and y have inconsistent numbers of samples: {length or 0} and {len(series)}. "
            "Give X one row for each value of y."
        )
    return Pair(series, names, common_dates(table.dates, dates), table)


def read_ahead(steps: Data, X: Data, like: Like) -> tuple[Data, Table, int]:
    """Read the arguments of `forecast`, of which either may be the steps or the rows.

    Return the rows as given, or None for a number of steps; their parts; and how many they are.
    """
    if (X is None and is_table_or_dates(steps)) or (steps is None and is_count(X)):
        steps, X = X, steps
    steps = check_steps(steps, X)
    table = Table(np.empty((steps, 0))) if X is None else read_table(X, "X", like)
    length = _length(table.values)
    if length is None:
        raise TypeError(f"X must be a number of steps, or have one row for each; got {X!r}.")
    if not length:
        raise ValueError("X is empty. Pass one row for each step to forecast.")
    if steps not in (None, length):
        raise ValueError(f"steps is {steps}, but X has {length} rows. Give a row a step.")
    return X, table, length


def read_training(X: Data, y: Data, *, multivariate: bool = False) -> Training:
    """Check the arguments of `fit`, and put their rows in order of time."""
    rows = _read(X, y, multivariate, None)
    check_observed(rows.y, "y")
    axis = positions = None
    if rows.time is not None or rows.dates.unlabelled is not None:
        axis, positions = find_steps(rows.dates, rows.y)
    if rows.X.size and np.isnan(rows.X).any():
        is_stray = np.zeros(len(rows.y), dtype=bool) if positions is None else positions == NOWHERE
        rows = _excuse_unknown(rows, is_stray | _leading_rows(rows), needs_every_row=False)
        check_observed(rows.y, "y, in the rows that have every regressor,")
    values, regressors = rows.y, rows.X
    flat = multivariate and values.ndim == 1
    if flat:
        values = values[:, None]
    absent, numbers = None, rows.numbers
    if positions is not None:
        values, regressors = lay_out(values, regressors, positions)
        absent, numbers = absent_steps(positions), None
    years = find_years(X if y is None else y) if axis is None else None
    x_form = None if X is None or y is None else "array" if isinstance(X, np.ndarray) else "table"
    labels = rows.x_names, rows.y_names, axis
    return Training(values, regressors, *labels, flat, (), years, numbers, absent, x_form)


def read_observed(
    X: Data, y: Data, like: Training, owner: str, *, needs_every_row: bool, is_new: bool = False
) -> Rows:
    """Check observations against the layout of the training data.

    Unless `needs_every_row`, regressors may be NaN where the series is. They may also be NaN in
    the first rows, as in `fit`, unless it `is_new` data, none of which is to be lost.
    """
    if like.X.shape[1] and (X is None or y is None):
        raise _absent_regressors(like, owner, "Pass both X and y")
    rows = _read(X, y, like.y.ndim == 2, like.axis)
    check_regressors(rows.X.shape[1], rows.x_names, like.X.shape[1], like.x_names, owner)
    if rows.X.size and np.isnan(rows.X).any():
        excused = _rows_without_a_step(rows, like.axis)
        rows = _excuse_unknown(
            rows, excused if is_new else excused | _leading_rows(rows), needs_every_row
        )
    if like.y.ndim == 1:
        return rows
    values = rows.y.reshape(len(rows.y), -1)
    if values.shape[1] != like.y.shape[1]:
        raise ValueError(
            f"y has {values.shape[1]} columns, but {owner} was fitted on {like.y.shape[1]} series. "
            "Pass the same series."
        )
    if values.shape[1] > 1:
        _check_names(rows.y_names, like.y_names, "y")
    return rows._replace(y=values)


def read_future(X: Data, like: Training, owner: str, steps: Data = None) -> Rows:
    """Check the rows to forecast: a number of steps, or a table with one row for each."""
    X, (values, dates, names, _), length = read_ahead(steps, X, like.axis)
    if not like.X.shape[1]:
        regressors = np.empty((length, 0))
    elif X is None:
        raise _absent_regressors(like, owner, "Pass their future values as X, one row a step")
    else:
        regressors = _regressors(values, names, allow_nan=False)
        check_regressors(regressors.shape[1], names, like.X.shape[1], like.x_names, owner)
    if dates.unlabelled is not None:  # each row must be forecast
        dates = dates._replace(unlabelled=None)
    unknown = np.full((length, *like.y.shape[1:]), np.nan)
    return Rows(unknown, regressors, dates, names, numbers=numbers_of(X, None, dates))


def check_regressors(width: int, names: Labels, fitted: int, known: Labels, owner: str) -> None:
    """Refuse columns that differ from the `fitted` ones in number, or from their `known` names."""
    if width:
        _check_names(names, known, "X")
    if width != fitted:
        raise ValueError(
            f"X has {width} features, but {owner} is expecting {fitted} features as input. Pass "
            "the regressors that it was fitted with."
        )


def check_steps(steps: Any, X: Data) -> int | None:
    """Check the number of steps to forecast, which may be None only if `X` has the rows."""
    if steps is None and X is None:
        raise ValueError("Nothing to forecast. Pass a number of steps, or X with a row a step.")
    if not is_count(steps):
        raise ValueError("steps must be an integer. Pass regressors or dates as X=.")
    return None if steps is None else check_int(steps, "steps", low=1, high=MAX_HORIZON)


def is_count(X: Data) -> bool:
    """Tell a number of steps, valid or not, from a table."""
    return X is None or type(X) is int or isinstance(X, Number | np.bool_)


def is_table_or_dates(value: Data) -> bool:
    """Tell rows from steps. A bare list of numbers is neither, since ``[12]`` could mean both."""
    if isinstance(value, np.ndarray) and not value.shape:
        return False
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return len(value) > 0 and not is_count(value[0])
    return bool(getattr(value, "shape", ()))


def lay_out(y: FloatArray, X: FloatArray, positions: IntArray) -> tuple[FloatArray, FloatArray]:
    """Put rows at their distinct positions from 0. The steps between them are missing."""
    values = spread(y, positions)
    return values, X if values is y else spread(X, positions, fill=0.0)


def absent_steps(positions: IntArray) -> IntArray | None:
    """Return the steps that `lay_out` adds, or None if there are none."""
    length = positions[positions.argmax()] + 1
    if length == len(positions) and positions[positions.argmin()] != NOWHERE:
        return None
    is_absent = np.ones(length, dtype=bool)
    is_absent[positions[positions != NOWHERE]] = False
    return np.flatnonzero(is_absent) if is_absent.any() else None


def numbers_of(X: Data, y: Data, dates: Dates) -> pd.Index | None:
    """Return the row numbers of undated rows. Those of `X` come first, as `predict` sees no y."""
    for part in (X, y) if dates.time is None else ():
        if isinstance(part, (pd.DataFrame, pd.Series)):
            return row_numbers(part)
    return None


def _read(X: Data, y: Data, multivariate: bool, like: TimeAxis | None) -> Rows:
    """Return the rows, with any NaN still among the regressors."""
    series, y_names, dates, table = read_pair(X, y, like, multivariate=multivariate)
    numbers = numbers_of(X, y, dates)
    if X is None or y is None:
        return Rows(series, np.empty((len(series), 0)), dates, None, y_names, None, numbers)
    regressors = _regressors(table.values, table.names, allow_nan=True)
    x_names = table.names if regressors.shape[1] else None
    return Rows(series, regressors, dates, x_names, y_names, None, numbers)


def _leading_rows(rows: Rows) -> BoolArray:
    """Tell which rows precede the first that has every regressor, as a lag leaves them."""
    order = np.arange(len(rows.X)) if rows.time is None else rows.time.asi8
    is_complete = ~np.isnan(rows.X).any(axis=1)
    if rows.dates.unlabelled is not None:
        is_complete &= ~rows.dates.unlabelled
    none = np.zeros(len(order), dtype=bool)
    leading = order < order[is_complete].min() if is_complete.any() else none
    is_bare = rows.time is None and rows.x_names is None
    return none if is_bare and _ROWS_A_LAG * leading.sum() >= len(order) else leading


def _rows_without_a_step(rows: Rows, axis: TimeAxis | None) -> BoolArray:
    blank = blank_rows(rows.dates, rows.y)
    found = np.zeros(len(rows.y), dtype=bool) if blank is None else blank.copy()
    if axis is not None and rows.time is not None and not found.all():
        found[~found] = axis.is_off(rows.time[~found])
    return found


def _excuse_unknown(rows: Rows, excused: BoolArray, needs_every_row: bool) -> Rows:
    """Count the `excused` rows as unobserved if they lack a regressor, and refuse any other."""
    unknown = np.isnan(rows.X)
    is_observed = ~np.isnan(rows.y).reshape(len(rows.y), -1).all(axis=1)
    needed = unknown & ((is_observed | needs_every_row) & ~excused)[:, None]
    if needed.any():
        remedy = "where y is observed. Fill it in, or set y to NaN there."
        if unknown.all(axis=0).any():
            needed = unknown & unknown.all(axis=0)
            remedy = "and in every other row of that column. Drop the column, or fill it in."
        elif needs_every_row:
            remedy = "where a value is needed. Fill it in."
        raise ValueError(f"X holds NaN at {first_position(needed, rows.x_names)}, {remedy}")
    unanswered = unknown.any(axis=1) & excused
    rows.y[unanswered], rows.X[unknown] = np.nan, 0.0
    return rows._replace(unanswered=unanswered)


def _shape_error(shape: tuple[int, ...], multivariate: bool, alone: bool) -> ValueError:
    if not shape:
        return ValueError("y is a single number. Pass a series, or [value] for one observation.")
    if shape[1:] == (0,):
        return ValueError(f"y has no column of values; got shape {shape}. Pass the series as y.")
    if multivariate:
        return ValueError(f"y must have one column for each series; got shape {shape}.")
    several = "For several series, use VAR, VARMA or PanelForecaster."
    if alone and len(shape) == 2 and shape[1]:
        return ValueError(
            f"The series must be one column; got shape {shape}. A table of regressors "
            f"requires y to be passed, but the target y is None. {several}"
        )
    return ValueError(f"y must be one series, flat or a column; got shape {shape}. {several}")


def _regressors(values: Data, names: Labels, allow_nan: bool) -> FloatArray:
    regressors = to_float(values, "X", allow_nan=allow_nan, columns=names)
    if regressors.ndim == 1 and names is not None:
        return regressors[:, None]
    if regressors.ndim != 2:
        raise ValueError(
            f"X must be 2D, with one column for each regressor; got shape {regressors.shape}. "
            "Reshape your data, with X.reshape(-1, 1) for a single regressor."
        )
    return regressors


def _length(values: Data) -> int | None:
    """Return the number of rows, or None for what has no rows."""
    if isinstance(values, list | tuple):
        return len(values)
    shape = values.shape if hasattr(values, "shape") else np.asarray(values, object).shape
    return shape[0] if shape else None


def _check_names(given: Labels, fitted: Labels, name: str) -> None:
    if given is None or fitted is None or (None,) in (given, fitted):  # an unnamed Series
        return
    if tuple(given) != tuple(fitted):
        raise ValueError(
            f"The feature names should match those that were passed during fit. {name} has the "
            f"columns {list(given)}; pass {list(fitted)}, in that order."
        )


def _absent_regressors(like: Training, owner: str, remedy: str) -> ValueError:
    names = f" {list(like.x_names)}" if like.x_names else ""
    return ValueError(f"{owner} was fitted with the regressors{names} in X. {remedy}.")
