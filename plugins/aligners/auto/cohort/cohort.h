/* The steps of which the rounds (rounds.c) are made. */
#ifndef AUTO_COHORT_H
#define AUTO_COHORT_H

#include "alignment.h"

/* start.c: the empty consensus, and the features of the aligned runs that have none yet. */
COE_MUST_USE coe_status start_consensus(coe_call *call, alignment *self);
COE_MUST_USE coe_status prepare_runs(coe_call *call, alignment *self);
/* Frees what only the rounds need. */
void clear_consensus(alignment *self);

/* The members of every group at this moment. A member's `peak` counts its run's features. */
coe_members list_members(const alignment *self);

static inline feature *feature_of(const alignment *self, coe_member which) {
    return &self->runs[which.run].features[which.peak];
}

static inline membership *membership_of(const alignment *self, coe_member which) {
    return &self->runs[which.run].memberships[which.peak];
}

/* Something measured under the conditions `run`, against a group with its sums or NULL. */
static inline comparison compare_with_group(const alignment *self, const double at[AXES],
                                            const double variances[AXES], const conditions *run,
                                            const ion_group *ion, const condition_sums *sums) {
    if (sums == NULL) {
        return noise_compare(&self->noise, at, variances, ion, NULL);
    }
    response fitted = response_of(&self->shifts, &ion->axes[TIME], ion->size, sums);
    forecast moved = forecast_of(&fitted, run);
    return noise_compare(&self->noise, at, variances, ion, &moved);
}

/* conditions.c: fits the shift model to the groups. Their sums are stale until they are renewed. */
void learn_conditions(alignment *self);
void renew_condition_sums(alignment *self);
/* How far from its group's mean time the model may expect a peak. */
double reach_of_shifts(const alignment *self);

/* lost_runs.c: searches for the conditions of runs that lack most responsive ions. */
COE_MUST_USE coe_status find_lost_runs(coe_call *call, alignment *self);

/* reassign.c: takes one run out of the groups, compares it with them, and puts it back. */
typedef enum { KEEP_CORRECTIONS, REFIT_CHOOSING_SMOOTHNESS, REFIT } refit_step;
typedef struct {
    double threshold; /* the probability from which a peak joins a group */
    refit_step refit;
    bool learn; /* presence and noise */
} reassign_plan;
COE_MUST_USE coe_status reassign_run(coe_call *call, alignment *self, size_t run,
                                     reassign_plan plan);
/* The same, but every peak returns to its group, and the run's `links` say how well it fits. */
COE_MUST_USE coe_status rate_run(coe_call *call, alignment *self, size_t run);

/* merge.c: joins groups that are one ion split over different runs, if the one that
 * stays is at least so many times as large. */
COE_MUST_USE coe_status merge_groups(coe_call *call, alignment *self, double least_ratio);

/* probability.c: gives the `links` their final probabilities, and cuts those below the least. */
COE_MUST_USE coe_status settle_links(coe_call *call, alignment *self);

#endif
