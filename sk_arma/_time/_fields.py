"""Find the time of a long frame, and take fields out of one."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._axis import Spelling
from ._codes import COUNTS, decode, find_code, nearest_code
from ._frames import find_time
from ._labels import read_labels
from ._stamps import Time

DATES = "dates"


class Clock(NamedTuple):
    """How a panel tells the time."""

    kind: str | None = None  # `DATES`, `COUNTS`, a code such as "yyyymm", or None without time
    spelling: Spelling | None = None

    @property
    def code(self) -> str | None:
        """How integers stand for time, if they do."""
        return None if self.kind == DATES else self.kind


def take_time(
    frame: pd.DataFrame, name: Hashable, like: Clock
) -> tuple[pd.DataFrame, Time | None, Clock]:
    """Return the frame without its time, the time, and how it was told.

    Time is the field `name`, if there is one, and otherwise whatever dates the frame has.
    """
    if not has_field(frame, name):
        dates, column = find_time(frame, "The frame", like.spelling, needed=True)
        if column is not None:
            frame = frame.iloc[:, [j for j in range(frame.shape[1]) if j != column]]
        return frame, dates.time, Clock() if dates.time is None else Clock(DATES, dates.spelling)
    frame, field = take_field(frame, name)
    if isinstance(field.dtype, pd.CategoricalDtype):
        field = pd.Index(field.tolist(), name=name)
    # Floats count if they are whole, since one empty row makes pandas read integers so.
    if field.dtype.kind in "iu" or (field.dtype.kind == "f" and (field.dropna() % 1 == 0).all()):
        return frame, *_read_integers(field, name, like.code)
    dates = read_labels(field, f"The time column {name!r}", like.spelling, needed=True)
    if dates.time is not None:
        return frame, dates.time, Clock(DATES, dates.spelling)
    if field.isna().all():
        return frame, pd.DatetimeIndex([pd.NaT] * len(field), dtype="M8[us]"), Clock(DATES)
    raise ValueError(
        f"The time column {name!r} must hold dates, dates as text in one format, or integers; it "
        f"begins with {field.dropna().tolist()[0]!r}. Convert it, with pandas.to_datetime for "
        "instance."
    )


def has_field(frame: pd.DataFrame, name: Hashable) -> bool:
    """Tell whether a frame has a column or an index level of this name."""
    return name in frame.columns.to_flat_index() or name in frame.index.names


def take_field(frame: pd.DataFrame, name: Hashable) -> tuple[pd.DataFrame, pd.Index]:
    """Return the frame without a column or index level, and its values.

    Of both, the level is believed: ``groupby().resample()`` sums or blanks the column.
    """
    if name not in frame.index.names:
        return frame.drop(columns=[name]), pd.Index(frame[name], tupleize_cols=False)
    level = frame.index.get_level_values(name)
    if name in frame.columns:
        frame = frame.drop(columns=[name])
    return frame.droplevel(name) if frame.index.nlevels > 1 else frame.reset_index(drop=True), level


def _read_integers(field: pd.Index, name: Hashable, code: str | None) -> tuple[Time, Clock]:
    """Read integers in the `code` of the training rows, or else in the one that they all fit."""
    is_known = np.asarray(field.notna())
    numbers = field[is_known].to_numpy(dtype=np.int64)
    if code is None:
        code = find_code(numbers)
        if code == COUNTS and (meant := nearest_code(numbers)) != COUNTS:
            raise ValueError(
                f"The time column {name!r} looks like dates written as {meant}, but no one "
                f"calendar has them all: {numbers[np.argmax(decode(numbers, meant).isna())]} is "
                "none. Correct it, or convert the column with pd.to_datetime. If it counts steps, "
                "subtract its least value."
            )
    time = decode(numbers, code)
    if time.hasnans:
        raise ValueError(
            f"The time column {name!r} held dates written as {code} in fit, but "
            f"{numbers[np.argmax(time.isna())]} is not one. Correct it."
        )
    rows = np.where(is_known, is_known.cumsum() - 1, -1)
    return time.take(rows, allow_fill=True, fill_value=pd.NaT), Clock(code)
