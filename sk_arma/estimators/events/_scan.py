"""Stepwise generalised least squares of a series on the events that could start at each step."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._numerics import Whitening
from ..._utils import FloatArray
from ...base.models import RATES, Event

_KINDS, _RATES = tuple(RATES), np.array(list(RATES.values()))

# What a kind must gain over a spike, in chi-squared. At the ends of a series the kinds cannot be
# told apart, and elsewhere a spike claims least.
_HANDICAPS = np.array([[{"spike": 0.0, "shift": 1.0, "decay": 3.0}[kind]] for kind in _KINDS])
_TIE_BREAK = 1e-3  # the chi-squared that the furthest value from the median is given, to end ties

_ROUNDING = 1e-6  # a huge chi-squared is only so exact, so preferences grow with it at this rate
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
                self._basis = np.vstack((self._basis, direction))
        self._residuals = _without(whiten(z), self._basis)
        self.spare = int(whiten.is_used.sum()) - len(self._basis)

    def propose(self, threshold: float, most: int) -> list[Event]:
        """Add the strongest event while it passes `threshold` on a scale that outliers leave alone.

        Each round costs one pass over the series, since only the sums for the events that remain
        are corrected for the one just added.
        """
        whiten, residuals, basis = self._whiten, self._residuals, self._basis
        whole = whiten.squares(_RATES)
        products, squares = whiten.products(residuals, _RATES), whole.copy()
        for direction in basis:
            squares -= whiten.products(direction, _RATES) ** 2
        is_open, size = ~np.isnan(self._z), np.abs(np.nan_to_num(self._z))
        bonus = _TIE_BREAK * size / (size.max() or 1.0) - _HANDICAPS
        least = _SPANNED * np.maximum(whole, whole[0].max())
        events: list[Event] = []
        while len(events) < min(most, self.spare - 1):
            spread = max(self._robust_spread(residuals, len(events)), _NOISELESS)
            is_possible = is_open & (squares > least)
            chi_squared = is_possible * (products / spread) ** 2 / np.maximum(squares, least)
            ranks = np.where(is_possible, chi_squared * (1 + _ROUNDING * bonus) + bonus, -np.inf)
            kind, start = divmod(int(ranks.argmax()), len(residuals))
            if chi_squared[kind, start] < threshold**2:
                break
            event = Event(_KINDS[kind], start, start)
            new = self._new_direction(whiten(event.values(0, len(residuals))), basis)
            is_open[start] = False
            if new is None:
                continue
            events.append(event)
            weight, overlap = new @ residuals, whiten.products(new, _RATES)
            basis, residuals = np.vstack((basis, new)), residuals - weight * new
            products -= weight * overlap
            squares -= overlap**2
        return events

    def solve(self, events: Sequence[Event], threshold: float = 0.0) -> Solution:
        """Fit events jointly, and drop the weakest while it is below `threshold`.

        An event that the known regressors and earlier events determine is dropped in any case.
        """
        kept, columns, basis = [], [], self._basis
        for event in events:
            white = self._whiten(event.values(0, len(self._z)))
            direction = self._new_direction(white, basis)
            if direction is not None:
                kept.append(event)
                columns.append(_without(white, self._basis))
                basis = np.vstack((basis, direction))
        design = np.array(columns).reshape(len(kept), len(self._z))
        while True:
            inverse = np.linalg.inv(design @ design.T)
            effects = inverse @ (design @ self._residuals)
            left = self._residuals - effects @ design
            solution = Solution(kept, effects, effects, float(left @ left), self.spare - len(kept))
            # Where events nearly span one another, an entry is huge and its sign is rounding.
            statistics = effects / np.sqrt(solution.variance * np.abs(inverse.diagonal()))
            if not kept or np.abs(statistics).min() >= threshold:
                return solution._replace(statistics=statistics)
            weakest = int(np.abs(statistics).argmin())
            kept, design = kept[:weakest] + kept[weakest + 1 :], np.delete(design, weakest, axis=0)

    def _robust_spread(self, residuals: FloatArray, fitted: int) -> float:
        sizes = np.abs(residuals[self._whiten.is_used])
        middle = float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2])
        return middle / NORMAL_MAD * math.sqrt(len(sizes) / (self.spare - fitted))

    @staticmethod
    def _new_direction(white: FloatArray, basis: FloatArray) -> FloatArray | None:
        """Return what is new in a whitened column, with unit length, or None if nothing is."""
        rest = _without(white, basis)
        size, whole = float(rest @ rest), float(white @ white)
        return rest / math.sqrt(size) if size > _SPANNED * max(whole, _SPANNED) else None


def _without(white: FloatArray, basis: FloatArray) -> FloatArray:
    """Return what orthonormal rows leave of a vector."""
    return white - (basis @ white) @ basis
