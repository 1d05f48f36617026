"""Dates as text give what the same dates give when they are parsed and sorted with care."""

import io
import os
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from sk_arma import ARIMA, ARMAFeatures, AveragedARIMA, OneStepFeatures, PanelForecaster, stats
from sk_arma.exceptions import TimeIndexWarning
from sk_arma.model_selection import backtest

from support import spellings

V = 100 + 5 * np.arange(36) + np.random.default_rng(0).normal(size=36)
MONTHS = pd.date_range("2020-01-01", periods=39, freq="MS")


def fit(*arguments):
    return ARIMA((0, 1, 0), trend="drift").fit(*arguments)


EXPECTED = fit(V).predict(3)
CASES = [
    pytest.param(spell, pd.date_range("2019-11-25", periods=39, freq=freq), id=f"{freq} {name}")
    for freqs, family in [
        (("ME", "MS", "D"), spellings.DAYS),
        (("5h",), spellings.TIMES),
        (("MS",), spellings.MONTHS),
        (("QS",), spellings.QUARTERS),
        (("W-MON",), spellings.WEEKS),
    ]
    for freq in freqs
    for name, spell in family.items()
]


def stamps(index):
    index = pd.Index(index)
    return list(index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index)


@pytest.mark.parametrize(("spell", "dates"), CASES)
def test_a_series_in_any_spelling_newest_first(spell, dates):
    text = spell(dates[:36])[::-1].tolist()
    columns = {"when": text, "y": V[::-1]}
    for y in (pd.Series(V[::-1], text), pd.DataFrame(columns), pl.DataFrame(columns)):
        forecast = fit(y).forecast(3)
        assert_array_equal(forecast.mean, EXPECTED)
        assert stamps(forecast.index) == list(dates[36:])


@pytest.mark.parametrize(("spell", "dates"), CASES)
def test_a_long_panel_in_any_spelling_and_order(spell, dates):
    frame = pd.DataFrame(
        {"series": ["a"] * 36 + ["b"] * 36, "time": [*spell(dates[:36])] * 2, "y": np.r_[V, -V]}
    ).sample(frac=1, random_state=0)
    for data in (frame, pl.DataFrame(frame.to_dict("list"))):
        panel = PanelForecaster(ARIMA((0, 1, 0), trend="drift")).fit(data)
        result = panel.forecast(3).sort_values(["series", "time"])
        assert_allclose(result["mean"], np.r_[EXPECTED, -EXPECTED])
        assert stamps(result["time"]) == list(dates[36:]) * 2


@pytest.mark.parametrize(
    ("name", "target", "form", "following"),
    [
        ("us_gasoline", "Gasoline", "%m/%d/%Y", "2021-05-07"),
        ("uk_daily_flights", "Number of flights", "%d/%m/%Y", "2022-01-24"),
        ("bike_sharing_dataset_clean", "users", "%Y-%m-%d %H:%M:%S", "2013-01-01"),
        ("taxi_new_york_passengers", "#Passengers", "%Y-%m-%d %H:%M:%S", "2015-02-01"),
    ],
)
def test_files_as_they_are_published(extra_data, name, target, form, following):
    path = Path(os.environ["SK_ARMA_EXTRA_DATA"], "as_published", f"{name}.csv")
    y = pd.read_csv(path, index_col=0)[target]
    careful = y.set_axis(pd.to_datetime(y.index, format=form)).sort_index()
    found, expected = (AveragedARIMA().fit(each).forecast(5).to_frame() for each in (y, careful))
    assert_frame_equal(found, expected, check_exact=True)
    assert found.index[0] == pd.Timestamp(following)


