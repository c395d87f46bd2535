/* A blank or a sparse run may share too little with the others to carry a warp, and yet have peaks
 * that can only be one ion. It is compared with the groups as it is, with as much room in time as
 * the aligned runs have needed. The groups do not change. */
#include "alignment.h"

#include "model/marginals.h"

#include <coelute/kit/stats.h>

typedef struct {
    alignment *alignment;
    const group_list *groups;
    top_peaks target; /* all of them */
    pair_fit model;
} sparse_job;

static bool is_left_out(const run_state *run) {
    return !run->aligned && run->input->kind == COE_PEAKS && !is_pinned(run);
}

/* The seed's scatter, with that in time widened by the shifts of the aligned runs. */
static pair_fit model_without_warp(const alignment *self, GArray *identity) {
    enum { places = 16 };
    g_autofree double *shifts = g_new(double, places * self->count);
    size_t count = 0;
    for (size_t r = 0; r < self->count; r++) {
        const run_state *run = &self->runs[r];
        for (int i = 0; is_linkable(run) && i < places; i++) {
            double rt =
                run->input->rt_min + (i + 0.5) / places * (run->input->rt_max - run->input->rt_min);
            shifts[count++] = fabs(coe_warp_at(coe_knots_warp(run->rough.onto.knots), rt) - rt);
        }
    }
    pair_fit model = self->runs[self->seed].rough;
    model.onto = (correction){.knots = identity, .stretch = 1};
    model.scatter[TIME] =
        hypot(model.scatter[TIME], coe_quantile(shifts, count, TOLERANCE_QUANTILE));
    return model;
}

/* Nothing is fitted, so the evidence needs no allowance for that; but masses crowd together. */
static bool beats_decoys(const sparse_job *job, const top_peaks *own, double evidence) {
    double chance = 0;
    for (size_t i = 0; i < PEAK_DECOYS && evidence > CHANCE_MARGIN + 2 * chance; i++) {
        g_auto(top_peaks) decoy = top_peaks_as_decoy(own, i);
        chance = MAX(chance, weigh_under(&decoy, &job->target,
                                         job->alignment->settings.mz_tolerance, &job->model, NULL));
    }
    return evidence > CHANCE_MARGIN + 2 * chance;
}

/* Intensities say nothing here, since a blank's are not a sample's. */
static top_peaks all_peaks_of(const coe_peak *peaks, size_t count) {
    top_peaks list = {.features = features_new(peaks, count), .count = count, .has_masses = true};
    for (size_t i = 0; i < count; i++) {
        list.features[i].at[LEVEL] = NAN;
    }
    measure_density(list.features, count);
    list.company = count_company(list.features, count, span_of_peaks(peaks, count), NULL);
    return list;
}

static coe_status link_sparse_run(coe_call *call, void *context, size_t number) {
    (void)call;
    const sparse_job *job = context;
    const auto_settings *settings = &job->alignment->settings;
    run_state *run = &job->alignment->runs[number];
    if (!is_left_out(run)) {
        return COE_OK;
    }
    g_auto(top_peaks) own = all_peaks_of(run->input->peaks, run->input->count);
    g_autoptr(GArray) pairings = g_array_new(FALSE, FALSE, sizeof(pairing));
    if (!beats_decoys(
            job, &own,
            weigh_under(&own, &job->target, settings->mz_tolerance, &job->model, pairings))) {
        return COE_OK;
    }
    run->links = g_new(peak_link, own.count);
    for (size_t i = 0; i < own.count; i++) {
        run->links[i] = (peak_link){NO_GROUP, 0, NAN};
    }
    g_autofree bool *taken = g_new0(bool, job->target.count);
    for (guint i = 0; i < pairings->len; i++) {
        pairing pair = g_array_index(pairings, pairing, i);
        const feature *peak = &own.features[pair.row];
        const coe_peak *group = &job->groups->peaks[job->target.features[pair.column].source];
        double gap = group->rt - peak->at[TIME];
        if (pair.probability >= MAX(SPARSE_THRESHOLD, settings->min_probability) &&
            !taken[pair.column] && !(fabs(gap) > settings->max_shift)) {
            taken[pair.column] = true;
            run->links[peak->source] =
                (peak_link){group->index, (float)pair.probability, (float)gap};
        }
    }
    return COE_OK;
}

coe_status link_sparse_runs(coe_call *call, alignment *self) {
    bool needed = false;
    for (size_t i = 0; i < self->count; i++) {
        needed |= is_left_out(&self->runs[i]);
    }
    if (!needed || self->grouped_runs == 0) {
        return COE_OK;
    }
    g_auto(group_list) groups = list_groups(self, 2);
    g_auto(top_peaks) all = all_peaks_of(groups.peaks, groups.count);
    g_auto(top_peaks) target = top_peaks_as_target(&all, self->settings.mz_tolerance);
    g_autoptr(GArray) identity = coe_knots_new();
    sparse_job job = {self, &groups, target, model_without_warp(self, identity)};
    return groups.count > 0 ? coe_parallel_for(call, self->count, link_sparse_run, &job) : COE_OK;
}
