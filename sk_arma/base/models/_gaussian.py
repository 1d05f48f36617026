"""Predictions that are Gaussian, on the data's own scale or on a Box-Cox scale."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._data import BoxCox
from ..._utils import FloatArray
from ._exact import is_refuting

_HIT = 1e-11  # a relative error that is only rounding, where a prediction has no spread


@dataclass(frozen=True)
class GaussianPrediction:
    """On a Box-Cox scale, `mean` is the median and `std` is half the central 68% interval."""

    centre: FloatArray
    spread: FloatArray
    boxcox: BoxCox | None = None
    covariance: None = None

    @property
    def mean(self) -> FloatArray:
        return self.centre if self.boxcox is None else self.boxcox.inverse(self.centre)

    @property
    def std(self) -> FloatArray:
        if self.boxcox is None:
            return self.spread
        lower, upper = self.at_deviations(-1.0), self.at_deviations(1.0)
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(upper), self.mean - lower, (upper - lower) / 2)

    def at_deviations(self, deviations: float | FloatArray) -> FloatArray:
        """Return the value that lies so many standard deviations from the centre."""
        value = self.centre + deviations * self.spread
        return value if self.boxcox is None else self.boxcox.inverse(value)

    def quantile(self, probability: float) -> FloatArray:
        return self.at_deviations(float(special.ndtri(probability)))

    def interval(self, level: float) -> tuple[FloatArray, FloatArray]:
        reach = -float(special.ndtri((1 - level) / 2))
        return self.at_deviations(-reach), self.at_deviations(reach)

    def errors(self, y: FloatArray) -> FloatArray:
        """Return the errors on the scale where they are Gaussian."""
        return (y if self.boxcox is None else self.boxcox.forward(y)) - self.centre

    def is_refuted_by(self, y: FloatArray) -> bool:
        scaled = y if self.boxcox is None else self.boxcox.forward(y)
        return is_refuting(scaled, self.centre, self.spread)

    def log_density(self, y: FloatArray) -> FloatArray:
        errors = self.errors(y)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            density = -0.5 * ((errors / self.spread) ** 2 + math.log(2 * math.pi))
            density -= np.log(self.spread)
        certain = (self.spread == 0) & ~np.isnan(errors)
        if certain.any():
            hit = np.abs(errors[certain]) <= _HIT * np.abs(self.centre[certain]).max()
            density[certain] = np.where(hit, np.inf, -np.inf)
        return density if self.boxcox is None else density + self.boxcox.log_slope(y)
