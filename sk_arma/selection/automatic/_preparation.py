"""Take the events and the smooth seasons out of a series, before its orders are searched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ..._data import Training, on_scale
from ..._utils import FloatArray
from ...base.models import EPISODE, covered
from ...estimators.events import Cleaning, Findings, clean, ignoring, settle_events
from ...estimators.seasons import Pattern, measure_pattern, rough_profile
from ._periods import Periods

_SLIGHT = 0.005  # a share of the total that is not worth a second search


@dataclass(frozen=True)
class Preparation:
    """A series with its periods and its events."""

    data: Training
    periods: Periods
    findings: Findings
    criterion: str

    @classmethod
    def of(
        cls,
        data: Training,
        periods: Periods,
        outliers: Any,
        powers: Sequence[float | None],
        criterion: str,
    ) -> "Preparation":
        """Settle the events, so that no part of any season passes for one."""
        pilot = periods.whole[:1]
        others = (*periods.whole[1:], *periods.smooth)

        @cache
        def profile(power: float | None) -> FloatArray:
            y = data.y if power is None else np.where(data.y > 0, data.y, np.nan)
            return rough_profile(on_scale(replace(data, y=y), power)[0], others, pilot)

        findings = settle_events(
            outliers, data, periods.whole, powers, profile=profile if others else None
        )
        return cls(data, periods, findings, criterion)

    def with_upper_tail(self) -> "Preparation":
        """Put back the rises of a positive series that are only the skew of its noise.

        Taken for events they would bias its mean. So if logarithms suit it better, a rise must
        stand out there too. One in the last value stays, since the forecast would start from it.
        """
        y, findings = self.data.y, self.findings
        if not (findings.events and findings.were_found and np.nanmin(y) > 0):
            return self
        rises = {
            event: effect
            for event, effect, _ in clean(self.data, findings, None).measured
            if effect > 0 and event.kind != EPISODE and event.first < len(y) - 1
        }
        are_spikes = all(event.kind == "spike" for event in rises)
        if are_spikes and sum(rises.values()) < _SLIGHT * np.nansum(y):
            return self
        second = Preparation.of(self.data, self.periods, "auto", (0.0,), self.criterion)
        if not second.findings.criterion < findings.criterion:
            return self
        is_unusual = covered(second.findings.events, 0, len(y))
        kept = [event for event in findings.events if event not in rises or is_unusual[event.first]]
        return replace(self, findings=findings._replace(events=kept))

    def clean(self, power: float | None) -> Cleaning:
        """Return the series without its events and smooth seasons, as measured on one scale."""
        cleaning = clean(self.data, self.findings, power)
        return self.without_waves(cleaning, power, self.periods.smooth, self.periods.whole)

    def on_second_scale(self, power: float | None) -> Cleaning | None:
        """Return the cleaning on a Box-Cox scale, or None if the series does not allow one."""
        if power is None or not np.nanmin(self.findings.without_passing(self.data.y)) > 0:
            return None
        cleaning = self.clean(power)
        return cleaning if np.nanmin(cleaning.data.y) > 0 else None

    def without_waves(
        self,
        cleaning: Cleaning,
        power: float | None,
        periods: Sequence[float],
        factors: Sequence[int],
    ) -> Cleaning:
        """Take out the Fourier terms of further periods, beside those that have `factors`."""
        if not periods or (power is not None and not np.nanmin(cleaning.data.y) > 0):
            return cleaning
        scaled, scale = on_scale(cleaning.data, power)
        pattern = measure_pattern(
            ignoring(scaled, cleaning.masked), periods, factors, self.criterion
        )
        y = scaled.y - pattern.values(len(scaled.y))
        y = y if scale is None else scale.inverse(y)
        if not pattern.waves or (scale is not None and not np.nanmin(y) > 0):
            return cleaning
        pattern = Pattern(cleaning.waves, cleaning.wave_effects).joined(pattern)
        return replace(
            cleaning,
            data=replace(cleaning.data, y=y),
            waves=pattern.waves,
            wave_effects=pattern.effects,
        )
