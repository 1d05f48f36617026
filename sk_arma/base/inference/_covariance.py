"""The covariance of a `LinearModel`'s estimates, from the curvature of its likelihood.

The work is done on the standardised scale of a `Regression`, so no step depends on units. The
*coordinates* are the free lag coefficients, then the coefficients of the regression's basis.
"""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._data import Regression, Training, regress
from ..._native import AVX2, _arma
from ..._numerics import Filter, reaches
from ..._utils import MAX_CELLS, MAX_ORDER, BoolArray, FloatArray, check_int
from ..models import LinearModel

_SLOPE_STEP = 1e-6  # near the cube root of the rounding error, as suits a central difference
_MOST_CURVED = 60  # lags, or terms; the curvature takes four likelihoods for each pair
_CURVATURE_STEP = 0.02  # in standard errors
_LONGEST_STEP = 1e-3  # in a coefficient, so as not to cross the unit circle
_DECIDING = 0.9  # the leverage at which a row all but decides its own fit
_FLAT = 1e-6  # a smaller curvature for each observation is lost in the differences' own error
_SINGULAR = 1e-9  # a smaller information for each observation counts as none


class Covariance(NamedTuple):
    """`matrix` is finite. It means nothing in the rows and columns that are `undetermined`."""

    matrix: FloatArray
    undetermined: BoolArray
    notes: tuple[str, ...] = ()


def regress_errors(model: LinearModel, data: Training) -> Regression:
    """Regress the model's errors on its free terms."""
    errors = dataclasses.replace(data, y=model.errors(data.y, data.X), owned=model.terms.owned)
    fixed = np.where(model.free[model.n_lags :], np.nan, 0.0)
    return regress(errors, model.delta, mean=True, drift=True, fixed=fixed, quiet=True)


def in_parameters(covariance: Covariance, model: LinearModel, regression: Regression) -> Covariance:
    """Turn a covariance of the coordinates into one of `model.parameters`."""
    lags = np.diag(model.free[: model.n_lags].astype(float))
    change = linalg.block_diag(lags[lags.any(axis=1)], regression.scale * regression.to_terms)
    undetermined = change[covariance.undetermined].any(axis=0)
    with np.errstate(over="ignore", invalid="ignore"):
        matrix = change.T @ covariance.matrix @ change
    return Covariance((matrix + matrix.T) / 2, undetermined, covariance.notes)


def invert(information: FloatArray, count: int) -> Covariance:
    """Invert an information matrix where it has information, and mark what it leaves open."""
    values, vectors = np.linalg.eigh(information)
    known = values > max(_SINGULAR * count, 1e-14 * values.max(initial=0.0))
    undetermined = np.linalg.norm(vectors[:, ~known], axis=1) > 1e-3
    return Covariance(vectors[:, known] / values[known] @ vectors[:, known].T, undetermined)


def deleted_errors(errors: FloatArray, design: FloatArray, inverse: FloatArray) -> FloatArray:
    """Return the standardised errors as they would be, had each been left out of the fit.

    A fit shrinks the very errors that move it most, so a sandwich of plain residuals is too
    narrow (MacKinnon and White 1985). A row that decides its own fit, such as that of an outlier's
    dummy, says nothing of its variance and is given the common one.
    """
    leverage = np.einsum("ij,ij->i", design @ inverse, design)
    return np.where(leverage < _DECIDING, errors / (1 - np.minimum(leverage, _DECIDING)), 1.0)


def check_size(count: int, n_parameters: int) -> None:
    """Refuse a table of derivatives that would not fit in memory."""
    name = "For these standard errors, the length of the series times the number of parameters"
    check_int(count * n_parameters, name, high=MAX_CELLS)


def likelihood_covariance(
    model: LinearModel, data: Training, method: str, robust: bool
) -> Covariance:
    """Return the inverse observed information of `method`'s objective, or the sandwich.

    The sandwich puts the observed products of the scores between two of those inverses. For lag
    coefficients the products are Hannan's fourth moments.
    """
    regression = regress_errors(model, data)
    if regression.is_degenerate:  # once its events are out, the series has no noise
        size = len(model.free)
        return Covariance(np.zeros((size, size)), np.zeros(size, dtype=bool))
    surface = _Surface(model, regression, method)
    errors, slopes, log_slopes = surface.derivatives()
    m, count = log_slopes.shape[1], len(errors)
    expected = slopes.T @ slopes
    expected[:m, :m] += log_slopes.T @ log_slopes / 2
    # Persistent errors leave little information on a mean, which is not the same as none.
    unit = np.ones(len(expected))
    unit[m:] = np.sqrt(count / np.maximum(np.diag(expected)[m:], 1e-300))
    expected *= np.outer(unit, unit)
    slopes *= unit

    observed = expected
    notes: tuple[str, ...] = ()
    if m > _MOST_CURVED:
        notes = ("With so many lags, the errors come from the expected information.",)
    elif _is_curved(
        hessian := _curvature(lambda s: surface.objective(s * unit), expected, m), m, count
    ):
        observed = hessian
    else:
        notes = (
            "The likelihood has no clear peak at these estimates, so the errors come from the "
            "expected information, not the observed.",
        )
    inverse, undetermined, _ = invert(observed, count)
    if robust:
        deleted = deleted_errors(errors, slopes, invert(expected, count).matrix)
        scores = slopes * deleted[:, None]
        scores[:, :m] += log_slopes * (errors[:, None] ** 2 - 1) / 2
        inverse = inverse @ (scores.T @ scores) @ inverse
    result = Covariance(inverse * np.outer(unit, unit), undetermined, notes)
    return in_parameters(result, model, regression)


