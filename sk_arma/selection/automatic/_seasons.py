"""What an automatic model may conclude about a season, before any fit."""

import numpy as np
from scipy import special

from ..._data import Regression, Training
from ..._utils import FloatArray
from ...estimators.seasons import unseen_steps
from ...stats import nsdiffs

_FEWEST_LEFT = 4  # values beyond the regressors, for a difference to leave a variance
_STRONG = 0.64  # the share of the variance that a pattern must explain, as in `nsdiffs`
_BY_CHANCE = 0.01  # two seasons of white noise agree so well in this share of series


def seasonal_differences(data: Training, levels: Regression, period: int) -> int:
    """Return 1 if the seasonal pattern is strong and every season has been observed, else 0."""
    if period == 1 or levels.is_degenerate:
        return 0
    seen = np.flatnonzero(~np.isnan(data.y))
    z = levels.z[seen[0] : seen[-1] + 1]
    if not (_two_seasons_agree(z) if len(z) == 2 * period else nsdiffs(levels.z, period)):
        return 0
    if len(unseen_steps(data.y, period)):
        return 0
    return int(len(seen) - period - data.X.shape[1] >= _FEWEST_LEFT)


def _two_seasons_agree(z: FloatArray) -> bool:
    """Tell whether a series of exactly two seasons has a clear pattern.

    Each season loses a line of its own first, since a step between them would otherwise pass for
    a trend and a sawtooth. Their sum then holds the pattern, and their difference does not.
    """
    seasons = z.reshape(2, -1).T
    steps = np.flatnonzero(~np.isnan(seasons).any(axis=1))
    spare = len(steps) - 2
    if spare < 1:
        return False
    line = np.column_stack((np.ones(len(steps)), steps))
    first, second = (seasons[steps] - line @ np.linalg.lstsq(line, seasons[steps], rcond=None)[0]).T
    alike, unlike = np.sum((first + second) ** 2), np.sum((first - second) ** 2)
    needed = max((1 + _STRONG) / (1 - _STRONG), special.fdtri(spare, spare, 1 - _BY_CHANCE))
    return bool(alike > needed * max(unlike, np.finfo(float).eps))
