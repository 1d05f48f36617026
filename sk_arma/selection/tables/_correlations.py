"""Autocorrelations and regressions on lags, as the identification tables need them."""

import numpy as np

from ..._utils import FloatArray
from ...estimators.methods import sample_autocovariances

RIDGE = 1e-13  # of a matrix's trace: above its rounding errors, and far below any sampling error
TINY = 1e-300  # keeps a divisor from being zero


def autocorrelations(w: FloatArray, lags: int) -> FloatArray:
    """Return the sample autocorrelations at lags 0 to `lags`; white noise's if `w` is constant."""
    products = sample_autocovariances(w - w.sum() / len(w), lags)
    return products / products[0] if products[0] > 0 else np.eye(1, lags + 1)[0]


def bartlett_factor(correlations: FloatArray) -> float:
    """Return n times the variance of a later autocorrelation, given all the others from lag 0."""
    return float(2 * correlations @ correlations - 1)


def definite(gram: FloatArray) -> FloatArray:
    """Add to sums of products a ridge that matters only if they are singular."""
    return gram + (RIDGE * np.trace(gram) + TINY) * np.eye(len(gram))
