"""The parameter `outliers`: nothing, a search, or events that the caller knows."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._data import Training, is_in_fold
from ..._time import steps_of
from ..._utils import MAX_HORIZON, check_choice, check_int, warn
from ...base.models import EPISODE, KINDS, Event
from ...exceptions import RegressorWarning
from ._pilot import Pilot
from ._search import Findings, Profile, find_events, fit_pilot, ignoring, solve_events

_NO_EVENTS = Findings([], Pilot.usual(0, 0), were_found=False)
_FORM = (
    'outliers must be None, "auto", or a list of pairs (kind, when) such as '
    '[("shift", "2020-03-01"), ("episode", (40, 52))]'
)


def settle_events(
    outliers: Any,
    data: Training,
    periods: Sequence[int],
    powers: Sequence[float | None],
    *,
    profile: Profile | None = None,
) -> Findings:
    """Return the events that the parameter asks for. A search tries the scales of `powers`."""
    if outliers is None:
        return _NO_EVENTS
    if isinstance(outliers, str) and outliers == "auto":
        return find_events(data, periods, powers, profile)._replace(profile=profile)
    if isinstance(outliers, pd.DataFrame) and {"kind", "start", "end"} <= set(outliers.columns):
        rows = zip(outliers["kind"], outliers["start"], outliers["end"], strict=True)
        outliers = [(kind, (start, end) if kind == EPISODE else start) for kind, start, end in rows]
    if not isinstance(outliers, list | tuple):
        raise ValueError(f"{_FORM}; got {outliers!r}.")
    events = [_read_event(pair, data) for pair in outliers]
    for pair, event in zip(outliers, events, strict=True):
        if event.kind != EPISODE and event.first >= len(data.y) and not is_in_fold():
            raise ValueError(
                f"The event {pair!r} comes after the training rows, so its effect on the forecasts "
                f"cannot be measured. An integer is a position, from 0 to {len(data.y) - 1}. "
                "Correct the event, or drop it."
            )
    inside = [event for event in events if _is_inside(event, data)]
    if len(inside) < len(events):
        outside = [pair for pair, e in zip(outliers, events, strict=True) if e not in inside]
        warn(
            f"The events {outside} were set aside: the training rows hold no value from which to "
            f"measure them. An integer is a position, from 0 to {len(data.y) - 1}. Correct or drop "
            "them to silence this.",
            RegressorWarning,
        )
    events = sorted(set(inside), key=lambda event: (event.first, event.kind, event.last))
    adjusted = data if profile is None else replace(data, y=data.y - profile(None))
    pilot = fit_pilot(adjusted, periods[0] if periods else 1, events)
    _report_determined(events, data, pilot)
    return Findings(events, pilot, were_found=False, profile=profile)


def as_declared(events: Sequence[Event]) -> list[tuple[str, Any]] | None:
    """Return events as the parameter takes them."""
    return [(e.kind, (e.first, e.last) if e.kind == EPISODE else e.first) for e in events] or None


def _report_determined(events: list[Event], data: Training, pilot: Pilot) -> None:
    """Warn of the events that every cleaning will drop, whatever its scale."""
    terms = [event for event in events if event.kind != EPISODE]
    if not terms:
        return
    visible = ignoring(data, [event for event in events if event.kind == EPISODE])
    kept = solve_events(visible, terms, pilot).events
    aside = [(event.kind, event.first) for event in terms if event not in kept]
    if aside:
        warn(
            f"The events {aside} were set aside: the regressors and the other events determine "
            "them. Drop them to silence this.",
            RegressorWarning,
        )


def _read_event(pair: Any, data: Training) -> Event:
    if not _is_pair(pair):
        raise ValueError(f"{_FORM}; got the item {pair!r}.")
    kind, when = check_choice(pair[0], "The kind of an event", KINDS), pair[1]
    if _is_pair(when) != (kind == EPISODE):
        raise ValueError(f"Only an episode has a when of (first, last), and it must; got {pair!r}.")
    if kind == EPISODE:
        first = _steps(when[0], data).start
        # An episode that has begun runs on into later values, so its true end is needed.
        has_begun = first < len(data.y)
        last = _steps(when[1], data, MAX_HORIZON + 1 if has_begun else 1).stop - 1
        if has_begun and last >= len(data.y) + MAX_HORIZON:
            raise ValueError(
                f"The episode {when!r} ends further from the training span than the limit of "
                f"{MAX_HORIZON:,} steps. Give it an earlier end."
            )
        # Ends that both lie before the series, or both after it, may cross though in order.
        if first > last and first > 0 and (has_begun or last < len(data.y) - 1):
            raise ValueError(f"The episode {when!r} holds no step. Give its first, then its last.")
        return Event(kind, max(first, 0), last)
    steps = _steps(when, data)
    if not steps and kind != "shift" and 0 < steps.start < len(data.y):
        raise ValueError(f"The series has no step at {when!r}. Give the {kind} one of its dates.")
    first = steps.start if steps or steps.start > 0 else -1
    return Event(kind, first, first)


def _steps(when: Any, data: Training, reach: int = 1) -> range:
    if isinstance(when, numbers.Number):
        position = check_int(when, "The position of an event")
        return range(position, position + 1)
    if data.axis is None:
        raise ValueError(
            f"An event is dated {when!r}, but the series has no dates. Give its position, counted "
            "from 0, or give the series dates."
        )
    return steps_of(when, data.axis, len(data.y), reach)


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2


def _is_inside(event: Event, data: Training) -> bool:
    """Tell whether some observed value shows the event, and for a shift, one does not."""
    is_seen = ~np.isnan(data.y)
    if event.first < 0:
        return False
    if event.kind == EPISODE:
        return event.first <= event.last and event.first < len(is_seen)
    if event.kind == "shift" and not is_seen[: event.first].any():
        return False
    return bool(event.values(0, len(is_seen))[is_seen].any())
