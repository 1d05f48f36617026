"""On a real local Spark, the forecasts are those of `PanelForecaster`."""

import datetime
import decimal
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyspark.sql import SparkSession, functions
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from sk_arma import ARIMA, AutoARIMA, FourierFeatures, PanelForecaster, make_forecast_pipeline
from sk_arma.datasets import load_macro
from sk_arma.integrations import forecast_spark

# pyspark leaves its sockets to the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore:unclosed <socket:ResourceWarning")

MACRO = load_macro()
GDP = MACRO["gdp"].to_numpy()
MODEL = ARIMA((1, 1, 0), trend="drift")
VALUES = ["mean", "std", "lower", "upper", "median"]
MONTHS = pd.date_range("2020-01-01", periods=27, freq="MS")


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.sql.shuffle.partitions": "2",
            "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
            # On so few rows, compiling and planning take longer than the work.
            "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
            "spark.sql.adaptive.enabled": "false",
            "spark.sql.codegen.wholeStage": "false",
        }
        session = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
        yield session
        session.stop()


@pytest.fixture(autouse=True)
def zone_with_clock_changes(spark):
    spark.conf.set("spark.sql.session.timeZone", "Europe/Berlin")


def long(times, short=20):
    """Return two series, of which the second ends early and lacks its sixth time."""
    first = pd.DataFrame({"series": "a", "time": times, "y": GDP[: len(times)]})
    second = first[:short].assign(series="b", y=GDP[100 : 100 + short]).drop(5)
    return pd.concat([first, second], ignore_index=True)


def shuffled(spark, frame, schema=None):
    """Return a Spark frame with the rows in no order, over three partitions."""
    frame = frame.sample(frac=1, random_state=0)
    rows = [
        [
            None if pd.isna(cell) else getattr(cell, "to_pydatetime", lambda c=cell: c)()
            for cell in row
        ]
        for row in frame.astype(object).to_numpy()
    ]
    return spark.createDataFrame(rows, schema or frame.columns.tolist()).repartition(3)


def collect(result, keys=("series", "time")):
    """Return the sorted rows. Arrow keeps the instants of timestamps, in UTC."""
    table = result.toArrow().to_pandas(integer_object_nulls=True)
    return table.sort_values(list(keys), ignore_index=True)


def assert_same(found, expected, keys=("series", "time")):
    expected = expected.sort_values(list(keys), ignore_index=True)
    assert found.columns.tolist() == [*expected.columns, "failure", "warning"]
    assert found["failure"].isna().all()
    for name in expected:
        if name in keys:
            assert found[name].tolist() == expected[name].tolist()
        else:
            assert_allclose(found[name], expected[name], rtol=1e-10)


WEEKS = [*range(202401, 202428)]
TIMES = {
    "dates": (MONTHS.date, "date", "date"),
    "timestamps without a zone": (MONTHS, "timestamp_ntz", "timestamp_ntz"),
    "a clock that does not change": (  # Berlin's skips 02:00 on this day
        pd.date_range("2024-03-31 01:45:07.000250", periods=27, freq="61s"),
        "timestamp_ntz",
        "timestamp_ntz",
    ),
    "ISO text": (MONTHS.strftime("%Y-%m-%d"), "string", "timestamp_ntz"),
    "names of months": (MONTHS.strftime("%b %Y"), "string", "timestamp_ntz"),
    "counts": (np.arange(101, 128), "tinyint", "bigint"),
    "month codes": (100 * MONTHS.year + MONTHS.month, "int", "bigint"),
    "whole floats": (np.arange(1990.0, 2017.0), "double", "bigint"),
}


@pytest.mark.parametrize("case", TIMES)
def test_each_type_of_time(spark, case):
    times, given, returned = TIMES[case]
    frame = long(times)
    result = forecast_spark(
        shuffled(spark, frame, f"series string, time {given}, y double"), MODEL, 3
    )
    assert dict(result.dtypes)["time"] == returned
    expected = PanelForecaster(MODEL).fit(frame).forecast(3)
    if returned == "date":
        expected["time"] = expected["time"].dt.date
    found = collect(result)
    assert_same(found, expected)
    assert found["warning"].isna().all()


