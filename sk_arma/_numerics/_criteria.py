"""Information criteria of an exact log-likelihood."""

import math

CRITERIA = ("aic", "aicc", "bic", "hqic")


def information_criterion(name: str, loglik: float, n_parameters: int, count: int) -> float:
    """Return ``-2 loglik`` plus the penalty. AICc is infinite without degrees of freedom."""
    if name == "aicc":
        spare = count - n_parameters - 1
        return 2 * n_parameters * count / spare - 2 * loglik if spare > 0 else math.inf
    if name == "aic":
        return 2 * n_parameters - 2 * loglik
    weight = math.log(count) if name == "bic" else 2 * math.log(math.log(max(count, 3)))
    return weight * n_parameters - 2 * loglik
