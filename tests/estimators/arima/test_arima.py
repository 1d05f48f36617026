import itertools
import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, signal, stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sk_arma import ARIMA, BurgAR
from sk_arma._data._inputs import read_training
from sk_arma._data._regression import regress
from sk_arma._numerics._filter import Filter
from sk_arma.datasets import load_airline
from sk_arma.estimators.arima._grid import fit_grid
from sk_arma.estimators.arima._likelihood import Likelihood
from sk_arma.exceptions import BoundaryWarning, EstimationError

from support.oracles import covariance_matrix, dense_loglik, simulate

Z = simulate([0.6], [0.3])
AIRLINE = (0, 1, 1), (0, 1, 1, 12)
boundary_allowed = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def test_two_orders_mean_no_differences():
    model = ARIMA((1, 1)).fit(Z)
    assert model.order_ == (1, 0, 1)
    assert_array_equal(model.ar_, ARIMA((1, 0, 1)).fit(Z).ar_)


def test_zero_orders_give_the_sample_moments():
    model = ARIMA((0, 0, 0)).fit(Z)
    assert (model.mean_, model.sigma2_) == (pytest.approx(Z.mean()), pytest.approx(Z.var()))
    walk = ARIMA((0, 1, 0), trend="drift").fit(Z)
    assert walk.drift_ == pytest.approx(np.diff(Z).mean())
    assert_allclose(walk.predict(3), Z[-1] + walk.drift_ * np.arange(1, 4))
    assert_allclose(
        walk.forecast(3, parameter_uncertainty=False).std, np.diff(Z).std() * np.sqrt([1, 2, 3])
    )


def test_seasonal_drift_is_per_step():
    y = 0.5 * np.arange(200) + Z
    model = ARIMA((0, 0, 0), (0, 1, 0, 4), trend="drift").fit(y)
    assert model.drift_ == pytest.approx((y[4:] - y[:-4]).mean() / 4)


@pytest.mark.parametrize("gaps", [[], [10, 50, 51], [0, 1, 199]])
def test_trend_and_regressors_are_generalised_least_squares(gaps):
    X = np.random.default_rng(1).normal(size=(200, 2))
    y = 5 + 0.1 * np.arange(1, 201) + X @ [2, -1] + Z
    y[gaps] = np.nan
    model, seen = ARIMA((1, 0, 1), trend="drift").fit(X, y), ~np.isnan(y)
    design = np.column_stack([np.ones(200), np.arange(1, 201), X])
    precision = np.linalg.inv(covariance_matrix(model.ar_, model.ma_, 200)[np.ix_(seen, seen)])
    weighted = design[seen].T @ precision
    terms = np.linalg.solve(weighted @ design[seen], weighted @ y[seen])
    assert_allclose(np.r_[model.mean_, model.drift_, model.coef_], terms, atol=1e-4)
    expected = dense_loglik(y - design @ terms, model.ar_, model.ma_)
    assert model.loglik_ == pytest.approx(expected, abs=1e-7)


def test_seasonal_gaps_agree_with_statsmodels_exact_diffuse_filter():
    y = np.log(load_airline().to_numpy())
    y[[20, 40, 41, 100, 143]] = np.nan
    X = noise(150)[:, None]
    model = ARIMA(*AIRLINE).fit(X[:144], y)
    peer = SARIMAX(y, X[:144], *AIRLINE, use_exact_diffuse=True)
    ours = np.r_[model.coef_, model.ma_, model.seasonal_ma_, model.sigma2_]
    result = peer.filter(ours)
    assert model.loglik_ == pytest.approx(result.llf_obs[13:].sum(), abs=1e-6)
    expected, forecast = (
        result.get_forecast(6, exog=X[144:]),
        model.forecast(6, X[144:], parameter_uncertainty=False),
    )
    assert_allclose(forecast.mean, expected.predicted_mean, atol=1e-8)
    assert_allclose(forecast.std, expected.se_mean, rtol=1e-6)
    for step in np.r_[np.eye(4)[:3], -np.eye(4)[:3]] * 1e-3:
        assert peer.loglike(ours + step) < result.llf


def test_every_other_value_missing_still_differences():
    y = np.cumsum(noise(400))
    y[1::2] = np.nan
    model = ARIMA((0, 1, 0)).fit(y)
    assert model.sigma2_ == pytest.approx(np.mean(np.diff(y[::2]) ** 2) / 2)


