"""Maximum likelihood for one prepared series, at any orders."""

import copy
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..._data import Regression
from ..._native import AVX2, _arma
from ..._numerics import information_criterion
from ..._utils import FloatArray
from ...base.models import LinearModel, Orders, default_starts, longest_lags, unpack_lags
from ..methods import fill_gaps

TOLERANCE = 1e-9  # the gain in log-likelihood at which a fit stops
_ROUNDING = 1e-12  # for each value: what finite differences cannot resolve in a long series

# With gaps each step of the filter costs the square of the state's size. Above this much work
# the starts are tried on the filled series, and only the best on the real one.
_GAP_WORK = 20_000

_RANKING_WORK = 80_000  # the length times the squared sum of the periods, for `for_ranking`
_HEAVY_GAP_WORK = 100 * _GAP_WORK  # so much that the best of those starts must do alone
_ROUGH = 1e-3  # a tolerance that is enough for a start

# The starts for a long series are scouted on its head: so many values, or ten seasons, if that is
# at most a quarter of it.
_HEAD, _HEAD_SEASONS, _SCOUTS = 500, 10, 6


@dataclass(slots=True)  # a search makes many, and a frozen one takes three times as long
class Candidate:
    """One fit. Its coefficients are the factors', then the correction of the regression."""

    orders: Orders
    coefficients: FloatArray
    loglik: float  # in the data's units, with the variance concentrated out
    variance: float  # of the noise of `Regression.z`
    count: int
    n_parameters: int
    converged: bool

    def criterion(self, name: str) -> float:
        return information_criterion(name, self.loglik, self.n_parameters, self.count)

    @property
    def ar(self) -> FloatArray:
        return self.coefficients[: self.orders[0]]

    @property
    def ma(self) -> FloatArray:
        return self.coefficients[self.orders[0] : self.orders[0] + self.orders[1]]

    @property
    def lags(self) -> FloatArray:
        """The coefficients of all the factors."""
        return self.coefficients[: sum(self.orders)]

    @property
    def correction(self) -> FloatArray:
        return self.coefficients[sum(self.orders) :]

    def as_start(self, orders: Orders) -> FloatArray:
        """Return these coefficients, cut or padded with zeros, as a start for other orders."""
        if orders == self.orders:
            return self.coefficients.copy()
        values = self.coefficients.tolist()
        start: list[float] = []
        for old, new in zip(self.orders, orders, strict=True):
            start += values[: min(old, new)] + [0.0] * (new - old)
            values = values[old:]
        return np.array(start + values)


