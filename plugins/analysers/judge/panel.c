/* Chooses the runs with which all are compared, and learns from them how to compare. */
#include "judge.h"

#include <coelute/internal/findings.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/tolerances.h>

#include <math.h>

enum { ESTIMATING_PAIRS = 3, ESTIMATING_PEAKS = 1000 };

/* Lower for a better model: the reference, or else the run that moved least. */
static double model_cost(const coe_result_run *run) {
    return run->status == COE_RUN_REFERENCE ? -1 : coe_run_figure(run, "max_shift");
}

/* Blanks are meant to be unlike the others, so they serve only where too few others do. */
static GArray *list_candidates(const judgement *self, bool of_traces, bool with_blanks) {
    GArray *candidates = g_array_new(FALSE, FALSE, sizeof(size_t));
    for (size_t i = 0; i < self->result->run_count; i++) {
        const coe_result_run *run = self->result->runs[i];
        bool readable = run->kind != COE_SPECTRA || run->peak_count > 0 || run->has_scans;
        if (is_placed(run) && readable && (run->kind == COE_TRACE) == of_traces &&
            (with_blanks || run->role != COE_ROLE_BLANK)) {
            g_array_append_val(candidates, i);
        }
    }
    return candidates;
}

typedef struct {
    const judgement *whole;
    size_t runs[PANEL_SIZE];
    run_peaks *members[PANEL_SIZE];
} gathering;

static coe_status gather_member(coe_call *call, void *context, size_t index) {
    gathering *job = context;
    return gather_peaks(call, job->whole, job->runs[index], &job->members[index]);
}

/* The model, then runs from all through the list: names tell of batches and of conditions. */
static coe_status gather_members(coe_call *call, const judgement *self, GArray *candidates,
                                 panel *chosen) {
    gathering job = {.whole = self};
    const size_t *runs = &g_array_index(candidates, size_t, 0);
    guint model = 0;
    for (guint i = 1; i < candidates->len; i++) {
        if (model_cost(self->runs[runs[i]].run) < model_cost(self->runs[runs[model]].run)) {
            model = i;
        }
    }
    size_t count = MIN(candidates->len, PANEL_SIZE);
    for (size_t i = 0; i < count; i++) {
        job.runs[i] = runs[(model + i * candidates->len / count) % candidates->len];
    }
    coe_status status = coe_parallel_for(call, count, gather_member, &job);
    for (size_t i = 0; i < count; i++) {
        if (job.members[i] != NULL) {
            chosen->members[chosen->count++] = job.members[i];
        }
    }
    return status;
}

/* A run of the strongest peaks at their aligned times, which it puts in `room`. */
static coe_run aligned_view(const run_peaks *peaks, coe_peak *room) {
    g_autoptr(GArray) chosen = strongest_of(peaks, ESTIMATING_PEAKS);
    coe_run view = {.size = sizeof view,
                    .kind = COE_PEAKS,
                    .count = chosen->len,
                    .peaks = room,
                    .rt_min = INFINITY,
                    .rt_max = -INFINITY};
    for (guint i = 0; i < chosen->len; i++) {
        const placed_peak *own = &peaks->all[g_array_index(chosen, uint32_t, i)];
        room[i] = own->peak;
        room[i].rt = own->aligned_rt;
        view.rt_min = fmin(view.rt_min, own->aligned_rt);
        view.rt_max = fmax(view.rt_max, own->aligned_rt);
    }
    return view;
}

/* The widest that some pair needs, so that a study of two instruments is served as well. What a
 * pair without common ions seems to need, as two fractions do, counts only if all are such. */
static coe_tolerance estimate_tolerance(const panel *self) {
    g_autofree coe_peak *room = g_new0(coe_peak, 2 * (size_t)ESTIMATING_PEAKS);
    coe_run model = aligned_view(self->members[0], room);
    double mz = model.peaks[model.count / 2].mz;
    coe_tolerance widest[2] = {0}; /* without and with common ions */
    size_t pairs = MIN(self->count - 1, ESTIMATING_PAIRS);
    for (size_t i = 0; i < pairs; i++) {
        const run_peaks *member = self->members[(i + 1) * self->count / (pairs + 1)];
        coe_run other = aligned_view(member, room + ESTIMATING_PEAKS);
        coe_tolerance own = coe_estimate_window(&model, &other, (coe_window){{NAN, false}, 1}).mz;
        coe_tolerance *kept =
            &widest[coe_runs_share_peaks(&model, &other, (coe_window){own, self->span / 4})];
        *kept = coe_tolerance_at(own, mz) > coe_tolerance_at(*kept, mz) ? own : *kept;
    }
    return widest[widest[true].value > 0];
}

/* A run's length is taken from the bulk of its peaks, where one stray row could stretch it. */
static double length_of(const coe_result_run *run, const run_peaks *peaks) {
    if (run->kind != COE_PEAKS) {
        return run->rt_max - run->rt_min;
    }
    g_autofree double *times = g_new(double, peaks->count);
    for (size_t i = 0; i < peaks->count; i++) {
        times[i] = peaks->all[i].aligned_rt;
    }
    return coe_quantile(times, peaks->count, 0.99) - coe_quantile(times, peaks->count, 0.01);
}

static void measure_members(const judgement *whole, panel *self) {
    double spans[PANEL_SIZE];
    double widths[PANEL_SIZE];
    size_t known = 0;
    for (size_t i = 0; i < self->count; i++) {
        spans[i] = length_of(whole->runs[self->members[i]->run].run, self->members[i]);
        widths[known] = self->members[i]->width;
        known += !isnan(widths[known]);
    }
    self->span = coe_median(spans, self->count);
    self->span = isnormal(self->span) ? self->span : 1;
    self->width = coe_median(widths, known);
}

coe_status choose_panel(coe_call *call, const judgement *self, bool of_traces, panel *chosen) {
    *chosen = (panel){.of_traces = of_traces};
    g_autoptr(GArray) samples = list_candidates(self, of_traces, false);
    g_autoptr(GArray) all = list_candidates(self, of_traces, true);
    if (all->len < 2) {
        return COE_OK;
    }
    COE_TRY(gather_members(call, self, samples->len >= 2 ? samples : all, chosen));
    if (chosen->count < 2) {
        panel_clear(chosen);
        return COE_OK;
    }
    measure_members(self, chosen);
    if (!of_traces) {
        chosen->mz = estimate_tolerance(chosen);
    }
    choose_windows(chosen);
    return COE_OK;
}

void panel_clear(panel *self) {
    for (; self->count > 0; self->count--) {
        run_peaks_free(self->members[self->count - 1]);
    }
}
