/* The inner loop of the search for events. Its rules are set in estimators/events/_scan.py. */
#ifndef SK_SCAN_H
#define SK_SCAN_H

#include <stdint.h>

#include "arma.h"

/* The first three arrays are overwritten. */
typedef struct {
    double *residuals; /* (n) the whitened series, less its fit by the known rows of the basis */
    double *basis;     /* (n_known + most, n) orthonormal rows, and room for one more a pattern */
    double *bonus;     /* (n) chi-squared given to a pattern that starts there; NaN where none may */
    ptrdiff_t n_known;
    ptrdiff_t spare; /* the residuals' degrees of freedom */
    int n_kinds;
    const double *rates, *handicaps; /* (n_kinds) the latter in chi-squared */
    const double *squares;           /* (n_kinds, n) of each whitened pattern */
    int avx2;
    double threshold;     /* the least statistic */
    double spanned;       /* the share of a sum of squares that only rounding leaves */
    double least_spread;  /* less noise than this is taken to be this much */
    double normal_median; /* the median size of a standard normal value */
} sk_scan;

/* Add the strongest pattern while it passes the threshold, up to `most` < spare of them. Writes
 * each as kind * n + start to found (most), and whitened to whites (most, n). Returns their
 * number, or -1 for want of memory. */
ptrdiff_t sk_propose(const sk_tape *w, sk_scan *s, ptrdiff_t most, int64_t *found, double *whites);

#endif
