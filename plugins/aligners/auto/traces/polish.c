/* The warp of a trace, through its match with the target. The match holds only the highest peaks,
 * so the warp then finds the partners of the others, and is fitted again. */
#include "model/warp_fit.h"
#include "traces.h"

#include <coelute/internal/strongest.h>

enum {
    refits = 2,
    most_peaks = 200,
    slices_smoothed = 32 /* the run over the smoothness, where there are slices and no peaks */
};

/* The slope's logarithm, below which it is drift and not another gradient. */
static const double like_gradients = 0.2;
static const double giant_weight = 0.01; /* enough where no other peak is near */

/* A tall peak is timed better than a small one, and a broad one worse. So is a giant, whose apex
 * moves with the load. */
static double weight_of(const coe_trace *trace, const coe_peak *peak) {
    double height = peak->intensity / (3 * trace->strong);
    return (height <= 1 ? height : fmax(fmin(3 / height, 1), giant_weight)) *
           pow(fmin(2 * trace->width / peak->width, 1), 2);
}

static void add_anchor(GArray *anchors, const coe_trace *own, const coe_peak *peak,
                       const coe_trace *target, const coe_peak *other, double trust) {
    double weight = trust * fmin(weight_of(own, peak), weight_of(target, other));
    coe_anchor anchor = {.rt = peak->rt, .target = other->rt, .weight = (float)weight};
    g_array_append_val(anchors, anchor);
}

static bool is_paired(const coe_trace_match *match, const coe_peak *peak, const coe_peak *other) {
    for (guint i = 0; i < match->anchors->len; i++) {
        coe_anchor pair = g_array_index(match->anchors, coe_anchor, i);
        if (pair.rt == peak->rt || pair.target == other->rt) {
            return true;
        }
    }
    return false;
}

/* The match's pairs; and unless `warp` has no knots, the other peaks that it brings together. */
static void find_anchors(GArray *anchors, const coe_trace *own, const coe_trace *target,
                         const coe_trace_match *match, coe_warp warp) {
    g_array_set_size(anchors, 0);
    for (guint i = 0; i < match->anchors->len; i++) {
        coe_anchor pair = g_array_index(match->anchors, coe_anchor, i);
        const coe_peak *other = coe_trace_peak_near(target, pair.target);
        double z = warp.count > 0 ? (coe_warp_at(warp, pair.rt) - other->rt) / other->width : 0;
        add_anchor(anchors, own, coe_trace_peak_near(own, pair.rt), target, other, 1 / (1 + z * z));
    }
    uint32_t highest[most_peaks];
    size_t count = coe_strongest(&own->peaks->intensity, sizeof(coe_peak), own->peak_count,
                                 warp.count > 0 ? most_peaks : 0, highest);
    for (size_t i = 0; i < count; i++) {
        const coe_peak *peak = &own->peaks[highest[i]];
        double rt = coe_warp_at(warp, peak->rt);
        const coe_peak *other = coe_trace_peak_near(target, rt);
        double z = (other->rt - rt) / other->width;
        if (fabs(z) < 1 && !is_paired(match, peak, other)) {
            add_anchor(anchors, own, peak, target, other, (1 - z * z) * (1 - z * z));
        }
    }
}

static double stretch_of(const GArray *anchors) {
    coe_anchor first = g_array_index(anchors, coe_anchor, 0);
    coe_anchor last = g_array_index(anchors, coe_anchor, anchors->len - 1);
    double slope = anchors->len > 2 ? (last.target - first.target) / (last.rt - first.rt) : 1;
    return slope > 0 && fabs(log(slope)) > like_gradients ? slope : 1;
}

static void fit_to_anchors(run_state *run, double smoothness) {
    g_autoptr(GArray) matches = matches_new();
    for (guint i = 0; i < run->anchors->len; i++) {
        coe_anchor anchor = g_array_index(run->anchors, coe_anchor, i);
        matches_add(matches, &run->rough.onto, anchor.rt, anchor.target, 0, anchor.weight);
    }
    run->smoothness =
        fit_warp(matches, run->input->rt_min, run->input->rt_max, smoothness, &run->rough.onto);
}

void fit_trace_warp(const alignment *self, run_state *run, const coe_trace *own,
                    const coe_trace *target, const coe_trace_match *match) {
    correction_clear(&run->rough.onto);
    keep_as_it_is(run);
    run->anchors = g_array_copy(match->anchors);
    if (match->basis == COE_TRACES_SHAPE) {
        double span = run->input->rt_max - run->input->rt_min;
        fit_to_anchors(run, smoothness_of_trace(self, span / slices_smoothed));
    } else if (match->basis == COE_TRACES_ONE_PEAK) {
        fit_to_anchors(run, NAN);
    } else {
        run->rough.onto.stretch = stretch_of(match->anchors);
        for (int step = 0; step <= refits; step++) {
            find_anchors(run->anchors, own, target, match, coe_knots_warp(run->rough.onto.knots));
            fit_to_anchors(run, step < refits ? NAN : smoothness_of_trace(self, run->smoothness));
        }
    }
}
