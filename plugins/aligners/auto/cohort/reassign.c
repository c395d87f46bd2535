#include "reassign.h"

#include <coelute/kit/assign.h>

static void reassignment_clear(reassignment *self) {
    g_free(self->candidates);
    g_free(self->pairings);
    g_free(self->chosen);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(reassignment, reassignment_clear)

static void leave_groups(const reassignment *self) {
    run_state *run = self->run;
    for (size_t i = 0; run->grouped && i < self->features; i++) {
        group_prefetch(&self->alignment->groups,
                       run->memberships[MIN(i + look_ahead, self->features - 1)].group);
        consensus_leave(&self->alignment->groups, &run->features[i], &run->memberships[i],
                        &self->alignment->shifts.of_run[self->number]);
    }
    self->alignment->grouped_runs -= run->grouped;
    run->grouped = false;
}

/* Chooses for each feature the group that it was in, if that is still a candidate. */
static void keep_groups(reassignment *self) {
    memset(self->chosen, 0xFF, self->features * sizeof(uint32_t));
    for (size_t i = 0; i < self->count; i++) {
        const candidate *option = &self->candidates[i];
        if (self->run->memberships[option->feature].group == option->group) {
            self->chosen[option->feature] = (uint32_t)i;
        }
    }
}

/* `seen` is NULL if the feature was not compared with its group. */
static void set_weights(const reassignment *self, membership *place, const comparison *seen) {
    double variances[AXES];
    noise_variances(&self->alignment->noise, self->number, place, variances);
    for (int axis = 0; axis < AXES; axis++) {
        /* Of two peaks that disagree, neither is the outlier. */
        bool judged = seen != NULL && seen->size_class > 0 && !isnan(seen->z2[axis]);
        double trust = judged ? CLAMP(student_weight(seen->z2[axis]), LEAST_TRUST, 1) : 1;
        place->weight[axis] = (float)(trust / variances[axis]);
    }
}

static void join_groups(const reassignment *self, bool moved) {
    run_state *run = self->run;
    consensus *groups = &self->alignment->groups;
    for (size_t i = 0; i < self->features; i++) {
        uint32_t coming = self->chosen[MIN(i + look_ahead, self->features - 1)];
        group_prefetch(groups, coming < self->count ? self->candidates[coming].group : NO_GROUP);
        membership *place = &run->memberships[i];
        uint32_t choice = self->chosen[i];
        if (choice < self->count) {
            candidate option = self->candidates[choice];
            self->alignment->links_made++;
            self->alignment->links_changed += place->group != option.group;
            place->group = option.group;
            place->probability = (float)self->pairings[choice].probability;
            set_weights(self, place, &option.seen);
        } else {
            if (place->group == NO_GROUP || (moved && groups->all[place->group].size > 0)) {
                place->group = consensus_found(groups, &run->features[i]);
            }
            place->probability = 0;
            set_weights(self, place, NULL);
        }
        consensus_join(groups, &run->features[i], place,
                       &self->alignment->shifts.of_run[self->number]);
    }
    run->grouped = true;
    self->alignment->grouped_runs++;
}

typedef struct {
    reassignment *reassignment;
    reassign_plan plan;
    bool moved;
} conclusions;

/* The new corrections and the new links both follow from the candidates, not from each other. */
static coe_status conclude(coe_call *call, void *context, size_t part) {
    (void)call;
    const conclusions *job = context;
    if (part == 1) {
        refit_run(job->reassignment, job->plan.refit);
        return COE_OK;
    }
    if (job->moved) {
        accept_links(job->reassignment, job->plan.threshold);
    } else {
        keep_groups(job->reassignment);
    }
    if (job->plan.learn) {
        record_residuals(job->reassignment);
    }
    return COE_OK;
}

static coe_status take_out(coe_call *call, reassignment *self, bool learn) {
    self->run = &self->alignment->runs[self->number];
    self->features = self->run->input->count;
    self->chosen = g_new(uint32_t, self->features);
    leave_groups(self);
    return find_candidates(call, self, learn && self->alignment->grouped_runs > 0);
}

coe_status reassign_run(coe_call *call, alignment *self, size_t run, reassign_plan plan) {
    g_auto(reassignment) now = {.alignment = self, .number = run};
    COE_TRY(take_out(call, &now, plan.learn));
    conclusions job = {&now, plan, !is_pinned(now.run)};
    bool refit = plan.refit != KEEP_CORRECTIONS && now.count > 0;
    COE_TRY(coe_parallel_for(call, refit ? 2 : 1, conclude, &job));
    join_groups(&now, job.moved);
    return COE_OK;
}

static void note_links(const reassignment *self) {
    run_state *run = self->run;
    coe_warp warp = coe_knots_warp(run->rough.onto.knots);
    run->links = g_new(peak_link, self->features);
    for (size_t i = 0; i < self->features; i++) {
        const feature *own = &run->features[i];
        const membership *place = &run->memberships[i];
        peak_link *link = &run->links[own->source];
        *link = (peak_link){place->group, place->probability, NAN};
        if (self->chosen[i] != COE_UNASSIGNED) {
            link->expected = self->candidates[self->chosen[i]].seen.time_gap;
        }
    }
    for (size_t i = 0; i < self->features; i++) {
        double rt = run->input->peaks[i].rt;
        double expected = coe_warp_at(warp, rt) + run->links[i].expected;
        run->links[i].expected = (float)(coe_warp_inverse_at(warp, expected) - rt);
    }
}

coe_status rate_run(coe_call *call, alignment *self, size_t run) {
    g_auto(reassignment) now = {.alignment = self, .number = run};
    self->runs[run].crowding = MAX(self->runs[run].crowding, self->runs[run].full_crowding);
    COE_TRY(take_out(call, &now, false));
    keep_groups(&now);
    join_groups(&now, false);
    note_links(&now);
    return COE_OK;
}
