"""The search over ARIMA orders and drift at given differences."""

import itertools
import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._data import Training, difference_polynomial, regress
from ..._numerics import CRITERIA
from ..._utils import MAX_LAG, MAX_ORDER, MAX_PERIOD, check_choice, check_int, check_jobs
from ...base.models import irregularity
from ...estimators.arima import ARIMA, Candidate, Fits, Likelihood, Orders, fit_grid

# The estimate of an MA root piles up on the unit circle in short series. There it turns a
# wandering level into a fixed one, with forecasts to match. A cancelling pair of complex roots
# can fit the noise at any frequency. So such fits must beat the others by this much.
_DECISIVE = 10.0
_UNPROVEN = ", without decisive evidence"

_ONE_JUMP = 0.9  # one value's share of the variance, beyond which lags would only fit that value
_NOISELESS = 1e-7  # the share of the variance that a fit leaves

LONG_PERIOD = 100  # beyond it each fit is costly, and fewer are tried

_MOVES = [move for move in itertools.product((-1, 0, 1), repeat=4) if sum(map(abs, move)) == 1]
_MOVES += [(1, 1, 0, 0), (1, -1, 0, 0), (-1, 1, 0, 0), (0, 0, 1, -1), (0, 0, -1, 1)]


@dataclass(frozen=True)
class Settings:
    """The checked parameters that `AutoARIMA` and `AveragedARIMA` share."""

    period: int
    criterion: str
    highest: Orders
    n_jobs: int | None

    @classmethod
    def of(cls, estimator: Any) -> "Settings":
        period = check_int(estimator.season_length, "season_length", low=1, high=MAX_PERIOD)
        p, q, P, Q = (
            check_int(getattr(estimator, name), name, high=MAX_ORDER)
            for name in ("max_p", "max_q", "max_P", "max_Q")
        )
        seasons = (MAX_LAG - max(p + 2, q)) // period if period > 1 else 0
        return cls(
            period,
            check_choice(estimator.criterion, "criterion", CRITERIA),
            (p, q, max(min(P, seasons - 1), 0), min(Q, seasons)),
            check_jobs(estimator.n_jobs),
        )


class Entry(NamedTuple):
    """One candidate of a search."""

    orders: Orders
    drift: bool
    fit: Candidate | None
    statistic: float  # the criterion; infinite if there is none
    reason: str  # why it is rejected, or empty


