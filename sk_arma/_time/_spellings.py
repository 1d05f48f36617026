"""The ways in which people write dates, as a list of formats for `pandas.to_datetime`.

A label is first made plain. Its time of day is set aside, and its words and numbers are spelt in
one way, so that "Friday, 3rd January 2020" becomes "03 b 01 2020". The *order* of a format says
what its numbers stand for: here "dmy".
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np
import pandas as pd

from ._axis import Spelling, Time
from ._calendars import add_months

YEARS = range(1600, 2200)  # a number is taken for a year, on no other evidence, only in this range

# Where all else is equal, the first format that fits is taken. b marks a month that had a name,
# since pandas knows only the names of the locale. %q and %h are a quarter and a half. The last four
# are no dates, but are tried so that "Jan 20" among "Jan 19" and "Jan 21" is not read as a month.
_FORMATS = (
    *("%Y %m %d", "%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y", "%y %m %d"),
    *("%Y b %m %d", "%d b %m %Y", "b %m %d %Y", "%d b %m %y", "%y b %m %d", "b %m %d %y"),
    *("%Y %m", "%m %Y", "%m %y", "%Y m %m", "m %m %Y", "%Y b %m", "b %m %Y", "b %m %y", "%y b %m"),
    *("%Y q %q", "%Y %q q", "q %q %Y", "%q q %Y", "q %q %y", "%q q %y", "%y q %q"),
    *("%Y h %h", "h %h %Y", "%G w %V", "w %V %G", "%G w %V 0%u"),
    *("b %m %d", "%d b %m", "%m %d", "%d %m"),
)
# The shape of a format, or of a plain day, has Y for a year in full and n for any other number.
_SHAPES = {form: re.sub("0?%.", "n", re.sub("%[YG]", "Y", form)) for form in _FORMATS}
_ORDER_LETTERS = str.maketrans("YGVu", "yywd")

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_PLAIN_WORDS = {
    **{name[:k]: f"b {i:02}" for i, name in enumerate(_MONTHS.split(), 1) for k in (3, 4, None)},
    **{name[:k]: "" for name in _WEEKDAYS.split() for k in (3, 4, 5, None)},
    **dict.fromkeys(("st", "nd", "rd", "th", "of", "at", "t", "年", "月", "日"), ""),
    **{word: word[0] for word in ("q", "qtr", "quarter", "m", "h", "w", "wk", "week")},
    "s": "h",  # a semester
}

# Six or eight digits in a row are a year, a month and perhaps a day.
_WORDS = re.compile(r"(\d{4})(\d\d)(\d\d)?(?!\d)|(\d+|[^\W\d_]+)")
_YEAR, _NUMBER = re.compile(r"(?:1[6-9]|2[01])\d\d"), re.compile(r"[0-9][0-9]")
_WEEK_CAPTION = re.compile(r"^(?:w/[bce]|week (?:beginning|commencing|ending|starting))\b")
# Both kinds of clock give the arguments of `_iso_clock`.
_CLOCK = re.compile(
    r"(\d(?<!\d\d)\d?)(?=:\d\d|\s*[ap]\.?m\b)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:([ap])\.?m\b\.?)?\s*(z\b|utc|gmt)?([+-]\d\d(?::?\d\d)?)?"
)
_PACKED_CLOCK = re.compile(r"(?<=^\d{8})[t ]?(\d\d)(\d\d)(\d\d)?()(z?)()$")
_ISO_OFFSET = re.compile(r"[T ]\d\d[\d:.]* ?(Z|[+-]\d\d(?::?\d\d)?)$")

# Two-digit years start in the hundred years from the first of these, unless they would then end
# after the second, where C's strptime also turns back a century.
_EARLIEST_START, _LATEST_END = 1940, 2068
_LEAP_YEAR = 2000  # stands in where there is no year
_MIDNIGHT = pd.Timestamp(f"{_LEAP_YEAR}-01-01")  # from which times of day are counted


def read_each_way(texts: Sequence[str], like: Spelling | None) -> Iterator[tuple[str, Time]]:
    """Yield the order of each format that the labels may have, and their dates or NaT in it."""
    days, clocks = np.array([make_plain(text) for text in texts], dtype=object).T
    rows, days = pd.factorize(days)
    for form in _formats_for(days, texts):
        order = "".join(re.findall("%(.)", form)).translate(_ORDER_LETTERS)
        time = parse(days, form, like)[rows]
        if "q" in order:
            time = time.to_period("Q")
        elif any(clocks):
            codes, distinct = pd.factorize(clocks)
            on_one_day = parse_iso([clock or str(_MIDNIGHT) for clock in distinct])
            time = on_one_day[codes] + (time - _MIDNIGHT)
        if "y" in order or time.day.nunique() > 1:  # a number that never changes is the year
            yield order, time


def make_plain(text: str) -> tuple[str, str]:
    """Return the day of a label, and its time of day. Each is empty if the label has none."""
    text = text.lower()
    clock = _CLOCK.search(text) or _PACKED_CLOCK.match(text, 8)
    if not clock:
        return _plain_day(text), ""
    return _plain_day(f"{text[: clock.start()]} {text[clock.end() :]}"), _iso_clock(*clock.groups())


def parse(days: np.ndarray, form: str, like: Spelling | None = None) -> Time:
    """Return the dates of some text in one format, with NaT where there is none."""
    has_year = re.search("%[yYG]", form)
    if not has_year:
        days, form = days + f" {_LEAP_YEAR}", f"{form} %Y"
    if "%V" in form and "%u" not in form:  # a week is its Monday
        days, form = days + " 1", f"{form} %u"
    time = pd.to_datetime(days, format=re.sub("%[qh]", "%m", form), errors="coerce", cache=False)
    if "%V" in form:  # pandas 2 gives every year a week 53
        return time.where(time.strftime(form) == days)
    years, months, shift = time.array.year, time.array.month, np.zeros(len(days))
    if "%y" in form:
        shift = 12 * (_with_centuries(years % 100, like) - years)
    elif not has_year:  # invent years in which the months make one run
        start = _after_widest_gap(months, 12)
        shift = 12 * (months < start) - 12 * (start > 2)
    if "%q" in form or "%h" in form:  # which has been read as a month
        length = 3 if "%q" in form else 6
        shift = shift + np.where(length * months <= 12, (length - 1) * (months - 1), np.nan)
    return add_months(time, shift) if shift.any() else time


def parse_iso(texts: Sequence[str]) -> pd.DatetimeIndex:
    """Return the dates of ISO 8601 text, with NaT for any other."""
    # Offsets differ across a clock change, and then UTC is the only zone that they share.
    offsets = {found and found[1] for found in map(_ISO_OFFSET.search, texts)}
    cells = pd.Index(texts, dtype=object)
    return pd.to_datetime(cells, format="ISO8601", utc=len(offsets) > 1, errors="coerce")


@lru_cache(maxsize=4096)
def _plain_day(text: str) -> str:
    words = chain.from_iterable(_WORDS.findall(_WEEK_CAPTION.sub("", text)))
    day = " ".join(filter(None, [_PLAIN_WORDS.get(word, word.zfill(2)) for word in words if word]))
    shape = _shape(day)
    return day if shape in _SHAPES.values() and not _is_code(text, shape) else ""


def _shape(day: str) -> str:
    return _NUMBER.sub("n", _YEAR.sub("Y", day))


def _is_code(text: str, shape: str) -> bool:
    """Tell a decimal year, a code or a version number from a date of the same shape."""
    if "Y" in shape or "b" in shape:
        return shape == "Y n" and bool(re.fullmatch(r"\d{4}\.\d", text))
    # A year has two digits, unlike the last number of "1.2.3" or "Q1.5".
    return not re.search(r"^\d\d/\d\d" if shape == "n n" else r"\d\d\D*$|^\d\dq", text)


@lru_cache(maxsize=4096)
def _iso_clock(hours: str, minutes: str, seconds: str, half: str, utc: str, offset: str) -> str:
    """Return a time of day in ISO 8601, as so long after `_MIDNIGHT`."""
    hour = int(hours)
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    day, hour = (2, 0) if hour == 24 else (1, hour)  # meters and markets end their day so
    seconds, zone = (seconds or "00").replace(",", "."), offset or ("Z" if utc else "")
    return f"{_LEAP_YEAR}-01-{day:02}T{hour:02}:{minutes or '00'}:{seconds}{zone}"


def _formats_for(days: np.ndarray, texts: Sequence[str]) -> list[str]:
    """Return the formats that have the shape of some plain day, the likeliest first."""
    shapes = set(_shape("\n".join(days)).split("\n"))
    if "Y n" in shapes and re.search(r"\d[-/ ]\d", texts[0]):  # as in 2020-37 and 2020-3
        years, within = np.array([day.split() for day in days if _shape(day) == "Y n"], dtype=int).T
        if np.median(within) > 12:
            return ["%G %V"]
        if within.max() == 4 and np.ptp(years) and not re.search(r"\D0", "".join(texts)):
            return ["%Y %q"]
    formats = [form for form, shape in _SHAPES.items() if shape in shapes]
    has_dots = "." in texts[0].split()[0]  # which go with the day first
    return sorted(formats, key=lambda form: has_dots and not form.startswith("%d %m %"))


def _with_centuries(years: np.ndarray, like: Spelling | None) -> np.ndarray:
    """Complete two-digit years so that they make one run."""
    start = _after_widest_gap(years, 100)
    since = (years - start) % 100
    span = np.nan_to_num(since).max()
    if like is not None:  # the century that puts the end nearest to the training dates' end
        return like.last_year + (start + span - like.last_year + 50) % 100 - 50 - span + since
    first = _EARLIEST_START + (start - _EARLIEST_START) % 100
    return since + (first - 100 if first + span > _LATEST_END else first)


def _after_widest_gap(values: np.ndarray, cycle: int) -> int:
    distinct = np.unique(values[~np.isnan(values)])
    gaps = np.diff(distinct, prepend=distinct[-1:] - cycle)
    return int(distinct[gaps.argmax()]) if len(distinct) else 0
