/* Forward selection among the patterns of precision.c, by generalised least squares.
 *
 * Each round costs one pass over the series, since only the sums for the patterns that remain are
 * corrected for the one just added.
 */
#include <stdlib.h>
#include <string.h>

#include "scan.h"

#define ROUNDING 1e-6 /* a huge chi-squared is only so exact, so preferences grow with it at this rate */
#define FADED 1e-19   /* a pattern ends here, before it can slow the arithmetic by underflow */

static double dot(const double *a, const double *b, ptrdiff_t n) {
    double sum = 0;
    for (ptrdiff_t t = 0; t < n; t++) sum += a[t] * b[t];
    return sum;
}

/* The value that sorting would put at values[n / 2], by Hoare's selection. Reorders them. */
static double middle(double *values, ptrdiff_t n) {
    for (ptrdiff_t low = 0, high = n - 1; low < high;) {
        const double pivot = values[n / 2];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot) i++;
            while (pivot < values[j]) j--;
            if (i > j) break;
            const double kept = values[i];
            values[i++] = values[j], values[j--] = kept;
        }
        if (j < n / 2) low = i;
        if (n / 2 < i) high = j;
    }
    return values[n / 2];
}

/* The noise's standard deviation, from the median size of the residuals, which outliers leave alone. */
static double robust_spread(const sk_tape *w, const sk_scan *s, ptrdiff_t spare, double *sizes) {
    ptrdiff_t count = 0;
    for (ptrdiff_t t = 0; t < w->n; t++)
        if (w->weights[t] != 0) sizes[count++] = fabs(s->residuals[t]);
    if (!count) return s->least_spread;
    return fmax(middle(sizes, count) / s->normal_median * sqrt((double)count / spare), s->least_spread);
}

/* Return the best open pattern as kind * n + start, or -1 if there is none. */
static ptrdiff_t strongest(const sk_scan *s, ptrdiff_t n, double spread, const double *products,
                           const double *squares, const double *least) {
    ptrdiff_t best = -1;
    double best_rank = -INFINITY;
    for (int kind = 0; kind < s->n_kinds; kind++)
        for (ptrdiff_t t = 0, i = kind * n; t < n; t++, i++) {
            if (isnan(s->bonus[t]) || !(squares[i] > least[i])) continue;
            const double ratio = products[i] / spread, chi_squared = ratio * ratio / squares[i];
            const double bonus = s->bonus[t] - s->handicaps[kind];
            const double rank = chi_squared * (1 + ROUNDING * bonus) + bonus;
            if (rank > best_rank) best = i, best_rank = rank;
        }
    return best;
}

/* Tell whether a pattern's gain in the sum of squares reaches the threshold, against the robust spread
 * or against what it leaves. A shift in a short series moves most residuals, and their median too. */
static int is_promising(const sk_scan *s, ptrdiff_t n, ptrdiff_t spare, double spread, double gain) {
    const double left = (dot(s->residuals, s->residuals, n) - gain) / (double)(spare - 1);
    const double variance = fmax(fmin(spread * spread, left), s->least_spread * s->least_spread);
    return gain >= s->threshold * s->threshold * variance;
}

/* Write what the first `rows` of the basis leave of `white` as its next row, with unit length.
 * Returns 0 if that is only rounding. */
static int add_direction(const sk_scan *s, ptrdiff_t n, ptrdiff_t rows, const double *white) {
    double *rest = s->basis + rows * n;
    memcpy(rest, white, (size_t)n * sizeof(double));
    for (const double *row = s->basis; row < rest; row += n) {
        const double weight = dot(row, white, n);
        for (ptrdiff_t t = 0; t < n; t++) rest[t] -= weight * row[t];
    }
    const double size = dot(rest, rest, n);
    if (!(size > s->spanned * fmax(dot(white, white, n), s->spanned))) return 0;
    for (ptrdiff_t t = 0; t < n; t++) rest[t] /= sqrt(size);
    return 1;
}

ptrdiff_t sk_propose(const sk_tape *w, sk_scan *s, ptrdiff_t most, int64_t *found, double *whites) {
    const ptrdiff_t n = w->n, cells = s->n_kinds * n;
    double *products = malloc((4 * (size_t)cells + n + w->r + 1) * sizeof(double));
    if (!products) return -1;
    double *squares = products + cells, *least = squares + cells, *overlap = least + cells;
    double *column = overlap + cells, *work = column + n, largest = 0;

    sk_correlate(s->avx2, w, s->residuals, s->rates, s->n_kinds, products, NULL, work);
    memcpy(squares, s->squares, (size_t)cells * sizeof(double));
    for (ptrdiff_t t = 0; t < n; t++) largest = fmax(largest, squares[t]);
    for (ptrdiff_t i = 0; i < cells; i++) least[i] = s->spanned * (squares[i] > largest ? squares[i] : largest);
    for (ptrdiff_t row = 0; row < s->n_known; row++) {
        sk_correlate(s->avx2, w, s->basis + row * n, s->rates, s->n_kinds, overlap, NULL, work);
        for (ptrdiff_t i = 0; i < cells; i++) squares[i] -= overlap[i] * overlap[i];
    }

    ptrdiff_t count = 0;
    while (count < most) {
        const double spread = robust_spread(w, s, s->spare - count, column);
        const ptrdiff_t best = strongest(s, n, spread, products, squares, least);
        if (best < 0) break;
        if (!is_promising(s, n, s->spare - count, spread, products[best] * products[best] / squares[best])) break;
        const ptrdiff_t start = best % n;
        s->bonus[start] = NAN;
        memset(column, 0, (size_t)n * sizeof(double));
        double value = 1;
        for (ptrdiff_t t = start; t < n && value > FADED; t++) column[t] = value, value *= s->rates[best / n];
        sk_whiten(s->avx2, w, column, whites + count * n, work);
        if (!add_direction(s, n, s->n_known + count, whites + count * n)) continue;

        const double *direction = s->basis + (s->n_known + count) * n;
        const double weight = dot(direction, s->residuals, n);
        sk_correlate(s->avx2, w, direction, s->rates, s->n_kinds, overlap, NULL, work);
        for (ptrdiff_t t = 0; t < n; t++) s->residuals[t] -= weight * direction[t];
        for (ptrdiff_t i = 0; i < cells; i++) {
            products[i] -= weight * overlap[i];
            squares[i] -= overlap[i] * overlap[i];
        }
        found[count++] = best;
    }
    free(products);
    return count;
}
