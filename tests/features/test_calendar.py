"""CalendarFeatures, against dates that can be read off a calendar."""

import calendar
import datetime
import pickle
import sys

import holidays
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from sk_arma import ARIMA, AutoARIMA, AveragedARIMA, CalendarFeatures
from sk_arma.exceptions import RegressorWarning, TimeIndexWarning
from sk_arma.features import _calendar
from sk_arma.features._special_days import public_holidays

DAYS = pd.date_range("2021-01-01", "2023-12-31")
MONTHS = pd.date_range("2012-01-01", "2019-12-01", freq="MS")


def features(dates, *args, **options):
    transformer = CalendarFeatures(*args, **options).set_output(transform="pandas")
    return transformer.fit_transform(pd.DataFrame(index=dates))


def marked(column):
    """Return the dates at which a column of indicators is 1."""
    assert set(column) <= {0, 1}
    return [str(date)[:10] for date in column.index[column == 1]]


@parametrize_with_checks([CalendarFeatures()])
def test_sklearn_checks(estimator, check):
    check(estimator)


def test_the_federal_holidays_of_2021():
    table = features(DAYS[:365], "US")
    assert list(table) == ["holiday"]
    expected = "01-01 01-18 02-15 05-31 06-18 06-19 07-04 07-05 09-06 10-11 11-11 11-25"
    expected += " 12-24 12-25 12-31"
    assert marked(table["holiday"]) == [f"2021-{day}" for day in expected.split()]


def test_a_holiday_seen_in_two_years_has_a_column_and_a_single_one_does_not():
    table = features(DAYS, "GB", "ENG")
    assert marked(table["holiday_good_friday"]) == ["2021-04-02", "2022-04-15", "2023-04-07"]
    assert marked(table["holiday_christmas_day"]) == ["2021-12-25", "2022-12-25", "2023-12-25"]
    funeral = table.loc["2022-09-19"]
    assert list(funeral.index[funeral == 1]) == ["holiday"]
    assert "holiday_easter_monday" in table
    assert "holiday_easter_monday" not in features(DAYS, "GB", "SCT")


def test_a_holiday_is_not_seen_where_the_target_is_missing():
    y = pd.Series(1.0, DAYS).mask((DAYS.month == 12) & (DAYS.day == 25))
    names = CalendarFeatures("GB").fit(DAYS, y).get_feature_names_out()
    assert "holiday_christmas_day" not in names
    assert "holiday_boxing_day" in names


def test_a_lunar_holiday_keeps_its_column_where_its_date_is_estimated():
    fitted = CalendarFeatures("TR").set_output(transform="pandas").fit(DAYS)
    later = fitted.transform(pd.DataFrame(index=pd.date_range("2040-01-01", "2040-12-31")))
    assert later["holiday_eid_al_fitr"].sum() == 3


def test_names_do_not_follow_the_locale(monkeypatch):
    for variable in ("LANGUAGE", "LC_ALL", "LANG"):
        monkeypatch.setenv(variable, "uk")
    assert "holiday_good_friday" in features(DAYS, "DE")


def test_each_day_of_a_window_has_a_column_and_a_run_of_days_has_one_eve():
    fair = pd.date_range("2021-06-10", "2021-06-12")
    table = features(DAYS, events={"fair": fair}, window=(2, 1))
    assert {name: marked(table[name]) for name in table} == {
        "fair": ["2021-06-10", "2021-06-11", "2021-06-12"],
        "fair_before1": ["2021-06-09"],
        "fair_before2": ["2021-06-08"],
        "fair_after1": ["2021-06-13"],
    }


def test_a_window_reaches_into_the_next_year():
    fitted = CalendarFeatures("DE", window=(1, 0)).fit(DAYS[:200])
    assert_array_equal(fitted.transform(["2030-12-30", "2030-12-31"]), [[0, 0], [0, 1]])


@pytest.mark.parametrize(
    "dates",
    [
        "2021-03-14",
        ["14 Mar 2021"],
        datetime.date(2021, 3, 14),
        np.array(["2021-03-14", "2021-03-14"], dtype="M8[D]"),
        pd.Series([pd.Timestamp("2021-03-14 23:00", tz="America/New_York")]),
        pd.Period("2021-03-14"),
        pl.Series([datetime.date(2021, 3, 14)]),
    ],
    ids=lambda dates: type(dates).__name__,
)
def test_events_of_every_kind(dates):
    assert marked(features(DAYS, events={"pi": dates})["pi"]) == ["2021-03-14"]


