"""A floor at zero under any model of one series."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._data import Training
from ..._utils import FloatArray, record
from ._protocols import Components, Model, Prediction


@dataclass(frozen=True)
class FlooredPrediction(Prediction):
    """What would lie below the floor lies on it.

    A median that would pass the floor stops there, and keeps the spread above it. So a series that
    has run down to zero may still rise again, and no interval closes up.

    The mean is only kept from passing the floor. A linear model of values that are often zero has
    the right mean and the wrong shape, so adding the part that is cut off would overstate it.
    """

    free: Prediction
    floor: FloatArray | float  # of each row: 0, or minus infinity

    @property
    def mean(self) -> FloatArray:
        return np.maximum(self.free.mean, self.floor)

    @property
    def median(self) -> FloatArray:
        return np.maximum(self.free.median, self.floor)

    @property
    def std(self) -> FloatArray:
        return self.free.std

    def quantile(self, probability: float) -> FloatArray:
        return self.bounded(self.free.quantile(probability))

    def cdf(self, y: FloatArray) -> FloatArray:
        return self.free.cdf(y - self._lift) * (y >= self.floor)

    def log_density(self, y: FloatArray) -> FloatArray:
        return self.free.log_density(y - np.nan_to_num(self._lift))

    def is_refuted_by(self, y: FloatArray) -> bool:
        return self.free.is_refuted_by(y) and self.free.is_refuted_by(y - self._lift)

    def bounded(self, values: FloatArray, out: FloatArray | None = None) -> FloatArray:
        """Map values of the free distribution to this one."""
        return np.maximum(np.add(values, self._lift, out=out), self.floor, out=out)

    @cached_property
    def _lift(self) -> FloatArray:
        return self.median - self.free.median


class FlooredState(NamedTuple):
    free: Any
    has_floor: bool


@record("floored")
@dataclass(frozen=True)
class Floored(Model):
    """Nothing is predicted below zero; unless the floor `is_firm`, only until a value is."""

    free: Model
    is_firm: bool

    def start(self) -> FlooredState:
        return FlooredState(self.free.start(), True)

    def filter(
        self, state: FlooredState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[Prediction, FlooredState]:
        prediction, after = self.free.filter(state.free, y, X, X_asked)
        if not state.has_floor:
            return prediction, FlooredState(after, False)
        if self._keeps_floor(y):
            return FlooredPrediction(prediction, 0.0), FlooredState(after, True)
        floor = np.where(np.arange(len(y)) > (y < 0).argmax(), -np.inf, 0.0)
        return FlooredPrediction(prediction, floor), FlooredState(after, False)

    def resume(self, y: FloatArray, X: FloatArray) -> FlooredState:
        return FlooredState(self.free.resume(y, X), self._keeps_floor(y))

    def components(self, y: FloatArray, X: FloatArray) -> Components:
        parts = self.free.components(y, X)
        if not self._keeps_floor(y):
            return parts
        filled, cleaned = (np.where(v == y, y, np.maximum(v, 0.0)) for v in parts[:2])
        return parts._replace(filled=filled, cleaned=cleaned)

    def simulate(
        self,
        state: FlooredState,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        paths = self.free.simulate(state.free, X, n_paths, rng, history)
        ahead = self.filter(state, np.full(len(X), np.nan), X)[0]
        return ahead.bounded(paths, paths) if isinstance(ahead, FlooredPrediction) else paths

    def _keeps_floor(self, y: FloatArray) -> bool:
        return self.is_firm or not (y < 0).any()


def with_floor(model: Model, nonnegative: bool | str) -> Model:
    """Return the model as the checked parameter `nonnegative` has it."""
    return Floored(model, nonnegative is True) if nonnegative else model
