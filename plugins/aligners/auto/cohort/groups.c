#include "groups.h"

#include <coelute/kit/peaks.h>

#include <sys/mman.h>

/* The rarer a group, the closer a peak must be to join it. Searching only that far keeps the time
 * in proportion to the number of runs. */
static void renew_grid(consensus *self, tier which, size_t points, size_t least_common) {
    double share =
        which == RARE && least_common != SIZE_MAX ? MAX(2 / (double)least_common, RARE_REACH) : 1;
    coe_tolerance mz_tolerance = {sqrt(share) * self->mz_tolerance.value, self->mz_tolerance.ppm};
    grid_clear(&self->grids[which]);
    self->grids[which] = grid_new(points, self->span, mz_tolerance, share * self->rt_tolerance);
}

void consensus_init(consensus *self, size_t runs, size_t peaks, double span,
                    coe_tolerance mz_tolerance, double rt_tolerance) {
    *self = (consensus){
        .mz_tolerance = mz_tolerance, .rt_tolerance = rt_tolerance, .peaks = peaks, .span = span};
    self->census = g_malloc0_n(runs + 1, sizeof(*self->census));
    renew_grid(self, COMMON, 0, SIZE_MAX);
    renew_grid(self, RARE, peaks, SIZE_MAX);
}

void consensus_clear(consensus *self) {
    consensus_clear_copy(self);
    grid_clear(&self->grids[COMMON]);
    grid_clear(&self->grids[RARE]);
    *self = (consensus){0};
}

/* Among many runs the groups fill a hundred megabytes and are visited all over, so that finding
 * their pages costs as much as reading them, unless those are huge. */
static ion_group *new_groups(size_t count) {
    const size_t huge_page = 2 << 20;
    ion_group *groups = g_new(ion_group, count);
    size_t lead = huge_page - (uintptr_t)groups % huge_page;
    size_t bytes = count * sizeof(ion_group);
    if (bytes > 8 * huge_page) {
        madvise((char *)groups + lead, bytes - lead, MADV_HUGEPAGE);
    }
    return groups;
}

consensus consensus_copy(const consensus *self, size_t runs) {
    consensus copy = *self;
    copy.all = memcpy(new_groups(self->count + 1), self->all, self->count * sizeof(ion_group));
    copy.census = g_memdup2(self->census, (runs + 1) * sizeof(*self->census));
    copy.condition_sums =
        g_memdup2(self->condition_sums, self->responsive_count * sizeof(condition_sums));
    return copy;
}

void consensus_clear_copy(consensus *copy) {
    g_free(copy->all);
    g_free(copy->census);
    g_free(copy->condition_sums);
}

uint32_t *consensus_compact(consensus *self, size_t least_common) {
    g_autofree ion_group *old = self->all;
    size_t old_count = self->count;
    g_autofree uint32_t *order = g_new(uint32_t, old_count + 1);
    coe_sort_order(&old->axes[MZ].mean, sizeof(ion_group), old_count, order);
    size_t sizes[TIERS] = {0};
    for (size_t i = 0; i < old_count; i++) {
        sizes[old[i].size >= least_common ? COMMON : RARE] += old[i].size > 0;
    }
    g_clear_pointer(&self->condition_sums, g_free);
    self->responsive_count = 0;
    self->common_count = sizes[COMMON];
    self->count = sizes[COMMON] + sizes[RARE];
    self->capacity = self->count + self->peaks;
    self->all = new_groups(self->capacity);
    renew_grid(self, COMMON, sizes[COMMON], least_common);
    renew_grid(self, RARE, sizes[RARE] + self->peaks, least_common);
    uint32_t *renumbered = g_new(uint32_t, old_count + 1);
    size_t next[TIERS] = {0, sizes[COMMON]};
    for (size_t i = 0; i < old_count; i++) {
        const ion_group *ion = &old[order[i]];
        tier which = ion->size >= least_common ? COMMON : RARE;
        renumbered[order[i]] = ion->size > 0 ? (uint32_t)next[which] : NO_GROUP;
        if (ion->size > 0) {
            self->all[next[which]++] = *ion;
            grid_add(&self->grids[which], ion->axes[TIME].mean, ion->axes[MZ].mean);
        }
    }
    return renumbered;
}

