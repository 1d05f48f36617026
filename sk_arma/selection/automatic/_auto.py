"""One ARIMA model, chosen automatically."""

import math
from typing import Any

import pandas as pd

from ..._data import DRIFT, Training, on_scale, regress
from ..._utils import MAX_DIFFERENCES, check_int
from ...base import Delegating, Fitted, InSample
from ...estimators.arima import (
    ARIMA,
    best_power,
    check_boxcox,
    events_for,
    final_start,
    fitted_arima,
    make_arima,
)
from ...estimators.events import as_declared, clean
from ._differences import search_differences
from ._search import DESCRIPTION, Search, Settings, describe
from ._seasons import seasonal_differences

_COLUMNS = (*DESCRIPTION, "loglik", "statistic", "reason")


class AutoARIMA(Delegating, InSample):
    """Choose the differences, the drift and the orders of an ARIMA model, and fit it.

    The seasonal strength decides D. KPSS proposes d, and the likelihood of the differences may
    lower it. Orders and drift are then chosen by `criterion`, from exact fits of the small
    models and of larger ones for as long as they improve on it. A series too short for some
    terms is modelled without them. To forecast, `AveragedARIMA` is more accurate.

    Parameters
    ----------
    season_length : int, default=1
        The steps in a season, such as 12 for monthly data; 1 for none.
    criterion : {"aicc", "aic", "bic", "hqic"}, default="aicc"
    max_p, max_q : int, default=5
    max_P, max_Q : int, default=2
        The highest plain and seasonal orders.
    d, D : int, optional
        The numbers of plain and seasonal differences, if they are not to be chosen.
    boxcox : float or "auto", optional
        As in `ARIMA`.
    n_jobs : int, optional
        Threads that fit candidates. They help on long series, and never change the result.
    outliers : None, "auto" or list of tuple, default=None
        As in `ARIMA`. Differences and orders are chosen on the series without the events, and the
        chosen model then estimates them with its coefficients.

    Attributes
    ----------
    estimator_ : ARIMA
        The chosen model. Its attributes, such as ``order_`` and ``seasonal_order_``, can be read
        here too.

    References
    ----------
    Hyndman and Khandakar (2008), Journal of Statistical Software 27(3).

    Examples
    --------
    >>> from sk_arma import AutoARIMA
    >>> from sk_arma.datasets import load_airline
    >>> model = AutoARIMA(season_length=12, boxcox=0).fit(load_airline())
    >>> model.order_, model.seasonal_order_
    ((0, 1, 1), (0, 1, 1, 12))
    """

    def __init__(
        self,
        season_length: int = 1,
        *,
        criterion: str = "aicc",
        max_p: int = 5,
        max_q: int = 5,
        max_P: int = 2,
        max_Q: int = 2,
        d: int | None = None,
        D: int | None = None,
        boxcox: float | str | None = None,
        n_jobs: int | None = None,
        outliers: Any = None,
    ) -> None:
        self.season_length = season_length
        self.criterion = criterion
        self.max_p = max_p
        self.max_q = max_q
        self.max_P = max_P
        self.max_Q = max_Q
        self.d = d
        self.D = D
        self.boxcox = boxcox
        self.n_jobs = n_jobs
        self.outliers = outliers

    @property
    def ranking_(self) -> pd.DataFrame:
        """Every candidate, best first, with its criterion as ``statistic``.

        Rejected ones come last, with their ``reason``; it is empty for the others.
        """
        self._chosen  # noqa: B018
        return pd.DataFrame(self._candidates, columns=_COLUMNS)

    def _choose(self, data: Training) -> ARIMA:
        settings, power = Settings.of(self), check_boxcox(self.boxcox)
        for name in ("d", "D"):
            if getattr(self, name) is not None:
                check_int(getattr(self, name), name, high=MAX_DIFFERENCES)
        if self.D and settings.period == 1:
            raise ValueError(f"D={self.D} needs a season. Set season_length to 2 or more.")
        findings = events_for(self.outliers, data, settings.period, power)
        if power == "auto":
            power = 1.0
            for _ in range(2):  # the orders and the power each depend on the other
                cleaned = clean(data, findings, power).data
                search = self._search(cleaned, settings, power)
                spec = search.specification(search.best)
                power = best_power(clean(data, findings, power, joint=True).data, spec)
        cleaned = clean(data, findings, power).data
        search = self._search(cleaned, settings, power)

        best, *others = search.entries()
        regression = search.likelihoods[best.drift].regression
        start = None if best.fit is None else final_start(best.fit, regression)
        chosen = make_arima(search.specification(best), power, as_declared(findings.events))
        fitted_arima(chosen, data, start, polish=True, findings=findings)
        scale = chosen._model.boxcox
        jacobian = 0.0 if scale is None else scale.log_jacobian(cleaned.y, regression.z)
        self._candidates: list[tuple[Any, ...]] = [
            (
                *describe(search.specification(entry)),
                entry.fit.loglik + jacobian if entry.fit else math.nan,
                entry.statistic - 2 * jacobian,
                str(entry.rejection or ""),
            )
            for entry in (best, *others)
        ]
        return chosen

    def _uncertain_fit(self) -> Fitted:
        """That a model has no drift is an estimate too, and so is each order that was searched."""
        chosen = self._chosen
        may_drift = chosen.order_[1] + chosen.seasonal_order_[1] == 1
        columns = dict(zip(_COLUMNS, zip(*self._candidates, strict=True), strict=True))
        n_choices = sum(len(set(columns[order])) > 1 for order in ("p", "q", "P", "Q"))
        return chosen._uncertain_fit((DRIFT,) if may_drift else (), n_choices)

    def _search(self, data: Training, settings: Settings, power: float | None) -> Search:
        data = on_scale(data, power)[0]
        levels = regress(data, quiet=True)
        D = seasonal_differences(data, levels, settings.period) if self.D is None else int(self.D)
        if self.d is None:
            return search_differences(data, levels, D, settings)
        return Search(data, int(self.d), D, settings).run()
