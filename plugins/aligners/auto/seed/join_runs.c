/* Brings each run near enough to the others for linking to begin. */
#include "alignment.h"

#include <coelute/kit/number.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { top_peak_count = 1200 };

/* A run whose m/z calibration is off may need a window this much wider than the tolerance. */
static const double widening = 8;
static const double widest_window = 4; /* Da */

typedef struct {
    alignment *alignment;
    top_peaks target;
    bool second_chance;
} rough_job;

static bool try_window(const rough_job *job, run_state *run, const top_peaks *own,
                       coe_tolerance window) {
    pair_options options = {window, job->alignment->settings.max_shift, run->input->fixed};
    correction_clear(&run->rough.onto);
    return match_top_peaks(own, &job->target, options, &run->rough);
}

static coe_status fit_run(coe_call *call, void *context, size_t index) {
    (void)call;
    const rough_job *job = context;
    run_state *run = &job->alignment->runs[index];
    if (run->aligned || run->input->kind != COE_PEAKS || (is_pinned(run) && job->second_chance)) {
        return COE_OK;
    }
    g_auto(top_peaks) own = top_peaks_of(run->input->peaks, run->input->count, top_peak_count);
    coe_tolerance window = job->alignment->settings.mz_tolerance;
    run->aligned = try_window(job, run, &own, window);
    window.value *= widening;
    if (!run->aligned && coe_tolerance_at(window, run->rough.typical_mz) < widest_window) {
        run->aligned = try_window(job, run, &own, window);
    }

    return COE_OK;
}

/* The groups as a list of peaks, in which those that few runs have count as weak. */
static top_peaks top_peaks_of_groups(const consensus *groups) {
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
    return top_peaks_of((const void *)peaks->data, peaks->len, 2 * top_peak_count);
}

/* The seed is taken to scatter like the run with the median scatter in time. Returns false if none
 * was fitted to it. */
static bool describe_seed(alignment *self) {
    g_autofree double *keys = g_new(double, self->count);
    size_t fitted = 0;
    for (size_t i = 0; i < self->count; i++) {
        bool counts = self->runs[i].aligned && i != self->seed;
        keys[i] = counts ? self->runs[i].rough.scatter[TIME] : INFINITY;
        fitted += counts;
    }
    if (fitted == 0) {
        return false;
    }
    g_autofree uint32_t *order = g_new(uint32_t, self->count);
    coe_sort_order(keys, sizeof(double), self->count, order);
    pair_fit typical = self->runs[order[fitted / 2]].rough;
    for (size_t i = 0; i < self->count; i++) {
        /* So is a run that an earlier result has linked, whatever its top peaks say now. */
        if (i == self->seed || (self->runs[i].linked_before && !self->runs[i].aligned)) {
            correction_clear(&self->runs[i].rough.onto);
            self->runs[i].rough = typical;
            keep_as_it_is(&self->runs[i]);
        }
    }
    return true;
}

/* Wide enough for all but the noisiest runs. */
static double estimate_rt_tolerance(const alignment *self, const top_peaks *target) {
    g_autofree double *widths = g_new(double, self->count);
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        const pair_fit *fit = &self->runs[i].rough;
        if (self->runs[i].aligned) {
            widths[count++] = 2 * reach_of(fit, target) * fit->scatter[TIME];
        }
    }
    return coe_quantile(widths, count, 0.8);
}

coe_status align_to_seed(coe_call *call, alignment *self) {
    if (self->seed == self->count || isnan(self->settings.mz_tolerance.value)) {
        return COE_OK;
    }
    run_state *seed = &self->runs[self->seed];
    g_auto(top_peaks) target = top_peaks_of(seed->input->peaks, seed->input->count, top_peak_count);
    seed->aligned = true;
    COE_TRY(coe_parallel_for(call, self->count, fit_run, &(rough_job){self, target, false}));
    if (!describe_seed(self)) {
        seed->aligned = false;
        return COE_OK;
    }
    double tolerance = estimate_rt_tolerance(self, &target);
    tolerance *= centre_time_scale(self);
    if (isnan(self->settings.rt_tolerance)) {
        self->settings.rt_tolerance = coe_round_significant(MIN(tolerance, 1e12), 2);
        coe_estimated(call, "rt-tolerance", self->settings.rt_tolerance);
    }
    return COE_OK;
}

coe_status align_to_groups(coe_call *call, alignment *self) {
    bool needed = false;
    for (size_t i = 0; i < self->count; i++) {
        needed |= !self->runs[i].aligned && self->runs[i].input->kind == COE_PEAKS;
    }
    if (!needed) {
        return COE_OK;
    }
    g_auto(top_peaks) target = top_peaks_of_groups(&self->groups);
    return coe_parallel_for(call, self->count, fit_run, &(rough_job){self, target, true});
}
