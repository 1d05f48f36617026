# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sample autocovariances, the recursions of Levinson and Burg, and draws for gaps.

A fit is `(ar, partials, variances)`: the coefficients at the full order, the reflection
coefficients signed as partial autocorrelations, and the innovation variance at orders 0, 1, ...
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

import numpy as np


cdef extern from "ar/ar.h" nogil:
    int sk_lagged_products(int, const double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, ptrdiff_t,
                           double *)
    int sk_centre(int, const double *, ptrdiff_t, double *)
    void sk_levinson(const double *, ptrdiff_t, double *, double *, double *)
    void sk_step_up(const double *, ptrdiff_t, double, double *, double *)
    int sk_burg_from_products(int, const double *, ptrdiff_t, const double *, ptrdiff_t, double *,
                              double *)
    double sk_burg_stage(int, double *, double *, ptrdiff_t, double)
    void sk_conditional_draw(const double *, ptrdiff_t, const int64_t *, ptrdiff_t, const double *,
                             ptrdiff_t, const double *, double *, ptrdiff_t, double *)


cdef enum:
    PATIENCE = 1 << 27  # multiplications between looks at Ctrl-C


cdef int spend(Py_ssize_t *spent, Py_ssize_t work) except -1 nogil:
    spent[0] += work
    if spent[0] >= PATIENCE:
        spent[0] = 0
        with gil:
            PyErr_CheckSignals()
    return 0


cdef int products(bint avx2, const double *x, Py_ssize_t n, Py_ssize_t max_lag, double *sums,
                  Py_ssize_t *spent) except -1 nogil:
    cdef Py_ssize_t start = 0, stop
    memset(sums, 0, (max_lag + 1) * sizeof(double))
    while start < n:
        stop = min(n, start + 16384)
        sk_lagged_products(avx2, x, n, start, stop, min(max_lag, n - 1), sums)
        spend(spent, (stop - start) * (max_lag + 1))
        start = stop
    return 0


cdef int lattice(bint avx2, double *forward, double *backward, Py_ssize_t n, Py_ssize_t order,
                 double power, double *partials, Py_ssize_t *spent) except -1 nogil:
    """Run Burg's lattice on the series in `forward`, which is overwritten."""
    cdef Py_ssize_t m
    memcpy(backward, forward, n * sizeof(double))
    for m in range(1, order + 1):
        partials[m - 1] = sk_burg_stage(avx2, forward + m, backward, n - m, power)
        spend(spent, 5 * n)
    return 0


def autocovariances(const double[::1] z, Py_ssize_t max_lag, bint avx2):
    """Return sum(z[t] z[t + lag]) / n for lags 0 to `max_lag`. The mean is not removed."""
    cdef Py_ssize_t n = z.shape[0], spent = 0
    if n < 1 or max_lag < 0:
        raise ValueError(f"Need a value and a lag of at least 0; got {n} and {max_lag}.")
    result = np.empty(max_lag + 1)
    cdef double[::1] sums = result
    with nogil:
        products(avx2, &z[0], n, max_lag, &sums[0], &spent)
    return result / n


def levinson(const double[::1] acov):
    """Solve the Yule-Walker equations of every order up to `len(acov) - 1`."""
    cdef Py_ssize_t p = acov.shape[0] - 1
    if p < 0:
        raise ValueError("Need the autocovariance at lag 0.")
    result = np.empty(3 * p + 1)
    cdef double[::1] out = result
    with nogil:
        sk_levinson(&acov[0], p, &out[0], &out[p], &out[2 * p])
    return result[:p], result[p:2 * p], result[2 * p:]


def step_up(const double[::1] partials):
    """Return the autoregressive coefficients that have these partial autocorrelations."""
    cdef Py_ssize_t p = partials.shape[0]
    result = np.empty(2 * p + 1)
    cdef double[::1] out = result
    if p:
        with nogil:
            sk_step_up(&partials[0], p, 1.0, &out[0], &out[p])
    return result[:p]


