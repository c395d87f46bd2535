/* What to expect of a run before positions are compared: how often it has a peak for a group of a
 * given size and level, and how often a peak of a given level has no group. */
#ifndef AUTO_PRESENCE_H
#define AUTO_PRESENCE_H

#include "groups.h"

/* Groups are classed by the odds that one of the other runs has them. */
enum { RARITIES = 24 };

/* What a reassignment saw. `found` sums probabilities p, and `doubt` sums p (1 - p). */
typedef struct {
    double groups[RARITIES][BINS], found[RARITIES][BINS], doubt[RARITIES];
    double peaks[BINS], matched[BINS];
} presence_counts;

/* The log odds that the typical run has a group. */
typedef struct {
    size_t others; /* the number of runs that the groups were drawn from */
    double of[RARITIES][BINS];
} commonness;

/* Of one run. */
typedef struct {
    size_t others;
    double depth[BINS];            /* its own addition to the log odds */
    float present[RARITIES][BINS]; /* the resulting odds */
    float unmatched[BINS];         /* a share */
} presence;

size_t rarity_of(size_t size, size_t others);
/* Those of all sizes up to `others`, for g_free. */
uint8_t *rarities_new(size_t others);

/* Sets `present` for a reassignment against `others` runs, with first guesses for what is not
 * learned. */
void presence_prepare(presence *self, commonness *shared, const consensus *groups, size_t others,
                      size_t peaks);

/* Counts with only `groups` filled in. */
presence_counts presence_census(const consensus *groups, size_t others);
void presence_learn(presence *self, commonness *shared, const presence_counts *counts);

#endif
