"""The Box-Cox scale, measured from a typical value so that no units lose precision."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .._utils import MAX_MAGNITUDE, FloatArray, first_position, record
from ._inputs import Training

# An expectation of exp(s Z) comes mostly from Z near s. Beyond this spread, those are values
# outside a 95% interval, of which no sample says anything.
_WIDEST_MEANT = 2.0
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)


@record("box-cox")
@dataclass(frozen=True)
class BoxCox:
    """The map ``y -> (y**power - origin**power) / power``, a logarithm at power 0."""

    power: float
    origin: float = 1.0

    @classmethod
    def around(cls, power: float, y: FloatArray) -> "BoxCox":
        """Return the scale whose origin is the geometric mean of the positive values of `y`."""
        check_domain(y, power)
        positive = y[y > 0]
        if not len(positive):
            return cls(power)
        return cls(power, math.exp(np.log(positive).sum() / len(positive)))

    @property
    def offset(self) -> float:
        """What to add to reach the usual scale, whose origin is 1."""
        return float(special.boxcox(self.origin, self.power))

    def forward(self, y: FloatArray) -> FloatArray:
        least = np.fmin.reduce(y, axis=None, initial=np.nan)
        if math.isnan(least):  # the rows of a forecast
            return y.copy()
        if self.power == 0 and min(least, self.origin) > 1 / MAX_MAGNITUDE:  # nothing can overflow
            return special.boxcox(y / self.origin, 0.0)
        check_domain(y, self.power)
        with np.errstate(over="ignore", invalid="ignore"):
            unit = np.float64(self.origin) ** self.power
            result = special.boxcox(y / self.origin, self.power) * unit
        is_huge = np.count_nonzero(np.abs(result) > MAX_MAGNITUDE)
        if is_huge or not 1 / MAX_MAGNITUDE < unit < MAX_MAGNITUDE:
            raise ValueError(
                f"y to the power {self.power:g} passes the limit of {MAX_MAGNITUDE:g} or its "
                "reciprocal. Rescale y, or take boxcox nearer to 0."
            )
        return result

    def forward_anywhere(self, y: FloatArray) -> FloatArray:
        """Map without checks, taking what lies below the scale's domain to minus infinity."""
        mapped = special.boxcox(y / self.origin, self.power) * self.origin**self.power
        return np.where(y < 0, -np.inf, mapped)

    def inverse(self, w: FloatArray, knots: FloatArray | None = None) -> FloatArray:
        """Map back. Beyond the scale's range lie 0 for a positive power, and infinity otherwise.

        Above any `knots`, which are in the data's units, the map follows its tangent there.
        """
        if knots is not None:
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                beyond = w - self.forward_anywhere(knots)
                tangent = knots + beyond * knots ** (1 - self.power)
            return np.where(beyond > 0, tangent, self.inverse(w))
        w = w / self.origin**self.power
        with np.errstate(over="ignore", divide="ignore"):
            if self.power:
                w = np.log1p(np.maximum(self.power * w, -1.0)) / self.power
            return self.origin * np.exp(w)

    def expectation(self, centre: FloatArray, spread: FloatArray) -> FloatArray:
        """Return the mean, in the data's units, of what is normal on this scale.

        A negative power has no mean, and gets the lognormal one that matches it to second order.
        However wide the spread, the result grows no faster than a quantile does.
        """
        if self.power > 0:
            nodes = (self.inverse(centre + node * spread) for node in _NODES.tolist())
            mean = sum(map(np.multiply, _WEIGHTS / _WEIGHTS.sum(), nodes))
            return np.where(spread > 0, mean, self.inverse(centre))
        median = self.inverse(centre)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            relative = spread / median**self.power * math.sqrt(1 - self.power)
            return median * np.exp(relative * np.minimum(relative, _WIDEST_MEANT) / 2)

    def log_slope(self, y: FloatArray) -> FloatArray:
        """Return the logarithm of the map's derivative, which a density of `y` includes.

        At 0 the derivative is zero or infinite, and one such value would decide a likelihood. It
        is given the slope at the origin, as if it were a typical value.
        """
        return (self.power - 1) * np.log(np.where(y <= 0, self.origin, y))

    def log_jacobian(self, y: FloatArray, differenced: FloatArray) -> float:
        """Return what turns a log-likelihood of the `differenced` series into one of `y`."""
        return float(self.log_slope(y[len(y) - len(differenced) :][~np.isnan(differenced)]).sum())


def on_scale(
    data: Training, power: float | None, *, free_level: bool = True
) -> tuple[Training, BoxCox | None]:
    """Return the series on the scale of a power, and that scale. None leaves it as it is.

    Without a `free_level`, no mean or difference would absorb another origin than the usual one.
    """
    if power is None:
        return data, None
    scale = BoxCox.around(power, data.y) if free_level else BoxCox(power)
    return replace(data, y=scale.forward(data.y)), scale


def outside_domain(y: FloatArray, power: float) -> np.ndarray:
    """Tell which values a scale lacks: negative ones, and zeros unless the power is positive."""
    return y < 0 if power > 0 else y <= 0


def check_domain(y: FloatArray, power: float) -> None:
    """Refuse the values that a scale lacks."""
    bad = outside_domain(y, power)
    if np.count_nonzero(bad):
        raise ValueError(
            f"A Box-Cox or log scale needs positive values, but y holds {y[bad][0]:g} at "
            f"{first_position(bad)}. Add a constant to y, or fit without that scale. A given "
            "power above 0, such as boxcox=0.5, allows zeros but nothing below them."
        )
