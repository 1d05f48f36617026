"""The model behind every univariate forecaster: a regression with ARIMA errors."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._data import DRIFT, MEAN, BoxCox, Regression, Role, Term, Terms, Training
from ..._native import _forecasts
from ..._numerics import Filter, FilterState, Scatter, multiply_out, smooth
from ..._utils import BoolArray, FloatArray, IntArray, record
from ._events import Event, covered
from ._exact import warn_if_exact
from ._factors import Factor, Orders, Season, list_factors, unpack_lags
from ._gaussian import GaussianPrediction
from ._hazard import Hazard
from ._protocols import PATH_CELLS, Components, Model


class LinearState(NamedTuple):
    errors: FilterState
    position: int  # the number of rows before the next
    ahead: int = 1  # how far the next row is from the last known value
    more: Any = None  # what a subclass carries from row to row


@record("linear model")
@dataclass(frozen=True)
class LinearModel(Model):
    """``y[t] = terms[t] @ effects + u[t]``, where ``delta(B) u`` is a seasonal ARMA process.

    With `boxcox`, that holds on its scale. `free` marks the estimated values of `parameters`,
    which its predictions take as known.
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
    ignored: tuple[Event, ...] = ()  # whose values are taken as missing
    hazard: Hazard | None = None
    begins: int = 0  # it predicts from the rows since this position, which saves a costly filter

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
            n_lags = len(ar) + len(ma)
            for season in seasons:
                n_lags += len(season.ar) + len(season.ma)
            are_free = [not regression.is_degenerate] * n_lags
        else:
            are_free = free_lags.tolist()
        if not quiet:
            warn_if_exact(regression, sigma2_of_z, sum(are_free))
        return cls(
            ar,
            ma,
            float(sigma2_of_z) * regression.scale**2,
            np.array(are_free + regression.used.tolist()),
            regression.data.terms,
            regression.effects(correction),
            regression.delta,
            seasons,
            **others,
        )

    def __getstate__(self) -> dict[str, Any]:
        """Leave the caches behind when the model goes to another process."""
        return dict(zip(_FIELDS, _field_values(self), strict=True))

    def changed(self, **changes: Any) -> "LinearModel":
        """Do what `dataclasses.replace` does, but quickly. The result is a plain `LinearModel`."""
        twin = object.__new__(LinearModel)
        vars(twin).update(LinearModel.__getstate__(self), **changes)
        return twin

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
    def waves(self) -> list[Any]:
        """Its Fourier terms."""
        return [term for term in self.terms.owned if term.role is Role.SEASON]

    @property
    def is_skewed(self) -> bool:
        return self.boxcox is not None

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

    @property
    def full_ar(self) -> FloatArray:
        """The AR coefficients with the seasonal factors multiplied in, but not `delta`."""
        seasonal = [(season.ar, season.period) for season in self.seasons if len(season.ar)]
        return multiply_out(self.ar, seasonal, -1) if seasonal else self.ar

    @property
    def full_ma(self) -> FloatArray:
        seasonal = [(season.ma, season.period) for season in self.seasons if len(season.ma)]
        return multiply_out(self.ma, seasonal) if seasonal else self.ma

    @cached_property
    def _filter(self) -> Filter:
        return Filter(self.full_ar, self.full_ma, self.delta)

    def with_mean(self, mean: float) -> "LinearModel":
        effects = self.effects.copy()
        effects[MEAN] = mean
        return self.changed(effects=effects)

    def with_lags(self, lags: FloatArray) -> "LinearModel":
        """Return the model with other coefficients in its factors."""
        ar, ma, seasons = unpack_lags(lags, self.orders, self.periods)
        return self.changed(ar=ar, ma=ma, seasons=seasons)

    def with_terms(self, terms: Sequence[Term], effects: Sequence[float]) -> "LinearModel":
        """Return the model with further terms of its own, whose effects were found elsewhere."""
        if not terms:
            return self
        return self.changed(
            terms=Terms(self.terms.n_regressors, (*self.terms.owned, *terms)),
            effects=np.concatenate((self.effects, effects)),
            free=np.concatenate((self.free, np.zeros(len(terms), dtype=bool))),
        )

    def visible(self, y: FloatArray, position: int = 0) -> FloatArray:
        """Return rows from `position` with NaN for the values that are ignored."""
        return np.where(covered(self.ignored, position, len(y)), np.nan, y) if self.ignored else y

    def errors(self, y: FloatArray, X: FloatArray) -> FloatArray:
        """Return `u` in the training rows."""
        return self._scaled(y, 0) - self.terms.level(self.effects, 0, X)

    def components(self, y: FloatArray, X: FloatArray) -> Components:
        """On a Box-Cox scale, each part is what it adds to those before it."""
        levels = [self.terms.level(self.effects * self.terms.have(role), 0, X) for role in Role]
        *steady, events = levels
        steady.append(smooth(self._filter, self.errors(y, X)))
        sums = np.cumsum([*steady, events], axis=0)
        sums = sums if self.boxcox is None else self.boxcox.inverse(sums)
        is_untouched = (events == 0) & ~np.isnan(self.visible(y))
        filled, cleaned = np.where(np.isnan(y), sums[-1], y), np.where(is_untouched, y, sums[-2])
        return Components(filled, cleaned, *np.diff(sums[:-2], axis=0, prepend=0.0))

    def start(self) -> LinearState:
        return LinearState(self._filter.start(), 0)

    def filter(
        self, state: LinearState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[GaussianPrediction, LinearState]:
        if state.position >= self.begins:
            return self._run(state, y, X, X_asked)
        skipped = min(self.begins - state.position, len(y))
        state = state._replace(position=state.position + skipped)
        unknown = np.full(skipped, np.nan)
        if skipped == len(y):
            return GaussianPrediction(unknown, unknown, self.boxcox), state
        asked = None if X_asked is None else X_asked[skipped:]
        later, state = self._run(state, y[skipped:], X[skipped:], asked)
        rows = {name: getattr(later, name) for name in ("centre", "spread", "noise", "knots")}
        rows = {name: np.r_[unknown, each] for name, each in rows.items() if each is not None}
        ignored = covered(self.ignored, state.position - len(y), len(y))
        return replace(later, ignored=ignored, **rows), state

    def resume(self, y: FloatArray, X: FloatArray) -> LinearState:
        rows = self._run_in(y)
        first = self.begins if rows is None else rows.start
        start = self._filter.start() if rows is None else self._filter.steady()
        u = self._scaled(y[first:], first) - self.terms.level(self.effects, first, X[first:])
        return LinearState(self._filter.run(start, u)[2], len(y), ahead_after(u))

    def simulate(
        self,
        state: LinearState,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        sigma, steps, pool = math.sqrt(self.sigma2), len(X), None
        if history is not None and sigma:
            pool = self.standardised_residuals(history)
            pool = pool[~np.isnan(pool)]
            pool -= pool.mean()
        prediction = self._run(state, np.full(steps, np.nan), X)[0]
        scatter, df = self._scatter(state, X), prediction.df
        paths, count = np.empty((n_paths, steps)), max(PATH_CELLS // steps, 1)
        for block in np.split(paths, range(count, n_paths, count)):
            shape = len(block), steps
            shocks = rng.standard_normal(shape) if pool is None else rng.choice(pool, shape)
            deviations = scatter(sigma * shocks, rng)
            if self.hazard is not None:
                deviations += self.hazard.draw(shape, state.position, state.ahead, rng)
            if df < math.inf:
                deviations *= np.sqrt(df / rng.chisquare(df, (len(block), 1)))
            block[:] = prediction.in_units(prediction.centre + deviations)
        return paths

    def standardised_residuals(self, data: Training) -> FloatArray:
        """Return the one-step errors over their standard deviations; zeros if those are zero."""
        u = self.errors(data.y, data.X)
        errors, variances = np.full((2, len(u)), np.nan)
        rows = slice(self.begins, None)
        predicted, variances[rows], _ = self._filter.run(self._filter.start(), u[rows])
        errors[rows] = u[rows] - predicted
        return errors / np.sqrt(self.sigma2 * variances) if self.sigma2 else 0.0 * errors

    def _run(
        self, state: LinearState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[GaussianPrediction, LinearState]:
        position = state.position
        level = self.terms.level(self.effects, position, X)
        u = self._scaled(y, position) - level
        if X_asked is not None:
            level = self.terms.level(self.effects, position, X_asked)
        ahead = _forecasts.steps_ahead(u, state.ahead)
        prediction, errors, more = self._predict(state, u, X, level, ahead[:-1])
        if self.hazard is not None:
            added = np.sqrt(self.hazard.variances(position, ahead[:-1]))
            prediction.spread = np.hypot(prediction.spread, added)
        if self.ignored:
            prediction.ignored = covered(self.ignored, position, len(y))
        return prediction, LinearState(errors, position + len(y), ahead.item(-1), more)

    def _predict(
        self, state: LinearState, u: FloatArray, X: FloatArray, level: FloatArray, ahead: IntArray
    ) -> tuple[GaussianPrediction, FilterState, Any]:
        """Predict rows from their errors `u`, and return the next state's `errors` and `more`."""
        centre, variance, after = self._filter.run(state.errors, u)
        spread = _forecasts.spreads(variance, math.sqrt(self.sigma2))
        return GaussianPrediction(centre + level, spread, self.boxcox, noise=spread), after, None

    def _scatter(self, state: LinearState, X: FloatArray) -> Scatter:
        """Return the map from the shocks of these rows to how far paths lie from the forecast."""
        return self._filter.scatter(state.errors, len(X), math.sqrt(self.sigma2))

    def _run_in(self, y: FloatArray, kept: int = 0) -> slice | None:
        """Return the filter's `run_in` among these rows. At least `kept` of them follow it."""
        rows = self._filter.run_in(self.visible(y)[self.begins : max(len(y) - kept, 0)])
        return rows and slice(self.begins + rows.start, self.begins + rows.stop)

    def _scaled(self, y: FloatArray, position: int) -> FloatArray:
        y = self.visible(y, position)
        return y if self.boxcox is None else self.boxcox.forward(y)


_FIELDS = tuple(field.name for field in fields(LinearModel))
_field_values = operator.attrgetter(*_FIELDS)


def ahead_after(u: FloatArray) -> int:
    """Return the `ahead` of the state that follows the first rows."""
    return int(_forecasts.steps_ahead(u, 1)[-1]) if math.isnan(u[-1]) else 1
