"""Decide whether text labels are dates, and which reading of them is meant."""

import re
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ._axis import Spelling, TimeAxis
from ._spellings import make_plain, parse_iso, read_each_way
from ._stamps import Time, is_in_order, show
from ._steps import best_reading, count_wasted

Like: TypeAlias = TimeAxis | Spelling | None  # what is known of the training dates

_ISO = "yyyy-mm-dd"  # the order of labels that pandas reads as they stand

_ISO_DATE = re.compile(r"\d{4}-(0[1-9]|1[0-2])(-\d\d([T ]\d\d.*)?)?")
_TWO_YEARS = re.compile(r"\d\d(\d\d)[-/](\d\d)")
_DOTTED = re.compile(r"\d\d?\. ?\d\d?\. ?\d{4}")  # those who write dots put the day first
_SAMPLE = 7  # labels, of which one must look like a date before all are read
_MOSTLY = 0.75  # of the labels with digits are dates; among codes, fewer are by chance
_HALF_A_YEAR = pd.Timedelta(days=183)


class Written(NamedTuple):
    """What some distinct labels say about time."""

    time: Time = None  # NaT for each label that is no date; None if they are not dates
    orders: tuple[str, ...] = ()  # that the labels allow: several, for labels like 01/01/2020
    doubt: str = ""  # why another reading may be the one meant
    moves_rows: bool = False  # whether that reading would put the rows at other positions


def has_years(orders: tuple[str, ...]) -> bool:
    """Tell whether labels are dates in each of these orders, and not days with no year."""
    return all("y" in order for order in orders)


def read_text(texts: list[str], like: Like = None) -> Written:
    """Read distinct labels, in order of first appearance. `like` is what `fit` saw."""
    sample = texts[:: max(len(texts) // _SAMPLE, 1)]
    spelling = like.spelling if isinstance(like, TimeAxis) else like
    if not texts or (spelling is None and _are_seasons(sample)):
        return Written()
    # 2021-05 is a week if the training labels were weeks.
    may_be_iso = len(texts[0]) > len("2021-05") or spelling is None or _ISO in spelling.orders
    if may_be_iso and _ISO_DATE.fullmatch(texts[0]) and not (time := parse_iso(texts)).hasnans:
        return Written(time, (_ISO,))
    if not any(make_plain(text)[0] for text in sample):
        return Written()
    readings = _fullest_readings(texts, spelling)
    same = [r for r in readings if spelling and set(r.orders) & set(spelling.orders)]
    if same or len(readings) < 2 or not isinstance(like, TimeAxis):
        return _choose(same or readings, texts) if readings else Written()
    # The training dates were spelt otherwise. On their axis, another date is another position.
    on_step = [r for r in readings if not like.is_off(r.time.dropna()).any()]
    chosen = _choose(on_step or readings, texts)
    return chosen._replace(moves_rows=bool(chosen.doubt))


def _are_seasons(texts: list[str]) -> bool:
    """Tell years such as 2009-10 and 2010-11 from months."""
    pairs = [_TWO_YEARS.fullmatch(text) for text in texts]
    return len(pairs) > 1 and all(p and (int(p[1]) + 1) % 100 == int(p[2]) for p in pairs)


def _fullest_readings(texts: list[str], like: Spelling | None) -> list[Written]:
    """Return the distinct readings that give the most dates, or none if the labels are codes."""
    found = list(read_each_way(texts, like))
    is_read = np.array([time.notna() for _, time in found]).reshape(-1, len(texts))
    n_dates, counts = is_read.any(axis=0).sum(), is_read.sum(axis=1)
    n_odd = sum(bool(re.search(r"\d", texts[row])) for row in np.flatnonzero(~is_read.any(axis=0)))
    if n_dates < max(_MOSTLY * (n_dates + n_odd), len(texts) / 2):
        return []
    readings: dict[bytes, Written] = {}
    for order, time in compress(found, counts == counts.max()):
        twin = readings.get(time.asi8.tobytes(), Written())
        readings[time.asi8.tobytes()] = Written(time, (*twin.orders, order))
    return list(readings.values())


def _choose(readings: list[Written], texts: list[str]) -> Written:
    """Take the reading that has a regular step or puts the rows in order, if only one does."""
    best = readings[0]
    if len(readings) > 1:
        scored = [(count_wasted(r.time), not is_in_order(r.time.dropna()), r) for r in readings]
        (least, is_mixed, best), *others = sorted(scored, key=lambda each: each[:2])
        limit = least + len(texts) / 2
        rivals = [r for wasted, mixed, r in others if wasted <= limit and mixed <= is_mixed]
        day_first = [r for r in (best, *rivals) if "dmy" in r.orders]
        if day_first and _DOTTED.match(texts[0]):
            return day_first[0]
        if rivals:
            return _in_doubt(best, rivals, texts)
    if has_years(best.orders):
        return best
    # Days with no year cannot be placed, but can be seen to run backwards, New Year apart.
    steps = np.diff(best.time.dropna())
    rise = ((steps > pd.Timedelta(0)) | (steps < -_HALF_A_YEAR)).all()
    return Written(doubt="" if rise else "The labels are days with no year, and not oldest first.")


def _in_doubt(best: Written, rivals: list[Written], texts: list[str]) -> Written:
    row = int(np.argmax(best.time != rivals[0].time))
    orders = best.orders + tuple(order for rival in rivals for order in rival.orders)
    if not has_years(orders):
        doubt = f"Labels such as {texts[row]!r} may be months of a year, or days with no year."
        return Written(best.time if has_years(best.orders) else None, orders, doubt)
    doubt = (
        f"{texts[row]!r} may be {show(best.time[row])} or {show(rivals[0].time[row])}, and the "
        "other labels do not say whether dayfirst is True or False."
    )
    moves_rows = any((_positions(r.time) != _positions(best.time)).any() for r in rivals)
    return Written(best.time, orders, doubt, moves_rows)


def _positions(time: Time) -> np.ndarray:
    ranks, distinct = time.factorize(sort=True)
    reading = best_reading(distinct)
    return ranks if reading is None else reading.positions[ranks]
