"""Episodes: stretches that say nothing about the rest of a series."""

import math
from collections.abc import Sequence

import numpy as np

from ..._utils import FloatArray
from ...base.models import EPISODE, Event
from ._limits import LASTING
from ._pilot import Pilot

_BY_CHANCE = 1e-4  # a flat run that is less likely than this, anywhere in the series, is a stoppage
_FEWEST_VARYING = 8  # values beside the run, to show how often the series repeats itself
_FEWEST_AFTER = 2  # values after an episode; one alone may be a spike
_FEWEST_AVERAGED = 3  # values, for their mean to be called the level


def flat_runs(y: FloatArray, periods: Sequence[int], marked: np.ndarray) -> list[Event]:
    """Return the runs of one value that are too long for a series which otherwise varies.

    Such are the zeros before a launch, a closure and a stuck meter. A run at the end is the
    present state of the series, and is kept. Steps do not count if they are `marked` as special,
    or if the value is the usual one at that time of a season, as in a shop that shuts on Sundays.
    """
    steps = np.flatnonzero(~np.isnan(y))
    repeats = y[steps[1:]] == y[steps[:-1]]
    if not repeats.any():
        return []
    edges = np.flatnonzero(np.diff(np.concatenate(([False], repeats, [False]))))
    firsts, lasts = edges[::2], edges[1::2]
    runs = []
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        length = last - first + 1
        others = len(steps) - length
        if others < _FEWEST_VARYING or last == len(steps) - 1:
            continue
        # A value that is common elsewhere, as zero is in slow sales, repeats more easily.
        elsewhere = int((y == y[steps[first]]).sum()) - length
        chance = (max(repeats.sum() - (length - 1), elsewhere) + 1) / (others + 1)
        if not _is_unlikely(length, chance, len(steps)):
            continue
        run = steps[first : last + 1]
        is_expected = marked[run]
        for period in periods:
            is_expected |= _is_usual(y, run, period)
        if _is_unlikely(int((~is_expected).sum()), chance, len(steps)):
            runs.append(Event(EPISODE, int(run[0]), int(run[-1])))
    return runs


def lone_values(y: FloatArray, is_odd: np.ndarray, period: int) -> list[Event]:
    """Return the odd values as episodes, unless they end the series or come with its season."""
    steps = np.flatnonzero(is_odd)
    if not len(steps) or np.isnan(y[steps[-1] + 1 :]).all():
        return []
    recurs = np.isin(steps + period, steps) | np.isin(steps - period, steps)
    if period > 1 and 2 * recurs.sum() > len(steps):
        return []
    return [Event(EPISODE, step, step) for step in steps.tolist()]


def _is_unlikely(length: int, chance: float, count: int) -> bool:
    return (length - 1) * math.log(chance) + math.log(count) < math.log(_BY_CHANCE)


def _is_usual(y: FloatArray, run: np.ndarray, period: int) -> np.ndarray:
    """Tell for each step of a run whether most other cycles have the same value there."""
    others = np.delete(np.arange(len(y)), run)
    others = others[~np.isnan(y[others])]
    same = np.bincount(others % period, y[others] == y[run[0]], period)
    count = np.bincount(others % period, minlength=period)
    return ((2 * same > count) & (same > 1))[run % period]


def join_events(
    events: list[Event], effects: FloatArray, y: FloatArray, longest: int
) -> list[Event]:
    """Return the episodes that explain several events each.

    Events belong together if they are neighbours, or if a shift holds the level away between them.
    They are an episode if the level then comes back.
    """
    order = sorted(range(len(events)), key=lambda i: events[i].first)
    steps = np.flatnonzero(~np.isnan(y))
    episodes, i = [], 0
    while i < len(order):
        head, level, furthest, end = events[order[i]], 0.0, 0.0, None
        for j in range(i, len(order)):
            event = events[order[j]]
            is_next = j == i or event.first <= events[order[j - 1]].first + 1
            is_away = abs(level) > LASTING * furthest
            if event.first - head.first > longest or not (is_next or is_away):
                break
            level += effects[order[j]] if event.kind == "shift" else 0.0
            furthest = max(furthest, abs(level))
            last = event.first - (event.kind == "shift")
            is_over = abs(level) <= LASTING * furthest
            if j > i and is_over and last < steps[-_FEWEST_AFTER]:
                end = j, Event(EPISODE, head.first, last)
        if end is not None:
            episodes.append(end[1])
        i = i + 1 if end is None else end[0] + 1
    return episodes


