"""Dates before they have an axis: their order, and the faults for which they are refused."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._utils import MAX_ABSENT, BoolArray, IntArray, warn
from ..exceptions import TimeIndexWarning
from ._zones import superseded

Time: TypeAlias = Any  # a pandas DatetimeIndex or PeriodIndex

NOWHERE = np.iinfo(np.int64).min  # the position of a row that has no step, and is left out
NOT_A_TIME = pd.NaT.value

ROWS_A_STRAY = 20  # more strays than one row in so many are a habit, and no accident
_ALWAYS_FEW = 2  # strays that are few in a series of any length

# A gap of so many years and usual steps is a typing error if it is longer than the series itself.
# With many rows on either side, or among irregular events, it must be so many times longer.
_FAR_YEARS, FAR_STEPS, _FAR_TIMES = 5, 10, 10


def is_dated(index: pd.Index) -> bool:
    """Tell an index of dates or periods from any other."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_in_order(time: Time) -> bool:
    """Tell whether dates are oldest first or newest first."""
    return bool(time.is_monotonic_increasing or time.is_monotonic_decreasing)


def kind_of_time(index: pd.Index) -> str:
    """Return a name that two indexes share if their labels can be compared."""
    if isinstance(index, pd.DatetimeIndex):
        return "naive" if index.tz is None else "zoned"
    return str(index.dtype)


def sorting_order(time: Time) -> IntArray | None:
    """Refuse missing and repeated dates. Return the order that sorts them, or None if sorted."""
    ticks = time.asi8
    if ticks[0] != NOT_A_TIME and not np.count_nonzero(ticks[1:] <= ticks[:-1]):
        return None
    refuse_missing(time.isna())
    order = np.argsort(ticks, kind="stable")
    repeated = np.diff(ticks[order]) == 0
    if repeated.any() and not superseded(time).any():
        i, j = order[np.argmax(repeated) :][:2]
        raise ValueError(
            f"The date {show(time[i])} appears twice, at positions {i} and {j}. Combine or drop "
            "the repeated rows. For several series in one frame, use PanelForecaster."
        )
    return order


def check_absent(absent: int, time: Time, culprit: int) -> None:
    if absent > MAX_ABSENT:
        before = f" from {show(time[culprit - 1])}" if culprit else ""
        raise ValueError(
            f"Reaching {show(time[culprit])}{before} leaves {absent:,} dates absent, above the "
            f"limit of {MAX_ABSENT:,}. Check for a typing error, or resample to a longer step."
        )


def refuse_far(time: Time, has_step: bool = True) -> None:
    """Refuse sorted dates with a gap that only a mistyped year would leave."""
    if len(time) < 3:
        return
    gaps = np.diff(time.asi8.astype(np.float64))
    row = int(gaps.argmax()) + 1
    is_long = gaps > FAR_STEPS * np.quantile(gaps, 0.5, method="lower")
    alone = min(row, len(time) - row)
    times = 1 if has_step and are_few(alone, len(time)) else _FAR_TIMES
    is_far = is_long.any() and gaps.max() > times * gaps[~is_long].sum()
    if is_far and time[row].year - time[row - 1].year > _FAR_YEARS:
        odd, near = (time[row - 1], time[row])[:: 1 if alone == row else -1]
        raise ValueError(
            f"The date {show(odd)} lies far from the others, of which the nearest is {show(near)}"
            ", so its year seems mistyped. Correct it, or drop that row. If it is right, give the "
            "gap rows of missing values, as .asfreq() does."
        )


def refuse_missing(is_missing: BoolArray) -> None:
    """Refuse rows that lack a date."""
    if is_missing.any():
        raise ValueError(
            f"The date at position {np.argmax(is_missing)} is missing (NaT). "
            "Fill it in, or drop that row."
        )


def are_few(strays: int, rows: int) -> bool:
    """Tell whether so many rows off the step can be accidents."""
    return strays <= max(_ALWAYS_FEW, rows // ROWS_A_STRAY)


def report_strays(time: Time, positions: IntArray) -> None:
    """Name the rows that are left out. The newest cannot be, since forecasts start from it."""
    is_stray = positions == NOWHERE
    if not is_stray.any():
        return
    remedy = "if the step is finer, state it with .asfreq()."
    if is_stray[newest := time.argmax()]:
        raise ValueError(
            f"The last date, {show(time[newest])}, is off the step of the others. Correct it or "
            f"drop that row; {remedy}"
        )
    warn(
        f"Rows off the step of the other dates are left out: {_listed(time[is_stray])}. Correct "
        f"those dates, or {remedy}",
        TimeIndexWarning,
    )


def show(stamp: Any) -> str:
    """Write a date for a message."""
    return str(stamp).removesuffix(" 00:00:00")


def _listed(dates: Time, most: int = 5) -> str:
    more = f" and {len(dates) - most:,} more" if len(dates) > most else ""
    return ", ".join(map(show, dates[:most])) + more
