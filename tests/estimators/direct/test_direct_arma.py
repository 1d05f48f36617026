import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal
from sklearn.base import clone
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen
from statsmodels.tsa.arima.estimators.innovations import innovations
from statsmodels.tsa.stattools import acovf

from sk_arma import DurbinMA, HannanRissanenARMA, InnovationsARMA, MomentsARMA
from sk_arma.exceptions import ARMAWarning, DegenerateSeriesWarning, UnstableModelWarning

from support.oracles import covariance_matrix, simulate

Z = simulate([0.6], [0.3], n=400)
MODELS = [
    HannanRissanenARMA(),
    HannanRissanenARMA(correction="filtered"),
    HannanRissanenARMA(correction=None),
    InnovationsARMA(),
    MomentsARMA(),
    DurbinMA(),
    DurbinMA(method="regression"),
]
each = pytest.mark.parametrize("model", MODELS, ids=repr)


def at_order(model, p, q):
    return clone(model).set_params(order=q if isinstance(model, DurbinMA) else (p, q))


def coefficients(model):
    return np.r_[model.ar_, model.ma_]


@pytest.mark.parametrize(("p", "q"), [(1, 1), (2, 1), (0, 2), (3, 0)])
def test_uncorrected_hannan_rissanen_is_that_of_statsmodels(p, q):
    expected = next(iter(hannan_rissanen(Z, p, q, initial_ar_order=15, unbiased=False)))
    model = HannanRissanenARMA((p, q), correction=None, long_ar_order=15).fit(Z)
    assert_allclose(coefficients(model), np.r_[expected.ar_params, expected.ma_params], atol=1e-10)
    rows = 400 - (15 + q if q else p)  # statsmodels divides by the degrees of freedom
    assert model.sigma2_ * rows / (rows - p - q) == pytest.approx(expected.sigma2)


@pytest.mark.parametrize(("q", "steps"), [(3, 3), (4, 17)])
def test_innovations_are_those_of_statsmodels(q, steps):
    expected = next(iter(innovations(Z, ma_order=steps)))[-1]
    model = InnovationsARMA((0, q), long_ma_order=steps).fit(Z)
    assert_allclose(np.r_[model.ma_, model.sigma2_], [*expected.ma_params[:q], expected.sigma2])


def test_innovations_with_ar_terms_keep_the_long_models_first_weights():
    weights = next(iter(innovations(Z, ma_order=17)))[-1].ma_params
    model = InnovationsARMA((2, 1), long_ma_order=17).fit(Z)
    assert_allclose(model.process_.psi(4)[1:], weights[:3], atol=1e-10)


def test_moments_have_the_samples_autocovariances():
    model = MomentsARMA((2, 1)).fit(Z)
    assert_allclose(covariance_matrix(model.ar_, model.ma_, 4, model.sigma2_)[0], acovf(Z, nlag=3))


def test_durbins_inverse_method_is_yule_walker_on_the_long_polynomial():
    polynomial = np.r_[1, -burg(Z, 12)[0]]
    products = np.correlate(polynomial, polynomial, "full")[12:]
    expected = -linalg.solve_toeplitz(products[:3], products[1:4])
    assert_allclose(DurbinMA(3, long_ar_order=12).fit(Z).ma_, expected, atol=1e-10)


def test_durbins_regression_is_equation_43_of_tangiralas_lecture():
    z, c = Z - Z.mean(), acovf(Z, nlag=4)
    e = signal.lfilter(np.r_[1, -linalg.solve_toeplitz(c[:4], c[1:])], [1], z)
    expected = np.linalg.lstsq(np.column_stack((e[5:-1], e[4:-2])), (z - e)[6:])[0]
    assert_allclose(DurbinMA(2, method="regression", long_ar_order=4).fit(Z).ma_, expected)


@each
def test_long_series_with_a_regressor_and_gaps_give_the_true_model(model):
    ar = [] if isinstance(model, DurbinMA) else [0.7, -0.3]
    x = np.random.default_rng(1).standard_normal((20_000, 1))
    y = 5 + 2 * x[:, 0] + 3 * simulate(ar, [0.4], n=20_000)
    y[[0, 10, 50, 51, -1]] = np.nan
    fit = at_order(model, 2, 1).fit(x, y)
    assert (np.abs(fit.params_ - [*ar, 0.4, 5, 2]) < 3.5 * fit.std_errors()).all()
    assert fit.sigma2_ == pytest.approx(9, rel=0.04)


