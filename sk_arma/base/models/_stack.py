"""The predictions of a mixture's members as tables, and the quantiles of their weighted sum."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._data import BoxCox
from ..._utils import FloatArray
from ._gaussian import GaussianPrediction, half_width

_ROUNDS = 200  # bounds the search for a quantile, which usually takes three
_NEWTON_ROUNDS = 6  # after so many, every other step halves the bracket, so that it must close
_SOLVED = 1e-9  # in standard deviations
_NEARLY = 1e-5  # from so near, one more of Newton's steps is sure to reach that
_WEIGHTLESS = 1e-9  # a share that cannot move a quantile by more than that
_LIKE_NORMAL = 1e7  # degrees of freedom that stand for infinitely many, in a slope


class Stack:
    """Each table has a row for each member and a column for each step.

    Members on a Box-Cox scale share its power, but each has its own origin.
    """

    def __init__(self, parts: Sequence[GaussianPrediction]) -> None:
        self.centres = np.array([part.centre for part in parts])
        self.spreads = np.array([part.spread for part in parts])
        self._dfs = np.array([[part.df] for part in parts], dtype=float)
        self.is_scaled = np.array([[part.boxcox is not None] for part in parts])
        self._scaled = self.is_scaled[:, 0].nonzero()[0]
        scales = [part.boxcox for part in parts if part.boxcox is not None]
        origins = np.array([[scale.origin] for scale in scales])
        self._scale = BoxCox(scales[0].power, origins) if scales else None  # type: ignore[arg-type]

    def means(self) -> FloatArray:
        return self._in_units(self.centres.copy())

    def stds(self) -> FloatArray:
        """Return what `GaussianPrediction.std` gives for each member."""
        stds = self.spreads / np.sqrt(1 - 2 / self._dfs)
        if self._scale is None:
            return stds
        lower, middle, upper = self._at_deviations(np.array([-1.0, 0.0, 1.0]))
        return np.where(self.is_scaled, half_width(lower, middle, upper), stds)

    def quantiles(self, weights: FloatArray, deviations: Sequence[float]) -> FloatArray:
        """Return a row of the mixture's quantiles for each of some normal `deviations`.

        They lie between the members' own. Newton's method finds them, on the probit scale where
        the problem is nearly linear, and a step that would leave the bracket halves it instead.
        """
        targets = np.array(deviations)
        own = self._at_deviations(targets)
        if len(weights) == 1:
            return own[:, 0]
        own[:, weights < _WEIGHTLESS] = np.nan  # theirs may be astronomical, and stall the search
        with np.errstate(all="ignore"):
            low, high = np.fmin.reduce(own, axis=1), np.fmax.reduce(own, axis=1)
            x = np.fmin(np.fmax(average(own, weights), low), high)
            is_open = low < high
            for done in range(_ROUNDS):
                probit, slope = self._probit(x, weights)
                excess = probit - targets[:, None]
                low, high = np.where(excess < 0, x, low), np.where(excess < 0, high, x)
                newton, size = x - excess / slope, np.abs(excess)
                is_safe = (low < newton) & (newton < high)
                if done >= _NEWTON_ROUNDS and done % 2:
                    is_safe &= size < _NEARLY
                is_open &= size > _SOLVED
                moved = np.where(is_safe, newton, _halfway(low, high))
                x = np.where(is_open, moved, x)
                is_open &= ~(is_safe & (size < _NEARLY)) & (low < moved) & (moved < high)
                if not is_open.any():
                    break
        return x

    def _at_deviations(self, deviations: FloatArray) -> FloatArray:
        """Return a table of the members' own quantiles for each of some normal deviations."""
        deviations, dfs = deviations[:, None, None], self._dfs
        tails = special.ndtr(-np.abs(deviations))  # the lower tail keeps its precision
        reach = np.where(dfs == math.inf, deviations, special.stdtrit(dfs, tails))
        return self._in_units(self.centres + np.copysign(reach, deviations) * self.spreads)

    def _in_units(self, values: FloatArray) -> FloatArray:
        if self._scale is not None:
            values[..., self._scaled, :] = self._scale.inverse(values[..., self._scaled, :])
        return values

    def _probit(self, x: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the normal deviation of the probability up to each x, and its slope."""
        at = np.repeat(x[:, None], len(weights), axis=1)
        stretch = 1 / self.spreads
        if self._scale is not None:
            at[:, self._scaled] = self._scale.forward_anywhere(x[:, None])
            stretch = stretch * np.where(self.is_scaled, x[:, None] ** (self._scale.power - 1), 1.0)
        t = (at - self.centres) / self.spreads
        t[np.isnan(t)] = 0.0
        is_normal = self._dfs.min() == math.inf
        below = special.ndtr(t) if is_normal else special.stdtr(self._dfs, t)
        probit = special.ndtri(np.minimum(average(below, weights), 1.0))
        dfs = np.minimum(self._dfs, _LIKE_NORMAL)
        logs = -(dfs + 1) / 2 * np.log1p(t * t / dfs) - special.betaln(0.5, dfs / 2)
        density = np.fmax(np.exp(logs) * stretch / np.sqrt(dfs), 0.0)
        return probit, average(density, weights) * math.sqrt(2 * math.pi) * np.exp(probit**2 / 2)


def average(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Return the weighted sum over the members. One without weight may have any value."""
    return np.add.reduce(np.where(weights > 0, values, 0.0) * weights, axis=-2)


def _halfway(low: FloatArray, high: FloatArray) -> FloatArray:
    """Return the middle, or where `high` is astronomical a point that is far nearer to `low`."""
    span, size = np.minimum(high, np.finfo(float).max) - low, np.abs(low)
    return low + np.where(size > 0, np.minimum(span / 2, np.sqrt(span) * np.sqrt(size)), span / 2)
