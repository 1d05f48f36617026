import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sk_arma import ARIMA, AutoARIMA, AveragedARIMA
from sk_arma._data._inputs import read_training
from sk_arma._data._regression import regress
from sk_arma.datasets import load_airline, load_co2
from sk_arma.estimators.arima._likelihood import Likelihood
from sk_arma.exceptions import DegenerateSeriesWarning

from support.diffuse import student_forecast
from support.oracles import dense_loglik, simulate

Z = simulate([0.6], [0.3])
PASSENGERS = load_airline().to_numpy()[:60]
both = pytest.mark.parametrize("cls", [AutoARIMA, AveragedARIMA])


@pytest.mark.parametrize(
    ("ar", "ma", "d"),
    [([0.6], [0.3], 0), ([0.8], [], 0), ([], [], 1), ([], [-0.6], 1), ([], [], 2)],
)
def test_the_differences_are_found(ar, ma, d):
    found = 0
    for seed in range(40):
        y = simulate(ar, ma, seed=seed)
        for _ in range(d):
            y = y.cumsum()
        found += AutoARIMA().fit(y).order_[1] == d
    assert found >= 34


def test_the_level_integrated_out_gives_the_likelihood_of_the_differences():
    likelihood = Likelihood(regress(read_training(7 * Z, None)))
    fit = likelihood.fit((1, 0))
    sigma2 = fit.variance * likelihood.regression.scale**2
    expected = dense_loglik(np.diff(7 * Z), fit.ar, [-1.0], sigma2)
    assert fit.loglik + likelihood.level_volume(fit) == pytest.approx(expected, abs=1e-6)


@both
def test_drift_is_found(cls):
    y = np.cumsum(2 + simulate())
    model = cls().fit(y)
    assert model.drift_ == pytest.approx(2, abs=0.25)
    assert model.predict(10)[-1] == pytest.approx(y[-1] + 20, abs=3)


def test_multiplicative_seasons_call_for_a_power_near_zero():
    assert AutoARIMA(12, boxcox="auto").fit(load_airline()).boxcox_ < 0.3


def test_the_airline_model_of_box_and_jenkins_is_found():
    model = AutoARIMA(12, boxcox=0).fit(load_airline())
    assert (model.order_, model.seasonal_order_) == ((0, 1, 1), (0, 1, 1, 12))
    best = model.ranking_.iloc[0]
    assert (best["loglik"], best["statistic"]) == pytest.approx(
        (model.loglik_, model.aicc_), abs=1e-2
    )


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_the_ranking_holds_the_criteria_of_real_fits_and_the_reasons():
    y = 0.02 * np.arange(60) + simulate(n=60)
    ranking = AutoARIMA(criterion="bic", d=1).fit(y).ranking_
    accepted = ranking[ranking["reason"] == ""]
    assert accepted["statistic"].is_monotonic_increasing
    assert ranking["reason"].str.contains("unit circle").any()
    for row in ranking[ranking["p"] + ranking["q"] <= 1].itertuples():
        fit = ARIMA((row.p, row.d, row.q), trend=row.trend).fit(y)
        assert row.statistic == pytest.approx(fit.bic_, abs=1e-2)


@both
@pytest.mark.parametrize(("n", "period"), [(26, 12), (60, 52), (10, 12), (2, 4), (3, 2), (5, 2)])
def test_a_short_seasonal_series_does_without_what_it_cannot_estimate(cls, n, period):
    model = cls(period).fit(10 + Z[:n])
    assert np.isfinite(model.forecast(period).upper).all()
    if cls is AutoARIMA:
        assert model.ranking_["reason"].str.contains("too short").any()


def test_limits_on_the_orders_are_kept():
    ranking = AutoARIMA(12, max_p=0, max_q=1, max_P=0, d=2, D=0).fit(load_airline()).ranking_
    assert ranking[["p", "d", "q", "P", "D"]].max().tolist() == [0, 2, 1, 0, 0]
    with pytest.raises(ValueError, match="needs a season"):
        AutoARIMA(1, D=1).fit(Z)


@both
@pytest.mark.parametrize(
    "exact", [3 + 0.1 * np.arange(60), 1.0 + np.arange(17), np.tile([1.0, 5, 2, 8], 15)]
)
def test_lines_and_repeats_are_continued_exactly(cls, exact):
    with pytest.warns(DegenerateSeriesWarning) as caught:
        model = cls(4).fit(exact[:-12])
    assert len(caught) == 1
    assert_allclose(model.predict(12), exact[-12:], rtol=1e-10)


@both
def test_regressors_with_wandering_errors(cls):
    X = np.random.default_rng(1).normal(size=(200, 1))
    y = np.cumsum(Z) + 3 * X[:, 0]
    y[[10, 50, 51]] = np.nan
    model = cls().fit(X, y)
    assert model.order_[1] == 1
    assert model.coef_[0] == pytest.approx(3, abs=0.15)


@both
def test_weekly_data_with_gaps_beat_the_seasonal_naive_forecast(cls):
    y = load_co2().iloc[:520]
    model = cls(52).fit(y.iloc[:-52])
    actual = y.iloc[-52:].to_numpy()
    naive = np.nanmean(np.abs(actual - y.iloc[-104:-52].to_numpy()))
    assert model.seasonal_order_[1] == 1
    assert np.nanmean(np.abs(actual - model.predict(52))) < naive


@both
@pytest.mark.parametrize("period", [1, 4, 12])
def test_a_noiseless_sine_is_continued(cls, period):
    y = np.sin(0.5 * np.arange(66))
    assert_allclose(cls(period).fit(y[:60]).predict(6), y[60:], atol=1e-3)


