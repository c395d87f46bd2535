/* The mass traces that are worth following, taken from a pair of images. */
#ifndef COELUTE_KIT_TRACES_H
#define COELUTE_KIT_TRACES_H

#include <coelute/kit/image.h>

/* Trace `t` of the run is the `run_rows` values from `run + t * run_rows` on. */
typedef struct coe_traces {
    size_t count;
    uint32_t *columns; /* where each comes from, ascending */
    size_t run_rows, reference_rows;
    float *run, *reference;
} coe_traces;

void coe_traces_clear(coe_traces *traces);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_traces, coe_traces_clear)

/* Both fill a zeroed `traces` with up to `most`, which may be none. */

/* Those with the strongest peaks in both runs; spikes and a steady background do not count. */
COE_MUST_USE coe_status coe_traces_strongest(coe_call *call, const coe_images *images, size_t most,
                                             coe_traces *traces);
/* Those with the greatest product of their two CODA qualities. Each loses its median, as a
 * baseline, and is scaled to a mean square of 1 over the stretch that, by the `rough` warp, both
 * runs cover. */
COE_MUST_USE coe_status coe_traces_by_coda(coe_call *call, const coe_images *images, coe_warp rough,
                                           size_t most, size_t window, coe_traces *traces);

/* CODA's mass chromatographic quality (Windig, Phalp and Payne, Anal. Chem. 68:3602, 1996): the
 * cosine between a trace and its centred moving average over `window` rows, an odd number. Near 1
 * for clean peaks, lower for spikes and background. */
double coe_coda_quality(const float *trace, size_t rows, size_t window);

/* Linear between rows, and constant beyond the ends. */
static inline double coe_trace_at(const float *trace, size_t rows, double row) {
    if (!(row > 0) || row >= (double)(rows - 1)) {
        return trace[row > 0 ? rows - 1 : 0];
    }
    size_t below = (size_t)row;
    return trace[below] + (row - (double)below) * (trace[below + 1] - trace[below]);
}

#endif
