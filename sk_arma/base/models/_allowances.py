"""What a forecast allows for beyond the noise: errors in the estimates, and events to come."""

from dataclasses import dataclass

import numpy as np

from ..._utils import FloatArray, IntArray, record

_UNDETERMINED = 1e-12  # a singular value of unit columns that is only rounding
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

    @classmethod
    def of(
        cls, places: IntArray, white: FloatArray, count: int, n_lags: int, n_terms: int
    ) -> "SamplingError":
        """`white` holds the whitened terms at `places`, and the rest count what was fitted."""
        spare = max(count - n_lags - n_terms, 1)
        inflation = count / spare * (1 + n_lags / count)
        return cls(places, _inverse_root(white), inflation, max(spare, _FEWEST_DF))


@record("hazard")
@dataclass(frozen=True)
class Hazard:
    """Events to come, at the rate and size of those seen before position `start`."""

    start: int
    passing: float  # the variance of spikes and the like, which is the same at each step
    lasting: float  # the variance that shifts add with each step

    def variances(self, position: int, ahead: IntArray) -> FloatArray:
        """Return the variance added from `position` on, to rows so far `ahead` of a known value."""
        is_later = position + np.arange(len(ahead)) >= self.start
        return np.where(is_later, self.passing + self.lasting * ahead, 0.0)

    def draw(self, shape: tuple[int, int], ahead: int, rng: np.random.Generator) -> FloatArray:
        """Return paths that have those variances, starting so far `ahead` of a known value."""
        passing, lasting = rng.standard_normal((2, *shape))
        lasting[:, 0] *= np.sqrt(ahead)
        return np.sqrt(self.passing) * passing + np.sqrt(self.lasting) * lasting.cumsum(axis=1)


def _inverse_root(columns: FloatArray) -> FloatArray:
    """Return a root of the inverse of the cross products, in the directions that they fix."""
    sizes = np.sqrt((columns**2).sum(axis=0))
    if len(sizes) < 2 and sizes.all():  # the usual case, and much quicker
        return np.diag(1 / sizes)
    sizes[sizes == 0] = 1.0
    _, values, axes = np.linalg.svd(columns / sizes, full_matrices=False)
    known = values > _UNDETERMINED
    return axes[known].T / values[known] / sizes[:, None]


def steps_ahead(is_missing: np.ndarray, since: int) -> IntArray:
    """Return how far each row, and one more, is from the last known value, given the first's."""
    rows = np.arange(len(is_missing) + 1)
    known = np.concatenate(([-since], np.where(is_missing, -since, rows[:-1])))
    return rows - np.maximum.accumulate(known)
