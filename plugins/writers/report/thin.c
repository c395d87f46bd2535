#include "thin.h"

#include <coelute/kit/warp.h>

#include <math.h>

GArray *thin_points(const coe_point *points, size_t count, size_t limit) {
    size_t kept = MIN(count, limit);
    GArray *thinned = g_array_sized_new(FALSE, FALSE, sizeof(coe_point), (guint)kept);
    for (size_t i = 0; i < kept; i++) {
        size_t best = spread_index(i, limit, count);
        size_t end = spread_index(i + 1, limit, count);
        for (size_t k = best + 1; k < end; k++) {
            best = points[k].intensity > points[best].intensity ? k : best;
        }
        g_array_append_val(thinned, points[best]);
    }
    return thinned;
}

/* Extends each chord for as long as its slope passes every skipped knot within `tolerance`. */
static void keep_chords(GArray *kept, coe_warp warp, double tolerance) {
    g_array_set_size(kept, 0);
    coe_knot start = warp.knots[0];
    g_array_append_val(kept, start);
    double lowest = -INFINITY;
    double highest = INFINITY;
    for (size_t i = 1; i < warp.count; i++) {
        coe_knot knot = warp.knots[i];
        double slope = (knot.aligned_rt - start.aligned_rt) / (knot.rt - start.rt);
        if (slope < lowest || slope > highest) {
            start = warp.knots[i - 1];
            g_array_append_val(kept, start);
            lowest = -INFINITY;
            highest = INFINITY;
        }
        double rise = knot.aligned_rt - start.aligned_rt;
        lowest = fmax(lowest, (rise - tolerance) / (knot.rt - start.rt));
        highest = fmin(highest, (rise + tolerance) / (knot.rt - start.rt));
    }
    g_array_append_val(kept, warp.knots[warp.count - 1]);
}

GArray *thin_warp(coe_warp warp, size_t limit, double precision) {
    GArray *kept = coe_knots_new();
    double tolerance = precision;
    do {
        keep_chords(kept, warp, tolerance);
        tolerance *= 2;
    } while (kept->len > limit);
    return kept;
}
