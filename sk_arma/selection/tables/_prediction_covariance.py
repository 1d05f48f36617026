"""Estimates of G, the covariance of the forecasts made from one origin.

Each has `overlap` rows for values at or before the origin, which are their own forecasts, then
one row for each lead. The unit is the innovation variance. See sections 6, 10 and 11 of
Tunnicliffe Wilson and Piccolo (1983).
"""

import numpy as np
from scipy import linalg

from ..._numerics import autocovariances, psi_weights, spectral_factor
from ..._utils import FloatArray
from ...estimators.methods import (
    burg,
    lagged_products,
    sample_autocovariances,
    stabilise,
    yule_walker,
)

G_ESTIMATES = ("burg", "yule-walker", "direct", "spectral", "regression")
_NONE = np.empty(0)
_PARZEN_LENGTH = 3.71  # lags of a Parzen window that hold as much as one autoregressive lag
_INVERSE_LAGS = 4  # the inverse of a long MA is cut at this multiple of its order
# G is divided by the innovation variance, which rounding can leave at zero or below.
_LEAST_SHARE, _LEAST_VARIANCE = 1e-14, 1e-30


def prediction_covariance(
    z: FloatArray, estimate: str, memory: int, overlap: int, leads: int, inverse: bool
) -> tuple[FloatArray, FloatArray, float]:
    """Return G, a psi weight for each lead, and the innovation variance of the series.

    They are estimated from `memory` past values. With `inverse`, G and the weights are those of
    the inverse process.
    """
    if estimate == "spectral":
        ma, sigma2 = _windowed_ma(z, memory)
        if not inverse:
            return *of_model(_NONE, ma, overlap, leads), sigma2
        ar = -psi_weights(-ma, _NONE, _INVERSE_LAGS * len(ma) + 1)[1:]
    elif estimate in ("direct", "regression"):
        past = max(memory, overlap)
        if estimate == "direct":
            joint = linalg.toeplitz(sample_autocovariances(z, past + leads - 1))
        else:
            depth = past + leads - 1
            joint = lagged_products(z, depth)[::-1, ::-1] / (len(z) - depth)
        weights = linalg.lstsq(joint[:past, :past], joint[:past, past - overlap :])[0]
        g, ar = joint[past - overlap :, :past] @ weights, weights[::-1, overlap]
        sigma2 = max(
            joint[past, past] - g[overlap, overlap],
            _LEAST_SHARE * joint[past, past],
            _LEAST_VARIANCE,
        )
        if not inverse:
            return g / sigma2, psi_weights(ar, _NONE, leads), sigma2
    else:
        fit = burg(z, memory) if estimate == "burg" else yule_walker(z, memory)
        ar, sigma2 = stabilise(fit.ar), fit.sigma2
    if inverse:
        return *of_model(_NONE, -ar, overlap, leads), sigma2
    return *of_model(ar, _NONE, overlap, leads), sigma2


def of_model(
    ar: FloatArray, ma: FloatArray, overlap: int, leads: int
) -> tuple[FloatArray, FloatArray]:
    """Return the covariance of the values less that of their forecast errors, and the weights."""
    psi = psi_weights(ar, ma, leads)
    errors = np.tril(linalg.toeplitz(psi))
    g = linalg.toeplitz(autocovariances(ar, ma, overlap + leads))
    g[overlap:, overlap:] -= errors @ errors.T
    return g, psi


def _windowed_ma(z: FloatArray, memory: int) -> tuple[FloatArray, float]:
    """Return the moving average whose spectrum is the Parzen window estimate, and its noise."""
    lags = max(min(round(_PARZEN_LENGTH * memory), len(z) - 1), 1)
    u = np.arange(lags) / lags
    window = np.where(u <= 0.5, 1 - 6 * u**2 * (1 - u), 2 * (1 - u) ** 3)
    return spectral_factor(window * sample_autocovariances(z, lags - 1))
