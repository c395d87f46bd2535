/* Strong ions that no warp brings together: they move against the compounds around them, as acids
 * and bases do when the pH drifts. Two compounds of one mass would look the same in a pair of runs,
 * so an ion must stand out in most runs, and lie apart in more than one. */
#include "judge.h"

#include <coelute/kit/stats.h>

#include <math.h>
#include <stdlib.h>

enum { TRIED_PEAKS = 40 /* of each run, the strongest */, FEWEST_RUNS = 3 };
static const double least_seen = 2.0 / 3; /* of the panel */
/* Shares of a run's length. What lies further apart is unlikely to be one compound. */
static const double least_apart = 0.03;
static const double most_apart = 0.2;
static const double least_gap = 2.0 / 3; /* between two clusters of times, of their whole range */
/* Peaks this near a stronger one in m/z (Da), and moving with it, are its isotopes. */
static const double isotope_reach = 3.5;

static bool has_peak_within(const panel *ions, const run_peaks *run, const placed_peak *probe,
                            double from, double to) {
    for (const placed_peak *peak = NULL; (peak = next_of_mass(ions->mz, run, probe, peak));) {
        if (peak->aligned_rt > from - ions->near && peak->aligned_rt < to + ions->near) {
            return true;
        }
    }
    return false;
}

/* Whether the ascending `times` fall into two clusters, and some runs have a peak in both: isomers,
 * of which now one and now the other is the stronger. */
static bool are_isomers(const panel *ions, const placed_peak *probe, const double *times,
                        size_t count) {
    size_t split = 1;
    for (size_t i = 2; i < count; i++) {
        split = times[i] - times[i - 1] > times[split] - times[split - 1] ? i : split;
    }
    size_t with_both = 0;
    for (size_t i = 0; i < ions->count; i++) {
        with_both += has_peak_within(ions, ions->members[i], probe, times[0], times[split - 1]) &&
                     has_peak_within(ions, ions->members[i], probe, times[split], times[count - 1]);
    }
    double gap = times[split] - times[split - 1];
    return gap > least_gap * (times[count - 1] - times[0]) && gap > 2 * ions->near && with_both > 1;
}

static bool is_stray(const panel *ions, const run_peaks *own, const placed_peak *probe,
                     stray_ion *stray) {
    double times[PANEL_SIZE];
    size_t seen = 0;
    for (size_t i = 0; i < ions->count; i++) {
        const placed_peak *like = find_like(ions, INFINITY, own, probe, ions->members[i]);
        if (like != NULL) {
            times[seen++] = like->aligned_rt;
        }
    }
    if (seen < FEWEST_RUNS || (double)seen < least_seen * (double)ions->count) {
        return false;
    }
    qsort(times, seen, sizeof *times, coe_compare_doubles);
    *stray = (stray_ion){*probe, own->run, times[0], times[seen - 1]};
    double without_one = fmin(times[seen - 1] - times[1], times[seen - 2] - times[0]);
    double range = stray->last - stray->first;
    double apart = fmax(fmax(10 * ions->error, 1.5 * ions->width), least_apart * ions->span);
    return range > apart && without_one > apart / 2 && without_one < most_apart * ions->span &&
           !are_isomers(ions, probe, times, seen);
}

static int by_falling_intensity(gconstpointer a, gconstpointer b) {
    return coe_compare_doubles(&((const stray_ion *)b)->strongest.peak.intensity,
                               &((const stray_ion *)a)->strongest.peak.intensity);
}

static bool is_named(const GArray *strays, const stray_ion *stray) {
    for (guint i = 0; i < strays->len; i++) {
        const stray_ion *other = &g_array_index(strays, stray_ion, i);
        if (fabs(other->strongest.peak.mz - stray->strongest.peak.mz) < isotope_reach &&
            other->first <= stray->last && stray->first <= other->last) {
            return true;
        }
    }
    return false;
}

GArray *find_strays(const panel *ions) {
    g_autoptr(GArray) found = g_array_new(FALSE, FALSE, sizeof(stray_ion));
    /* In a crowded list, mass alone recognises nothing. */
    for (size_t i = 0; i < ions->count && ions->believed && isinf(ions->reach); i++) {
        const run_peaks *own = ions->members[i];
        g_autoptr(GArray) tried = strongest_of(own, TRIED_PEAKS);
        for (guint k = 0; k < tried->len; k++) {
            const placed_peak *probe = &own->all[g_array_index(tried, uint32_t, k)];
            stray_ion stray;
            if (stands_out(ions, INFINITY, own, probe) && is_stray(ions, own, probe, &stray)) {
                g_array_append_val(found, stray);
            }
        }
    }
    g_array_sort(found, by_falling_intensity);
    GArray *strays = g_array_new(FALSE, FALSE, sizeof(stray_ion));
    for (guint i = 0; i < found->len; i++) {
        const stray_ion *stray = &g_array_index(found, stray_ion, i);
        g_array_append_vals(strays, stray, !is_named(strays, stray));
    }
    return strays;
}
