"""Find the periods of a series: among those of its calendar, or without dates among any."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from ..._data import Training, regress
from ..._time import calendar_periods, has_calendar, trim
from ..._utils import FloatArray
from ...base.models import positive_part
from ._evidence import changes, evidence
from ._regression import NOISELESS
from ._view import is_whole

_FEWEST_CYCLES = 1.9  # two, but for a few days. With fewer, any slow wandering looks like a season
_FALSE_ALARM = 0.01  # shared among the candidates
_WIDE = 2  # the largest value over the least. In a narrower range, logarithms show nothing new
_POSITIVE = 0.9  # of the values, for the others to be strays

# Without dates, the usual periods need little evidence: of quarters, working days, days, months,
# hours, half hours, weeks and quarter hours. Each names the longer ones that its calendar has.
_USUAL: dict[float, tuple[float, ...]] = {
    4: (),
    5: (365.25 * 5 / 7,),
    7: (365.25,),
    12: (),
    24: (168, 8766),
    48: (336, 17532),
    365.25 / 7: (),
    96: (672, 35064),
}
_CALENDAR = (*_USUAL, *(each for longer in _USUAL.values() for each in longer))

_MOST_FOUND = 3  # periods without dates, not counting the longer ones of their calendars
_MULTIPLE = -math.log(1e-4)  # the evidence for a period to be preferred to a divisor of it
_OVERTONE = 0.5  # of a period's evidence. A divisor with less is only a part of its pattern
_SHORT = 150  # values, too few to give up a usual period for a divisor, as 2% of M3 series would
_FEWEST_OTHER_CYCLES = 4  # of a period that is not a usual one
_LONGEST_SEARCHED = 20_000  # values
_FINE = 32  # frequencies tried for each that the length can tell apart
_NEIGHBOURS, _LINE_WIDTH = 41, 2  # in those that it can tell apart
# The relative distance within which two periods are versions of one. Without it, 3 in 10 weekly M4
# series have their year found again, as 52, 26 or the like.
_NEAR = 0.02
_DRIFT = 0.15  # of a cycle over the whole series: a period so near a rounder one is taken for it
_LONGEST_WHOLE = 100  # a season this short holds the patterns of its divisors at little cost


def find_periods(data: Training) -> tuple[float, ...]:
    """Return the periods that the series shows, shortest first.

    A season that grows with the level can pass for an autoregression, but not in logarithms.
    """
    periods, seen = _periods(data), data.y[~np.isnan(data.y)]
    positive = seen[seen > 0]
    if periods or len(positive) <= _POSITIVE * len(seen) or positive.max() < _WIDE * positive.min():
        return periods
    return _periods(replace(data, y=np.log(positive_part(data.y))))


def _periods(data: Training) -> tuple[float, ...]:
    y = trim(regress(data, quiet=True).z if data.X.shape[1] else data.y)  # X may hold a season
    if data.axis is not None and has_calendar(data.axis, len(data.y)):
        return tuple(_with_expected(y, calendar_periods(data.axis, len(data.y)), []))
    found: list[float] = []
    for _ in range(_MOST_FOUND):
        period = _clearest(y, found)
        if period is None:
            break
        # An earlier one may have stood in for part of this one.
        found = [s if s in _CALENDAR else _shortest_part(y, s, [period]) for s in found]
        found = [s for s in found if not _is_within(s, period)]
        found = _with_expected(y, _USUAL.get(period, ()), [*found, period])
    return tuple(sorted(found))


def _with_expected(y: FloatArray, periods: Iterable[float], known: list[float]) -> list[float]:
    """Add, from the shortest up, each period of a calendar that shows beyond those already kept."""
    candidates = _long_enough(periods, y)
    for period in candidates:
        if evidence(y, period, known) > math.log(len(candidates) / _FALSE_ALARM):
            known = [*known, period]
    return known


def _long_enough(periods: Iterable[float], y: FloatArray) -> list[float]:
    return [period for period in periods if _FEWEST_CYCLES * period <= len(y)]


def _clearest(y: FloatArray, known: list[float]) -> float | None:
    """Return the period that shows best beyond the known ones, if any does.

    The usual periods share the false alarms. All the others together count as one more of them.
    """
    usual = _long_enough(_USUAL, y)
    needed = math.log((len(usual) + 1) / _FALSE_ALARM)
    others = [s for s in _suggested(y, known) if not any(_is_echo(s, k, len(y)) for k in known)]
    bounds = dict.fromkeys(others, needed + math.log(len(y)))
    bounds |= {} if known else dict.fromkeys(usual, needed)
    margins = {period: evidence(y, period, known) - bound for period, bound in bounds.items()}
    shown = sorted((s for s in margins if margins[s] > 0), key=lambda s: -margins[s])
    if not shown:
        return None
    best = shown[0]
    if best > _LONGEST_WHOLE:  # as a week of hours is, whose day comes first
        best = next((s for s in shown if s in _USUAL and is_whole(best / s)), best)
    if len(y) > _SHORT or best not in _USUAL:
        best = _shortest_part(y, best, known)
    for period in sorted(shown):
        if _is_within(best, period) and evidence(y, period, [*known, best]) > _MULTIPLE:
            best = period
    return best


def _shortest_part(y: FloatArray, period: float, known: list[float]) -> float:
    """Return the shortest divisor that explains as much. A multiple has all its waves."""
    needed = max(_MULTIPLE, _OVERTONE * evidence(y, period, known))
    for part in range(2, min(int(period), _LONGEST_WHOLE)):
        is_new = is_whole(period / part) and not any(_is_echo(part, k, len(y)) for k in known)
        is_shown = is_new and evidence(y, part, known) > needed
        if is_shown and evidence(y, period, [*known, part]) < _MULTIPLE:
            return part
    return period


def _suggested(y: FloatArray, known: list[float]) -> list[float]:
    """Return the lag of the highest autocorrelation, and the period of the strongest line."""
    season = min((int(s) for s in known if is_whole(s)), default=0)
    z = np.nan_to_num(changes(y[-_LONGEST_SEARCHED:], season))
    n, longest = len(z), len(z) // _FEWEST_OTHER_CYCLES
    if longest <= 2 or not z.any():
        return []
    size = fft.next_fast_len(_FINE * n)
    power, frequencies = np.abs(fft.rfft(z, size)) ** 2, fft.rfftfreq(size)
    lag = 2 + int(fft.irfft(power, size)[2 : longest + 1].argmax())

    # A line is measured against the power around it, since the changes need not be white.
    around = ndimage.median_filter(power[::_FINE], _NEIGHBOURS, mode="mirror")
    around = np.interp(frequencies, frequencies[::_FINE], around) + NOISELESS * power.max()
    power[frequencies < 1 / longest] = 0.0
    for period in known:
        turns = frequencies * period
        power[np.abs(turns - np.rint(turns)) <= _LINE_WIDTH * period / n] = 0.0
    if not power.any():
        return [lag]
    # A line raises the power around it too, so its place is that of the peak nearby.
    first = max(int(np.argmax(power / around)) - _FINE // 2, 0)
    line = float(1 / frequencies[first + np.argmax(power[first : first + _FINE + 1])])
    rounder = (s for s in (round(line), *_CALENDAR) if n * abs(1 / line - 1 / s) < _DRIFT)
    return sorted({lag, next(rounder, line)})


def _is_echo(period: float, known: float, length: int) -> bool:
    """Tell whether a period is a known one, a part of it, or nearly but not exactly a multiple."""
    if period > known and is_whole(known) and is_whole(period / known):
        return False
    ratio = max(period / known, known / period)
    is_blurred = length * abs(1 / period - 1 / known) < 1  # they drift apart by under a cycle
    return is_blurred or abs(ratio / round(ratio) - 1) < _NEAR


def _is_within(period: float, longer: float) -> bool:
    return period < longer <= _LONGEST_WHOLE and is_whole(longer) and is_whole(longer / period)
