/* The m/z tolerance, from centroids that recur beyond doubt in the scans before and after theirs.
 * Noise seldom does, and the weakest centroids, which scatter most, are not asked. */
#include "stages.h"

#include <coelute/kit/number.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/random.h>
#include <coelute/kit/stats.h>

enum { MOST_STEPS = 4096, EARLY_TRIES = 64, LATE_TRIES = 8 };

typedef struct mz_step {
    float mz, length;
} mz_step;

mz_steps mz_steps_make(void) {
    mz_steps steps = {0};
    for (int i = 0; i < STEP_CLASSES; i++) {
        steps.samples[i] = g_array_new(FALSE, FALSE, sizeof(mz_step));
    }
    return steps;
}

void mz_steps_clear(mz_steps *steps) {
    for (int i = 0; i < STEP_CLASSES; i++) {
        g_array_unref(steps->samples[i]);
    }
}

/* The distance to the centroid of `scan` that is clearly the same ion; NaN if there is none. */
static double step_to(const coe_scan *scan, double mz, double intensity) {
    size_t above = coe_lower_bound(scan->mz, scan->count, mz);
    double up = above < scan->count ? scan->mz[above] - mz : INFINITY;
    double down = above > 0 ? mz - scan->mz[above - 1] : INFINITY;
    double nearest = MIN(up, down);
    if (!(nearest < tolerance_tuning.widest) ||
        MAX(up, down) < tolerance_tuning.isolation * nearest) {
        return NAN;
    }
    double other = scan->intensity[up <= down ? above : above - 1];
    return MAX(other, intensity) < tolerance_tuning.likeness * MIN(other, intensity) ? nearest
                                                                                     : NAN;
}

/* Reservoir sampling: every step so far is equally likely to be in the sample. */
static void offer(GArray *sample, uint32_t *seen, mz_step step) {
    coe_random random = {++*seen};
    size_t place = coe_random_index(&random, *seen);
    if (sample->len < MOST_STEPS) {
        g_array_append_val(sample, step);
    } else if (place < MOST_STEPS) {
        g_array_index(sample, mz_step, place) = step;
    }
}

/* Tries centroids of at least `least`, spread over the scan. */
static void sample_scan(GArray *sample, uint32_t *seen, const coe_scan *const scans[3],
                        float least) {
    const coe_scan *scan = scans[1];
    size_t stride = scan->count / (sample->len < MOST_STEPS ? EARLY_TRIES : LATE_TRIES) + 1;
    for (size_t i = *seen % stride; i < scan->count; i += stride) {
        while (i + 1 < scan->count && scan->intensity[i] < least) {
            i++;
        }
        double mz = scan->mz[i];
        double before = step_to(scans[0], mz, scan->intensity[i]);
        if (scan->intensity[i] >= least && mz >= 1 && !isnan(before) &&
            !isnan(step_to(scans[2], mz, scan->intensity[i]))) {
            offer(sample, seen, (mz_step){(float)mz, (float)before});
        }
    }
}

void sample_mz_steps(mz_steps *steps, const coe_scan *const scans[3], double floor) {
    for (int i = 0; i < STEP_CLASSES; i++) {
        float least = (float)MIN(tolerance_tuning.classes[i] * floor, G_MAXFLOAT);
        sample_scan(steps->samples[i], &steps->seen[i], scans, least);
        if (steps->seen[i] >= tolerance_tuning.fewest) {
            break;
        }
    }
}

/* That of the strongest class that has enough. */
static const GArray *best_sample(const mz_steps *steps) {
    int i = 0;
    while (i + 1 < STEP_CLASSES && steps->seen[i] < tolerance_tuning.fewest) {
        i++;
    }
    return steps->samples[i];
}

/* The upper decile of the steps that are not chance, in Da or in ppm. Where masses were rounded
 * most steps are 0, and it is at least the usual one of the others. */
static double upper_decile(const GArray *sample, bool ppm) {
    g_autofree double *lengths = g_new(double, sample->len + 1);
    size_t count = 0;
    for (size_t i = 0; i < sample->len; i++) {
        mz_step step = g_array_index(sample, mz_step, i);
        lengths[count] = ppm ? 1e6 * step.length / step.mz : step.length;
        count += step.length > 0;
    }
    size_t zeros = sample->len - count;
    if (count <= zeros / 20) {
        return 0;
    }
    double median = coe_median(lengths, count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        lengths[kept] = lengths[i];
        kept += lengths[i] <= tolerance_tuning.outlier * median;
    }
    return coe_quantile(lengths, kept, MAX(0.9 - 0.1 * (double)zeros / (double)kept, 0.5));
}

/* Whether masses have one decimal at most, as those of selected ions and of many GC-MS files. */
static bool are_nominal(const GArray *sample) {
    size_t round_ones = 0;
    for (size_t i = 0; i < sample->len; i++) {
        round_ones += fabs(remainder(g_array_index(sample, mz_step, i).mz, 0.05)) < 2e-4;
    }
    return round_ones == sample->len && round_ones > 0;
}

coe_tolerance estimate_tolerance(const mz_steps *steps) {
    const GArray *sample = best_sample(steps);
    double step = upper_decile(sample, false);
    coe_tolerance found = {tolerance_tuning.deciles * step, false};
    if (step >= tolerance_tuning.unit_step || (step == 0 && are_nominal(sample))) {
        found.value = CLAMP(found.value, tolerance_tuning.unit, tolerance_tuning.widest);
    } else {
        double ppm = tolerance_tuning.deciles * upper_decile(sample, true);
        found = (coe_tolerance){MAX(ppm, tolerance_tuning.narrowest), true};
    }
    found.value = coe_round_significant(found.value, 2);
    return found;
}

double typical_mz(const mz_steps *steps) {
    const GArray *sample = best_sample(steps);
    double sum = 0;
    for (size_t i = 0; i < sample->len; i++) {
        sum += g_array_index(sample, mz_step, i).mz;
    }
    return sample->len >= tolerance_tuning.fewest ? sum / sample->len : NAN;
}
