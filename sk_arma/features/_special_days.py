"""Holidays, events and Easter, as sorted arrays of days since 1 January 1970."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._time import read_labels
from .._utils import IntArray, import_extra
from ._step_days import day_numbers

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EASTER_WEEKEND = np.arange(-2, 2)  # Good Friday to Easter Monday, from the Sunday


def public_holidays(
    country: str, subdivision: str | None, years: Iterable[int], observed: bool
) -> dict[str, IntArray]:
    """Return the days of each holiday in these years, by a name such as ``christmas_day``.

    With `observed`, a day off in the place of a holiday is included under a name of its own.
    """
    calendar = _calendar(country, subdivision)
    # Left to itself, the package takes the language of its names from the environment.
    language = "en_US" if "en_US" in calendar.supported_languages else calendar.default_language
    known = [year for year in years if calendar.start_year <= year <= calendar.end_year]
    calendar = _calendar(country, subdivision, years=known, language=language, observed=observed)
    days = defaultdict(set)
    for date in list(calendar):
        for name in calendar.get_list(date):
            days[_plain_name(name)].add(date.toordinal() - _EPOCH)
    return {name: np.array(sorted(days[name]), dtype=np.int64) for name in sorted(days)}


def check_years(country: str, subdivision: str | None, first: int, last: int) -> None:
    """Refuse years for which the package would list no holidays merely because it knows none."""
    calendar = _calendar(country, subdivision)
    if first < calendar.start_year or last > calendar.end_year:
        raise ValueError(
            f"The holidays of {country!r} are known from {calendar.start_year} to "
            f"{calendar.end_year}, but X reaches {first if first < calendar.start_year else last}. "
            "Drop those rows, or give the holidays as events."
        )


def easter_weekends(years: Iterable[int]) -> IntArray:
    """Return Good Friday to Easter Monday of each year, by the Western reckoning."""
    sundays = [datetime.datetime(year, 1, 1) + pd.offsets.Easter() for year in years]
    days = np.array([sunday.toordinal() - _EPOCH for sunday in sundays], dtype=np.int64)
    return np.add.outer(days, _EASTER_WEEKEND).ravel()


def read_events(events: Any) -> dict[str, IntArray]:
    """Check the parameter `events`, and return the days of each."""
    if events is None:
        return {}
    if not isinstance(events, Mapping) or not all(isinstance(name, str) for name in events):
        raise ValueError(
            "events must map names to dates, as in {'sale': ['2024-11-29', '2025-11-28']}; "
            f"got {events!r}."
        )
    return {name: _read_days(dates, f"events[{name!r}]") for name, dates in events.items()}


def days_at(days: IntArray, offset: int) -> IntArray:
    """Return the days that are `offset` after the latest of `days`, or before the next if negative.

    So an event that lasts a week has one day before it, and not seven.
    """
    if offset == 0 or not len(days):
        return days
    has_room = np.diff(days) > abs(offset)
    return days[np.r_[has_room, True] if offset > 0 else np.r_[True, has_room]] + offset


def widen(days: IntArray, before: int, after: int) -> IntArray:
    """Return the days together with those around them."""
    return np.unique(np.add.outer(days, np.arange(-before, after + 1)))


def _calendar(country: str, subdivision: str | None, **options: Any) -> Any:
    holidays = import_extra("holidays", "holidays")
    try:
        whole = holidays.country_holidays(country)
    except (NotImplementedError, TypeError) as error:
        raise ValueError(
            "country must be a code that the holidays package knows, such as 'US' or 'GB'; got "
            f"{country!r}. holidays.list_supported_countries() lists them."
        ) from error
    try:
        return holidays.country_holidays(country, subdiv=subdivision, **options)
    except NotImplementedError as error:
        raise ValueError(
            f"subdivision must be None or one of those of {country!r}, "
            f"{list(whole.subdivisions)}; got {subdivision!r}."
        ) from error


def _plain_name(name: str) -> str:
    """A lunar holiday is "estimated" until its date is announced, but is the same holiday."""
    words = re.findall(r"\w+", re.sub("['\u2019]", "", name.lower()))
    return "_".join(word for word in words if word != "estimated")


def _read_days(dates: Any, name: str) -> IntArray:
    cells = list(dates) if pd.api.types.is_list_like(dates) else [dates]
    labels = pd.Index(cells, dtype=object, tupleize_cols=False)
    time = read_labels(labels, name, needed=True).time if cells else None
    if time is None or time.hasnans:
        raise ValueError(
            f"{name} must be a date or a list of dates, none of them missing, such as "
            f"['2024-11-29', '2025-11-28']; got {dates!r}. For a run of days, use pd.date_range."
        )
    if isinstance(time, pd.PeriodIndex):
        spans = zip(day_numbers(time), time.asfreq("D", how="end").asi8, strict=True)
        return np.unique(np.concatenate([np.arange(first, last + 1) for first, last in spans]))
    return np.unique(day_numbers(time))
