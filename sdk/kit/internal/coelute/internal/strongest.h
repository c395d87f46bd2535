/* Choosing the strongest of many. */
#ifndef COELUTE_INTERNAL_STRONGEST_H
#define COELUTE_INTERNAL_STRONGEST_H

#include <coelute/base.h>

/* Fills `chosen` with the positions, ascending, of the `limit` strongest of `count` records, and
 * returns how many that are: all of them if there are no more. The strengths lie `stride` bytes
 * apart, and NaN is the weakest. Ties at the limit are taken evenly from all over the list, so that
 * equal records are thinned and not cut off. Linear in time. */
size_t coe_strongest(const double *first_strength, size_t stride, size_t count, size_t limit,
                     uint32_t *chosen);

#endif
