"""What local times show of a clock that changes, when they do not name their zone."""

import datetime
import zoneinfo

import numpy as np
import pandas as pd

from .._utils import BoolArray

# One zone for each of the commonest ways to change the clocks.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "America/Chicago"),
    *("America/Denver", "America/Los_Angeles", "America/Mexico_City", "America/Santiago"),
    *("America/Sao_Paulo", "Australia/Sydney", "Pacific/Auckland", "Asia/Jerusalem"),
    "Africa/Cairo",
)
_SECOND, _HOUR = np.timedelta64(1, "s"), np.timedelta64(1, "h")


def on_local_clock(instants: pd.DatetimeIndex, offsets: pd.TimedeltaIndex) -> pd.DatetimeIndex:
    """Return instants in a zone that gives each its offset from UTC, or in UTC if none does."""
    is_known = instants.notna() & offsets.notna()
    known, offsets = instants[is_known], offsets[is_known]
    samples = {shift: known[offsets.get_indexer_for([shift])[0]] for shift in offsets.unique()}
    clock = known.tz_localize(None) + offsets
    for name in (*_ZONES, *sorted(zoneinfo.available_timezones())):
        zone = zoneinfo.ZoneInfo(name)
        may_fit = all(_offset(stamp, zone) == shift for shift, stamp in samples.items())
        if may_fit and (known.tz_convert(name).tz_localize(None) == clock).all():
            return instants.tz_convert(name)
    return instants


def _offset(stamp: pd.Timestamp, zone: datetime.tzinfo) -> datetime.timedelta | None:
    return stamp.to_pydatetime(warn=False).astimezone(zone).utcoffset()


def superseded(time: pd.Index) -> BoolArray:
    """Tell which rows are the first pass through an hour that a clock without a zone ran twice.

    Steps follow that clock, which keeps the day's pattern in place, and the second pass stands.
    """
    none = np.zeros(len(time), dtype=bool)
    if not isinstance(time, pd.DatetimeIndex) or time.tz is not None or time.is_unique:
        return none
    is_first = time.duplicated(keep="first" if time[0] > time[-1] else "last")
    twice, distinct = time[is_first], np.unique(time)
    if len(distinct) < 2 or twice.has_duplicates or np.diff(distinct).min() > _HOUR:
        return none
    for zone in _ZONES:
        # A label may name the end of its step.
        for dates in (twice, twice - _SECOND):
            if dates.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna().all():
                return is_first
    return none
