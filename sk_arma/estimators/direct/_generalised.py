"""Generalised least squares for the regressors of a direct estimator, after Cochrane and Orcutt.

Where the errors' spectrum has deep troughs, the mistakes of ordinary least squares fill them, and
that biases the lag coefficients. So the lags and the regression are estimated in turns.
"""

from collections.abc import Callable

import numpy as np

from ..._data import Regression, Role
from ..._numerics import Filter
from ..._numerics import polynomials as poly
from ..._utils import FloatArray, record_warnings
from ...base.models import LinearModel
from ..methods import solve

_ROUNDS = 20  # bounds the work, should a chosen order keep changing
_SETTLED = 1e-6  # the squared length of a step, in standard errors, at which rounds end


def fit_in_turns(
    regression: Regression, estimate: Callable[[Regression], LinearModel]
) -> LinearModel:
    """Return the model that `estimate` fits, once any regressors are weighted to suit it."""
    for _ in range(_ROUNDS if has_regressors(regression) else 0):
        with record_warnings():  # only those of the final fit concern the user
            model = estimate(regression)
        if not can_weigh(model):
            break
        errors, design = whiten(model, regression.z, regression.basis)
        step = solve(design, errors)
        regression = regression.corrected(step)
        if np.sum((design @ step) ** 2) <= _SETTLED * np.mean(errors**2):
            break
    return estimate(regression)


def has_regressors(regression: Regression) -> bool:
    """Tell whether there is more to estimate than a mean, for which the sample's will do."""
    return bool(regression.used[~regression.data.terms.have(Role.TREND)].any())


def can_weigh(model: LinearModel) -> bool:
    """Tell whether the errors have covariances, by which to weigh a regression."""
    return bool(model.sigma2) and poly.is_stationary(model.ar)


def whiten(model: LinearModel, z: FloatArray, basis: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the exact innovations of a series and of each column, over their deviations."""
    kalman, columns = Filter(model.ar, model.ma, model.delta), np.array(basis, order="C")
    companions = np.zeros((basis.shape[1], kalman.size + 1))
    predictions, variances, _ = kalman.run(kalman.start(), z, companions, columns)
    rows = ~np.isnan(z + variances)
    spread = np.sqrt(variances[rows])
    return (z - predictions)[rows] / spread, columns[rows] / spread[:, None]
