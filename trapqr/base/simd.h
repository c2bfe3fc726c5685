/* Vector loops too short to be worth a BLAS call. */
#ifndef TRAPQR_SIMD_H
#define TRAPQR_SIMD_H

#include <stdint.h>

/* Compiled for AVX2 and for the baseline; the loader picks by CPU, so one wheel serves all. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define VECTORIZED static __attribute__((unused, target_clones("arch=x86-64-v3", "default")))
#else
#define VECTORIZED static inline
#endif

static inline double sum_of_eight(const double *part) {
    return ((part[0] + part[4]) + (part[2] + part[6])) + ((part[1] + part[5]) + (part[3] + part[7]));
}

/* Eight partial sums in a fixed order: vector code without -ffast-math, and the same bits every run. */
static inline double dot(int32_t n, const double *__restrict a, const double *__restrict b) {
    double total = 0;
    int64_t k = 0;
    if (n >= 8) {
        double part[8] = {0};
        for (; k + 8 <= n; k += 8)
            for (int lane = 0; lane < 8; lane++) part[lane] += a[k + lane] * b[k + lane];
        total = sum_of_eight(part);
    }
    for (; k < n; k++) total += a[k] * b[k];
    return total;
}

static inline void axpy(int32_t n, double factor, const double *__restrict x, double *__restrict y) {
    for (int64_t k = 0; k < n; k++) y[k] += factor * x[k];
}

#endif
