"""The method of moments for an ARMA model."""

import numpy as np

from ..._numerics import polynomials as poly
from ..._utils import FloatArray
from ...exceptions import EstimationError
from ._arma_estimate import ARMAEstimate, make_invertible, stabilise

_LOWEST_DENSITY = 0.01  # of the mean density, once moments that no MA has are shrunk
_MATCHED = 1e-3  # a larger error in an autocorrelation is not rounding
_LEAST_VARIANCE = 1e-15  # of the series' own: rounding can leave a filtered variance negative
_SINGULAR = 1e-13  # a relative size at which the equations hold only rounding errors
_POINTS_A_LAG = 512  # frequencies enough to find the spectrum's dip to within `_LOWEST_DENSITY`


def moments(autocovariances: FloatArray, p: int, q: int) -> ARMAEstimate:
    """Return the ARMA(p, q) that has these autocovariances at lags 0 to p + q.

    If none has, the result's flags say which of the two steps had no solution.
    """
    solution = extended_yule_walker(autocovariances, p, q)[0]
    ar = stabilise(solution)
    polynomial = poly.ar_polynomial(ar)
    two_sided = autocovariances[np.abs(np.arange(-p, p + q + 1))]
    filtered = np.convolve(two_sided, np.correlate(polynomial, polynomial, "full"), "valid")
    filtered[0] = max(filtered[0], _LEAST_VARIANCE * autocovariances[0])
    shrunk = False
    try:
        ma, sigma2 = poly.spectral_factor(filtered)
    except EstimationError:
        ma, sigma2 = poly.spectral_factor(_shrink(filtered))
        shrunk = True
    unmatched = np.convolve(two_sided, poly.ar_polynomial(solution), "valid")[q + 1 :]
    unsolved = bool(np.abs(unmatched).max(initial=0.0) > _MATCHED * autocovariances[0])
    ma = make_invertible(ma)
    return ARMAEstimate(ar, ma, sigma2, not np.array_equal(ar, solution), shrunk, unsolved)


def extended_yule_walker(
    sequence: FloatArray, p: int, q: int, even: bool = True
) -> tuple[FloatArray, bool]:
    """Find the recursion of order p that a sequence obeys at lags q + 1 to q + p.

    Also tell whether it is the only one. Before lag 0 the sequence is its own mirror image if
    `even`, and zero otherwise.
    """
    lags = q + np.arange(p)[:, None] - np.arange(p)
    matrix = sequence[np.abs(lags)] * (even | (lags >= 0))
    if not p or np.abs(matrix).max() <= _SINGULAR * sequence[0]:
        return np.zeros(p), not p
    ar, _, rank, _ = np.linalg.lstsq(matrix, sequence[q + 1 : q + p + 1], rcond=_SINGULAR)
    return ar, bool(rank == p)


def _shrink(gamma: FloatArray) -> FloatArray:
    """Keep the variance, and scale the correlations down until their spectrum is positive."""
    rho = np.append(0.0, gamma[1:] / gamma[0])
    dip = -2 * np.fft.rfft(rho, _POINTS_A_LAG * len(rho)).real.min()
    return np.append(gamma[0], gamma[1:] * (1 - _LOWEST_DENSITY) / dip)
