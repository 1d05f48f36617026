import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.pipeline import make_pipeline

from sk_arma import ARIMA, FourierFeatures, PanelForecaster
from sk_arma.exceptions import PanelFailureWarning

from support.panels import long_frame, wide_frame, with_price

WIDE = wide_frame()


def assert_gaussian_quantiles(panel, X):
    mean, std = panel.predict(X, return_std=True, parameter_uncertainty=False)
    expected = stats.norm.ppf([0.9, 0.2], mean[..., None], std[..., None])
    assert_allclose(panel.predict_quantiles(X, [0.9, 0.2], parameter_uncertainty=False), expected)


@pytest.mark.parametrize("model", [ARIMA(), make_pipeline(FourierFeatures(12, 1), ARIMA())])
def test_steps_by_series_by_quantiles(model):
    panel = PanelForecaster(model).fit(WIDE)
    assert panel.predict_quantiles(3, 0.5).shape == (3, 4, 1)
    assert_gaussian_quantiles(panel, 3)


def test_a_long_frame_keeps_its_order():
    long = with_price(long_frame(WIDE))
    is_past = long["month"] < "2019-10"
    panel = PanelForecaster(ARIMA(), id_col="shop", target_col="sales").fit(long[is_past])
    assert_gaussian_quantiles(panel, long[~is_past].drop(columns="sales")[::-1])


def test_a_failed_series_is_nan_and_bad_quantiles_are_an_error():
    with pytest.warns(PanelFailureWarning):
        panel = PanelForecaster(ARIMA()).fit(WIDE.assign(s1=np.nan))
    missing = np.isnan(panel.predict_quantiles(3, [0.1, 0.9]))
    assert (missing == np.array([[False], [True], [False], [False]])).all()
    with pytest.raises(ValueError, match=r"^Each entry of quantiles"):
        panel.predict_quantiles(3, [10, 90])


def test_several_levels_have_a_pair_of_columns_each():
    panel = PanelForecaster(ARIMA()).fit(WIDE)
    result = panel.forecast(3, level=[0.95, 0.8], parameter_uncertainty=False)
    ends = ["lower_95", "upper_95", "lower_80", "upper_80"]
    assert result.columns.tolist() == ["series", "time", "mean", "std", *ends, "median"]
    expected = stats.norm.ppf([0.025, 0.975, 0.1, 0.9], result[["mean"]], result[["std"]])
    assert_allclose(result[ends], expected)
    with pytest.raises(ValueError, match=r"^level holds 80% more than once"):
        panel.forecast(3, level=[0.8, 0.8])


def test_a_level_cannot_overwrite_the_ids():
    long = long_frame(WIDE).rename(columns={"shop": "lower_80"})
    panel = PanelForecaster(ARIMA(), id_col="lower_80").fit(long)
    with pytest.raises(ValueError, match="Rename the columns"):
        panel.forecast(3, level=[0.8])
