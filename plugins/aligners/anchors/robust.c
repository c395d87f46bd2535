/* Telling wrong anchors from right ones. Each is compared with the repeated-median line (Siegel,
 * Biometrika 69:242, 1982) through its neighbours in time. Such a line follows a curved warp, and
 * stands as long as most of the neighbours are right. */
#include "anchors.h"

#include <coelute/kit/stats.h>

enum { least_neighbours = 6, most_neighbours = 20, passes = 3 };

/* The nearest samples in time that have weight. Returns how many there are. */
static size_t find_neighbours(const coe_shift_sample *samples, size_t count, size_t skipped,
                              double rt, coe_shift_sample *near) {
    size_t wanted = CLAMP(count / 5, least_neighbours, most_neighbours);
    size_t right = 0;
    for (size_t end = count; right < end;) {
        size_t middle = (right + end) / 2;
        if (samples[middle].rt < rt) {
            right = middle + 1;
        } else {
            end = middle;
        }
    }
    size_t found = 0;
    for (size_t left = right; found < wanted && (left > 0 || right < count);) {
        bool leftward =
            right == count || (left > 0 && rt - samples[left - 1].rt < samples[right].rt - rt);
        size_t next = leftward ? --left : right++;
        if (next != skipped && samples[next].weight > 0) {
            near[found++] = samples[next];
        }
    }
    return found;
}

static double repeated_median_slope(const coe_shift_sample *near, size_t count) {
    double medians[most_neighbours];
    size_t median_count = 0;
    for (size_t i = 0; i < count; i++) {
        double slopes[most_neighbours];
        size_t slope_count = 0;
        for (size_t k = 0; k < count; k++) {
            if (near[k].rt != near[i].rt) {
                slopes[slope_count++] = (near[k].shift - near[i].shift) / (near[k].rt - near[i].rt);
            }
        }
        if (slope_count > 0) {
            medians[median_count++] = coe_median(slopes, slope_count);
        }
    }
    return median_count > 0 ? coe_median(medians, median_count) : 0;
}

forecast anchors_forecast(const coe_shift_sample *samples, size_t count, size_t skipped,
                          double rt) {
    coe_shift_sample near[most_neighbours];
    size_t found = find_neighbours(samples, count, skipped, rt, near);
    if (found == 0) {
        return (forecast){NAN, 1};
    }
    double slope = repeated_median_slope(near, found);
    double shifts[most_neighbours];
    double first = INFINITY;
    double last = -INFINITY;
    for (size_t i = 0; i < found; i++) {
        shifts[i] = near[i].shift + slope * (rt - near[i].rt);
        first = fmin(first, near[i].rt);
        last = fmax(last, near[i].rt);
    }
    double beyond = fmax(0, fmax(first - rt, rt - last));
    return (forecast){coe_median(shifts, found), 1 + fmin(2 * beyond / (last - first + 1e-9), 1)};
}

double anchors_reject(coe_shift_sample *samples, size_t count, double rejection,
                      double least_limit) {
    for (size_t i = 0; i < count; i++) {
        samples[i].weight = 1;
    }
    if (count < 4) { /* of three, any two agree */
        return 0;
    }
    /* The first pass lets each sample vote on itself: among few, one wrong neighbour of three would
     * otherwise condemn a right one. */
    g_autofree double *errors = g_new(double, count);
    g_autofree double *sorted = g_new(double, count);
    double scatter = 0;
    for (int pass = 0; pass < passes; pass++) {
        for (size_t i = 0; i < count; i++) {
            size_t skipped = pass == 0 && count <= least_neighbours ? SIZE_MAX : i;
            forecast expected = anchors_forecast(samples, count, skipped, samples[i].rt);
            sorted[i] = errors[i] =
                fmax(fabs(samples[i].shift - expected.shift), 0) / expected.leverage;
        }
        scatter = 1.4826 * coe_median(sorted, count);
        for (size_t i = 0; i < count; i++) {
            samples[i].weight = errors[i] <= fmax(rejection * scatter, least_limit);
        }
    }
    return scatter;
}
