/* Monotone piecewise cubic Hermite interpolation (Fritsch and Carlson, SIAM J. Numer. Anal. 17:238,
 * 1980). Between two points the curve never leaves their range. */
#ifndef COELUTE_KIT_PCHIP_H
#define COELUTE_KIT_PCHIP_H

#include <coelute/base.h>

/* The derivative at a point, from the slopes and lengths of the intervals on its two sides: their
 * weighted harmonic mean, or 0 at an extremum. */
static inline double coe_pchip_slope(double before, double after, double length_before,
                                     double length_after) {
    double first = 2 * length_after + length_before;
    double second = length_after + 2 * length_before;
    return before * after > 0
               ? (first + second) * before * after / (first * after + second * before)
               : 0;
}

/* The cubic from `from` to `to` at `share` of the way; its derivatives are per whole interval. */
static inline double coe_hermite(double from, double to, double slope_from, double slope_to,
                                 double share) {
    double rest = 1 - share;
    return from + share * (share * (3 - 2 * share) * (to - from) +
                           rest * (rest * slope_from - share * slope_to));
}

/* Evaluates the curve through `count` points, two or more with `x` strictly increasing, at the
 * ascending places `at`. Beyond the ends it is constant. `values` may be `at` itself. */
void coe_pchip(const double *x, const double *y, size_t count, const double *at, double *values,
               size_t places);

#endif
