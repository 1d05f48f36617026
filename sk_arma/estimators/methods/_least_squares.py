"""Least-squares autoregressions: the covariance and modified covariance methods."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from ..._numerics import lag_rows
from ..._utils import FloatArray
from ._ar_path import ROUNDING
from ._yule_walker import sample_autocovariances

# The normal equations serve while every pivot keeps this share of its column's sum of squares.
_LEAST_PIVOT = 1e-5
_BLOCK_CELLS = 1_000_000  # numbers factorised at once, which bounds the memory


@dataclass(frozen=True)
class LeastSquaresPath:
    """The regressions on 0, 1, ... lags, all over the same n values."""

    factor: FloatArray  # upper triangular R of [constant, if any; lags 1, 2, ...]
    effects: FloatArray  # Q' times the target
    variances: FloatArray  # mean squared errors at orders 0, 1, ...
    n: int
    has_intercept: bool

    def solve(self, order: int) -> tuple[FloatArray, float]:
        """Return the AR coefficients and the intercept. Lags that add nothing get zero."""
        size = order + self.has_intercept
        used, solution = min(size, len(self.effects)), np.zeros(size)
        if used:
            solution[:used] = linalg.solve_triangular(
                self.factor[:used, :used], self.effects[:used], check_finite=False
            )
        return (solution[1:], float(solution[0])) if self.has_intercept else (solution, 0.0)


def least_squares(
    z: FloatArray, order: int, *, backward: bool = False, intercept: bool = False
) -> LeastSquaresPath:
    """Fit orders 0 to `order` to a complete, centred series, predicting ``z[order:]``.

    With `backward`, the errors of predicting ``z[:-order]`` from later values count too: that is
    the modified covariance method. One factorisation gives every order. It starts from lagged
    products, in O(n order), unless the series is so predictable that they would lose digits.
    """
    count = len(z) - order
    rows = count * (1 + backward)
    upper = _from_products(z, order, backward, intercept)
    if upper is None:
        upper = _from_rows(z, order, backward, intercept)
    # A lag that holds only the mean is rounding errors throughout, so its own size is no guide.
    sizes = np.maximum((upper[:, :-1] ** 2).sum(axis=0), z @ z)
    lost = np.diag(upper)[:-1] ** 2 <= ROUNDING * sizes
    rank = int(np.argmax(np.append(lost, True)))
    remaining = np.cumsum(upper[::-1, -1] ** 2)[::-1] / rows
    remaining[rank:] = remaining[rank]
    variances = remaining[int(intercept) :]
    return LeastSquaresPath(upper[:rank, :rank], upper[:rank, -1], variances, count, intercept)


def lagged_products(z: FloatArray, order: int) -> FloatArray:
    """Return the sums of ``z[t - i] * z[t - j]`` over ``t >= order``, for i and j to `order`."""
    sums = linalg.toeplitz(len(z) * sample_autocovariances(z, order))
    if order:
        # Those sums pad the series with zeros. Take off the rows that touch the padding.
        head = linalg.toeplitz(z[:order], np.zeros(order + 1))
        tail = linalg.toeplitz(z[: -order - 1 : -1], np.zeros(order + 1))[:, ::-1]
        sums -= head.T @ head + tail.T @ tail
    return sums


def _from_products(z: FloatArray, order: int, backward: bool, intercept: bool) -> FloatArray | None:
    """Return R from the normal equations, or None if they would lose too many digits."""
    sums = lagged_products(z, order)
    if backward:
        sums = sums + sums[::-1, ::-1]
    sums = np.roll(sums, -1, axis=(0, 1))  # the target goes last
    if intercept:
        totals = sliding_window_view(z, len(z) - order).sum(axis=1)[::-1]
        totals = np.roll(totals + totals[::-1] if backward else totals, -1)
        count = (len(z) - order) * (1 + backward)
        sums = np.block([[np.array([[count]]), totals[None]], [totals[:, None], sums]])
    upper, failed = linalg.lapack.dpotrf(sums)
    if failed or (np.diag(upper) ** 2).min() <= _LEAST_PIVOT * (z @ z):
        return None
    return upper


def _from_rows(z: FloatArray, order: int, backward: bool, intercept: bool) -> FloatArray:
    """Accumulate the QR factorisation block by block, so that memory does not grow with n."""
    width = order + 1 + intercept
    upper, step = np.zeros((width, width)), max(_BLOCK_CELLS // width, 2 * width)
    rows = lag_rows(z, order)
    directions = (rows, rows[:, ::-1]) if backward else (rows,)
    for target_first in directions:
        for start in range(0, len(rows), step):
            block = np.roll(target_first[start : start + step], -1, axis=1)
            if intercept:
                block = np.column_stack((np.ones(len(block)), block))
            upper = linalg.qr(np.vstack((upper, block)), mode="r", check_finite=False)[0][:width]
    return upper
