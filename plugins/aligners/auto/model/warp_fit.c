#include "warp_fit.h"

#include <coelute/internal/warps.h>

enum { least_segments = 16, most_segments = 96, matches_per_segment = 6 };

GArray *matches_new(void) { return g_array_new(FALSE, FALSE, sizeof(coe_shift_sample)); }

void matches_add(GArray *matches, const correction *onto, double rt, double target, double error,
                 double weight) {
    coe_shift_sample sample = {onto->stretch * rt + 1 * error, target - onto->stretch * rt, weight};
    g_array_append_val(matches, sample);
}

double fit_warp(GArray *matches, double from, double to, double smoothness, correction *onto) {
    if (matches->len == 0) {
        return smoothness;
    }
    coe_shift_sample *samples = (void *)matches->data;
    for (guint i = 0; i < matches->len; i++) {
        samples[i].rt = CLAMP(samples[i].rt, onto->stretch * from, onto->stretch * to);
    }
    size_t segments = CLAMP(matches->len / matches_per_segment, least_segments, most_segments);
    coe_spline spline = coe_spline_fit(samples, matches->len, segments, smoothness);
    correction_clear(onto);
    onto->knots = coe_spline_warp(&spline, onto->stretch * from, onto->stretch * to);
    for (guint i = 0; i < onto->knots->len; i++) {
        g_array_index(onto->knots, coe_knot, i).rt /= onto->stretch;
    }
    return spline.smoothness;
}
