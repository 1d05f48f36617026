"""A panel of pipelines through updates, copies and pickles."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

from sk_arma import (
    ARIMA,
    BurgAR,
    ForecastPipeline,
    FourierFeatures,
    OneStepFeatures,
    PanelForecaster,
    Prefilter,
)
from sk_arma._utils._saving import _encode
from sk_arma.exceptions import ARMAWarning, PanelFailureWarning
from sk_arma.panel import forecast_partition

from support.panels import long_frame, wide_frame, with_price

WIDE = wide_frame(2, 72)
LONG = with_price(long_frame(WIDE)).assign(price=lambda frame: frame["price"].cumsum())
STEP = np.tile(np.arange(72), 2)
NAMES = {"id_col": "shop", "target_col": "sales"}

DIFFERENCE = Prefilter(period=3, fill_value=0)
ONE_STEP = OneStepFeatures(BurgAR(2), n_innovations=2)
UNION = make_union(DIFFERENCE, ONE_STEP, FourierFeatures(7, 1))
PIPELINES = {
    "prefilter": make_pipeline(DIFFERENCE, BurgAR(1)),
    "one step": make_pipeline(ONE_STEP, BurgAR(1)),
    "fourier": make_pipeline(FourierFeatures(7, 1), BurgAR(1)),
    "columns": make_pipeline(make_column_transformer((UNION, ["price"])), BurgAR(1)),
    "frames": clone(make_pipeline(StandardScaler(), UNION, BurgAR(1))).set_output(
        transform="pandas"
    ),
    "search": GridSearchCV(
        clone(make_pipeline(UNION, BurgAR())).set_output(transform="pandas"),
        {"burgar__order": [1, 2]},
        cv=TimeSeriesSplit(2),
        error_score="raise",
    ),
}


def between(frame, start, stop):
    return frame[np.isin(STEP, range(start, stop))]


def by_hand(template, X, y, end):
    """Fit on 50 rows and update up to `end`. Return the forecaster and the later regressors."""
    fitted = clone(template).fit(X[:50], y[:50])
    pipe = getattr(fitted, "best_estimator_", fitted)
    since = np.asarray(pipe[:-1].transform(X[50:]))
    return pipe[-1].update(since[: end - 50], y[50:end]), since[end - 50 :]


@pytest.mark.parametrize("time", ["dates", "zone", "integers", None])
@pytest.mark.parametrize("name", PIPELINES)
def test_updates_give_the_result_of_passing_every_row_since_training(name, time):
    times = {"dates": LONG["month"], "zone": LONG["month"].dt.tz_localize("Asia/Tokyo")}
    frame = LONG.drop(columns="month")
    frame = frame if time is None else frame.assign(time=times.get(time, STEP))
    panel = PanelForecaster(PIPELINES[name], **NAMES).fit(between(frame, 0, 50))
    panel.update(between(frame, 50, 51)).update(between(frame, 51, 58))
    panel = pickle.loads(pickle.dumps(panel))
    panel.update(between(frame, 58, 66)[:: 1 if time is None else -1])
    later = between(frame, 66, 72)

    rows = LONG[LONG["shop"] == "s1"].reset_index()
    y = rows["sales"].to_numpy()
    model, future = by_hand(PIPELINES[name], rows[["price"]], y, 66)
    assert_allclose(panel.predict(later.drop(columns="sales"))[6:], model.predict(future))
    assert_allclose(panel.predict_one_step(later)[6:], model.predict_one_step(future, y[66:]))
    in_sample = panel.predict_one_step(between(frame, 0, 66))[66:]
    assert_allclose(in_sample, y[:66] - np.asarray(model.residuals_))
    if time is not None:  # rows that were given to update can be asked for again
        assert_allclose(panel.predict_one_step(between(frame, 60, 63))[3:], in_sample[60:63])


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_shared_regressors_in_an_array_and_series_at_different_ends(n_jobs):
    X, Y, pipe = LONG[["price"]].to_numpy()[:72], WIDE.to_numpy(), make_pipeline(UNION, BurgAR(1))
    panel = PanelForecaster(pipe, n_jobs=n_jobs).fit(X[:50], Y[:50]).update(X[50:55], Y[50:55])
    given = X[55:60].copy()
    with pytest.warns(PanelFailureWarning, match="infinity"):
        panel.update(given, Y[55:60] * [1, np.inf])
    given[:] = 0
    for j, end in enumerate([60, 55]):
        model, future = by_hand(pipe, X, Y[:, j], end)
        assert_allclose(panel.predict(X[end:])[:, j], model.predict(future))


@pytest.mark.parametrize("name", ["columns", "search"])
def test_a_series_model_has_its_updates_and_every_verb(name):
    panel = PanelForecaster(PIPELINES[name], **NAMES).fit(between(LONG, 0, 50))
    own = panel.update(between(LONG, 50, 60)).estimators_["s0"]
    own = getattr(own, "best_estimator_", own)
    X, y = LONG[["price"]][:72], LONG["sales"].to_numpy()[:72]
    model, future = by_hand(PIPELINES[name], X, y, 60)
    assert_allclose(own.forecast(X[60:]).mean, model.predict(future))
    assert type(own) is ForecastPipeline
    assert type(getattr(panel.estimator, "estimator", panel.estimator)) is Pipeline


def test_a_pipeline_may_end_in_another():
    inner = [StandardScaler(), DIFFERENCE, BurgAR(1)]
    flat, *nested = (
        PanelForecaster(make_pipeline(StandardScaler(), *end), **NAMES)
        .fit(between(LONG, 0, 50))
        .update(between(LONG, 50, 60))
        .predict(between(LONG, 60, 72))
        for end in (
            inner,
            [make_pipeline(*inner)],
            [ForecastPipeline(make_pipeline(*inner).steps)],
        )
    )
    assert_array_equal(nested, [flat, flat])


def test_a_search_over_a_pipeline_cannot_follow_other_transformers():
    pipe = make_pipeline(StandardScaler(), PIPELINES["search"])
    with pytest.raises(TypeError, match="Put all the transformers"):
        PanelForecaster(pipe, **NAMES).fit(LONG)


def opened_from_format_4(template, X, y, end):
    """Open what format 4 held for one series, fitted on 50 rows and updated up to `end`.

    It is built here, since a pickle of scikit-learn's objects opens only under their own version.
    """
    fitted = clone(template).fit(X[:50], y[:50])
    pipe, since = getattr(fitted, "best_estimator_", fitted), {}
    if end > 50:
        pipe[-1].update(pipe[:-1].transform(X[50:end]), y[50:end])
        since["s"] = _encode(pd.DataFrame(X[50:end]))
    state = PanelForecaster(BurgAR()).fit({"s": y[:50]}).__getstate__()["attributes"]
    panel = PanelForecaster(None)
    state |= {"estimator": template, "_models": {"s": fitted}, "_since": since}
    panel.__setstate__({"format_version": 4, "attributes": state})
    return panel


@pytest.mark.parametrize("end", [50, 58])
@pytest.mark.parametrize("form", ["dated", "undated", "array"])
@pytest.mark.parametrize("name", ["prefilter", "fourier", "frames", "search"])
def test_a_saved_panel_of_plain_pipelines_goes_on_from_its_updates(name, form, end):
    rows = LONG[:72].set_index("month") if form == "dated" else LONG[:72]
    X, y = rows[["price"]], rows["sales"]
    X, y = (X.to_numpy(), y.to_numpy()) if form == "array" else (X, y)
    panel = opened_from_format_4(PIPELINES[name], X, y, end)
    model, future = by_hand(PIPELINES[name], LONG[["price"]][:72], np.asarray(y), 66)
    panel = pickle.loads(pickle.dumps(panel.update(X[end:66], {"s": y[end:66]})))
    assert_allclose(panel.predict(X[66:])[:, 0], model.predict(future))


class Doubler(TransformerMixin, BaseEstimator):
    """It keeps no record of its columns."""

    def fit(self, X, y=None):
        self.factor_ = 2
        return self

    def transform(self, X):
        return self.factor_ * X[["price"]].to_numpy()


def test_a_saved_transformer_that_names_no_columns_still_forecasts():
    pipe, X, y = make_pipeline(Doubler(), BurgAR(1)), LONG[["price"]][:72], LONG["sales"][:72]
    with pytest.warns(ARMAWarning, match="Doubler does not say which columns"):
        panels = {50: opened_from_format_4(pipe, X, y, 50)}
    panels[58] = opened_from_format_4(pipe, X, y, 58)
    for end, panel in panels.items():
        model = BurgAR(1).fit(X[:50], y[:50])
        model = model if end == 50 else model.update(X[50:end], y[50:end])
        assert_allclose(panel.predict(X[end:])[:, 0], model.predict(X[end:]))


def test_regressors_made_from_dates_alone():
    panel = PanelForecaster(PIPELINES["fourier"]).fit(WIDE[:50]).update(WIDE[50:60])
    model, future = by_hand(PIPELINES["fourier"], np.arange(72)[:, None], WIDE["s0"].to_numpy(), 60)
    panel = pickle.loads(pickle.dumps(panel))
    for rows in (12, WIDE.index[60:], WIDE[[]][60:]):
        assert_allclose(panel.predict(rows)[:, 0], model.predict(future))


def test_updating_a_shallow_copy_leaves_the_original():
    panel = PanelForecaster(PIPELINES["prefilter"], **NAMES).fit(between(LONG, 0, 50))
    before = pickle.dumps(panel.update(between(LONG, 50, 55)))
    with pytest.warns(PanelFailureWarning):
        copy.copy(panel).update(between(LONG, 55, 60).replace("s1", "new"))
    assert pickle.dumps(panel) == before


def test_changing_parameters_waits_for_the_next_fit():
    panel = PanelForecaster(ARIMA(), time_col="month", **NAMES).fit(between(LONG, 0, 50))
    changed = copy.deepcopy(panel).set_params(
        estimator__order=(0, 1, 0), id_col="a", time_col="b", target_col="c"
    )
    for each in (panel, changed):
        each.update(between(LONG, 50, 60))
    future = between(LONG, 60, 72)
    assert_frame_equal(changed.forecast(X=future), panel.forecast(X=future))
    assert_frame_equal(changed.summary(), panel.summary())


def test_a_table_in_the_place_of_steps_is_X():
    panel = PanelForecaster(ARIMA(), **NAMES).fit(between(LONG, 0, 60))
    future = between(LONG, 60, 72)
    assert_frame_equal(panel.forecast(future), panel.forecast(X=future))
    assert_array_equal(panel.sample(future, random_state=0), panel.sample(X=future, random_state=0))
    with pytest.raises(ValueError, match="steps"):
        panel.forecast(future, future)


def test_a_frozen_forecaster_is_refused_wherever_it_is():
    frozen = FrozenEstimator(ARIMA().fit(WIDE["s0"]))
    search = GridSearchCV(ARIMA(), {}, cv=TimeSeriesSplit(2)).fit(WIDE["s0"])
    pipe = make_pipeline(StandardScaler(), ARIMA())
    for estimator in (
        frozen,
        FrozenEstimator(search),
        make_pipeline(StandardScaler(), frozen),
        GridSearchCV(pipe, {"arima": [frozen]}),
    ):
        with pytest.raises(TypeError, match="Pass it unfrozen"):
            PanelForecaster(estimator).fit(WIDE)
        with pytest.raises(TypeError, match="Pass it unfrozen"):
            forecast_partition(WIDE, estimator, 1)


def test_a_frozen_transformer_serves_every_series():
    scaler = FrozenEstimator(StandardScaler().fit(LONG[["price"]]))
    found, expected = (
        PanelForecaster(estimator, **NAMES)
        .fit(between(LONG, 0, 50))
        .update(between(LONG, 50, 60))
        .predict(between(LONG, 60, 72))
        for estimator in (make_pipeline(scaler, BurgAR(1)), BurgAR(1))
    )
    assert_allclose(found, expected)