def stays_away(episode: Event, y: FloatArray, cleaned: FloatArray, pilot: Pilot) -> bool:
    """Tell a long episode from the stretch between two unrelated jumps, each of which soon faded.

    The series must lie about as far from the stretches on either side as its events would put it.
    Without this, false episodes hide twice as many hours of a load with heavy-tailed noise.
    """
    first, length = episode.first, episode.last - episode.first + 1
    if length <= pilot.memory:
        return True
    length -= length % max(pilot.period, 1)
    inside = slice(first, first + length)
    around = np.r_[y[max(first - length, 0) : first], y[episode.last + 1 :][:length]]
    claimed, shown = np.nanmean((y - cleaned)[inside]), np.nanmean(y[inside]) - np.nanmean(around)
    return bool(shown * np.sign(claimed) > LASTING * abs(claimed))


def run_in(events: list[Event], y: FloatArray) -> list[Event]:
    """Return the start of a series as an episode, if it shifts before it has shown a level.

    Without this, MASE on cumulative deaths from COVID-19 is 9% worse.
    """
    steps = np.flatnonzero(~np.isnan(y))
    firsts = {event.first for event in events}
    ordinary = [t for t in steps[: len(firsts) + _FEWEST_AVERAGED + 1].tolist() if t not in firsts]
    settled = ordinary[_FEWEST_AVERAGED] if len(ordinary) > _FEWEST_AVERAGED else 0
    early = [event.first for event in events if event.kind == "shift" and event.first < settled]
    return [Event(EPISODE, int(steps[0]), max(early) - 1)] if early else []


def faded_shifts(
    shifts: list[tuple[int, float]], cleaned: FloatArray, period: int, wander: float, longest: int
) -> list[Event]:
    """Return an episode for each fall or rise that the series then undoes little by little.

    Taken for a shift, it would leave the recovery behind as a trend. `shifts` holds positions and
    effects, `cleaned` is the series without events or gaps, and `wander` is the standard deviation
    of its level's ordinary step. Without this, MASE on NN5 is 3% worse.
    """
    width = period * math.ceil(_FEWEST_AVERAGED / period)
    level = np.convolve(cleaned, np.full(width, 1 / width), "valid")  # of the steps from each on
    slope = np.median(level[width:] - level[:-width]) / width if len(level) > width else 0.0
    level -= slope * np.arange(len(level))
    episodes: list[Event] = []
    for first, _ in sorted(shifts):
        if not width <= first < len(level) or (episodes and first <= episodes[-1].last + 1):
            continue
        steps = np.arange(first, min(first + longest + 1, len(level)))
        shifted = sum(effect * (steps >= at) for at, effect in shifts if at >= first)
        moved = level[steps] - level[first - width]
        is_back = np.abs(shifted + moved) <= LASTING * np.maximum.accumulate(np.abs(shifted))
        # A level that comes back by no more than it usually wanders says nothing about the shift.
        # Without this, MSIS on daily flights is 10% worse.
        is_back &= np.abs(moved) > wander * np.sqrt(steps - first + width)
        if is_back[1:].any():
            episodes.append(Event(EPISODE, first, first + int(is_back[1:].argmax())))
    return episodes


def merged(episodes: list[Event]) -> list[Event]:
    """Return the episodes in order, with any that overlap or touch as one."""
    result: list[Event] = []
    for event in sorted(episodes, key=lambda each: each.first):
        if result and event.first <= result[-1].last + 1:
            result[-1] = Event(EPISODE, result[-1].first, max(result[-1].last, event.last))
        else:
            result.append(event)
    return result
