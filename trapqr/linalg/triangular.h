/* Sweeps with one vector over row-major panels. Wide panels go four rows at a time. */
#ifndef TRAPQR_TRIANGULAR_H
#define TRAPQR_TRIANGULAR_H

#include "simd.h"

typedef struct {
    int32_t count;
    const int32_t *first, *pattern;
    const int64_t *pattern_start, *value_start;
    const double *value;
} Layout;

/* x[:4] -= (four rows, `stride` apart) · y. */
static inline void subtract_four_dots(int64_t n, const double *__restrict a, int64_t stride,
                                      const double *__restrict y, double *__restrict x) {
    int64_t k = 0;
    double total[4] = {0};
#ifdef __GNUC__
    typedef double lanes __attribute__((vector_size(32), aligned(8)));
    lanes part[4] = {{0}};
    for (; k + 4 <= n; k += 4) {
        /* The sweep goes down through memory while each row goes up, which the hardware does not foresee. */
        __builtin_prefetch((const void *)((uintptr_t)a - 32 * k - 64), 0, 2);
        __builtin_prefetch((const void *)((uintptr_t)a - 32 * k - 128), 0, 2);
        for (int t = 0; t < 4; t++) part[t] += *(const lanes *)(a + t * stride + k) * *(const lanes *)(y + k);
    }
    for (int t = 0; t < 4; t++) total[t] = (part[t][0] + part[t][2]) + (part[t][1] + part[t][3]);
#endif
    for (; k < n; k++)
        for (int t = 0; t < 4; t++) total[t] += a[t * stride + k] * y[k];
    for (int t = 0; t < 4; t++) x[t] -= total[t];
}

/* x := R⁻ᵀx. `near` holds the longest pattern. */
VECTORIZED void sweep_forward(const Layout *r, double *__restrict x, double *__restrict near) {
    for (int32_t s = 0; s < r->count; s++) {
        const int64_t width = r->first[s + 1] - r->first[s];
        const int64_t length = r->pattern_start[s + 1] - r->pattern_start[s];
        const int32_t *pattern = r->pattern + r->pattern_start[s];
        const double *a = r->value + r->value_start[s];
        double *own = x + r->first[s];
        int64_t t = 0;
        if (width < 4) {
            for (; t + 2 <= width; t += 2, a += 2 * length) {
                const double f = own[t] /= a[t];
                const double g = own[t + 1] = (own[t + 1] - f * a[t + 1]) / a[length + t + 1];
                for (int64_t c = t + 2; c < length; c++) x[pattern[c]] -= f * a[c] + g * a[length + c];
            }
            if (t < width) {
                const double f = own[t] /= a[t];
                for (int64_t c = t + 1; c < length; c++) x[pattern[c]] -= f * a[c];
            }
            continue;
        }
        for (int64_t c = 0; c < length; c++) near[c] = x[pattern[c]];
        for (; t + 4 <= width; t += 4, a += 4 * length) {
            const double *b = a + length, *d = b + length, *e = d + length;
            const double f = near[t] /= a[t];
            const double g = near[t + 1] = (near[t + 1] - f * a[t + 1]) / b[t + 1];
            const double h = near[t + 2] = (near[t + 2] - f * a[t + 2] - g * b[t + 2]) / d[t + 2];
            const double i = (near[t + 3] - f * a[t + 3] - g * b[t + 3] - h * d[t + 3]) / e[t + 3];
            near[t + 3] = i;
            for (int64_t c = t + 4; c < length; c++) near[c] -= f * a[c] + g * b[c] + h * d[c] + i * e[c];
        }
        for (; t < width; t++, a += length) {
            near[t] /= a[t];
            axpy((int32_t)(length - t - 1), -near[t], a + t + 1, near + t + 1);
        }
        for (int64_t c = 0; c < length; c++) x[pattern[c]] = near[c];
    }
}

/* x := R⁻¹x. */
VECTORIZED void sweep_backward(const Layout *r, double *__restrict x, double *__restrict near) {
    for (int32_t s = r->count - 1; s >= 0; s--) {
        const int64_t width = r->first[s + 1] - r->first[s];
        const int64_t length = r->pattern_start[s + 1] - r->pattern_start[s];
        const int32_t *pattern = r->pattern + r->pattern_start[s];
        const double *panel = r->value + r->value_start[s];
        double *own = x + r->first[s];
        int64_t t = width;
        if (width < 4) {
            for (; t >= 2; t -= 2) {
                const double *a = panel + (t - 2) * length, *b = a + length;
                double f = own[t - 2], g = own[t - 1];
                for (int64_t c = length - 1; c >= t; c--) f -= a[c] * x[pattern[c]], g -= b[c] * x[pattern[c]];
                own[t - 1] = g /= b[t - 1];
                own[t - 2] = (f - g * a[t - 1]) / a[t - 2];
            }
            if (t) {
                double f = own[0], g = 0;
                int64_t c = length - 1;
                for (; c > 1; c -= 2) g -= panel[c] * x[pattern[c]], f -= panel[c - 1] * x[pattern[c - 1]];
                if (c) g -= panel[1] * x[pattern[1]];
                own[0] = (f + g) / panel[0];
            }
            continue;
        }
        for (int64_t c = 0; c < length; c++) near[c] = x[pattern[c]];
        for (; t % 4; t--) {
            const double *a = panel + (t - 1) * length;
            near[t - 1] = (near[t - 1] - dot((int32_t)(length - t), a + t, near + t)) / a[t - 1];
        }
        for (t -= 4; t >= 0; t -= 4) {
            const double *a = panel + t * length + t, *b = a + length, *d = b + length, *e = d + length;
            double *v = near + t;
            subtract_four_dots(length - t - 4, a + 4, length, v + 4, v);
            v[3] /= e[3];
            v[2] = (v[2] - d[3] * v[3]) / d[2];
            v[1] = (v[1] - b[3] * v[3] - b[2] * v[2]) / b[1];
            v[0] = (v[0] - a[3] * v[3] - a[2] * v[2] - a[1] * v[1]) / a[0];
        }
        for (t = 0; t < width; t++) own[t] = near[t];
    }
}

/* Rows of x have n entries. x[pattern[c]] -= factor[c] · source, for c below `count`. */
VECTORIZED void spread_rows(int32_t n, int32_t count, const int32_t *pattern, const double *factor,
                            const double *source, double *x) {
    for (int64_t c = 0; c < count; c++) axpy(n, -factor[c], source, x + (int64_t)pattern[c] * n);
}

/* target -= Σ factor[c] · x[pattern[c]]. */
VECTORIZED void collect_rows(int32_t n, int32_t count, const int32_t *pattern, const double *factor,
                             const double *x, double *target) {
    for (int64_t c = 0; c < count; c++) axpy(n, -factor[c], x + (int64_t)pattern[c] * n, target);
}

#endif
