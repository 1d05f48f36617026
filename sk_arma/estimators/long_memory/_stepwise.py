"""Choose the lags of an ARMA model one step at a time, by exact likelihood."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._data import Regression, Training, regress
from ..._numerics import information_criterion, lag_rows, reaches
from ..._numerics import polynomials as poly
from ..._utils import FloatArray, record
from ...base.models import is_coincidence
from ..arima import TOLERANCE, Candidate, Likelihood
from ..methods import drawn_in, fill_gaps
from ._linearised import Linearised

SMALL_ORDERS = tuple(itertools.product(range(4), range(3)))  # the common models, to ARMA(3, 2)
VALUES_A_TERM = 4  # with fewer values for each coefficient, a criterion rewards chance fits

_ROUGH = 1e-3  # in log-likelihood, while models are only being compared
_PROPOSALS = 2  # lags of each part that are fitted at a step
_SCORED = 20_000  # the latest values, which suffice to propose lags
_INVERTIBLE = 1.001  # an MA root on the circle is only found to about this accuracy
_EXACT = 1e-12  # a smaller share of the variance is the optimiser's error, not noise
_NEARLY_EXACT = 1e-8  # far above that error, and still too little to spoil a forecast
_INSIDE = 0.98  # a restart goes a little further in than the reflection of the worst MA root
_LEAST_SEASON = 3  # lags 1 and 2 are neighbours, and no sign of a season
_WORK = 30_000  # values times terms, over the fits that a comparison makes whatever they promise
_LEAST_FITS = 2  # before a comparison finds nothing, since a promise can be too low


class Term(NamedTuple):
    part: str  # "ar" or "ma"
    lag: int

    def __str__(self) -> str:
        return f"{self.part}.L{self.lag}"


Terms = frozenset[Term]


@record("subset step")
@dataclass(frozen=True)
class Step:
    """One model of the sequence, and the change that led to it."""

    change: str
    ar_lags: tuple[int, ...]
    ma_lags: tuple[int, ...]
    ar: FloatArray  # one coefficient for each of `ar_lags`
    ma: FloatArray
    variance: float  # of the noise, over that of the series
    score: float

    @property
    def terms(self) -> Terms:
        lags = {"ar": self.ar_lags, "ma": self.ma_lags}
        return frozenset(Term(part, lag) for part in lags for lag in lags[part])


class _Trial(NamedTuple):
    terms: Terms
    candidate: Candidate
    score: float
    is_exact: bool

    @property
    def rank(self) -> tuple[bool, float]:
        """Exact models come first, and the plainest of them, since their scores are rounding."""
        return not self.is_exact, _naming_cost(self.terms) if self.is_exact else self.score


def stepwise(regression: Regression, max_p: int, max_q: int, criterion: str) -> list[Step]:
    """Return the sequence of models, from white noise to the best.

    Each step adds or drops the lag that lowers the score most. When none does, one lag is
    exchanged for another, and failing that a few common models are tried whole. The score is the
    criterion plus `_naming_cost`. On a long series only the changes that promise most are fitted.
    """
    if regression.is_degenerate:
        return [Step("start", (), (), np.empty(0), np.empty(0), 0.0, -math.inf)]
    search = _Search(regression, max_p, max_q, criterion)
    current = search.fit(frozenset(), None)
    assert current is not None
    steps = [_describe("start", current)]
    while not current.is_exact:
        nearby = search.linearise(current)
        proposed = search.propose(current.terms, nearby)
        best = (
            search.improve(current, nearby, search.neighbours(current.terms, proposed))
            or search.improve(current, nearby, search.exchanges(current.terms, proposed[:2]))
            or search.improve(current, nearby, search.leaps(current.terms))
        )
        if best is None:
            break
        changes = [f"add {term}" for term in sorted(best.terms - current.terms)]
        changes += [f"drop {term}" for term in sorted(current.terms - best.terms)]
        current = best
        steps.append(_describe(", ".join(changes), current))
    return steps


def refit(likelihood: Likelihood, step: Step) -> Candidate | None:
    """Fit a step's lags jointly with the mean and regressors, treating any gaps exactly."""
    free = free_lags(step.terms)
    start = np.zeros(len(free) + likelihood.n_terms)
    start[np.flatnonzero(free)] = np.concatenate((step.ar, step.ma))
    candidate = _fit_terms(likelihood, step.terms, start, 0, TOLERANCE)
    if candidate is None:
        return None
    coefficients, (p, q) = candidate.coefficients.copy(), candidate.orders[:2]
    coefficients[p : p + q] = drawn_in(candidate.ma)
    return replace(candidate, coefficients=coefficients)


