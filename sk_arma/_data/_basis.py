"""An orthogonal basis for the differenced terms of a regression."""

import math

import numpy as np
from scipy.linalg import lapack

from .._numerics import Filter
from .._utils import BoolArray, FloatArray, largest_size
from ._inputs import Training
from ._precision import WORST_SINGLE_ERROR, single_precision_error
from ._terms import MEAN

NO_DIFFERENCE = np.ones(1)
NO_DIFFERENCE.flags.writeable = False

ROUNDING = 4 * np.finfo(float).eps
_COLLINEAR = 1e-7  # the share of a column's spread that earlier columns must leave unexplained
_LITTLE_LOST = 0.7  # of a column's size; if one pass leaves less, a second removes its rounding
_FEW_TERMS = 3  # are quicker one by one
_WELL_APART = 1e4  # if no error is magnified more than this, no term is near to being set aside
_NEARLY_ORTHOGONAL = 30  # and if no more than this, one pass is right to twelve digits


def difference(values: FloatArray, delta: FloatArray, gaps: BoolArray | None) -> FloatArray:
    """Apply `delta`. Across gaps that is the scaled error of predicting by `delta` alone."""
    lost = len(delta) - 1
    if gaps is None:
        if len(values) <= lost:
            return values[:0]
        return np.convolve(values, delta, "valid") if lost else values
    values = np.where(gaps, np.nan, values)
    if not lost:
        return values
    walk = Filter(delta[:0], delta[:0], delta)
    predictions, variances, _ = walk.run(walk.start(), values)
    return ((values - predictions) / np.sqrt(variances))[lost:]


def constant_rows(count: int, length: int) -> FloatArray:
    """Return rows of ones, which take no memory."""
    return np.ndarray((count, length), buffer=NO_DIFFERENCE, strides=(0, 0))


def orthogonalise(
    data: Training,
    delta: FloatArray,
    wanted: BoolArray,
    gaps: BoolArray | None,
    seen: BoolArray | None,
    count: int,
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Return the basis as rows, each row as a combination of the terms, and which terms are used.

    The wanted terms are taken in their order. One is skipped if what the earlier ones leave of it
    could be the rounding errors of the columns.
    """
    terms = wanted.nonzero()[0].tolist() if count else []
    used, to_terms = np.zeros(len(wanted), dtype=bool), np.zeros((len(terms), len(wanted)))
    if not terms:
        return np.empty((0, count)), to_terms, used
    if terms == [MEAN] and len(delta) == 1:
        used[MEAN], to_terms[0, MEAN] = True, 1.0
        return constant_rows(1, count), to_terms, used
    rows, sizes, layout = np.empty((len(terms), count)), np.zeros(len(wanted)), data.terms
    for i, term in enumerate(terms):
        raw = np.ascontiguousarray(layout.column(term, data.X))
        size = sizes[term] = largest_size(raw) or 1.0
        column = difference(raw, delta, gaps)
        np.divide(column if seen is None else column[seen], size, out=rows[i])
        to_terms[i, term] = 1 / size
    gain = sum(map(abs, delta.tolist()))  # the most by which the differences magnify an error
    found = _all_at_once(rows, to_terms, gain) if len(terms) > _FEW_TERMS else None
    if found is not None:
        return *found, wanted.copy()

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


def _all_at_once(
    rows: FloatArray, recipes: FloatArray, gain: float
) -> tuple[FloatArray, FloatArray] | None:
    """Return the same basis from Cholesky's factor, or None unless the terms are well apart.

    A second pass removes the rounding errors of the first (Yamamoto and others 2015).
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
