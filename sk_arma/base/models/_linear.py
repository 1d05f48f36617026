"""The model behind every univariate forecaster: a regression with ARIMA errors."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._data import DRIFT, MEAN, BoxCox, Regression, Term, Terms, Training
from ..._native import _forecasts
from ..._numerics import Filter, FilterState, multiply_out, smooth
from ..._utils import BoolArray, FloatArray, IntArray, record, warn
from ...exceptions import DegenerateSeriesWarning
from . import _volatility
from ._allowances import Hazard, SamplingError, uncertain_places
from ._events import Event, covered
from ._exact import is_coincidence, warn_coincidence
from ._factors import Factor, Orders, Season, list_factors, unpack_lags
from ._gaussian import GaussianPrediction
from ._persistence import persistence
from ._waves import Wave

# A drift that was left out is no more in doubt than so many values would leave it. With fewer, its
# standard error passes the drifts that real series have.
_DRIFT_PRIOR = 16


class LinearState(NamedTuple):
    errors: FilterState
    position: int  # the number of rows before the next
    ahead: int = 1  # how far the next row is from the last known value
    companions: FloatArray | None = None  # the filter's states for the uncertain terms
    volatility: FloatArray = _volatility.UNSEEN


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
    ignored: tuple[Event, ...] = ()  # whose values are taken as missing
    hazard: Hazard | None = None
    sampling_error: SamplingError | None = None  # without it, the parameters are taken as known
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
            _warn_if_exact(regression, sigma2_of_z, sum(are_free))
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
        """Do what `dataclasses.replace` does, but quickly, since an average makes many."""
        twin = object.__new__(LinearModel)
        vars(twin).update(self.__getstate__(), **changes)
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
    def wave_periods(self) -> set[float]:
        """The periods of its Fourier terms."""
        return {term.period for term in self.terms.owned if isinstance(term, Wave)}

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

    def with_sampling_error(
        self,
        y: FloatArray,
        X: FloatArray,
        also: Sequence[int] = (),
        n_choices: int = 0,
        *,
        is_alone: bool = True,
    ) -> "LinearModel":
        """Return the model that allows for having been estimated on these rows.

        `also` gives the places of terms that are uncertain, although they were not estimated.
        Each of the `n_choices` that led to this model adds as much variance as a lag does.
        Unless it `is_alone`, other members of an average stand for other lags and differences.
        """
        if not self.sigma2:
            return self
        places, n_lags, n_terms = uncertain_places(self.free.tobytes(), len(self.effects), (*also,))
        visible = self.visible(y)[self.begins :]
        known = visible[~np.isnan(visible)]
        count = max(len(known) - (len(self.delta) - 1), 1)
        memory = _volatility.shortest_memory((*self.periods, *self.wave_periods))
        # A lone mean or drift learns as much from each row, so the last rows stand for them all.
        is_even = len(places) < 2 and not (places > DRIFT).any()
        first = self._first_needed(y, memory) if is_even else self.begins
        u = self._scaled(y[first:], first) - self.terms.level(self.effects, first, X[first:])
        kalman, columns = self._filter, self._columns(places, first, X[first:])
        companions = np.zeros((len(places), kalman.size + 1))
        centre, variances, after = kalman.run(kalman.start(), u, companions, columns)
        white = _forecasts.standardised(columns, variances, u)
        others: dict[str, Any] = {"memory": memory}
        if is_alone:
            others["persistence"] = persistence(
                self.factors, self.free, self.delta, count, n_choices > 0
            )
        if self.boxcox is not None and self.boxcox.power < 1:
            others["largest"] = float(known.max())
        count = len(white) or 1 if first == self.begins else count
        if DRIFT in also and not self.free[self.n_lags + DRIFT] and count < _DRIFT_PRIOR:
            white[:, places == DRIFT] *= math.sqrt(_DRIFT_PRIOR / count)
        error = SamplingError.of(places, white, count, n_lags, n_terms, n_choices, **others)
        model = self.changed(sampling_error=error)
        volatility = model._follow_noise(_volatility.UNSEEN, u - centre, variances)[1]
        state = LinearState(after, len(y), _ahead_after(u), companions, volatility)
        vars(model).update(_filter=kalman, _resumed=(y, X, state))  # `resume` would repeat that
        return model

    def effect_errors(self, y: FloatArray, X: FloatArray) -> FloatArray:
        """Return the standard errors of the effects, taking the lags as known."""
        errors, error = np.zeros(len(self.effects)), self.with_sampling_error(y, X).sampling_error
        if error is not None:
            errors[error.places] = math.sqrt(self.sigma2) * np.linalg.norm(error.root, axis=1)
        return errors

    def visible(self, y: FloatArray, position: int = 0) -> FloatArray:
        """Return rows from `position` with NaN for the values that are ignored."""
        return np.where(covered(self.ignored, position, len(y)), np.nan, y) if self.ignored else y

    def errors(self, y: FloatArray, X: FloatArray) -> FloatArray:
        """Return `u` in the training rows."""
        return self._scaled(y, 0) - self.terms.level(self.effects, 0, X)

    def smooth(self, y: FloatArray, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the training rows with their gaps filled, and those without the events too."""
        scaled = smooth(self._filter, self.errors(y, X)) + self.terms.level(self.effects, 0, X)
        is_event = [isinstance(term, Event) for term in self.terms.owned]
        effects = self.effects.copy()
        effects[self.terms.of_owned] *= is_event
        events = self.terms.owned_level(effects, 0, len(y))
        whole, cleaned = scaled, scaled - events
        if self.boxcox is not None:
            whole, cleaned = self.boxcox.inverse(whole), self.boxcox.inverse(cleaned)
        is_untouched = (events == 0) & ~np.isnan(self.visible(y))
        return np.where(np.isnan(y), whole, y), np.where(is_untouched, y, cleaned)

    def start(self) -> LinearState:
        error = self.sampling_error
        companions = None if error is None else np.zeros((len(error.places), self._filter.size + 1))
        return LinearState(self._filter.start(), 0, 1, companions)

    def filter(
        self, state: LinearState, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[GaussianPrediction, LinearState]:
        if state.position >= self.begins:
            return self._run(state, y, X, X_asked)[:2]
        skipped = min(self.begins - state.position, len(y))
        state = state._replace(position=state.position + skipped)
        unknown = np.full(skipped, np.nan)
        if skipped == len(y):
            return GaussianPrediction(unknown, unknown, self.boxcox), state
        asked = None if X_asked is None else X_asked[skipped:]
        later, state, _ = self._run(state, y[skipped:], X[skipped:], asked)
        rows = {name: getattr(later, name) for name in ("centre", "spread", "noise", "knots")}
        rows = {name: np.r_[unknown, each] for name, each in rows.items() if each is not None}
        ignored = covered(self.ignored, state.position - len(y), len(y))
        return replace(later, ignored=ignored, **rows), state

    def resume(self, y: FloatArray, X: FloatArray) -> LinearState:
        known = vars(self).get("_resumed")
        if known is not None and known[0] is y and known[1] is X:
            return known[2]
        start, error = self.start(), self.sampling_error
        first = self._first_needed(y, 0 if error is None else error.memory)
        u = self._scaled(y[first:], first) - self.terms.level(self.effects, first, X[first:])
        columns = None if error is None else self._columns(error.places, first, X[first:])
        centre, variances, after = self._filter.run(start.errors, u, start.companions, columns)
        volatility = self._follow_noise(start.volatility, u - centre, variances)[1]
        return LinearState(after, len(y), _ahead_after(u), start.companions, volatility)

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
        unknown, error = np.full(len(X), np.nan), self.sampling_error
        prediction, _, loadings = self._run(state, unknown, X)
        deviations = self._filter.deviations(state.errors, shocks, sigma, rng)
        if error is not None and loadings is not None:
            deviations *= np.sqrt(self._follow_noise(state.volatility, unknown, np.ones(len(X)))[0])
            deviations += sigma * rng.standard_normal((n_paths, loadings.shape[1])) @ loadings.T
            deviations *= np.sqrt(error.inflation * error.growth(state.ahead + np.arange(len(X))))
        if self.hazard is not None:
            deviations += self.hazard.draw(shape, state.position, state.ahead, rng)
        if error is not None:
            deviations *= np.sqrt(error.df / rng.chisquare(error.df, (n_paths, 1)))
        return prediction.in_units(prediction.centre + deviations)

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
    ) -> tuple[GaussianPrediction, LinearState, FloatArray | None]:
        """Filter, and return too how predictions move with the effects' standardised errors."""
        position, error = state.position, self.sampling_error
        level = self.terms.level(self.effects, position, X)
        u, companions, loadings = self._scaled(y, position) - level, state.companions, None
        sigma, distances = math.sqrt(self.sigma2), _forecasts.steps_ahead(u, state.ahead)
        if error is None or companions is None:
            centre, variance, after = self._filter.run(state.errors, u)
            spread, volatility = _forecasts.spreads(variance, sigma), state.volatility
        else:
            companions, columns = companions.copy(), self._columns(error.places, position, X)
            centre, variance, after = self._filter.run(state.errors, u, companions, columns)
            variance, volatility = self._follow_noise(state.volatility, u - centre, variance)
            loadings = columns.dot(error.root)
            spread = _forecasts.spreads(variance, sigma, error.inflation, loadings)
            if error.persistence is not None:
                spread *= np.sqrt(error.growth(distances[:-1]))
        if X_asked is not None:
            level = self.terms.level(self.effects, position, X_asked)
        if self.hazard is not None:
            spread = np.hypot(spread, np.sqrt(self.hazard.variances(position, distances[:-1])))
        prediction = GaussianPrediction(centre + level, spread, self.boxcox)
        if self.ignored:
            prediction.ignored = covered(self.ignored, position, len(y))
        if self.boxcox is not None:
            prediction.noise = _forecasts.spreads(variance, sigma)
        if error is not None:
            prediction.df = error.df
            prediction.knots = None if error.largest is None else error.knots(prediction.median)
        state = LinearState(after, position + len(y), distances.item(-1), companions, volatility)
        return prediction, state, loadings

    def _follow_noise(
        self, state: FloatArray, errors: FloatArray, variances: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        error = self.sampling_error
        if error is None or not error.memory:
            return variances, state
        return _volatility.follow(state, error.memory, errors, variances, math.sqrt(self.sigma2))

    def _first_needed(self, y: FloatArray, memory: float) -> int:
        """Return the position from which the rows decide the state, and the size of the noise."""
        first = self._filter.first_needed(self.visible(y)[self.begins :])
        return self.begins + max(first - _volatility.reach(memory), 0)

    def _scaled(self, y: FloatArray, position: int) -> FloatArray:
        y = self.visible(y, position)
        return y if self.boxcox is None else self.boxcox.forward(y)

    def _columns(self, places: IntArray, position: int, X: FloatArray) -> FloatArray:
        columns = np.empty((len(X), len(places)))
        for j, place in enumerate(places.tolist()):
            columns[:, j] = self.terms.column(place, X, position)
        return columns


_FIELDS = tuple(field.name for field in fields(LinearModel))
_field_values = operator.attrgetter(*_FIELDS)


def _ahead_after(u: FloatArray) -> int:
    """Return the `ahead` of the state that follows the first rows."""
    return int(_forecasts.steps_ahead(u, 1)[-1]) if math.isnan(u[-1]) else 1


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
