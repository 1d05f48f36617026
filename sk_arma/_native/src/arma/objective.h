/* Minus the log-likelihood as a function of unconstrained parameters, with its derivatives. */
#ifndef SK_OBJECTIVE_H
#define SK_OBJECTIVE_H

#include "arma.h"
#include "schur.h"
#include "seasonal_filter.h"

#define BLOCK 256 /* steps filtered at a time, so that memory does not grow with the series */

/* Four parameter vectors. Lane 0 of group 0 is the point itself; each other lane moves one
 * parameter by a small step. */
typedef struct {
    schur filter;
    lanes *coefficients; /* (n_coefficients) */
    int column[LANES];   /* the regressor whose coefficient each lane moves; 0 if it moves none */
    int moves_regressor; /* whether any lane does */
    lanes *errors;       /* (p + BLOCK) the series less its regression, after p earlier values */
    lanes *white;        /* (BLOCK + width + 1) innovations; (n) with gaps, or (n + q) factorwise */
} group;

#define MOST_OUTLIERS 64 /* gaps that gap_outliers.h takes; their products grow as the square */

/* A gap's regressor, which is zero before step `begin` and negligible from `end` on. */
typedef struct {
    lanes *u;                     /* (length + width + 1) */
    ptrdiff_t begin, loaded, end; /* its pulse has come in whole by step `loaded` */
} column;

/* The gaps of a series that has few. Missing values at its ends are not among them. */
typedef struct {
    int count;                   /* 0 if the general filter must take this series */
    int is_early;                /* one is among the values that the differences start from */
    ptrdiff_t at[MOST_OUTLIERS]; /* (count) */
    ptrdiff_t first, length;     /* the first observed step, and how many differences follow */
    column *pulses;              /* (count) */
    lanes *series;               /* (length + width + 1) */
    lanes *factor;               /* (count + 1, count) */
} outliers;

#define TABLE_ROWS 64 /* that concentration.h filters at a time, so that they stay in the cache */

/* The regressors and then the series, as the columns of a table whose rows are whole lanes. */
typedef struct {
    int n_lanes;     /* in a row; 0 unless the regressors are concentrated out */
    schur filter;    /* the point's own, in every lane */
    lanes *rows;     /* (TABLE_ROWS + width, n_lanes) */
    lanes *pending;  /* (width, n_lanes) what those rows owe to the next */
    lanes *products; /* (n_lanes LANES, n_lanes) of the whitened columns, lower triangle */
} table;

/* The workspace of factorwise.h. Here p and q are the plain orders, and s is the period. */
typedef struct {
    int pair;          /* the AR factor of the one period that has terms; 0 if that form is not used */
    lanes *errors;     /* (n + q + p) the series less its regression, and then zeros */
    lanes *response;   /* (n + 2 q) of phi(F) / theta(F) to a pulse, and then zeros */
    lanes *columns;    /* (q, n + q) */
    lanes *states;     /* (q + 1, 2, s) */
    lanes *chi;        /* (2 s + 2 p + 1) */
    cycle_gain *gains; /* ((n + q) / s + 1) */
} factorwise;

typedef struct {
    const sk_problem *problem;
    int n_arma;         /* coefficients of all the factors */
    int n_coefficients; /* those and the regressors' */
    int n_free;         /* those neither fixed nor concentrated out: the parameters */
    int n_groups;       /* enough for n_free + 1 lanes */
    int p, q;           /* degrees of the products of the AR factors, and of the MA factors */
    int state_size;     /* with gaps, where the differences count as AR lags */
    int gaps_in_lanes;  /* whether such a series is filtered four lanes at a time */
    outliers outliers;  /* or whether its gaps are few enough to be regressors */
    table table;
    factorwise factorwise;
    int offset[SK_MAX_FACTORS + 1];  /* factor f has coefficients offset[f] to offset[f + 1] - 1 */
    int by_partials[SK_MAX_FACTORS]; /* the factor's parameters are atanh of its partials */
    int *free;                       /* (n_free) the coefficient that each parameter stands for */
    group *groups;                   /* (n_groups) */
    lanes *scratch;                  /* (schur_scratch_size) */
    lanes *gram;          /* (n_groups LANES, n_groups) cross-products of the lanes' innovations */
    double *residuals;    /* (BLOCK + k) the series less the point's regression, then its slopes */
    double *general;      /* workspace for gaps: gap_rows, and for a single lane 3 n doubles more */
    double work;          /* roughly, the multiplications in one evaluation */
    double unpolled_work; /* those done since Ctrl-C was last asked about */
    int interrupted;
    void *memory;
} objective;

typedef struct {
    double value;
    sk_sums sums;
    double *x;         /* (n_free), and then the k regressors' if they are concentrated out */
    double *gradient;  /* (n_free) */
    double *curvature; /* (n_free, n_free) */
} point;

/* With `raw`, every coefficient counts as fixed. Returns a status. */
int sk_objective_open(objective *o, const sk_problem *problem, int raw);
void sk_objective_close(objective *o);

SK_INLINE int is_ar(int factor) { return !(factor & 1); }

/* A factor with coefficients c is the polynomial 1 - sign (c[0] B + c[1] B^2 + ...). */
SK_INLINE int factor_sign(int factor) { return is_ar(factor) ? 1 : -1; }

SK_INLINE double dot(const double *a, const double *b, int n) {
    double sums[8] = {0}, total = 0; /* independent sums, which the compiler can vectorise */
    int t = 0;
    for (; t + 8 <= n; t += 8)
        for (int l = 0; l < 8; l++) sums[l] += a[t + l] * b[t + l];
    for (; t < n; t++) total += a[t] * b[t];
    for (int l = 0; l < 8; l++) total += sums[l];
    return total;
}

/* Factors given by partials are first shrunk into the stationary region. */
void sk_to_parameters(const objective *o, const double *coefficients, double *x);
void sk_to_coefficients(const objective *o, const double *x, double *coefficients);

/* Fill in the value and gradient at at->x, and on request the Gauss-Newton curvature.
 * Returns 0 where the likelihood cannot be computed. */
int sk_evaluate(int avx2, objective *o, point *at, int with_curvature);

/* Rows of state_size + 1: the covariance, the diffuse directions, and six more for the mean, the
 * polynomials and work. */
SK_INLINE size_t gap_rows(const objective *o) {
    return (size_t)o->state_size + 1 + (size_t)o->problem->n_delta + 6;
}

/* Turn one lane of the errors in g->white into standardised innovations, and set its sums, which
 * are NaN on failure. Returns the number of innovations. */
ptrdiff_t sk_general_lane(const objective *o, group *g, int lane);

#endif
