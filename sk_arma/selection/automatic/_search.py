"""The search over ARIMA orders and drift at given differences."""

import contextlib
import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..._data import Regression, Training, difference_polynomial, regress
from ..._numerics import CRITERIA
from ..._utils import (
    MAX_LAG,
    MAX_ORDER,
    FloatArray,
    check_choice,
    check_flag,
    check_int,
    check_jobs,
    largest_known,
)
from ...base.models import Cause, Orders, Rejection, irregularity
from ...estimators.arima import Candidate, Fits, Likelihood, Specification, fit_grid
from ...estimators.seasons import has_seasonal_regressors, has_seasons_for_terms

# The estimate of an MA root piles up on the unit circle in short series. There it turns a
# wandering level into a fixed one, with forecasts to match. A cancelling pair of complex roots
# can fit the noise at any frequency. So such fits must beat the others by this much.
_DECISIVE = 10.0

TOLERANCE = 1e-3  # in log-likelihood, for a fit outside the grid
_TOLERANCE_A_VALUE = 5e-5  # within it. A long series would creep along ridges for nothing
_ONE_JUMP = 0.9  # one value's share of the variance, beyond which terms would only fit that value
_NOISELESS = 1e-7  # a fit that leaves less of the variance has left only rounding errors
_FEWEST_FOR_DRIFT = 3  # differences: one for the drift, and two to measure the noise about it

DESCRIPTION = ("p", "d", "q", "P", "D", "Q", "s", "trend")

# The largest p + q in the grid grows by one for each so many values. A longer series can
# tell larger models apart, and would otherwise stop the walk at a local optimum.
_VALUES_A_TERM, _SMALLEST_GRID, _LARGEST_GRID = 64, 2, 5
_BOTH_WAYS = 3  # of the best orders, which are tried with a drift and without

# Gaps make each fit several times slower, so orders are ranked on a filled copy. But on a short
# series exact fits cost little, and with more than this share missing the fills would decide.
_FEWEST_TO_FILL, _MOST_FILLED = 200, 0.1

# The walk's steps in (p, q, P, Q): one term more or fewer, a plain pair more, or a swap of kind.
# The orders of longer seasons stay, since each of their fits is costly.
_MOVES = [move for move in itertools.product((-1, 0, 1), repeat=4) if sum(map(abs, move)) == 1]
_MOVES += [(1, 1, 0, 0), (1, -1, 0, 0), (-1, 1, 0, 0), (0, 0, 1, -1), (0, 0, -1, 1)]
_SMALL = tuple((p, q, P, Q) for p, q in ((0, 0), (1, 0), (0, 1)) for P in (0, 1) for Q in (0, 1))


@dataclass(frozen=True)
class Settings:
    """The checked parameters that `AutoARIMA` and `AveragedARIMA` share."""

    criterion: str
    limits: Orders  # the highest p, q, P and Q that the caller allows
    n_jobs: int | None
    periods: tuple[int, ...] = (1,)  # those that have a seasonal factor, shortest first

    @classmethod
    def of(cls, estimator: Any) -> "Settings":
        names = "max_p", "max_q", "max_P", "max_Q"
        limits = tuple(check_int(getattr(estimator, name), name, high=MAX_ORDER) for name in names)
        criterion = check_choice(estimator.criterion, "criterion", CRITERIA)
        return cls(criterion, limits, check_jobs(estimator.n_jobs))

    def at(self, periods: tuple[int, ...]) -> "Settings":
        return Settings(self.criterion, self.limits, self.n_jobs, periods or (1,))

    @property
    def period(self) -> int:
        return self.periods[0]

    @cached_property
    def highest(self) -> Orders:
        """The highest orders. Each period after the first has at most one term of each kind."""
        p, q, P, Q = self.limits
        # The seasons that fit within the longest lag, beside two plain differences. On the AR
        # side, one of them is kept for the seasonal difference.
        room = MAX_LAG - max(p + 2, q) - 2 * sum(self.periods[1:])
        seasons = room // self.period if self.period > 1 else 0
        longer = (min(P, 1), min(Q, 1)) * (len(self.periods) - 1)
        return p, q, max(min(P, seasons - 1), 0), min(Q, seasons), *longer


