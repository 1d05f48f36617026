"""Integers such as 202403 in a partition, where a series must not be read by its neighbours.

Which series share a partition is chance, and the same integers may be months, weeks or counts.
"""

import functools

import numpy as np
import pandas as pd

from .._time import find_code, number_series, take_ids
from .._utils import Data, Outcome
from ._loose_time import fields
from ._reading import Columns, Panel
from ._tables import Stacked

_CODES = 10_000, 999_999  # quarters, months and weeks; longer codes have only one reading
_UNSETTLED = (
    "ValueError: The times of the series lie in one year and do not pass 12, so they may be months "
    "or weeks, and the forecast's would differ. Convert them with pd.to_datetime."
)


def split_by_code(frame: Data, columns: Columns) -> list[Data]:
    """Return parts of a long frame, in each of which all series have one code of their own."""
    found = fields(frame)
    if not {columns.time_name, *columns.id_names} <= found.keys():
        return [frame]
    if found[columns.time_name].dtype.kind not in "iuf":
        return [frame]
    times = pd.Series(found[columns.time_name].to_numpy(dtype=np.float64, na_value=np.nan))
    if not times.between(*_CODES).any():
        return [frame]
    code_of = functools.cache(lambda key: find_code(np.frombuffer(key).astype(np.int64)))
    series = number_series(take_ids(pd.DataFrame(frame), columns.id_names)[1])[0]
    each = np.split(times.to_numpy()[series.argsort()], np.bincount(series).cumsum()[:-1])
    codes = np.array([code_of(np.unique(own[np.isfinite(own)]).tobytes()) for own in each])
    return [frame[codes[series] == code] for code in dict.fromkeys(codes)]


def refuse_unsettled(panel: Panel, outcomes: list[Outcome]) -> list[Outcome]:
    """Fail each series whose forecast enters a new year only if its times are months."""
    rows = panel.series
    if panel.clock.code != "yyyymm" or not isinstance(rows, Stacked) or rows.time is None:
        return outcomes
    firsts, lasts = rows.time[rows.bounds[:-1]].year, rows.time[rows.bounds[1:] - 1].year
    for i in np.flatnonzero(firsts == lasts):
        path = outcomes[i].value
        if path is not None and pd.Index(path.ticks.view(path.dtype))[-1].year > lasts[i]:
            outcomes[i] = Outcome(failure=_UNSETTLED)
    return outcomes
