"""A panel gives each series its own values and its own time, or says why it cannot."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from sk_arma import ARIMA, AutoARIMA, FourierFeatures, LagFeatures, PanelForecaster
from sk_arma.exceptions import RegressorWarning
from sk_arma.panel import forecast_partition

NOISE = np.random.default_rng(0).normal(size=80)
LINE = 100 + 5 * np.arange(40) + NOISE[:40]
DAYS = pd.date_range("2024", periods=40)
LONG = pd.DataFrame(
    {"series": np.repeat(["a", "b"], 40), "time": DAYS.append(DAYS), "v": np.r_[LINE, 10 * LINE]}
)
KEYS = LONG[["series", "time"]]
DRIFT = ARIMA((0, 1, 0), trend="drift")
NEXT = (LINE[-1] + np.diff(LINE).mean()) * np.array([1, 10])


@pytest.mark.parametrize("y", [LONG["v"], LONG.set_index(["series", "time"])["v"]])
def test_y_in_another_order_is_paired_by_its_index(y):
    for other in (y[::-1], y.sample(frac=1, random_state=0)):
        assert_allclose(PanelForecaster(DRIFT).fit(KEYS, other).predict(1)[0], NEXT)


def test_repeated_labels_in_another_order_are_refused_and_unrelated_ones_ignored():
    labels = np.tile(range(40), 2)
    with pytest.raises(ValueError, match="labels of X and y disagree"):
        PanelForecaster(DRIFT).fit(KEYS.set_axis(labels), LONG["v"].set_axis(labels)[::-1])
    assert_allclose(
        PanelForecaster(DRIFT).fit(KEYS.set_axis(labels), LONG["v"]).predict(1)[0], NEXT
    )


@pytest.mark.parametrize("dtype", [str, "category"])
@pytest.mark.parametrize("target", ["v", None])
def test_text_that_is_constant_within_each_series_is_no_regressor(dtype, target):
    frame = LONG.assign(region=pd.array(np.repeat(["north", "south"], 40), dtype=dtype))
    panel = PanelForecaster(DRIFT, target_col=target).fit(frame)
    assert_allclose(panel.forecast(1)["mean"], NEXT)
    assert_allclose(forecast_partition(frame, DRIFT, 1, target_col=target)["mean"], NEXT)
    assert panel.score(frame) == panel.score(LONG)


def test_constant_text_leaves_the_regressors_and_reaches_a_step_that_may_read_it():
    plain = LONG.assign(x=NOISE[::-1])
    frame = plain.assign(region="north")
    panel = PanelForecaster(DRIFT, target_col="v")
    expected = panel.fit(plain).predict_one_step(plain)
    assert_allclose(panel.fit(frame).predict_one_step(frame), expected)
    step = make_column_transformer((FunctionTransformer(lambda X: X == "north"), ["region"]))
    with pytest.warns(RegressorWarning, match="set aside"):
        panel.set_params(estimator=make_pipeline(step, DRIFT)).fit(frame)


def test_years_that_skip_in_any_series_are_refused():
    years = np.r_[1980:2020, 1970:1990, 2000:2020]
    with pytest.raises(ValueError, match="from 1970 to 2019, but skips"):
        PanelForecaster(DRIFT).fit(LONG[["series", "v"]].set_axis(years))


@pytest.mark.parametrize(
    "model",
    [DRIFT, AutoARIMA(1, outliers=None), make_pipeline(FourierFeatures(7, 1), DRIFT)],
)
def test_a_restated_value_replaces_the_old_one_and_leaves_the_earlier_model_alone(model):
    panel = PanelForecaster(model).fit(LONG[LONG["time"] < DAYS[-1]])
    before = panel.estimators_["a"]
    forecast = before.predict(1)
    latest = LONG[LONG["time"] >= DAYS[-2]]
    panel.update(latest.assign(v=latest["v"] + 3))
    assert_allclose(panel.estimators_["a"].in_sample()["actual"], np.r_[LINE[:-2], LINE[-2:] + 3])
    assert before.predict(1) == forecast


def test_lags_that_are_known_need_no_future_rows():
    frame = LONG.assign(x=NOISE[::-1])
    is_past = frame["time"] < DAYS[-2]
    panel = PanelForecaster(make_pipeline(LagFeatures([2]), DRIFT), target_col="v")
    expected = panel.fit(frame[is_past]).predict(frame[~is_past])
    assert_allclose(panel.forecast(2)["mean"], expected)


@pytest.mark.parametrize("cv", [None, 2])
def test_a_search_with_folds_that_ignore_time_stops(cv):
    search = GridSearchCV(PanelForecaster(ARIMA()), {"estimator__order": [(0, 1, 0)]}, cv=cv)
    with pytest.raises(ValueError, match="PanelTimeSeriesSplit"):
        search.fit(LONG)


def coded(name, times):
    return pd.DataFrame({"series": name, "time": times, "v": LINE[: len(times)]})


@pytest.mark.parametrize(
    ("times", "following"),
    [
        (np.r_[202401:202413], None),
        (np.r_[202401:202411], 202411),
        (np.r_[202307:202313, 202401:202413], 202501),
    ],
)
def test_a_series_has_the_same_times_in_any_partition(times, following):
    own, weeks = coded("a", times), coded("b", np.r_[202401:202431])
    for frame in (own, pd.concat([own, weeks])):
        result = forecast_partition(frame, DRIFT, 1).set_index("series")
        if following is None:
            assert "months or weeks" in result["failure"]["a"]
        else:
            assert result["time"]["a"] == following
    assert result["time"]["b"] == 202431