@pytest.mark.parametrize(
    ("times", "following"),
    [
        (WEEKS, 202413),  # alone, the short series would be months
        (  # and here, months from January to December
            pd.date_range("2024-01-01", periods=27).strftime("%m/%d/%Y"),
            pd.Timestamp("2024-01-13"),
        ),
        (pd.period_range("2020Q1", periods=27, freq="Q").astype(str), pd.Timestamp("2023-01-01")),
    ],
    ids=["weeks", "month first", "quarters"],
)
def test_a_short_series_is_read_as_the_whole_column_is(spark, times, following):
    frame = long(times, short=12)
    found = collect(forecast_spark(shuffled(spark, frame), MODEL, 1))
    assert found["time"][1] == following
    assert found["warning"].isna().all()
    assert_allclose(found[VALUES], PanelForecaster(MODEL).fit(frame).forecast(1)[VALUES])


def test_dates_may_lie_beyond_the_nanoseconds_of_pandas(spark):
    years = [datetime.date(year, 1, 1) for year in range(1500, 1528)]
    found = forecast_spark(shuffled(spark, long(years[:27])), ARIMA((0, 1, 0)), 1).collect()
    assert sorted(row[:3] for row in found) == [
        ("a", years[27], pytest.approx(GDP[26])),
        ("b", years[20], pytest.approx(GDP[119])),
    ]


def test_days_and_months_that_nothing_settles_fail_their_series(spark):
    days = [f"01/{number:02}/2024" for number in range(1, 10)]
    found = forecast_spark(shuffled(spark, long(days, short=9)), MODEL, 1).collect()
    assert ["dayfirst" in row["failure"] for row in found] == [True, True]


@pytest.mark.parametrize(
    ("setting", "zone", "start", "step"),
    [
        ("Europe/Berlin", "Europe/Berlin", "2024-10-26 07:00", "h"),  # 02:00 comes twice
        ("Europe/Berlin", "Europe/Berlin", "2024-03-03", "D"),  # a day of 23 hours is forecast
        ("GMT-03:30", "-03:30", "2020-01-01", "MS"),
    ],
)
def test_timestamps_follow_the_sessions_clock(spark, setting, zone, start, step):
    spark.conf.set("spark.sql.session.timeZone", setting)
    times = pd.date_range(start, periods=30, freq=step, tz=zone)
    frame = long(times[:27], short=19)
    result = forecast_spark(shuffled(spark, frame), MODEL, 3)
    assert dict(result.dtypes)["time"] == "timestamp"
    found = collect(result)
    assert found["time"].tolist() == [*times[27:], *times[19:22]]
    assert_same(found, PanelForecaster(MODEL).fit(frame).forecast(3))


def test_text_with_offsets_keeps_its_instants(spark):
    times = pd.date_range("2024-03-30 02:00", periods=28, freq="h", tz="Europe/Berlin")
    frame = long([time.isoformat() for time in times[:27]])
    found = collect(forecast_spark(shuffled(spark, frame), MODEL, 1))
    assert found["time"].tolist() == [times[27], times[20]]


def test_several_ids_keep_their_types_and_values(spark):
    twice = pd.date_range("2024-10-27 00:30", periods=2, freq="h", tz="UTC")  # 02:30 in Berlin
    ids = ["store.no", "Mean", "opened", "day", "size"]
    common = [2**60 + 1, "ü"]
    keys = [(*common, at, datetime.date(2020, 1, 1), decimal.Decimal("1.50")) for at in twice]
    keys.append((2**60 + 2, *keys[0][1:]))
    rows = [(*key, t, GDP[30 * i + t]) for i, key in enumerate(keys) for t in range(20)]
    frame = pd.DataFrame(rows, columns=[*ids, "t", "y"])
    schema = "`store.no` long, Mean string, opened timestamp, day date, size decimal(4, 2), "
    schema += "t int, y double"
    given = shuffled(spark, frame, schema)
    options = {"id_col": ids, "time_col": "t"}
    result = forecast_spark(given, MODEL, 2, level=[0.8, 0.975], **options)
    assert result.dtypes[:5] == given.dtypes[:5]
    expected = PanelForecaster(MODEL, **options).fit(frame).forecast(2, level=[0.8, 0.975])
    assert_same(collect(result, [*ids, "t"]), expected, [*ids, "t"])


