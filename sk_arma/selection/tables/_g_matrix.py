"""The analysis of G, the covariance of forecasts (Tunnicliffe Wilson and Piccolo 1983)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from ..._numerics import ar_polynomial, penalty_weight
from ..._utils import MAX_ORDER, FloatArray, record
from ...estimators.methods import stabilise
from ._deviance import Deviance
from ._filtered import excess_variance, filtered_estimate
from ._prediction_covariance import prediction_covariance
from ._ranking import Order, Ranking, penalise, rank

_ZERO_PIVOT = 1e-13  # relative to the pivot's own diagonal entry


@record("g-matrix")
@dataclass(frozen=True)
class GMatrix:
    """G and its analysis. Under the inverse procedure G is that of the inverse process."""

    n: int
    g: FloatArray  # `overlap` values, then the leads
    psi: FloatArray
    sigma2: float  # the innovation variance, which is the unit of `g`
    overlap: int
    inverse: bool
    d: FloatArray  # d(k, k), from k = 0
    d_array: FloatArray  # d(p, q), with p the AR order of the series itself
    filtered: dict[Order, tuple[FloatArray, FloatArray]] | None = None  # estimates after a filter

    @property
    def delta(self) -> FloatArray:
        """The fall in d at each equal order, from 1."""
        return self.d[:-1] - self.d[1:]

    @property
    def partial_correlations(self) -> FloatArray:
        """The bivariate partial correlation at each equal order, from 1."""
        return np.sqrt(self.delta / (self.d[:-1] + self.n))

    @property
    def prediction_variances(self) -> FloatArray:
        """The variance of the forecast at each lead from 1."""
        return self.sigma2 * np.maximum(np.diag(self.g)[self.overlap :][: len(self.d)], 0.0)

    def preliminary(self, order: Order) -> tuple[FloatArray, FloatArray]:
        """Return the estimates (ar, ma), with any unstable root reflected."""
        if self.filtered is not None:
            return self.filtered[order]
        p, q = order[::-1] if self.inverse else order
        target = self.overlap + q
        lags = np.arange(target - 1, target - p - 1, -1)
        slopes = linalg.lstsq(self.g[np.ix_(lags, lags)], self.g[lags, target])[0] if p else ()
        left = ar_polynomial(slopes)
        right = np.convolve(left, self.psi)[: q + 1]
        if self.inverse:
            left, right = right, left
        return stabilise(-left[1:]), -stabilise(-right[1:])


def g_matrix(
    z: FloatArray, max_p: int, max_q: int, memory: int, estimate: str, inverse: bool
) -> GMatrix:
    """Estimate G from a centred series, and find d for equal orders and for the whole grid."""
    n = len(z)
    overlap, top = (max_q, max_p) if inverse else (max_p, max_q)
    # Equal orders go to half of the memory, or as far as the grid does if the memory allows.
    grid = min(max(max_p, max_q), memory)
    last = min(max(memory // 2, grid), MAX_ORDER)
    leads = max(last, top) + 1
    g, psi, sigma2 = prediction_covariance(z, estimate, memory, overlap, leads, inverse)
    d = n * _pivots(g[overlap:, overlap:][: last + 1, : last + 1])
    d_array = n * _residual_array(g, overlap, top)
    d_array = d_array.T.copy() if inverse else d_array
    return GMatrix(n, g, psi, float(sigma2), overlap, inverse, d, d_array)


def with_filter(analysis: GMatrix, long_ar: FloatArray, polynomial: FloatArray | None) -> GMatrix:
    """Estimate every order again after a filter, and measure its misfit at those estimates.

    Without a `polynomial`, each order is filtered by its own preliminary AR part.
    """
    estimates, d_array = {}, np.empty(analysis.d_array.shape)
    for p, q in np.ndindex(d_array.shape):
        g = ar_polynomial(analysis.preliminary((p, q))[0]) if polynomial is None else polynomial
        estimates[p, q] = filtered_estimate(long_ar, g, p, q)
        d_array[p, q] = analysis.n * excess_variance(long_ar, *estimates[p, q])
    return replace(analysis, d_array=d_array, filtered=estimates)


def rank_by_bic(analysis: GMatrix) -> Ranking:
    """Rank by ``N log(1 + d(p, q) / N) + (p + q) log N``."""
    n = analysis.n
    return rank(penalise(n * np.log1p(analysis.d_array / n), n))


def rank_sequentially(analysis: GMatrix, memory: int, alpha: float) -> Ranking:
    """Rank equal orders by the largest delta beyond them, counting any below the limit as it.

    The orders that pass every test then tie, and the smallest of them comes first.
    """
    statistic = np.full(analysis.d_array.shape, np.inf)
    tested = analysis.delta[: min(min(statistic.shape) - 1, max(memory // 2, 1))]
    for k in range(len(tested) + 1):
        statistic[k, k] = tested[k:].max(initial=special.chdtri(2, alpha))
    reason = "the sequential rule takes equal orders, up to half of the memory"
    reasons = {o: reason for o in np.ndindex(statistic.shape) if np.isinf(statistic[o])}
    return rank(statistic, reasons)


def best_memory(z: FloatArray, analyses: dict[int, GMatrix], max_p: int, max_q: int) -> int:
    """Return the memory whose leading order has the least BIC at its preliminary estimates.

    Too short a memory cuts off the weights of a strong MA part, and too long a one adds noise.
    Either makes a wrong order lead. Of those that give the best order, one above the orders of
    the grid is kept, since every cell then has a misfit to show.
    """
    leaders = {memory: rank_by_bic(analysis).best for memory, analysis in analyses.items()}
    deviance = Deviance(z)

    def bic(memory: int) -> float:
        p, q = leaders[memory]
        estimates = np.concatenate(analyses[memory].preliminary((p, q)))
        return deviance.at(p, estimates) + (p + q) * penalty_weight("bic", len(z))

    best = min(leaders, key=bic) if len(set(leaders.values())) > 1 else next(iter(leaders))
    agreeing = [best, *(memory for memory, order in leaders.items() if order == leaders[best])]
    return max(agreeing, key=lambda memory: (memory > max_p + max_q, memory > max_p))


def _pivots(g: FloatArray) -> FloatArray:
    """Return D of ``G = L D L'``, as far as the first pivot that is numerically zero."""
    rest, pivots = g, [max(float(g[0, 0]), 0.0)]
    while len(rest) > 1 and pivots[-1] > _ZERO_PIVOT * (1 + g[0, 0]):
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:]) / rest[0, 0]
        pivots.append(max(float(rest[0, 0]), 0.0))
    return np.minimum.accumulate(pivots)


def _residual_array(g: FloatArray, max_p: int, max_q: int) -> FloatArray:
    """Regress the forecast at lead q + 1 on the p before it, for all p and q at once."""
    rows = max_p + np.arange(max_q + 1)[:, None] - np.r_[1 : max_p + 1, 0]
    blocks = g[rows[:, :, None], rows[:, None, :]]
    zero = _ZERO_PIVOT * (1 + np.abs(g).max())
    residuals = [blocks[:, -1, -1]]
    for _ in range(max_p):
        pivots = np.where(blocks[:, :1, :1] > zero, blocks[:, :1, :1], np.inf)
        blocks = blocks[:, 1:, 1:] - blocks[:, 1:, :1] * blocks[:, :1, 1:] / pivots
        residuals.append(blocks[:, -1, -1])
    return np.maximum(residuals, 0.0)
