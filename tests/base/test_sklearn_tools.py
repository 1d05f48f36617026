"""Pipelines, searches and cross-validation, from end to end."""

import pickle

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import mean_squared_error, r2_score
from sklearn.model_selection import (
    GridSearchCV,
    HalvingGridSearchCV,
    TimeSeriesSplit,
    cross_val_score,
    train_test_split,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sk_arma import (
    ARIMA,
    ARMAFeatures,
    BurgAR,
    ForecastPipeline,
    FourierFeatures,
    GPACSelector,
    LagFeatures,
    OneStepFeatures,
    PanelForecaster,
    Prefilter,
)
from sk_arma.base._composite import reach_forecaster

from support.catalogue import ESTIMATORS
from support.conditioning import arma_series, conditional, rolling

DATES = pd.date_range("2024-01-01", periods=160)
X = pd.DataFrame(np.random.default_rng(1).normal(size=(160, 2)) * [1, 100], DATES, ["a", "b"])
Y = pd.Series(arma_series(160), DATES)
YX = Y + X @ [2.0, 0.01]
POLARS = pl.DataFrame({"day": list(DATES.date), "y": Y.to_numpy()})
GRID = {"order": [(0, 0, 0), (1, 0, 1)]}


@pytest.mark.parametrize(
    "data",
    [(Y,), (Y.to_numpy(),), (Y.to_frame(),), (POLARS,), (X, YX), (X.to_numpy(), YX.to_numpy())],
)
def test_a_search_prefers_the_true_order_to_noise(data):
    search = GridSearchCV(ARIMA(), GRID, cv=TimeSeriesSplit(3), error_score="raise").fit(*data)
    assert search.best_params_ == {"order": (1, 0, 1)}
    future = 4 if len(data) == 1 else data[0][-4:]
    expected = ARIMA(order=(1, 0, 1)).fit(*data).predict(future)
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(future), expected)


@pytest.mark.parametrize(("gap", "dated"), [(0, True), (3, True), (3, False)])
def test_cross_validation_honours_a_gap_only_with_dates(gap, dated):
    cv, y, expected = TimeSeriesSplit(2, test_size=10, gap=gap), Y.to_numpy(), []
    for train, test in cv.split(y):
        known = np.r_[y[train], np.full(gap * dated, np.nan), y[test]]
        model = BurgAR(order=2).fit(y[train])
        predicted = rolling(model, known, range(len(known) - 10, len(known)))[0]
        expected.append(r2_score(y[test], predicted))
    data = Y if dated else y
    assert_allclose(cross_val_score(BurgAR(order=2), data, cv=cv, error_score="raise"), expected)
    search = GridSearchCV(BurgAR(), {"order": [2]}, cv=cv, error_score="raise").fit(data)
    assert search.best_score_ == pytest.approx(np.mean(expected))


def test_a_named_scorer_measures_the_fold_as_one_forecast():
    cv = [(np.arange(140), np.arange(145, 160))]
    scores = cross_val_score(ARIMA(), X[[]], Y, cv=cv, scoring="neg_mean_squared_error")
    forecast = conditional(ARIMA().fit(Y[:140]), Y.to_numpy()[:140], range(145, 160))[0]
    assert_allclose(scores, -mean_squared_error(Y[145:], forecast))


def test_dates_expose_the_default_folds():
    with pytest.raises(ValueError, match="TimeSeriesSplit"):
        cross_val_score(ARIMA(), Y, error_score="raise")


def test_a_pipeline_with_pandas_output_keeps_the_dates():
    pipe = make_pipeline(StandardScaler(), BurgAR(order=2)).set_output(transform="pandas")
    plain = BurgAR(order=2).fit(X[:140], YX[:140])
    pipe.fit(X[:140], YX[:140])
    assert_allclose(pipe.predict(X[150:], return_std=True), plain.predict(X[150:], return_std=True))
    assert pipe.score(X[150:], YX[150:]) == pytest.approx(plain.score(X[150:], YX[150:]))


