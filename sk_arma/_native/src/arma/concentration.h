/* Many regressors concentrated out of the likelihood, by generalised least squares.
 *
 * At the best regression the likelihood has no slope in its coefficients, so the slopes in the lags
 * are those with that regression held still. Only the point itself then filters the regressors,
 * four at a time, and they need no finite differences.
 */
#ifndef SK_CONCENTRATION_H
#define SK_CONCENTRATION_H

#include "objective.h"

/* A whitened column that the earlier ones explain but for this share keeps a coefficient of 0. */
#define SPANNED_SHARE 1e-13
#define ROWS_TOGETHER 8 /* share each load of an AR coefficient */

/* Write `count` rows from step `first` on, through so many of the AR lags: the regressors, then the
 * series, then zeros. The last regressors are read together with some before them. */
SK_INLINE void load_rows(const int count, const objective *o, ptrdiff_t first, int n_lags, lanes *rows) {
    const schur *f = &o->table.filter;
    const int k = o->problem->k, size = o->table.n_lanes, *lags = f->ar_lags;
    const double *x = o->problem->x + first * k, *y = o->problem->y + first;
    for (int t = 0; t < count; t++) rows[(t + 1) * size - 1] = splat(0);
    for (int next = 0; next < k; next += LANES) {
        const int j = next + LANES <= k ? next : k - LANES;
        lanes sums[ROWS_TOGETHER];
        for (int t = 0; t < count; t++) sums[t] = lanes_at(x + t * k + j);
        for (int i = 0; i < n_lags; i++) {
            const double *past = x + j - (ptrdiff_t)lags[i] * k;
            for (int t = 0; t < count; t++) sums[t] -= f->ar[lags[i]] * lanes_at(past + t * k);
        }
        for (int t = 0; t < count; t++) *(lanes *)((double *)(rows + t * size) + j) = sums[t];
    }
    double sums[ROWS_TOGETHER];
    for (int t = 0; t < count; t++) sums[t] = y[t];
    for (int i = 0; i < n_lags; i++)
        for (int t = 0; t < count; t++) sums[t] -= f->ar[lags[i]][0] * y[t - lags[i]];
    for (int t = 0; t < count; t++) ((double *)(rows + t * size))[k] = sums[t];
}

SK_INLINE void load_table(const objective *o, ptrdiff_t first, int steps) {
    const schur *f = &o->table.filter;
    for (int t = 0, n_lags = 0; t < steps;) {
        while (n_lags < f->n_ar_lags && f->ar_lags[n_lags] <= first + t) n_lags++;
        const int last = t + ROWS_TOGETHER - 1;
        const int are_alike = last < steps && (n_lags == f->n_ar_lags || f->ar_lags[n_lags] > first + last);
        lanes *rows = o->table.rows + t * o->table.n_lanes;
        if (are_alike) load_rows(ROWS_TOGETHER, o, first + t, n_lags, rows);
        else load_rows(1, o, first + t, n_lags, rows);
        t += are_alike ? ROWS_TOGETHER : 1;
    }
}

/* Standardise a row of innovations, and take its share from the rows after it. */
SK_INLINE void correct_row(const int width, const lanes *restrict C, lanes scale, int size, lanes *row) {
    for (int j = 0; j < size; j++) schur_correct(width, C, scale, size, row + j);
}

/* Turn the table's rows into standardised innovations. All its columns take the same gains. */
SK_INLINE void whiten_table(objective *o, ptrdiff_t first, int steps) {
    schur *f = &o->table.filter;
    const int size = o->table.n_lanes;
    lanes scale = lanes_sqrt(1 / f->F);
    for (int t = 0; t < steps; t++) {
        const int width = first + t < f->p ? f->width : f->q;
        lanes *row = o->table.rows + t * size;
        switch (width) {
        case 0: correct_row(0, f->C, scale, size, row); break;
        case 1: correct_row(1, f->C, scale, size, row); break;
        case 2: correct_row(2, f->C, scale, size, row); break;
        case 3: correct_row(3, f->C, scale, size, row); break;
        default: correct_row(width, f->C, scale, size, row);
        }
        if (f->settled) continue;
        schur_move_gain(f, width);
        if ((t + 1) % STEPS_BETWEEN_CHECKS == 0) schur_try_settling(f, first + t + 1, o->problem->n);
        scale = lanes_sqrt(1 / f->F);
    }
}

