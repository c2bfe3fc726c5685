/* A panel's update of a later one, in tiles that stay in registers and go straight to their places.
 * BLAS would first copy both operands and then leave a product to scatter, which costs a thin update more
 * than its arithmetic. Blocks are row-major. */
#ifndef TRAPQR_TILES_H
#define TRAPQR_TILES_H

#include "simd.h"

#define TILE_QUADS 3
#define TILE_COLUMNS (4 * TILE_QUADS)
#define TILE_ROWS 4
#define PLACE(k) (at ? at[k] : (k))

/* From this width and height BLAS repays its copies: sooner where our own loops lack wide vectors. */
#if defined(CLONED_FOR_AVX2) || defined(__AVX2__) || defined(__aarch64__)
#define THICK 64
#else
#define THICK 8
#endif

/* Rows c:c + rows and columns k:k + TILE_COLUMNS of the update, but for the columns before `first`. */
static inline void add_tile(const int rows, int64_t c, int64_t k, int64_t first, int64_t width, double sign,
                            const double *a, int64_t stride, const int32_t *at, double *target,
                            int64_t target_stride) {
    quad sum[TILE_ROWS][TILE_QUADS];
    for (int r = 0; r < rows; r++)
        for (int q = 0; q < TILE_QUADS; q++) sum[r][q] = quad_of(0);
    for (int64_t t = 0; t < width; t++, a += stride) {
        const quad left = quad_at(a + k), middle = quad_at(a + k + 4), right = quad_at(a + k + 8);
        for (int r = 0; r < rows; r++) {
            const quad factor = quad_of(a[c + r]);
            sum[r][0] = quad_madd(factor, left, sum[r][0]);
            sum[r][1] = quad_madd(factor, middle, sum[r][1]);
            sum[r][2] = quad_madd(factor, right, sum[r][2]);
        }
    }
    const int whole = first == k && k >= c + rows - 1;
    if (whole && PLACE(k + TILE_COLUMNS - 1) - PLACE(k) == TILE_COLUMNS - 1) {
        for (int r = 0; r < rows; r++) {
            double *out = target + PLACE(c + r) * target_stride + PLACE(k);
            for (int q = 0; q < TILE_QUADS; q++)
                quad_at(out + 4 * q) = quad_add_times(quad_at(out + 4 * q), sign, sum[r][q]);
        }
        return;
    }
    double tile[TILE_ROWS][TILE_COLUMNS], *row[TILE_ROWS];
    for (int r = 0; r < rows; r++) {
        row[r] = target + PLACE(c + r) * target_stride;
        for (int q = 0; q < TILE_QUADS; q++) quad_at(tile[r] + 4 * q) = sum[r][q];
    }
    if (whole) {
        for (int j = 0; j < TILE_COLUMNS; j++)
            for (int r = 0; r < rows; r++) row[r][PLACE(k + j)] += sign * tile[r][j];
        return;
    }
    for (int r = 0; r < rows; r++)
        for (int64_t j = first > c + r ? first : c + r; j < k + TILE_COLUMNS; j++)
            row[r][PLACE(j)] += sign * tile[r][j - k];
}

/* target[at[c]][at[k]] += sign · (aᵀa)[c][k] for c < inside and c ≤ k < n, where n ≥ TILE_COLUMNS.
 * Without `at`, every row and column keeps its place. */
VECTORIZED void update_by_tiles(int32_t width, int32_t inside, int32_t n, double sign, const double *a,
                                int64_t stride, const int32_t *at, double *target, int64_t target_stride) {
    for (int64_t first = 0; first < n; first += TILE_COLUMNS) {
        const int64_t k = first + TILE_COLUMNS <= n ? first : n - TILE_COLUMNS;
        const int64_t end = inside < k + TILE_COLUMNS ? inside : k + TILE_COLUMNS;
        if (first + 2 * TILE_COLUMNS < n)
            for (int64_t t = 0; t < width; t++) {
                prefetch(a + t * stride + k, 16 * TILE_COLUMNS + 24);
                prefetch(a + t * stride + k, 16 * TILE_COLUMNS + 88);
            }
        int64_t c = 0;
#define ADD_TILE(rows) add_tile(rows, c, k, first, width, sign, a, stride, at, target, target_stride)
        for (; c + TILE_ROWS <= end; c += TILE_ROWS) ADD_TILE(TILE_ROWS);
        if (end - c == 3) ADD_TILE(3);
        else if (end - c == 2) ADD_TILE(2);
        else if (end - c == 1) ADD_TILE(1);
#undef ADD_TILE
    }
}

#endif
