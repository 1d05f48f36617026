"""Stepwise generalised least squares of a series on the events that could start at each step."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..._numerics import Whitening
from ..._utils import FloatArray
from ...base.models import RATES, Event

_KINDS = tuple(RATES)

# What a kind must gain over a spike, in chi-squared. At the ends of a series the kinds cannot be
# told apart, and elsewhere a spike claims least.
_HANDICAPS = {"spike": 0.0, "shift": 1.0, "decay": 3.0}
_RATES_AND_HANDICAPS = np.array([[table[kind] for kind in _KINDS] for table in (RATES, _HANDICAPS)])
_TIE_BREAK = 1e-3  # the chi-squared that the furthest value from the median is given, to end ties

_SPANNED = 1e-8  # earlier columns leave less of a column's sum of squares only by rounding
_NOISELESS = 1e-6  # of the series' spread: less noise than this is taken to be this much
NORMAL_MAD = 0.6745  # the median size of a standard normal value


class Solution(NamedTuple):
    """The joint fit of some events."""

    events: list[Event]
    effects: FloatArray
    statistics: FloatArray  # each effect over its standard error
    squares: float  # of the residuals
    spare: int  # their degrees of freedom

    @property
    def variance(self) -> float:
        return max(self.squares / max(self.spare, 1), _NOISELESS**2)


class Scan:
    """A standardised series and its known regressors, whitened by a pilot model."""

    def __init__(self, z: FloatArray, known: Iterable[FloatArray], whiten: Whitening) -> None:
        self._z, self._whiten = z, whiten
        self._basis = np.empty((0, len(z)))
        for column in known:
            direction = self._new_direction(whiten(column), self._basis)
            if direction is not None:
                self._basis = np.concatenate((self._basis, direction[None]))
        self._residuals = _without(whiten(z), self._basis)
        self.spare = int(np.count_nonzero(whiten.is_used)) - len(self._basis)

    def select(self, promising: float, most: int, threshold: float) -> Solution:
        """Add the strongest event while it is `promising`, and then keep those that pass jointly.

        Events are proposed on a scale that outliers leave alone.
        """
        most = min(most, self.spare - 1)
        if most < 1:
            return self.solve([])
        size = np.abs(self._z)
        bonus = size * (_TIE_BREAK / (np.fmax.reduce(size) or 1.0))
        limits = promising, _SPANNED, _NOISELESS, NORMAL_MAD
        found, whites = self._whiten.tape.propose(
            self._residuals, self._basis, bonus, _RATES_AND_HANDICAPS, limits, self.spare, most
        )
        places = (divmod(place, len(size)) for place in found)
        events = [Event(_KINDS[kind], start, start) for kind, start in places]
        return self._drop_weak(events, whites, threshold)

    def solve(self, events: Sequence[Event]) -> Solution:
        """Fit events jointly, but for those that known regressors and earlier events determine."""
        kept, whites, basis = [], [], self._basis
        for event in events:
            white = self._whiten(event.values(0, len(self._z)))
            direction = self._new_direction(white, basis)
            if direction is not None:
                kept.append(event)
                whites.append(white)
                basis = np.concatenate((basis, direction[None]))
        return self._drop_weak(kept, np.array(whites), 0.0)

    def _drop_weak(self, events: list[Event], whites: FloatArray, threshold: float) -> Solution:
        """Fit whitened events jointly, and drop the weakest while it is below `threshold`."""
        residuals = self._residuals
        design = _without(whites, self._basis) if events else whites
        while events:
            inverse = _inverse(design.dot(design.T))
            effects = inverse.dot(design.dot(residuals))
            left, spare = residuals - effects.dot(design), self.spare - len(events)
            solution = Solution(events, effects, effects, float(left.dot(left)), spare)
            # Where events nearly span one another, an entry is huge and its sign is rounding.
            statistics = effects / np.sqrt(solution.variance * np.abs(inverse.diagonal()))
            weakest = int(np.abs(statistics).argmin())
            if abs(statistics[weakest]) >= threshold:
                return solution._replace(statistics=statistics)
            events = events[:weakest] + events[weakest + 1 :]
            design = np.concatenate((design[:weakest], design[weakest + 1 :]))
        return Solution([], np.empty(0), np.empty(0), float(residuals.dot(residuals)), self.spare)

    @staticmethod
    def _new_direction(white: FloatArray, basis: FloatArray) -> FloatArray | None:
        """Return what is new in a whitened column, with unit length, or None if nothing is."""
        rest = _without(white, basis)
        size, whole = float(rest.dot(rest)), float(white.dot(white))
        return rest / math.sqrt(size) if size > _SPANNED * max(whole, _SPANNED) else None


def _inverse(matrix: FloatArray) -> FloatArray:
    """numpy's checks would take longer than LAPACK's work."""
    return lapack.dgesv(matrix, np.eye(len(matrix)))[2]


def _without(white: FloatArray, basis: FloatArray) -> FloatArray:
    """Return what orthonormal rows leave of a vector, or of each row of a matrix."""
    return white - white.dot(basis.T).dot(basis) if len(basis) else white
