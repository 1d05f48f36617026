"""Information criteria: what each adds to minus twice the log-likelihood."""

import math

import numpy as np

from .._utils import FloatArray

CRITERIA = ("aic", "aicc", "bic", "hqic")

_LEAST_HQ_COUNT = 3  # log(log(count)) is negative or undefined below e


def penalty_weight(name: str, count: int) -> float:
    """Return what "aic", "bic" or "hqic" charges for each parameter, given `count` values."""
    if name == "aic":
        return 2.0
    if name == "bic":
        return math.log(count)
    return 2 * math.log(math.log(max(count, _LEAST_HQ_COUNT)))


def penalties(name: str, n_parameters: np.ndarray, count: int) -> FloatArray:
    """Return the penalty of `information_criterion` for a flat array of numbers of parameters."""
    if name == "aicc":  # the one penalty that is not in proportion to the parameters
        return np.array([information_criterion(name, 0.0, k, count) for k in n_parameters.tolist()])
    return penalty_weight(name, count) * n_parameters


def information_criterion(name: str, loglik: float, n_parameters: int, count: int) -> float:
    """Return ``-2 loglik`` plus the penalty. AICc is infinite without degrees of freedom.

    Searches call this for every candidate, so it works on Python floats and not on arrays.
    """
    if name == "aicc":
        spare = count - n_parameters - 1
        return 2 * n_parameters * count / spare - 2 * loglik if spare > 0 else math.inf
    return penalty_weight(name, count) * n_parameters - 2 * loglik
