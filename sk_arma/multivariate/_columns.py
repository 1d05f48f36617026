"""The series of a table, differenced, less their means and regressors, and without units."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._data import DRIFT, WORST_SINGLE_ERROR, Regression, Training, regress, single_precision_error
from .._utils import (
    MAX_COEFFICIENTS,
    MAX_DIFFERENCES,
    MAX_SERIES,
    BoolArray,
    FloatArray,
    check_int,
    is_sequence,
    warn,
)
from ..base.models import is_coincidence
from ..exceptions import DegenerateSeriesWarning, EstimationError
from .methods import EXACT, affordable_order, after_whole_rows, fill_gaps, least_squares_covariances

_COLLINEAR = 1e-6  # the share of a series' spread that the earlier ones must leave unexplained
_INVOLVED = 1e-3  # the weight from which a series is named as a part of an exact relation
_COMBINED = 1e-4  # likewise for a coefficient in the regression of one series on the others
_ALIASED = 1e-7  # a relative singular value at which scaled regressors count as collinear
_STORED = 4 * np.finfo(float).eps  # the relative error of a value after a few operations


@dataclass(frozen=True, eq=False)
class Columns:
    """``y = [1, X] @ terms + scale * z``, by least squares on each series' observed rows."""

    data: Training  # after its differences
    d: tuple[int, ...]  # their number, for each series
    z: FloatArray  # (n, s) from the first observed row to the last; unit variance, NaN at gaps
    scale: FloatArray  # (s,) all zeros if the terms explain the series exactly
    terms: FloatArray  # (1 + k, s)
    used: BoolArray  # (1 + k,) which terms are estimated
    basis: FloatArray  # (n, used) orthonormal combinations of the terms
    to_terms: FloatArray  # (used, 1 + k)

    @property
    def s(self) -> int:
        """The number of series."""
        return self.z.shape[1]

    @property
    def is_degenerate(self) -> bool:
        return not self.scale.any()

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of observed values of each series."""
        return (~np.isnan(self.z)).sum(axis=0)

    @property
    def count(self) -> int:
        """The number of observed values of the sparsest series."""
        return int(self.counts.min())

    @property
    def longest_var(self) -> int:
        """The highest order of autoregression that the rows can afford."""
        return affordable_order(self.count, self.s, self.basis.shape[1])

    @property
    def longest_varma(self) -> int:
        """Likewise with as many MA lags, and within the limit on coefficients."""
        return min(self.longest_var // 2, MAX_COEFFICIENTS // (2 * self.s**2))

    @property
    def log_units(self) -> float:
        """What the data's units add to the log determinant of a covariance of `z`."""
        return 2 * float(np.log(self.scale).sum())

    @cached_property
    def filled(self) -> FloatArray:
        """`z` without gaps."""
        return fill_gaps(self.z)

    def require(self, lags: int, coefficients: int, what: str) -> None:
        """Refuse too few rows for equations with that many lags and lag coefficients."""
        needed = lags + coefficients + self.basis.shape[1] + self.s
        if self.count < needed and not self.is_degenerate:
            raise _too_few(self.data, self.counts, needed, what)

    def refuse_exact_lags(self, lags: int) -> None:
        """Refuse series that their own past determines. No likelihood has a maximum for those."""
        lags = min(max(lags, 2), self.longest_var)
        if lags and len(after_whole_rows(self.z, lags + 1)) > 2 * (1 + (lags + 1) * self.s):
            self.refuse_singular(least_squares_covariances(self.z, lags)[-1])

    def is_coincidence(self, sigma: FloatArray, coefficients: int) -> bool:
        """Tell whether so many lag coefficients an equation fit exactly, but on too few rows."""
        spare = self.count - self.basis.shape[1] - coefficients
        return coefficients > 0 and is_coincidence(float(sigma.diagonal().min()), spare)

    def first_coincidence(self, covariances: list[FloatArray]) -> int | None:
        """Return the lowest order of autoregression that does so, given the errors of each."""
        for order, sigma in enumerate(covariances):
            if self.is_coincidence(sigma, order * self.s):
                return order
        return None

    def believable_lags(self, longest: int) -> int:
        """Lower a search's longest lag to before any such coincidence, or refuse exact lags."""
        doubted = self.first_coincidence(least_squares_covariances(self.filled, longest))
        if doubted is not None:
            return doubted - 1
        self.refuse_exact_lags(longest)
        return longest

    def warn_of_single_rounding(self) -> None:
        """Warn of series that are constant or collinear but for the errors of float32."""
        y = self.data.y
        worst = WORST_SINGLE_ERROR * np.fmax.reduce(np.abs(y)) / self.scale
        z = self.z[~np.isnan(self.z).any(axis=1)]
        if self.s == 1 or len(z) <= self.basis.shape[1] + self.s:
            return
        variances, axes = np.linalg.eigh(z.T @ z / len(z))
        left, weights = np.sqrt(max(variances[0], 0.0)), np.abs(axes[:, 0])
        if left > weights @ worst:
            return
        if left <= (weights / self.scale) @ [single_precision_error(column) for column in y.T]:
            warn(
                "Constant or collinear, but for float32 rounding: "
                f"{_name(self.data, np.flatnonzero(weights > _INVOLVED))}. The model fits those "
                "rounding errors, so its coefficients mean little. Drop one such column.",
                DegenerateSeriesWarning,
            )

    def refuse_singular(self, sigma: FloatArray) -> None:
        """Refuse a covariance of innovations under which some series have no noise."""
        variances, axes = np.linalg.eigh(sigma)
        if not variances[0] < EXACT:
            return
        involved = np.flatnonzero(np.abs(axes[:, variances < EXACT]).max(axis=1) > _INVOLVED)
        names = _name(self.data, involved)
        raise EstimationError(
            f"The past predicts {names} exactly, alone or in combination, as it does a noiseless "
            "line or sine, or a lagged copy of another series. No noise is left to model. Drop "
            "such a column, or pass it in X."
        )


