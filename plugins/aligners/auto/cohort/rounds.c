/* In a round every run takes its reassignment against the groups of all others. The first round
 * builds the groups; later ones undo its dependence on order, and learn the noise. */
#include "cohort.h"

#include <coelute/kit/number.h>
#include <coelute/kit/stats.h>

enum { still_parts = 2 };

static void compact(alignment *self) {
    size_t least_common =
        self->grouped_runs < TIERED_RUNS ? SIZE_MAX : 2 + self->grouped_runs / RUNS_PER_COMMON;
    g_autofree uint32_t *renumbered = consensus_compact(&self->groups, least_common);
    for (size_t r = 0; r < self->count; r++) {
        run_state *run = &self->runs[r];
        for (size_t i = 0; run->grouped && i < run->input->count; i++) {
            run->memberships[i].group = renumbered[run->memberships[i].group];
        }
    }
    renew_condition_sums(self);
}

/* The bar counts on one round of learning, as large studies have. */
static coe_status reassign(coe_call *call, alignment *self, size_t run, reassign_plan plan) {
    size_t total = 3 * self->count;
    coe_progress(call, MIN(self->reassignments, total), total + self->count / 2);
    self->reassignments++;
    return reassign_run(call, self, run, plan);
}

/* The first reassignment of each run that has had none: those of an earlier result, then the
 * others. */
static coe_status group_newcomers(coe_call *call, alignment *self) {
    COE_TRY(prepare_runs(call, self));
    reassign_plan plan = {.threshold = LEARNING_THRESHOLD, .learn = true};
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
        COE_TRY(reassign(call, self, number, plan));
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
    self->links_made = self->links_changed = 0;
    learn_conditions(self);
    extend_rt_reach(self, reach_of_shifts(self));
    /* A wider tolerance than the data call for counts only in the last round, so that setting it
     * to the estimate, which is not known before, repeats the result. */
    double limit = self->settings.rt_tolerance;
    self->groups.rt_tolerance =
        plan.learn || self->is_batch || isnan(limit) ? fmin(limit, self->rt_reach) : limit;
    if (self->shifts.rank > 0) {
        compact(self);
        COE_TRY(find_lost_runs(call, self));
    }
    COE_TRY(merge_groups(call, self, 0));
    compact(self);
    for (size_t i = 0; i < self->count; i++) {
        if (self->runs[i].grouped) {
            COE_TRY(reassign(call, self, i, plan));
        }
    }
    return COE_OK;
}

/* In the round in which nothing moves, a reassignment hardly depends on those before it. So the
 * runs are dealt out to parts, each of which takes its reassignments against a copy of the groups.
 */
static coe_status rate_part(coe_call *call, void *context, size_t part) {
    alignment copy = *(const alignment *)context;
    copy.groups = consensus_copy(&copy.groups, copy.count);
    coe_status status = COE_OK;
    for (size_t i = part; status == COE_OK && i < copy.count; i += still_parts) {
        status = copy.runs[i].grouped ? rate_run(call, &copy, i) : COE_OK;
    }
    consensus_clear_copy(&copy.groups);
    return status;
}

/* Finds the factor that gives the typical run the smoothness that is set, unless the largest batch
 * has done so. */
static void choose_smoothing(alignment *self) {
    g_autofree double *values = g_new(double, self->count);
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        values[count] = self->runs[i].smoothness;
        count += values[count] > 0;
    }
    if (count > 0 && self->typical_smoothness == 0) {
        self->typical_smoothness = coe_round_significant(coe_median(values, count), 2);
    }
    if (self->typical_smoothness > 0 && !isnan(self->settings.smoothness)) {
        self->smoothing = self->settings.smoothness / self->typical_smoothness;
    }
}

/* Learns the model in rounds. They go on while many links change and that is settling down; while
 * only some do, they go on if they are cheap. */
static coe_status learn_in_rounds(coe_call *call, alignment *self) {
    size_t peaks = 0;
    for (size_t i = 0; i < self->count; i++) {
        peaks += self->runs[i].grouped ? self->runs[i].input->count : 0;
    }
    reassign_plan plan = {
        .threshold = LEARNING_THRESHOLD, .refit = REFIT_CHOOSING_SMOOTHNESS, .learn = true};
    double before = INFINITY;
    for (size_t done = 1; done <= MOST_ROUNDS; done++) {
        COE_TRY(run_round(call, self, plan));
        plan.refit = REFIT;
        double changed = (double)self->links_changed / (double)(self->links_made + 1);
        bool settling = changed > UNSETTLED && changed < (1 - UNSETTLED) * before;
        if (!settling && (changed < CONVERGED || (done + 1) * peaks > ROUND_BUDGET)) {
            break;
        }
        before = changed;
    }
    return COE_OK;
}

coe_status link_and_refine(coe_call *call, alignment *self) {
    if (self->seed == self->count || !self->runs[self->seed].aligned) {
        return COE_OK;
    }
    COE_TRY(start_consensus(call, self));

    COE_TRY(group_newcomers(call, self));
    COE_TRY(align_to_groups(call, self));
    COE_TRY(group_newcomers(call, self));

    COE_TRY(learn_in_rounds(call, self));

    /* A missed link splits an ion, and a wrong one hides among noise. The more of the groups are
     * rare, and so likely to be noise, the more a link needs. */
    double threshold = STRICTEST * rare_share(&self->groups, self->grouped_runs);
    reassign_plan plan = {.threshold = MAX(threshold, MOST_LENIENT), .refit = REFIT};
    choose_smoothing(self);
    self->noise.least_with_strays = self->grouped_runs / 4 + 1;
    COE_TRY(run_round(call, self, plan));

    /* Peaks decide one by one, and so may have parted what belongs together as a whole. No
     * round follows to undo a mistake, so groups of like size stay apart. */
    COE_TRY(merge_groups(call, self, LAST_MERGE_RATIO));

    /* Now that nothing moves, the probabilities hold for the groups as they are. */
    self->noise.least_with_strays = SIZE_MAX;
    COE_TRY(coe_parallel_for(call, still_parts, rate_part, self));
    COE_TRY(settle_links(call, self));
    clear_consensus(self);
    return COE_OK;
}
