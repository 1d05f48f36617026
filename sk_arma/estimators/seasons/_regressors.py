"""Whether the caller's own regressors hold a season."""

import numpy as np

from ..._data import Training

_REPEATS = 0.02  # a regressor whose seasonal changes are this share of its variance is periodic


def has_seasonal_regressors(data: Training, period: int) -> bool:
    """Tell whether a regressor repeats with the season, as dummies and Fourier terms do."""
    if period == 1 or not data.X.shape[1]:
        return False
    is_seen = ~np.isnan(data.y)
    pairs = np.flatnonzero(is_seen[period:] & is_seen[:-period])
    if not len(pairs):
        return False
    for column in data.X.T:
        sized = column / (np.abs(column).max() or 1.0)
        changes = sized[pairs + period] - sized[pairs]
        repeats = np.mean(changes**2) < _REPEATS * sized[is_seen].var()
        # A slow trend changes little in a season too, but less still in a step.
        if repeats and changes @ changes < np.sum((sized[pairs + 1] - sized[pairs]) ** 2):
            return True
    return False
