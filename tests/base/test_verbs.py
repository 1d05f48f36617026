"""The meaning of each verb, checked against dense Gaussian algebra."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import r2_score
from threadpoolctl import threadpool_info, threadpool_limits

import sk_arma
from sk_arma import ARIMA

from support.conditioning import arma_series, conditional, rolling

Y = arma_series(90)
X = np.random.default_rng(1).normal(size=(90, 2))
YX = Y + X @ [2.0, -1.0]
WALK = 500 + np.cumsum(Y - 49.5)

STATIONARY = [
    ("ARIMA", {"order": (1, 0, 1)}),
    ("BurgAR", {"order": 2}),
    ("HannanRissanenARMA", {}),
    ("InformationCriterionSelector", {"max_p": 2, "max_q": 1}),
]
OTHERS = [
    ("ARIMA", {"order": (1, 1, 0), "trend": "drift"}),
    ("ARIMA", {"order": (1, 0, 0), "seasonal_order": (0, 1, 0, 4), "boxcox": 0.0}),
    ("AveragedARIMA", {}),
    ("VAR", {"order": 1}),
]


@pytest.fixture(params=STATIONARY, ids=lambda each: each[0])
def model(request):
    return getattr(sk_arma, request.param[0])(**request.param[1])


@pytest.fixture(params=STATIONARY + OTHERS, ids=lambda each: each[0])
def case(request):
    """Return any kind of forecaster, and a series with regressors that suits it."""
    name, parameters = request.param
    y = WALK + X[:, 0] if request.param in OTHERS[:2] else YX
    y = np.column_stack([YX, arma_series(90, seed=2)]) if name == "VAR" else y
    return getattr(sk_arma, name)(**parameters), y


def test_forecasts_are_conditional_means_with_gaussian_intervals(model):
    forecast = model.fit(Y).forecast(6, level=0.8, parameter_uncertainty=False)
    mean, covariance = conditional(model, Y, np.arange(90, 96))
    std = np.sqrt(np.diag(covariance))
    expected = np.column_stack([mean, std, *stats.norm.interval(0.8, mean, std), mean])
    frame = pd.DataFrame(expected, range(90, 96), ["mean", "std", "lower", "upper", "median"])
    pd.testing.assert_frame_equal(forecast.to_frame(), frame, rtol=1e-9)
    assert_allclose(
        model.predict(6, return_std=True, parameter_uncertainty=False), [mean, std], rtol=1e-9
    )


def test_regressors_move_the_mean(model):
    model.fit(X[:80], YX[:80])
    level = model.mean_ + X @ model.coef_
    assert_allclose(model.coef_, [2, -1], atol=0.4)
    assert_allclose(model.predict(X[80:]), conditional(model, YX[:80], range(80, 90), level)[0])
    expected = rolling(model, YX, range(80, 90), level=level)[0]
    assert_allclose(model.predict_one_step(X[80:], YX[80:]), expected)


def test_every_spelling_of_a_bare_series_is_the_same_fit(model):
    expected = clone(model).fit(Y).predict(3)
    for arguments in [(None, Y), (np.empty((90, 0)), Y), (Y[:, None],), (Y.tolist(),)]:
        assert_array_equal(model.fit(*arguments).predict(3), expected)
    assert_array_equal(model.fit(y=Y).predict(3), expected)


@pytest.mark.parametrize("rows", [np.full(3, np.nan), [["a"], ["b"], ["c"]], pd.Series([7, 8, 9])])
def test_after_a_bare_fit_predict_only_counts_rows(rows):
    model = ARIMA().fit(Y)
    assert_array_equal(model.predict(rows), model.predict(3))


def test_one_step_predictions_in_and_out_of_sample(model):
    y = Y.copy()
    y[[10, 50, 51, 83]] = np.nan
    expected = rolling(model.fit(y[:80]), y, range(90))[0]
    assert_allclose(model.predict_one_step(y[:80]), expected[:80])
    assert_allclose(model.predict_one_step(y[80:]), expected[80:])
    assert_allclose(model.residuals_, (y - expected)[:80], atol=1e-8)


def test_a_series_that_differs_from_the_training_series_follows_it():
    model, other = ARIMA().fit(Y), np.r_[Y[:-1], 0.0]
    assert_allclose(model.predict_one_step(other)[0], model.predict(1)[0])


def test_a_value_does_not_change_its_own_or_earlier_predictions(case):
    model, y = case
    model.fit(X[:70], y[:70])
    changed = y[70:].copy()
    changed[10] += 25
    before, after = (model.predict_one_step(X[70:], each) for each in (y[70:], changed))
    assert_array_equal(before[:11], after[:11])
    assert not np.allclose(before[11], after[11])


def test_score_is_the_r2_of_one_step_predictions(model):
    y, weights = Y.copy(), np.arange(1.0, 20)
    y[75] = np.nan
    kept = np.delete(np.arange(70, 90), 5)
    expected = rolling(model.fit(y[:70]), y, kept)[0]
    assert model.score(y[70:]) == pytest.approx(r2_score(y[kept], expected))
    weighted = model.score(y[70:], sample_weight=np.insert(weights, 5, 9.0))
    assert weighted == pytest.approx(r2_score(y[kept], expected, sample_weight=weights))


@pytest.mark.parametrize("cuts", [[90], [61, 62, 63, 90], [70, 72, 90]])
def test_updating_in_pieces_equals_filtering_the_whole(case, cuts):
    model, y = case
    y = y.copy()
    y[[62, 70, 71]] = np.nan
    whole = model.fit(X[:60], y[:60]).predict_one_step(X[60:], y[60:])
    first = model.predict_one_step(X[:60], y[:60])
    for start, stop in zip([60, *cuts], cuts, strict=False):
        assert_allclose(model.predict(X[start : start + 1])[0], whole[start - 60], rtol=1e-9)
        assert model.update(X[start:stop], y[start:stop]) is model
    assert_allclose(model.predict_one_step(X, y), np.concatenate([first, whole]), rtol=1e-9)
    assert model.forecast(X=X[:1]).index[0] == 90


def test_update_keeps_the_parameters_and_extends_the_span(model):
    before = copy.deepcopy(model.fit(Y[:60]))
    assert len(model.residuals_) == 60
    model.update(Y[60:])
    for name in ("ar_", "ma_", "mean_", "sigma2_"):
        assert_array_equal(getattr(model, name), getattr(before, name))
    assert len(model.residuals_) == 90
    assert_allclose(model.predict(4), conditional(before, Y, range(90, 94))[0])


def test_update_filters_only_the_new_rows(monkeypatch):
    model = ARIMA(order=(1, 0, 1)).fit(Y[:60]).update(Y[60:70])
    kind, lengths = type(model._model), []
    original = kind.filter
    monkeypatch.setattr(kind, "filter", lambda *a: lengths.append(len(a[2])) or original(*a))
    model.update(Y[70:73]).predict(2)
    assert lengths == [3, 2]


@pytest.mark.parametrize("bootstrap", [False, True])
def test_paths_have_the_joint_distribution_of_the_forecast(model, bootstrap):
    paths = model.fit(Y).sample(
        4, n_paths=20_000, bootstrap=bootstrap, random_state=0, parameter_uncertainty=False
    )
    mean, covariance = conditional(model, Y, range(90, 94))
    assert paths.shape == (20_000, 4)
    assert_allclose(paths.mean(axis=0), mean, atol=0.05)
    assert_allclose(np.cov(paths.T), covariance, atol=0.1)


def test_bootstrap_shocks_are_the_residuals():
    paths = (
        ARIMA(order=(0, 0, 0))
        .fit(Y)
        .sample(1, n_paths=500, bootstrap=True, random_state=0, parameter_uncertainty=False)
    )
    assert np.abs(paths - Y).min(axis=1).max() < 1e-9


def test_paths_depend_on_the_seed_alone(case):
    model, y = case
    first, again, other = (model.fit(y).sample(3, n_paths=2, random_state=s) for s in (0, 0, 1))
    assert first.shape == (2, 3, *y.shape[1:])
    assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_only_fit_and_update_change_an_estimator(case):
    model, y = case
    expected = clone(model).fit(X[:70], y[:70]).predict(X[70:])
    mine_X, mine_y = X[:70].copy(), y[:70].copy()
    saved = pickle.dumps(model.fit(mine_X, mine_y))
    mine_X[:], mine_y[:] = 0, 1
    model.predict(X[70:])[:] = 0
    model.forecast(X=X[70:]).mean[:] = 0
    model.predict_one_step(X[:70], y[:70])[:] = 0
    model.score(X[70:], y[70:])
    model.sample(X=X[70:], bootstrap=True)
    model.summary()
    assert pickle.dumps(model) == saved
    assert_array_equal(model.predict(X[70:]), expected)


def test_copies_are_independent(case):
    model, y = case
    expected = model.fit(y[:70]).update(y[70:80]).predict(3)
    for other in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert_allclose(other.predict(3), expected, rtol=1e-12)
        other.update(y[80:])
    assert_array_equal(model.predict(3), expected)


def test_a_second_fit_forgets_the_first(case):
    model, y = case
    frame = pd.DataFrame(X, pd.date_range("2024", periods=90), ["a", "b"])
    model.fit(frame, y).fit(y[:60])
    assert not hasattr(model, "feature_names_in_")
    assert_array_equal(model.predict(3), clone(model).fit(y[:60]).predict(3))


FRAME = pd.DataFrame(X, columns=["a", "b"])
FAILURES = [
    (lambda m: m.fit(), "No series"),
    (lambda m: m.fit([]), "empty"),
    (lambda m: m.fit(X), "one column"),
    (lambda m: m.fit(X[:5], Y), "inconsistent numbers"),
    (lambda m: m.fit(Y[:1]), "too short"),
    (lambda m: m.fit(FRAME.mask(FRAME > 1), Y), "X holds NaN"),
    (lambda m: m.predict(3), r"regressors \['a', 'b'\]"),
    (lambda m: m.predict(FRAME[["b", "a"]]), "in that order"),
    (lambda m: m.predict(FRAME.rename(columns={"b": "c"})), "feature names"),
    (lambda m: m.predict(X[:, :1]), "expecting 2 features"),
    (lambda m: m.predict(FRAME.mask(FRAME > 1)), "NaN at position"),
    (lambda m: m.predict(FRAME[:0]), "empty"),
    (lambda m: m.predict(FRAME, return_std="yes"), "True or False"),
    (lambda m: m.forecast(), "Nothing to forecast"),
    (lambda m: m.forecast([3]), "X="),
    (lambda m: m.forecast(0), "at least 1"),
    (lambda m: m.forecast(2.5), "integer"),
    (lambda m: m.forecast(10**9), "limit"),
    (lambda m: m.forecast(3, FRAME), "90 rows"),
    (lambda m: m.forecast(X=FRAME, level=95), "such as 0.95"),
    (lambda m: m.predict_one_step(Y), "both X and y"),
    (lambda m: m.score(FRAME[:1], Y[:1]), "make_forecast_scorer"),
    (lambda m: m.score(FRAME, Y, sample_weight=[1]), "90 weights"),
    (lambda m: m.update(FRAME[:2], [1, np.inf]), "infinity at position 1"),
    (lambda m: m.update(FRAME[:0], []), "empty"),
    (lambda m: m.sample(X=FRAME + 1, n_paths=0), "n_paths"),
    (lambda m: m.sample(X=FRAME + 1, n_paths=10**9), "limit"),
    (lambda m: m.sample(X=FRAME + 1, random_state="a"), "random_state"),
]


@pytest.mark.parametrize(("call", "message"), FAILURES, ids=[m for _, m in FAILURES])
def test_a_failed_call_names_its_cause_and_leaves_the_model_as_it_was(call, message):
    model = ARIMA(order=(1, 0, 1)).fit(FRAME, YX)
    saved, expected = pickle.dumps(model), model.predict(FRAME[:3] + 1)
    with pytest.raises((ValueError, TypeError), match=message):
        call(model)
    assert pickle.dumps(model) == saved
    assert_array_equal(model.predict(FRAME[:3] + 1), expected)


def test_an_update_that_the_scale_refuses_changes_nothing():
    model = ARIMA(boxcox=0.0).fit(Y)
    expected = model.forecast(2).to_frame()
    with pytest.raises(ValueError, match="positive"):
        model.update([50.0, -1.0])
    pd.testing.assert_frame_equal(model.forecast(2).to_frame(), expected)


def test_an_unfitted_forecaster_says_so(case):
    model, y = case
    with pytest.raises(ValueError, match="all NaN"):
        model.fit(y * np.nan)
    for verb in (model.predict, model.forecast, model.sample):
        with pytest.raises(NotFittedError):
            verb(3)
    for verb in (model.predict_one_step, model.score, model.update):
        with pytest.raises(NotFittedError):
            verb(y)
    with pytest.raises(NotFittedError):
        model.summary()


def test_a_long_fit_holds_blas_to_one_thread_and_then_lets_go():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    class Watched(ARIMA):
        def _fit(self, data):
            self.threads_ = threads()
            return super()._fit(data)

    with threadpool_limits(2):
        before = threads()
        assert Watched().fit(arma_series(1000)).threads_ <= {1}
        assert threads() == before
