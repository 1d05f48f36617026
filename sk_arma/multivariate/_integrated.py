"""Differences for the multivariate models, which are estimated on them and forecast the levels."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from .._data import Training, difference_polynomial
from .._utils import MAX_DIFFERENCES, FloatArray, check_int, is_sequence, record
from ._model import VectorModel, VectorPrediction, VectorState, blank
from .methods import Filter, State

Differences = tuple[int, ...]  # one for each series


def check_differences(d: Any, data: Training) -> Differences:
    """Check the parameter `d` against the series that it is for."""
    s = data.y.shape[1]
    given = list(d) if is_sequence(d) else [d] * s
    if len(given) != s:
        raise ValueError(f"d must be an integer, or one for each of {s} series; got {d!r}.")
    counts = tuple(check_int(each, "d", high=MAX_DIFFERENCES) for each in given)
    if data.X.shape[1] and len(set(counts)) > 1:
        raise ValueError(
            "Regressors are differenced with the series, so every series needs the same d; got "
            f"{d!r}. Give one d, or difference the series yourself."
        )
    if any(counts) and _first_after_whole_rows(data.y[:-1], max(counts)) is None:
        raise ValueError(
            f"d={d!r} needs {max(counts)} rows in a row without a missing value, and more after "
            "them. Pass longer series, or drop the sparsest."
        )
    return counts


def differenced(data: Training, d: Differences) -> Training:
    """Return the differences in the same rows. One that lacks any of its values is missing."""
    lost = max(d)
    if not lost:
        return data
    y, X = np.full(data.y.shape, np.nan), np.zeros(data.X.shape)
    for i, count in enumerate(d):
        y[lost:, i] = np.diff(data.y[lost - count :, i], count)
    X[lost:] = np.diff(data.X, lost, axis=0)
    return replace(data, y=y, X=X)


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

    d: Differences

    @cached_property
    def kalman(self) -> Filter:
        F, H, K = self.system.state_space()
        m, s = len(F), len(self.d)
        size = m + sum(self.d) + 1
        transition, loading, reading = (
            np.zeros((size, size)),
            np.zeros((size, s)),
            np.zeros((s, size)),
        )
        transition[:m, :m], loading[:m], reading[:, :m] = F, K, H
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
        first, state = self._begin(self.start(), y, X)
        return self._advance(state, y[first:], X[first:])

    def _begin(self, state: Any, y: FloatArray, X: FloatArray) -> tuple[int, Any]:
        """Return the first of these rows that can be predicted, and the state before it."""
        if not isinstance(state, Waiting):
            return 0, state
        lost = max(self.d)
        rows = np.concatenate((state.recent, (y - self._level(X)) / self.unit))
        first = _first_after_whole_rows(rows, lost)
        if first is None:
            return len(y), Waiting(rows[-lost:])
        errors, unknown = VectorModel(self.system, self.scale, self.terms).start()
        levels = [rows[first - count : first, i][::-1] for i, count in enumerate(self.d)]
        known = np.concatenate((*levels, [1.0]))
        covariance = linalg.block_diag(errors.covariance, np.zeros((len(known),) * 2))
        begun = State(np.concatenate((errors.mean, known)), covariance)
        return first - len(state.recent), VectorState(begun, unknown)

    def _level(self, X: FloatArray) -> FloatArray:
        return X @ self.terms[1:]


def _first_after_whole_rows(y: FloatArray, count: int) -> int | None:
    """Return the position that follows the first `count` consecutive rows without a gap."""
    if len(y) < count:
        return None
    is_run = np.convolve(~np.isnan(y).any(axis=1), np.ones(count), "valid") == count
    return int(is_run.argmax()) + count if is_run.any() else None