@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamp_ntz", "string", "int"])
def test_a_failed_series_is_a_row_with_its_reason(spark, kind):
    times = np.arange(27) if kind == "int" else MONTHS.strftime("%Y-%m-%d")
    good = long(times).query("series == 'a'").astype(object)
    good.loc[7, "y"] = None
    bad = {
        "twice": (pd.concat([good, good[:1]]), "twice|more than once"),
        "no time": (good.assign(time=good["time"].mask(good.index == 3)), "no date|missing"),
        "no values": (good.assign(y=None), "all NaN"),
        None: (good, "no id"),
    }
    if kind == "string":
        bad["words"] = (good.assign(time=["Total", *times[1:]]), "Total")
    frame = pd.concat([good, *(rows.assign(series=name) for name, (rows, _) in bad.items())])
    given = shuffled(spark, frame).withColumn("time", functions.col("time").cast(kind))
    result = forecast_spark(given, MODEL, 2).collect()
    failed = {row["series"]: row for row in result if row["failure"] is not None}
    assert failed.keys() == bad.keys() and len(result) == len(bad) + 2
    for name, (_, reason) in bad.items():
        assert pd.Series(failed[name]["failure"]).str.contains(reason).item(), failed[name]
        assert [failed[name][column] for column in ["time", *VALUES]] == [None] * 6
    means = [row["mean"] for row in sorted(row for row in result if row["series"] == "a")]
    assert_allclose(means, ARIMA((1, 1, 0), trend="drift").fit(good["y"]).predict(2))


@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamp_ntz", "string"])
def test_a_date_in_9999_does_not_stop_the_other_series(spark, kind):
    frame = long(MONTHS.strftime("%Y-%m-%d"))
    frame.loc[frame.index[-1], "time"] = "9999-12-01"
    given = shuffled(spark, frame).withColumn("time", functions.col("time").cast(kind))
    result = forecast_spark(given, MODEL, 1).select("mean", "failure", "warning").orderBy("series")
    good, bad = result.collect()
    assert good["mean"] == pytest.approx(ARIMA((1, 1, 0), trend="drift").fit(GDP[:27]).predict(1))
    assert bad["failure"] or bad["warning"]


def test_dates_with_no_step_give_forecasts_without_a_time(spark):
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(27) ** 2, unit="D")
    found = collect(forecast_spark(shuffled(spark, long(days.date)), MODEL, 1))
    assert found["time"].isna().all() and found["warning"].notna().all()
    assert_allclose(found["mean"][0], ARIMA((1, 1, 0), trend="drift").fit(GDP[:27]).predict(1))


def test_a_warning_stays_with_its_series(spark):
    frame = long(MONTHS.date)
    frame.loc[frame["series"] == "b", "y"] = 42.0
    found = collect(forecast_spark(shuffled(spark, frame), AutoARIMA(), 1))
    assert found["warning"].isna().tolist() == [True, False]
    assert "constant" in found["warning"][1] and found["mean"][1] == 42


def test_future_regressors_come_in_rows_without_a_target(spark):
    frame = long(MONTHS.date).assign(note="unused")
    frame["price"] = MACRO["unemployment"].to_numpy()[: len(frame)]
    future = frame.groupby("series").tail(2)
    options = {"target_col": "y", "feature_cols": ["price"]}
    panel = PanelForecaster(MODEL, **options).fit(frame.drop(future.index))
    expected = panel.forecast(X=future.drop(columns="y"))
    without = frame.query("series == 'a'").assign(series="c")
    frame.loc[future.index, "y"] = np.nan
    given = shuffled(spark, pd.concat([frame, without])).withColumns(
        {name: functions.col(name).cast("decimal(12, 4)") for name in ("y", "price")}
    )
    found = collect(forecast_spark(given, MODEL, 2, **options))
    assert_same(found[:4], expected.assign(time=expected["time"].dt.date))
    assert "future values" in found["failure"][4]