def read_columns(data: Training, d: Any, *, quiet: bool = False) -> Columns:
    """Difference and standardise the series, or name those that no multivariate model can take."""
    d = check_differences(d, data)
    data = _differenced(data, d)
    y, (n, s) = data.y, data.y.shape
    check_int(s, "The number of series (columns of y)", high=MAX_SERIES)
    seen = ~np.isnan(y)
    counts, rows = seen.sum(axis=0), seen.sum(axis=1) > 0
    span = slice(int(rows.argmax()), n - int(rows[::-1].argmax()))
    if s > 1:
        if counts.min() < 2:
            raise _too_few(data, counts, s + 1, "any model")
        constant = np.fmax.reduce(y) == np.fmin.reduce(y)
        if constant.any():
            raise _no_noise(data, constant, "Constant")
        if counts.min() < n:
            _refuse_apart(data, seen)
        if counts.min() <= data.X.shape[1] + 1:
            exact = _interpolate(data, d, span)
            if exact is not None:
                return exact

    shared = regress(replace(data, y=np.where(rows, 0.0, np.nan)), quiet=quiet)
    fits = [regress(replace(data, y=np.ascontiguousarray(column)), quiet=True) for column in y.T]
    _check_fits(data, shared, fits)
    basis = shared.basis[span].copy()
    basis[:, 0] = 1.0
    columns = Columns(
        data,
        d,
        np.column_stack([fit.z[span] for fit in fits]),
        np.array([fit.scale for fit in fits]),
        np.delete(np.column_stack([fit.estimates for fit in fits]), DRIFT, axis=0),
        np.delete(shared.used, DRIFT),
        basis,
        np.delete(shared.to_terms, DRIFT, axis=1),
    )
    columns.require(0, 0, "any model")
    if s > 1 and not columns.is_degenerate:
        _refuse_collinear(columns)
    return columns


def check_differences(d: Any, data: Training) -> tuple[int, ...]:
    """Check the parameter `d` against the series that it is for."""
    s = data.y.shape[1]
    given, form = [d] * s if np.isscalar(d) else d, f"an integer, or one for each of {s} series"
    counts = check_counts(given, "d", s, MAX_DIFFERENCES, form)
    if data.X.shape[1] and len(set(counts)) > 1:
        raise ValueError(
            "Regressors are differenced with the series, so every series needs the same d; got "
            f"{d!r}. Give one d, or difference the series yourself."
        )
    if any(counts) and not len(after_whole_rows(data.y[:-1], max(counts))):
        raise ValueError(
            f"d={d!r} needs {max(counts)} rows in a row without a missing value, and more after "
            "them. Pass longer series, or drop the sparsest."
        )
    return counts


def check_counts(value: Any, name: str, length: int, high: int, form: str) -> tuple[int, ...]:
    """Check a parameter that lists `length` integers. `form` says in words what it must be."""
    if not is_sequence(value) or len(value) != length:
        raise ValueError(f"{name} must be {form}; got {value!r}.")
    return tuple(check_int(each, f"Each entry of {name}", high=high) for each in value)


def series_names(data: Training) -> list[str]:
    """Return the labels of the series, or y0, y1 and so on."""
    return [str(name) for name in data.y_names or (f"y{i}" for i in range(data.y.shape[1]))]


