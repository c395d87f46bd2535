#include <coelute/internal/outline.h>

#include <math.h>

enum { POINTS = 1200, REACH = 4 /* points on either side of a peak's apex */ };

GArray *coe_outline(const coe_peak *first_peak, size_t stride, size_t count, double rt_min,
                    double rt_max, bool summed) {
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
    for (size_t k = 0; k < count; k++) {
        const coe_peak *peak = G_STRUCT_MEMBER_P(first_peak, k * stride);
        double apex = CLAMP((peak->rt - rt_min) / step, -REACH, POINTS + REACH);
        double height = isnan(peak->intensity) ? 1 : peak->intensity;
        int last = MIN((int)apex + REACH, POINTS - 1);
        for (int i = MAX((int)apex + 1 - REACH, 0); i <= last; i++) {
            double distance = (i - apex) / REACH;
            double value = height * (1 - distance * distance) * (1 - distance * distance);
            double *sum = &outline[i].intensity;
            *sum = summed ? *sum + value : MAX(*sum, value);
        }
    }
    return points;
}
