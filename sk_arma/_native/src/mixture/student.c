/* Student's distribution. A mixture's quantiles ask for it a thousand times, and SciPy's would take
 * a tenth of the time of a whole fit. The relative error of a tail is below 1e-9. */
#include <math.h>

#include "mixture.h"

/* Hill's series is that exact from so many degrees of freedom, while t^2 is below half of them. */
#define FEWEST_FOR_SERIES 20
#define CONVERGED 1e-13
#define MOST_TERMS 500 /* a few dozen are enough wherever the fraction is used */

static double normal_tail(double z) { return 0.5 * erfc(z * 0.70710678118654752); }

/* The normal deviation with the same tail as t, given log(1 + t^2 / df). See Hill (1970), CACM 13. */
static double as_normal(double df, double logarithm) {
    const double a = df - 0.5, b = 48 * a * a, y = a * logarithm;
    const double higher = (((0.4 * y + 3.3) * y + 24) * y + 85.5) / (0.8 * y * y + 100 + b);
    return sqrt(y) * (1 + (y + 3 - higher) / b);
}

/* The continued fraction in the incomplete beta function I_x(a, b), for x below about its mean.
 * See Abramowitz and Stegun, 26.5.8. */
static double beta_fraction(double a, double b, double x) {
    /* The last two convergents, scaled so that the later one's denominator is 1. */
    double earlier_top = 0, earlier_bottom = 1, value = 1;
    for (int m = 0; m < MOST_TERMS; m++) {
        const double middle = a + 2 * m + 1, before = value;
        const double odd = -(a + m) * (a + b + m) * x / ((middle - 1) * middle);
        const double even = (m + 1) * (b - m - 1) * x / (middle * (middle + 1));
        const double top = value + odd * earlier_top, bottom = 1 + odd * earlier_bottom;
        const double scale = 1 / (bottom + even);
        value = (top + even * value) * scale;
        earlier_top = top * scale, earlier_bottom = bottom * scale;
        if (fabs(value - before) < CONVERGED * fabs(value)) break;
    }
    return value;
}

void sk_student_at(const sk_student *s, double t, double *below, double *density) {
    const double df = s->df, size = fabs(t), square = t * t;
    double tail;
    if (isinf(square)) {
        tail = *density = 0;
    } else if (isinf(df)) {
        tail = normal_tail(size), *density = exp(s->log_peak - 0.5 * square);
    } else {
        const double logarithm = log1p(square / df);
        *density = exp(s->log_peak - 0.5 * (df + 1) * logarithm);
        if (df >= FEWEST_FOR_SERIES && 2 * square < df) tail = normal_tail(as_normal(df, logarithm));
        else if (square * (df + 2) > 3 * df)
            tail = *density * size / df * beta_fraction(0.5 * df, 0.5, df / (df + square));
        else tail = 0.5 - *density * size * beta_fraction(0.5, 0.5 * df, square / (df + square));
    }
    *below = t < 0 ? tail : 1 - tail;
}
