"""How often an automatic model differences. No step depends on the data's units."""

import math

import numpy as np

from ..._data import Regression, Training, difference_polynomial, regress
from ..._numerics import information_criterion
from ..._utils import FloatArray
from ...estimators.arima import Candidate
from ...stats import ndiffs
from ._search import Search, Settings

# KPSS alone asks for a second difference whenever growth changes pace, and forecasts then follow
# the last slope for ever. So the first differences must also be this persistent.
_SECOND_DIFFERENCE = 0.8
_MOST_DIFFERENCES = 2  # plain and seasonal together; a third would forecast a parabola
_FEWEST_TO_TEST = 4  # values beyond the regressors, for a difference to leave a variance
_SHORT_LINE = 30  # KPSS rejects the stationarity of any longer straight line by itself

# For a random walk, n (1 - r) is Dickey and Fuller's statistic, which is below this in about
# four series of five. A stationary model then seldom wins, so its search is saved. The price is
# that a slow AR(2) cycle sometimes keeps a difference that it does not need.
_LIKE_A_WALK = 8


def search_differences(
    data: Training, levels: Regression, seasonal_d: int, settings: Settings
) -> Search:
    """Choose d, and return the finished search there.

    KPSS proposes it. That test often rejects a persistent but stationary series, so one
    difference fewer is taken if its best model explains the same differences better.
    """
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
    if spare < _FEWEST_TO_TEST or np.isnan(z).all():
        return 0
    d = ndiffs(z, max_d=most)
    return 1 if d == 2 and not _persistence(np.diff(z)) > _SECOND_DIFFERENCE else d


def _is_line(data: Training, levels: Regression) -> bool:
    """Tell whether the series is exactly a straight line. KPSS takes a short one for stationary."""
    if not 3 + data.X.shape[1] <= levels.count <= _SHORT_LINE:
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
