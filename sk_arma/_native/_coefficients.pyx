# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Work on a few lag coefficients, which a search repeats for every candidate.

At these sizes a call to numpy costs more than the arithmetic.
"""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport fabs

import numpy as np


def multiply_out(const double[:] plain not None, seasonal, double sign=1):
    """Return the coefficients of a product of factors, each seasonal one with its period.

    A factor is ``1 + sign * (c[0] B^period + c[1] B^(2 period) + ...)``, and so is the product.
    """
    cdef const double[:] factor
    cdef Py_ssize_t i, j, period, degree = plain.shape[0], size = degree
    cdef list factors = [pair for pair in seasonal if len(pair[0])]
    for values, period in factors:
        if period < 1:
            raise ValueError(f"Each period must be at least 1; got {period}.")
        size += len(values) * period
    result = np.zeros(size)
    cdef double[::1] product = result
    for i in range(degree):
        product[i] = plain[i]
    for factor, period in factors:
        for i in range(degree - 1, -1, -1):  # downwards, so each term is read before it changes
            for j in range(factor.shape[0]):
                product[i + (j + 1) * period] += sign * product[i] * factor[j]
        for j in range(factor.shape[0]):
            product[(j + 1) * period - 1] += factor[j]
        degree += factor.shape[0] * period
    return result


def observer_form(const double[:] ar not None, const double[:] ma not None,
                  const double[:] delta not None):
    """Return the filter's `ar`, which includes the differences, and its `shock`. See kalman.c."""
    cdef Py_ssize_t i, j, p = ar.shape[0], q = ma.shape[0]
    cdef Py_ssize_t size = max(p + delta.shape[0] - 1, q + 1)
    result = np.zeros(2 * size)
    cdef double[::1] out = result
    for i in range(delta.shape[0]):
        if delta[i] == 0:
            continue
        if i:
            out[i - 1] -= delta[i]
        for j in range(p):
            out[i + j] += delta[i] * ar[j]
    out[size] = 1
    for j in range(q):
        out[size + 1 + j] = ma[j]
    return result[:size], result[size:]


def diffuse_rows(const double[:] ar not None, Py_ssize_t count, Py_ssize_t size):
    """Return how each of `count` unknown earlier values enters a state: by the AR polynomial."""
    cdef Py_ssize_t i, j
    if not 0 <= count <= size - ar.shape[0]:
        raise ValueError("The state must be as long as the polynomials.")
    result = np.zeros((count, size + 1))
    cdef double[:, ::1] rows = result
    for i in range(count):
        rows[i, i] = 1
        for j in range(ar.shape[0]):
            rows[i, i + 1 + j] -= ar[j]
    return result


def reaches(const double[:] coefficients not None, double sign, double radius):
    """Tell whether a reciprocal root of an AR (sign 1) or MA (sign -1) factor reaches `radius`.

    This is Schur and Cohn's test.
    """
    cdef Py_ssize_t i, last, n = coefficients.shape[0]
    cdef double low, high, k, power = sign
    cdef double *a = <double *> PyMem_Malloc((n + 1) * sizeof(double))
    if not a:
        raise MemoryError()
    try:
        for i in range(n):
            power /= radius
            a[i] = power * coefficients[i]
        for last in range(n - 1, -1, -1):
            k = a[last]
            if not fabs(k) < 1:
                return True
            for i in range((last + 1) // 2):
                low, high = a[i], a[last - 1 - i]
                a[i] = (low + k * high) / (1 - k * k)
                a[last - 1 - i] = (high + k * low) / (1 - k * k)
        return False
    finally:
        PyMem_Free(a)
