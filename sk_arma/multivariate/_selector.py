"""The choice of Kronecker indices, and the echelon model fitted at them."""

import contextlib
import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._data import Training
from .._numerics import information_criterion, penalty_weight
from .._utils import (
    MAX_COEFFICIENTS,
    MAX_ORDER,
    MAX_STATES,
    FloatArray,
    check_choice,
    check_int,
    check_probability,
)
from ..base import Delegating
from ..exceptions import EstimationError
from ._columns import Columns, check_differences, read_columns, series_names
from ._portmanteau import Portmanteau
from ._varma import EchelonVARMA
from .methods import (
    CRITERIA,
    Indices,
    RowTest,
    canonical_search,
    descend,
    echelon_structure,
    estimate,
    hannan_search,
    long_autoregression,
    rank_around,
)

_SHOWN = 5  # candidates listed in the summary


class KroneckerIndexSelector(Delegating):
    """Find the Kronecker indices of several series, and forecast with the echelon model.

    Hannan's stage I fits a long VAR. Stage II regresses on lags of the series and of its
    residuals, and takes one index for all series by ``log det sigma + penalty * coefficients / n``,
    where sigma is adjusted for the bias of those residuals. Stage III moves one index at a time
    while the criterion falls, and is repeated with the winner's own residuals. Stage IV fits
    `estimator`. For the search, gaps are filled as for `VAR`.

    Unlike Hannan's, the long VAR is longer than every index, or its residuals would be collinear
    with the lags. BIC can choose too low indices for a true VAR whose last lag is weak, since the
    echelon form of that has needless MA terms. With one series the index is max(p, q).

    Parameters
    ----------
    max_index : int, default=5
        The largest index tried. It is lowered to what the rows and the limits allow.
    method : {"hannan", "canonical"}, default="hannan"
        ``"canonical"`` is Akaike's search: it tests the canonical correlations between the past
        and ever more future values, and ends a series' index when one is zero.
    criterion : {"bic", "hqic", "aic"}, default="bic"
    long_ar_order : int, optional
        The order of the long VAR, or the canonical search's number of past lags. By default
        AIC's choice, but longer than `max_index`. A given order caps the indices.
    alpha : float, default=0.05
        The level of the canonical search's tests.
    refine : int, default=0
        Fit this many of the best candidates by exact likelihood, and rank them by its BIC. The
        best then moves to a neighbour for as long as that lowers it.
    estimator : EchelonVARMA, optional
        Cloned and given the indices. By default it uses exact likelihood.
    d : int or sequence of int, default=0
        How often to difference every series, or each. The coefficients and ``mean_`` are those of
        the differences, so a mean is a drift. Forecasts are of the levels.

    Attributes
    ----------
    indices_ : tuple of int
    mcmillan_degree_ : int
        The sum of the indices.
    ranking_ : DataFrame
        The candidates tried, the choice first: ``indices``, ``degree``,
        ``n_coefficients``, the criterion as ``statistic``, and ``bic`` after `refine`. The
        statistic is infinite for a neighbour that only `refine` tried.
    tests_ : DataFrame
        Only for ``"canonical"``: each test's ``series``, ``lead``, least ``correlation``,
        ``statistic``, ``df`` and ``pvalue``.
    max_index_, long_ar_order_ : int
        The values used.
    estimator_ : EchelonVARMA
        Its fitted attributes and methods are available on the selector too.

    References
    ----------
    Hannan (1984), Multivariable ARMA systems and practicable calculations, Qüestiió 8.

    Akaike (1976), Canonical correlation analysis of time series and the use of an information
    criterion.

    Examples
    --------
    >>> from sk_arma import KroneckerIndexSelector, VARMAProcess
    >>> Y = VARMAProcess(ar=[[0.8, 0.0], [0.4, 0.0]]).simulate(500, random_state=0)
    >>> selector = KroneckerIndexSelector().fit(Y)
    >>> selector.indices_, selector.predict(4).shape
    ((1, 0), (4, 2))
    """

    _multivariate = True

    def __init__(
        self,
        max_index: int = 5,
        *,
        method: str = "hannan",
        criterion: str = "bic",
        long_ar_order: int | None = None,
        alpha: float = 0.05,
        refine: int = 0,
        estimator: EchelonVARMA | None = None,
        d: int | Sequence[int] = 0,
    ) -> None:
        self.max_index = max_index
        self.method = method
        self.criterion = criterion
        self.long_ar_order = long_ar_order
        self.alpha = alpha
        self.refine = refine
        self.estimator = estimator
        self.d = d

    @property
    def ranking_(self) -> pd.DataFrame:
        """The candidates, the choice first."""
        if not self.__sklearn_is_fitted__():
            raise self._not_fitted()
        candidates = list(self._scores)
        table = {
            "indices": candidates,
            "degree": [sum(indices) for indices in candidates],
            "n_coefficients": [echelon_structure(indices).size for indices in candidates],
            "statistic": list(self._scores.values()),
        }
        if self._bics:
            table["bic"] = [self._bics.get(indices, np.nan) for indices in candidates]
        return pd.DataFrame(table)

    @property
    def tests_(self) -> pd.DataFrame:
        """The tests of the canonical search, in the order made."""
        names = series_names(self._fitted.layout)
        if self._tests is None:
            raise AttributeError("tests_ is available only after a fit with method='canonical'.")
        rows = [vars(test) | {"series": names[test.series]} for test in self._tests]
        return pd.DataFrame(rows, columns=[field.name for field in dataclasses.fields(RowTest)])

    def impulse_response(self, steps: int = 20, *, orthogonal: bool = False) -> FloatArray:
        """Return the chosen model's impulse responses."""
        return self._chosen.impulse_response(steps, orthogonal=orthogonal)

    def impulse_response_interval(
        self, steps: int = 20, *, orthogonal: bool = False, level: float = 0.95
    ) -> tuple[FloatArray, FloatArray]:
        """Return limits for those responses, which take the choice of indices as given."""
        return self._chosen.impulse_response_interval(steps, orthogonal=orthogonal, level=level)

    def portmanteau(self, lags: int | None = None) -> Portmanteau:
        """Test the chosen model's residuals for auto- and cross-correlation."""
        return self._chosen.portmanteau(lags)

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Any:
        """Return the chosen model's summary, with the best candidates."""
        report = super().summary(level=level, robust=robust)
        notes = [*report.notes, "The standard errors take the indices as known."]
        if max(self.indices_) == self.max_index_:
            notes.append(f"No index above {self.max_index_} was tried, and one reached it.")
        tables = {**report.tables, "Best candidates": self.ranking_.head(_SHOWN)}
        return dataclasses.replace(report, tables=tables, notes=notes)

    def _choose(self, data: Training) -> EchelonVARMA:
        method = check_choice(self.method, "method", ("hannan", "canonical"))
        criterion = check_choice(self.criterion, "criterion", CRITERIA)
        alpha, refine = check_probability(self.alpha, "alpha"), check_int(self.refine, "refine")
        estimator = EchelonVARMA() if self.estimator is None else self.estimator
        if not isinstance(estimator, EchelonVARMA):
            raise ValueError(
                "estimator must be an EchelonVARMA, since no other model takes Kronecker "
                f"indices; got {estimator!r}."
            )
        d = self.d if any(check_differences(self.d, data)) else estimator.d
        columns = read_columns(data, d, quiet=True)
        self.max_index_, long_order = self._sizes(columns, method)
        self._tests: list[RowTest] | None = [] if method == "canonical" else None
        if columns.is_degenerate:
            self._scores, self.long_ar_order_ = {(0,) * columns.s: -np.inf}, 0
        else:
            self._scores = self._search(columns, long_order, criterion, alpha)
        self._bics = _exact_bics(columns, list(self._scores)[:refine], self.max_index_)
        self._scores = {key: self._scores.get(key, np.inf) for key in [*self._bics, *self._scores]}
        chosen = clone(estimator).set_params(indices=next(iter(self._scores)), d=d)
        return chosen._fit_training(data)

    def _sizes(self, columns: Columns, method: str) -> tuple[int, int | None]:
        """Return the largest index to try, and the order of the long VAR if it is given."""
        s = columns.s
        largest = check_int(self.max_index, "max_index", high=MAX_ORDER)
        if largest and 2 * s * s > MAX_COEFFICIENTS:
            raise ValueError(
                f"{s} series have {2 * s * s:,} lag coefficients at index 1, above the limit of "
                f"{MAX_COEFFICIENTS:,}. Use VAR, or fewer series."
            )
        largest = min(largest, columns.longest_varma)
        if self.long_ar_order is None:
            return largest, None
        order = check_int(self.long_ar_order, "long_ar_order", low=1, high=MAX_STATES // s)
        columns.require(order, order * s, f"a long VAR({order})")
        # Hannan's regressions are collinear unless the long VAR is longer than every index.
        allowed = order - 1 if method == "hannan" else order
        return min(largest, allowed), order

    def _search(
        self, columns: Columns, long_order: int | None, criterion: str, alpha: float
    ) -> dict[Indices, float]:
        z, largest = columns.filled, columns.believable_lags(self.max_index_)
        self.max_index_ = largest
        self.long_ar_order_, errors = long_autoregression(z, largest + 1, long_order)
        weight = penalty_weight(criterion, columns.count) / columns.count
        if self._tests is None:
            ranking = hannan_search(z, errors, largest, weight)
        else:
            indices, self._tests = canonical_search(z, largest, self.long_ar_order_, alpha)
            ranking = rank_around(z, errors, largest, weight, indices)
        return {indices: value + columns.log_units for indices, value in ranking.items()}


def _exact_bics(columns: Columns, leaders: list[Indices], max_index: int) -> dict[Indices, float]:
    """Return the exact BIC of the leaders and of a walk downhill from the best, the least first."""
    if columns.is_degenerate or not leaders:
        return {}
    s, rows = columns.s, int((~np.isnan(columns.z)).any(axis=1).sum())
    others, units = columns.basis.shape[1] * s + s * (s + 1) // 2, np.log(columns.scale)
    bics: dict[Indices, float] = {}

    def bic(indices: Indices) -> float:
        if indices not in bics:
            bics[indices], structure = np.inf, echelon_structure(indices)
            with contextlib.suppress(EstimationError):
                fit = estimate(columns.z, columns.basis, structure, "ml", columns.filled)
                loglik = fit.loglik - float(columns.counts @ units)
                bics[indices] = information_criterion("bic", loglik, structure.size + others, rows)
        return bics[indices]

    descend(bic, min(leaders, key=bic), max_index)
    return dict(sorted(bics.items(), key=lambda item: item[1]))
