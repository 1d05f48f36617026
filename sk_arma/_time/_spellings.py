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

from ._axis import Spelling
from ._calendars import add_months
from ._stamps import Time
from ._weeks import CDC, ISO, find_calendar, week_dates
from ._zones import on_local_clock

YEARS = range(1600, 2200)  # a number is taken for a year, on no other evidence, only in this range

# b marks a month that had a name, since pandas knows only the names of the locale. %q and %h are a
# quarter and a half. The last four are no dates,
# but are tried so that "Jan 20" among "Jan 19" and "Jan 21" is not read as a month.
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
    days, clocks = _days_and_clocks(texts)
    (rows, days), (codes, clocks) = pd.factorize(days), pd.factorize(clocks)
    for form in _formats_for(days, texts, like):
        order = "".join(re.findall("%(.)", form)).translate(_ORDER_LETTERS)
        if order in ("yw", "wy"):
            order, dates = _parse_weeks(days, order, like)
        else:
            dates = parse(days, form, like)
        time = dates[rows]
        if "q" in order:
            time = time.to_period("Q")
        elif any(clocks):
            on_one_day, offsets = _instants([clock or str(_MIDNIGHT) for clock in clocks])
            time = on_one_day[codes] + (time - _MIDNIGHT)
            time = time if offsets is None else on_local_clock(time, offsets[codes])
        if "y" in order or dates.day.nunique() > 1:  # a number that never changes is the year
            yield order, time


def _days_and_clocks(texts: Sequence[str]) -> np.ndarray:
    """Make each label plain. Most end with their time, and share both parts with many others."""
    cuts = [text.find(":") - 2 for text in texts]
    heads = np.array([text[:cut] for text, cut in zip(texts, cuts, strict=True)], dtype=object)
    tails = np.array([text[cut:] for text, cut in zip(texts, cuts, strict=True)], dtype=object)
    (of_head, heads), (of_tail, tails) = pd.factorize(heads), pd.factorize(tails)
    found = [_CLOCK.fullmatch(tail.lower().lstrip()) for tail in tails]
    clocks = np.array([_iso_clock(*clock.groups()) if clock else "" for clock in found], object)
    days = np.array([_plain_day(head.lower()) for head in heads] if any(found) else heads, object)
    plain = np.array([days[of_head], clocks[of_tail]])
    for row in np.flatnonzero((plain == "").any(axis=0)).tolist():
        plain[:, row] = make_plain(texts[row])
    return plain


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


def _parse_weeks(days: np.ndarray, order: str, like: Spelling | None) -> tuple[str, Time]:
    """Return an order that names the calendar of some weeks, and their dates."""
    pattern = r"(?P<y>\d{4}) (?:w )?(?P<w>\d\d)" if order == "yw" else r"w (?P<w>\d\d) (?P<y>\d{4})"
    fields = pd.Series(days, dtype=object).str.extract(f"^{pattern}$").astype(np.float64)
    years, weeks = fields["y"].to_numpy(), fields["w"].to_numpy()
    known = [each for each in (ISO, CDC) if like and order.replace(ISO, each) in like.orders]
    calendar = known[0] if known else find_calendar(years, weeks)
    return order.replace(ISO, calendar), week_dates(years, weeks, calendar)


def parse_iso(texts: Sequence[str]) -> pd.DatetimeIndex:
    """Return the dates of ISO 8601 text, with NaT for any other."""
    time, offsets = _instants(texts)
    return time if offsets is None else on_local_clock(time, offsets)


def _instants(texts: Sequence[str]) -> tuple[pd.DatetimeIndex, pd.TimedeltaIndex | None]:
    """Parse ISO 8601. If the offsets differ, as across a clock change, return UTC and those."""
    joined = "".join(texts)  # which shows quickly whether any label has an offset
    may_have = "Z" in joined or "+" in joined or joined.count("-") > 2 * len(texts)
    offsets = [found and found[1] for found in map(_ISO_OFFSET.search, texts)] if may_have else []
    differ = len(distinct := set(offsets)) > 1
    cells = pd.Index(texts, dtype=object)
    time = pd.to_datetime(cells, format="ISO8601", utc=differ, errors="coerce")
    if not differ:
        return time, None
    if None in distinct:  # a label without one is in another format
        time = time.where(pd.notna(offsets) == (np.mean(pd.notna(offsets)) > 0.5))
    codes, labels = pd.factorize(np.array([offset or "Z" for offset in offsets], dtype=object))
    at_midnight = [f"{_MIDNIGHT}{label}" for label in labels]
    in_utc = pd.to_datetime(at_midnight, format="ISO8601", utc=True, errors="coerce")
    return time, (_MIDNIGHT - in_utc.tz_localize(None))[codes]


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
    if ";" in text:  # a line of a file, whose value may pass for a day
        return True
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


def _formats_for(days: np.ndarray, texts: Sequence[str], like: Spelling | None) -> list[str]:
    """Return the formats that have the shape of some plain day."""
    shapes = set(_shape("\n".join(days)).split("\n"))
    if "Y n" in shapes and re.search(r"\d[-/ ]\d", texts[0]):  # as in 2020-37 and 2020-3
        years, within = np.array([day.split() for day in days if _shape(day) == "Y n"], dtype=int).T
        known = set(like.orders if like else ())
        if known & {f"y{ISO}", f"y{CDC}"} or np.count_nonzero(within > 12) > min(len(days) / 2, 1):
            return ["%G %V"]
        are_short = within.max() <= 4 and not re.search(r"\D0", "".join(texts))
        if are_short and ("yq" in known or (within.max() == 4 and np.ptp(years) and not known)):
            return ["%Y %q"]
    return [form for form, shape in _SHAPES.items() if shape in shapes]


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
