/* One evaluation gives the likelihood and all its finite differences, in SIMD lanes.
 *
 * With the variance concentrated out, the likelihood is a sum of squares: that of the
 * standardised innovations times the geometric mean of their deviations (Ansley 1979). So the
 * innovations' differences also give a Gauss-Newton curvature.
 */
#include "objective.h"

#include "concentration.h"
#include "factorwise.h"
#include "gap_lanes.h"
#include "gap_outliers.h"
#include "regression.h"

/* A forward difference is most accurate with a step near the root of the rounding error. */
#define SMALLEST_STEP 4e-8
/* Beyond this a difference would measure the curvature as much as the slope. */
#define LARGEST_STEP 1e-3
/* Asking about Ctrl-C takes the GIL, so it waits for a few milliseconds of multiplications. */
#define WORK_BETWEEN_POLLS 1e7
/* Beyond this variance of the AR part, a fit is left to schur.h, which may refuse the point. The
 * winner of a search must pass that filter in its final fit. */
#define LARGEST_FACTORWISE_VARIANCE 1e8
#define TURN STEPS_BETWEEN_CHECKS

/* Set each lane's coefficients, and return the finite-difference step. `variance` receives the
 * product of the factors' own variances, as autoregressions. */
SK_INLINE double spread(objective *o, const double *x, double *variance) {
    lanes *base = o->groups[0].coefficients;
    const int n_factors = o->problem->n_factors;
    double inflation = 1;
    for (int i = 0; i < o->n_coefficients; i++) base[i] = splat(o->problem->fixed[i]);
    for (int j = 0; j < o->n_free; j++) base[o->free[j]] = splat(x[j]);
    for (int f = 0; f < n_factors; f++)
        for (int i = o->offset[f]; i < o->offset[f + 1] && o->by_partials[f]; i++) {
            const double partial = tanh(base[i][0]);
            base[i] = splat(partial);
            inflation /= 1 - partial * partial;
        }
    for (int g = 1; g < o->n_groups; g++)
        memcpy(o->groups[g].coefficients, base, (size_t)o->n_coefficients * sizeof(lanes));

    /* Rounding errors grow with the process variance, so the step must too. */
    const double step = fmin(SMALLEST_STEP * sqrt(inflation), LARGEST_STEP);
    for (int j = 0, f = 0; j < o->n_free; j++) {
        const int i = o->free[j], lane = (j + 1) % LANES;
        lanes *c = o->groups[(j + 1) / LANES].coefficients + i;
        while (f < n_factors && i >= o->offset[f + 1]) f++;
        const int by_partials = f < n_factors && o->by_partials[f];
        /* The slope of tanh carries a step in the parameter over to the partial. */
        (*c)[lane] += by_partials ? step * (1 - (*c)[lane] * (*c)[lane]) : step;
    }
    *variance = inflation;
    return step;
}

/* Levinson's recursion from n partial autocorrelations to a factor's coefficients, in place. */
SK_INLINE void lanes_from_partials(lanes *a, int n, int sign) {
    for (int m = 1; m < n; m++)
        for (int i = 0, j = m - 1; i <= j; i++, j--) {
            const lanes low = a[i], high = a[j];
            a[i] = low - a[m] * high;
            a[j] = high - a[m] * low;
        }
    for (int j = 0; j < n && sign < 0; j++) a[j] = -a[j];
}

/* Multiply out the factors of one side, SK_AR or SK_MA. out is (degree + 1), where the degree is
 * o->p or o->q, and out[j] is the coefficient of lag j, signed as the factors' are. A lag that no
 * product of terms reaches is exactly zero, which lets the filter skip it. */
