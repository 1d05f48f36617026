"""Labels that are not read as dates, though they speak of time: years, codes and durations.

Their rows are taken by position. That is wrong if the labels run backwards or skip a step, and
each function here says why, as a `Flaw`. Dates that come beside the labels would make it harmless.
"""

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._codes import COUNTS, decode, find_code, seem_dates, seem_newest_first
from ._spellings import YEARS
from ._stamps import Time
from ._steps import count_wasted

YEAR = re.compile(r"(?<![\d.])(?:1[6-9]|2[01])\d\d(?!\d)|(?<=\d\.\d\d\.)(?:19|20)\d\d(?!\d)")
PARSE = "Convert them with pd.to_datetime, giving it format or dayfirst."

_WHOLE_DATE = re.compile(r"(?<!\d)(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4})(?!\d)")
_TIME_NAME = re.compile(r"(?i)(?:.*[ _])?(?:date|(?:date)?time(?:stamp)?|day|year|period|ds)")
_SERIES_NAME = re.compile(r"(?i)series|(?:.*[ _])?id")
_SPREADSHEET_DAYS = range(25_569, 54_789)  # 1970 to 2049
_UNIX_SECONDS = range(315_532_800, 2_524_608_000)  # 1980 to 2049
_WEEKS = 52  # only some years have one more
_LAST_YEARS = range(1800, 2101)  # integers without a name that end elsewhere are row numbers


class Flaw(NamedTuple):
    """Why rows cannot be taken by position, as the messages of errors."""

    order: str = ""  # any rows
    gap: str = ""  # training rows; the row numbers of later ones may pass through the years


def seem_time(labels: pd.Index) -> bool:
    """Tell whether labels are durations or spans of time, or numbers that stand for dates."""
    if labels.dtype.kind in "mO":  # intervals have the kind of objects
        return getattr(labels, "left", labels).dtype.kind in "mM"
    if not len(numbers := labels.dropna().to_numpy()):
        return False
    low, high, is_named = numbers.min(), numbers.max(), has_time_name(labels.name)
    if not YEARS.start <= low <= high < 1e14:
        return False
    if high < YEARS.stop:
        return is_named or int(high) in _LAST_YEARS
    if _lie_in(_SPREADSHEET_DAYS, low, high):  # as the row numbers of a filtered frame often do
        return is_named or labels.dtype.kind == "f" or labels.is_monotonic_decreasing
    if any(_lie_in(_UNIX_SECONDS, low / scale, high / scale) for scale in (1, 1000)):
        return True
    return bool((numbers % 1 == 0).all()) and seem_dates(numbers.astype(np.int64))


def has_time_name(name: Hashable) -> bool:
    return isinstance(name, str) and bool(_TIME_NAME.fullmatch(name))


def flaw_of_numbers(labels: pd.Index, name: str) -> Flaw | None:
    """Check an index of numbers, durations or intervals."""
    if (isinstance(labels, pd.RangeIndex) and labels.step > 0) or not seem_time(labels):
        return None
    labels = labels.dropna()
    start = f"The index of {name} looks like time, from {labels[0]} to {labels[-1]}, but"
    end = (
        "or convert it with pd.to_datetime, giving it format or unit. If it holds mere row "
        "numbers, call .reset_index(drop=True)."
    )
    if not labels.is_monotonic_increasing:
        return Flaw(order=f"{start} does not rise. Call .sort_index(), {end}")
    if (row := _lone_repeat(labels)) is not None:
        return Flaw(order=f"{start} has {labels[row]} twice. Combine or drop the repeated rows.")
    if _skip_steps(labels):
        row = np.diff(_as_dates(labels)).argmax()
        skips = f"skips steps, as between {labels[row]} and {labels[row + 1]}"
        return Flaw(gap=f"{start} {skips}. Add rows for them with .reindex(), {end}")
    return None


def flaw_of_column(column: pd.Index, name: str) -> Flaw | None:
    """Check a numeric column that is named as time. As a regressor it may have any other order."""
    column = column.dropna()
    falls = column.is_monotonic_decreasing and not column.is_monotonic_increasing
    if not (falls and seem_time(column)):
        return None
    return Flaw(
        f"The column {column.name!r} of {name} looks like time, from {column[0]} to {column[-1]}, "
        "so the rows are newest first. Sort them by it, or convert it with pd.to_datetime."
    )