def _fit_terms(
    likelihood: Likelihood, terms: Terms, start: FloatArray, n_starts: int, tolerance: float
) -> Candidate | None:
    """Fit with every other lag held at zero. Return None unless the result is invertible."""
    fixed = np.where(free_lags(terms), np.nan, 0.0)
    p, q = _orders(terms)
    for _ in range(2):
        candidate = likelihood.fit(
            (p, q), given=start[None], n_starts=n_starts, fixed=fixed, tolerance=tolerance
        )
        if candidate is None or not reaches(candidate.ma, -1, _INVERTIBLE):
            return candidate
        # Reflecting the roots would fill in the absent lags, so start again from inside.
        start, n_starts = candidate.coefficients.copy(), 0
        radius = poly.root_radius(poly.ma_polynomial(candidate.ma))
        start[p : p + q] *= (_INSIDE / radius**2) ** np.arange(1, q + 1)
    return None


def _is_exact(terms: Terms, candidate: Candidate, z: FloatArray) -> bool:
    """Tell whether a model leaves no noise, so that rounding would choose any further lag.

    Its variance does not always show it, since that counts the first values too. Nor do its errors:
    an exact model has roots on the unit circle, and rounding decides how far short of them the
    optimiser stops. So a fit that comes near is settled by least squares, which reaches them.
    """
    if candidate.variance <= _EXACT:
        return True
    z = z[-_SCORED:]
    errors = np.convolve(z, poly.ar_polynomial(candidate.ar), "valid")
    if np.mean(errors**2) > _NEARLY_EXACT or not len(candidate.ar):
        return False
    rows = lag_rows(z, len(candidate.ar))
    now, past = rows[:, 0], rows[:, _lags(terms, "ar")]
    errors = now - past @ linalg.lstsq(past, now)[0]
    return float(np.mean(errors**2)) <= _EXACT


def _naming_cost(terms: Terms) -> float:
    """Return the charge for picking these lags out of many: ``2 log(2 lag)`` a term.

    Without it some distant lags would enter by chance. A lag that follows a seasonal one beside
    lag 1 is free, since it is their product.
    """
    implied = {
        Term(part, lag + 1)
        for part, lag in terms
        if lag >= _LEAST_SEASON and Term(part, 1) in terms
    }
    return 2 * math.fsum(math.log(2 * term.lag) for term in terms - implied)


def _orders(terms: Terms) -> tuple[int, int]:
    """Return the longest AR lag and the longest MA lag."""
    return max(_lags(terms, "ar"), default=0), max(_lags(terms, "ma"), default=0)


def free_lags(terms: Terms) -> np.ndarray:
    """Return the mask of `terms` among all lags up to the longest, AR first."""
    p, q = _orders(terms)
    free = np.zeros(p + q, dtype=bool)
    free[[lag - 1 + p * (part == "ma") for part, lag in terms]] = True
    return free


