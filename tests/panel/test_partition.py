import warnings

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

from sk_arma import ARIMA, PanelForecaster
from sk_arma.panel import _partition, forecast_partition

from support.panels import long_frame, wide_frame, with_price

LONG = long_frame(wide_frame())
NAMES = {"id_col": "shop", "time_col": "month"}


def test_it_gives_the_panel_forecast():
    result = forecast_partition(LONG, ARIMA(), 3, level=0.5, **NAMES)
    expected = PanelForecaster(ARIMA(), **NAMES).fit(LONG).forecast(3, level=0.5)
    assert_frame_equal(result.iloc[:, :7], expected, check_exact=True)
    assert result[["failure", "warning"]].isna().all(axis=None)


def test_failures_and_warnings_are_columns():
    frame = long_frame(wide_frame(3).assign(s0=np.nan, s1=42.0))
    result = forecast_partition(frame, ARIMA(), 2, **NAMES)
    assert result["shop"].tolist() == ["s0", "s1", "s1", "s2", "s2"]
    assert "all NaN" in result["failure"][0]
    assert result.iloc[0, 1:6].isna().all()
    assert result["failure"].notna().tolist() == [True, False, False, False, False]
    assert result["warning"].notna().tolist() == [False, True, True, False, False]


def test_a_missing_id_or_time_does_not_stop_the_partition():
    frame = LONG.assign(shop=LONG["shop"].mask(LONG.index >= 180), month=LONG["month"].shift())
    result = forecast_partition(frame[:60].merge(frame[180:], "outer"), ARIMA(), 2, **NAMES)
    assert result["failure"].str.extract("(NaT|no id)")[0].tolist() == ["NaT", "no id"]


def test_future_regressors_are_the_last_rows():
    frame = with_price(LONG)
    is_past = frame["month"] < "2019-11-01"
    panel = PanelForecaster(ARIMA(), target_col="sales", **NAMES).fit(frame[is_past])
    masked = frame.assign(sales=frame["sales"].where(is_past))
    result = forecast_partition(masked, ARIMA(), 2, target_col="sales", **NAMES)
    assert_frame_equal(result.iloc[:, :7], panel.forecast(X=frame[~is_past]), check_exact=True)
    refused = forecast_partition(masked, ARIMA(), 3, target_col="sales", **NAMES)
    assert refused["failure"].str.contains("must end with 3 rows").tolist() == [True] * 4


@pytest.mark.parametrize(
    "month",
    [LONG["month"], LONG["month"].dt.tz_localize("UTC"), np.tile(np.arange(60), 4)],
    ids=["dates", "zone", "integers"],
)
def test_types_do_not_depend_on_the_values(month):
    frame = LONG.assign(month=month)
    full, failed, empty = (
        forecast_partition(rows, ARIMA(), 2, **NAMES) for rows in (frame, frame[:1], frame[:0])
    )
    assert (len(full), len(failed), len(empty)) == (8, 1, 0)
    assert_series_equal(failed.dtypes, full.dtypes)
    assert_series_equal(empty.dtypes, full.dtypes)


@pytest.mark.parametrize("gather", ["shuffle", "set_index"])
def test_dask_gathers_scattered_series_and_needs_no_meta(gather):
    frame = dd.from_pandas(LONG.sort_values("month", ignore_index=True), npartitions=6)
    with dask.config.set(scheduler="sync"):
        lazy = getattr(frame, gather)("shop").map_partitions(
            forecast_partition, ARIMA(), 2, **NAMES
        )
        result = lazy.compute()
        means = lazy["mean"].compute()
    assert_series_equal(result.dtypes, lazy.dtypes)
    assert sorted(means) == sorted(result["mean"])
    expected = forecast_partition(LONG, ARIMA(), 2, **NAMES)
    result = result.sort_values(["shop", "month"], ignore_index=True)
    assert_frame_equal(result, expected, check_dtype=False, check_exact=True)


def test_a_long_frame_without_time_fails():
    result = forecast_partition(LONG[["shop", "sales"]], ARIMA(), 2, id_col="shop")
    assert result["failure"].str.contains("no time.*time_col").tolist() == [True] * 4


def test_an_array_needs_no_time():
    result = forecast_partition(wide_frame().to_numpy(), ARIMA(), 2)
    assert result["time"].tolist() == [60, 61] * 4
    assert result["warning"].isna().all()


def on_dask(frame, convert_string=True, gather=True, meta=None, **names):
    """Return the result, once each partition has shown the types that Dask expects."""
    with dask.config.set({"scheduler": "sync", "dataframe.convert-string": convert_string}):
        parts = dd.from_pandas(frame, npartitions=1, sort=False)
        if gather:  # more partitions than series, so that some are empty
            parts = parts.shuffle("shop", npartitions=6)
        options = names if meta is None else names | {"meta": meta}
        lazy = parts.map_partitions(forecast_partition, ARIMA(), 2, **options)
        results = dask.compute(*lazy.to_delayed())
    for result in results:
        assert_series_equal(result.dtypes, lazy.dtypes)
    return pd.concat(results).sort_values("shop", kind="stable", ignore_index=True)