def test_a_season_never_observed_is_named():
    y = Z.copy()
    y[2::4] = np.nan
    model = ARIMA((0, 0, 0), (0, 1, 0, 4)).fit(y)
    assert_allclose(model.predict(2), Z[-4:-2])
    with pytest.raises(ValueError, match=r"Step 3 .* never observed"):
        model.predict(3)


def test_conditional_least_squares():
    def shocks(c):
        return signal.lfilter([1], [1, c[1]], np.convolve(Z - c[2], [1, -c[0]], "valid"))

    best = optimize.least_squares(shocks, [0.5, 0.2, 0.0], xtol=1e-12, ftol=1e-12)
    model = ARIMA((1, 0, 1), method="css").fit(Z)
    assert_allclose(np.r_[model.ar_, model.ma_, model.mean_], best.x, atol=1e-4)
    assert model.sigma2_ == pytest.approx(np.mean(best.fun**2))
    exact = dense_loglik(Z - model.mean_, model.ar_, model.ma_, model.sigma2_)
    assert model.loglik_ == pytest.approx(exact, abs=1e-8)


def test_unconditional_least_squares():
    z = Z[:80]

    def squares(c):
        return z @ np.linalg.solve(covariance_matrix(c[:1], c[1:], 80), z)

    best = optimize.minimize(squares, [0.5, 0.2], method="Nelder-Mead", tol=1e-9)
    model = ARIMA((1, 0, 1), method="uss", trend="none").fit(z)
    assert_allclose(np.r_[model.ar_, model.ma_], best.x, atol=1e-4)


@pytest.mark.parametrize(
    "fixed", [{"ar": [None, 0, None]}, {"ar.L2": 0}, [np.nan, 0, np.nan, np.nan, np.nan]]
)
def test_subset_lags(fixed):
    y = simulate([0.5, 0, -0.3], [0.4], 90)
    model = ARIMA((3, 0, 1), fixed=fixed).fit(y)
    best = optimize.minimize(
        lambda c: -dense_loglik(y - c[3], [c[0], 0, c[1]], c[2:3]),
        [0.5, -0.3, 0.4, 0],
        tol=1e-12,
        bounds=[(0, 0.7), (-0.5, 0), (-0.9, 0.9), (-2, 2)],
    )
    assert model.ar_[1] == 0
    assert model.loglik_ == pytest.approx(-best.fun, abs=1e-6)
    assert model.aic_ == pytest.approx(2 * 5 + 2 * best.fun, abs=1e-5)


def test_everything_can_be_fixed():
    X = pd.DataFrame({"price": noise(200, 1)})
    model = ARIMA((1, 0, 1), fixed={"ar": 0.6, "ma": [0.3], "mean": 1, "price": 2}).fit(X, Z)
    assert np.r_[model.ar_, model.ma_, model.mean_, model.coef_].tolist() == [0.6, 0.3, 1, 2]
    assert model.loglik_ == pytest.approx(dense_loglik(Z - 1 - 2 * X["price"], [0.6], [0.3]))


def test_a_fixed_explosive_root_is_refused():
    with pytest.raises(EstimationError, match="fixed"):
        ARIMA(fixed={"ar": [1.1]}).fit(Z)


@pytest.mark.parametrize("power", [0, 0.5, -0.5])
@pytest.mark.parametrize("orders", [AIRLINE, ((2, 0, 0),)])
def test_box_cox_is_the_fit_of_the_transformed_series(power, orders):
    y = load_airline().to_numpy()
    model, plain = ARIMA(*orders, boxcox=power).fit(y), ARIMA(*orders).fit(stats.boxcox(y, power))
    assert (model.mean_, model.sigma2_) == pytest.approx((plain.mean_, plain.sigma2_), rel=1e-4)
    jacobian = (power - 1) * np.log(y[~np.isnan(plain.residuals_)]).sum()
    assert model.loglik_ == pytest.approx(plain.loglik_ + jacobian, abs=1e-6)
    for name in ("median", "lower", "upper"):
        mapped = stats.boxcox(getattr(model.forecast(6, parameter_uncertainty=False), name), power)
        assert_allclose(
            mapped, getattr(plain.forecast(6, parameter_uncertainty=False), name), rtol=1e-5
        )


