/* The search over starts. Each descends roughly; only the best is polished. */
#include <stdlib.h>

#include "descent.h"
#include "polynomial.h"
#include "starts.h"

/* A gain in log-likelihood too small to change which of two optima is the better. */
#define ROUGH_TOLERANCE 1e-3
/* A descent this near a known optimum in every coefficient, and no better, is taken to end there. */
#define SAME_OPTIMUM 0.15
/* MA roots are reflected beyond these reciprocal radii: during a descent, and at its end. Optima
 * often lie on the circle, and each reflection restarts the descent, so there is some slack. */
#define STRAY_RADIUS 1.1
#define FINAL_RADIUS 1.01
/* A descent is given up if PATIENCE steps like its last would still leave it more than
 * CLOSE_BEHIND from the best log-likelihood. */
#define PATIENCE 50
#define CLOSE_BEHIND 1
/* Limits that end a crawl along a ridge. Only one descent is polished, so it may take longer. */
#define ROUGH_STEPS 100
#define POLISHING_STEPS 500
/* Optima kept for comparison. Forgetting further ones costs only time. */
#define REMEMBERED 16
/* With no valid start among so many, the fixed coefficients probably allow no stationary model. */
#define STARTS_BEFORE_FAILURE 50

typedef struct {
    objective o;
    descent current, best;
    descent_work work;
    double *coefficients; /* (n_coefficients) where the current descent is */
    double *proposed;     /* (n_coefficients) and where its next step would end */
    double *optima;       /* (REMEMBERED, n_coefficients) where earlier starts ended */
    double values[REMEMBERED];
    int n_optima;
} search;

static double *place_point(point *at, double *memory, size_t n, size_t all) {
    at->x = memory, at->gradient = memory + all, at->curvature = at->gradient + n;
    return at->curvature + n * n;
}

/* One block for three points and a step's workspace, the coefficients and the optima. */
static double *allocate(search *s) {
    const size_t n = (size_t)s->o.n_free, all = (size_t)s->o.n_coefficients;
    double *memory = calloc(4 * n * (n + 3) + (REMEMBERED + 5) * all + 1, sizeof(double));
    if (!memory) return NULL;
    double *next = place_point(&s->current.at, memory, n, all);
    next = place_point(&s->best.at, next, n, all);
    next = place_point(&s->work.trial, next, n, all);
    s->work.step = next, s->work.vector = next + n, s->work.factor = next + 3 * n;
    s->coefficients = s->work.factor + n * n;
    s->proposed = s->coefficients + all;
    s->optima = s->proposed + all;
    return memory;
}

/* Reflect the free MA factors that have a reciprocal root beyond `radius`; say if any had. */
static int reflect(const objective *o, double *coefficients, double radius) {
    double partials[SK_MAX_ORDER];
    int changed = 0;
    for (int f = SK_MA; f < o->problem->n_factors; f += 2) {
        double *factor = coefficients + o->offset[f];
        int free = o->problem->method == SK_ML;
        for (int i = o->offset[f]; i < o->offset[f + 1]; i++) free &= isnan(o->problem->fixed[i]) != 0;
        if (!free || sk_partials(factor, o->problem->order[f], -1, radius, partials)) continue;
        sk_reflect(factor, o->problem->order[f]);
        changed = 1;
    }
    return changed;
}

static int begin_at_coefficients(search *s, descent *d) {
    sk_to_parameters(&s->o, s->coefficients, d->at.x);
    return sk_descent_begin(&s->o, d);
}

/* Whether these coefficients, with that value, are close to an optimum of an earlier start. */
static int is_repeat(const search *s, const double *coefficients, double value) {
    const int n = s->o.n_coefficients;
    for (int i = 0; i < s->n_optima; i++) {
        int near = value > s->values[i] - ROUGH_TOLERANCE;
        for (int j = 0; j < s->o.n_arma && near; j++)
            near = fabs(coefficients[j] - s->optima[i * n + j]) < SAME_OPTIMUM;
        if (near) return 1;
    }
    return 0;
}

/* Whether the step just proposed would end near a known optimum, and promises no better. */
static int heads_for_repeat(search *s, double promised) {
    if (!s->n_optima || promised < 0) return 0;
    sk_to_coefficients(&s->o, s->work.trial.x, s->proposed);
    return is_repeat(s, s->proposed, s->current.at.value - promised);
}

