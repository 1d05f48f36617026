import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma.estimators.methods._near_unit import near_unit_factor

from support.oracles import simulate


def test_only_the_persistent_factor_is_found():
    polynomial = np.convolve([1, -1, 0.99], [1, -0.8, 0.5])
    z = simulate(-polynomial[1:], [-0.7], n=2000)
    assert_allclose(near_unit_factor(z - z.mean()), [1, -1, 0.99], atol=0.02)


def test_a_random_walk_gives_a_difference():
    z = np.cumsum(simulate(n=2000))
    assert_allclose(near_unit_factor(z - z.mean()), [1, -1], atol=0.02)


@pytest.mark.parametrize("z", [simulate([0.5], n=500), np.zeros(40), np.array([1.0, -1.0])])
def test_no_factor_is_the_identity(z):
    assert near_unit_factor(z).tolist() == [1.0]
