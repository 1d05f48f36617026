"""Rows go where their labels put them in time, or the call refuses and says why."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.preprocessing import StandardScaler

from sk_arma import (
    ARIMA,
    AutoARIMA,
    AveragedARIMA,
    CalendarFeatures,
    PanelForecaster,
    make_forecast_pipeline,
    stats,
)
from sk_arma.exceptions import TimeIndexWarning
from sk_arma.model_selection import backtest

LINE = 100 + 5 * np.arange(1000) + np.random.default_rng(0).normal(size=1000)
DAYS = pd.date_range("2024-01-01", periods=200, unit="s")


def drift():
    return ARIMA((0, 1, 0), trend="drift")


def on(labels):
    return pd.Series(LINE[: len(labels)], labels)


def next_value(length):
    """The forecast of a random walk with drift continues the line through its two ends."""
    return LINE[length - 1] + (LINE[length - 1] - LINE[0]) / (length - 1)


def long(labels):
    one = pd.DataFrame({"time": labels, "y": LINE[: len(labels)]})
    return pd.concat([one.assign(series="a"), one.assign(series="b")], ignore_index=True)


def noise(y):
    return pd.DataFrame({"x": np.random.default_rng(1).normal(size=len(y))}, y.index)


TOOLS = {
    "fit": lambda y: drift().fit(y),
    "pipeline": lambda y: make_forecast_pipeline(StandardScaler(), drift()).fit(noise(y), y),
    "backtest": lambda y: backtest(drift(), y),
    "acf": stats.acf,
}
every_tool = pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)

NUMBERED = {
    "years": pd.RangeIndex(1980, 2020),
    "months": pd.Index(pd.date_range("2020", periods=40, freq="MS").strftime("%Y%m").astype(int)),
    "days": pd.Index(DAYS[:40].strftime("%Y%m%d").astype(int)),
    "spreadsheet days": pd.RangeIndex(45292, 45332, name="Date"),
    "unix seconds": pd.Index(DAYS[:40].asi8),
    "unix milliseconds": pd.Index(1000 * DAYS[:40].asi8),
}
LABELLED = {
    "durations": pd.to_timedelta(np.arange(40), "min"),
    "fiscal years": pd.Index([f"FY{year}" for year in range(1980, 2020)]),
    "year and month": pd.MultiIndex.from_product([range(2020, 2024), range(1, 13)])[:40],
}
every_index = pytest.mark.parametrize(
    "index", (NUMBERED | LABELLED).values(), ids=NUMBERED | LABELLED
)


@every_tool
@every_index
def test_labels_that_are_no_dates_are_refused_newest_first(tool, index):
    tool(on(index))
    with pytest.raises(ValueError, match=r"not rise|go back"):
        tool(on(index)[::-1])


@every_index
def test_they_are_refused_newest_first_in_later_rows_too(index):
    model = drift().fit(on(index)[:30])
    with pytest.raises(ValueError, match=r"not rise|go back"):
        model.update(on(index)[30:][::-1])
    assert_allclose(model.predict(1), next_value(30))


@every_index
def test_labels_that_are_no_dates_may_not_skip_steps(index):
    for name in TOOLS:
        if name != "pipeline" or index.dtype.kind == "i":
            with pytest.raises(ValueError, match="skip"):
                TOOLS[name](on(index).drop(index[20:30]))


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (pd.Index(range(1980, 2020)), "1990 twice"),
        (LABELLED["fiscal years"], "'FY1990' twice"),
        (pd.date_range("1959-10", periods=40, freq="MS").strftime("%b %Y"), "1960-08-01 appears"),
    ],
)
def test_a_row_that_comes_twice_is_named(labels, message):
    with pytest.raises(ValueError, match=message):
        drift().fit(on(labels).iloc[np.r_[0:11, 10:40]])


def test_spreadsheet_days_that_fall_are_refused_as_an_index_or_a_column():
    days, y = np.arange(45292, 45332)[::-1], LINE[:40][::-1]
    with pytest.raises(ValueError, match="does not rise"):
        drift().fit(pd.Series(y, days))
    for frame in (pd.DataFrame, pl.DataFrame):
        with pytest.raises(ValueError, match=r"column 'date'.*newest first"):
            drift().fit(frame({"date": days}), y)
    model = ARIMA((0, 0, 0)).fit(pd.DataFrame({"stock": days}), y)
    assert_allclose(model.coef_, np.polyfit(days, y, 1)[0], rtol=1e-6)


@pytest.mark.parametrize("rows", [range(2019, 1979, -1), range(45331, 45291, -1)])
def test_dates_beside_such_labels_settle_the_order(rows):
    frame = pd.DataFrame({"when": DAYS[:40], "y": LINE[:40]}, rows)
    assert_allclose(drift().fit(frame[["when"]], frame["y"]).predict(1), next_value(40))


@pytest.mark.parametrize(
    "rows",
    [
        np.delete(np.arange(41), 7),
        np.delete(np.arange(1700, 1741), 7),
        np.delete(np.arange(45292, 45333), 7),
        1900 + np.resize([2, 5, 3, 1, 4], 40).cumsum(),
    ],
    ids=["from 0", "from 1700", "from 45292", "one shop among several"],
)
def test_the_row_numbers_of_a_filtered_frame_are_no_time(rows):
    assert stats.acf(on(rows)).values[1] == stats.acf(LINE[:40]).values[1]


def test_the_row_numbers_of_later_rows_may_pass_through_the_years():
    y = pd.Series(np.resize(LINE, 2000)).drop([5, 1900])
    assert np.isfinite(drift().fit(y[:1800]).score(y[1800:]))


@pytest.mark.parametrize("time", [DAYS[:40], range(40)], ids=["dates", "counts"])
@pytest.mark.parametrize("levels", [["series", "time"], ["time", "series"]])
def test_stacked_levels_are_sent_to_the_panel(time, levels):
    with pytest.raises(ValueError, match="PanelForecaster"):
        drift().fit(long(time).set_index(levels).sort_index()["y"])


def test_a_level_that_only_describes_the_dates_leaves_them_in_use():
    y = on(pd.MultiIndex.from_arrays([DAYS[:40].day_name(), DAYS[:40]])).iloc[np.r_[39:20:-1, 0]]
    forecast = drift().fit(y).forecast(1)
    assert_allclose(forecast.mean, next_value(40))
    assert forecast.index[0] == DAYS[40]


@pytest.mark.parametrize("form", ["%Y-%m", "%d.%m.%Y"])
def test_a_file_with_semicolons_and_decimal_commas_is_named(form):
    labels = pd.date_range("2020", periods=24, freq="MS").strftime(form)
    text = pd.Series(LINE[:24] / 10, labels).to_csv(sep=";", decimal=",")
    with pytest.raises(ValueError, match="sep=';'"):
        drift().fit(pd.read_csv(io.StringIO(text)))


def mistyped(dates, row, **fields):
    return dates.delete(row).insert(row % len(dates), dates[row].replace(**fields))


@pytest.mark.parametrize("year", [2204, 1024, 9999, 2042, 2025, 2023])
@pytest.mark.parametrize(("freq", "length"), [("D", 200), ("h", 500), ("B", 200), ("W", 30)])
def test_a_mistyped_year_is_named_before_the_gap_is_filled(year, freq, length):
    dates = pd.date_range("2024", periods=length, freq=freq, unit="s")
    dates = mistyped(dates, length // 2, year=year)
    for labels in (dates, dates.sort_values(), dates.to_period("h" if freq == "h" else "D")):
        for model in (AveragedARIMA(), AutoARIMA(24)):
            tracemalloc.start()
            try:
                with pytest.raises(ValueError, match=f"{year}-"):
                    model.fit(on(labels))
                peak = tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()
            assert peak < 400_000  # the days up to 2204 would take 525 kB as one array


@pytest.mark.parametrize("year", ["2204", "1024", "9999"])
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y"])
def test_a_mistyped_year_is_named_in_text(year, form):
    labels = DAYS.strftime(form).tolist()
    labels[100] = labels[100].replace("2024", year)
    with pytest.raises(ValueError, match=year):
        drift().fit(on(labels))


def test_other_slips_of_the_pen_are_named():
    hours = pd.date_range("2024", periods=500, freq="h", unit="s")
    a_day_of_them = hours[:240].append([hours[240:264] + pd.DateOffset(years=180), hours[264:]])
    for dates, named in [
        (mistyped(DAYS, -1, year=9999, month=12, day=31), "9999-12-31"),
        (mistyped(mistyped(DAYS, 50, year=1024), 100, year=2204), "1024-02-20"),
        (mistyped(hours, 250, month=4), "2024-04-11 10:00"),
        (a_day_of_them, "2204-01-11"),
    ]:
        with pytest.raises(ValueError, match=f"{named}.*mistyped"):
            drift().fit(on(dates))


def test_a_mistyped_year_does_not_move_a_model_in_update():
    model = drift().fit(on(DAYS[:100]))
    with pytest.raises(ValueError, match=r"2204-04-10.*mistyped"):
        model.update(on(mistyped(DAYS, 100, year=2204))[100:101])
    assert model.forecast(1).index[0] == DAYS[100]


@pytest.mark.parametrize(
    "is_open",
    [
        lambda days: days.year != 2022,
        lambda days: (days < "2021-03-01") | (days > "2023-09-10"),
        lambda days: days.month.isin([6, 7, 8]),
        lambda days: days.month.isin([6, 7, 8]) & (days <= "2022-06-01"),
        lambda days: (days.month == 7) & (days.day > 20),
    ],
    ids=["a year closed", "longer closed than open", "summers", "just reopened", "a festival"],
)
def test_a_real_gap_is_missing_values(is_open):
    days = pd.date_range("2021", periods=1000)
    y = on(days)[is_open(days)]
    forecast = drift().fit(y).forecast(1)
    assert_allclose(forecast.mean, y.iloc[-1] + 5, atol=0.1)
    assert forecast.index[0] == y.index[-1] + pd.Timedelta(days=1)


def test_a_long_lull_between_events_is_no_typing_error():
    days = np.r_[np.resize([40, 17, 63, 29, 51], 40), 2500].cumsum()
    with pytest.warns(TimeIndexWarning, match="no regular step"):
        model = drift().fit(on(DAYS[0] + pd.to_timedelta(days, "D")))
    assert_allclose(model.predict(1), next_value(41))


def test_a_stated_step_vouches_for_a_far_date():
    y = on(DAYS[:50].insert(0, pd.Timestamp("2014-01-01")))
    with pytest.raises(ValueError, match=r"2014-01-01 lies far.*asfreq"):
        drift().fit(y)
    assert drift().fit(y.asfreq("D")).forecast(1).index[0] == DAYS[50]


@pytest.mark.parametrize("length", [60, 366])
def test_days_that_were_parsed_month_first_are_refused(length):
    days = pd.date_range("2024", periods=length)
    parsed = pd.to_datetime(days.strftime("%d/%m/%Y"), format="mixed")
    for tool in TOOLS.values():
        with pytest.raises(ValueError, match=r"swapped.*dayfirst"):
            tool(on(parsed))
    with pytest.raises(ValueError, match=r"swapped.*dayfirst"):
        PanelForecaster(drift()).fit(long(parsed))


def test_swapped_days_show_even_after_sorting():
    parsed = pd.to_datetime(DAYS[:60].strftime("%d/%m/%Y"), format="mixed")
    with pytest.raises(ValueError, match=r"swapped.*dayfirst"):
        drift().fit(on(parsed).sort_index())


def test_integers_that_fit_no_one_calendar_are_refused():
    weeks = pd.date_range("2021-06-07", periods=60, freq="4D").strftime("%Y%U").astype(int).unique()
    with pytest.raises(ValueError, match="no one calendar"):
        PanelForecaster(drift()).fit(long(weeks))


CDC = [(2014, week) for week in range(23, 54)] + [(2015, week) for week in range(1, 30)]


def test_the_weeks_of_the_cdc_as_text():
    """In the CDC's calendar, week 30 of 2015 ended on 1 August."""
    y = on([f"{year} W{week}" for year, week in CDC])
    for model in (drift().fit(y), drift().fit(y[::-1]), drift().fit(y[:58]).update(y[58:])):
        assert_allclose(model.predict(1), next_value(60), atol=0.1)
        assert model.forecast(1).index[0] == pd.Timestamp("2015-08-01")
    found = PanelForecaster(drift()).fit(long(y.index)).forecast(1)
    assert_allclose(found["mean"], next_value(60))
    assert (found["time"] == "2015-08-01").all()


