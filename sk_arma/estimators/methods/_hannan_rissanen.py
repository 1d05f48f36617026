"""The regression estimate of Hannan and Rissanen, and two ways to make it efficient."""

import numpy as np

from ..._numerics import polynomials as poly
from ..._utils import FloatArray
from ._arma_estimate import (
    ARMAEstimate,
    conditional_residuals,
    inverse_filter,
    lag_design,
    mended,
    noise_variance,
    solve,
)
from ._least_squares import least_squares

CORRECTIONS = ("gauss-newton", "filtered", None)

_HALVINGS = 12  # a step that must be shorter still would correct next to nothing
_STEPS = 2  # one is efficient in the limit, but at usual lengths keeps some of its start's error


def hannan_rissanen(
    z: FloatArray, p: int, q: int, long_ar: FloatArray, correction: str | None = "gauss-newton"
) -> ARMAEstimate:
    """Fit an ARMA(p, q) to a complete, centred series of over ``len(long_ar) + p + 2q`` values.

    The series is regressed on its own lags and on those of the residuals of the autoregression
    `long_ar`, whose order is at least p.
    """
    if q == 0:  # there are no innovations to estimate, and so nothing to correct
        path = least_squares(z, p)
        return mended(z, path.solve(p)[0], np.empty(0), float(path.variances[-1]))
    shocks, skipped = long_ar_residuals(z, long_ar), len(long_ar) + q
    design = lag_design(z, shocks, p, q)[skipped:]
    target = z[skipped:]
    solution = solve(design, target)
    first = mended(z, solution[:p], solution[p:], float(np.mean((target - design @ solution) ** 2)))
    if correction is None:
        return first
    if correction == "gauss-newton":
        for _ in range(_STEPS):
            first = _advance(z, first, gauss_newton_step(z, first), must_improve=True)
        return first
    surprise = target - shocks[skipped:]
    solution = solve(inverse_filter(design, first.ma), inverse_filter(surprise, first.ma))
    return _advance(z, first, solution - np.concatenate((first.ar, first.ma)), must_improve=False)


def long_ar_residuals(z: FloatArray, ar: FloatArray) -> FloatArray:
    """Return a residual for each value. The first ``len(ar)`` of them lack some lags."""
    return np.convolve(z, poly.ar_polynomial(ar))[: len(z)]


def gauss_newton_step(z: FloatArray, start: ARMAEstimate) -> FloatArray:
    """Regress the conditional residuals on their derivatives."""
    errors = conditional_residuals(z, start.ar, start.ma)
    design = lag_design(z, errors, len(start.ar), len(start.ma))
    return solve(inverse_filter(design, start.ma), errors)


def _advance(
    z: FloatArray, start: ARMAEstimate, step: FloatArray, *, must_improve: bool
) -> ARMAEstimate:
    """Take the step, halved as often as it takes to stay stationary and invertible."""
    p = len(start.ar)
    before = noise_variance(z, start.ar, start.ma)
    for share in 0.5 ** np.arange(_HALVINGS):
        ar, ma = start.ar + share * step[:p], start.ma + share * step[p:]
        if poly.is_stationary(ar) and poly.is_stationary(-ma):
            after = noise_variance(z, ar, ma)
            if after <= before or not must_improve:
                return ARMAEstimate(ar, ma, after)
    return ARMAEstimate(start.ar, start.ma, before, start.ar_reflected)
