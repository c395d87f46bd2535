#include "cohort/cohort.h"

#include <coelute/kit/number.h>

alignment alignment_new(const coe_cohort *cohort, const auto_settings *settings, size_t count) {
    return (alignment){.cohort = cohort,
                       .settings = *settings,
                       .runs = g_new0(run_state, count),
                       .count = count,
                       .seed = count,
                       .smoothing = 1};
}

void alignment_clear(alignment *self) {
    clear_consensus(self);
    for (size_t i = 0; i < self->count; i++) {
        correction_clear(&self->runs[i].rough.onto);
        g_clear_pointer(&self->runs[i].anchors, g_array_unref);
        g_free(self->runs[i].links);
    }
    g_free(self->runs);
}

void extend_rt_reach(alignment *self, double reach) {
    if (reach > self->rt_reach) {
        self->rt_reach = coe_round_significant(MIN(reach, 1e12), 2);
    }
}
