"""Predictions that are Gaussian, on the data's own scale or on a Box-Cox scale."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ..._data import BoxCox
from ..._utils import BoolArray, FloatArray
from ._exact import is_refuting
from ._protocols import Prediction

_HIT = 1e-11  # a relative error that is only rounding, where a prediction has no spread


@dataclass  # an average makes many, and a frozen one is slower to make
class GaussianPrediction(Prediction):
    """On a Box-Cox scale, `std` is half the central 68% interval.

    With finite `df` the spread is itself an estimate, and the distribution is Student's. That has
    no mean on a logarithmic scale, so `mean` is the one that the `noise` alone would give.
    """

    centre: FloatArray
    spread: FloatArray
    boxcox: BoxCox | None = None
    df: float = math.inf
    ignored: BoolArray | None = None  # rows whose values the model takes as missing
    noise: FloatArray | None = None  # the spread without any allowance, if that differs
    knots: FloatArray | None = None  # the values beyond which the scale goes on straight

    @property
    def mean(self) -> FloatArray:
        if self.boxcox is None:
            return self.centre
        noise = self.spread if self.noise is None else self.noise
        mean = self.boxcox.expectation(self.centre, noise)
        return mean if self.knots is None else np.minimum(mean, self.knots)

    @property
    def median(self) -> FloatArray:
        return self.in_units(self.centre)

    @property
    def std(self) -> FloatArray:
        if self.boxcox is None:
            return self.spread if self.df == math.inf else self.spread / math.sqrt(1 - 2 / self.df)
        return half_width(self.at_deviations(-1.0), self.median, self.at_deviations(1.0))

    @property
    def can_explode(self) -> bool:
        return self.boxcox is not None and self.boxcox.power < 1

    def in_units(self, values: FloatArray) -> FloatArray:
        """Map values back from the scale where they are Gaussian."""
        return values if self.boxcox is None else self.boxcox.inverse(values, self.knots)

    def at_deviations(self, deviations: float) -> FloatArray:
        """Return the quantile that a normal variable has at so many standard deviations."""
        return self.in_units(self.centre + student_deviations(self.df, deviations) * self.spread)

    def quantile(self, probability: float) -> FloatArray:
        return self.at_deviations(float(special.ndtri(probability)))

    def cdf(self, y: FloatArray) -> FloatArray:
        errors = self._scaled(y) - self.centre
        with np.errstate(divide="ignore", invalid="ignore"):
            deviations = np.where((errors == 0) & (self.spread == 0), np.inf, errors / self.spread)
        return special.stdtr(self.df, deviations)

    def errors(self, y: FloatArray) -> FloatArray:
        """Return the errors on the scale where they are Gaussian."""
        return self._scaled(self._seen(y)) - self.centre

    def is_refuted_by(self, y: FloatArray) -> bool:
        return is_refuting(self._scaled(self._seen(y)), self.centre, self.spread)

    def log_density(self, y: FloatArray) -> FloatArray:
        errors, df = self.errors(y), self.df
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            squares = (errors / self.spread) ** 2
            fall = squares if df == math.inf else (df + 1) * np.log1p(squares / df)
            density = log_peak(df) - 0.5 * fall - np.log(self.spread)
        certain = (self.spread == 0) & ~np.isnan(errors)
        if certain.any():
            hit = np.abs(errors[certain]) <= _HIT * np.abs(self.centre[certain]).max()
            density[certain] = np.where(hit, np.inf, -np.inf)
        if self.boxcox is None:
            return density
        return density + self.boxcox.log_slope(self._up_to_knots(y))

    def _seen(self, y: FloatArray) -> FloatArray:
        return y if self.ignored is None else np.where(self.ignored, np.nan, y)

    def _scaled(self, y: FloatArray) -> FloatArray:
        if self.boxcox is None:
            return y
        within = self._up_to_knots(y)
        scaled = self.boxcox.forward_anywhere(within)
        if self.knots is None:
            return scaled
        return scaled + (y - within) * np.exp(self.boxcox.log_slope(within))

    def _up_to_knots(self, y: FloatArray) -> FloatArray:
        return y if self.knots is None else np.where(y > self.knots, self.knots, y)


@lru_cache(maxsize=4096)  # the members of an average, and the series of a panel, share them
def student_deviations(df: float, deviations: float) -> float:
    """Return the quantile of Student's distribution that a normal one has at `deviations`."""
    if df == math.inf:
        return deviations
    # By the lower tail, whose probabilities keep their precision.
    return math.copysign(special.stdtrit(df, special.ndtr(-abs(deviations))), deviations)


@lru_cache(maxsize=1024)
def log_peak(df: float) -> float:
    """Return the logarithm of Student's density at 0."""
    if df == math.inf:
        return -0.5 * math.log(2 * math.pi)
    return -float(special.betaln(0.5, df / 2)) - 0.5 * math.log(df)


def half_width(lower: FloatArray, middle: FloatArray, upper: FloatArray) -> FloatArray:
    """Return half of an interval, or its lower part if it has no upper end."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(upper), middle - lower, (upper - lower) / 2)
