#include <coelute/internal/outline.h>

#include <math.h>

enum { POINTS = 1200, LEAST_REACH = 4, MOST_REACH = 60 }; /* points on either side of an apex */

GArray *coe_outline(const coe_peak *peaks, size_t count, double rt_min, double rt_max,
                    bool summed) {
    GArray *points = g_array_new(FALSE, FALSE, sizeof(coe_point));
    double step = (rt_max - rt_min) / (POINTS - 1);
    if (!isnormal(step) || step < 0) {
        return points;
    }
    g_array_set_size(points, POINTS);
    coe_point *outline = &g_array_index(points, coe_point, 0);
    for (size_t i = 0; i < POINTS; i++) {
        outline[i] = (coe_point){rt_min + step * (double)i, 0};
    }
    for (const coe_peak *peak = peaks; peak < peaks + count; peak++) {
        double reach =
            peak->width > 0 ? CLAMP(peak->width / step, LEAST_REACH, MOST_REACH) : LEAST_REACH;
        double apex = CLAMP((peak->rt - rt_min) / step, -reach, POINTS + reach);
        double height = isnan(peak->intensity) ? 1 : peak->intensity;
        int last = MIN((int)floor(apex + reach), POINTS - 1);
        for (int i = MAX((int)ceil(apex - reach), 0); i <= last; i++) {
            double distance = (i - apex) / reach;
            double value = height * (1 - distance * distance) * (1 - distance * distance);
            double *sum = &outline[i].intensity;
            *sum = summed ? *sum + value : MAX(*sum, value);
        }
    }
    return points;
}
