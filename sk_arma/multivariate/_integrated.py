"""A multivariate model that is estimated on differences, and forecasts the levels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from .._data import difference_polynomial
from .._utils import FloatArray, record
from ._model import VectorModel, VectorPrediction, VectorState, blank
from .methods import Filter, State, after_whole_rows


class Waiting(NamedTuple):
    """The state until enough whole rows have come to fix the levels."""

    recent: FloatArray  # the last rows, less their regressors and over their units


@record("integrated vector model")
@dataclass(frozen=True, eq=False)
class IntegratedModel(VectorModel):
    """The `d` differences of ``y - X @ terms[1:]`` have the mean ``terms[0]``, and follow `system`.

    The filter's state is the system's, then the last values of each differenced series, then a 1
    that carries the means. So it bridges gaps in the levels exactly.
    """

    d: tuple[int, ...]  # one for each series

    @cached_property
    def kalman(self) -> Filter:
        F, H, K = self.system.state_space()
        m, added = len(F), sum(self.d) + 1
        transition = np.pad(F, (0, added))
        loading, reading = np.pad(K, ((0, added), (0, 0))), np.pad(H, ((0, 0), (0, added)))
        transition[-1, -1], reading[:, -1] = 1.0, self.terms[0] / self.unit
        for i, count in enumerate(self.d):
            if count:
                own = m + sum(self.d[:i]) + np.arange(count)  # the latest value first
                reading[i, own] = -difference_polynomial(count)[1:]
                transition[own[0]], loading[own[0], i] = reading[i], 1.0
                transition[own[1:], own[:-1]] = 1.0
        return Filter(self.system, (transition, reading, loading))

    def start(self) -> Any:
        return Waiting(np.empty((0, len(self.d))))

    def filter(
        self, state: Any, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[VectorPrediction, Any]:
        first, state = self._begin(state, y, X)
        if first == len(y):
            nothing = np.full((*y.shape, y.shape[1]), np.nan)
            return VectorPrediction(nothing[..., 0], nothing, self.scale), state
        asked = None if X_asked is None else X_asked[first:]
        later, state = super().filter(state, y[first:], X[first:], asked)
        mean, spread = (blank(part, first, first) for part in (later.mean, later.spread))
        return VectorPrediction(mean, spread, self.scale), state

    def resume(self, y: FloatArray, X: FloatArray) -> Any:
        skipped, start = self._run_in(y, max(self.d))
        y, X = y[skipped:], X[skipped:]
        first, state = self._begin(self.start(), y, X, start)
        return self._advance(state, y[first:], X[first:])

    def _begin(
        self, state: Any, y: FloatArray, X: FloatArray, start: VectorState | None = None
    ) -> tuple[int, Any]:
        """Return the first of these rows that can be predicted, and the state before it.

        The system's own part of that state is `start`, or else its stationary one.
        """
        if not isinstance(state, Waiting):
            return 0, state
        lost = max(self.d)
        rows = np.concatenate((state.recent, (y - self._level(X)) / self.unit))
        starts = after_whole_rows(rows, lost)
        if not len(starts):
            return len(y), Waiting(rows[-lost:])
        first = int(starts[0])
        errors, unknown = start or self._system_start()
        levels = [rows[first - count : first, i][::-1] for i, count in enumerate(self.d)]
        known = np.concatenate((*levels, [1.0]))
        covariance = linalg.block_diag(errors.covariance, np.zeros((len(known),) * 2))
        begun = State(np.concatenate((errors.mean, known)), covariance)
        return first - len(state.recent), VectorState(begun, unknown)

    def _level(self, X: FloatArray) -> FloatArray:
        return X @ self.terms[1:]