def flaw_of_text(codes: np.ndarray, texts: list[str], name: str) -> Flaw | None:
    """Check distinct labels that are no dates. `codes` says which of them each row has."""
    start = f"The labels of {name}, from {texts[0]!r} to {texts[-1]!r},"
    if ";" in texts[0] and mostly_hold(YEAR, texts):
        return Flaw(f"{start} look like whole lines. Read the file with sep=';' and decimal=','.")
    years = [YEAR.search(text) for text in texts] if mostly_hold(YEAR, texts) else [None]
    if all(years):  # otherwise they are a count that passes through the years
        if mostly_hold(_WHOLE_DATE, texts):
            return Flaw(f"{start} look like dates but cannot be read. {PARSE}")
        rows = codes[codes >= 0]
        numbers = pd.Index([int(year[0]) for year in years if year])[rows]
        if not numbers.is_monotonic_increasing:
            return Flaw(f"{start} hold years that do not rise. Put the oldest first. {PARSE}")
        if (row := _lone_repeat(pd.Index(rows))) is not None:
            return Flaw(f"{start} have {texts[rows[row]]!r} twice. Combine or drop those rows.")
        if _skip_steps(numbers):
            return Flaw(gap=f"{start} skip some years. Add rows of missing values for them.")
    if seem_newest_first(texts):
        return Flaw(f"{start} look like dates, newest first. {PARSE}")
    return None


def flaw_of_levels(levels: list[pd.Index], has_dates: bool, name: str) -> Flaw | None:
    """Check a MultiIndex. Its years must rise, and within each the other numbers, as months do."""
    numbers = [level for level in levels if level.dtype.kind in "iuf"]
    times = [level for level in numbers if level.name in ("time", "ds") or seem_time(level)]
    keys = [pd.MultiIndex.from_arrays([level, *numbers]) for level in times]
    has_ids = any(_SERIES_NAME.fullmatch(str(v.name)) and v.nunique() > 1 for v in levels)
    rising = [key for key in keys if key.is_monotonic_increasing and (key.is_unique or not has_ids)]
    if has_dates or (keys and not rising):
        return Flaw(
            f"{name} has a MultiIndex whose times repeat or go back. For several series that are "
            "stacked, use PanelForecaster with id_col; for one, call .sort_index(), or give it "
            "an index of its dates alone."
        )
    if rising and len(numbers) == 2 and _skip_parts(*sorted(numbers, key=lambda v: -v.max())):
        return Flaw(
            gap=f"{name} has a MultiIndex of times that skip or repeat some steps. Give it a row "
            "for each step, or an index of its dates."
        )
    return None


def mostly_hold(pattern: re.Pattern[str], texts: list[str], sample: int = 20) -> bool:
    texts = texts[:: max(len(texts) // sample, 1)]
    return sum(bool(pattern.search(text)) for text in texts) > len(texts) / 2


def _lie_in(span: range, low: float, high: float) -> bool:
    return span.start <= low and high < span.stop


def _lone_repeat(labels: pd.Index) -> int | None:
    """Return a row that repeats a label, unless many do, as the years of monthly rows would."""
    rows = np.flatnonzero(labels.duplicated())
    return int(rows[0]) if 0 < len(rows) < len(labels) / 4 else None


def _skip_steps(labels: pd.Index) -> bool:
    """Tell whether rising labels have a step, and lack some. Irregular ones go by position."""
    time = _as_dates(labels)
    return time is not None and 0 < count_wasted(time) < np.inf


def _skip_parts(years: pd.Index, parts: pd.Index) -> bool:
    """Tell whether rising years, or the months or weeks within them, lack a step."""
    is_new, steps = np.diff(years) > 0, np.diff(parts)
    is_cut = (parts[:-1] < min(parts.max(), _WEEKS)) | (parts[1:] > max(parts.min(), 1))
    return _skip_steps(years) or len(set(steps[~is_new])) > 1 or bool(is_cut[is_new].any())


def _as_dates(labels: pd.Index) -> Time:
    """Return dates that are spaced as the labels are, or None if their spacing is not exact."""
    if labels.dtype.kind == "m":
        return pd.DatetimeIndex(np.datetime64(0, "s") + labels.to_numpy())
    if labels.dtype.kind == "O" or (labels.to_numpy() % 1).any():
        return None
    numbers = labels.to_numpy(dtype=np.int64)
    if numbers[-1] < YEARS.stop:  # as seconds, since periods would always have a step
        return pd.DatetimeIndex(numbers.view("M8[s]"))
    if seem_dates(numbers):
        return None if (code := find_code(numbers)) == COUNTS else decode(numbers, code)
    if numbers[-1] < _SPREADSHEET_DAYS.stop:
        return pd.DatetimeIndex((numbers - _SPREADSHEET_DAYS.start).view("M8[D]"))
    return pd.DatetimeIndex(numbers.view("M8[s]" if numbers[-1] < _UNIX_SECONDS.stop else "M8[ms]"))
