#include "starts.h"

#include <stdint.h>
#include <stdlib.h>

#include "polynomial.h"

/* A start need only be rough, so its cost stops growing with the series here. */
#define LONGEST_PILOT 4096
/* The long autoregression has this many lags for each root of n, and p + q more: its order must
 * grow with n for its residuals to approach the shocks. It gets at least three values a lag. */
#define LONG_AR_GROWTH 0.8
#define VALUES_PER_LAG 3
/* Added to the normal equations, which are singular if columns coincide or are zero. */
#define RELATIVE_RIDGE 1e-7
#define ABSOLUTE_RIDGE 1e-12
/* Random partial autocorrelations stay within this, since tanh is flat near the boundary. */
#define LARGEST_RANDOM_PARTIAL 0.95
/* Tried for a pair of complex roots. Their spacing, 0.2, is about the width of the notch. */
#define FREQUENCIES 16

/* Moduli of reciprocal roots. Where an AR and an MA root nearly cancel, the spectrum has a notch
 * if the MA root is the nearer to the unit circle, and a peak if the AR root is. */
typedef struct {
    double ar, ma;
} radii;

static const radii REAL_NOTCH = {0.8, 0.98}, COMPLEX_NOTCH = {0.85, 0.97};
static const radii COMPLEX_PEAK = {0.97, 0.9}, SEASONAL_PEAK = {0.97, 0.85};
/* The regression's estimates are shrunk to these. An AR factor need only be stationary. An MA
 * factor keeps further off, as the likelihood has no slope across the circle. */
static const radii LARGEST_ESTIMATE = {0.999, 0.97};

/* The forward errors of Burg's lattice estimate the shocks. Returns the order that it reached. */
SK_INLINE int sk_lattice_body(double *restrict forward, double *restrict backward, int n, int order) {
    for (int m = 1; m <= order; m++) {
        double *f = forward + m;
        lanes squares = splat(0), products = splat(0);
        int t = 0;
        for (; t + LANES <= n - m; t += LANES) {
            const lanes ahead = lanes_at(f + t), behind = lanes_at(backward + t);
            squares += ahead * ahead + behind * behind, products += ahead * behind;
        }
        double energy = lanes_sum(squares), product = lanes_sum(products);
        for (; t < n - m; t++) {
            energy += f[t] * f[t] + backward[t] * backward[t];
            product += f[t] * backward[t];
        }
        if (!(energy > 0)) return m - 1;
        const double k = 2 * product / energy;
        for (t = 0; t < n - m; t++) {
            const double ahead = f[t];
            f[t] -= k * backward[t];
            backward[t] -= k * ahead;
        }
    }
    return order;
}

SK_DISPATCH(int, sk_lattice, (double *forward, double *backward, int n, int order),
            (forward, backward, n, order))

int sk_pilot_open(pilot *s, const objective *o, const sk_starts *starts) {
    const size_t k = (size_t)o->n_arma;
    const int *order = o->problem->order;
    s->n = starts->n_pilot < LONGEST_PILOT ? (int)starts->n_pilot : LONGEST_PILOT;
    s->series = starts->pilot;
    const size_t n_doubles = 2 * ((size_t)s->n + o->n_coefficients) + (k + 1) * (k + 1);
    s->columns = malloc((k + 1) * sizeof(lagged) + n_doubles * sizeof(double));
    if (!s->columns) return SK_NO_MEMORY;
    s->shocks = (double *)(s->columns + k + 1);
    s->trials = s->shocks + s->n;
    s->work = s->trials + 2 * (size_t)o->n_coefficients;
    memcpy(s->shocks, s->series, (size_t)s->n * sizeof(double));
    memcpy(s->work, s->series, (size_t)s->n * sizeof(double));
    if (starts->n_generated && o->q) {
        const int wanted = (int)(LONG_AR_GROWTH * sqrt(s->n)) + order[SK_AR] + order[SK_MA];
        const int most = s->n / VALUES_PER_LAG;
        sk_lattice(o->problem->avx2, s->shocks, s->work, s->n, wanted < most ? wanted : most);
    }
    return SK_OK;
}

void sk_pilot_close(pilot *s) { free(s->columns); }

