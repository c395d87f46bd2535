/* A trace is fitted by its apexes or else its profile: to the sum of the runs that are aligned
 * already, which for a run of peaks is the chromatogram that its peaks would make, or else to a
 * seed among the traces. */
#include "alignment.h"
#include "apexes.h"

#include <coelute/kit/warp.h>

enum { sum_points = 16384, seed_attempts = 3, least_apexes = 3 };

typedef struct {
    alignment *alignment;
    const coe_point *points; /* of the target */
    size_t count;
    top_peaks target;
} trace_job;

static bool is_trace(const run_state *run) { return run->input->kind == COE_TRACE; }

static coe_status fit_trace(coe_call *call, void *context, size_t index) {
    (void)call;
    const trace_job *job = context;
    run_state *run = &job->alignment->runs[index];
    if (!is_trace(run) || run->aligned) {
        return COE_OK;
    }
    double width = 0;
    g_auto(top_peaks) own = top_peaks_of_trace(run->input->points, run->input->count, &width);
    if (own.count < least_apexes || job->target.count < least_apexes) {
        return COE_OK;
    }
    pair_options options = {.max_shift = job->alignment->settings.max_shift};
    correction_clear(&run->rough.onto);
    run->aligned = match_top_peaks(&own, &job->target, options, &run->rough);
    if (run->aligned) {
        polish_trace(job->alignment, run, &own, &job->target);
    } else {
        run->aligned = fit_by_correlation(job->alignment, run, job->points, job->count, width);
    }
    return COE_OK;
}

static void add_peaks(coe_point *total, const run_state *run) {
    coe_warp warp = coe_knots_warp(run->rough.onto.knots);
    double step = total[1].rt - total[0].rt;
    for (size_t i = 0; i < run->input->count; i++) {
        const coe_peak *peak = &run->input->peaks[i];
        double place = (coe_warp_at(warp, peak->rt) - total[0].rt) / step + 0.5;
        if (place >= 0 && place < sum_points) {
            total[(size_t)place].intensity += isnan(level_of(peak)) ? 1 : peak->intensity;
        }
    }
}

static void add_points(coe_point *total, const run_state *run) {
    coe_warp warp = coe_knots_warp(run->rough.onto.knots);
    for (size_t i = 0, cursor = 0; i < sum_points; i++) {
        total[i].intensity += intensity_at(run->input->points, run->input->count,
                                           coe_warp_inverse_at(warp, total[i].rt), &cursor);
    }
}

/* The sum of the aligned runs of one kind, or NULL. Peaks are given `width`. */
static coe_point *sum_of(const alignment *self, coe_kind kind, double width) {
    double from = INFINITY;
    double to = -INFINITY;
    for (size_t i = 0; i < self->count; i++) {
        const run_state *run = &self->runs[i];
        if (run->aligned && run->input->kind == kind) {
            from =
                MIN(from, coe_warp_at(coe_knots_warp(run->rough.onto.knots), run->input->rt_min));
            to = MAX(to, coe_warp_at(coe_knots_warp(run->rough.onto.knots), run->input->rt_max));
        }
    }
    if (!(to > from)) {
        return NULL;
    }
    double step = (to - from + 4 * width) / (sum_points - 1);
    coe_point *total = g_new(coe_point, sum_points);
    for (size_t i = 0; i < sum_points; i++) {
        total[i] = (coe_point){from - 2 * width + step * (double)i, 0};
    }
    for (size_t i = 0; i < self->count; i++) {
        if (self->runs[i].aligned && self->runs[i].input->kind == kind) {
            (kind == COE_PEAKS ? add_peaks : add_points)(total, &self->runs[i]);
        }
    }
    /* Three running means make a bell of about this width at half height. */
    for (int pass = 0; kind == COE_PEAKS && pass < 3; pass++) {
        blur(total, sum_points, (size_t)(0.42 * width / step));
    }
    return total;
}

static coe_status fit_traces_to(coe_call *call, alignment *self, const coe_point *points,
                                size_t count) {
    g_auto(top_peaks) apexes = top_peaks_of_trace(points, count, NULL);
    return coe_parallel_for(call, self->count, fit_trace,
                            &(trace_job){self, points, count, apexes});
}

static coe_status fit_traces_to_sum(coe_call *call, alignment *self, coe_kind kind, double width) {
    g_autofree coe_point *total = sum_of(self, kind, width);
    return total != NULL ? fit_traces_to(call, self, total, sum_points) : COE_OK;
}

static size_t count_aligned(const alignment *self, coe_kind kind) {
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        count += self->runs[i].aligned && self->runs[i].input->kind == kind;
    }
    return count;
}

static void take_as_target(run_state *run) {
    correction_clear(&run->rough.onto);
    keep_as_it_is(run);
}

/* Tries a few seeds, the most central first, until one has something in common with another. */
static coe_status fit_to_a_seed(coe_call *call, alignment *self) {
    size_t attempts = 0;
    for (size_t step = 0; step < self->count && attempts < seed_attempts; step++) {
        run_state *seed = &self->runs[(self->cohort->reference + step) % self->count];
        if (!is_trace(seed) || seed->input->role == COE_ROLE_BLANK) {
            continue;
        }
        attempts++;
        take_as_target(seed);
        COE_TRY(fit_traces_to(call, self, seed->input->points, seed->input->count));
        if (count_aligned(self, COE_TRACE) > 1) {
            break;
        }
        seed->aligned = false;
    }
    return COE_OK;
}

static coe_status fit_to_peaks(coe_call *call, alignment *self, const coe_run *example) {
    double width = 0;
    g_auto(top_peaks) apexes = top_peaks_of_trace(example->points, example->count, &width);
    run_state *seed = &self->runs[self->seed];
    bool alone = !seed->aligned;
    if (alone) {
        take_as_target(seed);
    }
    COE_TRY(fit_traces_to_sum(call, self, COE_PEAKS, width));
    seed->aligned = !alone || count_aligned(self, COE_TRACE) > 0;
    return COE_OK;
}

coe_status align_traces(coe_call *call, alignment *self) {
    const coe_run *example = NULL;
    for (size_t i = 0; i < self->count; i++) {
        run_state *run = &self->runs[i];
        if (is_trace(run) && run->input->fixed) {
            take_as_target(run);
        } else if (is_trace(run) && (example == NULL || example->role == COE_ROLE_BLANK)) {
            example = run->input;
        }
    }
    if (example == NULL) {
        return COE_OK;
    }
    if (self->seed < self->count) {
        COE_TRY(fit_to_peaks(call, self, example));
    }
    if (count_aligned(self, COE_PEAKS) + count_aligned(self, COE_TRACE) == 0) {
        COE_TRY(fit_to_a_seed(call, self));
    }
    return fit_traces_to_sum(call, self, COE_TRACE, 0);
}
