"""Generalised least squares for the regressors of a direct estimator, after Cochrane and Orcutt.

Where the errors' spectrum has deep troughs, the mistakes of ordinary least squares fill them, and
that biases the lag coefficients. So the lags and the regression are estimated in turns.
"""

from collections.abc import Callable

import numpy as np

from ..._data import Regression
from ..._numerics import Filter
from ..._numerics import polynomials as poly
from ..._utils import FloatArray, record_warnings
from ...base.models import LinearModel
from ..methods import solve

_ROUNDS = 20  # bounds the work, should a chosen order keep changing
_SETTLED = 1e-6  # the squared length of a step, in standard errors, at which rounds end


def generalise(
    regression: Regression, estimate: Callable[[Regression], LinearModel]
) -> Regression | None:
    """Return the regression under the model that `estimate` fits to its own residuals.

    Returns None if there is only a mean, or if the first model has no covariances to weigh by.
    """
    if not regression.used[regression.data.terms.beyond_trend].any():
        return None
    found = None
    for _ in range(_ROUNDS):
        with record_warnings():  # only those of the final fit concern the user
            model = estimate(regression)
        if not (model.sigma2 and poly.is_stationary(model.ar)):
            break
        errors, design = whiten(model, regression.z, regression.basis)
        step = solve(design, errors)
        found = regression = regression.corrected(step)
        if np.sum((design @ step) ** 2) <= _SETTLED * np.mean(errors**2):
            break
    return found


def whiten(model: LinearModel, z: FloatArray, basis: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the exact innovations of a series and of each column, over their deviations."""
    kalman, columns = Filter(model.ar, model.ma, model.delta), np.array(basis, order="C")
    companions = np.zeros((basis.shape[1], kalman.size + 1))
    predictions, variances, _ = kalman.run(kalman.start(), z, companions, columns)
    rows = ~np.isnan(z + variances)
    spread = np.sqrt(variances[rows])
    return (z - predictions)[rows] / spread, columns[rows] / spread[:, None]
