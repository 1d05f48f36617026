"""Models of several seasons, or of one that is costly: where to difference, and where to use waves.

A *layout* says what each period gets. Layouts fit other differences of the series, so no criterion
compares them. Their errors some steps ahead do.
"""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data import BoxCox, Training, on_scale, regress
from ..._numerics import ar_polynomial, divide, ma_polynomial
from ...base.models import LinearModel, Orders
from ...estimators.arima import Likelihood, Specification
from ...estimators.events import Cleaning
from ...estimators.seasons import unseen_steps
from ._preparation import Preparation
from ._search import Search, Settings

# Coefficients come from the last so many cycles of the longest factor, or values if that is more.
_CYCLES, _VALUES = 16, 2000
_PLAIN_ORDERS = [(p, q) for p in range(4) for q in range(3) if p + q <= 4]
_HORIZONS = (0.25, 1, 2)  # in cycles of the shortest season
_TOLERANCE = 1e-3


class Layout(NamedTuple):
    d: int
    seasonal_ds: tuple[int, ...]  # of the first periods, which have factors. The rest have waves


class Trial(NamedTuple):
    """A layout, fitted on one scale."""

    layout: Layout
    search: Search
    cleaning: Cleaning
    scale: BoxCox | None
    start: int  # the first position that it was fitted to
    error: float  # the mean size of its recent errors, in the data's units

    @property
    def specification(self) -> Specification:
        return self.search.specification(self.search.best)

    def model(self) -> LinearModel:
        """Return the best candidate, as a model of the cleaned series."""
        best = self.search.best
        assert best.fit is not None
        likelihood, fit = self.search.likelihoods[best.drift], best.fit
        if self.start and self.cleaning.data.X.shape[1]:  # a holiday comes but once a year
            spec, data = self.specification, self.cleaning.data
            if self.scale is not None:
                data = replace(data, y=self.scale.forward(data.y))
            regression = regress(data, spec.delta, spec.mean, spec.drift, quiet=True)
            whole = Likelihood(regression.for_search(), spec.periods, for_ranking=True)
            refit = whole.fit(best.orders, n_starts=1, fixed=fit.lags, tolerance=_TOLERANCE)
            if refit is not None:
                model = whole.model(refit, boxcox=self.scale, quiet=True)
                return replace(model, sigma2=fit.variance * likelihood.regression.scale**2)
        return likelihood.model(fit, boxcox=self.scale, quiet=True)


def usual_layouts(
    preparation: Preparation, d: int | None = None, D: int | None = None
) -> list[Layout]:
    """Return the layouts to try, the cheapest first. `d` and `D` replace their differences."""
    whole = preparation.periods.whole
    others = (0,) * (len(whole) - 1)
    layouts = [
        Layout(0, (1,)),
        Layout(0, (1, *others)),
        Layout(1, (1, *others)),
        Layout(0, (*others, 1)),
        Layout(0, (1, *others[1:], 1)[: len(whole)]),
        Layout(0, ()),
        Layout(1, ()),
    ]
    if D is None:  # a difference cannot forecast a time of the cycle that was never seen
        y = preparation.findings.without_passing(preparation.data.y)
        recent = y[_window_start(y, whole) :]
        sizes = [int(not len(unseen_steps(recent, period))) for period in whole]
    else:
        sizes = [D] * len(whole)
        layouts = [layout for layout in layouts if layout.seasonal_ds or not D]
    layouts = [
        Layout(each.d if d is None else d, tuple(map(operator.mul, each.seasonal_ds, sizes)))
        for each in layouts
    ]
    return list(dict.fromkeys(layouts))