def check_nonnegative(value: Any) -> bool | str:
    """Return True, False or "auto"."""
    if isinstance(value, str):
        return check_choice(value, "nonnegative, unless it is True or False,", ("auto",))
    return check_flag(value, "nonnegative")


@dataclass(slots=True)
class Entry:
    """One candidate of a search."""

    orders: Orders
    drift: bool
    fit: Candidate | None
    statistic: float  # the criterion; infinite if there is none
    rejection: Rejection | None
    is_fixed: bool = False  # whether its lags were given, and not estimated


_STATISTIC = operator.attrgetter("statistic")


class Search:
    """Candidates with the same differences, whose criteria are therefore comparable.

    Raises `ValueError` if the series is too short for even the smallest of them.
    """

    def __init__(
        self,
        data: Training,
        d: int,
        seasonal_ds: tuple[int, ...],
        settings: Settings,
        *,
        level_only: bool = False,
        with_drift: bool = True,
    ) -> None:
        """With `level_only`, only candidates that have a mean or a drift are tried.

        Without `with_drift`, none has a drift.
        """
        self.d, self.seasonal_ds, self.settings = d, seasonal_ds, settings
        self.seasonal_d = seasonal_d = sum(seasonal_ds)
        delta = difference_polynomial(d, list(zip(seasonal_ds, settings.periods, strict=True)))
        drifts = _drift_options(d + seasonal_d, level_only) if with_drift else (False,)
        regressions = _regress_each_way(data, delta, not d + seasonal_d, drifts)
        self.likelihoods = {
            drift: _likelihood(regression, settings.periods)
            for drift, regression in regressions.items()
        }
        self._fits: dict[bool, Fits] = {drift: {} for drift in self.likelihoods}
        self._has_seasons = has_seasons_for_terms(data.y, settings.period)
        self._season_is_regressed = not seasonal_d and has_seasonal_regressors(
            data, settings.period
        )
        first = next(iter(self.likelihoods.values())).regression
        self.is_one_jump = largest_known(first.z) ** 2 > _ONE_JUMP * first.count
        self._is_noiseless = False
        self._entries: list[Entry] = []
        self._ranked: list[Entry] | None = None
        self.add([(0,) * len(settings.highest)])

    @property
    def is_degenerate(self) -> bool:
        """Whether the differences and terms explain the series with no ARMA part."""
        return any(each.regression.is_degenerate for each in self.likelihoods.values())

    @property
    def best(self) -> Entry:
        return self.entries()[0]

    def run(self, *, is_rival: bool = False) -> "Search":
        """Settle the season on small models, try a grid of plain orders, then walk downhill.

        Those larger models keep the drift of the best small one, or its lack. The best few are then
        tried the other way too. A search that `is_rival` to the likely one stays small.
        """
        if self.is_degenerate:
            return self
        self.add([(1, 0, 0, 0), (2, 0, 0, 0)])
        self.add_small()
        drift, season = self.best.drift, self.best.orders[2:]
        more = 0 if is_rival else self.likelihoods[drift].regression.count // _VALUES_A_TERM
        self.add(_triangle(min(_SMALLEST_GRID + more, _LARGEST_GRID), season), drift)
        if not is_rival:
            self.walk_downhill(drift)
        if len(self.likelihoods) > 1:
            self.follow(self, _BOTH_WAYS)
        return self

    def walk_downhill(self, drift: bool | None = None) -> None:
        """Try the neighbours of the best orders, until none of them is better."""
        if self.is_degenerate:
            return
        while True:
            centre = self.best.orders
            self.add(_neighbours(centre), drift)
            if self.best.orders == centre:
                return

    def follow(self, other: "Search", count: int) -> None:
        """Try the best orders of a search like this one, each from its estimates there."""
        best = {e.orders: e.fit for e in other.entries()[:count][::-1] if e.fit and not e.rejection}
        self.add(best, None, {orders: fit.lags for orders, fit in best.items()})

    def add_small(self) -> None:
        """Try the models with at most one plain term, and one seasonal term of each kind."""
        self.add(_SMALL)

    def add(
        self,
        orders: Iterable[Orders],
        only: bool | None = None,
        starts: dict[Orders, FloatArray] | None = None,
    ) -> None:
        """Fit those of the orders that are allowed and new: with each drift, or `only` one."""
        if self._is_noiseless:  # further terms would only fit the rounding errors
            return
        allowed = _allowed(tuple(orders), self.settings.highest)
        for drift in self.likelihoods if only is None else (only,):
            known = self._fits[drift]
            new = [o for o in allowed if o not in known]
            if not new:
                continue
            if not self._has_seasons:
                known |= {o: Rejection(Cause.TOO_FEW_SEASONS) for o in new if any(o[2:])}
            if self.is_one_jump:
                is_extra = drift and len(self.likelihoods) > 1
                known |= {o: Rejection(Cause.ONE_JUMP) for o in new if any(o) or is_extra}
            likelihood, n_jobs = self.likelihoods[drift], self.settings.n_jobs
            tolerance = _TOLERANCE_A_VALUE * likelihood.regression.count
            fits = fit_grid(
                likelihood, new, n_jobs, n_starts=1, known=known, starts=starts, tolerance=tolerance
            )
            self._fits[drift], self._ranked = fits, None
            self._entries += [self._judge(o, drift, fits[o]) for o in new]

    def entries(self) -> list[Entry]:
        """Return every candidate: the accepted ones best first, and then the rejected."""
        if self._ranked is None:
            entries = sorted(self._entries, key=_STATISTIC)
            bar = next((e.statistic for e in entries if not e.rejection), math.inf) - _DECISIVE
            for i, entry in enumerate(itertools.takewhile(lambda e: e.statistic < bar, entries)):
                if entry.rejection and entry.rejection.can_be_overruled:
                    entries[i] = replace(entry, rejection=None)
            accepted = [entry for entry in entries if not entry.rejection]
            self._ranked = accepted + [entry for entry in entries if entry.rejection]
        return self._ranked

    def with_known_lags(self, ar: Sequence[float], ma: Sequence[float]) -> Entry | None:
        """Return the candidate with these plain terms and no others, if it is allowed."""
        orders = (len(ar), len(ma), 0, 0)
        is_allowed = _is_within(orders, self.settings.highest)
        if not is_allowed or self.is_degenerate or self.is_one_jump or self._is_noiseless:
            return None
        fixed = np.array([*ar, *ma])
        fit = self.likelihoods[False].fit(orders, n_starts=1, fixed=fixed, tolerance=TOLERANCE)
        if fit is None:
            return None
        return Entry(orders, False, fit, fit.criterion(self.settings.criterion), None, True)

    def specification(self, entry: Entry) -> Specification:
        """Return the model that a candidate stands for."""
        return _specify(entry.orders, self.d, self.seasonal_ds, self.settings.periods, entry.drift)

    def _judge(self, orders: Orders, drift: bool, fit: Candidate | Rejection) -> Entry:
        if isinstance(fit, Rejection):
            return Entry(orders, drift, None, math.inf, fit)
        statistic, cause = fit.criterion(self.settings.criterion), None
        if 0 < fit.variance < _NOISELESS:
            self._is_noiseless = True
        if fit.loglik == math.inf:
            statistic = -math.inf
        elif statistic == math.inf and (any(orders) or drift):
            cause = Cause.TOO_SHORT_FOR_AICC
        elif self._season_is_regressed and any(orders[2:4]):
            cause = Cause.SEASON_REMOVED if _weakens_season(fit) else Cause.SEASON_TWICE
        elif orders[1]:  # only complex roots cancel at any frequency, and they need two terms
            cause = irregularity(fit.ar, fit.ma, cancelling=min(orders[:2]) > 1)
        return Entry(orders, drift, fit, statistic, cause and Rejection(cause))


