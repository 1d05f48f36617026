"""Algebra of lag polynomials, on plain coefficient arrays.

``ar`` and ``ma`` are the coefficients of
``y[t] = ar[0]*y[t-1] + ... + e[t] + ma[0]*e[t-1] + ...``. A ``polynomial`` holds ascending
powers of the backshift operator B, starting with 1.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, signal

from .._native import _ar, _coefficients
from .._utils import FloatArray
from ..exceptions import EstimationError

_ON_CIRCLE = 1e-12  # a root this close to the unit circle is its own reflection
_REAL = 1e-14  # an imaginary part this small, relative to the modulus, is rounding
_RADII = (0.1, 1 - 1e-9)  # keeps the log of a root's modulus finite and below zero

# The spectral factorisation works on autocorrelations, so that these limits are free of units.
_NEWTON_STEPS = 100  # ample even for a root on the circle, where convergence is only linear
_POINTS_A_LAG = 16  # frequencies at which to look for a negative spectrum
_NEGATIVE = -1e-10  # a spectrum that only touches zero may round to just above this
_MATCHED = 1e-13  # the error in the autocorrelations at which the iteration ends
_DIVERGED = 1e6  # the squares of a true factor's coefficients sum to 1

multiply_out, reaches = _coefficients.multiply_out, _coefficients.reaches
# From autocovariances, and from partial autocorrelations, to an autoregression.
levinson, step_up = _ar.levinson, _ar.step_up


def ar_polynomial(ar: ArrayLike) -> FloatArray:
    """Return ``[1, -ar]``."""
    return np.concatenate(((1.0,), 0.0 - np.asarray(ar, dtype=np.float64)))


def ma_polynomial(ma: ArrayLike) -> FloatArray:
    """Return ``[1, ma]``."""
    return np.concatenate(((1.0,), np.asarray(ma, dtype=np.float64)))


def divide(numerator: FloatArray, polynomial: FloatArray, n: int) -> FloatArray:
    """Return the first n terms of the power series of ``numerator / polynomial``."""
    series = np.zeros(n)
    series[: len(numerator)] = numerator[:n]
    if min(len(polynomial), n) <= 1:
        return series
    return signal.lfilter((1.0,), polynomial[:n], series)


def psi_weights(ar: ArrayLike, ma: ArrayLike, n: int) -> FloatArray:
    """Return n weights of the infinite moving average, from ``psi[0] = 1``."""
    return divide(ma_polynomial(ma), ar_polynomial(ar), n)


def autocovariances(ar: ArrayLike, ma: ArrayLike, n: int) -> FloatArray:
    """Return the autocovariances at lags 0 to n-1, for noise of unit variance."""
    if n == 0:
        return np.empty(0)
    theta = ma_polynomial(ma)
    q = len(theta) - 1
    pure = _ar_autocovariances(np.asarray(ar, dtype=np.float64), n + q)
    if q == 0:
        return pure
    two_sided = np.concatenate((pure[q:0:-1], pure))
    return np.convolve(two_sided, np.correlate(theta, theta, "full"), "valid")


def is_stationary(ar: ArrayLike) -> bool:
    """Tell whether every root of ``[1, -ar]`` lies strictly outside the unit circle."""
    return all(abs(fit[-1]) < 1 for fit in step_down(np.asarray(ar, dtype=np.float64)))


def to_partials(ar: ArrayLike) -> FloatArray:
    """Return the partial autocorrelations at lags 1 to p of a stationary autoregression."""
    fits = step_down(np.asarray(ar, dtype=np.float64))
    return np.array([_last_partial(fit) for fit in fits][::-1], dtype=np.float64)


def partial_autocorrelations(rho: FloatArray) -> FloatArray:
    """Return the PACF from lag 0. Zeros follow a perfect prediction."""
    return np.append(1.0, levinson(rho)[1])


def step_down(ar: FloatArray) -> Iterator[FloatArray]:
    """Yield the best predictors of orders p down to 1. Stop once one ends in 1 or -1."""
    while len(ar):
        yield ar
        partial = float(ar[-1])
        ar = (ar[:-1] + partial * ar[-2::-1]) / (1 - partial * partial) if partial else ar[:-1]


def reciprocal_roots(polynomial: ArrayLike) -> NDArray[np.complex128]:
    """Return each r of the factors ``1 - r B``, largest modulus first.

    A stable polynomial has them all inside the unit circle. Trailing zeros give no root.
    """
    compact, stride = _compress(np.asarray(polynomial, dtype=np.float64))
    roots = np.roots(compact).astype(np.complex128)
    if stride > 1:
        turns = np.exp(2j * np.pi * np.arange(stride) / stride)
        roots = np.outer(roots ** (1 / stride), turns).ravel()
        roots.imag[np.abs(roots.imag) < _REAL * np.abs(roots)] = 0.0
    return roots[np.argsort(-np.abs(roots), kind="stable")]


def root_radius(polynomial: ArrayLike) -> float:
    """Return the largest modulus of the reciprocal roots, or 0 if there are none."""
    return float(np.abs(reciprocal_roots(polynomial)).max(initial=0.0))


def decay_length(polynomial: ArrayLike, negligible: float) -> int:
    """Return about how many steps the weights of ``1 / polynomial`` take to become negligible."""
    return math.ceil(math.log(negligible) / math.log(np.clip(root_radius(polynomial), *_RADII)))


def reflect_roots(polynomial: ArrayLike) -> FloatArray:
    """Reflect the unstable roots in the unit circle, keeping the polynomial's length.

    On the circle its modulus changes by a constant factor, so an MA part keeps its
    autocorrelations and an AR part the shape of its spectrum. Roots on the circle stay there.
    """
    result = np.array(polynomial, dtype=np.float64)
    compact, stride = _compress(result)
    roots = np.roots(compact)
    outside = roots[np.abs(roots) > 1 + _ON_CIRCLE]
    if not len(outside):
        return result
    # All-pass factors are applied on the circle: multiplying out hundreds of roots is unstable.
    size = len(compact)
    z = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    values = np.fft.rfft(compact)
    for root in outside:
        values *= (1 - z / np.conj(root)) / (1 - z * root)
    stable = np.fft.irfft(values, size)
    result[: size * stride : stride] = stable / stable[0]
    return result


def spectral_factor(autocovariances: ArrayLike) -> tuple[FloatArray, float]:
    """Return the invertible ``(ma, sigma2)`` that has these autocovariances at lags 0 to q.

    This is the Cramér-Wold factorisation, by the Newton iteration of Tunnicliffe Wilson
    (1969), which converges whenever a solution exists.
    """
    gamma = np.asarray(autocovariances, dtype=np.float64)
    q = len(gamma) - 1
    if gamma[0] > 0 and np.isfinite(gamma).all():
        rho = gamma / gamma[0]
        lowest = 2 * np.fft.rfft(rho, _POINTS_A_LAG * (q + 1)).real.min() - 1
        factor = _wilson(rho) if lowest > _NEGATIVE else None
        if factor is not None:
            return factor[1:] / factor[0], float(gamma[0] * factor[0] ** 2)
    raise EstimationError(
        f"No moving average of order {q} has these autocovariances: the spectrum that they "
        "imply is not positive. Try another order, or a likelihood method."
    )


def _wilson(rho: FloatArray) -> FloatArray | None:
    """Return the MA weights whose products are `rho`, or None if Newton's method fails."""
    factor, zeros = np.zeros(len(rho)), np.zeros(len(rho))
    factor[0] = 1.0
    for _ in range(_NEWTON_STEPS):
        excess = np.correlate(factor, factor, "full")[len(rho) - 1 :] - rho
        if np.abs(excess).max() < _MATCHED:
            return factor
        jacobian = linalg.hankel(factor) + np.triu(linalg.toeplitz(zeros, factor), 1)
        jacobian.flat[:: len(rho) + 1] += factor[0]
        try:
            factor = factor - np.linalg.solve(jacobian, excess)
        except np.linalg.LinAlgError:
            break
        if not np.abs(factor).max() < _DIVERGED:
            break
    return None


