"""Many orders fitted to one series, each started from its smaller neighbours."""

import dataclasses
import itertools
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs

from ..._data import Regression
from ..._native import _coefficients
from ..._utils import FloatArray
from ...base.models import Cause, Orders, Rejection, is_coincidence
from ._likelihood import Candidate, Likelihood, length_needed

Fits = dict[Orders, Candidate | Rejection]

_TOLERANCE = 1e-4  # enough to rank by; the winner is polished afterwards


def fit_grid(
    likelihood: Likelihood,
    orders: Iterable[Orders],
    n_jobs: int | None = None,
    *,
    n_starts: int = 3,
    known: Fits | None = None,
) -> Fits:
    """Fit every order, and return those fits together with the `known` ones.

    An order starts from each fit with one term fewer, so that it is never worse than those. The
    orders of one total size depend only on smaller ones, so they may run in threads.
    """
    fits: Fits = dict(known or {})
    pending = sorted([order for order in orders if order not in fits], key=sum)
    if n_jobs is None or effective_n_jobs(n_jobs) == 1:
        for order in pending:
            fits[order] = _fit_one(likelihood, order, fits, n_starts)
        return fits
    with Parallel(n_jobs=n_jobs, require="sharedmem") as parallel:
        for level in [list(level) for _, level in itertools.groupby(pending, key=sum)]:
            found = parallel(delayed(_fit_one)(likelihood, o, fits, n_starts) for o in level)
            fits.update(zip(level, found, strict=True))
    return fits


def final_start(fit: Candidate, searched: Regression) -> Candidate:
    """Return a fit to a regression `for_search` as a start for the original regression."""
    coefficients = np.concatenate((fit.lags, searched.basis_sign * fit.correction))
    return dataclasses.replace(fit, coefficients=coefficients)


def _fit_one(
    likelihood: Likelihood, orders: Orders, fits: Fits, n_starts: int
) -> Candidate | Rejection:
    regression, n_lags, n_terms = likelihood.regression, sum(orders), likelihood.n_terms
    needed, count = length_needed(orders, likelihood.periods, n_lags, n_terms), regression.count
    if count < needed:
        return Rejection(Cause.TOO_SHORT, (needed, count))
    given = _starts_from_smaller(orders, fits)
    n_starts = n_starts if any(orders[1::2]) else min(n_starts, 1)  # an AR has one peak
    fit = likelihood.fit(orders, given=given, n_starts=n_starts, tolerance=_TOLERANCE)
    if fit is None:
        return Rejection(Cause.NO_LIKELIHOOD)
    if regression.scale and is_coincidence(fit.variance, count - n_terms - n_lags):
        return Rejection(Cause.COINCIDENCE)
    return fit


def _starts_from_smaller(orders: Orders, fits: Fits) -> FloatArray | None:
    """Return each fit with one term fewer, best first, with a zero in the place of that term."""
    starts = []
    for smaller, place in _one_term_fewer(orders):
        fit = fits.get(smaller)
        if type(fit) is Candidate:
            starts.append((-fit.loglik, place, fit.coefficients))
    starts.sort()  # no two have the same place
    return _coefficients.with_zeros(starts) if starts else None


@lru_cache(maxsize=1024)
def _one_term_fewer(orders: Orders) -> list[tuple[Orders, int]]:
    """Return the orders less the last term of each factor, with the place of that term."""
    return [
        ((*orders[:factor], count - 1, *orders[factor + 1 :]), sum(orders[: factor + 1]) - 1)
        for factor, count in enumerate(orders)
        if count
    ]
