"""Many series held so that a batch is one cheap slice, and each series is built by a worker."""

from collections.abc import Iterator, Sized
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._time import Time
from .._utils import Data, FloatArray, IntArray


class Piece(NamedTuple):
    """One series as a forecaster takes it. Rows to forecast have no `y`."""

    X: Data
    y: Data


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
        for start, stop in zip(self.bounds[:-1].tolist(), self.bounds[1:].tolist(), strict=True):
            time = None if self.time is None else self.time[start:stop]
            index = pd.RangeIndex(stop - start) if time is None else time
            X = None if self.X is None else self.X.iloc[start:stop].set_axis(index)
            if self.y is None:
                yield Piece(pd.DataFrame(index=index) if X is None else X, None)
            else:
                yield Piece(X, _dated(self.y[start:stop], time))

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
        return (Piece(self.X, y if y is None else _dated(y, self.time)) for y in self.items)

    def assemble(self, parts: list[FloatArray | None], *leading: int) -> Any:
        """Return a column for each series, or else a list, with NaN for a series with no values."""
        if self.length is None:
            lengths = (len(y) if isinstance(y, Sized) else 0 for y in self.items)
            pairs = zip(parts, lengths, strict=True)
            return [np.full(n, np.nan) if part is None else part for part, n in pairs]
        blank = np.full((*leading, self.length), np.nan)
        return np.stack([blank if part is None else part for part in parts], axis=-1)


def _dated(values: Data, time: Time | None) -> Data:
    return values if time is None else pd.Series(values, index=time, copy=False)
