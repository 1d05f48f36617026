/* The exact likelihood one factor at a time, so that a step costs no more with a long season.
 *
 * A Gaussian series is fixed by its spectrum, and that is the same if a factor runs forwards in
 * time. So write z = theta(F) u and w = phi(F) u, where F is the step forwards and w is purely
 * seasonal. Then
 *
 *   1. u and w follow from z, but for q values after its end, which enter as regressors and are
 *      integrated out (Ljung and Box 1979);
 *   2. seasonal_filter.h gives the innovations of w;
 *   3. tail.h gives those of the last p values of u, which w leaves over.
 *
 * No step has a Jacobian, so the sums are those of schur.h. The two plain factors must run the same
 * way, or the residuals would turn as roots cancel, and give a false curvature.
 *
 * The residuals are not those of schur.h, so a descent takes another path, and now and then ends on
 * another peak. Only searches for orders use it, since a model of fixed order must keep its numbers.
 */
#ifndef SK_FACTORWISE_H
#define SK_FACTORWISE_H

#include "objective.h"
#include "regression.h"
#include "tail.h"

/* Step 1 subtracts numbers as large as the response of phi / theta to a pulse, which grows if theta
 * is not invertible. With a square beyond this, finite differences would suffer. */
#define LARGEST_RESPONSE 1e4
/* Once the square is below this, the regressors have no more effect. */
#define FADED_RESPONSE 1e-20

/* Write n values of phi(F) / theta(F) z to w, from the last one back. Zeros follow z. With q, the
 * same of a pulse at the last step goes to `response`, which comes with phi(F) of that pulse. */
SK_INLINE void plain_pass(const int p, const int q, const lanes *ar, const lanes *ma, const lanes *restrict z,
                          int n, lanes *restrict w, lanes *restrict response) {
    lanes phi[MOST_PLAIN_TERMS], theta[MOST_PLAIN_TERMS], later[MOST_PLAIN_TERMS], echoes[MOST_PLAIN_TERMS];
    for (int j = 0; j < p; j++) phi[j] = ar[j];
    for (int j = 0; j < q; j++) theta[j] = ma[j], later[j] = echoes[j] = splat(0);
    for (int t = n - 1; t >= 0; t--) {
        lanes value = z[t], echo = splat(TRICKLE);
        if (q && t >= n - 1 - p) echo = response[t];
        for (int j = 0; j < p; j++) value -= phi[j] * z[t + 1 + j];
        for (int j = q - 1; j >= 0; j--) {
            value -= theta[j] * later[j], later[j] = later[j ? j - 1 : 0];
            echo -= theta[j] * echoes[j], echoes[j] = echoes[j ? j - 1 : 0];
        }
        w[t] = value;
        if (q) later[0] = value, response[t] = echoes[0] = echo;
    }
}

SK_INLINE void plain_pass_of(int p, const int q, const lanes *ar, const lanes *z, int n, lanes *w,
                             lanes *response) {
    if (p == 0) plain_pass(0, q, ar, ar + p, z, n, w, response);
    else if (p == 1) plain_pass(1, q, ar, ar + p, z, n, w, response);
    else if (p == 2) plain_pass(2, q, ar, ar + p, z, n, w, response);
    else plain_pass(p, q, ar, ar + p, z, n, w, response);
}

/* That pass, given the coefficients of both factors. Constant orders keep them in registers. */
SK_INLINE void remove_plain_factors(int p, int q, const lanes *ar, const lanes *z, int n, lanes *w,
                                    lanes *response) {
    for (int j = 0; j <= p && q; j++) response[n - 1 - j] = j ? -ar[j - 1] : splat(1);
    if (q == 0) plain_pass_of(p, 0, ar, z, n, w, response);
    else if (q == 1) plain_pass_of(p, 1, ar, z, n, w, response);
    else if (q == 2) plain_pass_of(p, 2, ar, z, n, w, response);
    else if (q == 3) plain_pass(p, 3, ar, ar + p, z, n, w, response);
    else if (q == 4) plain_pass(p, 4, ar, ar + p, z, n, w, response);
    else plain_pass(p, MOST_PLAIN_TERMS, ar, ar + p, z, n, w, response);
}

SK_INLINE double squared_size(const lanes *x, int n) { return lanes_sum(column_product(x, x, 0, n)) / LANES; }

