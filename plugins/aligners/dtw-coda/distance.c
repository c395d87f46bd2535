#include "dtw_coda.h"

#include <math.h>
#include <string.h>

/* From differences rather than from a matrix product, in which a float would lose the small
 * distances beside a high peak. */
static void negated_distances(const void *context, coe_tile tile, float *out) {
    const coe_traces *traces = context;
    float per_trace = 1 / (float)traces->count;
    for (size_t row = tile.row; row < tile.row + tile.rows; row++, out += tile.columns) {
        float *restrict sums = out;
        memset(sums, 0, tile.columns * sizeof *sums);
        for (size_t t = 0; t < traces->count; t++) {
            float ours = traces->run[t * traces->run_rows + row];
            const float *theirs = traces->reference + t * traces->reference_rows + tile.column;
            for (size_t i = 0; i < tile.columns; i++) {
                sums[i] += (ours - theirs[i]) * (ours - theirs[i]);
            }
        }
        for (size_t i = 0; i < tile.columns; i++) {
            sums[i] = -sqrtf(sums[i] * per_trace);
        }
    }
}

coe_scorer distance_scorer(const coe_traces *traces) {
    return (coe_scorer){negated_distances, traces};
}
