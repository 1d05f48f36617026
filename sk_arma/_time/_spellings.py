"""The ways in which people write dates, each rewritten in ISO 8601 for pandas to parse.

A label is cut into a date and a time of day. The *shape* of the date has a letter for each word:
Y for four digits, n for one or two, b for the name of a month, and q, m, w or h for the mark of a
quarter, month, week or half. So "31 Jan 2020" is nbY. An *order* says what the numbers stand for.
"""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils import record

YEARS = range(1600, 2200)  # a number is taken for a year, on no other evidence, only in this range

# The orders that each shape allows; where all else is equal, the first is taken. An order without
# y is no date, but is tried so that "Jan 20" among "Jan 19" and "Jan 21" is not read as a month.
_ORDERS = {
    **dict.fromkeys(("Ynn", "Ybn"), ("ymd",)),
    "nnY": ("mdy", "dmy"),
    "nnn": ("mdy", "dmy", "ymd"),
    "nbY": ("dmy",),
    "nbn": ("dmy", "ymd"),
    **dict.fromkeys(("bnY", "bnn"), ("mdy",)),
    **dict.fromkeys(("Yn", "Yb", "Ymn"), ("ym",)),
    **dict.fromkeys(("nY", "bY", "mnY"), ("my",)),
    "bn": ("my", "md"),
    "nb": ("ym", "dm"),
    "nn": ("my", "md", "dm"),
    **dict.fromkeys(("Yqn", "Ynq"), ("yq",)),
    **dict.fromkeys(("qnY", "nqY", "qnn"), ("qy",)),
    "nqn": ("qy", "yq"),
    "Yhn": ("yh",),
    "hnY": ("hy",),
    "Ywn": ("yw",),
    "wnY": ("wy",),
    "Ywnn": ("ywd",),
}
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTH_NUMBERS = {name[:k]: i for i, name in enumerate(_MONTHS, 1) for k in (3, 4, None)}
_MARKS = {"q": "q", "qtr": "q", "quarter": "q", "m": "m", "h": "h", "s": "h"}
_MARKS |= {"w": "w", "wk": "w", "week": "w"}
_IDLE = {name[:k] for name in _WEEKDAYS for k in (3, 4, 5, None)}
_IDLE |= {"st", "nd", "rd", "th", "of", "at", "t", "年", "月", "日"}

_WORD = re.compile(r"[0-9]+|[^\W0-9_]+")
_WEEK_CAPTION = re.compile(r"^(?:w/[bce]|week (?:beginning|commencing|ending|starting))\b")
_COMPACT = re.compile(r"(\d{8})[t ]?(\d\d)(\d\d)(\d\d)?(z?)")
_CLOCK = re.compile(
    r"(?<!\d)(?P<hour>\d\d?)(?=:\d\d|\s*[ap]\.?m\b)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\b\.?)?"
    r"\s*(?P<utc>z\b|utc|gmt)?(?P<offset>[+-]\d\d(?::?\d\d)?)?"
)
_ISO_OFFSET = re.compile(r"[T ]\d\d[\d:.]* ?(Z|[+-]\d\d(?::?\d\d)?)$")
_DECIMAL_YEAR = re.compile(r"\d{4}\.\d")
_MONTH_AND_YEAR = re.compile(r"\d\d/\d\d")  # any other pair of small numbers is more likely a code

# Two-digit years start in the hundred years from the first of these, unless they would then end
# after the second, where C's strptime also turns back a century.
_EARLIEST_START, _LATEST_END = 1940, 2068
_LEAP_YEAR = 2000  # stands in where labels have no year


@record("spelling")
@dataclass(frozen=True)
class Spelling:
    """What training dates settled, and a few later ones could not."""

    orders: tuple[str, ...]
    last_year: int


class Label(NamedTuple):
    """One label, taken apart. Its shape is empty if it cannot be a date."""

    shape: str = ""
    numbers: tuple[int, ...] = ()
    clock: str = ""  # the time of day in ISO 8601, from its T; empty if there is none


def take_apart(text: str) -> Label:
    """Return the shape, the numbers and the time of day of a label."""
    text, clock = _WEEK_CAPTION.sub("", text.strip().lower()), ""
    compact = _COMPACT.fullmatch(text)
    if compact:
        day, hour, minute, second, zone = compact.groups()
        text = f"{day} {hour}:{minute}:{second or '00'}{zone}"
    found = _CLOCK.search(text)
    if found:
        text, clock = f"{text[: found.start()]} {text[found.end() :]}", _iso_clock(found)
    shape, numbers = "", []
    for word in _WORD.findall(text):
        if word in _MONTH_NUMBERS:
            shape += "b"
            numbers.append(_MONTH_NUMBERS[word])
        elif word in _MARKS:
            shape += _MARKS[word]
        elif word.isascii() and word.isdigit():
            parts = [word[:4], word[4:6], word[6:]] if len(word) in (6, 8) else [word]
            shape += "".join({1: "n", 2: "n", 4: "Y"}.get(len(p), "?") for p in parts if p)
            numbers += [int(part) for part in parts if part]
        elif word not in _IDLE:
            return Label()
    label = Label(shape, tuple(numbers), clock)
    return label if _is_plausible(label, text) else Label()


