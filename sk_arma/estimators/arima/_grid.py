"""Many orders fitted to one series, each started from its smaller neighbours."""

import dataclasses
import itertools
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs

from ..._data import Regression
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
    starts: dict[Orders, FloatArray] | None = None,
    tolerance: float = _TOLERANCE,
) -> Fits:
    """Fit every order, and return those fits together with the `known` ones.

    An order starts from each fit with one term fewer, so that it is never worse than those. The
    orders of one total size depend only on smaller ones, so they may run in threads. If there are
    `starts`, they give each order its only lags to start from.
    """
    fits: dict[Orders, Any] = dict(known or {})
    count, wanted = likelihood.regression.count, {}
    for order in sorted(orders, key=sum):
        if order in fits:
            continue
        needed, has_ma = _demands(order, likelihood.periods, likelihood.n_terms)
        if count < needed:
            fits[order] = Rejection(Cause.TOO_SHORT, (needed, count))
        else:
            wanted[order] = n_starts if has_ma else min(n_starts, 1)  # an AR has one peak
    if starts:
        for order in wanted:
            given = np.concatenate((starts[order], np.zeros(likelihood.n_terms)))[None]
            fits[order] = likelihood.fit(order, given=given, n_starts=0, tolerance=tolerance)
    elif n_jobs is not None and effective_n_jobs(n_jobs) > 1:
        _fit_in_threads(likelihood, wanted, fits, n_jobs, tolerance)
    elif wanted:
        likelihood.fit_nested(wanted, fits, tolerance)
    has_noise = not likelihood.regression.is_degenerate
    for order in wanted:
        fit = fits[order]
        if fit is None:
            fits[order] = Rejection(Cause.NO_LIKELIHOOD)
        elif has_noise and is_coincidence(fit.variance, count - fit.n_parameters + 1):
            fits[order] = Rejection(Cause.COINCIDENCE)
    return fits


def final_start(fit: Candidate, searched: Regression) -> Candidate:
    """Return a fit to a regression `for_search` as a start for the original regression."""
    coefficients = np.concatenate((fit.lags, searched.basis_sign * fit.correction))
    return dataclasses.replace(fit, coefficients=coefficients)


def _fit_in_threads(
    likelihood: Likelihood,
    wanted: dict[Orders, int],
    fits: dict[Orders, Any],
    n_jobs: int,
    tolerance: float,
) -> None:
    fit, places = delayed(likelihood.fit_nested), dict.fromkeys(wanted)
    fits |= places  # so that their order does not depend on which thread ends first
    with Parallel(n_jobs=n_jobs, require="sharedmem") as parallel:
        for _, level in itertools.groupby(wanted, key=sum):
            parallel(fit({order: wanted[order]}, fits, tolerance) for order in level)


@lru_cache(maxsize=1024)
def _demands(orders: Orders, periods: tuple[int, ...], n_terms: int) -> tuple[int, bool]:
    """Return how many values the orders need, and whether they have an MA term."""
    return length_needed(orders, periods, sum(orders), n_terms), any(orders[1::2])
