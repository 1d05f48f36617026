"""Numbered weeks, in the two calendars whose week 1 is the one that holds 4 January.

ISO 8601 runs from Monday to Sunday. The epidemiological weeks of the CDC run from Sunday to
Saturday, so other years have a week 53: 2014 and not 2015.
"""

import numpy as np
import pandas as pd

from .._utils import FloatArray, IntArray
from ._calendars import THURSDAY

ISO, CDC = "w", "e"  # as the order of a format names them

_FIRST_WEEKDAY = {ISO: 0, CDC: 6}
_DATED_BY = {ISO: 0, CDC: 6}  # the day of the week that stands for it: a Monday, and a Saturday


def week_dates(years: FloatArray, weeks: FloatArray, calendar: str) -> pd.DatetimeIndex:
    """Return the date of each week, or NaT if its year has no such week."""
    year, week = np.where(np.isnan(years + weeks), 0, [years, weeks]).astype(np.int64)
    days = _first_day(year, calendar) + 7 * (week - 1)
    is_real = (year >= 1) & (week >= 1) & (days < _first_day(year + 1, calendar))
    dates = (days + _DATED_BY[calendar]).view("M8[D]").astype("M8[us]")
    return pd.DatetimeIndex(dates).where(is_real)


def week_numbers(time: pd.DatetimeIndex, calendar: str) -> IntArray:
    """Undo `week_dates`, giving integers such as 201453."""
    middle = time + pd.Timedelta(3 - _DATED_BY[calendar], "D")  # which is in the week's own year
    return np.asarray(100 * middle.year + (middle.day_of_year + 6) // 7, dtype=np.int64)


def find_calendar(years: FloatArray, weeks: FloatArray) -> str:
    """Return the calendar that has more of the weeks, or else leaves fewer absent, or else ISO."""

    def misfit(calendar: str) -> tuple[int, int]:
        dates = week_dates(years, weeks, calendar).dropna()
        return -len(dates), np.ptp(dates.asi8) if len(dates) else 0

    return min((ISO, CDC), key=misfit)


def _first_day(years: IntArray, calendar: str) -> IntArray:
    fourth = (years - 1970).view("M8[Y]").astype("M8[D]").view(np.int64) + 3
    return fourth - (fourth + THURSDAY - _FIRST_WEEKDAY[calendar]) % 7