def test_every_tool_reads_the_same_dates():
    clean = pd.Series(V, MONTHS[:36]).drop(MONTHS[7])
    text = clean.set_axis(clean.index.strftime("%d/%m/%Y"))[::-1]
    assert_array_equal(stats.acf(text).values, stats.acf(clean).values)
    options = {"initial": 8, "horizon": 2, "window": 8}  # each part alone could be read either way
    model = ARIMA((0, 1, 0))
    expected = backtest(model, clean, **options)
    for y in (text, text.reset_index(), pl.DataFrame({"": list(text.index), "y": list(text)})):
        assert_frame_equal(backtest(model, y, **options), expected)
    across = [ARMAFeatures(2).fit_transform(y.to_frame().T) for y in (text, clean)]
    assert_array_equal(*across)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%y/%m/%d"])
@pytest.mark.parametrize("freq", ["D", "MS"])
def test_later_rows_are_read_as_the_training_rows_were(form, freq):
    dates = pd.date_range("2019-12-28", periods=39, freq=freq)
    y = pd.Series(np.r_[V, 280, 285, 290], dates.strftime(form))
    expected = fit(V).update(y[36:38].to_numpy()).predict(1)
    assert_array_equal(
        fit(y[:36]).update(y[36:37]).update(y[37:38]).predict(y.index[38:]), expected
    )
    features = OneStepFeatures(ARIMA((0, 1, 0))).fit(y[:36])
    assert features.transform(y[36:38])[:, 0].tolist() == [V[-1], 280]
    long = y.rename_axis("time").reset_index(name="y").assign(series="a")
    panel = PanelForecaster(ARIMA((0, 1, 0), trend="drift")).fit(long[:36]).update(long[36:38])
    assert panel.forecast(1)["time"].tolist() == [dates[38]]


def test_later_text_is_read_on_the_step_of_parsed_dates():
    model = fit(pd.Series(V, MONTHS[:36]))
    assert_array_equal(model.predict(["01/03/2023"]), EXPECTED[2:])
    assert_array_equal(model.predict(["03/01/2023"]), EXPECTED[2:])


def test_dates_that_read_equally_well_both_ways_name_dayfirst():
    y = pd.Series(V[:12], MONTHS[:12].strftime("%d/%m/%Y"))
    with pytest.warns(TimeIndexWarning, match="dayfirst.*by position"):
        assert fit(y).forecast(1).index.tolist() == [12]
    long = y.rename_axis("time").reset_index(name="y").assign(series="a")
    for data in (y[::-1], y.drop("01/11/2020"), y.reset_index()):
        with pytest.raises(ValueError, match=r"two ways.*dayfirst"):
            fit(data)
    with pytest.raises(ValueError, match=r"two ways.*dayfirst"):
        PanelForecaster(ARIMA()).fit(long)


def test_readings_that_put_rows_at_different_steps_are_refused():
    """These are five working days in a row, or seven months of which two are absent."""
    y = pd.Series(V[:5], pd.bdate_range("2020", periods=5).strftime("%d/%m/%Y"))
    for data in (y, y.reset_index()):
        with pytest.raises(ValueError, match=r"'02/01/2020' may be.*dayfirst.*pd.to_datetime"):
            fit(data)


def test_a_later_label_that_may_be_either_of_two_steps_is_refused():
    model = fit(pd.Series(V, pd.date_range(end="2023-01-01", periods=36)))
    with pytest.raises(ValueError, match="dayfirst"):
        model.predict(["01/03/2023"])


def test_doubtful_training_rows_can_be_passed_again():
    frame = pd.DataFrame({"y": V[:12]}, MONTHS[:12].strftime("%d/%m/%Y"))
    with pytest.warns(TimeIndexWarning, match="dayfirst"):
        found = fit(frame).predict_one_step(frame)
    assert_array_equal(found, fit(V[:12]).predict_one_step(V[:12]))


@pytest.mark.parametrize("start", [1925, 1949, 1960, 1990, 2015])
def test_two_digit_years_make_one_run(start):
    dates = pd.date_range(str(start), periods=12 * 45, freq="MS")
    y = pd.Series(np.resize(V, len(dates)), dates.strftime("%b-%y"))
    model = fit(y[:-2][::-1]).update(y[-2:-1])
    assert model.forecast(1).index[0] == dates[-1]


