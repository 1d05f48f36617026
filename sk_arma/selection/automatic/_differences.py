"""How often an automatic model differences. No step depends on the data's units."""

import math

import numpy as np
from scipy import special

from ..._data import Regression, Training, difference_polynomial, regress
from ..._numerics import information_criterion
from ..._utils import FloatArray
from ...estimators.arima import Candidate
from ...estimators.seasons import unseen_steps
from ...stats import ndiffs, nsdiffs
from ._search import Search, Settings

# KPSS alone asks for a second difference whenever growth changes pace, and forecasts then follow
# the last slope for ever. So the first differences must also be this persistent.
_SECOND_DIFFERENCE = 0.8
_MOST_DIFFERENCES = 2  # plain and seasonal together; a third would forecast a parabola
FEWEST_SPARE = 4  # values beyond the regressors, for a difference to leave a variance

# For a random walk, n (1 - r) is Dickey and Fuller's statistic, which is below this in about
# four series of five. A stationary model then seldom wins, so its search is saved. The price is
# that a slow AR(2) cycle sometimes keeps a difference that it does not need.
_LIKE_A_WALK = 8

_STRONG = 0.64  # the share of the variance that a pattern must explain, as in `nsdiffs`
_BY_CHANCE = 0.01  # two seasons of white noise agree so well in this share of series


def search_differences(
    data: Training, d: int | None, seasonal_d: int | None, settings: Settings
) -> Search:
    """Choose the differences that are not given, and return the finished search there.

    KPSS proposes d. That test often rejects a persistent but stationary series, so one
    difference fewer is taken if its best model explains the same differences better.
    """
    levels = regress(data, quiet=True)
    if seasonal_d is None or settings.period == 1:
        seasonal_d = _seasonal_differences(data, levels, settings.period)
    if d is not None:
        return Search(data, d, (seasonal_d,), settings).run()
    if levels.is_degenerate:
        return Search(data, 0, (seasonal_d,), settings)
    z = levels.z
    if seasonal_d:
        z = z[settings.period :] - z[: -settings.period]
    d = _proposed(
        z,
        _MOST_DIFFERENCES - seasonal_d,
        levels.count - seasonal_d * settings.period - data.X.shape[1],
    )
    if not d + seasonal_d and _is_line(data, levels):
        d = 1
    search = Search(data, d, (seasonal_d,), settings).run()
    if d and not search.is_degenerate and _may_be_stationary(np.diff(z, d - 1)):
        fewer = Search(data, d - 1, (seasonal_d,), settings, level_only=True)
        fewer.add_small()
        p, q, P, Q = search.best.orders
        near = [(p + more, q - less, P, Q) for more in (0, 1) for less in (0, 1)]
        fewer.add([(2, 0, *fewer.best.orders[2:]), (1, 1, *fewer.best.orders[2:]), *near])
        if _bic_without_level(fewer) < _least_bic(search).criterion("bic"):
            return Search(data, d - 1, (seasonal_d,), settings).run()
    return search


def _proposed(z: FloatArray, most: int, spare: int) -> int:
    if spare < FEWEST_SPARE or np.isnan(z).all():
        return 0
    d = ndiffs(z, max_d=most)
    return 1 if d == 2 and not _persistence(np.diff(z)) > _SECOND_DIFFERENCE else d


def _is_line(data: Training, levels: Regression) -> bool:
    """Tell whether the series is exactly a straight line. KPSS takes a short one for stationary."""
    if levels.count < 3 + data.X.shape[1]:
        return False
    return regress(data, difference_polynomial(1), False, True, quiet=True).is_degenerate


def _persistence(z: FloatArray) -> float:
    """Return the autocorrelation at lag 1, or 0 if there is none."""
    seen = ~np.isnan(z)
    count, pairs = np.count_nonzero(seen), np.count_nonzero(seen[1:] & seen[:-1])
    if not pairs:
        return 0.0
    z = np.where(seen, z - z[seen].sum() / count, 0.0)
    return float(z[1:].dot(z[:-1]) / (pairs + 1) * count / (z.dot(z) or 1.0))


def _may_be_stationary(z: FloatArray) -> bool:
    """Tell whether the series is less persistent than a unit root would usually make it."""
    return len(z) * (1 - _persistence(z)) > _LIKE_A_WALK


def _least_bic(search: Search) -> Candidate:
    accepted = (entry.fit for entry in search.entries() if entry.fit and not entry.rejection)
    return min(accepted, key=lambda fit: fit.criterion("bic"))


def _bic_without_level(search: Search) -> float:
    """Return the least BIC for the series differenced once more.

    The likelihood of those differences is that of the series with its level integrated out.
    """
    if search.is_degenerate:
        return -math.inf
    (likelihood,) = search.likelihoods.values()
    best = _least_bic(search)
    loglik = best.loglik + likelihood.level_volume(best)
    return information_criterion("bic", loglik, best.n_parameters - 1, best.count - 1)


def _seasonal_differences(data: Training, levels: Regression, period: int) -> int:
    """Return 1 if the seasonal pattern is strong and every season has been observed, else 0."""
    if period == 1 or levels.is_degenerate:
        return 0
    seen = np.flatnonzero(~np.isnan(data.y))
    z = levels.z[seen[0] : seen[-1] + 1]
    if not (_two_seasons_agree(z) if len(z) == 2 * period else nsdiffs(levels.z, period)):
        return 0
    if len(unseen_steps(data.y, period)):
        return 0
    return int(len(seen) - period - data.X.shape[1] >= FEWEST_SPARE)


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
