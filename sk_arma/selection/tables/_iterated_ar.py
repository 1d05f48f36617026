"""The iterated autoregressions of Tsay and Tiao (1984), behind both the GPAC and the ESACF."""

import numpy as np

from ..._numerics import polynomials as poly
from ..._utils import FloatArray

UNDEFINED = 1e100  # a larger coefficient comes from dividing by zero, and its powers overflow


def iterate(fits: FloatArray, count: int) -> FloatArray:
    """Return the AR polynomial of each ARMA(k, j) fit, for j below `count`, at ``[j, k]``.

    Row k of the square array `fits` is the polynomial of an AR(k) fit, padded with zeros. Each
    iteration uses up the highest order, so ``[j, k]`` exists for ``j + k < len(fits)``. The
    others, and those whose recursion divides by zero, are NaN.
    """
    size = len(fits)
    table = np.full((count, size, size), np.nan)
    table[0] = fits
    with np.errstate(all="ignore"):
        for j in range(1, count):
            previous, k = table[j - 1], size - j
            last = np.diagonal(previous)
            table[j, :k] = previous[1 : k + 1]
            table[j, :k, 1:] -= previous[:k, :-1] * (last[1 : k + 1] / last[:k])[:, None]
            table[j, :k] = np.tril(table[j, :k])
    table[~(np.abs(table) < UNDEFINED)] = np.nan
    return table


def nested_polynomials(partials: FloatArray) -> FloatArray:
    """Return the autoregressions of every order that have these partial autocorrelations."""
    fits = np.zeros((len(partials) + 1,) * 2)
    fits[:, 0] = 1.0
    for k in range(1, len(fits)):
        fits[k, 1 : k + 1] -= poly.step_up(partials[:k])
    return fits
