"""Judge what the search has found against the noise that the series really has.

The search takes the noise for Gaussian, and of one size throughout a block. So it finds events in
any noisy time, and at each large shock of noise with heavy tails. A shock is no event: it enters
the model and runs its course as any other does, which Chen and Liu (1993) call innovational.
"""

import math

import numpy as np
from scipy import special

from ..._utils import BoolArray, FloatArray
from ...base.models import Event
from ._limits import CLEARLY
from ._pilot import Pilot
from ._scan import ALWAYS_ALLOWED, BLOCK, NORMAL_MAD

_FEWEST_NOISY = 15  # errors on each side of a change in their size, or a season if that is more

# An event's gain over a shock, in chi-squared. Half of them must reach the first for the series to
# have events as a rule, and otherwise each must reach the second. Without the first, MASE on weekly
# M4 is 6% worse, and without both 11%.
_BETTER, _CLEARLY = 4.0, 9.0
# Of a shock: how far the pilot may be from its course. At 0, MASE on taxi rides is over 1% worse.
_MISFIT = 0.1

# The tails are read from how far this quantile of the errors' sizes lies beyond their median. The
# logarithm of that ratio is lowered by two of its standard errors under Gaussian noise.
_SHOULDER, _DOUBT = 0.95, 2.2
_DFS = np.array([30, 15, 10, 7, 5, 4, 3, 2.5, 2])
_MEDIANS = special.stdtrit(_DFS, 0.75)
_RATIOS = np.log(special.stdtrit(_DFS, (1 + _SHOULDER) / 2) / _MEDIANS)


def in_present_noise(
    events: list[Event], bearable: FloatArray, y: FloatArray, pilot: Pilot
) -> BoolArray:
    """Tell which events are ordinary for noise that has grown within the last block of steps.

    `bearable` is the standard deviation at which each would just pass the threshold. The `pilot`
    was fitted with them left in. The growth is placed by Wilcoxon's test, which a few events cannot
    sway. A noisy time that is over says nothing about the future, and so may as well be taken out.
    """
    errors = _errors(y, pilot)
    steps = np.flatnonzero(~np.isnan(errors))[-BLOCK:]
    sizes = np.abs(errors[steps] - np.median(errors[steps]))
    n, least = len(sizes), max(_FEWEST_NOISY, pilot.period)
    counts = np.arange(least, n - least + 1)
    excess = (sizes.argsort(kind="stable").argsort() - (n - 1) / 2)[::-1].cumsum()[counts - 1]
    scores = excess / np.sqrt(counts * (n - counts) * (n + 1) / 12)
    first = n - counts[scores.argmax()] if scores.max(initial=0.0) >= CLEARLY else 0
    if not first or not np.median(sizes[:first]):
        return np.zeros(len(events), dtype=bool)
    is_recent = np.array([event.first for event in events]) >= steps[first]
    noise = np.median(sizes[first:]) / NORMAL_MAD
    return is_recent & (bearable[is_recent] < noise).all()  # half of an episode would mislead


def are_shocks(events: list[Event], y: FloatArray, cleaned: FloatArray, pilot: Pilot) -> BoolArray:
    """Tell which events are only the tails of the noise. `cleaned` is `y` without them all.

    That needs errors whose tails are heavy even without the events, and events of which most fit
    no better than a shock. The size of the errors is measured in each block of steps.
    Without this, false episodes hide a tenth of a year of hours whose shocks have 3 degrees of
    freedom, and the fit takes three times as long.
    """
    none = np.zeros(len(events), dtype=bool)
    if len(events) <= ALWAYS_ALLOWED:
        return none
    before, after = (_errors(each, pilot) for each in (y, cleaned))
    steps, starts = np.flatnonzero(~np.isnan(after)), np.array([event.first for event in events])
    for part in np.array_split(steps, max(len(steps) // BLOCK, 1)):
        centre = np.median(after[part])
        unit = np.median(np.abs(after[part] - centre)) or np.inf
        before[part], after[part] = (before[part] - centre) / unit, (after[part] - centre) / unit
    shoulder = max(float(np.quantile(np.abs(after[steps]), _SHOULDER)), 1.0)
    ratio = math.log(shoulder) - _DOUBT / math.sqrt(len(steps))
    if ratio < _RATIOS[0]:
        return none

    firsts, owner = np.unique(starts, return_inverse=True)
    gains = np.add.reduceat(np.nan_to_num(before**2 - after**2), firsts) - before[firsts] ** 2
    gains = gains[owner] / (np.mean(after[steps] ** 2) + (_MISFIT * before[starts]) ** 2)
    if not np.nanmedian(np.r_[gains, 0.0]) < _BETTER:
        return none
    # The size that such noise passes about once in the whole series. With no such limit, MASE on
    # weekly M4 is 11% worse.
    limit = np.interp(ratio, _RATIOS, -special.stdtrit(_DFS, 0.5 / len(steps)) / _MEDIANS)
    lasts = np.array([event.kind != "spike" for event in events])  # a spike hides only itself
    return lasts & (gains < _CLEARLY) & (np.abs(before[starts]) < limit)


def _errors(y: FloatArray, pilot: Pilot) -> FloatArray:
    predicted, variances, _ = pilot.kalman.run(pilot.kalman.start(), y)
    return (y - predicted) / np.sqrt(variances)