/* Descend from s->coefficients, and keep the result if it is the best so far. */
static void explore(search *s) {
    descent *d = &s->current;
    if (is_repeat(s, s->coefficients, INFINITY) || !begin_at_coefficients(s, d)) return;
    sk_to_coefficients(&s->o, d->at.x, s->coefficients);
    for (int step = 0; step < ROUGH_STEPS && !d->finished; step++) {
        const double before = d->at.value;
        const double promised = sk_descent_propose(&s->o, d, &s->work, ROUGH_TOLERANCE);
        if (!d->finished && heads_for_repeat(s, promised)) return;
        const int moved = !d->finished && sk_descent_try(&s->o, d, &s->work, promised);
        const double behind = d->at.value - s->best.at.value;
        if (moved && behind > CLOSE_BEHIND + PATIENCE * (before - d->at.value)) return;
        if (moved) sk_to_coefficients(&s->o, d->at.x, s->coefficients);
        /* Outside the circle a descent can stall, or run off to infinite coefficients. */
        if (reflect(&s->o, s->coefficients, d->finished ? FINAL_RADIUS : STRAY_RADIUS) &&
            !begin_at_coefficients(s, d))
            return;
        if (moved && is_repeat(s, s->coefficients, d->at.value)) return;
    }
    if (s->n_optima < REMEMBERED) {
        const size_t n = (size_t)s->o.n_coefficients;
        memcpy(s->optima + s->n_optima * n, s->coefficients, n * sizeof(double));
        s->values[s->n_optima++] = d->at.value;
    }
    if (d->at.value < s->best.at.value) {
        const descent beaten = s->best;
        s->best = *d, *d = beaten;
    }
}

/* Take the best descent on to `tolerance`, and write its invertible form. Returns a status. */
static int polish(search *s, double tolerance, double *coefficients, sk_sums *sums) {
    descent *d = &s->best;
    d->finished = 0;
    for (int step = 0; step < POLISHING_STEPS && !d->finished; step++)
        sk_descent_step(&s->o, d, &s->work, tolerance);
    sk_to_coefficients(&s->o, d->at.x, coefficients);
    *sums = d->at.sums;
    /* Reflection keeps the likelihood but moves a factor from the squares to the determinant. An
     * early outlier leaves a constant in that. */
    if (reflect(&s->o, coefficients, 1) || s->o.outliers.is_early) {
        const int status = sk_likelihood(s->o.problem, coefficients, sums);
        if (status == SK_NO_VALID_START) *sums = d->at.sums;
        else if (status) return status;
    }
    if (d->finished) return SK_OK;
    /* Out of steps. That still counts as converged if little is left to gain. */
    sk_descent_step(&s->o, d, &s->work, ROUGH_TOLERANCE);
    return d->finished ? SK_OK : SK_ITERATION_LIMIT;
}

static int run(search *s, const sk_starts *starts, double *coefficients, sk_sums *sums) {
    const size_t n = (size_t)s->o.n_coefficients;
    pilot series;
    if (sk_pilot_open(&series, &s->o, starts)) return SK_NO_MEMORY;
    s->best.at.value = INFINITY;
    for (int i = 0; i < starts->n_given && !s->o.interrupted; i++) {
        memcpy(s->coefficients, starts->given + i * n, n * sizeof(double));
        explore(s);
    }
    for (int i = 0; !s->o.interrupted; i++) { /* a few more, if none so far was valid */
        const int found = s->best.at.value < INFINITY;
        if (i >= starts->n_generated && (found || i >= STARTS_BEFORE_FAILURE)) break;
        sk_generate_start(&series, &s->o, i, s->coefficients);
        explore(s);
    }
    sk_pilot_close(&series);
    if (!(s->best.at.value < INFINITY)) return SK_NO_VALID_START;
    return polish(s, starts->tolerance, coefficients, sums);
}

int sk_fit(const sk_problem *problem, const sk_starts *starts, double *coefficients, sk_sums *sums) {
    search s = {0};
    if (sk_objective_open(&s.o, problem, 0)) return SK_NO_MEMORY;
    double *memory = allocate(&s);
    const int status = memory ? run(&s, starts, coefficients, sums) : SK_NO_MEMORY;
    free(memory);
    sk_objective_close(&s.o);
    return s.o.interrupted ? SK_INTERRUPTED : status;
}
