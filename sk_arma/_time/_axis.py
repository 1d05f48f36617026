"""The time axis of a series: from dates to positions 0, 1, 2, ... and back."""

import contextlib
import dataclasses
import importlib.util
import operator
import zoneinfo
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from string import digits
from typing import Any

import numpy as np
import pandas as pd

from .._utils import BoolArray, IntArray, record
from ._calendars import DAY, Calendar, Cycle, Months, frequency_name
from ._stamps import (
    FAR_STEPS,
    NOWHERE,
    ROWS_A_STRAY,
    Time,
    are_few,
    check_absent,
    refuse_far,
    report_strays,
    show,
    sorting_order,
)
from ._zones import superseded

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}

# A date within this share of a step from a vacant one is that step's, early or late. It admits a
# weekly date that is a day late, and leaves three fifths of all time to no step.
_NEAR = 0.2
_LONGEST_NAMED = 10_000  # pandas checks a frequency date by date, so longer indexes go without

_PAGE = 128  # steps; shorter runs of dates are cut from pages, which axes share


@record("spelling")
@dataclass(frozen=True)
class Spelling:
    """What training dates settled, and a few later ones could not."""

    orders: tuple[str, ...]  # of the formats that they allow, such as "dmy"
    last_year: int


@record("time_axis")
@dataclass(slots=True)
class TimeAxis:
    """Position k is slot `first + k * stride` of the calendar.

    Without a calendar the dates have no regular step, and position k is `stamps[k]`.
    """

    unit: str  # of the caller's dates, or the frequency of the caller's periods
    resolution: str | None  # of the ticks: seconds where they suffice, None for periods
    zone: Any = None
    name: Hashable = None
    calendar: Calendar | None = None
    first: int = 0
    stride: int = 1
    wall: bool = False  # whether the calendar follows the zone's clock through its changes
    freq: str | None = None  # as the caller spelt it
    stamps: IntArray | None = None
    zone_library: str | None = None  # whose rules a zone follows that is stored by name
    fraction: int = 0  # of a second, in nanoseconds, by which every date follows its tick
    loose: bool = False  # whether some training dates were off the step, as later ones may be
    spelling: Spelling | None = None  # how the training dates were written, if they were text

    @classmethod
    def like(cls, time: Time) -> "TimeAxis":
        """Return an axis for dates of this kind, as yet without a calendar."""
        if isinstance(time, pd.PeriodIndex):
            return cls(time.freqstr, None, None, time.name)
        # A zone is stored by its name where it has one, so that a pickle needs no zone library.
        name = getattr(time.tz, "key", None) or getattr(time.tz, "zone", None)
        library = type(time.tz).__module__.partition(".")[0] if name else None
        return cls(time.unit, "s", name or time.tz, time.name, zone_library=library)

    @property
    def regular(self) -> bool:
        """Whether the dates have a step, so that future ones are known."""
        return self.calendar is not None

    @property
    def is_annual(self) -> bool:
        """Whether the dates are annual periods, as a panel's counts of steps are too."""
        return self.resolution is None and self.unit.lstrip(digits).startswith("Y")

    @property
    def day(self) -> int:
        """The ticks in a day: 0 for periods other than days, which follow no working week."""
        if self.resolution is None:
            return int(self.unit == "D")
        return DAY * PER_SECOND[self.resolution]

    def locate(self, time: Time, length: int) -> IntArray:
        """Return the position of each date: negative before the start, and NOWHERE for a stray.

        `length` is the number of positions that the series has so far.
        """
        if len(time) == 0:
            return np.empty(0, dtype=np.int64)
        order = sorting_order(time)
        if order is not None and (is_spare := superseded(time)).any():
            positions = np.full(len(time), NOWHERE)
            positions[~is_spare] = self.locate(time[~is_spare], length)
            return positions
        time = self._conform(time)
        if self.calendar is None:
            return self._locate_by_rank(time, length)
        positions, off = self._read(time)
        if not self.loose:
            off &= positions >= 0
        if self.wall:  # a reading that a clock change repeated
            ranks = np.arange(len(time)) if order is None else order
            repeats = (np.diff(positions[ranks]) == 0) & (positions[ranks[1:]] >= 0)
            off[ranks[1:]] |= repeats & ~off[ranks[:-1]]
        if off.any():
            positions = self._admit(time, positions, off)
        last = int(np.argmax(positions))
        check_absent(int(positions[last]) + 1 - length - len(time), time, last)
        return positions

    def is_off(self, time: Time) -> BoolArray:
        """Tell which dates lie between the steps."""
        if self.calendar is None:
            return np.zeros(len(time), dtype=bool)
        return self._read(self._conform(time))[1]

    def nearest(self, time: Time) -> tuple[IntArray, np.ndarray]:
        """Return the position nearest to each date, and how far it is, as a share of a step."""
        assert self.calendar is not None
        ticks = self.ticks(self._conform(time))[0]
        around = (self.calendar.number(ticks) - self.first) // self.stride + np.c_[[-1, 0, 1]]
        slots = self.calendar.tick(self.first + self.stride * around)
        distances = np.abs(slots - ticks)
        step = np.diff(slots, axis=0).min(axis=0)
        return around[0] + distances.argmin(axis=0), distances.min(axis=0) / step

    def settle(self, time: Time, positions: IntArray, off: BoolArray) -> IntArray:
        """Move each date that is `off` the step to a vacant step near it, or else to NOWHERE."""
        rows = np.flatnonzero(off)
        steps, distances = self.nearest(time[rows])
        claims = np.flatnonzero((distances <= _NEAR) & ~np.isin(steps, positions[~off]))
        claims = claims[np.argsort(distances[claims], kind="stable")]
        winners = claims[np.unique(steps[claims], return_index=True)[1]]
        settled = np.where(off, NOWHERE, positions)
        settled[rows[winners]] = steps[winners]
        return settled

    def index(self, start: int, count: int, *, shared: bool = False) -> pd.Index:
        """Return the dates of `count` positions from `start`, or the positions if unknown.

        A `shared` index may be given to others too, so it must never reach a user.
        """
        if self.calendar is None:
            assert self.stamps is not None
            stamps = self.stamps[max(start - 1, 0) : start + count]
            if start + count > len(self.stamps) or not np.diff(stamps).all():
                return pd.RangeIndex(start, start + count)
            return self._dates(self.stamps[start : start + count])
        are_words = isinstance(self.zone, str | None) and isinstance(self.name, str | None)
        if count <= _PAGE and are_words and isinstance(self.calendar, Cycle | Months):
            cut = _shared_cut if shared else _cut
            dates = cut(_format_of(self), self.first + self.stride * start, self.stride, count)
            if dates is not None:
                return dates
        return self._new_index(start, count)

    def _new_index(self, start: int, count: int) -> pd.Index:
        assert self.calendar is not None
        ticks = self.calendar.tick(self.first + self.stride * np.arange(start, start + count))
        if self.resolution is None:
            return pd.PeriodIndex.from_ordinals(ticks, freq=self.unit, name=self.name)
        if (ticks[1:] <= ticks[:-1]).any():
            raise ValueError(
                f"The dates of {count:,} steps pass the limit of datetime64[{self.unit}]. Ask for "
                "fewer steps, or fit on dates of a coarser unit, as .as_unit('us') gives."
            )
        dates = self._dates(ticks)
        if count <= _LONGEST_NAMED:
            # pandas has no name for some runs of dates. Under pytz it refuses with pytz's errors.
            with contextlib.suppress(Exception):
                dates.freq = self.freq or frequency_name(
                    self.calendar, self.first, self.stride, self.resolution
                )
        return dates

    def extended(self, time: Time, length: int | None = None) -> "TimeAxis":
        """Return the axis once rows with these later dates follow the first `length` positions."""
        if self.stamps is None:
            later = self._conform(time)
            if length and self._read(later)[0].max() - length >= len(time) + FAR_STEPS:
                refuse_far(self.index(0, length).union(later.dropna().unique()))
            return self
        # Positions that came without dates repeat the last date known.
        undated = np.repeat(self.stamps[-1], 0 if length is None else length - len(self.stamps))
        later = np.sort(self.ticks(self._conform(time))[0])
        return dataclasses.replace(self, stamps=np.concatenate([self.stamps, undated, later]))

    def ticks(self, time: Time) -> tuple[IntArray, Any]:
        """Return whole ticks, and what is left of each date."""
        if self.resolution is None:
            return time.asi8, 0
        if self.wall:
            time = time.tz_localize(None)
        ratio = PER_SECOND[time.unit] // PER_SECOND[self.resolution]
        if not ratio:
            return time.as_unit(self.resolution).asi8, 0
        ticks = time.asi8 // ratio  # np.divmod takes four times as long
        left = time.asi8 - ratio * ticks
        if self.fraction:
            left = left * (PER_SECOND["ns"] // PER_SECOND[time.unit]) - self.fraction
        return ticks, left

    def _read(self, time: Time) -> tuple[IntArray, BoolArray]:
        """Return the position of each date, and which dates are not exactly at theirs."""
        assert self.calendar is not None
        ticks, left = self.ticks(time)
        numbers = self.calendar.number(ticks)
        positions = (numbers - self.first) // self.stride
        off = self.calendar.tick(numbers) != ticks
        if self.wall and off.any():  # a reading that a clock change skipped
            off &= self._dates(self.calendar.tick(numbers)) != time
        if self.stride > 1:
            off |= self.first + self.stride * positions != numbers
        return positions, off | (left != 0)

    def _admit(self, time: Time, positions: IntArray, off: BoolArray) -> IntArray:
        """Treat a few later dates that are off the step as `fit` would, and refuse more."""
        settled = self.settle(time, positions, off)
        is_stray = settled == NOWHERE
        if self.loose:
            accepted = are_few(int(is_stray.sum()), len(time)) and not is_stray.all()
        else:
            accepted = ROWS_A_STRAY * int(off.sum()) <= len(time)
        if not accepted:
            i = int(np.argmax(off))
            start = int(positions[i])
            before, after = map(show, self.index(start, 2))
            raise ValueError(
                f"The date {show(time[i])} is not on the step of the training dates, which has "
                f"{before} and then {after}. Resample the rows to that step, or fit again on an "
                "index that has the finer step, as .asfreq() gives."
            )
        report_strays(time, settled)
        return settled

    def _conform(self, time: Time) -> Time:
        """Refuse dates of another kind than the training dates, and move them to their zone."""
        is_period = isinstance(time, pd.PeriodIndex)
        if self.resolution is None:
            fits = is_period and time.freqstr.lstrip(digits) == self.unit.lstrip(digits)
            remedy = f"{'asfreq' if is_period else 'to_period'}({self.unit!r})"
        else:
            fits = not is_period and (time.tz is None) == (self.zone is None)
            zone = self.zone and str(self.zone)
            remedy = "to_timestamp()" if is_period else f"tz_localize({zone!r})"
        if not fits:
            raise ValueError(
                f"These dates are {time.dtype}, and differ from the training dates in kind or in "
                f"having a time zone. Convert them with .{remedy}."
            )
        return time if self.zone is None else time.tz_convert(self._time_zone())

    def _time_zone(self) -> Any:
        """Return the zone from the library that the caller used: their rules differ after 2037."""
        if self.zone_library == "zoneinfo":
            return zoneinfo.ZoneInfo(self.zone)
        if self.zone_library == "pytz" and importlib.util.find_spec("pytz"):
            return importlib.import_module("pytz").timezone(self.zone)
        return self.zone

    def _dates(self, ticks: IntArray) -> pd.DatetimeIndex:
        dates = pd.DatetimeIndex(ticks.view(f"M8[{self.resolution}]"), name=self.name, copy=True)
        zone = self._time_zone()
        if self.wall:
            earlier = np.ones(len(dates), dtype=bool)
            dates = dates.tz_localize(zone, ambiguous=earlier, nonexistent="shift_forward")
        elif zone is not None:
            dates = dates.tz_localize("UTC").tz_convert(zone)
        with contextlib.suppress(pd.errors.OutOfBoundsDatetime):  # nanoseconds end in 2262
            dates = dates.as_unit(self.unit)
            if self.fraction:
                dates += pd.Timedelta(self.fraction, "ns").as_unit(self.unit)
        return dates

    def _locate_by_rank(self, time: Time, length: int) -> IntArray:
        assert self.stamps is not None
        ticks, _ = self.ticks(time)
        positions = np.searchsorted(self.stamps, ticks).astype(np.int64)
        earlier, later = ticks < self.stamps[0], ticks > self.stamps[-1]
        unknown = (self.stamps.take(positions, mode="clip") != ticks) & ~earlier & ~later
        if unknown.any():
            raise ValueError(
                f"The date {show(time[np.argmax(unknown)])} falls between training dates that "
                "have no regular step, so it has no position. Pass training dates or later ones; "
                "in cross-validation, use TimeSeriesSplit."
            )
        positions[later] = length + time.asi8[later].argsort().argsort()
        positions[earlier] = time.asi8[earlier].argsort().argsort() - earlier.sum()
        return positions


# Axes share their pages if they agree in these fields.
_FORMAT = [name for name in TimeAxis.__slots__ if name not in ("first", "spelling")]
_format_of = operator.attrgetter(*_FORMAT)


def _cut(fields: tuple[Any, ...], slot: int, stride: int, count: int) -> pd.Index | None:
    """Return a copy of a run of dates from its page, or None if there is no such page."""
    row = slot // stride % _PAGE
    page = _page(fields, slot - stride * row)
    return None if page is None else page.take(np.arange(row, row + count))


_shared_cut = lru_cache(maxsize=64)(_cut)  # it saves a fifth of a panel's forecast


@lru_cache(maxsize=64)
def _page(fields: tuple[Any, ...], first: int) -> pd.Index | None:
    """Return two pages of dates from a slot, or None unless they have the caller's unit and a name.

    pandas takes as long as a small fit to check a frequency, but a part keeps it unchecked.
    """
    axis = TimeAxis(first=first, **dict(zip(_FORMAT, fields, strict=True)))
    try:
        dates = axis._new_index(0, 2 * _PAGE)
    except (ValueError, OverflowError, NotImplementedError):  # it runs past the last possible date
        return None
    has_unit = axis.resolution is None or dates.unit == axis.unit
    return dates if has_unit and dates.freq is not None else None
