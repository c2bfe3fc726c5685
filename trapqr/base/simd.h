/* Vector loops too short to be worth a BLAS call. */
#ifndef TRAPQR_SIMD_H
#define TRAPQR_SIMD_H

#include <stdint.h>

/* Compiled for AVX2 and for the baseline; the loader picks by CPU, so one wheel serves all.
 * Whatever such a function calls is inlined, or that would be compiled for the baseline alone. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define CLONED_FOR_AVX2
#define VECTORIZED static __attribute__((unused, flatten, target_clones("arch=x86-64-v3", "default")))
#else
#define VECTORIZED static inline
#endif

/* Four doubles, spelt out because compilers vectorize sums badly without -ffast-math. The order of every
 * sum is fixed, so each run gives the same bits. quad_madd(a, b, c) is a·b + c. */
#if defined(__GNUC__)
typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));
#define quad_of(x) ((quad){(x), (x), (x), (x)})
#define quad_madd(a, b, c) ((a) * (b) + (c))
#define quad_add_times(sum, x, q) ((sum) + (x) * (q))
#define quad_sum(q) (((q)[0] + (q)[2]) + ((q)[1] + (q)[3]))
#define prefetch(pointer, bytes) __builtin_prefetch((const void *)((uintptr_t)(pointer) + (bytes)), 0, 3)
#define prefetch_far(address) __builtin_prefetch((const void *)(address), 0, 2)
#else
typedef struct { double at[4]; } quad;
static inline quad quad_of(double x) { return (quad){{x, x, x, x}}; }
static inline quad quad_madd(quad a, quad b, quad c) {
    for (int lane = 0; lane < 4; lane++) c.at[lane] += a.at[lane] * b.at[lane];
    return c;
}
#define quad_add_times(sum, x, q) quad_madd(quad_of(x), q, sum)
#define quad_sum(q) (((q).at[0] + (q).at[2]) + ((q).at[1] + (q).at[3]))
#define prefetch(pointer, bytes) ((void)0)
#define prefetch_far(address) ((void)(address))
#endif
#define quad_at(pointer) (*(quad *)(pointer))

static inline double dot(int32_t n, const double *__restrict a, const double *__restrict b) {
    double total = 0;
    int64_t k = 0;
    if (n >= 8) {
        quad even = quad_of(0), odd = quad_of(0);
        for (; k + 8 <= n; k += 8) {
            even = quad_madd(quad_at(a + k), quad_at(b + k), even);
            odd = quad_madd(quad_at(a + k + 4), quad_at(b + k + 4), odd);
        }
        total = quad_sum(even) + quad_sum(odd);
    }
    for (; k < n; k++) total += a[k] * b[k];
    return total;
}

/* The products of y with four rows that lie `stride` apart. It may read three entries before y, which must
 * be zero. A backward solve goes down through memory, so this does too, and fetches the four rows before. */
static inline void four_dots(int64_t n, const double *a, int64_t stride, const double *y, double total[4]) {
    quad sum[4] = {quad_of(0), quad_of(0), quad_of(0), quad_of(0)};
    for (; n > 4; n -= 8)
        for (int t = 0; t < 4; t++) {
            const double *end = a + t * stride + n;
            prefetch(end, -32 * stride);
            sum[t] = quad_madd(quad_at(end - 4), quad_at(y + n - 4), sum[t]);
            sum[t] = quad_madd(quad_at(end - 8), quad_at(y + n - 8), sum[t]);
        }
    if (n > 0)
        for (int t = 0; t < 4; t++) sum[t] = quad_madd(quad_at(a + t * stride + n - 4), quad_at(y + n - 4), sum[t]);
    for (int t = 0; t < 4; t++) total[t] = quad_sum(sum[t]);
}

/* y[k:n] += Σ factor[t] · row[t][k:n], for rows of length n. Fetches the rows four further on. */
static inline void add_four_rows(int64_t k, int64_t n, const double factor[4], const double *const row[4],
                                 double *y) {
    const double f = factor[0], g = factor[1], h = factor[2], i = factor[3];
    const double *a = row[0], *b = row[1], *c = row[2], *d = row[3];
    for (; k + 8 <= n; k += 8) {
        prefetch(a + k, 32 * n), prefetch(b + k, 32 * n), prefetch(c + k, 32 * n), prefetch(d + k, 32 * n);
        for (int64_t j = k; j < k + 8; j += 4) {
            quad sum = quad_add_times(quad_add_times(quad_at(y + j), f, quad_at(a + j)), g, quad_at(b + j));
            quad_at(y + j) = quad_add_times(quad_add_times(sum, h, quad_at(c + j)), i, quad_at(d + j));
        }
    }
    for (; k < n; k++) y[k] += f * a[k] + g * b[k] + h * c[k] + i * d[k];
}

static inline void axpy(int32_t n, double factor, const double *__restrict x, double *__restrict y) {
    for (int64_t k = 0; k < n; k++) y[k] += factor * x[k];
}

/* The same two for callers that are not VECTORIZED themselves. */
VECTORIZED double inner_product(int64_t n, const double *a, const double *b) { return dot((int32_t)n, a, b); }

VECTORIZED void add_multiple(int64_t n, double factor, const double *__restrict x, double *__restrict y) {
    for (int64_t k = 0; k < n; k++) y[k] += factor * x[k];
}

#endif
