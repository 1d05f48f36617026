"""A model together with the data that it has seen, and where new rows fall among those."""

import dataclasses
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data import Rows, Training, lay_out
from .._time import NOWHERE, Dates, TimeAxis, blank_rows, gather, sorting_order
from .._utils import MAX_HORIZON, FloatArray, IntArray, one_core, record, warn
from ..exceptions import TimeIndexWarning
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

    def following(self, count: int) -> IntArray:
        return np.arange(self.length, self.length + count)

    def place(self, rows: Rows, *, may_repeat: bool = False) -> IntArray:
        """Return each row's position, or NOWHERE if it is blank, a stray or lacks regressors.

        With `may_repeat`, the undated training series is itself.
        """
        blank = blank_rows(rows.dates, rows.y)
        if blank is None:
            positions = self._place(rows, may_repeat)
        elif blank.all():
            raise ValueError("Every row lacks both a date and a value. Pass at least one.")
        else:
            dates = Dates(None if rows.time is None else rows.time[~blank])
            positions = np.full(len(blank), NOWHERE)
            positions[~blank] = self._place(Rows(rows.y[~blank], rows.X[~blank], dates), may_repeat)
        if rows.unanswered is not None:
            positions = np.where(rows.unanswered, NOWHERE, positions)
        return positions

    def _place(self, rows: Rows, may_repeat: bool) -> IntArray:
        axis = self.layout.axis
        if rows.time is None:
            if axis is not None:
                warn(
                    "The model was fitted with dates, but these rows have none, so they are taken "
                    "by position. Give them a DatetimeIndex. If a transformer stripped it, call "
                    'set_output(transform="pandas") on that or on its Pipeline.',
                    TimeIndexWarning,
                )
            repeated = self.find_repeat(rows.y) if may_repeat else None
            return self.following(len(rows.y)) if repeated is None else repeated
        if axis is None:
            order = sorting_order(rows.time)
            ranks = np.arange(len(rows.y)) if order is None else order.argsort()
            repeats = may_repeat and self.find_repeat(rows.y[ranks.argsort()]) is not None
            return ranks if repeats else self.length + ranks
        positions = axis.locate(rows.time, self.length)
        first = _earliest(positions)
        if positions[first] < 0:
            raise ValueError(
                f"The date {rows.time[first]} is before the training span, and a "
                "model cannot predict its past. In cross-validation use TimeSeriesSplit, on rows "
                "sorted oldest first: the default KFold trains on the future."
            )
        if positions.max() - self.length - len(positions) >= MAX_HORIZON:
            raise ValueError(
                f"The date {rows.time[positions.argmax()]} lies further from the training span "
                f"than the limit of {MAX_HORIZON:,} steps. Check that date."
            )
        return positions

    def span(self, rows: Rows, positions: IntArray | None, *, overwrite: bool) -> Span:
        """Lay rows out for filtering. With `overwrite` they replace the training rows they meet.

        Without `positions` they are the next steps.
        """
        if positions is None:
            return Span(self.state, rows.y, rows.X, np.arange(len(rows.y)), False)
        if positions[_earliest(positions)] >= self.length:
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
            first = _earliest(positions)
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

    def find_repeat(self, y: FloatArray) -> IntArray | None:
        """Return the positions of `y` if it is the training series, as it may have been given."""
        is_dated = self.layout.axis is not None
        if len(y) > self.length or (len(y) < self.length and not is_dated):
            return None
        known, steps = self.data.y, np.arange(self.length)
        if len(y) < self.length:  # absent dates had no rows
            steps = steps[~np.isnan(known).reshape(self.length, -1).all(axis=1)]
        for order in (steps, steps[::-1]) if is_dated else (steps,):
            if np.array_equal(y, known[order], equal_nan=True):
                return order
        return None


def _earliest(positions: IntArray) -> int:
    """Return the row whose position is least, among those that have one."""
    row = int(positions.argmin())
    if positions[row] != NOWHERE:
        return row
    placed = np.flatnonzero(positions != NOWHERE)
    if not len(placed):
        raise ValueError("No row has both a step and its regressors. Pass at least one that does.")
    return int(placed[positions[placed].argmin()])
