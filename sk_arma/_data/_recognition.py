"""Know the training rows again when they come back without dates."""

import hashlib
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from .._time import NOWHERE
from .._utils import BoolArray, FloatArray, IntArray, record
from ._folds import FoldError

# A match moves rows into the past without a word, so chance must all but never produce one.
_LOG_CHANCE = np.log(1e-6)
# Dummies, weekdays and months recur in later rows. A column with more values than that, most of
# them different, does not.
_FEW_VALUES = 12

Match: TypeAlias = Literal["whole", "shuffled", "start", "part"]
Digests: TypeAlias = tuple[bytes, list[tuple[bytes, bytes]]]

_UNLIKE = ("doubtful", "different")
_DOUBTS = {
    "constant": "X equals the training table, but all its rows are alike",
    "shuffled": "X holds the values of the training table in another order",
    "doubtful": "X is as long as the training table and repeats some of its values",
}


@record("seen_rows")
@dataclass(frozen=True)
class Seen:
    """The training rows as they were given, and how much of them later rows must `match`.

    Row numbers, if they were kept, may show any sample. Values alone must make up:

    - "whole": all the rows. A forecaster asks no less, since a series may repeat a stretch.
    - "shuffled": all, or all with a column shuffled, as ``permutation_importance`` makes them.
      Parts are not sought: regressors that recur each year would put waves out of phase.
    - "start": all, and then any later rows. Rows that have lost their dates may be any part.
    - "part": any stretch or sample that chance would not give. That suits lags, since a stretch
      that recurs has the same past.
    """

    values: FloatArray
    steps: IntArray  # the position of each row: NOWHERE if it is blank or a stray
    match: Match
    is_dated: bool = False  # if so, they may come back newest first, and without their gaps
    numbers: pd.Index | None = None  # pandas' row numbers
    series: IntArray | None = None  # which series each row belongs to, in a long frame
    digests: Digests | None = None  # of a table whose `values` were not kept

    def find(
        self, values: FloatArray, numbers: pd.Index | None, series: IntArray | None = None
    ) -> IntArray | None:
        """Return which training row each row is, counting on past the last; or None if unsure."""
        if series is not None and self.series is not None:
            joined = replace(self, values=np.column_stack([self.series, self.values]))
            return joined.find(np.column_stack([series, values]), numbers)
        known = self.numbers if self.match == "shuffled" else None
        if numbers is not None and known is not None and numbers.min() > known.max():
            return None  # later rows, however like the training rows they are
        by_values = {
            "whole": self._as_whole,
            "shuffled": self._as_shuffled,
            "start": self._as_start,
            "part": self._as_part,
        }
        found = self._by_numbers(values, numbers)
        return by_values[self.match](values) if found is None else found

    def _by_numbers(self, table: FloatArray, numbers: pd.Index | None) -> IntArray | None:
        """Row numbers count only if the values bear them out, since any new frame has some."""
        if numbers is None or self.numbers is None or numbers[-1] not in self.numbers:
            return None
        rows = self.numbers.get_indexer(numbers)
        is_rising = (np.diff(rows) > 0).all()
        is_fresh = is_rising and rows[-1] == len(rows) - 1
        if rows.min() < 0 or is_fresh or (is_rising and not is_telling(table).any()):
            return None
        likeness = _compare(table, _digests(self.values[rows]))
        return None if likeness in _UNLIKE else rows

    def _as_whole(self, values: FloatArray) -> IntArray | None:
        rows = np.arange(len(self.steps))
        if self.is_dated and len(values) < len(rows):  # absent dates had no rows
            rows = rows[~np.isnan(self.values).reshape(len(rows), -1).all(axis=1)]
        for order in (rows, rows[::-1]) if self.is_dated else (rows,):
            if len(values) == len(rows) and _are_equal(values, self.values[order]):
                return order
        return None

    def _as_shuffled(self, table: FloatArray) -> IntArray | None:
        """Tell the training table from later rows, and refuse one that could be either."""
        if len(table) != len(self.steps):
            return None
        likeness = _compare(table, self.digests or _digests(self.values))
        if likeness in _DOUBTS:
            raise FoldError(
                f"{_DOUBTS[likeness]}, so it may be those rows or later ones, and their phase is "
                "unknown. Give X dates, or a column that counts the rows, named as position."
            )
        return None if likeness in _UNLIKE else np.arange(len(table))

    def _as_start(self, table: FloatArray) -> IntArray | None:
        if _are_equal(table[: len(self.steps)], self.values):
            return np.arange(len(table))
        return self._as_part(table) if self.is_dated else None

    def _as_part(self, table: FloatArray) -> IntArray | None:
        """Find a stretch, forwards or backwards, which may run on past the end; or a sample."""
        count, known = len(self.steps), self.values
        if len(table) == count and (
            _are_equal(table, known) or _compare(table, _digests(known)) == "one column shuffled"
        ):
            return np.arange(count)
        rows = np.flatnonzero(self.steps != NOWHERE)
        if self.is_dated:
            rows = rows[self.steps[rows].argsort()]
        found = _find_rows(table, known[rows])
        return None if found is None else np.r_[rows, count + np.arange(len(table))][found]


