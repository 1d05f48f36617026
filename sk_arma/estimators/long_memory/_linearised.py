"""The errors of an ARMA fit as a linear function of its coefficients, to judge other lags by."""

import numpy as np
from scipy import linalg

from ..._numerics import lag_columns
from ..._utils import FloatArray
from ..methods import inverse_filter, long_ar_residuals, stabilise

_RIDGE = 1e-9  # a share of each slope's square; other slopes leave less of it only by rounding
_TINY = 1e-300  # keeps a divisor from being zero


class Linearised:
    """A Gauss-Newton step from one fit, towards the best model with any other set of lags.

    For a lag that is added this gives the score statistic, and for one that is dropped Wald's.
    Places count through the AR lags up to `max_p`, and then through the MA lags up to `max_q`.
    """

    def __init__(
        self, z: FloatArray, ar: FloatArray, ma: FloatArray, max_p: int, max_q: int
    ) -> None:
        stable = -stabilise(-ma)
        errors, echoes = inverse_filter(long_ar_residuals(z, ar), stable), _echoes(stable, len(z))
        errors = errors - echoes @ (errors @ echoes)
        of_ar, of_ma = (inverse_filter(values, stable) for values in (z, errors))
        slopes = np.hstack((lag_columns(of_ar, max_p), lag_columns(of_ma, max_q)))
        overlap, coefficients = echoes.T @ slopes, np.zeros(max_p + max_q)
        coefficients[: len(ar)], coefficients[max_p : max_p + len(ma)] = ar, ma
        products = slopes.T @ slopes
        self._products = (
            products - overlap.T @ overlap + np.diag(_RIDGE * products.diagonal() + _TINY)
        )
        self._pulls = errors @ slopes + self._products @ coefficients
        self._squares = max(float(errors @ errors), _TINY)

    def explained(self, places: list[int]) -> float:
        """Return what these lags take off the squared errors, as a share, and up to a constant."""
        pulls = self._pulls[places]
        return float(pulls @ self._solve(places, pulls)) / self._squares

    def gains(self, places: list[int]) -> FloatArray:
        """Return how much each further lag would add to `explained`."""
        rows, sizes = self._products[places], self._products.diagonal()
        weights = self._solve(places, rows)
        left = np.maximum(sizes - (weights * rows).sum(axis=0), _RIDGE * sizes)
        return (self._pulls - self._pulls[places] @ weights) ** 2 / left / self._squares

    def _solve(self, places: list[int], right: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.solve(self._products[places][:, places], right))


def _echoes(ma: FloatArray, n: int) -> FloatArray:
    """Return a root of the map from n errors to what shocks before the start are expected to add.

    With an MA root near the unit circle that never dies out, and would pass for further lags.
    """
    responses = lag_columns(inverse_filter(np.eye(1, n + 1)[0], ma), len(ma))[1:]
    return linalg.qr(np.vstack((responses, np.eye(len(ma)))), mode="economic")[0][:n]
