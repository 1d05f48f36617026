"""Point forecasts of every step of a series, each from a fixed number of steps before it."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ..._numerics import Filter, psi_weights
from ..._utils import FloatArray, IntArray
from ._floor import Floored
from ._gaussian import GaussianPrediction
from ._linear import LinearModel
from ._mixture import Mixture, MixturePrediction
from ._positive import Positive, positive_part
from ._protocols import Model, Prediction
from ._uncertain import UncertainModel

_SURELY = 0.5  # of a spread scaled from the one-step spread, which the true one exceeds


class _Run(NamedTuple):
    """What the filter made of each value of a series of errors."""

    u: FloatArray
    predicted: FloatArray
    variances: FloatArray
    gains: FloatArray


def means_ahead(model: Model, y: FloatArray, horizon: int, steps: IntArray) -> FloatArray:
    """Return the forecast of each of the sorted `steps` from the values `horizon` or more before.

    The model is of one series, has no regressors, and starts at the first value of `y`.
    """
    X, means = np.empty((len(y), 0)), _all_at_once(model, y, horizon)[steps]
    # The rest, such as those near a diffuse start, are forecast one at a time.
    state, known = model.start(), 0
    for i in np.flatnonzero(np.isnan(means)):
        origin = max(int(steps[i]) - horizon + 1, 0)
        if origin > known:
            state, known = model.filter(state, y[known:origin], X[known:origin])[1], origin
        count = int(steps[i]) + 1 - origin
        means[i] = model.filter(state, np.full(count, np.nan), X[:count])[0].mean[-1]
    return means


def _all_at_once(model: Model, y: FloatArray, horizon: int) -> FloatArray:
    """Return the mean of every step, or NaN where only a forecast of its own can tell."""
    if isinstance(model, Floored):  # each origin knows for itself whether the floor still holds
        means = _all_at_once(model.free, y, horizon)
        is_lifted = (_later(np.cumsum(y < 0), horizon) > 0) & (not model.is_firm)
        return np.where(is_lifted, means, np.maximum(means, 0.0))
    if isinstance(model, LinearModel) and not model.begins and model.boxcox is None:
        return _centres(model, y, horizon)[0]
    members = model.members if isinstance(model, Mixture) else (model,)
    parts = [part for one in members if (part := _predict(one, y, horizon)) is not None]
    if len(parts) < len(members):
        return np.full(len(y), np.nan)
    if not isinstance(model, Mixture):
        return parts[0].mean
    # A member that is absent, or that is doubted even by too narrow a spread, changes the weights.
    mixture = MixturePrediction(parts, model.weights)
    is_usual = np.isclose(mixture.weights, model.weights[:, None], rtol=1e-12, atol=0).all(axis=0)
    return np.where(is_usual, mixture.mean, np.nan)


def _predict(model: Model, y: FloatArray, horizon: int) -> Prediction | None:
    """Return a linear model's prediction of every step. Its means are exact, but not its spread."""
    X = np.empty((len(y), 0))
    free, seen = (model.free, positive_part(y)) if isinstance(model, Positive) else (model, y)
    if not isinstance(free, LinearModel) or free.begins:
        return None
    centre, run = _centres(free, seen, horizon)
    growth = _growth(free._filter, run, horizon)
    first = cast(GaussianPrediction, model.filter(model.start(), y, X)[0])
    centre[np.isnan(_later(first.centre, horizon - 1))] = np.nan
    spread = _later(first.spread, horizon - 1) * growth
    ahead = replace(first, centre=centre, spread=_SURELY * spread, noise=spread, knots=None)
    if not isinstance(free, UncertainModel) or first.noise is None:
        return ahead
    error = free.sampling_error
    ahead.noise = np.minimum(_later(first.noise, horizon - 1) * growth, error.most_noise)
    if error.largest is not None and first.knots is not None:
        reach = first.knots / np.fmax(first.median, error.largest)
        ahead.knots = reach * np.fmax(ahead.median, error.largest)
    return ahead


def _later(values: FloatArray, steps: int) -> FloatArray:
    return np.r_[np.full(min(steps, len(values)), np.nan), values][: len(values)]


def _centres(model: LinearModel, y: FloatArray, horizon: int) -> tuple[FloatArray, _Run]:
    """Return the forecast of every step on the model's own scale, and the run behind them."""
    X, kalman = np.empty((len(y), 0)), model._filter
    u, gains = model.errors(y, X), np.empty((len(y), kalman.size))
    predicted, variances, _ = kalman.run(kalman.start(), u, gains=gains)
    run = _Run(u, predicted, variances, gains)
    return _from_every_state(kalman, run, horizon) + model.terms.level(model.effects, 0, X), run


def _from_every_state(kalman: Filter, run: _Run, horizon: int) -> FloatArray:
    """Forecast from all origins at once; NaN where the state is not yet known.

    The state moves as ``a[t + 1, i] = a[t, i + 1] + transition[i] u[t] - gain[t, i] v[t]``, where
    ``v[t]`` is the error of prediction, and a missing ``u[t]`` is its prediction. So each element
    follows from the next for all `t` together. A forecast weighs the elements by the responses of
    the AR part alone.
    """
    u, predicted, _, gains = run
    filled = np.where(np.isnan(u), predicted, u)
    responses = psi_weights(kalman.transition, [], horizon)
    element, total = np.zeros(len(u) + 1), np.zeros(len(u) + 1)
    for i in reversed(range(kalman.size)):
        news = kalman.transition[i] * filled - gains[:, i] * (filled - predicted)
        element = np.r_[0.0, element[:-1] + news]
        if i < horizon:
            total += responses[horizon - 1 - i] * element
    # Entry t of the total is the forecast of step t + horizon - 1. A diffuse element may lie
    # anywhere in the state, so none is trusted until a whole state's length after the last.
    unknown = np.convolve(np.isnan(predicted), np.ones(kalman.size + 1))[: len(u)] > 0
    forecasts = np.where(unknown, np.nan, total[: len(u)])
    return _later(forecasts, horizon - 1)


def _growth(kalman: Filter, run: _Run, horizon: int) -> FloatArray:
    """Return each forecast's standard error, over that of one step from the same origin.

    Its variance is the step's own, plus what each value since the origin has explained of it.
    """
    u, _, variances, gains = run
    responses = psi_weights(kalman.transition, [], horizon)
    explained, variance = np.where(np.isnan(u), 0.0, variances), variances.copy()
    moves = kalman.transition - gains  # of the state, by an error of 1
    for lag in range(1, min(horizon, len(u))):
        weights = responses[:lag][::-1][: kalman.size]
        variance += _later((moves[:, : len(weights)] @ weights) ** 2 * explained, lag)
    return np.sqrt(variance / _later(variances, horizon - 1))