def test_hours_follow_the_clock_of_the_training_dates():
    hours = pd.date_range("2024-03-29", "2024-04-03", freq="h", tz="Europe/Berlin")
    fitted = CalendarFeatures(events={"change": "2024-03-31"}).fit(hours)
    expected = (hours.day == 31)[:, None]
    assert expected.sum() == 23
    assert_array_equal(fitted.transform(hours), expected)
    assert_array_equal(fitted.transform(hours.tz_convert("UTC")), expected)
    with pytest.raises(ValueError, match="tz_localize"):
        fitted.transform(hours.tz_localize(None))


@pytest.mark.parametrize(
    ("dates", "row", "first", "last"),
    [
        (pd.date_range("2024-01", periods=9, freq="MS"), 1, "2024-02-01", "2024-02-29"),
        (pd.date_range("2024-01", periods=9, freq="ME"), 1, "2024-02-01", "2024-02-29"),
        (pd.date_range("2024-01", periods=9, freq="BME"), 2, "2024-03-01", "2024-03-31"),
        (pd.date_range("2024-01", periods=9, freq="BMS"), 5, "2024-06-01", "2024-06-30"),
        (pd.date_range("2024-01", periods=9, freq="WOM-3FRI"), 1, "2024-02-01", "2024-02-29"),
        (pd.date_range("2024-01", periods=9, freq="QS"), 1, "2024-04-01", "2024-06-30"),
        (pd.date_range("2024-01", periods=9, freq="QE"), 0, "2024-01-01", "2024-03-31"),
        (MONTHS[1::3] + pd.Timedelta(days=14), 0, "2012-01-01", "2012-03-31"),
        (pd.date_range("2024-01", periods=9, freq="YE-JUN"), 0, "2023-07-01", "2024-06-30"),
        (pd.date_range("2024-01", periods=9, freq="SMS"), 1, "2024-01-15", "2024-01-31"),
        (pd.date_range("2024-01", periods=9, freq="SME"), 1, "2024-01-16", "2024-01-31"),
        (pd.date_range("2024-01", periods=9, freq="7D"), 1, "2024-01-08", "2024-01-14"),
        (pd.date_range("2024-01", periods=9, freq="W-SUN"), 0, "2024-01-01", "2024-01-07"),
        (pd.date_range("2024-01", periods=9, freq="4W-SUN"), 1, "2024-01-08", "2024-02-04"),
        (pd.date_range("2024-01", periods=9, freq="B"), 4, "2024-01-05", "2024-01-05"),
        (pd.period_range("2024-01", periods=9, freq="M"), 1, "2024-02-01", "2024-02-29"),
        (pd.period_range("2024Q1", periods=9, freq="Q-MAR"), 0, "2023-04-01", "2023-06-30"),
        (pd.period_range("2024-01-07", periods=9, freq="W-SAT"), 0, "2024-01-07", "2024-01-13"),
        (pd.period_range("2024-01", periods=30, freq="h"), 25, "2024-01-02", "2024-01-02"),
    ],
)
@pytest.mark.parametrize("is_declared", [True, False])
def test_the_days_of_a_step(dates, row, first, last, is_declared):
    inside = pd.date_range(first, last)
    outside = [inside[0] - pd.Timedelta(days=1), inside[-1] + pd.Timedelta(days=1)]
    dates = dates if is_declared else pd.Index(list(dates))
    table = features(dates, events={"inside": inside, "outside": outside})
    assert table.iloc[row].tolist() == [len(inside), 0]


def test_a_long_step_counts_the_window_and_no_day_twice():
    table = features(MONTHS, events={"sale": ["2015-02-27", "2015-03-01"]}, window=(1, 2))
    assert table["sale"][table["sale"] > 0].to_dict() == {MONTHS[37]: 3, MONTHS[38]: 3}
    # Both days of Christmas 2021 fell at a weekend, and were made up for on the 27th and 28th.
    assert features(pd.period_range("2021-01", "2021-12", freq="M"), "GB").iloc[-1, 0] == 2


def test_easter_is_shared_between_months():
    easter = features(MONTHS, easter=True)["easter"]
    # Easter Sunday was on 31 March 2013, 20 April 2014, 27 March 2016 and 1 April 2018.
    found = [easter[f"{year}-03" : f"{year}-04"].tolist() for year in (2013, 2014, 2016, 2018)]
    assert found == [[3, 1], [0, 4], [4, 0], [2, 2]]
    assert easter.sum() == 4 * 8


