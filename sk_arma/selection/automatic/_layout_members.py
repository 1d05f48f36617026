"""The members of `AveragedARIMA` for several seasons: each layout on each scale."""

from dataclasses import replace

from ...base.models import warn_degenerate
from ...estimators.events import Cleaning
from ._hedges import Member
from ._layouts import Trial, by_error, try_layouts, usual_layouts
from ._members import is_steady, with_allowances
from ._preparation import Preparation
from ._search import Settings

_SHARPNESS = 8  # a member whose errors are 9% larger has half the weight
_LEAST_ODDS = 0.15  # against the best, for a member to be worth its filter
_MOST_MEMBERS = 6
_SLIGHT = 1e-6  # the least odds of the one member that predicts every row, on any scale
_ON_BOTH_SCALES = 3  # the best layouts on the data's own


def layout_members(
    preparation: Preparation, settings: Settings, power: float | None
) -> tuple[list[Member], list[Cleaning]]:
    """Return the members, and the cleaning on each scale that has some.

    The first member is the best on the data's own scale.
    """
    layouts = usual_layouts(preparation)
    cleanings = [preparation.clean(None)]
    trials = try_layouts(preparation, cleanings[0], None, layouts, settings)
    plain, lead = trials[0].search.best.orders[:2], by_error(trials)[0]
    if lead.search.is_degenerate:
        member = _member(lead, 1.0, is_whole=True)
        if member.model.hazard is None:
            warn_degenerate()
        return [member], cleanings
    other = preparation.on_second_scale(power)
    if other is not None:
        cleanings.append(other)
        best = [trial.layout for trial in by_error(trials)[:_ON_BOTH_SCALES]]
        scaled = try_layouts(preparation, other, power, best, settings, plain)
        trials += [each for each in scaled if each.scale and is_steady(each.search, each.scale)]

    trials = by_error(trials)
    least = trials[0].error
    members: list[Member] = []
    for rank, trial in enumerate(trials):
        odds = (least / trial.error) ** _SHARPNESS if trial.error > least else 1.0
        if trial is lead:
            members.insert(0, _member(trial, max(odds, _SLIGHT), is_whole=True))
        elif rank < _MOST_MEMBERS and odds > _LEAST_ODDS:
            members.append(_member(trial, odds, is_whole=False))
    data = preparation.data
    return [with_allowances(member, data, may_drift=False) for member in members], cleanings


def _member(trial: Trial, weight: float, *, is_whole: bool) -> Member:
    """Unless it `is_whole`, a member filters from the first value that it was fitted to."""
    model = trial.cleaning.restore(trial.model(), ignore_spikes=True)
    model = model if is_whole else replace(model, begins=trial.start)
    return Member(trial.specification, model, weight)
