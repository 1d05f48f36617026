"""One ARIMA model, chosen automatically."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..._data import DRIFT, Training
from ..._utils import MAX_DIFFERENCES, MAX_PERIOD, check_int
from ...base import Delegating, Fitted, InSample
from ...base.models import Cause, Rejection, longest_lags, with_floor
from ...estimators.arima import (
    ARIMA,
    Specification,
    best_power,
    check_boxcox,
    check_specification,
    final_start,
    fitted_arima,
    make_arima,
)
from ...estimators.events import Cleaning, as_declared, clean
from ...estimators.seasons import unseen_steps
from ._periods import LONG_PERIOD, Periods, periods_in_use, settle_periods
from ._preparation import Preparation
from ._search import DESCRIPTION, Settings, check_nonnegative, describe
from ._trials import Trial, Trials, by_error

_COLUMNS = (*DESCRIPTION, "loglik", "statistic", "reason")
_OTHER_CHOICES = 2  # beside the orders: the differences, and the season and events together
_MOST_WORK = 5e8  # about a third of a second


class AutoARIMA(Delegating, InSample):
    """Choose the differences, the drift and the orders of an ARIMA model, and fit it.

    The seasonal strength decides D. KPSS proposes d, and the likelihood of the differences may
    lower it. Orders and drift are then chosen by `criterion`, from exact fits of the small
    models and of larger ones for as long as they improve on it. A series too short for some
    terms is modelled without them. To forecast, `AveragedARIMA` is more accurate.

    Parameters
    ----------
    season_length : int, float, list or "auto", default="auto"
        The steps in a season, such as 12 for monthly data or 52.18 for weekly; a list for several,
        such as ``[24, 168]``; 1 for none. "auto" keeps those of the day, week, month and year that
        the series shows, and without dates looks for any period. Each period gets a seasonal factor
        or Fourier terms, which the model carries into its forecasts by itself.
    criterion : {"aicc", "aic", "bic", "hqic"}, default="aicc"
    max_p, max_q : int, default=5
    max_P, max_Q : int, default=2
        The highest plain and seasonal orders.
    d, D : int, optional
        The numbers of plain and seasonal differences, if they are not to be chosen. Of several
        seasons, the search decides which take the `D` differences.
    boxcox : float or "auto", optional
        As in `ARIMA`.
    n_jobs : int, optional
        Threads that fit candidates. They help on long series, and never change the result.
    outliers : None, "auto" or list of tuple, default="auto"
        As in `ARIMA`. Differences and orders are chosen on the series without the events, and the
        chosen model then estimates them with its coefficients.
    nonnegative : bool or "auto", default="auto"
        Whether no forecast, limit, quantile or path is below zero. "auto" is true for as long as
        no value has been negative.

    Attributes
    ----------
    estimator_ : ARIMA
        The chosen model. Its attributes, such as ``order_`` and ``seasonal_order_``, can be read
        here too. Its own forecasts have no floor, and take its orders as given.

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

    _chooses_terms = True

    def __init__(
        self,
        season_length: float | Sequence[float] | str = "auto",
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
        outliers: Any = "auto",
        nonnegative: bool | str = "auto",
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
        self.nonnegative = nonnegative

    @property
    def ranking_(self) -> pd.DataFrame:
        """Every candidate, best first, with its criterion as ``statistic``.

        Rejected ones come last, with their ``reason``; it is empty for the others.
        """
        self._chosen  # noqa: B018
        return pd.DataFrame(self._candidates, columns=_COLUMNS)

    @property
    def season_lengths_(self) -> tuple[float, ...]:
        """The periods that the model has terms for, shortest first."""
        chosen = self._chosen
        return tuple(sorted(periods_in_use(chosen.seasonal_order_, chosen._model)))

    def _choose(self, data: Training) -> ARIMA:
        settings, power = Settings.of(self), check_boxcox(self.boxcox)
        self._nonnegative = check_nonnegative(self.nonnegative)
        periods = settle_periods(self.season_length, data)
        self._check_differences(periods)
        powers = (None, 0.0) if power == "auto" else (power,)
        preparation = Preparation.of(data, periods, self.outliers, powers, settings.criterion)
        if power is None and self._nonnegative:
            preparation = preparation.with_upper_tail()
        if power == "auto":
            power = 1.0
            for _ in range(2):  # the orders and the power each depend on the other
                power = _best_power(preparation, self._search(preparation, settings, power)[0])
        best, *rivals = self._search(preparation, settings, power)
        chosen = _fit_winner(preparation, best, power)
        self._candidates = _list_candidates(best, rivals)
        return chosen

    def _check_differences(self, periods: Periods) -> None:
        for name in ("d", "D"):
            if getattr(self, name) is not None:
                check_int(getattr(self, name), name, high=MAX_DIFFERENCES)
        if self.D and not periods.whole and not isinstance(self.season_length, str):
            raise ValueError(
                f"D={self.D} needs a season that can be differenced. Set season_length to a whole "
                f"number from 2 to {MAX_PERIOD:,}, of which the series holds over two cycles."
            )

    def _predictor(self, parameter_uncertainty: Any = True, *, needs_spread: bool = True) -> Fitted:
        free = super()._predictor(parameter_uncertainty, needs_spread=needs_spread)
        if not self._nonnegative or self._chosen.boxcox_ is not None:
            return free
        return free.view(self._nonnegative, lambda: with_floor(free.model, self._nonnegative))

    def _uncertain_fit(self) -> Fitted:
        """That a model has no drift is an estimate too, and so is each order that was searched."""
        chosen = self._chosen
        spec = check_specification(chosen.order_, chosen.seasonal_order_, "auto")
        may_drift = spec.d + sum(spec.seasonal_ds) == 1
        columns = dict(zip(_COLUMNS, zip(*self._candidates, strict=True), strict=True))
        n_choices = sum(len(set(columns[order])) > 1 for order in ("p", "q", "P", "Q"))
        return chosen._uncertain_fit((DRIFT,) if may_drift else (), n_choices + _OTHER_CHOICES)

    def _search(
        self, preparation: Preparation, settings: Settings, power: float | None
    ) -> list[Trial]:
        """Return the trials, the best first, and searched to its end if its fits are quick."""
        d, D = (None if each is None else int(each) for each in (self.d, self.D))
        trials = Trials(preparation, preparation.clean(power), power, settings).proposed(d, D)
        best, *rivals = by_error(trials)
        if best.search.settings.period <= LONG_PERIOD:
            best.search.walk_downhill(best.search.best.drift)
        return [best, *rivals]


def _best_power(preparation: Preparation, trial: Trial) -> float:
    assert trial.scale is not None
    spec, data = trial.search.specification(trial.search.best), trial.cleaning.data
    if _work(spec, data, trial.cleaning) > _MOST_WORK:
        return best_power(Training(data.y[trial.start :], data.X[trial.start :]), spec)
    data = replace(preparation.data, owned=trial.cleaning.waves)
    return best_power(clean(data, preparation.findings, trial.scale.power, joint=True).data, spec)


def _fit_winner(preparation: Preparation, trial: Trial, power: float | None) -> ARIMA:
    """Fit the best candidate exactly, with its events and waves.

    If that is costly, or would leave waves free at times that were never seen, keep the estimates.
    """
    data, findings, cleaning = preparation.data, preparation.findings, trial.cleaning
    best, waves = trial.search.best, cleaning.waves
    assert best.fit is not None
    spec = trial.search.specification(best)
    chosen = make_arima(spec, power, as_declared(findings.events), waves)
    is_costly = bool(waves or spec.active_period > 1) and _work(spec, data, cleaning) > _MOST_WORK
    if is_costly or any(len(unseen_steps(data.y, p)) for p in {wave.period for wave in waves}):
        model = cleaning.restore(trial.model(best))
        return fitted_arima(chosen, data, model, events=cleaning.rows())
    start = final_start(best.fit, trial.search.likelihoods[best.drift].regression)
    return fitted_arima(chosen, data, start, polish=True, findings=findings)


def _work(spec: Specification, data: Training, cleaning: Cleaning) -> int:
    """Return about how many operations one step of the exact fit would take."""
    size = max(longest_lags(spec.orders, spec.periods)) + len(spec.delta)
    has_gaps = bool(cleaning.masked) or bool(np.isnan(data.y).any())
    n_parameters = sum(spec.orders) + data.X.shape[1] + len(cleaning.waves) + len(cleaning.measured)
    return len(data.y) * (n_parameters + 1) * (size ** (1 + has_gaps) + n_parameters)


def _list_candidates(best: Trial, rivals: list[Trial]) -> list[tuple[Any, ...]]:
    """Return the rows of `ranking_`."""
    search, entries = best.search, best.search.entries()
    z = search.likelihoods[entries[0].drift].regression.z
    jacobian = 0.0 if best.scale is None else best.scale.log_jacobian(best.cleaning.data.y, z)
    rows = [
        (
            *describe(search.specification(entry)),
            entry.fit.loglik + jacobian if entry.fit else math.nan,
            entry.statistic - 2 * jacobian,
            _wording(entry.rejection),
        )
        for entry in entries
    ]
    reason = _wording(Rejection(Cause.WORSE_AHEAD))
    others = (each.search.specification(each.search.best) for each in rivals)
    return rows + [(*describe(spec), math.nan, math.inf, reason) for spec in others]


@lru_cache(maxsize=256)  # the series of a panel then share these strings
def _wording(rejection: Rejection | None) -> str:
    return str(rejection or "")
