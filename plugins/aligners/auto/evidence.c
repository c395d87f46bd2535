/* What the user is shown of each run's fit. A peak is measured against the mean of its group-mates,
 * and the figures come only from peaks that were held out of the warps. */
#include "members.h"

#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { shown_anchors = 400, least_held_out = 3 };

static const double confident = 0.5;

typedef struct {
    double before, after;
} time_sums;

typedef struct {
    const study *study;
    const time_sums *sums; /* of each group */
} evidence_job;

static time_sums times_of(const study_run *run, size_t number) {
    double rt = run->input->peaks[run->spots[number].source].rt;
    return (time_sums){rt, coe_warp_at(coe_knots_warp(run->rough.onto.knots), rt)};
}

static coe_status report_run(coe_call *call, void *context, size_t index) {
    const evidence_job *job = context;
    const study_run *run = &job->study->runs[index];
    if (!run->seated || run->input->fixed) {
        return COE_OK;
    }
    coe_fit *fit = job->study->cohort->fits[index];
    size_t count = run->input->count;
    g_autofree double *before = g_new(double, count);
    g_autofree double *after = g_new(double, count);
    g_autofree coe_anchor *anchors = g_new(coe_anchor, count);
    size_t held_out = 0;
    size_t matched = 0;
    for (size_t i = 0; i < count; i++) {
        const seat *place = &run->seats[i];
        double mates = job->study->groups.all[place->group].size - 1.0;
        if (mates == 0 || place->probability < confident) {
            continue;
        }
        const coe_peak *peak = &run->input->peaks[run->spots[i].source];
        time_sums own = times_of(run, i);
        double target = (job->sums[place->group].after - own.after) / mates;
        anchors[matched++] = (coe_anchor){
            peak->rt,           target,
            peak->mz,           NULL,
            place->probability, is_held_out(peak) ? COE_ANCHOR_HELD_OUT : COE_ANCHOR_FITTED};
        if (is_held_out(peak)) {
            before[held_out] =
                fabs((job->sums[place->group].before - own.before) / mates - own.before);
            after[held_out++] = fabs(target - own.after);
        }
    }
    size_t shown = MIN(matched, shown_anchors);
    for (size_t i = 0; i < shown; i++) {
        anchors[i] = anchors[i * matched / shown];
    }
    coe_add_anchors(call, fit, anchors, shown);
    coe_add_figure(call, fit, COE_FIGURE_MATCHED, (double)matched / (double)count, "");
    if (held_out >= least_held_out) {
        coe_add_figure(call, fit, COE_FIGURE_RESIDUAL, coe_median(after, held_out), "s");
        coe_add_figure(call, fit, COE_FIGURE_RESIDUAL_BEFORE, coe_median(before, held_out), "s");
    }
    if (run->smoothness > 0) {
        coe_add_figure(call, fit, "smoothness", run->smoothness, "s");
    }
    return COE_OK;
}

coe_status report_evidence(coe_call *call, const study *self) {
    g_autofree time_sums *sums = g_new0(time_sums, self->groups.count + 1);
    for (size_t r = 0; r < self->count; r++) {
        const study_run *run = &self->runs[r];
        for (size_t i = 0; run->seated && i < run->input->count; i++) {
            time_sums own = times_of(run, i);
            sums[run->seats[i].group].before += own.before;
            sums[run->seats[i].group].after += own.after;
        }
    }
    return coe_parallel_for(call, self->count, report_run, &(evidence_job){self, sums});
}
