"""Find the events of a series, after Chen and Liu (1993), and measure them."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._data import DRIFT, Training, on_scale, on_search_grid, outside_domain, regress
from ..._numerics import Whitening, smooth
from ..._utils import FloatArray, check_observed
from ...base.models import EPISODE, Event, covered
from ._confirmation import has_many_long_cycles, lasting, marked_steps, unmarked
from ._episodes import faded_shifts, flat_runs, join_events, lone_values, merged, run_in, stays_away
from ._noise import are_shocks, in_present_noise
from ._pilot import Pilot
from ._scan import Scan, Solution

_FALSE_ALARM = 0.025  # by Bonferroni's bound, for a Gaussian series of any length
_TRIES_A_STEP = 2  # three kinds can start at each, but their statistics are much alike
_PROMISING = 0.7  # of the threshold; the rest may come once the pilot is fitted without the event
# A level that wanders slowly looks like a fixed one with a shift, more often than the threshold
# allows for, since estimates of an MA root pile up on the unit circle. That reading pays this more.
_PILE_UP = 2.0
_AMPLE_SEASONS = 3
_FEWEST_SPARE = 4  # degrees of freedom, below which nothing can be called unusual
_VALUES_AN_EVENT, _ALWAYS_ALLOWED = 10, 2  # more events than that are the nature of the series

# A long series is searched in blocks, so that the cost is linear in the length and in the events,
# and so that a noisy time does not pass for events. Blocks overlap by their margins.
_BLOCK, _BLOCK_SEASONS = 500, 8
_MARGIN, _MARGIN_SEASONS = 50, 2

_EPISODE_STEPS, _EPISODE_SEASONS, _EPISODE_SHARE = 10, 2, 0.1  # the longest of these is allowed
_ROUNDS = 3  # of joining events into episodes; the search without those shows what they left out


# The values, on the scale of a Box-Cox power, of the seasons that the pilot does not have.
Profile = Callable[[float | None], FloatArray]


class Findings(NamedTuple):
    """Events, and the pilot under which they stand out."""

    events: list[Event]
    pilot: Pilot
    were_found: bool = True  # and not declared
    profile: Profile | None = None

    def without_passing(self, y: FloatArray) -> FloatArray:
        """Return the series with its spikes and episodes missing."""
        passing = [event for event in self.events if event.kind in ("spike", EPISODE)]
        return np.where(covered(passing, 0, len(y)), np.nan, y) if passing else y


def find_events(
    data: Training,
    periods: Sequence[int],
    powers: Sequence[float | None],
    profile: Profile | None = None,
) -> Findings:
    """Search on the likeliest of some Box-Cox scales, where None is the data's own.

    The pilot has the first of the `periods`, if there are any.
    """
    period, marked = periods[0] if periods else 1, marked_steps(data.X)
    runs = flat_runs(data.y, periods, marked)
    runs = merged(runs + _strays(ignoring(data, runs), period, powers, profile))
    findings = _find(data, runs, period, powers, profile)
    findings = findings._replace(events=unmarked(findings.events, marked))
    count = np.count_nonzero(~np.isnan(data.y))
    if findings.events or not findings.pilot.period or count >= _AMPLE_SEASONS * period:
        return findings
    # A seasonal difference of so short a series can turn a shift into a mere drift. A shift that
    # is not repeated a season later is no part of the season.
    plain = _find(data, runs, 1, powers, profile)
    phases = {event.first % period for event in plain.events if event.kind == "shift"}
    return plain if 0 < len(phases) == len(plain.events) else findings


def _strays(
    data: Training, period: int, powers: Sequence[float | None], profile: Profile | None
) -> list[Event]:
    """Return the few values that a Box-Cox scale lacks, if it suits all the others far better.

    A zero early in a long growth is small beside the later noise, so no search would find it.
    """
    power = powers[-1]
    if power is None:
        return []
    strays = lone_values(data.y, outside_domain(data.y, power), period)
    if not strays:
        return []
    data = ignoring(data, strays)
    pilot = Pilot.usual(period, int(np.count_nonzero(~np.isnan(data.y))))
    spare = _spare(data, pilot)
    if spare < _FEWEST_SPARE or len(strays) > _ALWAYS_ALLOWED + spare // _VALUES_AN_EVENT:
        return []
    plain, scaled = (
        _Search(data, each, pilot, _threshold(spare), profile) for each in (None, power)
    )
    gain = plain.without_events.criterion - scaled.without_events.criterion
    return strays if gain > len(strays) * scaled.charge else []


def _find(
    data: Training,
    episodes: list[Event],
    period: int,
    powers: Sequence[float | None],
    profile: Profile | None,
) -> Findings:
    data = ignoring(data, episodes)
    seen = data.y[~np.isnan(data.y)]
    pilot = Pilot.usual(period, len(seen))
    spare = _spare(data, pilot)
    if spare < _FEWEST_SPARE or np.ptp(seen) == 0 or is_mostly_zero(seen):
        return Findings(episodes, pilot)  # among zeros, the rare values are the series itself
    possible = [power for power in powers if power is None or not outside_domain(seen, power).any()]
    possible = possible or [None]  # the values that the scale lacks may all prove to be spikes
    searches = [_Search(data, power, pilot, _threshold(spare), profile) for power in possible]
    if has_many_long_cycles(pilot.period, len(seen)):  # a few events cannot sway so many values
        searches = [min(searches, key=lambda search: search.without_events.criterion)]
    best = min((search.run() for search in searches), key=lambda trial: trial.criterion)

    longest = max(_EPISODE_STEPS, _EPISODE_SEASONS * period, _EPISODE_SHARE * len(seen))
    for _ in range(_ROUNDS if best.events else 0):
        joined = _episodes_among(best, data, int(min(longest, len(seen) / 3)))
        data = ignoring(data, joined)
        if not joined or _spare(data, pilot) < _FEWEST_SPARE:
            break
        episodes = merged(episodes + joined)
        best = _Search(data, best.power, best.pilot, _threshold(spare), profile).run()
    events = best.events and lasting(best.events, best.effects, best.cleaned, pilot.period)
    edges = {step for each in episodes for step in (each.first - 1, each.last + 1)}
    beside = [e for e in events if e.kind == "spike" and e.first in edges - {len(data.y) - 1}]
    episodes = merged(episodes + [replace(spike, kind=EPISODE) for spike in beside])
    episodes = [
        replace(each, kind="spike") if each.first == each.last else each for each in episodes
    ]
    events = [event for event in events if event not in beside]
    return Findings(sorted([*episodes, *events], key=lambda event: event.first), best.pilot)


def _episodes_among(trial: "_Trial", data: Training, longest: int) -> list[Event]:
    """Return the stretches in which the trial's events take the series away and it comes back."""
    pilot = trial.pilot
    episodes = join_events(trial.events, trial.effects, trial.cleaned, longest)
    whole = without_effects(trial.cleaned, trial.events, -trial.effects)
    episodes = [each for each in episodes if stays_away(each, whole, trial.cleaned, pilot.period)]
    episodes += run_in(trial.events, trial.cleaned)
    pairs = zip(trial.events, trial.effects.tolist(), strict=True)
    shifts = [
        (event.first, effect)
        for event, effect in pairs
        if event.kind == "shift" and not any(e.first <= event.first <= e.last + 1 for e in episodes)
    ]
    if not shifts:
        return episodes
    level = trial.cleaned
    if data.X.shape[1]:  # what the regressors explain is no recovery
        effects = regress(replace(data, y=level), pilot.delta, False, False, quiet=True).effects()
        level = level - data.X @ effects[data.terms.of_regressors]
    filled, wander = smooth(pilot.kalman, level), abs(pilot.persistence) * pilot.noise
    return episodes + faded_shifts(shifts, filled, pilot.period or 1, wander, longest)


