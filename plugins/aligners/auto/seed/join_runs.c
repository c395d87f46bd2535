/* Brings each run near enough to the others for linking to begin. */
#include "seed.h"

#include <coelute/internal/chance.h>
#include <coelute/internal/strongest.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

typedef struct {
    alignment *alignment;
    peak_list all; /* of the target */
    top_peaks target;
    const bool *wanted; /* which runs to fit, if they are not aligned yet */
} rough_job;

static bool try_window(const rough_job *job, run_state *run, const top_peaks *own,
                       coe_tolerance window) {
    pair_options options = {.window = window,
                            .max_shift = job->alignment->settings.max_shift,
                            .keep_times = run->input->fixed};
    correction_clear(&run->rough.onto);
    if (!match_top_peaks(own, &job->target, options, &run->rough)) {
        return false;
    }
    if (!options.keep_times) {
        peak_list all = {run->input->peaks, run->input->count};
        refit_lost_stretches(&run->rough, own, all, job->all, options);
    }
    return true;
}

static coe_status fit_run(coe_call *call, void *context, size_t index) {
    (void)call;
    const rough_job *job = context;
    run_state *run = &job->alignment->runs[index];
    if (run->aligned || !job->wanted[index]) {
        return COE_OK;
    }
    g_auto(top_peaks) own = top_peaks_of(run->input->peaks, run->input->count, TOP_PEAKS);
    coe_tolerance window = job->alignment->settings.mz_tolerance;
    run->aligned = try_window(job, run, &own, window);
    window.value *= WIDENING;
    if (!run->aligned && coe_tolerance_at(window, run->rough.typical_mz) < WIDEST_WINDOW) {
        run->aligned = try_window(job, run, &own, window);
    }
    return COE_OK;
}

static coe_peak *corrected_peaks(const run_state *run) {
    coe_peak *peaks = g_new(coe_peak, run->input->count);
    for (size_t i = 0; i < run->input->count; i++) {
        peaks[i] = corrected_peak(run, i);
    }
    return peaks;
}

top_peaks corrected_top_peaks(const run_state *run) {
    g_autofree coe_peak *peaks = corrected_peaks(run);
    return top_peaks_of(peaks, run->input->count, TOP_PEAKS);
}

static coe_status fit_runs_to(coe_call *call, alignment *self, peak_list target, size_t limit,
                              const bool *wanted) {
    g_auto(top_peaks) top = top_peaks_of(target.peaks, target.count, limit);
    return coe_parallel_for(call, self->count, fit_run, &(rough_job){self, target, top, wanted});
}

/* The masses of the strongest peaks of the runs that are `waiting`, ascending. */
static GArray *sought_masses(const alignment *self, const bool *waiting) {
    GArray *masses = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t r = 0; r < self->count; r++) {
        const coe_run *run = self->runs[r].input;
        uint32_t chosen[TRIAL_PEAKS];
        size_t count = waiting[r] ? coe_strongest(&run->peaks->intensity, sizeof(coe_peak),
                                                  run->count, TRIAL_PEAKS, chosen)
                                  : 0;
        for (size_t i = 0; i < count; i++) {
            g_array_append_vals(masses, &run->peaks[chosen[i]].mz, 1);
        }
    }
    g_array_sort(masses, coe_compare_doubles);
    return masses;
}

/* How many of a run's strongest peaks have one of the `masses`, less those that would by chance. */
static double count_shared(const run_state *run, const GArray *masses) {
    const double *all = (const void *)masses->data;
    const coe_peak *peaks = run->input->peaks;
    uint32_t chosen[TOP_PEAKS];
    size_t count =
        coe_strongest(&peaks->intensity, sizeof(coe_peak), run->input->count, TOP_PEAKS, chosen);
    double reach = RECURRENCE_WIDTH * run->rough.scatter[MZ];
    double shared = 0;
    for (size_t i = 0; i < count; i++) {
        for (int decoy = 0; decoy < 2; decoy++) {
            double mz = peaks[chosen[i]].mz + decoy * coe_decoy_mass_offset(0);
            size_t next = coe_lower_bound(all, masses->len, mz - reach);
            shared += next < masses->len && all[next] <= mz + reach ? 1 - 2 * decoy : 0;
        }
    }
    return shared;
}

/* Of the runs that are `fresh`, the most promising, which is then fresh no more; or `count`. That
 * is the one with the most top peaks that its target did not have. But if such a run was tried
 * `in_vain`, its replicates would be next, so the masses of the `waiting` runs decide. */
static size_t take_next_target(const alignment *self, bool *fresh, const bool *waiting,
                               bool in_vain) {
    g_autoptr(GArray) masses = in_vain ? sought_masses(self, waiting) : NULL;
    size_t best = self->count;
    double most = -INFINITY;
    for (size_t i = 0; i < self->count; i++) {
        const run_state *run = &self->runs[i];
        if (!fresh[i]) {
            continue;
        }
        double promise = in_vain ? count_shared(run, masses)
                                 : (double)MIN(run->input->count, TOP_PEAKS) - run->rough.matches;
        if (promise > most) {
            most = promise;
            best = i;
        }
    }
    if (best < self->count) {
        fresh[best] = false;
    }
    return best;
}

/* Fits the runs that are `waiting` to the seed; then those that failed to runs that did not, as
 * neighbouring fractions need, for as long as any joins. Marks the runs that are `joined`. */
