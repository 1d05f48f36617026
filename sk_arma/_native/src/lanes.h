/* Four doubles side by side, and the choice between an AVX2 and a portable build.
 *
 * A kernel is written once, as an SK_INLINE function `name_body`. SK_DISPATCH compiles it twice
 * and defines `name`, whose first argument picks the build. Everything that the body calls in
 * its hot loops must be SK_INLINE too, or it stays portable.
 */
#ifndef SK_LANES_H
#define SK_LANES_H

#include <math.h>
#include <stddef.h>

#define LANES 4

/* Aligned as a double is, so any double array may be read as lanes. */
typedef double lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

#define SK_INLINE static inline __attribute__((always_inline))
#define SK_UNWRAP(...) __VA_ARGS__

#if defined(__x86_64__)
#define SK_AVX2_TARGET __attribute__((target("avx2,fma")))
static inline int sk_has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}
#else
#define SK_AVX2_TARGET
static inline int sk_has_avx2(void) { return 0; }
#endif

/* SK_DISPATCH(int, f, (const double *x, int n), (x, n)) defines int f(int avx2, x, n). */
#define SK_DISPATCH(type, name, parameters, arguments)                             \
    SK_AVX2_TARGET static type name##_avx2 parameters { return name##_body arguments; } \
    type name(int avx2, SK_UNWRAP parameters) {                                    \
        return avx2 && sk_has_avx2() ? name##_avx2 arguments : name##_body arguments; \
    }

SK_INLINE lanes splat(double x) { return (lanes){x, x, x, x}; }

SK_INLINE lanes lanes_sqrt(lanes x) {
    return (lanes){sqrt(x[0]), sqrt(x[1]), sqrt(x[2]), sqrt(x[3])};
}

SK_INLINE double lanes_sum(lanes x) { return (x[0] + x[1]) + (x[2] + x[3]); }

/* False if a lane is NaN. */
SK_INLINE int lanes_all_above(lanes x, double bound) {
    return (x[0] > bound) & (x[1] > bound) & (x[2] > bound) & (x[3] > bound);
}

#endif
