"""What a forecast allows for events to come."""

from dataclasses import dataclass

import numpy as np

from ..._native import _forecasts
from ..._utils import FloatArray, IntArray, record

_AFTERSHOCKS = 0.4  # the variance that follows a shift in the long run, over its own square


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
