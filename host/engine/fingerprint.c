#include "engine/fingerprint.h"

#include <coelute/kit/stats.h>

#include <glib.h>
#include <math.h>
#include <string.h>

enum { TIME_BINS = 1024, MOST_POINTS = 1000000 };

typedef struct {
    const coe_run *run;
    double by_time[TIME_BINS];
    double by_mass[FINGERPRINT_MASSES];
} histograms;

static double weight_of(double intensity) { return isnan(intensity) ? 1 : sqrt(MAX(intensity, 0)); }

static double *time_bin(histograms *self, double rt) {
    double span = self->run->rt_max - self->run->rt_min;
    return &self->by_time[span > 0 ? (size_t)((rt - self->run->rt_min) / span * (TIME_BINS - 1))
                                   : 0];
}

static double *mass_bin(histograms *self, double mz) {
    return &self->by_mass[(size_t)(fabs(mz) + 0.3) %
                          FINGERPRINT_MASSES]; /* mass defects are positive */
}

static void add_scans(histograms *self) {
    size_t points = 0;
    for (size_t s = 0; s < self->run->count; s++) {
        points += self->run->scans[s].count;
    }
    size_t stride = 1 + points / MOST_POINTS;
    for (size_t s = 0; s < self->run->count; s++) {
        const coe_scan *scan = &self->run->scans[s];
        double sum = 0;
        for (size_t i = s % stride; scan->level == 1 && i < scan->count; i += stride) {
            double weight = weight_of(scan->intensity[i]) * (double)stride;
            *mass_bin(self, scan->mz[i]) += weight;
            sum += weight;
        }
        *time_bin(self, scan->rt) += sum;
    }
}

static void find_quantiles(const histograms *self, run_fingerprint *fingerprint) {
    double width = (self->run->rt_max - self->run->rt_min) / (TIME_BINS - 1);
    double before = 0;
    for (size_t bin = 0, q = 0; bin < TIME_BINS; before += self->by_time[bin++]) {
        for (; q < FINGERPRINT_QUANTILES; q++) {
            double missing =
                fingerprint->signal * (double)(q + 1) / (FINGERPRINT_QUANTILES + 1) - before;
            if (missing >= self->by_time[bin]) {
                break;
            }
            fingerprint->times[q] =
                self->run->rt_min + width * ((double)bin + missing / self->by_time[bin]);
        }
    }
}

void fingerprint_make(const coe_run *run, run_fingerprint *fingerprint) {
    histograms all = {.run = run};
    if (run->scans != NULL) {
        add_scans(&all);
    }
    for (size_t i = 0; run->peaks != NULL && i < run->count; i++) {
        *time_bin(&all, run->peaks[i].rt) += weight_of(run->peaks[i].intensity);
        *mass_bin(&all, run->peaks[i].mz) += weight_of(run->peaks[i].intensity);
    }
    for (size_t i = 0; run->points != NULL && i < run->count; i++) {
        *time_bin(&all, run->points[i].rt) += weight_of(run->points[i].intensity);
    }
    memset(fingerprint, 0, sizeof *fingerprint);
    fingerprint->kind = run->count > 0 ? run->kind : 0;
    for (size_t bin = 0; bin < TIME_BINS; bin++) {
        fingerprint->signal += all.by_time[bin];
    }
    find_quantiles(&all, fingerprint);
    double mean = run->kind != COE_TRACE ? fingerprint->signal / FINGERPRINT_MASSES : 0;
    double square = 0;
    for (size_t i = 0; i < FINGERPRINT_MASSES; i++) {
        square += (all.by_mass[i] - mean) * (all.by_mass[i] - mean);
    }
    for (size_t i = 0; square > 0 && i < FINGERPRINT_MASSES; i++) {
        fingerprint->masses[i] = (float)((all.by_mass[i] - mean) / sqrt(square));
    }
}

/* Each run's mean correlation, by mass, with the others. */
static double *likenesses(const run_fingerprint *const *fingerprints, size_t count) {
    double sum[FINGERPRINT_MASSES] = {0};
    for (size_t r = 0; r < count; r++) {
        for (size_t i = 0; i < FINGERPRINT_MASSES; i++) {
            sum[i] += fingerprints[r]->masses[i];
        }
    }
    double *likeness = g_new0(double, count);
    for (size_t r = 0; r < count && count > 1; r++) {
        for (size_t i = 0; i < FINGERPRINT_MASSES; i++) {
            double own = fingerprints[r]->masses[i];
            likeness[r] += own * (sum[i] - own) / (double)(count - 1);
        }
    }
    return likeness;
}

/* A blank that was not declared, or a stray sample, can lie in the middle by chance. So runs with
 * under half the typical signal or likeness come last, whatever their times. */
size_t fingerprint_most_central(const run_fingerprint *const *fingerprints, size_t count) {
    g_autofree double *likeness = likenesses(fingerprints, count);
    g_autofree double *values = g_memdup2(likeness, count * sizeof(double));
    double usual_likeness = coe_quantile(values, count, 0.75);
    for (size_t r = 0; r < count; r++) {
        values[r] = fingerprints[r]->signal;
    }
    double usual_signal = coe_quantile(values, count, 0.75);
    double middle[FINGERPRINT_QUANTILES];
    for (size_t q = 0; q < FINGERPRINT_QUANTILES; q++) {
        for (size_t r = 0; r < count; r++) {
            values[r] = fingerprints[r]->times[q];
        }
        middle[q] = coe_median(values, count);
    }
    size_t best = 0;
    int fewest_doubts = 3;
    double least = INFINITY;
    for (size_t r = 0; r < count; r++) {
        int doubts = (fingerprints[r]->signal < usual_signal / 2) +
                     (usual_likeness > 0 && likeness[r] < usual_likeness / 2);
        double distance = 0;
        for (size_t q = 0; q < FINGERPRINT_QUANTILES; q++) {
            distance += fabs(fingerprints[r]->times[q] - middle[q]);
        }
        if (doubts < fewest_doubts || (doubts == fewest_doubts && distance < least - 1e-6)) {
            best = r;
            fewest_doubts = doubts;
            least = distance;
        }
    }
    return best;
}