def test_a_pipeline_that_strips_the_dates_is_told_the_remedy():
    pipe = make_pipeline(StandardScaler(), BurgAR(order=2)).fit(X[:140], YX[:140])
    with pytest.raises(ValueError, match="set_output"):
        pipe.predict(X[140:])
    predicted = pipe.set_output(transform="pandas").fit(X[:140], YX[:140]).predict(X[140:])
    assert_allclose(predicted, BurgAR(order=2).fit(X[:140], YX[:140]).predict(X[140:]))


def test_a_search_over_a_pipeline():
    pipe = make_pipeline(StandardScaler(), ARIMA()).set_output(transform="pandas")
    cv = TimeSeriesSplit(3, gap=2)
    piped = GridSearchCV(pipe, {"arima__order": GRID["order"]}, cv=cv, error_score="raise")
    plain = GridSearchCV(ARIMA(), GRID, cv=cv, error_score="raise")
    scores = [search.fit(X, YX).cv_results_["mean_test_score"] for search in (piped, plain)]
    assert_allclose(*scores, atol=1e-4)


def test_the_forecaster_in_a_pipeline_can_be_reached_without_data():
    pipe = make_pipeline(StandardScaler(), ARIMA()).fit(X, YX)
    assert reach_forecaster(pipe, None) == (pipe[-1], None)


def test_a_transformed_target():
    model = TransformedTargetRegressor(BurgAR(order=2), func=np.log, inverse_func=np.exp)
    x, y = X.to_numpy(), YX.to_numpy()
    expected = np.exp(BurgAR(order=2).fit(x[:150], np.log(y[:150])).predict(x[150:]))
    assert_allclose(model.fit(x[:150], y[:150]).predict(x[150:]), expected)


def test_a_clone_has_the_parameters_and_not_the_fit():
    model = ARIMA(order=(2, 0, 1), trend="none").fit(Y - 50)
    assert clone(model).get_params() == model.get_params()
    with pytest.raises(NotFittedError):
        clone(model).predict(1)


def test_changing_a_parameter_waits_for_the_next_fit():
    model = ARIMA(order=(1, 0, 1)).fit(Y)
    expected = model.predict(3)
    assert_array_equal(model.set_params(order=(0, 1, 0)).predict(3), expected)
    assert_allclose(model.fit(Y).predict(3), Y.iloc[-1])


def test_weights_are_routed_to_score():
    weights, train, test = np.arange(160.0), np.arange(120), np.arange(120, 160)
    with config_context(enable_metadata_routing=True):
        model = ARIMA().set_score_request(sample_weight=True)
        scores = cross_val_score(model, Y, cv=[(train, test)], params={"sample_weight": weights})
    predicted = rolling(model.fit(Y[:120]), Y.to_numpy(), test)[0]
    assert_allclose(scores, r2_score(Y[120:], predicted, sample_weight=weights[120:]))


def test_a_memory_mapped_model_can_be_updated(tmp_path):
    model = GPACSelector().fit(X[:140], YX[:140])
    joblib.dump(model, tmp_path / "model")
    loaded = joblib.load(tmp_path / "model", mmap_mode="r")
    found, expected = (m.update(X[140:150], YX[140:150]).predict(X[150:]) for m in (loaded, model))
    assert_array_equal(found, expected)


@pytest.mark.parametrize("base", [ARIMA, GPACSelector])
def test_a_subclass_keeps_what_its_fit_sets_first(base):
    class Counting(base):
        def fit(self, X=None, y=None):
            self.rows_ = len(X)
            return super().fit(X, y)

    model = Counting()
    assert [model.fit(Y[:n]).rows_ for n in (100, 120)] == [100, 120]


