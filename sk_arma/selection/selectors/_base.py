"""What every order selector shares."""

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._data import Training
from ..._utils import MAX_DIFFERENCES, MAX_ORDER, MAX_PERIOD, check_choice, check_int
from ...base import BaseForecaster, Delegating, InSample
from ...base.inference import Summary
from ...base.models import COINCIDENCE, is_coincidence
from ...estimators.arima import ARIMA, Specification, check_specification
from ..tables import Order, Ranking, label, rank
from ._by_likelihood import refine
from ._prepared_series import PreparedSeries, can_take_dated_season
from ._report import SHOWN, doubts, runners_up

_PARAMETERS = """max_p : int, default=5
    The highest AR order tried. A short series lowers it to a quarter of its length.
max_q : int, default=3
    The highest MA order tried, capped in the same way.
d : int or "auto", default=0
    How often to difference first. "auto" chooses up to two differences, and any drift, by BIC.
season_length : int or "auto", optional
    The period of a season, whose orders (P, D, Q) are then chosen by BIC; 1 for none. The method
    sees the series with that part filtered out. By default it is the shortest cycle of the dates
    that the series shows, if `estimator` can take one. "auto" also looks for one without dates.
refine : int, default=0
    How many of the leading orders to fit by exact likelihood and rank again by BIC.
estimator : forecaster, optional
    What to fit at the chosen order; by default `ARIMA`. An `ARIMA` keeps its other settings,
    and its seasonal differences, trend and Box-Cox scale apply before ranking too.
    `HannanRissanenARMA`, `InnovationsARMA` and `MomentsARMA` need ``d=0`` and no season."""

_ATTRIBUTES = """order_ : tuple
    The chosen ``(p, q)``. ``estimator_.order_`` and ``seasonal_order_`` have the rest.
estimator_ : forecaster
    The fit at that order. Its verbs and fitted attributes read as the selector's own."""

_STATISTIC = r"""By default, orders are ranked by that misfit plus :math:`(p + q) \log n`, and a
cell that is significant at 5% comes after all that are not. The exact likelihood may overrule the
leader with another such cell; `ranking_` then says so."""

_RULE = """rule : {"bic", "table"}, default="bic"
    "table" is the textbook reading: the smallest order whose whole region of the table is not
    significant at 5%. Nothing else has a say."""

_SHARED = {
    "{parameters}": _PARAMETERS,
    "{attributes}": _ATTRIBUTES,
    "{statistic}": _STATISTIC,
    "{rule}": _RULE,
}


