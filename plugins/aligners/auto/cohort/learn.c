/* What a reassignment teaches the model: each function is one step of expectation-maximisation. */
#include "reassign.h"

void learn_presence(reassignment *self) {
    presence_counts counts =
        presence_census(&self->alignment->groups, self->alignment->grouped_runs);
    for (size_t i = 0; i < self->features; i++) {
        counts.peaks[self->run->memberships[i].bin[LEVEL]]++;
    }
    for (size_t i = 0; i < self->count; i++) {
        const candidate *option = &self->candidates[i];
        counts.found[option->rarity][option->level_bin] += self->pairings[i].probability;
        counts.doubt[option->rarity] +=
            self->pairings[i].probability * (1 - self->pairings[i].probability);
        counts.matched[self->run->memberships[option->feature].bin[LEVEL]] +=
            self->pairings[i].probability;
    }
    presence_learn(&self->run->odds, &self->alignment->shared_odds, &counts);
}

/* Sidebands also fall short where they reach beyond the peaks, so only a large deficit counts. An
 * excess matters where most groups are rare, as they are among many runs: there even a small one
 * would pass for true links, and a margin is added. */
void learn_crowding(reassignment *self) {
    size_t others = self->alignment->grouped_runs;
    size_t common = self->alignment->groups.common_count;
    double groups = CROWDING_PRIOR + (double)common;
    for (size_t size = 1; common == 0 && size <= others; size++) {
        groups += count_of_size(&self->alignment->groups, size);
    }
    double seen = self->run->crowding * (self->sidebands + CROWDING_PRIOR) / groups;
    double many = rare_share(&self->alignment->groups, others + 1);
    self->run->full_crowding = (float)CLAMP(seen, MIN_CROWDING, MAX_CROWDING);
    double excess = pow(CROWDING_MARGIN * CLAMP(seen, 1, MAX_CROWDING), many);
    self->run->crowding = (float)(excess * CLAMP(2 * seen, MIN_CROWDING, 1));
}

void record_residuals(const reassignment *self) {
    size_t quota = MAX(NOISE_SAMPLES / self->alignment->count, NOISE_SAMPLES_PER_RUN);
    size_t stride = self->features / quota + 1;
    for (size_t i = 0; i < self->count; i++) {
        const candidate *option = &self->candidates[i];
        if (self->pairings[i].probability > LEAST_TEACHING && option->feature % stride == 0) {
            noise_record(&self->alignment->noise, self->number,
                         &self->run->memberships[option->feature], &option->seen,
                         self->pairings[i].probability);
        }
    }
}
