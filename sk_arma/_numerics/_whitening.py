"""The exact whitening of an ARIMA series with gaps, which turns GLS into ordinary least squares."""

import numpy as np
from scipy.sparse import linalg as sparse

from .._native import _arma
from .._utils import BoolArray, FloatArray, check_cells
from ._filter import Filter

_PULSE = np.zeros(1)
_SOLVED = 1e-12  # the relative residual at which smoothed values are final
_ITERATIONS = 20  # for each missing value; conjugate gradients need one, but for rounding


class Whitening:
    """The linear map W from a series to its standardised innovations, in time linear in its length.

    An innovation is zero at a missing value, and where the differences need a value to start from.
    """

    def __init__(self, kalman: Filter, seen: BoolArray) -> None:
        check_cells(len(seen) * kalman.size, "Use a shorter series or a shorter season.")
        gains = np.empty((len(seen), kalman.size))  # no value affects them, or the variances
        variances = kalman.run(kalman.start(), np.where(seen, 0.0, np.nan), gains=gains)[1]
        self.is_used = seen & ~np.isnan(variances)
        weights = np.where(self.is_used, 1 / np.sqrt(variances), 0.0)
        self.tape = _arma.Tape(kalman.transition, gains, weights, seen.view(np.uint8))

    def __call__(self, x: FloatArray) -> FloatArray:
        """Return ``W x``. What `x` holds at missing values is ignored."""
        return self.tape.whiten(np.ascontiguousarray(x))

    def products(self, white: FloatArray, rates: FloatArray) -> FloatArray:
        """Return ``(W x) @ white`` for each pattern x, by its rate and the step where it starts.

        A pattern is 1 at its start, and is multiplied by its rate at each later step.
        """
        return self.tape.correlate(white, rates)


def smooth(kalman: Filter, u: FloatArray) -> FloatArray:
    """Return a series with each gap replaced by its expectation given all the other values.

    Those are the values that leave the completed series the least sum of squared innovations.
    """
    is_missing, steps = np.isnan(u), np.arange(len(u))
    if not is_missing.any():
        return u
    whiten, count = Whitening(kalman, np.ones(len(u), dtype=bool)), int(is_missing.sum())

    def slope(series: FloatArray) -> FloatArray:
        return whiten.products(whiten(series), _PULSE)[0, is_missing]

    def curvature(change: FloatArray) -> FloatArray:
        series = np.zeros(len(u))
        series[is_missing] = change
        return slope(series)

    filled = np.interp(steps, steps[~is_missing], u[~is_missing])
    pull = -slope(filled)
    size = np.abs(pull).max()
    if size:
        system = sparse.LinearOperator((count, count), curvature, dtype=float)
        change = sparse.cg(system, pull / size, rtol=_SOLVED, maxiter=_ITERATIONS * count)[0]
        filled[is_missing] += size * change
    return filled
