/* The typical peak width, from the highest point of each of the strongest traces. */
#include "stages.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

enum { MOST_PEAKS = 150, FEWEST_PEAKS = 10, SCANS_WITHOUT_PEAKS = 5 };

typedef struct specimen {
    double height, width;
} specimen;

/* Removes spikes and dropouts of one scan. */
static float steadied(mass_trace trace, size_t at) {
    float here = trace.points[at].intensity;
    float before = at > 0 ? trace.points[at - 1].intensity : 0;
    float after = at + 1 < trace.count ? trace.points[at + 1].intensity : 0;
    return CLAMP(here, MIN(before, after), MAX(before, after));
}

/* A Gaussian's area, where it is above a fifth of its height, is its height times its width.
 * Noise moves that area less than it moves the points of half height. False unless the trace
 * falls that low on both sides. */
static bool measure_highest(const scan_series *series, mass_trace trace, specimen *peak) {
    size_t top = 0;
    float height = 0;
    for (size_t i = 0; i < trace.count; i++) {
        float value = steadied(trace, i);
        if (value > height) {
            height = value;
            top = i;
        }
    }
    size_t first = top;
    size_t last = top;
    while (first > 0 && steadied(trace, first) > height / 5) {
        first--;
    }
    while (last + 1 < trace.count && steadied(trace, last) > height / 5) {
        last++;
    }
    double area = 0;
    for (const trace_point *point = trace.points + first; point < trace.points + last; point++) {
        double span = series->scans[point[1].scan].rt - series->scans[point->scan].rt;
        area += span * ((double)point[0].intensity + point[1].intensity) / 2;
    }
    *peak = (specimen){height, area / height};
    return area > 0 && last - first + 1 >= FEWEST_POINTS &&
           MAX(trace.points[first].intensity, trace.points[last].intensity) < height / 2;
}

double estimate_peak_width(const trace_set *set) {
    g_autofree specimen *peaks = g_new(specimen, set->count + 1);
    size_t count = 0;
    for (size_t i = 0; i < set->count; i++) {
        count += measure_highest(set->series, set->traces[i], &peaks[count]);
    }
    if (count == 0) {
        return SCANS_WITHOUT_PEAKS * set->series->spacing;
    }
    g_autofree uint32_t *order = g_new(uint32_t, count);
    coe_sort_order(&peaks->height, sizeof *peaks, count, order);
    size_t used = MIN(count, CLAMP(count / 4, FEWEST_PEAKS, MOST_PEAKS));
    double widths[MOST_PEAKS];
    for (size_t i = 0; i < used; i++) {
        widths[i] = peaks[order[count - 1 - i]].width;
    }
    return coe_median(widths, used);
}
