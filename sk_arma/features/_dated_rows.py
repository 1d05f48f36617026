"""The dates of the rows, for transformers that read them and do not pass them on."""

import numpy as np
import pandas as pd

from .._time import Table, Time, blank_rows, read_labels
from .._utils import BoolArray, Data, warn
from ..exceptions import TimeIndexWarning


def check_direction(time: Time, y: Data, owner: str) -> None:
    """Warn if only a column of dates, which is not passed on, shows that rows are newest first."""
    if not time.is_monotonic_decreasing or time.is_monotonic_increasing:
        return
    is_pandas = isinstance(y, pd.Series | pd.DataFrame)
    if not is_pandas or read_labels(y.index, "y", needed=True).time is None:
        warn(
            f"The rows are newest first, and {owner} does not pass on their column of "
            "dates. A forecaster that gets no dates takes the rows as oldest first. Sort them "
            "by date.",
            TimeIndexWarning,
        )


def known_dates(given: Table) -> tuple[Time | None, BoolArray | None]:
    """Return the dates of the rows that are not blank, and which rows are."""
    if given.time is None or given.dates.unlabelled is None:
        return given.time, None
    is_missing = np.asarray(pd.isna(given.values))
    blank = blank_rows(given.dates, np.where(is_missing, np.nan, 0.0))
    return given.time.dropna(), blank
