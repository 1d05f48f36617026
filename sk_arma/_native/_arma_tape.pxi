# A recorded run of the filter. A part of _arma.pyx.

cdef class Tape:
    """The recorded gains of a run of `kalman`. See src/arma/precision.c."""

    cdef object arrays  # which `tape` points into
    cdef sk_tape tape
    cdef bint avx2

    def __cinit__(self, const double[::1] ar not None, const double[:, ::1] gains not None,
                  const double[::1] weights not None, const unsigned char[::1] seen not None,
                  bint avx2):
        if not (0 < ar.shape[0] == gains.shape[1]
                and 0 < gains.shape[0] == weights.shape[0] == seen.shape[0]):
            raise ValueError("There must be a gain, a weight and a flag for each step.")
        self.arrays, self.avx2 = (ar, gains, weights, seen), avx2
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
            sk_whiten(self.avx2, &self.tape, &x[0], &out[0], &out[n])
        return result[:n]

    def correlate(self, const double[::1] white not None, const double[::1] rates not None):
        """Return the product of `white` with each whitened pattern, by rate and start."""
        cdef Py_ssize_t n = self.tape.n, k = rates.shape[0]
        if white.shape[0] != n or k == 0:
            raise ValueError("white must have a value for each step, and there must be a rate.")
        result = np.empty(k * n + self.tape.r)
        cdef double[::1] out = result
        with nogil:
            sk_correlate(self.avx2, &self.tape, &white[0], &rates[0], k, &out[0], NULL, &out[k * n])
        return result[: k * n].reshape(k, n)

    def revisions(self, const double[::1] white not None):
        """Return what the innovations `white` after each gap add to its prediction."""
        cdef Py_ssize_t n = self.tape.n
        if white.shape[0] != n:
            raise ValueError("white must have a value for each step.")
        result = np.empty(n + self.tape.r)
        cdef double[::1] out = result
        with nogil:
            sk_correlate(self.avx2, &self.tape, &white[0], NULL, 0, NULL, &out[0], &out[n])
        return result[:n]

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
                const double[:, ::1] squares not None, tuple limits not None, Py_ssize_t spare,
                Py_ssize_t most):
        """Return the patterns that sk_propose picks, as ``kind * n + start``, and each whitened.

        The rows of `kinds` are the rates and the handicaps. `limits` is the end of sk_scan.
        """
        cdef Py_ssize_t count, n = self.tape.n, k = known.shape[0]
        if not (residuals.shape[0] == known.shape[1] == bonus.shape[0] == n and 0 < most < spare
                and kinds.shape[0] == 2 and 0 < kinds.shape[1] == squares.shape[0]
                and squares.shape[1] == n):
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
        scan.squares, scan.avx2 = &squares[0, 0], self.avx2
        scan.threshold, scan.spanned, scan.least_spread, scan.normal_median = limits
        with nogil:
            count = sk_propose(&self.tape, &scan, most, &places[0], &columns[0, 0])
        if count < 0:
            check(SK_NO_MEMORY)
        return found[:count].tolist(), whites[:count]
