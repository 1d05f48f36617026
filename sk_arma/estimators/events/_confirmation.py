"""Pass over what a search found but is no event: a jump that does not last, or a recurring day."""

import math

import numpy as np
from scipy import special

from ..._utils import FloatArray
from ...base.models import Event
from ._limits import CLEARLY, FALSE_ALARM, LASTING
from ._scan import NORMAL_MAD

# Among many long cycles, such as days of hours, the pilot sees too few steps to tell what lasts.
_LONG_CYCLE, _MANY_CYCLES = 20, 10
_SHARE = 0.02  # of a series, which stands in for such a cycle

_RARE = 0.2  # the share of the steps that a regressor may mark, as one of holidays does


def marked_steps(X: FloatArray) -> np.ndarray:
    """Return the steps at which some regressor leaves the one value that it nearly always has."""
    if not X.shape[1]:
        return np.zeros(len(X), dtype=bool)
    differs = np.median(X, axis=0) != X
    return differs[:, differs.mean(axis=0) <= _RARE].any(axis=1)


def unmarked(events: list[Event], marked: np.ndarray) -> list[Event]:
    """Return the events without the passing ones on marked steps, if those are too many for chance.

    They are then the holidays themselves, which differ from year to year and from hour to hour.
    Taken out, they would leave the regressor nothing to measure. A lone typo there is still a typo.
    """
    passing = [event for event in events if event.kind != "shift"]
    hits = {e for e in passing if 2 * marked[e.first : e.last + 1].sum() > e.last - e.first}
    if len(hits) < 2 or special.bdtrc(len(hits) - 1, len(passing), marked.mean()) > FALSE_ALARM:
        return events
    return [event for event in events if event not in hits]


def has_many_long_cycles(period: int, count: int) -> bool:
    """Tell whether a series is like one of hours, with many cycles of many steps."""
    return period >= _LONG_CYCLE and count >= _MANY_CYCLES * period


def lasting(
    events: list[Event], effects: FloatArray, cleaned: FloatArray, period: int
) -> list[Event]:
    """Return the events, without any shift that the means of whole cycles do not confirm.

    `cleaned` is the series without all the events. Short cycles are taken several at a time.
    Without this, MASE on hourly M4 is 9% worse, and a river's floods pile up as shifts.
    """
    if period < _LONG_CYCLE:
        period = max(period, 1) * math.ceil(_SHARE * len(cleaned) / max(period, 1))
    level = cleaned.copy()
    for event, effect in zip(events, effects.tolist(), strict=True):
        if event.kind == "shift":
            event.add_to(level, 0, effect)
    # The mean of the cycle from each step on, less that of the first. Built from changes over a
    # cycle, it keeps no trace of the season where there are gaps.
    sums = np.concatenate(([0.0], np.nancumsum(level[period:] - level[:-period]))) / period

    # The change of level at each step, from the two cycles before it to the two from it on.
    width, means = 2 * period, (sums[period:] + sums[:-period]) / 2
    steps = means[width:] - means[:-width]
    least = CLEARLY * np.median(np.abs(steps - np.median(steps))) / NORMAL_MAD
    steps = np.pad(steps, width)  # nearer to an end, nothing is confirmed
    return [
        event
        for event, effect in zip(events, effects.tolist(), strict=True)
        if event.kind != "shift"
        or np.sign(effect) * steps[event.first] > max(least, LASTING * abs(effect))
    ]
