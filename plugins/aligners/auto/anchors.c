/* What the user is shown of each run's fit. A peak is measured against the mean of its group-mates,
 * and the figures come only from peaks that were held out of the warps. */
#include "cohort/reassign.h"

#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { shown_anchors = 400, least_held_out = 3 };

static const double confident = 0.5;

typedef struct {
    double before, after;
} time_sums;

typedef struct {
    const alignment *alignment;
    const time_sums *sums; /* of each group */
} evidence_job;

static time_sums times_of(const run_state *run, size_t number) {
    return (time_sums){run->input->peaks[run->features[number].source].rt,
                       run->features[number].at[TIME]};
}

static void report_residuals(coe_call *call, coe_fit *fit, double *before, double *after,
                             size_t count) {
    if (count >= least_held_out) {
        coe_add_figure(call, fit, COE_FIGURE_RESIDUAL, coe_median(after, count), "s");
        coe_add_figure(call, fit, COE_FIGURE_RESIDUAL_BEFORE, coe_median(before, count), "s");
    }
}

static void report_trace(coe_call *call, const run_state *run, coe_fit *fit) {
    const coe_anchor *anchors = (const void *)run->anchors->data;
    g_autofree double *before = g_new(double, run->anchors->len + 1);
    g_autofree double *after = g_new(double, run->anchors->len + 1);
    size_t held_out = 0;
    for (guint i = 0; i < run->anchors->len; i++) {
        if (anchors[i].use == COE_ANCHOR_HELD_OUT) {
            before[held_out] = fabs(anchors[i].target - anchors[i].rt);
            after[held_out++] =
                fabs(anchors[i].target -
                     coe_warp_at(coe_knots_warp(run->rough.onto.knots), anchors[i].rt));
        }
    }
    coe_add_anchors(call, fit, anchors, run->anchors->len);
    report_residuals(call, fit, before, after, held_out);
}

static void report_peaks(coe_call *call, const evidence_job *job, const run_state *run,
                         coe_fit *fit) {
    size_t count = run->input->count;
    g_autofree double *before = g_new(double, count);
    g_autofree double *after = g_new(double, count);
    g_autofree coe_anchor *anchors = g_new(coe_anchor, count);
    size_t held_out = 0;
    size_t matched = 0;
    for (size_t i = 0; i < count; i++) {
        const membership *place = &run->memberships[i];
        double mates = job->alignment->groups.all[place->group].size - 1.0;
        if (mates == 0 || place->probability < confident) {
            continue;
        }
        const coe_peak *peak = &run->input->peaks[run->features[i].source];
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
    report_residuals(call, fit, before, after, held_out);
}

static coe_status report_run(coe_call *call, void *context, size_t index) {
    const evidence_job *job = context;
    const run_state *run = &job->alignment->runs[index];
    coe_fit *fit = job->alignment->cohort->fits[index];
    if (!run->aligned || run->input->fixed) {
        return COE_OK;
    }
    if (run->grouped) {
        report_peaks(call, job, run, fit);
    } else if (run->anchors != NULL) {
        report_trace(call, run, fit);
    }
    if (run->smoothness > 0) {
        coe_add_figure(call, fit, "smoothness", run->smoothness, "s");
        if (job->alignment->grouped_runs == 0 && isnan(job->alignment->settings.smoothness)) {
            coe_estimated(call, "smoothness", run->smoothness); /* of traces alone */
        }
    }
    return COE_OK;
}

coe_status report_evidence(coe_call *call, const alignment *self) {
    g_autofree time_sums *sums = g_new0(time_sums, self->groups.count + 1);
    for (size_t r = 0; r < self->count; r++) {
        run_state *run = &self->runs[r];
        if (run->grouped) {
            place_features(run);
        }
        for (size_t i = 0; run->grouped && i < run->input->count; i++) {
            time_sums own = times_of(run, i);
            sums[run->memberships[i].group].before += own.before;
            sums[run->memberships[i].group].after += own.after;
        }
    }
    return coe_parallel_for(call, self->count, report_run, &(evidence_job){self, sums});
}
