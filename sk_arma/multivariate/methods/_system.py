"""The vector ARMA equation, its patterns of free coefficients, and its state-space form.

One equation serves VAR, VARMA and echelon models::

    A0 y[t] = A1 y[t-1] + ... + Ar y[t-r] + A0 e[t] + M1 e[t-1] + ... + Mr e[t-r]

Its matrices are kept in one array of shape (2r + 1, s, s): A0, then A1 to Ar, then M1 to Mr.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ..._native import AVX2, _varma
from ..._utils import BoolArray, FloatArray, IntArray, record
from ...exceptions import EstimationError

_BLOCK_WORK = 200_000_000  # products in one native call, after which an interrupt gets through
_MAX_DOUBLINGS = 36  # enough for a root within 1e-9 of the unit circle
_VANISHED = 1e-17  # a squared norm at which a power of F adds nothing to a sum in float64
_EXPLODED = 1e24  # one at which the powers are taken to diverge, well before they overflow
_OUTSIDE = 1 + 1e-7  # rounding can put a repeated unit root this far outside the circle

# Roots do not scale with the MA matrices, so `stabilise` shrinks those in small steps.
_SHRINK = 0.95  # the least factor of one step
_OVERSHOOT = 1e-3  # makes every step gain something, so that the loop ends
_FAR = 2  # from this modulus on, a step halves the matrices instead


@record("vector structure")
@dataclass(frozen=True, eq=False)
class Structure:
    """Which coefficients are free."""

    degrees: IntArray  # the longest lag in each equation
    free: BoolArray
    order: tuple[int, int]

    @property
    def size(self) -> int:
        """The number of free coefficients."""
        return int(self.free.sum())

    @property
    def rows(self) -> BoolArray:
        """Which (lag, equation) pairs exist. Each has one entry of the state."""
        return np.arange(max(self.order))[:, None] < self.degrees

    def fill(self, values: FloatArray | float) -> FloatArray:
        """Return the matrices whose free coefficients are `values`."""
        matrices = np.zeros(self.free.shape)
        matrices[0] = np.eye(len(self.degrees))
        matrices[self.free] = values
        return matrices


def full_structure(s: int, p: int, q: int) -> Structure:
    """Return the pattern of a VARMA(p, q) with no restriction."""
    r = max(p, q)
    free = np.zeros((2 * r + 1, s, s), dtype=bool)
    free[1 : p + 1] = free[r + 1 : r + 1 + q] = True
    return Structure(np.full(s, r), free, (p, q))


def echelon_structure(indices: Sequence[int]) -> Structure:
    """Return the pattern of the echelon form with these Kronecker indices."""
    degrees = np.array(indices, dtype=np.int64)
    r, s = int(degrees.max()), len(degrees)
    lag, own = np.arange(r + 1)[:, None, None], degrees[:, None]
    # Series j enters equation i at this many of the equation's longest lags.
    count = np.minimum(own + np.tri(s, k=-1, dtype=np.int64), degrees)
    ar = (lag > own - count) & (lag <= own)
    ma = np.broadcast_to(lag[1:] <= own, (r, s, s))
    return Structure(degrees, np.concatenate([ar, ma]), (r, r))


@record("vector system")
@dataclass(frozen=True, eq=False)
class System:
    """A structure with values for its matrices and for the covariance of e[t]."""

    structure: Structure
    matrices: FloatArray
    sigma: FloatArray

    @property
    def ar(self) -> FloatArray:
        """A1 to Ar."""
        return self.matrices[1 : len(self.matrices) // 2 + 1]

    @property
    def ma(self) -> FloatArray:
        """M1 to Mr."""
        return self.matrices[len(self.matrices) // 2 + 1 :]

    def reduced(self) -> tuple[FloatArray, FloatArray]:
        """Return the p AR and q MA matrices of the equation divided through by A0."""
        (p, q), inverse = self.structure.order, np.linalg.inv(self.matrices[0])
        return inverse @ self.ar[:p], inverse @ self.ma[:q]

    def state_space(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return F, H and K of ``x[t+1] = F x[t] + K e[t]``, ``y[t] = H x[t] + e[t]``.

        Entry (l, i) of the state is what the past adds to equation i, l steps ahead.
        """
        rows, s = self.structure.rows, len(self.sigma)
        ar = self.ar[rows]
        entry = np.zeros((len(rows) + 1, s, len(ar)))
        entry[:-1][rows] = np.eye(len(ar))
        H = np.linalg.solve(self.matrices[0], entry[0])
        return entry[1:][rows] + ar @ H, H, ar + self.ma[rows]

    def rescaled(self, scale: FloatArray) -> "System":
        """Return the system of ``scale * y``."""
        matrices = self.matrices * (scale[:, None] / scale)
        return System(self.structure, matrices, self.sigma * np.outer(scale, scale))

    def psi(self, n: int) -> FloatArray:
        """Return the first n matrices of the infinite moving average."""
        (ar, ma), s = self.reduced(), len(self.sigma)
        weights = np.concatenate([np.eye(s)[None], ma, np.zeros((n, s, s))])[:n]
        return recurse(ar, weights)

    def radii(self) -> tuple[float, float]:
        """Return the largest modulus of a reciprocal root, of the AR part and of the MA part."""
        (F, H, K), (p, q) = self.state_space(), self.structure.order
        ar_radius = _radius(F) if p else 0.0
        ma_radius = _radius(F - K @ H) if q else 0.0
        return ar_radius, ma_radius


