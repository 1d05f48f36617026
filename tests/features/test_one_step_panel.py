"""OneStepFeatures at longer horizons, and for each series of a long frame."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_arma import ARIMA, AveragedARIMA, BurgAR, OneStepFeatures
from sk_arma.exceptions import PanelFailureWarning

from support.conditioning import arma_series, rolling
from support.panels import long_frame, wide_frame

WIDE = wide_frame(3)
LONG = long_frame(WIDE).assign(region="north").sample(frac=1, random_state=0)
PAST, LATER = LONG[LONG["month"] < "2019"], LONG[LONG["month"] >= "2019"]
IDS = ["region", "shop"]


@pytest.mark.parametrize("horizon", [2, 7])
@pytest.mark.parametrize("estimator", [BurgAR(3), ARIMA((1, 0, 2))])
def test_a_longer_horizon_conditions_on_older_values(estimator, horizon):
    y = arma_series(60)
    y[[20, 21, 46, 52]] = np.nan
    features = OneStepFeatures(estimator, 2, horizon=horizon).fit(y[:50, None])
    found = np.vstack([features.transform(part[:, None]) for part in (y[:50], y[50:])])
    model, steps = features.estimators_[0], np.arange(horizon + 2, 60)
    assert_allclose(found[steps, 0], rolling(model, y, steps, horizon)[0])
    assert_allclose(found[:horizon, 0], model.mean_)
    for column, lag in enumerate([horizon, horizon + 1], 1):
        errors = y[steps - lag] - rolling(model, y, steps - lag)[0]
        assert_allclose(found[steps, column], np.nan_to_num(errors), atol=1e-9)
        assert features.get_feature_names_out()[column] == f"x0_innovation_lag{lag}"


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
@pytest.mark.parametrize(
    "estimator", [ARIMA((0, 1, 1), (0, 1, 1, 4), boxcox=0), AveragedARIMA(max_p=1, max_q=1)]
)
def test_a_longer_horizon_is_the_forecast_from_that_origin(estimator):
    y = arma_series(70) + np.resize([4, 0, -3, 1], 70)
    y[[1, 5, 9, 57]] = np.nan  # one season stays unknown for long
    features = OneStepFeatures(estimator, 0, horizon=5).fit(y[:50, None])
    found, model = features.transform(y[50:, None])[:, 0], features.estimators_[0]
    for step in range(6, 25):
        hidden = np.where(np.arange(50) > step - 5, np.nan, y[:50])
        fitted = model._model
        expected = fitted.filter(fitted.start(), hidden, np.empty((50, 0)))[0].mean[step]
        assert_allclose(features.transform(y[:50, None])[step, 0], expected)
    for origin in range(50, 66):
        assert_allclose(found[origin - 50 + 4], model.predict(5)[-1])
        model.update(y[origin : origin + 1])


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize("is_dated", [True, False])
def test_each_series_gets_what_it_would_alone(n_jobs, is_dated):
    past, later = PAST, LATER
    if not is_dated:
        past, later = (rows.sort_values("month").drop(columns="month") for rows in (PAST, LATER))
    features = OneStepFeatures(id_col=IDS, horizon=3, n_jobs=n_jobs).set_output(transform="pandas")
    found = pd.concat([features.fit_transform(past), features.transform(later)]).sort_index()
    assert found.columns.tolist() == ["sales_prediction", "sales_innovation_lag3"]
    alone = [OneStepFeatures(horizon=3).fit(WIDE[s][:48]).transform(WIDE[s]) for s in WIDE]
    assert_allclose(found, np.vstack(alone))
    assert_array_equal(
        features.estimators_["north", "s1"][0].ar_, BurgAR().fit(WIDE["s1"][:48]).ar_
    )


def test_a_series_that_fails_or_is_new_gets_nan_and_a_warning():
    spoilt = PAST.assign(sales=PAST["sales"].mask(PAST["shop"] == "s0"))
    with pytest.warns(PanelFailureWarning, match="fit failed for 1 of 2"):
        features = OneStepFeatures(id_col="shop").fit(
            spoilt[spoilt["shop"] != "s2"].drop(columns="region")
        )
    assert "all NaN" in features.failures_["s0"]
    with pytest.warns(PanelFailureWarning, match=r"1 of 3 series \('s2'\).*not among those"):
        found = features.transform(LATER.drop(columns="region"))
    assert_array_equal(np.isnan(found).all(axis=1), LATER["shop"] != "s1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"id_col": IDS, "horizon": 0}, "horizon"),
        ({"id_col": ["shop", "town"]}, "'town' is none"),
        ({"id_col": IDS, "estimator": ARIMA((40, 0, 40))}, "failed for every series"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        OneStepFeatures(**options).fit(PAST)