MONTHS = LONG["month"]
QUARTERS = pd.Series(np.tile(pd.period_range("2005Q1", periods=60, freq="Q").astype(str), 4))
MEANS = np.concatenate([ARIMA().fit(y).predict(2) for _, y in wide_frame().items()])


@pytest.mark.parametrize("convert_string", [True, False])
@pytest.mark.parametrize(
    ("month", "second"),
    [
        (MONTHS.dt.strftime("%Y-%m-%d"), "2020-02-01"),
        (MONTHS.dt.strftime("%Y-%m").astype(object), "2020-02-01"),
        (MONTHS.dt.strftime("%Y-%m").astype("category"), "2020-02-01"),
        (MONTHS.dt.date, "2020-02-01"),
        (MONTHS.dt.date.astype("date32[pyarrow]"), "2020-02-01"),
    ],
    ids=["text", "objects", "categories", "date", "arrow"],
)
def test_dask_needs_no_meta_for_times_as_text_or_objects(month, second, convert_string):
    result = on_dask(LONG.assign(month=month), convert_string, **NAMES)
    assert result["month"].tolist() == pd.to_datetime(["2020-01-01", second] * 4).tolist()
    assert_allclose(result["mean"], MEANS)
    assert result[["failure", "warning"]].isna().all(axis=None)


def test_dask_needs_no_meta_for_dates_that_time_col_does_not_name():
    result = on_dask(LONG, id_col="shop")
    assert result["time"].dt.month.tolist() == [1, 2] * 4
    assert_allclose(result["mean"], MEANS)


@pytest.mark.parametrize("target", [None, "sales"])
@pytest.mark.parametrize("place", ["column", "index", "index of text"])
def test_text_or_objects_that_time_col_does_not_name_work_with_a_meta(place, target):
    frame = LONG.assign(month=MONTHS.astype(str) if "text" in place else MONTHS.dt.date)
    frame = frame if place == "column" else frame.set_index("month")
    names = {"id_col": "shop", "target_col": target}
    meta = forecast_partition(frame[:60], ARIMA(), 2, **names)[:0]
    result = on_dask(frame, False, place == "column", meta, **names)
    assert result["time"].dt.month.tolist() == [1, 2] * 4
    assert_allclose(result["mean"], MEANS)


@pytest.mark.parametrize(
    ("month", "expected"),
    [
        (MONTHS.dt.strftime("%Y-%m-%dT12:00+09:00"), pd.Timestamp("2020-01-01T12:00+09:00")),
        (QUARTERS, pd.Period("2020Q1")),
    ],
    ids=["offsets", "quarters"],
)
def test_text_with_offsets_or_quarters_comes_back_in_kind(month, expected):
    result = forecast_partition(LONG.assign(month=month), ARIMA(), 2, **NAMES)
    assert result["month"][0] == expected
    assert_allclose(result["mean"], MEANS)


@pytest.mark.parametrize("gather", [True, False])
def test_text_that_is_no_date_fails_its_own_series(gather):
    frame = LONG.assign(month=MONTHS.astype(str).mask(LONG.index == 70, "soon"))
    result = on_dask(frame, gather=gather, **NAMES).set_index("shop")
    assert "'soon'" in result["failure"]["s1"]
    assert_allclose(result["mean"].drop("s1"), np.delete(MEANS, [2, 3]))


def test_a_wrong_column_is_still_an_error_beside_times_as_text():
    with pytest.raises(ValueError, match="target_col is 'y'"):
        forecast_partition(LONG.astype({"month": str}), ARIMA(), 2, target_col="y", **NAMES)


def test_a_warning_from_reading_the_frame_reaches_every_series(monkeypatch):
    read = _partition.read_observed

    def doubtful(*args, **kwargs):
        warnings.warn("In doubt.", stacklevel=1)
        return read(*args, **kwargs)

    monkeypatch.setattr(_partition, "read_observed", doubtful)
    assert forecast_partition(LONG, ARIMA(), 1, **NAMES)["warning"].tolist() == ["In doubt."] * 4


@pytest.mark.parametrize("month", [MONTHS, MONTHS.astype(str)], ids=["dates", "text"])
def test_dask_needs_no_meta_for_several_levels(month):
    frame = LONG.assign(month=month, sales=LONG["sales"].mask(LONG["shop"] == "s3"))
    result = on_dask(frame, level=[0.8, 0.975], parameter_uncertainty=False, **NAMES)
    ends = ["lower_80", "upper_80", "lower_97.5", "upper_97.5"]
    assert result.columns.tolist() == [
        "shop",
        "month",
        "mean",
        "std",
        *ends,
        "median",
        "failure",
        "warning",
    ]
    assert result["failure"].notna().tolist() == [False] * 6 + [True]
    deviations = result[ends].sub(result["mean"], axis=0).div(result["std"], axis=0)
    assert_allclose(deviations[:6], [[-1.281552, 1.281552, -2.241403, 2.241403]] * 6, rtol=1e-6)
