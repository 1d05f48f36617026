"""A weighted set of ARIMA models."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data import BoxCox, Training, regress
from ..._utils import FloatArray, check_real
from ...base import Forwarding
from ...base.inference import Summary
from ...base.models import LinearModel, Mixture, is_coincidence, warn_coincidence, warn_degenerate
from ...estimators.arima import ARIMA
from ._differences import search_differences, seasonal_differences
from ._search import LONG_PERIOD, Search, Settings, make_arima

# Akaike weights, exp(-difference / 2), would be right if one candidate were the truth. None is,
# so they are flattened: a little among orders, and much between scales.
_AMONG_ORDERS = 4.0
_BETWEEN_SCALES = 20.0
_SCALE_ODDS = 0.5  # against the other scale at equal fit, since its trends grow exponentially
_MEMBERS = 8  # the most from one search
_NEGLIGIBLE = 0.002

_COLUMNS = ("p", "d", "q", "P", "D", "Q", "s", "trend")


class _Member(NamedTuple):
    description: tuple[Any, ...]
    model: LinearModel
    weight: float


class AveragedARIMA(Forwarding):
    """Forecast with a weighted set of ARIMA models: the most accurate choice in this package.

    It runs the search of `AutoARIMA` at the chosen differences and at their likeliest
    alternative, on the data's own scale and, if every value is positive, on a second scale. The
    best candidates of each search are weighted by their criterion. The forecast is the weighted
    mean of theirs. Intervals are the quantiles of their mixture, so they widen where the members
    disagree.

    Parameters
    ----------
    season_length, criterion, max_p, max_q, max_P, max_Q, n_jobs
        As in `AutoARIMA`.
    boxcox : float or None, default=0
        The Box-Cox power of the second scale, from 0 (the logarithm) to 2. None does without it.
        Its members leave the set if a later value is not positive.

    Attributes
    ----------
    estimator_ : ARIMA
        The best member on the data's own scale at the chosen differences. Attributes that
        describe one model, such as ``order_``, ``ar_`` and ``aic_``, are its.

    Examples
    --------
    >>> from sk_arma import AveragedARIMA
    >>> from sk_arma.datasets import load_airline
    >>> model = AveragedARIMA(season_length=12).fit(load_airline())
    >>> model.predict(3).round(-1)
    array([450., 430., 470.])
    >>> float(model.weights_.sum().round(9))
    1.0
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
        boxcox: float | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.season_length = season_length
        self.criterion = criterion
        self.max_p = max_p
        self.max_q = max_q
        self.max_P = max_P
        self.max_Q = max_Q
        self.boxcox = boxcox
        self.n_jobs = n_jobs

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
        scales = [self._model.members[i].boxcox for i in active]
        table = pd.DataFrame([self._descriptions[i] for i in active], columns=_COLUMNS)
        powers = [math.nan if scale is None else scale.power for scale in scales]
        return table.assign(boxcox=powers, weight=self.weights_)

    @property
    def estimator_(self) -> ARIMA:
        cache = self._fitted.cache
        if "lead" not in cache:
            cache["lead"] = self._member(self._lead)
        return cache["lead"]

    @property
    def residuals_(self) -> FloatArray:
        """The one-step errors of the weighted forecast; NaN where undefined."""
        return self._history.y - self._fitted.in_sample.mean

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Summary:
        """Return the members and their weights, with the summary of `estimator_`."""
        lead, members = super().summary(level=level, robust=robust), self.members_
        return dataclasses.replace(
            lead,
            title=f"AveragedARIMA of {len(members)} models",
            facts={"Leading member": lead.title, **lead.facts},
            tables={"Members": members, **lead.tables},
            notes=["The facts and coefficients are those of the leading member.", *lead.notes],
        )

    def _fit(self, data: Training) -> Mixture:
        settings = Settings.of(self)
        power = None if self.boxcox is None else check_real(self.boxcox, "boxcox", low=0, high=2)
        levels = regress(data)
        D = seasonal_differences(data, levels, settings.period)
        first = search_differences(data, levels, D, settings)
        if first.is_degenerate:
            warn_degenerate()
            members = _members(first, None, 1.0)[:1]
        else:
            members = _weigh(data, first, power)
            heaviest = max(members, key=lambda member: member.weight).model
            spare = levels.spare - (len(heaviest.delta) - 1)
            if not heaviest.sigma2 and is_coincidence(0.0, spare):  # 1, 2, 4, 8, 16 in logarithms
                warn_coincidence(levels.count)
        order = sorted(range(len(members)), key=lambda i: -members[i].weight)
        self._lead, self._n_estimated = order.index(0), len(data.y)
        self._descriptions = [members[i].description for i in order]
        weights = np.array([members[i].weight for i in order])
        return Mixture(tuple(members[i].model for i in order), weights / weights.sum())

    def _active(self) -> list[int]:
        outside = (self._history.y <= 0).any()
        return [i for i, model in enumerate(self._model.members) if not (model.boxcox and outside)]

    def _member(self, i: int) -> ARIMA:
        model = self._model.members[i]
        member = make_arima(self._descriptions[i], model.boxcox and model.boxcox.power)
        member._take(self._history, model)._n_estimated = self._n_estimated
        return member


