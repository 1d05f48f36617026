"""The columns of `CalendarFeatures`: how each is computed, and which holidays get one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._utils import FloatArray, IntArray, record
from ._special_days import ANY_HOLIDAY, days_at, widen
from ._step_days import MONDAY, WEEK, StepDays, count_days, months_of, years_of

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday")

_FEWEST_YEARS = 2  # a column for a holiday that was seen once would fit that day's noise
_COLLINEAR = 1e-8  # what is left of a column of small counts is far above this, or rounding


@record("calendar_column")
@dataclass(frozen=True)
class Column:
    """The days of a holiday, an event or Easter, or those at an offset from them."""

    kind: Literal["holiday", "event", "easter"]
    key: str  # which holiday or event
    offset: int = 0

    @property
    def name(self) -> str:
        stem = self.key if self.kind == "event" else f"{self.kind}_{self.key}".removesuffix("_")
        side = "before" if self.offset < 0 else "after"
        return f"{stem}_{side}{abs(self.offset)}" if self.offset else stem


@dataclass(frozen=True)
class Spans:
    """Distinct spans of days, with the special days that fall in or near them."""

    first: IntArray  # in order
    stop: IntArray
    rows: IntArray  # the span of each date: the hours of a day share one
    special: dict[tuple[str, str], IntArray]  # by a column's kind and key
    reach: tuple[int, int]  # the days before and after a special day that count as part of it

    def count(self, column: Column) -> IntArray:
        """Return how many of the column's days each row holds."""
        days = self.special.get((column.kind, column.key), np.empty(0, dtype=np.int64))
        return count_days(widen(days_at(days, column.offset), *self.reach), self.first, self.stop)

    def trading_days(self) -> list[IntArray]:
        """Return the number of Mondays, ..., Saturdays in each row, less that of Sundays."""
        counts = [
            (self.stop - 1 - day) // WEEK - (self.first - 1 - day) // WEEK
            for day in range(MONDAY, MONDAY + WEEK)
        ]
        return [count - counts[-1] for count in counts[:-1]]


def choose_holidays(
    spans: Spans, steps: StepDays, offsets: list[int], others: list[IntArray]
) -> list[Column]:
    """Return the columns of holidays whose effects the training rows can tell apart.

    The column of all holidays comes first, and carries those that are rare or still unseen. Each
    recurring holiday then adds its own, unless the `others` and the earlier ones determine it.
    """
    pooled = Column("holiday", ANY_HOLIDAY)
    keys = [key for kind, key in spans.special if kind == "holiday" and key != ANY_HOLIDAY]
    recurring = [key for key in keys if _is_recurring(spans, Column("holiday", key))]
    candidates = [
        Column("holiday", key, offset) for offset in offsets for key in (ANY_HOLIDAY, *recurring)
    ]
    # A holiday that stays in its month is part of the season, which the forecaster models.
    season = months_of(spans.first) % 12 if steps.months else np.zeros(len(spans.first))
    basis: list[FloatArray] = []
    for values in (*(season == each for each in np.unique(season)), *others):
        _extend(basis, values)
    chosen = [column for column in candidates if _extend(basis, spans.count(column))]

    # If no holiday has been seen, the forecaster should get the column and say that it is empty.
    has_season = steps.months * len(spans.first) >= 12 * _FEWEST_YEARS
    return chosen if pooled in chosen or has_season else [pooled, *chosen]


def _is_recurring(spans: Spans, column: Column) -> bool:
    """Tell whether the rows hold this holiday in enough different years."""
    days = spans.special[column.kind, column.key]
    begun = np.searchsorted(spans.first, days, side="right")
    ended = np.searchsorted(spans.stop, days, side="right")
    return len(np.unique(years_of(days[begun > ended]))) >= _FEWEST_YEARS


def _extend(basis: list[FloatArray], values: np.ndarray) -> bool:
    """Add what is new in `values` to an orthonormal basis, and tell whether anything was."""
    left = values.astype(np.float64)
    for vector in basis:
        left -= (vector @ left) * vector
    if left @ left <= _COLLINEAR:
        return False
    basis.append(left / np.sqrt(left @ left))
    return True
