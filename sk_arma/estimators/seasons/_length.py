"""Whether a series spans enough seasons for seasonal AR and MA terms."""

import numpy as np

from ..._utils import FloatArray
from ..events import FEWEST_SEASONS


def has_seasons_for_terms(y: FloatArray, period: int) -> bool:
    """Count the seasons from the first observed value."""
    return len(y) - int(np.isnan(y).argmin()) >= FEWEST_SEASONS * period