/* Add the products of four columns, those of lanes `a`, with `count` lanes from `b` on. */
SK_INLINE void add_tile(const int count, const objective *o, int a, int b, int steps) {
    const int size = o->table.n_lanes;
    const lanes *row = o->table.rows;
    lanes sums[LANES][3] = {{{0}}};
    for (int t = 0; t < steps; t++, row += size)
        for (int l = 0; l < LANES; l++)
            for (int j = 0; j < count; j++) sums[l][j] += ((const double *)(row + a))[l] * row[b + j];
    for (int l = 0; l < LANES; l++)
        for (int j = 0; j < count; j++) o->table.products[(a * LANES + l) * size + b + j] += sums[l][j];
}

SK_INLINE void add_row_products(const objective *o, int steps) {
    for (int a = 0; a < o->table.n_lanes; a++) {
        int b = 0;
        for (; b + 2 <= a; b += 3) add_tile(3, o, a, b, steps);
        if (b + 1 == a) add_tile(2, o, a, b, steps);
        if (b == a) add_tile(1, o, a, b, steps);
    }
}

/* Solve the normal equations by Cholesky's method, in place. Row k is the series' products. */
SK_INLINE void solve_products(double *L, int stride, int k, double *slopes) {
    for (int j = 0; j < k; j++) {
        const double *row = L + j * stride, left = row[j] - dot(row, row, j);
        const double scale = left > SPANNED_SHARE * row[j] ? 1 / sqrt(left) : 0;
        for (int i = j + 1; i <= k; i++)
            L[i * stride + j] = (L[i * stride + j] - dot(L + i * stride, row, j)) * scale;
        L[j * stride + j] = scale;
    }
    memcpy(slopes, L + k * stride, (size_t)k * sizeof(double));
    for (int j = k - 1; j >= 0; j--) {
        slopes[j] *= L[j * stride + j];
        for (int i = 0; i < j; i++) slopes[i] -= L[j * stride + i] * slopes[j];
    }
}

/* Find the best regression for the point's polynomials, and give it to every lane. Returns 0 if
 * they are not stationary. */
SK_INLINE int concentrate(objective *o, double *slopes) {
    const sk_problem *m = o->problem;
    schur *f = &o->table.filter;
    const size_t size = (size_t)o->table.n_lanes, owed = size * (size_t)f->width;
    lanes *rows = o->table.rows, *pending = o->table.pending;
    for (int j = 0; j <= f->p; j++) f->ar[j] = splat(o->groups[0].filter.ar[j][0]);
    for (int j = 0; j <= f->q; j++) f->ma[j] = splat(o->groups[0].filter.ma[j][0]);
    schur_start(f, o->scratch);
    if (isnan(f->F[0])) return 0;

    memset(o->table.products, 0, size * size * LANES * sizeof(lanes));
    memset(pending, 0, owed * sizeof(lanes));
    for (ptrdiff_t first = 0; first < m->n; first += TABLE_ROWS) {
        const int steps = m->n - first < TABLE_ROWS ? (int)(m->n - first) : TABLE_ROWS;
        load_table(o, first, steps);
        memset(rows + steps * size, 0, owed * sizeof(lanes));
        for (size_t i = 0; i < owed; i++) rows[i] += pending[i];
        whiten_table(o, first, steps);
        memcpy(pending, rows + steps * size, owed * sizeof(lanes));
        add_row_products(o, steps);
    }
    solve_products((double *)o->table.products, (int)size * LANES, m->k, slopes);
    for (int g = 0; g < o->n_groups; g++)
        for (int j = 0; j < m->k; j++) o->groups[g].coefficients[o->n_arma + j] = splat(slopes[j]);
    return 1;
}

#endif