def test_the_weeks_of_the_cdc_as_integers():
    panel = PanelForecaster(drift()).fit(long([100 * year + week for year, week in CDC]))
    found = panel.forecast(24)
    assert_allclose(found["mean"][0], next_value(60))
    assert_allclose(found["std"][:24], drift().fit(LINE[:60]).forecast(24).std)
    assert found["time"][:24].tolist() == [*range(201530, 201553), 201601]


@pytest.mark.parametrize("last", [52, 53])
def test_a_new_year_tells_the_calendar_of_weeks(last):
    """2015 has 53 weeks in ISO 8601, and 52 for the CDC."""
    weeks = [*(f"2015-W{week}" for week in range(30, last + 1)), "2016-W01", "2016-W02"]
    assert_allclose(drift().fit(on(weeks)).predict(1), next_value(len(weeks)))


def test_years_and_weeks_as_levels():
    y = on(pd.MultiIndex.from_tuples(CDC, names=["YEAR", "WEEK"]))
    assert_allclose(drift().fit(y).predict(1), next_value(60))
    with pytest.raises(ValueError, match="sort_index"):
        drift().fit(y[::-1])


@pytest.mark.parametrize(
    ("labels", "following"),
    [
        (pd.date_range("2020-06-01", "2021-02-01", freq="W-MON").strftime("%G-%V"), "2021-02-08"),
        (pd.date_range("2020-06-01", "2021-06-07", freq="W-MON").strftime("%G-%V"), "2021-06-14"),
        (pd.date_range("2021-01-04", periods=18, freq="W-MON").strftime("%G-%V"), "2021-05-10"),
        ([f"{year}-{q}" for year in range(2018, 2022) for q in range(1, 5)][:-2], "2021Q3"),
    ],
)
def test_a_lone_later_label_is_read_as_the_training_labels_were(labels, following):
    y = on(labels)
    assert str(drift().fit(y[:-1]).update(y[-1:]).forecast(1).index[0]).startswith(following)


