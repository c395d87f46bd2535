/* Charges, from patterns of co-eluting peaks 1/z apart. A wrong charge forbids a right link while
 * an unknown one forbids nothing, so any doubt leaves the charge unknown. */
#include "stages.h"

#include <coelute/kit/peaks.h>

enum { LONGEST_PATTERN = 24 };

typedef struct peak_table {
    candidate *peaks; /* of one polarity */
    const double *mz;
    size_t count;
    const sighting *sightings;
    const uint32_t *by_mz;    /* their order, */
    const double *sighted_mz; /* and their masses in it */
    size_t sighting_count;
} peak_table;

typedef struct isotope_pattern {
    int charge;
    size_t count;
    size_t members[LONGEST_PATTERN];
} isotope_pattern;

static bool elute_together(const coe_peak *a, const coe_peak *b) {
    return fabs(a->rt - b->rt) < isotope_tuning.same_apex * MAX(a->width, b->width) &&
           MAX(a->width, b->width) < isotope_tuning.width_ratio * MIN(a->width, b->width);
}

/* The first peak from `from` on that is not below `mz`, which is seldom far. */
static size_t first_from(const peak_table *table, size_t from, double mz) {
    size_t span = 8;
    while (from + span < table->count && table->mz[from + span] < mz) {
        span *= 4;
    }
    return from + coe_lower_bound(table->mz + from, MIN(span, table->count - from), mz);
}

/* The peak after `from` in a pattern where that is isotope number `isotope`; SIZE_MAX if none. */
static size_t next_isotope(const peak_table *table, size_t from, int charge, size_t isotope) {
    const coe_peak *light = &table->peaks[from].peak;
    double target = light->mz + isotope_tuning.carbon_step / charge;
    double reach = isotope_tuning.reach * table->peaks[from].mz_tolerance;
    /* Poisson's law. Sulphur and halogens raise later isotopes far above it. */
    double expected =
        light->mz * charge / isotope_tuning.mass_per_heavy_atom / (double)(isotope + 1);
    double most =
        isotope == 0 ? isotope_tuning.most * expected : MAX(isotope_tuning.most * expected, 1);
    size_t best = SIZE_MAX;
    size_t at = first_from(table, from, target - reach - isotope_tuning.step_shortfall / charge);
    for (; at < table->count && table->mz[at] < target + reach; at++) {
        const coe_peak *heavy = &table->peaks[at].peak;
        double ratio = heavy->height / light->height;
        if (at > from && heavy->charge == 0 && ratio > isotope_tuning.least * expected &&
            ratio < most && elute_together(light, heavy) &&
            (best == SIZE_MAX || heavy->height > table->peaks[best].peak.height)) {
            best = at;
        }
    }
    return best;
}

static isotope_pattern follow(const peak_table *table, size_t first, int charge) {
    isotope_pattern pattern = {.charge = charge};
    for (size_t at = first; at != SIZE_MAX && pattern.count < LONGEST_PATTERN; pattern.count++) {
        pattern.members[pattern.count] = at;
        at = next_isotope(table, at, charge, pattern.count);
    }
    return pattern;
}

/* Whether an ion at `mz` has at least `height` during a peak. */
static bool is_sighted(const peak_table *table, double mz, const candidate *during, double height) {
    size_t at =
        coe_lower_bound(table->sighted_mz, table->sighting_count, mz - during->mz_tolerance);
    for (; at < table->sighting_count && table->sighted_mz[at] < mz + during->mz_tolerance; at++) {
        const sighting *seen = &table->sightings[table->by_mz[at]];
        if (seen->polarity == during->peak.polarity && seen->start <= during->peak.rt &&
            seen->end >= during->peak.rt && seen->height >= height) {
            return true;
        }
    }
    return false;
}

/* Every second or third isotope of an ion mimics a lower charge, if those between were not
 * picked. Their traces still show them. */
static bool hides_higher_charge(const peak_table *table, const isotope_pattern *pattern) {
    const coe_peak *light = &table->peaks[pattern->members[0]].peak;
    const coe_peak *heavy = &table->peaks[pattern->members[1]].peak;
    for (int parts = 2; parts <= 3; parts++) {
        if (is_sighted(table, light->mz + (heavy->mz - light->mz) / parts,
                       &table->peaks[pattern->members[0]],
                       isotope_tuning.hidden * MIN(light->height, heavy->height))) {
            return true;
        }
    }
    return false;
}

/* The one pattern that starts at `first`, or a pattern of only that peak. */
static isotope_pattern best_pattern(const peak_table *table, size_t first, int max_charge) {
    const isotope_pattern lone = {.count = 1, .members = {first}};
    isotope_pattern best = lone;
    bool tied = false;
    for (int charge = max_charge; charge > 0; charge--) {
        isotope_pattern pattern = follow(table, first, charge);
        /* Highly charged ions are heavy and show several isotopes; a mere pair is chance. */
        size_t fewest = MAX(charge > 3 ? 3 : 2, best.count);
        if (pattern.count >= fewest && !hides_higher_charge(table, &pattern)) {
            tied = pattern.count == best.count;
            best = pattern;
        }
    }
    return tied ? lone : best;
}

static void charge_peaks(const peak_table *table, int max_charge, bool *heavier) {
    for (size_t i = 0; i < table->count; i++) {
        const candidate *first = &table->peaks[i];
        if (first->peak.charge == 0 && first->mz_tolerance < isotope_tuning.widest_tolerance &&
            !coe_is_transition(&first->series->source->declared)) {
            isotope_pattern found = best_pattern(table, i, max_charge);
            for (size_t k = 0; k < found.count; k++) {
                table->peaks[found.members[k]].peak.charge = (int16_t)found.charge;
                heavier[found.members[k]] = k > 0;
            }
        }
    }
}

void assign_charges(const settings *chosen, GArray *sightings, GArray *peaks) {
    const sighting *seen = (const sighting *)(void *)sightings->data;
    g_autofree uint32_t *by_mz = g_new(uint32_t, sightings->len);
    if (sightings->len > 0) {
        coe_sort_order(&seen->mz, sizeof *seen, sightings->len, by_mz);
    }
    candidate *all = (candidate *)(void *)peaks->data;
    g_autofree double *mz = g_new(double, peaks->len);
    g_autofree double *sighted_mz = g_new(double, sightings->len);
    g_autofree bool *heavier = g_new0(bool, peaks->len);
    for (guint i = 0; i < sightings->len; i++) {
        sighted_mz[i] = seen[by_mz[i]].mz;
    }
    for (guint first = 0, end = 0; first < peaks->len; first = end) {
        for (; end < peaks->len && all[end].peak.polarity == all[first].peak.polarity; end++) {
            mz[end] = all[end].peak.mz;
        }
        peak_table table = {all + first, mz + first, end - first,   seen,
                            by_mz,       sighted_mz, sightings->len};
        charge_peaks(&table, (int)chosen->max_charge, heavier + first);
    }
    guint kept = 0;
    for (guint i = 0; i < peaks->len; i++) {
        if (!(chosen->monoisotopic && heavier[i])) {
            all[kept++] = all[i];
        }
    }
    g_array_set_size(peaks, kept);
}
