/* Vector loops over the complementary pairs. A direction holds p = Δs/s and q = Δz/z. */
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

VECTORIZED void add_multiple(int64_t n, double factor, const double *__restrict x, double *__restrict y) {
    for (int64_t k = 0; k < n; k++) y[k] += factor * x[k];
}

#endif
