/* The last p values of u, given the seasonal series w = phi(F) u that comes before them.
 *
 * F is the step forwards, so u[t] = psi[0] w[t] + psi[1] w[t+1] + ..., and those values are sums
 * over the future of w. The seasonal filter's final states weigh on them by chi = psi / Phi(F^s),
 * and the shocks to come by omega = Theta(F^s) chi. All three sequences obey the recursion of phi,
 * so p values fix each: those at 1 - p, ..., 0.
 */
#ifndef SK_TAIL_H
#define SK_TAIL_H

#include "schur.h"
#include "seasonal_filter.h"

typedef struct {
    int p;
    const lanes *ar;     /* (p) */
    lanes *chi;          /* from 1 - p to MOST_SEASONAL_TERMS period + p; holds psi at first */
    small_matrix factor; /* of the covariance, by `factorise` */
} tail;

/* Replace the lower triangle of a definite matrix by L of L D L', with 1 / D on the diagonal, for
 * its first n columns. Rows up to `rows` take part. Returns the product of D. */
SK_INLINE lanes factorise(small_matrix m, int n, int rows) {
    lanes determinant = splat(1);
    for (int j = 0; j < n; j++) {
        determinant *= m[j][j];
        m[j][j] = 1 / m[j][j];
        for (int i = rows - 1; i > j; i--) {
            const lanes ratio = m[i][j] * m[j][j];
            for (int l = j + 1; l <= i; l++) m[i][l] -= ratio * m[l][j];
            m[i][j] = ratio;
        }
    }
    return determinant;
}

/* Continue a sequence by the AR recursion from x[0] to x[last]. */
SK_INLINE void extend(const int p, const lanes *ar, lanes *x, int last) {
    lanes past[MOST_PLAIN_TERMS];
    for (int j = 0; j < p; j++) past[j] = x[-j];
    for (int t = 1; t <= last; t++) {
        lanes sum = splat(TRICKLE);
        for (int j = p - 1; j >= 0; j--) sum += ar[j] * past[j], past[j] = past[j ? j - 1 : 0];
        x[t] = past[0] = sum;
    }
}

/* Solve the p equations whose right side is the last column, by elimination with pivots. */
SK_INLINE void solve_in_place(const int p, small_matrix m) {
    for (int j = 0; j < p; j++) {
        int pivot = j;
        for (int i = j + 1; i < p; i++)
            if (fabs(m[i][j][0]) > fabs(m[pivot][j][0])) pivot = i;
        const lanes inverse = 1 / m[pivot][j];
        for (int l = j; l <= p; l++) {
            const lanes scaled = m[pivot][l] * inverse;
            m[pivot][l] = m[j][l], m[j][l] = scaled;
        }
        for (int i = 0; i < p; i++)
            for (int l = j + 1; l <= p && i != j; l++) m[i][l] -= m[i][j] * m[j][l];
    }
}

/* Set chi as far as the states reach. It is the sum of p shifts of psi that Phi(F^s) takes to psi. */
SK_INLINE void find_state_weights(const int p, tail *t, const seasonal_filter *f, int P) {
    lanes *x = t->chi;
    for (int i = 1 - p; i <= 0; i++) x[i] = splat(i == 0);
    if (P) {
        small_matrix m;
        extend(p, t->ar, x, P * f->period + p - 1);
        for (int i = 0; i < p; i++) {
            for (int shift = 0; shift < p; shift++) {
                m[i][shift] = x[shift - i];
                for (int k = 0; k < P; k++) m[i][shift] -= f->ar[k] * x[shift - i + (k + 1) * f->period];
            }
            m[i][p] = x[-i];
        }
        solve_in_place(p, m);
        for (int i = 1 - p; i <= 0; i++) { /* upwards, so that psi is read before it is replaced */
            lanes sum = splat(0);
            for (int shift = 0; shift < p; shift++) sum += m[shift][p] * x[i + shift];
            x[i] = sum;
        }
    }
    extend(p, t->ar, x, f->size * f->period);
}

/* Set the covariance that the shocks to come give: the sum of omega[t - i] omega[t - j] from t = 0.
 * Taken from 1 - p on, omega is the response of an ARMA(p, p - 1), which has known covariances. */
