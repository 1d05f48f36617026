"""A model on a Box-Cox scale, as the member of a combination that others can stand in for."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._data import Training
from ..._utils import BoolArray, FloatArray, record
from ._linear import LinearModel, LinearState
from ._protocols import Components, Model, Prediction


class PositiveState(NamedTuple):
    free: LinearState
    is_out: bool = False


@record("positive")
@dataclass(frozen=True)
class Positive(Model):
    """It takes a value of 0 or less as missing.

    It predicts nothing for as long as such a value is the latest, since that may be the new level.
    """

    free: LinearModel

    def start(self) -> PositiveState:
        return PositiveState(self.free.start())

    def filter(
        self, state: PositiveState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[Prediction, PositiveState]:
        seen = positive_part(y)
        prediction, after = self.free.filter(state.free, seen, X, X_asked)
        if seen is y and not state.is_out:
            return prediction, PositiveState(after)
        out = _follows_zero(self.free.visible(y, state.free.position), state.is_out)
        prediction.centre = np.where(out[:-1], np.nan, prediction.centre)
        return prediction, PositiveState(after, bool(out[-1]))

    def resume(self, y: FloatArray, X: FloatArray) -> PositiveState:
        seen = positive_part(y)
        return PositiveState(self.free.resume(seen, X), seen is not y and self.sits_out(y))

    def sits_out(self, y: FloatArray) -> bool:
        """Tell whether it has no prediction of what follows the series."""
        return bool(_follows_zero(self.free.visible(y), False)[-1])

    def components(self, y: FloatArray, X: FloatArray) -> Components:
        if self.sits_out(y):
            return Components(*np.full((len(Components._fields), len(y)), np.nan))
        parts = self.free.components(positive_part(y), X)
        filled = np.where(np.isnan(y), parts.filled, y)
        cleaned = np.where(self.free.visible(y) <= 0, y, parts.cleaned)
        return parts._replace(filled=filled, cleaned=cleaned)

    def simulate(
        self,
        state: PositiveState,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        past = history and replace(history, y=positive_part(history.y))
        return self.free.simulate(state.free, X, n_paths, rng, past)


def positive_part(y: FloatArray) -> FloatArray:
    """Return the series with its other values missing, or itself if it has none."""
    return np.where(y > 0, y, np.nan) if np.count_nonzero(y <= 0) else y


def _follows_zero(y: FloatArray, is_out: bool) -> BoolArray:
    """Tell of each row, and of one more, whether the latest value before it is not positive."""
    latest = np.maximum.accumulate(np.where(np.isnan(y), 0, np.arange(1, len(y) + 1)))
    return np.r_[is_out, y <= 0][np.r_[0, latest]]
