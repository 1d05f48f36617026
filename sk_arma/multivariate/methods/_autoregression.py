"""Vector autoregressions of zero-mean series: Whittle's recursion and least squares."""

import numpy as np

from ..._numerics import lag_blocks, penalty_weight, schwert_lags, skip_dependent
from ..._utils import MAX_STATES, FloatArray, IntArray
from ._system import System, full_structure

CRITERIA = ("aic", "bic", "hqic")

# A prediction error with less variance than this, in series of unit variance, is rounding.
EXACT = 1e-13
# A column of such series adds nothing if earlier columns leave it less spread than this.
DEPENDENT = 1e-11
_LONGEST = 40  # lags tried by default, which bounds the work on a long series
_BLOCK_CELLS = 1_000_000  # numbers factorised at once, which bounds the memory


def ar_residuals(ar: FloatArray, z: FloatArray) -> FloatArray:
    """Return what the lags leave of each row, and zero for the rows that lack them."""
    result = z.copy()
    for lag, matrix in enumerate(ar, start=1):
        result[lag:] -= z[:-lag] @ matrix.T
    result[: len(ar)] = 0.0
    return result


def autocovariances(z: FloatArray, lags: int) -> FloatArray:
    """Return the means of ``outer(z[t], z[t-l])`` for l from 0 to `lags`, with divisor n."""
    return np.array([z[lag:].T @ z[: max(len(z) - lag, 0)] for lag in range(lags + 1)]) / len(z)


def affordable_order(n: int, s: int, terms: int = 1) -> int:
    """Return the highest order that leaves each equation twice as many rows as coefficients.

    The first lag needs only twice as many degrees of freedom as there are series.
    """
    return max((n - 2 * terms - s) // (2 * s + 1), int(n - 1 - terms >= 3 * s))


def default_max_order(n: int, s: int) -> int:
    """Return the longest lag worth trying: Schwert's rule, within a bound on the work."""
    return min(round(schwert_lags(n)), _LONGEST, MAX_STATES // s)


def is_singular(sigma: FloatArray) -> bool:
    """Tell whether some combination of standardised series is predicted exactly."""
    return bool(np.linalg.eigvalsh(sigma)[0] < EXACT)


def whittle(z: FloatArray, max_order: int) -> list[tuple[FloatArray, FloatArray]]:
    """Solve the Yule-Walker equations of each order from 0, by Whittle's (1963) recursion.

    Returns the coefficients and the error covariance of each, and stops before a singular one.
    """
    gamma = autocovariances(z, max_order)
    forward = backward = np.empty((0, *gamma[0].shape))
    sigma = sigma_back = gamma[0]
    fits = [(forward, sigma)]
    for order in range(1, max_order + 1):
        cross = gamma[order] - (forward @ gamma[order - 1 : 0 : -1]).sum(axis=0)
        ahead = np.linalg.solve(sigma_back, cross.T).T
        behind = np.linalg.solve(sigma, cross).T
        forward, backward = (
            np.concatenate([forward - ahead @ backward[::-1], ahead[None]]),
            np.concatenate([backward - behind @ forward[::-1], behind[None]]),
        )
        sigma, sigma_back = sigma - ahead @ cross.T, sigma_back - behind @ cross
        if is_singular(sigma):
            break
        fits.append((forward, (sigma + sigma.T) / 2))
    return fits


def after_whole_rows(z: FloatArray, count: int) -> IntArray:
    """Return each position that follows `count` consecutive rows without a gap."""
    gaps = np.append(0, np.isnan(z).any(axis=1).cumsum())
    return count + np.flatnonzero(gaps[count:] == gaps[:-count])


def _lag_triangle(z: FloatArray, order: int) -> tuple[FloatArray, int]:
    """Return R of the QR factorisation of the rows ``(1, lags of z, z)``, and their number.

    Rows that lack a lag or hold a NaN are left out. Blocks of rows bound the memory.
    """
    width = 1 + (order + 1) * z.shape[1]
    triangle, count, step = np.empty((0, width)), 0, max(_BLOCK_CELLS // width, 2 * width)
    for start in range(order, len(z), step):
        block = z[start - order : start + step]
        table = np.column_stack([np.ones(len(block)), lag_blocks(block, order), block])[order:]
        table = table[~np.isnan(table).any(axis=1)]
        triangle = np.asarray(np.linalg.qr(np.concatenate([triangle, table]), mode="r"))
        count += len(table)
    return triangle, count


def least_squares(z: FloatArray, order: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Regress each row on a constant and `order` lags: coefficients, constant and residuals."""
    s, triangle = z.shape[1], _lag_triangle(z, order)[0]
    solution = np.linalg.lstsq(triangle[:, :-s], triangle[:, -s:], rcond=DEPENDENT)[0]
    ar = solution[1:].reshape(order, s, s).transpose(0, 2, 1).astype(np.float64)
    return ar, solution[0], ar_residuals(ar, z)[order:] - solution[0]


def least_squares_covariances(z: FloatArray, max_order: int) -> list[FloatArray]:
    """Return the residual covariance of each order from 0, all on the rows after `max_order`.

    Lags that add nothing explain nothing. The list ends at the first singular covariance.
    """
    s, (triangle, count) = z.shape[1], _lag_triangle(z, max_order)
    triangle, kept = skip_dependent(triangle, triangle.shape[1] - s, DEPENDENT * np.sqrt(count))
    covariances = []
    for rank in np.cumsum(kept)[::s]:  # of the constant, and then of each further lag too
        rest = triangle[rank:, -s:]
        covariances.append(rest.T @ rest / count)
        if is_singular(covariances[-1]):
            break
    return covariances


def order_criteria(covariances: list[FloatArray], n: int, criterion: str) -> FloatArray:
    """Return ``log det sigma + order * s**2 * penalty / n`` for each order from 0."""
    variances = np.maximum(np.linalg.eigvalsh(covariances), EXACT)
    counts = np.arange(len(covariances)) * variances.shape[1] ** 2
    return np.log(variances).sum(axis=1) + counts * penalty_weight(criterion, n) / n


def as_system(ar: FloatArray, sigma: FloatArray) -> System:
    """Return the autoregression with these coefficients."""
    structure = full_structure(len(sigma), len(ar), 0)
    return System(structure, structure.fill(ar.ravel()), sigma)
