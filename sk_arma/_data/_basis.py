"""An orthogonal basis for the differenced terms of a regression."""

import math

import numpy as np
from scipy.linalg import lapack

from .._native import _values
from .._numerics import Filter
from .._utils import BoolArray, FloatArray, largest_size
from ._inputs import Training
from ._precision import WORST_SINGLE_ERROR, single_precision_error
from ._terms import DRIFT, MEAN

NO_DIFFERENCE = np.ones(1)
NO_DIFFERENCE.flags.writeable = False

ROUNDING = 4 * math.ulp(1.0)
_COLLINEAR = 1e-7  # the share of a column's spread that earlier columns must leave unexplained
_LITTLE_LOST = 0.7  # of a column's size; if one pass leaves less, a second removes its rounding
_FEW_TERMS = 3  # are quicker one by one
_WELL_APART = 1e4  # if no error is magnified more than this, no term is near to being set aside
_NEARLY_ORTHOGONAL = 30  # and if no more than this, one pass is right to twelve digits


def difference(values: FloatArray, delta: FloatArray, gaps: BoolArray | None) -> FloatArray:
    """Apply `delta`. Across gaps that is the scaled error of predicting by `delta` alone."""
    lost = len(delta) - 1
    if gaps is None:
        return _values.differences(values, delta, False)[0] if lost else values
    values = np.where(gaps, np.nan, values)
    return Filter(delta[:0], delta[:0], delta).standardise(values)[lost:] if lost else values


def orthogonalise(
    data: Training,
    delta: FloatArray,
    terms: list[int],
    gaps: BoolArray | None,
    seen: BoolArray | None,
    count: int,
    constant: int,
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Return the basis as rows, each row as a combination of the terms, and which terms are used.

    The `terms` are taken in their order. One is skipped if what the earlier ones leave of it
    could be the rounding errors of the columns. `constant` is that of `differenced_constant`.
    """
    layout = data.terms
    used = np.zeros(len(layout), dtype=bool)
    to_terms = np.zeros((len(terms), len(used)))
    if constant or not terms:  # any row is of ones, and takes no memory
        for term in terms:
            used[term], to_terms[0, term] = True, 1 / constant
        return np.ndarray((len(terms), count), buffer=NO_DIFFERENCE, strides=(0, 0)), to_terms, used
    rows, sizes = np.empty((len(terms), count)), np.zeros(len(layout))
    for i, term in enumerate(terms):
        raw = np.ascontiguousarray(layout.column(term, data.X))
        size = sizes[term] = largest_size(raw) or 1.0
        column = difference(raw, delta, gaps)
        np.divide(column if seen is None else column[seen], size, out=rows[i])
        to_terms[i, term] = 1 / size
    gain = sum(map(abs, delta.tolist()))  # the most by which the differences magnify an error
    found = _all_at_once(rows, to_terms, gain) if len(terms) > _FEW_TERMS else None
    if found is not None:
        used[terms] = True
        return *found, used

    rank, of_x = 0, layout.of_regressors
    for term, column, recipe in zip(terms, rows, to_terms, strict=True):
        left = spread = _root_mean_square(column)
        for again in (False, True) if rank else ():
            weights, before = rows[:rank].dot(column) / count, left
            if used[MEAN] and not again:
                spread = _root_mean_square(column - weights[0] * rows[0])
            column -= weights.dot(rows[:rank])
            recipe -= weights.dot(to_terms[:rank])
            left = _root_mean_square(column)
            if left > _LITTLE_LOST * before:
                break
        if left <= _COLLINEAR * spread + ROUNDING * gain:
            continue
        is_given = of_x.start <= term < of_x.stop
        if is_given and _is_single_rounding(left / gain, data, recipe[of_x], sizes[of_x]):
            continue
        rows[rank], to_terms[rank], used[term] = column / left, recipe / left, True
        rank += 1
    return rows[:rank], to_terms[:rank], used


def differenced_constant(terms: list[int], delta: FloatArray, gaps: BoolArray | None) -> int:
    """Return the constant that `delta` makes of a lone mean or drift, or 0 if there is none.

    Most fits have one, and centring is then all their regression.
    """
    if len(delta) == 1:
        return int(terms == [MEAN])
    if terms != [DRIFT] or gaps is not None:
        return 0
    is_one_difference = delta[0] == 1 and delta[-1] == -1 and np.count_nonzero(delta) == 2
    return len(delta) - 1 if is_one_difference else 0


def _all_at_once(
    rows: FloatArray, recipes: FloatArray, gain: float
) -> tuple[FloatArray, FloatArray] | None:
    """Return the same basis from Cholesky's factor, or None unless the terms are well apart.

    A second pass removes the rounding errors of the first (Yamamoto and others 2015). Taking twenty
    regressors one by one would nearly double the time of a short fit.
    """
    for _ in range(2):
        factor, failed = lapack.dpotrf(rows.dot(rows.T) / rows.shape[1], lower=True)
        if failed:
            return None
        inverse = lapack.dtrtri(factor, lower=True)[0]
        magnified = gain * np.abs(inverse).sum(axis=1).max()
        if not magnified < _WELL_APART:
            return None
        rows, recipes = inverse.dot(rows), inverse.dot(recipes)
        if magnified < _NEARLY_ORTHOGONAL:
            break
    return rows, recipes


def _root_mean_square(values: FloatArray) -> float:
    return math.sqrt(values.dot(values) / len(values))


def _is_single_rounding(
    left: float, data: Training, weights: FloatArray, sizes: FloatArray
) -> bool:
    """Tell whether float32 errors in X could give ``X @ weights`` a spread of `left`."""
    weights = np.abs(weights)
    if left > WORST_SINGLE_ERROR * (weights @ sizes):  # nearly always, and no value need be read
        return False
    observed = ~np.isnan(data.y)
    errors = [
        weights[j] * single_precision_error(data.X[observed, j]) for j in np.flatnonzero(weights)
    ]
    return left <= sum(errors)
