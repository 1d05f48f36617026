"""Calendars: rules that number the dates on which a series can be observed.

A date is a *tick*: a whole number of seconds (or of a finer unit) since 1970, or the ordinal of
a period. `number` gives each tick the number of its slot, and `tick` is its inverse, so a tick is
on the calendar exactly when it survives the round trip. Both take time in proportion to their
argument, however far it lies from the start of the series.
"""

import datetime
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from .._utils import MAX_ABSENT, IntArray, record

DAY = 86_400
MONTH_END = 31
FEWEST_DAYS = 28  # in any month
WORKDAYS = (0, 1, 4, 5, 6)  # days of a week that starts, as 1970 did, on a Thursday
MONDAY_TO_FRIDAY = "1111100"  # the same days, as numpy masks them
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_LAST_DAY = datetime.date.max.toordinal()
_STRIDE = 16  # the fewest dates asked of pandas at a time
_WEEKDAY_NAMES = ("THU", "FRI", "SAT", "SUN", "MON", "TUE", "WED")
_MONTH_NAMES = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


@record("cycle")
@dataclass(frozen=True, slots=True)
class Cycle:
    """The same slots in every cycle: one for an even step, five for a working week."""

    length: int
    slots: tuple[int, ...]

    def number(self, ticks: IntArray) -> IntArray:
        if len(self.slots) == 1:
            return (ticks - self.slots[0]) // self.length
        cycles, within = np.divmod(ticks, self.length)
        return cycles * len(self.slots) + np.searchsorted(self.slots, within, side="right") - 1

    def tick(self, numbers: IntArray) -> IntArray:
        if len(self.slots) == 1:
            return numbers * self.length + self.slots[0]
        cycles, slot = np.divmod(numbers, len(self.slots))
        return cycles * self.length + np.array(self.slots)[slot]


@record("months")
@dataclass(frozen=True, slots=True)
class Months:
    """The same days of every month, in seconds. A day that a month lacks is its last day.

    With a `weekmask`, the day rolls to a weekday that the mask allows: the third Friday is the
    15th rolled forward to a Friday.
    """

    days: tuple[int, ...]
    time_of_day: int
    weekmask: str | None = None
    roll: Literal["forward", "backward"] = "forward"

    def number(self, ticks: IntArray) -> IntArray:
        first = ticks.view("M8[s]").astype("M8[M]").view(np.int64) * len(self.days)
        return first if len(self.days) == 1 else first + (ticks > self.tick(first))

    def tick(self, numbers: IntArray) -> IntArray:
        if len(self.days) == 1 and self.days[0] <= FEWEST_DAYS and self.weekmask is None:
            starts = numbers.view("M8[M]").astype("M8[D]").view(np.int64)
            return starts * DAY + ((self.days[0] - 1) * DAY + self.time_of_day)
        months, slot = np.divmod(numbers, len(self.days))
        start, following = (each.view("M8[M]").astype("M8[D]") for each in (months, months + 1))
        days = np.array(self.days, dtype="m8[D]")[slot]
        dates = np.minimum(start + days, following) - np.timedelta64(1, "D")
        if self.weekmask is not None:
            dates = np.busday_offset(dates, 0, roll=self.roll, weekmask=self.weekmask)
        return dates.view(np.int64) * DAY + self.time_of_day


