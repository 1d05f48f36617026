"""Find the events of a series, after Chen and Liu (1993), and measure them."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._data import Training, on_scale, on_search_grid, outside_domain, regress
from ..._numerics import smooth
from ..._utils import FloatArray, check_observed
from ...base.models import EPISODE, Event, covered
from ._confirmation import has_many_long_cycles, lasting, marked_steps, unmarked
from ._episodes import faded_shifts, flat_runs, join_events, lone_values, merged, run_in, stays_away
from ._limits import AMPLE, FALSE_ALARM, FEWEST_SEASONS, FEWEST_SPARE
from ._noise import are_shocks, in_present_noise
from ._pilot import Pilot
from ._scan import Solution, in_blocks, most_events

# Of the threshold. The rest may come once the pilot is fitted without the event. At 1, MSIS on M3
# with typos is 9% worse.
_PROMISING = 0.7
_LONGISH = 200  # values, from which the scale can be chosen with the events left in
_MOVED = 0.1  # a change in a lag of the pilot that is worth scanning a long series again for
# A level that wanders slowly looks like a fixed one with a shift, since estimates of an MA root
# pile up on the unit circle. That reading pays this more, or false alarms would rise by a seventh.
_PILE_UP = 2.0
# An episode may last so many steps, this share of the series or two seasons, up to a third of it.
# Without the share, MASE on weekly M4 is 3% worse. With only the third, the Nile's fall is one.
_EPISODE_STEPS, _EPISODE_SHARE = 10, 0.1
_ROUNDS = 3  # of joining events into episodes and searching again. With one, NN5 is 4% worse


# The values, on the scale of a Box-Cox power, of the seasons that the pilot does not have.
Profile = Callable[[float | None], FloatArray]


class Findings(NamedTuple):
    """Events, and the pilot under which they stand out."""

    events: list[Event]
    pilot: Pilot
    were_found: bool = True  # and not declared
    profile: Profile | None = None
    criterion: float = math.inf  # of the first search, by which scales compare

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
    runs = merged(runs + _strays(ignoring(data, runs), period, powers))
    findings = _find(data, runs, period, powers, profile)
    findings = findings._replace(events=unmarked(findings.events, marked))
    count = np.count_nonzero(~np.isnan(data.y))
    if findings.events or not findings.pilot.period or count >= FEWEST_SEASONS * period:
        return findings
    # A seasonal difference of so short a series can turn a shift into a mere drift. A shift that
    # is not repeated a season later is no part of the season.
    plain = _find(data, runs, 1, powers, profile)
    phases = {event.first % period for event in plain.events if event.kind == "shift"}
    is_better = 0 < len(phases) == len(plain.events)
    return plain._replace(criterion=findings.criterion) if is_better else findings


def _strays(data: Training, period: int, powers: Sequence[float | None]) -> list[Event]:
    """Return the few values that a Box-Cox scale lacks, if it suits all the others far better.

    A zero early in a long growth is small beside the later noise, so no search would find it.
    """
    if powers[-1] is None:
        return []
    strays = lone_values(data.y, outside_domain(data.y, powers[-1]), period)
    if not 0 < len(strays) <= most_events(len(data.y)):
        return []
    searches = _searches(ignoring(data, strays), period, (None, powers[-1]), None)
    if not searches:
        return []
    plain, scaled = (search.without_events.criterion for search in searches)
    return strays if plain - scaled > len(strays) * searches[0].charge else []


def _searches(
    data: Training, period: int, powers: Sequence[float | None], profile: Profile | None
) -> list["_Search"]:
    """Return a search for each scale that holds the series, or none if nothing can be unusual."""
    seen = data.y[~np.isnan(data.y)]
    pilot = Pilot.usual(period, len(seen))
    spare = _spare(data, pilot)
    if spare < FEWEST_SPARE or np.ptp(seen) == 0 or is_mostly_zero(seen):
        return []  # among zeros, the rare values are the series itself
    threshold = -float(special.stdtrit(spare, FALSE_ALARM / (2 * spare)))  # Bonferroni's bound
    possible = [power for power in powers if power is None or not outside_domain(seen, power).any()]
    possible = possible or [None]  # the values that the scale lacks may all prove to be spikes
    return [_Search(data, power, pilot, threshold, profile) for power in possible]


def _find(
    data: Training,
    episodes: list[Event],
    period: int,
    powers: Sequence[float | None],
    profile: Profile | None,
) -> Findings:
    data = ignoring(data, episodes)
    count = int(np.count_nonzero(~np.isnan(data.y)))
    pilot, searches = Pilot.usual(period, count), _searches(data, period, powers, profile)
    if not searches:
        return Findings(episodes, pilot)
    if count >= _LONGISH:
        searches = [min(searches, key=lambda search: search.without_events.criterion)]
    best = min((search.run() for search in searches), key=lambda trial: trial.criterion)

    criterion = best.criterion
    longest = min(max(_EPISODE_STEPS, 2 * period, int(_EPISODE_SHARE * count)), count // 3)
    for _ in range(_ROUNDS if count < AMPLE else 1):
        joined = _episodes_among(best, data, longest) if best.events else []
        data = ignoring(data, joined)
        if not joined or _spare(data, pilot) < FEWEST_SPARE:
            break
        episodes = merged(episodes + joined)
        best = _Search(data, best.power, best.pilot, searches[0].threshold, profile).run()
    events = best.events
    if has_many_long_cycles(pilot.period, count) or (best.has_shocks and count >= AMPLE):
        events = lasting(events, best.effects, best.cleaned, pilot.period)
    episodes = [replace(e, kind="spike") if e.first == e.last else e for e in episodes]
    events = sorted([*episodes, *events], key=lambda event: event.first)
    return Findings(events, best.pilot, criterion=criterion)


def _episodes_among(trial: "_Trial", data: Training, longest: int) -> list[Event]:
    """Return the stretches in which the trial's events take the series away and it comes back."""
    pilot = trial.pilot
    episodes = join_events(trial.events, trial.effects, trial.cleaned, longest)
    whole = without_effects(trial.cleaned, trial.events, -trial.effects)
    episodes = [each for each in episodes if stays_away(each, whole, trial.cleaned, pilot)]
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
    if _spare(data, pilot) - len(events) < FEWEST_SPARE:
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
    solution = in_blocks(replace(data, y=z), pilot, lambda scan: scan.solve(events))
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


