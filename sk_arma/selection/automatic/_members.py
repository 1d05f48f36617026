"""The members of `AveragedARIMA`, and their weights."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ..._data import DRIFT, BoxCox, Training, on_scale, regress
from ..._utils import largest_known
from ...base.models import (
    Wave,
    is_coincidence,
    warn_coincidence,
    warn_degenerate,
    with_sampling_error,
)
from ...estimators.events import Cleaning, is_mostly_zero
from ._differences import search_differences
from ._hedges import Member, damped_trend, joined, last_value_readings, slow_level
from ._periods import LONG_PERIOD
from ._preparation import Preparation
from ._search import Search, Settings
from ._seasons import seasonal_differences

# Akaike weights, exp(-difference / 2), would be right if one candidate were the truth. None is,
# so they are flattened: a little among orders, and much between scales.
_AMONG_ORDERS = 6.0
_BETWEEN_SCALES = 30.0
_SCALE_ODDS = 0.5  # against the other scale at equal fit, since its trends grow exponentially
_ONE_DIFFERENCE = 1.5  # against none, which ties the level down, or two, which let the slope wander
_MEMBERS = 8  # the most from one search
_MEMBERS_IF_COSTLY = 2  # with a long period, whose filter is slow
_LEAST_ODDS = 0.1  # of a candidate against the best of its search, for it to be a member
_NEGLIGIBLE = 0.002  # a lighter member would cost a filter and change nothing
_SETTLED = 4  # times `_BETWEEN_SCALES`; such a gain leaves the other scale no weight
_CHOICES = 7  # scale, season, differences, drift, p, q and events, each of which flatters the fit
_VALUES_A_CHOICE = 3  # a very short series leaves few of them open
_MOST_WAVE_CELLS = 200_000  # values times terms; beyond, the error of waves is small and dear
_FEWEST_SPARE = 4  # differences beyond the regressors, for a rival search to mean anything

# On the second scale, changes by a factor of e as a rule, or of e**5 ever, come from values near
# zero. They would make forecasts explode.
_TYPICAL_CHANGE, _LARGEST_CHANGE = 1, 5


class _Side(NamedTuple):
    """The searches on one scale."""

    cleaning: Cleaning
    scale: BoxCox | None
    searches: list[Search]


def find_members(
    preparation: Preparation, settings: Settings, power: float | None
) -> tuple[list[Member], list[Cleaning]]:
    """Return the members, and the cleaning on each scale that has some.

    The first member is the best on the data's own scale at the chosen differences.
    """
    data, findings, plain = preparation.data, preparation.findings, preparation.clean(None)
    levels = regress(plain.data)
    D = seasonal_differences(plain.data, levels, settings.period)
    first = search_differences(plain.data, levels, D, settings)
    if first.is_degenerate:
        members = _members(_Side(plain, None, [first]), 1.0)[:1]
        if members[0].model.hazard is None:
            warn_degenerate()
        return members, [plain]
    if settings.period > LONG_PERIOD:
        limits = (*settings.limits[:2], *first.best.orders[2:])
        settings = dataclasses.replace(settings, limits=limits)
    is_slow = not first.d + D and is_mostly_zero(plain.data.y)
    rivals = set() if is_slow else {1 - first.d if D else 1} - {first.d}
    own = _Side(plain, None, [first, *_searches(plain.data, rivals, D, settings)])
    other = _second_side(preparation, own, settings, power)
    gain = None if other is None else _gain_of(other, own)
    share = 0.0 if gain is None else _share_for(gain)
    members = _members(own, 1 - share) + (_members(other, share) if other and share else [])
    scaled = other.searches if other and gain is not None else []
    members = joined(members, damped_trend(own.searches, plain, scaled, gain or 0.0))
    members = joined(members, slow_level(plain, settings) if is_slow else None)
    for reading in last_value_readings(members, plain, findings):
        members = joined(members, reading)
    members = members[:1] + [member for member in members[1:] if member.weight > _NEGLIGIBLE]

    heaviest = max(members, key=lambda member: member.weight).model
    spare = levels.spare - (len(heaviest.delta) - 1)
    if not heaviest.sigma2 and is_coincidence(0.0, spare):  # 1, 2, 4, 8, 16 in logarithms
        warn_coincidence(levels.count)
    members = [with_allowances(each, data, is_level_fixed=not first.d + D) for each in members]
    return members, [plain] if other is None else [plain, other.cleaning]


def with_allowances(
    member: Member, data: Training, *, may_drift: bool = True, is_level_fixed: bool = False
) -> Member:
    """Allow for the estimates, for the choices, and for a drift that was left out."""
    model, differences = member.model, member.spec.d + sum(member.spec.seasonal_ds)
    also = [DRIFT] if may_drift and differences == 1 else []
    if len(data.y) * len(model.terms.owned) <= _MOST_WAVE_CELLS:
        owned = enumerate(model.terms.owned, model.terms.of_owned.start)
        also += [place for place, term in owned if isinstance(term, Wave)]
    n_choices = min(_CHOICES, len(data.y) // _VALUES_A_CHOICE)
    model = with_sampling_error(
        model, data.y, data.X, also, n_choices, is_alone=False, is_level_fixed=is_level_fixed
    )
    return Member(member.spec, model, member.weight)


def _second_side(
    preparation: Preparation, own: _Side, settings: Settings, power: float | None
) -> _Side | None:
    """Return the searches on the Box-Cox scale, or None if the series does not allow it."""
    cleaning = preparation.on_second_scale(power)
    if cleaning is None:
        return None
    scaled, scale = on_scale(cleaning.data, power)
    assert scale is not None
    ds, D = {min(search.d, 1) for search in own.searches}, own.searches[0].seasonal_d
    searches = [each for each in _searches(scaled, ds, D, settings) if is_steady(each, scale)]
    return _Side(cleaning, scale, searches)


def _gain_of(other: _Side, own: _Side) -> float | None:
    """Return how much better the second scale's criterion is, at the most differences of both."""
    pairs = [(a, b) for a in own.searches for b in other.searches if a.d == b.d]
    if not pairs or other.scale is None:
        return None
    plain, scaled = max(pairs, key=lambda pair: pair[0].d)
    jacobian = other.scale.log_jacobian(
        other.cleaning.typical, scaled.likelihoods[False].regression.z
    )
    return float(np.nan_to_num(plain.best.statistic - (scaled.best.statistic - 2 * jacobian)))


