/* Seeded random numbers that are the same on every machine (SplitMix64: Steele, Lea and Flood,
 * OOPSLA 2014). Start with `coe_random random = {seed};`. */
#ifndef COELUTE_KIT_RANDOM_H
#define COELUTE_KIT_RANDOM_H

#include <coelute/base.h>

#include <math.h>

typedef struct coe_random {
    uint64_t state;
} coe_random;

static inline uint64_t coe_random_bits(coe_random *random) {
    random->state += UINT64_C(0x9E3779B97F4A7C15);
    uint64_t bits = random->state;
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94D049BB133111EB);
    return bits ^ (bits >> 31);
}

/* From `low` up to, but without, `high`. */
static inline double coe_random_uniform(coe_random *random, double low, double high) {
    return low + (high - low) * (double)(coe_random_bits(random) >> 11) * 0x1p-53;
}

/* Below `count`, which is not 0. */
static inline size_t coe_random_index(coe_random *random, size_t count) {
    return coe_random_bits(random) % count;
}

/* Mean 0 and standard deviation 1 (Box and Muller). */
static inline double coe_random_normal(coe_random *random) {
    double radius = sqrt(-2 * log(1 - coe_random_uniform(random, 0, 1)));
    return radius * cos(coe_random_uniform(random, 0, 6.283185307179586));
}

#endif