class _Surface:
    """The likelihood around a model's estimates, as a function of a step in the coordinates."""

    def __init__(self, model: LinearModel, regression: Regression, method: str) -> None:
        self.model, self.method = model, method
        self.orders, self.n_lags = model.orders, model.n_lags
        self.y, self.basis = regression.undifferenced()
        used = regression.used
        self.correction = (
            linalg.solve_triangular(
                regression.to_terms[:, used].T, -regression.estimates[used] / regression.scale
            )
            if used.any()
            else np.empty(0)
        )
        self.centre = np.concatenate((model.parameters[: self.n_lags], self.correction))
        self.free = np.concatenate((model.free[: self.n_lags], used[used]))
        check_size(len(self.y), int(self.free.sum()))
        gaps = regression.has_gaps
        z, basis = (self.y, self.basis) if gaps else (regression.z, regression.basis)
        no_starts = np.zeros(1)
        self.series = _arma.Series(
            z, np.ascontiguousarray(basis), model.delta, gaps, no_starts, model.periods, AVX2
        )

    def objective(self, step: FloatArray) -> float:
        """Return minus the log-likelihood, less a constant; NaN where there is none."""
        if max(self.orders) > MAX_ORDER:
            return np.nan
        point = self.centre.copy()
        point[self.free] += step
        sums = self.series.sums(self.orders, point, self.method)
        if sums is None or not sums[0] > 0:
            return np.nan
        squares, log_det, count = sums
        return (count * np.log(squares / count) + (log_det if self.method == "ml" else 0)) / 2

    def derivatives(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the standardised errors, and the slopes of their predictions and log variances."""
        lags, y = self.centre[: self.n_lags], self.y - self.basis @ self.correction
        errors, variances = here = self._filter(lags, y)
        rows = ~np.isnan(errors)
        spread = np.sqrt(variances[rows] * np.mean(errors[rows] ** 2 / variances[rows]))
        free, sides = np.flatnonzero(self.free[: self.n_lags]), self._sides(lags)
        slopes = np.empty((len(spread), len(free) + self.basis.shape[1]))
        log_slopes = np.empty((len(spread), len(free)))
        for j, step in enumerate(_SLOPE_STEP * np.eye(self.n_lags)[free]):
            # Across the unit circle the likelihood is another function, so stay on this side.
            signs = [sign for sign in (1, -1) if self._sides(lags + sign * step) == sides]
            up, down = (self._filter(lags + s * step, y) if s in signs else here for s in (1, -1))
            width = max(len(signs), 1) * _SLOPE_STEP
            slopes[:, j] = np.nan_to_num((down[0] - up[0])[rows]) / width
            log_slopes[:, j] = np.nan_to_num(np.log(up[1] / down[1])[rows]) / width
        for j, column in enumerate(self.basis.T, len(free)):
            slopes[:, j] = self._filter(lags, np.where(np.isnan(y), np.nan, column))[0][rows]
        log_slopes -= log_slopes.mean(axis=0)  # what they share, the noise variance takes up
        return errors[rows] / spread, slopes / spread[:, None], log_slopes

    def _sides(self, lags: FloatArray) -> list[bool]:
        """Tell whether each AR factor has a root on or inside the unit circle."""
        factors = np.split(lags, np.cumsum(self.orders))
        return [reaches(ar, 1, 1.0) for ar in factors[:-1:2]]

    def _filter(self, lags: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        model = self.model.with_lags(lags)
        kalman = Filter(model.full_ar, model.full_ma, model.delta)
        predictions, variances, _ = kalman.run(kalman.start(), y)
        return y - predictions, variances


def _curvature(
    objective: Callable[[FloatArray], float], expected: FloatArray, m: int
) -> FloatArray:
    """Return the Hessian by central differences along the axes of the expected information.

    Only the first m rows need them: the errors are linear in the other coordinates. If those
    are many, their products with the first m are left as expected too.
    """
    if not m:
        return expected
    values, vectors = np.linalg.eigh(expected[:m, :m])
    axes = linalg.block_diag(vectors, np.eye(len(expected) - m))
    sizes = np.concatenate((values, np.diag(expected)[m:]))
    lengths = _CURVATURE_STEP / np.sqrt(np.maximum(sizes, (_CURVATURE_STEP / _LONGEST_STEP) ** 2))
    steps, hessian = (axes * lengths).T, axes.T @ expected @ axes
    last = len(steps) if len(steps) - m <= _MOST_CURVED else m
    for i in range(m):
        for j in range(i, last):
            plus, minus = steps[i] + steps[j], steps[i] - steps[j]
            change = objective(plus) + objective(-plus) - objective(minus) - objective(-minus)
            hessian[i, j] = hessian[j, i] = change / (4 * lengths[i] * lengths[j])
    return axes @ hessian @ axes.T


def _is_curved(hessian: FloatArray, m: int, count: int) -> bool:
    """Tell whether the objective rises measurably along each of the first m coordinates' mixes."""
    if not np.isfinite(hessian).all():
        return False
    floor = np.where(np.arange(len(hessian)) < m, _FLAT * count, 0.0)
    return not m or bool(np.linalg.eigvalsh(hessian - np.diag(floor))[0] > 0)
