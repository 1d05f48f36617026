/* The workspace of an objective, and the map between coefficients and parameters. */
#include <stdint.h>
#include <stdlib.h>

#include "objective.h"
#include "polynomial.h"

/* Bytes to which each array is aligned, so that no load of lanes straddles two cache lines. */
#define ALIGNMENT sizeof(lanes)
/* Rows longer than this fill the vectors by themselves, and four covariances crowd the cache. */
#define LARGEST_STATE_IN_LANES 100
/* Gaps are taken as outliers only if the state is at least as long as this, and as their number.
 * Otherwise the general filter is quicker. */
#define SMALLEST_STATE_FOR_OUTLIERS 8
/* The pulses of a longer run of gaps are so alike that their determinant would lose digits. */
#define LONGEST_RUN_OF_OUTLIERS 8
/* Gaps times steps, which keeps the pulses within 16 MB. */
#define MOST_OUTLIER_CELLS 500000
/* Fewer regressors cost less in the finite differences. It must be at least LANES. */
#define FEWEST_CONCENTRATED 12
/* The form of factorwise.h holds the whole series in lanes, so this bounds its memory. */
#define LONGEST_FACTORWISE 4096

static int can_concentrate(const objective *o) {
    const sk_problem *m = o->problem;
    for (int i = o->n_arma; i < o->n_coefficients; i++)
        if (!isnan(m->fixed[i])) return 0;
    return m->k >= FEWEST_CONCENTRATED && !m->gaps && m->method == SK_ML;
}

/* Count the coefficients, and decide which factors are kept stationary by their partials. A factor
 * with a fixed coefficient cannot be, since each coefficient depends on several partials. */
static void choose_parameters(objective *o, int raw) {
    const sk_problem *m = o->problem;
    for (int f = 0; f < m->n_factors; f++) {
        o->offset[f + 1] = o->offset[f] + m->order[f];
        /* The exact likelihood is the same for an MA factor and its reflection, so that factor
         * can be left free. Sums of squares are not. */
        o->by_partials[f] = !raw && (is_ar(f) || m->method != SK_ML);
        for (int i = o->offset[f]; i < o->offset[f + 1]; i++)
            if (!isnan(m->fixed[i])) o->by_partials[f] = 0;
    }
    o->n_arma = o->offset[m->n_factors];
    o->n_coefficients = o->n_arma + m->k;
    for (int i = 0; i < o->n_coefficients && !raw; i++) o->n_free += isnan(m->fixed[i]) != 0;
    if (!raw && can_concentrate(o)) o->n_free -= m->k, o->table.n_lanes = m->k / LANES + 1;
    o->n_groups = o->n_free / LANES + 1;
}

/* List the gaps, if they suit gap_outliers.h. Some stretch of the series must be complete for as
 * long as the differences reach, since only that makes sure that the pulses are independent. */
static void find_outliers(objective *o) {
    const sk_problem *m = o->problem;
    outliers *gaps = &o->outliers;
    if (!m->gaps || m->method != SK_ML || o->state_size < SMALLEST_STATE_FOR_OUTLIERS) return;
    ptrdiff_t first = 0, end = m->n, missing_run = 0, seen_run = 0;
    while (first < end && isnan(m->y[first])) first++;
    while (first < end && isnan(m->y[end - 1])) end--;
    int count = 0, has_stretch = 0;
    for (ptrdiff_t t = first; t < end; t++) {
        const int is_missing = isnan(m->y[t]) != 0;
        missing_run = is_missing ? missing_run + 1 : 0;
        seen_run = is_missing ? 0 : seen_run + 1;
        has_stretch |= seen_run >= m->n_delta;
        if (!is_missing) continue;
        if (count == MOST_OUTLIERS || missing_run > LONGEST_RUN_OF_OUTLIERS) return;
        gaps->at[count++] = t;
    }
    gaps->first = first, gaps->length = end - first - m->n_delta;
    if (!count || count > o->state_size || count >= gaps->length || !has_stretch) return;
    if ((double)count * (double)gaps->length > MOST_OUTLIER_CELLS) return;
    /* An early gap can add a constant to the determinant. That does not disturb a descent. */
    const int is_early = gaps->at[0] < first + m->n_delta;
    if (o->n_free || !is_early) gaps->count = count, gaps->is_early = is_early;
}

