#include "turn.h"

static void turn_clear(turn *self) {
    g_free(self->candidates);
    g_free(self->pairings);
    g_free(self->chosen);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(turn, turn_clear)

static void leave_groups(const turn *self) {
    study_run *run = self->run;
    for (size_t i = 0; run->seated && i < self->spots; i++) {
        group_prefetch(&self->study->groups,
                       run->seats[MIN(i + look_ahead, self->spots - 1)].group);
        consensus_leave(&self->study->groups, &run->spots[i], &run->seats[i]);
    }
    self->study->seated_runs -= run->seated;
    run->seated = false;
}

/* Chooses for each spot the group that it was in, if that is still a candidate. */
static void keep_groups(turn *self) {
    memset(self->chosen, 0xFF, self->spots * sizeof(uint32_t));
    for (size_t i = 0; i < self->count; i++) {
        const candidate *option = &self->candidates[i];
        if (self->run->seats[option->spot].group == option->group) {
            self->chosen[option->spot] = (uint32_t)i;
        }
    }
}

/* `seen` is NULL if the spot was not compared with its group. */
static void set_weights(const turn *self, seat *place, const comparison *seen) {
    double variances[AXES];
    noise_variances(&self->study->noise, self->number, place, variances);
    for (int axis = 0; axis < AXES; axis++) {
        /* Of two peaks that disagree, neither is the outlier. */
        bool judged = seen != NULL && seen->size_class > 0 && !isnan(seen->z2[axis]);
        double trust = judged ? CLAMP(student_weight(seen->z2[axis]), 1e-3, 1) : 1;
        place->weight[axis] = (float)(trust / variances[axis]);
    }
}

static void join_groups(const turn *self, bool moved) {
    study_run *run = self->run;
    consensus *groups = &self->study->groups;
    for (size_t i = 0; i < self->spots; i++) {
        uint32_t coming = self->chosen[MIN(i + look_ahead, self->spots - 1)];
        group_prefetch(groups, coming < self->count ? self->candidates[coming].group : NO_GROUP);
        seat *place = &run->seats[i];
        uint32_t choice = self->chosen[i];
        if (choice < self->count) {
            candidate option = self->candidates[choice];
            place->group = option.group;
            place->probability = (float)self->pairings[choice].probability;
            set_weights(self, place, &option.seen);
        } else {
            if (place->group == NO_GROUP || (moved && groups->all[place->group].size > 0)) {
                place->group = consensus_found(groups, &run->spots[i]);
            }
            place->probability = 0;
            set_weights(self, place, NULL);
        }
        consensus_join(groups, &run->spots[i], place);
    }
    run->seated = true;
    self->study->seated_runs++;
}

typedef struct {
    turn *turn;
    turn_plan plan;
    bool moved;
} conclusions;

/* The new corrections and the new links both follow from the candidates, not from each other. */
static coe_status conclude(coe_call *call, void *context, size_t part) {
    (void)call;
    const conclusions *job = context;
    if (part == 1) {
        refit_run(job->turn, job->plan.smoothing);
        return COE_OK;
    }
    if (job->moved) {
        choose_groups(job->turn, job->plan.threshold);
    } else {
        keep_groups(job->turn);
    }
    if (job->plan.learn) {
        record_residuals(job->turn);
    }
    return COE_OK;
}

coe_status take_turn(coe_call *call, study *self, size_t run, turn_plan plan) {
    g_auto(turn) now = {.study = self, .number = run, .run = &self->runs[run]};
    now.spots = now.run->input->count;
    now.chosen = g_new(uint32_t, now.spots);
    leave_groups(&now);
    COE_TRY(find_candidates(call, &now, plan.learn && self->seated_runs > 0));
    conclusions job = {&now, plan, !isnan(plan.threshold) && !now.run->pinned};
    COE_TRY(coe_parallel_for(call, plan.refit && now.count > 0 ? 2 : 1, conclude, &job));
    join_groups(&now, job.moved);
    return COE_OK;
}