static coe_status grow_from(coe_call *call, alignment *self, size_t seed, bool *waiting,
                            bool *joined) {
    g_autofree bool *fresh = g_new0(bool, self->count);
    correction_clear(&self->runs[seed].rough.onto);
    keep_as_it_is(&self->runs[seed]);
    waiting[seed] = false;
    joined[seed] = true;
    size_t left = 1;
    for (size_t target = seed, failures = 0;
         target < self->count && left > 0 && failures < FRUITLESS_TARGETS;
         target = take_next_target(self, fresh, waiting, failures > 0)) {
        g_autofree coe_peak *peaks = corrected_peaks(&self->runs[target]);
        peak_list all = {peaks, self->runs[target].input->count};
        COE_TRY(fit_runs_to(call, self, all, TOP_PEAKS, waiting));
        failures++;
        left = 0;
        for (size_t i = 0; i < self->count; i++) {
            if (waiting[i] && self->runs[i].aligned) {
                waiting[i] = false;
                joined[i] = fresh[i] = true;
                failures = 0;
            }
            left += waiting[i];
        }
    }
    return COE_OK;
}

static size_t count_marked(const bool *marks, size_t count) {
    size_t marked = 0;
    for (size_t i = 0; i < count; i++) {
        marked += marks[i];
    }
    return marked;
}

/* Aligns the largest set of runs that hang together, trying another seed while that could be one
 * of a larger set. Where some runs are fixed, the seed is one of them. */
static coe_status join_largest_set(coe_call *call, alignment *self) {
    g_autofree bool *waiting = g_new(bool, self->count);
    g_autofree bool *eligible = g_new(bool, self->count);
    bool any_fixed = false;
    for (size_t i = 0; i < self->count; i++) {
        waiting[i] = self->runs[i].input->kind == COE_PEAKS;
        any_fixed |= waiting[i] && self->runs[i].input->fixed;
    }
    size_t largest = 0;
    for (size_t attempt = 0; attempt < PEAK_SEEDS && count_marked(waiting, self->count) > largest;
         attempt++) {
        for (size_t i = 0; i < self->count; i++) {
            eligible[i] = waiting[i] && self->runs[i].input->fixed == any_fixed;
        }
        size_t seed = 0;
        COE_TRY(choose_seed(call, self, eligible, &seed));
        self->seed = attempt == 0 ? seed : self->seed;
        if (seed == self->count || isnan(self->settings.mz_tolerance.value)) {
            break;
        }
        g_autofree bool *joined = g_new0(bool, self->count);
        COE_TRY(grow_from(call, self, seed, waiting, joined));
        size_t size = count_marked(joined, self->count);
        for (size_t i = 0; i < self->count; i++) {
            self->runs[i].aligned &= joined[i] == (size > largest);
        }
        self->seed = size > largest ? seed : self->seed;
        largest = MAX(largest, size);
    }
    return COE_OK;
}

/* The groups as a list of peaks, in which those that few runs have count as weak. */
static GArray *peaks_of_groups(const consensus *groups) {
    GArray *peaks = g_array_new(FALSE, FALSE, sizeof(coe_peak));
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
    return peaks;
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
    return coe_quantile(widths, count, TOLERANCE_QUANTILE);
}

coe_status align_to_seed(coe_call *call, alignment *self) {
    COE_TRY(join_largest_set(call, self));
    if (self->seed == self->count) {
        return COE_OK;
    }
    run_state *seed = &self->runs[self->seed];
    if (!describe_seed(self)) {
        seed->aligned = false;
        return COE_OK;
    }
    g_auto(top_peaks) target = top_peaks_of(seed->input->peaks, seed->input->count, TOP_PEAKS);
    double tolerance = estimate_rt_tolerance(self, &target);
    extend_rt_reach(self, tolerance * centre_time_scale(self));
    return COE_OK;
}

coe_status find_first_warps(coe_call *call, alignment *self) {
    if (!isnan(self->settings.mz_tolerance.value)) {
        return align_to_seed(call, self);
    }
    COE_TRY(estimate_mz_tolerance(call, self));
    COE_TRY(align_to_seed(call, self));
    bool widened = false;
    COE_TRY(widen_mz_tolerance(call, self, &widened));
    if (widened) {
        /* From the start, so that setting the tolerance to its estimate repeats the result. */
        for (run_state *run = self->runs; run < self->runs + self->count; run++) {
            correction_clear(&run->rough.onto);
            run->rough = (pair_fit){0};
            run->aligned = false;
        }
        self->rt_reach = 0;
        COE_TRY(align_to_seed(call, self));
    }
    if (!isnan(self->settings.mz_tolerance.value)) {
        coe_estimated_tolerance(call, "mz-tolerance", self->settings.mz_tolerance);
    }
    return COE_OK;
}

coe_status align_to_groups(coe_call *call, alignment *self) {
    g_autofree bool *wanted = g_new(bool, self->count);
    for (size_t i = 0; i < self->count; i++) {
        const run_state *run = &self->runs[i];
        wanted[i] = !run->aligned && run->input->kind == COE_PEAKS && !is_pinned(run);
    }
    if (count_marked(wanted, self->count) == 0) {
        return COE_OK;
    }
    g_autoptr(GArray) peaks = peaks_of_groups(&self->groups);
    peak_list all = {(const void *)peaks->data, peaks->len};
    return fit_runs_to(call, self, all, 2 * TOP_PEAKS, wanted);
}
