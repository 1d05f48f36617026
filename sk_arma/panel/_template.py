"""The estimator that each series gets a clone of: what it may be, and the form that it takes."""

import copy
from typing import Any

from sklearn.pipeline import Pipeline

from ..base import BaseForecaster, Chain, frozen_parts, is_frozen_forecaster, last_part
from ..pipeline import ForecastPipeline


def as_template(estimator: Any) -> Any:
    """Refuse what cannot be fitted anew to each series, and make each Pipeline a ForecastPipeline.

    A plain Pipeline has no `update`, and loses the dates. The steps keep their names, so a search
    still finds its parameters. `estimator` is left as it is.
    """
    if any(map(is_frozen_forecaster, frozen_parts(estimator))):
        raise TypeError(
            "estimator holds a forecaster in a FrozenEstimator, which cannot be fitted, so every "
            "series would get the forecast of the one that it was trained on. Pass it unfrozen. "
            "To give all series the same coefficients, use ARIMA(fixed=...)."
        )
    if isinstance(estimator, BaseForecaster):
        return estimator
    if isinstance(estimator, Pipeline | Chain):
        *transformers, (name, last) = estimator.steps
        last = as_template(last)
        if isinstance(last, Chain):
            return ForecastPipeline(transformers + [(f"{name}_{n}", s) for n, s in last.steps])
        if isinstance(last_part(last), Chain):
            raise TypeError(
                "estimator is a pipeline that ends in a search over another. Put all the "
                "transformers in one pipeline, and search over that."
            )
        return estimator if isinstance(estimator, Chain) else ForecastPipeline(estimator.steps)
    if not getattr(estimator, "refit", False):
        raise TypeError(
            "estimator must be an sk_arma forecaster of one series, such as AutoARIMA(), or a "
            f"pipeline or a search with refit=True that ends in one; got {estimator!r}."
        )
    search = copy.copy(estimator)
    search.estimator = as_template(estimator.estimator)
    return search


def last_step(estimator: Any) -> BaseForecaster:
    """Return the forecaster that ends such an estimator, fitted or not."""
    if isinstance(estimator, BaseForecaster):
        return estimator
    last = last_part(estimator)
    return last_step(last.steps[-1][1]) if isinstance(last, Chain) else last
