/* Chooses the links of which the most are expected to be right. */
#include "reassign.h"

#include <coelute/kit/assign.h>

static bool is_large(const reassignment *self, size_t option) {
    size_t size = self->alignment->groups.all[self->candidates[option].group].size;
    return self->candidates[option].seen.size_class == SIZE_CLASSES - 1 &&
           2 * size > self->alignment->grouped_runs;
}

void accept_links(reassignment *self, double threshold) {
    g_autofree coe_edge *edges = g_new(coe_edge, self->count + 1);
    g_autofree uint32_t *candidate_of = g_new(uint32_t, self->count + 1);
    size_t count = 0;
    /* Large groups meet the threshold together: a peak between two isomers takes the likelier. */
    g_autofree double *totals = g_new0(double, self->features);
    for (size_t i = 0; i < self->count; i++) {
        totals[self->pairings[i].row] += is_large(self, i) ? self->pairings[i].probability : 0;
    }
    for (size_t i = 0; i < self->count; i++) {
        const pairing *pair = &self->pairings[i];
        double total = is_large(self, i) ? totals[pair->row] : pair->probability;
        if (total > threshold && pair->probability > threshold / 3) {
            candidate_of[count] = (uint32_t)i;
            edges[count++] =
                (coe_edge){pair->row, pair->column, pair->probability * (1 - threshold / total)};
        }
    }
    coe_assign(edges, count, self->features, self->columns, self->chosen);
    for (size_t i = 0; i < self->features; i++) {
        if (self->chosen[i] != COE_UNASSIGNED) {
            self->chosen[i] = candidate_of[self->chosen[i]];
        }
    }
}
