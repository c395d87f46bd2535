/* Between the stages that align traces. */
#ifndef AUTO_TRACES_H
#define AUTO_TRACES_H

#include "alignment.h"

#include <coelute/internal/trace_match.h>

/* polish.c: aligns `run`, which `own` describes, by its match with `target`. */
void fit_trace_warp(const alignment *self, run_state *run, const coe_trace *own,
                    const coe_trace *target, const coe_trace_match *match);

#endif
