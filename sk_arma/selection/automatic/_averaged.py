"""A weighted set of ARIMA models."""

import dataclasses
import math
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from ..._data import BoxCox, Training, on_scale, regress
from ..._utils import FloatArray, check_real
from ...base import Forwarding
from ...base.inference import Summary
from ...base.models import LinearModel, Mixture, is_coincidence, warn_coincidence, warn_degenerate
from ...estimators.arima import ARIMA, fitted_arima
from ._differences import search_differences, seasonal_differences
from ._search import DESCRIPTION, LONG_PERIOD, Search, Settings, describe

# Akaike weights, exp(-difference / 2), would be right if one candidate were the truth. None is,
# so they are flattened: a little among orders, and much between scales.
_AMONG_ORDERS = 4.0
_BETWEEN_SCALES = 20.0
_SCALE_ODDS = 0.5  # against the other scale at equal fit, since its trends grow exponentially
_MEMBERS = 8  # the most from one search
_MEMBERS_IF_COSTLY = 2  # with a long period, whose filter is slow
_LEAST_ODDS = 0.02  # of a candidate against the best of its search, for it to be a member
_NEGLIGIBLE = 0.002  # a lighter member would cost a filter and change nothing
_LONGEST_LOG_ODDS = 30  # keeps their exponential finite
_FEWEST_SPARE = 4  # differences beyond the regressors, for a rival search to mean anything

# On the second scale, changes by a factor of e as a rule, or of e**5 ever, come from values near
# zero. They would make forecasts explode.
_TYPICAL_CHANGE, _LARGEST_CHANGE = 1, 5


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
        table = pd.DataFrame([self._descriptions[i] for i in active], columns=DESCRIPTION)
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

    @property
    def _model(self) -> Mixture:
        return cast(Mixture, self._fitted.model)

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
        power, description = model.boxcox.power if model.boxcox else None, self._descriptions[i]
        member = ARIMA(description[:3], description[3:7], trend=description[7], boxcox=power)
        return fitted_arima(member, self._history, model, n_estimated=self._n_estimated)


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
        transformed, scale = on_scale(data, power)
        assert scale is not None
        scaled = _searches(transformed, {min(search.d, 1) for search in own}, D, settings)
        scaled = [search for search in scaled if _is_steady(search, scale)]
    pairs = [(a, b) for a in own for b in scaled if a.d == b.d]
    if scale and pairs:
        plain, other = max(pairs, key=lambda pair: pair[0].d)
        jacobian = scale.log_jacobian(data.y, other.likelihoods[False].regression.z)
        gain = plain.best.statistic - (other.best.statistic - 2 * jacobian)
        log_odds = np.nan_to_num(gain) / _BETWEEN_SCALES
        odds = _SCALE_ODDS * math.exp(np.clip(log_odds, -_LONGEST_LOG_ODDS, _LONGEST_LOG_ODDS))
        share = odds / (1 + odds)
    members = [m for search in own for m in _members(search, None, (1 - share) / len(own))]
    members += [m for search in scaled for m in _members(search, scale, share / len(scaled))]
    return members[:1] + [member for member in members[1:] if member.weight > _NEGLIGIBLE]


def _searches(data: Training, ds: set[int], D: int, settings: Settings) -> list[Search]:
    """Search at each d that the length allows."""
    spare = np.count_nonzero(~np.isnan(data.y)) - D * settings.period - data.X.shape[1]
    return [Search(data, d, D, settings).run() for d in sorted(ds) if spare - d >= _FEWEST_SPARE]


def _is_steady(search: Search, scale: BoxCox) -> bool:
    """Tell whether the changes on the second scale are small enough to forecast from."""
    regression = search.likelihoods[False].regression
    typical = regression.scale / scale.origin**scale.power
    largest = typical * np.nanmax(np.abs(regression.z))
    return bool(typical < _TYPICAL_CHANGE and largest < _LARGEST_CHANGE)


def _members(search: Search, scale: BoxCox | None, share: float) -> list[_Member]:
    """Divide `share` among the best candidates of a search."""
    most = _MEMBERS if search.settings.period <= LONG_PERIOD else _MEMBERS_IF_COSTLY
    entries = [entry for entry in search.entries()[:most] if not entry.rejection]
    least = entries[0].statistic
    weights = [1.0] + [math.exp((least - e.statistic) / _AMONG_ORDERS) for e in entries[1:]]
    kept = [(e, weight) for e, weight in zip(entries, weights, strict=True) if weight > _LEAST_ODDS]
    total = sum(weight for _, weight in kept)
    return [
        _Member(
            describe(search.specification(entry)),
            search.likelihoods[entry.drift].model(entry.fit, boxcox=scale, quiet=True),
            share * weight / total,
        )
        for entry, weight in kept
        if entry.fit
    ]
