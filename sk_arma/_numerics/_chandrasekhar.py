"""The Kalman filter of a complete stationary series, at a cost a step linear in the state's size.

From the stationary start each step lowers the covariance by a matrix of rank one, so two vectors
carry all of it (Morf, Sidhu and Kailath 1974). Their update is a hyperbolic rotation.
"""

from typing import NamedTuple

import numpy as np

from .._utils import FloatArray

_SETTLED = 1e-16  # a fall in the covariance, relative to the variance, that is only rounding


class Innovations(NamedTuple):
    """The steps that were taken, and what they leave for the next."""

    errors: FloatArray  # (k, steps)
    variances: FloatArray  # (steps,)
    pending: FloatArray  # (k, r) what the errors add to the next r predictions
    covariance: FloatArray  # (r + 1, r + 1), upper triangle
    settled: bool


def chandrasekhar(
    ar: FloatArray, shock: FloatArray, first: FloatArray, series: FloatArray
) -> Innovations:
    """Filter k `series` (k, n), until they end or the covariance settles.

    Their AR part must have been applied, with zeros before the start. `first` is the first row of
    the stationary covariance of the state, whose form is that of `Filter`.
    """
    (k, n), r = series.shape, len(shock)
    variance, gain = first.item(0), first[1:].copy()
    falls = np.zeros(n + r + 1)  # a window slides along it, which spares shifting the vector
    falls[:r] = gain
    falls[: len(ar)] += variance * ar
    predictions, variances = np.zeros((k, n + r)), np.empty(n)
    t, settled = 0, False
    while t < n and not settled:
        variances[t], share = variance, falls.item(t) / variance
        errors = series[:, t : t + 1] - predictions[:, t : t + 1]
        t += 1
        predictions[:, t : t + r] += errors / variance * gain
        fall, change = falls[t : t + r], share * gain
        gain -= share * fall
        fall -= change
        variance *= 1 - share * share
        settled = t >= len(ar) and fall.dot(fall) < _SETTLED * variance**2
    fall, covariance = falls[t : t + r], np.zeros((r + 1, r + 1))
    for i in reversed(range(r)):  # the filter's step, solved along the diagonals
        lost = (gain[i] * gain[i:] - fall[i] * fall[i:]) / variance
        covariance[i, i:r] = covariance[i + 1, i + 1 :] + shock[i] * shock[i:] - lost
    errors = series[:, :t] - predictions[:, :t]
    return Innovations(errors, variances[:t], predictions[:, t : t + r], covariance, settled)