def test_dated_rows_in_any_order_repeat_an_undated_training_series():
    model = ARIMA().fit(Y.to_numpy())
    assert_array_equal(model.predict_one_step(Y[::-1]), model.predict_one_step(Y.to_numpy())[::-1])


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@pytest.mark.parametrize("cls", ESTIMATORS)
def test_metadata_routing_changes_no_result(cls):
    is_panel = cls is PanelForecaster
    several = is_panel or getattr(cls, "_multivariate", False) or hasattr(cls, "transform")
    data = (X.assign(a=Y) if several else Y).to_numpy()

    def results():
        needs = {PanelForecaster: [ARIMA()], LagFeatures: [2], ForecastPipeline: [[("a", ARIMA())]]}
        pipe = make_pipeline(cls(*needs.get(cls, [])))
        if cls is ARMAFeatures:
            return [pipe.fit_transform(data.T), pipe.transform(data.T)]
        pipe.fit(data[:140])
        verbs = [verb for verb in ("score", "predict", "transform") if hasattr(pipe, verb)]
        return [getattr(pipe, verb)(data[140:]) for verb in verbs]

    expected = results()
    with config_context(enable_metadata_routing=True):
        for found, one in zip(results(), expected, strict=True):
            assert_array_equal(found, one)


def test_a_panel_under_metadata_routing_is_searched_and_ignores_no_weights():
    inner = make_pipeline(FourierFeatures(7, 1), ARIMA())
    pipe, cv = make_pipeline(PanelForecaster(inner)), TimeSeriesSplit(2)
    expected = cross_val_score(pipe, X, cv=cv, error_score="raise")
    with config_context(enable_metadata_routing=True):
        scores = cross_val_score(pipe, X, cv=cv, error_score="raise", params={})
        assert_array_equal(scores, expected)
        with pytest.raises(ValueError, match="sample_weight"):
            pipe.fit(X[:140]).score(X[140:], sample_weight=np.ones(20))


@pytest.mark.parametrize(
    ("transformer", "changes"),
    [
        (Prefilter(), {"kind": "near-unit", "period": 3, "repeats": 2, "fill_value": 1}),
        (FourierFeatures(), {"periods": "7D", "n_harmonics": 1, "position": "a"}),
        (OneStepFeatures(ARIMA()), {"estimator__order": (0, 1, 0), "n_innovations": 3}),
        (
            ARMAFeatures(2, features=["frequency", "orders"], selector=GPACSelector()),
            {"order": 3, "features": "pvh", "fs": 9.0, "selector__d": 1},
        ),
    ],
)
def test_changing_a_transformers_parameters_waits_for_the_next_fit(transformer, changes):
    data = X.to_numpy().T if isinstance(transformer, ARMAFeatures) else X
    fitted = clone(transformer).fit(data)
    expected, names = fitted.transform(data), fitted.get_feature_names_out()
    assert_array_equal(fitted.set_params(**changes).transform(data), expected)
    assert_array_equal(fitted.get_feature_names_out(), names)


def test_one_step_features_refuse_a_frozen_forecaster():
    with pytest.raises(TypeError, match="got FrozenEstimator"):
        OneStepFeatures(FrozenEstimator(ARIMA().fit(Y))).fit(X)


def test_the_traps_that_the_manual_lists_are_real():
    in_order = []

    class Spy(BurgAR):
        def fit(self, X=None, y=None):
            in_order.append(bool((np.diff(X[:, 0]) > 0).all()))
            return super().fit(X, y)

    rows, y = np.arange(160.0)[:, None], Y.to_numpy()
    search = HalvingGridSearchCV(
        Spy(), {"order": [1, 2]}, cv=TimeSeriesSplit(2), refit=False, random_state=0
    )
    search.fit(rows, y)
    assert search.n_resources_[-1] == len(y)
    assert not any(in_order)

    train, test = train_test_split(Y, random_state=0)
    assert test.index.min() < train.index.max()

    for columns, width in [([], 2), (["a"], 3)]:
        step = make_column_transformer((FourierFeatures(7, 1), columns), remainder="passthrough")
        assert step.fit_transform(X).shape[1] == width
