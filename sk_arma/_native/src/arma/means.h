/* The part of a step of the Kalman filter that is the same however the covariance is kept. */
#ifndef SK_MEANS_H
#define SK_MEANS_H

#include <string.h>

#include "arma.h"

/* The diffuse direction that weighs most on the next observation, or NULL if none does. */
SK_INLINE double *diffuse_pivot(const sk_state *s) {
    double *pivot = NULL;
    for (int d = 0; d < s->n_diffuse; d++) {
        double *row = s->diffuse + (size_t)d * (s->r + 1), size = 0;
        if (row[0] == 0) continue;
        for (int i = 0; i < s->r; i++) size += fabs(row[i]);
        if (fabs(row[0]) < NEGLIGIBLE_SHARE * size) row[0] = 0;
        else if (!pivot || fabs(row[0]) > fabs(pivot[0])) pivot = row;
    }
    return pivot;
}

SK_INLINE void drop_diffuse(sk_state *s, double *row) {
    const size_t length = (size_t)s->r + 1;
    memmove(row, s->diffuse + --s->n_diffuse * length, length * sizeof(double));
}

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
    for (int d = 0; d < s->n_diffuse; d++) {
        double *row = s->diffuse + (size_t)d * (r + 1), head = row[0];
        for (int i = 0; i < r; i++) row[i] = row[i + 1] + effect[i] * head;
    }
}

#endif
