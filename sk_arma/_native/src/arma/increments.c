/* The Kalman filter of a long state, at a cost per step that is linear in its length.
 *
 * From a stationary start, each step changes the covariance by a matrix of rank one (Morf, Sidhu and
 * Kailath 1974). Each gap adds two to that rank. So only the change is carried, with the covariance's
 * first row. The other rows follow from those at the end.
 */
#include "arma.h"
#include "means.h"

#define WIDEST 1e4        /* later steps would take a larger variance away again, but not its rounding */
#define MOST_LENGTHS 2000 /* of the state. With MA roots on the circle, rounding adds up over more steps */
#define FADED 1e-100      /* is zero, before it can slow the arithmetic by underflow */

enum { PLAIN, MISSING, OTHER }; /* kinds of step */

/* Write how a change in a value moves the next state, given a column that goes with it. */
SK_INLINE void write_effect(double *restrict effect, const double *restrict column, int r) {
    const double scale = -1 / column[0];
    for (int i = 0; i < r; i++) effect[i] = column[i + 1] * scale;
}

SK_INLINE void move_row(double *restrict row, const double *restrict effect, int r) {
    const double head = fabs(row[0]) < FADED ? 0 : row[0];
    for (int i = 0; i < r; i++) row[i] = row[i + 1] + effect[i] * head;
}

/* Add what a step with this effect leaves in the covariance beyond a plain one, times `sign`. */
SK_INLINE void append(sk_increments *d, const double *effect, const double *first, double sign, int r) {
    const int k = d->rank++;
    double *row = d->rows + (size_t)k * (r + 1);
    for (int i = 0; i < r; i++) row[i] = effect[i] + first[i + 1] / first[0];
    for (int j = 0; j < k; j++) d->weights[k * d->room + j] = d->weights[j * d->room + k] = 0;
    d->weights[k * d->room + k] = sign * first[0];
}

/* Add the change's row `i`, from element i on, times `sign`. Leaves the rows' shares in `mix`. */
SK_INLINE void add_change(double *restrict out, const sk_increments *d, int r, int i, double sign,
                          double *restrict mix) {
    for (int k = 0; k < d->rank; k++) {
        double share = 0;
        for (int j = 0; j < d->rank; j++) share += d->weights[k * d->room + j] * d->rows[(size_t)j * (r + 1) + i];
        mix[k] = share = fabs(share) < FADED ? 0 : share;
        const double *restrict row = d->rows + (size_t)k * (r + 1) + i;
        for (int j = 0; j < r - i && share != 0; j++) out[j] += sign * share * row[j];
    }
}

/* The last step moved the covariance along its diagonals and changed it by what is known. */
SK_INLINE void complete_covariance(sk_state *s, const sk_increments *d, const double *shock, double *work) {
    const int r = s->r;
    const double *effect = d->effect;
    double *half = work, *mix = work + r + 1;
    for (int i = 0; i < r; i++) half[i] = d->before[i + 1] + 0.5 * d->before[0] * effect[i];
    for (int i = r - 1; i > 0; i--) {
        double *restrict row = s->covariance + (size_t)i * (r + 1);
        const double *restrict below = row + r + 2;
        for (int j = i; j < r; j++) row[j] = below[j] + effect[i] * half[j] + half[i] * effect[j] + shock[i] * shock[j];
        add_change(row + i, d, r, i + 1, -1, mix);
    }
}

/* The first values only pin the differences, and leave the covariance stationary. Each that is
 * missing becomes a diffuse direction. Returns the number of steps taken. */
SK_INLINE ptrdiff_t pin_differences(const double *ar, sk_state *s, sk_increments *d, const double *y,
                                    ptrdiff_t n, double *mean, double *variance) {
    const int r = s->r;
    for (ptrdiff_t t = 0; t < n; t++) {
        const int seen = !isnan(y[t]);
        if (seen && !d->has_begun) {
            d->has_begun = 1, d->kind = OTHER;
            memcpy(d->before, s->covariance, ((size_t)r + 1) * sizeof(double));
        }
        if (d->has_begun && !d->waiting) return t;
        mean[t] = d->waiting ? NAN : s->mean[0];
        variance[t] = d->waiting ? NAN : s->covariance[0];
        advance_means(s, ar, seen ? d->effect : ar, y, t);
        if (!d->has_begun) continue;
        if (!seen) {
            double *row = s->diffuse + (size_t)s->n_diffuse++ * (r + 1);
            for (int i = 0; i < r; i++) row[i] = ar[i] - d->effect[i];
        }
        d->waiting--;
    }
    return n;
}

/* Turn the last change of the covariance into that of a step of this kind. */
SK_INLINE void advance_change(sk_increments *d, int kind, const double *effect, const double *first,
                              double *plain, int r) {
    const int stays_missing = kind == MISSING && d->kind == MISSING;
    if (!stays_missing) {
        for (int k = 0; k < d->rank; k++)
            for (int j = 0; j < d->rank; j++) d->weights[k * d->room + j] += d->mix[k] * d->mix[j] / d->before[0];
        if (kind != PLAIN) write_effect(plain, first, r);
    }
    for (int k = 0; k < d->rank; k++)
        move_row(d->rows + (size_t)k * (r + 1), stays_missing || kind == PLAIN ? effect : plain, r);
    if (!stays_missing && d->kind != PLAIN) append(d, d->effect, d->before, -1, r);
    if (!stays_missing && kind != PLAIN) append(d, effect, first, 1, r);
    memcpy(d->effect, effect, (size_t)r * sizeof(double));
    memcpy(d->before, first, (size_t)r * sizeof(double));
    d->kind = kind;
}

SK_INLINE ptrdiff_t sk_kalman_increments_body(const double *ar, const double *shock, sk_state *s,
                                              sk_increments *d, const double *y, ptrdiff_t n, double *mean,
                                              double *variance, double *work) {
    const int r = s->r;
    double *first = s->covariance, *effect = work;
    ptrdiff_t t = pin_differences(ar, s, d, y, n, mean, variance);
    for (; t < n; t++) {
        double *pivot = diffuse_pivot(s);
        const int kind = isnan(y[t]) ? MISSING : pivot ? OTHER : PLAIN;
        const int added = kind == MISSING && d->kind == MISSING ? 0 : (kind != PLAIN) + (d->kind != PLAIN);
        if (d->rank + added > d->room || (added && first[0] > WIDEST)) break;
        if (++d->steps > MOST_LENGTHS * (ptrdiff_t)r) break;
        mean[t] = pivot ? NAN : s->mean[0];
        variance[t] = pivot ? NAN : first[0];
        if (kind == MISSING) memcpy(effect, ar, (size_t)r * sizeof(double));
        else write_effect(effect, pivot ? pivot : first, r);
        if (kind == OTHER) drop_diffuse(s, pivot);
        advance_means(s, ar, effect, y, t);
        advance_change(d, kind, effect, first, work + r + 1, r);
        add_change(first, d, r, 0, 1, d->mix);
        if (first[0] < 1) first[0] = 1;
    }
    if (d->rank) complete_covariance(s, d, shock, work);
    return t;
}

SK_DISPATCH(ptrdiff_t, sk_kalman_increments,
            (const double *ar, const double *shock, sk_state *s, sk_increments *d, const double *y,
             ptrdiff_t n, double *mean, double *variance, double *work),
            (ar, shock, s, d, y, n, mean, variance, work))