def try_layouts(
    preparation: Preparation,
    cleaning: Cleaning,
    power: float | None,
    layouts: Sequence[Layout],
    settings: Settings,
    plain: Orders | None = None,
) -> list[Trial]:
    """Fit each layout that the series is long enough for, on one scale.

    Those with a seasonal factor share the `plain` orders, which by default the first one settles.
    """
    whole, n = preparation.periods.whole, len(cleaning.data.y)
    start = _window_start(cleaning.data.y, whole)
    cleanings = {len(whole): cleaning}
    trials: list[Trial] = []
    for layout in layouts:
        n_factors = len(layout.seasonal_ds)
        factors = whole[:n_factors]
        if n_factors not in cleanings:
            rest = whole[n_factors:]
            cleanings[n_factors] = preparation.without_waves(cleaning, power, rest, factors)
        scaled, scale = on_scale(cleanings[n_factors].data, power)
        recent = Training(scaled.y[start:], scaled.X[start:])
        try:
            search = _search(recent, layout, settings.at(factors), plain)
        except ValueError:  # the series is too short
            if not trials and layout == layouts[-1]:
                raise
            continue
        if factors and plain is None:
            plain = search.best.orders[:2]
        n_waves = len(cleanings[n_factors].waves) - len(cleaning.waves)
        error = _recent_error(search, recent, scale, cleaning.typical[start:], whole)
        error *= math.sqrt((n - start + n_waves) / max(n - start - n_waves, 1))
        trials.append(Trial(layout, search, cleanings[n_factors], scale, start, error))
    return trials


def by_error(trials: Iterable[Trial]) -> list[Trial]:
    """Return the best first. Of those that leave no noise, that is the earliest."""
    return sorted(trials, key=lambda trial: -1.0 if trial.search.is_degenerate else trial.error)


def _window_start(y: np.ndarray, whole: Sequence[int]) -> int:
    """Return the position from which there are enough values for the coefficients, or 0."""
    seen, count = np.flatnonzero(~np.isnan(y)), max(_CYCLES * whole[-1], _VALUES)
    return int(seen[-count]) if len(seen) > count else 0


def _search(data: Training, layout: Layout, settings: Settings, plain: Orders | None) -> Search:
    """Fit one layout, at `plain` orders that suit no plain difference, or else at the best ones."""
    search = Search(data, layout.d, layout.seasonal_ds or (0,), settings, with_drift=False)
    if search.is_degenerate:
        return search
    seasonal = [n for i, D in enumerate(layout.seasonal_ds) for n in _seasonal_orders(i, D)]
    seasonal = list(map(min, seasonal or [0, 0], settings.highest[2:]))
    if not layout.seasonal_ds or plain is None:
        search.add([(*orders, *seasonal) for orders in _PLAIN_ORDERS])
    else:
        p, q = plain
        orders = map(min, (max(p - layout.d, 0), max(q, layout.d)), settings.highest)
        search.add([(*orders, *seasonal)])
    if not any(search.best.orders):
        search.add([(*orders, *[0] * len(seasonal)) for orders in _PLAIN_ORDERS])
    return search


def _seasonal_orders(place: int, D: int) -> tuple[int, int]:
    """Return P and Q. An MA term tempers a difference, and an AR term stands in for one."""
    return (int(place == 0 or not D), int(bool(D)))


def _recent_error(
    search: Search, data: Training, scale: BoxCox | None, typical: np.ndarray, whole: Sequence[int]
) -> float:
    """Return the mean size of the errors at a few horizons, over the later half of the series.

    An error h steps ahead is the sum of the last h shocks, each times its impulse response.
    """
    best = search.best
    assert best.fit is not None
    model = search.likelihoods[best.drift].model(best.fit, quiet=True)
    shocks = data.y - model.filter(model.start(), data.y, data.X)[0].centre
    horizons = [math.ceil(share * whole[0]) for share in _HORIZONS]
    denominator = np.convolve(ar_polynomial(model.full_ar), model.delta)
    response = divide(ma_polynomial(model.full_ma), denominator, horizons[-1])
    seen = np.flatnonzero(~np.isnan(data.y + typical))
    rows = seen[len(seen) // 2 :]
    errors = np.array([np.convolve(np.nan_to_num(shocks), response[:h])[rows] for h in horizons])
    if scale is not None:
        errors = typical[rows] - scale.inverse(scale.forward_anywhere(typical[rows]) - errors)
    return float(np.abs(errors).mean())
