"""Read the labels of some rows, from an index or a column, as dates if they are dates."""

import datetime
import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._utils import BoolArray, IntArray, warn
from ..exceptions import TimeIndexWarning
from ._axis import Time, TimeAxis, show
from ._codes import seem_dates, seem_newest_first
from ._spellings import YEARS, Spelling
from ._text import Written, is_iso, read_text

Like: TypeAlias = TimeAxis | Spelling | None  # what is known of the training dates

DATE_OBJECTS = (datetime.date, np.datetime64, pd.Period)

_YEAR = re.compile(r"(?<![\d.])(?:1[6-9]|2[01])\d\d(?!\d)|(?<=\d\.\d\d\.)(?:19|20)\d\d(?!\d)")
_WHOLE_DATE = re.compile(r"(?<!\d)(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4})(?!\d)")
_NUMBER = re.compile(r"\s*\d+\.?\d*\s*")
_FEWEST_CODES = 6  # so many numbers are not all valid dates by accident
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

    Text that is in doubt, but oldest first, is safest left as it stands. It is read all the same
    if its dates are `needed`, as they are to tell the series of a panel apart.
    """
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return _dated(labels)
    if isinstance(labels, pd.MultiIndex):
        return _read_levels(labels, name, like, needed)
    if labels.dtype.kind in "iuf":
        return Dates() if needed else _check_numbers(labels, name)
    if labels.dtype.kind == "m" or _are_spans(labels):
        return Dates() if needed else _check_durations(labels, name)
    if labels.dtype.kind not in "MOU":
        return Dates()
    first = first_present(labels)
    if isinstance(first, str):
        return _read_strings(labels, name, like, needed)
    if isinstance(first, int | float | np.number) and not needed:
        numbers = pd.to_numeric(labels.astype(object), errors="coerce")
        is_mixed = (numbers.isna() & labels.notna()).any()
        return (
            _read_strings(labels, name, like, needed) if is_mixed else _check_numbers(numbers, name)
        )
    return _dated(stored_dates(labels, name))


def stored_dates(column: pd.Series | pd.Index, name: str) -> Time | None:
    """Return the dates of cells that are stored as dates, and None for text and numbers."""
    dtype = column.dtype
    if dtype.kind not in "MO":
        return None
    if isinstance(dtype, pd.PeriodDtype):
        return pd.PeriodIndex(column)
    if dtype.kind == "M" and not isinstance(dtype, pd.ArrowDtype):
        return pd.DatetimeIndex(column)
    first = first_present(column)
    if not isinstance(first, DATE_OBJECTS):
        return None
    objects = pd.Index(column.to_numpy(dtype=object), dtype=object, name=column.name)
    for i, cell in enumerate(objects):
        if not isinstance(cell, DATE_OBJECTS) and pd.isna(cell) is not True:
            raise ValueError(f"{name} has {cell!r} among its dates, at position {i}. Correct it.")
    if isinstance(first, pd.Period):
        return pd.PeriodIndex(objects)
    zone = getattr(first, "tzinfo", None)
    if zone is not None:
        return pd.to_datetime(objects, utc=True).tz_convert(zone)
    for i, cell in enumerate(objects):
        if getattr(cell, "tzinfo", None) is not None:
            raise ValueError(
                f"{name} has dates without a time zone, but {cell} at position {i} has one. "
                "Give a zone to all of them, or to none."
            )
    try:
        return pd.DatetimeIndex(objects)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 counts nanoseconds, which start in 1677
        cells = [None if pd.isna(cell) else cell for cell in objects]
        return pd.DatetimeIndex(np.array(cells, dtype="M8[us]"), name=column.name)


def holds_written_dates(cells: pd.Series | pd.Index, like: Like = None) -> bool:
    """Tell whether a column is dates as text.

    Text such as "202001" may be a number. It is a date only among several, or if `fit` had text.
    """
    first = first_present(cells) if cells.dtype.kind in "OU" else None
    if not isinstance(first, str):
        return False
    texts, spelling = _distinct_text(cells)[1], getattr(like, "spelling", like)
    if not texts or (_NUMBER.fullmatch(first) and len(texts) < _FEWEST_CODES and not spelling):
        return False
    return read_text(texts, like).time is not None


def first_present(cells: pd.Series | pd.Index) -> Any:
    """Return the first cell that is not missing, or None."""
    return next((cell for cell in cells.array if pd.isna(cell) is not True), None)


def _dated(time: Time | None, spelling: Spelling | None = None) -> Dates:
    return Dates(time, spelling, time.isna() if time is not None and time.hasnans else None)


def _distinct_text(labels: pd.Series | pd.Index) -> tuple[np.ndarray, list[str]]:
    """Return the number of each row's label, or -1 if it is blank, and the labels as text."""
    codes, cells = labels.factorize()
    stripped = np.array([str(cell).strip() or None for cell in cells.tolist()] + [None], object)
    merged, texts = pd.factorize(stripped)
    return merged[codes], texts.tolist()


