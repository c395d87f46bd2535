/* For a trace whose peaks run into each other, as in a total ion chromatogram, so that its apexes
 * prove nothing. Slices of it are correlated with the target at every shift, and dynamic
 * programming picks a steady sequence of shifts. The gradients must be alike. */
#include "parts.h"

#include <coelute/internal/apexes.h>
#include <coelute/internal/chance.h>

#include <stdlib.h>

enum {
    cells = 1024,
    slices = 16,
    slice_cells = cells / slices,
    max_lag = cells / 8,
    lags = 2 * max_lag + 1,
    max_step = slice_cells / 4,
    decoy_count = 12
};

/* In units of correlation, per cell by which the shift changes. */
static const double step_penalty = 0.003;
static const double least_correlation = 0.2;
/* Above the decoys: in their standard deviations, and in units of correlation. */
static const double significant = 3.5;
static const double least_margin = 0.12;

/* Cell i is at `from` + i * `step`. What is left is the detail of about a peak's `width`, with
 * tall peaks damped, and its squares sum to 1. */
static void find_detail(const coe_trace *trace, bool levelled, double from, double step,
                        double width, double detail[cells]) {
    size_t count = trace->count;
    g_autofree coe_point *even =
        levelled ? coe_trace_levelled(trace) : g_memdup2(trace->points, count * sizeof(coe_point));
    coe_blur(even, count, count / cells / 2);
    coe_point values[cells];
    double lowest = INFINITY;
    for (size_t i = 0, k = 0; i < cells; i++) {
        values[i].intensity = coe_intensity_at(even, count, from + step * (double)i, &k);
        lowest = MIN(lowest, values[i].intensity);
    }
    for (size_t i = 0; i < cells; i++) {
        detail[i] = values[i].intensity = sqrt(values[i].intensity - lowest);
    }
    size_t reach = (size_t)CLAMP(width / step / 2, 2, slice_cells / 2.0);
    coe_blur(values, cells, reach);
    coe_blur(values, cells, reach);
    double squares = 1e-300;
    for (size_t i = 0; i < cells; i++) {
        detail[i] -= values[i].intensity;
        squares += detail[i] * detail[i];
    }
    for (size_t i = 0; i < cells; i++) {
        detail[i] /= sqrt(squares);
    }
}

static double overlap(const double *own, const double *target, int slice, int lag) {
    double sum = 0;
    for (int i = MAX(slice * slice_cells, -lag); i < MIN((slice + 1) * slice_cells, cells - lag);
         i++) {
        sum += own[i] * target[i + lag];
    }
    return sum;
}

/* Sets each slice's lag, up to `reach`, and returns the correlation less the penalties. The two
 * best slices are left out of that, so that no one peak decides, wherever it lies. */
static double find_lags(const double *own, const double *target, int reach, int path[slices]) {
    double scores[slices + 1][lags] = {{0}};
    int came_from[slices][lags] = {{0}};
    for (int slice = 0; slice < slices; slice++) {
        for (int lag = -reach; lag <= reach; lag++) {
            double best = -INFINITY;
            for (int from = MAX(lag - max_step, -reach); from <= MIN(lag + max_step, reach);
                 from++) {
                double score = scores[slice][max_lag + from] - step_penalty * abs(lag - from);
                if (score > best) {
                    best = score;
                    came_from[slice][max_lag + lag] = from;
                }
            }
            scores[slice + 1][max_lag + lag] = best + overlap(own, target, slice, lag);
        }
    }
    const double *last = scores[slices] + max_lag;
    int lag = 0;
    for (int other = -reach; other <= reach; other++) {
        lag = last[other] > last[lag] ? other : lag;
    }
    double total = last[lag];
    double best = 0;
    double second = 0;
    for (int slice = slices - 1; slice >= 0; slice--) {
        path[slice] = lag;
        double share = overlap(own, target, slice, lag);
        second = fmax(second, fmin(best, share));
        best = fmax(best, share);
        lag = came_from[slice][max_lag + lag];
    }
    return total - best - second;
}

/* The decoys are the trace backwards, and turned by more than any lag can undo. */
static bool beats_decoys(double score, const double *own, const double *target, int reach) {
    double scores[decoy_count];
    for (size_t variant = 0; variant < decoy_count; variant++) {
        double decoy[cells];
        for (size_t i = 0; i < cells; i++) {
            size_t turned = (i + cells / 4 + variant * cells / (2 * decoy_count)) % cells;
            decoy[i] = own[variant % 2 == 0 ? turned : cells - 1 - turned];
        }
        int path[slices];
        scores[variant] = find_lags(decoy, target, reach, path);
    }
    return score > least_correlation &&
           coe_beats_chance(score, coe_chance_of(scores, decoy_count), significant, least_margin);
}

bool coe_match_by_slices(const coe_trace *run, const coe_trace *target, double max_shift,
                         coe_trace_match *match) {
    double from = run->points[0].rt;
    double step = coe_trace_span(run) / (cells - 1);
    bool levelled = run->has_giant || target->has_giant;
    double own[cells];
    double other[cells];
    find_detail(run, levelled, from, step, run->width, own);
    find_detail(target, levelled, from, step, run->width, other);
    int reach = (int)fmin(max_shift / step, max_lag);
    int path[slices];
    if (!beats_decoys(find_lags(own, other, reach, path), own, other, reach)) {
        return false;
    }
    for (int slice = 0; slice < slices; slice++) {
        double weight = overlap(own, other, slice, path[slice]);
        double rt = from + step * (slice + 0.5) * slice_cells;
        coe_anchor anchor = {.rt = rt,
                             .target = rt + step * path[slice],
                             .weight = (float)CLAMP(weight * slices / 4, 0, 1)};
        g_array_append_val(match->anchors, anchor);
    }
    return true;
}
