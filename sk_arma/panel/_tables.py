"""Many series held so that a batch is one cheap slice, and each series is built by a worker."""

import itertools
from collections.abc import Iterator, Sized
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._time import Table, Time
from .._utils import Data, FloatArray, IntArray
from ..pipeline import frame_of
from ._sharing import Calendars


class Piece(NamedTuple):
    """One series as a forecaster takes it. Rows to forecast have no values."""

    X: Data
    values: Data
    calendars: Calendars | None = None  # which hold its dates, unless the values have their own
    rows: slice = slice(None)

    @property
    def y(self) -> Data:
        if self.calendars is None or self.values is None:
            return self.values
        return pd.Series(self.values, index=self.calendars.time[self.rows], copy=False)

    def table(self) -> Data:
        """Return what `read_table` would make of `y`, with its step found, or else `y` itself."""
        if self.calendars is None or self.values.dtype.kind != "f":
            return self.y
        return Table(self.values, self.calendars.dates(self.rows), (None,))


@dataclass(frozen=True)
class Stacked:
    """The rows of a long frame, by series and then by time."""

    bounds: IntArray  # series i has the rows from bounds[i] up to bounds[i + 1]
    y: np.ndarray | None
    X: pd.DataFrame | None
    time: Time | None
    origin: IntArray | None = None  # the caller's position of each row; a batch does without
    n_rows: int = 0  # that the caller gave, blank ones among them

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __getitem__(self, series: slice) -> "Stacked":
        bounds = self.bounds[series.start : series.stop + 1]
        rows = slice(bounds[0], bounds[-1])
        return Stacked(
            bounds - bounds[0],
            None if self.y is None else self.y[rows],
            None if self.X is None else self.X.iloc[rows],
            None if self.time is None else self.time[rows],
        )

    def __iter__(self) -> Iterator[Piece]:
        calendars = None if self.time is None else Calendars(self.time)
        for start, stop in itertools.pairwise(self.bounds.tolist()):
            rows, X = slice(start, stop), None
            if self.X is not None or self.y is None:
                index = pd.RangeIndex(stop - start) if self.time is None else self.time[rows]
                X = (
                    frame_of(np.empty((stop - start, 0)), index, ())
                    if self.X is None
                    else self.X.iloc[rows].set_axis(index)
                )
            yield Piece(X, None if self.y is None else self.y[rows], calendars, rows)

    def assemble(self, parts: list[FloatArray | None], *leading: int) -> FloatArray:
        """Return values for each of the caller's rows, and NaN for a series with none.

        Each part has the shape ``(*leading, rows)``.
        """
        assert self.origin is not None
        result = np.full((*leading, self.n_rows), np.nan)
        for i, part in enumerate(parts):
            if part is not None:
                result[..., self.origin[self.bounds[i] : self.bounds[i + 1]]] = part
        return result


@dataclass(frozen=True)
class Listed:
    """Separate series, or the columns of a wide table. They share `X` and `time`."""

    items: list[Data]
    X: Data = None
    time: Time | None = None
    length: int | None = None  # that they all have, if they are the columns of a table

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, series: slice) -> "Listed":
        return Listed(self.items[series], self.X, self.time, self.length)

    def __iter__(self) -> Iterator[Piece]:
        calendars = None if self.time is None else Calendars(self.time)
        return (Piece(self.X, y, calendars) for y in self.items)

    def assemble(self, parts: list[FloatArray | None], *leading: int) -> Any:
        """Return a column for each series, or else a list, with NaN for a series with no values."""
        if self.length is None:
            lengths = (len(y) if isinstance(y, Sized) else 0 for y in self.items)
            pairs = zip(parts, lengths, strict=True)
            return [np.full(n, np.nan) if part is None else part for part, n in pairs]
        blank = np.full((*leading, self.length), np.nan)
        return np.stack([blank if part is None else part for part in parts], axis=-1)
