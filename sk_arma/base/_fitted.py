"""A model together with the data that it has seen."""

import dataclasses
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data import (
    USE_EARLIER_ROWS,
    FoldError,
    Rows,
    Seen,
    Timeline,
    Training,
    Unmeasured,
    absent_steps,
    are_split,
    earliest,
    is_fresh,
    lay_out,
)
from .._time import NOWHERE, STEP, gather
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
        self.layout = data  # its names, shapes and labels are current; its values may be old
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

    @cached_property
    def unmeasured(self) -> Unmeasured | None:
        """The regressors that the training rows could not tell from the others."""
        with one_core(self.layout.X.size):
            return Unmeasured.of(self.layout)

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
        numbers = self.layout.numbers
        is_counted = numbers is None or (
            numbers.name == STEP and numbers.equals(pd.RangeIndex(len(numbers)))
        )
        return Timeline(axis, self.length, seen, is_counted, numbers)

    def place(self, rows: Rows, *, may_repeat: bool = False, counted: Data = None) -> IntArray:
        """Return each row's position, or NOWHERE if it is blank, a stray or lacks regressors.

        With `may_repeat` the rows hold values, and otherwise they are to be forecast. `counted` is
        the caller's table, if an index of steps there is to be believed.
        """
        positions = self._locate(rows, may_repeat, may_repeat, counted)
        if self.layout.absent is not None and rows.time is not None:
            is_held_out = np.isin(positions, self.layout.absent)
            if may_repeat:
                is_held_out &= ~np.isnan(rows.y).reshape(len(positions), -1).all(axis=1)
            if is_held_out.any():
                raise FoldError(
                    f"The date {rows.time[is_held_out.argmax()]} lies inside the training span but "
                    f"was not trained on, so the model has seen its future. {USE_EARLIER_ROWS} To "
                    "fill gaps, call in_sample()."
                )
        return positions

    def refuse_stripped(self, rows: Rows) -> None:
        """Refuse rows that a Pipeline may have stripped of the labels that would place them."""
        layout = self.layout
        is_labelled = rows.time is not None or rows.numbers is not None
        if layout.x_form != "array" or not rows.X.size or is_labelled:
            return
        if layout.axis is not None or (layout.numbers is not None and are_split(layout.numbers)):
            had = "dates" if layout.axis is not None else "row numbers like those of a fold"
            raise FoldError(
                f"In training y had {had}, but X is a bare array, so its place in time is unknown. "
                'In a Pipeline, call set_output(transform="pandas") to keep the labels of X. If '
                "these rows are the next steps, call forecast(X=X)."
            )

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

    def extend(self, rows: Rows, events: Callable[[], list[range]]) -> Training | None:
        """Take in rows, at a cost that depends on them alone unless they restate earlier ones.

        If they refute the model, or restate a step of one of its `events`, change nothing and
        return all the data, which need another.
        """
        positions = self._locate(rows, True, False)
        start = min(int(positions[earliest(positions)]), self.length)
        offsets = np.where(positions == NOWHERE, NOWHERE, positions - start)
        y, X = lay_out(rows.y, rows.X, offsets)
        layout = self._layout_after(rows, positions)
        is_stale, is_restated = False, start < self.length
        if is_restated:
            old = self.data
            y, X = _restate(old.y[start:], old.X[start:], y, X)
            changes = np.abs(y[: self.length - start] - old.y[start:]) > 0
            changed = start + np.flatnonzero(changes.reshape(len(changes), -1).any(axis=1))
            is_stale = any(step in event for event in events() for step in changed.tolist())
        prediction, state = self._filter(self._state_at(start), y, X)
        if prediction.is_refuted_by(y) and warn_refuted(y - prediction.mean, self.layout.y):
            is_stale = True
        if not (is_stale or is_restated):
            self._append(y, X, layout, state)
            return None
        y, X = np.concatenate((self.data.y[:start], y)), np.concatenate((self.data.X[:start], X))
        data = dataclasses.replace(layout, y=y, X=X)
        if is_stale:
            return data
        self.layout, self.length, self._pieces, self._state = data, len(y), [(y, X)], state
        self._views, self.cache = {}, {}
        return None

    def _locate(
        self, rows: Rows, has_values: bool, may_repeat: bool, counted: Data = None
    ) -> IntArray:
        # `data` joins all the updates, which rows that cannot be the training rows are spared.
        if self.layout.axis is None:
            may_repeat = may_repeat and len(rows.y) >= self.length
        else:
            may_repeat = may_repeat and rows.time is None
        timeline = self.timeline(may_repeat=may_repeat)
        numbers, positions = rows.numbers if counted is None else counted, None
        if self.layout.numbers is None:  # only a caller that counts steps has its index believed
            timeline.is_counted = counted is not None
        # If there was no training table, a new frame cannot be it.
        is_new = not (has_values or self.layout.x_form) and (numbers is None or is_fresh(numbers))
        if rows.time is None and not is_new:
            positions = timeline.recall(
                rows.y if has_values else rows.X,
                lambda: self.data.y if has_values else self.data.X,
                numbers,
                are_regressors=not has_values,
            )
        if positions is None:
            positions = timeline.place(rows.y, rows.dates, numbers)
        if rows.unanswered is not None:
            positions = np.where(rows.unanswered, NOWHERE, positions)
        return positions

    def _layout_after(self, rows: Rows, positions: IntArray) -> Training:
        """Return the layout with the labels that it has once these rows are taken in."""
        axis, absent = self.layout.axis, self.layout.absent
        numbers = self.timeline().numbers_after(rows.numbers, positions)
        if rows.time is not None and axis is not None:
            if absent is not None:
                absent = absent[~np.isin(absent, positions)]
            if (is_later := positions >= self.length).any():
                axis = axis.extended(
                    rows.time if is_later.all() else rows.time[is_later], self.length
                )
                if (skipped := absent_steps(positions[is_later] - self.length)) is not None:
                    skipped += self.length
                    absent = skipped if absent is None else np.concatenate((absent, skipped))
        return dataclasses.replace(self.layout, axis=axis, absent=absent, numbers=numbers)

    def _state_at(self, step: int) -> Any:
        if step == self.length:
            return self.state
        y, X, state = self.data.y[:step], self.data.X[:step], self.model.start()
        return self._filter(state, y, X)[1] if step else state

    def _append(self, y: FloatArray, X: FloatArray, layout: Training, state: Any) -> None:
        for view in self._views.values():
            after = None if view._state is None else view._filter(view._state, y, X)[1]
            view._append(y, X, dataclasses.replace(layout, y=view.layout.y, X=view.layout.X), after)
        self._state, self.layout = state, layout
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


def _restate(
    old_y: FloatArray, old_X: FloatArray, y: FloatArray, X: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Lay new steps over old ones that start with them. A missing value restates nothing."""
    all_y, all_X = (
        np.concatenate((old_y, y[len(old_y) :])),
        np.concatenate((old_X, X[len(old_X) :])),
    )
    is_given = ~np.isnan(y)
    has_value = is_given.reshape(len(y), -1).any(axis=1)
    all_y[: len(y)][is_given], all_X[: len(X)][has_value] = y[is_given], X[has_value]
    return all_y, all_X