def fit_pilot(data: Training, period: int, events: Sequence[Event]) -> Pilot:
    """Return a pilot that is fitted without some known events."""
    pilot = Pilot.usual(period, int(np.count_nonzero(~np.isnan(data.y))))
    if not events:
        return pilot
    data = ignoring(data, [event for event in events if event.kind == EPISODE])
    check_observed(data.y, "y, outside its episodes,")
    if _spare(data, pilot) - len(events) < _FEWEST_SPARE:
        return Pilot.usual(0, 0)
    data = replace(data, y=standardise(data.y)[0])
    solution = solve_events(data, [event for event in events if event.kind != EPISODE], pilot)
    return pilot.refit(replace(data, y=without_effects(data.y, solution.events, solution.effects)))


def ignoring(data: Training, stretches: Sequence[Event]) -> Training:
    """Return the series with the values in some stretches missing."""
    if not stretches:
        return data
    return replace(data, y=np.where(covered(stretches, 0, len(data.y)), np.nan, data.y))


def solve_events(data: Training, events: Sequence[Event], pilot: Pilot) -> Solution:
    """Return the effects of events that are no episodes, in the data's units."""
    z, unit = standardise(data.y)
    parts = [
        block.own(scan.solve(block.local(events)))
        for block, scan in _scans(replace(data, y=z), pilot)
    ]
    solution = _joined(parts)
    return solution._replace(effects=unit * solution.effects, squares=unit**2 * solution.squares)


