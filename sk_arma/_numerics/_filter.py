"""The Kalman filter of an ARIMA process, with missing values and an exactly diffuse start."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal

from .._native import AVX2, _arma, _coefficients
from .._utils import FloatArray
from . import _polynomials as poly

_WIDE = 1e6  # a process variance, relative to the noise, at which rounding may start to matter
_ROUNDING = 4e-15  # the error of an eigenvalue, relative to the largest
_FORGOTTEN = 1e-17  # the weight of the past below which a filter may start afresh
_WORTH_SKIPPING = 4096  # a shorter series is filtered whole, which spares finding the MA roots
_NEVER_FORGETS = 0.9999  # an MA reciprocal root this large remembers about a million values
_KNOWN = 1e-12  # a variance of past shocks, relative to the noise, that is only rounding

# A state this long is filtered by the increments of its covariance, until gaps have raised their
# rank to a sixth of its length, where they save nothing more, or to the limit.
_LONG, _ELEMENTS_A_RANK, _HIGHEST_RANK = 24, 6, 128


class FilterState(NamedTuple):
    """What is known before the next value. Variances are in units of the noise variance."""

    mean: FloatArray  # (r + 1,)
    covariance: FloatArray  # (r + 1, r + 1), upper triangle
    diffuse: FloatArray  # (m, r + 1) directions that no observation has pinned down
    settled: bool = False  # whether the covariance has stopped changing
    increments: _arma.Increments | None = None


class Filter:
    """Filters ``delta(B) u[t]``, an ARMA process, from ``u``.

    An AR part that is not stationary has no distribution to start from, so it joins `delta`. So
    does one too near the unit circle for float64.
    """

    def __init__(self, ar: FloatArray, ma: FloatArray, delta: FloatArray) -> None:
        self._stationary_ar, self._ma, self._delta = ar, ma, delta
        self.transition, self._shock = _coefficients.observer_form(ar, ma, delta)
        self.size, self._degree = len(self.transition), len(ar) + len(delta) - 1

    def start(self) -> FilterState:
        """Return the state before the first value."""
        ar = self._stationary_ar
        covariance = _arma.stationary_covariance(ar, self._ma, self.size)
        if covariance is None:
            ar = ar[:0]
            covariance = _arma.stationary_covariance(ar, self._ma, self.size)
        if covariance is None:
            raise ValueError("The MA coefficients are too large to filter with. Lower the order.")
        increments = None
        if covariance.item(0) > _WIDE or _is_wide_without_ma(ar, self._ma):
            _make_definite(covariance[:-1, :-1])
        elif self.size >= _LONG:
            room = min(self.size // _ELEMENTS_A_RANK, _HIGHEST_RANK)
            increments = _arma.Increments(ar, self.size, room)
        diffuse = _coefficients.diffuse_rows(ar, self._degree - len(ar), self.size)
        return FilterState(np.zeros(self.size + 1), covariance, diffuse, False, increments)

    def run(
        self,
        state: FilterState,
        u: FloatArray,
        companions: FloatArray | None = None,
        columns: FloatArray | None = None,
        gains: FloatArray | None = None,
    ) -> tuple[FloatArray, FloatArray, FilterState]:
        """Return each value's prediction and its variance, and the state after the last.

        Both are NaN where the values so far say nothing, as at the start of a differenced series.

        Further `columns` (n, k) may go through the same steps, as if missing where `u` is. They
        are overwritten by their errors of prediction, and `companions` (k, size + 1), which holds
        their states, is moved on in place.
        """
        mean, covariance, diffuse = state.mean.copy(), state.covariance.copy(), state.diffuse.copy()
        predictions, variances, left, settled, increments = _arma.kalman(
            self.transition,
            self._shock,
            mean,
            covariance,
            diffuse,
            np.ascontiguousarray(u),
            AVX2,
            state.settled,
            companions,
            columns,
            gains,
            None if state.increments is None else _if_usable(state.increments, len(diffuse), u),
        )
        diffuse = diffuse if left == len(diffuse) else diffuse[:left].copy()
        return predictions, variances, FilterState(mean, covariance, diffuse, settled, increments)

    def backwards(self) -> "Filter":
        """Return the filter of the series in reverse. A stationary part is the same both ways."""
        ar = self._stationary_ar
        if _arma.stationary_covariance(ar, self._ma, self.size) is None:
            ar = ar[:0]
        whole = poly.ar_polynomial(self.transition[: self._degree])
        delta = np.trim_zeros(self._delta if len(ar) else whole)[::-1]
        return Filter(ar, self._ma, delta / delta[0])

    def standardise(self, u: FloatArray) -> FloatArray:
        """Return each value's error of prediction over its deviation, or NaN if it has none."""
        predictions, variances, _ = self.run(self.start(), u)
        return (u - predictions) / np.sqrt(variances)

    def first_needed(self, y: FloatArray) -> int:
        """Return a position from which filtering ends in the same state as from the start."""
        if len(y) < _WORTH_SKIPPING + 8 * self.size:
            return 0
        needed = 2 * self.size
        if self._ma.any():
            radius = poly.root_radius(poly.ma_polynomial(self._ma))
            if radius > _NEVER_FORGETS:
                return 0
            needed += math.ceil(2 * math.log(_FORGOTTEN) / math.log(radius))
        first = len(y) - needed
        while first > 0:  # step back until `needed` values in a row are observed
            gaps = np.isnan(y[first : first + needed])
            if not gaps.any():
                break
            first += int(gaps.argmax()) - needed
        return max(first, 0)

    def deviations(
        self, state: FilterState, shocks: FloatArray, sigma: float, rng: np.random.Generator
    ) -> FloatArray:
        """Return how far future paths lie from the forecast, given their shocks (paths, steps)."""
        drive = signal.lfilter(self._shock[: len(self._ma) + 1], (1.0,), shocks, axis=1)
        reach = min(self.size, shocks.shape[1])
        # The state holds the next shock, and whatever the data left unknown of earlier ones.
        unknown = state.covariance[:reach, :reach] - np.outer(
            self._shock[:reach], self._shock[:reach]
        )
        if np.diagonal(unknown).max() > _KNOWN:
            values, vectors = np.linalg.eigh(unknown, UPLO="U")
            root = vectors * np.sqrt(np.maximum(values, 0))
            drive[:, :reach] += sigma * rng.standard_normal((len(shocks), reach)) @ root.T
        polynomial = poly.ar_polynomial(self.transition[: self._degree])
        return signal.lfilter((1.0,), polynomial, drive, axis=1)


def _if_usable(
    increments: _arma.Increments, n_diffuse: int, u: FloatArray
) -> _arma.Increments | None:
    """Return a copy, unless the steps are too few to repay it, or a gap comes too soon."""
    if len(u) <= max(n_diffuse, increments.rank) or (
        n_diffuse and np.isnan(u[: n_diffuse + 1].sum())
    ):
        return None
    return increments.copy()


def _is_wide_without_ma(ar: FloatArray, ma: FloatArray) -> bool:
    """Tell whether MA roots may hide a huge variance of the AR part. Its rounding errors stay."""
    if len(ar) < 2 or not len(ma):
        return False
    covariance = _arma.stationary_covariance(ar, ma[:0], len(ar))
    return covariance is None or covariance.item(0) > _WIDE


def _make_definite(upper: FloatArray) -> None:
    """Lift the eigenvalues above the rounding errors, which the filter would otherwise amplify."""
    values, vectors = np.linalg.eigh(upper, UPLO="U")
    lift = np.maximum(_ROUNDING * values[-1] - values, 0.0)
    upper += np.triu((vectors * lift) @ vectors.T)
