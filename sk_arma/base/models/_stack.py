"""The predictions of a mixture's members as tables, and the quantiles of their weighted sum."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._data import BoxCox
from ..._native import _mixture
from ..._utils import FloatArray
from ._gaussian import GaussianPrediction, half_width, log_peak, student_deviations


class Stack:
    """Each table has a row for each member and a column for each step.

    Members on a Box-Cox scale share its power, but each has its own origin.
    """

    def __init__(self, parts: Sequence[GaussianPrediction]) -> None:
        self.centres = np.array([part.centre for part in parts])
        self.spreads = np.array([part.spread for part in parts])
        self._dfs = [part.df for part in parts]
        origins = [math.nan if part.boxcox is None else part.boxcox.origin for part in parts]
        self._shapes = np.array([self._dfs, list(map(log_peak, self._dfs)), origins]).T
        self.is_scaled = ~np.isnan(self._shapes[:, 2:])
        power = next((part.boxcox.power for part in parts if part.boxcox is not None), None)
        self._scale = None if power is None else BoxCox(power, self._shapes[:, 2:])  # type: ignore[arg-type]
        self._parts = parts
        self.medians = self._in_units(self.centres)

    @property
    def means(self) -> FloatArray:
        if self._scale is None:
            return self.centres
        noises = np.array([p.spread if p.noise is None else p.noise for p in self._parts])
        means = np.minimum(self._scale.expectation(self.centres, noises), self._knots)
        return np.where(self.is_scaled, means, self.centres)

    def stds(self) -> FloatArray:
        """Return what `GaussianPrediction.std` gives for each member."""
        stds = self.spreads / np.sqrt(1 - 2 / self._shapes[:, :1])
        if self._scale is None:
            return stds
        lower, upper = self._at_deviations(-1.0), self._at_deviations(1.0)
        return np.where(self.is_scaled, half_width(lower, self.medians, upper), stds)

    def quantile(self, weights: FloatArray, deviations: float) -> FloatArray:
        """Return the mixture's quantile that a normal variable has at so many deviations."""
        own = self._at_deviations(deviations)
        if len(weights) == 1:
            return own[0]
        power = 0.0 if self._scale is None else self._scale.power
        tables = self.centres, self.spreads, weights, own, self._knots
        return _mixture.quantiles(*tables, self._shapes, power, deviations)

    @cached_property
    def _knots(self) -> FloatArray:
        none = np.full(self.centres.shape[1], np.inf)
        return np.array([none if part.knots is None else part.knots for part in self._parts])

    def _at_deviations(self, deviations: float) -> FloatArray:
        """Return the members' own quantiles."""
        reach = np.array([student_deviations(df, deviations) for df in self._dfs])
        return self._in_units(self.centres + reach[:, None] * self.spreads, self._knots)

    def _in_units(self, values: FloatArray, knots: FloatArray | None = None) -> FloatArray:
        if self._scale is None:
            return values
        return np.where(self.is_scaled, self._scale.inverse(values, knots), values)