def test_a_forecast_pipeline_gets_the_dates(spark):
    pipe = make_forecast_pipeline(FourierFeatures("365.25D", 1), MODEL)
    frame = long(MONTHS)
    given = shuffled(spark, frame, "series string, time timestamp_ntz, y double")
    assert_same(
        collect(forecast_spark(given, pipe, 3)), PanelForecaster(pipe).fit(frame).forecast(3)
    )


def test_a_search_over_a_pipeline_with_categories(spark):
    search = GridSearchCV(
        make_pipeline(OneHotEncoder(drop="first", sparse_output=False), ARIMA()),
        {"arima__order": [(0, 1, 0), (1, 1, 0)]},
        cv=TimeSeriesSplit(2),
        error_score="raise",
    )
    frame = long(np.arange(27)).assign(offer=lambda rows: np.where(rows["time"] % 3, "no", "yes"))
    future = frame.groupby("series").tail(2)
    panel = PanelForecaster(search, target_col="y").fit(frame.drop(future.index))
    frame.loc[future.index, "y"] = np.nan
    result = forecast_spark(shuffled(spark, frame), search, 2, target_col="y")
    assert_same(collect(result), panel.forecast(X=future.drop(columns="y")))


@pytest.mark.parametrize(
    ("names", "keys"),
    [(["unique_id", "ds", "y"], ["unique_id", "ds"]), (["series", "day", "n"], ["series", "time"])],
)
def test_columns_are_found_as_in_a_panel(spark, names, keys):
    frame = long(MONTHS).set_axis(names, axis=1)
    schema = "{} string, {} timestamp_ntz, {} double".format(*names)
    found = collect(forecast_spark(shuffled(spark, frame, schema), MODEL, 2), keys)
    assert_same(found, PanelForecaster(MODEL).fit(frame).forecast(2), keys)


@pytest.mark.parametrize("kind", ["date", "int", "string"])
def test_an_empty_frame_gives_no_rows(spark, kind):
    empty = spark.createDataFrame([], f"series int, time {kind}, y double")
    assert forecast_spark(empty, MODEL, 2).collect() == []


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"frame": long(MONTHS)}, TypeError, "pyspark.sql.DataFrame"),
        ({"estimator": Ridge()}, TypeError, "forecaster of one series"),
        ({"steps": 0}, ValueError, "steps"),
        ({"level": 95}, ValueError, "fraction"),
        ({"id_col": None}, ValueError, "id_col is 'series'"),
        ({"id_col": ["shop", "item"]}, ValueError, "'item' is none"),
        ({"time_col": None}, ValueError, "rows have no order"),
        ({"time_col": "week"}, ValueError, "no such column"),
        ({"time_col": "open"}, TypeError, "type boolean"),
        ({"time_col": "price"}, ValueError, "must hold dates"),
        ({"target_col": None}, ValueError, "target_col"),
        ({"feature_cols": ["cost"]}, ValueError, "'cost'"),
    ],
)
def test_bad_arguments_are_refused_before_any_fit(spark, change, error, message):
    frame = spark.createDataFrame([("a", 1, 2.0, 0.5, True)], ["shop", "t", "y", "price", "open"])
    options = {"id_col": "shop", "time_col": "t", "target_col": "y"}
    with pytest.raises(error, match=message):
        forecast_spark(**{"frame": frame, "estimator": MODEL, "steps": 1} | options | change)


def test_a_zone_that_only_java_knows_is_refused(spark):
    spark.conf.set("spark.sql.session.timeZone", "PST")
    frame = spark.createDataFrame([], "series int, time timestamp, y double")
    with pytest.raises(ValueError, match="Set it to a region"):
        forecast_spark(frame, MODEL, 1)


def test_the_manual_and_the_docstring(spark, run_manual, run_docstring):
    assert run_manual("Spark", spark=spark)["forecasts"].where("failure is null").count() == 8
    failed, tried = run_docstring(forecast_spark, spark=spark)
    assert tried and not failed
