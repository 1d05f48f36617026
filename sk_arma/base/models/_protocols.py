"""What the verbs need of a fitted model, and of its predictions."""

from typing import Any, Protocol

import numpy as np

from ..._data import Training
from ..._utils import FloatArray


class Prediction(Protocol):
    """The distribution of each row given those before it. NaN where it has none."""

    @property
    def mean(self) -> FloatArray: ...

    @property
    def median(self) -> FloatArray: ...

    @property
    def std(self) -> FloatArray: ...

    @property
    def covariance(self) -> FloatArray | None:
        """(n, s, s) for several series."""

    def quantile(self, probability: float) -> FloatArray:
        """Return the value that each row falls below with that probability."""

    def interval(self, level: float) -> tuple[FloatArray, FloatArray]: ...

    def log_density(self, y: FloatArray) -> FloatArray:
        """Return one value a row, NaN where `y` is missing."""

    def is_refuted_by(self, y: FloatArray) -> bool:
        """Tell whether `y` misses a prediction that has next to no spread."""


def quantiles_of(prediction: Prediction, probabilities: tuple[float, ...]) -> FloatArray:
    """Return each row's quantiles along a last axis."""
    return np.stack([prediction.quantile(p) for p in probabilities], axis=-1)


class Model(Protocol):
    """Fixed parameters. A model is immutable, and no method changes the state that it is given."""

    def start(self) -> Any:
        """Return the state before the first training row."""

    def filter(
        self, state: Any, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[Prediction, Any]:
        """Predict each row from those before it. NaN is missing, so to forecast is to filter NaN.

        `X_asked` replaces `X` in each row's own prediction, but not in what later rows learn.
        """

    def resume(self, y: FloatArray, X: FloatArray) -> Any:
        """Return the state after the training rows."""

    def simulate(
        self,
        state: Any,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        """Draw `len(X)` steps of each path, resampling the residuals of `history` if given."""