def test_the_hour_24_ends_its_day():
    labels = [f"{day}/03/2021 {hour:02}:00" for day in (19, 20) for hour in range(1, 25)][-36:]
    assert fit(pd.Series(V, labels)[::-1]).forecast(1).index[0] == pd.Timestamp("2021-03-21 01:00")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%b-%y", "%YM%m", "years", "FY%Y"])
def test_a_row_of_totals_is_named(form):
    labels = [*map(str, range(1980, 2016))] if form == "years" else MONTHS[:36].strftime(form)
    with pytest.raises(ValueError, match="'Total' at position 36"):
        fit(pd.Series(np.r_[V, V.sum()], [*labels, "Total"]))


@pytest.mark.parametrize("labels", [MONTHS[:36].strftime("%d/%m/%Y"), range(1980, 2016)])
def test_rows_with_no_date_and_no_value_are_dropped(labels):
    X = np.random.default_rng(1).normal(size=36)
    clean = pd.DataFrame({"x": X, "y": V}, labels)
    frame = pd.read_csv(io.StringIO(clean.to_csv() + ",,\n,,\n"), index_col=0)
    assert_allclose(fit(frame["y"]).predict(3), EXPECTED)
    model, expected = fit(frame[["x"]], frame["y"]), fit(clean[["x"]], clean["y"])
    assert_allclose(model.residuals_, expected.residuals_)
    found = model.predict_one_step(frame[["x"]], frame["y"])
    assert_allclose(found, np.r_[expected.predict_one_step(clean[["x"]], clean["y"]), [np.nan] * 2])


@pytest.mark.parametrize(
    ("row", "label", "message"),
    [
        (35, "01/12/2022 (p)", r"'01/12/2022 \(p\)' at position .* Correct it"),
        (1, "30/02/2020", "'30/02/2020' at position .* Correct it"),
        (20, "2021-09-01", "'2021-09-01' at position .* Correct it"),
        (20, "31/08/2021", "2021-08-31 appears twice.* Combine or drop"),
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_a_flawed_label_among_dates_is_named(row, label, message, direction):
    labels = pd.date_range("2020", periods=36, freq="ME").strftime("%d/%m/%Y").tolist()
    labels[row] = label
    with pytest.raises(ValueError, match=message):
        fit(pd.Series(V, labels)[::direction])


@pytest.mark.parametrize("last", ["2021-W53", "2021Q5", "2021H3"])
def test_a_part_that_the_year_lacks_is_named(last):
    labels = [f"{year}{last[4:].rstrip('0123456789')}1" for year in range(2015, 2021)]
    with pytest.raises(ValueError, match=f"'{last}' at position 6"):
        fit(pd.Series(V[:7], [*labels, last]))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1980, 2016),
        pd.Index(np.arange(1980, 2016)),
        pd.Index(np.arange(1980, 2016), dtype=object),
        pd.Index(2000 + np.arange(36) / 12),
        pd.Index(MONTHS[:36].strftime("%Y%m").astype(int)),
        pd.Index(MONTHS[:36].strftime("%Y%m%d").astype(int)),
        pd.Index([str(year) for year in range(1980, 2016)]),
        pd.Index([f"FY{year}" for year in range(1980, 2016)]),
        pd.Index([f"{year}-{(year + 1) % 100:02}" for year in range(1980, 2016)]),
        pd.Index([f"{m} {y}" for y in range(2000, 2018) for m in ("printemps", "automne")]),
        pd.date_range("2021-12-10", periods=36).strftime("%b %d"),
        pd.MultiIndex.from_product([range(2020, 2023), range(1, 13)]),
        pd.MultiIndex.from_product([[2020], range(1, 37)]),
        pd.to_timedelta(np.arange(36), "min"),
        pd.IntervalIndex.from_breaks(MONTHS[:37]),
        *(MONTHS[:36].strftime(form) for form in ("%m-%y", "%y-%m", "%m%Y", "%d%m%Y", "%m%d%y")),
        *(
            pd.date_range("2021-01-10", periods=36).strftime(form)
            for form in ("%y%m%d", "%Y-%j", "%Y%m%d%H")
        ),
    ],
    ids=lambda index: repr(index[1]),
)
def test_labels_that_only_look_like_time_must_rise(index):
    y = pd.Series(V, index)
    assert fit(y).forecast(1).index.tolist() == [36]
    with pytest.raises(ValueError, match=r"not rise|newest first|not oldest first|go back"):
        fit(y[::-1])


