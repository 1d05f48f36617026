"""The model behind every univariate forecaster: a regression with ARIMA errors."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._data import DRIFT, MEAN, BoxCox, Regression, Terms, Training
from ..._numerics import Filter, FilterState
from ..._utils import BoolArray, FloatArray, record, warn
from ...exceptions import DegenerateSeriesWarning
from ._exact import is_coincidence, warn_coincidence
from ._factors import Factor, Orders, Season, list_factors, multiply_out, unpack_lags
from ._gaussian import GaussianPrediction


class LinearState(NamedTuple):
    errors: FilterState
    position: int  # the number of rows before the next


@record("linear model")
@dataclass(frozen=True)
class LinearModel:
    """``y[t] = terms[t] @ effects + u[t]``, where ``delta(B) u`` is a seasonal ARMA process.

    With `boxcox`, that holds on its scale. `free` marks the estimated values of `parameters`.
    """

    ar: FloatArray
    ma: FloatArray
    sigma2: float
    free: BoolArray
    terms: Terms
    effects: FloatArray
    delta: FloatArray
    seasons: tuple[Season, ...] = ()
    boxcox: BoxCox | None = None
    other_parameters: int = 0  # estimated, but not among `parameters`: a Box-Cox power, say

    @classmethod
    def from_regression(
        cls,
        regression: Regression,
        ar: FloatArray,
        ma: FloatArray,
        sigma2_of_z: float,
        *,
        seasons: tuple[Season, ...] = (),
        correction: FloatArray | None = None,
        free_lags: BoolArray | None = None,
        quiet: bool = False,
        **others: Any,
    ) -> "LinearModel":
        """Return the model, in the data's units, whose errors follow an ARMA fit of `regression.z`.

        `correction` is as in `Regression.effects`, and `others` are further fields.
        """
        if free_lags is None:
            seasonal = sum(len(season.ar) + len(season.ma) for season in seasons)
            free_lags = np.full(len(ar) + len(ma) + seasonal, not regression.is_degenerate)
        if not quiet:
            _warn_if_exact(regression, sigma2_of_z, int(np.count_nonzero(free_lags)))
        return cls(
            ar,
            ma,
            float(sigma2_of_z) * regression.scale**2,
            np.concatenate((free_lags, regression.used)),
            regression.data.terms,
            regression.effects(correction),
            regression.delta,
            seasons,
            **others,
        )

    @property
    def mean(self) -> float:
        return float(self.effects[MEAN])

    @property
    def drift(self) -> float:
        return float(self.effects[DRIFT])

    @property
    def coef(self) -> FloatArray:
        """The effects of the caller's regressors."""
        return self.effects[self.terms.of_regressors]

    @property
    def factors(self) -> list[Factor]:
        return list_factors(self.ar, self.ma, self.seasons)

    @property
    def orders(self) -> Orders:
        return tuple(len(factor.coefficients) for factor in self.factors)

    @property
    def periods(self) -> tuple[int, ...]:
        return tuple(season.period for season in self.seasons)

    @property
    def longest_period(self) -> int:
        """0 if there is no season."""
        return max(self.periods, default=0)

    @property
    def n_lags(self) -> int:
        """How many of `parameters` belong to the factors."""
        return len(self.free) - len(self.effects)

    @property
    def parameters(self) -> FloatArray:
        """The coefficients of the `factors`, and then the `effects`."""
        return np.concatenate((*(factor.coefficients for factor in self.factors), self.effects))

    @property
    def n_parameters(self) -> int:
        """How many values were estimated, the variance among them."""
        return int(self.free.sum()) + 1 + self.other_parameters

    @property
    def reported_mean(self) -> float:
        """The mean on the usual Box-Cox scale, whose origin is 1. Differences leave none."""
        if self.boxcox is None or len(self.delta) > 1:
            return self.mean
        return self.mean + self.boxcox.offset

    @cached_property
    def full_ar(self) -> FloatArray:
        """The AR coefficients with the seasonal factors multiplied in, but not `delta`."""
        return 0.0 - multiply_out(-self.ar, [(-s.ar, s.period) for s in self.seasons])

    @cached_property
    def full_ma(self) -> FloatArray:
        return multiply_out(self.ma, [(s.ma, s.period) for s in self.seasons])

    @cached_property
    def _filter(self) -> Filter:
        return Filter(self.full_ar, self.full_ma, self.delta)

    def with_mean(self, mean: float) -> "LinearModel":
        effects = self.effects.copy()
        effects[MEAN] = mean
        return replace(self, effects=effects)

    def with_lags(self, lags: FloatArray) -> "LinearModel":
        """Return the model with other coefficients in its factors."""
        ar, ma, seasons = unpack_lags(lags, self.orders, self.periods)
        return replace(self, ar=ar, ma=ma, seasons=seasons)

    def errors(self, y: FloatArray, X: FloatArray) -> FloatArray:
        """Return `u` in the training rows."""
        scaled = y if self.boxcox is None else self.boxcox.forward(y)
        return scaled - self.terms.level(self.effects, 0, X)

    def start(self) -> LinearState:
        return LinearState(self._filter.start(), 0)

    def filter(
        self, state: LinearState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[GaussianPrediction, LinearState]:
        level = self.terms.level(self.effects, state.position, X)
        errors = (y if self.boxcox is None else self.boxcox.forward(y)) - level
        centre, variance, after = self._filter.run(state.errors, errors)
        if X_asked is not None:
            level = self.terms.level(self.effects, state.position, X_asked)
        with np.errstate(over="ignore", invalid="ignore"):
            spread = math.sqrt(self.sigma2) * np.sqrt(variance)
        prediction = GaussianPrediction(centre + level, spread, self.boxcox)
        return prediction, LinearState(after, state.position + len(y))

    def resume(self, y: FloatArray, X: FloatArray) -> LinearState:
        first = self._filter.first_needed(y)
        return self.filter(LinearState(self._filter.start(), first), y[first:], X[first:])[1]

    def simulate(
        self,
        state: LinearState,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        sigma, shape = math.sqrt(self.sigma2), (n_paths, len(X))
        if history is None or not sigma:
            shocks = sigma * rng.standard_normal(shape)
        else:
            pool = self.standardised_residuals(history)
            pool = pool[~np.isnan(pool)]
            shocks = sigma * rng.choice(pool - pool.mean(), shape)
        centre = self.filter(state, np.full(len(X), np.nan), X)[0].centre
        paths = centre + self._filter.deviations(state.errors, shocks, sigma, rng)
        return paths if self.boxcox is None else self.boxcox.inverse(paths)

    def standardised_residuals(self, data: Training) -> FloatArray:
        """Return the one-step errors over their standard deviations; zeros if those are zero."""
        prediction = self.filter(self.start(), data.y, data.X)[0]
        errors = prediction.errors(data.y)
        return errors / prediction.spread if self.sigma2 else 0.0 * errors


def warn_degenerate() -> None:
    """Say that a series holds no noise."""
    warn(
        "The series is constant, or its differences, trend and regressors explain it exactly. "
        "No noise is left to model, so forecasts continue it with zero spread.",
        DegenerateSeriesWarning,
    )


def _warn_if_exact(regression: Regression, sigma2_of_z: float, n_lags: int) -> None:
    if regression.is_degenerate:
        warn_degenerate()
    elif n_lags and is_coincidence(sigma2_of_z, regression.spare - n_lags):
        warn_coincidence(regression.count)
