"""The one list of candidates: a search of orders for each layout, on each scale.

A *layout* says how often to difference, and which periods get a factor and which get waves.
Layouts fit other differences of the series, so no criterion compares them. Their errors do.
"""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._data import BoxCox, Training, on_scale, regress
from ..._numerics import ar_polynomial, divide, ma_polynomial
from ...base.models import LinearModel, Orders
from ...estimators.arima import Likelihood
from ...estimators.events import Cleaning, is_mostly_zero
from ...estimators.seasons import unseen_steps
from ._differences import FEWEST_SPARE, search_differences
from ._periods import LONG_PERIOD
from ._preparation import Preparation
from ._search import TOLERANCE, Entry, Search, Settings

# Orders and coefficients come from the last so many cycles, or values if that is more.
_CYCLES, _VALUES = 16, 2000
_FOLLOWED = 6  # of the best orders on one scale, which are all that the other tries
_PLAIN_ORDERS = [(p, q) for p in range(4) for q in range(3) if p + q <= 4]
_SEASONS_AHEAD = (0.25, 1, 2)  # the horizons at which errors are measured
_STEPS_AHEAD = (1, 3, 12)  # without a season. A trend that is wrongly damped shows only at the last

# Fixed lags, at one difference, for futures that a sample can neither show nor rule out. Real
# trends mostly fade, and without a damped one MASE on yearly series is 4% worse. Among zeros, lags
# that are fitted to the changes follow the last large value, and a slow level does not.
_DAMPED_TREND, _SLOW_LEVEL = ((0.97,), (-0.85,)), ((), (-0.93,))


class Layout(NamedTuple):
    d: int
    seasonal_ds: tuple[int, ...]  # of the first periods, which have factors. The rest have waves


