/* Puts the roughly aligned runs on the common scales, and makes ready for their first
 * reassignments. */
#include "reassign.h"

#include <coelute/kit/stats.h>

enum { binning_samples = 20000 };

static coe_status prepare_run(coe_call *call, void *context, size_t index) {
    (void)call;
    alignment *self = context;
    run_state *run = &self->runs[index];
    if (!is_linkable(run) || run->features != NULL) {
        return COE_OK;
    }
    size_t count = run->input->count;
    run->features = features_new(run->input->peaks, count);
    run->memberships = g_new(membership, count);
    run->crowding = 1;
    place_features(run);
    for (size_t i = 0; i < count; i++) {
        run->features[i].at[LEVEL] += run->rough.onto.level;
        run->memberships[i] = (membership){.group = NO_GROUP};
    }
    measure_density(run->features, count);
    const pair_fit *rough = &run->rough;
    double unit = rough->relative ? 1e6 / rough->typical_mz : 1;
    coe_tolerance width = {RECURRENCE_WIDTH * rough->scatter[MZ] * unit, rough->relative};
    allow_for_recurrence(run->features, count, width);
    run->time_ranks = g_new(uint32_t, count);
    g_autofree uint8_t *company =
        count_company(run->features, count, aligned_span(run), run->time_ranks);
    for (size_t i = 0; i < count; i++) {
        run->memberships[i].company = company[i];
    }
    for (int axis = 0; axis < AXES; axis++) {
        /* The rough fit saw the scatter of two peaks. */
        self->noise.of_run[index][axis] = pow(run->rough.scatter[axis], 2) / 2;
    }
    return COE_OK;
}

coe_status prepare_runs(coe_call *call, alignment *self) {
    return coe_parallel_for(call, self->count, prepare_run, self);
}

static void choose_bins(alignment *self, size_t peaks) {
    size_t stride = peaks / binning_samples + 1;
    g_autofree double *values = g_new(double, binning_samples + self->count);
    for (int axis = 0; axis < AXES; axis++) {
        size_t count = 0;
        for (size_t r = 0; r < self->count; r++) {
            const run_state *run = &self->runs[r];
            for (size_t i = r % stride; run->features != NULL && i < run->input->count;
                 i += stride) {
                values[count] = run->features[i].at[axis];
                count += !isnan(values[count]);
            }
        }
        for (int bin = 1; bin < BINS; bin++) {
            self->groups.bins.bounds[axis][bin - 1] =
                coe_quantile(values, count, (double)bin / BINS);
        }
    }
}

/* Gives the peaks of an earlier result the groups that they had there. */
static void restore_earlier_groups(alignment *self) {
    size_t count = self->cohort->earlier_group_count;
    g_autofree uint32_t *numbers = g_new(uint32_t, count + 1);
    memset(numbers, 0xFF, count * sizeof(uint32_t));
    for (size_t r = 0; r < self->count; r++) {
        run_state *run = &self->runs[r];
        for (size_t i = 0; is_pinned(run) && is_linkable(run) && i < run->input->count; i++) {
            uint32_t *number = &numbers[run->earlier[run->features[i].source]];
            if (*number == NO_GROUP) {
                *number = consensus_found(&self->groups, &run->features[i]);
                self->groups.all[*number].pinned = true;
            }
            run->memberships[i].group = *number;
        }
    }
}

coe_status start_consensus(coe_call *call, alignment *self) {
    size_t peaks = 0;
    size_t longest = 0;
    for (size_t i = 0; i < self->count; i++) {
        peaks += self->runs[i].input->count;
        longest = MAX(longest, self->runs[i].input->count);
    }
    COE_TRY(coe_check_memory(
        call, (double)peaks * (sizeof(feature) + sizeof(membership) + sizeof(ion_group) / 4.0),
        "align fewer runs and add the others with --extend"));
    time_span span = aligned_span(&self->runs[self->seed]);
    noise_init(&self->noise, self->count);
    self->shifts.of_run = g_new0(conditions, self->count);
    for (int axis = 0; axis < AXES; axis++) {
        self->noise.least[axis] = pow(self->runs[self->seed].rough.least[axis], 2) / 2;
    }
    consensus_init(&self->groups, self->count, longest, span.to - span.from,
                   self->settings.mz_tolerance, fmin(self->settings.rt_tolerance, self->rt_reach));
    COE_TRY(prepare_runs(call, self));
    choose_bins(self, peaks);
    restore_earlier_groups(self);
    return COE_OK;
}

void clear_consensus(alignment *self) {
    for (size_t i = 0; i < self->count; i++) {
        g_clear_pointer(&self->runs[i].features, g_free);
        g_clear_pointer(&self->runs[i].time_ranks, g_free);
        g_clear_pointer(&self->runs[i].memberships, g_free);
    }
    consensus_clear(&self->groups);
    noise_clear(&self->noise);
    g_clear_pointer(&self->shifts.of_run, g_free);
}

coe_members list_members(const alignment *self) {
    g_autofree coe_memberships *runs = g_new0(coe_memberships, self->count);
    for (size_t i = 0; i < self->count; i++) {
        const run_state *run = &self->runs[i];
        if (run->grouped) {
            runs[i] =
                (coe_memberships){&run->memberships->group, sizeof(membership), run->input->count};
        }
    }
    return coe_members_by_group(runs, self->count, self->groups.count);
}
