"""The part of a series, and the coarseness, at which one period is studied."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._utils import FloatArray
from ...base.models import Wave

# A cycle so many times as long as a shorter season is studied in the means of that season. They
# are far fewer, and a small model of them describes slow noise, as one of single values does not.
_SLOW = 40
_MOST_STEPS = 400  # in a cycle, beyond which means are taken in any case
_CYCLES, _VALUES = 10, 2000  # the more of these is as far back as a pattern is measured
_SAME_FREQUENCY = 1e-9
MOST_HARMONICS = 26  # all those of a year of weeks
VALUES_A_HARMONIC = 4  # two for each of its terms


class View(NamedTuple):
    """So many means of `block` consecutive steps, from position `start` to the end of a series."""

    period: float
    start: int
    block: int
    length: int
    shorter: tuple[float, ...]  # the shorter periods that those means do not remove

    @classmethod
    def of(cls, period: float, shorter: Sequence[float], length: int) -> "View":
        block = max((int(s) for s in shorter if is_whole(s) and _SLOW * s <= period), default=1)
        left = tuple(s for s in shorter if not is_whole(block / s))
        if not left:
            block *= math.ceil(period / block / _MOST_STEPS)
        count = min(length // block, max(math.ceil(_CYCLES * period / block), _VALUES))
        return cls(period, length - count * block, block, count, left)

    @property
    def steps(self) -> float:
        """The number of means in a cycle."""
        return self.period / self.block

    @property
    def season(self) -> int:
        """The shortest period that is left and is a whole number of means, or else 0."""
        lags = [s / self.block for s in self.shorter]
        return min((round(lag) for lag in lags if is_whole(lag)), default=0)

    def means(self, values: FloatArray) -> FloatArray:
        """Return the means of a series, each NaN if half of its values are."""
        blocks = values[self.start :].reshape(self.length, self.block)
        if self.block == 1:
            return blocks[:, 0]
        seen = ~np.isnan(blocks)
        # Which steps are missing would move a mean, so each is measured from its usual value.
        usual = _mean(blocks - _mean(blocks, axis=1)[:, None], axis=0)
        return np.where(2 * seen.sum(axis=1) > self.block, _mean(blocks - usual, axis=1), np.nan)

    def waves(self, most: int, known: Sequence[float]) -> list[Wave]:
        """Return the terms of the first harmonics, but for those that a `known` period has."""
        waves: list[Wave] = []
        harmonic = 0
        while len(waves) < 2 * most and 2 * (harmonic + 1) <= self.steps:
            harmonic += 1
            if any(is_whole(harmonic * other / self.period) for other in known):
                continue
            if 2 * harmonic < self.steps:
                waves += [Wave(self.period, harmonic, False), Wave(self.period, harmonic, True)]
            elif self.block == 1:  # at two steps a wave, the sine is zero
                waves.append(Wave(self.period, harmonic, False))
        return waves

    def columns(self, waves: Sequence[Wave]) -> FloatArray:
        """Return the means of each wave, as a row."""
        if not waves:
            return np.empty((0, self.length))
        frequencies = np.array([wave.harmonic / wave.period for wave in waves])
        damping = np.sinc(frequencies * self.block) / np.sinc(frequencies)
        centre = self.start + (self.block - 1) / 2
        return damping[:, None] * Wave.table(waves, centre, self.length, self.block)


def is_whole(value: float) -> bool:
    """Tell whether a positive number is a whole one, but for rounding."""
    return abs(value - round(value)) < _SAME_FREQUENCY * value


def unseen_steps(y: FloatArray, period: float) -> np.ndarray:
    """Return the steps of the first cycle at whose time of the cycle every value is missing."""
    is_missing = np.isnan(y)
    if not is_missing.any():
        return np.empty(0, dtype=int)
    seen = (np.flatnonzero(~is_missing) % period).astype(int)
    return np.setdiff1d(np.arange(min(int(period), len(y))), seen)


def harmonic_ends(waves: Sequence[Wave]) -> list[int]:
    """Return how many of the waves belong to the first harmonic, the first two, and so on."""
    return list({wave.harmonic: end for end, wave in enumerate(waves, 1)}.values())


def _mean(values: FloatArray, axis: int) -> FloatArray:
    """Return the mean of the values that are not NaN, or 0 if there are none."""
    return np.nansum(values, axis=axis) / np.maximum((~np.isnan(values)).sum(axis=axis), 1)