SK_INLINE void expand(const objective *o, const lanes *coefficients, int side, lanes *out) {
    const sk_problem *m = o->problem;
    const lanes *plain = coefficients + o->offset[side];
    const lanes cross = splat(-factor_sign(side)); /* (1 - a B)(1 - b B) = 1 - ... - (-a b) B^2 */
    const int full_degree = side == SK_AR ? o->p : o->q;
    int degree = m->order[side]; /* of the product so far */
    out[0] = splat(1);
    for (int i = 1; i <= full_degree; i++) out[i] = i <= degree ? plain[i - 1] : splat(0);
    for (int f = SK_FIRST_SEASONAL + side; degree < full_degree; f += 2) {
        const lanes *seasonal = coefficients + o->offset[f];
        const int order = m->order[f], period = m->spacing[f];
        /* In place, from the highest lag down, so that each term is read before any is added to
         * it. Terms are added, not stored, because several can fall on one lag. */
        for (int i = degree; i >= 1; i--) {
            const lanes term = cross * out[i];
            for (int j = 0; j < order; j++) out[i + (j + 1) * period] += seasonal[j] * term;
        }
        for (int j = 0; j < order; j++) out[(j + 1) * period] += seasonal[j];
        degree += order * period;
    }
}

/* Turn a group's partials into coefficients. */
SK_INLINE void build_factors(const objective *o, group *g) {
    for (int f = 0; f < o->problem->n_factors; f++)
        if (o->by_partials[f])
            lanes_from_partials(g->coefficients + o->offset[f], o->problem->order[f], factor_sign(f));
}

/* Write one block of the series, less its regression and through its AR polynomial, to white.
 * The terms that the previous block left pending are added in. */
SK_INLINE void load_block(const objective *o, group *g, ptrdiff_t first, int steps) {
    const sk_problem *m = o->problem;
    const schur *f = &g->filter;
    lanes *z = g->errors + f->p, *u = g->white, *pending = o->scratch;
    for (int j = 0; j < f->p; j++) g->errors[j] = first ? g->errors[BLOCK + j] : splat(0);
    for (int i = 0; i < f->width && first; i++) pending[i] = u[BLOCK + i];

    load_errors(o, g, first, steps, z);
    for (int t = 0; t < steps; t += 4) { /* may overrun `steps`, but not BLOCK */
        lanes u0 = z[t], u1 = z[t + 1], u2 = z[t + 2], u3 = z[t + 3];
        for (int i = 0; i < f->n_ar_lags; i++) {
            const lanes a = f->ar[f->ar_lags[i]], *past = z + t - f->ar_lags[i];
            u0 -= a * past[0], u1 -= a * past[1], u2 -= a * past[2], u3 -= a * past[3];
        }
        u[t] = u0, u[t + 1] = u1, u[t + 2] = u2, u[t + 3] = u3;
    }
    for (int i = 0; i < f->width; i++) u[steps + i] = splat(0);
    for (int i = 0; i < f->width && first; i++) u[i] += pending[i];
    if (m->method == SK_CSS)
        for (int t = 0; t < steps && first + t < f->p; t++) u[t] = splat(0);
}

/* Add the products of each lane of `rows` with each of two groups of columns to the Gram matrix.
 * Two at a time, since loads would otherwise set the pace. */
SK_INLINE void add_products(objective *o, int a, int b, int has_second, ptrdiff_t steps) {
    const double *rows = (const double *)o->groups[a].white;
    const lanes *first = o->groups[b].white, *second = has_second ? o->groups[b + 1].white : first + 1;
    lanes one[LANES] = {{0}}, other[LANES] = {{0}};
    ptrdiff_t t = 0;
    /* A lone group of columns is split into its even and its odd steps. */
    for (; t + !has_second < steps; t += 2 - has_second)
        for (int l = 0; l < LANES; l++) {
            one[l] += rows[LANES * t + l] * first[t];
            other[l] += rows[LANES * (t + !has_second) + l] * second[t];
        }
    for (int l = 0; l < LANES; l++) {
        lanes *sums = o->gram + (a * LANES + l) * o->n_groups + b;
        if (t < steps) one[l] += rows[LANES * t + l] * first[t];
        sums[0] += one[l];
        sums[has_second] += other[l];
    }
}

