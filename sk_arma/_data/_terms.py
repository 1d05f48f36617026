"""The terms of a model: what is taken from a series to leave its ARIMA errors."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar

import numpy as np

from .._native import _forecasts
from .._utils import BoolArray, FloatArray, record

MEAN, DRIFT = 0, 1  # the places of those two in every vector of effects
_FIRST_REGRESSOR = 2


class Role(Enum):
    """What a term stands for. Parts of a series are added up in this order."""

    TREND = auto()
    SEASON = auto()
    REGRESSOR = auto()
    EVENT = auto()


class Term:
    """A regressor that a model owns: it knows its values at any step, so no caller supplies them.

    To be saved, it is a dataclass with `@record`.
    """

    role: ClassVar[Role]

    @property
    def name(self) -> str:
        """Its label in `params_`."""
        raise NotImplementedError

    def add_to(self, level: FloatArray, start: int, effect: float) -> None:
        """Add its values times `effect` to `level`, which holds the steps from position `start`."""
        raise NotImplementedError

    @staticmethod
    def add_all(terms: Sequence[Any], level: FloatArray, start: int, effects: FloatArray) -> None:
        """Do the same for several of its class."""
        for term, effect in zip(terms, effects.tolist(), strict=True):
            term.add_to(level, start, effect)

    @staticmethod
    def table(terms: Sequence[Any], start: int, count: int) -> FloatArray:
        """Return the values of several of its class, each as a row."""
        rows = np.zeros((len(terms), count))
        for term, row in zip(terms, rows, strict=True):
            term.add_to(row, start, 1.0)
        return rows


@record("terms")
@dataclass(frozen=True)
class Terms:
    """The one owner of their order: the mean, the drift, the columns of X, then those `owned`.

    A term that earlier ones determine is set aside, so the caller's regressors outrank the model's.
    """

    n_regressors: int = 0
    owned: tuple[Term, ...] = ()

    def __len__(self) -> int:
        return _FIRST_REGRESSOR + self.n_regressors + len(self.owned)

    @property
    def of_regressors(self) -> slice:
        return slice(_FIRST_REGRESSOR, _FIRST_REGRESSOR + self.n_regressors)

    @property
    def of_owned(self) -> slice:
        return slice(_FIRST_REGRESSOR + self.n_regressors, len(self))

    def have(self, role: Role) -> BoolArray:
        """Tell which terms have a role."""
        given = [Role.TREND] * _FIRST_REGRESSOR + [Role.REGRESSOR] * self.n_regressors
        return np.array([each is role for each in (*given, *(term.role for term in self.owned))])

    def names(self, x_names: Sequence[Any] | None) -> list[str]:
        """Return a label for each term."""
        columns = x_names or [f"x{j}" for j in range(self.n_regressors)]
        return ["mean", "drift", *map(str, columns), *(term.name for term in self.owned)]

    def column(self, place: int, X: FloatArray, start: int = 0) -> FloatArray:
        """Return one term's values in rows from position `start`."""
        if place == MEAN:
            return _forecasts.line(1, 0, 0, len(X))
        if place == DRIFT:
            return _forecasts.line(0, 1, start + 1, len(X))
        if place < _FIRST_REGRESSOR + self.n_regressors:
            return X[:, place - _FIRST_REGRESSOR]
        values = np.zeros(len(X))
        self.owned[place - self.of_owned.start].add_to(values, start, 1.0)
        return values

    def columns(self, places: list[int], X: FloatArray, start: int = 0) -> FloatArray:
        """Return the values of several terms, whose places ascend."""
        columns, first = np.empty((len(X), len(places))), self.of_owned.start
        given = [place for place in places if place < first]
        for j, place in enumerate(given):
            columns[:, j] = self.column(place, X, start)
        if len(given) < len(places):
            owned = [self.owned[place - first] for place in places[len(given) :]]
            for alike, own in _by_class(owned, len(given)):
                columns[:, own] = alike[0].table(alike, start, len(X)).T
        return columns

    def level(self, effects: FloatArray, start: int, X: FloatArray) -> FloatArray:
        """Return the sum of the terms times their `effects`, in rows from position `start`."""
        level = _forecasts.line(effects.item(MEAN), effects.item(DRIFT), start + 1, len(X))
        if self.n_regressors:
            level += X @ effects[self.of_regressors]
        if self.owned:
            for alike, own in _by_class(self.owned, self.of_owned.start):
                alike[0].add_all(alike, level, start, effects[own])
        return level


def _by_class(terms: Sequence[Term], first: int) -> Iterator[tuple[list[Term], slice]]:
    """Yield each run of terms of one class, and its places if all begin at `first`."""
    for _, group in itertools.groupby(terms, type):
        alike = list(group)
        yield alike, slice(first, first + len(alike))
        first += len(alike)
