/* From the odds of single pairs to their probabilities, when nothing may be paired twice. */
#ifndef AUTO_MARGINALS_H
#define AUTO_MARGINALS_H

#include <coelute/base.h>

typedef struct {
    uint32_t row, column;
    double odds; /* of this pair, against leaving both alone */
    double probability;
} pairing;

/* Sets each `probability`. The pairings of one row are adjacent. */
void find_marginals(pairing *pairings, size_t count, size_t columns);

#endif
