/* The verdict on two traces, and on a warp between them. */
#include "parts.h"

#include <coelute/kit/warp.h>

#include <math.h>

enum {
    FEW_PEAKS = 4,   /* too few to rule out chance */
    LEAST_MISFIT = 8 /* of a stretch that is doubted; see misfit_of */
};

/* One peak proves nothing, so it is believed only near its partner: within this share of the run,
 * or two widths; and with a width within this factor of the partner's. */
static const double lone_reach = 0.1;
static const double lone_widths = 3;

/* The peak that is far higher than all others, or NULL. */
static const coe_peak *dominant_peak(const coe_trace *trace) {
    const coe_peak *highest = trace->peaks;
    double second = 0;
    for (const coe_peak *peak = highest + 1; peak < trace->peaks + trace->peak_count; peak++) {
        second = fmax(second, fmin(peak->intensity, highest->intensity));
        highest = peak->intensity > highest->intensity ? peak : highest;
    }
    return highest->intensity >= 5 * second ? highest : NULL;
}

static bool match_one_peak(const coe_trace *run, const coe_trace *target, double max_shift,
                           coe_trace_match *match) {
    const coe_peak *ours = dominant_peak(run);
    const coe_peak *theirs = dominant_peak(target);
    if (ours == NULL || theirs == NULL) {
        return false;
    }
    double reach = fmax(lone_reach * coe_trace_span(target), 2 * theirs->width);
    if (fabs(theirs->rt - ours->rt) > (isnan(max_shift) ? reach : max_shift) ||
        !(fabs(log((double)ours->width / theirs->width)) <= log(lone_widths))) {
        return false;
    }
    coe_anchor anchor = {.rt = ours->rt, .target = theirs->rt, .weight = 1};
    g_array_append_val(match->anchors, anchor);
    return true;
}

coe_trace_match coe_match_traces(const coe_trace *run, const coe_trace *target, double max_shift) {
    coe_trace_match match = {.anchors = g_array_new(FALSE, FALSE, sizeof(coe_anchor))};
    size_t peaks = MIN(run->peak_count, target->peak_count);
    if (peaks == 0 || !(coe_trace_span(run) > 0 && coe_trace_span(target) > 0)) {
        return match;
    }
    if (peaks == 1) {
        match.basis = match_one_peak(run, target, max_shift, &match) ? COE_TRACES_ONE_PEAK
                                                                     : COE_TRACES_UNRELATED;
    } else if (coe_match_by_chain(run, target, max_shift, &match)) {
        match.basis = COE_TRACES_PEAKS;
    } else if (peaks > FEW_PEAKS && coe_match_by_slices(run, target, max_shift, &match)) {
        match.basis = COE_TRACES_SHAPE;
    }
    return match;
}

/* A third party's plugin may bring this code into a host that knows no doubts. */
COE_PRINTF(3, 4) static void doubt(coe_call *call, coe_fit *fit, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (call->host->size > offsetof(coe_host, doubt_fit)) {
        call->host->doubt_fit(call, fit, format, arguments);
    } else {
        call->host->warn(call, format, arguments);
    }
    va_end(arguments);
}

void coe_doubt_few_peaks(coe_call *call, coe_fit *fit, size_t count) {
    if (count == 1) {
        doubt(call, fit, "Its alignment rests on one peak, which supports only a plain shift.");
    } else if (count <= FEW_PEAKS) {
        doubt(call, fit, "Its alignment rests on only %zu peaks.", count);
    }
}

/* Of the peaks that the match has paired, those that `warp` leaves apart. */
static size_t count_missed(const coe_trace *target, const GArray *anchors, coe_warp warp) {
    size_t missed = 0;
    for (guint i = 0; i < anchors->len; i++) {
        coe_anchor anchor = g_array_index(anchors, coe_anchor, i);
        double width = fmax(coe_trace_peak_near(target, anchor.target)->width, target->width);
        missed += fabs(coe_warp_at(warp, anchor.rt) - anchor.target) > width;
    }
    return missed;
}

static bool meets_peak(const coe_trace *trace, double rt) {
    const coe_peak *other = coe_trace_peak_near(trace, rt);
    return fabs(other->rt - rt) <= other->width / 2;
}

typedef struct {
    double from, to;  /* in the run's time */
    int ours, theirs; /* main peaks without a partner */
    int pairs;
} stretch;

/* Peaks that only one sample holds are no misfit, so both traces must have lone ones. */
static int misfit_of(stretch part) { return 2 * MIN(part.ours, part.theirs) - part.pairs; }

static int count_lone(const coe_trace *target, const coe_trace *run, coe_warp warp, double from,
                      double to) {
    int lone = 0;
    for (const coe_peak *peak = target->peaks; peak < target->peaks + target->peak_count; peak++) {
        lone += peak->rt > from && peak->rt <= to && coe_is_main_peak(target, peak) &&
                !meets_peak(run, coe_warp_inverse_at(warp, peak->rt));
    }
    return lone;
}

/* Among the stretches in which most main peaks are lone. */
static stretch worst_stretch(const coe_trace *run, const coe_trace *target, coe_warp warp) {
    stretch worst = {0};
    stretch open = {.from = run->peaks[0].rt, .to = run->peaks[0].rt};
    for (const coe_peak *peak = run->peaks; peak < run->peaks + run->peak_count; peak++) {
        if (!coe_is_main_peak(run, peak)) {
            continue;
        }
        double rt = coe_warp_at(warp, peak->rt);
        bool met = meets_peak(target, rt);
        open.theirs += count_lone(target, run, warp, coe_warp_at(warp, open.to), rt);
        open.ours += !met;
        open.to = peak->rt;
        worst = misfit_of(open) > misfit_of(worst) ? open : worst;
        open.pairs += met;
        if (open.ours + open.theirs <= 2 * open.pairs) {
            open = (stretch){.from = peak->rt, .to = peak->rt};
        }
    }
    return worst;
}

void coe_doubt_trace_warp(coe_call *call, coe_fit *fit, const coe_trace *run,
                          const coe_trace *target, const coe_trace_match *match, coe_warp warp) {
    if (match->basis == COE_TRACES_SHAPE) {
        return;
    }
    size_t paired = match->anchors->len;
    coe_doubt_few_peaks(call, fit, paired);
    if (match->ambiguous) {
        doubt(call, fit,
              "Its peaks are so evenly spaced that they fit about as well one or more "
              "peaks further on.");
    }
    size_t missed = count_missed(target, match->anchors, warp);
    stretch misfit = worst_stretch(run, target, warp);
    if (4 * missed > paired) {
        doubt(call, fit,
              "The warp leaves %zu of its %zu paired peaks more than a peak's width from "
              "their partners.",
              missed, paired);
    } else if (misfit_of(misfit) >= LEAST_MISFIT) {
        doubt(call, fit, "Most of its peaks from %.0f to %.0f s meet no partner.", misfit.from,
              misfit.to);
    }
}
