"""The step of dates that have no gap: stated by their index, or guessed from the first two.

Most dates are so, and the general search of `_steps.py` would add a fifth to a small fit. Wherever
a guess holds, that search would give the same axis.
"""

from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from ._axis import PER_SECOND, TimeAxis
from ._calendars import DAY, FEWEST_DAYS, MONTH_END, Calendar, Cycle, Months, Offsets, working_week
from ._stamps import NOT_A_TIME, Time
from ._steps import SHORTEST_IN_MONTHS, day_of_month

_MONTH_STARTS = {offsets.MonthBegin: 1, offsets.QuarterBegin: 3, offsets.YearBegin: 12}
_MONTH_ENDS = {offsets.MonthEnd: 1, offsets.QuarterEnd: 3, offsets.YearEnd: 12}


def unbroken_axis(time: Time) -> TimeAxis | None:
    """Return the axis of rising dates, if a plain step joins each to the next.

    Even a stated one may not: pandas 2 keeps the frequency of an index that changes its zone.
    """
    axis, freq = TimeAxis.like(time), time.freq
    if isinstance(time, pd.PeriodIndex):
        axis.calendar, axis.first = Cycle(1, (0,)), time.asi8.item(0)
        axis.stride = freq.n if len(time) == 1 else 1
        return axis if axis.first != NOT_A_TIME and (np.diff(time.asi8) == 1).all() else None
    if freq is not None and freq.n < 1:
        return None
    if isinstance(freq, offsets.Tick) and not isinstance(freq, offsets.Day):
        return _elapsed_axis(time, axis)
    axis.wall, per_second = time.tz is not None, PER_SECOND[time.unit]
    stamps = (time.tz_localize(None) if axis.wall else time).asi8
    seconds, fraction = stamps[:2] // per_second, stamps.item(0) % per_second
    if freq is not None:
        calendar, axis.stride = _stated_step(freq, seconds.item(0))
    elif len(stamps) > 1 and not axis.wall and stamps[0] != NOT_A_TIME and seconds[0] < seconds[1]:
        calendar, axis.stride = _guessed_step(seconds)
    else:
        return None
    if calendar is None or axis.stride < 1:
        return None
    axis.calendar, axis.fraction = calendar, fraction * (PER_SECOND["ns"] // per_second)
    if not isinstance(calendar, Offsets):  # which counts from the first date, and names itself
        axis.first, axis.freq = calendar.number(seconds).item(0), time.freqstr
    ticks = calendar.tick(np.arange(axis.first, axis.first + axis.stride * len(time), axis.stride))
    # The last is compared first and by Python's integers, since the product could overflow.
    if ticks.item(-1) * per_second + fraction != stamps.item(-1):
        return None
    return None if np.count_nonzero(ticks * per_second + fraction != stamps) else axis


def _elapsed_axis(time: pd.DatetimeIndex, axis: TimeAxis) -> TimeAxis:
    """Return an even step of elapsed time, which is the same in every zone."""
    is_whole = not (time.asi8[0] % PER_SECOND[time.unit] or time.freq.nanos % PER_SECOND["ns"])
    axis.resolution = unit = "s" if is_whole else time.unit
    start = time.asi8.item(0) * PER_SECOND[unit] // PER_SECOND[time.unit]
    step = time.freq.nanos * PER_SECOND[unit] // PER_SECOND["ns"]
    axis.calendar, axis.first, axis.freq = Cycle.even(step, start), start // step, time.freq.freqstr
    return axis


def _stated_step(freq: Any, start: int) -> tuple[Calendar | None, int]:
    """Return the calendar of a frequency that passes through `start`, and the stride."""
    kind = type(freq)
    if kind is offsets.Day or kind is offsets.Week:
        return Cycle.even(freq.n * (DAY if kind is offsets.Day else 7 * DAY), start), 1
    for day, months in ((1, _MONTH_STARTS), (MONTH_END, _MONTH_ENDS)):
        if kind in months:
            return Months((day,), start % DAY), months[kind] * freq.n
    if kind is offsets.BusinessDay and not freq.offset:
        return working_week(start % DAY), freq.n
    return Offsets.from_frequency(freq, start), 1


def _guessed_step(pair: np.ndarray) -> tuple[Calendar | None, int]:
    """Return the same for two dates. From the 28th on, only a month's end is plain."""
    first, second = pair.tolist()
    if second - first < SHORTEST_IN_MONTHS:
        return Cycle.even(second - first, first), 1
    day = day_of_month(pair).item(0)
    months = Months((day if day < FEWEST_DAYS else MONTH_END,), first % DAY)
    start, following = months.number(pair).tolist()
    return months, following - start
