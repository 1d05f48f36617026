"""Whether a series spans enough seasons for seasonal AR and MA terms."""

import numpy as np

from ..._utils import FloatArray

_FEWEST_SEASONS = 3  # two give one pair of values a season, which any coefficient can fit


def has_seasons_for_terms(y: FloatArray, period: int) -> bool:
    """Count the seasons from the first observed value."""
    return len(y) - int(np.isnan(y).argmin()) >= _FEWEST_SEASONS * period
