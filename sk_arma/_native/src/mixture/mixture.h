/* Quantiles of a weighted sum of Student's distributions, some of them on a Box-Cox scale. */
#ifndef SK_MIXTURE_H
#define SK_MIXTURE_H

typedef struct {
    double df;       /* infinite for the normal distribution */
    double log_peak; /* the logarithm of the density at 0 */
} sk_student;

/* Write the probability below t, which keeps its precision far into the lower tail, and the density. */
void sk_student_at(const sk_student *s, double t, double *below, double *density);

typedef struct {
    sk_student shape;
    double origin; /* of its Box-Cox scale; NaN on the data's own */
    double knot;   /* the value beyond which that scale follows its tangent */
    double centre, spread, weight;
    double own; /* its own quantile, in the data's units */
} sk_member;

/* The value beyond which lies the probability `tail`: below it if `side` is 1, above if it is -1.
 * `power` is that of the Box-Cox scale. Returns NaN if no member has weight. */
double sk_mixture_quantile(const sk_member *members, int count, double power, double tail, int side);

#endif
