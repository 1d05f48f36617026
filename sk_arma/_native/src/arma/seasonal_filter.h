/* The Kalman filter of a purely seasonal ARMA series w, with at most two terms of each kind.
 *
 * Each step of the season is a series of its own, with one value a cycle. Those series are
 * independent and alike, so they share their gains. The state of one is (a, b), and
 *
 *     w = a + e,    a <- Phi1 w + Theta1 e + b,    b <- Phi2 w + Theta2 e.
 */
#ifndef SK_SEASONAL_FILTER_H
#define SK_SEASONAL_FILTER_H

#include "lanes.h"

#define MOST_PLAIN_TERMS 5 /* of each kind */
#define MOST_SEASONAL_TERMS 2
/* Added to whatever decays. No result can show it, and it keeps out the slow subnormal numbers. */
#define TRICKLE 1e-100

typedef lanes small_matrix[MOST_PLAIN_TERMS + 1][MOST_PLAIN_TERMS + 1];

typedef struct {
    lanes aa, ab, bb;
} state_covariance;

typedef struct {
    lanes a, b;   /* by which an innovation moves the state */
    lanes weight; /* one over its variance */
} cycle_gain;

typedef struct {
    int period, size; /* size = max(P, Q) */
    lanes ar[MOST_SEASONAL_TERMS], ma[MOST_SEASONAL_TERMS]; /* zero beyond the orders */
    cycle_gain *gains;                                      /* (n / period + 1) */
    /* What the series leaves unknown of a state: after its whole cycles, and after one more. */
    state_covariance after_whole, after_part;
} seasonal_filter;

/* The logarithms of lanes that differ only by a finite difference, at the price of one. */
SK_INLINE lanes log_of_close(lanes x) {
    const lanes d = (x - x[0]) * (1 / x[0]);
    return log(x[0]) + d * (1 - d * (0.5 - d * (1.0 / 3)));
}

SK_INLINE state_covariance seasonal_start(const seasonal_filter *f) {
    const lanes ar1 = f->ar[0], ar2 = f->ar[1], r1 = ar1 + f->ma[0], r2 = ar2 + f->ma[1];
    const lanes aa = ((1 - ar2) * (r1 * r1 + r2 * r2) + 2 * ar1 * r1 * r2) /
                     ((1 + ar2) * (1 - ar2 - ar1) * (1 - ar2 + ar1));
    return (state_covariance){aa, (ar1 * ar2 * aa + r1 * r2) / (1 - ar2), ar2 * ar2 * aa + r2 * r2};
}

/* Set the gains of `whole` cycles and one more. Returns the product of the former's variances. */
SK_INLINE lanes gains_of_two_terms(seasonal_filter *f, int whole) {
    const lanes ma1 = f->ma[0], ma2 = f->ma[1];
    state_covariance s = seasonal_start(f);
    lanes product = splat(1), variance = splat(1);
    for (int k = 0; k <= whole; k++) {
        product *= variance;
        variance = 1 + s.aa;
        const lanes inverse = 1 / variance, hidden = ma1 * s.aa - s.ab;
        f->gains[k] = (cycle_gain){(s.ab + ma1) * inverse, ma2 * inverse, inverse};
        f->after_whole = s;
        s = (state_covariance){(s.bb + TRICKLE) + (ma1 * hidden - s.ab * (ma1 + s.ab)) * inverse,
                               ma2 * hidden * inverse, ma2 * ma2 * s.aa * inverse};
    }
    f->after_part = s;
    return product;
}

/* The same with one term of each kind. Then that product grows by a geometric series, and no step
 * need wait for a division. */
SK_INLINE lanes gains_of_one_term(seasonal_filter *f, int whole) {
    const lanes ar = f->ar[0], ma = f->ma[0];
    lanes product = splat(1), growth = (ar + ma) * (ar + ma) / ((1 - ar) * (1 + ar));
    for (int k = 0;; k++) {
        const lanes inverse = product / (product + growth);
        f->gains[k].a = ma * inverse, f->gains[k].weight = inverse;
        if (k == whole) break;
        product += growth;
        growth = ma * ma * growth + TRICKLE;
    }
    f->after_whole.aa = growth / product;
    f->after_part.aa = ma * ma * f->after_whole.aa * f->gains[whole].weight;
    return product;
}

