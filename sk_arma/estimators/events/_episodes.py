"""Episodes: stretches that say nothing about the rest of a series."""

import math

import numpy as np

from ..._utils import FloatArray
from ...base.models import EPISODE, Event

_BY_CHANCE = 1e-4  # a flat run that is less likely than this, anywhere in the series, is a stoppage
_SHORTEST_RUN = 3
_FEWEST_VARYING = 8  # values beside the run, to show how often the series repeats itself
_LASTING = 0.35  # of the furthest that shifts took the level: if less is left, it has come back
_FEWEST_AFTER = 2  # values after an episode; one alone may be a spike


def flat_runs(y: FloatArray) -> list[Event]:
    """Return the runs of one value that are too long for a series which otherwise varies.

    Such are the zeros before a launch, a closure and a stuck meter. A run at the end is the
    present state of the series, and is kept.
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
        if length < _SHORTEST_RUN or others < _FEWEST_VARYING or last == len(steps) - 1:
            continue
        # A value that is common elsewhere, as zero is in slow sales, repeats more easily.
        elsewhere = int((y == y[steps[first]]).sum()) - length
        chance = (max(repeats.sum() - (length - 1), elsewhere) + 1) / (others + 1)
        if (length - 1) * math.log(chance) + math.log(len(steps)) < math.log(_BY_CHANCE):
            runs.append(Event(EPISODE, int(steps[first]), int(steps[last])))
    return runs


def join_events(
    events: list[Event], effects: FloatArray, y: FloatArray, longest: int
) -> list[Event]:
    """Return the episodes that explain several events each.

    Events belong together if they are neighbours, or if a shift holds the level away between them.
    They are an episode if the level then comes back, or if they open the series.
    """
    order = sorted(range(len(events)), key=lambda i: events[i].first)
    steps = np.flatnonzero(~np.isnan(y))
    episodes, i = [], 0
    while i < len(order):
        head, level, furthest, end = events[order[i]], 0.0, 0.0, None
        opens = head.first <= steps[1]
        for j in range(i, len(order)):
            event = events[order[j]]
            is_next = j == i or event.first <= events[order[j - 1]].first + 1
            is_away = abs(level) > _LASTING * furthest
            if event.first - head.first > longest or not (is_next or is_away):
                break
            opens = opens and is_next
            level += effects[order[j]] if event.kind == "shift" else 0.0
            furthest = max(furthest, abs(level))
            last = event.first - (event.kind == "shift")
            is_over = opens or abs(level) <= _LASTING * furthest
            if j > i and is_over and last < steps[-_FEWEST_AFTER]:
                end = j, Event(EPISODE, int(steps[0]) if opens else head.first, last)
        if end is not None:
            episodes.append(end[1])
        i = i + 1 if end is None else end[0] + 1
    return episodes
