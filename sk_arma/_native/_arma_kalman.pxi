# The Kalman filter. A part of _arma.pyx.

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


cdef class Increments:
    """The last change in a long state's covariance, from its start on. See src/arma/increments.c."""

    cdef double[:, ::1] table  # the effect, the first row before, the mix, the rows and the weights
    cdef sk_increments d

    def __cinit__(self, ar, int r, int room, int waiting):
        if not (len(ar) <= r and 0 < room <= r and 0 <= waiting <= r):
            raise ValueError("The state must be as long as the polynomials, and as the rank.")
        table = np.zeros((3 + 2 * room, r + 1))
        table[0, : len(ar)] = ar
        self.table, self.d.room, self.d.waiting = table, room, waiting
        self.d.effect, self.d.before = &self.table[0, 0], &self.table[1, 0]
        self.d.mix, self.d.rows = &self.table[2, 0], &self.table[3, 0]
        self.d.weights = &self.table[3 + room, 0]

    @property
    def rank(self):
        return self.d.rank

    def is_worth(self, Py_ssize_t steps):
        """Tell whether so many steps repay it. While it waits, the state is not whole without it."""
        return self.d.waiting > 0 or steps >= self.d.rank

    def copy(self):
        cdef Increments twin = Increments((), self.table.shape[1] - 1, self.d.room, self.d.waiting)
        twin.table[...] = self.table
        twin.d.rank, twin.d.has_begun = self.d.rank, self.d.has_begun
        twin.d.steps, twin.d.kind = self.d.steps, self.d.kind
        return twin


def kalman(const double[::1] ar not None, const double[::1] shock not None,
           double[::1] mean not None, double[:, ::1] covariance not None,
           double[:, ::1] diffuse not None, const double[::1] y not None, bint avx2,
           bint settled=False, double[:, ::1] companions=None, double[:, ::1] columns=None,
           double[:, ::1] gains=None, Increments increments=None):
    """Filter `y`, moving the state on in place.

    Return (predictions, variances, diffuse rows left, whether the covariance has settled, and the
    increments if they still hold). The last four arguments are written to, as arma.h describes.
    """
    cdef Py_ssize_t r = ar.shape[0], n = y.shape[0], first = 0, steps, taken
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
    if increments is not None and increments.table.shape[1] != r + 1:
        raise ValueError("The increments do not match the state.")
    state.n_diffuse = diffuse.shape[0]
    if increments is not None and increments.d.waiting:
        roomy = np.zeros((state.n_diffuse + min(increments.d.waiting, n), r + 1))
        roomy[: state.n_diffuse] = diffuse
        diffuse = roomy
    state.companions = &companions[0, 0] if state.k else NULL
    state.mean = &mean[0]
    state.covariance = &covariance[0, 0]
    state.diffuse = &diffuse[0, 0] if diffuse.shape[0] else NULL
    result = np.empty(2 * n + 2 * r + 2)
    cdef double[::1] out = result
    while first < n:  # in pieces, so that Ctrl-C is heard
        taken = r if increments is None else 2 * increments.d.room
        steps = min(n - first, 16 + 200_000_000 // (r * taken + 20))
        state.columns = &columns[first, 0] if state.k else NULL
        state.gains = &gains[first, 0] if gains is not None else NULL
        if increments is None:
            with nogil:
                sk_kalman(avx2, &ar[0], &shock[0], &state, &y[first], steps, &out[first],
                          &out[n + first], &out[2 * n])
        else:
            with nogil:
                taken = sk_kalman_increments(avx2, &ar[0], &shock[0], &state, &increments.d, &y[first],
                                             steps, &out[first], &out[n + first], &out[2 * n])
            if taken < steps:
                steps, increments = taken, None
        first += steps
        if interrupted():
            check(SK_INTERRUPTED)
    left = np.asarray(diffuse[: state.n_diffuse]).copy() if state.n_diffuse else np.empty((0, r + 1))
    return result[:n], result[n : 2 * n], left, bool(state.settled), increments
