"""Checks of arrays and parameters. Each error names the cause and the remedy."""

import importlib
import math
import numbers
import re
import sys
import warnings
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ._limits import MAX_CELLS, MAX_MAGNITUDE
from ._types import BoolArray, Data, FloatArray, Seed

_PACKAGE = str(Path(__file__).parents[1])
_SHORT_ARRAY = 5000  # below this, `argmax` is quicker than `max`, which is slow to start
_WRITTEN_DATE = re.compile(r"\d{1,4}[-/]\d\d?\b")


def warn(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the first caller outside sk_arma."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module}, which is not installed. Install it, or run "
            f"`pip install '.[{extra}]'` in sk_arma's source folder."
        ) from error


def check_int(value: Any, name: str, *, low: int = 0, high: int | None = None) -> int:
    """Return `value` as an int. `high` is one of the documented limits."""
    if type(value) is not int and (
        isinstance(value, bool) or not isinstance(value, numbers.Integral)
    ):
        raise ValueError(f"{name} must be an integer of at least {low}; got {value!r}.")
    number = int(value)
    if number < low:
        raise ValueError(f"{name} must be an integer of at least {low}; got {number}.")
    if high is not None and number > high:
        raise ValueError(f"{name} is {number:,}, above the limit of {high:,}. Use a smaller value.")
    return number


def check_cells(cells: int, remedy: str) -> None:
    """Refuse a result of more numbers than the documented limit."""
    if cells > MAX_CELLS:
        raise ValueError(
            f"The result would hold {cells:,} numbers, above the limit of {MAX_CELLS:,}. {remedy}"
        )


def check_real(value: Any, name: str, *, low: float = -np.inf, high: float = np.inf) -> float:
    """Return `value` as a finite float in the closed range from `low` to `high`."""
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_real and np.isfinite(float(value)) and low <= float(value) <= high):
        raise ValueError(f"{name} must be a finite number from {low} to {high}; got {value!r}.")
    return float(value)


def check_probability(value: Any, name: str) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    if not (isinstance(value, (float, numbers.Real)) and 0 < float(value) < 1):
        raise ValueError(f"{name} must be a fraction between 0 and 1, such as 0.95; got {value!r}.")
    return float(value)


def check_probabilities(values: Any, name: str) -> tuple[float, ...]:
    """Return one probability, or a flat sequence of them, as a tuple in the order given."""
    if not is_sequence(values):
        return (check_probability(values, name),)
    if not len(values):
        raise ValueError(f"{name} is empty. Pass at least one fraction, as in [0.8, 0.95].")
    return tuple(check_probability(value, f"Each entry of {name}") for value in values)


def check_levels(level: Any) -> float | tuple[float, ...]:
    """Return a number as a float, and a sequence as a tuple of levels whose labels differ."""
    if type(level) is float or not is_sequence(level):
        return check_probability(level, "level")
    return check_labelled(level, "level")


def check_labelled(values: Any, name: str) -> tuple[float, ...]:
    """Return probabilities that will name columns, so that no two may have the same label."""
    probabilities = check_probabilities(values, name)
    for label, count in Counter(map(as_percent, probabilities)).items():
        if count > 1:
            raise ValueError(f"{name} holds {label}% more than once. Give each only once.")
    return probabilities


def as_percent(level: float) -> str:
    """Label a level: "80" for 0.8 and "97.5" for 0.975. Seven digits hide a float32's rounding."""
    return f"{100 * level:.7g}"


def check_flag(value: Any, name: str) -> bool:
    """Return `value` as a bool, refusing anything that is merely truthy."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def check_choice(value: Any, name: str, choices: Collection[str | None]) -> Any:
    """Return `value` if it is one of `choices`."""
    if not ((value is None or isinstance(value, str)) and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def check_jobs(n_jobs: Any) -> int | None:
    """Return `n_jobs` as joblib takes it."""
    is_integer = isinstance(n_jobs, numbers.Integral) and not isinstance(n_jobs, bool)
    if not (n_jobs is None or (is_integer and n_jobs != 0)):
        raise ValueError(
            f"n_jobs must be None, a number of workers, or -1 for every core; got {n_jobs!r}."
        )
    return None if n_jobs is None else int(n_jobs)


def check_seed(random_state: Seed) -> np.random.Generator:
    """Return a generator from any of the seeds that numpy or scikit-learn accept."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1, size=4))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    return np.random.default_rng(check_int(random_state, "random_state"))


def to_float(
    values: Data, name: str, *, allow_nan: bool, columns: Sequence[Hashable] | None = None
) -> FloatArray:
    """Return a new C-ordered float64 array of the same shape, with NaN for missing values.

    An error names the column from `columns`, or from a frame's own.
    """
    if columns is None and isinstance(values, pd.DataFrame):
        columns = values.columns
    array = _to_array(values, name)
    if array.dtype.kind in "OUS":
        array = _parse_objects(array, name, columns)
    elif array.dtype.kind == "c":
        raise _complex_error(name, array.imag != 0)
    elif array.dtype.kind not in "fiub":
        raise TypeError(
            f"{name} must hold numbers, but holds {array.dtype} from position 0. "
            "Dates belong in the index, or in one datetime column of a frame."
        )
    if array.dtype.type is np.longdouble:  # it may overflow, which is reported below
        with np.errstate(over="ignore"):
            array = array.astype(np.float64)
    result = np.array(array, dtype=np.float64, order="C")
    if result.size and not largest_size(result) <= MAX_MAGNITUDE:
        _check_range(result, name, allow_nan, columns)
    return result


def largest_size(values: FloatArray) -> float:
    """Return the largest absolute value, or NaN if there is one."""
    if values.size < _SHORT_ARRAY:
        return max(values.item(values.argmax()), -values.item(values.argmin()))
    return float(max(values.max(), -values.min()))


