/* One factor 1 - a[0] B - ... - a[n-1] B^n: its partial autocorrelations and its roots.
 * An MA factor is passed with sign = -1, an AR factor with sign = 1. */
#ifndef SK_POLYNOMIAL_H
#define SK_POLYNOMIAL_H

/* Of one factor, so that work on it fits on the stack. The product of factors has no such bound. */
#define SK_MAX_ORDER 128

/* Write the partial autocorrelations, having divided the reciprocal roots by `radius`.
 * Returns whether all those roots then lie inside the unit circle. */
int sk_partials(const double *a, int n, int sign, double radius, double *partials);

/* The inverse of sk_partials at radius 1, in place. */
void sk_from_partials(double *a, int n, int sign);

/* Pull the reciprocal roots in, all by one factor, until they lie within `radius`. */
void sk_shrink(double *a, int n, int sign, double radius);

/* Replace each reciprocal root of an MA factor that is outside the unit circle by its inverse. */
void sk_reflect(double *ma, int n);

#endif
