"""Zeros on a Box-Cox scale."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sk_arma import ARIMA, AutoARIMA, GPACSelector, InformationCriterionSelector
from sk_arma.exceptions import DegenerateSeriesWarning

COUNTS = np.random.default_rng(0).poisson(2.0, 120).astype(float)
POWERS = pytest.mark.parametrize("power", [0.25, 0.5, 1, 1.5])


@POWERS
def test_the_fit_is_that_of_the_transformed_series(power):
    model = ARIMA(boxcox=power).fit(COUNTS)
    plain = ARIMA().fit((COUNTS**power - 1) / power)
    assert_allclose(
        model.forecast(3).median, (1 + power * plain.predict(3)) ** (1 / power), rtol=1e-5
    )
    jacobian = len(COUNTS) * (power - 1) * np.log(stats.gmean(COUNTS[COUNTS > 0]))
    assert model.loglik_ == pytest.approx(plain.loglik_ + jacobian)


@pytest.mark.parametrize(
    "model",
    [
        ARIMA(boxcox=0.5, trend="none"),
        AutoARIMA(boxcox=0.5),
        GPACSelector(refine=2, estimator=ARIMA(boxcox=0.5)),
        InformationCriterionSelector(estimator=ARIMA(boxcox=0.5)),
    ],
    ids=repr,
)
@pytest.mark.parametrize("shift", [0, 1])
def test_zeros_may_come_in_fit_or_in_update(model, shift):
    model.fit(COUNTS + shift).update([0, 3, 0])
    assert np.isfinite([model.loglik_, model.aicc_, *model.std_errors()]).all()
    assert (model.forecast(3).lower >= 0).all()


@POWERS
def test_nothing_but_zeros_is_continued(power):
    with pytest.warns(DegenerateSeriesWarning):
        model = ARIMA(boxcox=power).fit(np.zeros(20))
    assert_allclose(model.update([0.0]).predict(2), 0, atol=1e-9)


@pytest.mark.parametrize(("power", "shift"), [(0, 0), (-0.5, 0), ("auto", 0), (0.5, -1)])
def test_values_outside_the_scale_are_refused(power, shift):
    with pytest.raises(ValueError, match=r"needs positive values.*allows zeros"):
        ARIMA(boxcox=power).fit(COUNTS + shift)
