"""What the direct ARMA methods share: their result, and the mending of unstable roots."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from ..._numerics import lag_columns
from ..._numerics import polynomials as poly
from ..._utils import FloatArray

_FIRST_MARGIN = 1e-8  # about the accuracy of a double root; it grows until the roots are clear
_SAFE = 1 - 1e-4  # for a reciprocal MA root; four that coincide are computed to about that
_CLEAR = 0.99  # a reciprocal root so far inside the circle stays there, however it is computed
_CANCELLED = 1e-10  # a singular value this far below the largest marks factors that cancel


@dataclass(frozen=True)
class ARMAEstimate:
    """A stationary, invertible model. The flags tell how it departs from the method's answer."""

    ar: FloatArray
    ma: FloatArray
    sigma2: float
    ar_reflected: bool = False  # the answer was not stationary
    ma_shrunk: bool = False  # no moving average had the moments asked for
    ar_unsolved: bool = False  # the equations contradicted each other


def stabilise(ar: FloatArray) -> FloatArray:
    """Return stationary coefficients.

    Roots inside the unit circle are reflected in it, and roots on it are moved just outside.
    """
    if poly.is_stationary(ar):
        return ar
    ar, margin = -poly.reflect_roots(poly.ar_polynomial(ar))[1:], _FIRST_MARGIN
    while not poly.is_stationary(ar):
        ar = ar * (1 - margin) ** np.arange(1, len(ar) + 1)
        margin = min(10 * margin, 0.5)
    return ar


def make_invertible(ma: FloatArray) -> FloatArray:
    """Reflect the roots inside the unit circle, and keep them all clear of it."""
    return drawn_in(-stabilise(-ma))


def drawn_in(ma: FloatArray) -> FloatArray:
    """Scale the reciprocal roots until rounding cannot put one on the circle. Zeros stay zero.

    Roots that crowd together are computed to only a few digits, so the margin must show in them.
    """
    if not poly.reaches(ma, -1, _CLEAR):
        return ma
    while (radius := poly.root_radius(poly.ma_polynomial(ma))) > _SAFE:
        ma = ma * (_SAFE**2 / radius) ** np.arange(1, len(ma) + 1)
    return ma


def mended(z: FloatArray, ar: FloatArray, ma: FloatArray, sigma2: float) -> ARMAEstimate:
    """Make a method's answer stationary and invertible.

    If a root has to move, `sigma2` no longer describes the model and is measured afresh.
    """
    stable_ar, stable_ma = stabilise(ar), make_invertible(ma)
    ar_moved = not np.array_equal(ar, stable_ar)
    if ar_moved or not np.array_equal(ma, stable_ma):
        sigma2 = noise_variance(z, stable_ar, stable_ma)
    return ARMAEstimate(stable_ar, stable_ma, sigma2, ar_reflected=ar_moved)


def conditional_residuals(z: FloatArray, ar: FloatArray, ma: FloatArray) -> FloatArray:
    """Return the innovations of ``z[p:]``, taking the earlier ones to be zero."""
    return inverse_filter(np.convolve(z, poly.ar_polynomial(ar), "valid"), ma)


def noise_variance(z: FloatArray, ar: FloatArray, ma: FloatArray) -> float:
    """Return the mean square of the `conditional_residuals`."""
    return float(np.mean(conditional_residuals(z, ar, ma) ** 2))


def lag_design(z: FloatArray, shocks: FloatArray, p: int, q: int) -> FloatArray:
    """Return p lags of `z` and q lags of `shocks`, for each shock. Those may start later."""
    return np.hstack((lag_columns(z, p)[len(z) - len(shocks) :], lag_columns(shocks, q)))


def inverse_filter(values: FloatArray, ma: FloatArray) -> FloatArray:
    """Divide each column by the MA polynomial, starting from rest."""
    if not (len(ma) and values.size):
        return values
    return signal.lfilter((1.0,), poly.ma_polynomial(ma), values, axis=0)


def solve(design: FloatArray, target: FloatArray) -> FloatArray:
    """Solve least squares. Where AR and MA factors cancel, take the shortest solution."""
    return np.asarray(np.linalg.lstsq(design, target, rcond=_CANCELLED)[0], dtype=np.float64)
