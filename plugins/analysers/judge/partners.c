/* How many of a run's peaks have a partner: one of the same mass, in a run of the panel, that now
 * elutes with them. Whether the method linked the two plays no part. */
#include "judge.h"

#include <coelute/internal/chance.h>

#include <math.h>

enum { TRIED_PEAKS = 1000 }; /* from all through the list */
/* Of a trace's strong peaks. Without masses, ripples would find partners anywhere. */
static const double least_in_trace = 0.05;

static bool counts(const panel *others, const run_peaks *peaks, const placed_peak *peak) {
    return !others->of_traces || peak->peak.intensity >= least_in_trace * peaks->strong;
}

static bool coincide(const panel *others, const placed_peak *a, const placed_peak *b) {
    double width = MIN(a->peak.width, b->peak.width);
    /* A trace has nothing but time to tell its peaks apart. */
    double window = others->of_traces ? width : MAX(width, others->near);
    return fabs(a->aligned_rt - b->aligned_rt) <= window;
}

static bool has_partner(const panel *others, const run_peaks *own, const placed_peak *probe) {
    for (size_t i = 0; i < others->count; i++) {
        const run_peaks *other = others->members[i];
        const placed_peak *peak = NULL;
        while (other != own && (peak = next_of_mass(others->mz, other, probe, peak)) != NULL) {
            if (coincide(others, probe, peak) && counts(others, other, peak)) {
                return true;
            }
        }
    }
    return false;
}

void measure_partners(judged_run *judged, const run_peaks *own) {
    const panel *others = judged->panel;
    size_t sampled = MIN(own->count, TRIED_PEAKS);
    for (size_t i = 0; i < sampled; i++) {
        placed_peak probe = own->all[i * own->count / sampled];
        if (counts(others, own, &probe)) {
            judged->tried++;
            judged->partnered += has_partner(others, own, &probe);
            probe.peak.mz += coe_decoy_mass_offset(i);
            judged->by_chance += has_partner(others, own, &probe);
        }
    }
    judged->peak_count = (double)own->count;
    /* Peaks without a true partner find one by chance as often as those of a wrong mass do. */
    size_t excess = judged->partnered - MIN(judged->by_chance, judged->partnered);
    size_t rest = judged->tried - judged->by_chance;
    judged->matched = rest > 0 ? (double)excess / (double)rest : 1;
}

void measure_links(judgement *self) {
    const coe_result *result = self->result;
    g_autofree size_t *linked = g_new0(size_t, result->run_count + 1);
    for (size_t i = 0; i < result->group_count; i++) {
        coe_group group = result->groups[i];
        for (size_t k = 0; k < group.count && group.count > 1; k++) {
            linked[group.members[k].run]++;
        }
    }
    for (size_t i = 0; i < result->run_count; i++) {
        if (result->linked && result->runs[i]->peak_count > 0) {
            self->runs[i].linked = (double)linked[i] / (double)result->runs[i]->peak_count;
        }
    }
}