class Search:
    """Candidates with the same differences, whose criteria are therefore comparable.

    Raises `ValueError` if the series is too short for even the smallest of them.
    """

    def __init__(
        self,
        data: Training,
        d: int,
        seasonal_d: int,
        settings: Settings,
        *,
        level_only: bool = False,
    ) -> None:
        """With `level_only`, only candidates that have a mean or a drift are tried."""
        self.d, self.seasonal_d, self.settings = d, seasonal_d, settings
        self.likelihoods: dict[bool, Likelihood] = {}
        delta, total = difference_polynomial(d, seasonal_d, settings.period), d + seasonal_d
        for drift in (False,) if total != 1 else (True,) if level_only else (False, True):
            if drift and any(other.regression.count < 3 for other in self.likelihoods.values()):
                break
            try:
                regression = regress(data, delta, not total, drift, quiet=True).for_search()
            except ValueError:
                if not self.likelihoods:
                    raise
            else:
                self.likelihoods[drift] = Likelihood(regression, settings.period, for_ranking=True)
        self._fits: dict[bool, Fits] = {drift: {} for drift in self.likelihoods}
        self._has_seasons = len(data.y) >= 3 * settings.period
        first = next(iter(self.likelihoods.values())).regression
        self._is_one_jump = np.nanmax(first.z**2) > _ONE_JUMP * first.count
        self._is_noiseless = False
        self._entries: dict[tuple[Orders, bool], Entry] = {}
        self.add([(0, 0, 0, 0)])

    @property
    def is_degenerate(self) -> bool:
        """Whether the differences and terms explain the series with no ARMA part."""
        return any(each.regression.is_degenerate for each in self.likelihoods.values())

    @property
    def best(self) -> Entry:
        return self.entries()[0]

    def run(self) -> "Search":
        """Settle the season on small models, try a grid of plain orders, then walk downhill."""
        if self.is_degenerate:
            return self
        self.add([(1, 0, 0, 0), (2, 0, 0, 0)])
        self.add_small()
        season = self.best.orders[2:]
        count = min(each.regression.count for each in self.likelihoods.values())
        size = 2 + (count >= 64) + (count >= 128) + (count >= 192)
        size = size if self.settings.period <= LONG_PERIOD else 2
        self.add([(p, q, *season) for p in range(size + 1) for q in range(size + 1 - p)])
        centre = None
        while centre != (centre := self.best.orders):
            p, q, P, Q = centre
            moved = [(p + a, q + b, P + c, Q + e) for a, b, c, e in _MOVES]
            self.add([o for o in moved if not min(o[:2]) or o[0] + o[1] <= size + 2])
        return self

    def add_small(self) -> None:
        """Try the models with at most one plain term, and one seasonal term of each kind."""
        plain = (0, 0), (1, 0), (0, 1)
        self.add([(p, q, P, Q) for p, q in plain for P in (0, 1) for Q in (0, 1)])

    def add(self, orders: Iterable[Orders]) -> None:
        """Fit those of the orders that are allowed and new, with and without any drift."""
        if self._is_noiseless:  # further terms would only fit the rounding errors
            return
        tried, highest = next(iter(self._fits.values())), self.settings.highest
        new = [o for o in dict.fromkeys(orders) if o not in tried and min(o) >= 0]
        new = [o for o in new if all(map(operator.le, o, highest))]
        for drift, likelihood in self.likelihoods.items():
            known = self._fits[drift]
            if self._is_one_jump:
                known |= {o: "one value holds nearly all the variation" for o in new if any(o)}
            if not self._has_seasons:
                known |= {
                    o: "too short: seasonal terms need three seasons" for o in new if o[2] + o[3]
                }
            fits = fit_grid(likelihood, new, self.settings.n_jobs, n_starts=1, known=known)
            self._fits[drift] = fits
            self._entries |= {(o, drift): self._judge(o, drift, fits[o]) for o in new}

    def entries(self) -> list[Entry]:
        """Return every candidate: the accepted ones best first, and then the rejected."""
        entries = list(self._entries.values())
        bar = min((e.statistic for e in entries if not e.reason), default=math.inf) - _DECISIVE
        for i, entry in enumerate(entries):
            if entry.reason.endswith(_UNPROVEN) and entry.statistic < bar:
                entries[i] = entry._replace(reason="")
        return sorted(entries, key=lambda entry: (bool(entry.reason), entry.statistic))

    def arima(self, entry: Entry, boxcox: float | None) -> ARIMA:
        """Return the unfitted estimator of a candidate."""
        return make_arima(self.describe(entry), boxcox)

    def describe(self, entry: Entry) -> tuple[Any, ...]:
        """Return ``p, d, q, P, D, Q, s, trend``."""
        p, q, P, Q = entry.orders
        trend = "drift" if entry.drift else "none" if self.d + self.seasonal_d else "mean"
        period = self.settings.period if self.settings.period > 1 else 0
        return p, self.d, q, P, self.seasonal_d, Q, period, trend

    def _judge(self, orders: Orders, drift: bool, fit: Candidate | str) -> Entry:
        if isinstance(fit, str):
            return Entry(orders, drift, None, math.inf, fit)
        statistic, reason = fit.criterion(self.settings.criterion), ""
        self._is_noiseless |= 0 < fit.variance < _NOISELESS
        if fit.loglik == math.inf:
            statistic = -math.inf
        elif statistic == math.inf and (any(orders) or drift):
            reason = "too short for AICc"
        elif orders[1] and (fault := irregularity(*fit.parts[:2], cancelling=min(orders[:2]) > 1)):
            reason = fault + _UNPROVEN
        return Entry(orders, drift, fit, statistic, reason)


def make_arima(description: tuple[Any, ...], boxcox: float | None) -> ARIMA:
    """Return the estimator of ``p, d, q, P, D, Q, s, trend``."""
    return ARIMA(description[:3], description[3:7], trend=description[7], boxcox=boxcox)
