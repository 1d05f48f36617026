# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Passes over the rows of a prediction, which an average repeats for each of its members."""

from libc.math cimport fmax, fmin, isnan, sqrt
from libc.stdint cimport int64_t

import numpy as np


def line(double level, double slope, Py_ssize_t first, Py_ssize_t count):
    """Return ``level + slope * t`` for so many steps t from `first`."""
    cdef Py_ssize_t t
    result = np.empty(count)
    cdef double[::1] out = result
    for t in range(count):
        out[t] = level + slope * (first + t)
    return result


def standardised(const double[:, ::1] errors not None, const double[::1] variances not None,
                 const double[:] series not None):
    """Return the rows of `errors` over their deviations, where those and the series are known."""
    cdef Py_ssize_t j, t, count = 0
    cdef double deviation
    if not errors.shape[0] == variances.shape[0] == series.shape[0]:
        raise ValueError("There must be a variance and a value for each row.")
    result = np.empty((errors.shape[0], errors.shape[1]))
    cdef double[:, ::1] out = result
    for t in range(errors.shape[0]):
        if isnan(series[t] + variances[t]):
            continue
        deviation = sqrt(variances[t])
        for j in range(errors.shape[1]):
            out[count, j] = errors[t, j] / deviation
        count += 1
    return result[:count]


def spreads(const double[::1] variances not None, double sigma, double inflation=1,
            const double[:, :] loadings=None):
    """Return ``sigma * sqrt(inflation * v)``, where v is a variance plus its squared loadings."""
    cdef Py_ssize_t j, t, size = 0 if loadings is None else loadings.shape[1]
    cdef double total
    if size and loadings.shape[0] != variances.shape[0]:
        raise ValueError("loadings must have a row for each variance.")
    result = np.empty(variances.shape[0])
    cdef double[::1] out = result
    for t in range(out.shape[0]):
        total = 0
        for j in range(size):
            total += loadings[t, j] * loadings[t, j]
        out[t] = sigma * sqrt(inflation * (variances[t] + total))
    return result


def steps_ahead(const double[:] values not None, int64_t since):
    """Return how far each row, and one more, is from the last known value, given the first's."""
    cdef Py_ssize_t t
    result = np.empty(values.shape[0] + 1, dtype=np.int64)
    cdef int64_t[::1] out = result
    out[0] = since
    for t in range(values.shape[0]):
        out[t + 1] = out[t] + 1 if isnan(values[t]) else 1
    return result


def follow_noise(const double[:] errors not None, const double[:] variances not None, double sigma,
                 double[:, ::1] state not None, const double[:] rates not None,
                 const double[:] prior not None, double switch, double calmest, double largest):
    """Return the variances times the noise's relative size. See base/models/_volatility.py.

    The rows of `state` are each reading's variance and weight, and are moved on in place. The first
    reading is the constant one. Errors are scored as Student's on 7 degrees of freedom. An average
    is itself an estimate on 2 / rate of them, and is raised to widen a 95% interval to match.
    """
    cdef Py_ssize_t k, t, count = rates.shape[0]
    cdef double square, level, fall, total, moved
    if errors.shape[0] != variances.shape[0]:
        raise ValueError("There must be a variance for each error.")
    if not (state.shape[0] == 2 and state.shape[1] == prior.shape[0] == count > 0):
        raise ValueError("The state must have a variance and a weight for each rate.")
    result = np.empty(errors.shape[0])
    cdef double[::1] out = result
    for t in range(out.shape[0]):
        moved = 0
        if state[1, 0] < 0.5:
            for k in range(1, count):
                moved += state[1, k] * (fmax(state[0, k], calmest) * (1 + 1.2 * rates[k]) - 1)
            moved *= (1 - 2 * state[1, 0]) / (1 - state[1, 0])
        out[t] = variances[t] * (1 + moved)
        square = (errors[t] / sigma) ** 2 / variances[t]
        if isnan(square):
            continue
        square, total = fmin(square, largest * fmax(1 + moved, 1)), 0
        for k in range(count):
            level = fmax(state[0, k], calmest)
            fall = 1 + square / (5 * level)
            state[1, k] /= sqrt(level) * (fall * fall) * (fall * fall)
            total += state[1, k]
            state[0, k] += rates[k] * (square - state[0, k])
        for k in range(count):
            state[1, k] = (1 - switch) * state[1, k] / total + switch * prior[k]
    return result