@pytest.mark.parametrize(
    "labels",
    [
        [f"batch {k}" for k in range(36)],
        [f"Q{k}" for k in range(36)],
        [f"week {k}" for k in range(36)],
        [f"1.{k // 6}.{k % 6}" for k in range(36)],
        [f"{k // 6 + 1}-{k % 6 + 1}" for k in range(36)],
        [f"{k // 2:02}:{k % 2 * 30:02}" for k in range(36)],
        [f"{name} {k}" for k in range(12) for name in ("May", "Ann", "Joe")],
        [str(k * 100) for k in range(36)],
        [f"{k // 6 + 1:02}-{k % 6 + 1:02}" for k in range(36)],
        pd.interval_range(0, 36),
        range(36),
        range(500_001, 500_037),
        np.arange(36) * 100,
    ],
    ids=lambda labels: repr(labels[1]),
)
def test_other_labels_say_nothing_in_any_order(labels):
    shuffled = pd.Index(labels)[np.random.default_rng(0).permutation(36)]
    forecast = fit(pd.Series(V, shuffled)).forecast(3)
    assert_array_equal(forecast.mean, EXPECTED)
    assert forecast.index.tolist() == [36, 37, 38]


def test_unreadable_dates_are_never_passed_over():
    labels = pd.date_range("2020", periods=36, freq="h").strftime("%d/%m/%Y %H:%M EST")
    with pytest.raises(ValueError, match="look like dates but cannot be read"):
        fit(pd.Series(V, labels))


def test_a_caption_does_not_overrule_dates():
    ends = MONTHS[:36] + pd.offsets.MonthEnd()
    y = pd.Series(V, ends.strftime("%b-%y"))
    assert fit(y.to_frame().assign(end=ends)).forecast(1).index[0] == pd.Timestamp("2023-01-31")
    with pytest.raises(ValueError, match="disagree"):
        fit(ends, y)


@pytest.mark.parametrize("dates", [MONTHS[:18], MONTHS[:18].strftime("%b %Y"), range(2000, 2018)])
@pytest.mark.parametrize("tool", [fit, OneStepFeatures().fit])
def test_stacked_series_are_sent_to_the_panel(dates, tool):
    with pytest.raises(ValueError, match="PanelForecaster"):
        tool(pd.Series(V, pd.MultiIndex.from_product([["a", "b"], dates])))


def test_one_series_under_a_multi_index_keeps_its_dates():
    y = pd.Series(V, pd.MultiIndex.from_product([["a"], MONTHS[:36]]))[::-1]
    assert fit(y).forecast(3).to_frame()["mean"].to_dict() == dict(
        zip(MONTHS[36:], EXPECTED, strict=True)
    )


@pytest.mark.parametrize("first", [1, 100_101, 20_200_101])
def test_serial_numbers_that_count_down_say_nothing(first):
    labels = [f"{first + k:04}" for k in range(100)][::-1]
    assert fit(pd.Series(np.resize(V, 100), labels)).forecast(1).index.tolist() == [100]


def test_one_date_with_a_zone_among_others_is_named():
    labels = pd.Index([*MONTHS[:35], MONTHS[35].tz_localize("UTC")], dtype=object)
    with pytest.raises(ValueError, match=r"position 35.* time zone"):
        fit(pd.Series(V, labels))
