"""Point forecasts of every step of a series, each from a fixed number of steps before it."""

import numpy as np

from ..._numerics import Filter, psi_weights
from ..._utils import FloatArray, IntArray
from ._floor import Floored
from ._linear import LinearModel
from ._protocols import Model


def means_ahead(model: Model, y: FloatArray, horizon: int, steps: IntArray) -> FloatArray:
    """Return the forecast of each of the sorted `steps` from the values `horizon` or more before.

    The model is of one series, has no regressors, and starts at the first value of `y`.
    """
    X, means = np.empty((len(y), 0)), np.full(len(steps), np.nan)
    free = model.free if isinstance(model, Floored) else model
    if isinstance(free, LinearModel) and not free.begins and free.boxcox is None:
        errors = _from_every_state(free._filter, free.errors(y, X), horizon)
        means = (errors + free.terms.level(free.effects, 0, X))[steps]
        if free is not model:  # each origin knows for itself whether the floor still holds
            means[means < 0] = np.nan
    # The rest, such as those near a diffuse start or on another scale, are forecast one at a time.
    state, known = model.start(), 0
    for i in np.flatnonzero(np.isnan(means)):
        origin = max(int(steps[i]) - horizon + 1, 0)
        if origin > known:
            state, known = model.filter(state, y[known:origin], X[known:origin])[1], origin
        count = int(steps[i]) + 1 - origin
        means[i] = model.filter(state, np.full(count, np.nan), X[:count])[0].mean[-1]
    return means


def _from_every_state(kalman: Filter, u: FloatArray, horizon: int) -> FloatArray:
    """Forecast from all origins at once; NaN where the state is not yet known.

    The state moves as ``a[t + 1, i] = a[t, i + 1] + transition[i] u[t] - gain[t, i] v[t]``, where
    ``v[t]`` is the error of prediction, and a missing ``u[t]`` is its prediction. So each element
    follows from the next for all `t` together. A forecast weighs the elements by the responses of
    the AR part alone.
    """
    gains = np.empty((len(u), kalman.size))
    predicted = kalman.run(kalman.start(), u, gains=gains)[0]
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
    return np.r_[np.full(horizon - 1, np.nan), forecasts][: len(u)]