def test_the_estimated_power_is_that_of_box_and_cox_for_independent_values():
    y = (10 + 2 * noise(300)) ** 2
    model = ARIMA((0, 0, 0), boxcox="auto").fit(y)
    assert model.boxcox_ == pytest.approx(stats.boxcox_normmax(y, method="mle"), abs=2e-3)
    assert model.aic_ == pytest.approx(2 * 3 - 2 * model.loglik_)


@pytest.mark.parametrize("power", [0, 1.5, -1, "auto"])
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_box_cox_forecasts_follow_the_units(power, unit):
    model, y = ARIMA((1, 0, 0), boxcox=power), 20 + Z
    assert_allclose(model.fit(y * unit).predict(5) / unit, model.fit(y).predict(5), rtol=1e-5)


@boundary_allowed
def test_more_starts_are_never_worse_and_fits_repeat():
    for seed in range(10):
        y = simulate([0.5, -0.3], [0.4, 0.2], 50, seed)
        logliks = [ARIMA((3, 0, 3), n_starts=k).fit(y).loglik_ for k in (1, 3, 8, 8, 30)]
        assert logliks[2] == logliks[3]
        assert np.diff(logliks).min() > -2e-3


def test_no_model_in_a_search_fits_worse_than_one_nested_in_it():
    orders = [(p, q) for p in range(4) for q in range(4)]
    for seed in range(10):
        y = simulate([0.5, -0.3], [0.4, 0.2], 100, seed)
        fits = fit_grid(Likelihood(regress(read_training(y, None))), orders)
        for small, large in itertools.product(orders, orders):
            if small[0] <= large[0] and small[1] <= large[1]:
                assert fits[large].loglik >= fits[small].loglik - 1e-6


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"order": 2}, r"order must be the integers \(p, d, q\)"),
        ({"order": (1, -1, 0)}, "order's d must be an integer of at least 0"),
        ({"order": (1.5, 0, 0)}, "order's p must be an integer"),
        ({"order": (10**6, 0, 0)}, "limit of 100"),
        ({"seasonal_order": (1, 0, 0, 1)}, "s must be an integer of at least 2"),
        ({"seasonal_order": (1, 0, 0, 10**6)}, "limit of 2,500"),
        ({"seasonal_order": (50, 0, 0, 365)}, "limit of 5,100"),
        ({"trend": "c"}, "trend must be one of"),
        ({"trend": "mean", "order": (0, 1, 0)}, 'use trend="drift"'),
        ({"trend": "drift", "order": (0, 2, 0)}, "remove a drift"),
        ({"method": "mle"}, "method must be one of"),
        ({"boxcox": "log"}, "'auto'"),
        ({"boxcox": 0}, "positive values.*position"),
        ({"fixed": {"ma": [0]}}, "does not have"),
        ({"fixed": [0.5]}, "must have 2 values"),
        ({"n_starts": 0}, "n_starts must be"),
    ],
)
def test_bad_parameters_are_named_and_leave_the_last_fit(parameters, message):
    model = ARIMA().fit(Z)
    before = model.predict(2)
    with pytest.raises(ValueError, match=message):
        model.set_params(**parameters).fit(Z)
    assert_array_equal(model.predict(2), before)


@pytest.mark.parametrize(("n", "period", "needed"), [(26, 12, 29), (60, 52, 109), (10, 12, 29)])
def test_a_short_seasonal_series_is_told_the_length_needed(n, period, needed):
    model = ARIMA((0, 1, 1), (0, 1, 1, period))
    with pytest.raises(ValueError, match=f"at least {needed} observed"):
        model.fit(Z[:n])


@boundary_allowed
def test_under_three_years_of_weekly_values_fit():
    forecast = ARIMA((0, 1, 1), (0, 1, 1, 52)).fit(np.cumsum(Z[:135])).forecast(52)
    assert np.isfinite(forecast.upper).all()


@boundary_allowed
@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(5))
def test_a_nearly_deterministic_season_is_continued(seed):
    t = np.arange(132)
    exact = 0.1 * t + np.sin(2 * np.pi * t / 12)
    y = exact + 1e-3 * noise(132, seed)
    for n in range(48, 121, 12):
        model = ARIMA((2, 0, 2), (2, 0, 2, 12)).fit(y[:n])
        assert np.isfinite(model.loglik_)
        assert_allclose(model.predict(3), exact[n : n + 3], atol=0.05)


