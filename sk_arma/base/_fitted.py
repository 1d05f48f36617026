"""A model together with the data that it has seen."""

import dataclasses
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data import Rows, Seen, Timeline, Training, earliest, lay_out
from .._time import NOWHERE, TimeAxis, gather
from .._utils import Data, FloatArray, IntArray, one_core, record
from .models import Model, Prediction, warn_refuted


class Span(NamedTuple):
    """Consecutive steps to filter from `state`, and where the caller's rows lie among them."""

    state: Any
    y: FloatArray
    X: FloatArray
    rows: IntArray  # NOWHERE for a row that is left out
    in_sample: bool

    def pick(self, values: FloatArray) -> FloatArray:
        """Return the values of the caller's rows, given those of the steps."""
        return gather(values, self.rows)


@record("fitted")
class Fitted:
    """Only `extend` changes it. Whatever else is stored on reading is a cache, and is not saved."""

    def __init__(self, model: Model, data: Training) -> None:
        self.model = model
        self.layout = data  # its names, shapes and axis are current; its values may be old
        self.length = len(data.y)
        self._pieces = [(data.y, data.X)]
        self._state: Any = None
        self._views: dict[Hashable, Fitted] = {}
        self.cache: dict[str, Any] = {}

    def saved_fields(self) -> dict[str, Any]:
        return {"model": self.model, "data": self.data}

    @property
    def data(self) -> Training:
        """The training rows and every update."""
        if len(self._pieces) == 1:
            return self.layout
        if "data" not in self.cache:
            y, X = map(np.concatenate, zip(*self._pieces, strict=True))
            self.cache["data"] = dataclasses.replace(self.layout, y=y, X=X)
        return self.cache["data"]

    @property
    def state(self) -> Any:
        """The model's state after the last row."""
        if self._state is None:
            with one_core(self.data.X.size):
                self._state = self.model.resume(self.data.y, self.data.X)
        return self._state

    @property
    def in_sample(self) -> Prediction:
        """The one-step predictions of all the rows."""
        if "in sample" not in self.cache:
            data = self.data
            self.cache["in sample"] = self._filter(self.model.start(), data.y, data.X)[0]
        return self.cache["in sample"]

    def view(self, key: Hashable, make: Callable[[], Model]) -> "Fitted":
        """Return the same data under a model that derives from this one. It follows `extend`."""
        if key not in self._views:
            with one_core(self.data.y.size + self.data.X.size):
                self._views[key] = Fitted(make(), self.data)
        return self._views[key]

    def index(self, start: int, count: int, *, shared: bool = False) -> pd.Index:
        """Return the dates, or else the positions, of consecutive steps."""
        axis = self.layout.axis
        if axis is None:
            return pd.RangeIndex(start, start + count)
        return axis.index(start, count, shared=shared)

    def timeline(self, *, may_repeat: bool = False) -> Timeline:
        """With `may_repeat`, undated values that equal all those seen are those."""
        axis, seen = self.layout.axis, None
        if may_repeat:
            seen = Seen(self.data.y, np.arange(self.length), "whole", axis is not None)
        return Timeline(axis, self.length, seen, is_counted=True)

    def place(self, rows: Rows, *, may_repeat: bool = False, counted: Data = None) -> IntArray:
        """Return each row's position, or NOWHERE if it is blank, a stray or lacks regressors.

        `counted` is the caller's table, if an index of steps there is to be believed.
        """
        # `data` joins all the updates, which rows that cannot be the training rows are spared.
        if self.layout.axis is None:
            may_repeat = may_repeat and len(rows.y) >= self.length
        else:
            may_repeat = may_repeat and rows.time is None
        positions = self.timeline(may_repeat=may_repeat).place(rows.y, rows.dates, counted)
        if rows.unanswered is not None:
            positions = np.where(rows.unanswered, NOWHERE, positions)
        return positions

    def span(self, rows: Rows, positions: IntArray | None, *, overwrite: bool) -> Span:
        """Lay rows out for filtering. With `overwrite` they replace the training rows they meet.

        Without `positions` they are the next steps.
        """
        if positions is None:
            return Span(self.state, rows.y, rows.X, np.arange(len(rows.y)), False)
        if positions[earliest(positions)] >= self.length:
            offsets = self._offsets(positions)
            return Span(self.state, *lay_out(rows.y, rows.X, offsets), offsets, False)
        y, X = (part.copy() for part in lay_out(rows.y, rows.X, positions))
        kept = np.ones(min(len(y), self.length), dtype=bool)
        if overwrite:
            kept[positions[(positions >= 0) & (positions < self.length)]] = False
        steps = np.flatnonzero(kept)
        y[steps], X[steps] = self.data.y[steps], self.data.X[steps]
        return Span(self.model.start(), y, X, positions, True)

    def predict(self, span: Span, X_asked: FloatArray | None = None) -> Prediction:
        """Return the prediction of each step of a span from the steps before it."""
        return self._filter(span.state, span.y, span.X, X_asked)[0]

    def forecast(self, rows: Rows, positions: IntArray | None) -> tuple[Prediction, Span]:
        """Predict rows without values. In the training span, each uses its own regressors."""
        span, asked = self.span(rows, positions, overwrite=False), None
        if span.in_sample and rows.X.shape[1]:
            asked, is_placed = span.X.copy(), span.rows != NOWHERE
            asked[span.rows[is_placed]] = rows.X[is_placed]
        return self.predict(span, asked), span

    def extend(self, rows: Rows) -> Training | None:
        """Take in rows that follow the training span, at a cost that depends on them alone.

        If they refute the model, change nothing and return all the data, which need another.
        """
        positions = self.place(rows)
        axis = self.layout.axis
        if rows.time is not None and axis is not None:
            first = earliest(positions)
            if positions[first] < self.length:
                raise ValueError(
                    f"The date {rows.time[first]} is inside the training span. Pass "
                    "only later rows to update, or call fit to revise the past."
                )
            axis = axis.extended(rows.time, self.length)
        y, X = lay_out(rows.y, rows.X, self._offsets(positions))
        prediction, state = self._filter(self.state, y, X)
        if prediction.is_refuted_by(y) and warn_refuted(y - prediction.mean, self.layout.y):
            y, X = np.concatenate((self.data.y, y)), np.concatenate((self.data.X, X))
            return dataclasses.replace(self.layout, y=y, X=X, axis=axis)
        self._append(y, X, axis, state)
        return None

    def _append(self, y: FloatArray, X: FloatArray, axis: TimeAxis | None, state: Any) -> None:
        for view in self._views.values():
            after = None if view._state is None else view._filter(view._state, y, X)[1]
            view._append(y, X, axis, after)
        self._state = state
        self.layout = dataclasses.replace(self.layout, axis=axis)
        self._pieces.append((y, X))
        self.length += len(y)
        self.cache = {}

    def _offsets(self, positions: IntArray) -> IntArray:
        """Count positions from the end of the training span."""
        return np.where(positions == NOWHERE, NOWHERE, positions - self.length)

    def _filter(
        self, state: Any, y: FloatArray, X: FloatArray, X_asked: FloatArray | None = None
    ) -> tuple[Prediction, Any]:
        with one_core(y.size + X.size):
            return self.model.filter(state, y, X, X_asked)
