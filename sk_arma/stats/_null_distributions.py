"""The distributions of the unit-root statistics under their null hypotheses.

The Dickey-Fuller coefficients are those of MacKinnon (1994), Journal of Business and Economic
Statistics 12, 167-176, and of MacKinnon (2010), Queen's Economics Department working paper 1227,
as statsmodels tabulates them. Polynomials are in ascending powers.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import optimize, special

from .._utils import FloatArray

LEVELS = (0.01, 0.05, 0.1)

# The range in which the fits are monotone, the point where they meet, and the left and right fits.
_TAU = {
    "none": (
        -19.04,
        math.inf,
        -1.04,
        (0.6344, 1.2378, 0.032496),
        (0.4797, 0.93557, -0.06999, 0.033066),
    ),
    "constant": (
        -18.83,
        2.74,
        -1.61,
        (2.1659, 1.4412, 0.038269),
        (1.7339, 0.93202, -0.12745, -0.010368),
    ),
    "linear": (
        -16.18,
        0.7,
        -2.89,
        (3.2512, 1.6047, 0.049588),
        (2.5261, 0.61654, -0.37956, -0.060285),
    ),
}

# The point where the fits meet, the left fit in log(-z), and the right fit in z.
_ALPHA = {
    "none": (-2.9, (0.0342, -0.6376, 0.0, -0.03872), (0.4927, 0.6906, 0.132331, 0.012099)),
    "constant": (-8.9, (2.2142, -1.7863, 0.32828, -0.07727), (1.717, 0.55243, 0.043463, 0.0016671)),
    "linear": (
        -15.0,
        (4.6476, -2.8932, 0.5832, -0.0999),
        (2.7117, 0.45731, 0.022868, 0.0006362, 5e-6),
    ),
}

# The critical value at each of LEVELS, as a polynomial in 1 / n.
_TAU_CRITICAL = {
    "none": (
        (-2.56574, -2.2358, -3.627),
        (-1.941, -0.2686, -3.365, 31.223),
        (-1.61682, 0.2656, -2.714, 25.364),
    ),
    "constant": (
        (-3.43035, -6.5393, -16.786, -79.433),
        (-2.86154, -2.8903, -4.234, -40.04),
        (-2.56677, -1.5384, -2.809),
    ),
    "linear": (
        (-3.95877, -9.0531, -28.428, -134.155),
        (-3.41049, -4.3904, -9.036, -45.374),
        (-3.12705, -2.5856, -3.925, -22.38),
    ),
}

_KPSS_FLOOR = 0.004  # the p-value is 1 to seven places here, and the series would converge slowly


def tau_pvalue(statistic: float, trend: str) -> float:
    """Return the left tail of the Dickey-Fuller t statistic."""
    low, high, join, left, right = _TAU[trend]
    if not low <= statistic <= high:
        return float(statistic > high)
    return float(special.ndtr(polyval(statistic, left if statistic <= join else right)))


def tau_critical(trend: str, n: int) -> dict[float, float]:
    """Return the critical values of the t statistic in a regression on `n` rows."""
    values = (float(polyval(1 / n, fit)) for fit in _TAU_CRITICAL[trend])
    return dict(zip(LEVELS, values, strict=True))


def alpha_pvalue(statistic: float, trend: str) -> float:
    """Return the left tail of ``n * (coefficient - 1)``."""
    join, left, right = _ALPHA[trend]
    if statistic <= join:
        return float(special.ndtr(polyval(math.log(-statistic), left)))
    return float(special.ndtr(polyval(statistic, right)))


def alpha_critical(trend: str) -> dict[float, float]:
    """Return the asymptotic critical values of ``n * (coefficient - 1)``."""
    return dict(_invert(alpha_pvalue, trend, -50, 0))


def kpss_pvalue(statistic: float, trend: str) -> float:
    """Return the right tail of the integral of a squared Brownian bridge."""
    if statistic < _KPSS_FLOOR:
        return 1.0
    rates, weights = _smirnov_quadrature(trend)
    return min(float(weights @ np.exp(np.maximum(-statistic * rates, -700.0))), 1.0)


def kpss_critical(trend: str) -> dict[float, float]:
    """Return the critical values of the KPSS statistic."""
    return dict(_invert(kpss_pvalue, trend, 0.05, 1))


@cache
def _invert(
    pvalue: Callable[..., float], trend: str, low: float, high: float
) -> dict[float, float]:
    """Return the statistic, between `low` and `high`, whose p-value is each of `LEVELS`."""
    return {p: optimize.brentq(lambda x, p: pvalue(x, trend) - p, low, high, (p,)) for p in LEVELS}


@cache
def _smirnov_quadrature(trend: str) -> tuple[FloatArray, FloatArray]:
    """Write the tail as a weighted sum of exponentials.

    For a sum of chi-squared variables divided by ``u[k]**2``, the zeros of a determinant D,
    Smirnov's formula gives the tail at x as an alternating sum of the integrals of
    ``2 * exp(-x u**2 / 2) / (pi u sqrt(-D(u)))`` over every other interval between zeros.
    Chebyshev nodes absorb the singularities at the ends.
    """
    k = np.arange(1.0, 21.0)[:, None]
    if trend == "constant":
        start, stop = (2 * k - 1) * np.pi, 2 * k * np.pi
    else:
        start = stop = 2 * k * np.pi
        for _ in range(20):  # converges to the roots of tan(u / 2) = u / 2
            stop = start + 2 * np.arctan(stop / 2)
    angles = (np.arange(32) + 0.5) * np.pi / 32
    u = (start + stop) / 2 + (stop - start) / 2 * np.cos(angles)
    if trend == "constant":
        determinant = np.sin(u) / u
    else:
        determinant = 12 * (2 - u * np.sin(u) - 2 * np.cos(u)) / u**4
    weights = (-1) ** (k + 1) * (stop - start) * np.sin(angles) / (32 * u * np.sqrt(-determinant))
    return (u**2 / 2).ravel(), weights.ravel()