def test_roots_too_near_the_circle_for_float64_still_forecast():
    y = np.sin(0.5 * np.arange(66))
    fixed = [2.75115317, -2.74816929, 0.99604841, -0.80016495, -0.97953162, -0.24889801]
    ar = -np.convolve(np.r_[1, -np.array(fixed[:3])], [1, 0, 0, 0, -fixed[3], 0, 0, 0, -fixed[4]])[
        1:
    ]
    for nudge in np.linspace(0, 1e-8, 20):
        walk = Filter(ar * (1 - nudge) ** np.arange(1, 12), np.r_[0, 0, 0, fixed[5]], np.ones(1))
        predictions = walk.run(walk.start(), np.r_[y[:60], np.full(6, np.nan)])[0]
        assert_allclose(predictions[60:], y[60:], atol=1e-3)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
def test_the_optimiser_gains_nothing_from_a_filter_that_has_lost_its_precision():
    for seed in range(3):
        exact = np.exp(0.3 * np.arange(131))
        y = np.where(noise(130, seed) > 0.5, np.nan, exact[:130])
        model = ARIMA((5, 2, 0), (2, 0, 1, 2)).fit(y)
        assert np.isfinite(model.residuals_).sum() == np.isfinite(y).sum() - 2
        assert model.predict(1)[0] == pytest.approx(exact[130], rel=0.1)


def test_a_repeated_pattern_flags_the_boundary():
    pattern = noise(12)
    with pytest.warns(BoundaryWarning, match="seasonal difference"):
        model = ARIMA((0, 0, 0), (1, 0, 0, 12)).fit(np.tile(pattern, 10) + 1e-6 * noise(120, 1))
    assert np.isfinite(model.loglik_)
    assert_allclose(model.predict(12), pattern, atol=1e-4)


def test_a_sharp_autoregression_is_never_below_burg():
    for seed in range(200):
        y = simulate([1.75, -0.85], [], 60, seed)
        assert ARIMA((2, 0, 0)).fit(y).loglik_ >= BurgAR(order=2).fit(y).loglik_ - 1e-9


def test_over_differencing_is_reported():
    reported = 0
    for seed in range(200):
        with warnings.catch_warnings(record=True, action="always") as caught:
            model = ARIMA((0, 1, 1)).fit(noise(200, seed))
        assert np.isfinite([model.aic_, model.aicc_, model.bic_]).all()
        assert model.ma_[0] >= -1
        reported += any("over-differenced" in str(warning.message) for warning in caught)
    assert reported >= 180


@boundary_allowed
def test_a_persistent_series_as_ma1_has_finite_criteria():
    model = ARIMA((0, 0, 1)).fit(simulate([0.985]))
    assert np.isfinite([model.aic_, model.bic_]).all()
    assert 0.8 < model.ma_[0] <= 1


def test_the_first_residual_of_a_differenced_model_is_undefined():
    residuals = ARIMA((1, 1, 0)).fit(500 + np.cumsum(Z)).residuals_
    assert np.isnan(residuals[0])
    assert np.abs(residuals[1:]).max() < 5


@boundary_allowed
@pytest.mark.parametrize("period", [52, 168, 365])
def test_long_periods_stay_in_megabytes(period):
    shocks = simulate(
        [], np.convolve([1, -0.4], np.r_[1, np.zeros(period - 1), -0.6])[1:], 5 * period
    )
    y = np.cumsum(shocks.reshape(5, period), axis=0).ravel().cumsum()
    tracemalloc.start()
    model = ARIMA((0, 1, 1), (0, 1, 1, period)).fit(y)
    model.forecast(period)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
    assert_allclose(np.r_[model.ma_, model.seasonal_ma_], [-0.4, -0.6], atol=0.2)


def test_a_long_series_is_forecast_from_its_tail_as_from_the_whole():
    y = np.cumsum(simulate([0.5], [-0.9], 20_000))
    y[[19_700, 19_990]] = np.nan
    model = ARIMA((1, 1, 1), trend="drift").fit(y)
    whole = model._model.filter(model._model.start(), np.r_[y, np.nan], np.empty((20_001, 0)))[0]
    assert_allclose(
        model.predict(1, return_std=True, parameter_uncertainty=False),
        [whole.mean[-1:], whole.std[-1:]],
        rtol=1e-11,
    )


def test_an_airline_pickle_is_small():
    model = ARIMA(*AIRLINE).fit(np.log(load_airline()))
    model.forecast(12), model.residuals_
    assert len(pickle.dumps(model)) < 5_000
