"""Reach the forecaster inside pipelines and searches, which pass on only `predict` and `score`."""

import copy
from collections.abc import Iterator
from typing import Any

from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._utils import Data
from ._forecaster import BaseForecaster


class Chain:
    """A pipeline that has every verb, and leads rows to its forecaster by itself."""

    steps: list[tuple[str, Any]]

    def _reach_future(self, steps: Data, X: Data) -> tuple[BaseForecaster, Data]:
        """Return the forecaster, and its rows for the arguments of `forecast`."""
        raise NotImplementedError

    def _reach_observed(
        self, X: Data, y: Data, *, is_new: bool = False
    ) -> tuple[BaseForecaster, Data, Data]:
        """Return the forecaster, and its `X` and `y`. New values are never the training series."""
        raise NotImplementedError


def reach_observed(
    estimator: Any, X: Data, y: Data, *, is_new: bool = False
) -> tuple[BaseForecaster, Data, Data]:
    """Return the fitted forecaster that answers for `estimator`, with its `X` and `y`."""
    estimator, X = unwrap(estimator, X)
    if isinstance(estimator, Chain):
        return estimator._reach_observed(X, y, is_new=is_new)
    return *reach_forecaster(estimator, X), y


def reach_forecaster(estimator: Any, X: Data, steps: Data = None) -> tuple[BaseForecaster, Data]:
    """Return the fitted forecaster that answers for `estimator`, and its rows to forecast."""
    estimator, X = unwrap(estimator, X)
    if isinstance(estimator, Chain):
        if X is not None or steps is not None:
            return estimator._reach_future(steps, X)
        check_is_fitted(estimator)
        estimator = unwrap(estimator.steps[-1][1], None)[0]
    if not isinstance(estimator, BaseForecaster):
        raise TypeError(
            "Expected an sk_arma forecaster of one series or one system, or a Pipeline or "
            f"search that ends in one; found {type(estimator).__name__}. Take a panel's series "
            "one at a time. Evaluate other regressors with cross_val_score and TimeSeriesSplit."
        )
    return estimator, X


def unwrap(estimator: Any, X: Data) -> tuple[Any, Data]:
    """Return whatever lies inside plain pipelines and searches, and `X` as it would get it."""
    if isinstance(estimator, BaseForecaster):  # a panel asks for each series, so this must be quick
        return estimator, X
    for layer in _layers(estimator):
        if isinstance(layer, Pipeline) and len(layer) > 1 and X is not None:
            X = layer[:-1].transform(X)
        elif _is_search(layer) and not hasattr(layer, "best_estimator_"):
            check_is_fitted(layer)
            raise ValueError(
                f"This {type(layer).__name__} has refit=False, so it holds no fitted model. "
                "Set refit=True."
            )
    return layer, X


def last_part(estimator: Any) -> Any:
    """Return what `unwrap` would reach, whether `estimator` is fitted or not."""
    return list(_layers(estimator))[-1]


def _layers(estimator: Any) -> Iterator[Any]:
    """Yield an estimator, and then what each plain Pipeline, search or FrozenEstimator holds."""
    yield estimator
    if isinstance(estimator, Pipeline):
        yield from _layers(estimator[-1])
    elif isinstance(estimator, FrozenEstimator):
        yield from _layers(estimator.estimator)
    elif _is_search(estimator):
        yield from _layers(getattr(estimator, "best_estimator_", estimator.estimator))


def _is_search(estimator: Any) -> bool:
    """A selector has a `refit` of its own, and a FrozenEstimator shows that of what it holds."""
    if isinstance(estimator, BaseForecaster | FrozenEstimator):
        return False
    return hasattr(estimator, "refit") and hasattr(estimator, "estimator")


def parts(estimator: Any) -> Iterator[Any]:
    """Yield an estimator and all those among its parameters, the candidates of a search too."""
    if isinstance(estimator, dict):
        inner = list(estimator.values())
    elif isinstance(estimator, list | tuple):
        inner = list(estimator)
    elif hasattr(estimator, "get_params") and not isinstance(estimator, type):
        yield estimator
        inner = list(estimator.get_params(deep=False).values())
    else:
        return
    for value in inner:
        yield from parts(value)


def frozen_parts(estimator: Any) -> list[FrozenEstimator]:
    """Return the parts of an estimator that `clone` shares and `fit` leaves as they are."""
    return [part for part in parts(estimator) if isinstance(part, FrozenEstimator)]


def is_frozen_forecaster(estimator: Any) -> bool:
    """Tell whether this is a frozen forecaster, or a frozen Pipeline or search around one."""
    if not isinstance(estimator, FrozenEstimator):
        return False
    return isinstance(last_part(estimator), BaseForecaster | Chain)


def clone_apart(estimator: Any) -> Any:
    """Return a clone that shares nothing with `estimator`, not even what is frozen."""
    return copy.deepcopy(clone(estimator)) if frozen_parts(estimator) else clone(estimator)
