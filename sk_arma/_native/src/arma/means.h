/* The step of the Kalman filter that moves its means, however the covariance is kept. */
#ifndef SK_MEANS_H
#define SK_MEANS_H

#include <string.h>

#include "arma.h"

/* Take in y[t], given that a change in it moves the next state by `effect`. */
SK_INLINE void advance_means(sk_state *s, const double *restrict ar, const double *restrict effect,
                             const double *y, ptrdiff_t t) {
    const int r = s->r, seen = !isnan(y[t]);
    double *a = s->mean;
    const double value = seen ? y[t] : a[0], surprise = value - a[0];
    for (int i = 0; i < r; i++) a[i] = a[i + 1] + ar[i] * value - effect[i] * surprise;
    if (s->gains) memcpy(s->gains + t * r, seen ? effect : s->covariance, (size_t)r * sizeof(double));
    for (int j = 0; j < s->k; j++) {
        double *c = s->companions + (size_t)j * (r + 1), *x = s->columns + t * s->k + j;
        const double taken = seen ? *x : c[0], news = taken - c[0];
        *x -= c[0];
        for (int i = 0; i < r; i++) c[i] = c[i + 1] + ar[i] * taken - effect[i] * news;
    }
}

#endif