def burg(const double[::1] z, Py_ssize_t order, bint avx2):
    """Fit every order up to `order` by Burg's method. The mean is not removed."""
    cdef Py_ssize_t n = z.shape[0], p = order, spent = 0
    cdef bint precise
    if not 0 <= p < n:
        raise ValueError(f"The order must be from 0 to {n - 1}; got {p}.")
    result = np.empty(3 * p + 1)
    cdef double[::1] out = result, sums = np.empty(9 * (p + 1)), errors
    with nogil:
        products(avx2, &z[0], n, p, &sums[0], &spent)
        precise = sk_burg_from_products(avx2, &z[0], n, &sums[0], p, &out[p], &sums[p + 1])
    if not precise:
        errors = np.empty(2 * n)
        with nogil:
            memcpy(&errors[0], &z[0], n * sizeof(double))
            lattice(avx2, &errors[0], &errors[n], n, p, sums[0], &out[p], &spent)
    sk_step_up(&out[p], p, sums[0] / n, &out[0], &out[2 * p])
    return result[:p], result[p:2 * p], result[2 * p:]


def burg_rows(const double[:, ::1] rows, Py_ssize_t order, bint avx2):
    """Centre each row and fit it by Burg's method.

    Returns the coefficients and the partials, both (rows, order), and the innovation variance of
    each row. They are NaN for a row that is constant, not finite, or no longer than `order`.
    """
    cdef Py_ssize_t count = rows.shape[0], n = rows.shape[1], p = order, i, j, spent = 0
    if p < 0:
        raise ValueError(f"The order must be at least 0; got {p}.")
    result = np.empty((count, p)), np.empty((count, p)), np.empty(count)
    cdef double[:, ::1] ar = result[0], partials = result[1]
    cdef double[::1] sigma2 = result[2], space = np.empty(2 * n + 12 * (p + 1))
    cdef double *x = &space[0]
    cdef double *sums = x + 2 * n
    cdef double *k = sums + p + 1
    cdef double *phi = k + p + 1
    cdef double *variances = phi + p + 1
    with nogil:
        for i in range(count):
            if p < n and sk_centre(avx2, &rows[i, 0], n, x):
                products(avx2, x, n, p, sums, &spent)
                if not sk_burg_from_products(avx2, x, n, sums, p, k, variances + p + 1):
                    lattice(avx2, x, x + n, n, p, sums[0], k, &spent)
                sk_step_up(k, p, sums[0] / n, phi, variances)
                sigma2[i] = variances[p]
                for j in range(p):
                    ar[i, j], partials[i, j] = phi[j], k[j]
            else:
                sigma2[i] = NAN
                for j in range(p):
                    ar[i, j] = partials[i, j] = NAN
    return result


def conditional_draw(const double[::1] known not None, const int64_t[::1] missing not None,
                     const double[::1] ar not None, const double[::1] noise not None):
    """Draw the values at `missing`, where `known` is zero, given the rest of an autoregression.

    `noise` has the innovations' variance; zeros give the conditional mean.
    """
    cdef Py_ssize_t n = known.shape[0], count = missing.shape[0], p = ar.shape[0]
    cdef Py_ssize_t i, first = 0, width = 1
    if not 0 < count == noise.shape[0]:
        raise ValueError("Need a gap, and one value of noise for each.")
    for i in range(count):
        if not (missing[i - 1] if i else -1) < missing[i] < n:
            raise ValueError("The gaps must be rising positions in the series.")
        while missing[i] - missing[first] > p:
            first += 1
        width = max(width, i - first + 1)
    result = np.empty(count)
    cdef double[::1] draw = result, work = np.empty(p + 1 + count * width)
    with nogil:
        sk_conditional_draw(&known[0], n, &missing[0], count, &ar[0] if p else NULL, p, &noise[0],
                            &draw[0], width, &work[0])
    return result
