"""No fold that trains on the future gives a score, and later rows go where they belong."""

import pickle
import traceback
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.frozen import FrozenEstimator
from sklearn.inspection import permutation_importance
from sklearn.model_selection import (
    GridSearchCV,
    KFold,
    RandomizedSearchCV,
    TimeSeriesSplit,
    cross_val_predict,
    cross_val_score,
    cross_validate,
    train_test_split,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sk_arma import (
    ARIMA,
    VAR,
    AutoARIMA,
    AveragedARIMA,
    CalendarFeatures,
    FourierFeatures,
    InformationCriterionSelector,
    make_forecast_pipeline,
)
from sk_arma.datasets import load_airline
from sk_arma.exceptions import RegressorWarning
from sk_arma.metrics import make_forecast_scorer
from sk_arma.model_selection import backtest

from support.catalogue import FORECASTERS

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def drift():
    return ARIMA((0, 1, 0), trend="drift")


WALK = pd.Series(noise(200).cumsum(), pd.date_range("2024", periods=200))
LINE = pd.Series(100 + 5 * np.arange(100) + noise(100))
X = pd.DataFrame({"x": noise(100, 1)})
MAE = "neg_mean_absolute_error"
LEAK = "TimeSeriesSplit|set_output"

both_labels = pytest.mark.parametrize(
    "y", [WALK, WALK.reset_index(drop=True)], ids=["dated", "numbered"]
)


def regressors(y):
    return pd.DataFrame({"x": noise(len(y), 1)}, y.index)


@both_labels
@pytest.mark.parametrize("scoring", [None, MAE, make_forecast_scorer("mae"), [MAE, "r2"]], ids=str)
@pytest.mark.parametrize(
    "estimator",
    [
        ARIMA((0, 1, 0)),
        InformationCriterionSelector(max_p=1, max_q=0),
        VAR(1),
        make_pipeline(StandardScaler(), ARIMA((0, 1, 0))),
        make_pipeline(StandardScaler().set_output(transform="pandas"), ARIMA((0, 1, 0))),
    ],
    ids=["ARIMA", "selector", "VAR", "stripping Pipeline", "Pipeline"],
)
def test_the_default_folds_stop_a_cross_validation(estimator, scoring, y):
    with pytest.raises(ValueError, match=LEAK):
        cross_validate(estimator, regressors(y), y, scoring=scoring)


@pytest.mark.parametrize("y", [WALK], ids=["dated"])
@pytest.mark.parametrize("scoring", [None, MAE])
def test_the_default_folds_stop_a_forecast_pipeline(scoring, y):
    pipe = make_forecast_pipeline(StandardScaler(), ARIMA((0, 1, 0)))
    with pytest.raises(ValueError, match=LEAK):
        cross_val_score(pipe, regressors(y), y, scoring=scoring)


@both_labels
def test_no_search_chooses_among_nan(y):
    grid = {"order": [(0, 0, 0), (1, 0, 0)]}
    for search in (
        GridSearchCV(ARIMA(), grid),
        GridSearchCV(ARIMA(), grid, n_jobs=2),
        GridSearchCV(ARIMA(), grid, cv=KFold(shuffle=True, random_state=0)),
        RandomizedSearchCV(ARIMA(), grid, n_iter=2),
        GridSearchCV(GridSearchCV(ARIMA(), grid), {}, cv=TimeSeriesSplit(2)),
    ):
        with pytest.raises(ValueError, match="TimeSeriesSplit"):
            search.fit(y)
    with pytest.raises(ValueError, match="TimeSeriesSplit"):
        cross_val_predict(ARIMA(), regressors(y), y)
    assert GridSearchCV(ARIMA(), grid, cv=TimeSeriesSplit()).fit(y).best_index_ == 1


def test_to_other_callers_the_error_is_an_ordinary_one():
    with pytest.raises(ValueError, match="before the training span") as caught:
        cross_val_score(ARIMA(), WALK)
    assert "TimeSeriesSplit" in traceback.format_exception(caught.value)[-1]
    assert pickle.loads(pickle.dumps(caught.value)).args == caught.value.args


@both_labels
def test_each_fold_but_the_last_is_refused_by_every_verb(y):
    splits = [(y.iloc[train], y.iloc[test]) for train, test in KFold().split(y)][:-1]
    for train, test in [*splits, train_test_split(y, random_state=0)]:
        model, rows = ARIMA((0, 1, 0)).fit(train), test.to_frame()[[]]
        for verb in (model.predict, model.forecast, model.sample):
            with pytest.raises(ValueError, match="TimeSeriesSplit"):
                verb(rows)
        for verb in (model.score, model.predict_one_step):
            with pytest.raises(ValueError, match="TimeSeriesSplit"):
                verb(test)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@pytest.mark.parametrize("cls", FORECASTERS)
@both_labels
def test_every_forecaster_knows_its_rows_and_takes_restated_values(cls, y):
    y = pd.Series(noise(80), y.index[:80])
    with pytest.raises(ValueError, match="not trained on"):
        cls().fit(y.drop(y.index[30:40])).score(y.iloc[30:40])
    restated = cls().fit(y.iloc[:70]).update(y.iloc[70:75])
    restated.forecast(1)
    restated.update(y.iloc[73:] + 1)
    direct = cls().fit(y.iloc[:70]).update(y.iloc[70:] + (np.arange(10) >= 3))
    assert_allclose(restated.forecast(3).upper, direct.forecast(3).upper)


def test_rows_that_were_trained_on_keep_their_predictions():
    y = WALK.mask(WALK.index == WALK.index[9]).drop(WALK.index[20])
    model = ARIMA((0, 1, 0)).fit(y)
    assert_allclose(model.predict(WALK.index[[5, 9]]), WALK.iloc[[4, 8]])
    assert_allclose(model.predict_one_step(y.asfreq("D"))[20], WALK.iloc[19])
    assert_allclose(model.in_sample()["filled"].iloc[20], WALK.iloc[[19, 21]].mean())
    assert_allclose(model.update(WALK[20:21]).predict(WALK.index[20:22]), WALK[19:21])


def test_dates_that_an_update_skips_were_not_trained_on():
    model = ARIMA((0, 1, 0)).fit(WALK[:100]).update(WALK[110:])
    with pytest.raises(ValueError, match="not trained on"):
        pickle.loads(pickle.dumps(model)).score(WALK[100:110])


def test_the_training_frame_is_known_by_its_numbers_and_values():
    model = drift().fit(X, LINE)
    expected = model.in_sample()["predicted"].to_numpy()
    assert model.predict(X)[50] == pytest.approx(350, abs=4)
    assert_allclose(drift().fit(X.to_numpy(), LINE).predict(X.to_numpy()), expected)
    for rows in (X, X[40:45], X[-3:], X.sample(5, random_state=0)):
        assert_allclose(model.predict(rows), expected[rows.index])
    assert_allclose(model.predict_one_step(X[20:60], LINE[20:60]), expected[20:60])
    with pytest.raises(ValueError, match="later rows might have them too"):
        model.predict(X[:5])


def test_permutation_importance_stays_in_the_training_span():
    model = ARIMA((0, 1, 0), trend="drift").fit(X[1:], LINE[1:])
    scorer = lambda model, X, y: -np.nanmean(np.abs(model.predict(X) - y))  # noqa: E731
    found = permutation_importance(model, X[1:], LINE[1:], scoring=scorer, random_state=0)
    assert abs(found.importances_mean[0]) < 1  # a forecast would miss by 500


def test_whole_cycles_could_be_the_past_or_the_future():
    flags = pd.DataFrame({"x": np.arange(100) % 4 == 0})
    model = drift().fit(flags, LINE)
    assert_array_equal(model.predict(flags[:8]), model.predict(flags[:8].to_numpy()))
    with pytest.raises(ValueError, match="later rows might have them too"):
        model.predict(flags)
    with pytest.raises(ValueError, match="later rows might have them too"):
        drift().fit(flags[[]], LINE).predict(flags[[]])
    assert_array_equal(drift().fit(LINE).predict(flags[[]]), drift().fit(LINE).predict(100))


@pytest.mark.parametrize(
    "numbers",
    [
        np.arange(100),
        np.arange(12, 112),
        np.delete(np.arange(103), [0, 7, 50]),
        np.arange(2, 302, 3),
        np.r_[np.arange(60), np.arange(40)],
        np.arange(200, 100, -1),
    ],
    ids=["plain", "lagged", "dropna", "filtered", "concat", "falling"],
)
def test_odd_row_numbers_leave_the_next_steps_the_next(numbers):
    rows, y = X.set_axis(numbers), LINE.set_axis(numbers)
    model = drift().fit(rows.iloc[:88], y.iloc[:88])
    expected = drift().fit(X.to_numpy()[:88], LINE.to_numpy()[:88]).predict(X.to_numpy()[88:])
    for index in (numbers[88:], range(12)):
        assert_allclose(model.predict(X[88:].set_axis(index)), expected)


def test_updates_from_another_frame_follow():
    model, new = drift().fit(LINE[:20]), LINE[20:].reset_index(drop=True)
    for rows in (new[:15], new[15:40], new[40:]):
        model.update(rows)
    assert_array_equal(model.in_sample()["actual"], LINE)


def test_a_gap_in_the_row_numbers_is_a_gap_in_time():
    dated, cv = LINE.set_axis(WALK.index[:100]), TimeSeriesSplit(3, test_size=5, gap=10)
    for scoring in (MAE, None):
        numbered, expected = (
            cross_val_score(drift(), y.to_frame()[[]], y, cv=cv, scoring=scoring)
            for y in (LINE, dated)
        )
        assert_allclose(numbered, expected)
    model = drift().fit(LINE[:60])
    assert model.forecast(X[[]][70:72]).index.tolist() == [70, 71]
    with pytest.raises(ValueError, match="may or may not be steps"):
        model.predict(pd.DataFrame(index=[500, 501]))


def test_a_transformer_sees_the_same_gap():
    flags = pd.DataFrame({"x": np.zeros(30)})
    waves = FourierFeatures(7, 1).fit(flags[:10]).transform(flags[15:25])
    assert_allclose(waves[:, 0], np.sin(2 * np.pi * np.arange(15, 25) / 7), atol=1e-12)


def test_a_pipeline_that_strips_the_dates_cannot_guess_the_row():
    y = LINE.set_axis(WALK.index[:100])
    rows, pipe = regressors(y), make_pipeline(StandardScaler(), drift())
    with pytest.raises(ValueError, match="set_output"):
        pipe.fit(rows[:40], y[:40]).predict(rows[50:51])
    assert pipe[-1].forecast(X=np.zeros((1, 1))).mean == pytest.approx([300], abs=4)
    pipe.set_output(transform="pandas").fit(rows[:40], y[:40])
    assert pipe.predict(rows[50:51]) == pytest.approx([350], abs=4)
    assert drift().fit(rows[:40], y[:40]).predict([[0.0]]) == pytest.approx([300], abs=4)


@both_labels
def test_a_restated_value_replaces_the_old(y):
    model = ARIMA((0, 1, 0)).fit(y.iloc[:39]).update(y.iloc[38:40] + 3)
    assert_array_equal(model.in_sample()["actual"], y.iloc[:40] + 3 * (np.arange(40) >= 38))
    assert_allclose(model.update(y.iloc[39:40]).predict(1), y.iloc[39])
    assert_allclose(model.update(y.iloc[39:40] * np.nan).predict(1), y.iloc[39])
    assert_array_equal(model.update(y.iloc[:50]).in_sample()["actual"], y.iloc[:50])


def test_a_model_of_format_5_takes_restated_values():
    path = Path(__file__).parents[1] / "compatibility/pickles/v5/ARIMA.pickle"
    model = pickle.loads(path.read_bytes())
    y = model.in_sample()["actual"]
    assert_array_equal(model.update(y[-1:] + 3).in_sample()["actual"], [*y[:-1], y.iloc[-1] + 3])


@pytest.mark.parametrize("cls", [AutoARIMA, AveragedARIMA])
def test_restating_a_spike_takes_it_out_of_the_model(cls):
    y = LINE.set_axis(WALK.index[:100])
    model = cls().fit(y.mask(y.index == y.index[-1], 300.0))
    assert len(model.outliers_) == 1
    assert model.update(y[-1:]).predict(1) == pytest.approx([600], abs=3)


def test_a_backtest_refuses_what_was_selected_on_all_the_rows():
    table, y = noise(30_000, 1).reshape(60, 500), noise(60)
    frozen = FrozenEstimator(SelectKBest(f_regression, k=10).fit(table, y))
    pipe = make_pipeline(frozen, ARIMA((0, 0, 0)))
    with pytest.raises(ValueError, match="frozen SelectKBest"):
        backtest(pipe, table, y)
    with pytest.raises(ValueError, match="frozen SelectKBest"):
        backtest(FrozenEstimator(pipe.fit(table[:30], y[:30])), table, y)


def test_features_of_the_dates_are_not_the_series_of_a_backtest():
    air, pipe = load_airline(), make_pipeline(CalendarFeatures(easter=True), ARIMA((0, 1, 1)))
    found = backtest(pipe, air, initial=132)
    assert_array_equal(found["actual"], air[132:])
    assert found["error"].abs().mean() == pytest.approx(41.4, abs=0.1)


def test_a_backtest_forecasts_regressors_that_recur():
    twice, y = np.tile(noise((20, 1), 1), (2, 1)), LINE.to_numpy()[:40]
    assert backtest(drift(), twice, y, horizon=20)["error"].abs().max() < 20


def test_a_backtest_cannot_tell_series_of_one_name_apart():
    with pytest.raises(ValueError, match="repeat a name"):
        backtest(VAR(), pd.DataFrame(noise((40, 2)), columns=["x", "x"]))


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.RegressorWarning")
def test_an_unmeasured_effect_stops_a_forecast_but_no_early_fold():
    promoted = pd.DataFrame({"promoted": np.isin(np.arange(100), [80, 90])})
    y = LINE + 50 * promoted["promoted"]
    with pytest.raises(ValueError, match="'promoted' of X is unknown"):
        drift().fit(promoted[:75], y[:75]).forecast(promoted[75:85])
    assert backtest(drift(), promoted, y, initial=80)["error"][0] == pytest.approx(50, abs=4)
    scores = cross_val_score(drift(), promoted, y, cv=TimeSeriesSplit(3), scoring=MAE)
    assert np.isfinite(scores).all()


def test_an_event_still_to_come_stops_a_fit_but_no_early_fold():
    model, y = drift().set_params(outliers=[("shift", 80)]), LINE + 50 * (LINE.index >= 80)
    with pytest.raises(ValueError, match="comes after the training rows"):
        model.fit(y[:75])
    with pytest.warns(RegressorWarning, match="set aside"):
        errors = backtest(model, y, initial=80, step=10)["error"]
    assert_allclose(errors, [50, 0], atol=4)
