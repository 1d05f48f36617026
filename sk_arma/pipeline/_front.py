"""The first steps of a fitted ForecastPipeline, as a slice gives them."""

import operator
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.pipeline import Pipeline

from .._utils import Data
from ._transformers import is_skipped


class Front(Pipeline):
    """Takes rows the way that its owner does. Cloned or fitted again, it is a plain Pipeline."""

    _owner: Any = None

    @classmethod
    def of(cls, owner: Any, count: int) -> "Front":
        front = cls(owner.steps[:count])
        front._owner = owner
        return front

    def transform(self, X: Data, **params: Any) -> Data:
        """Return a frame of what the next step would get for each row of `X`."""
        if self._owner is None:
            return super().transform(X, **params)
        steps = [step for _, step in self.steps]
        return replace(self._owner._route, transformers=steps).future(None, X)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of those columns."""
        active = [step for _, step in self.steps if not is_skipped(step)]
        if self._owner is None or not active:
            return super().get_feature_names_out(input_features)
        return active[-1].get_feature_names_out()

    def fit(self, X: Data, y: Data = None, **params: Any) -> Self:
        """Fit the steps as a Pipeline does."""
        self._owner = None
        return super().fit(X, y, **params)

    def fit_transform(self, X: Data, y: Data = None, **params: Any) -> Data:
        """Fit the steps and transform, as a Pipeline does."""
        self._owner = None
        return super().fit_transform(X, y, **params)

    def __sklearn_clone__(self) -> Pipeline:
        return Pipeline(self.steps).__sklearn_clone__()

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A pickle names no private class."""
        if self._owner is None:
            return Pipeline, (self.steps,)
        return operator.getitem, (self._owner, slice(len(self)))
