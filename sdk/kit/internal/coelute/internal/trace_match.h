/* Whether two detector traces show the same compounds, and which peak is which. Without masses,
 * only the pattern of the peaks can tell; each has one vote in it, however large it is. */
#ifndef COELUTE_INTERNAL_TRACE_MATCH_H
#define COELUTE_INTERNAL_TRACE_MATCH_H

#include <coelute/aligner.h>

#include <glib.h>

typedef struct coe_trace {
    const coe_point *points; /* borrowed; at least one */
    size_t count;
    coe_peak *peaks; /* those that are not the baseline's wander, in order of time */
    size_t peak_count;
    double width;   /* of a typical one, s */
    double strong;  /* the height of a strong one that is no giant */
    bool has_giant; /* such as a solvent front, or a dip as deep */
} coe_trace;

coe_trace coe_trace_of(const coe_point *points, size_t count);
static inline void coe_trace_clear(coe_trace *trace) { g_free(trace->peaks); }
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_trace, coe_trace_clear)

/* A copy of its points without the baseline, in which giants are no higher than strong peaks; for
 * comparing shapes. Free with g_free. */
coe_point *coe_trace_levelled(const coe_trace *trace);

/* Interpolated, and constant beyond the ends. `cursor` starts at 0 and serves ascending times. */
double coe_intensity_at(const coe_point *points, size_t count, double rt, size_t *cursor);

/* What a match rests on; the last two are more than one peak. */
typedef enum coe_trace_basis {
    COE_TRACES_UNRELATED,
    COE_TRACES_ONE_PEAK, /* one of them has no other, which supports a plain shift and no more */
    COE_TRACES_PEAKS,
    COE_TRACES_SHAPE /* their peaks run into each other, but slices of them correlate */
} coe_trace_basis;

typedef struct coe_trace_match {
    coe_trace_basis basis;
    GArray *anchors; /* coe_anchor, increasing in both times; none if they are unrelated */
    bool ambiguous;  /* another pairing of the peaks is about as good */
} coe_trace_match;

/* `max_shift` is in seconds, or NaN for any. */
coe_trace_match coe_match_traces(const coe_trace *run, const coe_trace *target, double max_shift);
static inline void coe_trace_match_clear(coe_trace_match *match) {
    g_clear_pointer(&match->anchors, g_array_unref);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_trace_match, coe_trace_match_clear)

/* The target's peak that is nearest to `rt`, or NULL if it has none. */
const coe_peak *coe_trace_peak_near(const coe_trace *target, double rt);

/* Gives `fit` the reasons to distrust `warp`, which was fitted to related traces. */
void coe_doubt_trace_warp(coe_call *call, coe_fit *fit, const coe_trace *run,
                          const coe_trace *target, const coe_trace_match *match, coe_warp warp);

/* The first of those: that it rests on so few peaks. */
void coe_doubt_few_peaks(coe_call *call, coe_fit *fit, size_t count);

#endif
