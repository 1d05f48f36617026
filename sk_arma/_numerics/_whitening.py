"""The exact whitening of an ARIMA series with gaps, which turns GLS into ordinary least squares."""

import numpy as np

from .._native import AVX2, _arma
from .._utils import BoolArray, FloatArray, check_cells
from ._filter import Filter

_SPANNED = 1e-8  # earlier columns leave less of a column's sum of squares only by rounding
# A state is long from so many elements on, and so many more for each run of values between gaps.
_LONG, _ELEMENTS_A_RUN = 20, 4


class Whitening:
    """The linear map W from a series to its standardised innovations, in time linear in its length.

    An innovation is zero at a missing value, and where the differences need a value to start from.
    """

    def __init__(self, kalman: Filter, u: FloatArray) -> None:
        """Only the gaps of `u` matter to the map. Its `predicted` values come with it."""
        check_cells(len(u) * kalman.size, "Use a shorter series or a shorter season.")
        gains, self._seen, self._size = np.empty((len(u), kalman.size)), ~np.isnan(u), kalman.size
        self.predicted, variances, _ = kalman.run(kalman.start(), u, gains=gains)
        self.is_used: BoolArray = self._seen & ~np.isnan(variances)
        weights = np.where(self.is_used, 1 / np.sqrt(variances), 0.0)
        self.tape = _arma.Tape(kalman.transition, gains, weights, self._seen.view(np.uint8), AVX2)

    def __call__(self, x: FloatArray) -> FloatArray:
        """Return ``W x``. What `x` holds at missing values is ignored."""
        return self.tape.whiten(np.ascontiguousarray(x))

    def squares(self, rates: FloatArray) -> FloatArray:
        """Return the sum of squares of ``W x`` for each pattern x, by its rate and its start.

        A pattern is 1 at its start, and is multiplied by its rate at each later step. To start it a
        step later is to move the seen steps one back. That loses the last of each run of them and
        gains one before the first, which for a long state is the quicker way to the sums.
        """
        if self._size < _LONG:
            return self.tape.squares(rates)
        edges = np.flatnonzero(np.diff(self._seen, prepend=False, append=False))
        if self._size < _LONG + _ELEMENTS_A_RUN * (len(edges) // 2):
            return self.tape.squares(rates)
        changes = self._explained(edges[1::2] - 1, rates)
        changes[:, :-1] -= self._explained(edges[::2], rates)[:, 1:]
        return changes[:, ::-1].cumsum(axis=1)[:, ::-1].copy()

    def _explained(self, steps: np.ndarray, rates: FloatArray) -> FloatArray:
        """Return how much of each pattern's sum of squares pulses at some steps account for."""
        whites = np.array([self(np.eye(1, len(self._seen), step)[0]) for step in steps])
        values, axes = np.linalg.eigh(whites @ whites.T)
        kept = values > _SPANNED * max(values[-1], 1.0)
        total = np.zeros((len(rates), len(self._seen)))
        for row in (axes[:, kept] / np.sqrt(values[kept])).T @ whites:
            total += self.tape.correlate(row, rates) ** 2
        return total


def smooth(kalman: Filter, u: FloatArray) -> FloatArray:
    """Return a series with each gap replaced by its expectation given all the other values.

    A gap before the differences have a start is filled backwards. One that nothing determines, as
    at a time of the season that is never seen, is bridged by a line.
    """
    if not np.isnan(u).any():
        return u
    filled = _smooth_forwards(kalman, np.r_[u, np.full(kalman.size, np.nan)])
    if np.isnan(filled).any():
        filled = _smooth_forwards(kalman.backwards(), filled[::-1])[::-1]
    steps, known = np.arange(len(u)), np.flatnonzero(~np.isnan(filled[: len(u)]))
    return np.interp(steps, known, filled[known]) if len(known) < len(u) else filled[: len(u)]


def _smooth_forwards(kalman: Filter, u: FloatArray) -> FloatArray:
    """Fill the gaps that earlier values predict (de Jong 1989)."""
    whiten = Whitening(kalman, u)
    return np.where(np.isnan(u), whiten.predicted + whiten.tape.revisions(whiten(u)), u)