/* Decide whether factorwise.h can take the problem: low orders, and terms in just one period. */
static void try_factorwise(objective *o) {
    const sk_problem *m = o->problem;
    const int p = m->order[SK_AR], q = m->order[SK_MA];
    if (m->gaps || m->method != SK_ML || o->table.n_lanes) return;
    if (p > MOST_PLAIN_TERMS || q > MOST_PLAIN_TERMS || p > m->n || !o->by_partials[SK_AR]) return;
    int pair = 0;
    for (int f = SK_FIRST_SEASONAL; f < m->n_factors; f += 2) {
        const int P = m->order[f + SK_AR], Q = m->order[f + SK_MA];
        if (!P && !Q) continue;
        if (pair || P > MOST_SEASONAL_TERMS || Q > MOST_SEASONAL_TERMS || !o->by_partials[f]) return;
        pair = f;
    }
    if (m->n <= LONGEST_FACTORWISE) o->factorwise.pair = pair;
}

/* Hands out aligned pieces of one allocation; with a null base it only measures. */
static void *take(char *base, size_t *used, size_t bytes) {
    void *piece = base ? base + *used : NULL;
    *used += (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return piece;
}

static size_t gap_bytes(const objective *o) {
    const size_t cells = gap_rows(o) * ((size_t)o->state_size + 1);
    if (!o->problem->gaps || o->outliers.count) return 0;
    if (o->gaps_in_lanes) return cells * sizeof(lanes);
    return (cells + 3 * (size_t)o->problem->n) * sizeof(double);
}

static void lay_out_outliers(outliers *gaps, int width, char *base, size_t *used) {
    const size_t k = (size_t)gaps->count, bytes = ((size_t)gaps->length + width + 1) * sizeof(lanes);
    gaps->series = take(base, used, bytes);
    gaps->factor = take(base, used, (k + 1) * k * sizeof(lanes));
    gaps->pulses = take(base, used, k * sizeof(column));
    for (size_t j = 0; j < k; j++) {
        lanes *u = take(base, used, bytes);
        if (base) gaps->pulses[j].u = u;
    }
}

static schur lay_out_filter(int p, int q, int width, char *base, size_t *used) {
    schur f = {.p = p, .q = q, .width = width};
    f.ar = take(base, used, (p + 1) * sizeof(lanes));
    f.ma = take(base, used, (q + 1) * sizeof(lanes));
    f.C = take(base, used, (width + 1) * sizeof(lanes));
    f.L = take(base, used, (width + 1) * sizeof(lanes));
    f.ar_lags = take(base, used, (size_t)p * sizeof(int));
    return f;
}

static void lay_out_table(objective *o, int width, char *base, size_t *used) {
    const size_t row = (size_t)o->table.n_lanes * sizeof(lanes);
    o->table.filter = lay_out_filter(o->p, o->q, width, base, used);
    o->table.rows = take(base, used, (TABLE_ROWS + (size_t)width) * row);
    o->table.pending = take(base, used, (size_t)width * row);
    o->table.products = take(base, used, (size_t)o->table.n_lanes * LANES * row);
}

static void lay_out_factorwise(objective *o, char *base, size_t *used) {
    const sk_problem *m = o->problem;
    factorwise *work = &o->factorwise;
    const size_t p = (size_t)m->order[SK_AR], q = (size_t)m->order[SK_MA], rows = (size_t)m->n + q;
    const size_t period = (size_t)m->spacing[work->pair], lane = sizeof(lanes);
    work->errors = take(base, used, p + q ? (rows + p) * lane : 0);
    work->response = take(base, used, q ? (rows + q) * lane : 0);
    work->columns = take(base, used, q * rows * lane);
    work->states = take(base, used, (q + 1) * MOST_SEASONAL_TERMS * period * lane);
    work->chi = take(base, used, (MOST_SEASONAL_TERMS * period + 2 * p + 1) * lane);
    work->gains = take(base, used, (rows / period + 1) * sizeof(cycle_gain));
}

/* Place the arrays from `base` on, and return their size in bytes. The filter sees only the two
 * products, so its arrays depend on their degrees and not on how the periods combine. */
static size_t lay_out(objective *o, char *base) {
    const sk_problem *m = o->problem;
    const int p = o->p, q = o->q, width = p - 1 > q ? p - 1 : q;
    const size_t lane = sizeof(lanes), groups = (size_t)o->n_groups;
    size_t used = 0;
    o->groups = take(base, &used, groups * sizeof(group));
    o->free = take(base, &used, (size_t)o->n_coefficients * sizeof(int));
    o->scratch = take(base, &used, schur_scratch_size(p, q) * lane);
    o->gram = take(base, &used, groups * groups * LANES * lane);
    o->residuals = take(base, &used, m->k > 1 ? (BLOCK + (size_t)m->k) * sizeof(double) : 0);
    o->general = take(base, &used, gap_bytes(o));
    if (o->outliers.count) lay_out_outliers(&o->outliers, width, base, &used);
    if (o->table.n_lanes) lay_out_table(o, width, base, &used);
    if (o->factorwise.pair) lay_out_factorwise(o, base, &used);
    /* A block is taken four steps at a time. */
    const size_t n = (size_t)m->n, block = n + 4 < BLOCK ? n + 4 : BLOCK;
    const size_t rows = m->gaps ? n : (o->factorwise.pair ? n : block) + (size_t)width + 4;
    for (size_t i = 0; i < groups; i++) {
        group g = {.filter = lay_out_filter(p, q, width, base, &used)};
        g.coefficients = take(base, &used, o->n_coefficients * lane);
        g.errors = take(base, &used, (p + block) * lane);
        g.white = take(base, &used, rows * lane);
        if (base) o->groups[i] = g;
    }
    return used;
}

int sk_objective_open(objective *o, const sk_problem *m, int raw) {
    *o = (objective){.problem = m};
    for (int f = 0; f < m->n_factors; f += 2) {
        o->p += m->order[f + SK_AR] * m->spacing[f + SK_AR];
        o->q += m->order[f + SK_MA] * m->spacing[f + SK_MA];
    }
    choose_parameters(o, raw);
    o->state_size = o->p + m->n_delta > o->q ? o->p + m->n_delta : o->q + 1;
    o->gaps_in_lanes = o->n_free && o->state_size <= LARGEST_STATE_IN_LANES;
    find_outliers(o);
    try_factorwise(o);
    o->memory = calloc(lay_out(o, NULL) + ALIGNMENT, 1);
    if (!o->memory) return SK_NO_MEMORY;
    lay_out(o, (char *)o->memory + (ALIGNMENT - (uintptr_t)o->memory % ALIGNMENT));
    for (int i = 0, j = 0; j < o->n_free; i++)
        if (isnan(m->fixed[i])) o->free[j++] = i;
    for (int j = 0; j < o->n_free; j++) {
        group *g = o->groups + (j + 1) / LANES;
        if (o->free[j] < o->n_arma) continue;
        g->column[(j + 1) % LANES] = o->free[j] - o->n_arma;
        g->moves_regressor = 1;
    }
    /* A step costs about the state's size, or its square with gaps, and a few operations more. */
    const double r = o->p + o->q + m->n_delta + 4;
    o->work = (double)m->n * o->n_groups * ((m->gaps ? r * r : r) + m->k);
    o->work += (double)m->n * o->table.n_lanes * (r + m->k);
    return SK_OK;
}

void sk_objective_close(objective *o) { free(o->memory); }

/* The first parameter of a factor that is wholly free. */
static int first_parameter(const objective *o, int factor) {
    int j = 0;
    while (o->free[j] < o->offset[factor]) j++;
    return j;
}

void sk_to_parameters(const objective *o, const double *coefficients, double *x) {
    for (int j = 0; j < o->n_free; j++) x[j] = coefficients[o->free[j]];
    for (int f = 0; f < o->problem->n_factors; f++) {
        const int n = o->problem->order[f];
        if (!n || !o->by_partials[f]) continue;
        double *factor = x + first_parameter(o, f), partials[SK_MAX_ORDER];
        sk_shrink(factor, n, factor_sign(f), 1);
        sk_partials(factor, n, factor_sign(f), 1, partials);
        for (int i = 0; i < n; i++) factor[i] = atanh(partials[i]);
    }
}

void sk_to_coefficients(const objective *o, const double *x, double *coefficients) {
    memcpy(coefficients, o->problem->fixed, (size_t)o->n_coefficients * sizeof(double));
    for (int j = 0; j < o->n_free; j++) coefficients[o->free[j]] = x[j];
    for (int j = 0; j < o->problem->k && o->table.n_lanes; j++)
        coefficients[o->n_arma + j] = x[o->n_free + j];
    for (int f = 0; f < o->problem->n_factors; f++) {
        if (!o->by_partials[f]) continue;
        for (int i = o->offset[f]; i < o->offset[f + 1]; i++) coefficients[i] = tanh(coefficients[i]);
        sk_from_partials(coefficients + o->offset[f], o->problem->order[f], factor_sign(f));
    }
}
