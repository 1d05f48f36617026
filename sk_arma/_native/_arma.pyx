# cython: boundscheck=False, wraparound=False
"""Bindings of the ARMA likelihood, its optimiser and the Kalman filter. See src/arma/arma.h."""

from libc.stdint cimport int64_t

import numpy as np

cdef extern from "Python.h":
    int PyErr_CheckSignals()

cdef extern from "arma/polynomial.h":
    enum:
        SK_MAX_ORDER

cdef extern from "arma/arma.h" nogil:
    enum:
        SK_ML, SK_CSS, SK_USS
    enum:
        SK_OK, SK_ITERATION_LIMIT, SK_NO_VALID_START, SK_NO_MEMORY, SK_INTERRUPTED
    enum:
        SK_MAX_PERIODS, SK_MAX_FACTORS
    enum:
        SK_AR, SK_MA, SK_FIRST_SEASONAL

    ctypedef struct sk_problem:
        const double *y
        const double *x
        Py_ssize_t n
        int k
        int gaps
        const double *delta
        int n_delta
        int n_factors
        int order[SK_MAX_FACTORS]
        int spacing[SK_MAX_FACTORS]
        const double *fixed
        int method
        int for_ranking
        int avx2
        int (*interrupted)() noexcept nogil

    ctypedef struct sk_starts:
        const double *given
        int n_given
        int n_generated
        const double *pilot
        Py_ssize_t n_pilot
        double tolerance

    ctypedef struct sk_sums:
        double squares
        double log_det
        Py_ssize_t count

    ctypedef struct sk_state:
        int r
        double *mean
        double *covariance
        double *diffuse
        int n_diffuse
        int settled
        int k
        double *companions
        double *columns
        double *gains

    ctypedef struct sk_tape:
        Py_ssize_t n
        int r
        const double *ar
        const double *gains
        const double *weights
        const unsigned char *seen

    int sk_fit(const sk_problem *, const sk_starts *, double *, sk_sums *)
    int sk_likelihood(const sk_problem *, const double *, sk_sums *)
    int sk_stationary_covariance(const double *, int, const double *, int, double *, int)
    int sk_kalman(int, const double *, const double *, sk_state *, const double *, Py_ssize_t,
                  double *, double *, double *)
    void sk_whiten(const sk_tape *, const double *, double *, double *)
    void sk_correlate(const sk_tape *, const double *, const double *, int, double *, double *)
    void sk_pattern_squares(const sk_tape *, const double *, int, double *, double *)

cdef extern from "arma/scan.h" nogil:
    ctypedef struct sk_scan:
        double *residuals
        double *basis
        double *bonus
        Py_ssize_t n_known
        Py_ssize_t spare
        int n_kinds
        const double *rates
        const double *handicaps
        double threshold
        double spanned
        double least_spread
        double normal_median

    Py_ssize_t sk_propose(const sk_tape *, sk_scan *, Py_ssize_t, int64_t *, double *)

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


