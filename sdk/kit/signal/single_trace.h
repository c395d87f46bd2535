/* A pair of images with one column, in which no masses tell the peaks apart; private to this part
 * of the kit. */
#ifndef COELUTE_SIGNAL_SINGLE_TRACE_H
#define COELUTE_SIGNAL_SINGLE_TRACE_H

#include <coelute/internal/trace_match.h>
#include <coelute/kit/image.h>

typedef struct {
    coe_trace run, reference;
    coe_point *run_points, *reference_points; /* where they come from spectra */
    coe_trace_match match;
} coe_trace_pair;

coe_trace_pair coe_trace_pair_of(const coe_run *reference, const coe_run *run,
                                 const coe_images *images);
void coe_trace_pair_clear(coe_trace_pair *pair);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_trace_pair, coe_trace_pair_clear)

/* If either has a giant, which would decide any comparison of intensities, levels both images. */
COE_MUST_USE coe_status coe_trace_pair_level(coe_call *call, const coe_trace_pair *pair,
                                             coe_images *images);

#endif
