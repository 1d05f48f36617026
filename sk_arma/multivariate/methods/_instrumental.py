"""The instrumental-variable estimate of Hannan (1984), equation 14, and its MA part.

The AR side of an equation is a moving average, and so is uncorrelated with all earlier lags of
the series. Those lags are the instruments. The MA matrices then follow from autocovariances.
"""

import numpy as np
from scipy import linalg

from ..._numerics import lag_blocks
from ..._utils import FloatArray
from ...exceptions import EstimationError
from ._autoregression import ar_residuals, autocovariances
from ._regression import STABLE, settle
from ._system import Structure, System, stabilise

_LEAST_DENSITY = 0.02  # of the MA spectrum, relative to its mean
_POINTS_A_LAG = 128  # frequencies enough to find that spectrum's dip to within this margin


def instrumental_estimate(z: FloatArray, structure: Structure) -> System:
    """Return the estimate for complete series of zero mean and unit variance."""
    (p, q), r = structure.order, max(structure.order)
    system = stabilise(System(structure, _ar_side(z, structure), np.eye(z.shape[1])), STABLE)
    if q:
        lead = system.matrices[0]
        gamma = autocovariances(ar_residuals(system.reduced()[0], z)[p:] @ lead.T, r)
        free = structure.free[r + 1 :]
        gamma[1:] *= free
        system.ma[:] = free * (spectral_factor(gamma) @ lead)
    return settle(system, z, r)


def _ar_side(z: FloatArray, structure: Structure) -> FloatArray:
    """Fit each equation by two-stage least squares."""
    (p, q), s = structure.order, z.shape[1]
    lags = np.concatenate([-z, lag_blocks(z, p + q)], axis=1)[p + q :]
    matrices = structure.fill(0.0)
    for i, degree in enumerate(np.minimum(structure.degrees, q)):
        free = structure.free[: p + 1, i]
        if free.any():
            basis = linalg.orth(lags[:, (degree + 1) * s : (degree + p + 1) * s])
            projected = basis.T @ lags[:, np.flatnonzero(free)]
            matrices[: p + 1, i][free] = np.linalg.lstsq(projected, basis.T @ -lags[:, i])[0]
    return matrices


def spectral_factor(gamma: FloatArray) -> FloatArray:
    """Return the invertible MA matrices, from lag 1, whose autocovariances are `gamma`.

    Estimated autocovariances may imply a spectrum that is not positive, and have no such factor.
    Those after lag 0 are then shrunk until they do.
    """
    q, s = len(gamma) - 1, gamma.shape[1]
    shift, first = np.eye(q * s, k=s), np.eye(s, q * s)
    try:
        whiten = np.linalg.inv(np.linalg.cholesky(gamma[0]))
        half = np.fft.rfft(whiten @ gamma[1:] @ whiten.T, _POINTS_A_LAG * q, axis=0)
        half *= np.exp(-2j * np.pi * np.fft.rfftfreq(_POINTS_A_LAG * q))[:, None, None]
        dip = -np.linalg.eigvalsh(half + half.conj().transpose(0, 2, 1)).min()
        cross = gamma[1:].reshape(q * s, s) / max(1.0, dip / (1 - _LEAST_DENSITY))
        centre = (gamma[0] + gamma[0].T) / 2
        X = linalg.solve_discrete_are(shift.T, first.T, np.zeros(shift.shape), centre, s=cross)
        gain = np.linalg.solve(centre + X[:s, :s], (cross + shift @ X[:, :s]).T).T
    except (np.linalg.LinAlgError, ValueError) as error:
        raise EstimationError(
            "The autocovariances that the instruments leave have no moving-average factor. "
            "Use method='ml' or method='regression'."
        ) from error
    return gain.reshape(q, s, s)
