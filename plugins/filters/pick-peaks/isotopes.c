/* Charges, from series of co-eluting peaks 1/z apart. A wrong charge forbids a right link while
 * an unknown one forbids nothing, so any doubt leaves the charge unknown. */
#include "stages.h"

#include <coelute/kit/peaks.h>

#include <math.h>

enum { LONGEST_SERIES = 24 };
static const double carbon_step = 1.003355;
/* Heavy nitrogen, sulphur and oxygen make a step up to this much shorter. Da. */
static const double step_shortfall = 0.005;
/* With a wider tolerance, in Da, the isotopes of multiply charged ions are not resolved. */
static const double widest_tolerance = 0.1;
/* An organic ion has about one heavy atom in so many Da. */
static const double mass_per_heavy_atom = 1700;

typedef struct peak_table {
    const scan_series *series;
    coe_tolerance tolerance;
    coe_peak *peaks;
    const double *mz, *scan_times;
    size_t count;
} peak_table;

typedef struct isotope_series {
    int charge;
    size_t count;
    size_t members[LONGEST_SERIES];
} isotope_series;

static bool elute_together(const coe_peak *a, const coe_peak *b) {
    return fabs(a->rt - b->rt) < 0.3 * MAX(a->width, b->width) &&
           MAX(a->width, b->width) < 2.5 * MIN(a->width, b->width);
}

/* The peak after `from` in a series where that is isotope number `isotope`; SIZE_MAX if none. */
static size_t next_isotope(const peak_table *table, size_t from, int charge, size_t isotope) {
    const coe_peak *light = &table->peaks[from];
    double target = light->mz + carbon_step / charge;
    /* A peak's m/z is a mean of many scans, and better than the tolerance of one. */
    double reach = 0.6 * coe_tolerance_at(table->tolerance, target);
    /* Poisson's law. Sulphur and halogens raise later isotopes far above it. */
    double expected = light->mz * charge / mass_per_heavy_atom / (double)(isotope + 1);
    double most = isotope == 0 ? 2.5 * expected : MAX(2.5 * expected, 1);
    size_t best = SIZE_MAX;
    size_t at = coe_lower_bound(table->mz, table->count, target - reach - step_shortfall / charge);
    for (; at < table->count && table->mz[at] < target + reach; at++) {
        const coe_peak *heavy = &table->peaks[at];
        double ratio = heavy->height / light->height;
        if (at > from && heavy->charge == 0 && ratio > 0.3 * expected && ratio < most &&
            elute_together(light, heavy) &&
            (best == SIZE_MAX || heavy->height > table->peaks[best].height)) {
            best = at;
        }
    }
    return best;
}

static isotope_series follow(const peak_table *table, size_t first, int charge) {
    isotope_series series = {.charge = charge};
    for (size_t at = first; at != SIZE_MAX && series.count < LONGEST_SERIES; series.count++) {
        series.members[series.count] = at;
        at = next_isotope(table, at, charge, series.count);
    }
    return series;
}

/* Whether the scans round `rt` show an ion at `mz` with at least `height`. */
static bool is_recorded(const peak_table *table, double mz, double rt, double height) {
    const scan_series *series = table->series;
    size_t after = coe_lower_bound(table->scan_times, series->count, rt);
    for (size_t s = after - MIN(after, 1); s <= after && s < series->count; s++) {
        const coe_scan *scan = &series->scans[s];
        size_t at = nearest_centroid(scan, mz);
        if (fabs(scan->mz[at] - mz) < coe_tolerance_at(table->tolerance, mz) &&
            scan->intensity[at] >= height) {
            return true;
        }
    }
    return false;
}

/* Every second or third isotope of an ion mimics a lower charge, if those between were not
 * picked. The spectra still show them. */
static bool hides_higher_charge(const peak_table *table, const isotope_series *series) {
    const coe_peak *light = &table->peaks[series->members[0]];
    const coe_peak *heavy = &table->peaks[series->members[1]];
    for (int parts = 2; parts <= 3; parts++) {
        if (is_recorded(table, light->mz + (heavy->mz - light->mz) / parts, light->rt,
                        0.5 * MIN(light->height, heavy->height))) {
            return true;
        }
    }
    return false;
}

/* The one series that starts at `first`, or a series of only that peak. */
static isotope_series best_series(const peak_table *table, size_t first, int max_charge) {
    const isotope_series lone = {.count = 1, .members = {first}};
    isotope_series best = lone;
    bool tied = false;
    for (int charge = max_charge; charge > 0; charge--) {
        isotope_series series = follow(table, first, charge);
        /* Highly charged ions are heavy and show several isotopes; a mere pair is chance. */
        size_t fewest = MAX(charge > 3 ? 3 : 2, best.count);
        if (series.count >= fewest && !hides_higher_charge(table, &series)) {
            tied = series.count == best.count;
            best = series;
        }
    }
    return tied ? lone : best;
}

void assign_charges(const scan_series *series, coe_tolerance tolerance, int max_charge,
                    bool drop_heavier, GArray *peaks) {
    g_autofree double *mz = g_new(double, peaks->len);
    g_autofree double *scan_times = g_new(double, series->count);
    g_autofree bool *heavier = g_new0(bool, peaks->len);
    peak_table table = {series, tolerance,  (coe_peak *)(void *)peaks->data,
                        mz,     scan_times, peaks->len};
    for (size_t i = 0; i < table.count; i++) {
        mz[i] = table.peaks[i].mz;
    }
    for (size_t i = 0; i < series->count; i++) {
        scan_times[i] = series->scans[i].rt;
    }
    for (size_t i = 0; i < table.count; i++) {
        if (table.peaks[i].charge == 0 && coe_tolerance_at(tolerance, mz[i]) < widest_tolerance) {
            isotope_series found = best_series(&table, i, max_charge);
            for (size_t k = 0; k < found.count; k++) {
                table.peaks[found.members[k]].charge = (int16_t)found.charge;
                heavier[found.members[k]] = k > 0;
            }
        }
    }
    guint kept = 0;
    for (size_t i = 0; i < table.count; i++) {
        if (!(drop_heavier && heavier[i])) {
            table.peaks[kept++] = table.peaks[i];
        }
    }
    g_array_set_size(peaks, kept);
}
