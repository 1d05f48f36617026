"""Integers that spell dates, such as 202001 and 20200131, and integers that count steps."""

import re

import numpy as np
import pandas as pd

from .._utils import IntArray
from ._axis import Time
from ._spellings import YEARS

COUNTS = "integers"

# Counts travel as annual periods, which count and print as the integers do. So forecasters sort
# them, find their step and gaps, and name them in errors, as they do for dates.
_YEAR_OF_ORDINAL_ZERO = 1970

_NEARLY_ALL = 0.9  # of some integers are valid dates only if they are meant to be

_FORMATS = {  # each code has as many digits as its name has letters
    "yyyyq": "%Y%m",  # once the quarter is replaced by its first month
    "yyyymm": "%Y%m",
    "yyyyww": "%G%V",
    "yyyymmdd": "%Y%m%d",
    "yyyymmddhh": "%Y%m%d%H",
    "yyyymmddhhmm": "%Y%m%d%H%M",
    "yyyymmddhhmmss": "%Y%m%d%H%M%S",
}

# What the digits of a label may stand for, by their number. Serial numbers fit these too easily
# for them to be read as dates.
_POSSIBLE_FORMATS = {
    4: ("%y%m", "%m%y"),
    6: ("%m%Y", "%y%m%d", "%d%m%y", "%m%d%y"),
    7: ("%Y%j",),
    8: ("%d%m%Y", "%m%d%Y"),
    10: ("%Y%m%d%H",),
}
_IN_DIGITS = re.compile(r"[0-9]+(?:[-/.][0-9]+)?")


def find_code(numbers: IntArray) -> str:
    """Return the code in which all of these integers are dates, or else `COUNTS`."""
    if not len(numbers):
        return COUNTS
    low, high = str(numbers.min()), str(numbers.max())
    if len(low) != len(high) or not all(int(end[:4]) in YEARS for end in (low, high)):
        return COUNTS
    distinct = np.unique(numbers)
    for code in _FORMATS:
        # Four numbers in a row are quarters only if the next is the first of another year.
        is_possible = len(code) == len(low) and (code != "yyyyq" or low[:4] != high[:4])
        if is_possible and not decode(distinct, code).hasnans:
            return code
    return COUNTS


def seem_dates(numbers: IntArray) -> bool:
    """Tell whether integers are dates in a code, or nearly so.

    Nearly: with a slip of the pen, or with a week 0 or 53 that ISO 8601 does not have. Counts that
    happen to pass through valid codes fill the numbers between them too, and dates do not.
    """
    distinct = np.unique(numbers)
    if find_code(distinct) != COUNTS:
        return True
    middle = str(distinct[len(distinct) // 2]) if len(distinct) else ""
    if not (len(middle) > 4 and int(middle[:4]) in YEARS and np.ptp(distinct) >= len(distinct)):
        return False
    codes = (code for code in _FORMATS if len(code) == len(middle))
    return any(decode(distinct, code).notna().mean() >= _NEARLY_ALL for code in codes)


def seem_newest_first(texts: list[str]) -> bool:
    """Tell whether labels such as "310120" fall in a format that fits them, and rise in none."""
    if not all(map(_IN_DIGITS.fullmatch, texts)):
        return False
    digits = pd.Index([re.sub(r"\D", "", text) for text in texts], dtype=object)
    falls = False
    for form in _POSSIBLE_FORMATS.get(len(digits[0]), ()):
        time = pd.to_datetime(digits, format=form, errors="coerce")
        if time.year.isin(YEARS).all() and (time.strftime(form) == digits).all():
            if time.is_monotonic_increasing:
                return False
            falls = falls or time.is_monotonic_decreasing
    return falls


def decode(numbers: IntArray, code: str) -> Time:
    """Return the dates of some integers, with NaT for each that is none in this code."""
    if code == COUNTS:
        return pd.PeriodIndex.from_ordinals(numbers - _YEAR_OF_ORDINAL_ZERO, freq="Y")
    rows, distinct = pd.factorize(numbers)
    spelt = distinct // 10 * 100 + 3 * (distinct % 10) - 2 if code == "yyyyq" else distinct
    texts, form = pd.Index(spelt.astype(str), dtype=object), _FORMATS[code]
    if code == "yyyyww":
        texts, form = texts.str[:4] + "-" + texts.str[4:] + "-1", "%G-%V-%u"  # its Monday
    time = pd.to_datetime(texts, format=form, errors="coerce")
    # pandas reads some numbers too freely, so only those that it writes back are dates.
    return time.where(encode(time, code) == distinct).take(rows)


def encode(time: Time, code: str) -> IntArray:
    """Return dates as the integers of a code. What NaT becomes has no meaning."""
    if code == COUNTS:
        return time.asi8 + _YEAR_OF_ORDINAL_ZERO
    rows, distinct = time.fillna(pd.Timestamp(0, tz=time.tz)).factorize()
    if code == "yyyyq":
        return np.asarray(10 * distinct.year + distinct.quarter, dtype=np.int64)[rows]
    if code == "yyyyww":
        weeks = distinct.isocalendar()
        return (100 * weeks["year"] + weeks["week"]).to_numpy(dtype=np.int64)[rows]
    return np.array(distinct.strftime(_FORMATS[code]).tolist(), dtype=np.int64)[rows]
