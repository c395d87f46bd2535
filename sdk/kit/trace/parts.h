/* The two ways to match traces; private to this part of the kit. */
#ifndef COELUTE_TRACE_PARTS_H
#define COELUTE_TRACE_PARTS_H

#include <coelute/internal/trace_match.h>

/* Each says whether it beats chance, and if so has filled in `match`, but for its basis. */
bool coe_match_by_chain(const coe_trace *run, const coe_trace *target, double max_shift,
                        coe_trace_match *match);
bool coe_match_by_slices(const coe_trace *run, const coe_trace *target, double max_shift,
                         coe_trace_match *match);

static inline double coe_trace_span(const coe_trace *trace) {
    return trace->points[trace->count - 1].rt - trace->points[0].rt;
}

/* High enough that it should have a partner, if the samples are alike. */
static inline bool coe_is_main_peak(const coe_trace *trace, const coe_peak *peak) {
    return peak->intensity >= trace->strong / 10;
}

#endif
