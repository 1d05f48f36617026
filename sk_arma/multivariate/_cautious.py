"""A multivariate model whose spread allows for the error in its estimates."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._data import Training
from .._native import _forecasts
from .._utils import FloatArray
from ..base.models import Model
from ._model import VectorModel, VectorPrediction
from .methods import recurse

_FEWEST_DF = 3.0  # Student's distribution has no variance with fewer


class CautiousState(NamedTuple):
    own: Any
    ahead: int = 1  # how far the next row is from the last that had any value


@dataclass(frozen=True)
class Cautious(Model):
    """Each series' spread is scaled, and the correlations between them stay as they are.

    As with one series, each coefficient of an equation adds one part in n to the variance, and the
    noise variance gives Student's distribution. An error in the constants acts as the same shock at
    every step, so it grows with the horizon (Lütkepohl 2005, section 3.5).
    """

    model: VectorModel
    count: int  # of the rows that it was estimated on

    def start(self) -> CautiousState:
        return CautiousState(self.model.start())

    def filter(
        self, state: CautiousState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[VectorPrediction, CautiousState]:
        prediction, after = self.model.filter(state.own, y, X, X_asked)
        ahead = _forecasts.steps_ahead(np.fmax.reduce(y, axis=1), state.ahead)
        widths = self._widths(ahead[:-1])
        with np.errstate(over="ignore", invalid="ignore"):
            spread = prediction.spread * widths[:, :, None] * widths[:, None, :]
        return replace(prediction, spread=spread, df=self._df), CautiousState(after, ahead.item(-1))

    def resume(self, y: FloatArray, X: FloatArray) -> CautiousState:
        ahead = _forecasts.steps_ahead(np.fmax.reduce(y, axis=1), 1)
        return CautiousState(self.model.resume(y, X), ahead.item(-1))

    def simulate(
        self,
        state: CautiousState,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        paths = self.model.simulate(state.own, X, n_paths, rng, history)
        mean = self.model.filter(state.own, np.full(paths.shape[1:], np.nan), X)[0].mean
        sizes = np.sqrt(self._df / rng.chisquare(self._df, (n_paths, 1, 1)))
        paths -= mean  # in place, since paths may be many
        paths *= sizes
        paths *= self._widths(state.ahead + np.arange(len(X)))
        paths += mean
        return paths

    @property
    def _n_coefficients(self) -> float:
        """Those of one equation, on average, beside its constant."""
        return self.model.system.structure.size / len(self.model.scale) + len(self.model.terms) - 1

    @property
    def _df(self) -> float:
        return max(self.count - self._n_coefficients - 1, _FEWEST_DF)

    def _widths(self, ahead: np.ndarray) -> FloatArray:
        """Return the factor on each series' spread, in rows so far `ahead` of a known value."""
        kalman, root = self.model.kalman, np.linalg.cholesky(self.model.system.sigma)
        pushes = np.zeros((int(ahead.max(initial=1)), *kalman.K.shape))
        pushes[1:2] = kalman.K @ root
        with np.errstate(over="ignore", invalid="ignore"):
            responses = kalman.H @ recurse(kalman.F[None], pushes)[: len(pushes)]
            responses[0] = root
            noise = (responses**2).sum(axis=2).cumsum(axis=0)
            constants = np.nan_to_num((responses.cumsum(axis=0) ** 2).sum(axis=2) / noise)
        spare = max(self.count - self._n_coefficients - 1, 1)
        return np.sqrt((self.count + self._n_coefficients + constants) / spare)[ahead - 1]
