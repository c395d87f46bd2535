/* Chooses the links of which the most are expected to be right. */
#include "turn.h"

#include <coelute/kit/assign.h>

void choose_groups(turn *self, double threshold) {
    g_autofree coe_edge *edges = g_new(coe_edge, self->count + 1);
    g_autofree uint32_t *candidate_of = g_new(uint32_t, self->count + 1);
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        const pairing *pair = &self->pairings[i];
        if (pair->probability > threshold) {
            candidate_of[count] = (uint32_t)i;
            edges[count++] = (coe_edge){pair->row, pair->column, pair->probability - threshold};
        }
    }
    coe_assign(edges, count, self->spots, self->columns, self->chosen);
    for (size_t i = 0; i < self->spots; i++) {
        if (self->chosen[i] != COE_UNASSIGNED) {
            self->chosen[i] = candidate_of[self->chosen[i]];
        }
    }
}
