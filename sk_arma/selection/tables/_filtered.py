"""The G-matrix's regressions after a filter (Tunnicliffe Wilson and Piccolo 1983, section 12).

With pi the long autoregression, equation 12.2 fits ``phi / g = theta pi / g`` by least squares on
the weights of both sides. That is efficient if g is the true phi. Any other g stresses the
frequencies at which it is small.
"""

import math

import numpy as np

from ..._numerics import ar_polynomial, autocovariances, divide
from ..._numerics import polynomials as poly
from ..._utils import FloatArray
from ...estimators.methods import lag_design, solve, stabilise

_NEGLIGIBLE = 1e-5  # a weight of 1 / g whose square no longer counts
_LONGEST = 5000  # weights, which bounds the work near the unit circle


def filtered_estimate(
    long_ar: FloatArray, g: FloatArray, p: int, q: int
) -> tuple[FloatArray, FloatArray]:
    """Return (ar, ma) for the polynomial `g`, with any unstable root reflected."""
    length = min(poly.decay_length(g, _NEGLIGIBLE), _LONGEST) + len(long_ar) + len(g) + p + q
    series, shocks = divide(np.ones(1), g, length), divide(ar_polynomial(long_ar), g, length)
    values = solve(lag_design(series, shocks, p, q), series - shocks) if p + q else np.empty(0)
    return stabilise(values[:p]), -stabilise(-values[p:])


def excess_variance(long_ar: FloatArray, ar: FloatArray, ma: FloatArray) -> float:
    """Return the share by which a model's errors exceed the long autoregression's, if that is true.

    Unlike a filtered regression's own residuals, this has the same scale whatever the filter.
    """
    denominator = -np.convolve(ar_polynomial(long_ar), poly.ma_polynomial(ma))[1:]
    if not poly.is_stationary(denominator):
        return math.inf
    return max(float(autocovariances(denominator, -ar, 1)[0]) - 1, 0.0)
