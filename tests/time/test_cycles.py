"""The steps in a day, a week, a month and a year, for each usual calendar."""

import numpy as np
import pandas as pd
import pytest

from sk_arma._time import Dates, calendar_periods, find_steps

YEAR = 365.25


def dates(freq, periods, **options):
    return pd.date_range("2019-01-07", periods=periods, freq=freq, **options)


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (dates("YS", 30), []),
        (dates("QS", 30), [4]),
        (dates("ME", 50), [12]),
        (pd.period_range("2019-01", periods=50, freq="M"), [12]),
        (dates("SMS", 100), [24]),
        (dates("W", 200), [YEAR / 7]),
        (dates("2W", 200), [YEAR / 14]),
        (dates("D", 800), [7, YEAR / 12, YEAR]),
        (dates("B", 800), [5, YEAR / 12 * 5 / 7, YEAR * 5 / 7]),
        (dates("h", 9000), [24, 168, 24 * YEAR]),
        (dates("h", 9000, tz="Europe/Berlin"), [24, 168, 24 * YEAR]),
        (dates("bh", 2000), [8, 40, 40 * YEAR / 7]),
        (dates("30min", 2000), [48, 336, 48 * YEAR]),
        (dates("5h", 2000), [4.8, 33.6, 4.8 * YEAR]),
        (dates("min", 5000), [60, 1440, 10080, 1440 * YEAR]),
    ],
)
def test_the_cycles_of_a_calendar(index, expected):
    axis, _ = find_steps(Dates(index, None), np.empty(0))
    assert calendar_periods(axis, len(index)) == pytest.approx(expected)
