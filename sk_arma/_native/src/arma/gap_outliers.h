/* A few gaps as additive outliers (Gomez, Maravall and Pena 1999), on the filter of schur.h.
 *
 * Any values go in the gaps, and the series is differenced. Each gap gets a regressor, the
 * differences of a pulse there, which takes its value out again. With those columns in D and the
 * covariance S, the likelihood is that of the regression, and its determinant gains |D' S^-1 D|.
 * A step then costs the state's size for each gap that is still remembered, and not its square.
 */
#ifndef SK_GAP_OUTLIERS_H
#define SK_GAP_OUTLIERS_H

#include "objective.h"

/* A pulse is forgotten once the squares of what it still owes to later steps are below this. */
#define FORGOTTEN 1e-32

/* Write the differences of a group's errors to u, each gap holding the value before it. */
SK_INLINE void difference_filled(const objective *o, lanes *errors, lanes *restrict u) {
    const sk_problem *m = o->problem;
    const outliers *gaps = &o->outliers;
    for (int j = 0; j < gaps->count; j++) errors[gaps->at[j]] = errors[gaps->at[j] - 1];
    const lanes *latest = errors + gaps->first + m->n_delta;
    memcpy(u, latest, (size_t)gaps->length * sizeof(lanes));
    for (int i = 1; i <= m->n_delta; i++) {
        const double weight = m->delta[i];
        for (ptrdiff_t t = 0; t < gaps->length && weight != 0; t++) u[t] += weight * latest[t - i];
    }
}

/* Put a column through the AR polynomial, in place, from its step `end` back to `begin`. */
SK_INLINE void apply_ar(const schur *f, lanes *u, ptrdiff_t begin, ptrdiff_t end) {
    if (!f->n_ar_lags) return;
    for (; end - 4 - f->p >= begin; end -= 4) { /* four steps share each load of a coefficient */
        lanes *z = u + end - 4, u0 = z[0], u1 = z[1], u2 = z[2], u3 = z[3];
        for (int i = 0; i < f->n_ar_lags; i++) {
            const lanes a = f->ar[f->ar_lags[i]], *past = z - f->ar_lags[i];
            u0 -= a * past[0], u1 -= a * past[1], u2 -= a * past[2], u3 -= a * past[3];
        }
        z[0] = u0, z[1] = u1, z[2] = u2, z[3] = u3;
    }
    for (ptrdiff_t t = end - 1; t > begin; t--)
        for (int i = 0; i < f->n_ar_lags && f->ar_lags[i] <= t - begin; i++)
            u[t] -= f->ar[f->ar_lags[i]] * u[t - f->ar_lags[i]];
}

/* Set each gap's column to its pulse, through the differences and the AR polynomial. */
SK_INLINE void load_pulses(const objective *o, const schur *f, column *pulses) {
    const sk_problem *m = o->problem;
    const outliers *gaps = &o->outliers;
    for (int j = 0; j < gaps->count; j++) {
        column *c = pulses + j;
        const ptrdiff_t start = gaps->at[j] - gaps->first - m->n_delta, reach = start + m->n_delta + f->p;
        c->begin = start > 0 ? start : 0;
        c->loaded = reach < gaps->length ? reach + 1 : gaps->length;
        /* Only what the last evaluation wrote needs clearing, which is little of a long series. */
        if (c->end) memset(c->u + c->begin, 0, (size_t)(c->end + f->width + 1 - c->begin) * sizeof(lanes));
        c->end = gaps->length;
        for (ptrdiff_t t = c->begin; t <= start + m->n_delta && t < gaps->length; t++)
            c->u[t] = splat(m->delta[t - start]);
        apply_ar(f, c->u, c->begin, c->loaded);
    }
}

SK_INLINE int is_forgotten(const column *c, ptrdiff_t next, int width) {
    lanes owed = splat(0);
    if (next < c->loaded) return 0;
    for (int i = 0; i < width; i++) owed += c->u[next + i] * c->u[next + i];
    return lanes_sum(owed) < FORGOTTEN;
}

/* Return the first step from t on at which some pulse is remembered, or else the length. */
SK_INLINE ptrdiff_t next_pulse(const outliers *gaps, ptrdiff_t t) {
    for (const column *c = gaps->pulses; c < gaps->pulses + gaps->count; c++)
        if (c->end > t) return c->begin > t ? c->begin : t;
    return gaps->length;
}

