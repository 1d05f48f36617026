"""The members of `AveragedARIMA`, and the one stage that weighs them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data import DRIFT, Role, Training, regress
from ...base.models import (
    LinearModel,
    is_coincidence,
    warn_coincidence,
    warn_degenerate,
    with_sampling_error,
)
from ...estimators.arima import Specification
from ...estimators.events import Cleaning
from ._preparation import Preparation
from ._search import Settings
from ._trials import Trial, Trials, by_error

# Two trials of equal worth differ in the logarithm of their errors by about this much over the
# root of the length. A trial's odds are the normal density of its distance from the best.
# Equal odds for all would turn a straight line or a steady rate of growth into a damped trend.
_CHANCE = 3.0
_LEAST_ODDS = 0.03  # of a member against the best, for it to be worth its filter
_AMONG_ORDERS = 6.0  # a criterion so much worse divides the odds by e. In Akaike's weights it is 2
_MEMBERS = 5  # from one search. With 2 the intervals on M3 score 3% worse
_ON_BOTH_SCALES = 3  # the best layouts on the data's own
_CHOICES = 7  # scale, season, differences, drift, p, q and events, each of which flatters the fit
_VALUES_A_CHOICE = 3  # a very short series leaves few of them open
_MOST_WAVE_CELLS = 30_000  # values times terms; beyond, the error of waves is small and dear

# Nothing yet shows what a last value that is called a spike is. A modest one is more often an
# ordinary shock, and any may be the start of a shift. Each reading has a weight, which is halved at
# so many typical changes, so that a huge typo hardly moves the forecast. Without them MASE on
# yearly series is 1.4% worse, and the intervals score 3% worse.
_AS_SHOCK, _AS_SHIFT = (0.75, 5.5), (0.05, 20.0)


class Member(NamedTuple):
    spec: Specification
    model: LinearModel
    weight: float


def find_members(
    preparation: Preparation, settings: Settings, power: float | None
) -> tuple[list[Member], list[Cleaning]]:
    """Return the members, and the cleaning on each scale that has some.

    The first member is the best on the data's own scale, at the chosen differences.
    """
    trials, cleanings = _all_trials(preparation, settings, power)
    lead, members = trials[0], _weighed(trials)
    if lead.search.is_degenerate:
        if members[0].model.hazard is None:
            warn_degenerate()
        return members[:1], cleanings
    if preparation.findings.were_found:
        members = _with_last_value_readings(members, cleanings[0])
    heaviest = max(members, key=lambda member: member.weight).model
    if not heaviest.sigma2:  # as of 1, 2, 4, 8, 16 in logarithms
        levels = regress(cleanings[0].data, quiet=True)
        if is_coincidence(0.0, levels.spare - (len(heaviest.delta) - 1)):
            warn_coincidence(levels.count)
    is_level_fixed = not lead.layout.d + sum(lead.layout.seasonal_ds)
    return [_with_allowances(each, preparation.data, is_level_fixed) for each in members], cleanings


def _all_trials(
    preparation: Preparation, settings: Settings, power: float | None
) -> tuple[list[Trial], list[Cleaning]]:
    """Return the trials on both scales, the lead first, and the cleaning on each."""
    plain = preparation.clean(None)
    if plain.data.X.shape[1]:
        regress(plain.data)  # which warns of any column that is set aside
    own = Trials(preparation, plain, None, settings)
    trials = by_error(own.proposed())
    if trials[0].search.is_degenerate:
        return trials[:1], [plain]
    trials += own.rivals(trials[0])
    other = preparation.on_second_scale(power)
    if other is None:
        return trials, [plain]
    # A second difference of logarithms would let the rate of growth wander without bound.
    best = (trial.layout._replace(d=min(trial.layout.d, 1)) for trial in trials[:_ON_BOTH_SCALES])
    scaled = Trials(preparation, other, power, settings, own.plain).of(dict.fromkeys(best), trials)
    # The spread that one jump leaves would raise the mean on that scale.
    return trials + [trial for trial in scaled if not trial.search.is_one_jump], [plain, other]


def _weighed(trials: list[Trial]) -> list[Member]:
    """Weigh the trials by their errors, and share each one's weight among its best candidates.

    Akaike's weights would be right if one candidate were the truth. None is, so these are flatter.
    """
    lead, least = trials[0], min(trial.error for trial in trials)
    members: list[Member] = []
    count = lead.search.likelihoods[False].regression.count
    for trial in trials:
        ratio = 1.0 if trial.error == least else trial.error / least if least else math.inf
        odds = math.exp(-count * (math.log(ratio) / _CHANCE) ** 2 / 2)
        if odds < _LEAST_ODDS and trial is not lead:
            continue
        best, *others = (entry for entry in trial.entries[:_MEMBERS] if not entry.rejection)
        shares = [(e, math.exp((best.statistic - e.statistic) / _AMONG_ORDERS)) for e in others]
        shares = [(best, 1.0), *(pair for pair in shares if odds * pair[1] > _LEAST_ODDS)]
        # The lead stays, since it alone is sure to predict every row.
        unit = max(odds, math.ulp(1.0)) / sum(share for _, share in shares)
        for entry, share in shares:
            model = trial.cleaning.restore(trial.model(entry), ignore_spikes=True)
            if trial.start and members and model.longest_period > 1:
                model = model.changed(begins=trial.start)
            members.append(Member(trial.search.specification(entry), model, unit * share))
    return members


def _with_last_value_readings(members: list[Member], cleaning: Cleaning) -> list[Member]:
    """Add members that take a spike in the last value for an ordinary shock, and for a shift."""
    if not cleaning.measured:
        return members
    (spike, effect, _), y = cleaning.measured[-1], cleaning.data.y
    # A model with differences recovers if later values show that it was a spike after all.
    able = [each for each in members if each.model.boxcox is None and len(each.model.delta) > 1]
    if spike.kind != "spike" or not np.isnan(y[spike.first + 1 :]).all() or not able:
        return members
    spec, model, _ = max(able, key=lambda member: member.weight)
    shock = replace(model, ignored=tuple(event for event in model.ignored if event != spike))
    shift = shock.with_terms([replace(spike, kind="shift")], [effect])
    typical = float(np.abs(np.diff(y[~np.isnan(y)])).mean())
    for reading, (most, halved_at) in (shock, _AS_SHOCK), (shift, _AS_SHIFT):
        share = most * (halved_at * typical / math.hypot(halved_at * typical, effect)) ** 2
        total = sum(member.weight for member in members)
        members = [*members, Member(spec, reading, total * share / (1 - share))]
    return [member for member in members if member.weight]


def _with_allowances(member: Member, data: Training, is_level_fixed: bool) -> Member:
    """Allow for the estimates, for the choices, and for a drift that was left out."""
    model = member.model
    also = [DRIFT] if member.spec.d + sum(member.spec.seasonal_ds) == 1 else []
    if 0 < len(data.y) * len(model.terms.owned) <= _MOST_WAVE_CELLS:
        also += np.flatnonzero(model.terms.have(Role.SEASON)).tolist()
    if data.X.shape[1] or len(also) > (DRIFT in also):
        model = model.changed(begins=0)  # its last rows alone could not tell slow terms apart
    n_choices = min(_CHOICES, len(data.y) // _VALUES_A_CHOICE)
    model = with_sampling_error(
        model, data.y, data.X, also, n_choices, is_alone=False, is_level_fixed=is_level_fixed
    )
    return Member(member.spec, model, member.weight)