@dataclass
class Trial:
    """A layout, searched on one scale from position `start` on."""

    layout: Layout
    search: Search
    cleaning: Cleaning
    scale: BoxCox | None
    start: int
    horizons: Sequence[int]
    only: Entry | None = None  # the one candidate that counts, if not all those of the search do

    @property
    def entries(self) -> list[Entry]:
        return self.search.entries() if self.only is None else [self.only]

    def model(self, entry: Entry) -> LinearModel:
        """Return a candidate as a model of the cleaned series."""
        assert entry.fit is not None
        likelihood, fit, data = self.search.likelihoods[entry.drift], entry.fit, self.cleaning.data
        if self.start and data.X.shape[1]:  # a holiday comes but once a year
            spec = self.search.specification(entry)
            data = data if self.scale is None else replace(data, y=self.scale.forward(data.y))
            regression = regress(data, spec.delta, spec.mean, spec.drift, quiet=True)
            whole = Likelihood(regression.for_search(), spec.periods, for_ranking=True)
            refit = whole.fit(entry.orders, n_starts=1, fixed=fit.lags, tolerance=TOLERANCE)
            if refit is not None:
                model = whole.model(refit, boxcox=self.scale, quiet=True)
                return replace(model, sigma2=fit.variance * likelihood.regression.scale**2)
        free = np.zeros(sum(entry.orders), dtype=bool) if entry.is_fixed else None
        return likelihood.model(fit, free_lags=free, boxcox=self.scale, quiet=True)

    @cached_property
    def error(self) -> float:
        """The mean size of its errors at a few horizons, over the later half, in the data's units.

        An error h steps ahead is the sum of the last h shocks, each times its impulse response.
        """
        best, typical = self.entries[0], self.cleaning.typical[self.start :]
        assert best.fit is not None
        if self.search.is_degenerate:
            return 0.0
        likelihood = self.search.likelihoods[best.drift]
        model, data = likelihood.model(best.fit, quiet=True), likelihood.regression.data
        shocks = np.nan_to_num(data.y - model.filter(model.start(), data.y, data.X)[0].centre)
        denominator = np.convolve(ar_polynomial(model.full_ar), model.delta)
        response = divide(ma_polynomial(model.full_ma), denominator, self.horizons[-1])
        seen = np.flatnonzero(~np.isnan(data.y + typical))
        rows = seen[len(seen) // 2 :]
        errors = np.array([np.convolve(shocks, response[:h])[rows] for h in self.horizons])
        if self.scale is not None:
            actual = typical[rows]
            errors = actual - self.scale.inverse(self.scale.forward_anywhere(actual) - errors)
        n, n_waves = len(data.y), len(self.cleaning.waves)
        return float(np.abs(errors).mean()) * math.sqrt((n + n_waves) / max(n - n_waves, 1))


def by_error(trials: Sequence[Trial]) -> list[Trial]:
    """Return the best first. Of those that leave no noise, that is the earliest."""
    return sorted(trials, key=lambda trial: trial.error) if len(trials) > 1 else list(trials)


class Trials:
    """Makes the trials of one series on one scale.

    A series with at most one short period `is_small`. Tests can then propose its layout,
    and all its orders are searched. Any other tries the usual layouts, each at a few orders.
    """

    def __init__(
        self,
        preparation: Preparation,
        cleaning: Cleaning,
        power: float | None,
        settings: Settings,
        plain: Orders | None = None,
    ) -> None:
        self._preparation, self._power, self._settings = preparation, power, settings
        self._whole = whole = preparation.periods.whole
        self._cleanings = {len(whole): cleaning}
        self.plain = plain  # the orders that layouts with a factor share
        seen = np.flatnonzero(~np.isnan(cleaning.data.y))
        self.is_small = not whole or (len(whole) == 1 and whole[0] <= LONG_PERIOD)
        count = max(_CYCLES * max(whole, default=0), _VALUES)
        self._start = int(seen[-count]) if len(seen) > count else 0

    def proposed(self, d: int | None = None, D: int | None = None) -> list[Trial]:
        """Return the trials of the likely layouts. `d` and `D` replace their differences."""
        trials = [] if self.is_small else self.of(self._usual_layouts(d, D))
        if trials:
            return trials
        factors = self._whole[:1]
        cleaning, data, scale = self._series(len(factors))
        search = search_differences(data, d, D, self._settings.at(factors))
        layout = Layout(search.d, search.seasonal_ds[: len(factors)])
        return [self._trial(layout, search, cleaning, scale)]

    def rivals(self, proposed: Trial) -> list[Trial]:
        """Return the trials that the tests cannot rule out: another difference, and fixed lags."""
        if not self.is_small:
            return []
        d, D = proposed.layout.d, sum(proposed.layout.seasonal_ds)
        other = proposed.layout._replace(d=0 if d and D else 1)
        rivals = self.of([other] if other.d != d else [])
        is_slow = not d + D and is_mostly_zero(proposed.cleaning.data.y)
        once = next((trial for trial in (proposed, *rivals) if trial.layout.d == 1), None)
        has_trend = d > 0 and not self._whole  # within a season, a slope is noise
        if once is None or not (is_slow or has_trend):
            return rivals
        fixed = once.search.with_known_lags(*(_SLOW_LEVEL if is_slow else _DAMPED_TREND))
        return ([] if is_slow else rivals) + ([replace(once, only=fixed)] if fixed else [])

    def of(self, layouts: Iterable[Layout], like: Sequence[Trial] = ()) -> list[Trial]:
        """Return a trial of each layout that the series is long enough for.

        Where one of the trials `like` it has that layout on another scale, its orders are kept.
        """
        trials = []
        for layout in layouts:
            cleaning, data, scale = self._series(len(layout.seasonal_ds))
            settings = self._settings.at(self._whole[: len(layout.seasonal_ds)])
            ds = layout.seasonal_ds or (0,)
            lost = layout.d + sum(map(operator.mul, ds, settings.periods)) + data.X.shape[1]
            if np.count_nonzero(~np.isnan(data.y)) - lost < FEWEST_SPARE:
                continue
            search = Search(data, layout.d, ds, settings, with_drift=self.is_small)
            twin = next((trial for trial in like if trial.layout == layout), None)
            if twin is not None and not search.is_degenerate:
                search.follow(twin.search, _FOLLOWED if self.is_small else 1)
            elif self.is_small:
                search.run(is_rival=True)
            else:
                _add_few(search, layout, self.plain)
            if layout.seasonal_ds and self.plain is None:
                self.plain = search.best.orders[:2]
            trials.append(self._trial(layout, search, cleaning, scale))
        return trials

    def _trial(
        self, layout: Layout, search: Search, cleaning: Cleaning, scale: BoxCox | None
    ) -> Trial:
        ahead = [math.ceil(share * s) for s in self._whole[:1] for share in _SEASONS_AHEAD]
        only = None if self.is_small else search.best
        return Trial(layout, search, cleaning, scale, self._start, ahead or _STEPS_AHEAD, only)

    def _series(self, n_factors: int) -> tuple[Cleaning, Training, BoxCox | None]:
        """Return the series without the waves of all periods but so many, and its part to fit."""
        if n_factors not in self._cleanings:
            factors, rest = self._whole[:n_factors], self._whole[n_factors:]
            self._cleanings[n_factors] = self._preparation.without_waves(
                self._cleanings[len(self._whole)], self._power, rest, factors
            )
        cleaning = self._cleanings[n_factors]
        data, scale = on_scale(cleaning.data, self._power)
        if self._start:
            data = Training(data.y[self._start :], data.X[self._start :])
        return cleaning, data, scale

    def _usual_layouts(self, d: int | None, D: int | None) -> list[Layout]:
        """Return the layouts to try, the cheapest first."""
        whole, preparation = self._whole, self._preparation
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
            recent = preparation.findings.without_passing(preparation.data.y)[self._start :]
            sizes = [int(not len(unseen_steps(recent, period))) for period in whole]
        else:
            sizes = [D] * len(whole)
            layouts = [layout for layout in layouts if layout.seasonal_ds or not D]
        layouts = [
            Layout(each.d if d is None else d, tuple(map(operator.mul, each.seasonal_ds, sizes)))
            for each in layouts
        ]
        return list(dict.fromkeys(layouts))


def _add_few(search: Search, layout: Layout, plain: Orders | None) -> None:
    """Fit the `plain` orders, which suit no plain difference, or else a small grid of them."""
    if search.is_degenerate:
        return
    highest = search.settings.highest
    # An MA term tempers a seasonal difference, and an AR term stands in for one.
    is_long = search.settings.period > LONG_PERIOD
    pairs = [
        (int(not D or not (i or is_long)), int(D > 0)) for i, D in enumerate(layout.seasonal_ds)
    ]
    seasonal = list(map(min, sum(pairs, ()) or (0, 0), highest[2:]))
    none = [0] * len(seasonal)
    if layout.seasonal_ds and plain is None and is_long:
        search.add([(*orders, *none) for orders in _PLAIN_ORDERS])  # so far a lag hardly moves them
        search.add([(*search.best.orders[:2], *seasonal)])
    elif not layout.seasonal_ds or plain is None:
        search.add([(*orders, *seasonal) for orders in _PLAIN_ORDERS])
    else:
        orders = map(min, (max(plain[0] - layout.d, 0), max(plain[1], layout.d)), highest)
        search.add([(*orders, *seasonal)])
    if not any(search.best.orders):
        search.add([(*orders, *none) for orders in _PLAIN_ORDERS])