/* Add the cross-products of the point's innovations (lane 0) and the others' differences. */
SK_INLINE void accumulate(objective *o, ptrdiff_t steps) {
    const lanes *base = o->groups[0].white;
    for (int a = o->n_groups - 1; a >= 0; a--) {
        lanes *white = o->groups[a].white;
        const lanes mask = {a > 0, 1, 1, 1};
        for (ptrdiff_t t = 0; t < steps; t++) white[t] -= mask * base[t][0];
    }
    for (int a = 0; a < o->n_groups; a++) {
        int b = 0;
        for (; b < a; b += 2) add_products(o, a, b, 1, steps);
        if (b == a) add_products(o, a, b, 0, steps);
    }
}

/* Set every lane's sums. Returns the number of innovations, which is not positive on failure. */
SK_INLINE ptrdiff_t filter_complete(objective *o, int with_curvature) {
    const sk_problem *m = o->problem;
    for (int g = 0; g < o->n_groups; g++) {
        schur *f = &o->groups[g].filter;
        if (m->method == SK_CSS) schur_start_conditional(f);
        else schur_start(f, o->scratch);
        if (isnan(lanes_sum(f->F))) return 0;
    }
    for (ptrdiff_t first = 0; first < m->n; first += BLOCK) {
        const int steps = m->n - first < BLOCK ? (int)(m->n - first) : BLOCK;
        take_regression(o, first, steps);
        for (int g = 0; g < o->n_groups; g++) load_block(o, o->groups + g, first, steps);
        /* While the gain changes, each step waits for a division. So the groups take short turns,
         * which the processor can overlap. */
        for (int t = 0, turn; t < steps; t += turn) {
            turn = o->n_groups == 1 || o->groups[0].filter.settled || steps - t < TURN ? steps - t : TURN;
            for (group *g = o->groups; g < o->groups + o->n_groups; g++)
                schur_advance(&g->filter, g->white + t, turn, first + t, m->n, with_curvature);
        }
        if (with_curvature) accumulate(o, steps);
    }
    for (int g = 0; g < o->n_groups; g++) schur_finish(&o->groups[g].filter);
    return m->method == SK_CSS ? m->n - o->p : m->n;
}

/* The same for a series with gaps. The point itself goes last, so that the count is its own. */
SK_INLINE ptrdiff_t filter_with_gaps(objective *o, int with_curvature) {
    const ptrdiff_t n = o->problem->n;
    for (ptrdiff_t first = 0; first < n; first += BLOCK) {
        const int steps = n - first < BLOCK ? (int)(n - first) : BLOCK;
        take_regression(o, first, steps);
        for (int g = 0; g < o->n_groups; g++)
            load_errors(o, o->groups + g, first, steps, o->groups[g].white + first);
    }
    ptrdiff_t count = 1;
    if (o->outliers.count)
        for (int g = 0; g < o->n_groups && count > 0; g++) count = filter_gap_outliers(o, o->groups + g);
    else if (o->gaps_in_lanes)
        for (int g = 0; g < o->n_groups && count > 0; g++) count = filter_gap_lanes(o, o->groups + g);
    else
        for (int j = o->n_free; j >= 0; j--) count = sk_general_lane(o, o->groups + j / LANES, j % LANES);
    if (with_curvature) accumulate(o, n);
    return count;
}

/* The same by factorwise.h. Returns 0 if that would be imprecise here. */
SK_INLINE ptrdiff_t filter_by_factors(objective *o, int with_curvature) {
    for (int g = 0; g < o->n_groups; g++)
        if (!filter_factorwise(o, o->groups + g, with_curvature)) return 0;
    if (with_curvature) accumulate(o, o->problem->n + o->problem->order[SK_MA]);
    return o->problem->n;
}

