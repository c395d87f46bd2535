/* Point sets, and what peaks and traces share in preparing them. */
#include "rpm.h"

#include <coelute/kit/number.h>
#include <coelute/kit/peaks.h>

rpm_set *rpm_set_new(coe_kind kind, size_t capacity) {
    rpm_set *set = g_malloc(sizeof(rpm_set) + capacity * sizeof(rpm_point));
    set->kind = kind;
    set->count = 0;
    return set;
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
    g_autofree double *keys = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        const rpm_point *point = &set->points[i];
        keys[i] = by_intensity ? fminf(-point->intensity, G_MAXFLOAT) : point->rt;
    }
    g_autofree uint32_t *order = g_new(uint32_t, count);
    g_autofree bool *kept = g_new0(bool, count);
    coe_sort_order(keys, sizeof(double), count, order);
    for (size_t i = 0; i < limit; i++) {
        kept[order[by_intensity ? i : (2 * i + 1) * count / (2 * limit)]] = true;
    }
    set->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept[i]) {
            set->points[set->count++] = set->points[i];
        }
    }
}

void rpm_settle(coe_call *call, const char *name, double *value, double estimate) {
    if (isnan(*value)) {
        *value = coe_round_significant(estimate, 2);
        coe_estimated(call, name, *value);
    }
}
