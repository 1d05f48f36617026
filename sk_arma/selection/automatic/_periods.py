"""The parameter `season_length`, and which periods can take a seasonal factor."""

import numbers
from typing import Any, NamedTuple

import numpy as np

from ..._data import Training
from ..._time import trim
from ..._utils import MAX_PERIOD, MAX_SEASONS, MAX_WAVE_PERIOD, check_int, is_sequence
from ...base.models import LinearModel
from ...estimators.seasons import find_periods

LONG_PERIOD = 100  # beyond it each fit is costly, and fewer are tried

_LONGEST_FACTOR = 700  # a week of quarter hours; a step of the filter costs its square
_FEW_GAPS = 16  # with no more, it costs less, and a first factor may be longer
_MOST_FACTORS = 3
_CYCLES_FOR_FACTOR = 2.2  # a difference takes one, and a coefficient more than another
_CYCLES_FOR_WAVES = 1.25  # with fewer, waves would only follow the level
_FORM = 'season_length must be 1 for no season, a number from 2 up, a list of such, or "auto"'


class Periods(NamedTuple):
    """The periods of a series, each kind shortest first."""

    whole: tuple[int, ...]  # may take a seasonal factor
    smooth: tuple[float, ...]  # can only take Fourier terms


def settle_periods(season_length: Any, data: Training) -> Periods:
    """Check the parameter, and leave out the periods that the series is too short for."""
    if isinstance(season_length, str) and season_length == "auto":
        periods = find_periods(data)
    else:
        periods = _check_periods(season_length)
    is_missing = np.isnan(trim(data.y))
    span, n_gaps = len(is_missing), np.count_nonzero(is_missing[1:] > is_missing[:-1])
    whole: list[int] = []
    smooth: list[float] = []
    for period in periods:
        is_first_and_short = not whole and period <= LONG_PERIOD
        longest = _LONGEST_FACTOR if whole or n_gaps > _FEW_GAPS else MAX_PERIOD
        has_room = period <= longest and span >= _CYCLES_FOR_FACTOR * period + sum(whole)
        if (
            period == int(period)
            and len(whole) < _MOST_FACTORS
            and (is_first_and_short or has_room)
        ):
            whole.append(int(period))
        elif span >= _CYCLES_FOR_WAVES * period:
            smooth.append(period)
    return Periods(tuple(whole), tuple(smooth))


def periods_in_use(seasonal_order: Any, model: LinearModel) -> set[float]:
    """Return the periods that have a coefficient, a difference or a wave, as integers if whole."""
    seasons = seasonal_order if isinstance(seasonal_order, list) else [seasonal_order]
    periods = {s for P, D, Q, s in seasons if P or D or Q} | {w.period for w in model.waves}
    return {int(period) if period == int(period) else period for period in periods}


def _check_periods(season_length: Any) -> tuple[float, ...]:
    given = list(season_length) if is_sequence(season_length) else [season_length]
    for period in given:
        is_number = isinstance(period, numbers.Real) and not isinstance(period, bool)
        if not (is_number and (period == 1 or 2 <= period < np.inf)):
            raise ValueError(f"{_FORM}; got {season_length!r}.")
    periods = sorted({float(period) for period in given} - {1.0})
    check_int(len(periods), "The number of periods in season_length", high=MAX_SEASONS)
    check_int(int(max(periods, default=1)), "A period in season_length", high=MAX_WAVE_PERIOD)
    return tuple(periods)
