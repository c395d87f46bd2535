/* Isomers keep their order of elution. When two of them drift together, heavy tails alone would
 * rather put one exactly in the other's place, and call the second an outlier. */
#include "reassign.h"

#include <coelute/kit/assign.h>

static bool are_isomers(const ion_group *a, const ion_group *b) {
    double gap = a->axes[MZ].mean - b->axes[MZ].mean;
    double variance = 1 / a->axes[MZ].weight + 1 / b->axes[MZ].weight;
    return variance < ISOMER_MASS_ERROR * ISOMER_MASS_ERROR && gap * gap < 12 * variance;
}

/* For each column, the candidate that probably holds it, or COE_UNASSIGNED. */
static uint32_t *holders_of(const reassignment *self) {
    uint32_t *holders = g_new(uint32_t, self->columns + 1);
    memset(holders, 0xFF, self->columns * sizeof(uint32_t));
    for (size_t i = 0; i < self->count; i++) {
        if (self->pairings[i].probability > 0.5) {
            holders[self->pairings[i].column] = (uint32_t)i;
        }
    }
    return holders;
}

static bool cross(const reassignment *self, const candidate *a, const candidate *b) {
    const ion_group *first = &self->alignment->groups.all[a->group];
    const ion_group *second = &self->alignment->groups.all[b->group];
    double peaks =
        self->run->features[a->feature].at[TIME] - self->run->features[b->feature].at[TIME];
    return peaks * (peaks + a->seen.time_gap - b->seen.time_gap) < 0 && are_isomers(first, second);
}

bool discourage_crossings(reassignment *self) {
    g_autofree uint32_t *holders = holders_of(self);
    bool any = false;
    for (size_t from = 0, to = 0; from < self->count; from = to) {
        candidate *held = NULL;
        for (to = from; to < self->count && self->pairings[to].row == self->pairings[from].row;
             to++) {
            held = holders[self->pairings[to].column] == to ? &self->candidates[to] : held;
        }
        for (size_t i = from; held != NULL && i < to; i++) {
            uint32_t other = holders[self->pairings[i].column];
            if (other != COE_UNASSIGNED && other != i &&
                cross(self, held, &self->candidates[other])) {
                held->ratio *= CROSSING_FACTOR;
                any = true;
                break;
            }
        }
    }
    return any;
}
