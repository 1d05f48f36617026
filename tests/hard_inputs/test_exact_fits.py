"""A forecast never has next to no spread in silence, unless the data bear that out."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sk_arma
from sk_arma import ARIMA, VAR, AutoARIMA, AveragedARIMA, BurgAR, PanelForecaster
from sk_arma.exceptions import DegenerateSeriesWarning

from support.catalogue import SELECTORS
from support.oracles import simulate

nan = np.nan
FEW = [
    [5, 4, 5, 4, 5, 4],
    [5, 4] * 5,
    [1, 2, 3, 1, 2, 3, 1, 2, 3],
    [1, nan, 1, 2, nan, nan, 1, 2, nan, 2, 1],
    [2, nan, 0, 0, nan, 0, 0, 0],
]
CHOOSERS = [
    *SELECTORS,
    AutoARIMA,
    AveragedARIMA,
    BurgAR,
    VAR,
    sk_arma.KroneckerIndexSelector,
    sk_arma.LeastSquaresAR,
    sk_arma.ModifiedCovarianceAR,
    sk_arma.SubsetARMA,
]
advice_allowed = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")


def fit_quietly(model, y):
    with warnings.catch_warnings(action="ignore"):
        return model.fit(y)


@advice_allowed
@pytest.mark.parametrize("cls", CHOOSERS)
@pytest.mark.parametrize("y", FEW, ids=str)
def test_no_exact_fit_to_a_few_values_is_chosen(cls, y):
    assert cls().fit(y).forecast(3).std.min() > 0.03 * np.nanstd(y)


@advice_allowed
@pytest.mark.parametrize("model", [ARIMA(), BurgAR(1), sk_arma.VARMA((1, 0))], ids=repr)
def test_a_given_order_that_fits_a_few_values_exactly_warns(model):
    with pytest.warns(DegenerateSeriesWarning, match="coincidence"):
        model.fit(np.array(FEW[0]) + 1e-3 * simulate(n=6))


def test_a_few_values_that_are_exact_in_logarithms_warn():
    with pytest.warns(DegenerateSeriesWarning, match="coincidence"):
        AveragedARIMA().fit([1, 2, 4, 8, 16])


def test_the_ranking_says_why_the_exact_fit_lost():
    ranking = AutoARIMA().fit(FEW[0]).ranking_.set_index(["p", "q"])
    assert "coincidence" in ranking.loc[(1, 0), "reason"]


@advice_allowed
@pytest.mark.parametrize("cls", [AutoARIMA, BurgAR, sk_arma.GPACSelector, sk_arma.SubsetARMA])
def test_a_pattern_that_keeps_repeating_is_believed(cls):
    assert_allclose(cls().fit([5, 4] * 10).predict(2), [5, 4], atol=1e-3)


@pytest.mark.parametrize("level", [0.0, 7.0, 1e9])
@advice_allowed
def test_update_fits_again_when_a_constant_ends(model, level):
    fit_quietly(model, np.full(30, level)).update([level, nan, level])
    with pytest.warns(DegenerateSeriesWarning, match="no longer holds.*fitted again"):
        model.update(later := level + 10 * simulate(n=40))
    forecast = model.forecast(1)
    anew = fit_quietly(model, np.r_[np.full(31, level), nan, level, later]).forecast(1)
    assert forecast.index[0] == 73
    assert forecast.std[0] > 1
    assert_allclose(forecast.to_frame(), anew.to_frame())


@pytest.mark.parametrize(
    ("model", "exact"),
    [
        (ARIMA((0, 1, 0), trend="drift"), 0.1 * np.arange(-40, 5)),
        (ARIMA(boxcox=0.5), np.full(45, 0.3)),
        (AveragedARIMA(), 1.1 ** np.arange(45)),
        (AutoARIMA(4), np.resize([0.1, 0.5, 0.2, 0.9], 45)),
        (sk_arma.ModifiedCovarianceAR(3), np.sin(np.pi / 4 * np.arange(45))),
    ],
    ids=["line", "box-cox", "growth", "season", "sine"],
)
@advice_allowed
def test_update_tells_rounding_from_a_broken_pattern(model, exact):
    fit_quietly(model, exact[:40]).update(exact[40:41]).update(exact[41:44])
    with pytest.warns(DegenerateSeriesWarning, match="no longer holds"):
        model.update(exact[44:] + 1)


def test_update_fits_several_series_again_or_leaves_them_as_they_were():
    X = np.arange(33.0)[:, None]
    with pytest.warns(DegenerateSeriesWarning):
        model = VAR(0).fit(X[:30], X[:30] * [1, 2])
    with (
        pytest.warns(DegenerateSeriesWarning, match="no longer holds"),
        pytest.raises(ValueError, match="Drop it"),
    ):
        model.update(X[30:31], [[30, 0]])  # the first series still has no noise
    with pytest.warns(DegenerateSeriesWarning, match="no longer holds"):
        model.update(X[30:32], [[30, 0], [0, 62]])
    assert (model.forecast(X[32:]).std > 1).all()


def test_an_outlier_does_not_refute_a_model_with_noise(model):
    model.fit(simulate([0.6], [0.3])).update([100.0])


@advice_allowed
def test_a_panel_lists_the_series_whose_model_no_longer_holds():
    frame = pd.DataFrame({"idle": [0.0] * 30 + [20.0] * 3, "busy": simulate(n=33)})
    frame.index = pd.date_range("2020-01-01", periods=33)
    listed = PanelForecaster(ARIMA()).fit(frame[:30]).update(frame[30:]).warnings_
    assert [name for name, found in listed.items() if "no longer holds" in str(found)] == ["idle"]
