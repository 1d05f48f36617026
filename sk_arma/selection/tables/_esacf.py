"""The extended sample autocorrelation function (Tsay and Tiao 1984)."""

import numpy as np

from ..._utils import FloatArray
from ...estimators.methods import lagged_products
from ._correlations import autocorrelations, bartlett_factor, definite
from ._iterated_ar import iterate
from ._patterns import PatternTable, read_pattern, table_shape

_LEAST_WEIGHT = 0.25  # or a wrong order whose last coefficient is near zero would have no misfit


def esacf(z: FloatArray, max_p: int, max_q: int) -> PatternTable:
    """Return the table of a centred series. An ARMA(p, q) has a triangle of zeros from [p, q].

    Entry [p, q] is the autocorrelation at lag q + 1 of the series filtered by the AR part of
    an ARMA(p, q + 1) fit. The p-values are the customary ones, which take that filter as known.
    Estimating it divides the variance by the square of its last coefficient. The misfit allows
    for this, or else a small last coefficient would hide the true corner even in a long series.
    """
    n, (rows, columns) = len(z), table_shape(max_p, max_q)
    polynomials = iterate(_least_squares_fits(z, rows + columns - 1), columns + 1)
    polynomials[:, 0, 0] = 1.0
    values, chi_squared = np.full((2, rows, columns), np.nan)
    for p, q in np.ndindex(rows, columns):
        polynomial = polynomials[q + 1, p, : p + 1]
        if n - p - q > 2 and not np.isnan(polynomial.sum()):
            r = autocorrelations(np.convolve(z, polynomial, "valid"), q + 1)
            values[p, q] = r[-1]
            chi_squared[p, q] = (n - p - q) * r[-1] ** 2 / bartlett_factor(r[:-1])
    last = np.diagonal(polynomials[1:], axis1=1, axis2=2)[:, :rows].T
    return read_pattern(
        values, chi_squared, triangle=True, weights=np.clip(last**2, _LEAST_WEIGHT, 1)
    )


def _least_squares_fits(z: FloatArray, max_order: int) -> FloatArray:
    """Fit each order on all the rows that it can use. Orders without enough rows are NaN."""
    fits = np.zeros((max_order + 1, max_order + 1))
    fits[:, 0] = 1.0
    for k in range(1, max_order + 1):
        if len(z) <= 2 * k:
            fits[k:] = np.nan
            break
        gram = definite(lagged_products(z, k))
        fits[k, 1 : k + 1] = -np.linalg.solve(gram[1:, 1:], gram[1:, 0])
    return fits
