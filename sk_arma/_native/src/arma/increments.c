/* The Kalman filter of a long state, at a cost per step that is linear in its length.
 *
 * From a stationary start, each step changes the covariance by a matrix of rank one (Morf, Sidhu and
 * Kailath 1974). Each passage between seen and missing values adds one to that rank. So only the
 * change is carried, with the covariance's first row. The other rows follow from those at the end.
 */
#include "arma.h"
#include "means.h"

#define WIDEST 1e4   /* later steps would take a larger variance away again, but not its rounding */
#define FADED 1e-100 /* is zero, before it can slow the arithmetic by underflow */

/* Write how a change in a value moves the next state, given that value's row of the covariance. */
SK_INLINE void write_effect(double *restrict effect, const double *restrict row, const double *ar, int r,
                            int seen) {
    const double scale = -1 / row[0];
    if (!seen) memcpy(effect, ar, (size_t)r * sizeof(double));
    else for (int i = 0; i < r; i++) effect[i] = row[i + 1] * scale;
}

SK_INLINE void move_row(double *restrict row, const double *restrict effect, int r) {
    const double head = fabs(row[0]) < FADED ? 0 : row[0];
    for (int i = 0; i < r; i++) row[i] = row[i + 1] + effect[i] * head;
}

SK_INLINE void append(sk_increments *d, const double *row, double weight, int r) {
    const int k = d->rank++;
    memcpy(d->rows + (size_t)k * (r + 1), row, ((size_t)r + 1) * sizeof(double));
    for (int j = 0; j < k; j++) d->weights[k * d->room + j] = d->weights[j * d->room + k] = 0;
    d->weights[k * d->room + k] = weight;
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
SK_INLINE void complete_covariance(sk_state *s, const sk_increments *d, const double *ar, const double *shock,
                                   double *work) {
    const int r = s->r;
    double *effect = work, *half = effect + r + 1, *mix = half + r + 1;
    write_effect(effect, d->before, ar, r, d->was_seen);
    for (int i = 0; i < r; i++) half[i] = d->before[i + 1] + 0.5 * d->before[0] * effect[i];
    for (int i = r - 1; i > 0; i--) {
        double *restrict row = s->covariance + (size_t)i * (r + 1);
        const double *restrict below = row + r + 2;
        for (int j = i; j < r; j++) row[j] = below[j] + effect[i] * half[j] + half[i] * effect[j] + shock[i] * shock[j];
        add_change(row + i, d, r, i + 1, -1, mix);
    }
}

SK_INLINE ptrdiff_t sk_kalman_increments_body(const double *ar, const double *shock, sk_state *s,
                                              sk_increments *d, const double *y, ptrdiff_t n, double *mean,
                                              double *variance, double *work) {
    const int r = s->r;
    double *first = s->covariance, *effect = work;
    ptrdiff_t t = 0;
    for (; t < n && s->n_diffuse; t++, s->n_diffuse--) { /* these values say nothing of the differences */
        mean[t] = variance[t] = NAN;
        advance_means(s, ar, d->stationary_ar, y, t);
    }
    for (; t < n; t++) {
        const int seen = !isnan(y[t]), rank = d->rank;
        if (seen != d->was_seen && (rank == d->room || (seen && first[0] > WIDEST))) break;
        mean[t] = s->mean[0], variance[t] = first[0];
        write_effect(effect, first, ar, r, seen);
        advance_means(s, ar, effect, y, t);
        if (seen != d->was_seen) {
            append(d, seen ? first : d->before, seen ? -1 / first[0] : 1 / d->before[0], r);
        } else if (seen) {
            for (int k = 0; k < rank; k++)
                for (int j = 0; j < rank; j++) d->weights[k * d->room + j] += d->mix[k] * d->mix[j] / d->before[0];
        }
        const double *moved_by = seen && d->was_seen ? effect : rank ? ar : d->stationary_ar;
        for (int k = 0; k < d->rank; k++) move_row(d->rows + (size_t)k * (r + 1), moved_by, r);
        memcpy(d->before, first, ((size_t)r + 1) * sizeof(double));
        add_change(first, d, r, 0, 1, d->mix);
        if (first[0] < 1) first[0] = 1;
        d->was_seen = seen;
    }
    if (d->rank) complete_covariance(s, d, ar, shock, work);
    return t;
}

SK_DISPATCH(ptrdiff_t, sk_kalman_increments,
            (const double *ar, const double *shock, sk_state *s, sk_increments *d, const double *y,
             ptrdiff_t n, double *mean, double *variance, double *work),
            (ar, shock, s, d, y, n, mean, variance, work))
