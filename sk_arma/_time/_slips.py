"""Refuse dates that show a slip of the pen or of a parser, before anything is fitted to them."""

import numpy as np
import pandas as pd

from .._utils import IntArray
from ._axis import PER_SECOND
from ._calendars import DAY, add_months
from ._stamps import Time, are_few, is_in_order, refuse_far, show
from ._steps import best_reading, commonest, count_wasted

_HOUR = 3_600
_NIGHT = 4 * _HOUR  # a longer pause ends a session; a break for lunch is shorter
_SHORTEST_SEASON = 8 * 7 * DAY  # no clock is changed back sooner than this
_FEWEST_TO_COMPARE = 6  # dates or sessions; fewer fall into either pattern by chance
_NEARLY_FULL = 0.1  # absent steps a row, which admits the holidays among working days
_MOST_ALONE = 2  # rows beyond a gap; more are a shop that has opened again
_STANDS_OUT = 5  # times any other gap


def refuse_swapped(time: Time, wasted: float = 0) -> None:
    """Refuse dates that make far more sense with day and month swapped.

    A parser that was told the wrong order swaps them wherever the day is 12 or less. That shows in
    the order of the rows, or in the number of steps that are `wasted`.
    """
    if not isinstance(time, pd.DatetimeIndex) or (wasted <= len(time) / 2 and is_in_order(time)):
        return
    time = time.dropna().unique()
    if len(time) < _FEWEST_TO_COMPARE:
        return
    days, months = time.day.to_numpy(), time.month.to_numpy()
    shift = np.where(days <= 12, days - months, 0)
    swapped = add_months(time.tz_localize(None), shift) - shift.astype("m8[D]")
    if is_in_order(swapped) and not is_in_order(time):
        is_better = count_wasted(swapped) <= count_wasted(time)
    else:
        is_better = wasted > len(time) / 2 and count_wasted(swapped) <= _NEARLY_FULL * len(time)
    if is_better:
        row = int(np.argmax(shift != 0))
        raise ValueError(
            "Day and month seem to have been swapped when the dates were parsed: they are far "
            f"more regular with {show(swapped[row])} for {show(time[row])}, and so on. Pass the "
            "text itself, or parse it again with the other value of dayfirst in pd.to_datetime. "
            "If they are right, state their step with .asfreq()."
        )


def refuse_mistyped(time: Time, has_step: bool) -> None:
    """Refuse sorted dates of which some lie far off, or one lies alone and belongs in a gap."""
    refuse_far(time, has_step)
    gaps = np.diff(time.asi8.view(np.uint64))
    if len(time) < _FEWEST_TO_COMPARE or _STANDS_OUT * float(np.sort(gaps)[-2]) > gaps.max():
        return
    cut = int(gaps.argmax()) + 1
    alone, rest = sorted((time[:cut], time[cut:]), key=len)
    reading = best_reading(rest) if len(alone) <= _MOST_ALONE else None
    if reading is None or reading.axis.is_annual:
        return
    vacant = reading.axis.index(-1, reading.length + 2).difference(rest)
    is_inside = (vacant > rest[0]) & (vacant < rest[-1])
    date = alone[0]
    fits = (vacant.day == date.day) & (vacant.hour == date.hour) & (vacant.minute == date.minute)
    fits &= (vacant.month == date.month) | ((vacant.year == date.year) & is_inside)
    if fits.any():
        raise ValueError(
            f"The date {show(date)} lies apart from the others, which lack {show(vacant[fits][0])}"
            ", so it seems mistyped. Correct it. If it is right, give the gap rows of missing "
            "values, as .asfreq() does."
        )


def refuse_another_clock(time: Time, is_placed: bool) -> None:
    """Refuse sessions that move by an hour, both in elapsed time and on the dates' own clock.

    It does no harm to a daily or slower series, if each of its dates `is_placed` on a step.
    """
    if not isinstance(time, pd.DatetimeIndex) or len(time) < 2:
        return
    clocks = [time] if time.tz is None else [time, time.tz_localize(None)]
    seconds = [each.asi8 // PER_SECOND[time.unit] for each in clocks]
    if not (is_placed and np.diff(seconds[0]).min() > _NIGHT) and all(map(_sessions_move, seconds)):
        raise ValueError(
            "The times of day move by an hour for a season, as local times do when they are "
            "stored in UTC or another zone, so they have no one step. Return them to their own "
            "zone with .tz_convert(), after .tz_localize() if they have none."
        )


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
