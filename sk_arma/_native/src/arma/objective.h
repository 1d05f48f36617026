/* Minus the log-likelihood as a function of unconstrained parameters, with its derivatives. */
#ifndef SK_OBJECTIVE_H
#define SK_OBJECTIVE_H

#include "arma.h"
#include "schur.h"

#define BLOCK 256 /* steps filtered at a time, so that memory does not grow with the series */

/* Four parameter vectors. Lane 0 of group 0 is the point itself; each other lane moves one
 * parameter by a small step. */
typedef struct {
    schur filter;
    lanes *coefficients; /* (n_coefficients) */
    int column[LANES];   /* the regressor whose coefficient each lane moves; 0 if it moves none */
    int moves_regressor; /* whether any lane does */
    lanes *errors;       /* (p + BLOCK) the series less its regression, after p earlier values */
    lanes *white;        /* (BLOCK + width + 1) innovations; (n) for a series with gaps */
} group;

typedef struct {
    const sk_problem *problem;
    int n_arma;         /* coefficients of all the factors */
    int n_coefficients; /* those and the regressors' */
    int n_free;         /* those that are not fixed: the parameters */
    int n_groups;       /* enough for n_free + 1 lanes */
    int p, q;           /* degrees of the products of the AR factors, and of the MA factors */
    int state_size;     /* with gaps, where the differences count as AR lags */
    int gaps_in_lanes;  /* whether such a series is filtered four lanes at a time */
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
    double *x, *gradient; /* (n_free) */
    double *curvature;    /* (n_free, n_free) */
} point;

/* With `raw`, every coefficient counts as fixed. Returns a status. */
int sk_objective_open(objective *o, const sk_problem *problem, int raw);
void sk_objective_close(objective *o);

SK_INLINE int is_ar(int factor) { return !(factor & 1); }

/* A factor with coefficients c is the polynomial 1 - sign (c[0] B + c[1] B^2 + ...). */
SK_INLINE int factor_sign(int factor) { return is_ar(factor) ? 1 : -1; }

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
