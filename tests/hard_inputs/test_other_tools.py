"""Units, types, gaps, dates and cost, for what takes a series and is no forecaster."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from sk_arma import (
    ARIMA,
    ARMAFeatures,
    CalendarFeatures,
    FourierFeatures,
    LagFeatures,
    OneStepFeatures,
    PanelForecaster,
    Prefilter,
    make_forecast_pipeline,
)
from sk_arma.exceptions import RegressorWarning, TimeIndexWarning
from sk_arma.model_selection import backtest
from sk_arma.panel import forecast_partition

from support.catalogue import ESTIMATORS, FORECASTERS
from support.containers import containers, with_markers
from support.oracles import simulate

Z = simulate([0.6], [0.3], 120)
COUNTS = np.round(100 + 20 * Z)
DAYS = pd.date_range("2024-01-01", periods=122)
MODEL = ARIMA(order=(1, 0, 1))
PIPE = make_forecast_pipeline(FourierFeatures(7, 1), MODEL)


def as_column(y):
    if isinstance(y, list):
        return [[value] for value in y]
    return y[:, None] if isinstance(y, np.ndarray) else y


def transformed(transformer):
    """Return a function that gives the features of the latest row, wherever that stands."""

    def apply(y):
        table = clone(transformer).fit_transform(as_column(y))
        return table[y.index.argmax() if isinstance(y, pd.Series) else -1]

    return apply


def partition(y):
    result = forecast_partition([y], MODEL, 2)
    if result["failure"].notna().any():
        raise ValueError(result["failure"][0])
    return result["mean"].to_numpy()


TOOLS = {
    "ARMAFeatures": lambda y: ARMAFeatures(2).fit_transform([y])[0],
    "ForecastPipeline": lambda y: PIPE.fit(y).predict(2),
    "LagFeatures": transformed(LagFeatures([1, 4])),
    "OneStepFeatures": transformed(OneStepFeatures(MODEL)),
    "Prefilter": transformed(Prefilter()),
    "PanelForecaster": lambda y: PanelForecaster(MODEL).fit([y]).predict(2)[:, 0],
    "backtest": lambda y: backtest(MODEL, y, initial=80, step=30)["mean"].to_numpy(),
    "forecast_partition": partition,
}
DATED_TOOLS = TOOLS | {"FourierFeatures": transformed(FourierFeatures(7))}
each_tool = pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
each_dated_tool = pytest.mark.parametrize("tool", DATED_TOOLS.values(), ids=DATED_TOOLS)


def test_no_estimator_is_left_out():
    # CalendarFeatures answers differently for every kind of date, so has such tests of its own.
    others = set(ESTIMATORS) - set(FORECASTERS) - {CalendarFeatures}
    assert {cls.__name__ for cls in others} <= set(DATED_TOOLS)


@each_tool
def test_every_container_gives_the_float64_result(tool):
    expected = tool(COUNTS)
    for y in containers(COUNTS):
        assert_array_equal(tool(y), expected)
        assert_array_equal(np.asarray(y, float).ravel(), COUNTS)


@each_tool
def test_every_marker_of_a_missing_value_is_nan(tool):
    gap = np.isin(np.arange(120), [0, 10, 50, 51, 117])
    expected = tool(np.where(gap, np.nan, COUNTS))
    assert np.isfinite(expected).all()
    for y in with_markers(COUNTS, gap):
        assert_array_equal(tool(y), expected)


@each_tool
@pytest.mark.parametrize(
    ("bad", "message"), [(np.inf, "infinity"), (1j, "complex number"), ("seven", "'seven'")]
)
def test_bad_values_are_named(tool, bad, message):
    with pytest.raises((ValueError, TypeError), match=f"{message} at position 7"):
        tool([*Z[:7], bad, *Z[8:]])


@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e9)])
@pytest.mark.parametrize("name", TOOLS)
def test_results_follow_the_units(name, scale, shift):
    has_level = {"ARMAFeatures": 0, "Prefilter": 0, "OneStepFeatures": np.array([1, 0])}
    found = TOOLS[name](Z * scale + shift) - shift * has_level.get(name, 1)
    assert_allclose(found / (1 if name == "ARMAFeatures" else scale), TOOLS[name](Z), atol=1e-4)


@each_dated_tool
def test_dates_of_every_kind_place_the_rows(tool):
    """The rows come newest first, two are absent, and the frequency is not declared."""
    kept = np.delete(np.arange(120), [17, 116])[::-1]
    expected = tool(pd.Series(Z[kept], kept).reindex(range(120)).to_numpy())
    for index in (
        *(pd.date_range("1900", periods=120, freq=f) for f in ("D", "B", "MS", "ME", "QS", "YE")),
        pd.date_range("2024-03-28", periods=120, freq="h", tz="Europe/Berlin"),
        pd.period_range("2000-01", periods=120, freq="M"),
        DAYS.date,
        DAYS.strftime("%Y-%m-%d"),
        DAYS.strftime("%Y/%m/%d"),
        pd.date_range("1960", periods=120, freq="MS").strftime("%YM%m"),
    ):
        assert_allclose(tool(pd.Series(Z[kept], index[kept])), expected, atol=1e-12)


@each_dated_tool
def test_a_stray_row_and_blank_rows_are_left_out(tool):
    clean = pd.Series(Z, pd.bdate_range("2024-01-01", periods=120))
    extra = pd.Series([1e3, np.nan, np.nan], pd.to_datetime(["2024-02-10", None, None]))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert_allclose(tool(pd.concat([clean, extra])), tool(clean), atol=1e-12)
    assert all("left out: 2024-02-10" in str(warning.message) for warning in caught)
    assert caught or tool is partition  # which returns its warnings


@pytest.mark.parametrize("name", TOOLS)
def test_bad_dates_are_named(name):
    seconds = pd.date_range("2024", periods=119, freq="s")
    for index, message in [
        (DAYS[:119].insert(5, DAYS[5]), "2024-01-06"),
        (DAYS[:119].insert(5, pd.NaT), "position 5"),
        (seconds.append(pd.DatetimeIndex(["2200"])), "limit"),
    ]:
        with pytest.raises(ValueError, match=message):
            TOOLS[name](pd.Series(Z, index))


@pytest.mark.parametrize("name", [name for name in DATED_TOOLS if name != "forecast_partition"])
def test_irregular_stamps_are_taken_by_position(name):
    seconds = np.random.default_rng(0).exponential(1000, 120).cumsum()
    with pytest.warns(TimeIndexWarning):
        found = DATED_TOOLS[name](pd.Series(Z, DAYS[0] + pd.to_timedelta(seconds, "s")))
    assert_array_equal(found, DATED_TOOLS[name](Z))


@each_dated_tool
def test_a_second_column_of_written_dates_is_told_the_remedy(tool):
    text = DAYS[:120].strftime("%Y-%m-%d")
    with pytest.raises(ValueError, match="to_datetime"):
        tool(pd.DataFrame({"ordered": text, "sent": text, "y": Z}))


@pytest.mark.parametrize(
    "forecast",
    [
        lambda X: backtest(MODEL, X[:120], Z, initial=118, horizon=2)["mean"],
        lambda X: PanelForecaster(MODEL).fit(X[:120], [Z]).predict(X[120:]),
    ],
    ids=["backtest", "PanelForecaster"],
)
def test_regressors_of_any_units_and_redundant_ones(forecast):
    X = pd.DataFrame(np.random.default_rng(1).normal(size=(122, 2)), columns=["price", "heat"])
    with pytest.warns(RegressorWarning, match="twice"):
        found = forecast((X * [1e-4, 1e7]).assign(twice=2 * X["price"]))
    assert_allclose(found, forecast(X), atol=1e-4)


@each_tool
def test_threads_may_work_side_by_side(tool):
    series = [simulate([0.6], [0.3], 120, seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(tool, series)), [tool(y) for y in series])


@pytest.mark.parametrize(
    "estimator",
    [
        ARMAFeatures(),
        CalendarFeatures("US", events={"sale": "2024-02-01"}),
        FourierFeatures(),
        LagFeatures(2),
        OneStepFeatures(),
        Prefilter(),
        PanelForecaster(MODEL),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_pickles_are_small_and_hold_no_private_name(estimator):
    saved = pickle.dumps(clone(estimator).fit(pd.DataFrame({"y": Z}, DAYS[:120])))
    assert len(saved) < 30_000
    assert b"sk_arma." not in saved
    assert b"pandas" not in saved


@pytest.mark.parametrize(
    "call",
    [
        lambda: backtest(MODEL, Z, horizon=10**9),
        lambda: backtest(MODEL, np.resize(Z, 10**5), horizon=10**4),
        lambda: FourierFeatures(10**6, 10**6).fit(DAYS),
        lambda: FourierFeatures(10**4, 2000).fit_transform(np.arange(1e5)[:, None]),
        lambda: LagFeatures(2000).fit_transform(np.zeros((10**6, 1))),
        lambda: OneStepFeatures(MODEL, 10**6).fit(Z[:, None]),
        lambda: OneStepFeatures(MODEL, 2000).fit(Z[:, None]).transform(np.zeros((10**6, 1))),
        lambda: PanelForecaster(ARIMA(order=(10**6, 0, 0))).fit([Z]),
        lambda: forecast_partition([Z] * 100, MODEL, 10**6),
    ],
)
def test_absurd_sizes_are_refused(call):
    with pytest.raises(ValueError, match="limit"):
        call()
