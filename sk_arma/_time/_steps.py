"""Find the step of sorted dates: one that passes through all of them, or through all but a few."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._utils import IntArray
from ._axis import NOWHERE, PER_SECOND, Time, TimeAxis, are_few
from ._calendars import DAY, WORKDAYS, Calendar, Cycle, Months
from ._proposals import (
    commonest,
    even_calendar,
    has_rare_slots,
    usual_calendars,
    usual_step,
    wall_calendars,
)

_BEYOND_CHANCE = 6  # this many dates do not share a weekday or a day of the month by accident

# Rows are called strays only if dates that were absent at random would so seldom leave the other
# slots as empty as they are. One Saturday in three working weeks just passes.
_ACCIDENT = 0.005
_FEWEST_CLOSED = 3  # absent steps; fewer could never pass that test
_HALVED = 0.25  # of the steps are absent if strays halve the step, even in the shortest series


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
    if isinstance(time, pd.PeriodIndex):
        return _read_periods(time)
    best = None
    for reading in _exact_readings(time) if len(time) > 1 else ():
        if reading.positions[-1] == len(time) - 1:
            return reading
        if _is_convincing(reading) and (best is None or reading.length < best.length):
            best = reading
    return best


def loose_reading(time: Time, exact: Reading | None) -> Reading | None:
    """Return a step that some dates are off, if it explains them far better than `exact` does."""
    if len(time) < _BEYOND_CHANCE or (exact is not None and not _has_room(exact, time)):
        return None
    readings = filter(None, (_place_most(axis, time) for axis in _usual_axes(time)))
    best = min(readings, key=lambda reading: _misfit(reading, time), default=None)
    if best is None or exact is None:
        return best
    return best if _count_rivals(best) * _chance(best, exact) < _ACCIDENT else None


def count_wasted(time: Time) -> float:
    """Return how many steps the distinct dates leave absent, and how many of them are strays.

    It is infinite if they have no step.
    """
    distinct = time.dropna().unique().sort_values()
    exact = exact_reading(distinct) if len(distinct) > 1 else None
    reading = loose_reading(distinct, exact) or exact
    return math.inf if reading is None else reading.n_absent + reading.n_strays


def _read_periods(time: pd.PeriodIndex) -> Reading:
    """Periods always have a step, however many are absent."""
    ticks, axis = time.asi8, TimeAxis.like(time)
    if len(ticks) == 1 or ticks[-1] - ticks[0] == len(ticks) - 1:
        axis.calendar, axis.first = Cycle(1, (0,)), int(ticks[0])
        axis.stride = time.freq.n if len(ticks) == 1 else 1
        return Reading(axis, np.arange(len(ticks)))
    calendars = wall_calendars(ticks, day=1) if axis.unit == "D" else [even_calendar(ticks)]
    readings = filter(None, (_place_all(axis, calendar, ticks) for calendar in calendars))
    return min(readings, key=lambda reading: reading.length)


def _is_convincing(reading: Reading) -> bool:
    """Tell a step with absent dates from irregular stamps that were merely rounded to it.

    Stamps are rounded to seconds, hours or days, so such a step must join at least half of them.
    None are rounded to Mondays or to the ends of months, so there one join is enough.
    """
    axis, positions = reading
    is_long = isinstance(axis.calendar, Months) or (
        isinstance(axis.calendar, Cycle)
        and axis.resolution == "s"
        and len(axis.calendar.slots) == 1
        and axis.calendar.length % (7 * DAY) == 0
    )
    if is_long and len(positions) >= _BEYOND_CHANCE:
        return bool((np.diff(positions) == 1).any())
    return _joins_half(positions)


def _joins_half(positions: IntArray) -> bool:
    return bool(2 * np.count_nonzero(np.diff(positions) == 1) >= len(positions) - 1)


def _clocks(time: pd.DatetimeIndex, share: float) -> tuple[TimeAxis, TimeAxis]:
    """Return blank axes of elapsed time and of the wall clock.

    They count whole seconds if that `share` of the dates have the same fraction of a second.
    """
    elapsed, per_second = TimeAxis.like(time), PER_SECOND[time.unit]
    fractions = time.asi8 % per_second
    if np.count_nonzero(fractions):
        usual = commonest(fractions)
        if np.mean(fractions == usual) >= share:
            elapsed.fraction = usual * (PER_SECOND["ns"] // per_second)
        else:
            elapsed.resolution = time.unit
    return elapsed, elapsed if time.tz is None else dataclasses.replace(elapsed, wall=True)


def _day(axis: TimeAxis) -> int:
    assert axis.resolution is not None
    return DAY * PER_SECOND[axis.resolution]


def _exact_readings(time: pd.DatetimeIndex) -> Iterator[Reading]:
    """Yield each axis that passes through all of the dates, the plainest first."""
    absolute, local = _clocks(time, share=1.0)
    instants, day = absolute.ticks(time)[0], _day(absolute)
    if not local.wall:
        for calendar in wall_calendars(instants, day):
            reading = _place_all(absolute, calendar, instants)
            if reading is not None:
                yield reading
        return
    wall, even = local.ticks(time)[0], even_calendar(instants)
    elapsed = [_place_all(absolute, even, instants)]
    # Steps within a day are of elapsed time; days and longer follow the clock on the wall.
    if even.length % day:
        yield from filter(None, elapsed)
    if (wall[1:] > wall[:-1]).all():
        calendars = wall_calendars(wall, day)
        if even.length < day:
            calendars = (each for each in calendars if not _has_step(each, even.length))
        yield from filter(None, (_place_all(local, each, wall) for each in calendars))
    yield from filter(None, elapsed)
    if local.resolution == "s" and np.diff(wall).min() > day / 2:
        # Where clocks jump forward at midnight, that day's date is the reading after the jump.
        before = local.ticks(time - pd.Timedelta(1, "s").as_unit("s"))[0]
        meant = np.minimum(wall, before + 1)
        yield from filter(None, (_place_all(local, c, meant) for c in wall_calendars(meant, day)))


def _has_step(calendar: Calendar, step: int) -> bool:
    return isinstance(calendar, Cycle) and calendar.length == step * len(calendar.slots)


def _place_all(axis: TimeAxis, calendar: Calendar, ticks: IntArray) -> Reading | None:
    """Put sorted ticks on a calendar, or return None if one of them is not on it."""
    numbers = calendar.number(ticks)
    if np.count_nonzero(calendar.tick(numbers) != ticks):
        return None
    first, stride = int(numbers[0]), int(np.gcd.reduce(numbers[1:] - numbers[:-1]))
    placed = dataclasses.replace(axis, calendar=calendar, first=first, stride=stride)
    return Reading(placed, (numbers - first) // stride)


def _has_room(exact: Reading, time: Time) -> bool:
    """Tell cheaply whether strays could be why steps are absent.

    Either they halve the step, or they add a rare time of day or weekday.
    """
    if exact.n_absent >= _HALVED * exact.length:
        return True
    axis = exact.axis
    if exact.n_absent < _FEWEST_CLOSED or isinstance(axis.calendar, Months):
        return False
    if axis.resolution is None:
        return axis.unit == "D" and has_rare_slots(time.asi8, day=1)
    wall = dataclasses.replace(axis, wall=axis.zone is not None)
    return has_rare_slots(wall.ticks(time)[0], _day(axis))


def _usual_axes(time: Time) -> Iterator[TimeAxis]:
    """Yield axes, as yet without a start, whose calendars pass through many of the dates."""
    if isinstance(time, pd.PeriodIndex):
        local, ticks = TimeAxis.like(time), time.asi8
        calendars = usual_calendars(ticks, day=1) if local.unit == "D" else [usual_step(ticks)]
    else:
        absolute, local = _clocks(time, share=0.75)
        calendars = usual_calendars(np.sort(local.ticks(time)[0]), _day(local))
        even = usual_step(absolute.ticks(time)[0])
        if local.wall and even.length % _day(local):
            yield dataclasses.replace(absolute, calendar=even)
    for calendar in calendars:
        yield dataclasses.replace(local, calendar=calendar)


def _place_most(axis: TimeAxis, time: Time) -> Reading | None:
    """Put dates on an axis at their usual stride, or return None if that leaves too many out."""
    numbers, distances = axis.nearest(time)
    hits = np.unique(numbers[distances == 0])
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


def _chance(loose: Reading, exact: Reading) -> float:
    """Return the chance that so few rows fall in the slots which only `exact` has.

    It is hypergeometric, if the rows were spread over all the slots of `exact` at random.
    """
    extra = exact.length - loose.length
    if loose.n_strays >= extra:
        return 1.0
    return math.exp(
        _log_choose(extra, loose.n_strays)
        + _log_choose(loose.length, loose.n_placed)
        - _log_choose(exact.length, len(exact.positions))
    )


def _count_rivals(loose: Reading) -> int:
    """Return about how many calendars of its kind chance had to choose from.

    Opening hours may close and open at any two slots. A working week or an even step is one.
    """
    calendar = loose.axis.calendar
    if not isinstance(calendar, Cycle) or len(calendar.slots) == len(WORKDAYS):
        return 1
    return len(calendar.slots) ** 2


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
