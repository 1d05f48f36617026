/* Draw the missing values of an autoregression, given the others.
 *
 * The precision matrix of an AR(p) is a Toeplitz band less a p by p block in each corner (Gohberg
 * and Semencul). So its rows and columns at the gaps are a band too, and the cost is linear in
 * their number.
 */
#include "ar.h"

#define RIDGE 1e-13 /* keeps the precision matrix definite when the series has no noise */

typedef struct {
    const double *ar; /* (p) */
    double *diagonals; /* (p + 1) of the Toeplitz band */
    ptrdiff_t p, n;
} precision;

static double corner(const precision *m, ptrdiff_t i, ptrdiff_t j) {
    double sum = 0;
    for (; i < m->p && j < m->p; i++, j++) sum += m->ar[i] * m->ar[j];
    return sum;
}

/* For steps i and j that are at most p apart. */
static double entry(const precision *m, ptrdiff_t i, ptrdiff_t j) {
    return m->diagonals[i > j ? i - j : j - i] - corner(m, i, j) - corner(m, m->n - 1 - i, m->n - 1 - j);
}

void sk_conditional_draw(const double *known, ptrdiff_t n, const int64_t *missing, ptrdiff_t count,
                         const double *ar, ptrdiff_t p, const double *noise, double *draw,
                         ptrdiff_t width, double *work) {
    const precision m = {ar, work, p, n};
    for (ptrdiff_t lag = 0; lag <= p; lag++)
        m.diagonals[lag] = (lag ? -ar[lag - 1] : 1) + corner(&m, 0, lag);
    const double ridge = RIDGE * m.diagonals[0];

    /* Cholesky's factor L, row by row, and with it the solution of L white = -pull. Row i begins
     * at column `first`, and is stored so that its column j is at row[j]. */
    double *band = work + p + width;
    for (ptrdiff_t i = 0, first = 0; i < count; i++) {
        const ptrdiff_t t = missing[i];
        double *row = band + i * (width - 1), white = 0, pivot = entry(&m, t, t) + ridge;
        for (ptrdiff_t s = t > p ? t - p : 0; s <= t + p && s < n; s++) white -= entry(&m, t, s) * known[s];
        while (t - missing[first] > p) first++;
        for (ptrdiff_t j = first; j < i; j++) {
            const double *above = band + j * (width - 1);
            double sum = entry(&m, t, missing[j]);
            for (ptrdiff_t l = first; l < j; l++) sum -= row[l] * above[l];
            row[j] = sum / above[j];
            pivot -= row[j] * row[j];
            white -= row[j] * draw[j];
        }
        row[i] = sqrt(fmax(pivot, ridge));
        draw[i] = white / row[i];
    }
    /* Solve L' draw = white + noise. */
    for (ptrdiff_t i = 0; i < count; i++) draw[i] += noise[i];
    for (ptrdiff_t i = count - 1; i >= 0; i--) {
        const double *row = band + i * (width - 1);
        draw[i] /= row[i];
        for (ptrdiff_t j = i - 1; j >= 0 && missing[i] - missing[j] <= p; j--) draw[j] -= row[j] * draw[i];
    }
}
