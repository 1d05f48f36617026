"""A declared event is a dummy regressor that the model supplies, and an episode is a gap."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sk_arma import ARIMA, AutoARIMA, AveragedARIMA, PanelForecaster
from sk_arma.exceptions import RegressorWarning
from sk_arma.model_selection import backtest

from support.diffuse import differences_of, event_column, krige, precision
from support.oracles import dense_loglik, simulate

N, AHEAD = 80, 6
EVENTS = [("spike", 20), ("shift", 45), ("decay", 76)]
EFFECTS = [15.0, 10.0, -12.0]
DUMMIES = np.column_stack([event_column(*event, N + AHEAD) for event in EVENTS])
NOISE = simulate([0.6], [], N + AHEAD)
WHOLE = 100 + NOISE + DUMMIES @ EFFECTS
Y, LATER = WHOLE[:N], WHOLE[N:]
X = np.random.default_rng(1).normal(size=(N + AHEAD, 1))
MONTHS = pd.date_range("2015-01-01", periods=N, freq="MS")
DATED = pd.Series(Y, MONTHS)

SMALL = {"max_p": 1, "max_q": 1}
MAKERS = {
    "ARIMA": lambda events: ARIMA(outliers=events),
    "AutoARIMA": lambda events: AutoARIMA(outliers=events, **SMALL),
    "AveragedARIMA": lambda events: AveragedARIMA(outliers=events, **SMALL),
}


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


def with_gaps(y, gaps):
    return np.where(np.isin(np.arange(len(y)), gaps), np.nan, y)


def as_rows(forecast):
    return np.array([forecast.median, forecast.std, forecast.lower, forecast.upper])


@pytest.mark.parametrize("gaps", [[], [0, 21, 45, 46, 79]], ids=["whole", "gaps"])
@pytest.mark.parametrize("power", [None, 0.0, 0.5])
def test_the_fit_is_that_of_statsmodels_with_dummies(gaps, power):
    y = with_gaps(Y + 2 * X[:N, 0], gaps)
    model = ARIMA(boxcox=power, outliers=EVENTS).fit(X[:N], y)
    scaled = y if power is None else special.boxcox(y, power)
    jacobian = 0.0 if power is None else (power - 1) * np.nansum(np.log(y))
    design = np.column_stack([np.ones(N + AHEAD), X, DUMMIES])
    oracle = SARIMAX(scaled, design[:N], order=(1, 0, 0), concentrate_scale=True, tolerance=0)
    estimates = np.r_[model.mean_, model.coef_, model.outliers_["effect"], model.ar_]
    result = oracle.filter(estimates, cov_type="none")
    assert model.loglik_ == pytest.approx(result.llf + jacobian, abs=1e-6)
    assert model.aic_ == pytest.approx(-2 * model.loglik_ + 2 * 7)
    for step in np.diag(model.std_errors().to_numpy()[[1, 2, 3, 4, 5, 0]] / 50):
        assert max(oracle.loglike(estimates + step), oracle.loglike(estimates - step)) < result.llf

    ahead = result.get_forecast(AHEAD, exog=design[N:])
    expected = np.vstack([ahead.predicted_mean, ahead.conf_int().T])
    expected = expected if power is None else special.inv_boxcox(expected, power)
    assert_allclose(
        as_rows(model.forecast(X=X[N:], parameter_uncertainty=False))[[0, 2, 3]],
        expected,
        rtol=1e-7,
    )


@pytest.mark.parametrize("gaps", [[], [0, 21, 45, 46, 79]], ids=["whole", "gaps"])
@pytest.mark.parametrize(
    ("order", "season"),
    [((1, 0, 0), (0, 0, 0, 0)), ((1, 1, 0), (0, 0, 0, 0)), ((1, 0, 0), (1, 1, 0, 4))],
)
def test_effects_statistics_and_forecasts_are_those_of_generalised_least_squares(
    order, season, gaps
):
    y = with_gaps(Y, gaps)
    model = ARIMA(order, season, outliers=EVENTS).fit(y)
    process = model.process_.ar, model.process_.ma, differences_of(model)
    design = DUMMIES if len(process[2]) > 1 else np.column_stack([DUMMIES, np.ones(N + AHEAD)])
    weighted = design[:N].T @ precision(*process, ~np.isnan(y))
    covariance = np.linalg.inv(weighted @ design[:N])
    effects = (covariance @ weighted @ Y)[:3]
    errors = np.sqrt(model.sigma2_ * np.diag(covariance))[:3]
    assert_allclose(model.outliers_["effect"], effects, atol=1e-3)
    assert_allclose(model.outliers_["statistic"], model.outliers_["effect"] / errors, rtol=1e-7)
    expected = krige(*process, np.r_[y, np.full(AHEAD, np.nan)], design)[0][-AHEAD:]
    assert_allclose(model.predict(AHEAD), expected, atol=1e-3)


@pytest.mark.parametrize(
    "options",
    [{"method": "css"}, {"boxcox": "auto"}, {"fixed": {"ar": [0.5]}}, {"trend": "drift"}],
    ids=str,
)
def test_other_options_treat_events_as_they_do_regressors(options):
    model = ARIMA(outliers=EVENTS, **options).fit(Y)
    twin = ARIMA(**options).fit(DUMMIES[:N], Y)
    assert_allclose(model.params_, twin.params_, rtol=1e-4)
    assert_allclose(model.std_errors(), twin.std_errors(), rtol=1e-3)
    assert model.bic_ == pytest.approx(twin.bic_, abs=1e-4)
    assert_allclose(as_rows(model.forecast(AHEAD)), as_rows(twin.forecast(DUMMIES[N:])), rtol=1e-4)


@pytest.mark.parametrize("episode", [(0, 7), (30, 37), (72, 79)], ids=str)
@pytest.mark.parametrize("power", [None, 0.0])
def test_an_episode_is_a_gap(episode, power):
    steps = np.arange(episode[0], episode[1] + 1)
    gapped = with_gaps(100 + NOISE[:N], steps)
    model = ARIMA(boxcox=power, outliers=[("episode", episode)]).fit(np.nan_to_num(gapped))
    twin = ARIMA(boxcox=power).fit(gapped)
    assert_allclose(model.params_, twin.params_, rtol=1e-6)
    assert (model.loglik_, model.aicc_) == pytest.approx((twin.loglik_, twin.aicc_))
    assert_allclose(as_rows(model.forecast(AHEAD)), as_rows(twin.forecast(AHEAD)), rtol=1e-6)
    if power is None:
        assert model.loglik_ == pytest.approx(dense_loglik(gapped - model.mean_, model.ar_, []))
        assert model.outliers_["effect"].item() == pytest.approx(-100, abs=3)


def test_what_an_episode_or_a_spike_holds_does_not_move_the_forecast(make):
    events, spoilt = [*EVENTS, ("episode", (60, 65))], Y.copy()
    spoilt[60:66], spoilt[20] = [30, 400, 70, 20, 250, 90], 140
    expected = as_rows(make(events).fit(Y).forecast(AHEAD))
    assert_allclose(as_rows(make(events).fit(spoilt).forecast(AHEAD)), expected, rtol=1e-3)


def test_a_declared_spike_may_lie_outside_the_log_scale():
    model = ARIMA(boxcox=0, outliers=EVENTS).fit(np.nan_to_num(with_gaps(Y, [20])))
    twin = ARIMA(boxcox=0).fit(DUMMIES[:N, 1:], with_gaps(Y, [20]))
    assert_allclose(model.predict(AHEAD), twin.predict(DUMMIES[N:, 1:]), rtol=1e-6)


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_period(), MONTHS.tz_localize("Asia/Tokyo")])
@pytest.mark.parametrize(
    "when",
    [
        20,
        np.int64(20),
        "2016-09",
        "2016-09-01",
        "1 September 2016",
        pd.Timestamp("2016-09-01"),
        pd.Period("2016-09"),
        np.datetime64("2016-09-01"),
        datetime.date(2016, 9, 1),
        datetime.datetime(2016, 9, 1),
    ],
    ids=repr,
)
def test_every_spelling_of_a_date_names_the_same_step(index, when):
    model = ARIMA((0, 0, 0), outliers=[("spike", when)]).fit(pd.Series(Y, index))
    assert model.outliers_["start"].tolist() == [index[20]]
    assert model.outliers_["effect"].item() == pytest.approx(Y[20] - np.delete(Y, 20).mean())


@pytest.mark.parametrize(
    ("event", "first", "last"),
    [
        (("shift", "2018-09-15"), 45, 45),  # the first step that shows it
        (("shift", "2018Q4"), 45, 45),
        (("episode", ("2016", "2016")), 12, 23),
        (("episode", ("2001", "2015-03")), 0, 2),
        (["episode", [12, "2016Q2"]], 12, 17),
    ],
    ids=str,
)
def test_dates_between_steps_and_spans_of_several(event, first, last):
    table = ARIMA(outliers=[event]).fit(DATED).outliers_
    assert table[["start", "end"]].iloc[0].tolist() == [MONTHS[first], MONTHS[last]]


def test_positions_count_absent_dates_and_start_from_the_oldest():
    model = ARIMA(outliers=EVENTS).fit(DATED.drop(MONTHS[[3, 4]]).iloc[::-1])
    assert model.outliers_["start"].tolist() == MONTHS[[20, 45, 76]].tolist()


def test_the_table_of_events(make):
    table = make([("episode", (5, 8)), *EVENTS[::-1]]).fit(DATED).outliers_
    assert table.columns.tolist() == ["kind", "start", "end", "effect", "statistic"]
    assert table["kind"].tolist() == ["episode", "spike", "shift", "decay"]
    assert table["start"].tolist() == MONTHS[[5, 20, 45, 76]].tolist()
    assert table["end"].tolist() == MONTHS[[8, 20, 45, 76]].tolist()
    assert_allclose(table["effect"][1:], EFFECTS, atol=3)  # three times the noise
    assert (table["statistic"][1:] * np.sign(EFFECTS) > 4).all()
    assert make(EVENTS).fit(Y).outliers_["start"].tolist() == [20, 45, 76]
    for nothing in (None, []):
        empty = make(nothing).fit(DATED).outliers_
        assert empty.empty
        assert empty.dtypes.equals(table.dtypes)
    assert not hasattr(make(EVENTS), "outliers_")


def test_events_are_not_among_the_regressors(make):
    alone = make(EVENTS).fit(Y)
    assert (alone.coef_.shape, alone.n_features_in_) == ((0,), 0)
    frame = pd.DataFrame(X, columns=["price"])
    model = make(EVENTS).fit(frame[:N], Y + 5 * X[:N, 0])
    assert (model.n_features_in_, model.feature_names_in_.tolist()) == (1, ["price"])
    assert_allclose(model.coef_, [5], atol=0.5)
    expected = 100 + DUMMIES[N:] @ EFFECTS + 5 * X[N:, 0]
    assert (np.abs(model.predict(frame[N:]) - expected) < 2 * model.forecast(frame[N:]).std).all()


def test_later_values_meet_the_rest_of_each_event():
    model = ARIMA(outliers=EVENTS).fit(Y)
    level = model.mean_ + DUMMIES @ model.outliers_["effect"].to_numpy()
    expected = level[1:] + model.ar_ * (WHOLE - level)[:-1]
    assert_allclose(model.predict_one_step(Y)[1:], expected[: N - 1])
    assert_allclose(model.predict_one_step(LATER), expected[N - 1 :])
    assert model.update(LATER[:3]).predict(1)[0] == pytest.approx(expected[N + 2])


def test_update_keeps_the_events_and_looks_for_no_more(make):
    model, later = make(EVENTS).fit(Y), LATER + np.array([0, 40, 0, 0, 0, 0])
    table, predicted = model.outliers_, model.predict_one_step(later)
    assert model.update(later[:-1]).predict(1)[0] == pytest.approx(predicted[-1])
    pd.testing.assert_frame_equal(model.outliers_, table)


def test_an_episode_may_run_on_into_the_updates(make):
    model = make([*EVENTS[:2], ("episode", (76, N + 2))]).fit(Y)
    expected = as_rows(model.forecast(5))[:, 3:]
    assert_allclose(as_rows(model.update([0.0, 900.0, 3.0]).forecast(2)), expected)


def test_paths_are_those_of_the_dummies():
    model, twin = ARIMA(outliers=EVENTS).fit(Y), ARIMA().fit(DUMMIES[:N], Y)
    for bootstrap in (False, True):
        options = {"n_paths": 5, "bootstrap": bootstrap, "random_state": 0}
        assert_allclose(model.sample(AHEAD, **options), twin.sample(DUMMIES[N:], **options), 1e-6)


def test_clones_pickles_and_summaries_hold_the_events(make):
    events = [("shift", "2018-10"), ("spike", 20), ("episode", (5, 8)), ("decay", MONTHS[76])]
    model = make(list(events)).fit(DATED)
    assert model.outliers == events
    for twin in (pickle.loads(pickle.dumps(model)), clone(model).fit(DATED)):
        assert_allclose(as_rows(twin.forecast(AHEAD)), as_rows(model.forecast(AHEAD)))
        pd.testing.assert_frame_equal(twin.outliers_, model.outliers_)
    summary = model.summary()
    assert summary.tables["Events"]["kind"].tolist() == ["episode", "spike", "shift", "decay"]
    assert "2018-10-01" in str(summary)
    assert "Events" not in model.set_params(outliers=None).fit(DATED).summary().tables


def test_the_automatic_choice_is_an_arima_with_the_same_events():
    model = AutoARIMA(d=0, outliers=EVENTS, **SMALL).fit(Y)
    twin = ARIMA(model.order_, trend=model.estimator_.trend).fit(DUMMIES[:N], Y)
    assert_allclose(model.outliers_["effect"], twin.coef_, atol=1e-2)
    assert model.loglik_ == pytest.approx(twin.loglik_, abs=1e-3)
    assert model.estimator_.outliers == EVENTS


def test_a_panel_reads_dates_on_each_series_own_axis():
    events = [(kind, MONTHS[first]) for kind, first in EVENTS]
    panel = PanelForecaster(ARIMA(outliers=events)).fit({"long": DATED, "short": DATED[10:]})
    means = panel.forecast(AHEAD).groupby("series")["mean"]
    for name, first in (("long", 0), ("short", 10)):
        twin = ARIMA().fit(DUMMIES[first:N], Y[first:])
        assert_allclose(means.get_group(name), twin.predict(DUMMIES[N:]), rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"refit": False}, {"window": 60}], ids=str)
def test_a_backtest_equals_that_of_the_dummies(options):
    events = [(kind, MONTHS[first]) for kind, first in EVENTS[:2]]
    options = {"initial": 60, "horizon": 2, "step": 6, **options}
    result = backtest(ARIMA(outliers=events), DATED, **options)
    expected = backtest(ARIMA(), pd.DataFrame(DUMMIES[:N, :2], MONTHS), DATED, **options)
    pd.testing.assert_frame_equal(result, expected, atol=1e-4)


def test_a_backtest_knows_nothing_of_an_event_after_its_origin():
    options = {"initial": 40, "horizon": 2, "step": 40}
    with pytest.warns(RegressorWarning, match="set aside"):
        result = backtest(ARIMA(outliers=EVENTS), Y, **options)
    assert_allclose(result["mean"], ARIMA().fit(DUMMIES[:40, :1], Y[:40]).predict([[0], [0]]))


def test_a_grid_search_prefers_the_true_events():
    y, folds = Y[:70], TimeSeriesSplit(2, test_size=10)
    search = GridSearchCV(ARIMA(), {"outliers": [None, EVENTS[:2]]}, cv=folds).fit(X[:70], y)
    twin = GridSearchCV(ARIMA(), {}, cv=folds).fit(np.c_[X, DUMMIES[:, :2]][:70], y)
    assert search.cv_results_["mean_test_score"][1] == pytest.approx(twin.best_score_, abs=1e-4)
    assert search.best_params_ == {"outliers": EVENTS[:2]}


FORM = r'outliers must be None, "auto", or a list of pairs \(kind, when\) such as .*; got '
REVERSED = "holds no step. Give its first, then its last"
REFUSED = [
    (True, FORM + "True"),
    ("Auto", FORM + "'Auto'"),
    ({"spike": 3}, FORM),
    (("spike", 3), FORM + "the item 'spike'"),
    ([3], FORM + "the item 3"),
    ([("episode", 3, 5)], FORM + "the item"),
    ([("blip", 3)], "one of 'spike', 'shift', 'decay', 'episode'; got 'blip'"),
    ([("spike", -1)], "integer of at least 0; got -1"),
    ([("spike", 2.5)], "integer of at least 0; got 2.5"),
    ([("spike", True)], "integer of at least 0; got True"),
    ([("spike", None)], "None is not a date or a position. Write it as"),
    ([("spike", pd.NaT)], "NaT is not a date or a position. Write it as"),
    ([("spike", "Easter")], "'Easter' is not a date or a position. Write it as"),
    ([("spike", "2016-09-15")], "no step at '2016-09-15'. Give the spike one of its dates"),
    ([("shift", (3, 5))], r"Only an episode has a when of \(first, last\)"),
    ([("episode", 3)], r"when of \(first, last\), and it must"),
    ([("episode", (20, 10))], REVERSED),
    ([("episode", (11, 10))], REVERSED),
    ([("episode", (N + 10, 10))], REVERSED),
    ([("episode", ("2030", "2016"))], REVERSED),
    ([("spike", "2016-13")], "'2016-13' is not a date or a position. Write it as"),
    ([("spike", "2016-02-30")], "'2016-02-30' is not a date or a position. Write it as"),
    ([("episode", ("2017", "2010"))], REVERSED),
    ([("episode", (0, N - 1))], "outside its episodes, is all NaN.*Pass at least one"),
]


def test_a_bad_declaration_is_refused_and_the_last_fit_stays(make):
    model = make(EVENTS).fit(DATED)
    expected, table = model.predict(3), model.outliers_
    for events, message in REFUSED:
        with pytest.raises(ValueError, match=message):
            model.set_params(outliers=events).fit(DATED)
        assert_array_equal(model.predict(3), expected)
        pd.testing.assert_frame_equal(model.outliers_, table)
    with pytest.raises(ValueError, match=r"has no dates\. Give its position"):
        model.set_params(outliers=[("spike", "2016-09")]).fit(Y)
    assert_allclose(model.set_params(outliers=EVENTS).fit(Y).predict(3), expected)


@pytest.mark.parametrize(
    "event",
    [
        ("spike", 10),  # a gap
        ("spike", "2001-01"),
        ("shift", 0),  # the mean
        ("episode", (N, N + 5)),
        ("episode", ("2001", "2002")),
        ("episode", ("2040", "2041")),
        ("episode", (N + 10, "2041")),
    ],
    ids=str,
)
def test_an_event_that_no_value_shows_is_set_aside_so_that_early_folds_fit(event):
    y = pd.Series(with_gaps(Y, [10]), MONTHS)
    with pytest.warns(RegressorWarning, match=r"no value from which.*Correct or drop") as caught:
        model = ARIMA(outliers=[*EVENTS, event]).fit(y)
    assert [str([event]) in str(each.message) for each in caught] == [True]
    assert_allclose(model.params_, ARIMA().fit(DUMMIES[:N], y.to_numpy()).params_, rtol=1e-5)


def test_an_event_given_twice_counts_once(make):
    model = make([*EVENTS, ("spike", "2016-09"), EVENTS[1]]).fit(DATED)
    pd.testing.assert_frame_equal(model.outliers_, make(EVENTS).fit(DATED).outliers_)


def test_the_callers_regressor_outranks_an_equal_event():
    with pytest.warns(RegressorWarning, match=r"\('shift', 45\).*determine them. Drop"):
        model = ARIMA(outliers=EVENTS).fit(DUMMIES[:N, 1:2], Y)
    assert model.outliers_["kind"].tolist() == ["spike", "decay"]
    assert_allclose(model.coef_, ARIMA().fit(DUMMIES[:N], Y).coef_[1], rtol=1e-4)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC"])
@pytest.mark.parametrize("step", [26, 27])
def test_an_instant_in_the_hour_that_the_clock_repeats(step, zone):
    hours = pd.date_range("2020-10-24", periods=N, freq="h", tz="Europe/Berlin")
    model = ARIMA(outliers=[("spike", hours[step].tz_convert(zone))]).fit(pd.Series(Y, hours))
    assert model.params_.index[-1] == f"spike.{step}"


def test_a_dated_episode_keeps_its_end_however_short_the_series():
    model = ARIMA((0, 0, 0), outliers=[("episode", ("2016-01", "2019-12"))]).fit(DATED[:15])
    assert model.outliers_["end"].item() == MONTHS[59]
    is_ignored = np.isnan(model.update(DATED[15:]).residuals_)
    assert np.flatnonzero(is_ignored).tolist() == list(range(12, 60))


@pytest.mark.parametrize("last", [10**12, "2200"])
def test_an_episode_of_absurd_length_is_refused(last):
    y = pd.Series(Y, pd.date_range("2020", periods=N, freq="s"))
    with pytest.raises(ValueError, match=r"limit of 1,000,000 steps\. Give it an earlier end"):
        ARIMA(outliers=[("episode", (70, last))]).fit(y)


@pytest.mark.parametrize(
    "model",
    [ARIMA(boxcox="auto"), AutoARIMA(boxcox="auto", **SMALL), AveragedARIMA(**SMALL)],
    ids=MAKERS,
)
def test_an_event_that_others_determine_earns_one_warning(model):
    model = clone(model).set_params(outliers=[*EVENTS, ("episode", (18, 22))])
    with pytest.warns(RegressorWarning, match=r"\('spike', 20\).*determine them") as caught:
        model.fit(Y)
    assert len(caught) == 1
    assert model.outliers_["kind"].tolist() == ["episode", "shift", "decay"]


def test_the_criteria_count_every_event_however_many():
    model = ARIMA(outliers=[("spike", step) for step in range(0, 60, 2)]).fit(NOISE)
    assert model.aic_ == pytest.approx(-2 * model.loglik_ + 2 * (3 + 30))