class Likelihood:
    """The likelihood of a regression's errors. It may be used from several threads.

    With `for_ranking`, the gaps of a long seasonal series are filled rather than filtered. That
    is close enough to rank orders by, and up to hundreds of times faster.
    """

    def __init__(
        self, regression: Regression, periods: tuple[int, ...] = (), *, for_ranking: bool = False
    ) -> None:
        self.regression, self.periods = regression, periods
        self.n_terms = regression.basis.shape[1]
        self._is_degenerate, self.filters_gaps = regression.is_degenerate, False
        if self._is_degenerate:
            return
        self._constant = math.log(2 * math.pi) + 1 + 2 * math.log(regression.scale)
        self._least_tolerance = _ROUNDING * regression.count
        z, basis, delta = regression.z, regression.basis, regression.delta
        self._pilot = pilot = fill_gaps(z, roughly=not for_ranking) if regression.has_gaps else z
        self._filled = None
        if regression.has_gaps:
            first = int(np.isnan(z).argmin())
            self._filled = self._series(pilot, basis[first : first + len(pilot)], False, pilot)
            only_at_ends = len(pilot) == regression.count and len(delta) == 1
            if only_at_ends or (for_ranking and len(z) * sum(periods) ** 2 > _RANKING_WORK):
                self._exact, self._filled = self._filled, None
                return
            z, basis = regression.undifferenced()
            self.filters_gaps = True
        self._exact = self._series(z, basis, self.filters_gaps, pilot)

    def filled(self) -> "Likelihood":
        """Return the likelihood of the same series, with values drawn for its gaps.

        They are drawn before differencing. A draw of a difference would leave the level, or the
        season, displaced for good, which hides an MA root near the unit circle.
        """
        errors, basis = self.regression.undifferenced()
        seen = np.flatnonzero(~np.isnan(errors))
        level, delta = errors[seen].mean(), self.regression.delta
        z = np.convolve(fill_gaps(errors - level) + level, delta, "valid")
        columns = [np.convolve(each, delta, "valid") for each in basis[seen[0] : seen[-1] + 1].T]
        basis = np.reshape(columns, (self.n_terms, len(z))).T
        twin = copy.copy(self)
        twin._exact, twin._filled = self._series(z, basis, False, z), None
        twin._pilot, twin.filters_gaps = z, False
        return twin

    def _series(
        self, z: FloatArray, basis: FloatArray, gaps: bool, pilot: FloatArray
    ) -> _arma.Series:
        basis = np.ascontiguousarray(basis)
        delta = self.regression.delta
        return _arma.Series(z, basis, delta, gaps, pilot, self.periods, AVX2)

    def length_needed(self, orders: Orders) -> int:
        """Return how many differenced values these orders need."""
        return length_needed(orders, self.periods, sum(orders), self.n_terms)

    def fit(
        self,
        orders: Orders,
        *,
        given: FloatArray | None = None,
        n_starts: int | None = None,
        method: str = "ml",
        fixed: FloatArray | None = None,
        tolerance: float = TOLERANCE,
    ) -> Candidate | None:
        """Return the best fit from the `given` starts (rows) and `n_starts` generated ones.

        `fixed` holds the known values of the factors, and NaN for the others. Returns None
        if the likelihood cannot be computed at any start.
        """
        n_lags, regression = sum(orders), self.regression
        pinned = _all_free(n_lags + self.n_terms)
        n_parameters = len(pinned) + 1
        if fixed is not None:
            pinned = np.concatenate((fixed, pinned[n_lags:]))
            n_parameters = int(np.count_nonzero(np.isnan(pinned))) + 1
        if self._is_degenerate:
            zeros = np.nan_to_num(pinned)
            return Candidate(orders, zeros, math.inf, 0.0, regression.count, n_parameters, True)
        if n_starts is None:
            n_starts = default_starts(orders, regression.count)
            scouted = self._scout(orders, pinned, method) if n_starts > 1 else None
            if scouted is not None:
                given, n_starts = scouted if given is None else np.vstack((given, scouted)), 1
        if self._filled is not None and n_starts > 1 and self._gap_work(orders) > _GAP_WORK:
            rough = self._filled.fit(orders, pinned, method, given, n_starts, _ROUGH)
            if rough is not None:
                given = rough[0][None] if given is None else np.vstack((given, rough[0]))
                n_starts = int(self._gap_work(orders) < _HEAVY_GAP_WORK)
        tolerance = max(tolerance, self._least_tolerance)
        result = self._exact.fit(orders, pinned, method, given, n_starts, tolerance)
        if result is None:
            return None
        coefficients, squares, log_det, count, converged = result
        loglik, variance, count = self._concentrate(squares, log_det, count)
        return Candidate(orders, coefficients, loglik, variance, count, n_parameters, converged)

    def fit_nested(
        self, wanted: dict[Orders, int], fits: dict[Orders, Any], tolerance: float
    ) -> None:
        """Fit the `wanted` orders in turn, and add to `fits` what `fit` would return.

        Each starts from the candidates in `fits` that have one term fewer, and from as many
        generated starts as `wanted` gives it.
        """
        if self._is_degenerate or (self._filled is not None and max(wanted.values()) > 1):
            for orders, n_starts in wanted.items():
                given = _arma.smaller_fits(orders, fits, Candidate, sum(orders) + self.n_terms)
                fits[orders] = self.fit(orders, given=given, n_starts=n_starts, tolerance=tolerance)
        else:  # `fit` would add nothing to the native call, and cost as much as a small model
            tolerance, count = max(tolerance, self._least_tolerance), self.regression.count
            self._exact.fit_grid(wanted, fits, tolerance, Candidate, self._constant, count)

    def model(self, candidate: Candidate, **others: Any) -> LinearModel:
        """Return a candidate in the data's units. `others` go to `LinearModel.from_regression`."""
        ar, ma, seasons = unpack_lags(candidate.lags, candidate.orders, self.periods)
        return LinearModel.from_regression(
            self.regression,
            ar,
            ma,
            candidate.variance,
            seasons=seasons,
            correction=candidate.correction,
            **others,
        )

    def level_volume(self, candidate: Candidate) -> float:
        """Return what integrating over the level of the differenced series adds to `loglik`."""
        ones = np.ones(candidate.count)
        series = self._series(ones, np.empty((len(ones), 0)), False, ones)
        sums = series.sums(candidate.orders, candidate.lags)
        if sums is None:
            return -math.inf
        variance = candidate.variance / sums[0]
        return 0.5 * math.log(2 * math.pi * variance) + math.log(self.regression.scale)

    def _concentrate(self, squares: float, log_det: float, count: int) -> tuple[float, float, int]:
        """Return the log-likelihood at the best variance, that variance, and the values counted."""
        return _arma.concentrated(squares, log_det, count, self._constant, self.regression.count)

    def _scout(self, orders: Orders, pinned: FloatArray, method: str) -> FloatArray | None:
        """Return the best of several starts on the head of a long series, as one start for all."""
        length, n_lags = max(_HEAD, _HEAD_SEASONS * max(self.periods, default=0)), sum(orders)
        if len(self._pilot) < 4 * length:
            return None
        head = self._pilot[:length]
        series = self._series(head, np.empty((length, 0)), False, head)
        found = series.fit(orders, pinned[:n_lags], method, None, _SCOUTS, _ROUGH)
        return None if found is None else np.append(found[0], np.zeros(self.n_terms))[None]

    def _gap_work(self, orders: Orders) -> int:
        ar, ma = longest_lags(orders, self.periods)
        size = max(ar + len(self.regression.delta), ma + 1)
        return len(self.regression.z) * size * size


@lru_cache(maxsize=64)
def _all_free(size: int) -> FloatArray:
    free = np.full(size, np.nan)
    free.flags.writeable = False
    return free


@lru_cache(maxsize=1024)  # a search asks for each candidate
def length_needed(orders: Orders, periods: tuple[int, ...], n_free: int, n_terms: int) -> int:
    """Return how many differenced values it takes to estimate `n_free` lags and the terms."""
    longest = max(longest_lags(orders, periods)) if n_free and any(orders[2:]) else 0
    return n_free + max(n_terms, longest) + 1
