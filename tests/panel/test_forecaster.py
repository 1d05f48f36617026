"""Each series of a panel must get what it gets when fitted alone."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils import estimator_checks

from sk_arma import ARIMA, FourierFeatures, PanelForecaster
from sk_arma.exceptions import DegenerateSeriesWarning, PanelFailureWarning, TimeIndexWarning
from sk_arma.metrics import make_forecast_scorer

from support.panels import long_frame, wide_frame, with_price

VALUES = ["mean", "std", "lower", "upper", "median"]
WIDE = wide_frame()
LONG = long_frame(WIDE)
PRICED = with_price(LONG)
IS_PAST = PRICED["month"] < "2019-10-01"
PAST, FUTURE = PRICED[IS_PAST], PRICED[~IS_PAST]


def by_shop(estimator=None, **params):
    return PanelForecaster(estimator or ARIMA(), id_col="shop", time_col="month", **params)


def shop(frame, key):
    return frame[frame["shop"] == key].set_index("month")


@pytest.fixture(scope="module")
def alone():
    frames = {key: ARIMA().fit(y).forecast(3, level=0.8).to_frame() for key, y in WIDE.items()}
    return pd.concat(frames, names=["shop", "month"]).reset_index()


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.sort_values(["month", "shop"], ascending=[False, True]),
        LONG.set_index("shop"),
        LONG.set_index(["shop", "month"]),
        LONG.set_index(["shop", "month"])["sales"],
        LONG.astype({"sales": "Float64"}),
        LONG.astype({"sales": object}),
        pl.from_pandas(LONG),
    ],
    ids=["plain", "newest-first", "index", "levels", "series", "nullable", "object", "polars"],
)
def test_long_frames(frame, alone):
    assert_frame_equal(by_shop().fit(frame).forecast(3, level=0.8), alone, check_exact=True)


@pytest.mark.parametrize(
    "data",
    [
        WIDE,
        WIDE[::-1],
        WIDE.reset_index(),
        pl.from_pandas(WIDE.reset_index()),
        dict(WIDE.items()),
        LONG.rename(columns={"shop": "series"}),
    ],
    ids=["wide", "newest-first", "date-column", "polars", "dict", "long"],
)
def test_default_column_names(data, alone):
    expected = alone.rename(columns={"shop": "series", "month": "time"})
    assert_frame_equal(PanelForecaster(ARIMA()).fit(data).forecast(3, level=0.8), expected)


def test_arrays_are_numbered(alone):
    ragged = [WIDE["s0"].to_numpy(), WIDE["s1"].tolist()[:40]]
    result = PanelForecaster(ARIMA()).fit(ragged).forecast(2)
    assert result[["series", "time"]].values.tolist() == [[0, 60], [0, 61], [1, 40], [1, 41]]
    assert_array_equal(result["mean"][2:], ARIMA().fit(ragged[1]).predict(2))
    table = PanelForecaster(ARIMA()).fit(WIDE.to_numpy()).forecast(3, level=0.8)
    assert_array_equal(table[VALUES], alone[VALUES])


@pytest.mark.parametrize(
    ("convert", "expected"),
    [
        (lambda t: t.dt.strftime("%Y-%m-%d"), pd.Timestamp("2020-01-01")),
        (lambda t: t.dt.date, pd.Timestamp("2020-01-01")),
        (lambda t: t.astype("category"), pd.Timestamp("2020-01-01")),
        (lambda t: t.dt.to_period("M"), pd.Period("2020-01", "M")),
        (lambda t: t.dt.tz_localize("Asia/Tokyo"), pd.Timestamp("2020-01-01", tz="Asia/Tokyo")),
        (lambda t: 5 * (12 * (t.dt.year - 2015) + t.dt.month), 305),
    ],
    ids=["strings", "dates", "categories", "periods", "zone", "integers"],
)
def test_time_continues_in_kind_across_a_gap(convert, expected):
    frame = LONG.assign(month=convert(LONG["month"])).drop(index=[10, 58])
    result = by_shop().fit(frame).forecast(1)
    y = WIDE["s0"].to_numpy(copy=True)
    y[[10, 58]] = np.nan
    assert result["month"].tolist() == [expected] * 4
    assert result["mean"][0] == ARIMA().fit(y).predict(1)[0]


def test_each_series_has_its_own_end_and_step():
    frame = pd.concat([LONG[:50], LONG[60:120:3]]).astype({"shop": "category"})
    result = by_shop().fit(frame).forecast(1)
    assert result["month"].astype(str).tolist() == ["2019-03-01", "2020-01-01"]
    assert result["shop"].dtype == frame["shop"].dtype


def test_series_without_a_step_or_of_another_kind():
    seconds = np.random.default_rng(0).choice(10**7, 60, replace=False)
    odd = pd.Series(WIDE["s1"].to_numpy(), pd.to_datetime(seconds, unit="s"))
    with pytest.warns(TimeIndexWarning, match=r"1 of 2 series \('odd'\)"):
        panel = PanelForecaster(ARIMA()).fit({"even": WIDE["s0"], "odd": odd})
    assert panel.forecast(1)["time"].isna().tolist() == [False, True]
    mixed = PanelForecaster(ARIMA()).fit([WIDE["s0"], WIDE["s0"].to_period(), np.arange(9.0) % 4])
    assert mixed.forecast(1)["time"].tolist() == [pd.Timestamp("2020"), pd.Period("2020-01"), 9]


def test_regressors_in_a_long_frame():
    panel = by_shop(target_col="sales").fit(PAST)
    single = ARIMA().fit(shop(PAST, "s2")[["price"]], shop(PAST, "s2")["sales"])
    expected = single.forecast(X=shop(FUTURE, "s2")[["price"]]).to_frame()
    result = panel.forecast(3, FUTURE.drop(columns="sales"))
    assert_array_equal(shop(result, "s2")[VALUES], expected)
    assert_allclose(panel.estimators_["s2"].coef_, 3, atol=0.3)

    apart = by_shop().fit(PAST.drop(columns="sales"), PAST["sales"])
    assert_frame_equal(apart.forecast(X=pl.from_pandas(FUTURE.drop(columns="sales"))), result)
    shuffled = FUTURE.assign(mean=result["mean"].to_numpy()).sample(frac=1, random_state=0)
    assert_array_equal(panel.predict(shuffled.drop(columns="mean")), shuffled["mean"])


def test_regressors_that_all_series_share():
    X = shop(PRICED, "s0")[["price"]]
    panel = PanelForecaster(ARIMA()).fit(X[:57], WIDE[:57])
    mean, std = panel.predict(X[57:], return_std=True)
    expected = ARIMA().fit(X[:57], WIDE["s3"][:57]).predict(X[57:], return_std=True)
    assert mean.shape == (3, 4)
    assert_array_equal((mean[:, 3], std[:, 3]), expected)


def test_bad_future_regressors_never_give_a_number():
    panel = by_shop(target_col="sales").fit(PAST)
    with pytest.raises(ValueError, match=r"fitted with the regressors \['price'\]"):
        panel.forecast(3)
    with pytest.raises(ValueError, match="feature names should match"):
        panel.forecast(X=FUTURE.rename(columns={"price": "cost"}))
    with pytest.raises(ValueError, match="steps is 2, but X has 3 rows"):
        panel.forecast(2, FUTURE)
    future = FUTURE.replace({"shop": {"s1": "new"}})
    future.loc[future.index[0], "price"] = np.nan
    with pytest.warns(PanelFailureWarning, match=r"\('s0', 'new', 's1'\).*NaN") as record:
        result = panel.forecast(X=future)
    assert len(record) == 1
    assert result["shop"].unique().tolist() == ["s2", "s3"]
    assert panel.failures_ == {}


def test_failures_are_recorded_and_warned_of_once():
    y = WIDE["s0"].to_numpy()
    data = {"nan": y * np.nan, "good": y, "short": y[:1], "words": ["a", "b"], "inf": y + np.inf}
    with pytest.warns(PanelFailureWarning, match="4 of 5 series") as record:
        panel = PanelForecaster(ARIMA()).fit(data)
    assert [each.filename for each in record] == [__file__]
    causes = {"nan": "all NaN", "short": "too short", "words": "'a'", "inf": "infinity"}
    assert list(panel.failures_) == list(causes)
    assert all(cause in panel.failures_[key] for key, cause in causes.items())
    assert list(panel.estimators_) == panel.summary().index.tolist() == ["good"]
    assert panel.forecast(2)["series"].tolist() == ["good"] * 2
    assert np.isnan(panel.predict(1)[0]).tolist() == [True, False, True, True, True]


def test_a_repeated_time_fails_only_its_series():
    frame = LONG.assign(month=np.tile(np.arange(2000, 2060), 4))
    with pytest.warns(PanelFailureWarning, match="2005 appears twice"):
        panel = by_shop().fit(pd.concat([frame, frame[65:66]]))
    assert list(panel.failures_) == ["s1"]


def test_inner_warnings_are_gathered_by_class():
    with pytest.warns(DegenerateSeriesWarning, match="2 of 4 series") as record:
        panel = PanelForecaster(ARIMA()).fit(WIDE.assign(s1=42.0, s3=7.0))
    assert len(record) == 1
    assert list(panel.warnings_) == ["s1", "s3"]
    assert panel.predict(1)[0, 1::2].tolist() == [42, 7]


def test_update_takes_some_series_and_keeps_the_parameters():
    panel = by_shop().fit(LONG[IS_PAST])
    before = panel.estimators_["s1"]
    later = LONG[~IS_PAST]
    panel.update(later[later["shop"] == "s1"])
    expected = ARIMA().fit(WIDE["s1"][:57]).update(WIDE["s1"][57:])
    result = panel.forecast(1)
    assert result["month"].dt.month.tolist() == [10, 1, 10, 10]
    assert_allclose(result["mean"][1], expected.predict(1), rtol=1e-12)
    assert len(before.residuals_) == 57

    with pytest.warns(PanelFailureWarning, match="before the training span"):
        panel.update(
            pd.concat([later, later[later["shop"] == "s1"][:1].assign(month=pd.Timestamp("1990"))])
        )
    assert list(panel.failures_) == ["s1"]
    assert panel.forecast(1)["month"].dt.month.tolist() == [1] * 4
    panel.update(dict(WIDE[-1:].shift(1, "MS").items()))
    assert panel.failures_ == {}


def test_one_step_predictions_and_score():
    panel = PanelForecaster(ARIMA()).fit(WIDE[:40])
    singles = {key: ARIMA().fit(y[:40]) for key, y in WIDE.items()}
    expected = WIDE[40:].apply(lambda y: singles[y.name].predict_one_step(y))
    assert_array_equal(panel.predict_one_step(WIDE[40:]), expected)
    assert_array_equal(panel.predict_one_step({"s2": WIDE["s2"][40:]}), [expected["s2"]])
    long = long_frame(WIDE[40:]).rename(columns={"shop": "series"})[::-1]
    assert_array_equal(panel.predict_one_step(long), long_frame(expected)["sales"][::-1])
    scores = [model.score(WIDE[key][40:]) for key, model in singles.items()]
    assert panel.score(WIDE[40:]) == pytest.approx(np.mean(scores))
    assert panel.summary()["aic"].tolist() == [model.aic_ for model in singles.values()]


def test_samples_are_independent_draws_from_each_forecast():
    panel = PanelForecaster(ARIMA()).fit(WIDE)
    paths = panel.sample(2, n_paths=4000, random_state=0)
    mean, std = panel.predict(2, return_std=True)
    assert_allclose(paths.mean(axis=0), mean, atol=0.08)
    assert_allclose(paths.std(axis=0), std, rtol=0.05)
    assert_allclose(np.corrcoef(paths[:, 0].T), np.eye(4), atol=0.07)
    assert by_shop(target_col="sales").fit(PAST).sample(X=FUTURE, n_paths=5).shape == (5, 12)


def test_a_search_over_the_panel():
    grid = {"estimator__order": [(0, 0, 0), (1, 0, 0)]}
    search = GridSearchCV(
        PanelForecaster(ARIMA()), grid, cv=TimeSeriesSplit(2), error_score="raise"
    )
    assert search.fit(WIDE).best_params_ == {"estimator__order": (1, 0, 0)}


def test_a_forecast_scorer_gives_the_mean_over_the_series():
    scorer, panel = make_forecast_scorer("mase", 2), PanelForecaster(ARIMA()).fit(WIDE[:40])
    alone = [scorer(ARIMA().fit(y[:40]), y[40:]) for _, y in WIDE.items()]
    assert scorer(panel, WIDE[40:]) == pytest.approx(np.mean(alone))


def test_a_search_for_each_series():
    grid = {"order": [(0, 0, 0), (1, 0, 0)]}
    search = GridSearchCV(ARIMA(), grid, cv=TimeSeriesSplit(2), error_score="raise")
    panel = PanelForecaster(search).fit(WIDE[["s1"]])
    assert_array_equal(panel.predict(2)[:, 0], search.fit(WIDE["s1"]).predict(2))


def test_a_pipeline_that_makes_regressors_from_dates():
    pipeline = make_pipeline(FourierFeatures(12, n_harmonics=1), ARIMA())
    result = PanelForecaster(pipeline).fit(WIDE[:57]).forecast(3)
    pipeline.set_output(transform="pandas").fit(WIDE[[]][:57], WIDE["s0"][:57])
    assert_allclose(result["mean"][:3], pipeline.predict(WIDE[[]][57:]))
    assert result["time"][:3].tolist() == WIDE.index[57:].tolist()


@pytest.mark.parametrize(
    ("step", "price"),
    [
        (StandardScaler(), PRICED["price"]),
        (OneHotEncoder(drop="first", sparse_output=False), np.where(PRICED["price"] > 0, "a", "b")),
    ],
)
def test_a_pipeline_that_transforms_regressors_keeps_the_dates(step, price):
    frame, pipeline = PRICED.assign(price=price), make_pipeline(clone(step), ARIMA())
    panel = by_shop(pipeline, target_col="sales").fit(frame[IS_PAST])
    result = panel.forecast(X=frame[frame["month"] == "2019-12-01"])
    rows = shop(frame, "s0")
    pipeline.set_output(transform="pandas").fit(rows[["price"]][:57], rows["sales"][:57])
    assert_allclose(result["mean"][0], pipeline.predict(rows[["price"]][59:]))


def test_clone_pickle_and_parameters():
    panel = by_shop(ARIMA((1, 0, 1))).fit(LONG)
    assert panel.get_params()["estimator__order"] == (1, 0, 1)
    assert not hasattr(panel.estimator, "ar_")
    saved = pickle.dumps(panel)
    assert b"sk_arma." not in saved
    assert_frame_equal(pickle.loads(saved).forecast(3), panel.forecast(3), check_exact=True)
    with pytest.raises(NotFittedError):
        clone(panel).forecast(1)
    assert not hasattr(clone(panel), "estimators_")


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_estimator_cloneable,
        estimator_checks.check_estimator_repr,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_mixin_order,
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_parameters_default_constructible,
        estimator_checks.check_set_params,
        estimator_checks.check_valid_tag_types,
    ],
)
def test_the_scikit_learn_checks_that_need_no_single_target(check):
    check("PanelForecaster", PanelForecaster(ARIMA()))


def test_integer_time_is_not_mixed_with_dates():
    counted = LONG.assign(month=np.tile(np.arange(60), 4))
    with pytest.raises(ValueError, match="dates in fit, but these rows have integers"):
        by_shop().fit(LONG).forecast(X=counted)
    panel = by_shop().fit(counted)
    result = panel.forecast(X=pd.DataFrame({"month": [62]}))
    assert result["month"].tolist() == [62] * 4
    assert_array_equal(result["mean"], panel.predict(3)[-1])


def test_progress_bar(capsys):
    PanelForecaster(ARIMA()).fit(WIDE)
    assert capsys.readouterr().err == ""
    PanelForecaster(ARIMA(), progress=True).fit(WIDE)
    assert "4/4" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("params", "data", "message"),
    [
        ({"id_col": "store"}, LONG, "id_col is 'store'"),
        ({"id_col": "shop", "time_col": "day"}, LONG, "time_col is 'day'"),
        ({"id_col": "shop", "target_col": "y"}, LONG, "target_col is 'y'"),
        ({"id_col": "shop"}, PRICED, "Name it in target_col"),
        ({"id_col": ["shop", "shop"]}, LONG, "must name one column"),
        ({"id_col": "mean"}, LONG, "must differ"),
        ({"id_col": "shop"}, LONG.replace("s1", None), "missing at position 60"),
        ({"id_col": "shop", "time_col": "month"}, LONG.assign(month="May"), "begins with 'May'"),
        ({"id_col": "shop"}, LONG[:0], "empty"),
        ({}, LONG, "name its id column"),
        ({}, WIDE[["s0", "s0"]], "'s0' appears twice"),
        ({}, [], "empty"),
        ({}, WIDE["s0"], "use the estimator itself"),
        ({}, [1.0, 2.0, 3.0], "use the estimator itself"),
        ({}, pl.from_pandas(WIDE).lazy(), "collect"),
        ({"n_jobs": 0}, WIDE, "n_jobs"),
        ({"progress": "yes"}, WIDE, "progress"),
        ({"estimator": Ridge()}, WIDE, "sk_arma forecaster"),
        ({"estimator": ARIMA((10**6, 0, 0))}, WIDE, "every series.*limit"),
    ],
)
def test_a_refused_fit_names_the_cause_and_keeps_the_last(params, data, message):
    panel = PanelForecaster(ARIMA()).fit(WIDE[["s0"]])
    with pytest.raises((TypeError, ValueError), match=message):
        panel.set_params(**params).fit(data)
    assert list(panel.estimators_) == ["s0"]


def test_absurd_horizons_are_refused():
    panel = PanelForecaster(ARIMA((0, 0, 0))).fit(np.tile(WIDE.to_numpy(), 15))
    for steps in (10**6, 10**9):
        with pytest.raises(ValueError, match="limit"):
            panel.forecast(steps)
