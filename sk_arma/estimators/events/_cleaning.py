"""Take events out of a series for a fit, and give them back to the fitted model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._data import BoxCox, Training, on_scale, outside_domain
from ..._numerics import Whitening, smooth
from ..._utils import FloatArray
from ...base import EventRow
from ...base.models import EPISODE, Event, Hazard, LinearModel, Wave, covered, effect_errors
from ._pilot import Pilot
from ._search import Findings, ignoring, solve_events, without_effects

# A search on a series with gaps is many times slower, so episodes are filled in for it. But their
# smooth values would bias it if they were more than this share of the series.
_MOST_FILLED = 0.15

# Each event that is estimated jointly with the lags makes every step of the optimiser dearer.
# Beyond so many, the earlier ones keep the effects that the pilot gave them.
_MOST_JOINT = 24
_MOST_IGNORED = 8  # likewise of spikes that are taken as missing, since gaps slow a long filter

# A passing event widens later intervals as if it were at most so many standard deviations. It is
# rare, so how far beyond an interval it falls says nothing about where the limits should be.
_LARGEST_PASSING = 4.0


class Measured(NamedTuple):
    event: Event
    effect: float  # of an episode, the mean over its values
    statistic: float


@dataclass(slots=True)
class Cleaning:
    """A series as it would have been without its events, on one Box-Cox scale."""

    data: Training  # in the data's own units. It owns any events that are left to the fit
    typical: FloatArray  # the series with its shifts but no passing events, to judge a scale by
    measured: Sequence[Measured] = ()  # on the scale, in order of time
    masked: Sequence[Event] = ()  # those that have no effect, because their values are ignored
    n_invented: int = 0  # of the values of `data`, which are estimates
    were_found: bool = False  # so that more are to be expected, which is not so of declared events
    waves: tuple[Wave, ...] = ()  # Fourier terms that `data` has lost too
    wave_effects: tuple[float, ...] = ()

    def restore(self, model: LinearModel, *, ignore_spikes: bool = False) -> LinearModel:
        """Return a model of the cleaned series as one of the whole, which owns what was removed."""
        if not self.measured and not self.waves:
            return model
        model = model.with_terms(self.waves, self.wave_effects)
        spikes = [m.event for m in self.measured if ignore_spikes and m.event.kind == "spike"]
        ignored = tuple(dict.fromkeys((*self.masked, *spikes[-_MOST_IGNORED:])))
        taken = {*ignored, *self.data.owned}
        terms = [m for m in self.measured if m.event not in taken]
        count = int(np.count_nonzero(~np.isnan(self.data.y))) - (len(model.delta) - 1)
        sigma2 = model.sigma2 * count / max(count - self.n_invented - len(self.waves), 1)
        model = model.with_terms([m.event for m in terms], [m.effect for m in terms])
        hazard = self._hazard(sigma2, ignore_spikes) if self.were_found else None
        return model.changed(sigma2=sigma2, ignored=ignored, hazard=hazard)

    def rows(
        self, model: LinearModel | None = None, data: Training | None = None
    ) -> list[EventRow]:
        """Return the events for a table, with the estimates of any `model` fitted to `data`."""
        measured = {m.event: m for m in self.measured}
        if model is not None and data is not None and self.data.owned:
            places = range(len(model.terms))[model.terms.of_owned]
            errors = effect_errors(model, data.y, data.X)
            for event, place in zip(self.data.owned, places, strict=False):
                if isinstance(event, Event):
                    with np.errstate(divide="ignore", invalid="ignore"):
                        statistic = model.effects[place] / errors[place]
                    measured[event] = Measured(event, model.effects[place], statistic)
        return [(e.kind, e.first, e.last, float(b), float(t)) for e, b, t in measured.values()]

    def _hazard(self, sigma2: float, is_hedged: bool) -> Hazard | None:
        """Return the variance of events to come, if they come as these did.

        A spike in the last value may be a shift. Unless other models hold that reading, so that it
        `is_hedged`, it counts as a young one too.
        """
        steps = np.flatnonzero(~np.isnan(self.data.y))
        largest = _LARGEST_PASSING**2 * sigma2 or np.inf
        passing, shifts = 0.0, []
        for event, effect, _ in self.measured:
            if event.kind == "shift":
                shifts.append((event.first, float(effect)))
            elif event.kind != EPISODE or event.first > steps[0]:  # a launch does not come again
                passing += min(effect * effect, largest) / len(steps)
            if event.kind == "spike" and event.first >= steps[-1] and not is_hedged:
                shifts.append((event.first, min(abs(float(effect)), 2 * math.sqrt(largest))))
        if not 0 < passing + sum(effect * effect for _, effect in shifts) < np.inf:
            return None
        return Hazard(len(self.data.y), float(passing), tuple(shifts))


def clean(
    data: Training, findings: Findings, power: float | None, *, joint: bool = False
) -> Cleaning:
    """Measure the events under the pilot, on the scale of `power`, and take them out.

    With `joint` the series is for an exact fit. Its episodes are missing, and it keeps the latest
    of the other events, and owns them as terms.
    """
    if not findings.events:
        return Cleaning(data, data.y)
    masked = [event for event in findings.events if _has_no_effect(event, data.y, power)]
    visible = ignoring(data, masked)
    scaled, scale = on_scale(visible, power)
    others = [event for event in findings.events if event not in masked]
    profile = 0.0 if findings.profile is None else findings.profile(power)
    solution = solve_events(replace(scaled, y=scaled.y - profile), others, findings.pilot)
    measured = list(map(Measured, solution.events, solution.effects, solution.statistics))
    y = without_effects(scaled.y, solution.events, solution.effects)
    filled = np.zeros(len(y), dtype=bool)
    if masked:
        smoothed = smooth(findings.pilot.kalman, y - profile) + profile
        actual = data.y if scale is None else scale.forward_anywhere(data.y)
        excess = without_effects(actual, solution.events, solution.effects) - smoothed
        noise = np.sqrt(solution.squares / max(solution.spare, 1))
        measured += [_measure_episode(event, excess, findings.pilot, noise) for event in masked]
        filled = covered(masked, 0, len(y))
        filled[: np.argmax(~np.isnan(y))] = False  # there is nothing to draw those values towards
        filled &= not joint and not data.X.shape[1] and filled.mean() <= _MOST_FILLED
        y = np.where(filled, smoothed, y)

    n_removed = max(len(solution.events) - _MOST_JOINT, 0) if joint else len(solution.events)
    owned = solution.events[n_removed:]
    is_shift = np.array([event.kind == "shift" for event in solution.events], dtype=bool)
    typical = without_effects(y, solution.events, -solution.effects * is_shift)
    if joint:
        y = without_effects(scaled.y, solution.events[:n_removed], solution.effects[:n_removed])
    y, typical = (_in_units(each, scaled.y, visible.y, scale) for each in (y, typical))
    return Cleaning(
        replace(data, y=y, owned=(*data.owned, *owned)),
        typical,
        sorted(measured, key=lambda each: each.event.first),
        masked,
        n_removed + int(filled.sum()),
        findings.were_found,
    )


def _in_units(
    y: FloatArray, scaled: FloatArray, given: FloatArray, scale: BoxCox | None
) -> FloatArray:
    """Map a changed series back from its scale, and keep the unchanged values as given."""
    return y if scale is None else np.where(y == scaled, given, scale.inverse(y))


def _has_no_effect(event: Event, y: FloatArray, power: float | None) -> bool:
    """Tell an episode, or a spike to a value that the scale does not have."""
    if event.kind == "spike" and power is not None:
        return bool(outside_domain(y[event.first], power))
    return event.kind == EPISODE


def _measure_episode(event: Event, excess: FloatArray, pilot: Pilot, noise: float) -> Measured:
    """Return its mean excess, and the root of the chi-squared of all its values."""
    start = max(event.first - pilot.memory, 0)
    near = excess[start : event.last + pilot.memory]
    inside = covered([event], start, len(near)) & ~np.isnan(near)
    if not inside.any():
        return Measured(event, 0.0, 0.0)
    if not np.isfinite(near[inside]).all():  # zeros, on the log scale
        return Measured(event, -np.inf, -np.inf)
    white = Whitening(pilot.kalman, np.where(np.isnan(near), np.nan, 0.0))(
        np.where(inside, near, 0.0)
    )
    effect, size = float(near[inside].mean()), float(np.linalg.norm(white))
    return Measured(
        event, effect, np.sign(effect) * (size / noise if noise else np.inf) if size else 0.0
    )
