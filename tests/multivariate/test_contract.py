"""The verbs, scikit-learn's checks and hard inputs, for every multivariate forecaster."""

import _thread
import pickle
import threading

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from sk_arma import VAR, VARMA, EchelonVARMA, KroneckerIndexSelector
from sk_arma.exceptions import BoundaryWarning, DegenerateSeriesWarning, RegressorWarning
from sk_arma.multivariate.methods._kalman import Filter

from support import varma
from support.sklearn_checks import parametrize_forecaster_checks

Y = varma.simulate(*varma.SYSTEMS[1, 1, 1], 200)
FRAME = pd.DataFrame(Y, pd.date_range("2020-01-01", periods=200), ["a", "b", "c"])
X = np.random.default_rng(1).standard_normal((200, 2))
MODELS = [
    VAR(),
    VAR(2, method="whittle"),
    VARMA(),
    VARMA(method="iv"),
    EchelonVARMA(method="regression"),
    KroneckerIndexSelector(),
    KroneckerIndexSelector(method="canonical"),
]


@pytest.fixture(params=MODELS, ids=repr)
def model(request):
    return clone(request.param)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@parametrize_forecaster_checks([VAR(), VARMA(), EchelonVARMA(), KroneckerIndexSelector()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_names_and_dates_are_kept_and_rows_sorted(model):
    absent = FRAME.drop(FRAME.index[[20, 90]])
    frame = model.fit(absent[::-1]).forecast(3).to_frame()["mean"]
    assert list(frame) == ["a", "b", "c"]
    assert frame.index.equals(pd.date_range("2020-07-19", periods=3))
    assert "mean[b]" in model.params_
    assert_allclose(frame, clone(model).fit(absent.asfreq("D").to_numpy()).predict(3))


def test_units_of_each_column_change_nothing(model):
    scale, shift, y = np.array([1e-12, -1e12, 1]), np.array([0, 0, 1e9]), Y.copy()
    y[[0, 10, 50, 51], [0, 1, 2, 2]] = y[-1] = np.nan
    plain, moved = clone(model).fit(X, y), model.fit(X * [1e-4, 1e7], y * scale + shift)
    mean, std = moved.predict(X[:4] * [1e-4, 1e7], return_std=True)
    assert_allclose(
        [(mean - shift) / scale, std / abs(scale)], plain.predict(X[:4], True), atol=1e-3
    )
    assert_allclose(moved.ar_ / scale[:, None] * scale, plain.ar_, atol=1e-3)
    jacobian = (~np.isnan(y)).sum(axis=0) @ np.log(abs(scale))
    assert moved.loglik_ + jacobian == pytest.approx(plain.loglik_, abs=1e-2)


@pytest.mark.parametrize("model", [VAR(1), VARMA()], ids=repr)
def test_standard_errors_follow_the_units(model):
    plain, moved = clone(model).fit(Y), clone(model).fit(Y * [1e-12, 1e12, 1])
    assert_allclose(moved.params_ / moved.std_errors(), plain.params_ / plain.std_errors(), 1e-3)


def test_updates_in_pieces_equal_one_pass(model):
    model.fit(Y[:150])
    whole, errors = model.predict_one_step(Y[150:]), model.params_
    model.update(Y[150:151]).update(Y[151:190])
    assert_allclose(model.predict_one_step(Y[190:]), whole[40:], atol=1e-10)
    assert_allclose(model.residuals_[150:], (Y[150:] - whole)[:40], atol=1e-10)
    assert model.params_.equals(errors)


def test_a_prediction_never_uses_its_own_row(model):
    changed = Y[150:].copy()
    changed[10:, 0] += 5
    before, after = (model.fit(Y[:150]).predict_one_step(y) for y in (Y[150:], changed))
    assert_allclose(after[:11], before[:11])
    assert not np.allclose(after[11], before[11])


def test_pickles_are_small_and_name_no_private_module(model):
    saved = pickle.dumps(model.fit(FRAME))
    assert len(saved) < 30_000
    assert b"multivariate" not in saved
    assert_allclose(pickle.loads(saved).forecast(3).covariance, model.forecast(3).covariance)


def test_grid_search_prefers_the_true_order():
    grid = {"order": [(0, 0), (1, 0), (1, 1)]}
    search = GridSearchCV(VARMA(), grid, cv=TimeSeriesSplit(2, test_size=30), error_score="raise")
    assert search.fit(FRAME).best_params_ == {"order": (1, 1)}


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAME.assign(b=4.2), r"Constant: the column \['b'\]"),
        (FRAME.assign(d=FRAME.a - 2 * FRAME.c + 1), r"Collinear.*\['a', 'c', 'd'\]"),
        (FRAME.assign(d=FRAME.a, e=-FRAME.c), r"\['a', 'c', 'd', 'e'\].*Drop.*\['d', 'e'\]"),
        (FRAME.assign(d=FRAME.a + 1e12), r"Collinear.*\['a', 'd'\]"),
        (FRAME.assign(d=FRAME.b.where(FRAME.a > 0)), r"Collinear.*\['b', 'd'\]"),
        (FRAME.assign(c=np.nan), r"Too few rows.* 0 samples in the column \['c'\]"),
        (FRAME.assign(a=FRAME.a[:90], c=FRAME.c[90:]), r"No row holds both.*\['a', 'c'\]"),
        (FRAME[:3], "Too few rows.* 3 samples"),
        (FRAME.assign(b=np.sin(np.arange(200))), r"past predicts the column \['b'\]"),
        (FRAME.assign(b=np.arange(200.0)), r"past predicts the column \['b'\]"),
        (FRAME.assign(b=FRAME.a.shift()), r"past predicts the column \['b'\]"),
    ],
)
def test_unusable_columns_are_named_and_the_last_fit_survives(model, frame, message):
    before = model.fit(Y[:120]).predict(2) if "Constant" in message else None
    with pytest.raises(ValueError, match=message):
        model.fit(frame)
    if before is not None:
        assert_allclose(model.predict(2), before)


