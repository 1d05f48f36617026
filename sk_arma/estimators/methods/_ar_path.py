"""Autoregressions of every order at once, and the criteria that choose among them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._numerics import penalties
from ..._numerics import polynomials as poly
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
        return ARPath(poly.step_up(partials), partials, self.variances[: order + 1], self.n)

    def best_order(self, criterion: str) -> int:
        """Return the order at which the criterion is least."""
        return int(np.argmin(criterion_values(self.variances, self.n, criterion)))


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
        spare = n - order - 1
        inflation = np.where(spare > 0, (n + order + 1) / np.maximum(spare, 1), np.inf)
        return scale * relative * inflation
    deviance = n * (np.log(relative) + math.log(2 * math.pi * scale) + 1)
    return deviance + penalties(criterion, order + 2, n)


def criteria_table(variances: FloatArray, n: int, criteria: Iterable[str]) -> pd.DataFrame:
    """Return the variance and each of the criteria, in a row for each order."""
    columns = {name: criterion_values(variances, n, name) for name in criteria}
    return pd.DataFrame({"sigma2": variances, **columns}).rename_axis("order")
