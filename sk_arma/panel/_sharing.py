"""Work that the series of a batch have in common, done once: the calendar and the blank model."""

import numbers
from typing import Any

import numpy as np
from sklearn.base import clone

from .._time import Dates, Time, find_steps, read_labels
from .._utils import record_warnings
from ..base import BaseForecaster
from ..pipeline import ForecastPipeline

_REMEMBERED = 64  # sets of dates, which bounds the memory when no two series have the same


class Calendars:
    """Finds the step of each distinct run of dates once."""

    def __init__(self, time: Time) -> None:
        self.time, self._ticks = time, time.asi8
        self._read: dict[bytes, Dates] = {}

    def dates(self, rows: slice) -> Dates:
        """Return the dates of some rows. The same dates give the same object."""
        key = self._ticks[rows].tobytes()
        if key not in self._read:
            if len(self._read) >= _REMEMBERED:
                self._read.clear()
            self._read[key] = _with_steps(self.time[rows])
        return self._read[key]


def _with_steps(time: Time) -> Dates:
    """Leave dates that are in doubt or in error to each fit, which reports them as its own."""
    dates = read_labels(time, "y")
    if dates.unlabelled is not None:
        return dates
    with record_warnings() as caught:
        try:
            steps = find_steps(dates, np.empty(len(time)))
        except ValueError:
            return dates
    return dates if caught else dates._replace(steps=steps)


class Blanks:
    """Makes unfitted copies of an estimator. `clone` takes half as long as a small fit."""

    def __init__(self, template: Any) -> None:
        self.template = template
        blank = clone(template)
        is_plain = isinstance(blank, BaseForecaster) and all(map(_is_fixed, vars(blank).values()))
        self._attributes = vars(blank) if is_plain else None

    def new(self) -> Any:
        if type(self.template) is ForecastPipeline:  # whose fit clones the steps
            return ForecastPipeline(self.template.steps)
        if self._attributes is None:
            return clone(self.template)
        blank = object.__new__(type(self.template))
        vars(blank).update(self._attributes)
        return blank


def _is_fixed(value: Any) -> bool:
    """Tell whether a value cannot change, so that estimators may share it."""
    if type(value) is tuple:
        return all(map(_is_fixed, value))
    return value is None or isinstance(value, str | numbers.Number)