static int has_column(const lagged *columns, int k, lagged wanted) {
    for (int i = 0; i < k; i++)
        if (columns[i].source == wanted.source && columns[i].lag == wanted.lag) return 1;
    return 0;
}

/* List a column for each free coefficient that the pilot can estimate, and return their number.
 * The last `spare` plain AR and MA lags get none. */
static int choose_columns(const pilot *s, const objective *o, int spare) {
    const sk_problem *m = o->problem;
    int k = 0, n_plain = 0;
    for (int f = 0; f < m->n_factors; f++) {
        const int seasonal = f >= SK_FIRST_SEASONAL, order = m->order[f] - (seasonal ? 0 : spare);
        const double *source = is_ar(f) ? s->series : s->shocks;
        for (int j = 0; j < order; j++) {
            const lagged column = {source, (j + 1) * m->spacing[f], o->offset[f] + j};
            /* A lag costs as many rows as it is long, and at least half must be left. */
            if (2 * column.lag > s->n || !isnan(m->fixed[column.target])) continue;
            /* A lag that two periods share goes to the first. An even split would start two
             * factors of one period alike, and no gradient could then tell them apart. */
            if (seasonal && has_column(s->columns + n_plain, k - n_plain, column)) continue;
            s->columns[k++] = column;
        }
        if (!seasonal) n_plain = k;
    }
    return k;
}

/* Hannan and Rissanen's regression on lags of the series and of its shocks, with the seasonal
 * lags added rather than multiplied. The last `spare` plain AR and MA lags are left at zero. */
static void regress(const pilot *s, const objective *o, int spare, double *coefficients) {
    const sk_problem *m = o->problem;
    const int k = choose_columns(s, o, spare);
    lagged *columns = s->columns;
    int first = 0; /* the first time at which every lag has a value */
    for (int i = 0; i < k; i++)
        if (columns[i].lag > first) first = columns[i].lag;
    columns[k] = (lagged){.source = s->series, .lag = 0};

    double *A = s->work; /* (k, k + 1) the normal equations, with a slight ridge */
    for (int i = 0; i < k; i++) {
        const double *left = columns[i].source + first - columns[i].lag;
        for (int j = i; j <= k; j++)
            A[i * (k + 1) + j] = dot(left, columns[j].source + first - columns[j].lag, s->n - first);
        A[i * (k + 1) + i] = A[i * (k + 1) + i] * (1 + RELATIVE_RIDGE) + ABSOLUTE_RIDGE;
    }
    /* Gaussian elimination on the upper triangle, then back substitution. */
    for (int i = 0; i < k; i++)
        for (int j = i + 1; j < k; j++) {
            const double ratio = A[i * (k + 1) + j] / A[i * (k + 1) + i];
            for (int l = j; l <= k; l++) A[j * (k + 1) + l] -= ratio * A[i * (k + 1) + l];
        }
    for (int i = k - 1; i >= 0; i--) {
        double sum = A[i * (k + 1) + k];
        for (int j = i + 1; j < k; j++) sum -= A[i * (k + 1) + j] * coefficients[columns[j].target];
        coefficients[columns[i].target] = sum / A[i * (k + 1) + i];
    }
    for (int f = 0; f < m->n_factors; f++) {
        const double radius = is_ar(f) ? LARGEST_ESTIMATE.ar : LARGEST_ESTIMATE.ma;
        sk_shrink(coefficients + o->offset[f], m->order[f], factor_sign(f), radius);
    }
}

/* A uniform number in (-1, 1), by SplitMix64. */
static double draw(uint64_t *state) {
    uint64_t z = (*state += 0x9E3779B97F4A7C15u);
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return (double)((z ^ (z >> 31)) >> 11) / 4503599627370496.0 - 1;
}

/* Draw every factor by its partial autocorrelations, so that it is stationary or invertible. */
static void random_factors(const objective *o, int index, double *coefficients) {
    uint64_t state = (uint64_t)index << 32;
    for (int f = 0; f < o->problem->n_factors; f++) {
        for (int i = o->offset[f]; i < o->offset[f + 1]; i++)
            coefficients[i] = LARGEST_RANDOM_PARTIAL * draw(&state);
        sk_from_partials(coefficients + o->offset[f], o->problem->order[f], factor_sign(f));
    }
}

