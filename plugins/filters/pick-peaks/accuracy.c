/* Mass accuracy, from how closely centroids recur in the next scan. Noise finds neighbours there
 * too, so decoys at shifted masses say how many of the close pairs are chance. */
#include "stages.h"

#include <coelute/kit/number.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/random.h>

enum { SAMPLE_SIZE = 10000, BINS_PER_OCTAVE = 4, BINS = 24 * BINS_PER_OCTAVE };
static const double finest_da = 1e-6;
static const double finest_ppm = 0.01;
/* Scatter above this, in Da, comes from quadrupoles and traps, where it is not relative to m/z. */
static const double unit_resolution_scatter = 0.03;
static const double widest_tolerance = 0.45; /* Da: nominal masses stay apart */
static const double narrowest_tolerance = 5; /* ppm */

size_t nearest_centroid(const coe_scan *scan, double mz) {
    size_t above = coe_lower_bound(scan->mz, scan->count, mz);
    if (above == scan->count || (above > 0 && mz - scan->mz[above - 1] < scan->mz[above] - mz)) {
        return above - 1;
    }
    return above;
}

static double distance_to(const coe_scan *scan, double mz) {
    return fabs(scan->mz[nearest_centroid(scan, mz)] - mz);
}

/* Counts of distances, on a logarithmic scale. */
typedef struct histogram {
    double finest;
    int real[BINS], decoy[BINS];
} histogram;

static void tally(int *bins, double ratio) {
    double bin = BINS_PER_OCTAVE * log2(ratio);
    if (bin < BINS) {
        bins[bin > 0 ? (int)bin : 0]++;
    }
}

/* The distance within which nine tenths of the pairs beyond chance lie; 0 without any. */
static double upper_decile(const histogram *counts) {
    int excess[BINS];
    int real = 0;
    int decoy = 0;
    int most = 0;
    for (int bin = 0; bin < BINS; bin++) {
        real += counts->real[bin];
        decoy += counts->decoy[bin];
        excess[bin] = real - decoy;
        /* Far out, the counts' own scatter would pass for an excess. */
        if (excess[bin] > 5 * sqrt(real + decoy)) {
            most = MAX(most, excess[bin]);
        }
    }
    for (int bin = 0; most > 0 && bin < BINS; bin++) {
        if (excess[bin] >= 0.9 * most) {
            return counts->finest * exp2((bin + 0.5) / BINS_PER_OCTAVE);
        }
    }
    return 0;
}

coe_tolerance estimate_tolerance(const scan_series *series) {
    histogram absolute = {.finest = finest_da};
    histogram relative = {.finest = finest_ppm};
    coe_random random = {1};
    size_t stride = series->centroid_count / SAMPLE_SIZE + 1;
    for (size_t s = 0, i = 0; s + 1 < series->count; i -= series->scans[s++].count) {
        const coe_scan *scan = &series->scans[s];
        for (; i < scan->count; i += stride) {
            double mz = scan->mz[i];
            double real = distance_to(scan + 1, mz);
            /* Equal masses were rounded, and it is the steps between them that matter. */
            if (real > 0 && mz > 0) {
                double other = scan->mz[coe_random_index(&random, scan->count)];
                double decoy = distance_to(scan + 1, other + coe_random_uniform(&random, -3, 3));
                tally(absolute.real, real / finest_da);
                tally(absolute.decoy, decoy / finest_da);
                tally(relative.real, real / mz * 1e6 / finest_ppm);
                tally(relative.decoy, decoy / mz * 1e6 / finest_ppm);
            }
        }
    }
    /* The decile of a difference is 2.3 standard deviations of one reading. */
    double scatter = upper_decile(&absolute);
    coe_tolerance tolerance = {fmin(3 * scatter, widest_tolerance), false};
    if (scatter < unit_resolution_scatter) {
        tolerance = (coe_tolerance){fmax(2.5 * upper_decile(&relative), narrowest_tolerance), true};
    }
    tolerance.value = coe_round_significant(tolerance.value, 2);
    return tolerance;
}
