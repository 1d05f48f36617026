"""What the direct ARMA methods share: their result, and the mending of unstable roots."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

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
    polynomial, _ = poly.reflect_roots(poly.ar_polynomial(ar))
    ar, margin = -polynomial[1:], _FIRST_MARGIN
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
    while (radius := np.abs(poly.reciprocal_roots(poly.ma_polynomial(ma))[0])) > _SAFE:
        ma = ma * (_SAFE**2 / radius) ** np.arange(1, len(ma) + 1)
    return ma


def mended(z: FloatArray, ar: FloatArray, ma: FloatArray, sigma2: float) -> ARMAEstimate:
    """Make a method's answer stationary and invertible.

    If a root has to move, `sigma2` no longer describes the model and is measured afresh.
    """
    stable_ar, stable_ma = stabilise(ar), make_invertible(ma)
    ar_moved = not np.array_equal(ar, stable_ar)
    if ar_moved or not np.array_equal(ma, stable_ma):
        sigma2 = float(np.mean(conditional_residuals(z, stable_ar, stable_ma) ** 2))
    return ARMAEstimate(stable_ar, stable_ma, sigma2, ar_reflected=ar_moved)


def conditional_residuals(z: FloatArray, ar: FloatArray, ma: FloatArray) -> FloatArray:
    """Return the innovations of ``z[p:]``, taking the earlier ones to be zero."""
    return inverse_filter(np.convolve(z, poly.ar_polynomial(ar), "valid"), ma)


def inverse_filter(values: FloatArray, ma: FloatArray) -> FloatArray:
    """Divide each column by the MA polynomial, starting from rest."""
    if not (len(ma) and values.size):
        return values
    return signal.lfilter((1.0,), poly.ma_polynomial(ma), values, axis=0)


def solve(design: FloatArray, target: FloatArray) -> FloatArray:
    """Solve least squares. Where AR and MA factors cancel, take the shortest solution."""
    return np.asarray(np.linalg.lstsq(design, target, rcond=_CANCELLED)[0], dtype=np.float64)
