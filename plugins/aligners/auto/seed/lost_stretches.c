/* The fit of two whole runs may lose its way in a part of them, as where one gradient is far
 * steeper, or after a pump has stalled. Linking looks only near the warp, and would never find the
 * way back. So a stretch with few matches is fitted again by itself, with its own top peaks. */
#include "seed.h"

#include <coelute/internal/warps.h>

/* The top peaks of a list between two times. */
static top_peaks top_peaks_within(peak_list list, time_span span) {
    g_autoptr(GArray) inside = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    for (size_t i = 0; i < list.count; i++) {
        if (list.peaks[i].rt >= span.from && list.peaks[i].rt <= span.to) {
            g_array_append_val(inside, list.peaks[i]);
        }
    }
    return inside->len < LEAST_WITNESSES
               ? (top_peaks){0}
               : top_peaks_of((const void *)inside->data, inside->len, STRETCH_PEAKS);
}

/* `part` from one time to the other, and `whole` elsewhere. */
static GArray *splice(coe_warp whole, coe_warp part, time_span span) {
    GArray *knots = coe_knots_new();
    size_t next = 0;
    for (; next < whole.count && whole.knots[next].rt < span.from; next++) {
        g_array_append_val(knots, whole.knots[next]);
    }
    for (size_t i = 0; i < part.count; i++) {
        if (part.knots[i].rt >= span.from && part.knots[i].rt <= span.to) {
            g_array_append_val(knots, part.knots[i]);
        }
    }
    for (; next < whole.count; next++) {
        if (whole.knots[next].rt > span.to) {
            g_array_append_val(knots, whole.knots[next]);
        }
    }
    coe_knots_make_increasing(knots, COE_LEAST_SLOPE);
    return knots;
}

typedef struct {
    peak_list run, target;
    pair_options options;
    double margin; /* on each side of a lost stretch, whose matches hold it in place */
    double usual;  /* the evidence for each peak where the whole fit holds */
} search;

/* `lost` is infinite on a side that no match bounds. */
static void refit_stretch(const search *self, time_span lost, pair_fit *whole) {
    g_auto(top_peaks) witnesses = top_peaks_within(self->run, lost);
    if (witnesses.count == 0) {
        return;
    }
    coe_warp warp = coe_knots_warp(whole->onto.knots);
    time_span span = {lost.from - self->margin, lost.to + self->margin};
    time_span there = {isinf(span.from) ? span.from : coe_warp_at(warp, span.from),
                       isinf(span.to) ? span.to : coe_warp_at(warp, span.to)};
    g_auto(top_peaks) other = top_peaks_within(self->target, there);
    if (other.count == 0) {
        return;
    }
    coe_tolerance window = self->options.window;
    g_auto(top_peaks) sharp = top_peaks_as_target(&other, window);
    double needed =
        STRETCH_GAIN * MAX(weigh_under(&witnesses, &sharp, window, whole, NULL), 0) + CHANCE_MARGIN;
    if (needed > self->usual * (double)MIN(witnesses.count, other.count)) {
        return;
    }
    g_auto(top_peaks) own = top_peaks_within(self->run, span);
    pair_fit part = fit_pair(&own, &sharp, self->options);
    /* With the scatter of the whole, so that only the warps are compared. */
    pair_fit mended = *whole;
    mended.onto.knots =
        splice(warp, coe_knots_warp(part.onto.knots), (time_span){own.from, own.to});
    correction_clear(&part.onto);
    bool better = weigh_under(&witnesses, &sharp, window, &mended, NULL) > needed &&
                  match_top_peaks(&own, &other, self->options, &part);
    correction_clear(&part.onto);
    correction_clear(better ? &whole->onto : &mended.onto);
    *whole = better ? mended : *whole;
}

static bool is_lost(const pair_fit *fit, size_t slice) { return (fit->lost[0] >> slice & 1) != 0; }

void refit_lost_stretches(pair_fit *fit, const top_peaks *top, peak_list run, peak_list target,
                          pair_options options) {
    double found = 0;
    double strong[TIME_SLICES] = {0};
    for (size_t i = 0; i < top->count; i++) {
        size_t slice = slice_at(top, top->features[i].at[TIME]);
        found += !is_lost(fit, slice);
        strong[slice] += 2 * top->features[i].source < top->count;
    }
    double width = (top->to - top->from) / TIME_SLICES;
    search self = {run, target, options, width, fit->evidence / MAX(found, 1)};
    for (size_t from = 0, to = 0; from < TIME_SLICES; from = to + 1) {
        double at_stake = 0;
        /* A lone slice may be found where the warp merely crosses the true one. */
        for (to = from;
             to < TIME_SLICES && (is_lost(fit, to) || (to > from && is_lost(fit, to + 1)));) {
            at_stake += strong[to++];
        }
        if (2 * at_stake > LEAST_STRETCH * (double)top->count && to - from < TIME_SLICES) {
            time_span lost = {from > 0 ? top->from + (double)from * width : -INFINITY,
                              to < TIME_SLICES ? top->from + (double)to * width : INFINITY};
            refit_stretch(&self, lost, fit);
        }
    }
}
