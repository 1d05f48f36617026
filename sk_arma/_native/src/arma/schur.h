/* The Chandrasekhar form of the Kalman filter (Melard 1984), four parameter vectors at a time.
 *
 * For a complete stationary series the state covariance changes by -L L' / F at each step, so
 * the filter needs only L and the covariance's first column (F, C): O(q) a step, not O(r^2).
 * The AR part drops out of that recursion and is applied to the data beforehand.
 */
#ifndef SK_SCHUR_H
#define SK_SCHUR_H

#include <string.h>

#include "lanes.h"

/* The recursion subtracts numbers as large as the process variance to reach ones near 1. */
#define LARGEST_VARIANCE 1e13
/* The gain is frozen once a step would change the covariance by about a rounding error. */
#define SETTLED_CHANGE 1e-14
/* Up to this MA order, the gains and the pending terms fit in the 16 vector registers. */
#define REGISTER_ORDER 4
/* Variances are multiplied, to save logarithms, until their product passes this. */
#define LARGEST_PRODUCT 1e100
/* Steps between checks of that product and of the gain. So many variances, each below
 * LARGEST_VARIANCE, cannot take the product to overflow. */
#define STEPS_BETWEEN_CHECKS 8
/* No prediction beats the shock's own variance of 1. This allows for rounding. */
#define SMALLEST_VARIANCE 0.999

typedef struct {
    int p, q, width; /* width = max(p - 1, q) */
    lanes *ar, *ma;  /* (p + 1), (q + 1): the coefficient of lag j at [j]; ma[0] is 1 */
    int *ar_lags, n_ar_lags; /* where ar is not zero */
    lanes *C, *L;            /* (width + 1) each */
    lanes F, squares, determinant, log_det;
    int settled;
} schur;

SK_INLINE int is_zero(lanes x) { return x[0] == 0 && fabs(x[1]) + fabs(x[2]) + fabs(x[3]) == 0; }

SK_INLINE size_t schur_scratch_size(int p, int q) { return 3 * (size_t)p + 4 * (size_t)q + 6; }

SK_INLINE void schur_find_lags(schur *f) {
    f->n_ar_lags = 0;
    for (int j = 1; j <= f->p; j++)
        if (!is_zero(f->ar[j])) f->ar_lags[f->n_ar_lags++] = j;
}

/* Autocovariances gamma[0..last] of the AR part alone, by Levinson's recursion down, then up.
 * A lane that is not stationary gets NaN. */
SK_INLINE void ar_autocovariances(const schur *f, lanes *a, lanes *gamma, int last) {
    const int p = f->p;
    lanes variance = splat(1);
    for (int j = 1; j <= p; j++) a[j] = f->ar[j];
    for (int m = p; m >= 1; m--) { /* leaves the partial autocorrelations in a */
        if (is_zero(a[m])) continue; /* as most are in a seasonal factor */
        const lanes k = a[m], grow = 1 / (1 - k * k);
        for (int l = 0; l < LANES; l++)
            if (!(grow[l] > 0)) variance[l] = NAN;
        variance *= grow;
        for (int i = 1, j = m - 1; i <= j; i++, j--) {
            const lanes low = a[i], high = a[j];
            a[i] = (low + k * high) * grow;
            a[j] = (high + k * low) * grow;
        }
    }
    gamma[0] = variance;
    for (int m = 1; m < p; m++) {
        const lanes k = a[m];
        for (int i = 1, j = m - 1; i <= j; i++, j--) {
            const lanes low = a[i], high = a[j];
            a[i] = low - k * high;
            a[j] = high - k * low;
        }
        lanes sum = splat(0);
        for (int j = m; j >= 1; j--) sum += a[j] * gamma[m - j];
        gamma[m] = sum;
    }
    for (int m = p > 0 ? p : 1; m <= last; m++) {
        lanes sum = splat(0);
        for (int i = 0; i < f->n_ar_lags; i++) sum += f->ar[f->ar_lags[i]] * gamma[m - f->ar_lags[i]];
        gamma[m] = sum;
    }
}

SK_INLINE void schur_clear_sums(schur *f) {
    f->squares = f->log_det = splat(0);
    f->determinant = splat(1);
}