@each
@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e9)])
def test_units_change_nothing(model, scale, shift):
    y = simulate([0.3], [0.4])
    expected = coefficients(clone(model).fit(y))
    assert_allclose(coefficients(clone(model).fit(scale * y + shift)), expected, atol=1e-6)


@each
def test_order_zero_is_the_mean(model):
    mean, std = (
        at_order(model, 0, 0).fit(Z).predict(1, return_std=True, parameter_uncertainty=False)
    )
    assert_allclose([mean[0], std[0]], [Z.mean(), Z.std()])


@each
def test_a_constant_is_continued_with_one_warning(model):
    with pytest.warns(DegenerateSeriesWarning) as caught:
        fit = clone(model).fit(np.full(24, 42.0))
    assert len(caught) == 1
    assert_allclose(fit.predict(2, return_std=True), [[42, 42], [0, 0]])


@each
def test_any_short_or_noiseless_series_gives_a_stable_fit_or_the_length_needed(model):
    steps = np.arange(100.0)
    series = [simulate(n=n, seed=n) for n in range(2, 16)]
    series += [np.sin(steps / 2), steps, (-1) ** steps, 1.0 * (steps == 50), 1.1**steps]
    for y in series:
        for p, q in [(1, 1), (2, 0), (3, 2)]:
            try:
                with warnings.catch_warnings(action="ignore", category=ARMAWarning):
                    fit = at_order(model, p, q).fit(y)
            except ValueError as error:
                assert len(y) < 14
                assert "are needed" in str(error)
                continue
            assert fit.process_.is_stationary
            assert np.abs(fit.process_.ma_roots).min(initial=2) > 1 + 1e-5
            assert np.isfinite(fit.predict(5, return_std=True)).all()
            assert not fit.summary().tables["Coefficients"]["std_error"].isna().any()


@pytest.mark.parametrize("correction", ["gauss-newton", "filtered"])
def test_overdifferenced_noise_does_not_overflow_at_high_orders(correction):
    for seed in range(5):
        y = np.diff(simulate(n=3001, seed=seed))
        model = HannanRissanenARMA((6, 6), correction=correction).fit(y)
        assert model.process_.is_invertible
        assert model.sigma2_ == pytest.approx(1, abs=0.12)


def test_moments_say_which_step_has_no_solution():
    y = simulate([0.9])
    with pytest.warns(UnstableModelWarning, match="MA part have no solution"):
        model = MomentsARMA((0, 1)).fit(y)
    assert model.process_.variance == pytest.approx(y.var())
    assert model.process_.acf(1)[1] == pytest.approx(0.5, abs=0.01)
    assert "no solution" in " ".join(model.summary().notes)
    with pytest.warns(UnstableModelWarning, match="no stationary solution"):
        assert MomentsARMA((1, 1)).fit(simulate([0.02, 0.6])).process_.is_stationary
    with pytest.warns(UnstableModelWarning, match="contradict"):  # 0 * ar = -0.98
        MomentsARMA((1, 1)).fit([1, 0, -1, 0] * 25)


def test_a_sharp_spectrum_is_fitted_without_bias_or_with_a_note():
    series = [simulate([1.3, -0.7], [0.7], n=500, seed=seed) for seed in range(40)]
    errors = [InnovationsARMA((2, 1)).fit(y).ma_[0] - 0.7 for y in series]
    assert abs(np.mean(errors)) < 0.025  # half the standard error of one fit
    with warnings.catch_warnings(action="ignore", category=UnstableModelWarning):
        notes = [" ".join(MomentsARMA((2, 1)).fit(y).summary().notes) for y in series[:10]]
    assert sum("bias" in text for text in notes) > 5
    assert not MomentsARMA().fit(simulate([0.3], [0.2], n=500)).summary().notes


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (MomentsARMA((1, 0, 1)), r"\(p, q\)"),
        (MomentsARMA((10**6, 0)), "limit of 100"),
        (DurbinMA((0, 1)), "integer"),
        (DurbinMA(method="ml"), "one of 'inverse'"),
        (DurbinMA(long_ar_order=399), "too short"),
        (HannanRissanenARMA(correction=True), "one of 'gauss-newton'"),
        (HannanRissanenARMA((3, 1), long_ar_order=2), "at least 3"),
        (InnovationsARMA((2, 2), long_ma_order=3), "at least 4"),
    ],
    ids=repr,
)
def test_bad_parameters_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(Z)
