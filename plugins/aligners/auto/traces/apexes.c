#include "apexes.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

enum { max_apexes = 200, typical_apexes = 15 };

/* In standard deviations of the noise. */
static const double least_prominence = 5;

void blur(coe_point *points, size_t count, size_t reach) {
    g_autofree double *sums = g_new0(double, count + 1);
    for (size_t i = 0; i < count; i++) {
        sums[i + 1] = sums[i] + (isfinite(points[i].intensity) ? points[i].intensity : 0);
    }
    for (size_t i = 0; i < count; i++) {
        size_t low = i > reach ? i - reach : 0;
        size_t high = MIN(i + reach + 1, count);
        points[i].intensity = (sums[high] - sums[low]) / (double)(high - low);
    }
}

double intensity_at(const coe_point *points, size_t count, double rt, size_t *cursor) {
    while (*cursor + 1 < count && points[*cursor + 1].rt <= rt) {
        (*cursor)++;
    }
    const coe_point *left = &points[*cursor];
    double value = left->intensity;
    if (*cursor + 1 < count && rt > left->rt) {
        value += (left[1].intensity - value) * (rt - left->rt) / (left[1].rt - left->rt);
    }
    return isfinite(value) ? value : 0;
}

/* The standard deviation of white noise, from second differences. */
static double noise_of(const coe_point *points, size_t count) {
    g_autofree double *bends = g_new(double, count + 1);
    size_t known = 0;
    for (size_t i = 1; i + 1 < count; i++) {
        bends[known] =
            fabs(points[i - 1].intensity - 2 * points[i].intensity + points[i + 1].intensity);
        known += isfinite(bends[known]) != 0;
    }
    return known > 0 ? coe_median(bends, known) / (0.6745 * sqrt(6)) : 0;
}

/* For each point, the lowest intensity between it and the nearest higher point on one side. */
static double *valleys_of(const coe_point *points, size_t count, bool before) {
    double *valleys = g_new(double, count + 1);
    g_autofree size_t *higher = g_new(size_t, count + 1);
    size_t depth = 0;
    for (size_t step = 0; step < count; step++) {
        size_t i = before ? step : count - 1 - step;
        valleys[i] = points[i].intensity;
        /* Of equal points, the first counts as the higher. */
        while (depth > 0 &&
               (points[higher[depth - 1]].intensity < points[i].intensity ||
                (!before && points[higher[depth - 1]].intensity == points[i].intensity))) {
            depth--;
            valleys[i] = MIN(valleys[i], valleys[higher[depth]]);
        }
        higher[depth++] = i;
    }
    return valleys;
}

/* Its time is the centroid of its upper half, which is steadier than its highest point. */
static coe_peak peak_at(const coe_point *points, size_t count, size_t apex, double prominence) {
    double half = points[apex].intensity - prominence / 2;
    size_t low = apex;
    size_t high = apex;
    while (low > 0 && points[low - 1].intensity > half) {
        low--;
    }
    while (high + 1 < count && points[high + 1].intensity > half) {
        high++;
    }
    double mass = 0;
    double moment = 0;
    for (size_t i = low; i <= high; i++) {
        double excess = pow((points[i].intensity - half) / prominence, 2);
        mass += excess;
        moment += excess * points[i].rt;
    }
    double width = points[MIN(high + 1, count - 1)].rt - points[low].rt;
    return (coe_peak){.rt = moment / mass, .intensity = prominence, .width = (float)width};
}

static GArray *find_apexes(const coe_point *raw, size_t count, size_t reach, double noise) {
    g_autofree coe_point *points = g_memdup2(raw, count * sizeof(coe_point));
    blur(points, count, reach);
    g_autofree double *before = valleys_of(points, count, true);
    g_autofree double *after = valleys_of(points, count, false);
    double highest = 0;
    for (size_t i = 0; i < count; i++) {
        highest = MAX(highest, points[i].intensity - MAX(before[i], after[i]));
    }
    double least = MAX(least_prominence * noise / sqrt(2 * (double)reach + 1), 1e-4 * highest);
    GArray *peaks = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    for (size_t i = 0; i < count; i++) {
        double prominence = points[i].intensity - MAX(before[i], after[i]);
        if (prominence > least && prominence > 1e-9 * fabs(points[i].intensity)) {
            coe_peak peak = peak_at(points, count, i, prominence);
            g_array_append_val(peaks, peak);
        }
    }
    return peaks;
}

/* The median width of the most prominent. */
static double typical_width(const GArray *found) {
    const coe_peak *peaks = (const void *)found->data;
    if (found->len == 0) {
        return 0;
    }
    g_autofree uint32_t *order = g_new(uint32_t, found->len);
    coe_sort_order(&peaks->intensity, sizeof(coe_peak), found->len, order);
    double widths[typical_apexes];
    size_t count = MIN(found->len, typical_apexes);
    for (size_t i = 0; i < count; i++) {
        widths[i] = peaks[order[found->len - 1 - i]].width;
    }
    return coe_median(widths, count);
}

top_peaks top_peaks_of_trace(const coe_point *points, size_t count, double *width) {
    double noise = noise_of(points, count);
    g_autoptr(GArray) first = find_apexes(points, count, 1, noise);
    double typical = typical_width(first);
    double span = points[count - 1].rt - points[0].rt;
    size_t reach = span > 0 ? (size_t)(typical / span * (double)count / 4) : 0;
    g_autoptr(GArray) peaks = find_apexes(points, count, MAX(reach, 1), noise);
    top_peaks result = top_peaks_of((const void *)peaks->data, peaks->len, max_apexes);
    result.from = points[0].rt;
    result.to = points[count - 1].rt;
    if (width != NULL) {
        *width = typical;
    }
    return result;
}
