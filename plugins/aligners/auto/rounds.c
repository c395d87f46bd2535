/* In a round every run takes its turn against the groups of all others. The first round builds the
 * groups; later ones undo its dependence on order, and learn the noise. */
#include "turn.h"

#include <coelute/kit/number.h>
#include <coelute/kit/stats.h>

enum { binning_samples = 20000, many_runs = 16, least_rounds = 1, most_rounds = 8 };

/* While the model is learned, a peak joins a group only if it probably belongs there. */
static const double cautious = 0.5;

static bool is_linkable(const study_run *run) {
    return run->aligned && run->input->kind == COE_PEAKS;
}

static coe_status prepare_run(coe_call *call, void *context, size_t index) {
    (void)call;
    study *self = context;
    study_run *run = &self->runs[index];
    if (!is_linkable(run) || run->spots != NULL) {
        return COE_OK;
    }
    size_t count = run->input->count;
    run->spots = spots_new(run->input->peaks, count);
    run->seats = g_new(seat, count);
    run->crowding = 1;
    place_spots(run);
    for (size_t i = 0; i < count; i++) {
        run->spots[i].at[LEVEL] += run->rough.onto.level;
        run->seats[i] = (seat){.group = NO_GROUP};
    }
    measure_density(run->spots, count);
    const pair_fit *rough = &run->rough;
    coe_tolerance width = {1.5 * rough->scatter[MZ] *
                               (rough->relative ? 1e6 / rough->typical_mz : 1),
                           rough->relative};
    allow_for_recurrence(run->spots, count, width);
    for (int axis = 0; axis < AXES; axis++) {
        /* The rough fit saw the scatter of two peaks. */
        self->noise.of_run[index][axis] = pow(run->rough.scatter[axis], 2) / 2;
    }
    return COE_OK;
}

static void choose_bins(study *self, size_t peaks) {
    size_t stride = peaks / binning_samples + 1;
    g_autofree double *values = g_new(double, binning_samples + self->count);
    for (int axis = 0; axis < AXES; axis++) {
        size_t count = 0;
        for (size_t r = 0; r < self->count; r++) {
            const study_run *run = &self->runs[r];
            for (size_t i = r % stride; run->spots != NULL && i < run->input->count; i += stride) {
                values[count] = run->spots[i].at[axis];
                count += !isnan(values[count]);
            }
        }
        for (int bin = 1; bin < BINS; bin++) {
            self->groups.bins.bounds[axis][bin - 1] =
                coe_quantile(values, count, (double)bin / BINS);
        }
    }
}

static coe_status start_consensus(coe_call *call, study *self) {
    size_t peaks = 0;
    size_t longest = 0;
    for (size_t i = 0; i < self->count; i++) {
        peaks += self->runs[i].input->count;
        longest = MAX(longest, self->runs[i].input->count);
    }
    COE_TRY(coe_check_memory(
        call, (double)peaks * (sizeof(spot) + sizeof(seat) + sizeof(ion_group) / 4.0),
        "align fewer runs and add the others with --extend"));
    const coe_run *seed = self->runs[self->seed].input;
    noise_init(&self->noise, self->count);
    for (int axis = 0; axis < AXES; axis++) {
        self->noise.least[axis] = pow(self->runs[self->seed].rough.least[axis], 2) / 2;
    }
    consensus_init(&self->groups, self->count, longest, seed->rt_max - seed->rt_min,
                   self->settings.mz_tolerance, self->settings.rt_tolerance);
    COE_TRY(coe_parallel_for(call, self->count, prepare_run, self));
    choose_bins(self, peaks);
    return COE_OK;
}

/* Gives the peaks of an earlier result the groups that they had there. */
static void restore_earlier_groups(study *self) {
    g_autoptr(GPtrArray) spot_numbers = g_ptr_array_new_with_free_func(g_free);
    for (size_t r = 0; r < self->count; r++) {
        const study_run *run = &self->runs[r];
        uint32_t *numbers = run->pinned ? g_new(uint32_t, run->input->count) : NULL;
        for (uint32_t i = 0; numbers != NULL && i < run->input->count; i++) {
            numbers[run->spots[i].source] = i;
        }
        g_ptr_array_add(spot_numbers, numbers);
    }
    for (size_t i = 0; i < self->cohort->earlier_group_count; i++) {
        const coe_group *earlier = &self->cohort->earlier_groups[i];
        uint32_t number = NO_GROUP;
        for (size_t k = 0; k < earlier->count; k++) {
            const uint32_t *numbers = spot_numbers->pdata[earlier->members[k].run];
            if (numbers == NULL) {
                continue;
            }
            study_run *run = &self->runs[earlier->members[k].run];
            uint32_t own = numbers[earlier->members[k].peak];
            if (number == NO_GROUP) {
                number = consensus_found(&self->groups, &run->spots[own]);
                self->groups.all[number].earlier = (uint32_t)i;
            }
            run->seats[own].group = number;
        }
    }
}

