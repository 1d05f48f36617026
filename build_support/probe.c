/* What the core needs of a compiler: the C library, complex numbers, vector extensions and, on
 * x86-64, a function built for AVX2 in a file that is not. It is compiled and linked, never run. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>

typedef double lanes __attribute__((vector_size(32), aligned(8), may_alias));

#if defined(__x86_64__)
#include <cpuid.h>
__attribute__((target("avx2,fma")))
#endif
double probe(const double *x, double complex z) {
    const lanes given = *(const lanes *)x, result = given * given + 1.0;
    return sqrt(result[0]) + result[3] + creal(z * z);
}
