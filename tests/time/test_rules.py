"""Small rules of the reader of time, each on the least input that depends on it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sk_arma import ARIMA
from sk_arma._time import COUNTS, NOWHERE, Dates, find_code, find_steps, read_labels, read_series
from sk_arma.exceptions import TimeIndexWarning


def steps(dates):
    return find_steps(Dates(dates), np.zeros(len(dates)))


@pytest.mark.parametrize(
    "freq", ["3D", "W", "2W-WED", "MS", "2ME", "QS", "2QE", "YS", "3YE", "2B", "BMS", "SME"]
)
def test_one_date_and_its_frequency_give_earlier_and_later_dates(freq):
    dates = pd.date_range("2020", periods=7, freq=freq)
    axis, _ = steps(dates[3:4])
    assert list(axis.index(-3, 7)) == list(dates)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["31/01/2020 9:15", "31/01/2020 2:45:30 PM"], ["2020-01-31 09:15", "2020-01-31 14:45:30"]),
        (["31/01/2020 12:05 AM", "31/01/2020 12 PM"], ["2020-01-31 00:05", "2020-01-31 12:00"]),
        (["2020H1", "2020H2", "2021H1"], ["2020-01-01", "2020-07-01", "2021-01-01"]),
        (["S2 2020", "S1 2021"], ["2020-07-01", "2021-01-01"]),
    ],
)
def test_minutes_and_halves_of_a_year(labels, expected):
    assert list(read_labels(pd.Index(labels), "y").time) == list(map(pd.Timestamp, expected))


def test_dots_put_the_day_first_and_slashes_say_nothing():
    assert read_labels(pd.Index(["01.02.2020"]), "y", needed=True).time[0].month == 2
    with pytest.raises(ValueError, match="dayfirst"):
        read_labels(pd.Index(["01/02/2020"]), "y", needed=True)


def test_five_digits_are_quarters_only_if_they_pass_a_new_year():
    assert find_code(np.array([20201, 20202, 20203, 20204])) == COUNTS
    assert find_code(np.array([20203, 20204, 20211, 20212])) == "yyyyq"


def test_missing_values_are_trimmed_from_the_ends_alone():
    assert_array_equal(read_series([np.nan, 1, np.nan, 2]), [1, np.nan, 2])
    assert_array_equal(read_series([1, np.nan, 2, np.nan]), [1, np.nan, 2])


def test_six_months_with_two_adjacent_are_monthly():
    kept = [0, 1, 3, 5, 7, 9]
    assert steps(pd.date_range("2020", periods=10, freq="MS")[kept])[1].tolist() == kept


@pytest.mark.parametrize("start", pd.date_range("2010", periods=6, freq="MS"))
@pytest.mark.parametrize("freq", ["3MS", "6MS"])
def test_a_stray_does_not_move_the_months_in_which_steps_fall(start, freq):
    dates = pd.date_range(start, periods=30, freq=freq)
    with pytest.warns(TimeIndexWarning, match="left out"):
        positions = steps(dates.insert(0, start - pd.Timedelta(days=45)))[1]
    assert positions.tolist() == [NOWHERE, *range(30)]


def test_a_rare_hour_is_found_on_the_local_clock():
    hours = pd.date_range("2024-02-26 09:00", periods=400, freq="bh")
    dates = hours.append(pd.DatetimeIndex(["2024-04-10 17:00"])).tz_localize("CET")
    with pytest.warns(TimeIndexWarning, match="left out: 2024-04-10 17:00"):
        assert steps(dates)[1].tolist() == [*range(400), NOWHERE]


def test_five_strays_are_named_and_the_rest_are_counted():
    days = pd.date_range("2020", periods=200)
    with pytest.warns(TimeIndexWarning, match=r"2020-01-05 12:00:00 and 2 more\."):
        steps(days.append(days[:7] + pd.Timedelta(hours=12)))


def test_a_time_that_the_clock_repeats_is_one_step_not_two():
    axis, _ = steps(pd.date_range("2024-10-01 02:30", periods=26, tz="CET"))
    twice = pd.DatetimeIndex(["2024-10-27 00:30", "2024-10-27 01:30"], tz="UTC")
    with pytest.raises(ValueError, match="not on the step"):
        axis.locate(twice, 26)


@pytest.mark.parametrize("other", [pd.DatetimeIndex.to_period, lambda d: d.tz_localize("UTC")])
def test_dates_of_two_kinds_disagree(other):
    dates = pd.date_range("2020", periods=12)
    with pytest.raises(ValueError, match="X and y disagree"):
        ARIMA((0, 1, 0)).fit(other(dates), pd.Series(np.arange(12.0), dates))
