"""A second opinion on the order: several selectors on one series, judged by one likelihood."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._utils import Data, record_warnings, warn
from ..selection.selectors import (
    CanonicalCorrelationSelector,
    CornerSelector,
    ESACFSelector,
    GMatrixOrderSelector,
    GPACSelector,
    HannanRissanenSelector,
    InformationCriterionSelector,
    OrderSelector,
    SCANSelector,
    bic_weights,
)

_TOP = 3
_DEFAULTS = (
    InformationCriterionSelector,
    GMatrixOrderSelector,
    HannanRissanenSelector,
    GPACSelector,
    ESACFSelector,
    SCANSelector,
    CornerSelector,
    CanonicalCorrelationSelector,
)
_COLUMNS = ("p", "q", "bic", "weight")


def compare_selectors(
    y: Data,
    selectors: Sequence[Any] | Mapping[str, Any] | None = None,
    *,
    X: Data = None,
    max_p: int | None = None,
    max_q: int | None = None,
    d: int | str | None = None,
    season_length: int | str | None = None,
    estimator: Any = None,
) -> pd.DataFrame:
    """Ask several order selectors, and weigh their leading orders by the exact likelihood.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value, and so is an absent date.
    selectors : list or dict of order selectors, optional
        By default, all eight. They are cloned. The keys of a dictionary name the columns.
    X : array-like, optional
        Regressors.
    max_p, max_q, d, season_length, estimator : optional
        Set on every selector, if given. All must end with the same differences, seasonal orders,
        trend and scale, or their orders would be those of different series.

    Returns
    -------
    DataFrame
        A row for each order that some selector puts in its top three, the least BIC first. The
        columns are ``p``, ``q``, the exact ``bic``, its ``weight``, and the order's rank from each
        selector, which is missing where that gives it no statistic. The weights are in proportion
        to ``exp(-bic / 2)``, and sum to 1. ``attrs`` holds the ``d`` and ``seasonal_order``.

    Examples
    --------
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.model_selection import compare_selectors
    >>> compare_selectors(load_lake_huron())[["p", "q", "weight"]].head(2).round(1)
       p  q  weight
    0  1  1     0.4
    1  2  0     0.3
    """
    given = {"max_p": max_p, "max_q": max_q, "d": d}
    given |= {"season_length": season_length, "estimator": estimator}
    settings = {name: value for name, value in given.items() if value is not None}
    with record_warnings() as caught:
        fitted = {
            name: clone(selector).set_params(**settings).fit(X, y)
            for name, selector in _named(selectors).items()
        }
    for category, message in caught:  # once each, where every selector would repeat them
        warn(message, category)
    first = _require_one_series(fitted)

    places = {name: selector._ranking.places() for name, selector in fitted.items()}
    orders = sorted({o for own in places.values() for o, place in own.items() if place <= _TOP})
    table = pd.DataFrame(orders, columns=["p", "q"])
    bic = np.array(list(first._exact_bics(orders).values()))
    table["bic"], table["weight"] = bic, bic_weights(bic)
    for name, own in places.items():
        table[name] = pd.array([own.get(order) for order in orders], dtype="Int64")
    table = table.sort_values("bic", kind="stable", ignore_index=True)
    spec = first._rest_of_model()[0]
    table.attrs = {"d": spec.d, "seasonal_order": spec.seasonal_order}
    return table


def _named(selectors: Any) -> dict[Any, OrderSelector]:
    """Name each selector by its class, or by its settings too if two have the same class."""
    selectors = [kind() for kind in _DEFAULTS] if selectors is None else selectors
    each = list(selectors.values()) if isinstance(selectors, Mapping) else selectors
    are_selectors = isinstance(each, list | tuple) and all(
        isinstance(one, OrderSelector) for one in each
    )
    if not (are_selectors and each):
        raise TypeError(
            "selectors must be a list or a dictionary of order selectors, such as "
            f"[GPACSelector(), SCANSelector()]; got {selectors!r}."
        )
    if isinstance(selectors, Mapping):
        if set(selectors) & set(_COLUMNS):
            raise ValueError(f"No selector may be named one of {_COLUMNS}. Rename it.")
        return dict(selectors)
    counts = Counter(map(type, each))
    return {repr(one) if counts[type(one)] > 1 else type(one).__name__: one for one in each}


def _require_one_series(fitted: Mapping[Any, OrderSelector]) -> OrderSelector:
    (first_name, first), *others = fitted.items()
    for name, other in others:
        if other._rest_of_model() != first._rest_of_model():
            raise ValueError(
                f"{first_name} and {name} differ in their differences, season, trend, scale or "
                "events, so their orders cannot be compared. Pass d, season_length and estimator "
                "to compare_selectors, which sets them on all."
            )
    return first
