/* The filter of kalman.c for a series with gaps, four parameter vectors at a time.
 *
 * Which values are missing, and which of them pin a diffuse direction, is the same in every lane.
 * So the lanes take the same branches, and one pass gives four likelihoods.
 */
#ifndef SK_GAP_LANES_H
#define SK_GAP_LANES_H

#include "objective.h"

#define UNROLLED 4 /* a state up to this size gets code of its own, without loops */

/* As sk_state, with each row of r + 1 lanes ending in a zero. */
typedef struct {
    int r;
    int n_shocks;  /* q + 1 */
    int uncertain; /* the covariance is zero beyond so many rows and columns */
    int n_diffuse;
    lanes *ar, *shock; /* ar includes the differences */
    lanes *effect;     /* how a change in this value moves the next state */
    lanes *spare;
    lanes *mean, *covariance, *diffuse;
    char *is_shocked; /* (r) whether shock[i] is not zero, as few of a seasonal model's are */
} lane_state;

/* Lay the state out in the workspace, and start it. Returns 0 if a lane is not stationary. */
SK_INLINE int lanes_start(const objective *o, schur *f, int r, lane_state *s) {
    const sk_problem *m = o->problem;
    const int length = r + 1;
    *s = (lane_state){.r = r, .n_shocks = o->q + 1, .uncertain = r, .n_diffuse = m->n_delta};
    s->ar = (lanes *)o->general, s->shock = s->ar + length;
    s->effect = s->shock + length, s->spare = s->effect + length, s->mean = s->spare + length;
    s->covariance = s->mean + length, s->diffuse = s->covariance + length * length;
    memset(s->ar, 0, gap_rows(o) * length * sizeof(lanes));

    s->is_shocked = (char *)(s->diffuse + m->n_delta * length);
    for (int i = 0; i < s->n_shocks; i++) s->shock[i] = f->ma[i], s->is_shocked[i] = !is_zero(f->ma[i]);
    for (int j = 0; j <= o->p; j++) {
        const lanes term = j ? -f->ar[j] : splat(1);
        for (int i = 0; i <= m->n_delta && !is_zero(term); i++) {
            if (i + j) s->ar[i + j - 1] -= term * m->delta[i];
            if (i < m->n_delta) s->diffuse[i * length + i + j] = term;
        }
    }
    schur_start(f, o->scratch);
    const lanes inverse = 1 / f->F;
    for (int i = f->width; i >= 0; i--) /* as in sk_stationary_covariance */
        for (int j = i; j <= f->width; j++)
            s->covariance[i * length + j] = s->covariance[(i + 1) * length + j + 1] +
                                            s->shock[i] * s->shock[j] +
                                            (f->L[i] * f->L[j] - f->C[i] * f->C[j]) * inverse;
    return !isnan(lanes_sum(inverse));
}

/* The diffuse direction that weighs most on the next value, or NULL if none does. Those weights
 * depend on the differences alone, so the first lane speaks for all. */
SK_INLINE lanes *lanes_pivot(const lane_state *s) {
    lanes *pivot = NULL;
    for (int d = 0; d < s->n_diffuse; d++) {
        lanes *row = s->diffuse + d * (s->r + 1);
        double size = 0;
        for (int i = 0; i < s->r && row[0][0] != 0; i++) size += fabs(row[i][0]);
        if (fabs(row[0][0]) <= NEGLIGIBLE_SHARE * size) row[0] = splat(0);
        else if (!pivot || fabs(row[0][0]) > fabs(pivot[0][0])) pivot = row;
    }
    return pivot;
}

SK_INLINE void lanes_move_mean(lane_state *s, lanes value, lanes surprise) {
    lanes *restrict a = s->mean;
    const lanes *restrict ar = s->ar, *restrict effect = s->effect;
    for (int i = 0; i < s->r; i++) a[i] = a[i + 1] + ar[i] * value - effect[i] * surprise;
}

SK_INLINE void lanes_move_diffuse(lane_state *s) {
    for (int d = 0; d < s->n_diffuse; d++) {
        lanes *row = s->diffuse + d * (s->r + 1);
        const lanes head = row[0];
        for (int i = 0; i < s->r; i++) row[i] = row[i + 1] + s->effect[i] * head;
    }
}

