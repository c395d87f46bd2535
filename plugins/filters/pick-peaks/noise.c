/* The two kinds of noise: the floor of the spectra, and the flicker of each ion's intensity. */
#include "stages.h"

#include <coelute/kit/random.h>
#include <coelute/kit/stats.h>

enum { LEVEL_SAMPLES = 4096, FLICKER_SAMPLES = 256, FLICKER_TRIES = 40000, FEWEST_SAMPLES = 16 };

double estimate_noise_level(const scan_series *series) {
    g_autofree double *sample = g_new(double, LEVEL_SAMPLES);
    size_t stride = series->centroid_count / LEVEL_SAMPLES + 1;
    size_t count = 0;
    for (size_t s = 0, i = 0; s < series->count; i -= series->scans[s++].count) {
        for (; i < series->scans[s].count; i += stride) {
            sample[count++] = series->scans[s].intensity[i];
        }
    }
    return coe_quantile(sample, count, 0.1);
}

double floor_noise(const scan_series *series, coe_tolerance tolerance, double noise_level) {
    double covered = 0;
    double range = 0;
    for (const coe_scan *scan = series->scans; scan < series->scans + series->count; scan++) {
        covered += 2 * coe_tolerance_at(tolerance, scan->mz[scan->count / 2]) * (double)scan->count;
        range += scan->mz[scan->count - 1] - scan->mz[0];
    }
    /* Where centroids cover much of the m/z axis, noise lines up into short traces by chance. */
    return noise_level * (0.4 + (covered > 0 ? fmin(2 * covered / range, 0.25) : 0));
}

static size_t octave_of(const flicker_table *table, double intensity) {
    return (size_t)CLAMP(ilogb(intensity / table->lowest), 0, FLICKER_OCTAVES - 1);
}

/* The third divided difference of four log intensities, scaled to the noise of one. It is 0 on
 * any Gaussian peak, so what remains is noise. Not finite if times are tied. */
static double roughness(const coe_scan *scans, const trace_point *points) {
    double sum = 0;
    double norm = 0;
    for (int i = 0; i < 4; i++) {
        double product = 1;
        for (int j = 0; j < 4; j++) {
            product *= i == j ? 1 : scans[points[i].scan].rt - scans[points[j].scan].rt;
        }
        sum += logf(points[i].intensity) / product;
        norm += 1 / (product * product);
    }
    return fabs(sum) / sqrt(norm);
}

flicker_table measure_flicker(const trace_set *set, double noise_level) {
    flicker_table table = {.lowest = noise_level};
    g_autofree double *samples = g_new(double, FLICKER_OCTAVES *FLICKER_SAMPLES);
    size_t counts[FLICKER_OCTAVES] = {0};
    coe_random random = {1};
    for (size_t n = 0; n < MIN(FLICKER_TRIES, 32 * set->count); n++) {
        mass_trace trace = set->traces[coe_random_index(&random, set->count)];
        const trace_point *four = trace.points + coe_random_index(&random, trace.count - 3);
        size_t octave = octave_of(&table, ((double)four[1].intensity + four[2].intensity) / 2);
        if (four[3].scan == four[0].scan + 3 && counts[octave] < FLICKER_SAMPLES) {
            double value = roughness(set->series->scans, four);
            samples[octave * FLICKER_SAMPLES + counts[octave]] = value;
            counts[octave] += isfinite(value) != 0;
        }
    }
    double relative = 0; /* an octave with few samples takes the value of the one below */
    for (size_t octave = 0; octave < FLICKER_OCTAVES; octave++) {
        if (counts[octave] >= FEWEST_SAMPLES) {
            relative = 1.4826 * coe_median(samples + octave * FLICKER_SAMPLES, counts[octave]);
        }
        table.relative[octave] = relative;
    }
    return table;
}

double flicker_at(const flicker_table *table, double intensity) {
    return intensity > 0 ? intensity * table->relative[octave_of(table, intensity)] : 0;
}
