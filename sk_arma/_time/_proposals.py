"""Calendars that some dates might follow. The callers check whether they do.

Every function takes sorted ticks, and `day`, the number of ticks in a day.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._utils import IntArray
from ._calendars import (
    DAY,
    FEWEST_DAYS,
    MONDAY_TO_FRIDAY,
    MONTH_END,
    WORKDAYS,
    Calendar,
    Cycle,
    Months,
)

SHORTEST_IN_MONTHS = 10 * DAY  # two dates a month lie at least so far apart
_FEWEST_FOR_A_RULE = 4  # dates; fewer would follow one of the many monthly rules by chance
_FEWEST_WEEKS = 3  # in which a weekday must appear, if the week is not Monday to Friday


def even_calendar(ticks: IntArray) -> Cycle:
    """Return the longest even step that passes through two or more ticks."""
    step = int(np.gcd.reduce(ticks[1:] - ticks[:-1]))
    return Cycle(step, (int(ticks[0]) % step,))


def wall_calendars(ticks: IntArray, day: int) -> Iterator[Calendar]:
    """Propose calendars that pass through every reading of a wall clock, the plainest first."""
    shortest = int((ticks[1:] - ticks[:-1]).min())
    monthly = day == DAY and shortest >= SHORTEST_IN_MONTHS
    if monthly:
        dates, time_of_day = (ticks // DAY).view("M8[D]"), int(ticks[0]) % DAY
        days = (dates - dates.astype("M8[M]")).view(np.int64) + 1
        if days[0] >= FEWEST_DAYS:
            yield Months((MONTH_END,), time_of_day)
        yield Months((int(days.max()),), time_of_day)
    yield even_calendar(ticks)
    if monthly and len(ticks) >= _FEWEST_FOR_A_RULE:
        early, late = int(days.min()), int(days.max())
        yield Months((early, MONTH_END), time_of_day)
        yield Months((early, late), time_of_day)
        yield from _rolled_months(early, late, pd.Timestamp(dates[0]).weekday(), time_of_day)
    if shortest < 7 * day:
        yield from _opening_hours(ticks, day)


def usual_step(ticks: IntArray) -> Cycle:
    """Return the even step that most of the ticks follow."""
    steps = np.diff(ticks)
    step = commonest(steps[steps > 0]) if steps.any() else 1
    return Cycle(step, (commonest(ticks % step),))


def usual_calendars(ticks: IntArray, day: int) -> Iterator[Calendar]:
    """Propose calendars that pass through most readings of a wall clock, the plainest first."""
    typical = np.median(np.diff(ticks))
    if day == DAY and typical >= SHORTEST_IN_MONTHS:
        yield from _usual_months(ticks)
    yield usual_step(ticks)
    if typical < 7 * day:
        habitual = ticks[_is_habit(ticks % day)]
        yield from _opening_hours(habitual, day)
        yield from _opening_hours(habitual[_is_habit(habitual // day % 7)], day)


def has_rare_slots(ticks: IntArray, day: int) -> bool:
    """Tell whether some time of day, or some weekday, is much rarer than the others."""
    return not (_is_habit(ticks % day).all() and _is_habit(ticks // day % 7).all())


def commonest(values: np.ndarray) -> int:
    """Return the most frequent integer, and of several the least."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _is_habit(values: IntArray) -> np.ndarray:
    """Tell which values recur, and at least half as often as the commonest."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[codes] >= min(max(2, counts.max() / 2), counts.max())


def _usual_months(ticks: IntArray) -> Iterator[Months]:
    dates = pd.DatetimeIndex(ticks.view("M8[s]"))
    days, time_of_day = dates.day.to_numpy(), commonest(ticks % DAY)
    usual = commonest(days)
    for day in dict.fromkeys((MONTH_END, usual, int(days[-1]))):
        yield Months((day,), time_of_day)
    if (days != usual).any():
        early, late = sorted((usual, commonest(days[days != usual])))
        if (late - early) * DAY >= SHORTEST_IN_MONTHS:
            yield Months((early, MONTH_END), time_of_day)
            yield Months((early, late), time_of_day)
    yield from _rolled_months(usual, usual, commonest(dates.day_of_week.to_numpy()), time_of_day)


def _rolled_months(early: int, late: int, weekday: int, time_of_day: int) -> Iterator[Months]:
    """Propose the first or last working day from a day of the month, or a given weekday of it."""
    only = "".join("1" if each == weekday else "0" for each in range(7))
    yield Months((early,), time_of_day, MONDAY_TO_FRIDAY, "forward")
    yield Months((MONTH_END,), time_of_day, MONDAY_TO_FRIDAY, "backward")
    yield Months((late,), time_of_day, MONDAY_TO_FRIDAY, "backward")
    yield Months(((early - 1) // 7 * 7 + 1,), time_of_day, only, "forward")
    yield Months((MONTH_END,), time_of_day, only, "backward")


def _opening_hours(ticks: IntArray, day: int) -> Iterator[Cycle]:
    """Propose the same times on the same days of each week, if the habit is well attested."""
    dates, within = np.divmod(ticks, day)
    dates = np.unique(dates)
    times, seen = np.unique(within, return_counts=True)
    if len(times) > 1 and seen.min() < max(2, len(dates) / 2):
        return
    weekdays, seen = np.unique(dates % 7, return_counts=True)
    slots = tuple(times.tolist())
    if len(times) > 1:
        yield Cycle(day, slots)
    if set(weekdays.tolist()) <= set(WORKDAYS):
        yield Cycle(7 * day, tuple(d * day + t for d in WORKDAYS for t in slots))
    if len(weekdays) < 7 and seen.min() >= max(_FEWEST_WEEKS, seen.max() / 2):
        yield Cycle(7 * day, tuple(d * day + t for d in weekdays.tolist() for t in slots))