def test_a_series_that_the_regressors_determine_is_named(model):
    with pytest.raises(ValueError, match=r"determined by the regressors: the column \[1\]"):
        model.fit(X, np.column_stack([Y[:, 0], X @ [1, 2]]))


def test_explosive_series_are_flagged():
    with pytest.warns(BoundaryWarning, match="non-stationary"):
        VARMA((1, 0)).fit(X + np.outer(1.05 ** np.arange(200), [1, 2]))


def test_one_constant_series_is_continued(model):
    with pytest.warns(DegenerateSeriesWarning) as caught:
        forecast = model.fit(np.full(24, 42.0)).forecast(2)
    assert len(caught) == 1
    assert_allclose([forecast.lower, forecast.upper], 42)
    assert_allclose(model.sample(2, bootstrap=True), 42)
    assert model.summary().tables["Coefficients"].std_error.max() == 0


def test_redundant_regressors_are_set_aside_once(model):
    with pytest.warns(RegressorWarning, match=r"\[2\]") as caught:
        model.fit(np.column_stack([X, 2 * X[:, 0]]), Y)
    assert len(caught) == 1
    assert_allclose(model.coef_, np.pad(clone(model).fit(X, Y).coef_, ((0, 0), (0, 1))), atol=1e-6)


def test_too_few_rows_for_an_order_names_the_length_needed():
    with pytest.raises(ValueError, match=r"VAR\(4\) of 3 series.* at least 20 "):
        VAR(4).fit(Y[:19])


def test_selector_caps_its_search_at_twenty_rows_of_six_series():
    selector = KroneckerIndexSelector().fit(np.random.default_rng(0).standard_normal((20, 6)))
    assert (selector.max_index_, selector.indices_) == (0, (0,) * 6)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (VAR(10**6), "limit"),
        (VAR(max_order=10**6), "limit"),
        (VARMA((10**6, 1)), "limit"),
        (VARMA((90, 90)), "limit"),
        (EchelonVARMA(10**6), "limit"),
        (KroneckerIndexSelector(10**6), "limit"),
        (KroneckerIndexSelector(long_ar_order=10**6), "limit"),
        (VAR("fpe"), "one of 'aic'"),
        (VARMA(1), "a pair"),
        (VARMA((1, -1)), "at least 0"),
        (VARMA(method="css"), "one of 'ml'"),
        (EchelonVARMA((1, 1)), "each of 3 series"),
        (EchelonVARMA(1.5), "integer"),
    ],
    ids=str,
)
def test_bad_parameters_are_refused(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(Y)


def test_an_interrupt_ends_a_search_and_leaves_it_unfitted(monkeypatch, ctrl_c):
    calls, gradient = [], Filter.gradient

    def interrupted(self, y):
        calls.append(None)
        sender = threading.Thread(target=_thread.interrupt_main)
        sender.start()
        sender.join()
        return gradient(self, y)

    monkeypatch.setattr(Filter, "gradient", interrupted)
    selector = KroneckerIndexSelector()
    with pytest.raises(KeyboardInterrupt):
        selector.fit(Y)
    assert len(calls) == 1
    assert vars(selector) == vars(KroneckerIndexSelector())