def test_trading_days_are_contrasts_with_sunday():
    table = features(MONTHS, trading_days=True)
    assert list(table)[::5] == ["trading_monday", "trading_saturday"]
    counts = np.array(
        [np.count_nonzero(calendar.monthcalendar(m.year, m.month), 0) for m in MONTHS]
    )
    assert_array_equal(table, counts[:, :6] - counts[:, 6:])


def test_monthly_columns_survive_a_seasonal_difference():
    table = features(MONTHS, "GB", "ENG", trading_days=True, easter=True)
    assert "holiday_christmas_day" not in table
    assert np.linalg.matrix_rank(table.diff(12).diff().dropna()) == table.shape[1]
    assert features(MONTHS, "US").shape == (96, 0)


def test_dates_in_every_container_and_order():
    transformer = CalendarFeatures("US", window=(1, 1))
    expected = clone(transformer).fit_transform(DAYS)
    for X in (
        pd.DataFrame({"when": DAYS.strftime("%d/%m/%Y"), "shop": "north"}),
        pl.DataFrame({"when": list(DAYS.date), "price": np.ones(len(DAYS))}),
        pd.Series(1.0, DAYS.to_period("D")),
        DAYS.tz_localize("Asia/Tokyo"),
        DAYS.to_numpy(),
    ):
        assert_array_equal(clone(transformer).fit_transform(X), expected)
    rows = np.random.default_rng(0).permutation(2 * len(DAYS)) % len(DAYS)
    assert_array_equal(transformer.fit_transform(DAYS[rows]), expected[rows])
    restored = pickle.loads(pickle.dumps(transformer)).set_output(transform="polars")
    assert restored.transform(DAYS).columns == list(transformer.get_feature_names_out())
    assert_array_equal(restored.transform(DAYS).to_numpy(), expected)


def test_a_blank_row_gets_nan_and_irregular_dates_their_own_days():
    X = pd.DataFrame({"y": [1, 2, 3, np.nan]}, pd.DatetimeIndex([*DAYS[:3], None]))
    assert_array_equal(CalendarFeatures("US").fit_transform(X).ravel(), [1, 0, 0, np.nan])
    with pytest.warns(TimeIndexWarning, match="no regular step"):
        table = features(DAYS[[0, 5, 17, 40, 101]], "US")
    assert marked(table["holiday"]) == ["2021-01-01", "2021-01-18"]


def test_newest_first_in_a_column_is_refused():
    with pytest.raises(ValueError, match="CalendarFeatures does not pass on"):
        CalendarFeatures("US").fit(pd.DataFrame({"when": DAYS[::-1]}), np.ones(len(DAYS)))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    freq=st.sampled_from(["12h", "D", "B", "W", "W-MON", "MS", "QE"]),
    start=st.dates(datetime.date(1980, 1, 1), datetime.date(2030, 1, 1)),
    window=st.tuples(st.integers(0, 3), st.integers(0, 3)),
    cut=st.integers(1, 59),
    seed=st.integers(0, 99),
)
def test_a_row_depends_on_its_date_alone(freq, start, window, cut, seed):
    dates = pd.date_range(start, periods=60, freq=freq)
    X, other = (pd.DataFrame(v, dates) for v in np.random.default_rng(seed).normal(size=(2, 60)))
    transformer = CalendarFeatures("US", window=window, easter=True)
    whole = clone(transformer).fit(X[:40], X[0][:40]).transform(X)
    transformer.fit(other[:40], other[0][:40])
    assert_array_equal(transformer.transform(other[:cut]), whole[:cut])
    assert_array_equal(transformer.transform(other[cut:]), whole[cut:])


@pytest.mark.parametrize(
    ("freq", "start", "model"),
    [
        ("h", "2023-11-01", ARIMA((0, 0, 0), (0, 1, 1, 24))),
        ("D", "2023-05-01", AveragedARIMA(7)),  # it has seen no Christmas
        ("D", "2021-01-01", AutoARIMA(7)),
        ("B", "2021-01-01", AutoARIMA(5)),
        ("W-SAT", "2020-01-01", AutoARIMA()),
    ],
)
def test_a_pipeline_forecasts_christmas_without_a_warning(freq, start, model):
    dates = pd.date_range(start, "2023-12-30", freq=freq)
    days_off = pd.DatetimeIndex(
        list(holidays.US(years=range(2019, 2025), observed=freq != "W-SAT"))
    )
    span = range(7 if freq == "W-SAT" else 1)
    truth = 100 - 30 * sum((dates.normalize() - pd.Timedelta(days=k)).isin(days_off) for k in span)
    y = pd.Series(truth + np.random.default_rng(0).normal(0, 0.3, len(dates)), dates)
    X, n = pd.DataFrame(index=dates), np.count_nonzero(dates < "2023-12-20")
    pipe = make_pipeline(CalendarFeatures("US"), model).set_output(transform="pandas")
    assert truth[n:].min() == 70
    assert_allclose(pipe.fit(X[:n], y[:n]).predict(X[n:]), truth[n:], atol=1.5)


