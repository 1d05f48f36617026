"""VARMA, EchelonVARMA and VARMAProcess against dense algebra, statsmodels and ARIMA."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.varmax import VARMAX

from sk_arma import ARIMA, VAR, VARMA, EchelonVARMA, VARMAProcess
from sk_arma.exceptions import BoundaryWarning

from support import oracles, varma

TRUE = varma.SYSTEMS[2, 1]
COEFFICIENTS = [-0.5, 1, -0.4, -0.5, -0.6, 0.3, 0.4, 0.3, 0.2, -0.3, 0.3, 0]


@pytest.fixture(scope="module")
def case():
    """A fit with a regressor, gaps and unlike units, and its errors."""
    X = np.random.default_rng(1).normal(3, 2, (150, 1))
    y = (varma.simulate(*TRUE, 150) + X * [1, -2] + 7) * [1, 30]
    y[0, 1] = y[10] = y[50:52, 0] = y[-1, 0] = np.nan
    model = EchelonVARMA((2, 1)).fit(X, y)
    return model, X, y, y - model.mean_ - X @ model.coef_.T


def test_loglik_equals_dense_algebra(case):
    model, _, _, z = case
    expected = varma.dense_loglik(z, model.ar_, model.ma_, model.sigma_)
    assert model.loglik_ == pytest.approx(expected, abs=1e-8)
    assert model.aic_ == pytest.approx(2 * (12 + 4 + 3) - 2 * expected)
    assert model.bic_ == pytest.approx(np.log(149) * 19 - 2 * expected)


def test_forecasts_and_samples_follow_the_conditional_distribution(case):
    model, _, _, z = case
    future, padded = np.ones((3, 1)), np.vstack([z, np.full((3, 2), np.nan)])
    mean, covariance = varma.dense_conditional(padded, model.ar_, model.ma_, model.sigma_)
    mean, covariance = mean[-6:].reshape(3, 2) + model.mean_ + model.coef_.T, covariance[-6:, -6:]
    forecast = model.forecast(X=future, parameter_uncertainty=False)
    assert_allclose(forecast.mean, mean, rtol=1e-8)
    assert_allclose(forecast.covariance[2], covariance[4:, 4:], rtol=1e-8)
    assert_allclose(forecast.upper - forecast.mean, 1.959964 * forecast.std, rtol=1e-6)
    spread = np.sqrt(covariance.diagonal())
    for bootstrap, tolerance in (False, 0.04), (True, 0.08):
        paths = model.sample(
            X=future,
            n_paths=20_000,
            bootstrap=bootstrap,
            random_state=0,
            parameter_uncertainty=False,
        )
        white = (paths - mean).reshape(-1, 6) / spread
        expected = covariance / np.outer(spread, spread)
        assert_allclose(white.T @ white / len(white), expected, atol=tolerance)


def test_state_space_is_minimal_and_gives_the_responses(case):
    model = case[0]
    F, H, K = model.state_space_
    expected = varma.psi_weights(model.ar_, model.ma_, 6)
    assert F.shape == (3, 3)
    assert_allclose([H @ np.linalg.matrix_power(F, j) @ K for j in range(5)], expected[1:])
    assert_allclose(model.impulse_response(5), expected)
    assert_allclose(model.echelon_.a0 @ model.ar_, model.echelon_.ar, atol=1e-12)


@pytest.mark.parametrize("method", ["ml", "regression", "iv"])
def test_each_method_is_consistent(method):
    model = EchelonVARMA((2, 1), method=method).fit(varma.simulate(*TRUE, 10_000))
    assert_allclose(model.params_[:12], COEFFICIENTS, atol=0.07)
    assert_allclose(model.sigma_, np.eye(2), atol=0.05)


@pytest.mark.parametrize("method", ["regression", "iv"])
def test_direct_estimates_are_shrunk_to_stability(method):
    for seed in range(10):
        y = np.diff(np.random.default_rng(seed).standard_normal((60, 2)), axis=0)
        process = VARMA((1, 2), method=method).fit(y).process_
        assert process.is_stationary
        assert process.is_invertible


@pytest.mark.parametrize("order", [(0, 0), (2, 0), (0, 2), (1, 1), (2, 1)])
@pytest.mark.parametrize("extras", [False, True])
def test_one_series_equals_arima(order, extras):
    y, X = 5 + oracles.simulate([0.9, -0.4], [0.4], n=200), None
    if extras:
        X = np.random.default_rng(1).standard_normal((200, 1))
        y += 2 * X[:, 0]
        y[[10, 50, 51]] = np.nan
    ours, arima = VARMA(order).fit(X, y), ARIMA(order).fit(X, y)
    for name in ("loglik_", "aic_", "aicc_", "bic_"):
        assert getattr(ours, name) == pytest.approx(getattr(arima, name), abs=1e-4)
    assert_allclose(ours.params_, arima.params_, atol=1e-3)
    assert_allclose(ours.std_errors(), arima.std_errors(), rtol=0.01)
    assert ours.sigma_.item() == pytest.approx(arima.sigma2_, rel=1e-3)
    future = np.ones((5, int(extras)))
    assert_allclose(
        ours.predict(future, True, parameter_uncertainty=False),
        arima.predict(future, True, parameter_uncertainty=False),
        atol=2e-3,
    )


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_one_series_gets_arimas_peak_among_several():
    for seed in range(15):
        y = oracles.simulate([0.3], n=100, seed=seed)
        assert VARMA((2, 2)).fit(y).loglik_ > ARIMA((2, 2)).fit(y).loglik_ - 1e-3


def test_optimum_and_errors_agree_with_varmax():
    process = VARMAProcess([[0.7, 0.2], [0, -0.6]], [[0.5, 0], [0.2, -0.4]], [[1, 0.5], [0.5, 2]])
    y = process.simulate(150, random_state=0)
    ours = VARMA((1, 1)).fit(y)
    with pytest.warns(Warning, match="not generically robust"):
        theirs = VARMAX(y, order=(1, 1), enforce_stationarity=False, enforce_invertibility=False)
    constant, root = (np.eye(2) - ours.ar_[0]) @ ours.mean_, np.linalg.cholesky(ours.sigma_)
    params = np.r_[constant, ours.params_[:8], root[np.tril_indices(2)]]
    assert theirs.loglike(params) == pytest.approx(ours.loglik_, abs=1e-6)
    assert np.abs(theirs.score(params)).max() < 0.01
    for robust, kind in (False, "approx"), (True, "robust_approx"):
        expected = theirs.smooth(params, cov_type=kind).bse[2:10]
        assert_allclose(ours.std_errors(robust)[:8], expected, rtol=0.01)


@pytest.mark.parametrize("model", [VAR(1), VARMA((1, 0), method="regression")], ids=repr)
@pytest.mark.parametrize("robust", [False, True])
def test_bootstrap_errors_match_the_known_ones(model, robust):
    """For a VAR(1) the covariance is known, and a white regressor's is var(u) / n."""
    ar, n = np.array([[[0.6, 0.3], [-0.2, 0.5]]]), 600
    X = np.random.default_rng(1).standard_normal((n, 1))
    model.fit(X, varma.simulate(ar, [], np.eye(2), n) + X)
    gamma = varma.covariance_matrix(ar, ar[:0], np.eye(2), 1)
    long_run = np.linalg.inv(np.eye(2) - ar[0])
    variances = [*np.tile(np.diag(np.linalg.inv(gamma)), 2), *(long_run**2).sum(1), *np.diag(gamma)]
    assert_allclose(model.std_errors(robust), np.sqrt(np.array(variances) / n), rtol=0.2)


