"""The exact Gaussian likelihood of a vector ARMA system, and its gradient.

Rows go to the native filter in blocks, which bounds the memory of its reverse pass and lets an
interrupt through. The series should have spreads of like size.
"""

from dataclasses import dataclass

import numpy as np

from ..._native import AVX2, _varma
from ..._numerics import check_unseen
from ..._utils import FloatArray
from ...exceptions import EstimationError
from ._system import System, lyapunov, recurse, squarings

_TAPE_CELLS = 2_000_000  # numbers that one block of the reverse pass may keep
_BLOCK_WORK = 500_000_000  # products in one block, should the covariance never settle
_LEAST_ROW_WORK = 30  # products counted for each cell of the covariance, however few the series


@dataclass(frozen=True, eq=False)
class State:
    """The prediction of the next state, and the covariance of its error."""

    mean: FloatArray
    covariance: FloatArray

    def draw(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Return Gaussian draws of the state, one a column."""
        variances, axes = np.linalg.eigh(self.covariance)
        root = axes * np.sqrt(np.maximum(variances, 0.0)) @ axes.T
        return self.mean[:, None] + root @ rng.standard_normal((len(root), count))


class Filter:
    """The Kalman filter of one system."""

    def __init__(self, system: System, matrices: tuple[FloatArray, ...] | None = None) -> None:
        """Other `matrices` F, H and K may replace the system's, to filter from a given state."""
        self.system, self.s = system, len(system.sigma)
        self.F, self.H, self.K = matrices or system.state_space()
        self._map = np.concatenate([self.H, self.F])
        self._loading = np.concatenate([np.eye(self.s), self.K])
        self._noise = self._loading @ system.sigma @ self._loading.T

    def start(self) -> State:
        """Return the stationary distribution of the state."""
        return self._start(squarings(self.F))

    def predict(self, state: State, y: FloatArray) -> tuple[FloatArray, FloatArray, State]:
        """Return each row's prediction and error covariance, and the state after the last."""
        mean, covariance = np.empty(y.shape), np.empty((*y.shape, self.s))
        return mean, covariance, self._pass(state, y, mean, covariance)[1]

    def log_densities(self, state: State, y: FloatArray) -> tuple[FloatArray, State]:
        """Return the log density of each row given those before it, and the last state."""
        loss, state = self._pass(state, y)
        return -loss - 0.5 * np.log(2 * np.pi) * (~np.isnan(y)).sum(axis=1), state

    def gradient(self, y: FloatArray) -> tuple[float, FloatArray, FloatArray, FloatArray]:
        """Return the loss, and its derivatives by the system's matrices, by sigma and by y.

        The loss is minus the log-likelihood from the stationary start, without log(2 pi).
        """
        powers, count = squarings(self.F), max(_TAPE_CELLS // self._noise.size, 1)
        blocks = [slice(first, first + count) for first in range(0, len(y), count)]
        states = [self._start(powers)]
        for rows in blocks[:-1]:
            states.append(self._run(states[-1], y[rows])[1])
        by_x, by_P, by_y = np.zeros(len(self.F)), np.zeros(self.F.shape), np.empty(y.shape)
        by_map, by_noise, loss = np.zeros(self._map.shape), np.zeros(self._noise.shape), 0.0
        for rows, state in zip(blocks[::-1], states[::-1], strict=True):
            adjoint = (by_x, by_P, by_map, by_noise, by_y[rows])
            loss += float(self._run(state, y[rows], adjoint=adjoint)[0].sum())
        by_P = lyapunov([power.T for power in powers], by_P)
        by_noise[self.s :, self.s :] += by_P
        by_map[self.s :] += 2 * by_P @ self.F @ states[0].covariance
        by_loading = by_noise @ self._loading
        by_K = 2 * by_loading[self.s :] @ self.system.sigma
        return loss, self._by_matrices(by_map, by_K), self._loading.T @ by_loading, by_y

    def simulate(self, x: FloatArray, errors: FloatArray) -> FloatArray:
        """Return y of (n, s, k), for k first states of (m, k) and innovations of (n, s, k)."""
        pushes = np.concatenate([x[None], self.K @ errors[:-1]])
        return self.H @ recurse(self.F[None], pushes)[: len(errors)] + errors

    def draw(self, n: int, rng: np.random.Generator) -> FloatArray:
        """Return n Gaussian rows of the stationary process."""
        errors = np.linalg.cholesky(self.system.sigma) @ rng.standard_normal((n, self.s, 1))
        return self.simulate(self.start().draw(1, rng), errors)[:, :, 0]

    def smooth(self, y: FloatArray) -> FloatArray:
        """Return the mean of every cell, given the observed ones.

        It is the covariance matrix of all the rows times the gradient of the loss by y.
        """
        weights = self.gradient(y)[3][:, :, None]
        pulls = recurse(self.F.T[None], self.H.T @ weights[::-1])[::-1]
        weights[:-1] += self.K.T @ pulls[1:]
        first = self.start().covariance @ pulls[0]
        return self.simulate(first, self.system.sigma @ weights)[:, :, 0]

    def _by_matrices(self, by_map: FloatArray, by_K: FloatArray) -> FloatArray:
        """Carry derivatives back through `System.state_space`."""
        system, rows, by_F = self.system, self.system.structure.rows, by_map[self.s :]
        by = System(system.structure, np.zeros(system.matrices.shape), system.sigma)
        by_H = by_map[: self.s] + system.ar[rows].T @ by_F
        by.matrices[0] = -np.linalg.solve(system.matrices[0].T, by_H @ self.H.T)
        by.ar[rows] = by_F @ self.H.T + by_K
        by.ma[rows] = by_K
        return by.matrices

    def _start(self, powers: list[FloatArray]) -> State:
        covariance = lyapunov(powers, self._noise[self.s :, self.s :])
        return State(np.zeros(len(covariance)), (covariance + covariance.T) / 2)

    def _pass(
        self, state: State, y: FloatArray, *predictions: FloatArray
    ) -> tuple[FloatArray, State]:
        """Return each row's loss and the last state, and fill in any `predictions`.

        Each block repeats the costly step of a settled filter, so those blocks are longer.
        """
        work = self._noise.size * max(self.s, _LEAST_ROW_WORK)
        check_unseen(int(np.isnan(y).all(axis=1).sum()), work)
        loss, first, settled = np.empty(len(y)), 0, False
        while first < len(y):
            last = first + max(_BLOCK_WORK // work, 1)
            if settled:
                gaps = np.isnan(y[last : first + _BLOCK_WORK // self._map.size]).any(axis=1)
                last += int(np.append(gaps, True).argmax())
            rows, before = slice(first, last), state.covariance
            outputs = (
                {"predictions": tuple(part[rows] for part in predictions)} if predictions else {}
            )
            loss[rows], state = self._run(state, y[rows], **outputs)
            first, settled = last, last < len(y) and np.allclose(state.covariance, before)
        return loss, state

    def _run(
        self, state: State, y: FloatArray, **outputs: tuple[FloatArray, ...]
    ) -> tuple[FloatArray, State]:
        x, P, loss = state.mean.copy(), state.covariance.copy(), np.empty(len(y))
        y = np.ascontiguousarray(y)
        if not _varma.kalman(AVX2, self._map, self._noise, y, x, P, loss, **outputs):
            raise EstimationError(
                "The covariance of the prediction errors is singular: some combination of the "
                "series is predicted exactly. Drop one of the series, or lower the order."
            )
        return loss, State(x, P)
