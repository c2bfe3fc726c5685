/* The dense work on one panel of R: `width` rows of `length` values, row t starting at column t.
 * `local` vectors are indexed like the panel's columns. */
#ifndef TRAPQR_HYPERSPARSE_H
#define TRAPQR_HYPERSPARSE_H

#include <math.h>
#include "triangular.h"

/* Rᵀp = local, four rows at a time. Entries of p up to `tiny` become zero, and their rows are not read. */
VECTORIZED void panel_forward(int32_t width, int32_t length, const double *panel, const double *inverse,
                              double *local, double tiny) {
    for (int64_t t = 0; t < width;) {
        const double *row[4];
        double p[4] = {0};
        int held = 0;
        for (; t < width && held < 4; t++) {
            double rest = local[t];
            for (int k = 0; k < held; k++) rest += p[k] * row[k][t];
            rest *= inverse[t];
            local[t] = fabs(rest) <= tiny ? 0 : rest;
            if (local[t] != 0) row[held] = panel + t * length, p[held++] = -rest;
        }
        if (held == 1) axpy(length - t, p[0], row[0] + t, local + t);
        if (held <= 1) continue;
        for (; held < 4; held++) row[held] = row[0];
        add_four_rows(t, length, p, row, local);
    }
}

/* R·x = local, with x known past the panel's own rows; `found` of those are nonzero, at `nonzeros`. */
VECTORIZED void panel_backward(int32_t width, int32_t length, const double *panel, const double *inverse,
                               double *local, int32_t *nonzeros, int32_t found, double tiny) {
    for (int64_t end = width; end > 0;) {
        int64_t begin = end - 1;
        double known[4] = {0};
        if (6 * found < length - end) {
            for (int32_t k = 0; k < found; k++) known[0] += panel[begin * length + nonzeros[k]] * local[nonzeros[k]];
        } else if (end < 4) {
            known[0] = dot(length - end, panel + begin * length + end, local + end);
        } else {
            begin = end - 4;
            const quad unsolved = quad_at(local + begin);
            quad_at(local + begin) = quad_of(0);
            four_dots(length - end, panel + begin * length + end, length, local + end, known);
            quad_at(local + begin) = unsolved;
        }
        for (int64_t t = end - 1; t >= begin; t--) {
            double total = local[t] - known[t - begin];
            for (int64_t k = end - 1; k > t; k--) total -= panel[t * length + k] * local[k];
            local[t] = fabs(total) <= tiny ? 0 : total * inverse[t];
            nonzeros[found] = (int32_t)t;
            found += local[t] != 0;
        }
        end = begin;
    }
}

/* Four rows times three vectors, from column `begin` on: sums[t] gets row t's three products.
 * Like `four_dots` it goes downwards, and the three entries before `begin` must be zero. */
static inline void four_by_three(const double *r0, int64_t begin, int64_t length, const double *x,
                                 double sums[4][4]) {
    quad sum[4][3];
    for (int t = 0; t < 4; t++) sum[t][0] = sum[t][1] = sum[t][2] = quad_of(0);
    for (int64_t k = length - 4; k + 4 > begin; k -= 4) {
        const int64_t back = (k & 4 ? -32 : -16) * length;  /* two of the four rows before, in turns */
        prefetch(r0 + k, back), prefetch(r0 + length + k, back);
        for (int t = 0; t < 4; t++)
            for (int lane = 0; lane < 3; lane++)
                sum[t][lane] = quad_madd(quad_at(r0 + t * length + k), quad_at(x + lane * length + k), sum[t][lane]);
    }
    for (int t = 0; t < 4; t++)
        for (int lane = 0; lane < 4; lane++) sums[t][lane] = lane < 3 ? quad_sum(sum[t][lane]) : 0;
}

/* R⁻¹ on three vectors that lie side by side in x, four to a row, on one reading of all panels.
 * A large panel repays copying them apart into `apart`, where one instruction serves four of its entries. */
