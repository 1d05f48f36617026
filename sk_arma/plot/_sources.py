"""What the diagnostic Displays read from a fitted forecaster."""

from typing import Any

import numpy as np
import pandas as pd

from .._utils import FloatArray
from ..base import BaseForecaster, Fitted, reach_forecaster
from ..base.models import LinearModel
from ..process import ARMAProcess


def column(forecaster: BaseForecaster, series: Any) -> tuple[tuple[Any, ...], str]:
    """Return the subscript that picks one series from a forecaster's arrays, and its name."""
    history = forecaster._history
    names = history.y_names or ()
    width = 1 if history.y.ndim == 1 else history.y.shape[1]
    if series is None and width == 1:
        position = 0
    elif series is not None and series in names:
        position = names.index(series)
    elif isinstance(series, int | np.integer) and 0 <= series < width:
        position = int(series)
    else:
        raise ValueError(
            f"series must name the one to draw, among {list(names or range(width))}; "
            f"got {series!r}."
        )
    name = names[position] if names else None
    return (..., position) if history.y.ndim == 2 else (...,), "" if name is None else str(name)


def numbered(fitted: Fitted, start: int, count: int) -> pd.Index:
    """Label consecutive steps by number: by year if the series was so indexed, or by position."""
    if fitted.layout.years is None:
        return pd.RangeIndex(start, start + count)
    first, step = fitted.layout.years
    return pd.RangeIndex(first + step * start, first + step * (start + count), step, name="Year")


def linear_model(estimator: Any) -> LinearModel:
    """Return the model of a univariate forecaster; of an average, that of its leading member."""
    forecaster: Any = reach_forecaster(estimator, None)[0]
    model = getattr(forecaster, "estimator_", forecaster)._model
    if not isinstance(model, LinearModel):
        raise TypeError(
            f"This Display needs a model of one series, and {type(forecaster).__name__} is "
            "multivariate. Use ResidualDisplay or ForecastDisplay, with series=."
        )
    return model


def process_of(estimator: Any) -> ARMAProcess:
    """Return a process as it is, or that of a forecaster's `linear_model`."""
    if isinstance(estimator, ARMAProcess):
        return estimator
    model = linear_model(estimator)
    return ARMAProcess(model.full_ar, model.full_ma, model.sigma2)


def modelled_series(estimator: Any) -> FloatArray:
    """Return what the ARMA part describes: the series after Box-Cox, regression and differences."""
    model, data = linear_model(estimator), reach_forecaster(estimator, None)[0]._history
    require_noise(model.sigma2)
    errors = model.errors(data.y, data.X)
    d = len(model.delta) - 1
    differences = errors[d:].copy()
    for lag in np.flatnonzero(model.delta)[1:]:
        differences += model.delta[lag] * errors[d - lag : -lag]
    return differences


def require_noise(spread: float) -> None:
    """Refuse a fit that leaves nothing to diagnose."""
    if not spread > 0:
        raise ValueError(
            "The model explains its series exactly, so there is no noise to diagnose. "
            "ForecastDisplay can still draw it."
        )
