/* Tells the user what was estimated, and what was left unexplained. */
#include "stages.h"

#include <coelute/kit/number.h>
#include <coelute/kit/stats.h>

void settle_noise_level(const settings *chosen, scan_series *series) {
    g_autofree double *floors = g_new(double, series->floors->len + 1);
    size_t count = 0;
    for (guint i = 0; i < series->floors->len; i++) {
        floors[count] = floor_at(series, i);
        count += floors[count] > 0;
    }
    series->own_level = count > 0 ? coe_round_significant(coe_median(floors, count), 3) : NAN;
    series->noise_level = isnan(chosen->noise_level) ? series->own_level : chosen->noise_level;
}

/* Every value that was used is reported. If they differ, no single one would reproduce the run,
 * and the host then records their range and leaves the parameter unset. */
void report_estimates(coe_call *call, const settings *chosen, GPtrArray *all_series,
                      const choice *made) {
    for (guint i = 0; i < all_series->len; i++) {
        const scan_series *series = all_series->pdata[i];
        if (series->traced_points == 0 && series->tracker.scans < FEWEST_POINTS) {
            continue;
        }
        /* A transition has one m/z, and so any tolerance gives the same. */
        bool scatters = !coe_is_transition(&series->source->declared);
        for (guint k = 0; scatters && k < series->tolerances->len; k++) {
            coe_estimated_tolerance(call, "mz-tolerance",
                                    g_array_index(series->tolerances, coe_tolerance, k));
        }
        if (isnan(chosen->noise_level)) {
            coe_estimated(call, "noise-level", series->own_level);
        }
    }
    if (isnan(chosen->peak_width)) {
        coe_estimated(call, "peak-width", made->own_width);
    }
}

static const char *unit_of(coe_tolerance tolerance) { return tolerance.ppm ? "ppm" : "Da"; }

static bool warn_of_tolerance(coe_call *call, coe_tolerance set, const scan_series *series) {
    if (isnan(set.value) || isnan(typical_mz(&series->steps)) ||
        coe_is_transition(&series->source->declared)) {
        return false;
    }
    coe_tolerance own = estimate_tolerance(&series->steps);
    double mz = typical_mz(&series->steps);
    double ratio = coe_tolerance_at(set, mz) / coe_tolerance_at(own, mz);
    bool wide = ratio > check_tuning.too_wide || coe_tolerance_at(set, mz) > 1;
    if (wide || ratio < check_tuning.too_tight) {
        coe_warn(call,
                 "mz-tolerance is %g %s, but the scatter of the ions calls for about %g %s, so %s; "
                 "leave it unset, or set it to %g%s%s",
                 set.value, unit_of(set), own.value, unit_of(own),
                 wide ? "different ions are taken for one" : "peaks are lost", own.value,
                 unit_of(own), wide && !set.ppm ? " (a number without a unit is in Da)" : "");
        return true;
    }
    return false;
}

static bool is_much(size_t lost, size_t all) {
    return lost >= check_tuning.fewest_lost && (double)lost > check_tuning.lost_share * (double)all;
}

void warn_of_losses(coe_call *call, const settings *chosen, GPtrArray *all_series,
                    const choice *made) {
    const scan_series *largest = NULL;
    size_t strong = 0;
    size_t strays = 0;
    uint32_t most_scans = 0;
    for (guint i = 0; i < all_series->len; i++) {
        const scan_series *series = all_series->pdata[i];
        if (largest == NULL || series->steps.seen[0] > largest->steps.seen[0]) {
            largest = series;
        }
        strong += series->tracker.strong_centroids;
        strays += series->tracker.strays;
        most_scans = MAX(most_scans, series->tracker.scans);
    }
    if (largest == NULL || warn_of_tolerance(call, chosen->mz_tolerance, largest)) {
        return;
    }
    if (is_much(strays, strong) && most_scans < FEWEST_POINTS) {
        coe_warn(call, "a peak takes %d MS1 scans of one kind, and the run has only %u",
                 FEWEST_POINTS, most_scans);
    } else if (is_much(strays, strong)) {
        coe_warn(
            call,
            "%.0f%% of the strong centroids do not recur in the following scans, and are in no "
            "peak; if the m/z scatter by more than %g %s, raise mz-tolerance, and otherwise "
            "the scans are too far apart for these peaks",
            100.0 * (double)strays / (double)strong, largest->tolerance.value,
            unit_of(largest->tolerance));
    } else if (is_much(made->too_brief, made->clear)) {
        coe_warn(call,
                 "%zu of %zu strong peaks have fewer than %d scans, and are left out; "
                 "the scans are too far apart for them, which no setting mends",
                 made->too_brief, made->clear, FEWEST_POINTS);
    }
    if (is_much(made->odd_width, made->clear)) {
        coe_warn(call,
                 "%zu of %zu strong peaks are left out for being far from a peak-width of %g s; "
                 "the clearest ones are %g s wide, so set it nearer to theirs",
                 made->odd_width, made->clear, made->peak_width, made->own_width);
    }
    if (is_much(made->too_low, made->clear)) {
        coe_warn(call,
                 "%zu of %zu strong peaks are left out for a noise-level of %g; the weakest "
                 "centroids are about %g, so lower it or leave it unset",
                 made->too_low, made->clear, largest->noise_level, largest->own_level);
    }
}