class _Search:
    """Fits each set of terms once, to the series with its gaps filled and its mean removed."""

    def __init__(self, source: Regression, max_p: int, max_q: int, criterion: str) -> None:
        z = fill_gaps(source.z)
        self.z, self.limits, self.criterion = z, {"ar": max_p, "ma": max_q}, criterion
        self.likelihood = Likelihood(regress(Training(z, np.empty((len(z), 0))), mean=False))
        self.evidence = source.count / len(z)  # filled values are no evidence for a lag
        self.count, self.scale = source.count, source.scale
        self.n_others = int(source.used.sum()) + 1
        self.max_terms = max((source.count - self.n_others) // VALUES_A_TERM, 0)
        self.seen: set[Terms] = set()

    def fit(self, terms: Terms, parent: Candidate | None) -> _Trial | None:
        if terms in self.seen:  # it lost then, and the score has only fallen since
            return None
        self.seen.add(terms)
        start = np.empty(0)
        if parent is not None:
            start = parent.as_start(_orders(terms)) * free_lags(terms)
        candidate = _fit_terms(self.likelihood, terms, start, 1, _ROUGH)
        spare = self.count - (self.n_others - 1) - len(terms)
        if candidate is None or is_coincidence(candidate.variance, spare):
            return None
        loglik = self.evidence * candidate.loglik - self.count * math.log(self.scale)
        is_exact = _is_exact(terms, candidate, self.z)
        return _Trial(terms, candidate, self._score(terms, loglik), is_exact)

    def linearise(self, trial: _Trial) -> Linearised:
        fit = trial.candidate
        return Linearised(self.z[-_SCORED:], fit.ar, fit.ma, self.limits["ar"], self.limits["ma"])

    def improve(
        self, current: _Trial, nearby: Linearised, options: Iterator[Terms]
    ) -> _Trial | None:
        """Return the best option that lowers the score, fitting the most promising first.

        Once `_WORK` is spent, the search stops at a gain, or where no more is promised.
        """

        def promise(terms: Terms) -> float:
            return self._score(terms, self.count / 2 * nearby.explained(self._places(terms)))

        promised = {terms: promise(terms) for terms in options if terms not in self.seen}
        better: list[_Trial] = []
        work, present = 0, promise(current.terms)
        for tried, terms in enumerate(sorted(promised, key=promised.__getitem__)):
            work += len(self.z) * len(terms)
            if work > _WORK and (better or (tried >= _LEAST_FITS and promised[terms] > present)):
                break
            trial = self.fit(terms, current.candidate)
            if trial and trial.score < current.score - 2 * _ROUGH:
                better.append(trial)
        return min(better, key=lambda trial: trial.rank, default=None)

    def leaps(self, terms: Terms) -> Iterator[Terms]:
        """Yield models that single changes reach badly: small full ones, and seasonal products."""
        options = [
            {Term("ar", i + 1) for i in range(p)} | {Term("ma", j + 1) for j in range(q)}
            for p, q in SMALL_ORDERS
        ]
        for (_, lag), part in itertools.product(sorted(terms), self.limits):
            product = {Term(part, 1), Term(part, lag), Term(part, lag + 1)}
            if lag >= _LEAST_SEASON:
                options += [product, product | terms]
        for option in options:
            if len(option) <= self.max_terms and all(t.lag <= self.limits[t.part] for t in option):
                yield frozenset(option)

    def neighbours(self, terms: Terms, proposed: list[Term]) -> Iterator[Terms]:
        """Yield the models with one proposed term more, or with one term fewer."""
        if len(terms) < self.max_terms:
            yield from (terms | {term} for term in proposed)
        yield from (terms - {old} for old in sorted(terms))

    def exchanges(self, terms: Terms, proposed: list[Term]) -> Iterator[Terms]:
        """Yield the models in which a term gives way to a proposed one, or changes its part."""
        for old in sorted(terms):
            twin = Term("ma" if old.part == "ar" else "ar", old.lag)
            for new in (twin, *proposed):
                if new not in terms and new.lag <= self.limits[new.part]:
                    yield terms - {old} | {new}

    def propose(self, terms: Terms, nearby: Linearised) -> list[Term]:
        """Return the absent lags with the highest score statistics, AR and MA in turn."""
        gains = np.split(self.count * nearby.gains(self._places(terms)), [self.limits["ar"]])
        ranked: list[tuple[int, Term]] = []
        for part, gain in zip(self.limits, gains, strict=True):
            lags = np.argsort(2 * np.log(np.arange(1, len(gain) + 1)) - gain, kind="stable") + 1
            by_gain = (Term(part, lag) for lag in lags.tolist())
            absent = [term for term in by_gain if term not in terms]
            # A score statistic is local, and misses what the lowest absent lag would gain.
            ranked += enumerate([*absent[:_PROPOSALS], *sorted(absent)[:1]])
        return [term for _, term in sorted(ranked)]

    def _score(self, terms: Terms, loglik: float) -> float:
        size = len(terms) + self.n_others
        return information_criterion(self.criterion, loglik, size, self.count) + _naming_cost(terms)

    def _places(self, terms: Terms) -> list[int]:
        return [lag - 1 + self.limits["ar"] * (part == "ma") for part, lag in sorted(terms)]


def _lags(terms: Terms, part: str) -> tuple[int, ...]:
    return tuple(sorted(term.lag for term in terms if term.part == part))


def _describe(change: str, trial: _Trial) -> Step:
    ar_lags, ma_lags = _lags(trial.terms, "ar"), _lags(trial.terms, "ma")
    ar, ma = np.split(trial.candidate.coefficients[free_lags(trial.terms)], [len(ar_lags)])
    return Step(change, ar_lags, ma_lags, ar, ma, trial.candidate.variance, trial.score)