/* Start from the stationary distribution. F is NaN where there is none, or it is too wide. */
SK_INLINE void schur_start(schur *f, lanes *scratch) {
    const int p = f->p, q = f->q, r = f->width + 1;
    lanes *a = scratch, *pure = a + p + 1, *gamma = pure + r + q + 1, *c = gamma + r + 1;
    schur_find_lags(f);
    ar_autocovariances(f, a, pure, r + q);

    for (int j = 0; j <= q; j++) c[j] = splat(0);
    for (int i = 0; i <= q; i++)
        if (!is_zero(f->ma[i]))
            for (int j = i; j <= q; j++) c[j - i] += f->ma[i] * f->ma[j];
    for (int h = 0; h <= r; h++) gamma[h] = c[0] * pure[h];
    for (int j = 1; j <= q; j++)
        if (!is_zero(c[j]))
            for (int h = 0; h <= r; h++) gamma[h] += c[j] * (pure[h + j] + pure[h > j ? h - j : j - h]);

    f->F = gamma[0];
    for (int i = 0; i < r; i++) {
        lanes sum = gamma[i + 1];
        for (int l = 0; l < f->n_ar_lags && f->ar_lags[l] <= i; l++)
            sum -= f->ar[f->ar_lags[l]] * gamma[i + 1 - f->ar_lags[l]];
        f->L[i] = sum;
        if (i < p) sum -= f->ar[i + 1] * gamma[0];
        f->C[i] = sum;
    }
    f->C[r - 1] = splat(0);
    for (int l = 0; l < LANES; l++)
        if (!(pure[0][l] * c[0][l] < LARGEST_VARIANCE)) f->F[l] = NAN;
    f->settled = 0;
    schur_clear_sums(f);
}

/* Start as conditional least squares does: earlier shocks are known to be zero. */
SK_INLINE void schur_start_conditional(schur *f) {
    schur_find_lags(f);
    for (int i = 0; i < f->q; i++) f->C[i] = f->ma[i + 1];
    f->F = splat(1);
    f->settled = 1;
    schur_clear_sums(f);
}

/* Return a product of variances, or once it is large, add its logarithms to log_det and return 1. */
SK_INLINE lanes take_logarithms(lanes determinant, lanes *log_det) {
    if (lanes_sum(determinant) < LARGEST_PRODUCT) return determinant;
    for (int l = 0; l < LANES; l++) (*log_det)[l] += log(determinant[l]);
    return splat(1);
}

/* The running values of a filter whose gain still changes, kept apart so as to stay in registers. */
typedef struct {
    lanes F, squares, determinant;
    lanes k;    /* by which the last step turns C and L */
    lanes gain; /* by which it corrects later values */
} running;

/* Take in the innovation v, given the first element of L. If `white` is not NULL, it receives the
 * standardised innovation, which costs a square root. */
SK_INLINE void schur_take(running *s, lanes v, lanes head, lanes *white) {
    const lanes inverse = 1 / s->F;
    s->k = head * inverse, s->gain = v * inverse;
    if (white) *white = v * lanes_sqrt(inverse);
    s->squares += v * s->gain;
    s->determinant *= s->F;
    s->F -= (head * head) * inverse;
}

SK_INLINE void schur_one_step(running *s, int width, lanes *restrict C, lanes *restrict L,
                              lanes *restrict u, int standardise) {
    schur_take(s, u[0], L[0], standardise ? u : NULL);
    for (int i = 0; i < width; i++) {
        const lanes c = C[i], l = L[i + 1];
        u[1 + i] -= c * s->gain;
        C[i] = c - l * s->k;
        L[i] = l - c * s->k;
    }
    L[width] = splat(0);
}

/* Standardise the innovation u[0] of another series, whose values lie `stride` apart, and take its
 * share from those after it. `scale` is one over the root of F. */
SK_INLINE void schur_correct(const int width, const lanes *restrict C, lanes scale, int stride,
                             lanes *restrict u) {
    const lanes white = u[0] * scale, gain = white * scale;
    u[0] = white;
    for (int i = 0; i < width; i++) u[(i + 1) * stride] -= C[i] * gain;
}

/* Move the gain on by a step, with no series. */
SK_INLINE void schur_move_gain(schur *f, int width) {
    const lanes k = f->L[0] / f->F;
    f->F -= f->L[0] * k;
    for (int i = 0; i < width; i++) {
        const lanes c = f->C[i], l = f->L[i + 1];
        f->C[i] = c - l * k;
        f->L[i] = l - c * k;
    }
    f->L[width] = splat(0);
}

/* Two steps, for a width of at least 1. Stores set the pace of that loop, and this has half
 * as many: the second step follows one element behind the first, which hands c on to it. */
SK_INLINE void schur_two_steps(running *s, int width, lanes *restrict C, lanes *restrict L,
                               lanes *restrict u, int standardise) {
    schur_take(s, u[0], L[0], standardise ? u : NULL);
    const lanes k = s->k, gain = s->gain;
    lanes c = C[0] - L[1] * k;
    schur_take(s, u[1] - C[0] * gain, L[1] - C[0] * k, standardise ? u + 1 : NULL);
    for (int i = 1; i < width; i++) {
        const lanes old_c = C[i], old_l = L[i + 1], l = old_l - old_c * k;
        u[1 + i] = u[1 + i] - old_c * gain - c * s->gain;
        C[i - 1] = c - l * s->k;
        L[i - 1] = l - c * s->k;
        c = old_c - old_l * k;
    }
    u[1 + width] -= c * s->gain;
    C[width - 1] = c;
    L[width - 1] = -c * s->k;
    L[width] = splat(0);
}

