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
    is_robust: bool
    floor: FloatArray | float  # of each row: 0, or minus infinity
    covariance: None = None

    @cached_property
    def mean(self) -> FloatArray:
        return np.maximum(self._unbounded_mean, self.floor)

    @property
    def std(self) -> FloatArray:
        with np.errstate(over="ignore", invalid="ignore"):
            squares = self._stds**2 + (self._stack.means - self._unbounded_mean) ** 2
            return np.sqrt(_mixture.means(squares, self.weights))

    @cached_property
    def weights(self) -> FloatArray:
        """The members' shares in each row's distribution.

        A dissenter below the rest keeps its share, since it widens the intervals with reason.
        """
        may_explode = self._stack.means > self._unbounded_mean
        return _mixture.shares(self._present * np.where(may_explode, self._credence, 1.0))

    def quantile(self, probability: float) -> FloatArray:
        found = self._stack.quantile(self.weights, float(special.ndtri(probability)))
        return np.maximum(found, self.floor)

    def interval(self, level: float) -> tuple[FloatArray, FloatArray]:
        """Return the mixture's central interval, stretched if need be to hold the mean."""
        reach = -float(special.ndtri((1 - level) / 2))
        lower, upper = (self._stack.quantile(self.weights, end) for end in (-reach, reach))
        return np.minimum(np.maximum(lower, self.floor), self.mean), np.maximum(upper, self.mean)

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
        if not self.is_robust or not self._stack.is_scaled.any():
            return 1.0
        means = self._stack.means
        votes = _mixture.shares(self._present * np.where(self._stack.is_scaled, _SCALED_VOTE, 1.0))
        middle, spread = (_mixture.middles(each, votes, *_MIDDLE) for each in (means, self._stds))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            credence = np.fmin((_CONSENSUS * spread / (means - middle)) ** 2, 1.0)
        return np.where(self._stack.is_scaled, credence, 1.0)

    @cached_property
    def _unbounded_mean(self) -> FloatArray:
        return _mixture.means(self._stack.means, _mixture.shares(self._present * self._credence))


class MixtureState(NamedTuple):
    members: tuple[LinearState | None, ...]  # None: a value has fallen outside that one's scale
    has_floor: bool


@record("mixture")
@dataclass(frozen=True)
class Mixture:
    """Members on a Box-Cox scale, which they share, leave for good at a value of 0 or less.

    With `nonnegative` nothing is predicted below zero; if it is "auto", until a value is.
    """

    members: tuple[LinearModel, ...]
    weights: FloatArray
    is_robust: bool = False  # whether Box-Cox members far from the others lose weight
    nonnegative: bool | str = False

    def start(self) -> MixtureState:
        return MixtureState(tuple(m.start() for m in self.members), bool(self.nonnegative))

    def filter(
        self, state: MixtureState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[MixturePrediction, MixtureState]:
        is_positive = not (y <= 0).any()
        parts, after = [], []
        for member, before in zip(self.members, state.members, strict=True):
            if before is None:
                unknown = np.full(len(y), np.nan)
                part = GaussianPrediction(unknown, unknown, member.boxcox)
            elif is_positive or not _is_outside(member, y, before.position).any():
                part, before = member.filter(before, y, X, X_asked)
            else:
                outside = _is_outside(member, y, before.position)
                part = member.filter(before, np.where(outside, np.nan, y), X, X_asked)[0]
                part, before = (
                    replace(part, centre=np.where(_follows(outside), np.nan, part.centre)),
                    None,
                )
            parts.append(part)
            after.append(before)
        floor: FloatArray | float = 0.0 if state.has_floor else -np.inf
        has_floor = state.has_floor and self._keeps_floor(y)
        if has_floor != state.has_floor:
            floor = np.where(_follows(y < 0), -np.inf, 0.0)
        prediction = MixturePrediction(parts, self.weights, self.is_robust, floor)
        return prediction, MixtureState(tuple(after), has_floor)

    def resume(self, y: FloatArray, X: FloatArray) -> MixtureState:
        active = self.active(y)
        states = (m.resume(y, X) if i in active else None for i, m in enumerate(self.members))
        return MixtureState(tuple(states), bool(self.nonnegative) and self._keeps_floor(y))

    def active(self, y: FloatArray) -> list[int]:
        """Return the numbers of the members whose scale holds all of the series."""
        is_positive = not (y <= 0).any()
        return [
            i for i, m in enumerate(self.members) if is_positive or not _is_outside(m, y, 0).any()
        ]

    def smooth(self, y: FloatArray, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the members' average of the filled series, and of the cleaned one."""
        active, known = self.active(y), np.nan_to_num(y)
        changes = np.array([self.members[i].smooth(y, X) for i in active]) - known
        filled, cleaned = known + np.average(changes, axis=0, weights=self.weights[active])
        if self.nonnegative and self._keeps_floor(y):
            return np.where(np.isnan(y), np.maximum(filled, 0.0), y), cleaned
        return filled, cleaned

    def simulate(
        self,
        state: MixtureState,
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
            member, own = self.members[i], state.members[i]
            assert own is not None
            paths[drawn == i] = member.simulate(own, X, int((drawn == i).sum()), rng, history)
        return np.maximum(paths, ahead.floor)

    def _keeps_floor(self, y: FloatArray) -> bool:
        return self.nonnegative is True or not (y < 0).any()


def _is_outside(member: LinearModel, y: FloatArray, position: int) -> BoolArray:
    """Tell which values a member would take in, although its scale does not have them."""
    return (member.visible(y, position) <= 0) & (member.boxcox is not None)


def _follows(flags: BoolArray) -> BoolArray:
    """Tell which rows come after the first that is flagged."""
    return np.arange(len(flags)) > flags.argmax()
