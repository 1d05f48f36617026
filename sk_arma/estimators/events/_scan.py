"""Stepwise generalised least squares of a series on the events that could start at each step.

A long series is scanned in blocks, so that the cost is linear in the length and in the events, and
so that a noisy time does not pass for events.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ..._data import DRIFT, Training
from ..._numerics import Whitening
from ..._utils import FloatArray
from ...base.models import RATES, Event
from ._limits import AMPLE
from ._pilot import NOISELESS, Pilot

# What a kind must gain over a spike, in chi-squared. At the ends of a series the kinds cannot be
# told apart, and elsewhere a spike claims least. With one handicap for both, MASE on M3 with a late
# spike or shift is 1% worse.
_HANDICAPS = {"spike": 0.0, "shift": 1.0, "decay": 3.0}
_KINDS = tuple(RATES)
_RATES_AND_HANDICAPS = np.array([[table[kind] for kind in _KINDS] for table in (RATES, _HANDICAPS)])
_VALUES_AN_EVENT, ALWAYS_ALLOWED = 10, 2  # more events than that are the nature of the series
BLOCK = 500  # steps, unless the overlaps with its neighbours would then be most of the work
# Hundreds of events in a long series are a heavy tail, so an old block gives only a few, unless
# those are all spikes, as typos are. Any block may spend so many operations on more.
_FEW, _WORK = 6, 1_000_000

_TIE_BREAK = 1e-3  # the chi-squared that the furthest value from the median is given, to end ties
_SPANNED = 1e-8  # earlier columns leave less of a column's sum of squares only by rounding
NORMAL_MAD = 0.6745  # the median size of a standard normal value


class Solution(NamedTuple):
    """The joint fit of some events."""

    events: list[Event]
    effects: FloatArray
    statistics: FloatArray  # each effect over its standard error
    squares: float  # of the residuals
    spare: int  # their degrees of freedom


def most_events(count: int) -> int:
    """Return how many events so many values may hold."""
    return ALWAYS_ALLOWED + count // _VALUES_AN_EVENT


def in_blocks(data: Training, pilot: Pilot, fit: Callable[["Scan"], Solution]) -> Solution:
    """Apply `fit` to overlapping blocks of a standardised series. Each event is reported once."""
    n, terms = len(data.y), data.terms
    known = [terms.column(j, data.X) for j in range(DRIFT + bool(pilot.period), len(terms))]
    count = max(n // max(BLOCK, 4 * pilot.memory), 1)
    events, effects, statistics, squares, spare = [], [], [], 0.0, 0
    for k in range(count):
        start, stop = k * n // count, (k + 1) * n // count
        rows = slice(max(start - pilot.memory, 0), stop + pilot.memory)
        part = fit(Scan(data.y, known, pilot, rows))
        for event, effect, statistic in zip(*part[:3], strict=True):
            if start <= event.first < stop:
                events.append(event)
                effects.append(effect)
                statistics.append(statistic)
        squares, spare = squares + part.squares, spare + part.spare
    return Solution(events, np.array(effects), np.array(statistics), squares, spare)


class Scan:
    """Some rows of a standardised series and of its known regressors, whitened by a pilot."""

    def __init__(self, z: FloatArray, known: list[FloatArray], pilot: Pilot, rows: slice) -> None:
        self._z, self._start = z[rows], rows.start
        self._most = most_events(len(self._z))
        if len(z) >= AMPLE:
            self._most = min(self._most, max(_FEW, _WORK // (len(self._z) * pilot.kalman.size)))
        self._is_old = rows.stop < len(z)
        self._whiten = Whitening(pilot.kalman, self._z)
        self._basis = np.empty((0, len(self._z)))
        for column in (each[rows] for each in known):  # the pilot's difference removes any constant
            sized = (column - column[0]) / (np.ptp(column) or 1.0)
            self._basis = _extended(self._basis, self._whiten(sized))
        self._residuals = _without(self._whiten(self._z), self._basis)
        self._spare = int(np.count_nonzero(self._whiten.is_used)) - len(self._basis)

    def select(self, promising: float, threshold: float) -> Solution:
        """Add the strongest event while it is `promising`, and then keep those that pass jointly.

        Events are proposed on a scale that outliers leave alone.
        """
        most = min(self._most, self._spare - 1)
        if most < 1:
            return self.solve([])
        size = np.abs(self._z)
        bonus = size * (_TIE_BREAK / (np.fmax.reduce(size) or 1.0))
        limits = promising, _SPANNED, NOISELESS, NORMAL_MAD
        kinds = _RATES_AND_HANDICAPS, self._whiten.squares(_RATES_AND_HANDICAPS[0])
        given = self._residuals, self._basis, bonus, *kinds, limits, self._spare
        found, whites = self._whiten.tape.propose(*given, min(most, _FEW) if self._is_old else most)
        if self._is_old and len(found) == _FEW < most and max(found) < len(size):
            found, whites = self._whiten.tape.propose(*given, most)
        places = (divmod(place, len(size)) for place in found)
        events = [Event(_KINDS[kind], self._start + row, self._start + row) for kind, row in places]
        return self._drop_weak(events, whites, threshold)

    def solve(self, events: Sequence[Event]) -> Solution:
        """Fit the events that begin here, but for those that earlier columns determine."""
        kept: list[Event] = []
        whites, basis = [], self._basis
        for event in (each for each in events if 0 <= each.first - self._start < len(self._z)):
            white = self._whiten(event.values(self._start, len(self._z)))
            basis = _extended(basis, white)
            if len(basis) > len(self._basis) + len(kept):
                kept.append(event)
                whites.append(white)
        return self._drop_weak(kept, np.array(whites), 0.0)

    def _drop_weak(self, events: list[Event], whites: FloatArray, threshold: float) -> Solution:
        """Fit whitened events jointly, and drop the weakest while it is below `threshold`."""
        whole = float(self._residuals.dot(self._residuals))
        design = _without(whites, self._basis) if events else whites
        kept = list(range(len(events)))
        if events:
            crossed, moments = design.dot(design.T), design.dot(self._residuals)
        while kept:
            # numpy's checks would take longer than LAPACK's work.
            inverse = lapack.dgesv(crossed, np.eye(len(kept)))[2]
            effects = inverse.dot(moments)
            left, spare = self._residuals - effects.dot(design), self._spare - len(kept)
            squares = float(left.dot(left))
            variance = max(squares / max(spare, 1), NOISELESS**2)
            # Where events nearly span one another, an entry is huge and its sign is rounding.
            statistics = effects / np.sqrt(variance * np.abs(inverse.diagonal()))
            weakest = int(np.abs(statistics).argmin())
            if abs(statistics[weakest]) >= threshold:
                return Solution([events[i] for i in kept], effects, statistics, squares, spare)
            del kept[weakest]
            rest = np.array([*range(weakest), *range(weakest + 1, len(moments))], dtype=int)
            design, moments = design.take(rest, 0), moments.take(rest)
            crossed = crossed.take(rest, 0).take(rest, 1)
        return Solution([], np.empty(0), np.empty(0), whole, self._spare)


def _extended(basis: FloatArray, white: FloatArray) -> FloatArray:
    """Return orthonormal rows with one more for what is new in a column, if anything is."""
    rest = _without(white, basis)
    size, whole = rest.dot(rest), white.dot(white)
    is_new = size > _SPANNED * max(whole, _SPANNED)
    return np.concatenate((basis, rest[None] / np.sqrt(size))) if is_new else basis


def _without(white: FloatArray, basis: FloatArray) -> FloatArray:
    """Return what orthonormal rows leave of a vector, or of each row of a matrix."""
    return white - white.dot(basis.T).dot(basis) if len(basis) else white
