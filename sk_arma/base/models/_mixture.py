"""A weighted set of models as one model, whose predictions are mixtures."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._data import Training
from ..._native import _mixture
from ..._utils import BoolArray, FloatArray, record
from ._exact import is_refuting
from ._gaussian import GaussianPrediction
from ._linear import LinearModel, LinearState
from ._stack import Stack

# Box-Cox members within so many standard errors of the middle one count in full. Further off, a
# weight falls with the square of the distance, so its pull on the forecast fades to nothing.
_CONSENSUS = 2.0
# The middle is the mean of the members between these shares of the weight. A plain median would
# jump with the rounding of two equal halves.
_MIDDLE = (0.4, 0.6)
_SCALED_VOTE = 0.3  # for the middle. A Box-Cox scale can explode, so it needs a clear majority


@dataclass(frozen=True)
class MixturePrediction:
    """In each row, the weight of a member that has no prediction passes to the others."""

    parts: list[GaussianPrediction]
    prior: FloatArray
    covariance: None = None

    @cached_property
    def mean(self) -> FloatArray:
        return _mixture.means(self._stack.means, self._trusted)

    @cached_property
    def median(self) -> FloatArray:
        return self.quantile(0.5)

    @property
    def std(self) -> FloatArray:
        with np.errstate(over="ignore", invalid="ignore"):
            squares = self._stds**2 + (self._stack.medians - self._centre) ** 2
            return np.sqrt(_mixture.means(squares, self.weights))

    @cached_property
    def weights(self) -> FloatArray:
        """The members' shares in each row's distribution.

        A dissenter below the rest keeps its share, since it widens the intervals with reason.
        """
        may_explode = self._stack.medians > self._centre
        return _mixture.shares(self._present * np.where(may_explode, self._credence, 1.0))

    def quantile(self, probability: float) -> FloatArray:
        return self._stack.quantile(self.weights, float(special.ndtri(probability)))

    def interval(self, level: float) -> tuple[FloatArray, FloatArray]:
        reach = -float(special.ndtri((1 - level) / 2))
        return self._stack.quantile(self.weights, -reach), self._stack.quantile(self.weights, reach)

    def is_refuted_by(self, y: FloatArray) -> bool:
        """Ask the heaviest member first, which settles it cheaply for any ordinary model."""
        heaviest = self.parts[0]
        in_scale = heaviest.boxcox is None or not (y <= 0).any()
        if in_scale and not heaviest.is_refuted_by(y):
            return False
        return is_refuting(y, self.mean, self.std)

    def log_density(self, y: FloatArray) -> FloatArray:
        terms = np.full(self.weights.shape, -np.inf)
        for row, part in zip(terms, self.parts, strict=True):
            judged = y if part.boxcox is None else np.where(y > 0, y, np.nan)
            row[:] = replace(part, ignored=None).log_density(judged)
        terms[np.isnan(terms)] = -np.inf
        with np.errstate(divide="ignore", invalid="ignore"):
            density = np.logaddexp.reduce(terms + np.log(self.weights), axis=0)
        return np.where(np.isnan(y), np.nan, density)

    @cached_property
    def _stack(self) -> Stack:
        return Stack(self.parts)

    @cached_property
    def _present(self) -> FloatArray:
        return self.prior[:, None] * ~np.isnan(self._stack.centres)

    @cached_property
    def _stds(self) -> FloatArray:
        return self._stack.stds()

    @cached_property
    def _credence(self) -> FloatArray | float:
        """What is left of the weight of each Box-Cox member, for its distance from the others."""
        if not self._stack.is_scaled.any():
            return 1.0
        own = self._stack.medians
        votes = _mixture.shares(self._present * np.where(self._stack.is_scaled, _SCALED_VOTE, 1.0))
        middle, spread = (_mixture.middles(each, votes, *_MIDDLE) for each in (own, self._stds))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            credence = np.fmin((_CONSENSUS * spread / (own - middle)) ** 2, 1.0)
        return np.where(self._stack.is_scaled, credence, 1.0)

    @cached_property
    def _trusted(self) -> FloatArray:
        return _mixture.shares(self._present * self._credence)

    @cached_property
    def _centre(self) -> FloatArray:
        return _mixture.means(self._stack.medians, self._trusted)


class MemberState(NamedTuple):
    own: LinearState
    is_out: bool = False  # whether the latest value lies outside the member's scale


@record("mixture")
@dataclass(frozen=True)
class Mixture:
    """Members on a Box-Cox scale, which they share, take a value of 0 or less as missing.

    They sit out for as long as such a value is the latest, since it may be the new level.
    """

    members: tuple[LinearModel, ...]
    weights: FloatArray

    def start(self) -> tuple[MemberState, ...]:
        return tuple(MemberState(member.start()) for member in self.members)

    def filter(
        self,
        state: tuple[MemberState, ...],
        y: FloatArray,
        X: FloatArray,
        X_asked: FloatArray | None = None,
    ) -> tuple[MixturePrediction, tuple[MemberState, ...]]:
        is_positive = not (y <= 0).any()
        parts, after = [], []
        for member, (own, is_out) in zip(self.members, state, strict=True):
            if member.boxcox is None or (is_positive and not is_out):
                part, own = member.filter(own, y, X, X_asked)
            else:
                out = _sits_out(member.visible(y, own.position), is_out)
                part, own = member.filter(own, within_scale(member, y), X, X_asked)
                part.centre, is_out = np.where(out[:-1], np.nan, part.centre), bool(out[-1])
            parts.append(part)
            after.append(MemberState(own, is_out))
        return MixturePrediction(parts, self.weights), tuple(after)

    def resume(self, y: FloatArray, X: FloatArray) -> tuple[MemberState, ...]:
        active = self.active(y)
        return tuple(
            MemberState(member.resume(within_scale(member, y), X), i not in active)
            for i, member in enumerate(self.members)
        )

    def active(self, y: FloatArray) -> list[int]:
        """Return the numbers of the members that predict what follows the series."""
        is_positive = not (y <= 0).any()
        return [
            i
            for i, member in enumerate(self.members)
            if is_positive or member.boxcox is None or not _sits_out(member.visible(y), False)[-1]
        ]

    def smooth(self, y: FloatArray, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the members' average of the filled series, and of the cleaned one."""
        active, known = self.active(y), np.nan_to_num(y)
        changes = []
        for member in (self.members[i] for i in active):
            seen = within_scale(member, y)
            filled, cleaned = member.smooth(seen, X)
            is_outside = np.isnan(seen) & ~np.isnan(member.visible(y))
            changes.append([np.where(np.isnan(y), filled, y), np.where(is_outside, y, cleaned)])
        filled, cleaned = known + np.average(changes - known, axis=0, weights=self.weights[active])
        return filled, cleaned

    def simulate(
        self,
        state: tuple[MemberState, ...],
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        """Each path follows one member throughout, drawn by the least share that it has."""
        ahead = self.filter(state, np.full(len(X), np.nan), X)[0]
        weights = np.nan_to_num(ahead.weights).min(axis=1)
        drawn = rng.choice(len(weights), n_paths, p=weights / weights.sum())
        paths = np.empty((n_paths, len(X)))
        for i in np.unique(drawn).tolist():
            member, count = self.members[i], int((drawn == i).sum())
            past = history and replace(history, y=within_scale(member, history.y))
            paths[drawn == i] = member.simulate(state[i].own, X, count, rng, past)
        return paths


def within_scale(member: LinearModel, y: FloatArray) -> FloatArray:
    """Return the series without the values that a member's scale does not have."""
    return y if member.boxcox is None or not (y <= 0).any() else np.where(y > 0, y, np.nan)


def _sits_out(y: FloatArray, is_out: bool) -> BoolArray:
    """Tell of each row, and of one more, whether the latest value before it is not positive."""
    latest = np.maximum.accumulate(np.where(np.isnan(y), 0, np.arange(1, len(y) + 1)))
    return np.r_[is_out, y <= 0][np.r_[0, latest]]
