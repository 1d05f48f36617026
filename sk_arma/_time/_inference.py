"""From the dates of a training series to its axis, with a warning wherever that is in doubt."""

import numpy as np
import pandas as pd

from .._utils import IntArray, warn
from ..exceptions import TimeIndexWarning
from ._axis import (
    NOWHERE,
    PER_SECOND,
    Time,
    TimeAxis,
    are_few,
    check_absent,
    describe_strays,
    is_in_order,
    show,
    sorting_order,
)
from ._calendars import DAY, Months, add_months
from ._steps import Reading, best_reading, commonest, count_wasted
from ._unbroken import unbroken_axis

_HOUR = 3_600
_NIGHT = 4 * _HOUR  # a longer pause ends a session; a break for lunch is shorter
_SHORTEST_SEASON = 8 * 7 * DAY  # no clock is changed back sooner than this
_FEWEST_TO_COMPARE = 6  # dates or sessions; fewer fall into either pattern by chance

_IRREGULAR = (
    "The dates have no regular step, so rows are taken by position, in order of date, and "
    "forecasts are numbered instead of dated. If they are a daily series with many days absent, "
    'say so with .asfreq("D"); otherwise use .resample().'
)
_SWAPPED = (
    "Day and month seem to have been swapped when the dates were parsed: they are far more "
    "regular the other way round. Pass the text itself, or parse it again with the other value "
    "of dayfirst in pd.to_datetime."
)
_CLOCK_CHANGE = (
    "The times of day move by an hour for a season, as local times do when they are stored in "
    "UTC or another zone, so the step is misread. Return them to their own zone with "
    ".tz_convert(), after .tz_localize() if they have none."
)


def infer_axis(time: Time) -> tuple[TimeAxis, IntArray]:
    """Find the step of some dates. Return their axis, and the position of each on it.

    An index's own frequency is taken if the dates follow it. Otherwise the calendar that leaves
    the fewest dates absent is, provided that it is convincing. A stray row is put at NOWHERE.
    """
    if len(time) == 0:
        raise ValueError("The series is empty. Pass at least one observation.")
    is_backward = time.freq is not None and time.freq.n < 0
    axis = unbroken_axis(time[::-1] if is_backward else time)
    if axis is not None:
        return axis, np.arange(len(time) - 1, -1, -1) if is_backward else np.arange(len(time))
    order = sorting_order(time)
    (axis, positions), doubts = _read_sorted(time if order is None else time[order])
    if (doubts or order is not None) and _seems_swapped(time):
        doubts.insert(0, _SWAPPED)
    if doubts:
        warn(" ".join(doubts), TimeIndexWarning)
    if order is not None:
        positions[order] = positions.copy()
    return axis, positions


def _read_sorted(time: Time) -> tuple[Reading, list[str]]:
    """Return the best reading of sorted dates, and the reasons to doubt it."""
    reading = best_reading(time)
    if reading is not None and not reading.axis.loose and reading.positions[-1] == len(time) - 1:
        return reading, []
    doubts = [_CLOCK_CHANGE] if _follows_another_clock(time) else []
    if reading is None:
        axis = TimeAxis.like(time)
        axis.resolution, axis.stamps = time.unit, time.asi8.copy()
        return Reading(axis, np.arange(len(time))), doubts + [_IRREGULAR] * (len(time) > 1)
    if reading.axis.loose:
        doubts += _stray_doubts(reading, time)
    is_placed = reading.positions != NOWHERE
    placed = time[is_placed] if reading.n_strays else time
    after_gap = int(np.argmax(np.diff(reading.positions[is_placed]))) + 1
    check_absent(reading.n_absent, placed, after_gap)
    if reading.n_absent > reading.n_placed:
        first, second = map(show, reading.axis.index(0, 2))
        doubts.append(
            f"Most steps are absent: the dates fill {reading.n_placed:,} of {reading.length:,}, "
            f"at the step from {first} to {second}. The longest gap lies between "
            f"{show(placed[after_gap - 1])} and {show(placed[after_gap])}. Check those dates; if "
            "the series is that sparse, state its step with .asfreq()."
        )
    return reading, doubts


def _stray_doubts(reading: Reading, time: Time) -> list[str]:
    """Name the rows that are off the step, unless each is merely another day of its own month."""
    axis, positions = reading
    is_stray = positions == NOWHERE
    moved = axis.is_off(time) & ~is_stray
    if isinstance(axis.calendar, Months) and not reading.n_strays + reading.n_absent:
        steps = axis.index(0, reading.length)
        if len(axis.calendar.days) == 1 and (steps.month == time.month).all():
            return []
    return [describe_strays(time[is_stray], time[moved])]


def _seems_swapped(time: Time) -> bool:
    """Tell whether the dates, in the caller's order, make more sense with day and month swapped.

    A parser that was told the wrong order swaps them wherever the day is 12 or less.
    """
    if not isinstance(time, pd.DatetimeIndex) or len(time) < _FEWEST_TO_COMPARE:
        return False
    if is_in_order(time) and time.day.max() > 12:
        return False
    days, months = time.day.to_numpy(), time.month.to_numpy()
    shift = np.where(days <= 12, days - months, 0)
    swapped = add_months(time.tz_localize(None), shift) - shift.astype("m8[D]")
    if is_in_order(swapped) and not is_in_order(time):
        return count_wasted(swapped) <= count_wasted(time)
    return days.max() <= 12 and count_wasted(swapped) + len(time) / 2 < count_wasted(time)


def _follows_another_clock(time: Time) -> bool:
    """Tell whether sessions move by an hour, both in elapsed time and on the dates' own clock."""
    if not isinstance(time, pd.DatetimeIndex) or len(time) < 2:
        return False
    clocks = [time] if time.tz is None else [time, time.tz_localize(None)]
    return all(_sessions_move(each.asi8 // PER_SECOND[time.unit]) for each in clocks)


def _sessions_move(seconds: IntArray) -> bool:
    """Tell whether sessions of the usual length open at two times an hour apart, in long turns.

    A session is a run of stamps between pauses. In a daily or slower series, each stamp is one.
    """
    pauses = np.flatnonzero(np.diff(seconds) > _NIGHT)
    opens, closes = seconds[np.r_[0, pauses + 1]], seconds[np.r_[pauses, -1]]
    is_usual = closes - opens == commonest(closes - opens)
    if is_usual.sum() < max(_FEWEST_TO_COMPARE, len(opens) / 2):
        return False
    opens = opens[is_usual]
    shift = (opens - commonest(opens % DAY)) % DAY
    if not shift.any():
        return False
    other = commonest(shift[shift != 0])
    follows = (shift == 0) | (shift == other)
    if other not in (_HOUR, DAY - _HOUR) or not are_few(int((~follows).sum()), len(opens)):
        return False
    changes = opens[follows][1:][np.diff(shift[follows]) != 0]
    return bool((np.diff(changes) >= _SHORTEST_SEASON).all())
