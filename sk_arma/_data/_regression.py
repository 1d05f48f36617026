"""Differences, a mean, a drift and regressors, removed by least squares.

What is left has unit variance and the columns are orthogonal, so that no method further on
depends on the data's units. `Terms` says which place each term has in a vector of effects.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import blas

from .._native import _values
from .._utils import MAX_MAGNITUDE, BoolArray, FloatArray, largest_known, largest_size, warn
from ..exceptions import RegressorWarning
from ._basis import NO_DIFFERENCE, ROUNDING, difference, differenced_constant, orthogonalise
from ._inputs import Training
from ._terms import DRIFT, MEAN

_SAFE_TO_SQUARE = 1e100  # a sum of squares of such values, or of their rounding errors, fits

# What a search sees of values of unit variance. It is far coarser than their rounding errors, and
# finer than the optimiser's finite differences.
_SEARCH_GRID = 2.0**-26


def difference_polynomial(d: int, seasonal: Iterable[tuple[int, int]] = ()) -> FloatArray:
    """Return the coefficients of ``(1 - B)^d``, times ``(1 - B^s)^D`` for each pair (D, s)."""
    lags = (1,) * d
    for count, period in seasonal:
        lags += (period,) * count
    return _product_of_differences(lags).copy()


@lru_cache(maxsize=64)
def _product_of_differences(lags: tuple[int, ...]) -> FloatArray:
    delta = np.zeros(1 + sum(lags))
    delta[0] = 1.0
    for lag in lags:
        delta[lag:] = delta[lag:] - delta[:-lag]
    return delta


@dataclass(slots=True)
class Regression:
    """A least-squares fit of the differenced series on the differenced terms."""

    data: Training
    delta: FloatArray
    z: FloatArray  # (n - differences,) residuals of unit variance; NaN at gaps; zeros if degenerate
    scale: float  # of the residuals; 0 if they are rounding errors
    count: int  # of the residuals that are not NaN
    basis: FloatArray  # (len(z), used) orthogonal columns of unit mean square; zeros at gaps
    to_terms: FloatArray  # (used, terms) each column of the basis as a combination of the terms
    estimates: FloatArray  # (terms,)
    used: BoolArray  # (terms,) which are estimated
    is_rounded: bool = False  # by `for_search`
    basis_sign: float = 1.0  # -1 if `for_search` negated the basis

    @property
    def is_degenerate(self) -> bool:
        """Whether the differences and terms explain the series exactly."""
        return self.scale == 0

    @property
    def has_gaps(self) -> bool:
        return self.count < len(self.z)

    @property
    def spare(self) -> int:
        """The degrees of freedom that the terms leave."""
        return self.count - self.basis.shape[1]

    def effects(self, correction: FloatArray | None = None) -> FloatArray:
        """Return the terms' coefficients, given a further regression of `z` on the basis."""
        if correction is None or not len(correction):
            return self.estimates
        return self.estimates + self.scale * correction.dot(self.to_terms)

    def corrected(self, correction: FloatArray) -> "Regression":
        """Return the regression at the `effects` of a correction, which is not least squares."""
        z = self.z - self.basis @ correction
        size = math.sqrt(np.nanmean(z**2))
        return replace(
            self, z=z / size, scale=self.scale * size, estimates=self.effects(correction)
        )

    def require(self, n_needed: int, what: str) -> None:
        """Refuse a series that leaves fewer than `n_needed` residuals, unless it is degenerate."""
        if self.count < n_needed and not self.is_degenerate:
            raise _too_short(self.data.y, n_needed - self.count, what)

    def for_search(self) -> "Regression":
        """Return a regression whose likelihood is the same, to the last bit, in any units.

        A change of units moves `z` in its last digit, and a search over orders can magnify that.
        The likelihood is level where an MA root meets the unit circle, so a descent that starts
        there goes where rounding sends it, and larger models start from its end. No tolerance
        prevents that. So `z` is rounded, and the basis takes the sign of its first value.
        """
        if self.is_degenerate:
            return self
        z = on_search_grid(self.z)
        sign = math.copysign(1.0, z[(np.abs(z) > 0).argmax()])
        basis, to_terms = self.basis, self.to_terms
        if basis.size:
            basis, to_terms = sign * on_search_grid(basis), sign * to_terms
        fit = self.scale, self.count, basis, to_terms, self.estimates, self.used
        return Regression(self.data, self.delta, z, *fit, is_rounded=True, basis_sign=sign)

    def undifferenced(self) -> tuple[FloatArray, FloatArray]:
        """Return what `z` and the basis are the differences of."""
        if len(self.delta) == 1:
            return self.z, self.basis
        y, X, terms = self.data.y, self.data.X, self.data.terms
        errors = (y - terms.level(self.estimates, 0, X)) / self.scale
        basis = np.empty((len(y), len(self.to_terms)))
        if len(self.to_terms):
            columns = np.column_stack([terms.column(j, X) for j in range(len(terms))])
            basis = columns @ self.to_terms.T
        if math.fsum(self.delta.tolist()) == 0:
            first = np.isnan(errors).argmin()
            errors, basis = errors - errors[first], basis - basis[first]
        return (
            (on_search_grid(errors), on_search_grid(basis)) if self.is_rounded else (errors, basis)
        )