/* Steps while the gain still changes. `width` is f->width before step p, and q from there on. */
SK_INLINE void schur_transient(schur *f, int width, lanes *u, int steps, int standardise) {
    running s = {.F = f->F, .squares = f->squares, .determinant = f->determinant};
    int t = 0;
    for (; width && t + 2 <= steps; t += 2) schur_two_steps(&s, width, f->C, f->L, u + t, standardise);
    for (; t < steps; t++) schur_one_step(&s, width, f->C, f->L, u + t, standardise);
    f->F = s.F, f->squares = s.squares;
    f->determinant = take_logarithms(s.determinant, &f->log_det);
}

/* Steps with a frozen gain. With a constant q the pending terms stay in registers. */
SK_INLINE lanes settled_in_registers(const int q, const lanes *C, lanes inverse, lanes *u, int steps) {
    lanes gain[REGISTER_ORDER], pending[REGISTER_ORDER], squares = splat(0);
    const lanes scale = lanes_sqrt(inverse);
    for (int i = 0; i < q; i++) gain[i] = C[i] * inverse, pending[i] = u[i];
    for (int t = 0; t < steps; t++) {
        const lanes v = q ? pending[0] : u[t];
        for (int i = 0; i < q; i++) pending[i] = (i + 1 < q ? pending[i + 1] : u[t + q]) - gain[i] * v;
        u[t] = v * scale;
        squares += v * v;
    }
    for (int i = 0; i < q; i++) u[steps + i] = pending[i];
    return squares * inverse;
}

SK_INLINE lanes settled_in_memory(int q, const lanes *C, lanes inverse, lanes *u, int steps) {
    lanes squares = splat(0);
    const lanes scale = lanes_sqrt(inverse);
    for (int t = 0; t < steps; t++) {
        const lanes gain = u[t] * inverse, white = u[t] * scale;
        u[t] = white;
        squares += white * white;
        for (int i = 0; i < q; i++) u[t + 1 + i] -= C[i] * gain;
    }
    return squares;
}

SK_INLINE void schur_settled(schur *f, lanes *u, int steps) {
    const lanes inverse = 1 / f->F;
    switch (f->q) {
    case 0: f->squares += settled_in_registers(0, f->C, inverse, u, steps); break;
    case 1: f->squares += settled_in_registers(1, f->C, inverse, u, steps); break;
    case 2: f->squares += settled_in_registers(2, f->C, inverse, u, steps); break;
    case 3: f->squares += settled_in_registers(3, f->C, inverse, u, steps); break;
    case 4: f->squares += settled_in_registers(4, f->C, inverse, u, steps); break;
    default: f->squares += settled_in_memory(f->q, f->C, inverse, u, steps);
    }
}

SK_INLINE int schur_has_settled(const schur *f) {
    lanes change = splat(0);
    if (f->q && f->L[0][0] * f->L[0][0] > SETTLED_CHANGE) return 0; /* as it mostly is */
    for (int i = 0; i < f->q; i++) change += f->L[i] * f->L[i];
    return !(lanes_sum(change) > SETTLED_CHANGE);
}

/* Freeze the gain if it has settled after `done` steps of n. */
SK_INLINE void schur_try_settling(schur *f, ptrdiff_t done, ptrdiff_t n) {
    if (done < f->p || !schur_has_settled(f)) return;
    if (f->q == 0) f->F = 1 + 0 * f->F; /* exactly 1, unless it is NaN */
    for (int l = 0; l < LANES; l++) f->log_det[l] += (double)(n - done) * log(f->F[l]);
    f->settled = 1;
}

/* Turn u[0..steps), the AR-filtered data from time `first` on, into standardised innovations;
 * without `standardise`, only their sums are kept. What these steps owe to later ones is
 * subtracted from u[steps..steps + width). */
SK_INLINE void schur_advance(schur *f, lanes *u, int steps, ptrdiff_t first, ptrdiff_t n,
                             int standardise) {
    int t = 0;
    while (t < steps && !f->settled) {
        const ptrdiff_t early = f->p - (first + t);
        int run = steps - t < STEPS_BETWEEN_CHECKS ? steps - t : STEPS_BETWEEN_CHECKS;
        if (early > 0 && early < run) run = (int)early;
        if (early > 0) schur_transient(f, f->width, u + t, run, standardise);
        else if (f->q == 1) schur_transient(f, 1, u + t, run, standardise);
        else if (f->q == 2) schur_transient(f, 2, u + t, run, standardise);
        else if (f->q == 3) schur_transient(f, 3, u + t, run, standardise);
        else schur_transient(f, f->q, u + t, run, standardise);
        t += run;
        schur_try_settling(f, first + t, n);
    }
    if (t < steps) schur_settled(f, u + t, steps - t);
}

/* A variance below 1 can only come from lost precision, so such a lane is marked invalid. */
SK_INLINE void schur_finish(schur *f) {
    for (int l = 0; l < LANES; l++)
        f->log_det[l] += f->F[l] > SMALLEST_VARIANCE ? log(f->determinant[l]) : NAN;
}

#endif