/* The same by a filter of the two products of the factors. */
SK_INLINE ptrdiff_t filter_products(objective *o, point *at, int with_curvature) {
    for (group *g = o->groups; g < o->groups + o->n_groups; g++) {
        expand(o, g->coefficients, SK_AR, g->filter.ar);
        expand(o, g->coefficients, SK_MA, g->filter.ma);
    }
    if (o->table.n_lanes && !concentrate(o, at->x + o->n_free)) return 0;
    return o->problem->gaps ? filter_with_gaps(o, with_curvature) : filter_complete(o, with_curvature);
}

/* How far log-determinant of parameter j's lane is from the point's, as the method counts it. */
SK_INLINE double log_det_change(const objective *o, int j) {
    const double moved = o->groups[(j + 1) / LANES].filter.log_det[(j + 1) % LANES];
    return (o->problem->method == SK_ML) * (moved - o->groups[0].filter.log_det[0]);
}

/* The curvature J'J, where J holds the slopes of the innovations times their mean deviation. */
SK_INLINE void gauss_newton(const objective *o, point *at, double step) {
    const int n = o->n_free, stride = o->n_groups * LANES;
    const double *gram = (const double *)o->gram, count = (double)at->sums.count;
    const double scale = count / (at->sums.squares * step * step);
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            const double gi = log_det_change(o, i) / (2 * count), gj = log_det_change(o, j) / (2 * count);
            const double product = gram[(i + 1) * stride + j + 1] + gi * gram[(j + 1) * stride] +
                                   gj * gram[(i + 1) * stride] + gi * gj * gram[0];
            at->curvature[i * n + j] = at->curvature[j * n + i] = scale * product;
        }
}

SK_INLINE int sk_evaluate_body(objective *o, point *at, int with_curvature) {
    const sk_problem *m = o->problem;
    if ((o->unpolled_work += o->work) > WORK_BETWEEN_POLLS) {
        o->unpolled_work = 0;
        o->interrupted = o->interrupted || m->interrupted();
    }
    if (o->interrupted) return 0;

    double variance;
    const double step = spread(o, at->x, &variance);
    for (int g = 0; g < o->n_groups; g++) build_factors(o, o->groups + g);
    if (with_curvature) memset(o->gram, 0, (size_t)o->n_groups * o->n_groups * LANES * sizeof(lanes));
    const int by_factors = o->factorwise.pair && variance < LARGEST_FACTORWISE_VARIANCE;
    ptrdiff_t count = by_factors ? filter_by_factors(o, with_curvature) : 0;
    if (!count) count = filter_products(o, at, with_curvature);
    if (count <= 0) return 0;

    const double squares = o->groups[0].filter.squares[0], log_det = o->groups[0].filter.log_det[0];
    at->sums = (sk_sums){squares, log_det, count};
    at->value = 0.5 * ((double)count * log(squares) + (m->method == SK_ML) * log_det);
    double check = at->value;
    for (int j = 0; j < o->n_free; j++) {
        const double moved = o->groups[(j + 1) / LANES].filter.squares[(j + 1) % LANES];
        const double change = (double)count * (moved - squares) / squares + log_det_change(o, j);
        check += at->gradient[j] = 0.5 * change / step;
    }
    if (with_curvature) gauss_newton(o, at, step);
    return isfinite(check);
}

SK_DISPATCH(int, sk_evaluate, (objective *o, point *at, int with_curvature), (o, at, with_curvature))

int sk_likelihood(const sk_problem *problem, const double *coefficients, sk_sums *sums) {
    sk_problem pinned = *problem;
    pinned.fixed = coefficients;
    objective o;
    point at = {0};
    if (sk_objective_open(&o, &pinned, 1)) return SK_NO_MEMORY;
    const int valid = sk_evaluate(problem->avx2, &o, &at, 0);
    *sums = at.sums;
    sk_objective_close(&o);
    return o.interrupted ? SK_INTERRUPTED : valid ? SK_OK : SK_NO_VALID_START;
}
