/* Starting values, in a fixed sequence, so that more starts never give a worse fit. */
#ifndef SK_STARTS_H
#define SK_STARTS_H

#include "objective.h"

/* One column of Hannan and Rissanen's regression. */
typedef struct {
    const double *source; /* the series or its shocks */
    int lag;
    int target; /* the coefficient that it estimates */
} lagged;

/* The head of the differenced series, and the workspace in which starts are made from it. */
typedef struct {
    const double *series; /* (n) */
    lagged *columns;      /* (n_arma + 1) the regressors, then the response; owns the memory */
    double *shocks;       /* (n) residuals of a long autoregression */
    double *trials;       /* (2, n_coefficients) */
    double *work;         /* (n + (n_arma + 1)^2) */
    int n;
} pilot;

int sk_pilot_open(pilot *s, const objective *o, const sk_starts *starts);
void sk_pilot_close(pilot *s);

/* Write start number `index` as a coefficient vector: Hannan and Rissanen's estimate, then
 * nearly cancelling roots as far as the orders allow, then zeros, then seeded random points.
 * Each period that has both an AR and an MA factor adds one start of the second kind. */
void sk_generate_start(const pilot *s, const objective *o, int index, double *coefficients);

#endif
