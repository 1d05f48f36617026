/* The likelihood of a series with gaps, one lane at a time through the general filter. That is the
 * quicker way for a single lane or a large state; gap_lanes.h takes the rest. */
#include "objective.h"

ptrdiff_t sk_general_lane(const objective *o, group *g, int lane) {
    const sk_problem *m = o->problem;
    const int r = o->state_size, p = o->p;
    const size_t length = (size_t)r + 1;
    double *ar = o->general, *full_ar = ar + length, *shock = full_ar + length;
    double *work = shock + length;
    sk_state state = {.r = r, .mean = work + 2 * length, .n_diffuse = m->n_delta};
    state.covariance = state.mean + length;
    state.diffuse = state.covariance + length * length;
    double *errors = state.diffuse + length * m->n_delta, *mean = errors + m->n;
    double *variance = mean + m->n;
    memset(ar, 0, (size_t)(errors - ar) * sizeof(double));

    for (int j = 0; j < p; j++) ar[j] = g->filter.ar[j + 1][lane];
    for (int j = 0; j <= o->q; j++) shock[j] = g->filter.ma[j][lane];
    /* full_ar is the AR polynomial times the differences. Each value that the differences need
     * from before the series is unknown, which makes one direction of the state diffuse. */
    for (int j = 0; j <= p; j++) {
        const double term = j ? -ar[j - 1] : 1;
        for (int i = 0; i <= m->n_delta && term != 0; i++) {
            if (i + j) full_ar[i + j - 1] -= term * m->delta[i];
            if (i < m->n_delta) state.diffuse[i * length + i + j] = term;
        }
    }
    g->filter.squares[lane] = g->filter.log_det[lane] = NAN;
    if (sk_stationary_covariance(ar, p, shock + 1, o->q, state.covariance, r + 1)) return 0;

    for (ptrdiff_t t = 0; t < m->n; t++) errors[t] = g->white[t][lane];
    if (sk_kalman(m->avx2, full_ar, shock, &state, errors, m->n, mean, variance, work)) return 0;

    double squares = 0, log_det = 0, determinant = 1;
    ptrdiff_t count = m->method == SK_CSS ? -p : 0; /* its first p innovations are left out */
    for (ptrdiff_t t = 0; t < m->n; t++) {
        g->white[t][lane] = 0;
        if (isnan(errors[t]) || isnan(variance[t]) || ++count <= 0) continue;
        const double white = (errors[t] - mean[t]) / sqrt(variance[t]);
        g->white[t][lane] = white;
        squares += white * white;
        determinant *= variance[t];
        if (determinant > LARGEST_PRODUCT) log_det += log(determinant), determinant = 1;
    }
    g->filter.squares[lane] = squares;
    g->filter.log_det[lane] = log_det + log(determinant);
    return count;
}
