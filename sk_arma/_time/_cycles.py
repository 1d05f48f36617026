"""The cycles of the clock and the calendar, counted in the steps of a series."""

import numpy as np
import pandas as pd

from .._utils import FloatArray
from ._axis import PER_SECOND, TimeAxis
from ._calendars import DAY
from ._codes import COUNTS, encode
from ._spellings import YEARS

_MINUTE, _HOUR, _WEEK, _YEAR = 60, 3600, 7 * DAY, 365.25 * DAY
_MONTH = _YEAR / 12
_SAMPLE = 30_000  # dates, which show any pattern of steps
_USUALLY = 0.75  # of the cycles have the same steps, although holidays or clock changes alter some
_FEWEST_STEPS = 2  # in a cycle
_BY_MONTHS = 15 * DAY  # steps so long are parts of a month or more, and fill a year evenly
_UNEVEN_MONTHS = 0.02  # the error in a mean step that their lengths can cause
_EVEN = 1e-9  # the rounding error of a step in seconds, relative to the step


def calendar_periods(axis: TimeAxis, length: int) -> list[float]:
    """Return the steps in each cycle that a series on a regular axis may follow, shortest first.

    The cycles are the day, the week and the year. Daily series may also follow the month, and the
    finest steps the hour or the minute.
    """
    if axis.is_annual:
        return []
    seconds = _seconds(axis.index(0, min(length, _SAMPLE)))
    if len(seconds) < 2:
        return []
    step = _mean_step(seconds)
    if step >= _BY_MONTHS:
        steps = _YEAR / step
        is_whole = abs(steps - round(steps)) < _UNEVEN_MONTHS * steps
        periods = [round(steps) if is_whole else steps]
    else:
        cycles = [_MINUTE] * (step <= 1) + [_HOUR] * (step <= _MINUTE) + [DAY, _WEEK]
        periods = [_steps_in(cycle, seconds, step) for cycle in cycles]
        periods += [_MONTH / step] * (DAY <= step < 2 * DAY) + [_YEAR / step]
    return sorted({period for period in periods if period >= _FEWEST_STEPS})


def has_calendar(axis: TimeAxis | None, length: int) -> bool:
    """Tell whether the steps are those of a clock or a calendar.

    A panel's integer times travel as annual periods. Unless they may be years, they only count.
    """
    if axis is None or not axis.regular:
        return False
    if not axis.is_annual:
        return True
    return all(encode(axis.index(end, 1), COUNTS)[0] in YEARS for end in (0, length - 1))


def _seconds(dates: pd.Index) -> FloatArray:
    """Return the time on the local clock since the first date."""
    local = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None)
    whole, rest = np.divmod(local.asi8, PER_SECOND[local.unit])  # nanoseconds span only 292 years
    return whole - whole[0] + (rest - rest[0]) / PER_SECOND[local.unit]


def _mean_step(seconds: FloatArray) -> float:
    """Return the mean step over whole weeks, since nights and weekends may have no steps."""
    steps = np.diff(seconds)
    usual = float(np.median(steps))
    if np.mean(np.abs(steps - usual) > _EVEN * usual) * len(steps) <= 2 + 2 * seconds[-1] / _YEAR:
        return usual if usual < _BY_MONTHS else float(steps.mean())  # even, but for clock changes
    last = int(np.searchsorted(seconds, seconds[-1] // _WEEK * _WEEK))
    if not last or usual >= _WEEK:
        last = len(steps)
    return float(seconds[last] / last)


def _steps_in(cycle: float, seconds: FloatArray, step: float) -> float:
    """Return the steps in a cycle: the whole number that it usually has, or else the mean."""
    _, counts = np.unique(seconds // cycle, return_counts=True)
    counts = counts[1:-1]  # the first and the last may be cut short
    if len(counts):
        usual = int(np.median(counts))
        drift = abs(cycle / step - usual)
        is_uneven = np.ptp(np.diff(seconds)) > _HOUR  # more than a clock change
        if np.mean(counts == usual) >= _USUALLY and (is_uneven or drift < _EVEN * usual):
            return usual
    steps = cycle / step
    return round(steps) if abs(steps - round(steps)) < _EVEN * steps else steps
