#include "engine/engine.h"
#include "engine/links.h"

#include <coelute/internal/warps.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum { SHIFT_SAMPLES = 101, FEW_PEAKS = 20 };

typedef struct {
    double first, last;
} time_span;

/* The times that aligners saw, so that a run and its picked peaks get the same knots. */
static time_span span_of(const study_run *run) {
    double first = isnan(run->seen_min) ? run->tally.rt_min : run->seen_min;
    double last = isnan(run->seen_max) ? run->tally.rt_max : run->seen_max;
    first = isnan(first) ? 0 : first;
    return (time_span){first, last >= first + 1e-3 ? last : first + 1};
}

/* Composing with another run's warp can bring knots from long before this run, or before zero. */
static void drop_early_knots(study_run *run) {
    time_span span = span_of(run);
    double earliest = span.first - (span.last - span.first) / 4;
    earliest = run->tally.rt_min >= 0 ? fmax(earliest, 0) : earliest;
    coe_warp warp = run_warp(run);
    guint early = 0;
    while (early < warp.count && warp.knots[early].rt < earliest) {
        early++;
    }
    if (early > 0) {
        coe_knot first = {earliest, coe_warp_at(warp, earliest)};
        g_array_prepend_val(g_array_remove_range(run->warp, 0, early), first);
    }
}

static void move_knots(GArray *knots, double by) {
    for (guint i = 0; i < knots->len; i++) {
        g_array_index(knots, coe_knot, i).rt += by;
    }
}

/* A run that starts near zero is pinned there, since its file may hold earlier times than the
 * aligner saw. One that starts late is left alone, unless it needs it. */
static void keep_from_negative(study_run *run) {
    coe_warp warp = run_warp(run);
    time_span span = span_of(run);
    bool starts_early = span.first < span.last - span.first;
    double earliest = starts_early ? 0 : fmin(run->tally.rt_min, warp.knots[0].rt);
    if (run->tally.rt_min >= 0 && coe_warp_at(warp, earliest) < 0) {
        GArray *knots = coe_knots_copy(warp);
        /* The climb starts there, since from zero it would be far up before a late run begins. */
        double origin = fmax(earliest, 0);
        move_knots(knots, -origin);
        coe_knots_lift_to_zero(knots);
        move_knots(knots, origin);
        run_set_warp(run, knots);
    }
}

/* To what warps.csv can hold, so that `apply` later does exactly what `rewrite` does now. */
static void round_knots(study_run *run) {
    GArray *knots = coe_knots_new();
    coe_knot last = {-INFINITY, -INFINITY};
    for (guint i = 0; i < run->warp->len; i++) {
        coe_knot knot = g_array_index(run->warp, coe_knot, i);
        knot = (coe_knot){round(knot.rt * 1e6) / 1e6, round(knot.aligned_rt * 1e6) / 1e6};
        if (knot.rt > last.rt && knot.aligned_rt > last.aligned_rt) {
            g_array_append_val(knots, knot);
            last = knot;
        }
    }
    if (knots->len == 1) {
        coe_knots_add(knots, last.rt + 1, last.aligned_rt + 1);
    }
    run_set_warp(run, knots);
}

static void measure_shift(study *self, study_run *run) {
    time_span span = span_of(run);
    double shifts[SHIFT_SAMPLES];
    double largest = 0;
    for (size_t i = 0; i < SHIFT_SAMPLES; i++) {
        double rt = span.first + (span.last - span.first) * (double)i / (SHIFT_SAMPLES - 1);
        shifts[i] = coe_warp_at(run_warp(run), rt) - rt;
        largest = fmax(largest, fabs(shifts[i]));
    }
    for (guint i = 0; i < run->warp->len; i++) { /* an extreme lies at a knot or an end */
        coe_knot knot = g_array_index(run->warp, coe_knot, i);
        bool inside = knot.rt >= span.first && knot.rt <= span.last;
        largest = fmax(largest, inside ? fabs(knot.aligned_rt - knot.rt) : 0);
    }
    run_set_figure(self, run, (coe_figure){"median_shift", "s", coe_median(shifts, SHIFT_SAMPLES)});
    run_set_figure(self, run, (coe_figure){"max_shift", "s", largest});
}

