"""Fourier terms, as terms that a model owns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._data import Role, Term
from ..._utils import FloatArray, record


@record("fourier_term")
@dataclass(frozen=True)
class Wave(Term):
    """A sine or cosine that repeats `harmonic` times a `period`, with phase 0 at position 0."""

    period: float
    harmonic: int
    is_sine: bool
    role: ClassVar = Role.SEASON

    @property
    def name(self) -> str:
        return f"{'sin' if self.is_sine else 'cos'}{self.harmonic}.{self.period:g}"

    def at(self, positions: FloatArray) -> FloatArray:
        angles = _angles(positions, self.period, self.harmonic)
        return np.sin(angles) if self.is_sine else np.cos(angles)

    def add_to(self, level: FloatArray, start: int, effect: float) -> None:
        level += effect * self.at(np.arange(start, start + len(level), dtype=float))

    @staticmethod
    def table(waves: Sequence["Wave"], start: float, count: int, stride: int = 1) -> FloatArray:
        """Return each wave as a row, at positions that are `stride` apart."""
        coarse, fine = _factors(waves, start, count, stride)
        return (coarse @ fine).reshape(len(waves), -1)[:, :count]

    @staticmethod
    def add_all(
        waves: Sequence["Wave"], level: FloatArray, start: int, effects: FloatArray
    ) -> None:
        coarse, fine = _factors(waves, start, len(level), 1)
        sums = np.tensordot(coarse * effects[:, None, None], fine, ((0, 2), (0, 1)))
        level += sums.ravel()[: len(level)]


def _angles(positions: FloatArray, period: Any, harmonic: Any) -> FloatArray:
    return 2 * np.pi * (positions % period * harmonic % period / period)  # exact far out


def _factors(
    waves: Sequence[Wave], start: float, count: int, stride: int
) -> tuple[FloatArray, FloatArray]:
    """Return the two sides of ``cos(a + b)``, with a in long strides and b within one.

    So n steps of a wave need sines and cosines at only twice the root of n.
    """
    period, harmonic, is_sine = np.array([(w.period, w.harmonic, w.is_sine) for w in waves]).T
    width = math.isqrt(count) + 1
    steps = stride * np.arange(width, dtype=float)
    positions = np.concatenate((start + width * steps, steps))
    angles = _angles(positions, period[:, None], harmonic[:, None])
    angles[:, :width] -= np.pi / 2 * is_sine[:, None]
    pairs = np.stack((np.cos(angles), np.sin(angles)), axis=1)
    return pairs[:, :, :width].transpose(0, 2, 1) * (1, -1), pairs[:, :, width:]