cdef class Series:
    """A series, its regressors and its seasonal periods, ready to be fitted at any orders.

    With `gaps`, `y` and `X` come undifferenced and `delta` is the differencing polynomial.
    `pilot` is the differenced series without gaps, from which starts are made.

    The `orders` of a fit are ``(p, q, P1, Q1, P2, Q2, ...)``, with a pair for each of `periods`.
    Its coefficients are those factors', in that order, and then the regressors'. A period of 0
    stands for no season, and takes only the orders (0, 0).
    """

    cdef const double[::1] y, delta, pilot
    cdef const double[:, ::1] X
    cdef sk_problem problem

    def __cinit__(self, const double[::1] y not None, const double[:, ::1] X not None,
                  const double[::1] delta not None, bint gaps, const double[::1] pilot not None,
                  tuple periods not None, bint avx2, bint for_ranking=False):
        if y.shape[0] == 0 or pilot.shape[0] == 0 or X.shape[0] != y.shape[0]:
            raise ValueError("y and pilot must hold values, and X a row for each of y's.")
        if not 0 < delta.shape[0] < LONGEST_LAG:
            raise ValueError("delta is out of range.")
        if len(periods) > SK_MAX_PERIODS:
            raise ValueError(f"There can be at most {SK_MAX_PERIODS} periods; got {len(periods)}.")
        cdef int period, f = SK_FIRST_SEASONAL
        self.problem.spacing[SK_AR] = self.problem.spacing[SK_MA] = 1
        for period in periods:
            if not 0 <= period < LONGEST_LAG:
                raise ValueError(f"Each period must be from 0 to {LONGEST_LAG - 1}; got {period}.")
            self.problem.spacing[f + SK_AR] = self.problem.spacing[f + SK_MA] = period
            f += 2
        self.problem.n_factors = f
        self.y, self.X, self.delta, self.pilot = y, X, delta, pilot
        self.problem.y = &y[0]
        self.problem.x = &X[0, 0] if X.shape[1] else &y[0]
        self.problem.n = y.shape[0]
        self.problem.k = X.shape[1]
        self.problem.gaps = gaps
        self.problem.delta = &delta[0]
        self.problem.n_delta = delta.shape[0] - 1 if gaps else 0
        self.problem.for_ranking = for_ranking
        self.problem.avx2 = avx2
        self.problem.interrupted = interrupted

    cdef int pose(self, sk_problem *problem, orders, method, Py_ssize_t size) except -1:
        """Fill in `problem` for these orders, and check that it has `size` coefficients."""
        problem[0] = self.problem
        problem.method = METHODS[method]
        cdef tuple given = tuple(orders)
        if len(given) != problem.n_factors:
            raise ValueError(
                f"There must be {problem.n_factors} orders, p and q and a pair for each period; "
                f"got {len(given)}."
            )
        cdef int f, order
        for f in range(problem.n_factors):
            order = given[f]
            if not 0 <= order <= SK_MAX_ORDER:
                raise ValueError(f"Each order must be from 0 to {SK_MAX_ORDER}.")
            if order and not 0 < order * problem.spacing[f] < LONGEST_LAG:
                raise ValueError("Seasonal orders need a period in range.")
            problem.order[f] = order
            size -= order
        if size != problem.k:
            raise ValueError("There must be one coefficient for each lag and each regressor.")
        return 0

    def fit(self, orders, const double[::1] fixed not None, method,
            const double[:, ::1] given, int n_generated, double tolerance):
        """Return (coefficients, squares, log_det, count, converged), or None if no start is valid."""
        cdef sk_problem problem
        cdef sk_starts starts
        cdef sk_sums sums
        cdef double spare = 0
        cdef int status
        cdef Py_ssize_t size = fixed.shape[0]
        self.pose(&problem, orders, method, size)
        if given is not None and given.shape[1] != size:
            raise ValueError("Each start must have one value for each coefficient.")
        coefficients = np.empty(size)
        cdef double[::1] out = coefficients
        problem.fixed = &fixed[0] if size else &spare
        starts.n_given = 0 if given is None else given.shape[0]
        starts.given = &given[0, 0] if starts.n_given and size else &spare
        starts.n_generated = n_generated
        starts.pilot = &self.pilot[0]
        starts.n_pilot = self.pilot.shape[0]
        starts.tolerance = tolerance
        with nogil:
            status = sk_fit(&problem, &starts, &out[0] if size else &spare, &sums)
        if check(status) == SK_NO_VALID_START:
            return None
        return coefficients, sums.squares, sums.log_det, sums.count, status == SK_OK

    def sums(self, orders, const double[::1] coefficients not None, method="ml"):
        """Return (squares, log_det, count), or None where the model is not stationary."""
        cdef sk_problem problem
        cdef sk_sums sums
        cdef double spare = 0
        cdef int status
        self.pose(&problem, orders, method, coefficients.shape[0])
        with nogil:
            status = sk_likelihood(
                &problem, &coefficients[0] if coefficients.shape[0] else &spare, &sums
            )
        return None if check(status) else (sums.squares, sums.log_det, sums.count)


def stationary_covariance(const double[::1] ar not None, const double[::1] ma not None, int r):
    """Return the state's covariance as an upper triangle (r + 1, r + 1), or None if it has none."""
    cdef int p = ar.shape[0], q = ma.shape[0], status
    if not max(ar.shape[0], ma.shape[0] + 1) <= r < LONGEST_LAG:
        raise ValueError("The state must be as long as the polynomials.")
    covariance = np.zeros((r + 1, r + 1))
    cdef double[:, ::1] out = covariance
    with nogil:
        status = sk_stationary_covariance(
            &ar[0] if p else NULL, p, &ma[0] if q else NULL, q, &out[0, 0], r + 1
        )
    return None if check(status) else covariance