class OrderSelector(Delegating, InSample):
    """A subclass supplies `_identify`, which ranks the orders and stores the method's tables."""

    _method: ClassVar[str]  # what the orders are chosen by, in words

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """Fill the shared passages into the selector's docstring."""
        super().__init_subclass__(**kwargs)
        for name, text in _SHARED.items():
            if cls.__doc__:
                indent = cls.__doc__.partition(name)[0].rpartition("\n")[2]
                cls.__doc__ = cls.__doc__.replace(name, text.replace("\n", "\n" + indent))

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        *,
        d: int | str = 0,
        season_length: int | str | None = None,
        refine: int = 0,
        estimator: Any = None,
    ) -> None:
        self.max_p = max_p
        self.max_q = max_q
        self.d = d
        self.season_length = season_length
        self.refine = refine
        self.estimator = estimator

    def _check_method(self) -> None:
        """Refuse bad values of the method's own parameters."""

    def _identify(self, series: PreparedSeries) -> Ranking:
        raise NotImplementedError

    def _tables(self) -> dict[str, pd.DataFrame]:
        """Return the method's tables with their labels, the main one first."""
        return {}

    @property
    def ranking_(self) -> pd.DataFrame:
        """Every order, best first: ``p``, ``q``, ``statistic`` and ``reason``.

        The statistic rises down the table. The reason is empty unless the order was rejected, or
        placed by a check. `refine` adds a column ``bic``, and sorts the rows that have one by it.
        """
        self._chosen  # noqa: B018 (raises if not fitted)
        return self._ranking.to_frame()

    def table(self, name: str | None = None) -> pd.DataFrame:
        """Return one of the method's tables, labelled and rounded for reading.

        Parameters
        ----------
        name : str, optional
            One of those that the class lists under Notes, or ``"statistic"`` for the values by
            which orders are ranked. By default, the method's main table.

        Returns
        -------
        DataFrame
        """
        self._require_tables()
        tables = {**self._tables(), "statistic": label(self._ranking.statistic)}
        check_choice(name, "name", (*tables, None))
        return tables[name or next(iter(tables))].round(4)

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Summary:
        """Return the chosen model's summary, with the method, the runners-up and any doubt.

        The weights of the leading orders are in proportion to ``exp(-BIC / 2)``, by the exact
        likelihood. The standard errors take the choice as given.
        """
        report, ranking = super().summary(level=level, robust=robust), self._ranking
        facts = {"Order chosen by": f"{self._name}: {self._method}", **report.facts}
        if self._skipped:
            notes = [f"The order needed no table, because {self._skipped}.", *report.notes]
            return dataclasses.replace(report, facts=facts, notes=notes)
        bics = self._exact_bics([o for o in ranking.leaders(SHOWN) if o in ranking.places()])
        tables = {**report.tables, "Leading orders": runners_up(ranking, bics)}
        notes = [*doubts(ranking, bics), *self._method_notes(), *report.notes]
        return dataclasses.replace(report, facts=facts, tables=tables, notes=notes)

    def _method_notes(self) -> list[str]:
        """Return the doubts that only this method can have."""
        return []

    def _as_arima(self) -> ARIMA:
        """Return the chosen model, or the `ARIMA` that stands for a direct estimator."""
        chosen = self._chosen
        return chosen if isinstance(chosen, ARIMA) else ARIMA(self.order_)

    def _rest_of_model(self) -> tuple[Specification, str]:
        """Return all that the chosen model specifies beside p and q, for comparison."""
        arima = self._as_arima()
        d = arima.order[1] if len(arima.order) == 3 else 0
        spec = check_specification((0, d, 0), arima.seasonal_order, arima.trend)
        if spec.active_period == 1:
            spec = check_specification((0, d, 0), None, arima.trend)
        return spec, repr((arima.boxcox, arima.outliers))

    def _exact_bics(self, orders: Sequence[Order]) -> dict[Order, float]:
        """Return the BIC of each order, with the rest of the model as it was chosen."""
        d = self._rest_of_model()[0].d
        return PreparedSeries(self._history, self._as_arima(), d, 1, (0, 0)).bics(orders)

    def _require_tables(self) -> None:
        self._chosen  # noqa: B018 (raises if not fitted)
        if self._skipped:
            raise ValueError(f"{self._name} has no tables, because {self._skipped}.")

    def _choose(self, data: Training) -> BaseForecaster:
        max_p = check_int(self.max_p, "max_p", high=MAX_ORDER)
        max_q = check_int(self.max_q, "max_q", high=MAX_ORDER)
        d = _auto_or_int(self.d, "d", 0, MAX_DIFFERENCES)
        if self.season_length is None:
            period = None if can_take_dated_season(data, self.estimator) else 1
        else:
            period = _auto_or_int(self.season_length, "season_length", 1, MAX_PERIOD)
        count = check_int(self.refine, "refine")
        self._check_method()
        series = PreparedSeries(data, self.estimator, d, period, (max_p, max_q))
        plain = _without_evidence(series)
        if plain is not None:
            order, self._skipped = plain
            self._ranking = _decided(series, order, self._skipped)
        else:
            ranking, self._skipped = _within_reach(series, self._identify(series)), ""
            self._ranking = refine(series, ranking, count) if count else ranking
            if series.fits_by_chance(self._ranking.best):
                self._ranking = _decided(series, (0, 0), COINCIDENCE)
        self.order_ = self._ranking.best
        chosen = series.finish(self.order_)
        has_season = period != 1 and series.has_season
        chosen._n_choices = bool(max_p) + bool(max_q) + 2 * (d is None) + 2 * has_season
        return chosen


def _auto_or_int(value: Any, name: str, low: int, high: int) -> int | None:
    """Return None for "auto"."""
    if not isinstance(value, str):
        return check_int(value, name, low=low, high=high)
    check_choice(value, f"{name}, unless it is an integer,", ("auto",))
    return None


def _without_evidence(series: PreparedSeries) -> tuple[Order, str] | None:
    """Return the order, and the reason, for a series on which no statistic means anything."""
    if series.regression.is_degenerate:
        return (0, 0), "the differences, mean and regressors explain the series exactly"
    if series.is_too_short:
        return (0, 0), "the series is too short for any AR or MA term"
    p = series.noiseless_order()
    if p is not None and series.has_room_for((p, 0)):
        if is_coincidence(0.0, series.regression.spare - p):
            return (0, 0), COINCIDENCE
        return (p, 0), f"the series follows an AR({p}) without noise"
    return None


def _within_reach(series: PreparedSeries, ranking: Ranking) -> Ranking:
    """Pass over a leader that the series is too short to fit, and every other such order."""
    if series.has_room_for(ranking.best):
        return ranking
    statistic, reasons = ranking.statistic.copy(), dict(ranking.reasons)
    for p, q in np.ndindex(statistic.shape):
        if not series.has_room_for((p, q)):
            statistic[p, q], reasons[p, q] = np.inf, "the series is too short for it and the season"
    return dataclasses.replace(rank(statistic, reasons), columns=ranking.columns)


def _decided(series: PreparedSeries, order: Order, reason: str) -> Ranking:
    """Return a ranking in which `order` leads and no other has a statistic, all for `reason`."""
    statistic = np.full((series.max_p + 1, series.max_q + 1), np.inf)
    statistic[order] = 0.0
    return rank(statistic, dict.fromkeys(np.ndindex(statistic.shape), reason))
