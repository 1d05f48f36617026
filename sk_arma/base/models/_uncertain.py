"""A linear model whose predictions allow for its having been estimated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._data import DRIFT
from ..._native import _forecasts
from ..._numerics import FilterState, Scatter
from ..._utils import FloatArray, IntArray, record
from . import _volatility
from ._gaussian import GaussianPrediction
from ._linear import LinearModel, LinearState, ahead_after
from ._persistence import Persistence, persistence

_UNDETERMINED = 1e-12  # a singular value of unit columns that is only rounding
_FEWEST_DF = 3.0  # Student's distribution has no variance with fewer
_BEYOND = 0.5  # times the root of the degrees of freedom: 5 times the largest of 100 values

# A drift that was left out is no more in doubt than so many values would leave it. With fewer, its
# standard error passes the drifts that real series have.
_DRIFT_PRIOR = 16


@record("sampling error")
@dataclass(frozen=True)
class SamplingError:
    """The sampling error of a model's estimates.

    That of the effects is exact, by generalised least squares. That of the variance gives Student's
    distribution. Each lag coefficient adds one part in n to the variance, as it does one step
    ahead (Akaike's final prediction error), and further ahead its `persistence`.
    """

    places: IntArray  # of the terms whose effects are uncertain
    root: FloatArray  # times its transpose, their covariance over the noise variance
    inflation: float  # of the noise variance
    df: float
    memory: float  # the shortest half-life at which the size of the noise is followed
    persistence: Persistence | None
    largest: float | None  # of the values, if the model's scale can explode
    most_noise: float  # the largest spread that counts towards the mean on that scale

    def growth(self, ahead: IntArray) -> FloatArray | float:
        """Return the further factor on the variance of rows so far `ahead` of a known value."""
        if self.persistence is None:
            return 1.0
        return self.persistence.ratios(int(ahead.max(initial=1)))[ahead - 1]


class _Carried(NamedTuple):
    companions: FloatArray  # the filter's states for the uncertain terms
    volatility: FloatArray


@record("uncertain model")
@dataclass(frozen=True, kw_only=True)
class UncertainModel(LinearModel):
    """It has the same medians as the `LinearModel`, and wider intervals."""

    sampling_error: SamplingError

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"sampling_error": self.sampling_error}

    def start(self) -> LinearState:
        companions = np.zeros((len(self.sampling_error.places), self._filter.size + 1))
        return LinearState(self._filter.start(), 0, 1, _Carried(companions, _volatility.UNSEEN))

    def resume(self, y: FloatArray, X: FloatArray) -> LinearState:
        known = vars(self).get("_resumed")
        if known is not None and known[0] is y and known[1] is X:
            return known[2]
        error = self.sampling_error
        run_in = _run_in(self, y, error.memory)
        return _pass_over(self, y, X, run_in, error.places, error.memory)[0]

    def _predict(
        self, state: LinearState, u: FloatArray, X: FloatArray, level: FloatArray, ahead: IntArray
    ) -> tuple[GaussianPrediction, FilterState, _Carried]:
        error, sigma = self.sampling_error, math.sqrt(self.sigma2)
        companions, columns = (
            state.more.companions.copy(),
            _columns(self, error.places, state.position, X),
        )
        centre, variance, after = self._filter.run(state.errors, u, companions, columns)
        variance, volatility = _volatility.follow(
            state.more.volatility, error.memory, u - centre, variance, sigma
        )
        spread = _forecasts.spreads(variance, sigma, error.inflation, columns.dot(error.root))
        if error.persistence is not None:
            spread *= np.sqrt(error.growth(ahead))
        prediction = GaussianPrediction(centre + level, spread, self.boxcox, error.df)
        if self.boxcox is not None:
            prediction.noise = np.minimum(_forecasts.spreads(variance, sigma), error.most_noise)
        if error.largest is not None:
            # A series vouches for its scale only near its own values, and the further the longer
            # it is. Beyond that the scale goes on straight, so that no limit can explode.
            with np.errstate(over="ignore"):
                reach = max(_BEYOND * math.sqrt(error.df), 1.0)
                prediction.knots = reach * np.fmax(prediction.median, error.largest)
        return prediction, after, _Carried(companions, volatility)

    def _scatter(self, state: LinearState, X: FloatArray) -> Scatter:
        error, sigma, unknown = self.sampling_error, math.sqrt(self.sigma2), np.full(len(X), np.nan)
        columns = _columns(self, error.places, state.position, X)
        self._filter.run(state.errors, unknown, state.more.companions.copy(), columns)
        size = _volatility.follow(
            state.more.volatility, error.memory, unknown[:1], np.ones(1), sigma
        )[0]
        of_noise, of_effects = super()._scatter(state, X), sigma * columns.dot(error.root).T
        widths = np.sqrt(error.inflation * error.growth(state.ahead + np.arange(len(X))))

        def deviations(shocks: FloatArray, rng: np.random.Generator) -> FloatArray:
            noise = of_noise(shocks, rng) * math.sqrt(size.item())
            draws = rng.standard_normal((len(shocks), len(of_effects)))
            return (noise + draws.dot(of_effects)) * widths

        return deviations


def with_sampling_error(
    model: LinearModel,
    y: FloatArray,
    X: FloatArray,
    also: Sequence[int] = (),
    n_choices: int = 0,
    *,
    is_alone: bool = True,
    is_level_fixed: bool = False,
) -> LinearModel:
    """Return the model that allows for having been estimated on these rows.

    `also` gives the places of terms that are uncertain, although they were not estimated.
    Each of the `n_choices` that led to this model adds as much variance as a lag does.
    Unless it `is_alone`, other members of an average stand for other lags and differences.
    A model may let the level wander although it `is_level_fixed` by the tests. That widens its
    intervals, but must not raise its mean on a Box-Cox scale.
    """
    if not model.sigma2:
        return model
    places, n_lags, n_terms = _uncertain_places(model.free.tobytes(), len(model.effects), (*also,))
    memory = _volatility.shortest_memory((*model.periods, *(w.period for w in model.waves)))
    # A lone mean or drift learns as much from each row, so the last rows stand for them all.
    is_even = len(places) < 2 and places.sum() <= DRIFT
    run_in, lost = _run_in(model, y, memory) if is_even else None, len(model.delta) - 1
    state, white = _pass_over(model, y, X, run_in, places, memory)
    skipped = y[:0] if run_in is None else model.visible(y[: run_in.stop])[model.begins + lost :]
    count = max(len(white) + int(np.count_nonzero(~np.isnan(skipped))), 1)
    if count < _DRIFT_PRIOR and DRIFT in also and not model.free[model.n_lags + DRIFT]:
        white[:, places == DRIFT] *= math.sqrt(_DRIFT_PRIOR / count)
    spare = max(count - n_lags - n_terms, 1)
    can_explode = model.boxcox is not None and model.boxcox.power < 1
    most_noise = math.inf
    if is_level_fixed and can_explode and len(model.delta) > 1:
        most_noise = float(np.nanstd(model._scaled(y, 0)))
    error = SamplingError(
        places,
        _inverse_root(white) * math.sqrt(len(white) / count),
        count / spare * (1 + n_lags / count) * (1 + n_choices / count),
        max(spare, _FEWEST_DF),
        memory,
        persistence(model, count, is_chosen=n_choices > 0) if is_alone else None,
        float(np.fmax.reduce(model.visible(y))) if can_explode else None,
        most_noise,
    )
    uncertain = object.__new__(UncertainModel)
    vars(uncertain).update(vars(model), sampling_error=error, _resumed=(y, X, state))
    return uncertain


def effect_errors(model: LinearModel, y: FloatArray, X: FloatArray) -> FloatArray:
    """Return the standard errors of the effects, taking the lags as known."""
    errors = np.zeros(len(model.effects))
    uncertain = with_sampling_error(model, y, X, is_alone=False)
    if isinstance(uncertain, UncertainModel):
        error = uncertain.sampling_error
        errors[error.places] = math.sqrt(model.sigma2) * np.linalg.norm(error.root, axis=1)
    return errors


def _pass_over(
    model: LinearModel,
    y: FloatArray,
    X: FloatArray,
    run_in: slice | None,
    places: IntArray,
    memory: float,
) -> tuple[LinearState, FloatArray]:
    """Return the last state, and the whitened terms at `places` in the rows after any `run_in`."""
    kalman, sigma = model._filter, math.sqrt(model.sigma2)
    if run_in is None:
        first, start, kept = model.begins, kalman.start(), slice(None)
    else:
        first, start, kept = run_in.start, kalman.steady(), slice(run_in.stop - run_in.start, None)
    u = model._scaled(y[first:], first) - model.terms.level(model.effects, first, X[first:])
    columns = _columns(model, places, first, X[first:])
    companions = np.zeros((len(places), kalman.size + 1))
    centre, variances, after = kalman.run(start, u, companions, columns)
    errors, variances = (u - centre)[kept], variances[kept]
    volatility = _volatility.follow(_volatility.UNSEEN, memory, errors, variances, sigma)[1]
    state = LinearState(after, len(y), ahead_after(u), _Carried(companions, volatility))
    return state, _forecasts.standardised(columns[kept], variances, u[kept])


def _run_in(model: LinearModel, y: FloatArray, memory: float) -> slice | None:
    """Return a run-in that leaves enough rows to decide the size of the noise."""
    kept = _volatility.reach(memory)
    return model._run_in(y, int(kept)) if kept < len(y) else None


def _columns(model: LinearModel, places: IntArray, position: int, X: FloatArray) -> FloatArray:
    return model.terms.columns(places.tolist(), X, position)


@lru_cache(maxsize=256)  # the members of an average are much alike
def _uncertain_places(
    free: bytes, n_terms: int, also: tuple[int, ...]
) -> tuple[IntArray, int, int]:
    """Return the places of the uncertain terms, and how many lags and terms were estimated.

    `free` flags the estimated lags and then the terms. `also` gives further uncertain places.
    """
    estimated = [place for place, is_free in enumerate(free[-n_terms:]) if is_free]
    places = np.array(sorted({*estimated, *also}), dtype=np.int64)
    places.flags.writeable = False
    return places, sum(free[:-n_terms]), len(estimated)


def _inverse_root(columns: FloatArray) -> FloatArray:
    """Return a root of the inverse of the cross products, in the directions that they fix."""
    if not columns.shape[1]:
        return np.empty((0, 0))
    if columns.shape[1] == 1:  # the usual case, and much quicker
        square = np.vdot(columns, columns)
        if square:
            return np.array([[1 / math.sqrt(square)]])
    sizes = np.sqrt(np.add.reduce(columns * columns))
    sizes[sizes == 0] = 1.0
    _, values, axes = np.linalg.svd(columns / sizes, full_matrices=False)
    known = values > _UNDETERMINED
    return axes[known].T / values[known] / sizes[:, None]