def _differenced(data: Training, d: tuple[int, ...]) -> Training:
    """Return the differences in the same rows. One that lacks any of its values is missing.

    So the estimates lose a little at a gap in the levels, though forecasts bridge it exactly.
    """
    lost = max(d)
    if not lost:
        return data
    y, X = np.full(data.y.shape, np.nan), np.zeros(data.X.shape)
    for i, count in enumerate(d):
        y[lost:, i] = np.diff(data.y[lost - count :, i], count)
    X[lost:] = np.diff(data.X, lost, axis=0)
    return replace(data, y=y, X=X)


def _interpolate(data: Training, d: tuple[int, ...], span: slice) -> Columns | None:
    """Fit regressors that leave no degree of freedom, by the least norm as scikit-learn does."""
    seen = ~np.isnan(data.y).any(axis=1)
    if not np.array_equal(seen, ~np.isnan(data.y).all(axis=1)):
        return None
    X, y = data.X[seen], data.y[seen]
    centred = X - X.mean(axis=0)
    size = np.where(np.ptp(X, axis=0) > 0, np.abs(centred).max(axis=0), np.inf)
    weights, _, rank, _ = np.linalg.lstsq(centred / size, y - y.mean(axis=0), rcond=_ALIASED)
    if rank < len(y) - 1:
        return None
    coef = weights / size[:, None]
    terms = np.vstack([y.mean(axis=0) - X.mean(axis=0) @ coef, coef])
    z, used = 0.0 * data.y[span], np.ones(len(terms), dtype=bool)
    nothing = np.empty((len(z), 0)), np.empty((0, len(terms)))
    return Columns(data, d, z, np.zeros(y.shape[1]), terms, used, *nothing)


def _check_fits(data: Training, shared: Regression, fits: list[Regression]) -> None:
    exact = np.array([fit.is_degenerate for fit in fits])
    if exact.any() and not exact.all():
        raise _no_noise(data, exact, "Constant, or determined by the regressors")
    blind = [i for i, fit in enumerate(fits) if (fit.used != shared.used).any()]
    if blind:
        raise ValueError(
            f"The effect of X on {_name(data, blind)} cannot be estimated: the regressors are "
            "collinear on the rows observed there. Drop a regressor, or the sparse series."
        )


def _refuse_apart(data: Training, seen: BoolArray) -> None:
    """Refuse two series that are never observed in the same row."""
    weights = seen.astype(np.float32)
    pairs = np.argwhere(weights.T @ weights == 0)
    if len(pairs):
        raise ValueError(
            f"No row holds both of {_name(data, pairs[0])}, so their covariance cannot be "
            "estimated. Align their dates, model them apart, or drop one."
        )


def _refuse_collinear(columns: Columns) -> None:
    z = columns.z
    complete = ~np.isnan(z).any(axis=1)
    if complete.sum() < columns.basis.shape[1] + columns.s + 1:
        return
    z = z[complete]
    if not complete.all():
        z = z - columns.basis[complete] @ np.linalg.lstsq(columns.basis[complete], z)[0]
    triangle = np.linalg.qr(z, mode="r") / np.sqrt(len(z))
    # A series far from zero is stored coarsely, and so is its part in an exact relation.
    coarse = _STORED * np.fmax.reduce(np.abs(columns.data.y)) / columns.scale
    dependent = np.abs(triangle.diagonal()) < _COLLINEAR + coarse
    if dependent.any():
        weights = np.linalg.lstsq(triangle[:, ~dependent], triangle[:, dependent])[0]
        involved = dependent.copy()
        involved[~dependent] = np.abs(weights).max(axis=1, initial=0.0) > _COMBINED
        raise ValueError(
            f"Collinear series: {_name(columns.data, np.flatnonzero(involved))}. Some are linear "
            f"combinations of the others{' and X' * bool(columns.data.X.shape[1])}, so their "
            f"covariance is singular. Drop {_name(columns.data, np.flatnonzero(dependent))}."
        )


def _name(data: Training, which: Iterable[int]) -> str:
    names = [data.y_names[i] if data.y_names else int(i) for i in which]
    return f"the column{'s' * (len(names) > 1)} {names} of y"


def _no_noise(data: Training, which: BoolArray, cause: str) -> ValueError:
    return ValueError(
        f"{cause}: {_name(data, np.flatnonzero(which))}. A series with no noise makes the "
        "covariance of the series singular. Drop it."
    )


def _too_few(data: Training, counts: np.ndarray, needed: int, what: str) -> ValueError:
    least, s = int(counts.min()), len(counts)
    where = "y" if least == counts.max() else _name(data, np.flatnonzero(counts == least))
    return ValueError(
        f"Too few rows for {what} of {s} series: there are {least} sample{'s' * (least != 1)} in "
        f"{where}, which is too short; at least {needed} observed values are needed. Pass more "
        "rows, or use fewer series, fewer regressors or lower orders."
    )
