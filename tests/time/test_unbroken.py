"""The quick reading of dates without gaps, against pandas and against the general search."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_index_equal

from sk_arma._time._steps import exact_reading
from sk_arma._time._unbroken import unbroken_axis

PLAIN = ["s", "15min", "h", "D", "3D", "W-MON", "MS", "ME", "2MS", "QS", "QE", "YS", "YE"]
OTHERS = ["B", "bh", "2W", "28D", "30D", "31D", "365D", "BMS", "BME", "SMS", "WOM-3FRI", "250ms"]
STARTS = ["1931-12-31", "1999-01-28", "2020-02-29", "2021-02-28", "2023-07-03 09:30"]


def without_freq(time):
    return pd.DatetimeIndex(time.to_numpy(), name="when")


@pytest.mark.parametrize("unit", ["s", "ns"])
@pytest.mark.parametrize("freq", PLAIN)
def test_a_plain_step_is_read_and_continued_as_pandas_does(freq, unit):
    whole = pd.date_range("1961-03-04 06:00", periods=40, freq=freq, unit=unit, name="when")
    axis = unbroken_axis(without_freq(whole[:30]))
    assert_index_equal(without_freq(axis.index(30, 10)), without_freq(whole[30:]))


def many_dates():
    for start in STARTS:
        for count in (2, 3, 5, 26):
            for freq in PLAIN + OTHERS:
                yield pd.date_range(start, periods=count, freq=freq)
            for shift in (0, 1, 2, 14):
                first = pd.Timestamp(start) + pd.Timedelta(days=shift)
                yield pd.DatetimeIndex([first + pd.DateOffset(months=i) for i in range(count)])


def test_the_general_search_agrees_wherever_there_is_a_quick_reading():
    readings = [(unbroken_axis(time), time) for time in map(without_freq, many_dates())]
    found = [(axis, time) for axis, time in readings if axis is not None]
    assert len(readings) / 2 < len(found) < len(readings)
    for axis, time in found:
        general = exact_reading(time)
        assert axis == general.axis, time
        assert general.positions.tolist() == list(range(len(time)))


@pytest.mark.parametrize("freq", ["D", "MS"])
def test_any_break_leaves_the_dates_to_the_general_search(freq):
    time = without_freq(pd.date_range("2001-01-01", periods=12, freq=freq))
    late = time + pd.to_timedelta(1 * (np.arange(12) == 5), "s")
    blank = time.where(np.arange(12) != 0)
    swapped = time[[0, 1, 2, 4, 3, *range(5, 12)]]
    for broken in (time.delete(5), late, blank, swapped, time[::-1], time.tz_localize("UTC")):
        assert unbroken_axis(broken) is None
