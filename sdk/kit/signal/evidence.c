/* Measures a warp by the peaks that it brings together. */
#include "evidence.h"

#include <coelute/kit/stats.h>

#include <math.h>

/* The reference's peak of this trace that is nearest to `rt`, or NULL. `*cursor` starts at 0, and
 * traces must be asked for in order. */
static const coe_trace_peak *nearest(const GArray *apexes, guint *cursor, uint32_t trace,
                                     double rt) {
    const coe_trace_peak *all = (const coe_trace_peak *)(void *)apexes->data;
    while (*cursor < apexes->len && all[*cursor].trace < trace) {
        ++*cursor;
    }
    const coe_trace_peak *best = NULL;
    for (guint i = *cursor; i < apexes->len && all[i].trace == trace; i++) {
        if (best == NULL || fabs(all[i].rt - rt) < fabs(best->rt - rt)) {
            best = &all[i];
        }
    }
    return best;
}

static bool coincide(const coe_trace_peak *ours, const coe_trace_peak *theirs, double aligned_rt) {
    return fabs(theirs->rt - aligned_rt) <= fmin(ours->width, theirs->width);
}

static int by_time(const void *a, const void *b) {
    return coe_compare_doubles(&((const coe_anchor *)a)->rt, &((const coe_anchor *)b)->rt);
}

GArray *coe_evidence_matches(const coe_evidence *evidence, coe_warp warp) {
    GArray *matches = g_array_new(FALSE, FALSE, sizeof(coe_anchor));
    for (guint i = 0, cursor = 0; i < evidence->run->len; i++) {
        const coe_trace_peak *ours = &g_array_index(evidence->run, coe_trace_peak, i);
        double aligned = coe_warp_at(warp, ours->rt);
        const coe_trace_peak *theirs = nearest(evidence->reference, &cursor, ours->trace, aligned);
        if (theirs != NULL && coincide(ours, theirs, aligned)) {
            coe_anchor match = {.rt = ours->rt,
                                .target = theirs->rt,
                                .mz = evidence->images->mz[evidence->traces.columns[ours->trace]],
                                .weight = 1};
            g_array_append_val(matches, match);
        }
    }
    g_array_sort(matches, by_time);
    return matches;
}
