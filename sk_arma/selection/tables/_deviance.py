"""The exact likelihood of a complete, centred series, without the cost of an estimator."""

import math

import numpy as np

from ..._data import NO_DIFFERENCE
from ..._native import AVX2, _arma
from ..._numerics import penalty_weight
from ..._utils import FloatArray
from ._ranking import Order

STRONG_BIC = 6.0  # the difference in BIC that Kass and Raftery (1995) call strong evidence

_TOLERANCE = 1e-3  # enough to compare orders by


class Deviance:
    """Minus twice the log-likelihood, up to a constant; infinite where it cannot be computed."""

    def __init__(self, z: FloatArray) -> None:
        self._series = _arma.Series(z, np.empty((len(z), 0)), NO_DIFFERENCE, False, z, (), AVX2)
        self._penalty = penalty_weight("bic", len(z))
        self._least: dict[Order, float] = {}

    def at(self, p: int, coefficients: FloatArray) -> float:
        """Evaluate it at p AR coefficients followed by the MA ones."""
        sums = self._series.sums((p, len(coefficients) - p), coefficients)
        return math.inf if sums is None else _deviance(*sums)

    def least(self, order: Order) -> float:
        """Minimise it over the models of one order."""
        if order not in self._least:
            free, n_starts = np.full(sum(order), np.nan), 2 if order[1] else 1
            fit = self._series.fit(order, free, "ml", None, n_starts, _TOLERANCE)
            self._least[order] = math.inf if fit is None else _deviance(*fit[1:4])
        return self._least[order]

    def bic(self, order: Order) -> float:
        """Add Schwarz's penalty to that minimum."""
        return self.least(order) + sum(order) * self._penalty


def _deviance(squares: float, log_det: float, count: int) -> float:
    return count * math.log(squares / count) + log_det if squares > 0 else math.inf