static void compact(study *self) {
    size_t least_common = self->seated_runs < many_runs ? SIZE_MAX : 2 + self->seated_runs / 48;
    g_autofree uint32_t *renumbered = consensus_compact(&self->groups, least_common);
    for (size_t r = 0; r < self->count; r++) {
        study_run *run = &self->runs[r];
        for (size_t i = 0; run->seated && i < run->input->count; i++) {
            run->seats[i].group = renumbered[run->seats[i].group];
        }
    }
}

/* The first turn of each run that has had none: those of an earlier result, then the others. */
static coe_status seat_newcomers(coe_call *call, study *self) {
    COE_TRY(coe_parallel_for(call, self->count, prepare_run, self));
    turn_plan plan = {.threshold = cautious, .learn = true};
    for (size_t step = 0; step < 2 * self->count; step++) {
        size_t number = (self->seed + step) % self->count;
        study_run *run = &self->runs[number];
        if (!is_linkable(run) || run->seated || (step < self->count && !run->pinned)) {
            continue;
        }
        for (size_t i = 0; i < run->input->count; i++) {
            for (int axis = 0; axis < AXES; axis++) {
                run->seats[i].bin[axis] = bin_of(&self->groups.bins, axis, run->spots[i].at[axis]);
            }
        }
        COE_TRY(take_turn(call, self, number, plan));
        /* Take stock whenever the number of runs has doubled, unless earlier groups wait empty. */
        size_t seated = self->seated_runs;
        if (seated >= 4 && (seated & (seated - 1)) == 0) {
            noise_update(&self->noise);
            if (!run->pinned) {
                compact(self);
            }
        }
    }
    return COE_OK;
}

static coe_status play_round(coe_call *call, study *self, turn_plan plan) {
    if (self->noise.samples->len > 0) {
        noise_update(&self->noise);
    }
    if (!isnan(plan.threshold)) {
        merge_groups(self);
        compact(self);
    }
    for (size_t i = 0; i < self->count; i++) {
        if (self->runs[i].seated) {
            COE_TRY(take_turn(call, self, i, plan));
        }
    }
    return COE_OK;
}

/* The factor that gives the typical run the smoothness that is set, which is 1 if it is not set. */
static double smoothing_factor(coe_call *call, study *self) {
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

coe_status link_and_refine(coe_call *call, study *self) {
    if (self->seed == self->count || !self->runs[self->seed].aligned) {
        return COE_OK;
    }
    COE_TRY(start_consensus(call, self));
    restore_earlier_groups(self);
    COE_TRY(seat_newcomers(call, self));
    COE_TRY(align_to_groups(call, self));
    COE_TRY(seat_newcomers(call, self));

    /* A consensus of few runs is vague, and takes longer to settle. */
    size_t rounds = (size_t)CLAMP(40 / self->seated_runs, least_rounds, most_rounds);
    turn_plan plan = {.threshold = cautious, .refit = true, .smoothing = NAN, .learn = true};

    for (size_t round = 0; round < rounds; round++) {
        COE_TRY(play_round(call, self, plan));
        plan.smoothing = 1;
    }

    /* Among few runs a missed link loses an ion; among many, a wrong one is the greater harm. */
    plan.threshold = cautious * pow(1 - 2 / (double)self->seated_runs, 4);
    plan.smoothing = self->smoothing = smoothing_factor(call, self);
    plan.learn = false;
    self->noise.least_with_strays = self->seated_runs / 4 + 1;
    COE_TRY(play_round(call, self, plan));

    /* Now that nothing moves, the probabilities hold for the groups as they are. */
    self->noise.least_with_strays = SIZE_MAX;
    return play_round(call, self, (turn_plan){.threshold = NAN});
}
