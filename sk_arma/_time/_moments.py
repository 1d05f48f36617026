"""Find the steps that one date names, as a parameter gives it."""

import contextlib
import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from ._axis import TimeAxis
from ._labels import read_labels

_ISO_SPAN = re.compile(r"\d{4}(-\d\d(-\d\d)?|Q[1-4])?")  # a year, a month, a day or a quarter


def steps_of(when: Any, axis: TimeAxis, length: int, reach: int = 1) -> range:
    """Return the positions within `when`: an instant, or a span such as "2020-03".

    If it holds none, the range is empty and starts at the next. Later dates continue the series,
    but for no more than `reach` steps.
    """
    start, end = _span(when, axis)
    ahead = 0
    while axis.regular and ahead < reach and _ends(axis.index(length + ahead - 1, 1))[0][0] < end:
        ahead = min(2 * ahead + 1, reach)
    labels = axis.index(0, length + ahead)
    if isinstance(when, datetime.datetime) and when.tzinfo and getattr(labels, "tz", None):
        # The clock repeats an hour each autumn, but an instant with a zone names one of the two.
        return range(int(np.count_nonzero(labels < when)), int(np.count_nonzero(labels <= when)))
    starts, ends = _ends(labels)
    return range(int(np.count_nonzero(ends < start)), int(np.count_nonzero(starts <= end)))


def _ends(labels: pd.Index) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    if isinstance(labels, pd.PeriodIndex):
        return labels.start_time, labels.end_time
    return labels.tz_localize(None), labels.tz_localize(None)


def _span(when: Any, axis: TimeAxis) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Return the first and the last instant, on the clock of the series."""
    moment = when
    if isinstance(when, str) and _ISO_SPAN.fullmatch(when):
        with contextlib.suppress(ValueError):  # a month 13 stays text, and is refused below
            moment = pd.Period(when)
    elif isinstance(when, str):
        time = read_labels(pd.Index([when], dtype=object), "outliers", axis, needed=True).time
        moment = None if time is None else time[0]
    elif type(when) is datetime.date:
        moment = pd.Period(when, "D")
    if isinstance(moment, pd.Period):
        return moment.start_time, moment.end_time
    if not isinstance(moment, datetime.datetime | np.datetime64) or pd.isna(moment):
        raise ValueError(f"{when!r} is not a date or a position. Write it as in '2020-03-01'.")
    stamp = pd.Timestamp(moment)
    if stamp.tz is not None:
        stamp = stamp.tz_convert(axis.zone or stamp.tz).tz_localize(None)
    return stamp, stamp
