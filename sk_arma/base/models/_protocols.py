"""The boundary between fitting and forecasting: all that a verb or a combination asks of a model.

A subclass writes the abstract methods. It may replace the others by quicker or better ones.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._data import Training
from ..._utils import FloatArray
from ._exact import is_refuting

PATH_CELLS = 50_000  # paths are drawn in blocks of so many numbers, which bounds the memory


class Prediction(ABC):
    """The distribution of each row given those before it. NaN where it has none."""

    @property
    @abstractmethod
    def mean(self) -> FloatArray: ...

    @property
    @abstractmethod
    def std(self) -> FloatArray: ...

    @abstractmethod
    def quantile(self, probability: float) -> FloatArray:
        """Return the value that each row falls below with that probability."""

    @abstractmethod
    def cdf(self, y: FloatArray) -> FloatArray:
        """Return the probability that each row is at most `y`."""

    @abstractmethod
    def log_density(self, y: FloatArray) -> FloatArray:
        """Return one value a row, NaN where `y` is missing."""

    @property
    def median(self) -> FloatArray:
        return self.quantile(0.5)

    @property
    def covariance(self) -> FloatArray | None:
        """(n, s, s) for several series."""
        return None

    @property
    def can_explode(self) -> bool:
        """Whether it may grow exponentially, as a trend in logarithms does."""
        return False

    def is_refuted_by(self, y: FloatArray) -> bool:
        """Tell whether `y` misses a prediction that has next to no spread."""
        return is_refuting(y, self.mean, self.std)


def quantiles_of(prediction: Prediction, probabilities: Sequence[float]) -> FloatArray:
    """Return each row's quantiles along a last axis."""
    return np.stack([prediction.quantile(p) for p in probabilities], axis=-1)


class Components(NamedTuple):
    """The training rows, in the data's units.

    Events make up `filled` less `cleaned`. What the last three leave of `cleaned` is the noise.
    """

    filled: FloatArray  # the series, with its gaps filled
    cleaned: FloatArray
    trend: FloatArray
    season: FloatArray
    regressor: FloatArray


class Model(ABC):
    """Fixed parameters. A model is immutable, and no method changes the state that it is given."""

    @abstractmethod
    def start(self) -> Any:
        """Return the state before the first training row."""

    @abstractmethod
    def filter(
        self, state: Any, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[Prediction, Any]:
        """Predict each row from those before it. NaN is missing, so to forecast is to filter NaN.

        `X_asked` replaces `X` in each row's own prediction, but not in what later rows learn.
        """

    @abstractmethod
    def simulate(
        self,
        state: Any,
        X: FloatArray,
        n_paths: int,
        rng: np.random.Generator,
        history: Training | None,
    ) -> FloatArray:
        """Draw `len(X)` steps of each path, resampling the residuals of `history` if given."""

    def resume(self, y: FloatArray, X: FloatArray) -> Any:
        """Return the state after the training rows."""
        return self.filter(self.start(), y, X)[1]

    def components(self, y: FloatArray, X: FloatArray) -> Components:
        """Take the training rows apart. Unless a model knows better, it predicts their trend."""
        trend = self.filter(self.start(), y, X)[0].mean
        filled, none = np.where(np.isnan(y), trend, y), np.zeros(y.shape)
        return Components(filled, filled, trend, none, none)

    @property
    def is_skewed(self) -> bool:
        """Whether an allowance for the error in its estimates would move its means."""
        return False
