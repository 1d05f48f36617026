"""The dates of the rows, for transformers that read them and do not pass them on."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn import get_config

from .._data import Timeline, numbers_of
from .._time import Dates, Table, Time, blank_rows, read_labels
from .._utils import BoolArray, Data


def check_direction(transformer: Any, X: Data, y: Data, time: Time | None) -> None:
    """Refuse rows out of order, if the model that is to learn `y` from them will get no dates.

    That model may be no forecaster. So a long frame may stand, and so may a shuffled one, whose
    row numbers show it.
    """
    if y is None or time is None or (time := time.dropna()).is_monotonic_increasing:
        return
    output = getattr(transformer, "_sklearn_output_config", {})
    keeps_index = output.get("transform", get_config()["transform_output"]) == "pandas"
    labelled = [each for each in (y, X)[: 1 + keeps_index] if _is_pandas(each)]
    if any(read_labels(each.index, "y", needed=True).time is not None for each in labelled):
        return
    is_shuffled = _is_pandas(y) and not y.index.is_monotonic_increasing
    if time.is_monotonic_decreasing or (time.is_unique and not is_shuffled):
        raise ValueError(
            f"The rows are not oldest first, and {type(transformer).__name__} does not pass on "
            "their dates, so a forecaster after it would take them in the wrong order. Sort them "
            "by date, or use make_forecast_pipeline."
        )


def timeline_for(X: Data, timeline: Timeline) -> Timeline:
    """Forget the training values if the row numbers of `X` go on from theirs.

    A table that repeats them, as the next cycle of a schedule does, is then not taken for them.
    """
    numbers, trained = numbers_of(X, None, Dates()), timeline.numbers
    if numbers is None or trained is None or not len(numbers) or numbers.min() <= trained.max():
        return timeline
    return replace(timeline, seen=None)


def _is_pandas(data: Data) -> bool:
    return isinstance(data, pd.Series | pd.DataFrame)


def known_dates(given: Table) -> tuple[Time | None, BoolArray | None]:
    """Return the dates of the rows that are not blank, and which rows are."""
    if given.time is None or given.dates.unlabelled is None:
        return given.time, None
    is_missing = np.asarray(pd.isna(given.values))
    blank = blank_rows(given.dates, np.where(is_missing, np.nan, 0.0))
    return given.time.dropna(), blank