class _Trial(NamedTuple):
    events: list[Event]
    effects: FloatArray
    cleaned: FloatArray  # the standardised series without them
    pilot: Pilot  # fitted without the events
    power: float | None
    criterion: float  # the deviance in the data's units, with a charge for each event
    has_shocks: bool = False  # whether other jumps proved to be the tails of the noise


class _Search:
    """The search on one scale.

    An event distorts the pilot that is fitted to it, and can hide behind it. So candidates come
    also from a pilot that is not fitted. The pilot is fitted again without them, and the search is
    repeated under that. What remains must pay for itself in likelihood. With the fitted pilot
    alone, MASE on spoilt M3 is 1.6% worse.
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
        self._given, self._power, self._start, self.threshold = data.y, power, pilot, threshold
        self._count = int(np.count_nonzero(~np.isnan(z))) - len(pilot.delta) + 1
        self._is_ample = len(z) >= AMPLE or has_many_long_cycles(pilot.period, len(z))
        # The likelihood ratio at which a t statistic just reaches the threshold.
        self.charge = self._count * math.log1p(threshold**2 / (self._count - 2))
        self.without_events = self._trial([], np.empty(0), pilot)

    def run(self) -> _Trial:
        best = none = self.without_events
        for found, pilot in self._in_ample() if self._is_ample else self._in_few():
            trial = self._trial(found.events, found.effects, pilot) if found.events else none
            if trial.criterion < best.criterion:
                best, statistics = trial, found.statistics
        if not best.events:
            return best
        bearable = np.abs(statistics) / self.threshold * best.pilot.noise
        is_kept = ~in_present_noise(best.events, bearable, self._data.y, none.pilot)
        is_shock = are_shocks(best.events, self._data.y, best.cleaned, best.pilot)
        is_kept &= ~is_shock
        if is_kept.all():
            return best
        events = list(itertools.compress(best.events, is_kept))
        kept = self._trial(events, best.effects[is_kept], best.pilot)
        return kept._replace(has_shocks=bool(is_shock.any()))

    def _in_few(self) -> Iterator[tuple[Solution, Pilot]]:
        """Yield the events that remain from each start, and the pilot under which they do."""
        fitted, promising = self.without_events.pilot, _PROMISING * self.threshold
        tried: list[list[Event]] = [[]]
        # In a later round the start was fitted too, and only on a short series do the two differ.
        are_alike = self._start.noise > 0 and self._count >= _LONGISH
        for pilot in (fitted,) if are_alike else (self._start, fitted):
            rough = self._select(pilot, promising, promising)
            if rough.events not in tried:
                tried.append(rough.events)
                pilot = self._refit(rough, pilot)
                if fitted.deviance - pilot.deviance > self.charge:  # or all do not pay for one
                    yield self._select(pilot, promising, self.threshold), pilot

    def _in_ample(self) -> Iterator[tuple[Solution, Pilot]]:
        """Among so many values no event hides behind others, and chance would propose dozens."""
        fitted, strict = self.without_events.pilot, self.threshold
        is_long = self._count >= AMPLE
        found = self._select(fitted, strict, strict if is_long else _PROMISING * strict)
        pilot = self._refit(found, fitted) if found.events else fitted
        if np.abs(pilot.lags - fitted.lags).max() > _MOVED * is_long:
            found = self._select(pilot, strict, strict)
        yield found, pilot

    def _refit(self, found: Solution, pilot: Pilot) -> Pilot:
        cleaned = without_effects(self._data.y, found.events, found.effects)
        return pilot.refit(replace(self._data, y=cleaned))

    def _select(self, pilot: Pilot, promising: float, threshold: float) -> Solution:
        return in_blocks(self._data, pilot, lambda scan: scan.select(promising, threshold))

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
