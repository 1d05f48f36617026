"""Read the labels of some rows, from an index or a column, as dates if they are dates."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils import BoolArray, Data, IntArray, warn
from ..exceptions import TimeIndexWarning
from ._axis import Spelling, Time, is_dated
from ._codes import FEWEST_CODES, seem_newest_first, seem_time
from ._spellings import YEARS
from ._steps import count_wasted
from ._text import Like, has_years, read_text

_DATE_OBJECTS = (datetime.date, np.datetime64, pd.Period)

_YEAR = re.compile(r"(?<![\d.])(?:1[6-9]|2[01])\d\d(?!\d)|(?<=\d\.\d\d\.)(?:19|20)\d\d(?!\d)")
_WHOLE_DATE = re.compile(r"(?<!\d)(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4})(?!\d)")
_NUMBER = re.compile(r"\s*\d+\.?\d*\s*")
_PARSE = "Convert them with pd.to_datetime, giving it format or dayfirst."
_BY_POSITION = "So the rows are taken by position, as they stand."


class Dates(NamedTuple):
    """What the labels of some rows say about time."""

    time: Time | None = None
    spelling: Spelling | None = None  # if they were text
    unlabelled: BoolArray | None = None  # the rows that lack a date or a year, if any do
    steps: tuple[Any, IntArray] | None = None  # what `find_steps` returns, if that is known


def read_labels(labels: pd.Index, name: str, like: Like = None, *, needed: bool = False) -> Dates:
    """Read an index. If its labels speak of time but cannot be used, say so.

    Dates are `needed` where rows cannot be taken by position, as in a panel. Labels that are no
    dates are then passed over in silence, and it is for the caller to refuse them.
    """
    if is_dated(labels):
        return _dated(labels)
    if isinstance(labels, pd.MultiIndex):
        return _read_levels(labels, name, like, needed)
    if labels.dtype.kind in "iufm" or isinstance(labels, pd.IntervalIndex):
        return Dates() if needed else _check_numbers(labels, name)
    first = _first_present(labels)
    if isinstance(first, int | float | np.number) and not needed:
        numbers = pd.to_numeric(labels.astype(object), errors="coerce")
        if (numbers.isna() == labels.isna()).all():
            return _check_numbers(numbers, name)
    elif not isinstance(first, str):
        return _dated(stored_dates(labels, name))
    return _read_strings(labels, name, like, needed)


def read_bare_dates(data: Data, name: str, like: Like) -> Dates:
    """Read an index, an array or a list, if it holds nothing but dates."""
    if isinstance(data, np.ndarray) and data.dtype.kind in "MOU" and data.shape[:1] == (data.size,):
        data = pd.DatetimeIndex(data.ravel()) if data.dtype.kind == "M" else list(data.ravel())
    if isinstance(data, list | tuple) and data and isinstance(data[0], (*_DATE_OBJECTS, str)):
        data = pd.Index(data, dtype=object)
    elif isinstance(data, pd.api.extensions.ExtensionArray):
        data = pd.Index(data)
    is_flat = isinstance(data, pd.Index) and not isinstance(data, pd.MultiIndex)
    are_dates = is_flat and _holds_dates(data, name, like)
    return read_labels(data, name, like, needed=True) if are_dates else Dates()


def stored_dates(column: pd.Series | pd.Index, name: str) -> Time | None:
    """Return the dates of cells that are stored as dates, and None for text and numbers."""
    dtype = column.dtype
    if dtype.kind not in "MO":
        return None
    if dtype.kind == "M" and not isinstance(dtype, pd.ArrowDtype):
        return pd.DatetimeIndex(column)
    if isinstance(dtype, pd.PeriodDtype):
        return pd.PeriodIndex(column)
    first = _first_present(column)
    if not isinstance(first, _DATE_OBJECTS):
        return None
    objects = pd.Index(column.to_numpy(dtype=object), dtype=object, name=column.name)
    zone = getattr(first, "tzinfo", None)
    for i, cell in enumerate(objects):
        fits = isinstance(cell, _DATE_OBJECTS) and (zone or not getattr(cell, "tzinfo", None))
        if not fits and pd.isna(cell) is not True:
            raise ValueError(
                f"{name} has {cell!r} among its dates, at position {i}. Correct it: each must be "
                "a date, and all or none must have a time zone."
            )
    if isinstance(first, pd.Period):
        return pd.PeriodIndex(objects)
    if zone is not None:
        return pd.to_datetime(objects, utc=True).tz_convert(zone)
    try:
        return pd.DatetimeIndex(objects)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts nanoseconds, which start in 1677
        cells = [None if pd.isna(cell) else cell for cell in objects]
        return pd.DatetimeIndex(np.array(cells, dtype="M8[us]"), name=column.name)


def holds_written_dates(cells: pd.Series | pd.Index, like: Like = None) -> bool:
    """Tell whether a column is dates as text.

    Text such as "202001" may be a number. It is a date only among several, or if `fit` had text.
    """
    first = _first_present(cells) if cells.dtype.kind in "OU" else None
    if not isinstance(first, str):
        return False
    texts, spelling = _distinct_text(cells)[1], getattr(like, "spelling", like)
    if _NUMBER.fullmatch(first) and len(texts) < FEWEST_CODES and not spelling:
        return False
    return read_text(texts, like).time is not None


def _holds_dates(labels: pd.Index, name: str, like: Like = None) -> bool:
    """Tell whether labels are dates, either stored as such or written."""
    return stored_dates(labels, name) is not None or holds_written_dates(labels, like)


def _first_present(cells: pd.Series | pd.Index) -> Any:
    """Return the first cell that is not missing, or None."""
    return next((cell for cell in cells.array if pd.isna(cell) is not True), None)


def _dated(time: Time | None, spelling: Spelling | None = None) -> Dates:
    return Dates(time, spelling, time.isna() if time is not None and time.hasnans else None)


def _distinct_text(labels: pd.Series | pd.Index) -> tuple[np.ndarray, list[str]]:
    """Return the number of each row's label, or -1 if it is blank, and the labels as text."""
    codes, cells = labels.array.factorize()
    stripped = np.array([str(cell).strip() or None for cell in cells.tolist()] + [None], object)
    merged, texts = pd.factorize(stripped)
    return merged[codes], texts.tolist()


