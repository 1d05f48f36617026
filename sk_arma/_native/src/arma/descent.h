/* A local minimiser: Levenberg-Marquardt far from the optimum, damped BFGS near it. */
#ifndef SK_DESCENT_H
#define SK_DESCENT_H

#include "objective.h"

typedef struct {
    point at;
    double damping;
    int secant;   /* the curvature is now kept by BFGS updates */
    int finished; /* no step promises more than the tolerance */
} descent;

typedef struct {
    point trial;
    double *step, *factor, *vector; /* (n_free), (n_free, n_free), (2 n_free) */
} descent_work;

/* Begin at d->at.x. Returns 0 if the likelihood cannot be computed there. */
int sk_descent_begin(objective *o, descent *d);

/* Put the next point in w->trial.x, or set d->finished. Returns the gain that it promises, which
 * is negative if there is no such point. */
double sk_descent_propose(const objective *o, descent *d, descent_work *w, double tolerance);

/* Evaluate that point, and move there if it is better. Returns whether it was. */
int sk_descent_try(objective *o, descent *d, descent_work *w, double promised);

/* Both of those. */
int sk_descent_step(objective *o, descent *d, descent_work *w, double tolerance);

#endif
