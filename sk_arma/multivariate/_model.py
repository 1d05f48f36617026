"""The model behind every multivariate forecaster: a regression with vector ARMA errors."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._data import Training
from .._utils import MAX_CELLS, FloatArray, check_int, record
from ..base.models import PATH_CELLS, GaussianPrediction, Model, Prediction
from ..exceptions import EstimationError
from .methods import Filter, State, System, after_whole_rows

# Any start serves an unstable autoregression, since p complete rows then fix its state.
_VAGUE = 1e4


class VectorState(NamedTuple):
    errors: State
    unknown: int  # how many more observed rows an unstable model needs before it predicts


@dataclass(frozen=True, eq=False)
class VectorPrediction(Prediction):
    """Predictions of rows, Gaussian or Student's. `spread` is their scale matrix, over `scale`."""

    centre: FloatArray
    spread: FloatArray
    scale: FloatArray
    df: float = math.inf

    @property
    def mean(self) -> FloatArray:
        return self.centre

    @property
    def std(self) -> FloatArray:
        return self._margins.std

    @property
    def covariance(self) -> FloatArray:
        with np.errstate(over="ignore"):
            return self.spread * np.outer(self.scale, self.scale) / (1 - 2 / self.df)

    def quantile(self, probability: float) -> FloatArray:
        return self._margins.quantile(probability)

    def cdf(self, y: FloatArray) -> FloatArray:
        """Return the probability that each cell is at most `y`, whatever the other series do."""
        return self._margins.cdf(y)

    def log_density(self, y: FloatArray) -> FloatArray:
        """Return the joint density of each row's observed cells."""
        seen = ~np.isnan(y - self.mean)
        if self.scale.any():
            white, factor = self.whiten(y)
            spread = factor.diagonal(axis1=1, axis2=2) * self.scale
            cells = GaussianPrediction(np.zeros(y.shape), spread, df=self.df).log_density(
                white * spread
            )
        else:
            cells = GaussianPrediction(self.mean, self.std).log_density(y)
            cells[(cells == -np.inf).any(axis=1)] = -np.inf
        return np.where(seen.any(axis=1), np.where(seen, cells, 0.0).sum(axis=1), np.nan)

    @property
    def _margins(self) -> GaussianPrediction:
        with np.errstate(over="ignore", invalid="ignore"):
            spread = self.scale * np.sqrt(self.spread.diagonal(axis1=1, axis2=2))
        return GaussianPrediction(self.mean, spread, df=self.df)

    def whiten(self, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return uncorrelated errors of unit variance, and the Cholesky factors that give them."""
        errors = (y - self.mean) / self.scale
        seen = ~np.isnan(errors)
        both = seen[:, :, None] & seen[:, None, :]
        factor = np.linalg.cholesky(np.where(both, self.spread, np.eye(y.shape[1])))
        white = np.linalg.solve(factor, np.where(seen, errors, 0.0)[:, :, None])[:, :, 0]
        return np.where(seen, white, np.nan), factor


@record("vector model")
@dataclass(frozen=True, eq=False)
class VectorModel(Model):
    """``y[t] = [1, X[t]] @ terms + scale * z[t]``, where z follows `system`.

    A `scale` of zeros marks series that the terms explain exactly.
    """

    system: System
    scale: FloatArray
    terms: FloatArray

    @property
    def unit(self) -> FloatArray:
        """The scale to divide by."""
        return self.scale if self.scale.any() else np.ones(len(self.scale))

    @cached_property
    def in_units(self) -> System:
        """The system in the units of the data."""
        system = self.system.rescaled(self.unit)
        return System(system.structure, system.matrices, system.sigma * self.scale.any())

    @cached_property
    def kalman(self) -> Filter:
        return Filter(self.system)

    def start(self) -> VectorState:
        return self._system_start()

    def _system_start(self) -> VectorState:
        kalman = Filter(self.system)
        try:
            return VectorState(kalman.start(), 0)
        except EstimationError:
            m = len(kalman.F)
            return VectorState(State(np.zeros(m), _VAGUE * np.eye(m)), len(self.system.ar))

    def filter(
        self, state: VectorState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[VectorPrediction, VectorState]:
        cells = y.size * y.shape[1]
        check_int(cells, "The number of rows times the square of that of series", high=MAX_CELLS)
        z = (y - self._level(X)) / self.unit
        first, known, unknown = _warm_up(state, y)
        mean, spread, after = self.kalman.predict(state.errors, z[first:])
        if state.unknown:
            mean, spread = (blank(part, first, known) for part in (mean, spread))
        with np.errstate(over="ignore", invalid="ignore"):
            mean = self._level(X if X_asked is None else X_asked) + self.unit * mean
        return VectorPrediction(mean, spread, self.scale), VectorState(after, unknown)

    def resume(self, y: FloatArray, X: FloatArray) -> VectorState:
        first, state = self._run_in(y)
        return self._advance(state, y[first:], X[first:])

    def _run_in(self, y: FloatArray, lost: int = 0) -> tuple[int, VectorState]:
        """Return a row, and a state before it, from which filtering ends as from the start.

        Any state serves an autoregression before p whole rows, and one without error is cheapest.
        Differences need `lost` rows more.
        """
        needed = len(self.system.ar) + lost
        ends = after_whole_rows(y, max(needed, 1))
        if self.system.ma.any() or not len(ends):
            return 0, self._system_start()
        m = int(self.system.structure.degrees.sum())
        return int(ends[-1]) - needed, VectorState(State(np.zeros(m), np.zeros((m, m))), 0)

    def _advance(self, state: VectorState, y: FloatArray, X: FloatArray) -> VectorState:
        z = (y - self._level(X)) / self.unit
        first, _, unknown = _warm_up(state, y)
        return VectorState(self.kalman.log_densities(state.errors, z[first:])[1], unknown)

    def simulate(
        self,
        state: VectorState,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        shape = len(X), len(self.scale)
        check_int(n_paths, "n_paths", high=MAX_CELLS // (len(X) * max(len(self.kalman.F), 1)))
        if not self.scale.any():
            return np.tile(self.filter(state, np.full(shape, np.nan), X)[0].mean, (n_paths, 1, 1))
        pool = None if history is None else self._white_rows(history)
        starts, root = state.errors.draw(n_paths, rng), np.linalg.cholesky(self.system.sigma)
        paths, count = np.empty((n_paths, *shape)), max(PATH_CELLS // math.prod(shape), 1)
        for first in range(0, n_paths, count):
            start = starts[:, first : first + count]
            if pool is None:
                shocks = rng.standard_normal((*shape, start.shape[1]))
            else:
                shocks = rng.choice(pool, (len(X), start.shape[1])).transpose(0, 2, 1)
            block = self.kalman.simulate(start, root @ shocks).transpose(2, 0, 1)
            paths[first : first + count] = self._level(X) + self.scale * block
        return paths

    def _white_rows(self, history: Training) -> FloatArray:
        """Return the whole rows of whitened residuals, centred."""
        pool = self.filter(self.start(), history.y, history.X)[0].whiten(history.y)[0]
        pool = pool[~np.isnan(pool).any(axis=1)]
        if len(pool) < 2:
            raise ValueError("No complete rows of residuals to resample. Use bootstrap=False.")
        return pool - pool.mean(axis=0)

    def _level(self, X: FloatArray) -> FloatArray:
        return self.terms[0] + X @ self.terms[1:]


def _warm_up(state: VectorState, y: FloatArray) -> tuple[int, int, int]:
    """Return the first row to filter, the first with a prediction, and the rows still lacking."""
    if not state.unknown:
        return 0, 0, 0
    observed = np.flatnonzero(~np.isnan(y).all(axis=1))
    first = int(observed[0]) if len(observed) else len(y)
    if len(observed) < state.unknown:
        return first, len(y), state.unknown - len(observed)
    return first, int(observed[state.unknown - 1]) + 1, 0


def blank(values: FloatArray, first: int, known: int) -> FloatArray:
    """Return all the rows, given those from `first`, with NaN for those before `known`."""
    return np.concatenate([np.full((known, *values.shape[1:]), np.nan), values[known - first :]])