@pytest.mark.parametrize("country", ["US", "GB"])
def test_a_monthly_pipeline_moves_easter(country):
    truth = 100.0 + 5 * MONTHS.month.to_numpy() + 4 * features(MONTHS, easter=True)["easter"]
    y, X = truth + np.random.default_rng(0).normal(0, 0.1, 96), pd.DataFrame(index=MONTHS)
    transformer = CalendarFeatures(country, trading_days=True, easter=True)
    pipe = make_pipeline(transformer, ARIMA((0, 0, 0), (0, 1, 0, 12)))
    pipe.set_output(transform="pandas").fit(X[:84], y[:84])
    assert_allclose(pipe.predict(X[84:]), truth[84:], atol=1)


def test_the_forecaster_says_if_no_holiday_was_seen():
    y = pd.Series(np.random.default_rng(0).normal(size=50), pd.date_range("2023-03-01", periods=50))
    with pytest.warns(RegressorWarning, match="holiday"):
        pipe = make_pipeline(CalendarFeatures("US"), ARIMA()).set_output(transform="pandas")
        pipe.fit(y.to_frame(), y)


@pytest.mark.parametrize(
    ("options", "X", "message"),
    [
        ({"country": "Narnia"}, DAYS, "list_supported_countries"),
        ({"country": "GB", "subdivision": "Kent"}, DAYS, "'ENG'.*got 'Kent'"),
        ({"subdivision": "ENG"}, DAYS, "country must be"),
        ({"country": "DE"}, pd.date_range("1900", periods=9), "known from .* reaches 1900"),
        ({"country": "US"}, pd.date_range("2200", periods=9), "known from .* reaches 2200"),
        ({"events": ["2021-01-01"]}, DAYS, "map names to dates"),
        ({"events": {"sale": "soon"}}, DAYS, "sale"),
        ({"events": {"sale": [2021]}}, DAYS, "sale"),
        ({"events": {"sale": []}}, DAYS, "sale"),
        ({"events": {"sale": ["2021-01-01", None]}}, DAYS, "sale"),
        ({"events": {"sale": ["2021-01-01", "2021-02-30"]}}, DAYS, "2021-02-30"),
        ({"events": {"easter": "2021-01-01"}, "easter": True}, DAYS, "Rename that event"),
        ({"window": 2}, DAYS, "days before and the days after"),
        ({"window": (-1, 1)}, DAYS, "at least 0"),
        ({"window": (0, 10**6)}, DAYS, "limit"),
        ({"easter": 8}, DAYS, "True or False"),
        ({"trading_days": True}, DAYS, "such as a month"),
        ({"trading_days": True}, DAYS[::14], "such as a month"),
        ({"easter": True}, np.ones((9, 1)), "needs dates"),
        ({"easter": True}, DAYS[:0], "needs dates"),
    ],
)
def test_bad_input_is_named(options, X, message):
    with pytest.raises(ValueError, match=message):
        CalendarFeatures(**options).fit(X)


def test_later_dates_must_be_on_a_long_step():
    with pytest.raises(ValueError, match="not on the step"):
        CalendarFeatures(easter=True).fit(MONTHS).transform(DAYS)


def test_only_a_country_needs_the_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "holidays", None)
    assert features(DAYS, easter=True)["easter"].sum() == 12
    with pytest.raises(ImportError, match=r"pip install '.\[holidays\]'"):
        CalendarFeatures("US").fit(DAYS)


def test_a_holiday_that_the_package_renames_is_not_silently_zero(monkeypatch):
    fitted = CalendarFeatures("US").fit(DAYS)

    def renamed(self, date):
        return self[date].replace("Labor", "Labour").split("; ")

    monkeypatch.setattr(holidays.HolidayBase, "get_list", renamed)
    monkeypatch.setattr(_calendar, "public_holidays", public_holidays.__wrapped__)  # a new session
    with pytest.raises(ValueError, match=r"labor_day.*Fit again"):
        fitted.transform(DAYS)
