"""A weighted set of any models as one model, whose predictions are mixtures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._data import Training
from ..._native import _mixture
from ..._utils import FloatArray, record
from ._protocols import Components, Model, Prediction
from ._stack import stack

# Standard deviations. Without this rule, limits on a few values can pass 1,000 times their size.
_CONSENSUS = 2.0
_BLOCK_CELLS = 250_000  # a member's paths are copied in blocks of so many numbers


class MixturePrediction(Prediction):
    """In each row, the weight of a member that has no prediction passes to the others."""

    def __init__(self, parts: list[Prediction], prior: FloatArray) -> None:
        self.parts, self._prior = parts, prior

    @cached_property
    def weights(self) -> FloatArray:
        """The members' shares in each row's distribution.

        One that can explode counts in full while it is near those that cannot. Further above them,
        its weight falls with the square of the distance, so its pull on the mean fades to nothing.
        """
        medians, can_explode = self._stack.medians, [[part.can_explode] for part in self.parts]
        present = self._prior[:, None] * ~np.isnan(medians)
        steady = _mixture.shares(np.where(can_explode, 0.0, present))
        centre, spread = _mixture.means(medians, steady), _mixture.means(self._stds, steady)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            credence = np.fmin((_CONSENSUS * spread / (medians - centre)) ** 2, 1.0)
        is_doubted = can_explode & (medians > centre) & (spread > 0)
        return _mixture.shares(np.where(is_doubted, credence * present, present))

    @cached_property
    def mean(self) -> FloatArray:
        return _mixture.means(self._stack.means(), self.weights)

    @cached_property
    def median(self) -> FloatArray:
        return self.quantile(0.5)

    @property
    def std(self) -> FloatArray:
        medians = self._stack.medians
        with np.errstate(over="ignore", invalid="ignore"):
            apart = medians - _mixture.means(medians, self.weights)
            return np.sqrt(_mixture.means(self._stds**2 + apart**2, self.weights))

    def quantile(self, probability: float) -> FloatArray:
        return self._stack.quantile(self.weights, probability)

    def cdf(self, y: FloatArray) -> FloatArray:
        return self._stack.cdf(self.weights, y)

    def log_density(self, y: FloatArray) -> FloatArray:
        terms = np.array([part.log_density(y) for part in self.parts])
        weights = _mixture.shares(self._prior[:, None] * ~np.isnan(terms))
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = np.where(weights == 0, -np.inf, terms + np.log(weights))
            return np.logaddexp.reduce(terms, axis=0)

    def is_refuted_by(self, y: FloatArray) -> bool:
        """Ask the heaviest member first, which settles it cheaply for any ordinary model."""
        return self.parts[self._prior.argmax()].is_refuted_by(y) and super().is_refuted_by(y)

    @cached_property
    def _stds(self) -> FloatArray:
        return self._stack.stds()

    @cached_property
    def _stack(self) -> Any:
        return stack(self.parts)


@record("mixture")
@dataclass(frozen=True)
class Mixture(Model):
    """The members know nothing of their weights, nor of each other."""

    members: tuple[Model, ...]
    weights: FloatArray

    def start(self) -> list[Any]:
        return [member.start() for member in self.members]

    def filter(
        self, state: list[Any], y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[MixturePrediction, list[Any]]:
        pairs = zip(self.members, state, strict=True)
        parts, after = zip(*[model.filter(own, y, X, X_asked) for model, own in pairs], strict=True)
        return MixturePrediction(list(parts), self.weights), list(after)

    def resume(self, y: FloatArray, X: FloatArray) -> list[Any]:
        return [member.resume(y, X) for member in self.members]

    def components(self, y: FloatArray, X: FloatArray) -> Components:
        """Average the members' departures from the series, so that what none changes is exact."""
        known, averages = np.nan_to_num(y), []
        for parts in zip(*(member.components(y, X) for member in self.members), strict=True):
            weights = _mixture.shares(self.weights[:, None] * ~np.isnan(parts))
            averages.append(known + _mixture.means(parts - known, weights))
        return Components(*averages)

    def simulate(
        self,
        state: list[Any],
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        """Each path follows one member throughout, drawn by the least share that it has."""
        ahead = self.filter(state, np.full(len(X), np.nan), X)[0]
        weights = np.nan_to_num(ahead.weights).min(axis=1)
        drawn = rng.choice(len(weights), n_paths, p=weights / weights.sum())
        paths = np.empty((n_paths, len(X)))
        most = max(_BLOCK_CELLS // len(X), 1)
        for i in np.unique(drawn):
            rows = np.flatnonzero(drawn == i)
            for block in np.split(rows, range(most, len(rows), most)):
                paths[block] = self.members[i].simulate(state[i], X, len(block), rng, history)
        return paths
