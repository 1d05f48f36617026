"""Read the labels of some rows, from an index or a column, as dates if they are dates."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils import BoolArray, Data, IntArray, warn
from ..exceptions import TimeIndexWarning
from ._axis import Spelling
from ._codes import FEWEST_CODES
from ._slips import refuse_swapped
from ._spellings import YEARS
from ._stamps import Time, is_dated, is_in_order
from ._steps import count_wasted
from ._text import Like, has_years, read_text
from ._undated import (
    PARSE,
    YEAR,
    Flaw,
    flaw_of_levels,
    flaw_of_numbers,
    flaw_of_text,
    mostly_hold,
    seem_time,
)
from ._zones import on_local_clock

_DATE_OBJECTS = (datetime.date, np.datetime64, pd.Period)
_NUMBER = re.compile(r"\s*\d+\.?\d*\s*")


class Dates(NamedTuple):
    """What the labels of some rows say about time."""

    time: Time | None = None
    spelling: Spelling | None = None  # if they were text
    unlabelled: BoolArray | None = None  # the rows that lack a date or a year, if any do
    steps: tuple[Any, IntArray] | None = None  # what `find_steps` returns, if that is known
    flaw: Flaw | None = None  # of labels that are no dates; `unlabelled` is then set too


def read_labels(labels: pd.Index, name: str, like: Like = None, *, needed: bool = False) -> Dates:
    """Read an index. Refuse labels that are no dates, but show that the rows are out of place.

    Dates are `needed` where rows cannot be taken by position, as in a panel. Labels that are no
    dates are then passed over in silence, and it is for the caller to refuse them.
    """
    dates = read_index(labels, name, like, needed)
    if dates.flaw:
        raise ValueError(dates.flaw.order or dates.flaw.gap)
    return dates


def read_index(labels: pd.Index, name: str, like: Like, needed: bool = False) -> Dates:
    """Like `read_labels`, but only note a flaw, since another input may have the rows' dates."""
    if is_dated(labels):
        return _parsed(labels)
    if isinstance(labels, pd.MultiIndex):
        return _read_levels(labels, name, like, needed)
    if labels.dtype.kind in "iufm" or isinstance(labels, pd.IntervalIndex):
        return Dates() if needed else _read_numbers(labels, name)
    first = _first_present(labels)
    if isinstance(first, int | float | np.number) and not needed:
        numbers = pd.to_numeric(labels.astype(object), errors="coerce")
        if (numbers.isna() == labels.isna()).all():
            return _read_numbers(numbers, name)
    elif not isinstance(first, str):
        return _parsed(stored_dates(labels, name))
    return _read_strings(labels, name, like, needed)


def flawed(flaw: Flaw | None, length: int) -> Dates:
    """Return undated rows that all have a label."""
    return Dates(unlabelled=np.zeros(length, dtype=bool), flaw=flaw) if flaw else Dates()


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
        instants = pd.to_datetime(objects, utc=True)
        offsets = pd.TimedeltaIndex(
            [c.utcoffset() if getattr(c, "tzinfo", None) else None for c in objects]
        )
        is_fixed = zone.utcoffset(None) is not None and offsets.nunique() > 1
        return on_local_clock(instants, offsets) if is_fixed else instants.tz_convert(zone)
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


def _parsed(time: Time | None) -> Dates:
    """Return dates that the caller has parsed, perhaps wrongly."""
    if time is not None and time.freq is None:
        refuse_swapped(time)
    return _dated(time)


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
        has_year = mostly_hold(YEAR, texts)
        odd = [code for code, text in enumerate(texts) if has_year and not YEAR.search(text)]
        if odd and not any(re.search(r"\d", texts[code]) for code in odd):
            raise _not_a_date(name, np.array(odd), codes, texts)
        if texts and not needed:
            flaw = Flaw(f"{doubt} {PARSE}") if doubt else flaw_of_text(codes, texts, name)
            if flaw:
                return Dates(unlabelled=codes < 0, flaw=flaw)
        return undated if doubt or has_year else Dates()
    if time.hasnans:
        raise _not_a_date(name, np.flatnonzero(time.isna()), codes, texts)
    spelling = Spelling(orders, int(time.max().year))
    time = time.take(codes, allow_fill=True, fill_value=pd.NaT).rename(labels.name)
    if not doubt:
        return _dated(time, spelling)
    if needed or moves_rows or not _need_no_dates(time.dropna(), orders):
        raise ValueError(f"The dates of {name} can be read in two ways. {doubt} {PARSE}")
    warn(
        f"{doubt} Either way the rows are consecutive, so they are taken by position, and "
        f"forecasts are numbered. {PARSE}",
        TimeIndexWarning,
    )
    return undated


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


def _read_numbers(labels: pd.Index, name: str) -> Dates:
    """Numbers, durations and intervals are never dates, but they may look like time."""
    flaw = flaw_of_numbers(labels, name)
    is_marked = flaw or (labels.hasnans and seem_time(labels))
    return Dates(unlabelled=labels.isna(), flaw=flaw) if is_marked else Dates()


def find_years(data: Any) -> tuple[int, int] | None:
    """Return the first year and the step, if undated training rows have evenly spaced years.

    Refuse them if their labels skip steps.
    """
    if not isinstance(data, pd.Series | pd.DataFrame):
        return None
    labels = data.index
    if labels.dtype.kind in "iuf":
        read_labels(labels, "y")
    if labels.dtype.kind not in "iuf" or len(labels) < 2 or labels.hasnans:
        return None
    first, last = labels[0], labels[-1]
    if not (YEARS.start <= first < last < YEARS.stop and first % 1 == 0):
        return None
    steps = np.diff(labels.to_numpy(dtype=np.float64))
    return (int(first), int(steps[0])) if (steps == int(steps[0])).all() else None


def _read_levels(index: pd.MultiIndex, name: str, like: Like, needed: bool) -> Dates:
    """Read the one level that holds dates, unless they restart or repeat, as stacked series do."""
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    dated = [levels[k] for k, distinct in enumerate(index.levels) if _holds_dates(distinct, name)]
    if len(dated) == 1 and (needed or all(v is dated[0] or v.nunique() <= 1 for v in levels)):
        return read_index(dated[0], name, like, needed)
    if needed:
        return Dates()
    for level in dated:
        dates = read_index(level, name, like, needed=True)
        if dates.time is not None and dates.time.is_unique and is_in_order(dates.time):
            return dates
    return flawed(flaw_of_levels(levels, bool(dated), name), len(index))
