"""One test of all the equations that an order imposes on the autocorrelations."""

import numpy as np

from ..._utils import FloatArray
from ...estimators.methods import burg
from ._correlations import RIDGE, TINY
from ._iterated_ar import nested_polynomials

_SPARE_LAGS = 3  # beyond those that the largest order fits exactly
_FLOOR = 0.02  # the least spectral density allowed for the MA part, relative to its mean
_POINTS_A_LAG = 8  # frequencies at which that density is checked
_PREDICTABLE = 1e-11  # a share of the variance left that is too small to compute with


def hankel_misfit(z: FloatArray, max_p: int, max_q: int) -> FloatArray | None:
    """Return the chi-squared of each order's extended Yule-Walker equations, in [p, q].

    An entry of a table tests one equation, and its neighbours repeat much of its noise. Weighting
    all the equations by Bartlett's covariance counts the noise once, and loses little to the
    likelihood. There is no result for a series so predictable that this covariance is singular.
    """
    memory = min(max_p + max_q + _SPARE_LAGS, max(len(z) // 2, max_p + max_q))
    fit = burg(z, memory)
    if fit.sigma2 * len(z) < _PREDICTABLE * (z @ z):
        return None
    rho = _correlations(fit.partials, memory + max(max_p, max_q))
    return len(z) * np.array([_row(rho, p, max_q, memory) for p in range(max_p + 1)])


def _correlations(partials: FloatArray, lags: int) -> FloatArray:
    """Return the ACF of an autoregression. The sample's own is biased near the unit circle."""
    fits, rho = nested_polynomials(partials), np.ones(lags + 1)
    for lag in range(1, lags + 1):
        k = min(lag, len(partials))
        rho[lag] = -fits[k, k:0:-1] @ rho[lag - k : lag]
    return rho


def _row(rho: FloatArray, p: int, max_q: int, memory: int) -> FloatArray:
    """Fit p AR coefficients to the equations beyond each q, and return the misfits over n.

    The first fit is weighted as if there were no MA part, and gives the weights for the second.
    """
    lags = np.arange(1, memory + 1)
    used = lags > np.arange(max_q + 1)[:, None]
    equations = used[:, :, None] * rho[np.abs(lags[:, None] - np.arange(p + 1))]
    both, apart = used[:, :, None] & used[:, None, :], np.abs(lags[:, None] - lags)

    def fit(covariances: FloatArray) -> tuple[FloatArray, FloatArray]:
        matrices = both * (covariances / covariances[:, :1])[:, apart]
        matrices[:, lags - 1, lags - 1] = 1 + RIDGE
        weighted = np.linalg.solve(matrices, equations)
        gram = equations.transpose(0, 2, 1) @ weighted
        ridge = RIDGE * np.trace(gram, axis1=1, axis2=2)[:, None, None] + TINY
        ar = np.linalg.solve(gram[:, 1:, 1:] + ridge * np.eye(p), gram[:, 1:, :1])
        polynomials = np.concatenate((np.ones((len(ar), 1, 1)), -ar), axis=1)
        misfits = ((equations @ polynomials) * (weighted @ polynomials)).sum(axis=(1, 2))
        return polynomials[..., 0], np.abs(misfits / covariances[:, 0])

    polynomials, _ = fit(np.tile(rho[:memory], (max_q + 1, 1)))
    return fit(_bartlett(rho, polynomials, memory))[1]


def _bartlett(rho: FloatArray, polynomials: FloatArray, count: int) -> FloatArray:
    """Return the covariances of equations up to `count` apart, if row q leaves an MA(q)."""
    rows, size = polynomials.shape
    lags, steps = np.arange(rows), np.arange(size)
    shifted = rho[np.abs(lags[:, None, None] + steps[:, None] - steps)]
    own = np.tril(np.einsum("qi,lij,qj->ql", polynomials, shifted, polynomials))
    own[:, 0] = np.maximum(own[:, 0], RIDGE) / 2  # lag 0 is counted twice below
    spectra = own @ np.cos(np.outer(lags, np.linspace(0, np.pi, _POINTS_A_LAG * rows)))
    own[:, 0] += np.maximum(_FLOOR * own[:, 0] - spectra.min(axis=1), 0.0)
    apart = np.arange(count)
    return own @ (rho[np.abs(apart - lags[:, None])] + rho[apart + lags[:, None]])