def _read_strings(labels: pd.Index, name: str, like: Like, needed: bool) -> Dates:
    codes, texts = _distinct_text(labels)
    written = read_text(texts, like) if texts else Written()
    undated = Dates(unlabelled=codes < 0 if (codes < 0).any() else None)
    if written.time is None:
        doubt = written.doubt or _unread_doubt(codes, texts, name) or _backward_doubt(texts, name)
        if doubt and not needed:
            warn(f"{doubt} {_BY_POSITION} {_PARSE}", TimeIndexWarning)
        return undated if doubt or _share_with(_YEAR, texts) > 0.5 else Dates()

    time = written.time.take(codes, allow_fill=True, fill_value=pd.NaT).rename(labels.name)
    # Position gives the right order to rows that are oldest first, whatever their labels mean.
    may_stand = not needed and not is_iso(texts[0]) and time.dropna().is_monotonic_increasing
    doubt, unread = written.doubt, written.time.isna()
    if unread.any():
        culprit = _worst([text for text, bad in zip(texts, unread, strict=True) if bad])
        if not (may_stand and re.search(r"\d", culprit)):
            raise _not_a_date(name, culprit, codes, texts)
        doubt = f"{name} has dates, but {culprit!r} is none in the format of the others."
    elif may_stand and time.dropna().has_duplicates:
        repeated = time[time.duplicated() & time.notna()][0]
        doubt = f"The date {show(repeated)} appears twice in {name}, so the labels give no step."
    if doubt and may_stand:
        warn(f"{doubt} {_BY_POSITION} {_PARSE}", TimeIndexWarning)
        return undated
    if doubt:
        warn(f"{doubt} The first reading is taken. {_PARSE}", TimeIndexWarning)
    return _dated(time, written.spelling)


def _worst(texts: list[str]) -> str:
    """Return the first label with no digit in it, such as "Total", or else the first."""
    return min(texts, key=lambda text: bool(re.search(r"\d", text)))


def _not_a_date(name: str, text: str, codes: np.ndarray, texts: list[str]) -> ValueError:
    position = int(np.argmax(codes == texts.index(text)))
    return ValueError(
        f"{name} has dates, but {text!r} at position {position} is not one in the format of the "
        "others. Correct it, or drop that row."
    )