def without_effects(y: FloatArray, events: Sequence[Event], effects: FloatArray) -> FloatArray:
    """Return a series as it would have been without some events."""
    cleaned = y.copy()
    for event, effect in zip(events, effects.tolist(), strict=True):
        event.add_to(cleaned, 0, -effect)
    return cleaned


def is_mostly_zero(y: FloatArray) -> bool:
    """Tell whether a series is like slow sales, where at least half of the values are zero."""
    return bool(2 * np.count_nonzero(y == 0) >= np.count_nonzero(~np.isnan(y)))


def _spare(data: Training, pilot: Pilot) -> int:
    return int(np.count_nonzero(~np.isnan(data.y))) - len(pilot.delta) - data.X.shape[1]


def _threshold(spare: int) -> float:
    """Return the statistic that chance reaches in few series with so many degrees of freedom."""
    return -float(special.stdtrit(spare, _FALSE_ALARM / (2 * _TRIES_A_STEP * spare)))


class _Trial(NamedTuple):
    events: list[Event]
    effects: FloatArray
    cleaned: FloatArray  # the standardised series without them
    pilot: Pilot  # fitted without the events
    power: float | None
    criterion: float  # the deviance in the data's units, with a charge for each event


class _Search:
    """The search on one scale.

    An event distorts the pilot that is fitted to it, and can hide behind it. So candidates come
    also from a pilot that is not fitted. The pilot is fitted again without them, and the search is
    repeated under that. What remains must pay for itself in likelihood.
    """

    def __init__(
        self,
        data: Training,
        power: float | None,
        pilot: Pilot,
        threshold: float,
        profile: Profile | None,
    ) -> None:
        scaled, self._scale = on_scale(data, power)
        z, self._unit = standardise(scaled.y if profile is None else scaled.y - profile(power))
        self._data = replace(data, y=on_search_grid(z))
        self._given, self._power, self._start, self._threshold = data.y, power, pilot, threshold
        self._count = int(np.count_nonzero(~np.isnan(z))) - len(pilot.delta) + 1
        self._is_ample = has_many_long_cycles(pilot.period, len(z))
        # The likelihood ratio at which a t statistic just reaches the threshold.
        self.charge = self._count * math.log1p(threshold**2 / (self._count - 2))
        self.without_events = self._trial([], np.empty(0), pilot)

    def run(self) -> _Trial:
        best = none = self.without_events
        tried: list[list[Event]] = [[]]
        for pilot in (none.pilot,) if self._is_ample else (self._start, none.pilot):
            rough = self._select(pilot, _PROMISING * self._threshold)
            if rough.events not in tried:
                tried.append(rough.events)
                pilot = self._trial(rough.events, rough.effects, pilot).pilot
                strict = self._select(pilot, self._threshold)
                trial = self._trial(strict.events, strict.effects, pilot) if strict.events else none
                if trial.criterion < best.criterion:
                    best, statistics = trial, strict.statistics
        if not best.events:
            return best
        bearable = np.abs(statistics) / self._threshold * best.pilot.noise
        is_kept = ~in_present_noise(best.events, bearable, self._data.y, none.pilot, _BLOCK)
        is_kept &= ~are_shocks(best.events, self._data.y, best.cleaned, best.pilot, _BLOCK)
        if is_kept.all():
            return best
        events = list(itertools.compress(best.events, is_kept))
        return self._trial(events, best.effects[is_kept], best.pilot)

    def _select(self, pilot: Pilot, threshold: float) -> Solution:
        parts = []
        # Among so many values no event hides behind others, and chance would propose dozens.
        least = self._threshold if self._is_ample else _PROMISING * self._threshold
        for block, scan in _scans(self._data, pilot):
            most = _ALWAYS_ALLOWED + (block.stop - block.start) // _VALUES_AN_EVENT
            parts.append(block.own(scan.select(least, most, threshold)))
        return _joined(parts)

    def _trial(self, events: list[Event], effects: FloatArray, pilot: Pilot) -> _Trial:
        cleaned = without_effects(self._data.y, events, effects)
        pilot = pilot.refit(replace(self._data, y=cleaned))
        criterion = pilot.deviance + 2 * self._count * math.log(self._unit)
        if self._scale is not None:  # a spike's value says nothing about the scale
            is_spike = covered([e for e in events if e.kind == "spike"], 0, len(cleaned))
            slopes = self._scale.log_slope(self._given[~is_spike][len(pilot.delta) - 1 :])
            criterion -= 2 * self._count * float(slopes[~np.isnan(slopes)].mean())
        criterion += self.charge * len(events)
        if pilot.is_rigid and any(event.kind == "shift" for event in events):
            criterion += _PILE_UP
        return _Trial(events, effects, cleaned, pilot, self._power, criterion)


