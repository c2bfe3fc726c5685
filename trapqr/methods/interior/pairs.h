/* The iterate's inner loops. Over the complementary pairs, a direction holds p = Δs/s and q = Δz/z. */
#ifndef TRAPQR_PAIRS_H
#define TRAPQR_PAIRS_H

#include "simd.h"

/* Left as a loop, the maximum over eight lanes becomes vector code without -ffast-math. */
#ifdef __GNUC__
#define KEEP_LOOP _Pragma("GCC unroll 1")
#else
#define KEEP_LOOP
#endif

/* The largest of 0 and −(p + weight·extra): the inverse of the step to the boundary. */
VECTORIZED double steepest_fall(int64_t n, const double *p, double weight, const double *extra) {
    double part[16] = {0}, least = 0;
    int64_t k = 0;
    for (; k + 16 <= n; k += 16) {
        KEEP_LOOP
        for (int lane = 0; lane < 16; lane++) {
            const double change = p[k + lane] + weight * extra[k + lane];
            part[lane] = change < part[lane] ? change : part[lane];
        }
    }
    for (; k < n; k++) least = p[k] + weight * extra[k] < least ? p[k] + weight * extra[k] : least;
    for (int lane = 0; lane < 16; lane++) least = part[lane] < least ? part[lane] : least;
    return -least;
}

/* The sum of the products after the two steps. */
VECTORIZED double sum_after(int64_t n, const double *product, const double *p, const double *q,
                            double primal, double dual) {
    double part[8] = {0}, total = 0;
    int64_t k = 0;
    for (; k + 8 <= n; k += 8) {
        KEEP_LOOP
        for (int lane = 0; lane < 8; lane++)
            part[lane] += product[k + lane] * (1 + primal * p[k + lane]) * (1 + dual * q[k + lane]);
    }
    for (; k < n; k++) total += product[k] * (1 + primal * p[k]) * (1 + dual * q[k]);
    for (int lane = 0; lane < 8; lane++) total += part[lane];
    return total;
}

/* The relative change that brings each product, as it is after the two steps, into [low, high]. */
VECTORIZED void aim_at_box(int64_t n, const double *inverse_product, const double *p, const double *q,
                           double primal, double dual, double low, double high, double *__restrict change) {
    for (int64_t k = 0; k < n; k++) {
        const double after = (1 + primal * p[k]) * (1 + dual * q[k]);
        const double top = high * inverse_product[k], raise = low * inverse_product[k] - after;
        double lower = top - after, floor = -top;
        lower = lower > floor ? lower : floor;
        lower = lower < 0 ? lower : 0;
        change[k] = raise > lower ? raise : lower;
    }
}

/* g += sign · z·(share·off − change): what n pairs of one kind add to the dual right-hand side. */
VECTORIZED void eliminate_pairs(int64_t n, double sign, double share, const double *z, const double *off,
                                const double *change, double *__restrict g) {
    for (int64_t k = 0; k < n; k++) g[k] += sign * z[k] * (share * off[k] - change[k]);
}

/* Their p and q, from Δx. */
VECTORIZED void recover_pairs(int64_t n, double sign, double share, const double *dx, const double *inverse_s,
                              const double *off, const double *change, double *__restrict p,
                              double *__restrict q) {
    for (int64_t k = 0; k < n; k++) {
        p[k] = share * off[k] + sign * dx[k] * inverse_s[k];
        q[k] = change[k] - p[k];
    }
}

typedef struct {
    int64_t columns;
    const int64_t *start;
    const int32_t *index;
    const double *value;
} Columns;

/* out += sign · M·x, or with x times `weight` if that is given. */
VECTORIZED void add_product(Columns m, double sign, const double *weight, const double *x,
                            double *__restrict out) {
    for (int64_t j = 0, p = 0; j < m.columns; j++) {
        const double entry = sign * x[j] * (weight ? weight[j] : 1);
        for (; p + 2 <= m.start[j + 1]; p += 2) {
            double *one = out + m.index[p], *other = out + m.index[p + 1];
            const double sum = *one + m.value[p] * entry, next = *other + m.value[p + 1] * entry;
            *one = sum, *other = next;
        }
        if (p < m.start[j + 1]) out[m.index[p]] += m.value[p] * entry, p++;
    }
}

/* out := weight·(Mᵀy − less), or less − Mᵀy without weights. */
VECTORIZED void transposed_product(Columns m, const double *weight, const double *y, const double *less,
                                   double *__restrict out) {
    for (int64_t j = 0, p = 0; j < m.columns; j++) {
        double even = -less[j], odd = 0;
        for (; p + 2 <= m.start[j + 1]; p += 2)
            even += m.value[p] * y[m.index[p]], odd += m.value[p + 1] * y[m.index[p + 1]];
        if (p < m.start[j + 1]) even += m.value[p] * y[m.index[p]], p++;
        out[j] = (even + odd) * (weight ? weight[j] : -1);
    }
}

#endif