@lru_cache(maxsize=4096)  # the series of a panel have the same candidates
def _specify(
    orders: Orders, d: int, seasonal_ds: tuple[int, ...], periods: tuple[int, ...], drift: bool
) -> Specification:
    periods = periods if periods[0] > 1 else (0,)
    return Specification(orders, d, seasonal_ds, periods, not d + sum(seasonal_ds), drift)


@lru_cache(maxsize=4096)
def describe(spec: Specification) -> tuple[Any, ...]:
    """Return the values of `DESCRIPTION`, as tables show them and pickles store them.

    With several seasonal factors, each of P, D, Q and s is a tuple.
    """
    seasons = spec.seasonal_orders
    return (
        *spec.order,
        *(seasons[0] if len(seasons) == 1 else zip(*seasons, strict=True)),
        spec.trend,
    )


def seasonal_order_of(description: tuple[Any, ...]) -> Any:
    """Return the `seasonal_order` of `ARIMA` that a description stands for."""
    season = description[3:7]
    return list(zip(*season, strict=True)) if isinstance(season[0], tuple) else season


def _is_within(orders: Orders, highest: Orders) -> bool:
    return min(orders) >= 0 and all(map(operator.le, orders, highest))


@lru_cache(maxsize=4096)
def _allowed(orders: tuple[Orders, ...], highest: Orders) -> tuple[Orders, ...]:
    return tuple(each for each in dict.fromkeys(orders) if _is_within(each, highest))


