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
    coe_images *images;
    coe_traces traces;
    GArray *run, *reference; /* of coe_trace_peak, by trace and then from the highest down */
    double peak_width;       /* the median, s */
} coe_evidence;

/* Fills in a zeroed `evidence`, which borrows `images`. */
COE_MUST_USE coe_status coe_evidence_gather(coe_call *call, coe_images *images,
                                            coe_evidence *evidence);
void coe_evidence_clear(coe_evidence *evidence);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_evidence, coe_evidence_clear)

/* Why the runs seem to have nothing in common; the caller frees it. If they have, it is NULL, and
 * `rough` is a straight warp from the run's start to its end that follows the common peaks. */
char *coe_evidence_doubt(const coe_evidence *evidence, coe_knot rough[2]);

/* The peaks that `warp` brings within a peak's width of a partner: coe_anchor, in order of time. */
GArray *coe_evidence_matches(const coe_evidence *evidence, coe_warp warp);

/* Holding out empties a quarter of the m/z range in both images. It is worth doing if that part has
 * enough peaks to tell anything, and leaves enough for a fit. */
bool coe_evidence_can_hold_out(const coe_evidence *evidence);
COE_MUST_USE coe_status coe_evidence_hold_out(coe_call *call, coe_evidence *evidence);
/* Reports figures from that part, for a warp that was fitted without it. */
void coe_evidence_report_held_out(coe_call *call, coe_fit *fit, const coe_evidence *evidence,
                                  coe_warp warp);
/* The mean correlation of the traces after `warp`: of those held out, or of all. */
double coe_evidence_similarity(const coe_evidence *evidence, coe_warp warp, bool held_out);

#endif
