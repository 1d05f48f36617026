"""Integers that spell dates, such as 202001 and 20200131, and integers that count steps."""

import re

import numpy as np
import pandas as pd

from .._utils import IntArray
from ._spellings import YEARS, parse
from ._stamps import Time, is_in_order
from ._weeks import CDC, ISO, find_calendar, week_dates, week_numbers

FEWEST_CODES = 6  # so many numbers are not all valid dates by accident
COUNTS = "integers"

# Counts travel as annual periods, which count and print as the integers do. So forecasters sort
# them, find their step and gaps, and name them in errors, as they do for dates.
_YEAR_OF_ORDINAL_ZERO = 1970

_NEARLY_ALL = 0.9  # of some integers are valid dates only if they are meant to be

_FORMATS = {  # each code has as many digits as its name has letters
    "yyyyq": "%Y%q",
    "yyyymm": "%Y%m",
    "yyyymmdd": "%Y%m%d",
    "yyyymmddhh": "%Y%m%d%H",
    "yyyymmddhhmm": "%Y%m%d%H%M",
    "yyyymmddhhmmss": "%Y%m%d%H%M%S",
}
_WEEKS = {"yyyyww": ISO, "yyyyww (CDC)": CDC}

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
    code = _code_of_most(np.unique(numbers), share=1.0)
    # Four numbers in a row are quarters only if the next is the first of another year.
    return COUNTS if code == "yyyyq" and not np.ptp(numbers // 10) else code


def seem_dates(numbers: IntArray) -> bool:
    """Tell whether integers are dates in a code, or nearly so."""
    return nearest_code(numbers) != COUNTS


def nearest_code(numbers: IntArray) -> str:
    """Return the code in which integers are dates, or nearly so, or else `COUNTS`.

    Nearly: with a slip of the pen, or with a week 0 or 53 that no calendar has. Counts that
    happen to pass through valid codes fill the numbers between them too, and dates do not.
    """
    distinct = np.unique(numbers)
    leave_gaps = (np.diff(distinct) > 1).any()
    return _code_of_most(distinct, _NEARLY_ALL) if leave_gaps else find_code(distinct)


def _code_of_most(distinct: IntArray, share: float) -> str:
    """Return the first code in which that share of some sorted integers are dates."""
    middle = str(distinct[len(distinct) // 2]) if len(distinct) else ""
    codes = [code for code in _FORMATS if len(code) == len(middle) and int(middle[:4]) in YEARS]
    if codes == ["yyyymm"]:
        calendar = find_calendar(*np.divmod(distinct, 100.0))
        codes += [code for code in _WEEKS if _WEEKS[code] == calendar]
    return next((c for c in codes if decode(distinct, c).year.isin(YEARS).mean() >= share), COUNTS)


def seem_newest_first(texts: list[str]) -> bool:
    """Tell whether labels such as "310120" fall in a format that fits them, and rise in none."""
    if len(texts) < FEWEST_CODES or not all(map(_IN_DIGITS.fullmatch, texts)):
        return False
    digits = pd.Index([re.sub(r"\D", "", text) for text in texts], dtype=object)
    forms = _POSSIBLE_FORMATS.get(len(digits[0]), ())
    times = {form: pd.to_datetime(digits, format=form, errors="coerce") for form in forms}
    fits = [t for f, t in times.items() if (t.year.isin(YEARS) & (t.strftime(f) == digits)).all()]
    return any(map(is_in_order, fits)) and not any(t.is_monotonic_increasing for t in fits)


def decode(numbers: IntArray, code: str) -> Time:
    """Return the dates of some integers, with NaT for each that is none in this code."""
    if code == COUNTS:
        return pd.PeriodIndex.from_ordinals(numbers - _YEAR_OF_ORDINAL_ZERO, freq="Y")
    if code in _WEEKS:
        return week_dates(*np.divmod(numbers, 100.0), _WEEKS[code])
    rows, distinct = pd.factorize(numbers)
    time = parse(distinct.astype(str).astype(object), _FORMATS[code])
    # pandas reads some numbers too freely, so only those that it writes back are dates.
    return time.where(encode(time, code) == distinct).take(rows)


def encode(time: Time, code: str) -> IntArray:
    """Return dates as the integers of a code. What NaT becomes has no meaning."""
    if code == COUNTS:
        return time.asi8 + _YEAR_OF_ORDINAL_ZERO
    rows, distinct = time.fillna(pd.Timestamp(0, tz=time.tz)).factorize()
    if code in _WEEKS:
        return week_numbers(distinct, _WEEKS[code])[rows]
    if code == "yyyyq":
        return np.asarray(10 * distinct.year + distinct.quarter, dtype=np.int64)[rows]
    return np.array(distinct.strftime(_FORMATS[code]).tolist(), dtype=np.int64)[rows]