@record("offsets")
@dataclass
class Offsets:
    """Any other pandas frequency, such as working days less a list of holidays.

    It is stored as the name of its class and its arguments. pandas has to walk through the dates
    from `origin`, so those that it has passed are remembered.
    """

    kind: str
    arguments: dict[str, Any]
    origin: int
    _walked: IntArray | None = field(default=None, init=False, compare=False, repr=False)
    _walked_back: IntArray | None = field(default=None, init=False, compare=False, repr=False)

    @classmethod
    def from_frequency(cls, freq: Any, origin: int) -> "Offsets | None":
        """Return the calendar, or None if `freq` is not one of pandas' own."""
        if getattr(pd.offsets, type(freq).__name__, None) is not type(freq):
            return None
        arguments = {"n": freq.n, "normalize": freq.normalize, **freq.kwds}
        if (days := arguments.pop("calendar", None)) is not None:
            arguments["holidays"] = days.holidays.copy()
            if (days.weekmask != np.busdaycalendar(freq.weekmask).weekmask).any():
                arguments["weekmask"] = "".join("01"[int(day)] for day in days.weekmask)
        return cls(type(freq).__name__, arguments, origin)

    @cached_property
    def offset(self) -> Any:
        arguments = dict(self.arguments)
        if "holidays" in arguments:
            arguments["holidays"] = list(arguments["holidays"])
        return getattr(pd.offsets, self.kind)(**arguments)

    def number(self, ticks: IntArray) -> IntArray:
        first, last = int(ticks.min()), int(ticks.max())
        earlier, later = self._walk_back(0), self._walk(_STRIDE)
        mean_step = (later[-1] - self.origin) / (len(later) - 1)
        for end in (first, last):
            if abs(end - self.origin) / mean_step > MAX_ABSENT:
                raise ValueError(
                    f"The date {np.datetime64(end, 's')} lies beyond the limit of {MAX_ABSENT:,} "
                    "steps from the start of the series. Check it for a typing error."
                )
        while later[-1] < last:
            later = self._walk(len(later) + 1 + int((last - later[-1]) / mean_step))
        while (earlier[0] if len(earlier) else self.origin) > first:
            earlier = self._walk_back(len(earlier) + 1 + int((self.origin - first) / mean_step))
        before = len(earlier) - np.searchsorted(earlier, ticks, side="right")
        return np.searchsorted(later, ticks, side="right") - 1 - before

    def tick(self, numbers: IntArray) -> IntArray:
        ticks = self._walk(int(numbers.max(initial=0)) + 1)[np.maximum(numbers, 0)]
        is_earlier = numbers < 0
        if is_earlier.any():
            ticks[is_earlier] = self._walk_back(-int(numbers.min()))[numbers[is_earlier]]
        return ticks

    def _walk_back(self, count: int) -> IntArray:
        """Return at least the last `count` ticks before the origin, oldest first."""
        earlier = np.empty(0, np.int64) if self._walked_back is None else self._walked_back
        while len(earlier) < count:
            end = int(earlier[0]) if len(earlier) else self.origin
            periods = count - len(earlier) + _STRIDE
            stamp = pd.Timestamp(np.datetime64(end, "s"))
            # pandas may begin a run that it counts back on a closing time, which is no slot.
            more = pd.date_range(end=stamp, periods=periods, freq=self.offset, unit="s").asi8[1:]
            self._walked_back = earlier = np.concatenate([more[more < end], earlier])
        return earlier

    def _walk(self, count: int) -> IntArray:
        """Return at least the first `count` ticks."""
        walked = np.array([self.origin]) if self._walked is None else self._walked
        if len(walked) < count:
            start = pd.Timestamp(np.datetime64(int(walked[-1]), "s"))
            periods = max(count - len(walked), _STRIDE) + 1
            more = pd.date_range(start, periods=periods, freq=self.offset, unit="s")
            self._walked = walked = np.concatenate([walked, more.asi8[1:]])
        return walked


Calendar: TypeAlias = Cycle | Months | Offsets


def date_of(seconds: int) -> datetime.date | None:
    """Return the date of a tick, or None if it lies outside the years 1 to 9999."""
    ordinal = seconds // DAY + _EPOCH
    return datetime.date.fromordinal(ordinal) if 0 < ordinal <= _LAST_DAY else None


def month_number(date: datetime.date) -> int:
    """Count months from January 1970, as `Months` does."""
    return 12 * (date.year - 1970) + date.month - 1


def working_week(time_of_day: int = 0) -> Cycle:
    """Return Monday to Friday, in seconds."""
    return Cycle(7 * DAY, tuple([day * DAY + time_of_day for day in WORKDAYS]))


def frequency_name(calendar: Calendar, first: int, stride: int, unit: str) -> Any:
    """Return the pandas frequency of every `stride`-th slot from `first`, or None."""
    if isinstance(calendar, Offsets):
        return calendar.offset
    if isinstance(calendar, Months):
        return _monthly_name(calendar, first, stride)
    if len(calendar.slots) > 1:
        is_working_week = unit == "s" and calendar == working_week(calendar.slots[0])
        return f"{stride}B" if is_working_week else None
    step = calendar.length * stride
    if unit != "s" or step % DAY:
        return pd.Timedelta(step, unit)
    if step % (7 * DAY):
        return f"{step // DAY}D"
    return f"{step // (7 * DAY)}W-{_WEEKDAY_NAMES[calendar.slots[0] // DAY % 7]}"


def _monthly_name(calendar: Months, first: int, stride: int) -> str | None:
    edge = {1: "S", MONTH_END: "E"}.get(calendar.days[0])
    business = {None: "", MONDAY_TO_FRIDAY: "B"}.get(calendar.weekmask)
    if edge is None or business is None or len(calendar.days) > 1:
        return None
    months = _MONTH_NAMES.split()
    if stride % 12 == 0:
        return f"{stride // 12}{business}Y{edge}-{months[first % 12]}"
    if stride % 3 == 0:
        anchor = first % 3 + (9 if edge == "E" else 0)
        return f"{stride // 3}{business}Q{edge}-{months[anchor]}"
    return f"{stride}{business}M{edge}"
