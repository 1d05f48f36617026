"""Judge what the search has found against the noise that the series really has.

The search takes the noise for Gaussian, and of one size throughout a block. So it finds events in
any noisy time, and at each large shock of noise with heavy tails. A shock is no event: it enters
the model and runs its course as any other does, which Chen and Liu (1993) call innovational.
"""

import math

import numpy as np
from scipy import special

from ..._utils import BoolArray, FloatArray, IntArray
from ...base.models import Event
from ._pilot import Pilot

_FEWEST_NOISY = 10  # errors on each side of a change in their size, or a season if that is more
_GROWTH = 2.0
_GROWN = 4.0  # the score that such a change must reach

_FEWEST = 3  # events; fewer say nothing about the noise
_BETTER = 4.0  # in chi-squared: the gain over a shock that shows an event to be one
_CLEARLY = 9.0
_FOR_SHIFT = 2.5
_MISFIT = 0.1  # of a shock: how far the pilot may be from its true course

# The tails are read from how far this quantile of the errors' sizes lies beyond their median. The
# logarithm of that ratio is lowered by two of its standard errors under Gaussian noise.
_SHOULDER, _DOUBT = 0.95, 2.2
_DFS = np.array([30, 15, 10, 7, 5, 4, 3, 2.5, 2])
_MEDIANS = special.stdtrit(_DFS, 0.75)
_RATIOS = np.log(special.stdtrit(_DFS, (1 + _SHOULDER) / 2) / _MEDIANS)


def are_noise(
    events: list[Event],
    margins: FloatArray,
    y: FloatArray,
    cleaned: FloatArray,
    pilot: Pilot,
    block: int,
) -> BoolArray:
    """Tell which events are only noise. `cleaned` is `y` without them all.

    `margins` are their statistics over the threshold, against the noise of each `block` of steps.
    """
    before, after = (_errors(each, pilot) for each in (y, cleaned))
    steps, starts = np.flatnonzero(~np.isnan(after)), np.array([event.first for event in events])
    for part in np.array_split(steps, max(len(steps) // block, 1)):
        centre = np.median(after[part])
        unit = np.median(np.abs(after[part] - centre)) or np.inf
        before[part], after[part] = (before[part] - centre) / unit, (after[part] - centre) / unit
    is_shift = np.array([event.kind == "shift" for event in events])
    first, growth = _latest_growth(np.abs(before[steps[-block:]]), pilot.period)
    is_recent = starts >= steps[-block:][first]
    return (is_recent & (margins < growth)) | _are_shocks(starts, is_shift, before, after)


def _latest_growth(sizes: FloatArray, period: int) -> tuple[int, float]:
    """Return from where on the errors are clearly larger than before, and by what factor.

    This is Wilcoxon's test at its best place, which a few events cannot sway. A noisy time that is
    over says nothing about the future, and so may as well be taken out.
    """
    n, least = len(sizes), max(_FEWEST_NOISY, period)
    counts = np.arange(least, n - least + 1)
    if not len(counts):
        return 0, 0.0
    excess = (sizes.argsort(kind="stable").argsort() - (n - 1) / 2)[::-1].cumsum()[counts - 1]
    scores = excess / np.sqrt(counts * (n - counts) * (n + 1) / 12)
    first = n - int(counts[scores.argmax()])
    earlier = float(np.median(sizes[:first]))
    if scores.max() < _GROWN or not earlier:
        return 0, 0.0
    growth = float(np.median(sizes[first:])) / earlier
    return first, growth if growth > _GROWTH else 0.0


def _are_shocks(
    starts: IntArray, is_shift: BoolArray, before: FloatArray, after: FloatArray
) -> BoolArray:
    """Tell which events are only the tails of the errors, which are given with them and without.

    That needs tails that are heavy even without the events, and events of which most fit no better
    than a shock.
    """
    none, steps = np.zeros(len(starts), dtype=bool), np.flatnonzero(~np.isnan(after))
    if len(starts) < _FEWEST:
        return none
    shoulder = max(float(np.quantile(np.abs(after[steps]), _SHOULDER)), 1.0)
    ratio = math.log(shoulder) - _DOUBT / math.sqrt(len(steps))
    if ratio < _RATIOS[0]:
        return none

    firsts, owner = np.unique(starts, return_inverse=True)
    gains = np.add.reduceat(np.nan_to_num(before**2 - after**2), firsts) - before[firsts] ** 2
    gains = gains[owner] / (np.mean(after[steps] ** 2) + (_MISFIT * before[starts]) ** 2)
    if not np.nanmedian(np.r_[gains, 0.0]) < _BETTER:
        return none
    # The size that such noise passes about once in the whole series.
    limit = np.interp(ratio, _RATIOS, -special.stdtrit(_DFS, 0.5 / len(steps)) / _MEDIANS)
    limit *= np.where(is_shift, _FOR_SHIFT, 1.0)
    return (gains < _CLEARLY) & (np.abs(before[starts]) < limit)


def _errors(y: FloatArray, pilot: Pilot) -> FloatArray:
    predicted, variances, _ = pilot.kalman.run(pilot.kalman.start(), y)
    return (y - predicted) / np.sqrt(variances)