@dataclass(frozen=True)
class _Block:
    """The steps from `start` up to `stop`, which answer for the events that begin in `core`."""

    start: int
    stop: int
    core: range

    def local(self, events: Sequence[Event]) -> list[Event]:
        """Return the events that begin in the block, counted from its start."""
        inside = (event for event in events if self.start <= event.first < self.stop)
        return [_moved(event, -self.start) for event in inside]

    def own(self, solution: Solution) -> Solution:
        """Return the part of a solution that the block answers for, in the series' steps."""
        if self.core == range(self.stop):  # it is the whole series
            return solution
        events = [_moved(event, self.start) for event in solution.events]
        rows = [i for i, event in enumerate(events) if event.first in self.core]
        return solution._replace(
            events=[events[i] for i in rows],
            effects=solution.effects[rows],
            statistics=solution.statistics[rows],
        )


def _scans(data: Training, pilot: Pilot) -> Iterator[tuple[_Block, Scan]]:
    n, terms = len(data.y), data.terms
    count = max(n // max(_BLOCK, _BLOCK_SEASONS * pilot.period), 1)
    margin = max(_MARGIN, _MARGIN_SEASONS * pilot.period)
    known = [terms.column(j, data.X) for j in range(DRIFT + bool(pilot.period), len(terms))]
    for k in range(count):
        core = range(k * n // count, (k + 1) * n // count)
        block = _Block(max(core.start - margin, 0), min(core.stop + margin, n), core)
        rows = slice(block.start, block.stop)
        whiten = Whitening(pilot.kalman, ~np.isnan(data.y[rows]))
        yield block, Scan(data.y[rows], (_unit_sized(column[rows]) for column in known), whiten)


def _joined(parts: list[Solution]) -> Solution:
    if len(parts) == 1:
        return parts[0]
    return Solution(
        [event for part in parts for event in part.events],
        np.concatenate([part.effects for part in parts]),
        np.concatenate([part.statistics for part in parts]),
        sum(part.squares for part in parts),
        sum(part.spare for part in parts),
    )


def _moved(event: Event, steps: int) -> Event:
    return Event(event.kind, event.first + steps, event.last + steps)


def standardise(y: FloatArray) -> tuple[FloatArray, float]:
    """Return a series about its median, in units of its typical distance, and the unit."""
    seen = y[~np.isnan(y)]
    centre = _median(seen)
    distances = np.abs(seen - centre)
    unit = _median(distances[distances > 0]) if distances.any() else 1.0
    return (y - centre) / unit, unit


def _median(values: FloatArray) -> float:
    """On a short series this takes a tenth of the time of numpy's."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _unit_sized(column: FloatArray) -> FloatArray:
    """Centre and scale a regressor. The pilot's difference removes any constant."""
    return (column - column[0]) / (column.max() - column.min() or 1.0)
