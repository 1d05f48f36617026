"""A weighted set of ARIMA models."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from ..._data import Training
from ..._utils import FloatArray, check_real
from ...base import EventRow, Fitted, Forwarding, InSample, events_table
from ...base.inference import Summary
from ...base.models import (
    Event,
    Floored,
    LinearModel,
    Mixture,
    Model,
    Positive,
    positive_part,
    with_floor,
)
from ...estimators.arima import ARIMA, as_fourier, fitted_arima
from ...estimators.events import as_declared
from ._members import find_members
from ._periods import periods_in_use, settle_periods
from ._preparation import Preparation
from ._search import DESCRIPTION, Settings, check_nonnegative, describe, seasonal_order_of

_MEMBERS_SHOWN = 5
_DOMINANT = 0.75  # the scales often tie, and chance should not set the units of the coefficients


class AveragedARIMA(Forwarding, InSample):
    """Forecast with a weighted set of ARIMA models: the most accurate choice in this package.

    It runs the search of `AutoARIMA` at the chosen differences and at their likeliest
    alternative, on the data's own scale and, if the values are positive, on a second scale. A
    series that wanders and has no season also gets a damped trend. With several seasons, the
    searches differ in which periods they difference and which they give Fourier terms.

    Each search is weighted by its errors some steps ahead, and shares that weight among its best
    candidates by their criterion. A member on the second scale fades as it strays above the rest.
    Forecasts and intervals are those of the mixture, so they widen where the members disagree.

    Parameters
    ----------
    season_length, criterion, max_p, max_q, max_P, max_Q, n_jobs
        As in `AutoARIMA`.
    boxcox : float or None, default=0
        The Box-Cox power of the second scale, from 0 (the logarithm) to 2. None does without it.
        Its members sit out while the latest value is not positive.
    outliers : None, "auto" or list of tuple, default="auto"
        As in `ARIMA`. Differences, season, scale and orders are all chosen on the series without
        the events.
    nonnegative : bool or "auto", default="auto"
        Whether no forecast, limit, quantile or path is below zero. "auto" is true for as long as
        no value has been negative, unless `boxcox` is None.

    Attributes
    ----------
    estimator_ : ARIMA
        The best member at the chosen differences. It is on the data's own scale, unless that has
        under a quarter of the weight.
        Attributes that describe one model, such as ``order_``, ``ar_`` and ``aic_``, are its.

    Examples
    --------
    >>> from sk_arma import AveragedARIMA
    >>> from sk_arma.datasets import load_airline
    >>> model = AveragedARIMA(season_length=12).fit(load_airline())
    >>> model.predict(1).round(-1)
    array([450.])
    >>> float(model.weights_.sum().round(9))
    1.0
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
        boxcox: float | None = 0,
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
        self.boxcox = boxcox
        self.n_jobs = n_jobs
        self.outliers = outliers
        self.nonnegative = nonnegative

    @property
    def estimators_(self) -> list[ARIMA]:
        """The members, heaviest first, as fitted estimators of their own."""
        return [self._member(i) for i in self._active()]

    @property
    def weights_(self) -> FloatArray:
        """The members' weights, which sum to 1."""
        weights = self._model.weights[self._active()]
        return weights / weights.sum()

    @property
    def members_(self) -> pd.DataFrame:
        """The members' orders, trends, Box-Cox powers (NaN for none) and weights."""
        active = self._active()
        scales = [self._linear[i].boxcox for i in active]
        table = pd.DataFrame([self._descriptions[i] for i in active], columns=DESCRIPTION)
        powers = [math.nan if scale is None else scale.power for scale in scales]
        return table.assign(boxcox=powers, weight=self.weights_)

    @property
    def estimator_(self) -> ARIMA:
        cache = self._fitted.cache
        if "lead" not in cache:
            cache["lead"] = self._member(self._leader())
        return cache["lead"]

    @property
    def outliers_(self) -> pd.DataFrame:
        """The events, as in `ARIMA`, with their effects in the units of the series."""
        fitted = self._fitted
        return events_table(self._events[False], fitted)

    @property
    def season_lengths_(self) -> tuple[float, ...]:
        """The periods that any member has terms for, shortest first."""
        periods: set[float] = set()
        for i in self._active():
            periods |= periods_in_use(seasonal_order_of(self._descriptions[i]), self._linear[i])
        return tuple(sorted(periods))

    @property
    def residuals_(self) -> FloatArray:
        """The one-step errors of the weighted forecast; NaN where undefined."""
        return self._history.y - self._fitted.in_sample.mean

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Summary:
        """Return what was found and the heaviest members, with the summary of `estimator_`."""
        lead, members = super().summary(level=level, robust=robust), self.members_
        heaviest, events = members.head(_MEMBERS_SHOWN), self.outliers_
        kinds = events["kind"].value_counts(sort=False)
        found = {
            "Seasons": ", ".join(f"{period:g}" for period in self.season_lengths_) or "none",
            "Scale": _describe_scales(members),
            "Events": ", ".join(f"{n} {kind}{'s' * (n > 1)}" for kind, n in kinds.items())
            or "none",
        }
        notes = [
            "The coefficients and the facts above them are those of the leading member, which is "
            "the best on the data's own scale, unless that has little of the weight."
        ]
        if len(heaviest) < len(members):
            notes.append(
                f"The {len(heaviest)} members shown have {heaviest['weight'].sum():.0%} of the "
                "weight. members_ lists them all."
            )
        return Summary(
            f"AveragedARIMA of {len(members)} models",
            {**found, "Leading member": lead.title, **lead.facts},
            {"Members": heaviest, **lead.tables} | ({"Events": events} if len(events) else {}),
            [*notes, *lead.notes],
            _n_opening=len(found),
        )

    @property
    def _model(self) -> Mixture:
        model = self._fitted.model
        return cast(Mixture, model.free if isinstance(model, Floored) else model)

    def _fit(self, data: Training) -> Model:
        settings = Settings.of(self)
        power = None if self.boxcox is None else check_real(self.boxcox, "boxcox", low=0, high=2)
        nonnegative = check_nonnegative(self.nonnegative)
        if nonnegative == "auto" and power is None:  # the series' zero is said to mean nothing
            nonnegative = False
        powers = (None,) if power is None else (None, power)
        periods = settle_periods(self.season_length, data)
        preparation = Preparation.of(data, periods, self.outliers, powers, settings.criterion)
        members, cleanings = find_members(preparation, settings, power)
        order = sorted(range(len(members)), key=lambda i: -members[i].weight)
        self._lead, self._n_estimated = order.index(0), len(data.y)
        self._descriptions = [describe(members[i].spec) for i in order]
        # The tables of events: on the data's own scale, and then on the second.
        self._events = [cleaning.rows() for cleaning in cleanings]
        weights = np.array([members[i].weight for i in order])
        models = tuple(Positive(m) if m.boxcox else m for m in (members[i].model for i in order))
        return with_floor(Mixture(models, weights / weights.sum()), nonnegative)

    def _uncertain_fit(self) -> Fitted:
        return self._fitted

    @property
    def _linear(self) -> list[LinearModel]:
        """The members' own models."""
        return [
            m.free if isinstance(m, Positive) else cast(LinearModel, m) for m in self._model.members
        ]

    def _active(self) -> list[int]:
        """Return the numbers of the members that predict what follows the series."""
        y, members = self._history.y, enumerate(self._model.members)
        return [i for i, m in members if not (isinstance(m, Positive) and m.sits_out(y))]

    def _leader(self) -> int:
        """`_lead` is the best member on the data's own scale, at the chosen differences."""
        members, weights = self._linear, self._model.weights
        if weights[[member.boxcox is not None for member in members]].sum() <= _DOMINANT:
            return self._lead
        scaled = [i for i in self._active() if members[i].boxcox is not None] or [self._lead]
        d = self._descriptions[self._lead][1]
        return next((i for i in scaled if self._descriptions[i][1] == d), scaled[0])

    def _member(self, i: int) -> ARIMA:
        """Return a member as an `ARIMA`, whose likelihood takes its parameters as known."""
        model = self._linear[i].changed()
        power, description = model.boxcox.power if model.boxcox else None, self._descriptions[i]
        events = [
            row for given in self._events[power is not None] for row in _as_read_by(model, given)
        ]
        declared = as_declared([Event(*row[:3]) for row in events])
        member = ARIMA(
            description[:3],
            seasonal_order_of(description),
            trend=description[7],
            boxcox=power,
            fixed=_fixed_lags(model),
            outliers=declared,
            fourier=as_fourier(model.waves),
        )
        history = self._history
        if power is not None:
            history = dataclasses.replace(history, y=positive_part(history.y))
        return fitted_arima(member, history, model, events=events, n_estimated=self._n_estimated)


def _describe_scales(members: pd.DataFrame) -> str:
    """Say how the weight is shared between the data's own scale and the second."""
    is_scaled = members["boxcox"].notna()
    if not is_scaled.any():
        return "the data's own"
    power, share = members["boxcox"].max(), members["weight"][is_scaled].sum()
    second = "logarithms" if power == 0 else f"the Box-Cox power {power:g}"
    return f"{share:.0%} of the weight on {second}, {1 - share:.0%} on the data's own"


def _fixed_lags(model: LinearModel) -> dict[str, list[float]] | None:
    """Return the parameter `fixed` of a member whose lags were not estimated."""
    if model.free[: model.n_lags].all() or not model.sigma2:
        return None
    return {f.name: f.coefficients.tolist() for f in model.factors if len(f.coefficients)}


def _as_read_by(model: LinearModel, row: EventRow) -> list[EventRow]:
    """Return an event as a member reads it. Some take a last spike for a shift, or for no event."""
    kind, position = row[:2]
    if kind != "spike" or Event(kind, position, position) in (*model.ignored, *model.terms.owned):
        return [row]
    is_shift = Event("shift", position, position) in model.terms.owned
    return [("shift", *row[1:])] if is_shift else []
