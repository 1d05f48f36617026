"""Hannan's (1984) regression estimates, for complete series of zero mean and unit variance."""

import numpy as np

from ..._numerics import lag_blocks
from ..._utils import FloatArray
from ._autoregression import (
    affordable_order,
    ar_residuals,
    default_max_order,
    least_squares,
    order_criteria,
    whittle,
)
from ._system import Structure, System, recurse, stabilise

STABLE = 0.995  # the largest modulus left to a reciprocal root of a preliminary estimate
_RIDGE = 1e-9  # keeps moments and covariances definite when lags are collinear


def long_autoregression(
    z: FloatArray, at_least: int, order: int | None = None
) -> tuple[int, FloatArray]:
    """Stage I: return the order of a long autoregression, and its residuals.

    Whittle's recursion and AIC give the order, unless it is given. It is raised to `at_least`,
    since residuals of a shorter one are collinear with the lags beside which they will stand.
    """
    n, s = z.shape
    if order is None:
        longest = min(affordable_order(n, s), max(default_max_order(n, s), at_least))
        covariances = [sigma for _, sigma in whittle(z, longest)]
        order = max(int(order_criteria(covariances, n, "aic").argmin()), min(at_least, longest))
    return order, np.concatenate([np.zeros((order, s)), least_squares(z, order)[2]])


def regressors(z: FloatArray, errors: FloatArray, r: int) -> FloatArray:
    """Return what A0, A1 to Ar and M1 to Mr multiply, once y[t] stands alone on the left."""
    return np.concatenate([errors - z, lag_blocks(z, r), lag_blocks(errors, r)], axis=1)


def residuals(system: System, z: FloatArray) -> FloatArray:
    """Return e[t] from the system's own recursion, taken as zero until there are p lags."""
    ar, ma = system.reduced()
    return recurse(-ma, ar_residuals(ar, z))


class LagRegression:
    """Stage II: regressions on lags of the series and of estimates of its innovations.

    The cross products are formed once, and serve every structure with lags up to `r`.
    """

    def __init__(self, z: FloatArray, errors: FloatArray, r: int) -> None:
        self._r, self._s = r, z.shape[1]
        table = np.concatenate([regressors(z, errors, r), z], axis=1)[r:]
        self._moments = table.T @ table / len(table)
        self._precision = np.linalg.inv(_covariance(errors))

    def estimate(self, structure: Structure) -> System:
        """Fit the equations together, by generalised least squares. It may be unstable."""
        r, s, moments = max(structure.order), self._s, self._moments
        block, equation, series = np.nonzero(structure.free)
        column = np.where(block > r, block + self._r - r, block) * s + series
        gram = moments[column[:, None], column] + _RIDGE * (column[:, None] == column)
        gram *= self._precision[equation[:, None], equation]
        values = np.linalg.solve(gram, (moments[column, -s:] * self._precision[equation]).sum(1))
        weights = np.eye(s, len(moments), len(moments) - s)
        weights[equation, column] = -values
        sigma = weights @ moments @ weights.T + _RIDGE * np.eye(s)
        return System(structure, structure.fill(values), sigma)


def regression_estimate(z: FloatArray, errors: FloatArray, structure: Structure) -> System:
    """Return the better of two passes of stage II, by the generalised variance of the noise.

    The first uses the `errors` of stage I. The second uses the first model's own residuals, which
    need not improve on them.
    """
    r = max(structure.order)
    first = settle(LagRegression(z, errors, r).estimate(structure), z, r)
    second = settle(LagRegression(z, residuals(first, z), r).estimate(structure), z, r)
    return min(first, second, key=log_det)


def settle(system: System, z: FloatArray, skip: int) -> System:
    """Stabilise a system, and take sigma from its own residuals after the first `skip`.

    This is the bias adjustment. A regression's own sigma is not that of its model, since errors
    in the stage I residuals leak into it, and extra lags can soak them up.
    """
    system = stabilise(system, STABLE)
    return System(system.structure, system.matrices, _covariance(residuals(system, z)[skip:]))


def log_det(system: System) -> float:
    """Return the log of the generalised variance of the innovations."""
    return float(np.linalg.slogdet(system.sigma)[1])


def _covariance(errors: FloatArray) -> FloatArray:
    return errors.T @ errors / len(errors) + _RIDGE * np.eye(errors.shape[1])
