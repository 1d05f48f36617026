"""Members of the average for futures that the sample can neither show nor rule out."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...base.models import LinearModel
from ...estimators.arima import Specification
from ...estimators.events import Cleaning, Findings
from ._search import Entry, Search, Settings

# No short series can tell a lasting drift from one that fades, and real ones mostly fade. The
# damped trend is an ARIMA(1, 1, 1) whose slope is an average of about the last seven changes.
_DAMPED_AR, _DAMPED_MA = 0.97, -0.85
_DAMPED_WEIGHT = 0.5  # if it fits as well as the best model
_REFUTED = 20.0  # a criterion so much worse leaves it a third of that, and twice as much a fiftieth
_HOPELESS = 3 * _REFUTED
_OF_SCALE_GAIN = 0.1  # counts so little, since growth at a steady rate seldom lasts
_AGAINST_LINE = 3.0  # its odds, at equal fit, against a straight line in white noise

# Nothing yet shows what a last value that is called a spike is. A modest one is more often an
# ordinary shock, from the long tails that real series have, and any may be the start of a shift.
# Each weight is halved at so many typical changes, so that a huge typo hardly moves the forecast.
_ORDINARY_WEIGHT, _ORDINARY_HALVED = 0.75, 5.5
_SHIFT_WEIGHT, _SHIFT_HALVED = 0.05, 20.0  # until then, a 95% interval holds that reading

# Among zeros, lags that are fitted to the changes follow the last large value. A level that moves
# by a fixed, small share of each error does not.
_SMOOTHING, _SLOW_WEIGHT = 0.07, 0.6  # the weight is that of one difference against none


class Member(NamedTuple):
    spec: Specification
    model: LinearModel
    weight: float


def joined(members: list[Member], hedge: Member | None) -> list[Member]:
    """Return the members with one more, whose weight they give up in proportion."""
    if hedge is None:
        return members
    kept = 1 - hedge.weight
    return [*(Member(spec, model, kept * weight) for spec, model, weight in members), hedge]


def damped_trend(
    searches: list[Search], cleaning: Cleaning, scaled: list[Search], scale_gain: float
) -> Member | None:
    """Return a damped trend, given the searches on the data's own scale, the chosen one first.

    `scaled` are those on the second scale, where the criterion is better by `scale_gain`.
    """
    if searches[0].settings.period > 1:  # in steps within a season, so short a slope is noise
        return None
    search = _at_one_difference(searches)
    if search is None:
        return None
    entry = search.with_known_lags([_DAMPED_AR], [_DAMPED_MA], drift=False)
    if entry is None or entry.fit is None:
        return None
    loss = entry.statistic - search.best.statistic
    lost = max(loss, 0.0) + _OF_SCALE_GAIN * max(scale_gain, 0.0)
    if not lost < _HOPELESS:
        return None
    line_loss = min(_line_loss(search), _line_loss(_at_one_difference(scaled)) - scale_gain)
    weight = _DAMPED_WEIGHT * math.exp(-((lost / _REFUTED) ** 2))
    weight *= special.expit(math.log(_AGAINST_LINE) + (line_loss - loss) / 2)
    if not searches[0].d:  # the series is more likely to have no trend at all
        weight /= len(searches)
    return _with_fixed_lags(search, entry, cleaning, weight)


def slow_level(cleaning: Cleaning, settings: Settings) -> Member | None:
    """Return exponential smoothing, for a series of mostly zeros whose level was judged fixed."""
    try:
        search = Search(cleaning.data, 1, (0,), settings, with_drift=False)
    except ValueError:  # the series is too short
        return None
    entry = search.with_known_lags([], [_SMOOTHING - 1], drift=False)
    return None if entry is None else _with_fixed_lags(search, entry, cleaning, _SLOW_WEIGHT)


def _with_fixed_lags(search: Search, entry: Entry, cleaning: Cleaning, weight: float) -> Member:
    assert entry.fit is not None
    free = np.zeros(sum(entry.orders), dtype=bool)
    model = search.likelihoods[False].model(entry.fit, free_lags=free, quiet=True)
    return Member(search.specification(entry), cleaning.restore(model, ignore_spikes=True), weight)


def last_value_readings(
    members: list[Member], cleaning: Cleaning, findings: Findings
) -> list[Member]:
    """Return members that take a spike in the last value for an ordinary shock, and for a shift."""
    if not findings.were_found or not cleaning.measured:
        return []
    spike, effect, _ = cleaning.measured[-1]
    # A model with differences recovers if later values show that it was a spike after all.
    able = [each for each in members if each.model.boxcox is None and len(each.model.delta) > 1]
    if spike.kind != "spike" or not np.isnan(cleaning.data.y[spike.first + 1 :]).all() or not able:
        return []
    spec, model, _ = max(able, key=lambda member: member.weight)
    ordinary = replace(model, ignored=tuple(event for event in model.ignored if event != spike))
    shifted = ordinary.with_terms([replace(spike, kind="shift")], [effect])
    y = cleaning.data.y
    typical = float(np.abs(np.diff(y[~np.isnan(y)])).mean())
    return [
        Member(spec, ordinary, _ORDINARY_WEIGHT * _fading(effect, _ORDINARY_HALVED * typical)),
        Member(spec, shifted, _SHIFT_WEIGHT * _fading(effect, _SHIFT_HALVED * typical)),
    ]


def _fading(size: float, halved_at: float) -> float:
    return (halved_at / math.hypot(halved_at, size)) ** 2


def _at_one_difference(searches: list[Search]) -> Search | None:
    return next((each for each in searches if each.d == 1), None)


def _line_loss(search: Search | None) -> float:
    """Return how much worse than the best a straight line in white noise fits."""
    if search is None:
        return math.inf
    if search.is_degenerate:
        return 0.0
    line = search.with_known_lags([], [-1.0], drift=True)
    return math.inf if line is None else line.statistic - search.best.statistic
