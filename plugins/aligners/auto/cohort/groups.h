/* The consensus: groups of peaks, summed up so that a member can leave or join in constant time,
 * and a grid to find them by position. */
#ifndef AUTO_GROUPS_H
#define AUTO_GROUPS_H

#include "grid.h"
#include "ion_shifts.h"
#include "model/features.h"

#define NO_GROUP UINT32_MAX

/* Each axis is cut into bins of about equally many peaks, for what is learned as a table. */
enum { BINS = 8 };

typedef struct {
    double bounds[AXES][BINS - 1];
} binning;

/* An unknown level falls into a middle bin. */
static inline uint8_t bin_of(const binning *bins, int axis, double value) {
    int bin = 0;
    for (int i = 0; i < BINS - 1; i++) {
        bin += value > bins->bounds[axis][i];
    }
    return (uint8_t)(isnan(value) ? BINS / 2 : bin);
}

/* A feature's place in the consensus. */
typedef struct {
    uint32_t group;
    float weight[AXES]; /* in the group's means: the inverse of its variance, less for outliers */
    float probability;  /* that it belongs there */
    uint8_t bin[AXES];
    uint8_t company; /* see count_company */
} membership;

typedef struct {
    moments axes[AXES];
    uint32_t size;
    uint32_t with_level, with_charge, with_polarity; /* members for which these are known */

    uint32_t column; /* scratch of a reassignment; else NO_GROUP */
    int16_t charge;
    int8_t polarity;
    uint8_t level_bin;
    bool pinned; /* it is a group of an earlier result */
} ion_group;

/* Adds a member if `step` is 1, and removes it if that is -1. */
void group_change(ion_group *ion, const binning *bins, const feature *member,
                  const membership *place, int step);

/* Among many runs, most groups are lone peaks of noise. They are kept apart from the common groups,
 * so that a peak with a plain home among those need not look at them. */
typedef enum { COMMON, RARE, TIERS } tier;

typedef struct {
    ion_group *all; /* some may be empty */
    size_t count, capacity;
    binning bins;
    uint32_t (*census)[BINS]; /* the number of groups of each size and level */

    /* Only if ions have shifts of their own, and only for the first `responsive_count` groups. */
    condition_sums *condition_sums;
    size_t responsive_count;

    size_t common_count; /* these come first */
    grid grids[TIERS];   /* of where the groups were when they were filed */
    coe_tolerance mz_tolerance;
    double rt_tolerance;
    size_t peaks; /* in the longest list */
    double span;  /* its duration */
} consensus;

/* Groups are too many for the cache. Any number may be given. */
static inline void group_prefetch(const consensus *self, size_t number) {
    if (number < self->count) {
        __builtin_prefetch(&self->all[number]);
        __builtin_prefetch(&self->all[number].size);
    }
}

static inline double count_of_size(const consensus *self, size_t size) {
    double count = 0;
    for (int bin = 0; bin < BINS; bin++) {
        count += self->census[size][bin];
    }
    return count;
}

/* The share of the groups that are in only a small part of so many runs. */
double rare_share(const consensus *self, size_t runs);

void consensus_init(consensus *self, size_t runs, size_t peaks, double span,
                    coe_tolerance mz_tolerance, double rt_tolerance);
void consensus_clear(consensus *self);

/* Drops empty groups, sorts the others by tier and m/z, and files them anew. With
 * `least_common` SIZE_MAX there are no tiers: all are rare. Returns
 * each old group's new number, to be freed with g_free. */
uint32_t *consensus_compact(consensus *self, size_t least_common);

/* A copy whose groups may lose and regain members. It shares the grids. */
consensus consensus_copy(const consensus *self, size_t runs);
void consensus_clear_copy(consensus *copy);

/* An empty, rare group, filed at the position of `founder`. Moves `all`. */
uint32_t consensus_found(consensus *self, const feature *founder);

/* The group is the membership's, and the conditions are those of the member's run. */
void consensus_join(consensus *self, const feature *member, const membership *place,
                    const conditions *run);
void consensus_leave(consensus *self, const feature *member, const membership *place,
                     const conditions *run);

/* NULL if the group is taken to be steady. */
static inline const condition_sums *condition_sums_of(const consensus *self, uint32_t number) {
    return number < self->responsive_count ? &self->condition_sums[number] : NULL;
}

/* Whether a group is within the tolerances of `probe`, and may hold its charge and polarity. */
bool consensus_accepts(const consensus *self, uint32_t number, const feature *probe);

/* Finds the groups of one tier that accept `probe`, and returns their number. */
size_t consensus_near(const consensus *self, tier which, const feature *probe,
                      uint32_t found[NEAR_CAPACITY]);

#endif