def test_response_limits_at_lag_one_match_the_coefficients_intervals():
    model = VARMA((1, 0)).fit(varma.simulate(*TRUE, 300) * [1, 50])
    lower, upper = model.impulse_response_interval(1, level=0.9)
    limits = model.conf_int(0.9)[:4]
    assert_allclose((upper - lower)[1].ravel(), limits.upper - limits.lower, rtol=0.3)
    assert_allclose(lower[0], np.eye(2))


def test_summary_reports_the_fit(case):
    report = case[0].summary()
    assert report.title == "EchelonVARMA with indices (2, 1)"
    assert (report.facts["Observations"], report.facts["Missing values"]) == (149, 6)
    assert report.facts["Portmanteau p-value"] > 0.01
    row = report.tables["Coefficients"].loc["x0[y1]"]
    assert row.lower < -60 < row.upper


def test_over_differencing_is_reported():
    y = np.diff(np.random.default_rng(0).standard_normal((100, 2)), axis=0)
    with pytest.warns(BoundaryWarning, match="over-differenced"):
        model = VARMA((0, 1)).fit(y)
    assert np.isfinite(model.bic_)
    assert "over-differenced" in model.summary().notes[0]


def test_process_has_the_dense_covariances():
    process = VARMAProcess(*TRUE)
    expected = varma.covariance_matrix(*TRUE, 4)[:, :2].reshape(4, 2, 2)
    assert_allclose(process.acovf(3), expected, atol=1e-10)
    assert_allclose(process.psi(5), varma.psi_weights(*TRUE[:2], 5), atol=1e-12)
    first = np.array([process.simulate(1, random_state=seed)[0] for seed in range(1000)])
    assert_allclose(first.var(axis=0), expected[0].diagonal(), rtol=0.15)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "square matrices"),
        ({"ar": np.eye(2), "ma": np.eye(3)}, "ma must hold 2 by 2"),
        ({"sigma": np.ones((2, 2))}, "positive definite"),
        ({"ar": np.eye(2)}, "not stationary"),
    ],
)
def test_process_refuses(arguments, message):
    with pytest.raises(ValueError, match=message):
        VARMAProcess(**arguments).simulate(5)
