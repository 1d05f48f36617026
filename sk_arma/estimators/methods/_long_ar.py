"""The order of the long autoregression that stands in for an unknown ARMA model.

Each use weighs bias against noise in its own way, so each has a rule. `leaks` tells when
Yule-Walker's method will not do for the fit.
"""

import math

import numpy as np

from ..._numerics import penalties
from ..._utils import FloatArray
from ._ar_path import ROUNDING
from ._burg import burg
from ._yule_walker import yule_walker

# A contamination of the noise variance by this over root n biases by about as many standard errors.
_NOTICEABLE = 0.5
_SPARE_LAGS = 3  # beyond BIC's order, for the weights that are too small for it to detect


def default_max_order(n: int) -> int:
    """Return the highest order worth trying on n values: 10 log10(n), and at most n / 4."""
    return min(int(10 * math.log10(max(n, 1))), n // 4)


def default_long_order(z: FloatArray, p: int, q: int, multiple: int) -> int:
    """Return the order of the long model for an ARMA(p, q): a multiple of AIC's, plus q.

    AIC balances bias and variance for prediction. Most estimates built on the long model need
    less bias than that. The order also stays above log(n), and below n / 4.
    """
    n = len(z)
    by_aic = yule_walker(z, default_max_order(n)).best_order("aic")
    return max(min(max(multiple * by_aic, math.ceil(math.log(n))) + q, n // 4), p + q)


def burg_order(z: FloatArray, criterion: str) -> int:
    """Return the order of Burg's autoregression at which a criterion is least."""
    return burg(z, default_max_order(len(z))).best_order(criterion)


def longest_memory(n: int) -> int:
    """Return the highest long order that a selector takes by default on n values.

    A regression on a third of the length keeps two rows for each coefficient.
    """
    return n // 3


def economical_order(z: FloatArray) -> int:
    """Return the BIC order and a few lags more, for a selector to compare ARMA orders with.

    Every lag beyond those adds noise that an overfitted ARMA model can seem to explain.
    """
    return min(burg_order(z, "bic") + _SPARE_LAGS, longest_memory(len(z)))


def filling_order(variances: FloatArray, observed: int) -> int:
    """Return the AIC order for drawing gaps, from the variances at each order of a filled series.

    Only the `observed` number of values is evidence for a higher order.
    """
    deviances = observed * np.log(np.maximum(variances, ROUNDING))
    return int((deviances + penalties("aic", np.arange(len(variances)), observed)).argmin())


def leaks(z: FloatArray, order: int) -> bool:
    """Tell whether the sample autocovariances up to this lag would bias an estimate noticeably.

    They pad the series with zeros, and the jumps at its ends spread power from the peaks of the
    spectrum to its troughs. That raises Yule-Walker's noise variance over Burg's, by a share that
    is about the size of the bias.
    """
    most = (1 + _NOTICEABLE / math.sqrt(len(z))) * burg(z, order).sigma2
    return yule_walker(z, order).sigma2 > most