@pytest.mark.parametrize(
    ("zone", "start", "freq"),
    [
        ("Europe/Berlin", "2024-10-01", "h"),
        ("Europe/Berlin", "2024-10-24", "15min"),
        ("America/New_York", "2024-10-20", "h"),
        ("Australia/Sydney", "2024-04-01", "30min"),
    ],
)
@pytest.mark.parametrize("form", [None, "%d.%m.%Y %H:%M"])
def test_the_hour_that_a_clock_without_a_zone_repeats(zone, start, freq, form):
    dates = pd.date_range(start, periods=746, freq=freq, tz=zone).tz_localize(None)
    y = on(dates[:745].strftime(form) if form else dates[:745])
    models = [
        drift().fit(y),
        drift().fit(y[::-1]),
        drift().fit(y[:100]).update(y[100:]),
        PanelForecaster(drift()).fit(long(y.index)),
    ]
    for model in models:
        found = model.forecast(1)
        found = found if isinstance(found, pd.DataFrame) else found.to_frame().reset_index()
        assert_allclose(found["mean"], next_value(745), atol=0.05)
        assert found.select_dtypes("datetime").iloc[0, 0] == dates[745]
    assert backtest(drift(), y, initial=740)["mean"].notna().all()
    TOOLS["pipeline"](y)


