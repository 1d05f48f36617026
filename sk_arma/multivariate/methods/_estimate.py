"""Each way to estimate a given structure, as one function of the standardised series."""

from dataclasses import replace

import numpy as np

from ..._native import AVX2, _arma
from ..._utils import FloatArray
from ...base.models import default_starts
from ...estimators.methods import fill_gaps as fill_one_series
from ...exceptions import EstimationError
from ._autoregression import as_system, least_squares, whittle
from ._gaps import fill_gaps
from ._instrumental import instrumental_estimate
from ._likelihood import TOLERANCE, WALL, Estimate, maximise
from ._regression import LagRegression, long_autoregression, regression_estimate, settle
from ._system import Structure, System, stabilise

DESCRIPTIONS = {
    "ml": "exact maximum likelihood",
    "regression": "Hannan's regressions",
    "iv": "instrumental variables",
    "least-squares": "least squares",
    "whittle": "Whittle's recursion",
}
_UNIT_ROOT = 1e-11  # a singular value of I - sum(ar) at which the mean would be rounding error


def estimate(
    z: FloatArray,
    basis: FloatArray,
    structure: Structure,
    method: str,
    filled: FloatArray | None = None,
) -> Estimate:
    """Fit residuals `z` of a regression on `basis`, whose first column is ones.

    The estimate's beta corrects that regression. `filled` is `z` without gaps, if at hand.
    """
    filled = fill_gaps(z) if filled is None else filled
    beta, p = np.zeros((basis.shape[1], z.shape[1])), structure.order[0]
    if method == "least-squares":
        ar, constant, errors = least_squares(filled, p)
        beta[0] = _mean(ar, constant)
        return Estimate(as_system(ar, errors.T @ errors / len(errors)), beta)
    if method == "whittle":
        return Estimate(as_system(*_whittle(filled, p)), beta)
    if method == "iv":
        return Estimate(instrumental_estimate(filled, structure), beta)
    if method == "ml" and z.shape[1] == 1:
        scalar = _scalar_search(z[:, 0], basis, structure)
        if scalar is not None:
            return maximise(z, basis, [scalar])
    errors = long_autoregression(filled, max(structure.order) + 1)[1]
    first = regression_estimate(filled, errors, structure)
    if method == "regression":
        return Estimate(first, beta)
    starts = [first, *_other_starts(filled, errors, structure)]
    return maximise(z, basis, [Estimate(start, beta) for start in starts])


def _scalar_search(z: FloatArray, basis: FloatArray, structure: Structure) -> Estimate | None:
    """Search as ARIMA does, so that of several peaks a single series gets the same one."""
    pilot, z = fill_one_series(z), np.ascontiguousarray(z)
    series = _arma.Series(z, basis, np.ones(1), bool(np.isnan(z).any()), pilot, (), AVX2)
    unknown = np.full(structure.size + basis.shape[1], np.nan)
    orders = structure.order
    n_starts = default_starts(orders, int(np.count_nonzero(~np.isnan(z))))
    found = series.fit(orders, unknown, "ml", None, n_starts, TOLERANCE)
    if found is None:
        return None
    values, squares, _, count, _ = found
    lags, beta = np.split(values, [structure.size])
    system = System(structure, structure.fill(lags), np.array([[squares / count]]))
    return Estimate(stabilise(system, WALL), beta[:, None])


def _other_starts(z: FloatArray, errors: FloatArray, structure: Structure) -> list[System]:
    """Return a start without the MA part, and the instrumental estimate if it exists.

    The likelihood of an MA part can have several peaks, so the climb begins from unlike places.
    """
    r = max(structure.order)
    if not structure.order[1]:
        return []
    without_ma = structure.free.copy()
    without_ma[0] = without_ma[r + 1 :] = False
    ar_only = LagRegression(z, errors, r).estimate(replace(structure, free=without_ma))
    starts = [settle(replace(ar_only, structure=structure), z, r)]
    try:
        return [*starts, instrumental_estimate(z, structure)]
    except EstimationError:
        return starts


def _whittle(z: FloatArray, order: int) -> tuple[FloatArray, FloatArray]:
    fits = whittle(z, order)
    if len(fits) <= order:
        raise EstimationError(
            f"The Yule-Walker equations are singular from order {len(fits)}. Use a lower order."
        )
    return fits[order]


def _mean(ar: FloatArray, constant: FloatArray) -> FloatArray:
    """Return the level about which a recursion with this constant moves."""
    total = np.eye(len(constant)) - ar.sum(axis=0)
    if np.linalg.svd(total, compute_uv=False)[-1] < _UNIT_ROOT:
        raise EstimationError(
            "The least-squares fit has an exact unit root, and so no mean. Difference the "
            "series, or use method='whittle'."
        )
    return np.linalg.solve(total, constant)
