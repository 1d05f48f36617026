"""A vector ARMA process with known parameters."""

import numpy as np

from .._utils import (
    MAX_CELLS,
    MAX_HORIZON,
    MAX_STATES,
    Data,
    FloatArray,
    Seed,
    check_int,
    check_seed,
    to_float,
)
from ..process import Immutable, check_weights
from .methods import Filter, System, full_structure, recurse


class VARMAProcess(Immutable):
    """A vector ARMA process with known parameters. Immutable.

    ``y[t] = ar[0] @ y[t-1] + ... + e[t] + ma[0] @ e[t-1] + ...``, where ``e`` is white noise.

    Parameters
    ----------
    ar : array-like of shape (p, s, s), default=()
        Autoregressive matrices. A single matrix is lag 1.
    ma : array-like of shape (q, s, s), default=()
        Moving-average matrices.
    sigma : array-like of shape (s, s), optional
        The covariance of ``e``, positive definite. By default the identity.

    References
    ----------
    Hannan (1984), Multivariable ARMA systems and practicable calculations, Qüestiió 8.

    Examples
    --------
    >>> from sk_arma import VARMAProcess
    >>> process = VARMAProcess(ar=[[0.5, 0.2], [0.0, 0.4]])
    >>> process.psi(3)[2]
    array([[0.25, 0.18],
           [0.  , 0.16]])
    >>> process.simulate(100, random_state=0).shape
    (100, 2)
    """

    ar: FloatArray
    ma: FloatArray
    sigma: FloatArray

    def __init__(self, ar: Data = (), ma: Data = (), sigma: Data = None) -> None:
        given = {"ar": ar, "ma": ma, "sigma": () if sigma is None else sigma}
        arrays = {name: to_float(value, name, allow_nan=False) for name, value in given.items()}
        s = next((array.shape[-1] for array in arrays.values() if array.ndim > 1), 0)
        if not s:
            raise ValueError("Pass ar, ma or sigma as square matrices, with a row for each series.")
        for name, array in arrays.items():
            max_ndim = 2 if name == "sigma" else 3
            if array.size and (array.shape[-2:] != (s, s) or array.ndim > max_ndim):
                raise ValueError(f"{name} must hold {s} by {s} matrices; got shape {array.shape}.")
            arrays[name] = array.reshape(-1, s, s)
            check_int(
                len(arrays[name]) * s, f"The lags of {name} times the series", high=MAX_STATES
            )
        arrays["sigma"] = _check_sigma(arrays["sigma"][0]) if arrays["sigma"].size else np.eye(s)
        self._freeze(**arrays)

    def __repr__(self) -> str:
        return f"<VARMAProcess of {len(self.sigma)} series, order {self.order}>"

    @property
    def order(self) -> tuple[int, int]:
        """The orders ``(p, q)``."""
        return len(self.ar), len(self.ma)

    @property
    def is_stationary(self) -> bool:
        """Whether every root of the AR determinant lies outside the unit circle."""
        return self._standardised().radii()[0] < 1

    @property
    def is_invertible(self) -> bool:
        """Whether every root of the MA determinant lies outside the unit circle."""
        return self._standardised().radii()[1] < 1

    def psi(self, n: int) -> FloatArray:
        """Return the first `n` matrices of ``y[t] = psi[0] @ e[t] + psi[1] @ e[t-1] + ...``."""
        return check_weights(self._system().psi(check_int(n, "n", high=self._longest())))

    def acovf(self, nlags: int) -> FloatArray:
        """Return the covariances of ``y[t]`` with ``y[t-k]``, for k from 0 to `nlags`."""
        nlags = check_int(nlags, "nlags", high=self._longest())
        kalman = Filter(self._standardised())
        F, H, sigma, P = kalman.F, kalman.H, kalman.system.sigma, kalman.start().covariance
        ahead = np.zeros((nlags, *kalman.K.shape))
        ahead[:1] = F @ P @ H.T + kalman.K @ sigma
        gamma = np.concatenate([[H @ P @ H.T + sigma], H @ recurse(F[None], ahead)])
        return gamma * np.outer(self._scale(), self._scale())

    def simulate(self, n: int, *, random_state: Seed = None) -> FloatArray:
        """Draw `n` Gaussian rows, started exactly from the stationary distribution."""
        n = check_int(n, "n", low=1, high=MAX_CELLS // (len(self.sigma) * max(*self.order, 1)))
        return self._scale() * Filter(self._standardised()).draw(n, check_seed(random_state))

    def _longest(self) -> int:
        return min(MAX_HORIZON, MAX_CELLS // (self.sigma.size * max(*self.order, 1)))

    def _scale(self) -> FloatArray:
        return np.sqrt(self.sigma.diagonal())

    def _system(self) -> System:
        structure = full_structure(len(self.sigma), *self.order)
        values = np.concatenate([self.ar.ravel(), self.ma.ravel()])
        return System(structure, structure.fill(values), self.sigma)

    def _standardised(self) -> System:
        return self._system().rescaled(1 / self._scale())


def _check_sigma(sigma: FloatArray) -> FloatArray:
    if (sigma.diagonal() > 0).all():
        scale = np.sqrt(sigma.diagonal())
        correlation = sigma / np.outer(scale, scale)
        if np.allclose(correlation, correlation.T) and np.linalg.eigvalsh(correlation)[0] > 0:
            return (sigma + sigma.T) / 2
    raise ValueError(
        "sigma must be symmetric and positive definite: every series needs noise of its own."
    )