def test_the_second_pass_through_that_hour_stands():
    dates = pd.date_range("2024-10-26", periods=28, freq="h", tz="Europe/Berlin").tz_localize(None)
    for y in (on(dates), on(dates)[::-1]):
        assert_allclose(ARIMA((0, 1, 0)).fit(y).predict(1), LINE[27])


@pytest.mark.parametrize("twice", ["2024-10-27 14:00", "2024-10-20 02:00"])
def test_no_clock_repeats_other_hours(twice):
    dates = pd.date_range("2024-10-15", periods=400, freq="h").insert(0, pd.Timestamp(twice))
    with pytest.raises(ValueError, match=f"{twice}:00 appears twice"):
        drift().fit(on(dates.sort_values()))


def test_a_day_that_starts_at_one_is_followed_by_midnight():
    days = pd.date_range("2024-07-01", "2024-09-20")
    y = on(days.tz_localize("America/Santiago", nonexistent="shift_forward"))
    assert list(drift().fit(y[:70]).forecast(3).index) == list(y.index[70:73])
    assert_array_equal(backtest(drift(), y, initial=65)["actual"], y[65:])


@pytest.mark.parametrize("zone", ["America/New_York", "Australia/Adelaide"])
@pytest.mark.parametrize(
    "spell",
    [str, lambda date: date.strftime("%d/%m/%Y %H:%M %z"), lambda date: pd.Timestamp(str(date))],
    ids=["iso", "day first", "objects"],
)
def test_times_with_offsets_keep_their_local_clock(zone, spell):
    hours = pd.date_range("2024-03-01", "2024-07-10", freq="h", tz=zone)
    X = pd.DataFrame(index=pd.Index([spell(hour) for hour in hours], dtype=object))
    marks = CalendarFeatures(events={"x": "2024-07-04"}).fit_transform(X)[:, 0]
    assert_array_equal(marks, hours.strftime("%m-%d") == "07-04")


def test_offsets_that_no_zone_has_are_instants():
    hours = pd.date_range("2024-03-01", periods=21, freq="h", tz="UTC")
    labels = [str(hour.tz_convert(f"Etc/GMT+{k % 3}")) for k, hour in enumerate(hours[:20])]
    assert drift().fit(on(labels)).forecast(1).index[0] == hours[20]
