/* Point sets, and what peaks and traces share in preparing them. */
#include "rpm.h"

#include <coelute/internal/strongest.h>
#include <coelute/kit/number.h>
#include <coelute/kit/peaks.h>

rpm_set *rpm_set_new(coe_kind kind, size_t capacity) {
    rpm_set *set = g_malloc(sizeof(rpm_set) + capacity * sizeof(rpm_point));
    set->kind = kind;
    set->count = 0;
    return set;
}

/* Evenly by rank in time. The positions ascend. */
static void choose_equidistant(const rpm_set *set, size_t limit, uint32_t *chosen) {
    g_autofree uint32_t *order = g_new(uint32_t, set->count);
    g_autofree bool *kept = g_new0(bool, set->count);
    coe_sort_order(&set->points->rt, sizeof(rpm_point), set->count, order);
    for (size_t i = 0; i < limit; i++) {
        kept[order[(2 * i + 1) * set->count / (2 * limit)]] = true;
    }
    for (uint32_t i = 0; i < set->count; i++) {
        if (kept[i]) {
            *chosen++ = i;
        }
    }
}

void rpm_subsample(rpm_set *set, size_t limit, rpm_sampling sampling) {
    size_t count = set->count;
    if (count <= limit) {
        return;
    }
    bool by_intensity = false;
    for (size_t i = 0; i < count && sampling == RPM_MOST_INTENSE; i++) {
        by_intensity |= !isnan(set->points[i].intensity);
    }
    g_autofree uint32_t *chosen = g_new0(uint32_t, limit + 1);
    if (by_intensity) {
        g_autofree double *intensities = g_new(double, count);
        for (size_t i = 0; i < count; i++) {
            intensities[i] = set->points[i].intensity;
        }
        coe_strongest(intensities, sizeof(double), count, limit, chosen);
    } else {
        choose_equidistant(set, limit, chosen);
    }
    for (set->count = 0; set->count < limit; set->count++) {
        set->points[set->count] = set->points[chosen[set->count]];
    }
}

void rpm_settle(coe_call *call, const char *name, double *value, double estimate) {
    if (isnan(*value)) {
        *value = coe_round_significant(estimate, 2);
        coe_estimated(call, name, *value);
    }
}
