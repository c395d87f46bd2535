/* In a round every run takes its reassignment against the groups of all others. The first round
 * builds the groups; later ones undo its dependence on order, and learn the noise. */
#include "cohort.h"

#include <coelute/kit/number.h>
#include <coelute/kit/stats.h>

enum { many_runs = 16, least_rounds = 1, most_rounds = 8, still_parts = 2 };

/* While the model is learned, a peak joins a group only if it probably belongs there. */
static const double cautious = 0.5;
/* What the last round asks, among very many runs. */
static const double strictest = 0.85;

static void compact(alignment *self) {
    size_t least_common = self->grouped_runs < many_runs ? SIZE_MAX : 2 + self->grouped_runs / 48;
    g_autofree uint32_t *renumbered = consensus_compact(&self->groups, least_common);
    for (size_t r = 0; r < self->count; r++) {
        run_state *run = &self->runs[r];
        for (size_t i = 0; run->grouped && i < run->input->count; i++) {
            run->memberships[i].group = renumbered[run->memberships[i].group];
        }
    }
}

/* The first reassignment of each run that has had none: those of an earlier result, then the
 * others. */
static coe_status group_newcomers(coe_call *call, alignment *self) {
    COE_TRY(prepare_runs(call, self));
    reassign_plan plan = {.threshold = cautious, .learn = true};
    for (size_t step = 0; step < 2 * self->count; step++) {
        size_t number = (self->seed + step) % self->count;
        run_state *run = &self->runs[number];
        if (!is_linkable(run) || run->grouped || (step < self->count && !is_pinned(run))) {
            continue;
        }
        for (size_t i = 0; i < run->input->count; i++) {
            for (int axis = 0; axis < AXES; axis++) {
                run->memberships[i].bin[axis] =
                    bin_of(&self->groups.bins, axis, run->features[i].at[axis]);
            }
        }
        COE_TRY(reassign_run(call, self, number, plan));
        /* Take stock whenever the number of runs has doubled, unless earlier groups wait empty. */
        size_t grouped = self->grouped_runs;
        if (grouped >= 4 && (grouped & (grouped - 1)) == 0) {
            COE_TRY(noise_update(call, &self->noise));
            if (!is_pinned(run)) {
                compact(self);
            }
        }
    }
    return COE_OK;
}

static coe_status run_round(coe_call *call, alignment *self, reassign_plan plan) {
    if (self->noise.samples->len > 0) {
        COE_TRY(noise_update(call, &self->noise));
    }
    COE_TRY(merge_groups(call, self));
    compact(self);
    for (size_t i = 0; i < self->count; i++) {
        if (self->runs[i].grouped) {
            COE_TRY(reassign_run(call, self, i, plan));
        }
    }
    return COE_OK;
}

/* In the round in which nothing moves, a reassignment hardly depends on those before it. So the
 * runs are dealt out to parts, each of which takes its reassignments against a copy of the groups.
 */
static coe_status rate_part(coe_call *call, void *context, size_t part) {
    alignment copy = *(const alignment *)context;
    g_autofree ion_group *groups = consensus_copy_groups(&copy.groups);
    g_autofree void *census =
        g_memdup2(copy.groups.census, (copy.count + 1) * sizeof *copy.groups.census);
    copy.groups.all = groups;
    copy.groups.census = census;
    for (size_t i = part; i < copy.count; i += still_parts) {
        if (copy.runs[i].grouped) {
            COE_TRY(rate_run(call, &copy, i));
        }
    }
    return COE_OK;
}

/* The factor that gives the typical run the smoothness that is set, which is 1 if it is not set. */
static double smoothing_factor(coe_call *call, alignment *self) {
    g_autofree double *values = g_new(double, self->count);
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        values[count] = self->runs[i].smoothness;
        count += values[count] > 0;
    }
    if (count == 0) {
        return 1;
    }
    double typical = coe_round_significant(coe_median(values, count), 2);
    if (isnan(self->settings.smoothness)) {
        coe_estimated(call, "smoothness", typical);
        return 1;
    }
    return self->settings.smoothness / typical;
}

coe_status link_and_refine(coe_call *call, alignment *self) {
    if (self->seed == self->count || !self->runs[self->seed].aligned) {
        return COE_OK;
    }
    COE_TRY(start_consensus(call, self));

    COE_TRY(group_newcomers(call, self));
    COE_TRY(align_to_groups(call, self));
    COE_TRY(group_newcomers(call, self));

    /* A consensus of few runs is vague, and takes longer to settle. */
    size_t rounds = (size_t)CLAMP(40 / self->grouped_runs, least_rounds, most_rounds);
    reassign_plan plan = {.threshold = cautious, .refit = REFIT_CHOOSING_SMOOTHNESS, .learn = true};

    for (size_t round = 0; round < rounds; round++) {
        COE_TRY(run_round(call, self, plan));
        plan.refit = REFIT;
    }

    /* Among few runs a missed link loses an ion; among many, a wrong one is the greater harm. */
    plan.threshold = strictest * pow(1 - 2 / (double)self->grouped_runs, 4);
    self->smoothing = smoothing_factor(call, self);
    plan.learn = false;
    self->noise.least_with_strays = self->grouped_runs / 4 + 1;
    COE_TRY(run_round(call, self, plan));

    /* Now that nothing moves, the probabilities hold for the groups as they are. */
    self->noise.least_with_strays = SIZE_MAX;
    COE_TRY(coe_parallel_for(call, still_parts, rate_part, self));
    COE_TRY(settle_links(call, self));
    clear_consensus(self);
    return COE_OK;
}
