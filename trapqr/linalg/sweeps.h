/* The dense work on one panel of R: `width` rows of `length` values, row t starting at column t.
 * `local` vectors are indexed like the panel's columns. */
#ifndef TRAPQR_SWEEPS_H
#define TRAPQR_SWEEPS_H

#include <math.h>
#include "simd.h"

/* Rᵀp = local. Entries of p up to `tiny` become zero, and their rows are not read. */
VECTORIZED void panel_forward(int32_t width, int32_t length, const double *panel, const double *inverse,
                              double *local, double tiny) {
    for (int32_t t = 0; t < width; t++) {
        double p = local[t] * inverse[t];
        local[t] = p = fabs(p) <= tiny ? 0 : p;
        if (p != 0) axpy(length - t - 1, -p, panel + (int64_t)t * length + t + 1, local + t + 1);
    }
}

/* R·x = local, with x known past the panel's own rows; `found` of those are nonzero, at `nonzeros`. */
VECTORIZED void panel_backward(int32_t width, int32_t length, const double *panel, const double *inverse,
                               double *local, int32_t *nonzeros, int32_t found, double tiny) {
    for (int32_t t = width - 1; t >= 0; t--) {
        const double *row = panel + (int64_t)t * length;
        double total = local[t];
        if (8 * found < length - t)
            for (int32_t k = 0; k < found; k++) total -= row[nonzeros[k]] * local[nonzeros[k]];
        else
            total -= dot(length - t - 1, row + t + 1, local + t + 1);
        local[t] = fabs(total) <= tiny ? 0 : total * inverse[t];
        nonzeros[found] = t;
        found += local[t] != 0;
    }
}

/* Three backward solves on one reading of the panel. */
VECTORIZED void panel_backward_three(int32_t width, int32_t length, const double *panel,
                                     const double *inverse, double *a, double *b, double *c) {
    for (int32_t t = width - 1; t >= 0; t--) {
        const double *row = panel + (int64_t)t * length;
        double in_a[8] = {0}, in_b[8] = {0}, in_c[8] = {0}, sum_a = 0, sum_b = 0, sum_c = 0;
        int64_t k = length;
        for (; k - 8 > t; k -= 8)
            for (int lane = 0; lane < 8; lane++) {
                int64_t at = k - 8 + lane;
                in_a[lane] += row[at] * a[at], in_b[lane] += row[at] * b[at], in_c[lane] += row[at] * c[at];
            }
        if (k < length) sum_a = sum_of_eight(in_a), sum_b = sum_of_eight(in_b), sum_c = sum_of_eight(in_c);
        for (k--; k > t; k--) sum_a += row[k] * a[k], sum_b += row[k] * b[k], sum_c += row[k] * c[k];
        a[t] = (a[t] - sum_a) * inverse[t], b[t] = (b[t] - sum_b) * inverse[t];
        c[t] = (c[t] - sum_c) * inverse[t];
    }
}

/* RᵀR + wwᵀ − vvᵀ: in each row a Givens rotation takes w in, and a hyperbolic one, in its stable mixed
 * form, takes v out. Returns the entries touched, or −1 if the result is not positive definite. */
VECTORIZED int64_t panel_modify(int32_t width, int32_t length, double *panel, double *inverse,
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
        double c = old * over, s = in * over, ch = diagonal * over, sh = out * over, stretch = grown * inverse[t];
        if (out == 0)
            for (int64_t k = t + 1; k < length; k++) {
                double entry = row[k];
                row[k] = c * entry + s * w[k], w[k] = c * w[k] - s * entry;
            }
        else if (in == 0)
            for (int64_t k = t + 1; k < length; k++) {
                double entry = (row[k] - sh * v[k]) * stretch;
                row[k] = entry, v[k] = ch * v[k] - sh * entry;
            }
        else
            for (int64_t k = t + 1; k < length; k++) {
                double entry = (c * row[k] + s * w[k] - sh * v[k]) * stretch;
                w[k] = c * w[k] - s * row[k];
                row[k] = entry, v[k] = ch * v[k] - sh * entry;
            }
        touched += length - t;
    }
    return touched;
}

VECTORIZED void add_multiple(int32_t n, double factor, const double *x, double *y) { axpy(n, factor, x, y); }

#endif
