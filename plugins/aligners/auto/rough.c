/* Brings each run near enough to the others for linking to begin. */
#include "study.h"

#include <coelute/kit/number.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { sketch_peaks = 1200 };

/* A run whose m/z calibration is off may need a window this much wider than the tolerance. */
static const double widening = 8;
static const double widest_window = 4; /* Da */

typedef struct {
    study *study;
    sketch target;
} rough_job;

static bool try_window(const rough_job *job, study_run *run, const sketch *own,
                       coe_tolerance window) {
    pair_options options = {window, job->study->settings.max_shift, run->input->fixed};
    correction_clear(&run->rough.onto);
    return match_sketches(own, &job->target, options, &run->rough);
}

static coe_status fit_run(coe_call *call, void *context, size_t index) {
    (void)call;
    const rough_job *job = context;
    study_run *run = &job->study->runs[index];
    if (run->aligned || run->input->kind != COE_PEAKS) {
        return COE_OK;
    }
    g_auto(sketch) own = sketch_of(run->input->peaks, run->input->count, sketch_peaks);
    coe_tolerance window = job->study->settings.mz_tolerance;
    run->aligned = try_window(job, run, &own, window);
    window.value *= widening;
    if (!run->aligned && coe_tolerance_at(window, run->rough.typical_mz) < widest_window) {
        run->aligned = try_window(job, run, &own, window);
    }
    run->aligned |= run->pinned;
    return COE_OK;
}

/* The groups as a list of peaks, in which those that few runs have count as weak. */
static sketch sketch_of_groups(const consensus *groups) {
    g_autoptr(GArray) peaks = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    for (size_t i = 0; i < groups->count; i++) {
        const ion_group *ion = &groups->all[i];
        double level = ion->with_level > 0 ? ion->axes[LEVEL].mean : NAN;
        coe_peak peak = {.mz = ion->axes[MZ].mean,
                         .rt = ion->axes[TIME].mean,
                         .intensity = exp(level) * sqrt(ion->size),
                         .charge = ion->charge,
                         .polarity = ion->polarity};
        if (ion->size > 0) {
            g_array_append_val(peaks, peak);
        }
    }
    return sketch_of((const void *)peaks->data, peaks->len, 2 * sketch_peaks);
}

/* The seed is taken to scatter like the typical run that was fitted to it. */
static void describe_seed(study *self) {
    pair_fit *seed = &self->runs[self->seed].rough;
    g_autofree double *values = g_new(double, self->count);
    for (int axis = 0; axis < AXES; axis++) {
        size_t count = 0;
        for (size_t i = 0; i < self->count; i++) {
            if (self->runs[i].aligned && i != self->seed) {
                values[count++] = self->runs[i].rough.scatter[axis];
                seed->relative = self->runs[i].rough.relative;
                seed->typical_mz = self->runs[i].rough.typical_mz;
            }
        }
        seed->scatter[axis] = count > 0 ? coe_median(values, count) : least_scatter[axis];
    }
}

/* Wide enough for all but the noisiest runs, on the common time scale. */
static void estimate_rt_tolerance(coe_call *call, study *self, const sketch *target) {
    g_autofree double *widths = g_new(double, self->count);
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        const pair_fit *fit = &self->runs[i].rough;
        if (self->runs[i].aligned) {
            widths[count++] = 2 * reach_of(fit, target) * fit->scatter[TIME];
        }
    }
    self->settings.rt_tolerance = coe_round_significant(coe_quantile(widths, count, 0.8), 2);
    coe_estimated(call, "rt-tolerance", self->settings.rt_tolerance);
}

coe_status align_roughly(coe_call *call, study *self) {
    rough_job job = {self, {0}};
    bool first = self->seated_runs == 0;
    study_run *seed = &self->runs[self->seed];
    if (first) {
        seed->aligned = true;
        seed->rough.onto = (correction){.knots = coe_knots_new(), .stretch = 1};
    }
    if (isnan(self->settings.mz_tolerance.value)) {
        return COE_OK;
    }
    g_auto(sketch) target = first ? sketch_of(seed->input->peaks, seed->input->count, sketch_peaks)
                                  : sketch_of_groups(&self->groups);
    job.target = target;
    COE_TRY(coe_parallel_for(call, self->count, fit_run, &job));
    if (first) {
        describe_seed(self);
        if (isnan(self->settings.rt_tolerance)) {
            estimate_rt_tolerance(call, self, &target);
        }
    }
    return COE_OK;
}