def _weigh(data: Training, first: Search, power: float | None) -> list[_Member]:
    """Return the members, starting with the best of the `first` search."""
    D, settings = first.seasonal_d, first.settings
    if settings.period > LONG_PERIOD:
        highest = (*settings.highest[:2], *first.best.orders[2:])
        settings = dataclasses.replace(settings, highest=highest)
    rival = 1 - first.d if D else 1
    own = [first, *_searches(data, {rival} - {first.d}, D, settings)]
    scaled, scale, share = [], None, 0.0
    if power is not None and np.nanmin(data.y) > 0:
        scale = BoxCox.around(power, data.y)
        transformed = dataclasses.replace(data, y=scale.forward(data.y))
        scaled = _searches(transformed, {min(search.d, 1) for search in own}, D, settings)
        scaled = [search for search in scaled if _is_steady(search, scale)]
    if scale and (pairs := [(a, b) for a in own for b in scaled if a.d == b.d]):
        plain, other = max(pairs, key=lambda pair: pair[0].d)
        jacobian = scale.log_jacobian(data.y, other.likelihoods[False].regression.z)
        gain = plain.best.statistic - (other.best.statistic - 2 * jacobian)
        odds = _SCALE_ODDS * math.exp(np.clip(np.nan_to_num(gain) / _BETWEEN_SCALES, -30, 30))
        share = odds / (1 + odds)
    members = [m for search in own for m in _members(search, None, (1 - share) / len(own))]
    members += [m for search in scaled for m in _members(search, scale, share / len(scaled))]
    return members[:1] + [member for member in members[1:] if member.weight > _NEGLIGIBLE]


def _searches(data: Training, ds: set[int], D: int, settings: Settings) -> list[Search]:
    """Search at each d that the length allows."""
    spare = np.count_nonzero(~np.isnan(data.y)) - D * settings.period - data.X.shape[1]
    return [Search(data, d, D, settings).run() for d in sorted(ds) if spare - d > 3]


def _is_steady(search: Search, scale: BoxCox) -> bool:
    """Changes by large factors come from values near zero, and make forecasts explode."""
    regression = search.likelihoods[False].regression
    typical = regression.scale / scale.origin**scale.power
    return bool(typical < 1 and typical * np.nanmax(np.abs(regression.z)) < 5)


def _members(search: Search, scale: BoxCox | None, share: float) -> list[_Member]:
    """Divide `share` among the best candidates of a search."""
    most = _MEMBERS if search.settings.period <= LONG_PERIOD else 2
    entries = [entry for entry in search.entries()[:most] if not entry.reason]
    least = entries[0].statistic
    weights = [1.0] + [math.exp((least - e.statistic) / _AMONG_ORDERS) for e in entries[1:]]
    kept = [(e, weight) for e, weight in zip(entries, weights, strict=True) if weight > 0.02]
    total = sum(weight for _, weight in kept)
    return [
        _Member(
            search.describe(entry),
            search.likelihoods[entry.drift].model(entry.fit, boxcox=scale, quiet=True),
            share * weight / total,
        )
        for entry, weight in kept
        if entry.fit
    ]
