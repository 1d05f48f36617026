import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma.multivariate.methods._regression import regression_estimate
from sk_arma.multivariate.methods._system import full_structure

from support.varma import simulate


def one_pass(z, errors):
    """Fit a VARMA(1, 1) by least squares on given errors, and run its recursion from zero."""
    solution = np.linalg.lstsq(np.hstack([z, errors])[:-1], z[1:], rcond=None)[0]
    ar, ma = solution[:2].T, solution[2:].T
    own = np.zeros(z.shape)
    for t in range(1, len(z)):
        own[t] = z[t] - ar @ z[t - 1] - ma @ own[t - 1]
    return {"ar": ar, "ma": ma, "errors": own, "sigma": own[1:].T @ own[1:] / (len(z) - 1)}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("blur", [0.0, 1.0])
def test_of_the_two_passes_the_one_with_less_noise_is_kept(blur, seed):
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((500, 2))
    ar, ma = np.array([[[0.5, 0.1], [0.0, 0.4]]]), np.array([[[0.4, 0.0], [0.2, 0.5]]])
    z = simulate(ar, ma, np.eye(2), 300, noise=noise)
    errors = noise[200:] + blur * rng.standard_normal(z.shape)
    first = one_pass(z, errors)
    second = one_pass(z, first["errors"])
    better = first if np.linalg.det(first["sigma"]) < np.linalg.det(second["sigma"]) else second
    found = regression_estimate(z, errors, full_structure(2, 1, 1))
    assert_allclose(found.ar[0], better["ar"], atol=1e-6)
    assert_allclose(found.ma[0], better["ma"], atol=1e-6)
    assert_allclose(found.sigma, better["sigma"], atol=1e-6)
