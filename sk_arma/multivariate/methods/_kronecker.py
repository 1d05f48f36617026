"""Stages II and III of Hannan (1984): the Kronecker indices or the orders, by regressions."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..._utils import FloatArray
from ._likelihood import Estimate, improve
from ._regression import STABLE, LagRegression, log_det, residuals, settle
from ._system import Structure, System, echelon_structure, full_structure, stabilise

Indices = tuple[int, ...]

_EXCHANGED = 3  # this many of the best rises are paired with as many of the best falls
_REPEATS = 4  # bounds a chain of searches, should each find a new winner
_SCORING_STEPS = 5  # a winner is fitted only for its residuals, which need no exact maximum


@dataclass(eq=False)
class Scores:
    """The criterion of each set of indices that has been asked for, on common rows.

    `errors` estimate the innovations. Those of stage I are noisy, and need the bias adjustment.
    With another `structure`, the keys are whatever that takes, such as the orders (p, q).
    """

    z: FloatArray
    errors: FloatArray
    max_index: int
    weight: float
    adjust: bool
    structure: Callable[[Indices], Structure] = echelon_structure

    def __post_init__(self) -> None:
        self._regression = LagRegression(self.z, self.errors, self.max_index)
        self._systems: dict[Indices, System] = {}
        self.values: dict[Indices, float] = {}

    def __call__(self, indices: Indices) -> float:
        """Return ``log det sigma``, plus the weight for each free coefficient."""
        if indices not in self.values:
            system = self._regression.estimate(self.structure(indices))
            if self.adjust:
                system = settle(system, self.z, self.max_index)
            self._systems[indices] = system
            self.values[indices] = log_det(system) + self.weight * system.structure.size
        return self.values[indices]

    def search(self, *known: Indices) -> Indices:
        """Take the best of the equal indices and the `known` ones, and descend from it."""
        equal = [(p,) * self.z.shape[1] for p in range(self.max_index + 1)]
        return descend(self, min([*known, *equal], key=self), self.max_index)

    def repeated(self, indices: Indices) -> "Scores":
        """Return scores from the residuals of that model, after a few steps up its likelihood."""
        self(indices)
        z, (n, s) = self.z, self.z.shape
        start = Estimate(settle(self._systems[indices], z, self.max_index), np.empty((0, s)))
        system = stabilise(improve(z, np.empty((n, 0)), start, _SCORING_STEPS).system, STABLE)
        return replace(self, errors=residuals(system, z), adjust=False)


def hannan_search(
    z: FloatArray, errors: FloatArray, max_index: int, weight: float
) -> dict[Indices, float]:
    """Return the candidates with their criteria, best first. `errors` are those of stage I.

    Each search is repeated with its winner's own residuals, until no new winner appears. The
    residuals of too small a model hide what it lacks, so a second chain of searches starts
    without the bias adjustment, which errs on the large side.
    """
    repeats: dict[Indices, Scores] = {}
    for adjust in (True, False):
        _repeat(Scores(z, errors, max_index, weight, adjust), Scores.search, repeats)
    return _merged(repeats.values())


def order_search(
    z: FloatArray, errors: FloatArray, shape: tuple[int, int], weight: float
) -> FloatArray:
    """Return the criterion of each unrestricted VARMA, in row p and column q.

    As for indices, the regressions are repeated with each new winner's own residuals.
    """
    orders = list(np.ndindex(shape))

    def structure(order: Indices) -> Structure:
        return full_structure(z.shape[1], *order)

    scores = Scores(z, errors, max(shape) - 1, weight, adjust=True, structure=structure)
    repeats: dict[Indices, Scores] = {}
    _repeat(scores, lambda scores, *_: min(orders, key=scores), repeats)
    values = _merged(repeats.values())
    return np.reshape([values[order] for order in orders], shape)


def rank_around(
    z: FloatArray, errors: FloatArray, max_index: int, weight: float, indices: Indices
) -> dict[Indices, float]:
    """Return indices that another method chose, then their neighbours from the best."""
    first = Scores(z, errors, max_index, weight, adjust=True)
    passes = first, first.repeated(indices)
    for scores, step in itertools.product(passes, (1, -1)):
        scores(indices)
        _moves(scores, indices, step, max_index)
    values = _merged(passes)
    return {indices: values[indices]} | values


def _repeat(scores: Scores, search: Callable[..., Indices], repeats: dict[Indices, Scores]) -> None:
    """Search again with each new winner's residuals, and file those scores under that winner."""
    best = search(scores)
    for _ in range(_REPEATS):
        if best in repeats:
            break
        scores = repeats[best] = scores.repeated(best)
        best = search(scores, best)


def _merged(passes: Iterable[Scores]) -> dict[Indices, float]:
    """Give each candidate its best criterion, and sort by that."""
    result: dict[Indices, float] = {}
    for value, key in sorted((v, key) for scores in passes for key, v in scores.values.items()):
        result.setdefault(key, value)
    return result


def descend(score: Callable[[Indices], float], indices: Indices, max_index: int) -> Indices:
    """Change one index by one, or move one unit between two, for as long as that helps."""
    while True:
        rises, falls = (_moves(score, indices, step, max_index) for step in (1, -1))
        single = [_moved(indices, i, 1) for i in rises] + [_moved(indices, i, -1) for i in falls]
        best = min([indices, *single], key=score)
        if best == indices:
            pairs = [(i, j) for i in rises[:_EXCHANGED] for j in falls[:_EXCHANGED]]
            best = min([best, *(_moved(_moved(best, i, 1), j, -1) for i, j in pairs)], key=score)
        if best == indices:
            return indices
        indices = best


def _moves(
    score: Callable[[Indices], float], indices: Indices, step: int, max_index: int
) -> list[int]:
    """Return the series whose index can take this step, the most promising first."""
    allowed = [i for i, index in enumerate(indices) if 0 <= index + step <= max_index]
    return sorted(allowed, key=lambda i: score(_moved(indices, i, step)))


def _moved(indices: Indices, i: int, step: int) -> Indices:
    return (*indices[:i], indices[i] + step, *indices[i + 1 :])
