"""Backtests of many series: one model for each, or one regressor for all."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

from sk_arma import (
    ARIMA,
    FourierFeatures,
    LagFeatures,
    OneStepFeatures,
    PanelForecaster,
    make_forecast_pipeline,
)
from sk_arma.exceptions import PanelFailureWarning
from sk_arma.metrics import smape
from sk_arma.model_selection import PanelTimeSeriesSplit, backtest, backtest_errors

from support.panels import long_frame, wide_frame, with_price

WIDE = wide_frame(4, 48) + 20
IDS = ["store", "item"]
_PRICED = with_price(long_frame(WIDE))
_NUMBERS = _PRICED.pop("shop").str[1].astype(int)
LONG = _PRICED.assign(store=_NUMBERS // 2, item=np.where(_NUMBERS % 2, "tea", "jam"))
NAMES = {"id_col": IDS, "target_col": "sales"}


@pytest.mark.parametrize(
    ("estimator", "settings"),
    [
        (ARIMA(), {"step": 5}),
        (ARIMA(), {"initial": "2018-03", "refit": 2, "level": [0.5, 0.9], "n_jobs": 2}),
        (make_pipeline(StandardScaler(), ARIMA()), {"window": 30, "step": 7}),
        (
            make_forecast_pipeline(make_union(FourierFeatures(12, 1), "passthrough"), ARIMA()),
            {"initial": 35, "refit": False},
        ),
    ],
)
def test_a_panel_s_backtest_is_its_series_one_by_one(estimator, settings):
    ragged = LONG.drop([5, 6, 7, 44, 94, 140]).sample(frac=1, random_state=0)
    found = backtest(PanelForecaster(estimator, **NAMES), ragged, horizon=3, **settings)
    parts = []
    for (store, item), rows in ragged.groupby(IDS, sort=False):
        rows = rows.set_index("month")
        alone = backtest(estimator, rows[["price"]], rows["sales"], horizon=3, **settings)
        parts.append(alone.assign(store=store, item=item)[[*IDS, *alone.columns]])
    assert_frame_equal(found, pd.concat(parts, ignore_index=True), check_exact=True)


def test_a_wide_frame_hands_a_pipeline_its_dates():
    pipe = make_pipeline(FourierFeatures(12, 1), ARIMA())
    found = backtest(PanelForecaster(pipe), WIDE, initial=44)
    expected = backtest(pipe, y=WIDE["s2"], initial=44)
    assert_allclose(found[found["series"] == "s2"]["mean"], expected["mean"])


@pytest.mark.parametrize(
    "initial", ["2017-12", "2017", "2017-12-15", pd.Timestamp("2017-12-01"), pd.Period("2017Q4")]
)
@pytest.mark.parametrize("y", [WIDE["s0"], WIDE["s0"].tz_localize("Asia/Tokyo")])
def test_a_date_is_the_last_one_known(initial, y):
    assert_frame_equal(
        backtest(ARIMA(), y, initial=initial, step=6), backtest(ARIMA(), y, initial=36, step=6)
    )


def test_a_series_that_starts_later_shares_the_origins():
    series = {"old": WIDE["s0"], "new": WIDE["s1"]["2016-02":]}
    found = backtest(PanelForecaster(ARIMA((0, 1, 0))), series, initial="2015-06", step=6)
    old, new = (rows["origin"].tolist() for _, rows in found.groupby("series", sort=False))
    assert new == old[2:]


def test_series_of_different_lengths_share_their_origins():
    days, values = pd.date_range("2024", periods=40), WIDE["s0"].to_numpy()
    series = {"a": days, "b": days[:26], "c": days[15:]}
    series = {name: pd.Series(values[: len(time)], time) for name, time in series.items()}
    panel = PanelForecaster(ARIMA((0, 1, 0)))
    origins = backtest(panel, series, horizon=3, step=5).groupby("series")["origin"].unique()
    assert [list(pd.DatetimeIndex(each).day) for each in origins] == [
        [20, 25, 30, 4],
        [20, 25],
        [30, 4],
    ]
    found = backtest(panel, series, horizon=7, initial="2024-01-22", step=7)
    ended = found[found["series"] == "b"]
    assert ended["time"].tolist() == days[22:26].tolist()
    assert_allclose(ended["mean"], values[21])


def test_integer_times_come_back_in_kind():
    coded = LONG.assign(month=LONG["month"].dt.strftime("%Y%m").astype(int))
    found = backtest(PanelForecaster(ARIMA(), time_col="month", **NAMES), coded, initial=47)
    assert found[["origin", "time"]].drop_duplicates().to_numpy().tolist() == [[201811, 201812]]


def test_a_failed_series_is_named_and_the_rest_go_on(capsys):
    with pytest.warns(PanelFailureWarning, match=r"1 of 2 series \('short'\)"):
        found = backtest(
            PanelForecaster(ARIMA()), {"a": WIDE["s0"], "short": [1, 2]}, initial=46, progress=True
        )
    assert found["series"].tolist() == ["a", "a"]
    assert "has 2 steps" in found.attrs["failures"]["short"]
    assert "2/2" in capsys.readouterr().err
    backtest(ARIMA(), WIDE["s0"], initial=41, refit=3, progress=True)
    assert "7/7" in capsys.readouterr().err


def pooled(features, regressor=None):
    columns = make_column_transformer(
        (features, [*IDS, "month", "sales"]), ("passthrough", ["price"])
    )
    return make_pipeline(columns, regressor or DecisionTreeRegressor(max_depth=4, random_state=0))


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("as_text", [False, True])
def test_one_regressor_learns_from_the_whole_panel(refit, as_text):
    rows = LONG.sample(frac=1, random_state=0)
    if as_text:
        rows = rows.assign(month=rows["month"].dt.strftime("%b %Y"))
    pipe = pooled(LagFeatures([3, 4], IDS))
    found = backtest(pipe, rows, rows["sales"], horizon=3, initial=39, step=3, refit=refit)
    assert found.columns.tolist() == [*IDS, "origin", "time", "horizon", "actual", "mean", "error"]
    by_series = LONG.groupby(IDS)["sales"]
    table = pd.concat([by_series.shift(3), by_series.shift(4), LONG["price"]], axis=1).to_numpy()
    found = found.merge(LONG.reset_index().rename(columns={"month": "time"}))
    assert len(found) == 4 * 9
    assert_allclose(found["actual"], found["sales"])
    for origin, part in found.groupby("origin"):
        known = LONG["month"] <= (origin if refit else found["origin"].min())
        tree = pipe[-1].fit(table[known], LONG["sales"][known])
        assert_allclose(part["mean"], tree.predict(table[part["index"]]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: pooled(LagFeatures([2, 5], IDS)),
        lambda: pooled(OneStepFeatures(id_col=IDS, horizon=2)),
        lambda: TransformedTargetRegressor(
            pooled(OneStepFeatures(id_col=IDS, horizon=2), LinearRegression())
        ),
        lambda: GridSearchCV(pooled(LagFeatures([2], IDS)), {}, cv=PanelTimeSeriesSplit(2)),
    ],
)
@pytest.mark.parametrize("target", [lambda y: y, np.log])
def test_the_horizon_is_as_long_as_the_features_allow(make, target):
    y = target(LONG["sales"])
    assert len(backtest(make(), LONG, y, horizon=2, initial=44, step=2)) == 4 * 4
    with pytest.raises(ValueError, match=r"is the series itself.*Use horizon=2"):
        backtest(make(), LONG, y, horizon=3, initial=44)


@pytest.mark.parametrize("make", [make_pipeline, make_forecast_pipeline])
def test_a_forecaster_too_may_have_old_lags_of_its_series(make):
    y, pipe = WIDE["s0"], make(LagFeatures([3]), ARIMA())
    expected = backtest(ARIMA(), y.shift(3), y, horizon=3, initial=42)
    assert_frame_equal(backtest(pipe, y.to_frame(), y, horizon=3, initial=42), expected)
    with pytest.raises(ValueError, match="Use horizon=3"):
        backtest(pipe, y.to_frame(), y, horizon=4, initial=42)


def test_a_trend_is_not_taken_for_a_series_that_only_rises():
    y, trend = WIDE["s0"].cumsum(), pd.DataFrame({"t": np.arange(48.0)}, WIDE.index)
    pipe = make_pipeline(StandardScaler(), LinearRegression())
    found = backtest(pipe, trend, y, horizon=2, initial=46)
    assert_allclose(found["mean"], np.polyval(np.polyfit(range(46), y[:46], 1), [46, 47]))


def test_errors_by_series_and_horizon():
    results = backtest(PanelForecaster(ARIMA(), **NAMES), LONG, horizon=2, initial=40, level=0.5)
    results.loc[0, ["actual", "error"]] = np.nan
    table = backtest_errors(results)
    assert table.index.names == [*IDS, "horizon"]
    rows = results.query("store == 0 and item == 'jam' and horizon == 1")[1:]
    errors, inside = rows["error"], rows["error"].abs() < 0.67449 * rows["std"]
    expected = [6, errors.mean(), errors.abs().mean(), np.sqrt((errors**2).mean())]
    expected += [smape(rows["actual"], rows["mean"]), inside.mean()]
    assert_allclose(table.loc[0, "jam", 1], expected)
    assert backtest_errors(results, "store")["n"].tolist() == [27, 28]
    assert_allclose(backtest_errors(results, [])["mae"], results["error"].abs().mean())
    with pytest.raises(ValueError, match="by must name columns"):
        backtest_errors(results, "shop")


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        ((ARIMA(), WIDE["s0"]), {"initial": "soon"}, "or a date like those"),
        ((ARIMA(), WIDE["s0"]), {"initial": "2017-03-01T00:00Z"}, "or a date like those"),
        ((ARIMA(), WIDE["s0"]), {"initial": "2030"}, "Lower one"),
        ((ARIMA(), WIDE["s0"].to_numpy()), {"initial": "2017"}, "has no dates"),
        ((ARIMA(), LONG), {"id_col": IDS}, "Pass PanelForecaster"),
        ((make_pipeline(PanelForecaster(ARIMA())), WIDE), {}, "cannot stand around"),
        (
            (PanelForecaster(ARIMA()), WIDE[["s0"]].assign(error=1)),
            {"id_col": "error"},
            "Rename it",
        ),
        ((pooled(LagFeatures(1, IDS)), LONG), {}, "Pass that one as y"),
        ((pooled(LagFeatures(1)), LONG, LONG["sales"]), {}, "appears twice.*id_col"),
        ((pooled("passthrough"), LONG[1:], LONG["sales"]), {"id_col": IDS}, "one value for each"),
        ((pooled(LagFeatures([0], IDS)), LONG, LONG["sales"]), {}, "Drop that column"),
    ],
)
def test_refusals(arguments, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        backtest(*arguments, **settings)
