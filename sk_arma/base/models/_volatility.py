"""The size of the noise now, which may have grown or shrunk since most of the series was seen.

Four readings of the squared errors compete: that their variance is constant, and three averages
that forget at different rates. Each is weighted by how well it has predicted the errors so far.
"""

from functools import lru_cache

import numpy as np

from ..._native import _forecasts
from ..._utils import FloatArray

_HALF_LIVES = np.array([1, 4, 16])  # times the shortest
_SHORTEST = 10  # steps, or a season if that is longer, so that a quiet night promises no quiet day
_CONSTANT = 0.9  # the weight of that reading at the start. Above a half, it stands alone
_SWITCH = 1e-3  # the chance, at each step, that the noise starts to follow another reading
_CALMEST = 0.05  # of the whole variance. A calm may end, and a run of zeros must not close a band
_LARGEST = 64.0  # the most that one squared error counts for, so that a typo passes
_FORGOTTEN = 30  # half-lives

_PRIOR = np.r_[_CONSTANT, np.full(len(_HALF_LIVES), (1 - _CONSTANT) / len(_HALF_LIVES))]
UNSEEN = np.array([np.ones(len(_PRIOR)), _PRIOR])  # the state at the start: variances and weights


def shortest_memory(periods: tuple[float, ...]) -> float:
    """Return the shortest half-life, for a model with these seasons."""
    return max(_SHORTEST, min(periods, default=0))


def reach(memory: float) -> float:
    """Return how many of the latest errors decide the state."""
    return _FORGOTTEN * memory * _HALF_LIVES[-1]


def follow(
    state: FloatArray, memory: float, errors: FloatArray, variances: FloatArray, sigma: float
) -> tuple[FloatArray, FloatArray]:
    """Return each row's variance times the noise's relative size before it, and the next state."""
    state = state.copy()
    settings = _rates(memory), _PRIOR, _SWITCH, _CALMEST, _LARGEST
    return _forecasts.follow_noise(errors, variances, sigma, state, *settings), state


@lru_cache(maxsize=64)
def _rates(memory: float) -> FloatArray:
    return np.r_[0.0, 1 - 0.5 ** (1 / (memory * _HALF_LIVES))]
