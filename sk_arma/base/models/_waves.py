"""Fourier terms, as terms that a model owns."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._data import Role
from ..._utils import FloatArray, record


@record("fourier_term")
@dataclass(frozen=True)
class Wave:
    """A sine or cosine that repeats `harmonic` times a `period`, with phase 0 at position 0."""

    period: float
    harmonic: int
    is_sine: bool
    role: ClassVar = Role.SEASON

    @property
    def name(self) -> str:
        return f"{'sin' if self.is_sine else 'cos'}{self.harmonic}.{self.period:g}"

    def at(self, positions: FloatArray) -> FloatArray:
        turns = positions % self.period * self.harmonic % self.period / self.period  # exact far out
        angles = 2 * np.pi * turns
        return np.sin(angles) if self.is_sine else np.cos(angles)

    def add_to(self, level: FloatArray, start: int, effect: float) -> None:
        level += effect * self.at(np.arange(start, start + len(level), dtype=float))
