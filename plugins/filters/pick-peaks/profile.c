/* A trace, resampled and smoothed. After this stage, uneven and tied scans no longer matter. */
#include "stages.h"

#include <math.h>
#include <string.h>

enum { STEPS_PER_WIDTH = 8, KERNEL_REACH = 3, LONGEST_DROPOUT = 2 };
/* Binomial: close to a Gaussian with a standard deviation of 1.22 steps. */
static const double kernel[KERNEL_REACH + 1] = {20 / 64.0, 15 / 64.0, 6 / 64.0, 1 / 64.0};
static const double kernel_variance = 1.5;

/* Spreads the area under a straight line over the cells that it crosses. Positions are in steps,
 * and cell k reaches from k to k + 1. */
static void add_line(elution_profile *profile, double x0, double y0, double x1, double y1) {
    if (!(x1 > x0)) {
        return;
    }
    double slope = (y1 - y0) / (x1 - x0);
    double from = MAX(x0, 0);
    double end = MIN(x1, (double)profile->count);
    for (long cell = (long)from; from < end; cell++) {
        double to = MIN(end, (double)(cell + 1));
        profile->raw[cell] += (to - from) * (y0 + slope * ((from + to) / 2 - x0));
        from = to;
    }
}

static double position(const elution_profile *profile, const coe_scan *scan) {
    return (scan->rt - profile->start) / profile->step + 0.5;
}

/* Whether the ion was probably there between two of its points, though not recorded. */
static bool is_dropout(const picking *job, const trace_point *before, const trace_point *after) {
    return after->scan - before->scan <= 1 + LONGEST_DROPOUT ||
           MIN(before->intensity, after->intensity) > 4 * job->noise_level;
}

/* Where scanning starts or stops, nothing says that the ion was absent, so its intensity is
 * continued, and a peak that is cut off before its apex has no maximum. */
static void add_end(const scan_series *series, elution_profile *profile, const trace_point *point,
                    int direction) {
    const coe_scan *scan = &series->scans[point->scan];
    size_t next = point->scan + (size_t)direction;
    bool cut =
        next >= series->count || fabs(series->scans[next].rt - scan->rt) > series->longest_gap;
    double here = position(profile, scan);
    double there =
        cut ? here + direction * 2 * PROFILE_MARGIN : position(profile, &series->scans[next]);
    double outside = cut ? point->intensity : 0;
    if (direction < 0) {
        add_line(profile, there, outside, here, point->intensity);
    } else {
        add_line(profile, here, point->intensity, there, outside);
    }
}

static void resample(const picking *job, mass_trace trace, elution_profile *profile) {
    const scan_series *series = job->set->series;
    const trace_point *last = trace.points + trace.count - 1;
    memset(profile->raw, 0, profile->count * sizeof *profile->raw);
    add_end(series, profile, trace.points, -1);
    double here = position(profile, &series->scans[trace.points->scan]);
    for (const trace_point *point = trace.points; point < last; point++) {
        double next = position(profile, &series->scans[point[1].scan]);
        if (is_dropout(job, point, point + 1)) {
            add_line(profile, here, point->intensity, next, point[1].intensity);
        } else {
            add_end(series, profile, point, 1);
            add_end(series, profile, point + 1, -1);
        }
        here = next;
    }
    add_end(series, profile, last, 1);
}

static void smooth(elution_profile *profile) {
    const double *raw = profile->raw;
    size_t last = profile->count - 1;
    for (size_t i = 0; i <= last; i++) {
        double sum = kernel[0] * raw[i];
        for (size_t k = 1; k <= KERNEL_REACH; k++) {
            sum += kernel[k] * (raw[i - MIN(i, k)] + raw[MIN(i + k, last)]);
        }
        profile->smooth[i] = sum;
    }
}

void make_profile(const picking *job, mass_trace trace, elution_profile *profile) {
    const scan_series *series = job->set->series;
    /* The two other bounds keep the grid in proportion to the number of scans. */
    profile->step = fmax(job->peak_width / STEPS_PER_WIDTH,
                         fmax(series->spacing / 3, series->longest_gap / 200));
    /* Beside the kernel, the cells and the lines between scans blur a peak. */
    double spacing = series->spacing / profile->step;
    profile->blur = 2.355 * sqrt(kernel_variance + 1.0 / 12 + spacing * spacing / 6);
    profile->damping = sqrt(spacing / (1.5 * profile->blur));

    double first = series->scans[trace.points[0].scan].rt;
    double last = series->scans[trace.points[trace.count - 1].scan].rt;
    profile->start = first - PROFILE_MARGIN * profile->step;
    profile->count = (size_t)((last - first) / profile->step) + 2 * PROFILE_MARGIN + 2;
    if (profile->count > profile->capacity) {
        g_free(profile->raw);
        profile->capacity = 2 * profile->count;
        profile->raw = g_new(double, 2 * profile->capacity);
        profile->smooth = profile->raw + profile->capacity;
    }
    resample(job, trace, profile);
    smooth(profile);
}

void elution_profile_clear(elution_profile *profile) { g_free(profile->raw); }
