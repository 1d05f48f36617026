"""The step of dates that have no gap, guessed from the first two and checked on all.

Most dates are so, and the general search of `_steps.py` takes as long as a small fit. Wherever
this gives an axis, that search would give the same.
"""

import numpy as np
import pandas as pd

from ._axis import PER_SECOND, TimeAxis
from ._calendars import DAY, FEWEST_DAYS, MONTH_END, Cycle, Months, date_of, month_number
from ._proposals import SHORTEST_IN_MONTHS


def unbroken_axis(time: pd.DatetimeIndex) -> TimeAxis | None:
    """Return the axis of rising dates without a zone, if a plain step joins each to the next."""
    stamps, unit = time.asi8, time.unit
    if len(stamps) < 2 or time.tz is not None:
        return None
    per_second = PER_SECOND[unit]
    first, second = stamps.item(0) // per_second, stamps.item(1) // per_second
    guess = _even_step(first, second) or _monthly_step(first, second)
    if guess is None:
        return None
    calendar, start, stride = guess
    ticks = calendar.tick(np.arange(start, start + stride * len(stamps), stride))
    # The last is compared first and by Python's integers, since the product could overflow.
    if ticks.item(-1) * per_second != stamps.item(-1):
        return None
    if np.count_nonzero(ticks * per_second != stamps):
        return None
    return TimeAxis(unit, "s", None, time.name, calendar, start, stride)


def _even_step(first: int, second: int) -> tuple[Cycle, int, int] | None:
    """Return the calendar, the first slot and the stride. A longer step might be one of months."""
    step = second - first
    if not 0 < step < SHORTEST_IN_MONTHS or date_of(first) is None:
        return None
    return Cycle(step, (first % step,)), first // step, 1


def _monthly_step(first: int, second: int) -> tuple[Months, int, int] | None:
    """Return the same for whole months. From the 28th on, only a month's end is plain."""
    dates = date_of(first), date_of(second)
    if dates[0] is None or dates[1] is None:
        return None
    start, day = month_number(dates[0]), dates[0].day
    stride = month_number(dates[1]) - start
    if stride < 1:
        return None
    return Months((day if day < FEWEST_DAYS else MONTH_END,), first % DAY), start, stride