/* Set the gains for n values, and return the sum of the logarithms of the innovations' variances. */
SK_INLINE lanes seasonal_gains(seasonal_filter *f, int n) {
    const int whole = n / f->period, rest = n % f->period;
    const lanes product = f->size == 1 ? gains_of_one_term(f, whole) : gains_of_two_terms(f, whole);
    return (double)f->period * log_of_close(product) - (double)rest * log_of_close(f->gains[whole].weight);
}

/* A series and its delayed regressors, which go through the filter side by side. */
typedef struct {
    lanes *series;          /* (rows) replaced by its standardised innovations, if those are kept */
    const lanes *regressor; /* (rows + count - 2) column c is this from element c - 1 on */
    lanes *columns;         /* (count - 1, rows) receives the regressors' innovations */
    lanes *states;          /* (count, size, period) with the series' first */
    int rows, keep;
    small_matrix products;  /* (count, count) of the innovations, lower triangle */
} seasonal_batch;

/* Filter the first `count` of a batch from step `from`, which begins a cycle, up to `to`. */
SK_INLINE void seasonal_pass(const int size, const int count, const int keep, const seasonal_filter *f,
                             seasonal_batch *batch, int from, int to) {
    const lanes ar1 = f->ar[0], ar2 = f->ar[1], *regressor = batch->regressor;
    const int period = f->period, rows = batch->rows;
    lanes *series = batch->series, *columns = batch->columns, *states = batch->states;
    const cycle_gain *next = f->gains + from / period;
    for (int first = from; first < to; first += period, next++) {
        const lanes gain_a = next->a, gain_b = size > 1 ? next->b : splat(0);
        const lanes scale = keep ? lanes_sqrt(next->weight) : splat(0);
        const int steps = to - first < period ? to - first : period;
        small_matrix sums;
        for (int c = 0; c < count; c++)
            for (int l = 0; l <= c; l++) sums[c][l] = splat(0);
        for (int j = 0, t = first; j < steps; j++, t++) {
            lanes innovations[MOST_PLAIN_TERMS + 1];
            for (int c = 0; c < count; c++) {
                lanes *a = states + c * size * period + j, *b = a + period;
                const lanes value = c ? regressor[t + c - 1] : series[t], innovation = value - *a;
                *a = (size > 1 ? ar1 * value + *b : ar1 * value) + gain_a * innovation;
                if (size > 1) *b = ar2 * value + gain_b * innovation;
                if (keep) *(c ? columns + (c - 1) * rows + t : series + t) = innovation * scale;
                innovations[c] = innovation;
                for (int l = 0; l <= c; l++) sums[c][l] += innovation * innovations[l];
            }
        }
        for (int c = 0; c < count; c++)
            for (int l = 0; l <= c; l++) batch->products[c][l] += next->weight * sums[c][l];
    }
}

SK_INLINE void seasonal_pass_of(const int size, const int count, const seasonal_filter *f,
                                seasonal_batch *batch, int from, int to) {
    if (batch->keep) seasonal_pass(size, count, 1, f, batch, from, to);
    else seasonal_pass(size, count, 0, f, batch, from, to);
}

/* Filter n values of the series and of its `count - 1` regressors, which are negligible before step
 * `begin` and are not written there. Constant sizes keep the products in registers. */
SK_INLINE void seasonal_whiten(const seasonal_filter *f, seasonal_batch *batch, int count, int begin, int n) {
    for (int j = 0; j < count * f->size * f->period; j++) batch->states[j] = splat(0);
    for (int c = 0; c < count; c++)
        for (int l = 0; l <= c; l++) batch->products[c][l] = splat(0);
    if (f->size == 1) seasonal_pass_of(1, 1, f, batch, 0, begin);
    else seasonal_pass_of(2, 1, f, batch, 0, begin);
    if (f->size == 1 && count == 2) seasonal_pass_of(1, 2, f, batch, begin, n);
    else if (f->size == 1 && count == 3) seasonal_pass_of(1, 3, f, batch, begin, n);
    else if (f->size == 1 && count == 4) seasonal_pass_of(1, 4, f, batch, begin, n);
    else if (f->size == 2 && count == 2) seasonal_pass_of(2, 2, f, batch, begin, n);
    else seasonal_pass(f->size, count, batch->keep, f, batch, begin, n);
}

#endif