uint32_t consensus_found(consensus *self, const feature *founder) {
    if (self->count == self->capacity) {
        self->capacity += self->capacity / 2 + 1024;
        self->all = g_renew(ion_group, self->all, self->capacity);
    }
    self->all[self->count] = (ion_group){.column = NO_GROUP};
    self->census[0][0]++;
    grid_add(&self->grids[RARE], founder->at[TIME], founder->at[MZ]);
    return (uint32_t)self->count++;
}

void group_change(ion_group *ion, const binning *bins, const feature *member,
                  const membership *place, int step) {
    ion->size += step;
    moments_add(&ion->axes[TIME], member->at[TIME], step * (double)place->weight[TIME], ion->size);
    moments_add(&ion->axes[MZ], member->at[MZ], step * (double)place->weight[MZ], ion->size);
    if (!isnan(member->at[LEVEL])) {
        ion->with_level += step;
        moments_add(&ion->axes[LEVEL], member->at[LEVEL], step * (double)place->weight[LEVEL],
                    ion->with_level);
    }
    if (member->charge != 0) {
        ion->with_charge += step;
        ion->charge = (int16_t)(ion->with_charge > 0 ? member->charge : 0);
    }
    if (member->polarity != COE_ANY_POLARITY) {
        ion->with_polarity += step;
        ion->polarity = (int8_t)(ion->with_polarity > 0 ? member->polarity : COE_ANY_POLARITY);
    }
    ion->level_bin = bin_of(bins, LEVEL, ion->with_level > 0 ? ion->axes[LEVEL].mean : NAN);
}

static void change(consensus *self, const feature *member, const membership *place,
                   const conditions *run, int step) {
    if (place->group < self->responsive_count) {
        condition_sums_add(&self->condition_sums[place->group], run, member->at[TIME],
                           step * (double)place->weight[TIME]);
    }
    ion_group *ion = &self->all[place->group];
    self->census[ion->size][ion->level_bin]--;
    group_change(ion, &self->bins, member, place, step);
    self->census[ion->size][ion->level_bin]++;
}

void consensus_join(consensus *self, const feature *member, const membership *place,
                    const conditions *run) {
    change(self, member, place, run, 1);
}

void consensus_leave(consensus *self, const feature *member, const membership *place,
                     const conditions *run) {
    change(self, member, place, run, -1);
}

bool consensus_accepts(const consensus *self, uint32_t number, const feature *probe) {
    const ion_group *ion = &self->all[number];
    return ion->size > 0 && coe_labels_agree(ion->charge, probe->charge) &&
           coe_labels_agree(ion->polarity, probe->polarity) &&
           fabs(ion->axes[MZ].mean - probe->at[MZ]) <=
               coe_tolerance_at(self->mz_tolerance, probe->at[MZ]) &&
           fabs(ion->axes[TIME].mean - probe->at[TIME]) <= self->rt_tolerance;
}

size_t consensus_near(const consensus *self, tier which, const feature *probe,
                      uint32_t found[NEAR_CAPACITY]) {
    if (self->grids[which].entries->len == 0) {
        return 0;
    }
    size_t count = grid_near(&self->grids[which], probe->at[TIME], probe->at[MZ], found);
    uint32_t first = which == RARE ? (uint32_t)self->common_count : 0;
    for (size_t i = 0; i < count; i++) {
        group_prefetch(self, first + found[i]);
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t number = first + found[i];

        found[kept] = number;
        kept += consensus_accepts(self, number, probe);
    }
    return kept;
}

double rare_share(const consensus *self, size_t runs) {
    double rare = 0;
    double all = 1;
    for (size_t size = 1; size <= runs; size++) {
        double count = count_of_size(self, size);
        rare += (double)size < RARE_BELOW * (double)runs ? count : 0;
        all += count;
    }
    return rare / all;
}