def largest_known(values: FloatArray) -> float:
    """Return the largest absolute value that is not NaN, if there is one."""
    size = largest_size(values)
    return float(np.fmax.reduce(np.abs(values))) if math.isnan(size) else size


def as_series(values: Data, name: str = "y", *, allow_nan: bool = True) -> FloatArray:
    """Return one series, given flat or as a single column, with at least one value in it."""
    series = to_float(values, name, allow_nan=allow_nan)
    if series.ndim == 2 and series.shape[1] == 1:
        series = series[:, 0]
    if series.ndim != 1:
        raise ValueError(f"{name} must be one series, flat or a column; got shape {series.shape}.")
    check_observed(series, name)
    return series


def check_observed(values: FloatArray, name: str) -> None:
    """Refuse an array in which nothing was observed."""
    if values.size == 0:
        raise ValueError(f"{name} is empty. Pass at least one observation.")
    if math.isnan(values.item(0)) and np.isnan(values).all():
        raise ValueError(
            f"{name} is all NaN, from position 0 to its end. Pass at least one observed value."
        )


def first_position(mask: BoolArray, columns: Sequence[Hashable] | None = None) -> str:
    """Describe where `mask` is first true, with the column's name if it has one."""
    where = np.unravel_index(np.argmax(mask), mask.shape) if mask.size and mask.ndim else (0,)
    if len(where) != 2:
        return f"position {where[0]}"
    number = f", column {where[1]}" if mask.shape[1] > 1 else ""
    label = None if columns is None else columns[int(where[1])]
    return f"position {where[0]}{number}" + (f" ({label!r})" if isinstance(label, str) else "")


def frame_to_numpy(frame: pd.DataFrame) -> np.ndarray:
    """Return a frame's cells as one array, in which whatever is missing stays missing."""
    with np.errstate(invalid="ignore"):
        array = frame.to_numpy()
    # Beside integers, pandas casts the missing value of an integer category to an integer.
    if array.dtype.kind in "iub" and any(dtype.kind == "O" for dtype in frame.dtypes):
        return frame.astype(object).to_numpy()
    return array


def is_sequence(value: Any) -> bool:
    """Tell whether `value` has entries in an order, as a set, a text or a number has not."""
    return isinstance(value, list | tuple) or len(getattr(value, "shape", ())) == 1


def _to_array(values: Data, name: str) -> np.ndarray:
    if type(values) is np.ndarray:
        return values
    if isinstance(values, pd.Series):
        return values.to_numpy()
    if isinstance(values, pd.DataFrame):
        return frame_to_numpy(values)
    if sparse.issparse(values):
        raise TypeError(f"{name} is sparse, and dense data is required. Call .toarray() on it.")
    if isinstance(values, np.ma.MaskedArray):
        wide: Any = values if values.dtype.kind in "fc" else values.astype(object)
        return np.asarray(wide.filled(np.nan))
    if values is None:
        raise TypeError(f"{name} is None. Pass an array, a list or a pandas or polars object.")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths. Make them equal.") from error
    except TypeError as error:
        raise TypeError(
            f"{name} is a {type(values).__name__} that numpy cannot read as numbers. Convert it to "
            "a pandas or polars frame, which may hold dates too."
        ) from error
    if array.ndim == 0 and array.dtype.kind in "OUS":
        raise TypeError(
            f"{name} must be an array, a list or a pandas or polars object of numbers; "
            f"got a {type(values).__name__}."
        )
    return array


def _parse_objects(array: np.ndarray, name: str, columns: Sequence[Hashable] | None) -> np.ndarray:
    """Convert cell by cell, so that the first bad one can be named."""
    result = np.empty(array.size)
    for i, cell in enumerate(array.ravel().tolist()):
        if isinstance(cell, complex | np.complexfloating):
            raise _complex_error(name, np.arange(array.size).reshape(array.shape) == i)
        try:
            result[i] = np.nan if cell is None or cell is pd.NA else float(cell)
        except OverflowError:
            result[i] = np.inf
        except (TypeError, ValueError) as error:
            where = first_position(np.arange(array.size).reshape(array.shape) == i, columns)
            remedy = "Convert or remove it."
            if isinstance(cell, str) and _WRITTEN_DATE.match(cell):
                remedy = (
                    "A column of text is time only if it is the one source of dates. Drop it, or "
                    "convert it with pd.to_datetime, minding dayfirst."
                )
            raise type(error)(
                f"{name} must hold numbers, but holds {cell!r} at {where} ({error}). {remedy}"
            ) from None
    return result.reshape(array.shape)


def _complex_error(name: str, mask: BoolArray) -> ValueError:
    return ValueError(
        f"Complex data not supported: {name} holds a complex number at {first_position(mask)}. "
        "Pass the real part or the modulus."
    )


def _check_range(
    values: FloatArray, name: str, allow_nan: bool, columns: Sequence[Hashable] | None
) -> None:
    bad = np.isinf(values)
    if bad.any():
        remedy = "Replace it with NaN to mark it missing." if allow_nan else "Replace it."
        raise ValueError(f"{name} holds an infinity at {first_position(bad, columns)}. {remedy}")
    bad = np.abs(values) > MAX_MAGNITUDE
    if bad.any():
        raise ValueError(
            f"{name} holds a value beyond the limit of {MAX_MAGNITUDE:g} at "
            f"{first_position(bad, columns)}. Rescale it."
        )
    if not allow_nan:
        raise ValueError(
            f"{name} holds NaN at {first_position(np.isnan(values), columns)}, where a value is "
            "needed. Fill it in."
        )
