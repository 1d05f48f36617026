"""Holidays, events and Easter, as sorted arrays of days since 1 January 1970."""

import datetime
import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from .._time import read_labels
from .._utils import IntArray, import_extra, record
from ._step_days import MONDAY, WEEK, day_numbers

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EASTER_WEEKEND = np.arange(-2, 2)  # Good Friday to Easter Monday, from the Sunday
_EVERY_WEEK = 50  # times a year on one weekday, as the Sundays that Swedish law calls holidays

ANY_HOLIDAY = ""  # the key of all holidays together

# What becomes of a day off in the place of a holiday: a holiday of its own, the day to which that
# holiday moves among all holidays together, or nothing.
DaysOff: TypeAlias = Literal["added", "moved", "ignored"]


@record("place")
@dataclass(frozen=True)
class Place:
    """Whose holidays."""

    country: str
    subdivision: str | None
    categories: tuple[str, ...] | None


@functools.lru_cache(
    maxsize=256
)  # the package takes milliseconds, and a panel asks for each series
def public_holidays(place: Place, years: range, days_off: DaysOff) -> dict[str, IntArray]:
    """Return the days of each holiday in these years, by a name such as ``christmas_day``."""
    named = _named_days(place, years, observed=days_off == "added")
    days = set().union(*named.values())
    if days_off == "moved":
        extra = set().union(*_named_days(place, years, observed=True).values()) - days
        days = _moved(days, extra, _blank_calendar(place).weekend)
    named[ANY_HOLIDAY] = days
    return {name: np.array(sorted(named[name]), dtype=np.int64) for name in sorted(named)}


def check_years(place: Place, first: int, last: int) -> None:
    """Refuse years for which the package would list no holidays merely because it knows none."""
    calendar = _blank_calendar(place)
    if first < calendar.start_year or last > calendar.end_year:
        raise ValueError(
            f"The holidays of {place.country!r} are known from {calendar.start_year} to "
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
    if not (before or after):
        return days
    return np.unique(np.add.outer(days, np.arange(-before, after + 1)))


def _named_days(place: Place, years: range, observed: bool) -> dict[str, set[int]]:
    blank = _blank_calendar(place)
    # Left to itself, the package takes the language of its names from the environment.
    language = "en_US" if "en_US" in blank.supported_languages else blank.default_language
    known = [year for year in years if blank.start_year <= year <= blank.end_year]
    calendar = _calendar(place, years=known, language=language, observed=observed)
    named = defaultdict(set)
    for date in list(calendar):
        for name in calendar.get_list(date):
            named[_plain_name(name)].add(date.toordinal() - _EPOCH)
    return {
        name: days
        for name, days in named.items()
        if len(days) < _EVERY_WEEK * len(known) or len({day % WEEK for day in days}) > 1
    }


def _moved(holidays: set[int], days_off: set[int], weekend: set[int]) -> set[int]:
    """Let each day off replace the nearest holiday that fell on a weekend within a week of it."""
    on_weekends = {day for day in holidays if (day - MONDAY) % WEEK in weekend}
    replaced: set[int] = set()
    for day_off in sorted(days_off):
        near = sorted((abs(day - day_off), day) for day in on_weekends - replaced)
        replaced.update(day for distance, day in near[:1] if distance < WEEK)
    return (holidays - replaced) | days_off


@functools.lru_cache(maxsize=256)
def _blank_calendar(place: Place) -> Any:
    """Check a place, and return its calendar of no years."""
    try:
        whole = _calendar(Place(place.country, None, None))
    except (NotImplementedError, TypeError) as error:
        raise ValueError(
            "country must be a code that the holidays package knows, such as 'US' or 'GB'; got "
            f"{place.country!r}. holidays.list_supported_countries() lists them."
        ) from error
    if not set(place.categories or ()) <= set(whole.supported_categories):
        raise ValueError(
            f"categories must be among those of {place.country!r}, "
            f"{list(whole.supported_categories)}; got {place.categories!r}."
        )
    try:
        return _calendar(place)
    except NotImplementedError as error:
        raise ValueError(
            f"subdivision must be None or one of those of {place.country!r}, "
            f"{list(whole.subdivisions)}; got {place.subdivision!r}."
        ) from error


def _calendar(place: Place, **options: Any) -> Any:
    return import_extra("holidays", "holidays").country_holidays(
        place.country, subdiv=place.subdivision, categories=place.categories, **options
    )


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
