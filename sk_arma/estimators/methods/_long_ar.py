"""The long autoregression that stands in for an ARMA model, and when Yule-Walker's will not do."""

import math

from ..._utils import FloatArray
from ._ar_path import default_max_order
from ._burg import burg
from ._yule_walker import yule_walker

# A contamination of the noise variance by this over root n biases by about as many standard errors.
NOTICEABLE = 0.5


def default_long_order(z: FloatArray, p: int, q: int, multiple: int) -> int:
    """Return the order of the long model for an ARMA(p, q): a multiple of AIC's, plus q.

    AIC balances bias and variance for prediction. Most estimates built on the long model need
    less bias than that. The order also stays above log(n), and below n / 4.
    """
    n = len(z)
    by_aic = yule_walker(z, default_max_order(n)).best_order("aic")
    return max(min(max(multiple * by_aic, math.ceil(math.log(n))) + q, n // 4), p + q)


def leaks(z: FloatArray, order: int) -> bool:
    """Tell whether the sample autocovariances up to this lag would bias an estimate noticeably.

    They pad the series with zeros, and the jumps at its ends spread power from the peaks of the
    spectrum to its troughs. That raises Yule-Walker's noise variance over Burg's, by a share that
    is about the size of the bias.
    """
    most = (1 + NOTICEABLE / math.sqrt(len(z))) * burg(z, order).sigma2
    return yule_walker(z, order).sigma2 > most
