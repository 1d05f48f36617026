"""Stage IV: the maximum of the exact likelihood, for a regression with vector ARMA errors.

The optimiser is BFGS on the filter's exact gradient. It starts from the inverse of the
Gauss-Newton information, so its first step is a scoring step and few more are needed.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ..._utils import FloatArray, record
from ...exceptions import EstimationError
from ._kalman import Filter
from ._regression import regressors, residuals
from ._system import System, make_invertible, recurse, stabilise

WALL = 1 - 1e-7  # a reciprocal AR root that gets this far is pressed against the unit circle
_ROUNDS = 20  # each begins from a fresh information matrix
_STEPS = 60  # in one round
TOLERANCE = 1e-9  # the gain in log-likelihood that one more step may promise
_FLAT = 1e-3  # a round that gains less than this is creeping along a ridge
_JACOBIAN_CELLS = 4_000_000  # the information only starts BFGS, so the first rows will do
_LEAST_ROWS = 8  # but with this many values for each parameter, and this many rows more
_DAMPED = 0.999  # the largest reciprocal root in the information, so that its filters decay

# The ridge keeps steps finite along directions that the data do not identify. It is a share of
# the information's diagonal, plus an amount for each row up to a total of 1.
_RIDGE_SHARE, _RIDGE_A_ROW = 1e-10, 1e-3

_RESOLUTION = 1e-14  # a smaller relative change in the loss is rounding
_ARMIJO = 1e-4  # the customary share of its promised gain that a step must deliver
_SHORTEST, _LONGEST = 0.2, 0.5  # shares of a failed step to try next, lest the parabola mislead
_CURVED = 1e-10  # a smaller cosine of step and gradient change could spoil the inverse


@record("vector estimate")
@dataclass(frozen=True, eq=False)
class Estimate:
    """The model ``y = design @ beta + z``, where z follows `system`."""

    system: System
    beta: FloatArray
    loglik: float = -np.inf
    converged: bool = True

    @property
    def values(self) -> FloatArray:
        """Beta, then the free coefficients."""
        return np.concatenate([self.beta.ravel(), self.system.matrices[self.system.structure.free]])


class Objective:
    """Minus the log-likelihood, as a function of one vector, near an estimate.

    The vector holds beta, the free coefficients, and a triangle T with its diagonal in logs.
    Sigma is ``L T T' L'``, where L is the Cholesky factor of the estimate's sigma.
    """

    def __init__(self, y: FloatArray, design: FloatArray, anchor: Estimate) -> None:
        self._y, self._design, self._anchor = y, design, anchor
        self._structure = anchor.system.structure
        self._factor = np.linalg.cholesky(anchor.system.sigma)
        self._triangle = np.tri(y.shape[1], dtype=bool)
        self._constant = 0.5 * np.log(2 * np.pi) * np.count_nonzero(~np.isnan(y))
        self.size = anchor.beta.size + self._structure.size  # without the triangle
        self.origin = np.concatenate([anchor.values, np.zeros(self._triangle.sum())])

    def unpack(self, theta: FloatArray) -> tuple[System, FloatArray, FloatArray]:
        """Return the system, beta and T."""
        beta = theta[: self._anchor.beta.size].reshape(self._anchor.beta.shape)
        triangle = np.zeros(self._factor.shape)
        triangle[self._triangle] = theta[self.size :]
        np.fill_diagonal(triangle, np.exp(triangle.diagonal()))
        factor = self._factor @ triangle
        matrices = self._structure.fill(theta[beta.size : self.size])
        return System(self._structure, matrices, factor @ factor.T), beta, triangle

    def __call__(self, theta: FloatArray) -> tuple[float, FloatArray]:
        """Return the value and the gradient. The value is infinite where there is none."""
        with np.errstate(all="ignore"):
            try:
                system, beta, triangle = self.unpack(theta)
                z = self._y - self._design @ beta
                loss, by_matrices, by_sigma, by_z = Filter(system).gradient(z)
            except (EstimationError, np.linalg.LinAlgError):
                return np.inf, theta
            by_triangle = 2 * self._factor.T @ by_sigma @ self._factor @ triangle
            np.fill_diagonal(by_triangle, by_triangle.diagonal() * triangle.diagonal())
            by_beta, by_free = -self._design.T @ by_z, by_matrices[self._structure.free]
            gradient = np.concatenate([by_beta.ravel(), by_free, by_triangle[self._triangle]])
            if not np.isfinite(loss + gradient.sum()):
                return np.inf, gradient
            return loss + self._constant, gradient

    def log_densities(self, theta: FloatArray) -> FloatArray:
        """Return each row's term of the log-likelihood."""
        system, beta, _ = self.unpack(theta)
        kalman = Filter(system)
        return kalman.log_densities(kalman.start(), self._y - self._design @ beta)[0]

    def information(self) -> FloatArray:
        """Return the Gauss-Newton approximation to the Hessian at the origin."""
        n, s = self._y.shape
        affordable = _JACOBIAN_CELLS // (s * max(self.size, 1))
        rows = min(n, max(affordable, _LEAST_ROWS * self.size // s + _LEAST_ROWS))
        system = stabilise(self._anchor.system, _DAMPED)
        z = self._y[:rows] - self._design[:rows] @ self._anchor.beta
        missing = np.isnan(z)
        if missing.any():
            kalman = Filter(system)
            z = np.where(missing, kalman.predict(kalman.start(), z)[0], z)
        jacobian = _jacobian(system, z, self._design[:rows]).reshape(rows * s, self.size)
        weights = n * (1.0 + np.eye(s))[self._triangle]
        return linalg.block_diag(jacobian.T @ jacobian * (n / rows), np.diag(weights))


def _jacobian(system: System, z: FloatArray, design: FloatArray) -> FloatArray:
    """Return minus the derivatives of the whitened residuals by beta and the free coefficients."""
    (n, s), (ar, ma) = z.shape, system.reduced()
    factor = np.linalg.cholesky(system.sigma)
    whiten = np.linalg.inv(factor)
    by_beta = design[:, None, :, None] * whiten[:, None, :]
    for lag, matrix in enumerate(whiten @ ar, start=1):
        by_beta[lag:] -= design[:-lag, None, :, None] * matrix[:, None, :]
    block, equation, series = np.nonzero(system.structure.free)
    table = regressors(z, residuals(system, z), len(system.ar))[:, block * s + series]
    by_free = table[:, None, :] * (whiten @ np.linalg.inv(system.matrices[0]))[:, equation]
    inputs = np.concatenate([by_beta.reshape(n, s, -1), by_free], axis=2)
    return recurse(-whiten @ ma @ factor, inputs)


def improve(y: FloatArray, design: FloatArray, start: Estimate, steps: int) -> Estimate:
    """Take up to `steps` steps uphill. The result is invertible."""
    objective = Objective(y, design, start)
    theta = objective.origin
    loss, gradient = objective(theta)
    if not np.isfinite(loss):
        return replace(start, converged=False)
    information = objective.information()
    ridge = _RIDGE_SHARE * information.diagonal() + min(1.0, _RIDGE_A_ROW * len(y))
    inverse: FloatArray = np.linalg.inv(information + np.diag(ridge)).astype(np.float64)
    converged = False
    for _ in range(steps):
        direction = -inverse @ gradient
        slope = float(gradient @ direction)
        found = _line_search(objective, theta, direction, loss, slope)
        if found is None:
            converged = True
            break
        step, loss, new_gradient = found
        _update_inverse(inverse, step, new_gradient - gradient)
        theta, gradient = theta + step, new_gradient
    system, beta, _ = objective.unpack(theta)
    return Estimate(make_invertible(system), beta, -loss, converged)


def _line_search(
    objective: Objective, theta: FloatArray, direction: FloatArray, loss: float, slope: float
) -> tuple[FloatArray, float, FloatArray] | None:
    """Return a step that lowers the loss enough, with the new loss and gradient, if any does."""
    length = 1.0
    while -slope * length > max(TOLERANCE, _RESOLUTION * abs(loss)):
        new_loss, gradient = objective(theta + length * direction)
        if new_loss <= loss + _ARMIJO * length * slope:
            return length * direction, new_loss, gradient
        parabola = -0.5 * slope * length / (new_loss - loss - slope * length)
        length *= min(max(parabola, _SHORTEST), _LONGEST)
    return None


def _update_inverse(inverse: FloatArray, step: FloatArray, change: FloatArray) -> None:
    """Apply the BFGS formula in place, unless the step met no upward curvature."""
    curvature = float(step @ change)
    if curvature > _CURVED * np.linalg.norm(step) * np.linalg.norm(change):
        mapped = inverse @ change / curvature
        half = np.outer(step, 0.5 * (1 + change @ mapped) / curvature * step - mapped)
        inverse += half + half.T


def maximise(y: FloatArray, design: FloatArray, starts: list[Estimate]) -> Estimate:
    """Climb one round from each start, then on from the best of them to the top."""
    best = max((improve(y, design, start, _STEPS) for start in starts), key=lambda e: e.loglik)
    if not np.isfinite(best.loglik):
        raise EstimationError(
            "The likelihood cannot be computed: some combination of the series is predicted "
            "almost exactly. Drop one of the series, difference them, or lower the order."
        )
    for _ in range(_ROUNDS):
        if best.converged or best.system.radii()[0] > WALL:
            return replace(best, converged=True)
        further = improve(y, design, best, _STEPS)
        flat = further.loglik < best.loglik + _FLAT
        best = replace(
            max(best, further, key=lambda e: e.loglik), converged=further.converged or flat
        )
    return best
