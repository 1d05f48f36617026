"""What a forecast allows for beyond the noise: errors in the estimates, and events to come."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..._native import _forecasts
from ..._utils import FloatArray, IntArray, record
from ._persistence import Persistence

_UNDETERMINED = 1e-12  # a singular value of unit columns that is only rounding
_AFTERSHOCKS = 0.4  # the variance that follows a shift in the long run, over its own square
_BEYOND = 0.5  # times the root of the degrees of freedom: 5 times the largest of 100 values
_FEWEST_DF = 3.0  # Student's distribution has no variance with fewer


@record("sampling error")
@dataclass(frozen=True)
class SamplingError:
    """The sampling error of a model's estimates.

    That of the effects is exact, by generalised least squares. That of the variance gives Student's
    distribution. Each lag coefficient adds one part in n to the variance, as it does one step
    ahead (Akaike's final prediction error).
    """

    places: IntArray  # of the terms whose effects are uncertain
    root: FloatArray  # times its transpose, their covariance over the noise variance
    inflation: float  # of the noise variance
    df: float
    persistence: Persistence | None = None
    memory: float = 0.0  # the shortest half-life at which the size of the noise is followed
    largest: float | None = None  # of the values, if the model's scale can explode

    @classmethod
    def of(
        cls,
        places: IntArray,
        white: FloatArray,
        count: int,
        n_lags: int,
        n_terms: int,
        n_choices: int,
        **others: Any,
    ) -> "SamplingError":
        """`white` holds the whitened terms at `places`, in the last of `count` rows or in all.

        The other numbers count what was fitted, and `others` are further fields.
        """
        spare = max(count - n_lags - n_terms, 1)
        inflation = count / spare * (1 + n_lags / count) * (1 + n_choices / count)
        root = _inverse_root(white) * math.sqrt(len(white) / count)
        return cls(places, root, inflation, max(spare, _FEWEST_DF), **others)

    def growth(self, ahead: IntArray) -> FloatArray | float:
        """Return the further factor on the variance of rows so far `ahead` of a known value."""
        if self.persistence is None:
            return 1.0
        return self.persistence.ratios(int(ahead.max(initial=1)))[ahead - 1]

    def knots(self, medians: FloatArray) -> FloatArray | None:
        """Return the values beyond which a Box-Cox scale no longer compounds the errors.

        A series vouches for its scale only near its own values, and the further the longer it is.
        Beyond that the scale goes on straight, so a limit adds its errors and cannot explode.
        """
        if self.largest is None:
            return None
        with np.errstate(over="ignore"):
            return np.fmax(medians, self.largest) * max(_BEYOND * math.sqrt(self.df), 1.0)


@record("hazard")
@dataclass(frozen=True)
class Hazard:
    """Events to come, like those seen before position `start`.

    Spikes come at the rate seen so far. A shift is followed by others, such as its own end, the
    more likely the younger it is. At an age of a, the standard deviation of their sum over h steps
    is in proportion to h / (h + a).
    """

    start: int
    passing: float  # the variance of spikes and the like, which is the same at each step
    shifts: tuple[tuple[int, float], ...]  # the position of each, and its effect

    def variances(self, position: int, ahead: IntArray) -> FloatArray:
        """Return the variance added from `position` on, to rows so far `ahead` of a known value."""
        earlier = max(self.start - position, 0)
        variances = np.zeros(len(ahead))
        variances[earlier:] = self.passing
        if self.shifts:
            variances[earlier:] += self._lasting(position + earlier, ahead[earlier:])
        return variances

    def draw(
        self, shape: tuple[int, int], position: int, ahead: int, rng: np.random.Generator
    ) -> FloatArray:
        """Return paths that have those variances, starting so far `ahead` of a known value."""
        passing, lasting = rng.standard_normal((2, *shape))
        added = np.diff(self._lasting(position, ahead + np.arange(shape[1])), prepend=0.0)
        lasting *= np.sqrt(np.maximum(added, 0.0))
        return np.sqrt(self.passing) * passing + lasting.cumsum(axis=1)

    def _lasting(self, position: int, ahead: IntArray) -> FloatArray:
        variances = np.zeros(len(ahead))
        for first, effect in self.shifts:
            youth = ahead / _forecasts.line(1 - first, 1, position, len(ahead))
            variances += _AFTERSHOCKS * (effect * youth) ** 2
        return variances


@lru_cache(maxsize=256)  # the members of an average are much alike
def uncertain_places(free: bytes, n_terms: int, also: tuple[int, ...]) -> tuple[IntArray, int, int]:
    """Return the places of the uncertain terms, and how many lags and terms were estimated.

    `free` flags the estimated lags and then the terms. `also` gives further uncertain places.
    """
    estimated = [place for place, is_free in enumerate(free[-n_terms:]) if is_free]
    places = np.array(sorted({*estimated, *also}), dtype=np.int64)
    places.flags.writeable = False
    return places, sum(free[:-n_terms]), len(estimated)


def _inverse_root(columns: FloatArray) -> FloatArray:
    """Return a root of the inverse of the cross products, in the directions that they fix."""
    if not columns.shape[1]:
        return np.empty((0, 0))
    if columns.shape[1] == 1:  # the usual case, and much quicker
        square = np.vdot(columns, columns)
        if square:
            return np.array([[1 / math.sqrt(square)]])
    sizes = np.sqrt(np.add.reduce(columns * columns))
    sizes[sizes == 0] = 1.0
    _, values, axes = np.linalg.svd(columns / sizes, full_matrices=False)
    known = values > _UNDETERMINED
    return axes[known].T / values[known] / sizes[:, None]
