"""The basis of a regression, against numpy's QR."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma._data import Training, regress


@pytest.mark.parametrize("k", [2, 12])
@pytest.mark.parametrize("apart", [1.0, 1e-3, 1e-6])
def test_the_basis_is_orthogonal_however_alike_the_columns_are(k, apart):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 1)) + apart * rng.standard_normal((200, k))
    regression = regress(Training(rng.standard_normal(200), X))
    assert_allclose(regression.basis.T @ regression.basis / 200, np.eye(k + 1), atol=1e-12)
    q, r = np.linalg.qr(np.c_[np.ones(200), X])
    assert_allclose(regression.basis, q * np.sign(np.diag(r)) * np.sqrt(200), atol=1e-11 / apart)
