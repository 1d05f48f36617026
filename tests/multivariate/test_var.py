"""VAR against statsmodels and the Yule-Walker equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS
from statsmodels.tsa.api import VAR as TheirVAR

from sk_arma import VAR
from sk_arma.datasets import load_macro
from sk_arma.exceptions import UnstableModelWarning
from sk_arma.multivariate._portmanteau import portmanteau
from sk_arma.multivariate.methods import _autoregression

from support import varma

GROWTH = 100 * np.diff(np.log(load_macro()[["gdp", "consumption", "investment"]]), axis=0)
AR, SIGMA = np.array([[[0.6, 0.3], [-0.2, 0.5]]]), np.array([[1, 0.7], [0.7, 1]])


@pytest.fixture(scope="module")
def pair():
    return VAR(2).fit(GROWTH), TheirVAR(GROWTH).fit(2)


def test_estimates_equal_statsmodels(pair):
    ours, theirs = pair
    assert_allclose(ours.ar_, theirs.coefs, atol=1e-10)
    assert_allclose(ours.mean_, theirs.mean(), atol=1e-10)
    assert_allclose(ours.sigma_, theirs.sigma_u_mle, atol=1e-10)
    assert_allclose(ours.residuals_[2:], theirs.resid, atol=1e-9)


def test_standard_errors_equal_statsmodels(pair):
    ours, theirs = pair
    expected = theirs.stderr[1:].reshape(2, 3, 3).transpose(0, 2, 1).ravel()
    assert_allclose(ours.std_errors()[:18], expected, rtol=1e-9)
    assert ours.params_["ar.L2[y0, y1]"] == pytest.approx(theirs.coefs[1, 0, 1])


def test_robust_errors_equal_whites(pair):
    ours, theirs = pair
    expected = OLS(GROWTH[2:, 1], theirs.endog_lagged).fit(cov_type="HC1").bse[1:]
    labels = [f"ar.L{lag}[y1, y{j}]" for lag in (1, 2) for j in range(3)]
    assert_allclose(ours.std_errors(robust=True)[labels], expected, rtol=1e-8)


def test_forecasts_and_responses_equal_statsmodels(pair):
    ours, theirs = pair
    divisor = theirs.df_resid / theirs.nobs
    assert_allclose(ours.predict(8), theirs.forecast(GROWTH, 8), atol=1e-9)
    assert_allclose(
        ours.forecast(8, parameter_uncertainty=False).covariance, theirs.mse(8) * divisor, atol=1e-9
    )
    assert_allclose(ours.impulse_response(8), theirs.ma_rep(8), atol=1e-10)
    orthogonal = theirs.orth_ma_rep(8) * np.sqrt(divisor)
    assert_allclose(ours.impulse_response(8, orthogonal=True), orthogonal, atol=1e-10)


def test_portmanteau_equals_statsmodels(pair):
    ours, theirs = pair
    expected = theirs.test_whiteness(12, adjusted=True)
    result = portmanteau(theirs.resid, 12, 18)
    assert result[:3] == pytest.approx((expected.test_statistic, expected.pvalue, expected.df))
    assert ours.portmanteau(12).df == expected.df
    centred = GROWTH - GROWTH.mean(axis=0)
    assert VAR(0).fit(GROWTH).portmanteau(5) == pytest.approx(portmanteau(centred, 5, 0))
    assert VAR(0).fit(GROWTH).portmanteau().pvalue < 1e-4


@pytest.mark.parametrize("criterion", ["aic", "bic", "hqic"])
def test_order_criteria_equal_statsmodels(criterion):
    ours, theirs = VAR(criterion, max_order=8).fit(GROWTH), TheirVAR(GROWTH).select_order(8)
    assert ours.order_ == theirs.selected_orders[criterion]
    assert_allclose(np.diff(ours.criteria_), np.diff(theirs.ics[criterion]), atol=1e-10)


def test_blocks_of_rows_change_nothing(pair, monkeypatch):
    monkeypatch.setattr(_autoregression, "_BLOCK_CELLS", 1)
    assert_allclose(VAR(2).fit(GROWTH).ar_, pair[1].coefs, atol=1e-10)


def test_whittle_solves_the_yule_walker_equations():
    model, z = VAR(3, method="whittle").fit(GROWTH), GROWTH - GROWTH.mean(axis=0)
    padded = np.column_stack([np.pad(z, ((lag, 3 - lag), (0, 0))) for lag in range(4)])
    solution = np.linalg.lstsq(padded[:, 3:], padded[:, :3])[0]
    errors = padded[:, :3] - padded[:, 3:] @ solution
    assert_allclose(model.ar_, solution.reshape(3, 3, 3).transpose(0, 2, 1), atol=1e-10)
    assert_allclose(model.sigma_, errors.T @ errors / len(z), atol=1e-10)


def test_an_unstable_fit_warns_and_still_equals_statsmodels():
    y = varma.simulate(np.array([[[1.01, 0], [0.1, 0.5]]]), [], SIGMA, 150)
    with pytest.warns(UnstableModelWarning, match="not stationary"):
        ours = VAR(2).fit(y)
    theirs = TheirVAR(y).fit(2)
    assert np.isnan(ours.residuals_[:2]).all()
    assert_allclose(ours.residuals_[2:], theirs.resid, atol=1e-7)
    assert_allclose(ours.predict(5), theirs.forecast(y, 5), rtol=1e-8)
    assert ours.loglik_ == pytest.approx(theirs.llf)
    assert not ours.process_.is_stationary
    with pytest.raises(ValueError, match="no finite forecast"):
        ours.forecast(200_000)


def test_filled_gaps_keep_the_correlation_between_series():
    y = varma.simulate(AR, [], SIGMA, 3000)
    complete = VAR(1).fit(y)
    y[np.random.default_rng(1).random(y.shape) < 0.25] = np.nan
    model = VAR(1).fit(y)
    assert_allclose(model.ar_, complete.ar_, atol=0.06)
    assert_allclose(model.sigma_, complete.sigma_, atol=0.08)


def test_twenty_rows_of_six_series_cap_the_order():
    model = VAR(max_order=12).fit(np.random.default_rng(0).standard_normal((20, 6)))
    assert len(model.criteria_) == 2
    assert (model.forecast(3).std > 0).all()