def _read_strings(labels: pd.Index, name: str, like: Like, needed: bool) -> Dates:
    codes, texts = _distinct_text(labels)
    undated = Dates(unlabelled=codes < 0 if (codes < 0).any() else None)
    time, orders, doubt, moves_rows = read_text(texts, like)
    if time is None:
        doubt = doubt or (_unread_doubt(codes, texts, name) if texts else "")
        if doubt and not needed:
            warn(f"{doubt} {_BY_POSITION} {_PARSE}", TimeIndexWarning)
        return undated if doubt or _mostly_hold(_YEAR, texts) else Dates()
    if time.hasnans:
        raise _not_a_date(name, np.flatnonzero(time.isna()), codes, texts)
    if moves_rows:
        raise ValueError(f"{doubt} The rows of {name} would lie at different steps. {_PARSE}")
    spelling = Spelling(orders, int(time.max().year))
    time = time.take(codes, allow_fill=True, fill_value=pd.NaT).rename(labels.name)
    if doubt and not needed and _need_no_dates(time.dropna(), orders):
        warn(f"{doubt} {_BY_POSITION} {_PARSE}", TimeIndexWarning)
        return undated
    if doubt:
        warn(f"{doubt} The first reading is taken. {_PARSE}", TimeIndexWarning)
    return _dated(time, spelling)


def _need_no_dates(time: Time, orders: tuple[str, ...]) -> bool:
    """Tell whether doubtful dates need not be guessed: they rise, and show no certain gap."""
    has_gap = has_years(orders) and 0 < count_wasted(time) < np.inf
    return time.is_monotonic_increasing and time.is_unique and not has_gap


def _not_a_date(name: str, odd: IntArray, codes: np.ndarray, texts: list[str]) -> ValueError:
    """Name the first of the `odd` labels that has no digit, such as "Total", or else the first."""
    worst = min(odd, key=lambda code: bool(re.search(r"\d", texts[code])))
    return ValueError(
        f"{name} has dates, but {texts[worst]!r} at position {np.argmax(codes == worst)} is not "
        "one in the format of the others. Correct it, or drop that row."
    )