def _compress(polynomial: FloatArray) -> tuple[FloatArray, int]:
    """Write a polynomial in the highest possible power of B, without trailing zeros."""
    lags = np.flatnonzero(polynomial)
    stride = max(int(np.gcd.reduce(lags)), 1)
    return polynomial[: lags[-1] + 1 : stride], stride


def _last_partial(fit: FloatArray) -> float:
    if not abs(fit[-1]) < 1:
        raise EstimationError(
            "The AR part is not stationary: it has a root on or inside the unit circle, so the "
            "process has no variance, correlations or spectrum. Difference the series, or "
            "remove that factor."
        )
    return float(fit[-1])


def _ar_autocovariances(ar: FloatArray, n: int) -> FloatArray:
    p = len(ar)
    fits, unexplained = [], 1.0
    for fit in step_down(ar):
        unexplained *= 1 - _last_partial(fit) ** 2
        fits.append(fit)
    gamma = np.zeros(max(n, p + 1))
    gamma[0] = 1 / unexplained
    for k, fit in enumerate(reversed(fits), 1):
        gamma[k] = fit @ gamma[k - 1 :: -1]
    if p and n > p + 1:
        polynomial = ar_polynomial(ar)
        return divide(np.convolve(polynomial, gamma[:p])[:p], polynomial, n)
    return gamma[:n]
