"""The settings of a backtest, and the origins and fits that follow from them."""

import datetime
import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._time import TimeAxis, steps_of
from .._utils import (
    MAX_ABSENT,
    MAX_HORIZON,
    IntArray,
    check_cells,
    check_flag,
    check_int,
    check_jobs,
    progress_bar,
    run_batches,
)
from ..base import Request

_T = TypeVar("_T")
_DATES = (str, datetime.date, np.datetime64, pd.Period)


@dataclass
class Plan:
    """The keywords of `backtest`. An origin is the number of steps that are known at it."""

    horizon: int
    initial: Any  # a number of steps, a date, or None
    step: int
    window: int | None
    refit: bool | int  # the number of origins that one fit serves; False for all
    request: Request
    n_jobs: int | None
    progress: bool
    # The dates that the series of a panel share: the first origin by default, and the last of all.
    shared: tuple[Any, Any] | None = None

    def __post_init__(self) -> None:
        self.horizon = check_int(self.horizon, "horizon", low=1, high=MAX_HORIZON)
        if not (self.initial is None or isinstance(self.initial, _DATES)):
            self.initial = check_int(self.initial, "initial", low=1)
        self.step = check_int(self.step, "step", low=1)
        self.window = None if self.window is None else check_int(self.window, "window", low=1)
        if not isinstance(self.refit, bool | np.bool_):
            self.refit = check_int(self.refit, "refit", low=1)
        self.n_jobs = check_jobs(self.n_jobs)
        self.progress = check_flag(self.progress, "progress")

    @property
    def value_names(self) -> tuple[str, ...]:
        return "actual", *self.request.column_names

    def origins(self, positions: IntArray, axis: TimeAxis | None) -> list[int]:
        """Return each origin that has a row to forecast, given the sorted steps of the rows."""
        length, horizon = int(positions[-1]) + 1, self.horizon
        first, end = self.default_origin(length), length
        if isinstance(self.initial, _DATES):
            first = self._joining(_steps_up_to(self.initial, axis, length), 1)
        elif self.initial is not None:
            first = self.initial
        if self.shared is not None and axis is not None and axis.regular:
            start, end = (_steps_up_to(date, axis, length + horizon) for date in self.shared)
            first = self._joining(start, first) if self.initial is None else first
        last = min(end - horizon, length - 1)
        if first > last:
            raise ValueError(
                f"The series has {length} steps, but initial={self.initial or first!r} and "
                f"horizon={horizon} need {first + length - last}. Lower one of them."
            )
        origins = np.arange(first, last + 1, min(self.step, length))
        rows = positions.searchsorted(origins + horizon) - positions.searchsorted(origins)
        if not rows.any():
            raise ValueError(
                "Every date to be forecast is absent. Use a shorter step between origins."
            )
        cells = int(rows.sum()) * len(self.value_names)
        check_cells(cells, "Use a longer step or a shorter horizon.")
        return origins[rows > 0].tolist()

    def default_origin(self, length: int) -> int:
        return self.window or max(length // 2, 1)

    def _joining(self, origin: int, least: int) -> int:
        """A series that starts later joins the others at one of their origins."""
        return origin if origin >= least else least + (origin - least) % self.step

    def fits(self, origins: list[int]) -> list[tuple[int, list[int]]]:
        """Return the origin of each fit, and all the origins that it serves."""
        every = int(self.refit) or len(origins)
        return [(origins[i], origins[i : i + every]) for i in range(0, len(origins), every)]

    def start_of_fit(self, origin: int) -> int:
        return 0 if self.window is None else origin - self.window

    def run(
        self, replay: Callable[[int, list[int]], list[_T]], fits: list[tuple[int, list[int]]]
    ) -> list[_T]:
        """Call `replay` for each fit, and join the results of all the origins."""
        batches = (functools.partial(replay, fit_at, served) for fit_at, served in fits)
        total, results = sum(len(served) for _, served in fits), []
        with progress_bar("backtest" if self.progress else None, total, "origins") as advance:
            for served in run_batches(batches, self.n_jobs):
                results += served
                advance(len(served))
        return results


def _steps_up_to(date: Any, axis: TimeAxis | None, length: int) -> int:
    """Count the steps that ``series.loc[:date]`` holds, or minus those by which it falls short."""
    if axis is None:
        raise ValueError(
            f"initial must be an integer, since the series has no dates; got {date!r}."
        )
    try:
        when = date if isinstance(date, pd.Period) else pd.Timestamp(date)
        zone = getattr(when, "tzinfo", None)
        if zone is not None and axis.zone is None:
            raise ValueError("It has a time zone, and the series has none.")
        if isinstance(date, str) and zone is None:  # text names a span, as "1956" does
            when = pd.Period(date)
        count, start = steps_of(when, axis, length).stop, 0
    except ValueError as error:
        raise ValueError(
            f"initial must be a number of steps, or a date like those of the series, such as "
            f"'{axis.index(0, 1)[0]}'; got {date!r}."
        ) from error
    while not count and axis.regular:
        start = 4 * start - 16
        if -start > MAX_ABSENT:
            raise ValueError(f"initial={date!r} is long before the series starts. Check it.")
        count = steps_of(when, replace(axis, first=axis.first + axis.stride * start), -start).stop
    return start + count