/* Multiply a plain factor by 1 + a B + b B^2. Its last coefficients must be zero, to make room. */
static void multiply(const objective *o, int factor, double a, double b, double *coefficients) {
    double *c = coefficients + o->offset[factor];
    const double lead = -factor_sign(factor);
    for (int j = o->problem->order[factor] - 1; j >= 0; j--)
        c[j] += a * (j ? c[j - 1] : lead) + b * (j > 1 ? c[j - 2] : j * lead);
}

/* The rivals of an optimum are mostly a smaller model times AR and MA roots that nearly cancel:
 * a notch or a peak in the spectrum. This start puts a notch at frequency 0, or at pi. */
static void real_notch(const pilot *s, const objective *o, double side, double *coefficients) {
    regress(s, o, 1, coefficients);
    multiply(o, SK_AR, -REAL_NOTCH.ar * side, 0, coefficients);
    multiply(o, SK_MA, -REAL_NOTCH.ma * side, 0, coefficients);
}

static int never(void) { return 0; }

/* The same with complex roots, at the likeliest of a few frequencies. */
static void complex_pair(const pilot *s, const objective *o, radii radius, double *coefficients) {
    const size_t size = (size_t)o->n_coefficients * sizeof(double);
    double *smaller = s->trials, *trial = smaller + o->n_coefficients, best = INFINITY;
    sk_problem head = *o->problem;
    head.interrupted = never; /* a signal caught here would be lost */
    if (head.n > LONGEST_PILOT) head.n = LONGEST_PILOT;
    regress(s, o, 2, coefficients);
    memcpy(smaller, coefficients, size);
    for (int i = 0; i < FREQUENCIES; i++) {
        const double cosine = cos((i + 0.5) * 3.141592653589793 / FREQUENCIES);
        sk_sums sums;
        memcpy(trial, smaller, size);
        multiply(o, SK_AR, -2 * radius.ar * cosine, radius.ar * radius.ar, trial);
        multiply(o, SK_MA, -2 * radius.ma * cosine, radius.ma * radius.ma, trial);
        if (sk_likelihood(&head, trial, &sums)) continue;
        const double value = (double)sums.count * log(sums.squares) + sums.log_det;
        if (value < best) best = value, memcpy(coefficients, trial, size);
    }
}

/* A seasonal pattern that changes slowly: AR and MA roots that nearly cancel, in the period whose
 * first factor is `pair`. The other periods keep the regression's estimates. */
static void seasonal_pair(const pilot *s, const objective *o, int pair, double *coefficients) {
    regress(s, o, 0, coefficients);
    for (int i = o->offset[pair]; i < o->offset[pair + 2]; i++) coefficients[i] = 0;
    coefficients[o->offset[pair + SK_AR]] = SEASONAL_PEAK.ar;
    coefficients[o->offset[pair + SK_MA]] = -SEASONAL_PEAK.ma;
}

void sk_generate_start(const pilot *s, const objective *o, int index, double *coefficients) {
    const int *order = o->problem->order, p = order[SK_AR], q = order[SK_MA];
    int mixed[SK_MAX_PERIODS], n_mixed = 0; /* the first factor of each period that has both */
    for (int f = SK_FIRST_SEASONAL; f < o->problem->n_factors; f += 2)
        if (order[f + SK_AR] && order[f + SK_MA]) mixed[n_mixed++] = f;

    /* Where each kind of start begins in the sequence. A kind takes no place in it unless the
     * orders have room for its roots. */
    const int notches = 1;
    const int seasons = notches + (q ? 2 : 0);
    const int cycles = seasons + n_mixed;
    const int zeros = cycles + (p > 1 && q > 1 ? 2 : 0);

    memset(coefficients, 0, (size_t)o->n_coefficients * sizeof(double));
    if (index < notches) regress(s, o, 0, coefficients);
    else if (index < seasons) real_notch(s, o, index == notches ? 1 : -1, coefficients);
    else if (index < cycles) seasonal_pair(s, o, mixed[index - seasons], coefficients);
    else if (index < zeros)
        complex_pair(s, o, index == cycles ? COMPLEX_NOTCH : COMPLEX_PEAK, coefficients);
    else if (index > zeros) random_factors(o, index, coefficients);
}
