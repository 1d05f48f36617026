"""Take a Spark column of times to the workers, and the forecasts' times back.

A worker sees one series, and Spark hands it timestamps without their zone. So whatever depends on
the session or on the whole column is settled here, once, as `PanelForecaster` would settle it.
A series that ends at 202412 thus continues with 202413 if others show that the codes are weeks.
"""

import datetime
import re
import zoneinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._time import Clock, encode, take_time

_NUMBERS = ("byte", "short", "integer", "long", "float", "double", "decimal")
_TEXT = ("string", "varchar", "char")
DATED = ("date", "timestamp", "timestamp_ntz")

_NOT_A_TIME = pd.NaT.value
_OFFSET = re.compile(r"(?:UTC|GMT|UT)?([+-])(\d\d?)(?::?(\d\d))?")


class SparkTime(NamedTuple):
    """How one column's times travel. It holds nothing of Spark's, so it can go to a worker."""

    name: str
    source: str  # one of `DATED`, "number" or "text"
    zone: Any = None
    clock: Clock = Clock()

    @property
    def wire_type(self) -> str:
        """The Spark type of what `write` returns."""
        return "timestamp_ntz" if self.zone is None and self.source != "number" else "long"

    def send(self, column: Any) -> Any:
        """Return the Spark column as it goes to the workers.

        Dates go as microseconds. Spark would make them nanoseconds, which end in the year 2262, and
        one later row would stop the whole job.
        """
        from pyspark.sql import functions

        if self.source not in DATED:
            return column
        is_instant = self.source == "timestamp"
        ticks = functions.unix_micros(column) if is_instant else _clock_microseconds(column)
        # A null would make pandas round the other ticks to floats.
        return functions.coalesce(ticks, functions.lit(_NOT_A_TIME))

    def read(self, values: pd.Series) -> pd.Index:
        """Return one series' times as dates."""
        if self.source in DATED:
            dates = pd.DatetimeIndex(values.to_numpy(dtype=np.int64).view("M8[us]"))
            return dates if self.zone is None else dates.tz_localize("UTC").tz_convert(self.zone)
        time = take_time(values.to_frame(self.name), self.name, self.clock)[1]
        assert time is not None
        is_zoned = self.zone is not None and time.tz is not None
        return time.tz_convert(self.zone) if is_zoned else time

    def write(self, times: pd.Series) -> Any:
        """Return the forecasts' dates as they leave a worker."""
        time = pd.Index(times)
        if self.clock.code is not None:
            return pd.arrays.IntegerArray(encode(time, self.clock.code), time.isna())
        if isinstance(time, pd.PeriodIndex):  # quarters, for which Spark has no type
            time = time.to_timestamp()
        if self.zone is not None:
            return pd.arrays.IntegerArray(time.as_unit("us").asi8, time.isna())
        return time.tz_localize(None).as_unit("us")

    def receive(self, column: Any) -> Any:
        """Return the Spark column of the forecasts' times, in the kind that was given."""
        from pyspark.sql import functions

        if self.zone is not None:
            return functions.timestamp_micros(column)
        return column.cast("date") if self.source == "date" else column


def find_spark_time(times: Any) -> SparkTime:
    """Settle how to read a Spark frame of one column. For numbers and text, this runs a job."""
    field = times.schema[0]
    name, kind = field.name, field.dataType.typeName()
    if kind == "timestamp":
        return SparkTime(
            name, kind, _zone(times.sparkSession.conf.get("spark.sql.session.timeZone"))
        )
    if kind in DATED:
        return SparkTime(name, kind)
    if kind not in _NUMBERS + _TEXT:
        raise TypeError(
            f"The time column {name!r} has the type {field.dataType.simpleString()}. Cast it to "
            "dates, timestamps, text or integers."
        )
    labels = sorted(row[0] for row in times.toDF("time").dropna().distinct().collect())
    if kind in _NUMBERS:
        numbers = pd.DataFrame({name: pd.to_numeric(pd.Series(labels, dtype=object))})
        return SparkTime(name, "number", clock=take_time(numbers, name, Clock())[2])
    # Rows in order of time can settle whether the day comes first. Sorted text must not.
    labels = labels[1:] + labels[:1]
    try:
        _, time, clock = take_time(pd.DataFrame({name: labels}, dtype=object), name, Clock())
    except ValueError:  # each series is then read alone, so that bad text fails only its own
        return SparkTime(name, "text")
    return SparkTime(name, "text", getattr(time, "tz", None), clock)


def _clock_microseconds(column: Any) -> Any:
    """Count from 1970 on a clock without a zone. `unix_micros` would apply the session's."""
    from pyspark.sql import functions

    clock = column.cast("timestamp_ntz")
    days = functions.unix_date(clock.cast("date")).cast("long")
    minutes = (24 * days + functions.hour(clock)) * 60 + functions.minute(clock)
    seconds = functions.date_part(functions.lit("SECOND"), clock)  # an exact decimal
    return 60_000_000 * minutes + (1_000_000 * seconds).cast("long")


def _zone(setting: str) -> datetime.tzinfo:
    """Return the zone that Spark means by a region, or by an offset such as "GMT+1"."""
    offset = _OFFSET.fullmatch(setting)
    if offset:
        size = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return datetime.timezone(size if offset[1] == "+" else -size)
    try:
        return zoneinfo.ZoneInfo("UTC" if setting == "Z" else setting)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError):
        raise ValueError(
            f"spark.sql.session.timeZone is {setting!r}, which Python does not know. Set it to a "
            "region such as 'America/Los_Angeles', or to an offset such as '-08:00'."
        ) from None
