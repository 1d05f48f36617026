#include "descent.h"

/* Damping is in units of the number of values, which is about the information on one ARMA
 * parameter. A start is rough, so its first steps are held back a little. */
#define FIRST_DAMPING 0.05
/* Successes take the damping towards zero. A failure lifts it at once to where it has an effect. */
#define DAMPING_AFTER_REJECTION 1e-2
#define DAMPING_AFTER_SECANT_REJECTION 1e-3
#define DAMPING_AFTER_POOR_STEP 1e-4
/* With this much, steps are lost in rounding, so the descent ends. */
#define LARGEST_DAMPING 1e12
/* A regressor has no natural unit, and is damped by a share of its own curvature. The floor keeps
 * the system definite where that is zero. */
#define REGRESSOR_SHARE 0.1
#define REGRESSOR_FLOOR 1e-6

/* A step's gain as a share of what the quadratic model promised. A good one earns less damping and
 * a poor one more. After a wild one, the gradient says nothing of the curvature here. */
#define GOOD_STEP 0.6
#define POOR_STEP 0.2
#define WILD_STEP (-10)

#define SECANT_GAIN 0.5  /* a gain in log-likelihood below this ends the Gauss-Newton phase */
#define LONGEST_STEP 0.5 /* in any ARMA parameter, so as not to leap over an optimum */
#define LARGEST_ATANH 10 /* keeps a partial autocorrelation 4e-9 from the boundary */
#define POWELL_SHARE 0.2 /* the least share of the curvature along a step that an update leaves */

int sk_descent_begin(objective *o, descent *d) {
    d->damping = FIRST_DAMPING;
    d->secant = d->finished = 0;
    return sk_evaluate(o->problem->avx2, o, &d->at, 1);
}

static int is_regressor(const objective *o, int j) { return o->free[j] >= o->n_arma; }

/* Whether parameter j is the atanh of a partial autocorrelation. */
static int is_partial(const objective *o, int j) {
    for (int f = 0; f < o->problem->n_factors; f++)
        if (o->free[j] < o->offset[f + 1]) return o->by_partials[f];
    return 0;
}

/* Solve (curvature + damping) step = -gradient by L D L'. Returns 0 if that is not definite. */
static int solve(const objective *o, const descent *d, descent_work *w) {
    const int n = o->n_free;
    const double *B = d->at.curvature;
    double *L = w->factor, *inverse = w->vector, *scaled = inverse + n, *step = w->step;
    for (int i = 0; i < n; i++) {
        const double unit = is_regressor(o, i) ? REGRESSOR_SHARE * B[i * n + i] + REGRESSOR_FLOOR
                                               : (double)d->at.sums.count;
        double pivot = B[i * n + i] + d->damping * unit, right = -d->at.gradient[i];
        for (int j = 0; j < i; j++) {
            double sum = B[i * n + j];
            for (int l = 0; l < j; l++) sum -= scaled[l] * L[j * n + l];
            scaled[j] = sum;
            L[i * n + j] = sum * inverse[j];
            pivot -= sum * L[i * n + j];
            right -= L[i * n + j] * step[j];
        }
        if (!(pivot > 0)) return 0;
        inverse[i] = 1 / pivot;
        step[i] = right;
    }
    for (int i = n - 1; i >= 0; i--) {
        step[i] *= inverse[i];
        for (int j = i + 1; j < n; j++) step[i] -= L[j * n + i] * step[j];
    }
    return 1;
}

/* Shorten the step to the limits, set the trial point, and return the gain that it promises.
 * Leaves the curvature times the step in w->vector. */
static double place_trial(const objective *o, const descent *d, descent_work *w) {
    const int n = o->n_free;
    double longest = LONGEST_STEP, promised = 0;
    for (int j = 0; j < n; j++)
        if (!is_regressor(o, j) && fabs(w->step[j]) > longest) longest = fabs(w->step[j]);
    for (int j = 0; j < n; j++) {
        double x = d->at.x[j] + w->step[j] * (LONGEST_STEP / longest);
        if (fabs(x) > LARGEST_ATANH && fabs(x) > fabs(d->at.x[j]) && is_partial(o, j)) x = d->at.x[j];
        w->trial.x[j] = x;
        w->step[j] = x - d->at.x[j];
    }
    for (int i = 0; i < n; i++) {
        double sum = 0;
        for (int j = 0; j < n; j++) sum += d->at.curvature[i * n + j] * w->step[j];
        w->vector[i] = sum;
        promised -= w->step[i] * (d->at.gradient[i] + 0.5 * sum);
    }
    return promised;
}

/* The BFGS update, damped as in Powell (1978) so that the curvature stays definite. */
static void update_curvature(int n, double *B, const descent *d, descent_work *w) {
    double *expected = w->vector, *seen = expected + n, s_expected = 0, s_seen = 0;
    for (int i = 0; i < n; i++) {
        seen[i] = w->trial.gradient[i] - d->at.gradient[i];
        s_expected += w->step[i] * expected[i];
        s_seen += w->step[i] * seen[i];
    }
    if (!(s_expected > 0)) return;
    if (s_seen < POWELL_SHARE * s_expected) {
        const double weight = (1 - POWELL_SHARE) * s_expected / (s_expected - s_seen);
        for (int i = 0; i < n; i++) seen[i] = weight * seen[i] + (1 - weight) * expected[i];
        s_seen = POWELL_SHARE * s_expected;
    }
    for (int i = 0; i < n; i++) {
        const double add = seen[i] / s_seen, remove = expected[i] / s_expected;
        for (int j = 0; j < n; j++) B[i * n + j] += add * seen[j] - remove * expected[j];
    }
}

static void swap(double **a, double **b) {
    double *kept = *a;
    *a = *b, *b = kept;
}

double sk_descent_propose(const objective *o, descent *d, descent_work *w, double tolerance) {
    const double promised = solve(o, d, w) ? place_trial(o, d, w) : -1;
    if ((promised >= 0 && promised < tolerance) || d->damping > LARGEST_DAMPING || o->interrupted)
        d->finished = 1;
    return promised;
}

int sk_descent_try(objective *o, descent *d, descent_work *w, double promised) {
    const int valid = promised > 0 && sk_evaluate(o->problem->avx2, o, &w->trial, !d->secant);
    const double gain = valid ? d->at.value - w->trial.value : -1;
    if (valid && d->secant && gain > WILD_STEP * promised)
        update_curvature(o->n_free, d->at.curvature, d, w);
    if (!(gain > 0)) {
        const double least = d->secant ? DAMPING_AFTER_SECANT_REJECTION : DAMPING_AFTER_REJECTION;
        d->damping = fmax(4 * d->damping, least);
        return 0;
    }
    if (gain > GOOD_STEP * promised) d->damping *= 0.25;
    else if (gain < POOR_STEP * promised) d->damping = fmax(2 * d->damping, DAMPING_AFTER_POOR_STEP);
    d->at.value = w->trial.value;
    d->at.sums = w->trial.sums;
    swap(&d->at.x, &w->trial.x);
    swap(&d->at.gradient, &w->trial.gradient);
    if (!d->secant) swap(&d->at.curvature, &w->trial.curvature);
    if (gain < SECANT_GAIN) d->secant = 1;
    return 1;
}

int sk_descent_step(objective *o, descent *d, descent_work *w, double tolerance) {
    const double promised = sk_descent_propose(o, d, w, tolerance);
    return !d->finished && sk_descent_try(o, d, w, promised);
}
