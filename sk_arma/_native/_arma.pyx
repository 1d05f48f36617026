# cython: boundscheck=False, wraparound=False
"""Bindings of the ARMA likelihood, its optimiser and the Kalman filter. See src/arma/arma.h."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport NAN, log
from libc.stdint cimport int64_t

import numpy as np

include "_arma_declarations.pxi"

cdef dict METHODS = {"ml": SK_ML, "css": SK_CSS, "uss": SK_USS}

# Of any one factor. Far beyond a real season, yet the lags of all factors add up within a C int.
cdef int LONGEST_LAG = 1 << 20


cdef int interrupted() noexcept with gil:
    # A handler's exception stays set, and `check` raises it once the C code has returned.
    return PyErr_CheckSignals() != 0


cdef int check(int status) except -1:
    if status == SK_INTERRUPTED:
        return -1
    if status == SK_NO_MEMORY:
        raise MemoryError("Not enough memory for this model. Lower its orders or its period.")
    return status


cdef double *allocate(Py_ssize_t count) except NULL:
    """Return room for so many values, which PyMem_Free gives back."""
    cdef double *memory = <double *> PyMem_Malloc((count + 1) * sizeof(double))
    if not memory:
        check(SK_NO_MEMORY)
    return memory


include "_arma_series.pxi"
include "_arma_kalman.pxi"
include "_arma_tape.pxi"
