"""The generalised partial autocorrelation array and its W statistic (Woodward and Gray)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from ..._utils import FloatArray
from ...estimators.methods import burg
from ...stats import ljung_box
from ._correlations import autocorrelations, bartlett_factor
from ._deviance import STRONG_BIC, Deviance
from ._iterated_ar import UNDEFINED, iterate, nested_polynomials
from ._ranking import Order

GPAC_ESTIMATES = ("tsay-tiao", "yule-walker")
GPAC_MARGIN = 3  # a pattern reaches this far below and to the right of its corner

# The weights in W. Each set sums to 1, and trusts the entries far from the corner less.
_DOWN = np.array([1.0, 1.0, 0.8, 0.6]) / 3.4
_RIGHT = np.array([1.0, 0.8, 0.6]) / 2.4
_NOISE_LAGS, _NOISE_LEVEL = 25, 0.05  # of the test for white noise, which has no column
_VERY_STRONG = 10.0  # evidence, on the scale of Kass and Raftery (1995)
# An ACF has cut off once this many lags in a row are each insignificant, unless it returns, as
# at a season: all the later lags together must pass at that level too.
_TAIL_LAGS, _TAIL_LEVEL = 4, 0.01


@dataclass(frozen=True)
class Verdict:
    """An order that a test puts before those of the W statistic."""

    order: Order
    reason: str


def gpac(z: FloatArray, rows: int, columns: int, estimate: str) -> FloatArray:
    """Return the last AR coefficient of each ARMA(p, q) fit, in row q and column p - 1."""
    lags = rows + columns - 1
    if estimate == "yule-walker":
        return gpac_of_acf(autocorrelations(z, lags), rows, columns)
    partials = np.full(lags, np.nan)
    partials[: len(z) - 1] = burg(z, min(lags, len(z) - 1)).partials
    polynomials = iterate(nested_polynomials(partials), rows)
    return -np.diagonal(polynomials, axis1=1, axis2=2)[:, 1 : columns + 1]


def gpac_of_acf(rho: FloatArray, rows: int, columns: int) -> FloatArray:
    """Solve the extended Yule-Walker equations by Cramer's rule. Where singular, give NaN.

    `iterate` solves them too, but breaks down past a correlation that is exactly zero, as those of
    small whole numbers can be.
    """
    array, shifts = np.empty((rows, columns)), np.arange(rows)[:, None, None]
    with np.errstate(all="ignore"):
        for p in range(1, columns + 1):
            steps = np.arange(p)
            matrices = rho[np.abs(shifts + steps[:, None] - steps)]
            sign, size = np.linalg.slogdet(matrices)
            matrices[:, :, -1] = rho[shifts[:, 0] + steps + 1]
            top_sign, top_size = np.linalg.slogdet(matrices)
            array[:, p - 1] = top_sign / sign * np.exp(top_size - size)
    return np.where(np.abs(array) < UNDEFINED, array, np.nan)


def w_statistic(array: FloatArray, weights: tuple[float, float]) -> FloatArray:
    """Measure how far each entry is from heading a constant column and a row of zeros."""
    rows, columns = array.shape[0] - GPAC_MARGIN, array.shape[1] - GPAC_MARGIN
    if not columns:
        return np.empty((rows, 0))
    down = sliding_window_view(array[:, :columns], GPAC_MARGIN + 1, axis=0)
    right = sliding_window_view(array[:rows, 1:], GPAC_MARGIN, axis=1)
    level = down @ _DOWN
    spread = np.sqrt((down - level[..., None]) ** 2 @ _DOWN)
    with np.errstate(all="ignore"):
        return (weights[0] * spread + weights[1] * np.sqrt(right**2 @ _RIGHT)) / np.abs(level)


def check_patterns(
    z: FloatArray, patterns: list[Order], limits: Order, screen: bool
) -> Verdict | None:
    """Return an order that should go before those of W, or None if there is none.

    W cannot show white noise, a moving average or a small last term. `patterns` are the orders
    with the least W, best first.
    """
    lags = _noise_lags(z)
    p_value = ljung_box(z, lags).pvalue
    if p_value > _NOISE_LEVEL:
        return Verdict((0, 0), f"white noise: Ljung-Box on {lags} lags has p = {p_value:.2f}")
    deviance = Deviance(z)
    verdict = _cut_off(z, deviance, patterns, limits)
    if screen and patterns:
        leader = verdict.order if verdict else patterns[0]
        return _screen(deviance, leader, patterns, limits) or verdict
    return verdict


def _noise_lags(z: FloatArray) -> int:
    return max(min(_NOISE_LAGS, len(z) // 4), 1)


def _cut_off(
    z: FloatArray, deviance: Deviance, patterns: list[Order], limits: Order
) -> Verdict | None:
    """Read a moving average from an ACF that cuts off.

    An ACF that is soon lost in noise may belong to a short autoregression as well as to a moving
    average, and the array's columns are then ratios of noise. So BIC decides among those
    models and the first of `patterns`. If that one loses, W has misled, and the others get their
    turn: a short mixed model also passes for a moving average.
    """
    max_p, max_q = limits
    rho = autocorrelations(z, max(max_q + _TAIL_LAGS, _noise_lags(z)))
    for cut in range(1, max_q + 1):
        tail = len(z) * rho[cut + 1 :] ** 2 / bartlett_factor(rho[: cut + 1])
        returns = tail.max() > special.chdtri(1, _TAIL_LEVEL / len(tail))
        if tail[:_TAIL_LAGS].max() < special.chdtri(1, _TAIL_LEVEL) and not returns:
            break
    else:
        return None
    rivals = [(0, q) for q in range(cut, max_q + 1)]
    rivals += [(p, 0) for p in range(1, min(cut, max_p) + 1)]
    if patterns and deviance.bic(patterns[0]) <= min(map(deviance.bic, rivals)):
        return None
    best = min(rivals + patterns, key=deviance.bic)
    return Verdict(best, f"the ACF cuts off after lag {cut}, and BIC prefers this to the least W")


def _screen(
    deviance: Deviance, leader: Order, patterns: list[Order], limits: Order
) -> Verdict | None:
    """Replace a leader that has needless terms, or that plainly lacks one.

    W measures a pattern against its own last coefficient, and not against the sampling error. So
    it can pass over a small term however long the series is.
    """
    p, q = leader
    max_p, max_q = limits

    def is_enough(order: Order) -> bool:
        nested = order[0] <= p and order[1] <= q
        as_close = deviance.least(order) < deviance.least(leader) + STRONG_BIC
        return sum(order) < p + q and (nested or as_close)

    def is_needed(order: Order) -> bool:
        closer = deviance.least(order) < deviance.least(leader)
        return closer and deviance.bic(order) < deviance.bic(leader) - _VERY_STRONG

    adjacent = [(p + 1, q), (p, q + 1), (p + 1, q - 1), (p + 2, q - 2)]
    adjacent = [order for order in adjacent if order[0] <= max_p and 0 <= order[1] <= max_q]
    rivals = [*filter(is_enough, patterns), *filter(is_needed, patterns + adjacent)]
    best = min([leader, *rivals], key=deviance.bic)
    if best == leader:
        return None
    gain = deviance.bic(leader) - deviance.bic(best)
    return Verdict(best, f"its BIC is {gain:.1f} below that of {leader}, which would have led")
