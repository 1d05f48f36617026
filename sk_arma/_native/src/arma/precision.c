/* The filter as a linear map W from a series to its standardised innovations, and its transpose.
 *
 * With the gains that sk_kalman has recorded, a step is a <- L a + K y[t], where L shifts the state
 * up and adds gain * a[0], and K is ar - gain, or zero at a missing value. W'W is the precision of
 * the series, with gaps and the unknown start integrated out. Products with it give the generalised
 * least squares of any regressor, such as an outlier at each step (de Jong and Penzer 1998).
 */
#include <string.h>

#include "arma.h"

SK_INLINE const double *gain_at(const sk_tape *w, ptrdiff_t t) {
    return w->seen[t] ? w->gains + t * w->r : w->ar;
}

SK_INLINE double dot(const double *restrict a, const double *restrict b, int n) {
    const int whole = n / LANES;
    double sum = lanes_sum(column_product((const lanes *)a, (const lanes *)b, 0, whole));
    for (int i = whole * LANES; i < n; i++) sum += a[i] * b[i];
    return sum;
}

/* v <- L' v. Returns the product of the gain and v. */
SK_INLINE double step_back(const double *gain, double *v, int r) {
    const double head = dot(gain, v, r);
    memmove(v + 1, v, (size_t)(r - 1) * sizeof(double));
    return v[0] = head;
}

SK_INLINE int sk_whiten_body(const sk_tape *w, const double *x, double *white, double *restrict a) {
    const int r = w->r;
    memset(a, 0, ((size_t)r + 1) * sizeof(double));
    for (ptrdiff_t t = 0; t < w->n; t++) {
        const double *restrict gain = gain_at(w, t), *restrict ar = w->ar;
        const double value = w->seen[t] ? x[t] : a[0], surprise = value - a[0];
        white[t] = w->weights[t] * surprise;
        for (int i = 0; i < r; i++) a[i] = a[i + 1] + ar[i] * value - gain[i] * surprise;
    }
    return SK_OK;
}

SK_DISPATCH(int, sk_whiten, (const sk_tape *w, const double *x, double *white, double *work), (w, x, white, work))

/* v is the slope of the remaining products in the state. */
SK_INLINE int sk_correlate_body(const sk_tape *w, const double *white, const double *rates, int k, double *out,
                             double *revisions, double *v) {
    const int r = w->r;
    const ptrdiff_t n = w->n;
    memset(v, 0, (size_t)r * sizeof(double));
    for (ptrdiff_t t = n - 1; t >= 0; t--) {
        const double own = w->weights[t] * white[t], through_ar = dot(w->ar, v, r);
        const double through_gain = step_back(gain_at(w, t), v, r);
        const double pulse = w->seen[t] ? own + through_ar - through_gain : 0;
        v[0] -= own;
        if (revisions) revisions[t] = w->seen[t] ? 0 : -dot(w->gains + t * r, v, r);
        for (int j = 0; j < k; j++)
            out[j * n + t] = pulse + (t + 1 < n ? rates[j] * out[j * n + t + 1] : 0);
    }
    return SK_OK;
}

SK_DISPATCH(int, sk_correlate,
            (const sk_tape *w, const double *white, const double *rates, int k, double *out, double *revisions,
             double *work),
            (w, white, rates, k, out, revisions, work))

/* The sum of squares from step t on is a quadratic form in the state a and the pattern's value x:
 * a'Na + 2 x m'a + x^2 s. N is the same for every pattern, and s is what is wanted. */
void sk_pattern_squares(const sk_tape *w, const double *rates, int k, double *out, double *work) {
    const int r = w->r;
    const ptrdiff_t n = w->n;
    double *N = work, *K = N + (size_t)r * r, *NK = K + r, *Ng = NK + r, *cross = Ng + r;
    memset(work, 0, (size_t)r * (r + 3 + k) * sizeof(double));
    for (ptrdiff_t t = n - 1; t >= 0; t--) {
        const double *gain = gain_at(w, t), weight = w->weights[t] * w->weights[t];
        for (int i = 0; i < r; i++) K[i] = w->seen[t] ? w->ar[i] - gain[i] : 0;
        for (int i = 0; i < r; i++) {
            NK[i] = dot(N + (size_t)i * r, K, r);
            Ng[i] = dot(N + (size_t)i * r, gain, r);
        }
        const double of_pulse = weight + dot(K, NK, r);
        for (int j = 0; j < k; j++) {
            double *m = cross + (size_t)j * r;
            const double later = t + 1 < n ? out[j * n + t + 1] : 0;
            out[j * n + t] = of_pulse + rates[j] * (2 * dot(K, m, r) + rates[j] * later);
            for (int i = 0; i < r; i++) m[i] = NK[i] + rates[j] * m[i];
            step_back(gain, m, r);
            m[0] -= weight;
        }
        /* N <- L'NL + weight e e': the matrix moves down its diagonal, and gains a first row. */
        for (int i = r - 1; i > 0; i--) {
            memcpy(N + (size_t)i * r + 1, N + (size_t)(i - 1) * r, (size_t)(r - 1) * sizeof(double));
            N[(size_t)i * r] = Ng[i - 1];
        }
        memcpy(N + 1, Ng, (size_t)(r - 1) * sizeof(double));
        N[0] = weight + dot(gain, Ng, r);
    }
}
