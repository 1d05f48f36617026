# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Summaries of a mixture's members. Each table has a row a member, and a column a step."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport NAN, erfc, fabs, sqrt

import numpy as np

cdef extern from "Python.h":
    int PyErr_CheckSignals() except -1

cdef extern from "mixture/mixture.h" nogil:
    ctypedef struct sk_student:
        double df
        double log_peak

    ctypedef struct sk_member:
        sk_student shape
        double origin, knot, centre, spread, weight, own

    double sk_mixture_quantile(const sk_member *, int, double, double, int)


cdef int check_alike(const double[:, :] one, const double[:, :] other) except -1:
    if one.shape[0] != other.shape[0] or one.shape[1] != other.shape[1]:
        raise ValueError("The tables must have the same members and the same steps.")
    return 0


def quantiles(const double[:, :] centres not None, const double[:, :] spreads not None,
              const double[:, :] weights not None, const double[:, :] own not None,
              const double[:, :] knots not None, const double[:, :] shapes not None, double power,
              double deviation):
    """Return the quantile of each step that a normal variable has at `deviation`.

    `own` holds those of the members. A row of `shapes` is a member's degrees of freedom, the
    logarithm of its standard density at 0, and the origin of its scale. See src/mixture/mixture.h.
    """
    cdef Py_ssize_t i, step, count = centres.shape[0]
    check_alike(centres, spreads)
    check_alike(centres, weights)
    check_alike(centres, own)
    check_alike(centres, knots)
    if shapes.shape[0] != count or shapes.shape[1] != 3:
        raise ValueError("shapes must have three values for each member.")
    result = np.empty(centres.shape[1])
    cdef double[::1] out = result
    cdef double tail = 0.5 * erfc(fabs(deviation) / sqrt(2))
    cdef sk_member *members = <sk_member *> PyMem_Malloc((count + 1) * sizeof(sk_member))
    if not members:
        raise MemoryError()
    try:
        for i in range(count):
            members[i].shape.df, members[i].shape.log_peak = shapes[i, 0], shapes[i, 1]
            members[i].origin = shapes[i, 2]
        for step in range(out.shape[0]):
            for i in range(count):
                members[i].centre, members[i].spread = centres[i, step], spreads[i, step]
                members[i].weight, members[i].own = weights[i, step], own[i, step]
                members[i].knot = knots[i, step]
            out[step] = sk_mixture_quantile(members, count, power, tail, 1 if deviation < 0 else -1)
            PyErr_CheckSignals()
    finally:
        PyMem_Free(members)
    return result


def means(const double[:, :] values not None, const double[:, :] weights not None):
    """Return each step's weighted sum. A member without weight may have any value."""
    cdef Py_ssize_t i, step
    check_alike(values, weights)
    result = np.zeros(values.shape[1])
    cdef double[::1] out = result
    for i in range(values.shape[0]):
        for step in range(out.shape[0]):
            out[step] += weights[i, step] * (values[i, step] if weights[i, step] > 0 else 0)
    return result


def shares(const double[:, :] weights not None):
    """Return the weights over their sum at each step, or NaN where that is not positive."""
    cdef Py_ssize_t i, step
    cdef double total
    result = np.empty((weights.shape[0], weights.shape[1]))
    cdef double[:, ::1] out = result
    for step in range(out.shape[1]):
        total = 0
        for i in range(out.shape[0]):
            total += weights[i, step]
        for i in range(out.shape[0]):
            out[i, step] = weights[i, step] / total if total > 0 else NAN
    return result
