"""Pass over what a search found but is no event: a jump that does not last, or a recurring day."""

import numpy as np

from ..._utils import FloatArray
from ...base.models import Event

# Among many long cycles, such as days of hours, the pilot sees too few steps to tell what lasts.
_LONG_CYCLE, _MANY_CYCLES = 20, 10
_FEWEST_CYCLES, _MOST_CYCLES = 2, 7  # on each side of a shift
_LASTING = 0.5  # of the shift
_STANDS_OUT = 5.0  # times the median size of such changes of level, which is 3.4 deviations


def has_many_long_cycles(period: int, count: int) -> bool:
    """Tell whether a series is like one of hours, with many cycles of many steps."""
    return period >= _LONG_CYCLE and count >= _MANY_CYCLES * period


def lasting(
    events: list[Event], effects: FloatArray, cleaned: FloatArray, period: int
) -> list[Event]:
    """Return the events, without any shift that the means of whole cycles do not confirm.

    `cleaned` is the series without all the events.
    """
    n = len(cleaned)
    if not has_many_long_cycles(period, n):
        return events
    level = cleaned.copy()
    for event, effect in zip(events, effects.tolist(), strict=True):
        if event.kind == "shift":
            event.add_to(level, 0, effect)
    # The mean of the cycle from each step on, less that of the first. Built from changes over a
    # cycle, it keeps no trace of the season where there are gaps.
    sums = np.concatenate(([0.0], np.nancumsum(level[period:] - level[:-period]))) / period

    def is_confirmed(first: int, effect: float) -> bool:
        cycles = min(first // period, (n - first) // period, _MOST_CYCLES)
        if cycles < _FEWEST_CYCLES:
            return False
        width = cycles * period
        ends = [sums[k * period : len(sums) - width + (k + 1) * period] for k in range(cycles)]
        means = np.mean(ends, axis=0)  # of the cycles from each step on
        steps = means[width:] - means[:-width]
        step = steps[first - width]
        usual = np.median(np.abs(steps - np.median(steps)))
        return bool(step / effect > _LASTING and abs(step) > _STANDS_OUT * usual)

    pairs = zip(events, effects.tolist(), strict=True)
    return [e for e, effect in pairs if e.kind != "shift" or is_confirmed(e.first, effect)]
