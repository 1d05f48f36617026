"""A seasonal pattern as Fourier terms, by generalised least squares under the pilot."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data import Training, on_search_grid
from ..._numerics import Whitening, penalties
from ..._utils import FloatArray
from ...base.models import Wave
from ..events import FEWEST_SPARE, Pilot, standardise
from ._regression import NOISELESS, Nested, clipped
from ._view import MOST_HARMONICS, VALUES_A_HARMONIC, View, harmonic_ends, is_whole, unseen_steps

_MOST_IN_PROFILE = 168  # all those of a week of half hours
_OUTLYING, _ROBUST_ROUNDS = 2.5, 20  # each round lets a true peak rise by so many deviations
_SETTLED = 0.1  # of those deviations: a round that moves no value further is the last


class Pattern(NamedTuple):
    """Waves, and their effects."""

    waves: tuple[Wave, ...] = ()
    effects: tuple[float, ...] = ()

    def joined(self, other: "Pattern") -> "Pattern":
        return Pattern(self.waves + other.waves, self.effects + other.effects)

    def values(self, length: int) -> FloatArray:
        """Return the pattern at the positions from 0."""
        level = np.zeros(length)
        if self.waves:
            Wave.add_all(self.waves, level, 0, np.array(self.effects))
        return level


def measure_pattern(
    data: Training, periods: Sequence[float], factors: Sequence[int], criterion: str
) -> Pattern:
    """Return the pattern of some periods, in a series whose `factors` a model sees to otherwise.

    Each period takes as many harmonics as the criterion asks for, which may be none.
    """
    return _measure(data, periods, factors, criterion, MOST_HARMONICS, robust=False)


def rough_profile(data: Training, periods: Sequence[float], factors: Sequence[int]) -> FloatArray:
    """Return the values of such a pattern in full detail, measured so as to resist outliers."""
    pattern = _measure(data, periods, factors, "aicc", _MOST_IN_PROFILE, robust=True)
    return pattern.values(len(data.y))


def _measure(
    data: Training,
    periods: Sequence[float],
    factors: Sequence[int],
    criterion: str,
    most: int,
    robust: bool,
) -> Pattern:
    pattern, n = Pattern(), len(data.y)
    z, unit = standardise(data.y)
    z = on_search_grid(z)
    for period in sorted(periods):
        shorter = sorted(other for other in (*factors, *periods) if other < period)
        view = View.of(period, shorter, n)
        view = view._replace(shorter=tuple(s for s in view.shorter if s in factors))
        X = np.array([view.means(column) for column in data.X.T]).reshape(-1, view.length).T
        seen = Training(view.means(z - pattern.values(n)), X)
        count = int(np.count_nonzero(~np.isnan(seen.y))) - view.season - X.shape[1]
        room = (count - FEWEST_SPARE) // VALUES_A_HARMONIC
        waves = view.waves(
            min(most if is_whole(period) else MOST_HARMONICS, room), [*shorter, *factors]
        )
        if waves:
            effects = _fit(seen, view, waves, criterion, robust)
            pattern = pattern.joined(Pattern(tuple(waves[: len(effects)]), tuple(effects.tolist())))
    return pattern._replace(effects=tuple(unit * effect for effect in pattern.effects))


def _fit(data: Training, view: View, waves: list[Wave], criterion: str, robust: bool) -> FloatArray:
    """Return the effects of the waves that are kept, under a pilot that is fitted without them."""
    seen, columns = ~np.isnan(data.y), view.columns(waves)
    pilot = Pilot.usual(view.season, int(seen.sum()))
    known = [(x - x[0]) / np.ptp(x) for x in data.X.T if np.ptp(x)]
    known += [] if pilot.period else [np.linspace(0, 1, len(seen))]
    sizes = np.array([0, *harmonic_ends(waves)])
    unseen = columns[:, unseen_steps(data.y, view.steps)]
    unseen = np.concatenate((np.zeros((len(known), unseen.shape[1])), unseen))
    for is_last in (True,) if robust else (False, True):
        whiten = Whitening(pilot.kalman, data.y)
        white, count = whiten(data.y), int(whiten.is_used.sum())
        # At times of the cycle that were never seen, as nights may be, waves could take any value.
        # A weak observation of zero at each keeps them within about the spread of the series.
        weight = white @ white / count / (np.nanvar(data.y) or 1.0) / view.steps
        whitened = np.array([whiten(x) for x in (*known, *columns)])
        design = Nested.of(whitened, weight * unseen @ unseen.T)
        if robust:
            white = _without_outliers(white, design)
        weights = design.weights(white)
        explained = np.concatenate(([0.0], np.cumsum(weights**2)))[len(known) + sizes]
        left = np.maximum(white @ white - explained, NOISELESS * (white @ white or 1.0))
        scores = count * np.log(left) + penalties(criterion, sizes + len(known), count)
        kept = int(sizes[scores.argmin()])
        weights[len(known) + kept :] = 0.0
        effects = design.effects(weights)[len(known) :][:kept]
        if not is_last:
            pilot = pilot.refit(replace(data, y=data.y - effects @ columns[:kept]))
    return effects


def _without_outliers(white: FloatArray, design: Nested) -> FloatArray:
    """Draw each value in towards its fit, as Huber's estimate does."""
    drawn = clipped(white, _OUTLYING)
    for _ in range(_ROBUST_ROUNDS):
        fit = design.effects(design.weights(drawn)) @ design.columns
        before, drawn = drawn, fit + clipped(white - fit, _OUTLYING)
        if np.abs(drawn - before).max() <= _SETTLED * np.abs(drawn - fit).max():
            break
    return drawn