def regress(
    data: Training,
    delta: FloatArray | None = None,
    mean: bool = True,
    drift: bool = False,
    *,
    fixed: FloatArray | None = None,
    quiet: bool = False,
    needed: int = 0,
) -> Regression:
    """Fit the terms after applying `delta`. `fixed` gives the terms that are known, else NaN.

    A mean that `delta` removes is left out. So is a column of X that the earlier terms
    determine, with a warning unless `quiet`. If the series is too short even for the terms, the
    error asks for enough to leave the `needed` residuals of the whole model.
    """
    delta = NO_DIFFERENCE if delta is None else delta
    y, estimates, wanted = _without_known(data, mean, drift, fixed)
    size = largest_size(data.y)
    gaps, seen, values, pending = None, None, y, delta
    if math.isnan(size):  # the filter takes the differences across gaps
        gaps, size = np.isnan(y), largest_known(data.y)
        z = difference(y, delta, gaps)
        seen = ~np.isnan(z)
        values, pending = z[seen], NO_DIFFERENCE
    count = max(len(values) - len(pending) + 1, 0)
    constant = differenced_constant(wanted, delta, gaps)
    rows, to_terms, used = orthogonalise(
        data, delta, wanted if count else [], gaps, seen, count, constant
    )
    if count <= len(rows):
        lost = max(len(delta) - 1 - int((~np.isnan(y)).sum()), 0)
        raise _too_short(y, lost + max(len(wanted) + 1, needed) - count, "this model")

    residuals, level, scale, _ = _values.differences(
        np.ascontiguousarray(values), pending, bool(constant)
    )
    if constant:
        estimates[wanted[0]] = level / constant
    elif len(rows):
        for _ in range(2):  # the second pass removes the rounding errors of the first
            weights = rows.dot(residuals) / count
            residuals -= weights.dot(rows)
            estimates += weights.dot(to_terms)
    if data.X.shape[1]:
        size = max(size, largest_size(data.X * estimates[data.terms.of_regressors]))
        if not quiet:
            _report_aside(data, [j for j in wanted if not used[j]])
    if (len(rows) and not constant) or not 1 / _SAFE_TO_SQUARE < size < _SAFE_TO_SQUARE:
        scale = blas.dnrm2(residuals) / math.sqrt(count)  # which is safe at any size
    scale = _standardise(residuals, scale, size, delta)
    if seen is None:
        return Regression(data, delta, residuals, scale, count, rows.T, to_terms, estimates, used)
    basis = np.zeros((len(z), len(rows)))
    z[seen], basis[seen] = residuals, rows.T
    return Regression(data, delta, z, scale, count, basis, to_terms, estimates, used)


def on_search_grid(values: FloatArray) -> FloatArray:
    """Round standardised values, so that a search sees the same ones in any units."""
    return _values.rounded(values.ravel(), _SEARCH_GRID).reshape(values.shape)


def _without_known(
    data: Training, mean: bool, drift: bool, fixed: FloatArray | None
) -> tuple[FloatArray, FloatArray, list[int]]:
    """Return the series less its known terms, their effects, and the places of the others."""
    y, effects = data.y, np.zeros(len(data.terms))
    wanted = [MEAN] if mean else []
    wanted += range(DRIFT if drift else DRIFT + 1, len(effects))  # the rest follow the drift
    if fixed is not None:
        for j in [j for j in wanted if not math.isnan(fixed[j])]:
            y, effects[j] = y - fixed[j] * data.terms.column(j, data.X), fixed[j]
            wanted.remove(j)
    return y, effects, wanted


def _standardise(residuals: FloatArray, scale: float, size: float, delta: FloatArray) -> float:
    """Divide the residuals in place by their `scale`, and return it.

    That is 0 if they are the rounding errors of applying `delta` to values of this `size`.
    """
    if 0 < size < 1 / MAX_MAGNITUDE:
        raise ValueError(f"All of y is below the limit of {1 / MAX_MAGNITUDE:g}. Rescale it.")
    gain = sum(map(abs, delta.tolist()))
    if scale <= ROUNDING * size * gain:
        residuals[:] = 0.0
        return 0.0
    residuals *= 1 / scale
    return scale


def _too_short(y: FloatArray, lacking: int, what: str) -> ValueError:
    observed = int((~np.isnan(y)).sum())
    return ValueError(
        f"The series is too short for {what}: it has {observed} sample{'s' * (observed != 1)}, "
        f"and at least {observed + lacking} observed values are needed. Pass a longer series, "
        "or use lower orders or fewer regressors."
    )


def _report_aside(data: Training, unused: list[int]) -> None:
    of_x = data.terms.of_regressors
    columns = [j - of_x.start for j in unused if of_x.start <= j < of_x.stop]
    if not columns:
        return
    names = [data.x_names[j] for j in columns] if data.x_names else columns
    warn(
        f"The columns {names} of X were set aside, with coefficient 0: in the training rows the "
        "mean, the differences and the earlier columns determine them, to the precision of their "
        "values. Drop them to silence this.",
        RegressorWarning,
    )
