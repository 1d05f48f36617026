"""Where rows lie in time, among those that an estimator has seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._time import (
    NOWHERE,
    STEP,
    Dates,
    Time,
    TimeAxis,
    blank_rows,
    count_within,
    find_steps,
    sorting_order,
)
from .._utils import MAX_HORIZON, Data, FloatArray, IntArray, check_int, record
from ._folds import USE_EARLIER_ROWS, FoldError
from ._numbers import (
    are_same_regressors,
    are_same_values,
    is_fresh,
    is_same_table,
    place_new,
    row_numbers,
    steps_by_number,
)
from ._recognition import Match, Seen


@record("timeline")
@dataclass(slots=True)
class Timeline:
    """The steps that an estimator has seen, numbered from 0.

    The first of these that speaks gives a row its position:

    1. Its date.
    2. Its row number. An index named `STEP`, as a ForecastPipeline gives its transformers, is
       believed. pandas' own numbers count where they show a slice, a shuffle or a sample of the
       training rows, and the values bear that out; and where they go on from the training rows.
       Numbers that lie before or among those rows, and were not trained on, are refused.
    3. Its values, if they are those of the rows `seen`.
    4. Otherwise it follows the steps seen, in the order given.

    Rows that must be new, as those of `update` and of an undated forecast must, are placed on a
    timeline without `seen`. `X` is the caller's table or its index, and only the index is read.
    """

    axis: TimeAxis | None
    length: int
    seen: Seen | None = None
    is_counted: bool = False  # whether an index named STEP is believed
    numbers: pd.Index | None = None  # pandas' row numbers of the first steps of one series

    @classmethod
    def of(
        cls,
        X: Data,
        values: FloatArray,
        axis: TimeAxis | None,
        steps: IntArray,
        match: Match | None,
        series: IntArray | None = None,
    ) -> "Timeline":
        """Return the timeline of training rows at these `steps`. With a `match` it keeps them."""
        numbers = row_numbers(X) if axis is None else None
        if axis is None and (blank := steps == NOWHERE).any():  # `place` leaves them out too
            values, steps = values[~blank], steps[~blank]
            series = None if series is None else series[~blank]
        seen = match and Seen(values, steps, match, axis is not None, numbers, series)
        length = int(steps.max()) + 1
        is_one_series = numbers is not None and len(numbers) == length
        return cls(
            axis, length, seen, is_counted(X, axis, steps), numbers if is_one_series else None
        )

    def place(
        self, values: FloatArray, dates: Dates, X: Data = None, series: IntArray | None = None
    ) -> IntArray:
        """Return the positions of rows that continue from a state, and so cannot precede it.

        A row that is blank or a stray is NOWHERE. If only one side has dates, they are set aside.
        """
        time, blank = dates.time, blank_rows(dates, values)
        if blank is not None:
            if blank.all():
                raise ValueError("Every row lacks both a date and a value. Pass at least one.")
            time, series = (None if each is None else each[~blank] for each in (time, series))
            positions = np.full(len(blank), NOWHERE)
            positions[~blank] = self.place(values[~blank], Dates(time), None, series)
            return positions
        if time is None:
            return self.place_undated(values, X, series)
        if self.axis is None:
            order = sorting_order(time)
            if order is None:
                return self.place_undated(values)
            return self.place_undated(values[order])[order.argsort()]
        positions = self.axis.locate(time, self.length)
        self._check_reach(time, positions)
        return positions

    def locate(
        self, values: FloatArray, dates: Dates, X: Data, series: IntArray | None = None
    ) -> IntArray:
        """Return the positions of rows that may have any date, and may share one."""
        if (dates.time is None) != (self.axis is None) and not self._believes(X):
            had, has = ("dates", "none") if dates.time is None else ("no dates", "them")
            raise FoldError(
                f"The training rows had {had}, but X has {has}, so its place in time is unknown. "
                'Give both dates; in a Pipeline, set_output(transform="pandas") keeps them.'
            )
        if self.axis is None or dates.time is None:
            return self.place(values, dates, X, series)
        codes, distinct = _distinct(dates)
        return np.append(self.axis.locate(distinct, self.length), NOWHERE)[codes]

    def place_undated(
        self, values: FloatArray, X: Data = None, series: IntArray | None = None
    ) -> IntArray:
        """Return the positions of rows without dates. Each of several `series` has its own end."""
        numbers = row_numbers(X)
        if numbers is not None and self._believes(numbers):
            for end in (numbers.min(), numbers.max()):
                check_int(end, "A step in the index", high=self.length + len(X) + MAX_HORIZON)
            return numbers.to_numpy(copy=True)
        seen, following = self.seen, np.arange(len(values))
        found = None if seen is None else seen.find(values, numbers, series)
        is_one_series = series is None or not series.any()
        if found is None and is_one_series and self.numbers is not None and numbers is not None:
            steps = place_new(self.numbers, numbers, self.length)
            if steps is not None:
                return steps
        if seen is None or (found is None and series is None):
            return self.length + following
        rows = len(seen.steps) + following if found is None else found
        positions, is_new = seen.steps.take(rows, mode="clip"), rows >= len(seen.steps)
        if series is None or seen.series is None:
            positions[is_new] = self.length + rows[is_new] - len(seen.steps)
        else:
            ends = np.bincount(seen.series, minlength=series.max() + 1)
            positions[is_new] = ends[series[is_new]] + count_within(series[is_new])
        return positions

    def recall(
        self, values: FloatArray, known: Callable[[], FloatArray], X: Data, *, are_regressors: bool
    ) -> IntArray | None:
        """Return the positions of undated rows that reach into the steps seen, if these do.

        `values` are of the series or else regressors, and `known` gives those of every step.
        """
        numbers = row_numbers(X)
        if self._believes(numbers):
            return None
        if self.numbers is None or numbers is None:
            is_whole = are_regressors and values.size and len(values) == self.length
            if not (is_whole and (numbers is None or is_fresh(numbers))):
                return None
            # Dated rows were sorted, so others in another order may be the same rows.
            is_same = is_same_table(values, known(), may_be_shuffled=self.axis is None)
            return np.arange(self.length) if is_same else None
        steps = steps_by_number(self.numbers, numbers)
        if not 0 <= steps.min() < self.length or steps.max() >= self.length + 2 * len(steps):
            return None
        are_same = are_same_regressors if are_regressors else are_same_values
        return steps if are_same(values, known(), numbers, steps) else None

    def numbers_after(self, X: Data, positions: IntArray) -> pd.Index | None:
        """Return the `numbers` that hold once rows are taken in. Rows of another frame end them."""
        numbers = row_numbers(X)
        if self.numbers is None or numbers is None:
            return self.numbers
        steps = steps_by_number(self.numbers, numbers)
        return self.numbers if ((steps < 0) | (steps == positions)).all() else None

    def count_seen(self, values: FloatArray, likely: int) -> int | None:
        """Return how many rows of a longer series reach to the end of those seen, if any do.

        The first `likely` rows need only end as those do. Elsewhere all of them must be found.
        """
        assert self.seen is not None
        known = self.seen.values.reshape(self.length, -1)
        for stop in (likely, *range(len(known), len(values) + 1)):
            counts = 1, min(stop, len(known))  # one row rules out most places
            if all(np.array_equal(values[stop - n : stop], known[-n:], True) for n in counts):
                return stop
        return None

    def _believes(self, X: Data) -> bool:
        return self.is_counted and _steps_in(X) is not None

    def _check_reach(self, time: Time, positions: IntArray) -> None:
        first = earliest(positions)
        if positions[first] < 0:
            raise FoldError(
                f"The date {time[first]} is before the training span, and a model cannot predict "
                f"its past. {USE_EARLIER_ROWS}"
            )
        if positions.max() - self.length - len(positions) >= MAX_HORIZON:
            raise ValueError(
                f"The date {time[positions.argmax()]} lies further from the training span "
                f"than the limit of {MAX_HORIZON:,} steps. Check that date."
            )


def find_shared_steps(
    dates: Dates, values: FloatArray, series: IntArray | None = None
) -> tuple[TimeAxis | None, IntArray]:
    """Like `find_steps`, for rows that may share a date, as the `series` of a long frame do."""
    if dates.time is None:
        steps = find_steps(dates, values)[1]
        if series is not None:
            steps[steps != NOWHERE] = count_within(series[steps != NOWHERE])
        return None, steps
    blank_rows(dates, values)  # refuses a value without a date
    codes, distinct = _distinct(dates)
    axis, steps = find_steps(Dates(distinct, dates.spelling), np.empty(0))
    return axis, np.append(steps, NOWHERE)[codes]


def refuse_repeats(time: Time | None, series: IntArray) -> None:
    """Refuse a date that one series has twice."""
    if time is None or time.is_unique:
        return
    pairs = pd.DataFrame({"series": series, "tick": time.asi8})
    repeated = np.flatnonzero(pairs.duplicated().to_numpy() & time.notna())
    if len(repeated):
        raise ValueError(
            f"The date {str(time[repeated[0]]).removesuffix(' 00:00:00')} appears twice in one "
            f"series, again at position {repeated[0]}. Combine or drop the repeated rows. For "
            "several series in one frame, name their columns in id_col."
        )


def is_counted(X: Data, axis: TimeAxis | None, steps: IntArray) -> bool:
    """Tell whether the rows after these training rows may come with their steps as the index.

    A user's index may be named STEP too, and count otherwise. Irregular dates give way to steps.
    """
    if axis is not None:
        return not axis.regular
    counted = _steps_in(X)
    return counted is not None and np.array_equal(counted, steps)


def earliest(positions: IntArray) -> int:
    """Return the row whose position is least, among those that have one."""
    row = int(positions.argmin())
    if positions[row] != NOWHERE:
        return row
    placed = np.flatnonzero(positions != NOWHERE)
    if not len(placed):
        raise ValueError("No row has both a step and its regressors. Pass at least one that does.")
    return int(placed[positions[placed].argmin()])


def _steps_in(X: Data) -> pd.Index | None:
    numbers = row_numbers(X)
    return numbers if numbers is not None and numbers.name == STEP else None


def _distinct(dates: Dates) -> tuple[IntArray, Time]:
    """Like `factorize`, which gives NaT the code -1. An index without repeats keeps its freq."""
    time: Time = dates.time
    is_plain = dates.unlabelled is None and time.is_unique
    return (np.arange(len(time)), time) if is_plain else time.factorize()
