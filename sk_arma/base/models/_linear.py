"""The model behind every univariate forecaster: a regression with ARIMA errors."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._data import BoxCox, Regression, Training
from ..._numerics import Filter, FilterState
from ..._numerics import polynomials as poly
from ..._utils import BoolArray, FloatArray, record, warn
from ...exceptions import DegenerateSeriesWarning
from ._exact import is_coincidence, warn_coincidence
from ._gaussian import GaussianPrediction


class LinearState(NamedTuple):
    errors: FilterState
    position: int  # the number of rows before the next


def _nothing() -> FloatArray:
    return np.empty(0)


@record("linear model")
@dataclass(frozen=True)
class LinearModel:
    """``y[t] = mean + drift*(t + 1) + X[t] @ coef + u[t]``, where ``delta(B) u`` is ARMA.

    With `boxcox`, that holds on its scale. `free` marks the estimated values of `parameters`.
    """

    ar: FloatArray
    ma: FloatArray
    sigma2: float
    free: BoolArray
    mean: float = 0.0
    drift: float = 0.0
    coef: FloatArray = field(default_factory=_nothing)
    seasonal_ar: FloatArray = field(default_factory=_nothing)
    seasonal_ma: FloatArray = field(default_factory=_nothing)
    period: int = 0
    delta: FloatArray = field(default_factory=lambda: np.ones(1))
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
        correction: FloatArray | None = None,
        free_lags: BoolArray | None = None,
        quiet: bool = False,
        **others: Any,
    ) -> "LinearModel":
        """Return the model, in the data's units, whose errors follow an ARMA fit of `regression.z`.

        `correction` is as in `Regression.terms`, and `others` are further fields.
        """
        terms = regression.terms(correction)
        if free_lags is None:
            seasonal = len(others.get("seasonal_ar", ())) + len(others.get("seasonal_ma", ()))
            free_lags = np.full(len(ar) + len(ma) + seasonal, not regression.is_degenerate)
        if not quiet:
            _warn_if_exact(regression, sigma2_of_z, int(np.count_nonzero(free_lags)))
        return cls(
            ar,
            ma,
            float(sigma2_of_z) * regression.scale**2,
            np.concatenate((free_lags, regression.used)),
            float(terms[0]),
            float(terms[1]),
            terms[2:],
            delta=regression.delta,
            **others,
        )

    @property
    def parameters(self) -> FloatArray:
        """``[*ar, *ma, *seasonal_ar, *seasonal_ma, mean, drift, *coef]``."""
        lags = self.ar, self.ma, self.seasonal_ar, self.seasonal_ma
        return np.concatenate((*lags, (self.mean, self.drift), self.coef))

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
        """The AR coefficients with the seasonal factor multiplied in, but not `delta`."""
        return 0.0 - _multiply(-self.ar, -self.seasonal_ar, self.period)

    @cached_property
    def full_ma(self) -> FloatArray:
        return _multiply(self.ma, self.seasonal_ma, self.period)

    @cached_property
    def _filter(self) -> Filter:
        return Filter(self.full_ar, self.full_ma, self.delta)

    def start(self) -> LinearState:
        return LinearState(self._filter.start(), 0)

    def filter(
        self, state: LinearState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[GaussianPrediction, LinearState]:
        level = self._level(state.position, X)
        errors = (y if self.boxcox is None else self.boxcox.forward(y)) - level
        centre, variance, after = self._filter.run(state.errors, errors)
        if X_asked is not None:
            level = self._level(state.position, X_asked)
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

    def _level(self, position: int, X: FloatArray) -> FloatArray | float:
        level: Any = self.mean
        if self.drift:
            level = level + self.drift * np.arange(position + 1.0, position + len(X) + 1)
        return level + X @ self.coef if len(self.coef) else level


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


def _multiply(plain: FloatArray, seasonal: FloatArray, period: int) -> FloatArray:
    if not len(seasonal):
        return np.ascontiguousarray(plain, dtype=np.float64)
    spaced = np.zeros(len(seasonal) * period)
    spaced[period - 1 :: period] = seasonal
    return np.convolve(poly.ma_polynomial(plain), poly.ma_polynomial(spaced))[1:]
