/* A trace is fitted to the sum of the runs that are aligned already, which for a run of peaks is
 * the chromatogram that its peaks would make, or else to a seed among the traces. */
#include "traces.h"

#include <coelute/internal/apexes.h>
#include <coelute/kit/warp.h>

enum { sum_points = 16384, seed_attempts = 5 };

typedef struct {
    alignment *alignment;
    coe_trace target;
    coe_trace_basis least; /* that is accepted */
} trace_job;

static bool is_trace(const run_state *run) { return run->input->kind == COE_TRACE; }

static coe_status fit_trace(coe_call *call, void *context, size_t index) {
    const trace_job *job = context;
    const alignment *self = job->alignment;
    run_state *run = &self->runs[index];
    if (!is_trace(run) || run->aligned) {
        return COE_OK;
    }
    g_auto(coe_trace) own = coe_trace_of(run->input->points, run->input->count);
    g_auto(coe_trace_match) match = coe_match_traces(&own, &job->target, self->settings.max_shift);
    if (match.basis >= job->least) {
        fit_trace_warp(self, run, &own, &job->target, &match);
        coe_doubt_trace_warp(call, self->cohort->fits[index], &own, &job->target, &match,
                             coe_knots_warp(run->rough.onto.knots));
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
        total[i].intensity += coe_intensity_at(run->input->points, run->input->count,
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
        coe_blur(total, sum_points, (size_t)(0.42 * width / step));
    }
    return total;
}

static coe_status fit_traces_to(coe_call *call, alignment *self, const coe_point *points,
                                size_t count, coe_trace_basis least) {
    g_auto(coe_trace) target = coe_trace_of(points, count);
    return coe_parallel_for(call, self->count, fit_trace, &(trace_job){self, target, least});
}

static coe_status fit_traces_to_sum(coe_call *call, alignment *self, coe_kind kind, double width,
                                    coe_trace_basis least) {
    g_autofree coe_point *total = sum_of(self, kind, width);
    return total != NULL ? fit_traces_to(call, self, total, sum_points, least) : COE_OK;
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

/* The seed's place among the others is no surer than the best of theirs. */
static void doubt_seed(coe_call *call, const alignment *self, const run_state *seed) {
    size_t most = 0;
    for (const run_state *run = self->runs; run < self->runs + self->count; run++) {
        most = MAX(most, run->anchors != NULL ? run->anchors->len : 0);
    }
    coe_doubt_few_peaks(call, self->cohort->fits[seed - self->runs], most);
}

/* Tries a few seeds, the most central first, until one has something in common with another. */
static coe_status fit_to_a_seed(coe_call *call, alignment *self, coe_trace_basis least) {
    size_t attempts = 0;
    for (size_t step = 0; step < self->count && attempts < seed_attempts; step++) {
        run_state *seed = &self->runs[(self->cohort->reference + step) % self->count];
        if (!is_trace(seed) || seed->input->role == COE_ROLE_BLANK) {
            continue;
        }
        attempts++;
        take_as_target(seed);
        COE_TRY(fit_traces_to(call, self, seed->input->points, seed->input->count, least));
        if (count_aligned(self, COE_TRACE) > 1) {
            doubt_seed(call, self, seed);
            break;
        }
        seed->aligned = false;
    }
    return COE_OK;
}

static coe_status fit_to_peaks(coe_call *call, alignment *self, const coe_run *example) {
    g_auto(coe_trace) trace = coe_trace_of(example->points, example->count);
    run_state *seed = &self->runs[self->seed];
    bool alone = !seed->aligned;
    if (alone) {
        take_as_target(seed);
    }
    COE_TRY(fit_traces_to_sum(call, self, COE_PEAKS, trace.width, COE_TRACES_PEAKS));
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
    /* One peak comes last, lest a blank with nothing but its solvent front become the seed. */
    const coe_trace_basis bases[] = {COE_TRACES_PEAKS, COE_TRACES_ONE_PEAK};
    for (size_t i = 0; i < COE_COUNT(bases); i++) {
        if (count_aligned(self, COE_PEAKS) + count_aligned(self, COE_TRACE) == 0) {
            COE_TRY(fit_to_a_seed(call, self, bases[i]));
        }
    }
    return fit_traces_to_sum(call, self, COE_TRACE, 0, COE_TRACES_ONE_PEAK);
}
