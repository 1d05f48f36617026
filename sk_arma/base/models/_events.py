"""Events: outliers and breaks, as terms that a model owns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._data import Role, Term
from ..._utils import BoolArray, FloatArray, record

# What is left of each kind of event one step later. Chen and Liu (1993) give the decay its 0.7.
RATES = {"spike": 0.0, "shift": 1.0, "decay": 0.7}
EPISODE = "episode"
KINDS = (*RATES, EPISODE)

_FADED = 120  # steps, after which a decay is below the rounding error of its start


@record("event")
@dataclass(frozen=True)
class Event(Term):
    """Something that happened at position `first`. Only an episode has a later `last`.

    An episode is no regressor: a model ignores its values.
    """

    kind: str
    first: int
    last: int
    role: ClassVar = Role.EVENT

    @property
    def name(self) -> str:
        return f"{self.kind}.{self.first}"

    def values(self, start: int, count: int) -> FloatArray:
        column = np.zeros(count)
        self.add_to(column, start, 1.0)
        return column

    def add_to(self, level: FloatArray, start: int, effect: float) -> None:
        """Add the event to the steps from position `start`, at a cost that its reach bounds."""
        row = self.first - start
        if self.kind == "shift":
            level[max(row, 0) :] += effect
        elif self.kind == "spike":
            level[max(row, 0) : max(row + 1, 0)] += effect
        else:
            rows = np.arange(max(row, 0), min(row + _FADED, len(level)))
            level[rows] += effect * RATES[self.kind] ** (rows - row)


def covered(stretches: Iterable[Event], start: int, count: int) -> BoolArray:
    """Tell which of the steps from position `start` lie in one of the stretches."""
    inside = np.zeros(count, dtype=bool)
    for event in stretches:
        inside[max(event.first - start, 0) : max(event.last + 1 - start, 0)] = True
    return inside