SK_INLINE void add_future_shocks(const int p, tail *t, const seasonal_filter *f) {
    lanes omega[MOST_PLAIN_TERMS], ma[MOST_PLAIN_TERMS], ar[MOST_PLAIN_TERMS + 1];
    lanes partials[MOST_PLAIN_TERMS + 1], pure[2 * MOST_PLAIN_TERMS], products[MOST_PLAIN_TERMS];
    int lags[MOST_PLAIN_TERMS];
    for (int i = 0; i < p; i++) {
        omega[i] = t->chi[i + 1 - p];
        for (int k = 0; k < f->size; k++) omega[i] += f->ma[k] * t->chi[i + 1 - p + (k + 1) * f->period];
        ma[i] = omega[i];
        for (int j = 0; j < i; j++) ma[i] -= t->ar[j] * omega[i - 1 - j];
        ar[i + 1] = t->ar[i], lags[i] = i + 1;
    }
    const schur plain = {.p = p, .ar = ar, .ar_lags = lags, .n_ar_lags = p};
    ar_autocovariances(&plain, partials, pure, 2 * p - 2);
    for (int j = 0; j < p; j++) {
        products[j] = splat(0);
        for (int i = j; i < p; i++) products[j] += ma[i] * ma[i - j];
    }
    for (int lag = 0; lag < p; lag++) {
        lanes sum = products[0] * pure[lag];
        for (int j = 1; j < p; j++) sum += products[j] * (pure[lag + j] + pure[lag > j ? lag - j : j - lag]);
        for (int i = p - 1; i >= lag; i--) { /* each earlier value begins a step later in omega */
            t->factor[i][i - lag] = sum;
            sum -= omega[p - 1 - i] * omega[p - 1 - i + lag];
        }
    }
}

/* Add the covariance that comes from not knowing the states, after n values. */
SK_INLINE void add_unknown_states(const int p, tail *t, const seasonal_filter *f, int n) {
    const int period = f->period, with_whole = period - n % period;
    for (int i = 0; i < p; i++)
        for (int j = 0; j <= i; j++) {
            lanes sum = splat(0);
            for (int step = 0; step < period; step++) {
                const state_covariance *s = step < with_whole ? &f->after_whole : &f->after_part;
                const lanes *x = t->chi + step - i, *y = t->chi + step - j;
                if (f->size == 1) sum += s->aa * x[0] * y[0];
                else
                    sum += x[0] * (s->aa * y[0] + s->ab * y[period]) +
                           x[period] * (s->ab * y[0] + s->bb * y[period]);
            }
            t->factor[i][j] += sum;
        }
}

SK_INLINE lanes tail_of_order(const int p, tail *t, const seasonal_filter *f, int P, int n) {
    find_state_weights(p, t, f, P);
    add_future_shocks(p, t, f);
    add_unknown_states(p, t, f, n);
    return factorise(t->factor, p, p);
}

/* Prepare for a series whose w has n values. Returns the determinant of the covariance. */
SK_INLINE lanes tail_prepare(tail *t, const seasonal_filter *f, int P, int n) {
    switch (t->p) { /* a constant order unrolls the loops */
    case 0: return splat(1);
    case 1: return tail_of_order(1, t, f, P, n);
    case 2: return tail_of_order(2, t, f, P, n);
    case 3: return tail_of_order(3, t, f, P, n);
    default: return tail_of_order(t->p, t, f, P, n);
    }
}

/* Write the standardised errors of the last p values of u, given the final states of the n values
 * of w. Those of u come as `rest`: what w would go on with, if u were zero beyond its end. */
SK_INLINE void tail_whiten(const tail *t, const seasonal_filter *f, int n, const lanes *states,
                           const lanes *rest, lanes *white) {
    const int p = t->p, period = f->period, first = n % period; /* the step of the season next due */
    lanes errors[MOST_PLAIN_TERMS];
    for (int i = p - 1; i >= 0; i--) {
        errors[i] = rest[i];
        for (int j = i + 1; j < p; j++) errors[i] += t->ar[j - i - 1] * errors[j];
    }
    for (int i = 0; i < p; i++) {
        lanes early = splat(0), late = splat(0);
        for (int k = 0; k < f->size; k++) {
            const lanes *weights = t->chi + k * period - i, *state = states + k * period;
            for (int j = first; j < period; j++) early += weights[j - first] * state[j];
            for (int j = 0; j < first; j++) late += weights[j - first + period] * state[j];
        }
        lanes error = errors[i] - (early + late);
        for (int j = 0; j < i; j++) error -= t->factor[i][j] * errors[j];
        errors[i] = error;
        white[i] = error * lanes_sqrt(t->factor[i][i]);
    }
}

#endif
