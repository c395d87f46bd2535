/* Between the groups and the model of each ion's own shift (ion_shifts.h). */
#include "cohort.h"

#include <coelute/kit/stats.h>

/* The most conditions that the covariances between so many runs can determine: Ledermann's bound,
 * with one run less for the ion's unknown time. */
static size_t highest_rank(size_t runs) {
    size_t rank = 0;
    while (rank < MAX_RANK && rank + 2 < runs &&
           (runs - rank - 2) * (runs - rank - 2) >= runs + rank) {
        rank++;
    }
    return rank;
}

/* For each group, its number in an even sample of those that are large enough, or NO_GROUP. Their
 * starts are appended to `starts`, and then their end. */
static uint32_t *sample_groups(const consensus *groups, GArray *starts) {
    size_t last = groups->common_count > 0 ? groups->common_count : groups->count;
    size_t eligible = 0;
    size_t members = 0;
    for (size_t i = 0; i < last; i++) {
        eligible += groups->all[i].size > 2;
        members += groups->all[i].size > 2 ? groups->all[i].size : 0;
    }
    size_t stride = MAX(MIN(members / SHIFT_SAMPLES, eligible / LEAST_SHIFT_GROUPS), 1);
    uint32_t *numbers = g_new(uint32_t, groups->count + 1);
    size_t end = 0;
    for (size_t i = 0, seen = 0; i < groups->count; i++) {
        numbers[i] = NO_GROUP;
        if (i < last && groups->all[i].size > 2 && seen++ % stride == 0) {
            numbers[i] = starts->len;
            g_array_append_val(starts, end);
            end += groups->all[i].size;
        }
    }
    g_array_append_val(starts, end);
    return numbers;
}

void learn_conditions(alignment *self) {
    size_t most = highest_rank(self->grouped_runs);
    if (most == 0) {
        return;
    }
    g_autoptr(GArray) starts = g_array_new(FALSE, FALSE, sizeof(size_t));
    g_autofree uint32_t *numbers = sample_groups(&self->groups, starts);
    size_t groups = starts->len - 1;
    if (groups == 0) {
        return;
    }
    g_autofree size_t *next = g_memdup2(starts->data, starts->len * sizeof(size_t));
    g_autofree sighting *all = g_new(sighting, next[groups]);
    for (uint32_t r = 0; r < self->count; r++) {
        const run_state *run = &self->runs[r];
        for (size_t i = 0; run->grouped && i < run->input->count; i++) {
            uint32_t number = numbers[run->memberships[i].group];
            if (number != NO_GROUP) {
                double variances[AXES];
                noise_variances(&self->noise, r, &run->memberships[i], variances);
                all[next[number]++] =
                    (sighting){run->features[i].at[TIME], (float)(1 / variances[TIME]), r};
            }
        }
    }
    fit_shift_model(&self->shifts,
                    &(sightings){all, (const void *)starts->data, groups, self->count}, most);
}

/* Where the rare groups are too many to keep sums for, they are taken to be steady. */
void renew_condition_sums(alignment *self) {
    consensus *groups = &self->groups;
    g_clear_pointer(&groups->condition_sums, g_free);
    groups->responsive_count = 0;
    if (self->shifts.rank == 0) {
        return;
    }
    groups->responsive_count =
        groups->count <= MOST_RESPONSIVE ? groups->count : groups->common_count;
    groups->condition_sums = g_new0(condition_sums, groups->responsive_count);
    for (size_t r = 0; r < self->count; r++) {
        const run_state *run = &self->runs[r];
        for (size_t i = 0; run->grouped && i < run->input->count; i++) {
            const membership *place = &run->memberships[i];
            if (place->group < groups->responsive_count) {
                condition_sums_add(&groups->condition_sums[place->group], &self->shifts.of_run[r],
                                   run->features[i].at[TIME], place->weight[TIME]);
            }
        }
    }
}

double reach_of_shifts(const alignment *self) {
    g_autofree double *lengths = g_new0(double, self->count);
    for (size_t r = 0; r < self->count; r++) {
        for (size_t i = 0; i < self->shifts.rank; i++) {
            lengths[r] = hypot(lengths[r], self->shifts.of_run[r].of[i]);
        }
    }
    return RESPONSE_REACH * coe_quantile(lengths, self->count, RESPONSE_QUANTILE);
}