VECTORIZED void sweep_backward_three(int32_t count, const int32_t *first, const int64_t *pattern_start,
                                    const int32_t *patterns, const int64_t *value_start, const double *values,
                                    const double *inverse, double *x, double *apart) {
    const quad zero = quad_of(0), minus = quad_of(-1);
#define KNOWN(k) quad_at(x + 4 * (int64_t)pattern[k])
#define PLUS(row, k, known, sum) quad_madd(quad_of((row)[k]), known, sum)
#define SOLVE(t, sum) (KNOWN(t) = quad_madd(quad_madd(minus, sum, KNOWN(t)), quad_of(inverse[pattern[t]]), zero))
    Scout scout = {INTPTR_MAX, 0};
    for (int32_t s = count - 1; s >= 0; s--) {
        const int32_t *pattern = patterns + pattern_start[s];
        int64_t length = pattern_start[s + 1] - pattern_start[s], end = first[s + 1] - first[s];
        prefetch(pattern, -PATTERN_LEAD);
        scout = scout_from(scout, values + value_start[s], -1);
        int64_t copied = end >= 12 && length >= 96 ? length : 0;
        for (; end >= 4; end -= 4) {
            const double *r0 = values + value_start[s] + (end - 4) * length;
            const double *r1 = r0 + length, *r2 = r1 + length, *r3 = r2 + length;
            quad a = zero, b = zero, c = zero, d = zero, known;
            if (copied) {
                double sums[4][4];
                for (; copied > end; copied--)
                    for (int lane = 0; lane < 3; lane++)
                        apart[lane * length + copied - 1] = x[4 * (int64_t)pattern[copied - 1] + lane];
                for (int lane = 0; lane < 3; lane++) quad_at(apart + lane * length + end - 4) = zero;
                four_by_three(r0, end, length, apart, sums);
                a = quad_at(sums[0]), b = quad_at(sums[1]), c = quad_at(sums[2]), d = quad_at(sums[3]);
            } else {
                for (int64_t k = length - 1; k >= end; k--) {
                    scout_on(&scout);
                    known = KNOWN(k);
                    a = PLUS(r0, k, known, a), b = PLUS(r1, k, known, b);
                    c = PLUS(r2, k, known, c), d = PLUS(r3, k, known, d);
                }
            }
            known = SOLVE(end - 1, d);
            a = PLUS(r0, end - 1, known, a), b = PLUS(r1, end - 1, known, b), c = PLUS(r2, end - 1, known, c);
            known = SOLVE(end - 2, c);
            a = PLUS(r0, end - 2, known, a), b = PLUS(r1, end - 2, known, b);
            known = SOLVE(end - 3, b);
            SOLVE(end - 4, PLUS(r0, end - 3, known, a));
        }
        for (; end > 0; end--) {
            const double *row = values + value_start[s] + (end - 1) * length;
            quad a = zero, b = zero;
            int64_t k = length - 1;
            for (; k > end; k -= 2) {
                scout_on(&scout);
                a = PLUS(row, k, KNOWN(k), a), b = PLUS(row, k - 1, KNOWN(k - 1), b);
            }
            if (k == end) a = PLUS(row, k, KNOWN(k), a);
            SOLVE(end - 1, quad_madd(quad_of(1), a, b));
        }
    }
#undef KNOWN
#undef SOLVE
}

/* Three lanes of Bᵀx, for B the listed columns and x as above. */
VECTORIZED void multiply_three(int32_t count, const int32_t *columns, const int64_t *start, const int32_t *index,
                              const double *value, const double *x, double *one, double *two, double *three) {
    for (int64_t k = 0; k < count; k++) {
        quad sum = quad_of(0);
        double lanes[4];
        if (k + 16 < count) {  /* the sweep before has pushed the matrix out of the cache */
            prefetch(start + columns[k + 16], 0);
            prefetch(index + start[columns[k + 8]], 0), prefetch(value + start[columns[k + 8]], 0);
        }
        for (int64_t p = start[columns[k]]; p < start[columns[k] + 1]; p++)
            sum = PLUS(value, p, quad_at(x + 4 * (int64_t)index[p]), sum);
        quad_at(lanes) = sum;
        one[k] = lanes[0], two[k] = lanes[1], three[k] = lanes[2];
    }
#undef PLUS
}

/* RᵀR + wwᵀ − vvᵀ: in each row a Givens rotation takes w in, and a hyperbolic one, in its stable mixed
 * form, takes v out. Returns the entries touched, or −1 if the result is not positive definite. */
VECTORIZED int64_t panel_update_downdate(int32_t width, int32_t length, double *panel, double *inverse,
                                double *__restrict w, double *__restrict v, double tiny_w, double tiny_v) {
    int64_t touched = 0;
    for (int32_t t = 0; t < width; t++) {
        double *__restrict row = panel + (int64_t)t * length;
        double in = fabs(w[t]) <= tiny_w ? 0 : w[t], out = fabs(v[t]) <= tiny_v ? 0 : v[t], old = row[t];
        if (in == 0 && out == 0) continue;
        double square = (old - out) * (old + out) + in * in;
        if (!(square > 0)) return -1;
        double grown = sqrt(old * old + in * in), diagonal = sqrt(square), over = 1 / grown;
        row[t] = diagonal, inverse[t] = 1 / diagonal;
        double c = old * over, s = in * over, ch = diagonal * over, sh = out * over, growth = grown * inverse[t];
        if (out == 0)
            for (int64_t k = t + 1; k < length; k++) {
                double entry = row[k];
                row[k] = c * entry + s * w[k], w[k] = c * w[k] - s * entry;
            }
        else if (in == 0)
            for (int64_t k = t + 1; k < length; k++) {
                double entry = (row[k] - sh * v[k]) * growth;
                row[k] = entry, v[k] = ch * v[k] - sh * entry;
            }
        else
            for (int64_t k = t + 1; k < length; k++) {
                double entry = (c * row[k] + s * w[k] - sh * v[k]) * growth;
                w[k] = c * w[k] - s * row[k];
                row[k] = entry, v[k] = ch * v[k] - sh * entry;
            }
        touched += length - t;
    }
    return touched;
}

#endif