@lru_cache(maxsize=256)
def _triangle(size: int, season: Orders) -> tuple[Orders, ...]:
    """Return the orders with these seasonal terms, and at most so many plain ones."""
    return tuple((p, q, *season) for p in range(size + 1) for q in range(size + 1 - p))


@lru_cache(maxsize=1024)
def _neighbours(centre: Orders) -> tuple[Orders, ...]:
    return tuple((*map(operator.add, centre, move), *centre[4:]) for move in _MOVES)


def _weakens_season(fit: Candidate) -> bool:
    """Tell whether the seasonal terms lower the spectrum at the seasonal frequencies.

    Seasonal regressors leave residuals with no power there, and such terms would fit that hole.
    """
    p, q, P, Q = fit.orders[:4]
    ar, ma = np.split(fit.lags[p + q : p + q + P + Q], [P])
    return bool(1 + ma.sum() < 1 - ar.sum())


def _likelihood(regression: Regression, periods: tuple[int, ...]) -> Likelihood:
    exact = Likelihood(regression.for_search(), periods, for_ranking=True)
    has_few_gaps = regression.count >= max(_FEWEST_TO_FILL, (1 - _MOST_FILLED) * len(regression.z))
    return exact.filled() if exact.filters_gaps and has_few_gaps else exact


def _drift_options(differences: int, level_only: bool) -> tuple[bool, ...]:
    """Return whether to fit a drift, for each way in which the search tries it.

    Only one difference leaves room for a drift. With none there is a mean, and two remove it.
    """
    if differences != 1:
        return (False,)
    return (True,) if level_only else (False, True)


def _regress_each_way(
    data: Training, delta: np.ndarray, has_mean: bool, drifts: tuple[bool, ...]
) -> dict[bool, Regression]:
    """Return the regression for each drift option that the series is long enough for."""
    first, *others = drifts
    regressions = {first: regress(data, delta, has_mean, first, quiet=True)}
    if others and regressions[first].count >= _FEWEST_FOR_DRIFT:
        with contextlib.suppress(ValueError):  # the regressors leave no room for it
            regressions[True] = regress(data, delta, False, True, quiet=True)
    return regressions