def _are_equal(one: FloatArray, other: FloatArray) -> bool:
    return np.array_equal(one, other, equal_nan=True)


def is_telling(table: FloatArray) -> BoolArray:
    """Tell which columns would not recur in later rows."""
    n_values = np.array([len(np.unique(column)) for column in table.T])
    return n_values > max(len(table) / 2, _FEW_VALUES)


def is_rearranged(table: FloatArray, known: FloatArray) -> bool:
    """Tell whether a table is another with a column shuffled, as permutation importance does."""
    return _compare(table, _digests(known)) not in _UNLIKE


def _digest(values: FloatArray) -> bytes:
    return hashlib.blake2b(_comparable(values).tobytes()).digest()


def _digests(table: FloatArray) -> Digests:
    """Return the digest of a table, and those of each column as it stands and sorted."""
    return _digest(table), [(_digest(column), _digest(np.sort(column))) for column in table.T]


def _compare(table: FloatArray, known: Digests) -> str:
    """Say how a table resembles another of its length.

    With "one column shuffled" the other columns show that the rows are in place. With "shuffled"
    nothing shows that. A "doubtful" table has something in common with it, as later rows might.
    """
    varies = (_comparable(table) != _comparable(table[0])).any(axis=0)
    if _digest(table) == known[0]:
        return "equal" if len(table) == 1 or varies.any() else "constant"
    if len(known[1]) != table.shape[1]:
        return "different"
    pairs = list(zip(_digests(table)[1], known[1], strict=True))
    in_place = np.array([found[0] == kept[0] for found, kept in pairs])
    same_values, telling = all(found[1] == kept[1] for found, kept in pairs), is_telling(table)
    if same_values and telling.any():
        is_anchored = (~in_place).sum() == 1 and (in_place & varies).any()
        return "one column shuffled" if is_anchored else "shuffled"
    return "doubtful" if same_values or (in_place & telling).any() else "different"


def _find_rows(table: FloatArray, known: FloatArray) -> IntArray | None:
    """Return where each row of `table` is among the rows of `known`, or None if that is unsure."""
    codes = np.zeros(len(known) + len(table), dtype=np.int64)
    for column in _comparable(np.vstack((known, table))).T:
        codes = pd.factorize(codes * len(codes) + pd.factorize(column)[0])[0]
    known_codes, asked = codes[: len(known)], codes[len(known) :]
    counts = np.bincount(known_codes, minlength=codes.max() + 1)
    steps = np.arange(len(asked))
    forwards = _stretch_starts(asked, known_codes, counts)
    backwards = _stretch_starts(asked[::-1], known_codes, counts)
    if len(forwards) + len(backwards) == 1:
        return forwards[0] + steps if len(forwards) else backwards[0] + steps[::-1]
    return _find_one_by_one(asked, known_codes, counts)


def _stretch_starts(asked: IntArray, known: IntArray, counts: IntArray) -> IntArray:
    """Return each start from which `known` agrees with `asked` for longer than chance would."""
    length = len(known)
    starts = np.flatnonzero(known == asked[0])
    # A row agrees by chance as often as its value occurs, and there are `length` starts to try.
    log_chance = np.log(length) + np.log(np.maximum(counts[asked], 1) / length).cumsum()
    overlaps = np.minimum(length - starts, len(asked))
    starts = starts[log_chance[overlaps - 1] < _LOG_CHANCE]
    for offset in np.argsort(counts[asked]):  # rare values rule out the most starts
        if not len(starts):
            break
        rows = starts + offset
        starts = starts[(rows >= length) | (known.take(rows, mode="clip") == asked[offset])]
    return starts


def _find_one_by_one(asked: IntArray, known: IntArray, counts: IntArray) -> IntArray | None:
    """Return the one row of `known` that equals each asked row, if chance would not give that."""
    if (counts[asked] != 1).any() or len(np.unique(asked)) < len(asked):
        return None
    # A new row repeats a known one about as often as the known ones repeat each other.
    repeat_rate = (np.count_nonzero(counts[known] > 1) + 1) / (len(known) + 1)
    if len(asked) * np.log(repeat_rate) >= _LOG_CHANCE:
        return None
    row_of_code = np.zeros(len(counts), dtype=np.int64)
    row_of_code[known] = np.arange(len(known))
    return row_of_code[asked]


def _comparable(values: FloatArray) -> FloatArray:
    """Return values in which one NaN equals another."""
    return np.where(np.isnan(values), np.inf, values)
