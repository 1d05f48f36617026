"""Decide whether text labels are dates, and which reading of them is meant."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._utils import BoolArray
from ._axis import Time, TimeAxis, show
from ._spellings import Spelling, orders_of, parse, parse_iso, take_apart
from ._steps import count_wasted

ISO = "yyyy-mm-dd"  # the order of labels that pandas reads as they stand

_ISO_START = re.compile(r"\d{4}-(?:(0[1-9]|1[0-2])(-\d\d([T ]\d\d.*)?)?|Q[1-4])|\d{4}Q[1-4]")
_TWO_YEARS = re.compile(r"\d\d(\d\d)[-/](\d\d)")
_DIGIT = re.compile(r"\d")
_SAMPLE = 7  # labels, of which one must look like a date before all are read
_MOSTLY = 0.75  # of the labels with digits are dates; among codes, fewer are by chance
_HALF_A_YEAR = pd.Timedelta(days=183)


class Written(NamedTuple):
    """What some distinct labels say about time."""

    time: Time = None  # NaT for each label that is no date; None if they are not dates
    orders: tuple[str, ...] = ()  # that give these dates: several, for labels like 01/01/2020
    doubt: str = ""  # why another reading may be the one meant

    @property
    def has_years(self) -> bool:
        return "y" in self.orders[0]

    @property
    def spelling(self) -> Spelling | None:
        """What later labels can rely on."""
        if self.time is None or self.doubt:
            return None
        return Spelling(self.orders, int(self.time.max().year))


def read_text(texts: list[str], like: TimeAxis | Spelling | None = None) -> Written:
    """Read distinct labels, in order of first appearance. `like` is what `fit` saw."""
    sample = texts[:: max(len(texts) // _SAMPLE, 1)]
    if not any(take_apart(text).shape or is_iso(text) for text in sample) or _are_seasons(sample):
        return Written()
    if is_iso(texts[0]) and "Q" not in texts[0]:
        time = parse_iso(texts)
        if not time.hasnans:
            return Written(time, (ISO,))
    spelling = like.spelling if isinstance(like, TimeAxis) else like
    readings, is_date = _read_each_way(texts, spelling)
    with_digits = sum(bool(_DIGIT.search(text)) for text in texts)
    if is_date.sum() < max(_MOSTLY * with_digits, len(texts) / 2):
        return Written()
    most = max(reading.time.notna().sum() for reading in readings)
    readings = [reading for reading in readings if reading.time.notna().sum() == most]
    return _choose(_agreeing(readings, like, spelling), texts)


def is_iso(text: str) -> bool:
    """Tell whether a label is a date or a quarter as ISO 8601 and pandas write them."""
    return bool(_ISO_START.fullmatch(text))


def _are_seasons(texts: list[str]) -> bool:
    """Tell years such as 2009-10 and 2010-11 from months."""
    pairs = [_TWO_YEARS.fullmatch(text) for text in texts]
    return len(pairs) > 1 and all(p and (int(p[1]) + 1) % 100 == int(p[2]) for p in pairs)


def _read_each_way(texts: list[str], like: Spelling | None) -> tuple[list[Written], BoolArray]:
    """Return a reading for each shape and order, and which labels are dates in any of them."""
    labels = [take_apart(text) for text in texts]
    by_shape = defaultdict(list)
    for row, label in enumerate(labels):
        by_shape[label.shape].append(row)
    by_shape.pop("", None)
    readings: list[Written] = []
    is_date = np.zeros(len(texts), dtype=bool)
    for rows in by_shape.values():
        own, where = [labels[row] for row in rows], np.full(len(texts), -1)
        where[rows] = np.arange(len(rows))
        for order in orders_of(own, [texts[row] for row in rows]):
            time = parse(own, order, like).take(where, allow_fill=True, fill_value=pd.NaT)
            is_date |= time.notna()
            twin = next((i for i, r in enumerate(readings) if time.equals(r.time)), None)
            if twin is None:
                readings.append(Written(time, (order,)))
            else:
                readings[twin] = Written(time, (*readings[twin].orders, order))
    return readings, is_date


def _agreeing(
    readings: list[Written], like: TimeAxis | Spelling | None, spelling: Spelling | None
) -> list[Written]:
    """Keep the readings that are spelt as the training dates were, or else are on their step."""
    same = [r for r in readings if spelling and set(r.orders) & set(spelling.orders)]
    if same or len(readings) == 1 or not isinstance(like, TimeAxis):
        return same or readings
    return [r for r in readings if not like.is_off(r.time.dropna()).any()] or readings


def _choose(readings: list[Written], texts: list[str]) -> Written:
    """Take the reading that has a regular step or puts the rows in order, if only one does."""
    best = readings[0]
    if len(readings) > 1:
        scores = [(count_wasted(r.time), not _is_in_order(r.time)) for r in readings]
        first, second = sorted(range(len(readings)), key=scores.__getitem__)[:2]
        best, rival = readings[first], readings[second]
        (absent, is_mixed), (rival_absent, rival_is_mixed) = scores[first], scores[second]
        if not (absent + len(texts) / 2 < rival_absent or is_mixed < rival_is_mixed):
            return _in_doubt(best, rival, texts)
    return best if best.has_years else _without_year(best)


def _is_in_order(time: Time) -> bool:
    time = time.dropna()
    return bool(time.is_monotonic_increasing or time.is_monotonic_decreasing)


def _in_doubt(best: Written, rival: Written, texts: list[str]) -> Written:
    yearless = [reading for reading in (best, rival) if not reading.has_years]
    row = int(np.argmax(best.time != rival.time))
    if yearless:
        doubt = f"Labels such as {texts[row]!r} may be months of a year, or days with no year."
        return Written(None if yearless[0] is best else best.time, best.orders, doubt)
    doubt = (
        f"{texts[row]!r} may be {show(best.time[row])} or {show(rival.time[row])}, and the other "
        "labels do not say whether dayfirst is True or False."
    )
    return best._replace(doubt=doubt)


def _without_year(reading: Written) -> Written:
    """Days with no year cannot be placed, but can be seen to run backwards, New Year apart."""
    steps = np.diff(reading.time.dropna())
    if ((steps > pd.Timedelta(0)) | (steps < -_HALF_A_YEAR)).all():
        return Written()
    return Written(doubt="The labels are days with no year, and are not oldest first.")
