# What _arma.pyx uses of the C headers.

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

    ctypedef struct sk_increments:
        int room
        int rank
        int has_begun
        int waiting
        Py_ssize_t steps
        int kind
        double *rows
        double *weights
        double *mix
        double *before
        double *effect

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
    Py_ssize_t sk_kalman_increments(int, const double *, const double *, sk_state *, sk_increments *,
                                    const double *, Py_ssize_t, double *, double *, double *)
    int sk_whiten(int, const sk_tape *, const double *, double *, double *)
    int sk_correlate(int, const sk_tape *, const double *, const double *, int, double *, double *,
                     double *)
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
        const double *squares
        int avx2
        double threshold
        double spanned
        double least_spread
        double normal_median

    Py_ssize_t sk_propose(const sk_tape *, sk_scan *, Py_ssize_t, int64_t *, double *)