def _share_for(gain: float) -> float:
    """Return the weight of the second scale. A modest gain counts little, and a large one fully."""
    log_odds = math.sinh(min(max(gain / _BETWEEN_SCALES, -_SETTLED), _SETTLED))
    odds = _SCALE_ODDS * math.exp(log_odds)
    return odds / (1 + odds)


def _searches(data: Training, ds: set[int], D: int, settings: Settings) -> list[Search]:
    """Search at each d that the length allows."""
    spare = np.count_nonzero(~np.isnan(data.y)) - D * settings.period - data.X.shape[1]
    return [Search(data, d, (D,), settings).run() for d in sorted(ds) if spare - d >= _FEWEST_SPARE]


def is_steady(search: Search, scale: BoxCox) -> bool:
    """Tell whether the changes on the second scale are small enough to forecast from."""
    regression = search.likelihoods[False].regression
    typical = regression.scale / scale.origin**scale.power
    largest = typical * largest_known(regression.z)
    return bool(typical < _TYPICAL_CHANGE and largest < _LARGEST_CHANGE)


def _odds_of_differences(search: Search) -> float:
    """Return a search's odds, which no criterion can give, since each fits other values."""
    return _ONE_DIFFERENCE if search.d + search.seasonal_d == 1 else 1.0


def _members(side: _Side, share: float) -> list[Member]:
    """Divide `share` among the searches, and within each among its best candidates."""
    members = []
    all_odds = [_odds_of_differences(search) for search in side.searches]
    for search, odds_of_d in zip(side.searches, all_odds, strict=True):
        most = _MEMBERS if search.settings.period <= LONG_PERIOD else _MEMBERS_IF_COSTLY
        entries = [entry for entry in search.entries()[:most] if not entry.rejection]
        least = entries[0].statistic
        odds = [1.0] + [math.exp((least - e.statistic) / _AMONG_ORDERS) for e in entries[1:]]
        kept = [(e, each) for e, each in zip(entries, odds, strict=True) if each > _LEAST_ODDS]
        unit = share * odds_of_d / sum(all_odds) / sum(each for _, each in kept)
        for entry, each in kept:
            assert entry.fit is not None
            model = search.likelihoods[entry.drift].model(entry.fit, boxcox=side.scale, quiet=True)
            model = side.cleaning.restore(model, ignore_spikes=True)
            members.append(Member(search.specification(entry), model, unit * each))
    return members