def orders_of(labels: Sequence[Label], texts: Sequence[str]) -> tuple[str, ...]:
    """Return the orders to try for labels of one shape."""
    shape = labels[0].shape
    orders = _ORDERS[shape]
    if shape == "Yn" and re.search(r"\d[-/ ]\d", texts[0]):
        years, within = np.array([label.numbers for label in labels]).T
        if np.median(within) > 12:
            return ("yw",)
        if within.max() == 4 and np.ptp(years) and not re.search(r"\D0", "".join(texts)):
            return ("yq",)
    if shape in ("bn", "nb", "nn"):  # a number that never changes is the year
        orders = tuple(
            order
            for order in orders
            if "y" in order or len({label.numbers[order.index("d")] for label in labels}) > 1
        )
    if shape.startswith("nn") and "." in texts[0].split()[0]:  # dots go with the day first
        orders = tuple(sorted(orders, key=lambda order: order != "dmy"))
    return orders


def parse(labels: Sequence[Label], order: str, like: Spelling | None = None) -> Any:
    """Return the dates that labels of one shape have in an order, with NaT where there is none."""
    fields = dict(zip(order, np.array([label.numbers for label in labels]).T, strict=True))
    years = fields["y"] if "y" in order else _years_around_leap_day(fields["m"])
    if years.max() < 100:
        years = _with_centuries(years, like)
    if "q" in order:
        valid = (fields["q"] >= 1) & (fields["q"] <= 4)
        ordinals = np.where(valid, 4 * (years - 1970) + fields["q"] - 1, pd.NaT.value)
        return pd.PeriodIndex.from_ordinals(ordinals, freq="Q")
    days = fields.get("d", np.ones(len(labels), dtype=int)).tolist()
    if "w" in order:
        dates = list(map(_day_of_week, years.tolist(), fields["w"].tolist(), days))
    else:
        months = 6 * fields["h"] - 5 if "h" in order else fields["m"]
        dates = list(map("{:04}-{:02}-{:02}".format, years.tolist(), months.tolist(), days))
    # pandas refuses the hour 24, with which meters and markets end their day.
    is_end = np.array([label.clock.startswith("T24") for label in labels])
    clocks = (label.clock.replace("T24", "T00") for label in labels)
    time = parse_iso([date + clock for date, clock in zip(dates, clocks, strict=True)])
    return time + is_end.astype("m8[D]") if is_end.any() else time


def parse_iso(texts: Sequence[str]) -> pd.DatetimeIndex:
    """Return the dates of ISO 8601 text, with NaT for any other."""
    # Offsets differ across a clock change, and then UTC is the only zone that they share.
    offsets = {found and found[1] for found in map(_ISO_OFFSET.search, texts)}
    cells = pd.Index(texts, dtype=object)
    return pd.to_datetime(cells, format="ISO8601", utc=len(offsets) > 1, errors="coerce")


def _is_plausible(label: Label, text: str) -> bool:
    """Tell a date from a code or a version number of the same shape."""
    shape = label.shape
    if shape not in _ORDERS or _DECIMAL_YEAR.fullmatch(text):
        return False
    if "Y" in shape:
        return any(number in YEARS for number in label.numbers)
    if shape == "nn":
        return bool(_MONTH_AND_YEAR.match(text))
    # A year has two digits, unlike the last number of "1.2.3" or "Q1.5".
    return "b" in shape or bool(re.search(r"\d\d\D*$|^\d\dq", text))


def _iso_clock(found: re.Match[str]) -> str:
    hour = int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"] == "p")
    second = (found["second"] or "00").replace(",", ".")
    zone = found["offset"] or ("Z" if found["utc"] else "")
    return f"T{hour:02}:{found['minute'] or '00'}:{second}{zone}"


def _day_of_week(year: int, week: int, weekday: int) -> str:
    try:
        return datetime.date.fromisocalendar(year, week, weekday).isoformat()
    except ValueError:
        return "NaT"


def _with_centuries(years: np.ndarray, like: Spelling | None) -> np.ndarray:
    """Complete two-digit years so that they make one run."""
    start = _after_widest_gap(years, 100)
    since = (years - start) % 100
    if like is not None:  # the century that puts the end nearest to the training dates' end
        end = like.last_year + (start + int(since.max()) - like.last_year + 50) % 100 - 50
        return end - since.max() + since
    full = _EARLIEST_START + (start - _EARLIEST_START) % 100 + since
    return full - 100 if full.max() > _LATEST_END else full


def _years_around_leap_day(months: np.ndarray) -> np.ndarray:
    """Invent years in which the months make one run, and February has 29 days."""
    start = _after_widest_gap(months, 12)
    return _LEAP_YEAR + (months < start) - (start > 2)


def _after_widest_gap(values: np.ndarray, cycle: int) -> int:
    distinct = np.unique(values)
    return int(distinct[np.argmax(np.diff(distinct, prepend=distinct[-1] - cycle))])
