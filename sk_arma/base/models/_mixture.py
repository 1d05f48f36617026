"""A weighted set of models as one model, whose predictions are mixtures."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..._data import Training
from ..._utils import FloatArray, record
from . import LinearModel
from ._exact import is_refuting
from ._gaussian import GaussianPrediction
from ._linear import LinearState

States = tuple[LinearState | None, ...]  # None: a value has fallen outside that member's scale

_ROUNDS = 60


@dataclass(frozen=True)
class MixturePrediction:
    """In each row, the weight of a member that has no prediction passes to the others."""

    parts: list[GaussianPrediction]
    prior: FloatArray
    covariance: None = None

    @cached_property
    def _weights(self) -> FloatArray:
        weights = self.prior[:, None] * ~np.isnan([part.centre for part in self.parts])
        total = weights.sum(axis=0)
        return weights / np.where(total > 0, total, np.nan)

    @cached_property
    def _means(self) -> FloatArray:
        return np.array([part.mean for part in self.parts])

    def _average(self, values: FloatArray) -> FloatArray:
        return (np.where(self._weights > 0, values, 0.0) * self._weights).sum(axis=0)

    @cached_property
    def mean(self) -> FloatArray:
        return self._average(self._means)

    @property
    def std(self) -> FloatArray:
        with np.errstate(over="ignore", invalid="ignore"):
            spread = np.array([part.std for part in self.parts])
            return np.sqrt(self._average(spread**2 + (self._means - self.mean) ** 2))

    def quantile(self, probability: float) -> FloatArray:
        return self._at_deviations(float(special.ndtri(probability)))

    def interval(self, level: float) -> tuple[FloatArray, FloatArray]:
        """Return the mixture's central interval, stretched if need be to hold the mean."""
        reach = -float(special.ndtri((1 - level) / 2))
        lower, upper = self._at_deviations(-reach), self._at_deviations(reach)
        return np.minimum(lower, self.mean), np.maximum(upper, self.mean)

    def is_refuted_by(self, y: FloatArray) -> bool:
        """Ask the heaviest member first, which settles it cheaply for any ordinary model."""
        heaviest = self.parts[0]
        in_scale = heaviest.boxcox is None or not (y <= 0).any()
        if in_scale and not heaviest.is_refuted_by(y):
            return False
        return is_refuting(y, self.mean, self.std)

    def log_density(self, y: FloatArray) -> FloatArray:
        terms = np.full(self._weights.shape, -np.inf)
        for row, part in zip(terms, self.parts, strict=True):
            row[:] = part.log_density(y if part.boxcox is None else np.where(y > 0, y, np.nan))
        terms[np.isnan(terms)] = -np.inf
        with np.errstate(divide="ignore", invalid="ignore"):
            density = np.logaddexp.reduce(terms + np.log(self._weights), axis=0)
        return np.where(np.isnan(y), np.nan, density)

    def _at_deviations(self, deviations: float) -> FloatArray:
        """Solve by the Illinois method, on the probit scale where the problem is nearly linear."""
        own = np.array([part.at_deviations(deviations) for part in self.parts])
        low: FloatArray = np.fmin.reduce(own)
        high: FloatArray = np.fmax.reduce(own)
        if len(own) == 1:
            return low
        centres = np.array([part.centre for part in self.parts])
        spreads = np.array([part.spread for part in self.parts])
        scale = next((part.boxcox for part in self.parts if part.boxcox), None)
        scaled = np.array([[part.boxcox is not None] for part in self.parts])

        def excess(x: FloatArray) -> FloatArray:
            at = x if scale is None else np.where(scaled, scale.forward_anywhere(x), x)
            share = self._average(special.ndtr(np.nan_to_num((at - centres) / spreads)))
            return np.clip(special.ndtri(np.minimum(share, 1.0)), -40, 40) - deviations

        with np.errstate(all="ignore"):
            a, b, at_a, at_b = low, high, excess(low), excess(high)
            for _ in range(_ROUNDS):
                open_ = (np.abs(at_b) > 1e-9) & (at_a * at_b < 0)
                if not open_.any():
                    break
                x = np.where(open_, b - at_b * (b - a) / (at_b - at_a), b)
                at_x = excess(x)
                crossed = at_x * at_b < 0
                a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
                b, at_b = x, at_x
        return np.where((at_a * at_b >= 0) & (at_b > 0), low, b)


@record("mixture")
@dataclass(frozen=True)
class Mixture:
    """Members on a Box-Cox scale, which they share, leave for good at a value of 0 or less."""

    members: tuple[LinearModel, ...]
    weights: FloatArray

    def start(self) -> States:
        return tuple(member.start() for member in self.members)

    def filter(
        self, state: States, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[MixturePrediction, States]:
        outside = np.flatnonzero(y <= 0)
        parts, after = [], []
        for member, before in zip(self.members, state, strict=True):
            if before is None:
                unknown = np.full(len(y), np.nan)
                part = GaussianPrediction(unknown, unknown, member.boxcox)
            elif member.boxcox is not None and len(outside):
                part, before = (
                    member.filter(before, np.where(y > 0, y, np.nan), X, X_asked)[0],
                    None,
                )
                later = np.arange(len(y)) > outside[0]
                part = replace(part, centre=np.where(later, np.nan, part.centre))
            else:
                part, before = member.filter(before, y, X, X_asked)
            parts.append(part)
            after.append(before)
        return MixturePrediction(parts, self.weights), tuple(after)

    def resume(self, y: FloatArray, X: FloatArray) -> States:
        outside = (y <= 0).any()
        return tuple(None if m.boxcox and outside else m.resume(y, X) for m in self.members)

    def simulate(
        self,
        state: States,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        """Each path follows one member throughout."""
        ahead = self.filter(state, np.full(len(X), np.nan), X)[0]
        weights = self.weights * [not np.isnan(part.centre).any() for part in ahead.parts]
        drawn = rng.choice(len(weights), n_paths, p=weights / weights.sum())
        paths = np.empty((n_paths, len(X)))
        for i in np.unique(drawn).tolist():
            member, own = self.members[i], state[i]
            assert own is not None
            paths[drawn == i] = member.simulate(own, X, int((drawn == i).sum()), rng, history)
        return paths
