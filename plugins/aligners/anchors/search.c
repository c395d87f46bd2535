/* Finding the standards: among a run's peaks by m/z, or among a trace's apexes by time alone. */
#include "anchors.h"

#include <coelute/internal/apexes.h>
#include <coelute/internal/chance.h>
#include <coelute/kit/peaks.h>

enum { tolerance_steps = 9, most_candidates = 64, sampled_runs = 20 };

static const double narrowest_ppm = 5;

typedef struct {
    const coe_run *run;
    uint32_t *order;
    double *mz; /* in that order */
} mass_index;

static void mass_index_clear(mass_index *index) {
    g_free(index->order);
    g_free(index->mz);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(mass_index, mass_index_clear)

static mass_index index_masses(const coe_run *run) {
    mass_index index = {run, coe_order_by_mz(run->peaks, run->count), g_new(double, run->count)};
    for (size_t i = 0; i < run->count; i++) {
        index.mz[i] = run->peaks[index.order[i]].mz;
    }
    return index;
}

static bool has_peak(const mass_index *index, double mz, double ppm) {
    size_t at = coe_lower_bound(index->mz, index->run->count, mz * (1 - ppm * 1e-6));
    return at < index->run->count && index->mz[at] <= mz * (1 + ppm * 1e-6);
}

/* Twice the narrowest tolerance that finds about as many standards, beyond decoys, as any does. It
 * thus allows for the instrument's calibration and for rounding in the table. */
static coe_tolerance estimate_tolerance(const study *self) {
    double excess[tolerance_steps] = {0};
    size_t decoys = COE_DECOY_MASSES;
    for (size_t run = 0; run < self->cohort->count; run += self->cohort->count / sampled_runs + 1) {
        if (self->cohort->runs[run]->kind != COE_PEAKS) {
            continue;
        }
        g_auto(mass_index) index = index_masses(self->cohort->runs[run]);
        for (size_t i = 0; i < self->compounds->len * (size_t)tolerance_steps; i++) {
            double mz = compound_at(self, i / tolerance_steps)->ion.mz;
            int step = (int)(i % tolerance_steps);
            double ppm = ldexp(narrowest_ppm, step);
            excess[step] += has_peak(&index, mz, ppm);
            for (size_t k = 0; k < decoys && mz > 0; k++) {
                excess[step] -=
                    has_peak(&index, mz + coe_decoy_mass_offset(k), ppm) / (double)decoys;
            }
        }
    }
    int best = 0;
    for (int step = 1; step < tolerance_steps; step++) {
        best = excess[step] > 1.03 * fmax(excess[best], 0) ? step : best;
    }
    return (coe_tolerance){ldexp(2 * narrowest_ppm, best), true};
}

static void add_candidate(GArray *candidates, double rt, double intensity) {
    candidate added = {rt, intensity > 0 ? log(intensity) : 0};
    g_array_append_val(candidates, added);
}

static GArray *find_apexes(const coe_run *run) {
    GArray *apexes = g_array_new(FALSE, FALSE, sizeof(candidate));
    g_autoptr(GArray) peaks = coe_trace_peaks(run->points, run->count, NULL);
    for (guint i = 0; i < peaks->len; i++) {
        const coe_peak *peak = &g_array_index(peaks, coe_peak, i);
        add_candidate(apexes, peak->rt, peak->intensity);
    }
    return apexes;
}

static GArray *find_ions(const mass_index *index, const compound *wanted, coe_tolerance tolerance) {
    GArray *found = g_array_new(FALSE, FALSE, sizeof(candidate));
    double reach = coe_tolerance_at(tolerance, wanted->ion.mz);
    for (size_t i = coe_lower_bound(index->mz, index->run->count, wanted->ion.mz - reach);
         wanted->ion.mz > 0 && i < index->run->count && index->mz[i] <= wanted->ion.mz + reach;
         i++) {
        const coe_peak *peak = &index->run->peaks[index->order[i]];
        if (coe_peaks_compatible(peak, &wanted->ion)) {
            add_candidate(found, peak->rt, peak->intensity);
        }
    }
    return found;
}

typedef struct {
    double target; /* or NaN */
    double reach;  /* within which nearness hardly counts, s */
} expectation;

/* A standard is usually strong, and usually near its target. */
static double appeal(const candidate *self, const expectation *expected) {
    double distance = (self->rt - expected->target) / expected->reach;
    return self->strength - (isnan(distance) ? 0 : 2 * log1p(distance * distance));
}

static int by_appeal(const void *a, const void *b, void *expected) {
    double difference = appeal(b, expected) - appeal(a, expected);
    return (difference > 0) - (difference < 0);
}

/* Keeps the likeliest candidates, and sights the standard at the first. */
static void sight(const study *self, size_t run, uint32_t standard, GArray *found) {
    const coe_run *source = self->cohort->runs[run];
    run_anchors *own = &self->runs[run];
    double parts = source->kind == COE_TRACE ? 100 : 20;
    expectation expected = {compound_at(self, standard)->given,
                            fmax(source->rt_max - source->rt_min, 1) / parts};
    g_array_sort_with_data(found, by_appeal, &expected);
    sighting seen = {.compound = standard, .first_candidate = own->candidates->len};
    for (guint i = 0; i < found->len && seen.candidate_count < most_candidates; i++) {
        candidate next = g_array_index(found, candidate, i);
        if (!(fabs(next.rt - expected.target) > self->settings.max_shift)) {
            seen.rt = seen.candidate_count++ == 0 ? next.rt : seen.rt;
            g_array_append_val(own->candidates, next);
        }
    }
    if (seen.candidate_count > 0) {
        g_array_append_val(own->sightings, seen);
    }
}

static coe_status search_run(coe_call *call, void *context, size_t run) {
    (void)call;
    const study *self = context;
    const coe_run *source = self->cohort->runs[run];
    g_autoptr(GArray) apexes = source->kind == COE_TRACE ? find_apexes(source) : NULL;
    g_auto(mass_index) index = apexes ? (mass_index){0} : index_masses(source);
    for (uint32_t standard = 0; standard < self->compounds->len; standard++) {
        const compound *wanted = compound_at(self, standard);
        if (apexes == NULL) {
            g_autoptr(GArray) found = find_ions(&index, wanted, self->settings.mz_tolerance);
            sight(self, run, standard, found);
        } else if (!isnan(wanted->given)) {
            sight(self, run, standard, apexes);
        }
    }
    return COE_OK;
}

coe_status anchors_search(coe_call *call, study *self) {
    bool has_peaks = false;
    bool has_masses = false;
    bool has_targets = false;
    for (guint i = 0; i < self->compounds->len; i++) {
        has_masses |= compound_at(self, i)->ion.mz > 0;
        has_targets |= !isnan(compound_at(self, i)->given);
    }
    for (size_t run = 0; run < self->cohort->count; run++) {
        bool peaks = self->cohort->runs[run]->kind == COE_PEAKS;
        has_peaks |= peaks;
        if (peaks ? !has_masses : !has_targets) {
            return coe_fail(call, "%s: the standards need a column `%s` to be found in %s",
                            self->settings.table, peaks ? "mz" : "rt",
                            self->cohort->runs[run]->name);
        }
    }
    COE_TRY(coe_check_memory(call,
                             (double)self->cohort->count * self->compounds->len *
                                 (sizeof(sighting) + 8 * sizeof(candidate)),
                             "list fewer standards"));
    if (has_peaks && isnan(self->settings.mz_tolerance.value)) {
        self->settings.mz_tolerance = estimate_tolerance(self);
        coe_estimated_tolerance(call, "mz-tolerance", self->settings.mz_tolerance);
    }
    return coe_parallel_for(call, self->cohort->count, search_run, self);
}
