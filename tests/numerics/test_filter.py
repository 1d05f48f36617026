"""The filter where its starting covariance is hard to compute."""

import numpy as np
import pytest

from sk_arma._numerics import Filter

from support.oracles import simulate


@pytest.mark.parametrize("seasonal_ar", [0.999, 0.9993, 0.9996, 0.9999])
@pytest.mark.parametrize("damping", [0.999, 0.9995, 0.9998])
def test_a_doubled_root_near_the_circle_that_ma_roots_hide(damping, seasonal_ar):
    """A yearly sinusoid, held both by an AR(2) and by a seasonal AR term."""
    ar = np.convolve([1, -np.sqrt(3 * damping), damping], np.r_[1, np.zeros(11), -seasonal_ar])
    ma = np.convolve([1, -1.657, 0.855, 0.075], np.r_[1, np.zeros(11), -0.972])
    y = simulate(-ar[1:], ma[1:], 400)
    kalman = Filter(-ar[1:], ma[1:], np.ones(1))
    predictions, variances, _ = kalman.run(kalman.start(), y)
    assert variances[-1] == pytest.approx(1, abs=0.1)  # a long past leaves only the new shock
    assert np.std(((y - predictions) / np.sqrt(variances))[100:]) == pytest.approx(1, abs=0.15)
