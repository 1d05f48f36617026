"""The days that each row of a series stands for. A day is its number since 1 January 1970."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from .._time import NOWHERE, Time, TimeAxis
from .._utils import IntArray, record

WEEK = 7
MONDAY = 4  # 5 January 1970
_SUNDAY = MONDAY - 1
_SAMPLE = 25  # steps that are enough to tell a month from four weeks
_EARLY, _LATE = 7, 22  # the first and the last week of a month end and start on these days

Mark: TypeAlias = Literal["day", "start", "middle", "end", "either"]


@record("step_days")
@dataclass(frozen=True)
class StepDays:
    """How a date marks its step.

    A "day" is the date's own and no more. Any other step runs to the next from its "start", from
    the last to its "end", or is the calendar's month or quarter with the date in its "middle".
    If the dates do not tell a start from an end, it is "either".
    """

    axis: TimeAxis
    length: int  # of the training series, in steps
    mark: Mark
    months: int = 0  # in a step, if it is made of whole months
    whole_weeks: bool = False
    shortest: int = 1  # the days in the shortest step
    ends_at_midnight: bool = False  # 00:00 ends a step within the day before

    @classmethod
    def of(cls, axis: TimeAxis, length: int, label: str, freq: object) -> "StepDays":
        """Take the user's `label`, or read one from an axis and the `freq` of the dates given."""
        if not axis.regular:
            return cls(axis, length, "day")
        dates = axis.index(0, _SAMPLE)
        days = day_numbers(dates)
        gaps, month_gaps = np.diff(days), np.diff(months_of(days))
        shortest, is_even = int(gaps.min()), gaps.min() == gaps.max()
        if isinstance(dates, pd.PeriodIndex):
            label = "start"
        # Uneven steps within a week are opening days, such as Monday, Wednesday and Friday.
        if shortest <= 1 or (not is_even and gaps.max() < WEEK):
            return cls(axis, length, "day", ends_at_midnight=label == "end" and not shortest)
        months = int(month_gaps[0]) if not is_even and month_gaps.min() == month_gaps.max() else 0
        if months:
            mark = _mark_of_months(days)
        elif is_even:
            mark = _mark_of_days(int(days[0]), shortest, freq)
        else:  # halves of months end on their dates if every other date ends a month
            mark = "end" if int(dates.is_month_end.sum()) >= _SAMPLE // 2 else "start"
        if label not in ("auto", mark):  # such steps run from date to date, whatever the months
            mark, months = "end" if label == "end" else "start", 0
        return cls(axis, length, mark, months, not (gaps % WEEK).any(), shortest)

    def readings(self) -> list["StepDays"]:
        """Return each way in which the dates may mark their steps."""
        if self.mark != "either":
            return [self]
        return [replace(self, mark="start"), replace(self, mark="end")]

    def spans(self, time: Time) -> tuple[IntArray, IntArray]:
        """Return the first day of each distinct date's step, and the day after its last."""
        if self.mark == "day":
            time = self._on_training_clock(time)
            days = day_numbers(time - pd.Timedelta(1, time.unit) if self.ends_at_midnight else time)
            return days, days + 1
        steps = self.axis.locate(time, self.length)
        is_stray = steps == NOWHERE
        if is_stray.any():
            steps[is_stray] = self.axis.nearest(time[is_stray])[0]
        origin = int(steps.min()) - 1
        days = day_numbers(self.axis.index(origin, int(steps.max()) - origin + 2))
        rows = steps - origin
        if self.months:
            return self._whole_months(months_of(days[rows]))
        if self.mark == "end":
            return days[rows - 1] + 1, days[rows] + 1
        return days[rows], days[rows + 1]

    def _whole_months(self, month: IntArray) -> tuple[IntArray, IntArray]:
        if self.mark == "end":
            month = month + 1 - self.months
        elif self.mark == "middle":
            month = month - month % self.months
        return _first_days(month), _first_days(month + self.months)

    def _on_training_clock(self, time: Time) -> Time:
        """An instant falls on the day that it has in the zone of the training dates."""
        if self.axis.zone is None or getattr(time, "tz", None) is None:
            self.axis.is_off(time)  # which refuses dates of another kind than the training dates
            return time
        return time.tz_convert(self.axis.zone)


def day_numbers(time: Time) -> IntArray:
    """Return the day of each date on its own clock, or the first day of each period."""
    if isinstance(time, pd.PeriodIndex):
        return time.asfreq("D", how="start").asi8
    local = time if time.tz is None else time.tz_localize(None)
    return local.to_numpy().astype("M8[D]").astype(np.int64)


def months_of(days: IntArray) -> IntArray:
    """Return the month of each day, counted from January 1970."""
    return days.astype("M8[D]").astype("M8[M]").astype(np.int64)


def years_of(days: IntArray) -> IntArray:
    """Return the year of each day."""
    return 1970 + months_of(days) // 12


def count_days(days: IntArray, first: IntArray, stop: IntArray) -> IntArray:
    """Return how many of the sorted, distinct `days` lie in each span."""
    return days.searchsorted(stop) - days.searchsorted(first)


def _first_days(months: IntArray) -> IntArray:
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64)


def _mark_of_days(first: int, step: int, freq: object) -> Mark:
    """Ask ISO 8601 and pandas, and believe them if one speaks and the other does not object.

    An ISO week runs from Monday to Sunday. pandas labels "W" by the end, and "7D" by the start.
    """
    marks: set[Mark] = set()
    if not step % WEEK and first % WEEK in (MONDAY, _SUNDAY):
        marks.add("start" if first % WEEK == MONDAY else "end")
    if isinstance(freq, pd.offsets.Week | pd.offsets.Day | pd.offsets.Tick):
        marks.add("end" if isinstance(freq, pd.offsets.Week) else "start")
    return marks.pop() if len(marks) == 1 else "either"


def _mark_of_months(days: IntArray) -> Mark:
    day_of_month = days - _first_days(months_of(days)) + 1
    if day_of_month.max() <= _EARLY:
        return "start"
    return "end" if day_of_month.min() >= _LATE else "middle"
