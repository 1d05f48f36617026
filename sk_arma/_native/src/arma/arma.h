/* The exact Gaussian likelihood of a seasonal ARMA regression, its optimiser and its filter.
 *
 * Signs: y[t] = ar[0] y[t-1] + ... + e[t] + ma[0] e[t-1] + ...
 * Variances are in units of the variance of e.
 *
 * With seasonal periods s1, s2, ... the model of the regression's errors z is
 *
 *     phi(B) Phi1(B^s1) Phi2(B^s2) ... z[t] = theta(B) Theta1(B^s1) Theta2(B^s2) ... e[t].
 *
 * Each of those polynomials is a factor. The periods may come in any order, divide one another
 * or be equal.
 */
#ifndef SK_ARMA_H
#define SK_ARMA_H

#include "lanes.h"

enum { SK_ML, SK_CSS, SK_USS };
enum { SK_OK, SK_ITERATION_LIMIT, SK_NO_VALID_START, SK_NO_MEMORY, SK_INTERRUPTED, SK_IMPRECISE };

/* A bound lets a problem be a plain value that needs no allocation. Data by the minute have four
 * periods (hour, day, week and year), and this is twice that. */
enum { SK_MAX_PERIODS = 8, SK_MAX_FACTORS = 2 + 2 * SK_MAX_PERIODS };

/* Factors are numbered in pairs, AR then MA: phi, theta, Phi1, Theta1, Phi2, Theta2, ... */
enum { SK_AR, SK_MA, SK_FIRST_SEASONAL };

/* A coefficient vector is the factors' in that order, then the k regressors'. */
typedef struct {
    const double *y; /* (n), scaled to about unit variance */
    const double *x; /* (n, k) */
    ptrdiff_t n;
    int k;
    int gaps;            /* y holds NaN, so it comes undifferenced, with `delta` */
    const double *delta; /* (n_delta + 1) differencing polynomial, from its leading 1 */
    int n_delta;
    int n_factors;               /* 2, and 2 more for each period */
    int order[SK_MAX_FACTORS];   /* (n_factors) how many coefficients each has */
    int spacing[SK_MAX_FACTORS]; /* (n_factors) steps between its lags: 1, or its period */
    const double *fixed; /* a coefficient vector: NaN where free */
    int method;
    int avx2;
    int (*interrupted)(void); /* asked every few milliseconds of work */
} sk_problem;

typedef struct {
    const double *given; /* (n_given, coefficients), tried first */
    int n_given;
    int n_generated;
    const double *pilot; /* (n_pilot) the differenced series without gaps, for generated starts */
    ptrdiff_t n_pilot;
    double tolerance; /* stop when a step promises less log-likelihood than this */
} sk_starts;

typedef struct {
    double squares; /* sum of squared standardised innovations */
    double log_det; /* sum of the logarithms of their variances */
    ptrdiff_t count;
} sk_sums;

/* Minimise from every start, and write the best coefficients. Returns a status. */
int sk_fit(const sk_problem *problem, const sk_starts *starts, double *coefficients, sk_sums *sums);

/* The sums at given coefficients. SK_NO_VALID_START means that they are not stationary. */
int sk_likelihood(const sk_problem *problem, const double *coefficients, sk_sums *sums);

/* A diffuse direction whose weight on y[t] is below this share of its size has only rounding there. */
#define NEGLIGIBLE_SHARE 1e-10
/* The covariance is frozen once a step changes it, relatively, by a few units in the last place. */
#define SETTLED_SHARE 1e-15

/* The Kalman filter's state before an observation. Each row of length r + 1 ends in a zero. */
typedef struct {
    int r;
    double *mean;       /* (r + 1) */
    double *covariance; /* (r + 1, r + 1), upper triangle */
    double *diffuse;    /* (n_diffuse, r + 1) directions that no observation has pinned yet */
    int n_diffuse;
    int settled; /* the covariance has stopped changing, until a value is missing */
    /* Optional: k more series that go through the same steps, and are missing where y is. */
    int k;
    double *companions; /* (k, r + 1) their states */
    double *columns;    /* (n, k) their values, which are replaced by their errors of prediction */
    double *gains;      /* (n, r) if not NULL, receives each step's gain; at a gap, the covariance's first row */
} sk_state;

/* Write the stationary covariance, upper triangle, with rows `stride` apart. Returns a status. */
int sk_stationary_covariance(const double *ar, int p, const double *ma, int q, double *covariance,
                             int stride);

/* Predict each y[t] from those before it; NaN in y is missing, and NaN out is not predictable.
 * ar (r) includes the differences, shock (r) is 1, ma..., and work has 2 (r + 1) doubles.
 * Returns SK_IMPRECISE if rounding errors have swamped the covariance. */
int sk_kalman(int avx2, const double *ar, const double *shock, sk_state *state, const double *y,
              ptrdiff_t n, double *mean, double *variance, double *work);

/* The last change in the covariance, as rows' weights rows. See increments.c. */
typedef struct {
    int room, rank;  /* room <= r */
    int has_begun;   /* whether a value has been seen */
    int waiting;     /* steps from then on that only pin the differences */
    ptrdiff_t steps; /* taken after those */
    int kind;        /* of the last step */
    double *rows;    /* (room, r + 1) */
    double *weights; /* (room, room) */
    double *mix;     /* (room) the weights times the rows' first elements */
    double *before;  /* (r + 1) the covariance's first row before that step */
    double *effect;  /* (r) of that step's value; at the start, the AR part without the differences */
} sk_increments;

/* The same filter, from a stationary start with no diffuse rows, or from where it left off.
 * While it is waiting, `diffuse` must have room for one more row a step. It stops where the rank would
 * pass its room, and returns the number of steps taken. work has 2 (r + 1) doubles. */
ptrdiff_t sk_kalman_increments(int avx2, const double *ar, const double *shock, sk_state *state,
                               sk_increments *increments, const double *y, ptrdiff_t n, double *mean,
                               double *variance, double *work);

/* A run of the filter, recorded so that other series can be put through it. See precision.c. */
typedef struct {
    ptrdiff_t n;
    int r;
    const double *ar;          /* (r) */
    const double *gains;       /* (n, r) */
    const double *weights;     /* (n) one over each innovation's deviation; 0 where there is none */
    const unsigned char *seen; /* (n) */
} sk_tape;

/* white (n) = W x. work has r + 1 doubles. */
int sk_whiten(int avx2, const sk_tape *w, const double *x, double *white, double *work);

/* Pattern (j, t) is zero before step t, and then 1, rates[j], rates[j]^2, ...
 * out (k, n) is the product of each whitened pattern with `white`. work has r doubles.
 * If `revisions` (n) is not NULL, it receives at each gap what later innovations add to its prediction. */
int sk_correlate(int avx2, const sk_tape *w, const double *white, const double *rates, int k, double *out,
                 double *revisions, double *work);

/* out (k, n) is each whitened pattern's sum of squares. work has r (r + 3 + k) doubles. */
void sk_pattern_squares(const sk_tape *w, const double *rates, int k, double *out, double *work);

#endif