/* A step that gives no innovation: the value is missing, or it pins the direction `pivot`. */
SK_INLINE void lanes_pass(lane_state *s, lanes *pivot, lanes value) {
    const int r = s->r;
    lanes *P = s->covariance, *effect = s->effect, *half = s->spare;
    if (pivot) {
        const lanes scale = -1 / pivot[0];
        for (int i = 0; i < r; i++) effect[i] = pivot[i + 1] * scale;
        memmove(pivot, s->diffuse + --s->n_diffuse * (r + 1), (size_t)r * sizeof(lanes));
    } else memcpy(effect, s->ar, (size_t)r * sizeof(lanes));
    lanes_move_mean(s, value, value - s->mean[0]);
    for (int i = 0; i < r; i++) half[i] = P[i + 1] + 0.5 * P[0] * effect[i];
    for (int i = 0; i < r; i++) {
        lanes *row = P + i * (r + 1);
        const lanes *below = row + r + 2, e = effect[i], h = half[i], c = s->shock[i];
        for (int j = i; j < r; j++) row[j] = below[j] + e * half[j] + h * effect[j] + c * s->shock[j];
    }
    s->uncertain = r;
}

/* Set the gain for an observed value, whose variance is 1 / inverse, and move the covariance on.
 * Each such value leaves one row fewer uncertain, until only those of the shocks are left.
 * Returns whether the covariance has settled in every lane. */
SK_INLINE int lanes_learn(lane_state *s, lanes inverse) {
    const int size = s->r <= UNROLLED ? s->r : s->uncertain;
    lanes *P = s->covariance, *restrict first = s->spare, change = splat(0);
    const lanes *restrict shock = s->shock;
    for (int i = 0; i < size; i++) first[i] = P[i + 1];
    for (int i = 0; i < size; i++) {
        lanes *restrict row = P + i * (s->r + 1);
        const lanes *restrict below = row + s->r + 2;
        const lanes e = s->effect[i] = -first[i] * inverse, c = shock[i];
        const lanes diagonal = below[i] + c * c + e * first[i], moved = diagonal - row[i];
        change += moved * moved;
        row[i] = diagonal;
        if (s->r <= UNROLLED || s->is_shocked[i])
            for (int j = i + 1; j < size; j++) row[j] = below[j] + c * shock[j] + e * first[j];
        else
            for (int j = i + 1; j < size; j++) row[j] = below[j] + e * first[j];
    }
    if (s->uncertain > s->n_shocks) s->uncertain--;
    return !s->n_diffuse && lanes_sum(change) < SETTLED_SHARE * SETTLED_SHARE;
}

/* Turn the errors in g->white into standardised innovations, and set the group's sums. Returns the
 * number of innovations, or 0 on failure. */
SK_INLINE ptrdiff_t filter_state_of_size(int r, const objective *o, group *g) {
    const sk_problem *m = o->problem;
    schur *f = &g->filter;
    lane_state s;
    if (!lanes_start(o, f, r, &s)) return 0;

    lanes variance = splat(1), scale = splat(1), squares = splat(0), determinant = splat(1);
    ptrdiff_t count = m->method == SK_CSS ? -o->p : 0; /* its first p innovations are left out */
    int settled = 0;
    for (ptrdiff_t t = 0; t < m->n; t++) {
        const lanes value = g->white[t], surprise = value - s.mean[0];
        lanes *pivot = s.n_diffuse ? lanes_pivot(&s) : NULL;
        g->white[t] = splat(0);
        if (isnan(m->y[t])) lanes_pass(&s, NULL, s.mean[0]), settled = 0;
        else if (pivot) lanes_pass(&s, pivot, value);
        else {
            if (!settled) {
                variance = s.covariance[0];
                if (!lanes_all_above(variance, SMALLEST_VARIANCE)) return 0;
                const lanes inverse = 1 / variance;
                scale = lanes_sqrt(inverse);
                settled = lanes_learn(&s, inverse);
            }
            lanes_move_mean(&s, value, surprise);
            if (++count > 0) {
                const lanes white = g->white[t] = surprise * scale;
                squares += white * white;
                determinant = take_logarithms(determinant * variance, &f->log_det);
            }
        }
        lanes_move_diffuse(&s);
    }
    f->squares = squares;
    for (int l = 0; l < LANES; l++) f->log_det[l] += log(determinant[l]);
    return count;
}

SK_INLINE ptrdiff_t filter_gap_lanes(const objective *o, group *g) {
    switch (o->state_size) {
    case 2: return filter_state_of_size(2, o, g);
    case 3: return filter_state_of_size(3, o, g);
    case 4: return filter_state_of_size(4, o, g);
    default: return filter_state_of_size(o->state_size, o, g);
    }
}

#endif
