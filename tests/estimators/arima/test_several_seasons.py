"""`ARIMA` with two and three seasonal factors, against dense algebra."""

from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tools.numdiff import approx_hess

from sk_arma import ARIMA

from support.diffuse import differences, integrated, krige, precision
from support.oracles import dense_loglik, simulate

N = 180
# d, and for each factor its period, AR coefficients, difference and MA coefficients.
CASES = {
    "two": (0, [(1, [0.5], 0, [0.2]), (4, [0.4], 0, []), (12, [], 0, [0.5])]),
    "two, differenced": (1, [(1, [], 0, [-0.4]), (4, [0.3], 0, [0.2]), (12, [], 1, [-0.6])]),
    "both differenced": (0, [(1, [0.6], 0, []), (3, [], 1, [-0.5]), (7, [0.2], 1, [-0.4])]),
    "three": (0, [(1, [0.4], 0, []), (3, [0.3], 0, []), (5, [], 0, [0.4]), (11, [-0.4], 0, [])]),
    "three, differenced": (
        0,
        [(1, [0.5, -0.2], 0, []), (2, [], 0, [0.3]), (6, [0.4], 0, []), (18, [], 1, [-0.5])],
    ),
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def at_lags(coefficients, period):
    polynomial = np.eye(1, period * len(coefficients) + 1)[0]
    polynomial[period::period] = coefficients
    return polynomial


def multiplied(case):
    """Return the AR and MA coefficients of the product, and its differences."""
    d, factors = case
    ar = reduce(np.convolve, [at_lags(np.negative(a), s) for s, a, _, _ in factors])
    ma = reduce(np.convolve, [at_lags(m, s) for s, _, _, m in factors])
    delta = reduce(np.convolve, [differences(0, D, s) for s, _, D, _ in factors], differences(d))
    return -ar[1:], ma[1:], delta


def estimator(case, *, known=False):
    d, ((_, ar, _, ma), *seasons) = case
    fixed = {
        "ar": ar,
        "ma": ma,
        "seasonal_ar": [each for season in seasons for each in season[1]],
        "seasonal_ma": [each for season in seasons for each in season[3]],
    }
    return ARIMA(
        (len(ar), d, len(ma)),
        [(len(a), D, len(m), s) for s, a, D, m in seasons],
        trend="none",
        fixed={key: value for key, value in fixed.items() if value} if known else None,
    )


def series(case, gaps=False, n=N):
    ar, ma, delta = multiplied(case)
    y = simulate(ar, ma, n)
    for t in range(len(delta) - 1, n):
        y[t] -= delta[1:] @ y[t - len(delta) + 1 : t][::-1]
    if gaps:
        y[[40, 41, 42, 77, 120, n - 2]] = np.nan
    return y


def diffuse_loglik(y, ar, ma, delta):
    """Return the log-likelihood of what the unknown start of the differences leaves."""
    seen = ~np.isnan(y)
    covariance, start = integrated(ar, ma, delta, len(y))
    covariance, start = covariance[np.ix_(seen, seen)], start[seen]
    count, z = seen.sum() - start.shape[1], np.nan_to_num(y)
    sigma2 = z @ precision(ar, ma, delta, seen) @ z / count
    information = start.T @ np.linalg.solve(covariance, start)
    log_det = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
    return -0.5 * (count * np.log(2 * np.pi * sigma2) + count + log_det)


@each_case
@pytest.mark.parametrize("gaps", [False, True])
def test_the_likelihood_equals_dense_algebra(case, gaps):
    y = series(case, gaps)
    model = estimator(case, known=True).fit(y)
    assert model.loglik_ == pytest.approx(diffuse_loglik(y, *multiplied(case)), abs=1e-8)


@each_case
@pytest.mark.parametrize("gaps", [False, True])
def test_forecasts_after_an_update_equal_dense_algebra(case, gaps):
    y = series(case, gaps)
    model = estimator(case, known=True).fit(y[:150]).update(y[150:])
    mean, variance = krige(*multiplied(case), np.r_[y, np.full(25, np.nan)])
    forecast = model.forecast(25, parameter_uncertainty=False)
    assert_allclose(forecast.mean, mean[-25:], atol=1e-7)
    assert_allclose(forecast.std**2, model.sigma2_ * variance[-25:], rtol=1e-7)


def test_paths_have_the_moments_of_dense_algebra():
    case = CASES["two, differenced"]
    y = series(case)
    model = estimator(case, known=True).fit(y)
    mean, variance = krige(*multiplied(case), np.r_[y, np.full(30, np.nan)])
    paths = model.sample(30, n_paths=20_000, random_state=0)
    standard = (paths - mean) / np.sqrt(model.sigma2_ * variance)
    assert_allclose(standard.mean(axis=0), 0, atol=4 / np.sqrt(20_000))
    assert_allclose(standard.std(axis=0), 1, atol=4 / np.sqrt(40_000))


@pytest.mark.parametrize("gaps", [False, True])
def test_estimates_and_errors_are_those_of_the_dense_likelihood(gaps):
    case = CASES["three"]
    y = series(case, gaps)

    def loglik(v):
        factors = [(1, v[:1], 0, []), (3, v[1:2], 0, []), (5, [], 0, v[2:3]), (11, v[3:], 0, [])]
        return dense_loglik(y, *multiplied((0, factors))[:2])

    best = optimize.minimize(lambda v: -loglik(v), [0.4, 0.3, 0.4, -0.4], bounds=[(-0.9, 0.9)] * 4)
    errors = np.sqrt(np.diag(np.linalg.inv(-approx_hess(best.x, loglik))))
    model = estimator(case).fit(y)
    table = model.summary().tables["Coefficients"]
    assert list(table.index) == ["ar.L1", "seasonal_ar.L3", "seasonal_ma.L5", "seasonal_ar.L11"]
    assert_allclose(table["estimate"], best.x, atol=1e-3)
    assert_allclose(table["std_error"], errors, rtol=1e-2)
    assert_allclose(model.seasonal_ar_, best.x[[1, 3]], atol=1e-3)


def test_factors_that_share_a_lag_have_names_of_their_own():
    model = ARIMA((0, 0, 0), [(2, 0, 0, 3), (1, 0, 0, 6)], fixed={"seasonal_ar.L6[6]": 0.25})
    params = model.fit(simulate(n=100)).params_
    assert params.index.is_unique
    assert params["seasonal_ar.L6[6]"] == 0.25 != params["seasonal_ar.L6"]


def test_a_list_of_one_season_is_that_season():
    y = simulate([0.0, 0.0, 0.0, 0.5], n=100)
    listed, plain = (ARIMA((0, 0, 0), each).fit(y) for each in ([(1, 0, 0, 4)], (1, 0, 0, 4)))
    assert listed.seasonal_order_ == (1, 0, 0, 4)
    assert listed.loglik_ == plain.loglik_


@pytest.mark.parametrize(
    ("seasons", "message"),
    [
        ([(1, 0, 0, 7), (0, 0, 1, 7)], "period 7 twice"),
        ([(1, 0, 0, s) for s in range(2, 11)], "number of seasons"),
        ([(1, 1, 0, 2000), (0, 1, 0, 1500)], "longest lag"),
        ([(1, 0, 0, 7), (1, 0, 0)], r"\(P, D, Q, s\)"),
    ],
)
def test_impossible_seasons_are_refused(seasons, message):
    with pytest.raises(ValueError, match=message):
        ARIMA(seasonal_order=seasons).fit(simulate())
