"""Nested orders fitted in one call."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sk_arma._data import read_training, regress
from sk_arma._native import _arma
from sk_arma.estimators.arima import Candidate, Likelihood

from support.oracles import dense_loglik, simulate


def known(orders, coefficients, loglik):
    return orders, Candidate(orders, np.array(coefficients, dtype=float), loglik, 1.0, 9, 3, True)


def test_each_smaller_fit_gets_a_zero_for_its_missing_term_and_the_best_comes_first():
    fits = dict(
        [
            known((1, 1, 0, 1), [1, 2, 3, 4], -3.0),
            known((2, 0, 0, 1), [5, 6, 7, 8], -1.0),
            known((1, 0, 0, 1), [9, 9, 9], 0.0),  # two terms fewer
        ]
    )
    fits[2, 1, 0, 0] = "rejected"
    starts = _arma.smaller_fits((2, 1, 0, 1), fits, Candidate, 5)
    assert_array_equal(starts, [[5, 6, 0, 7, 8], [1, 0, 2, 3, 4]])
    with pytest.raises(ValueError, match="one coefficient fewer"):
        _arma.smaller_fits((2, 1, 0, 1), fits, Candidate, 4)


def test_every_candidate_has_the_likelihood_of_dense_algebra_and_beats_the_smaller_ones():
    y = 3 + 7 * simulate([0.6], [0.4], 80)
    likelihood, fits = Likelihood(regress(read_training(y, None))), {}
    likelihood.fit_nested(dict.fromkeys(sorted(np.ndindex(3, 3), key=sum), 1), fits, 1e-6)
    for (p, q), fit in fits.items():
        model = likelihood.model(fit)
        assert fit.loglik == pytest.approx(dense_loglik(y - model.mean, model.ar, model.ma))
        assert (fit.orders, fit.count, fit.n_parameters) == ((p, q), 80, p + q + 2)
        assert all(fit.loglik > fits[o].loglik - 1e-6 for o in np.ndindex(p + 1, q + 1))
