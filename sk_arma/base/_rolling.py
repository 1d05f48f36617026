"""Forecast each of some observed rows from a fixed number of steps before it, for the scorers."""

from typing import NamedTuple

import numpy as np

from .._utils import Data, FloatArray, check_cells
from ._forecaster import BaseForecaster
from .models import quantiles_of


class Ahead(NamedTuple):
    """Rolling forecasts in the caller's row order; NaN where a row has no origin."""

    actual: FloatArray
    mean: FloatArray
    log_density: FloatArray
    quantiles: FloatArray  # shaped like `mean`, with a last axis for the probabilities asked for


def predict_ahead(
    forecaster: BaseForecaster,
    X: Data,
    y: Data,
    horizon: int,
    probabilities: tuple[float, ...],
    parameter_uncertainty: bool,
) -> Ahead:
    """No forecast starts inside the training span, if the rows follow it."""
    fitted = forecaster._predictor(parameter_uncertainty)
    span, model = forecaster._observed(fitted, X, y, needs_every_row=False), fitted.model
    check_cells(span.y.size * len(probabilities), "Use shorter folds or fewer quantiles.")
    quantiles = np.full((*span.y.shape, len(probabilities)), np.nan)
    if horizon == 1:
        ahead = fitted.predict(span)
        mean, density = ahead.mean, ahead.log_density(span.y)
        if probabilities:
            quantiles = quantiles_of(ahead, probabilities)
    else:
        mean, density = np.full(span.y.shape, np.nan), np.full(len(span.y), np.nan)
        state, origin = span.state, 0
        for row in np.sort(span.rows[span.rows >= horizon - 1]):
            known, steps = slice(origin, row - horizon + 1), slice(row - horizon + 1, row + 1)
            if known.stop > origin:
                state, origin = model.filter(state, span.y[known], span.X[known])[1], known.stop
            ahead = model.filter(state, np.full_like(span.y[steps], np.nan), span.X[steps])[0]
            mean[row], density[row] = ahead.mean[-1], ahead.log_density(span.y[steps])[-1]
            if probabilities:
                quantiles[row] = quantiles_of(ahead, probabilities)[-1]
    actual, mean, quantiles = (forecaster._pick(part, span) for part in (span.y, mean, quantiles))
    return Ahead(actual, mean, span.pick(density), quantiles)