def _radius(matrix: FloatArray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0.0))


def squarings(F: FloatArray) -> list[FloatArray]:
    """Return F, F^2, F^4... until they vanish. They sum a Lyapunov series by doubling."""
    powers: list[FloatArray] = []
    for _ in range(_MAX_DOUBLINGS):
        size = np.vdot(F, F).real
        if size < _VANISHED:
            return powers
        if not size < _EXPLODED:
            break
        powers.append(F)
        F = F @ F
    raise EstimationError(
        "The AR part is not stationary: it has a root on or inside the unit circle, so the "
        "process has no variance or correlations. Difference the series."
    )


def lyapunov(powers: list[FloatArray], source: FloatArray) -> FloatArray:
    """Solve ``P = F P F* + source``, given the squarings of F."""
    for power in powers:
        source = source + power @ source @ power.conj().T
    return source


def stabilise(system: System, limit: float) -> System:
    """Bring all reciprocal roots within `limit`.

    The MA part is shrunk toward its lag 0, as Hannan does. The AR roots are scaled together,
    which keeps the shape of a persistent series' dynamics.
    """
    system = replace(system, matrices=system.matrices.copy())
    ar_radius, ma_radius = system.radii()
    if ar_radius > limit:
        system.ar[:] *= (limit / ar_radius) ** np.arange(1, len(system.ar) + 1)[:, None, None]
    while ma_radius > limit:
        if ma_radius < _FAR:
            system.ma[:] *= max(_SHRINK, limit / ma_radius - _OVERSHOOT)
        else:
            system.ma[:] *= 0.5
        ma_radius = system.radii()[1]
    return system


def make_invertible(system: System) -> System:
    """Return the system with the same autocovariances and no MA root inside the unit circle.

    This is the steady state of the Kalman filter, whose covariance lies in the subspace on which
    the inverse system is unstable. Its inverse there solves a Lyapunov equation.
    """
    F, H, K = system.state_space()
    if _radius(F - K @ H) <= _OUTSIDE:
        return system
    form, basis, count = linalg.schur(F - K @ H, output="complex", sort=lambda z: abs(z) > _OUTSIDE)
    basis, back = basis[:, :count], np.linalg.inv(form[:count, :count])
    seen = H @ basis @ back
    information = seen.conj().T @ np.linalg.solve(system.sigma, seen)
    precision = lyapunov(squarings(back.conj().T), information)
    P = (basis @ np.linalg.solve(precision, basis.conj().T)).real
    sigma = system.sigma + H @ P @ H.T
    gain = np.linalg.solve(sigma, (F @ P @ H.T + K @ system.sigma).T).T
    structure = system.structure
    flipped = replace(system, matrices=system.matrices.copy())
    flipped.ma[structure.rows] += gain - K
    matrices = structure.fill(flipped.matrices[structure.free])
    return System(structure, matrices, (sigma + sigma.T) / 2)


def recurse(lags: FloatArray, x: FloatArray) -> FloatArray:
    """Return w with ``w[t] = x[t] + lags[0] @ w[t-1] + ...``, for x of (n, s) or (n, s, k)."""
    result, lags = np.array(x, order="C"), np.ascontiguousarray(lags)
    columns = result if result.ndim == 3 else result[:, :, None]
    step = max(1, _BLOCK_WORK // max(1, lags.size * columns.shape[2]))
    for start in range(0, len(x), step):
        _varma.recurse(AVX2, lags, columns[: start + step], start)
    return result
