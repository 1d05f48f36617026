"""Know the training rows again when they come back without dates."""

import hashlib
from typing import Literal, TypeAlias

import numpy as np

from .._utils import FloatArray, IntArray

# A match moves rows into the past without a word, so chance must all but never produce one.
_LOG_CHANCE = np.log(1e-6)
# Dummies, weekdays and months recur in later rows. A column with more values than that, most of
# them different, does not.
_FEW_VALUES = 12

Fingerprint: TypeAlias = tuple[bytes, bytes]  # of a column as it stands, and sorted
Likeness: TypeAlias = Literal["one column shuffled", "shuffled", "doubtful", "different"]


def digest(values: FloatArray) -> bytes:
    """Return a fingerprint by which values are known again without being kept."""
    return hashlib.blake2b(_comparable(values).tobytes()).digest()


def fingerprint_columns(table: FloatArray) -> list[Fingerprint]:
    """Return what `compare_columns` needs to know of the training table."""
    return [(digest(column), digest(np.sort(column))) for column in table.T]


def compare_columns(table: FloatArray, training: list[Fingerprint]) -> Likeness:
    """Say how a table resembles the training table, which is as long but not equal to it.

    "One column shuffled" is what ``permutation_importance`` makes: the other columns show that
    the rows are in place. With "shuffled" nothing shows that. A "doubtful" table has something
    in common with the training table that later rows might have too.
    """
    pairs = list(zip(fingerprint_columns(table), training, strict=True))
    in_place = np.array([found[0] == known[0] for found, known in pairs])
    same_values = all(found[1] == known[1] for found, known in pairs)
    n_values = np.array([len(np.unique(column)) for column in table.T])
    is_telling = n_values > max(len(table) / 2, _FEW_VALUES)
    if same_values and is_telling.any():
        is_anchored = (~in_place).sum() == 1 and (in_place & (n_values > 1)).any()
        return "one column shuffled" if is_anchored else "shuffled"
    return "doubtful" if same_values or (in_place & is_telling).any() else "different"


def find_rows(table: FloatArray, known: FloatArray) -> IntArray | None:
    """Return where each row of `table` is among the rows of `known`, or None if that is unsure.

    The rows may be a stretch of `known`, forwards or backwards, which may run on past its last
    row. If their values tell them apart, they may be any of its rows in any order.
    """
    both = _comparable(np.vstack((known, table)))
    codes = np.unique(both, axis=0, return_inverse=True)[1].ravel()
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
