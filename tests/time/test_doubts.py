"""Stray rows do not set the step, and a step that is in doubt is refused."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sk_arma import ARIMA, VAR
from sk_arma.exceptions import TimeIndexWarning

from support import spellings
from support.oracles import simulate

Z = simulate([0.75], n=800)
WEEKDAYS = pd.bdate_range("2023-01-02", periods=265)
OFFICE = pd.date_range("2024-01-01 09:00", periods=325, freq="bh")


def fit(*arguments):
    return ARIMA((1, 0, 0)).fit(*arguments)


def on(dates):
    return pd.Series(Z[: len(dates)], pd.DatetimeIndex(dates, freq=None))


def with_rows(y, *dates):
    index = pd.DatetimeIndex(dates, tz=y.index.tz).as_unit(y.index.unit)
    return pd.concat([y, pd.Series(50.0, index)]).sort_index()


def assert_continues(model, full):
    forecast = model.forecast(5)
    assert_array_equal(forecast.mean, fit(Z[: len(full) - 5]).predict(5))
    assert list(forecast.index) == list(full[-5:])


@pytest.mark.parametrize(
    ("full", "strays"),
    [
        (WEEKDAYS, ["2023-06-10"]),
        (WEEKDAYS[:20], ["2023-01-07"]),
        (WEEKDAYS, ["2022-12-31", "2023-06-11"]),
        (WEEKDAYS.tz_localize("America/New_York"), ["2023-06-10"]),
        (OFFICE, ["2024-01-10 17:00"]),
        (OFFICE, ["2024-01-10 12:17", "2024-01-13 10:00"]),
        (pd.date_range("2024", periods=60), ["2024-01-10 12:00"]),
        (pd.date_range("2024", periods=60, freq="min"), ["2024-01-01 00:07:00.25"]),
        (pd.date_range("2024-03-30", periods=60, freq="h", tz="CET"), ["2024-03-30 04:30"]),
        (pd.date_range("2024", periods=40, freq="2W"), ["2024-01-14"]),
        (pd.date_range("2020", periods=40, freq="MS"), ["2020-06-15"]),
        (pd.date_range("2020", periods=40, freq="BME"), ["2020-06-15"]),
        (pd.date_range("2020", periods=40, freq="SMS"), ["2020-06-07"]),
        (pd.date_range("2010", periods=40, freq="QS"), ["2010-02-01", "2012-03-01"]),
        (pd.date_range("1980", periods=40, freq="YE"), ["1990-06-30"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_few_stray_rows_are_named_and_left_out(full, strays):
    y = with_rows(on(full[:-5]), *strays)
    with pytest.warns(TimeIndexWarning, match=f"left out: {strays[0]}") as caught:
        model = fit(y)
    assert len(caught) == 1
    assert_continues(model, full)
    with pytest.warns(TimeIndexWarning, match="left out"):
        predicted, score = model.predict_one_step(y), model.score(y)
    assert_array_equal(np.isnan(predicted), y == 50)
    assert score == model.score(y[y != 50])


def test_a_stray_among_periods():
    with pytest.warns(TimeIndexWarning, match="left out: 2023-06-10"):
        model = fit(with_rows(on(WEEKDAYS[:-5]), "2023-06-10").to_period("D"))
    assert_continues(model, WEEKDAYS.to_period("D"))


@pytest.mark.parametrize("cls", [ARIMA, VAR])
def test_a_stray_among_many_later_rows_is_left_out_too(cls):
    y = on(WEEKDAYS)
    later = with_rows(y[100:], "2023-06-10")
    model, expected = cls().fit(y[:100]), cls().fit(y[:100])
    with pytest.warns(TimeIndexWarning, match="left out: 2023-06-10"):
        forecast, paths = model.forecast(X=later.index), model.sample(X=later.index)
        model.update(later)
    assert_array_equal(np.isnan(forecast.std), later == 50)
    assert_array_equal(np.isnan(paths[0]), later == 50)
    assert_array_equal(model.predict(3), expected.update(y[100:]).predict(3))


def test_a_habit_is_no_stray():
    """Open on one Saturday in three."""
    dates = WEEKDAYS.union(pd.date_range("2023-01-07", periods=17, freq="3W-SAT"))
    assert len(fit(on(dates)).residuals_) == (dates[-1] - dates[0]).days + 1


def test_dates_absent_by_chance_make_no_strays():
    """Two of three Wednesdays are absent, as they would be in one such series in ten."""
    dates = pd.date_range("2024-01-01", periods=21).delete([2, 9, 11])
    assert len(fit(on(dates)).residuals_) == 21


def test_one_thin_hour_among_24_makes_no_strays():
    """03:00 is absent on six days of eight, and other hours here and there."""
    absent = [k for k in range(192) if (k % 24 == 3 and k < 144) or k % 5 == 4]
    assert (
        len(fit(on(pd.date_range("2024", periods=193, freq="h").delete(absent))).residuals_) == 193
    )


@pytest.mark.parametrize("start", ["2019-10-30", "2020-10-30", "2019-08-31", "2021-01-29"])
@pytest.mark.parametrize("count", [12, 36, 144])
def test_months_that_drift_to_the_28th_are_months(start, count):
    full = pd.date_range(start, periods=count + 5, freq=pd.DateOffset(months=1))
    forecast = fit(on(full[:count])).forecast(5)
    assert_array_equal(forecast.mean, fit(Z[:count]).predict(5))
    assert list(forecast.index.to_period("M")) == list(full[count:].to_period("M"))
    assert forecast.index[0] == full[count] or full[count].day != full[count - 1].day


@pytest.mark.parametrize("row", [0, 70, 143])
def test_a_month_start_that_is_a_day_late_is_that_month(row):
    full = pd.date_range("2000", periods=149, freq="MS")
    y = on(full[:144] + pd.to_timedelta(1 * (np.arange(144) == row), "D"))
    model = fit(y)
    assert_continues(model, full)
    assert_array_equal(model.predict_one_step(y), model.predict_one_step(on(full[:144])))


@pytest.mark.parametrize(("freq", "late"), [("W", "1D"), ("h", "3s"), ("ME", "1D"), ("D", "-1h")])
def test_a_date_near_a_vacant_step_takes_it(freq, late):
    full = pd.date_range("2020", periods=65, freq=freq)
    dates = full[:60].delete(30).insert(30, full[30] + pd.Timedelta(late))
    assert_continues(fit(on(dates)), full)


@pytest.mark.parametrize("freq", ["MS", "QS", "D"])
def test_swapped_days_and_months_are_named(freq):
    text = pd.date_range("2020", periods=366 if freq == "D" else 36, freq=freq).strftime("%d/%m/%Y")
    with pytest.raises(ValueError, match=r"swapped.*dayfirst"):
        fit(on(pd.to_datetime(text, format="mixed")))


def test_the_newest_row_is_never_left_out():
    y = with_rows(on(WEEKDAYS[:100]), "2023-05-20")
    with pytest.raises(ValueError, match="last date, 2023-05-20, is off the step"):
        fit(y)
    with pytest.raises(ValueError, match="last date, 2023-05-20, is off the step"):
        fit(y[:50]).update(y[50:])


def trading_hours(start, days):
    hours = pd.to_timedelta(np.arange(9.5, 16), "h")
    stamps = [day + hour for day in pd.bdate_range(start, periods=days) for hour in hours]
    return pd.DatetimeIndex(stamps).tz_localize("America/New_York")


@pytest.mark.parametrize("zone", ["UTC", None, "Asia/Tokyo"])
@pytest.mark.parametrize(
    "local",
    [
        trading_hours("2024-02-12", 40),
        trading_hours("2024-01-08", 47),
        trading_hours("2024-10-28", 60).delete([20, 100]),
    ],
    ids=["spring", "two days after", "autumn"],
)
def test_local_times_in_another_zone_name_tz_convert(local, zone):
    fit(on(local))
    with pytest.raises(ValueError, match="tz_convert"):
        fit(on(local.tz_convert(zone)))


@pytest.mark.parametrize("zone", ["UTC", None, "Asia/Tokyo"])
@pytest.mark.parametrize(
    "local",
    [
        pd.date_range("2023-01-01 16:00", periods=700, tz="America/New_York"),
        pd.bdate_range("2023-01-02", periods=400, tz="America/New_York"),
        pd.date_range("2020", periods=48, freq="MS", tz="Europe/Berlin"),
    ],
    ids=["days", "working days", "months"],
)
def test_days_and_months_keep_their_steps_in_another_zone(local, zone):
    forecast = fit(on(local[:-1].tz_convert(zone))).forecast(1)
    assert_array_equal(forecast.mean, fit(Z[: len(local) - 1]).predict(1))
    assert abs(forecast.index[0] - local[-1].tz_convert(zone)) <= pd.Timedelta(hours=1)


CALENDARS = {
    **dict.fromkeys(("D", "B", "3D", "ME", "BME", "QE", "YE"), spellings.DAYS),
    "W-MON": spellings.DAYS | spellings.WEEKS,
    "MS": spellings.DAYS | spellings.MONTHS,
    "QS": spellings.DAYS | spellings.MONTHS | spellings.QUARTERS,
    **dict.fromkeys(("h", "30min", "bh"), spellings.TIMES),
}


@st.composite
def untidy_series(draw):
    """Return a series as a file might hold it, the clean values, and the date that follows."""
    freq = draw(st.sampled_from(list(CALENDARS)))
    name = draw(st.sampled_from(list(CALENDARS[freq])))
    spell, rng = CALENDARS[freq][name], np.random.default_rng(draw(st.integers(0, 2**31)))
    count = draw(st.integers(30, 40 if freq == "YE" else 120))
    start = pd.Timestamp("1975-01-01") + pd.Timedelta(days=int(rng.integers(4000)))
    full = pd.date_range(start, periods=count + 1, freq=freq)
    clean = Z[:count].copy()
    clean[rng.integers(1, count - 1, draw(st.integers(0, 3)))] = np.nan
    y = pd.Series(clean, spell(full[:count])).dropna()
    unit = "min" if CALENDARS[freq] is spellings.TIMES else "D"
    span = (full[count - 1] - full[0]) // pd.Timedelta(1, unit)
    strays = spell(
        full[0] + pd.to_timedelta(rng.integers(span, size=draw(st.integers(0, 2))), unit)
    )
    # A stray may not be spelt as a date of the calendar, or lie in a month that lacks its own row.
    for label in strays.unique().difference(spell(full)):
        y[label] = 50.0
    if freq[0] in "MBQY" and freq != "B" and np.isnan(clean).any():
        y = y[y != 50]
    order = draw(st.sampled_from([slice(None), slice(None, None, -1), rng.permutation(len(y))]))
    return y.iloc[order], clean, full[count], (y == 50).any()


@settings(max_examples=300)
@given(untidy_series())
def test_an_untidy_calendar_gives_the_clean_result_or_names_the_cause(case):
    y, clean, following, has_strays = case
    with warnings.catch_warnings(record=True, action="always") as caught:
        forecast = fit(y).forecast(1)
    messages = " ".join(str(w.message) for w in caught if w.category is TimeIndexWarning)
    assert has_strays or not messages
    if "left out" in messages or not has_strays:  # and not moved to a vacant step
        assert_allclose(forecast.mean, fit(clean).predict(1))
        assert getattr(forecast.index[0], "start_time", forecast.index[0]) == following
