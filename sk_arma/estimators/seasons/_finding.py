"""Find the periods of a series: among those of its calendar, or without dates among any."""

import math

import numpy as np
from scipy import fft, ndimage

from ..._data import Training, regress
from ..._time import calendar_periods, has_calendar, trim
from ..._utils import FloatArray
from ._evidence import changes, evidence
from ._view import is_whole

_FEWEST_CYCLES = 1.9  # two, but for a few days. With fewer, any slow wandering looks like a season
_FALSE_ALARM = 0.01  # for a dated series, shared among its candidates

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
_COMMONEST, _SHORT = (4, 12), 150  # in so few values, these need no more evidence than with dates
_USUAL_P, _OTHER_P = 0.002, 0.001  # the last is shared among all frequencies
_MULTIPLE_P = 1e-4  # for a multiple to replace a period that has been found
_PART_OF_EVIDENCE = 0.5  # a divisor with less of it is only an overtone

_SEARCHES = 2  # for other periods, each among what the earlier ones leave
_FEWEST_OTHER_CYCLES = 4
_MULTIPLES = 4  # the strongest line of a pattern may be any of its first few harmonics
_LONGEST_SEARCHED = 20_000  # values
_FINE = 32  # frequencies tried for each that the length can tell apart
_NEIGHBOURS, _LINE_WIDTH = 41, 2  # in those that it can tell apart
_FAINT = 1e-9  # of the highest power: less is the rounding error of a series without noise
_NEAR = 0.02  # the relative distance within which two periods are versions of one
_DRIFT = 0.15  # of a cycle over the whole series: a period so near a rounder one is taken for it
_LONGEST_WHOLE = 100  # a season this short holds the patterns of its divisors at little cost


def find_periods(data: Training) -> tuple[float, ...]:
    """Return the periods that the series shows, shortest first."""
    y = _searched(data)
    if data.axis is not None and has_calendar(data.axis, len(data.y)):
        candidates = _long_enough(calendar_periods(data.axis, len(data.y)), y)
        return tuple(_supported(y, candidates, []))
    found = _first_periods(y)
    for _ in range(_SEARCHES if found else 0):
        new = [s for s in _suggested(y, found) if not any(_is_echo(s, other) for other in found)]
        shown = _shown(y, new, found)
        if not shown:
            break
        other = _shortest_version(y, shown[0], found)
        found = [s for s in found if not _is_within(s, other)] + [other]
    for period in found[:-1]:  # it may have stood in, partly or wholly, for one found later
        others = [s for s in found if s != period]
        if period not in _CALENDAR:
            is_needed = _shows_beyond(y, period, others)
            found = [*others, _shortest_version(y, period, others)] if is_needed else others
    return tuple(sorted(found))


def _searched(data: Training) -> FloatArray:
    """Return the series without what the regressors explain, which may be its season."""
    return trim(regress(data, quiet=True).z if data.X.shape[1] else data.y)


def _long_enough(periods: list[float], y: FloatArray) -> list[float]:
    return [period for period in periods if _FEWEST_CYCLES * period <= len(y)]


def _supported(y: FloatArray, candidates: list[float], known: list[float]) -> list[float]:
    """Add, from the shortest up, each candidate that shows beyond those already kept."""
    for period in candidates:
        if evidence(y, period, known) > math.log(len(candidates) / _FALSE_ALARM):
            known = [*known, period]
    return known


def _first_periods(y: FloatArray) -> list[float]:
    """Return the period that shows best, with any longer ones of its calendar that show too."""
    shown = _shown(y, sorted({*_long_enough(list(_USUAL), y), *_suggested(y, [])}), [])
    if not shown:
        return []
    best = shown[0]
    if best > _LONGEST_WHOLE:  # as a week of hours is, whose day comes first
        best = next((s for s in shown if s in _USUAL and is_whole(best / s)), best)
    if len(y) > _SHORT or best not in _COMMONEST:
        best = _shortest_version(y, best, [])
    for period in sorted(shown):
        if _is_within(best, period) and _shows_beyond(y, period, [best]):
            best = period
    return _supported(y, _long_enough(list(_USUAL.get(best, ())), y), [best])


def _shortest_version(y: FloatArray, period: float, known: list[float]) -> float:
    """Return the shortest part of a period that explains as much. A multiple has all its waves."""
    needed = max(-math.log(_MULTIPLE_P), _PART_OF_EVIDENCE * evidence(y, period, known))
    for k in range(int(min(period / 2, _LONGEST_WHOLE)), 1, -1):
        part = period / k
        is_possible = (is_whole(part) or k <= _MULTIPLES) and not any(
            _is_echo(part, s) for s in known
        )
        is_shown = is_possible and evidence(y, part, known) > needed
        if is_shown and not _shows_beyond(y, period, [*known, part]):
            return part
    return period


def _shows_beyond(y: FloatArray, period: float, known: list[float]) -> bool:
    return evidence(y, period, known) > -math.log(_MULTIPLE_P)


def _shown(y: FloatArray, candidates: list[float], known: list[float]) -> list[float]:
    """Return the candidates that show as clearly as their kind must, the clearest first."""
    margins = {}
    for period in candidates:
        needed = _USUAL_P if period in _USUAL and not known else _OTHER_P / len(y)
        if len(y) <= _SHORT and not known and period in _COMMONEST:
            needed = _FALSE_ALARM
        margins[period] = evidence(y, period, known) + math.log(needed)
    return sorted((s for s in margins if margins[s] > 0), key=lambda s: -margins[s])


def _suggested(y: FloatArray, known: list[float]) -> list[float]:
    """Return the lag of the highest autocorrelation, and multiples of the strongest line."""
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
    around = np.interp(frequencies, frequencies[::_FINE], around) + _FAINT * power.max()
    is_open = frequencies >= 1 / longest
    for period in known:
        turns = frequencies * period
        is_open &= np.abs(turns - np.rint(turns)) > _LINE_WIDTH * period / n
    if not is_open.any():
        return [lag]
    # A line raises the power around it too, so its place is that of the peak nearby.
    first = max(int(np.argmax(is_open * power / around)) - _FINE // 2, 0)
    line = 1 / frequencies[first + np.argmax((is_open * power)[first : first + _FINE + 1])]
    lines = [_rounded(k * line, k, n) for k in range(1, _MULTIPLES + 1) if k * line <= longest]
    return sorted({lag, *lines})


def _rounded(period: float, harmonic: int, length: int) -> float:
    """Return a usual or a whole period, if the length cannot tell this one from it."""
    for near in (round(period), *_CALENDAR):
        if harmonic * length * abs(1 / period - 1 / near) < _DRIFT:
            return near
    return float(period)


def _is_near_multiple(longer: float, period: float) -> bool:
    return abs(longer / period / round(longer / period) - 1) < _NEAR


def _is_echo(period: float, known: float) -> bool:
    """Tell whether a period is a known one, a part of it, or nearly but not exactly a multiple."""
    if period <= known:
        return _is_near_multiple(known, period)
    return _is_near_multiple(period, known) and not (is_whole(known) and is_whole(period / known))


def _is_within(period: float, longer: float) -> bool:
    return period < longer <= _LONGEST_WHOLE and is_whole(longer) and is_whole(longer / period)
