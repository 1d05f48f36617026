"""No rounding can carry an estimated MA root across the unit circle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma import MomentsARMA, SubsetARMA
from sk_arma.estimators.methods._arma_estimate import make_invertible


@pytest.mark.parametrize("root", [1.0, -1.0, 1 + 1e-6, 1 - 1e-6])
@pytest.mark.parametrize("times", [1, 2, 3, 4])
def test_crowded_roots_leave_the_circle_and_little_else_changes(root, times):
    ma = np.poly([root] * times)[1:]
    mended = make_invertible(ma)
    assert np.abs(np.roots(np.r_[1, mended])).max() < 1 - 5e-5
    assert_allclose(mended, ma, rtol=5e-3)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@pytest.mark.parametrize("model", [MomentsARMA((3, 2)), SubsetARMA()], ids=repr)
def test_noiseless_series_give_invertible_fits_whatever_their_last_bits(model):
    rng, steps = np.random.default_rng(0), np.arange(100.0)
    changes = np.diff(rng.normal(size=101))  # its MA root is on the circle
    for y in [np.sin(steps / 2), (-1) ** steps, 1.0 * (steps == 50), 1.1**steps, changes] * 8:
        moved = y * (1 + 2e-16 * rng.integers(-4, 5, len(y)))
        assert np.abs(model.fit(moved).process_.ma_roots).min(initial=2) > 1 + 1e-5
