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

/* GCC for Windows spills AVX registers to a stack that it has not aligned for them (its bug 54412),
 * so it gets only the portable build. Clang aligns the stack. */
#if defined(__x86_64__) && (defined(__clang__) || !defined(_WIN32))
#include <cpuid.h>

#define SK_AVX2_TARGET __attribute__((target("avx2,fma")))

/* Whether the processor has AVX2 and FMA, and the system saves their registers. This asks the
 * processor, since __builtin_cpu_supports needs a runtime library that not every linker starts. */
static __attribute__((noinline, cold, unused)) int sk_ask_for_avx2(void) {
    const unsigned features = bit_AVX | bit_FMA | bit_OSXSAVE, sse_and_avx_registers = 6;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & features) != features) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & sse_and_avx_registers) != sse_and_avx_registers) return 0;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}

/* Asking takes microseconds, so the answer is kept. Threads that race store the same one. */
static inline int sk_has_avx2(void) {
    static int kept = -1;
    int answer = __atomic_load_n(&kept, __ATOMIC_RELAXED);
    if (answer < 0) {
        answer = sk_ask_for_avx2();
        __atomic_store_n(&kept, answer, __ATOMIC_RELAXED);
    }
    return answer;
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

SK_INLINE lanes lanes_at(const double *x) { return *(const lanes *)x; }

SK_INLINE lanes lanes_sqrt(lanes x) {
    return (lanes){sqrt(x[0]), sqrt(x[1]), sqrt(x[2]), sqrt(x[3])};
}

SK_INLINE double lanes_sum(lanes x) { return (x[0] + x[1]) + (x[2] + x[3]); }

SK_INLINE lanes column_product(const lanes *a, const lanes *b, ptrdiff_t begin, ptrdiff_t end) {
    lanes sums[4] = {{0}}; /* independent, so that none waits for another */
    ptrdiff_t t = begin;
    for (; t + 4 <= end; t += 4)
        for (int i = 0; i < 4; i++) sums[i] += a[t + i] * b[t + i];
    for (; t < end; t++) sums[0] += a[t] * b[t];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* False if a lane is NaN. */
SK_INLINE int lanes_all_above(lanes x, double bound) {
    return (x[0] > bound) & (x[1] > bound) & (x[2] > bound) & (x[3] > bound);
}

#endif
