# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Passes over the values of a series, which every fit begins with.

Each replaces a dozen calls to numpy, and on a short series those cost more than the arithmetic.
"""

from libc.math cimport fabs, rint, sqrt

import numpy as np


cdef double total(const double *x, Py_ssize_t n, bint of_squares) noexcept nogil:
    """Sum by halves, so that the rounding error hardly grows with the length."""
    cdef Py_ssize_t t, half = n // 2
    cdef double even = 0, odd = 0
    if n > 128:
        return total(x, half, of_squares) + total(x + half, n - half, of_squares)
    for t in range(0, n - 1, 2):
        even += x[t] * x[t] if of_squares else x[t]
        odd += x[t + 1] * x[t + 1] if of_squares else x[t + 1]
    if n % 2:
        even += x[n - 1] * x[n - 1] if of_squares else x[n - 1]
    return even + odd


cdef double take_mean(double *x, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t t
    cdef double mean = total(x, n, False) / n
    for t in range(n):
        x[t] -= mean
    return mean


def differences(const double[::1] y not None, const double[::1] delta not None, bint centred):
    """Apply the polynomial `delta` to a complete series, and if `centred` take out the mean.

    Return the differences, that mean, the root mean square of what is left, and the sum of the
    sizes of `delta`, which is the most by which it magnifies an error.
    """
    cdef Py_ssize_t lag, t, lost = delta.shape[0] - 1, n = y.shape[0] - lost
    if lost < 0 or n < 1:
        raise ValueError("The series must be longer than the differences reach.")
    result = np.empty(n)
    cdef double[::1] out = result
    cdef double *z = &out[0]
    cdef const double *latest = &y[lost]
    cdef double weight = delta[0], gain = fabs(weight), mean = 0, spread
    with nogil:
        for t in range(n):
            z[t] = weight * latest[t]
        for lag in range(1, lost + 1):
            weight = delta[lag]
            gain += fabs(weight)
            for t in range(n if weight else 0):
                z[t] += weight * latest[t - lag]
        if centred:
            mean = take_mean(z, n)
            mean += take_mean(z, n)  # the second pass removes the rounding error of the first
        spread = sqrt(total(z, n, True) / n)
    return result, mean, spread, gain


def rounded(const double[::1] values not None, double step):
    """Return the nearest multiples of `step`, which is a power of two."""
    cdef Py_ssize_t t
    cdef double inverse = 1 / step
    result = np.empty(values.shape[0])
    cdef double[::1] out = result
    with nogil:
        for t in range(out.shape[0]):
            out[t] = rint(values[t] * inverse) * step
    return result


def to_unit_variance(const double[:] values not None, double low, double high):
    """Return values that span `low` to `high` standardised, with their mean and their deviation.

    Those two are as shares of the span, from `low`, so that no units can overflow a square.
    """
    cdef Py_ssize_t t, n = values.shape[0]
    if n == 0 or not low < high:
        raise ValueError("The values must vary.")
    result = np.empty(n)
    cdef double[::1] z = result
    cdef double middle, spread
    with nogil:
        for t in range(n):
            z[t] = (values[t] - low) / (high - low)
        middle = take_mean(&z[0], n)
        spread = sqrt(total(&z[0], n, True) / n)
        for t in range(n):
            z[t] /= spread
    return result, middle, spread
