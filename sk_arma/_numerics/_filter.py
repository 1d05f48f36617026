"""The Kalman filter of an ARIMA process, with missing values and an exactly diffuse start."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal

from .._native import AVX2, _arma, _coefficients
from .._utils import MAX_FILTER_WORK, FloatArray
from . import _polynomials as poly

_WIDE = 1e6  # a process variance, relative to the noise, at which rounding may start to matter
_ROUNDING = 4e-15  # the error of an eigenvalue, relative to the largest
_FORGOTTEN = 1e-34  # the weight of a forgotten past: rounding squared, for repeated roots
_WORTH_SKIPPING = 4096  # a shorter series is filtered whole, which spares testing the MA roots
_KNOWN = 1e-12  # a variance of past shocks, relative to the noise, that is only rounding

# A state this long is filtered by the increments of its covariance, until gaps have raised their
# rank to a sixth of its length, where they save nothing more, or to the limit.
_LONG, _ELEMENTS_A_RANK, _HIGHEST_RANK = 24, 6, 128
# They never forget an error in the start, so it must be stationary to within this.
_STEADY = 1e-11

# From shocks (paths, steps), and a source of any further draws, to paths about the forecast.
Scatter = Callable[[FloatArray, np.random.Generator], FloatArray]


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
        ar, covariance = self._stationary_part()
        mean, lost = np.zeros(self.size + 1), self._degree - len(ar)
        if covariance.item(0) > _WIDE or _is_wide_without_ma(ar, self._ma):
            _make_definite(covariance[:-1, :-1])
        elif self.size >= _LONG and _drift(covariance, ar, self._shock) < _STEADY:
            room = min(self.size // _ELEMENTS_A_RANK, _HIGHEST_RANK)
            increments = _arma.Increments(ar, self.size, room, lost)  # they see to the lost values
            return FilterState(mean, covariance, np.empty((0, self.size + 1)), False, increments)
        return FilterState(mean, covariance, _coefficients.diffuse_rows(ar, lost, self.size))

    def steady(self) -> FilterState:
        """Return a state of zeros with the final covariance. The rows of `run_in` make it right."""
        mean, covariance = np.zeros(self.size + 1), np.zeros((self.size + 1,) * 2)
        shock = self._shock[: len(self._ma) + 1]
        covariance[: len(shock), : len(shock)] = np.triu(np.outer(shock, shock))
        return FilterState(mean, covariance, np.empty((0, self.size + 1)), True)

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
        if len(u) * self.size**2 > MAX_FILTER_WORK:
            check_unseen(int(np.isnan(u).sum()), self.size**2)
        increments = state.increments
        if increments is not None:
            increments = increments.copy() if increments.is_worth(len(u)) else None
        mean, covariance, diffuse = state.mean.copy(), state.covariance, state.diffuse.copy()
        if not state.settled or np.isnan(u).any():  # or else the filter leaves it as it is
            covariance = covariance.copy()
        predictions, variances, diffuse, settled, increments = _arma.kalman(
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
            increments,
        )
        return predictions, variances, FilterState(mean, covariance, diffuse, settled, increments)

    def backwards(self) -> "Filter":
        """Return the filter of the series in reverse. A stationary part is the same both ways."""
        ar = self._stationary_part()[0]
        delta = np.trim_zeros(self._delta if len(ar) else self._polynomial)[::-1]
        return Filter(ar, self._ma, delta / delta[0])

    def standardise(self, u: FloatArray) -> FloatArray:
        """Return each value's error of prediction over its deviation, or NaN if it has none."""
        predictions, variances, _ = self.run(self.start(), u)
        return (u - predictions) / np.sqrt(variances)

    def run_in(self, y: FloatArray) -> slice | None:
        """Return the latest rows over which the filter forgets how it started, if there are any.

        From `steady` before them, it predicts each later row as it would from `start`.
        """
        if len(y) < _WORTH_SKIPPING:
            return None
        ma, fading = self._ma, 2 * len(self._ma)
        while fading < len(y) and len(ma) and poly.reaches(ma, -1, _FORGOTTEN ** (1 / fading)):
            fading *= 2
        needed = self.size + fading
        first = len(y) - needed
        while first > 0:  # step back until `needed` values in a row are observed
            gaps = np.isnan(y[first : first + needed])
            if not gaps.any():
                return slice(first, first + needed)
            first += int(gaps.argmax()) - needed
        return None

    def scatter(self, state: FilterState, steps: int, sigma: float) -> Scatter:
        """Return the map from future shocks to how far their paths lie from the forecast."""
        reach, polynomial = min(self.size, steps), self._polynomial
        # The state holds the next shock, and whatever the data left unknown of earlier ones.
        head, root = self._shock[:reach], np.empty((reach, 0))
        if (state.covariance.diagonal()[:reach] - head**2).max() > _KNOWN:
            unknown = state.covariance[:reach, :reach] - np.outer(head, head)
            values, vectors = np.linalg.eigh(unknown, UPLO="U")
            root = vectors * np.sqrt(np.maximum(values, 0))

        def deviations(shocks: FloatArray, rng: np.random.Generator) -> FloatArray:
            drive = signal.lfilter(self._shock[: len(self._ma) + 1][:steps], (1.0,), shocks, axis=1)
            drive[:, :reach] += sigma * rng.standard_normal((len(shocks), root.shape[1])) @ root.T
            return signal.lfilter((1.0,), polynomial[:steps], drive, axis=1)

        return deviations

    def _stationary_part(self) -> tuple[FloatArray, FloatArray]:
        """Return the AR part, or none if it has no distribution, and the covariance under that."""
        for ar in self._stationary_ar, self._stationary_ar[:0]:
            covariance = _arma.stationary_covariance(ar, self._ma, self.size)
            if covariance is not None:
                return ar, covariance
        raise ValueError("The MA coefficients are too large to filter with. Lower the order.")

    @property
    def _polynomial(self) -> FloatArray:
        """The AR part times the differences."""
        return poly.ar_polynomial(self.transition[: self._degree])


def check_unseen(count: int, work: int) -> None:
    """Refuse more steps without a value than a filter can take at so many products each."""
    if count * work > MAX_FILTER_WORK:
        raise ValueError(
            f"{count:,} steps are future or missing, above the limit of "
            f"{MAX_FILTER_WORK // work:,} for a model with such long lags. Ask for fewer steps, or "
            "use shorter lags."
        )


def _drift(covariance: FloatArray, ar: FloatArray, shock: FloatArray) -> float:
    """Return how far one step of the ARMA part moves the first row of a covariance."""
    first, ar = covariance[0], np.pad(ar, (0, len(covariance) - 1 - len(ar)))
    moved = covariance[1, 1:] + ar[0] * first[1:] + ar * (first[1] + ar[0] * first[0])
    return float(np.abs(moved + shock[: len(ar)] - first[:-1]).max())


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
