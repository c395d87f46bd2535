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
    bool crowded; /* its own scan has a neighbour that unit resolution would not part from it */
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
static void sample_scan(mz_steps *steps, int rank, const coe_scan *const scans[3], float least) {
    const coe_scan *scan = scans[1];
    GArray *sample = steps->samples[rank];
    size_t stride = scan->count / (sample->len < MOST_STEPS ? EARLY_TRIES : LATE_TRIES) + 1;
    for (size_t i = steps->tried[rank] % stride; i < scan->count; i += stride) {
        while (i < scan->count && scan->intensity[i] < least) {
            i++;
        }
        if (i == scan->count || scan->mz[i] < 1) {
            continue;
        }
        steps->tried[rank]++;
        double mz = scan->mz[i];
        double before = step_to(scans[0], mz, scan->intensity[i]);
        if (!isnan(before) && !isnan(step_to(scans[2], mz, scan->intensity[i]))) {
            bool crowded = i + 1 < scan->count && scan->mz[i + 1] - mz < tolerance_tuning.unit;
            offer(sample, &steps->seen[rank], (mz_step){(float)mz, (float)before, crowded});
        }
    }
}

void sample_mz_steps(mz_steps *steps, const coe_scan *const scans[3], double floor) {
    for (int i = 0; i < STEP_CLASSES; i++) {
        sample_scan(steps, i, scans, (float)MIN(tolerance_tuning.classes[i] * floor, G_MAXFLOAT));
        if (steps->seen[i] >= tolerance_tuning.fewest) {
            break;
        }
    }
}

/* That of the strongest class that has enough steps, or else of one that has any; NULL if there is
 * none. Among weak centroids, more must recur than dense noise would by chance. */
static const GArray *best_sample(const mz_steps *steps) {
    const GArray *scant = NULL;
    for (int i = 0; i < STEP_CLASSES; i++) {
        if (steps->seen[i] > (i > 0 ? tolerance_tuning.chance_share * steps->tried[i] : 0)) {
            if (steps->seen[i] >= tolerance_tuning.fewest) {
                return steps->samples[i];
            }
            scant = scant != NULL ? scant : steps->samples[i];
        }
    }
    return scant;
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
    for (size_t i = 0; i < sample->len; i++) {
        float mz = g_array_index(sample, mz_step, i).mz;
        bool repeated = i > 0 && mz == g_array_index(sample, mz_step, i - 1).mz;
        if (!repeated && fabs(remainder(mz, 0.05)) >= 2e-4) {
            return false;
        }
    }
    return sample->len > 0;
}

static bool is_resolved(const GArray *sample) {
    double crowded = 0;
    for (size_t i = 0; i < sample->len; i++) {
        crowded += g_array_index(sample, mz_step, i).crowded;
    }
    return crowded > tolerance_tuning.crowded_share * sample->len;
}

coe_tolerance estimate_tolerance(const mz_steps *steps) {
    const GArray *sample = best_sample(steps);
    if (sample == NULL) {
        return (coe_tolerance){tolerance_tuning.provisional, true};
    }
    double step = upper_decile(sample, false);
    double ppm = upper_decile(sample, true);
    coe_tolerance found = {MAX(tolerance_tuning.deciles * ppm, tolerance_tuning.narrowest), true};
    if ((step >= tolerance_tuning.unit_step && ppm >= tolerance_tuning.resolved_ppm) ||
        ppm >= tolerance_tuning.unit_ppm || (step == 0 && are_nominal(sample))) {
        double least = step > 0 && is_resolved(sample) ? 0 : tolerance_tuning.unit;
        found = (coe_tolerance){
            CLAMP(tolerance_tuning.deciles * step, least, tolerance_tuning.widest), false};
    }
    found.value = coe_round_significant(found.value, 2);
    return found;
}

double typical_mz(const mz_steps *steps) {
    const GArray *sample = best_sample(steps);
    if (sample == NULL || sample->len < tolerance_tuning.fewest) {
        return NAN;
    }
    double sum = 0;
    for (size_t i = 0; i < sample->len; i++) {
        sum += g_array_index(sample, mz_step, i).mz;
    }
    return sum / sample->len;
}
