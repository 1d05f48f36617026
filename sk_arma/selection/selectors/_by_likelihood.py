"""Rank orders by a criterion of the exact likelihood."""

from collections.abc import Iterator

import numpy as np

from ..._utils import FloatArray
from ...base.models import Cause, Rejection, irregularity
from ...estimators.arima import Candidate
from ..tables import STRONG_BIC, Order, Ranking, rank
from ._prepared_series import PreparedSeries


def rank_grid(series: PreparedSeries, criterion: str, screen: bool, n_jobs: int | None) -> Ranking:
    """Fit every order, and rank by `criterion`. Orders without a fit go last, with the reason."""
    shape = series.asked[0] + 1, series.asked[1] + 1
    tried = series.fit(np.ndindex(series.max_p + 1, series.max_q + 1), n_jobs)
    values, loglik = np.full((2, *shape), np.nan)
    fits, reasons = {}, {}
    for p, q in np.ndindex(shape):
        fit = tried.get((p, q), Rejection(Cause.BEYOND_CAP))
        if isinstance(fit, Candidate):
            fits[p, q], values[p, q] = fit, series.criterion(fit, criterion)
            loglik[p, q] = fit.loglik + series.log_jacobian
        else:
            reasons[p, q] = str(fit)
    statistic = values.copy()
    for order, reason in _suspects(values, fits) if screen and criterion == "bic" else ():
        statistic[order] += STRONG_BIC
        reasons[order] = reason
    return rank(statistic, reasons).with_column(criterion, values).with_column("loglik", loglik)


def refine(series: PreparedSeries, ranking: Ranking, count: int) -> Ranking:
    """Sort the first `count` orders by BIC."""
    leaders = [o for o in ranking.leaders(count) if ranking.statistic[o] < np.inf]
    fits = {o: fit for o, fit in series.fit(leaders).items() if isinstance(fit, Candidate)}
    bic = np.full(ranking.statistic.shape, np.nan)
    for order, fit in fits.items():
        bic[order] = series.criterion(fit, "bic")
    return ranking.with_column("bic", bic).sort_leaders({order: bic[order] for order in fits})


def _suspects(bic: FloatArray, fits: dict[Order, Candidate]) -> Iterator[tuple[Order, str]]:
    """Yield the leaders whose lead on a nested model is slight and comes from irregular roots.

    BIC supposes that a needless term gains a chi-squared on one degree of freedom. Roots that
    cancel or lie on the circle can sit at any frequency, and gain the largest of many.
    """
    for order in sorted(fits, key=bic.__getitem__):
        p, q = order
        nested = [o for o in fits if o != order and o[0] <= p and o[1] <= q]
        rival = min(nested, key=bic.__getitem__, default=None)
        close = rival is not None and bic[rival] < bic[order] + STRONG_BIC
        cause = irregularity(fits[order].ar, fits[order].ma) if close else None
        if cause is None:
            return
        yield (
            order,
            f"{STRONG_BIC:g} is added to BIC: {cause.value}, and the nested {rival} is close",
        )
