"""Settle the differences, the drift and the seasonal orders, before a selector ranks p and q.

Models with other differences have likelihoods of other values, which no criterion can compare. But
each of them predicts the later values from the first few. So they are compared by the BIC of that
conditional likelihood, each at the best orders of a small search.
"""

import contextlib
import itertools
from typing import NamedTuple

import numpy as np

from ..._data import Regression, Training, regress
from ..._numerics import penalties
from ...base.models import LinearModel, Orders
from ...estimators.arima import (
    ARIMA,
    Candidate,
    Fits,
    Likelihood,
    Specification,
    check_specification,
    fit_grid,
)
from ...estimators.seasons import has_seasonal_regressors, has_seasons_for_terms, unseen_steps

_MOST_DIFFERENCES = 2  # plain and seasonal together; a third would forecast a parabola
_MOST_PLAIN, _VALUES_A_LAG = 5, 8  # bound p + q in the small search
_MOST_SEASONAL = 2  # bounds P + Q
_FEWEST_LEFT = 4  # values beyond the terms, for a difference to leave a variance


class Pilot(NamedTuple):
    """The best model of the small search at given differences."""

    spec: Specification
    model: LinearModel


def settle(data: Training, arima: ARIMA, d: int | None, period: int) -> Specification:
    """Return the model to complete with p and q. A `d` of None is chosen, as is a `period`'s part.

    Whatever else `arima` specifies is kept, except that its default trend may gain a drift.
    """
    if has_seasonal_regressors(data, period):
        period = 1
    has_terms = period > 1 and has_seasons_for_terms(data.y, period)
    specs, pilots = _options(data, arima, d, period), []
    for spec in specs:
        with contextlib.suppress(ValueError):  # the series is too short
            regression = regress(data, spec.delta, spec.mean, spec.drift, quiet=True)
            if regression.spare >= _FEWEST_LEFT or (spec is specs[0]):
                if regression.is_degenerate:
                    return spec
                pilots.append(fit_pilot(regression, spec, with_season=has_terms))
    if not pilots:
        return specs[0]
    densities = np.array([_log_densities(pilot.model, data) for pilot in pilots])
    common = densities[:, ~np.isnan(densities).any(axis=0)]
    sizes = np.array([pilot.model.n_parameters for pilot in pilots])
    bics = penalties("bic", sizes, max(common.shape[1], 1)) - 2 * common.sum(axis=1)
    best = pilots[int(bics.argmin())].spec
    return best._replace(orders=(0, 0, *best.orders[2:]))


def fit_pilot(regression: Regression, spec: Specification, *, with_season: bool = False) -> Pilot:
    """Search a few plain orders by BIC, and `with_season` the seasonal ones of `spec` too."""
    likelihood = Likelihood(regression.for_search(), spec.periods, for_ranking=True)
    fits: Fits = {}

    def best_with(plain: list[Orders], seasonal: list[Orders]) -> Candidate:
        orders = [(*one, *other) for one, other in itertools.product(plain, seasonal)]
        fits.update(fit_grid(likelihood, orders, n_starts=1, known=fits))
        found = [fit for fit in fits.values() if isinstance(fit, Candidate)]
        if not found:
            regression.require(likelihood.length_needed(orders[0]), str(spec))
            raise ValueError(f"The likelihood of {spec} cannot be computed. Lower its orders.")
        return min(found, key=lambda fit: fit.criterion("bic"))

    size = min(_MOST_PLAIN, regression.spare // _VALUES_A_LAG + 1)
    seasons = list(np.ndindex(2, 2)) if with_season else [spec.orders[2:]]
    best = best_with(_up_to(1), seasons)
    best = best_with(_up_to(size), [best.orders[2:]])
    if with_season:
        best = best_with([best.orders[:2]], [*seasons, *_up_to(_MOST_SEASONAL)])
    return Pilot(spec._replace(orders=best.orders), likelihood.model(best, quiet=True))


def _options(data: Training, arima: ARIMA, d: int | None, period: int) -> list[Specification]:
    """Return the ways to difference that the estimator's trend allows, the fewest first."""
    seasons = [arima.seasonal_order]
    if period > 1:
        is_all_seen = len(data.y) >= 2 * period and not len(unseen_steps(data.y, period))
        seasons = [(0, D, 0, period) for D in range(1 + is_all_seen)]
    plain = range(_MOST_DIFFERENCES + 1) if d is None else [d]
    first = check_specification((0, plain[0], 0), seasons[0], arima.trend)
    specs = []
    for count, season in itertools.product(plain, seasons):
        spec = check_specification((0, count, 0), season, "auto")
        total = count + sum(spec.seasonal_ds)
        trends = [arima.trend, "drift"] if arima.trend == "auto" and total == 1 else [arima.trend]
        for trend in trends if total <= _MOST_DIFFERENCES else ():
            with contextlib.suppress(ValueError):  # the differences would remove that trend
                specs.append(check_specification((0, count, 0), season, trend))
    return sorted(specs, key=lambda spec: spec.d + sum(spec.seasonal_ds)) or [first]


def _up_to(size: int) -> list[Orders]:
    """Return the pairs of orders whose sum is at most `size`."""
    return [(ar, ma) for ar in range(size + 1) for ma in range(size + 1 - ar)]


def _log_densities(model: LinearModel, data: Training) -> np.ndarray:
    return model.filter(model.start(), data.y, data.X)[0].log_density(data.y)
