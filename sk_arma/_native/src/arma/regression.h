/* The series less its regression, in every lane. */
#ifndef SK_REGRESSION_H
#define SK_REGRESSION_H

#include "objective.h"

/* Write y less x beta for so many rows, which share each load of beta. */
SK_INLINE void subtract_rows(const int rows, int k, const double *restrict y, const double *restrict x,
                             const double *restrict beta, double *restrict out) {
    lanes sums[LANES] = {{0}};
    int j = 0;
    for (; j + LANES <= k; j += LANES)
        for (int i = 0; i < rows; i++) sums[i] += lanes_at(x + i * k + j) * lanes_at(beta + j);
    for (int i = 0; i < rows; i++) out[i] = y[i] - lanes_sum(sums[i]);
    for (; j < k; j++)
        for (int i = 0; i < rows; i++) out[i] -= x[i * k + j] * beta[j];
}

/* With several regressors, take the point's own regression from a block of the series once. Each
 * lane then differs from that by at most one column. */
SK_INLINE void take_regression(const objective *o, ptrdiff_t first, int steps) {
    const int k = o->problem->k;
    if (k < 2) return;
    const double *y = o->problem->y + first, *x = o->problem->x + first * k;
    double *beta = o->residuals + BLOCK;
    for (int j = 0; j < k; j++) beta[j] = o->groups[0].coefficients[o->n_arma + j][0];
    int t = 0;
    for (; t + LANES <= steps; t += LANES) subtract_rows(LANES, k, y + t, x + t * k, beta, o->residuals + t);
    for (; t < steps; t++) subtract_rows(1, k, y + t, x + t * k, beta, o->residuals + t);
}

/* Write the same block of the series, less each lane's regression, to z. */
SK_INLINE void load_errors(const objective *o, const group *g, ptrdiff_t first, int steps, lanes *z) {
    const sk_problem *m = o->problem;
    const lanes *beta = g->coefficients + o->n_arma;
    const double *y = m->k > 1 ? o->residuals : m->y + first, *x = m->x + first * m->k;
    if (m->k == 1) {
        const lanes slope = beta[0];
        for (int t = 0; t < steps; t++) z[t] = y[t] - x[t] * slope;
    } else if (g->moves_regressor) {
        const int a = g->column[0], b = g->column[1], c = g->column[2], d = g->column[3];
        const double *own = o->residuals + BLOCK;
        const lanes moves = {beta[a][0] - own[a], beta[b][1] - own[b], beta[c][2] - own[c],
                             beta[d][3] - own[d]};
        if (b == a + 1 && c == a + 2 && d == a + 3) /* neighbours, which one load brings */
            for (int t = 0; t < steps; t++, x += m->k) z[t] = y[t] - lanes_at(x + a) * moves;
        else
            for (int t = 0; t < steps; t++, x += m->k) z[t] = y[t] - (lanes){x[a], x[b], x[c], x[d]} * moves;
    } else
        for (int t = 0; t < steps; t++) z[t] = splat(y[t]);
}

/* Write the whole series, less each lane's regression, to z. */
SK_INLINE void load_all_errors(const objective *o, const group *g, lanes *z) {
    for (ptrdiff_t first = 0, n = o->problem->n; first < n; first += BLOCK) {
        const int steps = n - first < BLOCK ? (int)(n - first) : BLOCK;
        take_regression(o, first, steps);
        load_errors(o, g, first, steps, z + first);
    }
}

#endif
