"""Calendars: rules that number the dates on which a series can be observed.

A date is a *tick*: a whole number of seconds (or of a finer unit) since 1970, or the ordinal of
a period. `number` gives each tick the number of its slot, and `tick` is its inverse, so a tick is
on the calendar exactly when it survives the round trip. Both take time in proportion to their
argument, however far it lies from the start of the series.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from .._utils import MAX_ABSENT, IntArray, record

DAY = 86_400
MONTH_END = 31
FEWEST_DAYS = 28  # in any month
THURSDAY = 3  # the weekday on which 1970 began
WORKDAYS = (0, 1, 4, 5, 6)  # days of a week that starts so
MONDAY_TO_FRIDAY = "1111100"  # the same days, as numpy masks them
_STRIDE = 16  # the fewest dates asked of pandas at a time


@record("cycle")
@dataclass(frozen=True, slots=True)
class Cycle:
    """The same slots in every cycle: one for an even step, five for a working week."""

    length: int
    slots: tuple[int, ...]

    @classmethod
    def even(cls, step: int, start: int) -> "Cycle":
        """Return the even step that passes through a tick."""
        return cls(step, (start % step,))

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
    def _walked(self) -> dict[int, IntArray]:
        return {sign: np.array([self.origin]) for sign in (1, -1)}

    @cached_property
    def offset(self) -> Any:
        arguments = dict(self.arguments)
        if "holidays" in arguments:
            arguments["holidays"] = list(arguments["holidays"])
        return getattr(pd.offsets, self.kind)(**arguments)

    def number(self, ticks: IntArray) -> IntArray:
        mean_step = (self._walk(1, _STRIDE)[_STRIDE] - self.origin) / _STRIDE
        for sign, end in ((-1, int(ticks.min())), (1, int(ticks.max()))):
            if abs(end - self.origin) / mean_step > MAX_ABSENT:
                raise ValueError(
                    f"The date {np.datetime64(end, 's')} lies beyond the limit of {MAX_ABSENT:,} "
                    "steps from the start of the series. Check it for a typing error."
                )
            walked = self._walk(sign, 0)
            while sign * (end - walked[-1]) > 0:
                walked = self._walk(sign, len(walked) + int(abs(end - walked[-1]) / mean_step))
        slots = np.searchsorted(self._walk(1, 0), ticks, side="right") - 1
        return slots - np.searchsorted(-self._walk(-1, 0)[1:], -ticks)

    def tick(self, numbers: IntArray) -> IntArray:
        later, earlier = np.maximum(numbers, 0), np.maximum(-numbers, 0)
        ticks = self._walk(1, later.max(initial=0))[later]
        return np.where(numbers < 0, self._walk(-1, earlier.max(initial=0))[earlier], ticks)

    def _walk(self, sign: int, count: int) -> IntArray:
        """Return the origin and at least `count` ticks after it, or with a `sign` of -1 before."""
        walked = self._walked[sign]
        while len(walked) <= count:
            edge = {"start" if sign > 0 else "end": np.datetime64(int(walked[-1]), "s")}
            periods = max(count + 1 - len(walked), _STRIDE) + 2
            # pandas may begin a run that it counts back on a closing time, which is no slot.
            more = pd.date_range(**edge, periods=periods, freq=self.offset, unit="s").asi8[1:]
            more = more[sign * (more - walked[-1]) > 0][::sign]
            self._walked[sign] = walked = np.concatenate([walked, more])
        return walked


Calendar: TypeAlias = Cycle | Months | Offsets


def add_months(time: pd.DatetimeIndex, months: np.ndarray) -> pd.DatetimeIndex:
    """Move each date by its own number of months, or to NaT by NaN. pandas would loop."""
    start = time.to_numpy().astype("M8[M]")
    return pd.DatetimeIndex(start + months.astype("m8[M]") + (time.to_numpy() - start))


def working_week(time_of_day: int = 0) -> Cycle:
    """Return Monday to Friday, in seconds."""
    return Cycle(7 * DAY, tuple([day * DAY + time_of_day for day in WORKDAYS]))


def frequency_name(calendar: Calendar, first: int, stride: int, unit: str) -> Any:
    """Return the pandas frequency of every `stride`-th slot from `first`, or None."""
    if isinstance(calendar, Offsets):
        return calendar.offset
    if isinstance(calendar, Months):
        return _monthly_frequency(calendar, first, stride)
    if len(calendar.slots) > 1:
        is_working_week = unit == "s" and calendar == working_week(calendar.slots[0])
        return f"{stride}B" if is_working_week else None
    step = calendar.length * stride
    if unit != "s" or step % DAY:
        return pd.Timedelta(step, unit)
    if step % (7 * DAY):
        return f"{step // DAY}D"
    return pd.offsets.Week(step // (7 * DAY), weekday=(calendar.slots[0] // DAY + THURSDAY) % 7)


def _monthly_frequency(calendar: Months, first: int, stride: int) -> Any:
    edge = {1: "Begin", MONTH_END: "End"}.get(calendar.days[0])
    business = {None: "", MONDAY_TO_FRIDAY: "B"}.get(calendar.weekmask)
    if edge is None or business is None or len(calendar.days) > 1:
        return None
    if stride % 12 == 0:
        return getattr(pd.offsets, f"{business}Year{edge}")(stride // 12, month=first % 12 + 1)
    if stride % 3 == 0:
        month = first % 3 + (10 if edge == "End" else 1)
        return getattr(pd.offsets, f"{business}Quarter{edge}")(stride // 3, startingMonth=month)
    return getattr(pd.offsets, f"{business}Month{edge}")(stride)
