"""Rank the candidates of a series with gaps on a filled copy, and fit only the leaders exactly."""

from dataclasses import replace

from ...estimators.arima import Candidate, Likelihood

_SHORTEST = 200  # values. On fewer, exact fits cost little beside the rest of a search
_MOST_MISSING = 0.1  # of the values. With more, the fills would decide the ranking

# Filling moves the difference between two close criteria by about 1. A candidate that is further
# behind than this is unlikely to be the best.
_LEADING = 3.0
_REFIT_GAIN = 1.5  # an exact fit seldom gains more on the coefficients of the filled one
_TOLERANCE = 1e-3  # in log-likelihood. At 0.01, a fit can stop on a ridge and mislead the walk


class Screen:
    """Turns fits to the filled series into ones that can be compared with exact fits.

    The fills raise or lower the likelihood of all good models by about the same amount. That is
    measured at the best candidate so far, and added to those that are not fitted exactly.
    """

    def __init__(self, exact: Likelihood, criterion: str) -> None:
        self._exact, self._criterion = exact, criterion
        self.filled = exact.filled()
        self._lead: Candidate | None = None
        self._offset, self._ratio = 0.0, 1.0

    @staticmethod
    def suits(likelihood: Likelihood) -> bool:
        """Tell whether screening would save time, and the filled series would rank fairly."""
        regression = likelihood.regression
        is_long, share = regression.count >= _SHORTEST, regression.count / len(regression.z)
        return likelihood.filters_gaps and is_long and share >= 1 - _MOST_MISSING

    def settle(self, rough: Candidate) -> Candidate:
        """Return the exact fit if it may be the best, and otherwise an estimate of it.

        One exact evaluation, at the filled fit's coefficients, rules out most of the leaders.
        """
        guess = replace(
            rough, loglik=rough.loglik + self._offset, variance=rough.variance * self._ratio
        )
        if self._lead is not None and self._behind(guess, self._lead) > 0:
            if self._behind(guess, self._lead) > _LEADING:
                return guess
            guess = self._exact.evaluate(rough) or guess
            if self._behind(guess, self._lead) > _REFIT_GAIN:
                return guess
        start = rough.coefficients[None]
        return self._exact.fit(rough.orders, given=start, n_starts=0, tolerance=_TOLERANCE) or guess

    def accept(self, rough: Candidate, settled: Candidate) -> None:
        """Note that the search has no objection to a candidate, which may then take the lead."""
        if self._lead is None or self._behind(settled, self._lead) < 0:
            self._lead = settled
            self._offset = settled.loglik - rough.loglik
            self._ratio = settled.variance / rough.variance

    def _behind(self, candidate: Candidate, lead: Candidate) -> float:
        return candidate.criterion(self._criterion) - lead.criterion(self._criterion)