static void finalize_run(coe_call *call, study *self, study_run *run) {
    bool unmoved = coe_warp_is_identity(run_warp(run));
    if (run == self->reference && (self->reference_named || self->reference_used) && unmoved &&
        run->status != RUN_UNALIGNED) {
        run_set_status(run, RUN_REFERENCE, NULL);
    } else if (run->status == RUN_PENDING && self->linked && run->kept[COE_PEAKS] != NULL) {
        run_set_status(run, RUN_ALIGNED, "its peaks were linked on its times as they are");
    } else if (run->status == RUN_PENDING) {
        run_set_status(run, pipeline_has_aligner(self->plan) ? RUN_UNALIGNED : RUN_PENDING,
                       "no step has aligned it");
    } else if (run->status == RUN_UNALIGNED) {
        coe_warn(call, "%s is unaligned: %s", run->name, run->reason);
    }
    if (unmoved) {
        time_span span = span_of(run);
        g_array_set_size(run->warp, 0);
        coe_knots_add(run->warp, span.first, span.first);
        coe_knots_add(run->warp, span.last, span.last);
    }
    drop_early_knots(run);
    keep_from_negative(run);
    round_knots(run);
    measure_shift(self, run);
}

static const char *likely_cause(const study *self) {
    size_t without_peaks = 0;
    size_t few_peaks = 0;
    bool traces = false;
    bool polarities[3] = {false};
    for (guint i = 0; i < self->runs->len; i++) {
        const study_run *run = study_run_at(self, i);
        const run_data *peaks = run->kept[COE_PEAKS];
        without_peaks += run->read_kind == COE_SPECTRA && peaks != NULL && peaks->run.count == 0;
        few_peaks += peaks != NULL && peaks->run.count < FEW_PEAKS;
        traces = traces || run->kind == COE_TRACE;
        polarities[1 + (peaks != NULL ? CLAMP(peaks->run.polarity, -1, 1) : 0)] = true;
    }
    if (2 * without_peaks >= self->runs->len) {
        return "Peak picking found nothing. Lower pick-peaks.min-snr, set pick-peaks.peak-width to "
               "the width of a typical peak, or try -m obiwarp, which needs no peaks";
    }
    if (polarities[0] && polarities[2]) {
        return "They differ in polarity. Align the positive and the negative runs apart";
    }
    if (2 * few_peaks >= self->runs->len) {
        return "They hold few peaks, which may be too little to go by. Give known compounds to -m "
               "anchors, or use -m link if the times already agree";
    }
    return traces ? "The traces seem to have too few peaks in common. Check that they come from "
                    "one method, crop what differs with --add crop, or try -m cow"
                  : "They seem to share no compounds. Check with `coelute info` that they come "
                    "from one method and have their times in one unit, and that no tolerance that "
                    "you have set is too tight";
}

static void warn_if_none_aligned(coe_call *call, const study *self) {
    size_t placed = 0;
    size_t unaligned = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        const study_run *run = study_run_at(self, i);
        placed += run->origin == RUN_NEW && run_is_placed(run) && run->status != RUN_REFERENCE;
        unaligned +=
            run->origin == RUN_NEW && run->status == RUN_UNALIGNED && run->emptiness == NULL;
    }
    if (placed == 0 && unaligned > 0 && self->runs->len > 1) {
        coe_warn(call, "no %srun could be aligned. %s", self->plan->extend != NULL ? "new " : "",
                 likely_cause(self));
    }
}

void finalize_warps(coe_call *call, study *self) {
    if (!self->linked && self->earlier_ends->len > 0) {
        g_autoptr(GPtrArray) none = g_ptr_array_new();
        g_autoptr(coe_links) links = links_new(self, none);
        links_commit(links);
        if (study_new_run_count(self) > 0) {
            coe_warn(call,
                     "no step links peaks, so the new runs have not joined the earlier groups");
        }
    }
    if (self->filtered_after_links != NULL) {
        coe_warn(call,
                 "%s comes after the peaks were linked, so the tables still hold what it removes; "
                 "put it before the aligner, or link again after it",
                 self->filtered_after_links->use);
    }
    size_t with_data = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        with_data += run->emptiness == NULL;
        if (run->origin == RUN_NEW) {
            finalize_run(call, self, run);
        }
    }
    warn_if_none_aligned(call, self);
    if (with_data == 1 && self->reference_used) {
        coe_warn(call, "there is only one run to align, so its times stay as they are");
    }
}
