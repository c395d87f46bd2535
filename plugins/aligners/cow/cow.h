/* Correlation optimised warping (Nielsen, Carstensen and Smedsgaard, J. Chromatogr. A 805:17,
 * 1998). The run is cut into segments, and each is stretched linearly onto a piece of the
 * reference. */
#ifndef COELUTE_COW_H
#define COELUTE_COW_H

#include <coelute/kit/traces.h>

/* Places are rows of the reference, and may lie beyond its ends, where it keeps its end's value. */
typedef struct {
    int64_t first;
    size_t count;
} places;

/* In rows. Border `k` is at row `k * length` of the run, save the last, which is at its end. */
typedef struct {
    size_t segments;
    size_t length;
    size_t slack;    /* a piece is at most so much longer or shorter than its segment */
    places *borders; /* where each of the `segments + 1` may go */
} cow_plan;

static inline size_t border_row(const cow_plan *plan, const coe_traces *traces, size_t border) {
    return border < plan->segments ? border * plan->length : traces->run_rows - 1;
}

/* Whether a piece that is `s - slack` rows longer than its segment keeps a quarter of its length.
 */
static inline bool is_possible(size_t length, size_t s, size_t slack) {
    return 4 * (length + s) >= length + 4 * slack;
}

/* Scores the run's rows `from` to `to`, ends included, against pieces of the reference that start
 * at `starts`. The correlation with the piece from `starts.first + p` that is `s - slack` rows
 * longer goes to `out[s * starts.count + p]`, if it is possible. Several traces count as one long
 * one. */
void correlate_segment(const coe_traces *traces, size_t from, size_t to, size_t slack,
                       places starts, float *out);

/* Sets the place of each border so that the sum of correlations is greatest, and `*total` to that
 * sum; to -INFINITY if the slack does not reach. */
COE_MUST_USE coe_status place_borders(coe_call *call, const coe_traces *traces,
                                      const cow_plan *plan, int64_t *chosen, double *total);

#endif