def _share_with(pattern: re.Pattern[str], texts: list[str], sample: int = 20) -> float:
    texts = texts[:: max(len(texts) // sample, 1)]
    return sum(bool(pattern.search(text)) for text in texts) / max(len(texts), 1)


def _unread_doubt(codes: np.ndarray, texts: list[str], name: str) -> str:
    """Say what is amiss with labels that are not read as dates, though they speak of time."""
    if _share_with(_YEAR, texts) <= 0.5:
        return ""
    found = [_YEAR.search(text) for text in texts]
    others = [text for text, year in zip(texts, found, strict=True) if not year]
    are_bare = all(text.isdigit() for text in set(texts).difference(others))
    if others and are_bare and not re.search(r"\d", _worst(others)):
        raise _not_a_date(name, _worst(others), codes, texts)
    if any(re.search(r"\d", text) for text in others):  # a count that passes through the years
        return ""
    if _share_with(_WHOLE_DATE, texts) > 0.5:
        return f"The labels of {name}, such as {texts[0]!r}, look like dates but cannot be read."
    if others:
        return f"The labels of {name} hold years, but {others[0]!r} has none."
    years = np.array([int(year[0]) for year in found if year])[codes[codes >= 0]]
    if (np.diff(years) < 0).any():
        return f"The labels of {name}, such as {texts[0]!r}, hold years that do not rise."
    return ""


def _backward_doubt(texts: list[str], name: str) -> str:
    """Say if labels that are too like codes to be read as dates would then be newest first."""
    if len(texts) < _FEWEST_CODES or not seem_newest_first(texts):
        return ""
    return (
        f"The labels of {name}, from {texts[0]!r} to {texts[-1]!r}, look like dates, newest first."
    )


def _check_numbers(labels: pd.Index, name: str) -> Dates:
    """Numbers are never dates. But if they look like dates, they should rise."""
    if labels.is_monotonic_increasing or not seem_time(labels):
        return Dates()
    present = labels.dropna()
    if not present.is_monotonic_increasing:
        warn(
            f"The index of {name} looks like time, from {present[0]} to {present[-1]}, but does "
            f"not rise. Numbers are never read as dates. {_BY_POSITION} Call .sort_index(), or "
            "convert the index with pd.to_datetime.",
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


def _are_spans(labels: pd.Index) -> bool:
    return isinstance(labels, pd.IntervalIndex) and labels.left.dtype.kind in "mM"


def _check_durations(labels: pd.Index, name: str) -> Dates:
    """Elapsed times and intervals of time are not read as dates, but they should rise."""
    if not labels.dropna().is_monotonic_increasing:
        warn(
            f"The index of {name} holds durations or intervals of time that do not rise. They "
            f"are never read as dates. {_BY_POSITION} Call .sort_index().",
            TimeIndexWarning,
        )
    return Dates()


def seem_time(labels: pd.Index) -> bool:
    """Tell whether numbers are all years, or all dates in a code such as 202001."""
    numbers = labels.dropna().to_numpy(dtype=np.float64)
    if not len(numbers) or not YEARS.start <= numbers.min() <= numbers.max() < 1e14:
        return False
    if numbers.max() < YEARS.stop:
        return True
    whole = numbers.astype(np.int64)
    return bool((whole == numbers).all() and seem_dates(whole))


def _read_levels(index: pd.MultiIndex, name: str, like: Like, needed: bool) -> Dates:
    """Read the one level that holds dates, if the other levels do not tell series apart."""
    dated = [k for k, level in enumerate(index.levels) if _holds_dates(level, name)]
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    if len(dated) == 1:
        others = [level for k, level in enumerate(levels) if k != dated[0]]
        if needed or all(level.nunique() <= 1 for level in others):
            return read_labels(levels[dated[0]], name, like, needed=needed)
    if needed:
        return Dates()
    if dated:
        times = (read_labels(levels[k], name, like, needed=True).time for k in dated)
        is_one_series = any(
            t is not None and t.is_monotonic_increasing and t.is_unique for t in times
        )
    else:
        years = [level for level in levels if level.dtype.kind in "iuf" and seem_time(level)]
        is_one_series = not years or any(_rises_within(year, levels) for year in years)
    if not is_one_series:
        warn(
            f"{name} has a MultiIndex whose times repeat or go back, as when several series are "
            "stacked. Its rows are taken by position, as one series. For several, use "
            "PanelForecaster with id_col; for one, give it an index of its dates alone.",
            TimeIndexWarning,
        )
    return Dates()


def _rises_within(years: pd.Index, levels: list[pd.Index]) -> bool:
    """Tell whether years rise, and within each so do the other numbers, such as its months."""
    numbers = [level for level in levels if level.dtype.kind in "iuf"]
    return bool(pd.MultiIndex.from_arrays([years, *numbers]).is_monotonic_increasing)


def _holds_dates(level: pd.Index, name: str) -> bool:
    return stored_dates(level, name) is not None or holds_written_dates(level)
