#include "polynomial.h"

#include <complex.h>
#include <math.h>

/* Roots are pulled in a little at a time, to keep a start near its estimate. One that is still
 * outside after all the rounds, which divide it by 170, is no estimate at all. */
#define SHRINKAGE 0.95
#define SHRINKING_ROUNDS 100
/* Aberth's iteration ends when the roots move by 1e-12. Repeated roots may never get there. */
#define SETTLED_SQUARED_MOVE 1e-24
#define ABERTH_ROUNDS 200

int sk_partials(const double *a, int n, int sign, double radius, double *partials) {
    double power = sign;
    for (int j = 0; j < n; j++) partials[j] = a[j] * (power /= radius);
    for (int m = n - 1; m >= 0; m--) {
        const double k = partials[m];
        if (!(fabs(k) < 1)) return 0;
        const double grow = 1 / (1 - k * k);
        for (int i = 0, j = m - 1; i <= j; i++, j--) {
            const double low = partials[i], high = partials[j];
            partials[i] = (low + k * high) * grow;
            partials[j] = (high + k * low) * grow;
        }
    }
    return 1;
}

void sk_from_partials(double *a, int n, int sign) {
    for (int m = 1; m < n; m++)
        for (int i = 0, j = m - 1; i <= j; i++, j--) {
            const double low = a[i], high = a[j];
            a[i] = low - a[m] * high;
            a[j] = high - a[m] * low;
        }
    for (int j = 0; j < n; j++) a[j] *= sign;
}

void sk_shrink(double *a, int n, int sign, double radius) {
    double partials[SK_MAX_ORDER];
    for (int round = 0; !sk_partials(a, n, sign, radius, partials); round++) {
        double power = round < SHRINKING_ROUNDS; /* after that, as with NaN, start from zeros */
        for (int j = 0; j < n; j++) a[j] = power ? a[j] * (power *= SHRINKAGE) : 0;
    }
}

static double norm(double complex z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }

/* Roots of z^n + c[0] z^(n-1) + ... + c[n-1], by Aberth's iteration. */
static void find_roots(const double *c, int n, double complex *roots) {
    /* Guesses on a circle, turned off the real axis, since the iteration would keep a symmetry. */
    for (int i = 0; i < n; i++) roots[i] = 0.9 * cexp(I * (0.7 + 6.283185307179586 * i / n));
    for (int round = 0; round < ABERTH_ROUNDS; round++) {
        double moved = 0;
        for (int i = 0; i < n; i++) {
            double complex value = 1, slope = 0, repulsion = 0;
            for (int j = 0; j < n; j++) {
                slope = slope * roots[i] + value;
                value = value * roots[i] + c[j];
                const double complex apart = roots[i] - roots[j];
                if (norm(apart) > 0) repulsion += conj(apart) / norm(apart);
            }
            const double complex divisor = slope - value * repulsion;
            if (!(norm(divisor) > 0)) continue;
            const double complex step = value * conj(divisor) / norm(divisor);
            roots[i] -= step;
            moved += norm(step);
        }
        if (moved < SETTLED_SQUARED_MOVE) break;
    }
}

void sk_reflect(double *ma, int n) {
    if (n == 1) { /* its root is known */
        if (fabs(ma[0]) > 1) ma[0] = 1 / ma[0];
        return;
    }
    double complex roots[SK_MAX_ORDER], product[SK_MAX_ORDER + 1];
    find_roots(ma, n, roots);
    /* Dividing out only the offending roots is more accurate than multiplying all out again. */
    product[0] = 1;
    for (int j = 0; j < n; j++) product[j + 1] = ma[j];
    for (int i = 0; i < n; i++) {
        if (norm(roots[i]) <= 1) continue;
        const double complex mirrored = roots[i] / norm(roots[i]), inverse = conj(mirrored);
        double complex above = 0, quotient = -product[n] * inverse;
        for (int j = n; j >= 1; j--) { /* quotient is the coefficient of lag j - 1 */
            const double complex next = (quotient - product[j - 1]) * inverse;
            product[j] = above - mirrored * quotient;
            above = quotient, quotient = next;
        }
    }
    for (int j = 0; j < n; j++) ma[j] = creal(product[j + 1]);
}
