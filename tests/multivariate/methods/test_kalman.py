"""The native filter and the algebra around it, against dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma._native import _varma
from sk_arma.multivariate.methods import _kalman, _system
from sk_arma.multivariate.methods._instrumental import spectral_factor
from sk_arma.multivariate.methods._kalman import Filter
from sk_arma.multivariate.methods._likelihood import Estimate, Objective
from sk_arma.multivariate.methods._system import System, echelon_structure, full_structure

from support import varma

STRUCTURES = {
    "noise": echelon_structure((0, 0)),
    "scalar": full_structure(1, 2, 1),
    "var": full_structure(2, 3, 0),
    "vma": full_structure(3, 1, 2),
    "(2, 1)": echelon_structure((2, 1)),
    "(1, 0, 3)": echelon_structure((1, 0, 3)),
    "five": echelon_structure((2, 1, 1, 0, 1)),
}


@pytest.fixture(params=STRUCTURES)
def system(request):
    structure, rng = STRUCTURES[request.param], np.random.default_rng(0)
    s = len(structure.degrees)
    root = np.eye(s) + np.tril(rng.normal(0, 0.5, (s, s)), -1)
    drawn = System(structure, structure.fill(rng.normal(0, 0.4, structure.size)), root @ root.T)
    return _system.stabilise(drawn, 0.8)


@pytest.fixture
def build(avx2, monkeypatch):
    for module in (_kalman, _system):
        monkeypatch.setattr(module, "AVX2", avx2)


def rows(system, gaps, n=110):
    """Return enough rows for the covariance to settle, before a gap and after it."""
    z = np.random.default_rng(1).standard_normal((n, len(system.sigma)))
    if gaps:
        z[0, 0] = z[7] = z[8, -1] = z[n - 12 : n - 9, 0] = z[-1] = np.nan
    return z


@pytest.mark.parametrize("gaps", [False, True])
def test_likelihood_equals_dense_cholesky(system, gaps, build):
    z, kalman = rows(system, gaps), Filter(system)
    expected = varma.dense_loglik(z, *system.reduced(), system.sigma)
    assert kalman.log_densities(kalman.start(), z)[0].sum() == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("block_cells", [2_000_000, 300])
def test_gradient_equals_finite_differences(system, block_cells, build, monkeypatch):
    monkeypatch.setattr(_kalman, "_TAPE_CELLS", block_cells)
    monkeypatch.setattr(_kalman, "_BLOCK_WORK", 30 * block_cells)
    z = rows(system, gaps=True)
    design = np.column_stack([np.ones(len(z)), np.cos(np.arange(len(z)))])
    objective = Objective(z, design, Estimate(system, np.zeros((2, z.shape[1]))))
    theta = objective.origin + 0.01
    direction = np.random.default_rng(2).standard_normal((5, len(theta)))
    slopes = [(objective(theta + d)[0] - objective(theta - d)[0]) / 2e-6 for d in 1e-6 * direction]
    assert_allclose(direction @ objective(theta)[1], slopes, rtol=1e-5)


def test_smoother_gives_conditional_means(system, build):
    z = rows(system, gaps=True, n=30)
    expected = varma.dense_conditional(z, *system.reduced(), system.sigma)[0]
    assert_allclose(Filter(system).smooth(z)[np.isnan(z)], expected, atol=1e-9)


@pytest.mark.parametrize("name", ["scalar", "vma", "(2, 1)", "(1, 0, 3)"])
def test_reflecting_ma_roots_keeps_the_covariances(name):
    structure, rng = STRUCTURES[name], np.random.default_rng(3)
    drawn = structure.fill(rng.normal(0, 0.4, structure.size))
    system = _system.stabilise(System(structure, drawn, np.eye(len(structure.degrees))), 0.8)
    while system.radii()[1] < 1.2:
        system.ma[:] *= 1.5
    mended = _system.make_invertible(system)
    before, after = (varma.covariance_matrix(*x.reduced(), x.sigma, 6) for x in (system, mended))
    assert mended.radii()[1] < 1
    assert_allclose(after, before, atol=1e-8)


def test_spectral_factor_recovers_a_moving_average():
    ma, sigma = np.array([[[0.4, 0.2], [0, -0.3]], [[0.1, 0], [0.2, 0.1]]]), np.diag([1.0, 2.0])
    gamma = varma.covariance_matrix(np.empty((0, 2, 2)), ma, sigma, 3)[:, :2].reshape(3, 2, 2)
    assert_allclose(spectral_factor(gamma), ma, atol=1e-9)


def test_spectral_factor_shrinks_a_correlation_above_one_half():
    """Hannan's example of autocovariances that no MA(1) has."""
    assert 0.7 < spectral_factor(np.array([[[1.0]], [[0.6]]])).item() < 1


@pytest.mark.parametrize("wrong", range(12))
def test_binding_refuses_any_wrong_shape(wrong):
    shapes = [(5, 3), (5, 5), (3,), (3, 3), (4,), (4, 2), (4, 2, 2)]
    shapes += [(3,), (3, 3), (5, 3), (5, 5), (4, 2)]
    shapes[wrong] = (*shapes[wrong][:-1], shapes[wrong][-1] + 1)
    arrays = [np.zeros(shape) for shape in shapes]
    outputs = tuple(arrays[5:7]), tuple(arrays[7:])
    with pytest.raises(ValueError, match="shapes"):
        _varma.kalman(False, *arrays[:2], np.zeros((4, 2)), *arrays[2:5], *outputs)


def test_recursion_refuses_wrong_shapes():
    with pytest.raises(ValueError, match="shapes"):
        _varma.recurse(False, np.zeros((1, 2, 2)), np.zeros((4, 3, 1)), 0)