def _mostly_hold(pattern: re.Pattern[str], texts: list[str], sample: int = 20) -> bool:
    texts = texts[:: max(len(texts) // sample, 1)]
    return sum(bool(pattern.search(text)) for text in texts) > len(texts) / 2


def _unread_doubt(codes: np.ndarray, texts: list[str], name: str) -> str:
    """Say what is amiss with labels that are not read as dates, though they speak of time."""
    labels = f"The labels of {name}, from {texts[0]!r} to {texts[-1]!r},"
    if _mostly_hold(_YEAR, texts):
        years = np.array([int(year[0]) if year else 0 for year in map(_YEAR.search, texts)])
        odd = np.flatnonzero(years == 0)
        # With digits in the odd labels, they are a count that passes through the years.
        if not any(re.search(r"\d", texts[code]) for code in odd):
            if len(odd):
                raise _not_a_date(name, odd, codes, texts)
            if _mostly_hold(_WHOLE_DATE, texts):
                return f"{labels} look like dates but cannot be read."
            if (np.diff(years[codes[codes >= 0]]) < 0).any():
                return f"{labels} hold years that do not rise."
    return f"{labels} look like dates, newest first." if seem_newest_first(texts) else ""


def _check_numbers(labels: pd.Index, name: str) -> Dates:
    """Numbers, durations and intervals are never dates, but warn if they look so and fall."""
    if labels.is_monotonic_increasing or not seem_time(labels):
        return Dates()
    present = labels.dropna()
    if not present.is_monotonic_increasing:
        warn(
            f"The index of {name} looks like time, from {present[0]} to {present[-1]}, but does "
            f"not rise. Numbers and durations are never read as dates. {_BY_POSITION} Call "
            ".sort_index(), or convert the index with pd.to_datetime.",
            TimeIndexWarning,
        )
    return Dates(unlabelled=labels.isna() if labels.hasnans else None)


def find_years(data: Any) -> tuple[int, int] | None:
    """Return the first year and the step, if a pandas index holds evenly spaced whole years."""
    labels = data.index if isinstance(data, pd.Series | pd.DataFrame) else None
    if labels is None or labels.dtype.kind not in "iuf" or len(labels) < 2 or labels.hasnans:
        return None
    first, last = labels[0], labels[-1]
    if not (YEARS.start <= first < last < YEARS.stop and first % 1 == 0):
        return None
    steps = np.diff(labels.to_numpy(dtype=np.float64))
    return (int(first), int(steps[0])) if (steps == int(steps[0])).all() else None


def _read_levels(index: pd.MultiIndex, name: str, like: Like, needed: bool) -> Dates:
    """Read the one level that holds dates, if the other levels do not tell series apart."""
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    dated = [levels[k] for k, distinct in enumerate(index.levels) if _holds_dates(distinct, name)]
    if len(dated) == 1 and (needed or all(v is dated[0] or v.nunique() <= 1 for v in levels)):
        return read_labels(dated[0], name, like, needed=needed)
    if not needed and not _is_one_series(dated, levels, name, like):
        warn(
            f"{name} has a MultiIndex whose times repeat or go back, as when several series are "
            "stacked. Its rows are taken by position, as one series. For several, use "
            "PanelForecaster with id_col; for one, give it an index of its dates alone.",
            TimeIndexWarning,
        )
    return Dates()


def _is_one_series(dated: list[pd.Index], levels: list[pd.Index], name: str, like: Like) -> bool:
    """Tell whether dates rise; or else years do, and within each the other numbers, as months."""
    if dated:
        times = (read_labels(level, name, like, needed=True).time for level in dated)
        return any(t is not None and t.is_monotonic_increasing and t.is_unique for t in times)
    numbers = [level for level in levels if level.dtype.kind in "iuf"]
    keys = [pd.MultiIndex.from_arrays([level, *numbers]) for level in numbers if seem_time(level)]
    return not keys or any(key.is_monotonic_increasing for key in keys)
