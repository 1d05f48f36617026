import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import burg

from sk_arma import HannanRissanenSelector
from sk_arma.selection.tables._hannan_rissanen import Regressions, innovations

from support.oracles import simulate


def test_one_factorisation_gives_every_regression():
    z, shocks = simulate([0.5], n=60), simulate(n=60, seed=1)
    fits = Regressions(z, z, shocks, 3, 2)
    for p, q in list(np.ndindex(4, 3))[1:]:
        columns = [z[3 - k : -k] for k in range(1, p + 1)]
        design = np.column_stack(columns + [shocks[3 - k : -k] for k in range(1, q + 1)])
        solution, squares = np.linalg.lstsq(design, z[3:])[:2]
        assert_allclose(fits.coefficients(p, q), solution)
        assert fits.squares[p, q] == pytest.approx(squares[0])
        assert fits.traces[p, q] == pytest.approx(np.trace(np.linalg.inv(design.T @ design)))


def test_the_values_before_the_series_are_backcast():
    z = simulate([1.3, -0.7], n=50)
    ar, padded = burg(z, 3, demean=False)[0], z
    for _ in range(3):
        padded = np.r_[ar @ padded[:3], padded]
    assert_allclose(innovations(z, 3), np.convolve(padded, np.r_[1, -ar], "valid"), atol=1e-10)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_the_repeated_stage_cures_the_overshoot_of_hannans_table_2():
    """Hannan (1984) has order 2 in 70 to 80% of series, and 92 to 96% on repeating."""
    hits = {None: 0, "repeat": 0}
    for seed in range(60):
        y = simulate([0.4, -0.6], [1, 0.6], 500, seed)
        for correction in hits:
            criteria = HannanRissanenSelector(4, 4, correction=correction).fit(y).criteria_
            hits[correction] += np.argmin(np.diag(criteria)) == 2
    assert hits[None] < hits["repeat"]
    assert hits["repeat"] >= 53


@pytest.mark.parametrize(("ar", "ma"), [([], []), ([1.3, -0.7], []), ([1.3, -0.7], [0.7])])
def test_youngs_trace_is_usually_least_at_the_true_order(ar, ma):
    selector = HannanRissanenSelector(criterion="young")
    orders = [selector.fit(simulate(ar, ma, 1000, seed)).order_ for seed in range(20)]
    assert orders.count((len(ar), len(ma))) > 10


def test_the_criteria_differ_by_their_penalties():
    y, sizes = simulate([0.6], [0.4]), np.add.outer(range(6), range(4))
    aic, hqic, bic = (
        HannanRissanenSelector(criterion=name, correction=None).fit(y).criteria_
        for name in ("aic", "hqic", "bic")
    )
    assert_allclose(bic - aic, (np.log(200) - 2) * sizes)
    assert_allclose(hqic - aic, (2 * np.log(np.log(200)) - 2) * sizes)
