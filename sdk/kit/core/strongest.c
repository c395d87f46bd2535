#include <coelute/internal/strongest.h>

#include <coelute/kit/stats.h>

#include <glib.h>
#include <math.h>

static double strength_at(const double *first, size_t stride, size_t position) {
    double strength = *(const double *)(const void *)((const char *)first + position * stride);
    return isnan(strength) ? -INFINITY : strength;
}

size_t coe_strongest(const double *first_strength, size_t stride, size_t count, size_t limit,
                     uint32_t *chosen) {
    if (count <= limit || limit == 0) {
        for (size_t i = 0; i < MIN(count, limit); i++) {
            chosen[i] = (uint32_t)i;
        }
        return MIN(count, limit);
    }
    g_autofree double *strengths = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        strengths[i] = strength_at(first_strength, stride, i);
    }
    double least = coe_select(strengths, count, count - limit);
    size_t above = 0;
    size_t tied = 0;
    for (size_t i = 0; i < count; i++) {
        above += strengths[i] > least;
        tied += strengths[i] == least;
    }
    size_t taken = 0;
    for (size_t i = 0, credit = 0; i < count; i++) {
        double strength = strength_at(first_strength, stride, i);
        credit += strength == least ? limit - above : 0;
        if (strength > least || credit >= tied) {
            chosen[taken++] = (uint32_t)i;
            credit -= credit >= tied ? tied : 0;
        }
    }
    return taken;
}
