"""Move rows between the caller's order and consecutive steps of time."""

import numpy as np

from .._utils import BoolArray, FloatArray, IntArray
from ._axis import TimeAxis
from ._inference import infer_axis
from ._labels import Dates
from ._stamps import NOWHERE, refuse_missing


def blank_rows(dates: Dates, values: FloatArray) -> BoolArray | None:
    """Tell which rows have neither a date nor a value, as a spreadsheet's last ones often do.

    Refuse rows that have a value and no date, and labels that show undated rows out of order.
    """
    if dates.flaw and dates.flaw.order:
        raise ValueError(dates.flaw.order)
    if dates.unlabelled is None:
        return None
    blank = dates.unlabelled & np.isnan(values).all(axis=tuple(range(1, values.ndim)))
    if dates.time is not None:
        refuse_missing(dates.unlabelled & ~blank)
    return blank if blank.any() else None


def find_steps(dates: Dates, values: FloatArray) -> tuple[TimeAxis | None, IntArray]:
    """Return the axis of training rows, and each one's position: NOWHERE if blank or a stray."""
    if dates.steps is not None:
        return dates.steps
    blank = blank_rows(dates, values)
    if dates.flaw:
        raise ValueError(dates.flaw.gap)
    if dates.time is None:
        count = len(values) if blank is None else int((~blank).sum())
        axis, found = None, np.arange(count)
    else:
        axis, found = infer_axis(dates.time if blank is None else dates.time[~blank])
        axis.spelling = dates.spelling
    if blank is None:
        return axis, found
    positions = np.full(len(values), NOWHERE)
    positions[~blank] = found
    return axis, positions


def spread(values: FloatArray, positions: IntArray, fill: float = np.nan) -> FloatArray:
    """Put rows at their distinct positions from 0, with `fill` in the steps between them."""
    length = max(int(positions[positions.argmax()]) + 1, 0)
    is_full = length == len(values) and positions[0] == 0
    if is_full and not np.count_nonzero(positions[1:] <= positions[:-1]):
        return values
    result, is_placed = np.full((length, *values.shape[1:]), fill), positions != NOWHERE
    result[positions[is_placed]] = values[is_placed]
    return result


def gather(values: FloatArray, positions: IntArray) -> FloatArray:
    """Undo `spread`: return the value at each row's position, and NaN for one at NOWHERE."""
    if positions[positions.argmin()] != NOWHERE:  # on a few rows, much quicker than `min`
        return values[positions]
    result, is_placed = np.full((len(positions), *values.shape[1:]), np.nan), positions != NOWHERE
    result[is_placed] = values[positions[is_placed]]
    return result


def on_steps(values: FloatArray, dates: Dates) -> FloatArray:
    """Return rows on consecutive steps, oldest first, with NaN for each absent date."""
    if (dates.time is None and dates.unlabelled is None) or not len(values):
        return values
    return spread(values, find_steps(dates, values)[1])
