"""Autocorrelations and regressions on lags, as the identification tables need them."""

import numpy as np

from ..._utils import FloatArray
from ...estimators.methods import sample_autocovariances


def autocorrelations(w: FloatArray, lags: int) -> FloatArray:
    """Return the sample autocorrelations at lags 0 to `lags`; white noise's if `w` is constant."""
    products = sample_autocovariances(w - w.sum() / len(w), lags)
    return products / products[0] if products[0] > 0 else np.eye(1, lags + 1)[0]


def bartlett_factor(correlations: FloatArray) -> float:
    """Return n times the variance of a later autocorrelation, given all the others from lag 0."""
    return float(2 * correlations @ correlations - 1)


def definite(gram: FloatArray) -> FloatArray:
    """Add to sums of products a ridge that matters only if they are singular."""
    return gram + (1e-13 * np.trace(gram) + 1e-300) * np.eye(len(gram))
