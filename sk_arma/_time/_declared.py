"""The axis of an index that states its own frequency."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from ._axis import PER_SECOND, TimeAxis
from ._calendars import (
    DAY,
    MONTH_END,
    Calendar,
    Cycle,
    Months,
    Offsets,
    date_of,
    month_number,
    working_week,
)

_MONTHLY = {  # months in a step, day of the month
    offsets.MonthBegin: (1, 1),
    offsets.MonthEnd: (1, MONTH_END),
    offsets.QuarterBegin: (3, 1),
    offsets.QuarterEnd: (3, MONTH_END),
    offsets.YearBegin: (12, 1),
    offsets.YearEnd: (12, MONTH_END),
}


def declared_axis(time: pd.DatetimeIndex) -> TimeAxis | None:
    """Return the axis of a rising frequency, or None if the dates do not follow it.

    They may not: pandas 2 keeps the frequency of an index that it converts to another zone.
    """
    freq, axis = time.freq, TimeAxis.like(time)
    if isinstance(freq, offsets.Tick) and not isinstance(freq, offsets.Day):
        return _elapsed_axis(time, axis)
    per_second = PER_SECOND[time.unit]
    axis.wall = time.tz is not None
    axis.fraction = int(time.asi8[0]) % per_second * (PER_SECOND["ns"] // per_second)
    ticks = axis.ticks(time)[0]
    found = _calendar(freq, int(ticks[0]))
    if found is None:
        return None
    axis.calendar, axis.first, axis.stride = found
    if not isinstance(axis.calendar, Offsets):
        axis.freq = freq.freqstr
    expected = axis.calendar.tick(axis.first + axis.stride * np.arange(len(time)))
    return axis if np.array_equal(expected, ticks) else None


def _elapsed_axis(time: pd.DatetimeIndex, axis: TimeAxis) -> TimeAxis:
    """Return an even step of elapsed time, which is the same in every zone."""
    start, fraction = divmod(int(time.asi8[0]), PER_SECOND[time.unit])
    step, rest = divmod(time.freq.nanos, PER_SECOND["ns"])
    if fraction or rest:
        axis.resolution, start = time.unit, int(time.asi8[0])
        step = time.freq.nanos * PER_SECOND[time.unit] // PER_SECOND["ns"]
    even = Cycle(step, (start % step,))
    return dataclasses.replace(axis, calendar=even, first=start // step, freq=time.freq.freqstr)


def _calendar(freq: Any, start: int) -> tuple[Calendar, int, int] | None:
    """Return the calendar of a frequency, the number of the slot at `start`, and the stride."""
    kind = type(freq)
    date, time_of_day = date_of(start), start % DAY
    if kind is offsets.Day or kind is offsets.Week:
        step = freq.n * (DAY if kind is offsets.Day else 7 * DAY)
        return Cycle(step, (start % step,)), start // step, 1
    if kind in _MONTHLY and date is not None:
        months, day_of_month = _MONTHLY[kind]
        return Months((day_of_month,), time_of_day), month_number(date), months * freq.n
    if kind is offsets.BusinessDay and not freq.offset:
        week = working_week(time_of_day)
        return week, int(week.number(np.array([start]))[0]), freq.n
    other = Offsets.from_frequency(freq, start)
    return None if other is None else (other, 0, 1)
