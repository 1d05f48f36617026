/* Autoregressive recursions. Signs: x[t] = ar[0] x[t-1] + ... + e[t].
 *
 * A fit of order p yields `partials` (p), the reflection coefficients with the sign of the partial
 * autocorrelations, and `variances` (p + 1), the innovation variance at each order from 0.
 */
#ifndef SK_AR_H
#define SK_AR_H

#include <stdint.h>

#include "lanes.h"

/* A reflection coefficient stays this far inside the unit circle, so a fit is always stationary. */
#define SK_MAX_PARTIAL (1.0 - 1e-14)

/* Below this share of the series' power, prediction errors are rounding and the recursion ends. */
#define SK_EXHAUSTED 1e-26

SK_INLINE double sk_clip_partial(double k) {
    return k > SK_MAX_PARTIAL ? SK_MAX_PARTIAL : k < -SK_MAX_PARTIAL ? -SK_MAX_PARTIAL : k;
}

/* v[i] -= k v[last - i] for i = 0..last, all at once: the step of Levinson's recursion. */
SK_INLINE void sk_reflect(double *v, ptrdiff_t last, double k) {
    for (ptrdiff_t i = 0, j = last; i <= j; i++, j--) {
        double low = v[i], high = v[j];
        v[i] = low - k * high;
        v[j] = high - k * low;
    }
}

/* Add x[t] x[t + lag] to sums[lag], for start <= t < stop and lag <= max_lag. x has n values. */
int sk_lagged_products(int avx2, const double *x, ptrdiff_t n, ptrdiff_t start, ptrdiff_t stop,
                       ptrdiff_t max_lag, double *sums);

/* Write x minus its mean to `centred`. Returns 0 if x is constant or not finite. */
int sk_centre(int avx2, const double *x, ptrdiff_t n, double *centred);

/* The Yule-Walker fit to autocovariances at lags 0..p. */
void sk_levinson(const double *acov, ptrdiff_t p, double *ar, double *partials, double *variances);

/* The coefficients and variances that follow from partials and the variance at order 0. */
void sk_step_up(const double *partials, ptrdiff_t p, double power, double *ar, double *variances);

/* Burg's partials from the lagged products of x, for p < n. work: 8 (p + 1) doubles.
 * Returns 0 if cancellation would cost too many digits; the lattice must then be used. */
int sk_burg_from_products(int avx2, const double *x, ptrdiff_t n, const double *sums, ptrdiff_t p,
                          double *partials, double *work);

/* One stage of Burg's lattice on `count` aligned pairs of errors, which are updated in place.
 * `power` is the series' sum of squares. */
double sk_burg_stage(int avx2, double *forward, double *backward, ptrdiff_t count, double power);

/* Write `draw` (count) for the rising steps `missing`, at which `known` is zero. No p + 1 steps in
 * a row may hold more than `width` of them. work: p + 1 + count * width doubles. */
void sk_conditional_draw(const double *known, ptrdiff_t n, const int64_t *missing, ptrdiff_t count,
                         const double *ar, ptrdiff_t p, const double *noise, double *draw,
                         ptrdiff_t width, double *work);

#endif
