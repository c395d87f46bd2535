/* A trace is fitted by its apexes: to the sum of the runs that are aligned already, which for a run
 * of peaks is the chromatogram that its peaks would make, or else to a seed among the traces. */
#include "apexes.h"
#include "study.h"

#include <coelute/kit/warp.h>

enum { grid_points = 16384, seed_attempts = 3, least_apexes = 3 };

typedef struct {
    study *study;
    sketch target;
} trace_job;

static bool is_trace(const study_run *run) { return run->input->kind == COE_TRACE; }

static coe_status fit_trace(coe_call *call, void *context, size_t index) {
    (void)call;
    const trace_job *job = context;
    study_run *run = &job->study->runs[index];
    if (!is_trace(run) || run->aligned) {
        return COE_OK;
    }
    g_auto(sketch) own = sketch_of_trace(run->input->points, run->input->count, NULL);
    if (own.count < least_apexes || job->target.count < least_apexes) {
        return COE_OK;
    }
    pair_options options = {.max_shift = job->study->settings.max_shift};
    correction_clear(&run->rough.onto);
    run->aligned = match_sketches(&own, &job->target, options, &run->rough);
    if (run->aligned) {
        polish_trace(job->study, run, &own, &job->target);
    }
    return COE_OK;
}

static void add_peaks(coe_point *grid, const study_run *run) {
    coe_warp warp = coe_knots_warp(run->rough.onto.knots);
    double step = grid[1].rt - grid[0].rt;
    for (size_t i = 0; i < run->input->count; i++) {
        const coe_peak *peak = &run->input->peaks[i];
        double place = (coe_warp_at(warp, peak->rt) - grid[0].rt) / step + 0.5;
        if (place >= 0 && place < grid_points) {
            grid[(size_t)place].intensity += isnan(level_of(peak)) ? 1 : peak->intensity;
        }
    }
}

static void add_points(coe_point *grid, const study_run *run) {
    coe_warp warp = coe_knots_warp(run->rough.onto.knots);
    const coe_point *points = run->input->points;
    size_t last = run->input->count - 1;
    for (size_t i = 0, k = 0; i < grid_points; i++) {
        double rt = coe_warp_inverse_at(warp, grid[i].rt);
        while (k < last && points[k + 1].rt <= rt) {
            k++;
        }
        double value = points[k].intensity;
        if (k < last && rt > points[k].rt) {
            value += (points[k + 1].intensity - value) * (rt - points[k].rt) /
                     (points[k + 1].rt - points[k].rt);
        }
        grid[i].intensity += isfinite(value) ? value : 0;
    }
}

/* The apexes of the sum of the aligned runs of one kind. Peaks are given `width`. */
static sketch sketch_of_sum(const study *self, coe_kind kind, double width) {
    double from = INFINITY;
    double to = -INFINITY;
    for (size_t i = 0; i < self->count; i++) {
        const study_run *run = &self->runs[i];
        if (run->aligned && run->input->kind == kind) {
            from =
                MIN(from, coe_warp_at(coe_knots_warp(run->rough.onto.knots), run->input->rt_min));
            to = MAX(to, coe_warp_at(coe_knots_warp(run->rough.onto.knots), run->input->rt_max));
        }
    }
    if (!(to > from)) {
        return (sketch){0};
    }
    double step = (to - from + 4 * width) / (grid_points - 1);
    g_autofree coe_point *grid = g_new(coe_point, grid_points);
    for (size_t i = 0; i < grid_points; i++) {
        grid[i] = (coe_point){from - 2 * width + step * (double)i, 0};
    }
    for (size_t i = 0; i < self->count; i++) {
        if (self->runs[i].aligned && self->runs[i].input->kind == kind) {
            (kind == COE_PEAKS ? add_peaks : add_points)(grid, &self->runs[i]);
        }
    }
    /* Three running means make a bell of about this width at half height. */
    for (int pass = 0; kind == COE_PEAKS && pass < 3; pass++) {
        blur(grid, grid_points, (size_t)(0.42 * width / step));
    }
    return sketch_of_trace(grid, grid_points, NULL);
}

static coe_status fit_traces_to(coe_call *call, study *self, sketch target) {
    trace_job job = {self, target};
    coe_status status = coe_parallel_for(call, self->count, fit_trace, &job);
    sketch_clear(&job.target);
    return status;
}

static size_t count_aligned(const study *self, coe_kind kind) {
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        count += self->runs[i].aligned && self->runs[i].input->kind == kind;
    }
    return count;
}

static void take_as_target(study_run *run) {
    correction_clear(&run->rough.onto);
    keep_as_it_is(run);
}

/* Tries a few seeds, the most central first, until one has something in common with another. */
static coe_status fit_to_a_seed(coe_call *call, study *self) {
    size_t attempts = 0;
    for (size_t step = 0; step < self->count && attempts < seed_attempts; step++) {
        study_run *seed = &self->runs[(self->cohort->reference + step) % self->count];
        if (!is_trace(seed) || seed->input->role == COE_ROLE_BLANK) {
            continue;
        }
        attempts++;
        take_as_target(seed);
        COE_TRY(fit_traces_to(call, self,
                              sketch_of_trace(seed->input->points, seed->input->count, NULL)));
        if (count_aligned(self, COE_TRACE) > 1) {
            break;
        }
        seed->aligned = false;
    }
    return COE_OK;
}

static coe_status fit_to_peaks(coe_call *call, study *self, const coe_run *example) {
    double width = 0;
    g_auto(sketch) apexes = sketch_of_trace(example->points, example->count, &width);
    study_run *seed = &self->runs[self->seed];
    bool alone = !seed->aligned;
    if (alone) {
        take_as_target(seed);
    }
    COE_TRY(fit_traces_to(call, self, sketch_of_sum(self, COE_PEAKS, width)));
    seed->aligned = !alone || count_aligned(self, COE_TRACE) > 0;
    return COE_OK;
}

coe_status align_traces(coe_call *call, study *self) {
    const coe_run *example = NULL;
    for (size_t i = 0; i < self->count; i++) {
        study_run *run = &self->runs[i];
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
    return fit_traces_to(call, self, sketch_of_sum(self, COE_TRACE, 0));
}