/* Return the start of the cycle before which the regressors are negligible in all n values. */
SK_INLINE int faded_before(const lanes *response, int q, int period, int n) {
    if (!q) return n;
    int begin = n > 0 ? (n - 1) / period * period : 0;
    while (begin && squared_size(response + begin, q) > FADED_RESPONSE) begin -= period;
    return begin;
}

/* Regress the series of a batch on its q columns, and leave the residuals if they are to be kept.
 * Sets the sum of their squares, and returns the determinant of the columns' products. */
SK_INLINE lanes integrate_end(int q, const seasonal_batch *batch, int begin, lanes *squares) {
    small_matrix m; /* with the series last */
    for (int i = 0; i < q; i++) {
        for (int j = 0; j <= i; j++) m[i][j] = batch->products[i + 1][j + 1];
        m[q][i] = batch->products[i + 1][0];
    }
    m[q][q] = batch->products[0][0];
    const lanes determinant = factorise(m, q, q + 1);
    *squares = m[q][q];
    for (int j = q - 1, rows = batch->rows; j >= 0 && batch->keep; j--) {
        const lanes effect = m[q][j], *column = batch->columns + j * rows;
        lanes *white = batch->series;
        for (int l = 0; l < j; l++) m[q][l] -= m[j][l] * effect;
        for (int t = begin; t < rows; t++) white[t] -= effect * column[t];
    }
    return determinant;
}

/* Give a batch its last p rows, from the tail. */
SK_INLINE void add_tail(const tail *last, const seasonal_filter *f, seasonal_batch *batch, int count) {
    const int p = last->p, n = batch->rows - p;
    const lanes *whites[MOST_PLAIN_TERMS + 1];
    for (int c = 0; c < count; c++) {
        const lanes *rest = c ? batch->regressor + n + c - 1 : batch->series + n;
        lanes *white = c ? batch->columns + (c - 1) * batch->rows + n : batch->series + n;
        tail_whiten(last, f, n, batch->states + c * f->size * f->period, rest, white);
        whites[c] = white;
        for (int l = 0; l <= c; l++)
            for (int i = 0; i < p; i++) batch->products[c][l] += white[i] * whites[l][i];
    }
}

SK_INLINE void set_seasonal_part(const objective *o, const group *g, seasonal_filter *f) {
    const int pair = o->factorwise.pair;
    const int P = o->problem->order[pair + SK_AR], Q = o->problem->order[pair + SK_MA];
    f->period = o->problem->spacing[pair], f->size = P > Q ? P : Q, f->gains = o->factorwise.gains;
    for (int k = 0; k < MOST_SEASONAL_TERMS; k++) {
        f->ar[k] = k < P ? g->coefficients[o->offset[pair + SK_AR] + k] : splat(0);
        f->ma[k] = k < Q ? g->coefficients[o->offset[pair + SK_MA] + k] : splat(0);
    }
}

/* Set a group's sums. With `keep`, g->white gets n + q residuals whose squares add up to theirs.
 * Returns 0 where schur.h must do the work. */
SK_INLINE int filter_factorwise(const objective *o, group *g, int keep) {
    const sk_problem *m = o->problem;
    const factorwise *work = &o->factorwise;
    const int p = m->order[SK_AR], q = m->order[SK_MA], rows = (int)m->n + q, n = rows - p;

    seasonal_filter season;
    set_seasonal_part(o, g, &season);
    const lanes log_det = seasonal_gains(&season, n);
    tail last;
    last.p = p, last.ar = g->coefficients, last.chi = work->chi + p;
    lanes determinant = tail_prepare(&last, &season, m->order[work->pair], n);

    load_all_errors(o, g, p + q ? work->errors : g->white);
    if (p + q) remove_plain_factors(p, q, g->coefficients, work->errors, rows, g->white, work->response);
    if (!(squared_size(work->response, q) < LARGEST_RESPONSE)) return 0;

    seasonal_batch batch;
    batch.series = g->white, batch.regressor = work->response, batch.columns = work->columns;
    batch.states = work->states, batch.rows = rows, batch.keep = keep;
    const int begin = faded_before(work->response, q, season.period, n);
    seasonal_whiten(&season, &batch, q + 1, begin, n);
    if (p) add_tail(&last, &season, &batch, q + 1);
    determinant *= integrate_end(q, &batch, begin, &g->filter.squares);
    g->filter.log_det = log_det + log_of_close(determinant);
    return isfinite(lanes_sum(g->filter.log_det + g->filter.squares)) && g->filter.squares[0] > 0;
}

#endif
