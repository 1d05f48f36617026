/* A mixture's quantile lies between its members' own. Halley's method finds it, on the logarithm of
 * the tail's probability, and a step that would leave the bracket halves that instead. */
#include <float.h>
#include <math.h>

#include "mixture.h"

#define ROUNDS 200      /* bounds the search, which usually takes two */
#define HALLEY_ROUNDS 6 /* after so many, every other step halves the bracket, so that it must close */
#define SOLVED 1e-9     /* the relative error of the probability */
#define NEARLY 1e-4     /* from so near, one more step reaches that */
#define WEIGHTLESS 1e-9 /* a member so light may have an astronomical quantile, and cannot pull it there */

/* The probability in the tail, and the density of the mixture with its slope. */
typedef struct {
    double tail, density, slope;
} height;

/* A value on a Box-Cox scale, which is minus infinity below the scale's domain. */
static double on_scale(double x, double origin, double power) {
    if (x < 0) return -INFINITY;
    const double logarithm = log(x / origin);
    return power == 0 ? logarithm : expm1(power * logarithm) / power * pow(origin, power);
}

/* Densities are per `unit` of x, so that no units can overflow their slopes. */
static height height_at(const sk_member *members, int count, double power, int side, double x, double unit) {
    height sum = {0, 0, 0};
    double origin = NAN, scaled = NAN, stretch = NAN; /* members mostly share their scale */
    for (const sk_member *m = members; m < members + count; m++) {
        if (!(m->weight > 0)) continue;
        const int is_scaled = !isnan(m->origin);
        if (is_scaled && m->origin != origin) {
            origin = m->origin, scaled = on_scale(x, origin, power);
            stretch = unit * (power == 0 ? 1 / x : pow(x, power - 1));
        }
        const int is_straight = is_scaled && x > m->knot;
        const double tangent = is_straight ? pow(m->knot, power - 1) : 1;
        double value = is_scaled ? scaled : x;
        if (is_straight) value = on_scale(m->knot, origin, power) + (x - m->knot) * tangent;
        const int is_curved = is_scaled && !is_straight;
        const double ratio = (value - m->centre) / m->spread, t = isnan(ratio) ? 0 : ratio;
        double below, density;
        sk_student_at(&m->shape, side * t, &below, &density);
        sum.tail += m->weight * below;
        const double pace = (is_curved ? stretch : unit * tangent) / m->spread, share = m->weight * density * pace;
        if (!(share > 0)) continue;
        const double df = m->shape.df, fall = isinf(df) ? t : (df + 1) * t / (df + t * t);
        sum.density += share;
        sum.slope += share * ((is_curved ? (power - 1) * unit / x : 0) - fall * pace);
    }
    return sum;
}

/* The middle, or where `high` is astronomical a point that is far nearer to `low`. */
static double halfway(double low, double high) {
    const double span = fmin(high, DBL_MAX) - low, size = fabs(low);
    return low + (size > 0 ? fmin(span / 2, sqrt(span) * sqrt(size)) : span / 2);
}

double sk_mixture_quantile(const sk_member *members, int count, double power, double tail, int side) {
    double low = NAN, high = NAN, mean = 0;
    for (const sk_member *m = members; m < members + count; m++) {
        if (!(m->weight >= WEIGHTLESS)) continue;
        low = fmin(low, m->own), high = fmax(high, m->own);
        mean += m->weight * m->own;
    }
    if (isnan(low)) return NAN;
    double x = fmin(fmax(mean, low), high);
    for (int round = 0; round < ROUNDS && low < high; round++) {
        const double unit = fmin(high - low, fmax(fabs(x), fabs(low)));
        const height at = height_at(members, count, power, side, x, unit);
        const double excess = side * log(at.tail / tail), size = fabs(excess);
        if (!(size > SOLVED)) break;
        if (excess < 0) low = x;
        else high = x;
        const double rise = at.density / at.tail, newton = excess / rise;
        const double bend = 0.5 * newton * (at.slope / at.density - side * rise);
        const int is_smooth = fabs(bend) < 0.5;
        const double next = x - unit * (is_smooth ? newton / (1 - bend) : newton);
        const int is_near = size < NEARLY && fabs(bend) < 10 * NEARLY;
        const int is_safe = low < next && next < high && (is_near || round < HALLEY_ROUNDS || round % 2 == 0);
        x = is_safe ? next : halfway(low, high);
        if ((is_safe && is_near) || !(low < x && x < high)) break;
    }
    return x;
}
