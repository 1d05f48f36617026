"""Find the step of sorted dates: one that passes through all of them, or through all but a few.

The second half of the file proposes calendars, and the first checks them. A proposal is made from
sorted ticks and `day`, which is `TimeAxis.day`.
"""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import hypergeom

from .._utils import IntArray
from ._axis import PER_SECOND, TimeAxis
from ._calendars import (
    DAY,
    FEWEST_DAYS,
    MONDAY_TO_FRIDAY,
    MONTH_END,
    THURSDAY,
    WORKDAYS,
    Calendar,
    Cycle,
    Months,
)
from ._stamps import NOWHERE, Time, are_few

SHORTEST_IN_MONTHS = 10 * DAY  # two dates a month lie at least so far apart
_FEWEST_FOR_A_RULE = 4  # dates; fewer would follow one of the many monthly rules by chance
_FEWEST_WEEKS = 3  # in which a weekday must appear, if the week is not Monday to Friday
_BEYOND_CHANCE = 6  # this many dates do not share a weekday or a day of the month by accident

# Rows are called strays only if dates that were absent at random would so seldom leave the other
# slots as empty as they are. One Saturday in three working weeks just passes.
_ACCIDENT = 0.005
_FEWEST_CLOSED = 3  # absent steps; fewer could never pass that test
_HALVED = 0.25  # of the steps are absent if strays halve the step, even in the shortest series

_SPARSEST = 10  # steps a row, up to which whole minutes, hours or days are a step with gaps


class Reading(NamedTuple):
    """An axis, and the position on it of each sorted date: NOWHERE for a stray."""

    axis: TimeAxis
    positions: IntArray

    @property
    def length(self) -> int:
        return int(self.positions.max()) + 1

    @property
    def n_placed(self) -> int:
        return int(np.count_nonzero(self.positions != NOWHERE))

    @property
    def n_absent(self) -> int:
        return self.length - self.n_placed

    @property
    def n_strays(self) -> int:
        return len(self.positions) - self.n_placed


def exact_reading(time: Time) -> Reading | None:
    """Return the convincing step through all the dates that leaves the fewest absent, if any."""
    best = None
    for reading in _exact_readings(time) if len(time) > 1 else ():
        if reading.positions[-1] == len(time) - 1:
            return reading
        if _is_convincing(reading) and (best is None or reading.length < best.length):
            best = reading
    return best


def best_reading(time: Time) -> Reading | None:
    """Return the exact reading, unless a step that some dates are off explains them far better."""
    exact = exact_reading(time)
    if len(time) < _BEYOND_CHANCE or (exact is not None and not _has_room(exact, time)):
        return exact
    readings = filter(None, (_place_most(axis, time) for axis in _usual_axes(time)))
    loose = min(readings, key=lambda reading: _misfit(reading, time), default=None)
    if loose is None or exact is None:
        return loose or exact
    return loose if _is_beyond_chance(loose, exact) else exact


def sparse_reading(time: Time) -> Reading | None:
    """Return the step of dates that fill few of its slots, unless they are the times of events."""
    if len(time) < _BEYOND_CHANCE or (time.asi8 % (60 * PER_SECOND[time.unit])).any():
        return None
    joined = (each for each in _exact_readings(time) if (np.diff(each.positions) == 1).any())
    best = min(joined, key=lambda reading: reading.length, default=None)
    return best if best is not None and best.length <= _SPARSEST * len(time) else None


def count_wasted(time: Time) -> float:
    """Return how many steps the distinct dates leave absent, and how many of them are strays.

    It is infinite if they have no step.
    """
    reading = best_reading(time.dropna().unique().sort_values())
    return math.inf if reading is None else reading.n_absent + reading.n_strays


def _is_convincing(reading: Reading) -> bool:
    """Tell a step with absent dates from irregular stamps that were merely rounded to it.

    Stamps are rounded to seconds, hours or days, so such a step must join at least half of them.
    None are rounded to Mondays or to the ends of months, so there one join is enough. Periods
    always have a step, however many are absent.
    """
    axis, positions = reading
    calendar: Any = axis.calendar
    if axis.resolution is None:
        return True
    is_even = isinstance(calendar, Cycle) and len(calendar.slots) == 1 and axis.resolution == "s"
    is_long = isinstance(calendar, Months) or (is_even and calendar.length % (7 * DAY) == 0)
    if is_long and len(positions) >= _BEYOND_CHANCE:
        return bool((np.diff(positions) == 1).any())
    return _joins_half(positions)


def _joins_half(positions: IntArray) -> bool:
    return bool(2 * np.count_nonzero(np.diff(positions) == 1) >= len(positions) - 1)


