"""The predictions of a mixture's members as tables, and the quantiles of their weighted sum."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..._data import BoxCox
from ..._native import _mixture
from ..._utils import FloatArray
from ._gaussian import GaussianPrediction, half_width, log_peak, student_deviations
from ._protocols import Prediction

_HALVINGS = 60  # leave nothing of a bracket but rounding


def stack(parts: Sequence[Any]) -> "Stack":
    """Return the tables of some predictions, by the quicker way if they all allow it."""
    are_gaussian = all(type(part) is GaussianPrediction for part in parts)
    if are_gaussian and len({part.boxcox.power for part in parts if part.boxcox}) < 2:
        return GaussianStack(parts)
    return Stack(parts)


class Stack:
    """Each table has a row for each member and a column for each step."""

    def __init__(self, parts: Sequence[Prediction]) -> None:
        self._parts: Sequence[Any] = parts
        self.medians = np.array([part.median for part in parts])

    def means(self) -> FloatArray:
        return np.array([part.mean for part in self._parts])

    def stds(self) -> FloatArray:
        return np.array([part.std for part in self._parts])

    def cdf(self, weights: FloatArray, y: FloatArray) -> FloatArray:
        return _mixture.means(np.array([part.cdf(y) for part in self._parts]), weights)

    def quantile(self, weights: FloatArray, probability: float) -> FloatArray:
        """Bisect between the members' own quantiles, which also finds the steps of a count."""
        own = np.array([part.quantile(probability) for part in self._parts])
        own = np.where(weights > 0, own, np.nan)
        low, high = np.fmin.reduce(own), np.fmax.reduce(own)
        high = np.where(self.cdf(weights, low) >= probability, low, high)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_above = self.cdf(weights, middle) >= probability
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return high


class GaussianStack(Stack):
    """The same for all the members at once, with no bisection in Python.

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

    def means(self) -> FloatArray:
        if self._scale is None:
            return self.centres
        noises = np.array([p.spread if p.noise is None else p.noise for p in self._parts])
        means = np.minimum(self._scale.expectation(self.centres, noises), self._knots)
        return np.where(self.is_scaled, means, self.centres)

    def stds(self) -> FloatArray:
        stds = self.spreads / np.sqrt(1 - 2 / self._shapes[:, :1])
        if self._scale is None:
            return stds
        lower, upper = self._at_deviations(-1.0), self._at_deviations(1.0)
        return np.where(self.is_scaled, half_width(lower, self.medians, upper), stds)

    def quantile(self, weights: FloatArray, probability: float) -> FloatArray:
        deviations = float(special.ndtri(probability))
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
