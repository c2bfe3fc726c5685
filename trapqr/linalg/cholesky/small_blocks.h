/* The Cholesky factorization's work on blocks too small for tiles or BLAS. Blocks are row-major. */
#ifndef TRAPQR_SMALL_BLOCKS_H
#define TRAPQR_SMALL_BLOCKS_H

#include <math.h>
#include <string.h>

#include "simd.h"

/* The diagonal entry of a dropped row. Solves then give that row a zero. */
#define DROPPED 1e100

/* out[:n] += sign · Σ a[t][0] · a[t][:n], over `width` rows that lie `stride` apart. */
static inline void add_products(int64_t width, int64_t n, double sign, const double *__restrict a,
                                int64_t stride, double *__restrict out) {
    for (; width >= 4; width -= 4, a += 4 * stride) {
        const double *b = a + stride, *d = b + stride, *e = d + stride;
        const double f = sign * *a, g = sign * *b, h = sign * *d, i = sign * *e;
        for (int64_t k = 0; k < n; k++) out[k] += f * a[k] + g * b[k] + h * d[k] + i * e[k];
    }
    if (width >= 2) {
        const double *b = a + stride, f = sign * *a, g = sign * *b;
        for (int64_t k = 0; k < n; k++) out[k] += f * a[k] + g * b[k];
        a += 2 * stride;
    }
    if (width & 1) axpy((int32_t)n, sign * *a, a, out);
}

/* out[position[row[k]]] += factor · a[k]. The places differ, so four can be read before any is written. */
static inline void scatter_multiple(int64_t n, double factor, const double *a, const int32_t *row,
                                    const int32_t *position, double *out) {
    int64_t k = 0;
    for (; k + 4 <= n; k += 4) {
        double *place[4], sum[4];
        for (int t = 0; t < 4; t++) place[t] = out + position[row[k + t]];
        for (int t = 0; t < 4; t++) sum[t] = *place[t] + factor * a[k + t];
        for (int t = 0; t < 4; t++) *place[t] = sum[t];
    }
    for (; k < n; k++) out[position[row[k]]] += factor * a[k];
}

/* Row t of `scaled` := √weight[column[t]] · row t of a. `squares` gets the squared column norms. */
VECTORIZED void scale_rows(int32_t width, int32_t n, const int32_t *column, const double *weight,
                           const double *__restrict a, double *__restrict scaled, double *__restrict squares) {
    memset(squares, 0, n * sizeof(double));
    for (int64_t t = 0; t < width; t++, a += n, scaled += n) {
        const double root = sqrt(weight[column[t]]);
        for (int64_t k = 0; k < n; k++) scaled[k] = root * a[k], squares[k] += scaled[k] * scaled[k];
    }
}

/* Factorize `width` rows of length n in place. A row whose pivot is not above its floor is dropped. */
VECTORIZED int32_t factor_rows(int32_t width, int32_t n, double *a, int64_t stride, const double *floors) {
    int32_t dropped = 0;
    for (int64_t t = 0; t < width; t++) {
        double *row = a + t * stride + t, inverse = 0;
        add_products(t, n - t, -1, a + t, stride, row);
        if (*row > floors[t]) inverse = 1 / (*row = sqrt(*row));
        else *row = DROPPED, dropped++;
        for (int64_t k = 1; k < n - t; k++) row[k] *= inverse;
    }
    return dropped;
}

/* target[at[c]][at[k]] += sign · (aᵀa)[c][k] for c < inside and c ≤ k < n, where n is too small for a tile. */
static inline void update_directly(int32_t width, int32_t inside, int32_t n, double sign, const double *a,
                                   int64_t stride, const int32_t *at, double *target, int64_t target_stride) {
    for (int64_t c = 0; c < inside; c++)
        for (int64_t k = c; k < n; k++) {
            double sum = 0;
            for (int64_t t = 0; t < width; t++) sum += a[t * stride + c] * a[t * stride + k];
            target[at[c] * target_stride + at[k]] += sign * sum;
        }
}

/* target[at[c]][at[k]] += block[c][k], over the same trapezoid. */
static inline void scatter_block(int32_t inside, int32_t n, const double *__restrict block,
                                 const int32_t *at, double *__restrict target, int64_t target_stride) {
    int64_t c = 0;
    for (; c + 2 <= inside; c += 2, block += 2 * (int64_t)n) {
        double *row = target + at[c] * target_stride, *next = target + at[c + 1] * target_stride;
        row[at[c]] += block[c];
        for (int64_t k = c + 1; k < n; k++) row[at[k]] += block[k], next[at[k]] += block[n + k];
    }
    if (c < inside)
        for (int64_t k = c; k < n; k++) target[at[c] * target_stride + at[k]] += block[k];
}

static inline void subtract_mapped(const int width, int64_t n, const double *a, int64_t stride,
                                   const int32_t *place, double *value) {
    for (int64_t c = 0; c < n; c++) {
        double factor[4];
        for (int t = 0; t < width; t++) factor[t] = a[t * stride + c];
        for (int64_t k = c; k < n; k++) {
            double total = value[*place];
            for (int t = 0; t < width; t++) total -= factor[t] * a[t * stride + k];
            value[*place++] = total;
        }
    }
}

/* value[place[·]] -= the upper triangle of aᵀa, row by row, for at most four rows of length n. */
static inline void update_by_map(int32_t width, int32_t n, const double *a, int64_t stride,
                                 const int32_t *place, double *value) {
    switch (width) {
    case 1: subtract_mapped(1, n, a, stride, place, value); break;
    case 2: subtract_mapped(2, n, a, stride, place, value); break;
    case 3: subtract_mapped(3, n, a, stride, place, value); break;
    default: subtract_mapped(4, n, a, stride, place, value);
    }
}

#endif
