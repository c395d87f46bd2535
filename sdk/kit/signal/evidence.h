/* Peaks in the strongest traces, which judge a fit that knows nothing of peaks; private to this
 * part of the kit. */
#ifndef COELUTE_SIGNAL_EVIDENCE_H
#define COELUTE_SIGNAL_EVIDENCE_H

#include <coelute/aligner.h>
#include <coelute/kit/traces.h>

typedef struct {
    double rt;     /* of the centre of its upper half */
    double width;  /* at half height, s */
    double height; /* above the higher of the valleys beside it */
    uint32_t trace;
} coe_trace_peak;

typedef struct {
    const coe_images *images;
    coe_traces traces;
    GArray *run, *reference; /* of coe_trace_peak, by trace and then from the highest down */
    double peak_width;       /* the median, s */
} coe_evidence;

/* Fills in a zeroed `evidence`, which borrows `images`. */
COE_MUST_USE coe_status coe_evidence_gather(coe_call *call, const coe_images *images,
                                            coe_evidence *evidence);
void coe_evidence_clear(coe_evidence *evidence);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_evidence, coe_evidence_clear)

/* Why two runs of spectra seem to have nothing in common; the caller frees it. If they have, it is
 * NULL, and `line` has an early and a late peak that they share. */
char *coe_evidence_obstacle(const coe_evidence *evidence, coe_knot line[2]);

/* The peaks that `warp` brings within a peak's width of a partner: coe_anchor, in order of time. */
GArray *coe_evidence_matches(const coe_evidence *evidence, coe_warp warp);

#endif
