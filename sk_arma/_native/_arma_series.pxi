# The likelihood of a series and its fits. A part of _arma.pyx.

cpdef tuple concentrated(double squares, double log_det, Py_ssize_t count, double constant,
                         Py_ssize_t observed):
    """Return the log-likelihood at the best variance, that variance, and the values counted.

    Each value adds `constant` to the deviance. Any beyond the `observed` were filled in, and are no
    evidence.
    """
    cdef double variance = squares / count
    if count > observed:
        log_det, count = log_det * observed / count, observed
    return -0.5 * (count * (log(variance) + constant) + log_det), variance, count


cdef int write_smaller_fits(tuple orders, dict fits, type candidate, Py_ssize_t size,
                            double *rows) except -1:
    """Write the rows of `smaller_fits`, which are at most one for each factor. Return how many."""
    cdef const double[::1] values
    cdef Py_ssize_t f, j, place = -1
    cdef list found = [], smaller = list(orders)
    for f in range(len(orders)):
        if not orders[f]:
            continue
        place += orders[f]
        smaller[f] = orders[f] - 1
        fit = fits.get(tuple(smaller))
        smaller[f] = orders[f]
        if type(fit) is candidate:
            found.append((-fit.loglik, place, fit.coefficients))
    found.sort()  # no two have the same place
    for _, place, values in found:
        if values.shape[0] != size - 1 or not 0 <= place < size:
            raise ValueError("Each smaller fit must have one coefficient fewer.")
        for j in range(size - 1):
            rows[j + (j >= place)] = values[j]
        rows[place] = 0
        rows += size
    return len(found)


def smaller_fits(tuple orders not None, dict fits not None, type candidate not None,
                 Py_ssize_t size):
    """Return a row for each `candidate` among `fits` that lacks the last term of one factor.

    It has `size` coefficients, with a zero in the place of that term. The best comes first.
    """
    result = np.empty((len(orders) + 1, size))
    cdef double[:, ::1] rows = result
    return result[: write_smaller_fits(orders, fits, candidate, size, &rows[0, 0]) if size else 0]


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
                  tuple periods not None, bint avx2):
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
        self.problem.avx2 = avx2
        self.problem.interrupted = interrupted

    cdef Py_ssize_t pose(self, sk_problem *problem, orders, method) except -1:
        """Fill in `problem` for these orders, and return how many coefficients it has."""
        problem[0] = self.problem
        problem.method = METHODS[method]
        cdef tuple given = tuple(orders)
        if len(given) != problem.n_factors:
            raise ValueError(
                f"There must be {problem.n_factors} orders, p and q and a pair for each period; "
                f"got {len(given)}."
            )
        cdef int f, order
        cdef Py_ssize_t size = problem.k
        for f in range(problem.n_factors):
            order = given[f]
            if not 0 <= order <= SK_MAX_ORDER:
                raise ValueError(f"Each order must be from 0 to {SK_MAX_ORDER}.")
            if order and not 0 < order * problem.spacing[f] < LONGEST_LAG:
                raise ValueError("Seasonal orders need a period in range.")
            problem.order[f] = order
            size += order
        return size

    cdef tuple solve(self, sk_problem *problem, Py_ssize_t size, const double *given, int n_given,
                     int n_generated, double tolerance):
        """Fit a posed problem, and return what `fit` does."""
        cdef sk_starts starts
        cdef sk_sums sums
        cdef double spare = 0
        cdef int status
        coefficients = np.empty(size)
        cdef double[::1] out = coefficients
        starts.given, starts.n_given = given if n_given and size else &spare, n_given
        starts.n_generated, starts.tolerance = n_generated, tolerance
        starts.pilot, starts.n_pilot = &self.pilot[0], self.pilot.shape[0]
        with nogil:
            status = sk_fit(problem, &starts, &out[0] if size else &spare, &sums)
        if check(status) == SK_NO_VALID_START:
            return None
        return coefficients, sums.squares, sums.log_det, sums.count, status == SK_OK

    def fit(self, orders, const double[::1] fixed not None, method,
            const double[:, ::1] given, int n_generated, double tolerance):
        """Return (coefficients, squares, log_det, count, converged), or None if no start is valid."""
        cdef sk_problem problem
        cdef double spare = 0
        cdef Py_ssize_t size = fixed.shape[0], n_given = 0 if given is None else given.shape[0]
        if self.pose(&problem, orders, method) != size:
            raise ValueError("There must be one coefficient for each lag and each regressor.")
        if given is not None and given.shape[1] != size:
            raise ValueError("Each start must have one value for each coefficient.")
        problem.fixed = &fixed[0] if size else &spare
        cdef const double *rows = &given[0, 0] if n_given and size else NULL
        return self.solve(&problem, size, rows, n_given, n_generated, tolerance)

    def fit_grid(self, dict wanted not None, dict fits not None, double tolerance,
                 type candidate not None, double constant, Py_ssize_t observed):
        """Fit the `wanted` orders in turn, and add each to `fits` as a `candidate`, or None.

        Each starts from `smaller_fits`, and from as many generated starts as `wanted` gives it.
        The last two arguments are as in `concentrated`.
        """
        cdef sk_problem problem
        cdef Py_ssize_t j, size, n_given
        cdef double *fixed
        for orders, n_generated in wanted.items():
            if interrupted():  # a small fit never asks
                check(SK_INTERRUPTED)
            size = self.pose(&problem, orders, "ml")
            problem.fixed = fixed = allocate((problem.n_factors + 1) * size)
            try:
                for j in range(size):
                    fixed[j] = NAN
                n_given = write_smaller_fits(orders, fits, candidate, size, fixed + size)
                found = self.solve(&problem, size, fixed + size, n_given, n_generated, tolerance)
            finally:
                PyMem_Free(fixed)
            if found is None:
                fits[orders] = None
                continue
            loglik, variance, count = concentrated(found[1], found[2], found[3], constant, observed)
            fits[orders] = candidate(orders, found[0], loglik, variance, count, size + 1, found[4])

    def sums(self, orders, const double[::1] coefficients not None, method="ml"):
        """Return (squares, log_det, count), or None where the model is not stationary."""
        cdef sk_problem problem
        cdef sk_sums sums
        cdef double spare = 0
        cdef int status
        if self.pose(&problem, orders, method) != coefficients.shape[0]:
            raise ValueError("There must be one coefficient for each lag and each regressor.")
        with nogil:
            status = sk_likelihood(
                &problem, &coefficients[0] if coefficients.shape[0] else &spare, &sums
            )
        return None if check(status) else (sums.squares, sums.log_det, sums.count)
