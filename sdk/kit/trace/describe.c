/* What matters in one trace: its real peaks, and whether a giant towers over them. */
#include "parts.h"

#include <coelute/internal/apexes.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum {
    MOST_GIANTS = 3,     /* tops of a solvent front */
    MOST_ABOVE_GAP = 16, /* with more real peaks than this, ripples do no harm */
    PIECES = 24,         /* of a trace, among which the quietest is sought */
    BASELINE_WIDTHS = 4  /* to each side: what is broader than this is baseline */
};

/* One height over the next, from which they are of different kinds. */
static const double gap = 8;
/* The highest ripple of a baseline, over the wander in its quietest piece. */
static const double ripple_reach = 25;

double coe_intensity_at(const coe_point *points, size_t count, double rt, size_t *cursor) {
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

static size_t points_in(const coe_trace *trace, double seconds) {
    double span = coe_trace_span(trace);
    return span > 0 ? (size_t)fmin(seconds / span * (double)trace->count, (double)trace->count) : 0;
}

/* How far the baseline strays over `width` seconds. A detector's filter, and its rounding, make
 * that far more than neighbouring points suggest. */
static double wander_of(const coe_trace *trace, double width) {
    g_autofree coe_point *smooth = g_memdup2(trace->points, trace->count * sizeof(coe_point));
    size_t piece = trace->count / PIECES;
    size_t lag = MAX(MIN(points_in(trace, width / 2), piece / 4), 1);
    coe_blur(smooth, trace->count, lag / 4);
    g_autofree double *bends = g_new(double, trace->count);
    size_t used = 0;
    double least = INFINITY;
    for (size_t from = 0; piece > 2 * lag && from + piece <= trace->count; from += piece) {
        double squares = 0;
        for (size_t i = from + lag; i + lag < from + piece; i++) {
            double bend = fabs(smooth[i - lag].intensity - 2 * smooth[i].intensity +
                               smooth[i + lag].intensity);
            squares += bend * bend;
            bends[used++] = bend;
        }
        least = fmin(least, sqrt(squares / 6 / (double)(piece - 2 * lag)));
    }
    /* Where peaks are narrow, most points lie between them, though no piece may. */
    least = fmin(least, used > 0 ? coe_median(bends, used) / (0.6745 * sqrt(6)) : 0);
    double rounding = INFINITY;
    for (size_t i = 1; i < trace->count; i++) {
        double step = fabs(trace->points[i].intensity - trace->points[i - 1].intensity);
        rounding = step > 0 ? fmin(rounding, step) : rounding;
    }
    return fmax(least, isfinite(rounding) ? rounding / sqrt(12) : 0);
}

/* The height below which `ranked`, from the highest down, are only ripples. */
static double ripple_height(const coe_trace *trace, const coe_peak *ranked, size_t count) {
    for (size_t k = 1; k < MIN(count, MOST_ABOVE_GAP); k++) {
        /* To leave only one or two, the evidence must be plainer. */
        if (ranked[k - 1].intensity >= (k < 3 ? gap : gap / 3) * ranked[k].intensity &&
            ranked[k].intensity < ripple_reach * wander_of(trace, ranked[k - 1].width)) {
            return ranked[k].intensity;
        }
    }
    return 0;
}

static void describe_heights(coe_trace *trace, const coe_peak *ranked) {
    size_t giants = 0;
    for (size_t k = 1; k < MIN(trace->peak_count, MOST_GIANTS + 1); k++) {
        giants = ranked[k - 1].intensity >= gap * ranked[k].intensity ? k : giants;
    }
    size_t strong = MIN(trace->peak_count - giants, 5);
    trace->strong = ranked[giants + strong / 2].intensity;
    double widths[MOST_ABOVE_GAP];
    size_t count = MIN(trace->peak_count - giants, COE_COUNT(widths));
    while (!coe_is_main_peak(trace, &ranked[giants + count - 1])) {
        count--;
    }
    for (size_t k = 0; k < count; k++) {
        widths[k] = ranked[giants + k].width;
    }
    trace->width = coe_median(widths, count);
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (size_t i = 0; i < trace->count; i++) {
        lowest = fmin(lowest, trace->points[i].intensity);
        highest = fmax(highest, trace->points[i].intensity);
    }
    trace->has_giant = highest - lowest >= gap * trace->strong;
}

coe_trace coe_trace_of(const coe_point *points, size_t count) {
    g_autoptr(GArray) found = coe_trace_peaks(points, count, NULL);
    const coe_peak *all = (const void *)found->data;
    coe_trace trace = {.points = points, .count = count, .peaks = g_new(coe_peak, found->len + 1)};
    if (found->len == 0) {
        return trace;
    }
    g_autofree uint32_t *order = g_new(uint32_t, found->len);
    g_autofree coe_peak *ranked = g_new0(coe_peak, found->len);
    coe_sort_order(&all->intensity, sizeof *all, found->len, order);
    for (guint i = 0; i < found->len; i++) {
        ranked[i] = all[order[found->len - 1 - i]];
    }
    double ripples = ripple_height(&trace, ranked, found->len);
    /* A peak's centre may lie beyond that of a small one on its flank. */
    coe_sort_order(&all->rt, sizeof *all, found->len, order);
    for (guint i = 0; i < found->len; i++) {
        if (all[order[i]].intensity > ripples) {
            trace.peaks[trace.peak_count++] = all[order[i]];
        }
    }
    describe_heights(&trace, ranked);
    return trace;
}

/* Replaces each intensity by the greatest within `reach` points, or with a `sign` of -1 by the
 * least. The queue holds the points that may yet be it. */
static void take_extremes(coe_point *points, size_t count, size_t reach, double sign) {
    g_autofree size_t *queue = g_new(size_t, count);
    g_autofree double *values = g_new(double, count);
    for (size_t i = 0, head = 0, tail = 0, next = 0; i < count; i++) {
        for (; next < count && next <= i + reach; next++) {
            values[next] = sign * points[next].intensity;
            while (tail > head && values[queue[tail - 1]] <= values[next]) {
                tail--;
            }
            queue[tail++] = next;
        }
        head += queue[head] + reach < i;
        points[i].intensity = sign * values[queue[head]];
    }
}

/* The baseline is a morphological opening. A giant is scaled down with its surroundings and not cut
 * off, which would leave a block that outweighs many peaks. */
coe_point *coe_trace_levelled(const coe_trace *trace) {
    size_t count = trace->count;
    size_t reach = MAX(points_in(trace, BASELINE_WIDTHS * trace->width), 2);
    coe_point *levelled = g_memdup2(trace->points, count * sizeof(coe_point));
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(levelled[i].intensity)) {
            levelled[i].intensity = i > 0 ? levelled[i - 1].intensity : 0;
        }
    }
    g_autofree coe_point *bound = g_memdup2(levelled, count * sizeof(coe_point));
    take_extremes(bound, count, reach, -1);
    take_extremes(bound, count, reach, 1);
    for (size_t i = 0; i < count; i++) {
        levelled[i].intensity -= bound[i].intensity;
        bound[i].intensity = log(fmax(levelled[i].intensity / (2 * trace->strong), 1));
    }
    take_extremes(bound, count, reach / 2, 1);
    coe_blur(bound, count, reach / 2);
    for (size_t i = 0; trace->strong > 0 && i < count; i++) {
        levelled[i].intensity *= exp(-bound[i].intensity);
    }
    return levelled;
}

const coe_peak *coe_trace_peak_near(const coe_trace *target, double rt) {
    const coe_peak *best = NULL;
    for (const coe_peak *peak = target->peaks; peak < target->peaks + target->peak_count; peak++) {
        best = best == NULL || fabs(peak->rt - rt) < fabs(best->rt - rt) ? peak : best;
    }
    return best;
}
