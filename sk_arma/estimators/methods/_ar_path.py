"""Autoregressions of every order at once, and the criteria that choose among them."""

import math
from dataclasses import dataclass

import numpy as np

from ..._native import _ar
from ..._utils import FloatArray

CRITERIA = ("aic", "aicc", "bic", "hqic", "fpe", "cat")

# A smaller share of the series' variance is rounding error, and earns a higher order nothing.
ROUNDING = 1e-24


@dataclass(frozen=True)
class ARPath:
    """An order-recursive fit, which holds the fits of all lower orders too."""

    ar: FloatArray  # (p,) at the highest order
    partials: FloatArray  # (p,) reflection coefficients, signed as partial autocorrelations
    variances: FloatArray  # (p + 1,) innovation variances at orders 0 to p
    n: int

    @property
    def sigma2(self) -> float:
        """The innovation variance at the highest order."""
        return float(self.variances[-1])

    def truncate(self, order: int) -> "ARPath":
        """Return the fit of a lower order."""
        partials = self.partials[:order]
        return ARPath(_ar.step_up(partials), partials, self.variances[: order + 1], self.n)

    def best_order(self, criterion: str) -> int:
        """Return the order at which the criterion is least."""
        return int(np.argmin(criterion_values(self.variances, self.n, criterion)))


def default_max_order(n: int) -> int:
    """Return the highest order worth trying on n values: 10 log10(n), and at most n / 4."""
    return min(int(10 * math.log10(max(n, 1))), n // 4)


def criterion_values(variances: FloatArray, n: int, criterion: str) -> FloatArray:
    """Score the orders 0, 1, ... from their innovation variances on n values. Least is best.

    The information criteria count the mean and the variance as parameters. Parzen's CAT is on
    the scale of the variance at order 0. An order with no degrees of freedom left scores infinity.
    """
    order = np.arange(len(variances))
    scale = max(float(variances[0]), np.finfo(float).tiny)
    relative = np.maximum(variances / scale, ROUNDING)
    if criterion == "cat":
        precision = (n - order) / (n * relative)
        values = (np.cumsum(precision) - precision[0]) / n - precision
        values[0] = -(1 + 1 / n)
        return values
    if criterion == "fpe":
        return scale * relative * _ratio(n + order + 1, n - order - 1)
    deviance = n * (np.log(relative) + math.log(2 * math.pi * scale) + 1)
    count = order + 2
    if criterion == "aicc":
        return deviance + _ratio(2 * count * n, n - count - 1)
    weights = {"aic": 2.0, "bic": math.log(n), "hqic": 2 * math.log(math.log(max(n, 3)))}
    return deviance + weights[criterion] * count


def _ratio(top: np.ndarray, bottom: np.ndarray) -> FloatArray:
    return np.where(bottom > 0, top / np.maximum(bottom, 1), np.inf)
