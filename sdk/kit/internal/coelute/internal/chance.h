/* Tests against chance. Any fit finds something, so its score is compared with those of decoys:
 * copies of a run in which the partners are wrong and all else is alike. */
#ifndef COELUTE_INTERNAL_CHANCE_H
#define COELUTE_INTERNAL_CHANCE_H

#include <coelute/kit/random.h>

enum { COE_DECOY_MASSES = 4 };

/* What to add to a mass to make it wrong, in Da; after COE_DECOY_MASSES they repeat. Each is a
 * whole multiple of the spacing at which organic masses cluster, which decoys must do as well, and
 * no common adduct or loss. */
double coe_decoy_mass_offset(size_t decoy);

/* Puts `count` doubles, `stride` bytes apart, in an order that leaves none in its place. */
void coe_derange(double *first_value, size_t stride, size_t count, coe_random *random);

/* What decoys score. All zeros for none. */
typedef struct coe_chance {
    double centre, spread;
} coe_chance;

/* By their mean and standard deviation. */
coe_chance coe_chance_of(const double *scores, size_t count);
/* By their median and its like, where the odd decoy may be a true match. */
coe_chance coe_robust_chance_of(const double *scores, size_t count);

/* Whether `score` lies above the centre by so many spreads, and by `least_margin` in any case. */
static inline bool coe_beats_chance(double score, coe_chance chance, double spreads,
                                    double least_margin) {
    return score > chance.centre + fmax(spreads * chance.spread, least_margin);
}

/* For counts: the binomial log-likelihood ratio of `found` in `trials` against `expected`, or 0 if
 * that is no less. */
double coe_surprise(double found, double expected, double trials);

#endif