/* Turn the series u and the pulses into standardised innovations, with one run of the gains. */
SK_INLINE void whiten_together(const outliers *gaps, schur *f, lanes *u) {
    const ptrdiff_t n = gaps->length;
    for (ptrdiff_t t = 0; t < n;) {
        const ptrdiff_t quiet = next_pulse(gaps, t) - t;
        schur_advance(f, u + t, (int)quiet, t, n, 1);
        t += quiet;

        const ptrdiff_t stop = t + STEPS_BETWEEN_CHECKS < n ? t + STEPS_BETWEEN_CHECKS : n;
        for (; t < stop; t++) {
            const int width = t < f->p ? f->width : f->q;
            const lanes scale = lanes_sqrt(1 / f->F);
            for (column *c = gaps->pulses; c < gaps->pulses + gaps->count && c->begin <= t; c++)
                if (t < c->end) schur_correct(width, f->C, scale, 1, c->u + t);
            if (f->settled) schur_correct(width, f->C, scale, 1, u + t);
            else schur_transient(f, width, u + t, 1, 1);
        }
        for (column *c = gaps->pulses; c < gaps->pulses + gaps->count; c++)
            if (t < c->end && is_forgotten(c, t, f->width)) c->end = t;
        if (!f->settled) schur_try_settling(f, t, n);
    }
    schur_finish(f);
}

/* Take the whitened pulses out of u by least squares, and add the logarithm of the determinant of
 * their products to f->log_det. That is NaN if rounding has made them singular. */
SK_INLINE void regress_on_pulses(const objective *o, schur *f, lanes *u, const column *pulses) {
    const int k = o->outliers.count;
    lanes *L = o->outliers.factor, *effects = L + k * k, determinant = splat(1);
    for (int i = 0; i < k; i++) { /* Cholesky's factor, with reciprocals on its diagonal */
        const column *c = pulses + i;
        lanes right = column_product(c->u, u, c->begin, c->end);
        for (int j = 0; j <= i; j++) {
            const ptrdiff_t end = c->end < pulses[j].end ? c->end : pulses[j].end;
            lanes sum = column_product(c->u, pulses[j].u, c->begin, end);
            for (int l = 0; l < j; l++) sum -= L[i * k + l] * L[j * k + l];
            if (j < i) {
                L[i * k + j] = sum * L[j * k + j];
                right -= L[i * k + j] * effects[j];
            } else {
                L[i * k + i] = lanes_sqrt(1 / sum);
                determinant *= sum;
            }
        }
        effects[i] = right * L[i * k + i];
        if (i == k - 1 || (i + 1) % STEPS_BETWEEN_CHECKS == 0) {
            for (int l = 0; l < LANES; l++) f->log_det[l] += log(determinant[l]);
            determinant = splat(1);
        }
    }
    for (int i = k - 1; i >= 0; i--) {
        lanes effect = effects[i];
        for (int j = i + 1; j < k; j++) effect -= L[j * k + i] * effects[j];
        effects[i] = effect *= L[i * k + i];
        for (ptrdiff_t t = pulses[i].begin; t < pulses[i].end; t++) u[t] -= effect * pulses[i].u[t];
    }
}

/* Turn the errors in g->white into standardised residuals, and set the group's sums. Returns the
 * number of innovations, or 0 on failure. */
SK_INLINE ptrdiff_t filter_gap_outliers(const objective *o, group *g) {
    const outliers *gaps = &o->outliers;
    const ptrdiff_t n = gaps->length;
    schur *f = &g->filter;
    lanes *u = gaps->series;
    schur_start(f, o->scratch);
    if (isnan(lanes_sum(f->F))) return 0;

    difference_filled(o, g->white, u);
    memset(u + n, 0, (size_t)(f->width + 1) * sizeof(lanes));
    apply_ar(f, u, 0, n);
    load_pulses(o, f, gaps->pulses);
    whiten_together(gaps, f, u);
    regress_on_pulses(o, f, u, gaps->pulses);

    f->squares = column_product(u, u, 0, n);
    memcpy(g->white, u, (size_t)n * sizeof(lanes));
    memset(g->white + n, 0, (size_t)(o->problem->n - n) * sizeof(lanes));
    return n - gaps->count;
}

#endif
