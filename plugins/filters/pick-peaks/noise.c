/* The two kinds of noise: the floor of the spectra, and the flicker of each ion's intensity. */
#include "stages.h"

#include <coelute/kit/stats.h>

#include <string.h>

enum { FLOOR_PER_SCAN = 64, READINGS_PER_TRACE = 12, OWN_READINGS = 24 };
enum { LOWEST_OCTAVE = -20, BINS_PER_OCTAVE = 4, FINEST_OCTAVE = -9 };
/* The lower quartile of a normal variable's size, in standard deviations. */
static const double quartile_size = 0.3186;

bool sample_floor(floor_sample *sample, const coe_scan *scan) {
    size_t stride = scan->count / FLOOR_PER_SCAN + 1;
    for (size_t i = sample->count % stride; i < scan->count; i += stride) {
        sample->values[sample->count++] = scan->intensity[i];
    }
    return sample->count >= FLOOR_SAMPLES;
}

double take_floor(floor_sample *sample) {
    double floor = coe_quantile(sample->values, sample->count, noise_tuning.floor_share);
    sample->count = 0;
    return floor;
}

/* ilogbf, without a call. */
static int octave_of(float intensity) {
    uint32_t bits = 0;
    memcpy(&bits, &intensity, sizeof bits);
    int octave = (int)(bits >> 23 & 0xff) - 127 - LOWEST_OCTAVE;
    return CLAMP(octave, 0, FLICKER_OCTAVES - 1);
}

/* The third divided difference of four log intensities, scaled to the noise of one. It is 0 on
 * any Gaussian peak, so what remains is noise. NaN unless the scans follow each other. */
static double roughness(const mass_trace *trace, const trace_point *four) {
    if (four[3].scan != four[0].scan + 3) {
        return NAN;
    }
    const double *t = scan_times(trace->series) + four[0].scan;
    double sum = 0;
    double norm = 0;
    for (int i = 0; i < 4; i++) {
        double weight =
            1 / ((t[i] - t[(i + 1) % 4]) * (t[i] - t[(i + 2) % 4]) * (t[i] - t[(i + 3) % 4]));
        sum += weight * logf(four[i].intensity);
        norm += weight * weight;
    }
    return fabs(sum) / sqrt(norm);
}

static float middle_intensity(const trace_point *four) {
    return four[1].intensity / 2 + four[2].intensity / 2;
}

void sample_flicker(flicker_table *table, const mass_trace *trace) {
    uint32_t stride = 2 + trace->count / (trace->series->traced_points < stream_tuning.batch_points
                                              ? UINT32_MAX
                                              : READINGS_PER_TRACE);
    for (uint32_t i = 0; i + 3 < trace->count; i += stride) {
        double value = roughness(trace, trace->points + i);
        if (isfinite(value)) {
            float bin = BINS_PER_OCTAVE * (log2f((float)value + 1e-9F) - FINEST_OCTAVE);
            table->readings[octave_of(middle_intensity(trace->points + i))]
                           [(int)CLAMP(bin, 0, FLICKER_BINS - 1)]++;
        }
    }
}

/* From the lower quartile: where peaks have few scans, their shape makes many readings large. NaN
 * if there are too few. */
static double scatter_of(const uint32_t *readings) {
    double count = 0;
    for (int bin = 0; bin < FLICKER_BINS; bin++) {
        count += readings[bin];
    }
    if (count < noise_tuning.fewest_flicker) {
        return NAN;
    }
    double left = count / 4;
    int bin = 0;
    while (readings[bin] < left) {
        left -= readings[bin++];
    }
    return exp2((bin + left / readings[bin]) / BINS_PER_OCTAVE + FINEST_OCTAVE) / quartile_size;
}

void settle_flicker(flicker_table *table) {
    double relative = NAN;
    int first = -1;
    for (int octave = 0; octave < FLICKER_OCTAVES; octave++) {
        double found = scatter_of(table->readings[octave]);
        first = first < 0 && !isnan(found) ? octave : first;
        relative = isnan(found) ? relative : found;
        table->relative[octave] = isnan(relative) ? 0 : (float)relative;
    }
    for (int octave = 0; octave < first; octave++) {
        table->relative[octave] = table->relative[first];
    }
}

double flicker_at(const flicker_table *table, double intensity) {
    return intensity * table->relative[octave_of((float)intensity)];
}

double raggedness(const flicker_table *table, const mass_trace *trace) {
    double ratios[OWN_READINGS];
    size_t count = 0;
    for (uint32_t i = 0; i + 3 < trace->count; i += 1 + trace->count / OWN_READINGS) {
        const trace_point *four = trace->points + i;
        ratios[count] = roughness(trace, four) / table->relative[octave_of(middle_intensity(four))];
        count += isfinite(ratios[count]) != 0;
    }
    if (count == 0) {
        return 1;
    }
    const double median_size = 0.6745;
    double own = coe_median(ratios, count) / median_size;
    own = CLAMP(own, 1 / noise_tuning.most_ragged, noise_tuning.most_ragged);
    return pow(own, (double)count / ((double)count + noise_tuning.prior_readings));
}