def kalman(const double[::1] ar not None, const double[::1] shock not None,
           double[::1] mean not None, double[:, ::1] covariance not None,
           double[:, ::1] diffuse not None, const double[::1] y not None, bint avx2,
           bint settled=False, double[:, ::1] companions=None, double[:, ::1] columns=None,
           double[:, ::1] gains=None):
    """Filter `y`, moving the state on in place.

    Return (predictions, variances, diffuse rows left, whether the covariance has settled).
    The last three arguments are written to, as sk_state describes.
    """
    cdef Py_ssize_t r = ar.shape[0], n = y.shape[0], first = 0, steps
    if r == 0 or shock.shape[0] != r or not (
        mean.shape[0] == covariance.shape[0] == covariance.shape[1] == diffuse.shape[1] == r + 1
    ):
        raise ValueError("The state does not match the polynomials.")
    cdef sk_state state
    state.r = r
    state.settled = settled
    state.k = 0 if companions is None else companions.shape[0]
    if state.k and not (
        columns is not None and (columns.shape[0], columns.shape[1]) == (n, state.k)
        and companions.shape[1] == r + 1
    ):
        raise ValueError("The companions do not match the state and the series.")
    if gains is not None and (gains.shape[0], gains.shape[1]) != (n, r):
        raise ValueError("gains must have a row for each value, as long as the state.")
    state.companions = &companions[0, 0] if state.k else NULL
    state.mean = &mean[0]
    state.covariance = &covariance[0, 0]
    state.n_diffuse = diffuse.shape[0]
    state.diffuse = &diffuse[0, 0] if state.n_diffuse else NULL
    result = np.empty(2 * n + 2 * r + 2)
    cdef double[::1] out = result
    while first < n:  # in pieces, so that Ctrl-C is heard
        steps = min(n - first, 16 + 200_000_000 // (r * r + 20))
        state.columns = &columns[first, 0] if state.k else NULL
        state.gains = &gains[first, 0] if gains is not None else NULL
        with nogil:
            sk_kalman(avx2, &ar[0], &shock[0], &state, &y[first], steps, &out[first],
                      &out[n + first], &out[2 * n])
        first += steps
        if interrupted():
            check(SK_INTERRUPTED)
    return result[:n], result[n : 2 * n], state.n_diffuse, bool(state.settled)


cdef class Tape:
    """The recorded gains of a run of `kalman`. See src/arma/precision.c."""

    cdef object arrays  # which `tape` points into
    cdef sk_tape tape

    def __cinit__(self, const double[::1] ar not None, const double[:, ::1] gains not None,
                  const double[::1] weights not None, const unsigned char[::1] seen not None):
        if not (0 < ar.shape[0] == gains.shape[1]
                and 0 < gains.shape[0] == weights.shape[0] == seen.shape[0]):
            raise ValueError("There must be a gain, a weight and a flag for each step.")
        self.arrays = ar, gains, weights, seen
        self.tape.n, self.tape.r = gains.shape[0], ar.shape[0]
        self.tape.ar, self.tape.gains = &ar[0], &gains[0, 0]
        self.tape.weights, self.tape.seen = &weights[0], &seen[0]

    def whiten(self, const double[::1] x not None):
        """Return the standardised innovations of a series."""
        cdef Py_ssize_t n = self.tape.n
        if x.shape[0] != n:
            raise ValueError("x must have a value for each step.")
        result = np.empty(n + self.tape.r + 1)
        cdef double[::1] out = result
        with nogil:
            sk_whiten(&self.tape, &x[0], &out[0], &out[n])
        return result[:n]

    def correlate(self, const double[::1] white not None, const double[::1] rates not None):
        """Return the product of `white` with each whitened pattern, by rate and start."""
        cdef Py_ssize_t n = self.tape.n, k = rates.shape[0]
        if white.shape[0] != n or k == 0:
            raise ValueError("white must have a value for each step, and there must be a rate.")
        result = np.empty(k * n + self.tape.r)
        cdef double[::1] out = result
        with nogil:
            sk_correlate(&self.tape, &white[0], &rates[0], k, &out[0], &out[k * n])
        return result[: k * n].reshape(k, n)

    def squares(self, const double[::1] rates not None):
        """Return the sum of squares of each whitened pattern, by rate and start."""
        cdef Py_ssize_t n = self.tape.n, k = rates.shape[0], r = self.tape.r
        if k == 0:
            raise ValueError("There must be a rate.")
        result = np.empty(k * n + r * (r + 3 + k))
        cdef double[::1] out = result
        with nogil:
            sk_pattern_squares(&self.tape, &rates[0], k, &out[0], &out[k * n])
        return result[: k * n].reshape(k, n)

    def propose(self, const double[::1] residuals not None, const double[:, ::1] known not None,
                const double[::1] bonus not None, const double[:, ::1] kinds not None,
                tuple limits not None, Py_ssize_t spare, Py_ssize_t most):
        """Return the patterns that sk_propose picks, as ``kind * n + start``, and each whitened.

        The rows of `kinds` are the rates and the handicaps. `limits` is the end of sk_scan.
        """
        cdef Py_ssize_t count, n = self.tape.n, k = known.shape[0]
        if not (residuals.shape[0] == known.shape[1] == bonus.shape[0] == n and 0 < most < spare
                and kinds.shape[0] == 2 and kinds.shape[1]):
            raise ValueError("There must be a value for each step, a kind, and room for a pattern.")
        found, whites = np.empty(most, dtype=np.int64), np.empty((most, n))
        cdef int64_t[::1] places = found
        cdef double[:, ::1] columns = whites, work = np.empty((2 + k + most, n))
        work[0, :], work[1, :] = residuals, bonus
        work[2 : 2 + k, :] = known
        cdef sk_scan scan
        scan.residuals, scan.bonus, scan.basis = &work[0, 0], &work[1, 0], &work[2, 0]
        scan.n_known, scan.spare, scan.n_kinds = k, spare, kinds.shape[1]
        scan.rates, scan.handicaps = &kinds[0, 0], &kinds[1, 0]
        scan.threshold, scan.spanned, scan.least_spread, scan.normal_median = limits
        with nogil:
            count = sk_propose(&self.tape, &scan, most, &places[0], &columns[0, 0])
        if count < 0:
            check(SK_NO_MEMORY)
        return found[:count].tolist(), whites[:count]