def _clocks(time: Time, share: float) -> tuple[TimeAxis, TimeAxis]:
    """Return blank axes of elapsed time and of the wall clock.

    They count whole seconds if that `share` of the dates have the same fraction of a second.
    """
    elapsed = TimeAxis.like(time)
    if elapsed.resolution is None:
        return elapsed, elapsed
    fractions = time.asi8 % PER_SECOND[time.unit]
    if np.count_nonzero(fractions):
        usual = commonest(fractions)
        if np.mean(fractions == usual) >= share:
            elapsed.fraction = usual * (PER_SECOND["ns"] // PER_SECOND[time.unit])
        else:
            elapsed.resolution = time.unit
    return elapsed, elapsed if time.tz is None else dataclasses.replace(elapsed, wall=True)


def _exact_readings(time: Time) -> Iterator[Reading]:
    """Yield each axis that passes through all of the dates, the plainest first."""
    absolute, local = _clocks(time, share=1.0)
    instants, day = absolute.ticks(time)[0], absolute.day
    if not local.wall:
        yield from _place_all(absolute, _wall_calendars(instants, day), instants)
        return
    wall, even = local.ticks(time)[0], _even_calendar(instants)
    elapsed = list(_place_all(absolute, [even], instants))
    # Steps within a day are of elapsed time; days and longer follow the clock on the wall.
    if even.length % day:
        yield from elapsed
    if (wall[1:] > wall[:-1]).all():
        calendars = _wall_calendars(wall, day)
        if even.length < day:
            calendars = (each for each in calendars if not _has_step(each, even.length))
        yield from _place_all(local, calendars, wall)
    if local.resolution == "s" and np.diff(wall).min() > day / 2:
        # Where clocks jump forward at midnight, that day's date is the reading after the jump.
        before = local.ticks(time - pd.Timedelta(1, "s").as_unit("s"))[0]
        meant = np.minimum(wall, before + 1)
        yield from _place_all(local, _wall_calendars(meant, day), meant)
    yield from elapsed


def _has_step(calendar: Calendar, step: int) -> bool:
    return isinstance(calendar, Cycle) and calendar.length == step * len(calendar.slots)


def _place_all(axis: TimeAxis, calendars: Iterable[Calendar], ticks: IntArray) -> Iterator[Reading]:
    """Put sorted ticks on each calendar that has them all."""
    for calendar in calendars:
        numbers = calendar.number(ticks)
        if not np.count_nonzero(calendar.tick(numbers) != ticks):
            first, stride = int(numbers[0]), int(np.gcd.reduce(numbers[1:] - numbers[:-1]))
            placed = dataclasses.replace(axis, calendar=calendar, first=first, stride=stride)
            yield Reading(placed, (numbers - first) // stride)


def _has_room(exact: Reading, time: Time) -> bool:
    """Tell cheaply whether strays could be why steps are absent.

    Either they halve the step, or they add a rare time of day or weekday.
    """
    axis, absent = exact.axis, int(exact.positions[-1]) + 1 - len(time)
    if absent >= _HALVED * (absent + len(time)):
        return True
    if absent < _FEWEST_CLOSED or isinstance(axis.calendar, Months) or not axis.day:
        return False
    ticks = dataclasses.replace(axis, wall=axis.zone is not None).ticks(time)[0]
    return not (_is_habit(ticks % axis.day).all() and _is_habit(ticks // axis.day % 7).all())


def _usual_axes(time: Time) -> Iterator[TimeAxis]:
    """Yield axes, as yet without a start, whose calendars pass through many of the dates."""
    absolute, local = _clocks(time, share=0.75)
    if local.wall and (even := _usual_step(absolute.ticks(time)[0])).length % local.day:
        yield dataclasses.replace(absolute, calendar=even)
    for calendar in _usual_calendars(np.sort(local.ticks(time)[0]), local.day):
        yield dataclasses.replace(local, calendar=calendar)


def _place_most(axis: TimeAxis, time: Time) -> Reading | None:
    """Put dates on an axis at their usual stride, or return None if that leaves too many out."""
    numbers, distances = axis.nearest(time)
    hits = np.sort(pd.unique(numbers[distances == 0]))
    if len(hits) < 2:
        return None
    stride = commonest(np.diff(hits)) if isinstance(axis.calendar, Months) else 1
    axis = dataclasses.replace(axis, first=commonest(hits % stride), stride=stride, loose=True)
    positions, off = axis.nearest(time)[0], axis.is_off(time)
    if not off.any():
        return None
    positions = axis.settle(time, positions, off)
    is_placed = positions != NOWHERE
    placed = positions[is_placed]
    if len(placed) < _BEYOND_CHANCE or not are_few(len(time) - len(placed), len(time)):
        return None
    if not ((np.diff(placed) > 0).all() and _joins_half(placed)):
        return None
    axis.first += stride * int(placed[0])
    positions[is_placed] -= placed[0]
    return Reading(axis, positions)


def _misfit(reading: Reading, time: Time) -> tuple[int, bool, int]:
    """Order readings by the steps and rows that they waste, and then by the rows that they move.

    Between those, one that the last two dates are on wins, since the future continues them.
    """
    off = reading.axis.is_off(time)
    return reading.n_absent + reading.n_strays, bool(off[-2:].all()), int(off.sum())


def _is_beyond_chance(loose: Reading, exact: Reading) -> bool:
    """Tell whether too few rows fall in the slots which only `exact` has for that to be chance.

    Their number is hypergeometric, if the rows were spread over its slots at random. Chance has
    many calendars to choose from if they are opening hours, which may close and open at any two
    slots. It has one if they are a working week or an even step.
    """
    extra, n_slots = exact.length - loose.length, len(getattr(loose.axis.calendar, "slots", [0]))
    if loose.n_strays >= extra:
        return False
    chance = math.exp(hypergeom.logpmf(loose.n_strays, exact.length, extra, len(exact.positions)))
    return chance * (1 if n_slots == len(WORKDAYS) else n_slots**2) < _ACCIDENT


def _even_calendar(ticks: IntArray) -> Cycle:
    """Return the longest even step that passes through two or more ticks."""
    return Cycle.even(int(np.gcd.reduce(ticks[1:] - ticks[:-1])), int(ticks[0]))


def day_of_month(seconds: IntArray) -> IntArray:
    """Return the day of the month of each tick, from 1."""
    dates = (seconds // DAY).view("M8[D]")
    return (dates - dates.astype("M8[M]")).view(np.int64) + 1


def _wall_calendars(ticks: IntArray, day: int) -> Iterator[Calendar]:
    """Propose calendars that pass through every reading of a wall clock, the plainest first."""
    shortest = int((ticks[1:] - ticks[:-1]).min())
    monthly = day == DAY and shortest >= SHORTEST_IN_MONTHS
    if monthly:
        days, time_of_day = day_of_month(ticks), int(ticks[0]) % DAY
        if days[0] >= FEWEST_DAYS:
            yield Months((MONTH_END,), time_of_day)
        yield Months((int(days.max()),), time_of_day)
    yield _even_calendar(ticks)
    if monthly and len(ticks) >= _FEWEST_FOR_A_RULE:
        early, late = int(days.min()), int(days.max())
        yield Months((early, MONTH_END), time_of_day)
        yield Months((early, late), time_of_day)
        yield from _rolled_months(early, late, ticks[:1], time_of_day)
    if shortest < 7 * day:
        yield from _opening_hours(ticks, day)


def _usual_step(ticks: IntArray) -> Cycle:
    """Return the even step that most of the ticks follow."""
    steps = np.diff(ticks)
    step = commonest(steps[steps > 0]) if steps.any() else 1
    return Cycle(step, (commonest(ticks % step),))


def _usual_calendars(ticks: IntArray, day: int) -> Iterator[Calendar]:
    """Propose calendars that pass through most readings of a wall clock, the plainest first."""
    typical = np.median(np.diff(ticks))
    if day == DAY and typical >= SHORTEST_IN_MONTHS:
        yield from _usual_months(ticks)
    yield _usual_step(ticks)
    if typical < 7 * day:
        times = ticks % day  # with one row a day, a second time of day is a clock that changed
        habitual = ticks[times == commonest(times) if typical >= day else _is_habit(times)]
        yield from _opening_hours(habitual, day)
        yield from _opening_hours(habitual[_is_habit(habitual // day % 7)], day)


def commonest(values: np.ndarray) -> int:
    """Return the most frequent integer, and of several the least."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _is_habit(values: IntArray) -> np.ndarray:
    """Tell which values recur, and at least half as often as the commonest."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[codes] >= min(max(2, counts.max() / 2), counts.max())


def _usual_months(ticks: IntArray) -> Iterator[Months]:
    days, time_of_day = day_of_month(ticks), commonest(ticks % DAY)
    usual = commonest(days)
    for day in dict.fromkeys((MONTH_END, usual, int(days[-1]))):
        yield Months((day,), time_of_day)
    if (days != usual).any():
        early, late = sorted((usual, commonest(days[days != usual])))
        if (late - early) * DAY >= SHORTEST_IN_MONTHS:
            yield Months((early, MONTH_END), time_of_day)
            yield Months((early, late), time_of_day)
    yield from _rolled_months(usual, usual, ticks, time_of_day)


def _rolled_months(early: int, late: int, ticks: IntArray, time_of_day: int) -> Iterator[Months]:
    """Propose the first or last working day from a day of the month, or the ticks' weekday."""
    weekday = commonest((ticks // DAY + THURSDAY) % 7)
    only = "".join("1" if each == weekday else "0" for each in range(7))
    yield Months((early,), time_of_day, MONDAY_TO_FRIDAY, "forward")
    yield Months((MONTH_END,), time_of_day, MONDAY_TO_FRIDAY, "backward")
    yield Months((late,), time_of_day, MONDAY_TO_FRIDAY, "backward")
    yield Months(((early - 1) // 7 * 7 + 1,), time_of_day, only, "forward")
    yield Months((MONTH_END,), time_of_day, only, "backward")


def _opening_hours(ticks: IntArray, day: int) -> Iterator[Cycle]:
    """Propose the same times on the same days of each week, if the habit is well attested."""
    dates, within = np.divmod(ticks, day)
    dates = dates[np.diff(dates, prepend=dates[:1] - 1) > 0]  # np.unique would be most of a fit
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
