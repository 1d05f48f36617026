"""From the dates of a training series to its axis."""

import math

import numpy as np

from .._utils import IntArray, warn
from ..exceptions import TimeIndexWarning
from ._axis import TimeAxis
from ._slips import refuse_another_clock, refuse_mistyped, refuse_swapped
from ._stamps import NOWHERE, Time, check_absent, report_strays, sorting_order
from ._steps import Reading, best_reading, sparse_reading
from ._unbroken import unbroken_axis
from ._zones import superseded

_IRREGULAR = (
    "The dates have no regular step, so rows are taken by position, in order of date, and "
    "forecasts are numbered instead of dated. For forecasts by date, use .resample()."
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
    if order is None:
        return _read_sorted(time)
    order = order[~superseded(time)[order]]
    positions = np.full(len(time), NOWHERE)
    axis, positions[order] = _read_sorted(time[order])
    return axis, positions


def _read_sorted(time: Time) -> Reading:
    """Return the best reading of sorted dates. Those that leave steps unfilled are checked."""
    reading = best_reading(time)
    if reading is not None and not reading.axis.loose and reading.positions[-1] == len(time) - 1:
        return reading
    refuse_another_clock(time, is_placed=reading is not None and not reading.n_strays)
    refuse_swapped(time, math.inf if reading is None else reading.n_absent + reading.n_strays)
    if reading is not None:
        is_placed = reading.positions != NOWHERE
        after_gap = int(np.argmax(np.diff(reading.positions[is_placed]))) + 1
        check_absent(reading.n_absent, time[is_placed], after_gap)
    refuse_mistyped(time, has_step=reading is not None)
    reading = reading or sparse_reading(time)
    if reading is not None:
        report_strays(time, reading.positions)
        return reading
    if len(time) > 1:
        warn(_IRREGULAR, TimeIndexWarning)
    axis = TimeAxis.like(time)
    axis.resolution, axis.stamps = time.unit, time.asi8.copy()
    return Reading(axis, np.arange(len(time)))