@both
@pytest.mark.parametrize("gaps", [[], [-2], [-4, -2]])
def test_a_constant_with_one_last_jump_is_not_extrapolated(cls, gaps):
    y = np.r_[np.ones(60), 9.0]
    y[gaps] = np.nan
    forecast = cls(4).fit(y).predict(12)
    assert ((forecast > 0.9) & (forecast < 12)).all()


def test_values_near_zero_rule_the_log_scale_out():
    model = AveragedARIMA().fit([1e-9, 0.4, 1.5, 3.1, 6.0, 8.2, 11.0])
    assert model.members_["boxcox"].isna().all()
    assert model.predict(6).max() < 50


@pytest.fixture(scope="module")
def averaged():
    return AveragedARIMA(12, outliers=None).fit(PASSENGERS)


def distribution(member, steps):
    """Return a member's Student distribution on its own scale, and the maps there and back."""
    there, back = (np.log, np.exp) if member.boxcox_ == 0 else (np.asarray, np.asarray)
    n_differences, names = member.order_[1] + member.seasonal_order_[1], member.params_.index
    y = there(PASSENGERS)
    time = np.arange(len(y) + steps)
    has_slope = "drift" in names or n_differences == 1  # its absence is an estimate too
    columns = np.c_[time**0, time][:, ["mean" in names, has_slope]]
    n_terms = names.isin(["mean", "drift"]).sum()
    spread, df = student_forecast(
        member, y, steps, columns, len(names) - n_terms, n_terms, n_choices=7
    )
    return stats.t(df, there(member.forecast(steps).median), spread), there, back


def shares_of(averaged, steps):
    """Return each member's share at each step.

    One in logarithms loses weight as the square of its height over the others, from two of their
    standard errors up.
    """
    in_logs, weights = averaged.members_["boxcox"].to_numpy() == 0, averaged.weights_
    pairs = [distribution(member, steps) for member in averaged.estimators_]
    medians = np.array([back(own.median()) for own, _, back in pairs])
    stds = np.array([own.std() for own, _, _ in pairs])
    centre, spread = (np.average(x[~in_logs], 0, weights[~in_logs]) for x in (medians, stds))
    height = np.maximum((medians - centre) / (2 * spread), 1)
    shares = weights[:, None] / np.where(in_logs[:, None], height**2, 1)
    return shares / shares.sum(axis=0)


def test_the_average_is_that_of_its_members(averaged):
    members, weights = averaged.estimators_, averaged.weights_
    assert {member.boxcox_ for member in members} == {None, 0}
    assert set(averaged.members_["d"]) == {0, 1}
    assert (np.diff(weights) <= 0).all()
    means = [member.predict(12) for member in members]
    assert_allclose(averaged.predict(12), (shares_of(averaged, 12) * means).sum(axis=0))
    assert "Members" in averaged.summary().tables


def test_the_interval_holds_its_share_of_the_mixture(averaged):
    forecast = averaged.forecast(12, level=0.9)
    pairs = (distribution(member, 12) for member in averaged.estimators_)
    below = [own.cdf(there([forecast.lower, forecast.upper])) for own, there, _ in pairs]
    share = np.einsum("mh,mlh->lh", shares_of(averaged, 12), below)
    assert_allclose(share, np.broadcast_to([[0.05], [0.95]], (2, 12)), atol=1e-8)


def test_paths_follow_the_mixture(averaged):
    forecast = averaged.forecast(12, level=0.8)
    paths = averaged.sample(12, n_paths=20_000, random_state=0)
    assert_allclose(((paths > forecast.lower) & (paths < forecast.upper)).mean(0), 0.8, atol=0.012)
    assert_allclose(paths.std(axis=0), forecast.std, rtol=0.03)


def test_log_members_sit_out_while_the_latest_value_is_not_positive(averaged):
    model = pickle.loads(pickle.dumps(averaged))
    later = np.array([200.0, 0.0, -5.0, np.nan, 210.0])
    predicted = model.predict_one_step(np.r_[later, np.nan])
    model.update(later[:4])
    assert model.members_["boxcox"].isna().all()
    assert model.predict(1)[0] == pytest.approx(predicted[-2])
    means = np.array([member.predict(3) for member in model.estimators_])
    assert_allclose(model.predict(3), model.weights_ @ means)
    model.update(later[4:])
    assert model.members_["boxcox"].count() == averaged.members_["boxcox"].count() > 0
    assert model.predict(1)[0] == pytest.approx(predicted[-1])
    assert np.isfinite(model.in_sample()[["filled", "cleaned"]]).all(axis=None)
    assert np.isfinite(model.summary().facts["AIC"])
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(3), model.predict(3))
    assert np.isfinite(model.sample(3, n_paths=50, bootstrap=True, random_state=0)).all()


def test_the_average_s_summary_opens_with_what_was_found():
    y = load_airline().astype(float)
    y.iloc[70] *= 2
    model = AveragedARIMA("auto").fit(y)
    report, members = model.summary(), model.members_
    share = members["weight"][members["boxcox"] == 0].sum()
    assert list(report.facts)[:3] == ["Seasons", "Scale", "Events"]
    assert (report.facts["Seasons"], report.facts["Events"]) == ("12", "1 spike")
    assert report.facts["Scale"].startswith(f"{share:.0%} of the weight on logarithms")
    assert report.tables["Members"]["weight"].tolist() == sorted(model.weights_)[:-6:-1]
    for text in (str(report), report._repr_html_()):
        assert text.index("Seasons") < text.index("Members") < text.index("Leading member")
