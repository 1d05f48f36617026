"""What pandas' row numbers say of the place of undated rows.

A slice or a fold keeps the numbers of its frame. But a new frame has numbers too, from 0, and
`dropna` or a filter leaves holes in either kind. So numbers that the training rows also had count
only if something else bears them out.
"""

import numpy as np
import pandas as pd

from .._time import find_years
from .._utils import Data, FloatArray, IntArray
from ._folds import USE_EARLIER_ROWS, FoldError
from ._recognition import is_rearranged, is_telling

# KFold's first test fold is numbered like a new frame, and the rest like a frame that lost its
# first rows to a lag. It is taken for a fold if it is as large as with the default number of them.
_FOLDS = 5
_MOST_FOLDS = 10  # a single hole in the numbers is a fold if it is as large as one of so many


def row_numbers(X: Data) -> pd.Index | None:
    """Return the distinct integers that label the rows, as a RangeIndex if evenly spaced."""
    index = X.index if isinstance(X, pd.DataFrame | pd.Series) else X
    if not (isinstance(index, pd.Index) and index.dtype == np.int64 and index.is_unique):
        return None
    if isinstance(index, pd.RangeIndex) or not len(index):
        return index
    strides = np.diff(index.to_numpy())
    stride = int(strides[0]) if len(strides) else 1
    if (strides != stride).any():
        return index
    return pd.RangeIndex(int(index[0]), int(index[-1]) + stride, stride, name=index.name)


def steps_by_number(trained: pd.Index, numbers: pd.Index) -> IntArray:
    """Return the step that each number names, or a negative one. Evenly spaced ones run on."""
    if not isinstance(trained, pd.RangeIndex):
        return trained.get_indexer(numbers)
    steps, between = np.divmod(numbers.to_numpy() - trained.start, trained.step)
    return np.where(between == 0, steps, -1)


def place_new(trained: pd.Index, numbers: pd.Index, length: int) -> IntArray | None:
    """Return the steps of rows that were not trained on, or None if they simply follow."""
    steps = steps_by_number(trained, numbers)
    if ((steps >= 0) & (steps < length)).any():  # they are of another frame
        return None
    if is_fresh(numbers):
        if len(numbers) == trained.min() and len(numbers) * (_FOLDS - 1) >= len(trained):
            raise _not_later(numbers[0], trained)
        return None
    is_falling = len(trained) > 1 and trained.is_monotonic_decreasing
    is_earlier = numbers > trained.min() if is_falling else numbers < trained.max()
    if is_earlier.any():
        raise _not_later(numbers[is_earlier][0], trained)
    if steps.min() < 0:
        return None
    skipped = steps.max() + 1 - length - len(steps)
    # Far from the top of a frame, the rows between are more likely those of another series.
    if skipped and skipped + trained.min() >= length and not find_years(trained.to_series()):
        raise FoldError(
            f"The row numbers reach {numbers[steps.argmax()]}, and skip {skipped} after the "
            "training rows, which may or may not be steps of time. Give the rows dates, or call "
            ".reset_index(drop=True) on these if they follow directly."
        )
    return steps


def are_same_values(
    values: FloatArray, known: FloatArray, numbers: pd.Index, steps: IntArray
) -> bool:
    """Tell whether values of the series belong at `steps`, though some may be restated."""
    inside = steps < len(known)
    given, kept = (part.reshape(len(part), -1) for part in (values[inside], known[steps[inside]]))
    is_equal = ((given == kept) | np.isnan(kept)).all(axis=1)
    if is_equal.all() and len(kept) == len(known):
        return True
    is_borne_out = (
        2 * is_equal.sum() > len(kept) and is_telling(known.reshape(len(known), -1)).any()
    )
    return bool(is_borne_out) or _is_tail(numbers, steps, len(known))


def are_same_regressors(
    table: FloatArray, known: FloatArray, numbers: pd.Index, steps: IntArray
) -> bool:
    """Tell whether rows to predict belong at `steps`. Regressors may well recur in later rows."""
    inside = steps < len(known)
    given, kept = table[inside], known[steps[inside]]
    is_whole = len(kept) == len(known)
    if not np.array_equal(given, kept):
        return is_whole and is_rearranged(given, kept)
    if not is_fresh(numbers):
        is_sample = not numbers.is_monotonic_increasing
        is_placed = is_whole or is_sample or _is_tail(numbers, steps, len(known))
        return is_placed or bool(is_telling(known).any())
    if is_whole and not _is_periodic(known):
        return True
    if len(table) == len(known) or is_telling(known).any():
        raise FoldError(
            "X has the row numbers and the values of the first training rows, but later rows "
            "might have them too. Give the rows dates. Or call in_sample() for the training rows, "
            "and pass X.to_numpy() for the next steps."
        )
    return False


def is_same_table(table: FloatArray, known: FloatArray, *, may_be_shuffled: bool) -> bool:
    """Tell by their values alone whether rows to predict are all the training rows."""
    if np.array_equal(table, known):
        return not _is_periodic(known)
    return may_be_shuffled and is_rearranged(table, known)


def are_split(trained: pd.Index) -> bool:
    """Tell whether training rows are shuffled, or lack one block, as a fold leaves them."""
    if not (trained.is_monotonic_increasing or trained.is_monotonic_decreasing):
        return True
    holes = np.abs(np.diff(trained.to_numpy())) - 1
    return np.count_nonzero(holes) == 1 and holes.max() * _MOST_FOLDS >= len(trained)


def is_fresh(numbers: pd.Index) -> bool:
    """Tell whether rows are numbered as those of a new frame are."""
    return numbers[0] == 0 and numbers.equals(pd.RangeIndex(len(numbers)))


def _is_tail(numbers: pd.Index, steps: IntArray, length: int) -> bool:
    """Tell whether rows start late in the span and reach its end, as no new frame would."""
    return not is_fresh(numbers) and 2 * steps.min() >= length and steps.max() >= length - 1


def _is_periodic(table: FloatArray) -> bool:
    """Tell whether a table holds whole cycles, so that as many later rows would equal it."""
    periods = np.flatnonzero(len(table) % np.arange(1, len(table)) == 0) + 1
    return len(table) == 1 or any(np.array_equal(table[k:], table[:-k]) for k in periods)


def _not_later(number: int, trained: pd.Index) -> FoldError:
    return FoldError(
        f"The row numbered {number} was not trained on, and does not come after the training rows, "
        f"which are numbered {trained.min()} to {trained.max()}. So the model has seen its future. "
        f"{USE_EARLIER_ROWS} If the numbers say nothing of time, give the rows dates, or pass "
        "arrays."
    )
