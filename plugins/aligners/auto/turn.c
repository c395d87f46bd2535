#include "turn.h"

#include <coelute/kit/assign.h>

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

static void join_groups(const turn *self, bool moved) {
    study_run *run = self->run;
    consensus *groups = &self->study->groups;
    for (size_t i = 0; i < self->spots; i++) {
        uint32_t coming = self->chosen[MIN(i + look_ahead, self->spots - 1)];
        group_prefetch(groups,
                       coming != COE_UNASSIGNED ? self->candidates[coming].group : NO_GROUP);
        seat *place = &run->seats[i];
        uint32_t choice = self->chosen[i];
        const candidate *option = choice != COE_UNASSIGNED ? &self->candidates[choice] : NULL;
        if (option != NULL) {
            place->group = option->group;
        } else if (place->group == NO_GROUP || (moved && groups->all[place->group].size > 0)) {
            place->group = consensus_found(groups, &run->spots[i]);
        }
        place->probability = option != NULL ? (float)self->pairings[choice].probability : 0;
        double variances[AXES];
        noise_variances(&self->study->noise, self->number, place, variances);
        for (int axis = 0; axis < AXES; axis++) {
            /* Of two peaks that disagree, neither is the outlier. */
            bool judged =
                option != NULL && option->seen.size_class > 0 && !isnan(option->seen.z2[axis]);
            double trust = judged ? CLAMP(student_weight(option->seen.z2[axis]), 1e-3, 1) : 1;
            place->weight[axis] = (float)(trust / variances[axis]);
        }
        consensus_join(groups, &run->spots[i], place);
    }
    run->seated = true;
    self->study->seated_runs++;
}

coe_status take_turn(coe_call *call, study *self, size_t run, turn_plan plan) {
    g_auto(turn) now = {.study = self, .number = run, .run = &self->runs[run]};
    now.spots = now.run->input->count;
    now.chosen = g_new(uint32_t, now.spots);
    leave_groups(&now);
    if (self->seated_runs > 0) {
        COE_TRY(find_candidates(call, &now, plan.learn));
    }
    bool moved = !isnan(plan.threshold) && !now.run->pinned;
    if (moved) {
        choose_groups(&now, plan.threshold);
    } else {
        keep_groups(&now);
    }
    if (plan.learn) {
        record_residuals(&now);
    }
    if (plan.refit && now.count > 0) {
        refit_run(&now, plan.smoothing);
    }
    join_groups(&now, moved);
    return COE_OK;
}
