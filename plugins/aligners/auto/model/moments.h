/* A weighted mean and variance, from which a value can be taken out again. */
#ifndef AUTO_MOMENTS_H
#define AUTO_MOMENTS_H

#include "axes.h"

typedef struct {
    double weight, mean;
    double squares; /* weighted, about the mean */
} moments;

/* A negative weight undoes a value. `left` is the number of values afterwards, by which rounding
 * errors are kept from outliving them. */
static inline void moments_add(moments *sums, double value, double weight, size_t left) {
    double total = sums->weight + weight;
    if (left == 0) {
        *sums = (moments){0, sums->mean, 0};
    } else if (left == 1 && weight > 0) {
        *sums = (moments){weight, value, 0};
    } else if (total > 0) {
        double before = value - sums->mean;
        sums->mean += before * weight / total;
        sums->squares += weight * before * (value - sums->mean);
        sums->squares = left > 1 ? MAX(sums->squares, 0) : 0;
        sums->weight = total;
    }
}

/* The factor by which an ion's variance exceeds the typical one, given that its `count` peaks
 * leave these squares, in units of the typical variance. */
static inline double spread_of(double squares, double count) {
    return (SPREAD_PRIOR + squares) / (SPREAD_PRIOR + count - 1);
}

#endif
