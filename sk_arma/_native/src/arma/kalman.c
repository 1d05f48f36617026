/* The general Kalman filter: missing values, and differences with an exactly diffuse start.
 *
 * The state is in observer form: y[t] is its first element, and it moves by
 * state[i] <- state[i+1] + ar[i] y[t] + shock[i] e[t+1].
 */
#include <stdlib.h>

#include "arma.h"
#include "means.h"
#include "schur.h"

int sk_stationary_covariance(const double *ar, int p, const double *ma, int q, double *covariance,
                             int stride) {
    schur f = {.p = p, .q = q, .width = p - 1 > q ? p - 1 : q};
    const int r = f.width + 1;
    const size_t n_lanes = (size_t)p + q + 2 + 2 * (size_t)r + schur_scratch_size(p, q);
    lanes *memory = malloc(n_lanes * sizeof(lanes) + (size_t)p * sizeof(int));
    if (!memory) return SK_NO_MEMORY;
    f.ar = memory, f.ma = f.ar + p + 1, f.C = f.ma + q + 1, f.L = f.C + r;
    f.ar_lags = (int *)(memory + n_lanes);
    f.ma[0] = splat(1);
    for (int j = 0; j < p; j++) f.ar[j + 1] = splat(ar[j]);
    for (int j = 0; j < q; j++) f.ma[j + 1] = splat(ma[j]);
    schur_start(&f, f.L + r);

    /* One step of the filter lowers the covariance by L L' / F, which fixes it along diagonals. */
    const double F = f.F[0];
    for (int i = r - 1; i >= 0 && F > 0; i--)
        for (int j = i; j < r; j++) {
            const double below = j + 1 < r ? covariance[(size_t)(i + 1) * stride + j + 1] : 0;
            const double shock = j <= q ? f.ma[i][0] * f.ma[j][0] : 0;
            covariance[(size_t)i * stride + j] =
                below + shock + (f.L[i][0] * f.L[j][0] - f.C[i][0] * f.C[j][0]) / F;
        }
    free(memory);
    return F > 0 ? SK_OK : SK_NO_VALID_START;
}

/* Move the covariance on, given that a change in y[t] moves the next state by `effect`.
 * Returns how much its diagonal changed. */
SK_INLINE double advance_covariance(sk_state *s, const double *restrict effect,
                                    const double *restrict shock, double *restrict half) {
    const int r = s->r;
    double *P = s->covariance, change = 0;
    for (int i = 0; i < r; i++) half[i] = P[i + 1] + 0.5 * P[0] * effect[i];
    for (int i = 0; i < r; i++) {
        double *restrict row = P + (size_t)i * (r + 1);
        const double *restrict below = row + r + 2;
        const double before = row[i], e = effect[i], h = half[i], c = shock[i];
        int j = i;
        for (; j + LANES <= r; j += LANES) /* by hand, since most rows are too short for the compiler's */
            *(lanes *)(row + j) = lanes_at(below + j) + e * lanes_at(half + j) +
                                  h * lanes_at(effect + j) + c * lanes_at(shock + j);
        for (int l = 1; l < LANES && j < r; l++, j++)
            row[j] = below[j] + e * half[j] + h * effect[j] + c * shock[j];
        change += fabs(row[i] - before);
    }
    return change;
}

SK_INLINE int sk_kalman_body(const double *ar, const double *shock, sk_state *s, const double *y,
                             ptrdiff_t n, double *mean, double *variance, double *work) {
    const int r = s->r;
    double *a = s->mean, *P = s->covariance, *effect = work;
    /* A settled gain is taken from the settled covariance, so that a series gives the same bits
     * in one piece as in several. */
    int settled = s->settled, has_final_gain = 0, status = SK_OK;
    for (ptrdiff_t t = 0; t < n; t++) {
        const int seen = !isnan(y[t]);
        double *pivot = s->n_diffuse ? diffuse_pivot(s) : NULL;
        mean[t] = pivot ? NAN : a[0];
        variance[t] = pivot ? NAN : P[0];
        if (!seen) {
            settled = has_final_gain = 0;
            memcpy(effect, ar, (size_t)r * sizeof(double));
        } else if (!has_final_gain) {
            const double *column = pivot ? pivot : P, scale = -1 / column[0];
            for (int i = 0; i < r; i++) effect[i] = column[i + 1] * scale;
            if (pivot) drop_diffuse(s, pivot);
            has_final_gain = settled;
        }
        advance_means(s, ar, effect, y, t);
        if (!settled) {
            const double change = advance_covariance(s, effect, shock, work + r + 1);
            if (!(P[0] > SMALLEST_VARIANCE)) status = SK_IMPRECISE;
            if (P[0] < 1) P[0] = 1;
            settled = seen && !pivot && !s->n_diffuse && change < SETTLED_SHARE * P[0];
        }
    }
    s->settled = settled;
    return status;
}

SK_DISPATCH(int, sk_kalman,
            (const double *ar, const double *shock, sk_state *s, const double *y, ptrdiff_t n,
             double *mean, double *variance, double *work),
            (ar, shock, s, y, n, mean, variance, work))
