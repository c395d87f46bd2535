/* For a trace whose peaks run into each other, as in a total ion chromatogram, so that its apexes
 * prove nothing. Slices of it are correlated with the target at every shift, and dynamic
 * programming picks a steady sequence of shifts. The gradients must be alike. */
#include "alignment.h"
#include "apexes.h"
#include "model/warp_fit.h"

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
static const double least_correlation = 0.4;

/* Cell i is at `from` + i * `step`. What is left is the detail of about a peak's `width`, with
 * tall peaks damped, and its squares sum to 1. */
static void find_detail(const coe_point *points, size_t count, double from, double step,
                        double width, double detail[cells]) {
    g_autofree coe_point *even = g_memdup2(points, count * sizeof(coe_point));
    blur(even, count, count / cells / 2);
    coe_point values[cells];
    double lowest = INFINITY;
    for (size_t i = 0, k = 0; i < cells; i++) {
        values[i].intensity = intensity_at(even, count, from + step * (double)i, &k);
        lowest = MIN(lowest, values[i].intensity);
    }
    for (size_t i = 0; i < cells; i++) {
        detail[i] = values[i].intensity = sqrt(values[i].intensity - lowest);
    }
    size_t reach = (size_t)CLAMP(width / step / 2, 2, slice_cells / 2.0);
    blur(values, cells, reach);
    blur(values, cells, reach);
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

/* Sets each slice's lag, up to `reach`, and returns the correlation less the penalties. */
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
    double best = last[lag];
    for (int slice = slices - 1; slice >= 0; slice--) {
        path[slice] = lag;
        lag = came_from[slice][max_lag + lag];
    }
    return best;
}

/* The decoys are the trace backwards, and turned by more than any lag can undo. */
static bool beats_decoys(double score, const double *own, const double *target, int reach) {
    double sum = 0;
    double squares = 0;
    for (size_t variant = 0; variant < decoy_count; variant++) {
        double decoy[cells];
        for (size_t i = 0; i < cells; i++) {
            size_t turned = (i + cells / 4 + variant * cells / (2 * decoy_count)) % cells;
            decoy[i] = own[variant % 2 == 0 ? turned : cells - 1 - turned];
        }
        int path[slices];
        double chance = find_lags(decoy, target, reach, path);
        sum += chance;
        squares += chance * chance;
    }
    double mean = sum / decoy_count;
    double deviation = sqrt(MAX(squares - sum * mean, 0) / (decoy_count - 1));
    return score > least_correlation && score > mean + MAX(3.5 * deviation, 0.15);
}

bool fit_by_correlation(const alignment *self, run_state *run, const coe_point *target,
                        size_t target_count, double width) {
    const coe_run *input = run->input;
    double step = (input->rt_max - input->rt_min) / (cells - 1);
    if (!(step > 0)) {
        return false;
    }
    double own[cells];
    double other[cells];
    find_detail(input->points, input->count, input->rt_min, step, width, own);
    find_detail(target, target_count, input->rt_min, step, width, other);
    int reach = (int)fmin(self->settings.max_shift / step, max_lag);
    int path[slices];
    if (!beats_decoys(find_lags(own, other, reach, path), own, other, reach)) {
        return false;
    }
    correction_clear(&run->rough.onto);
    keep_as_it_is(run);
    run->anchors = g_array_new(FALSE, FALSE, sizeof(coe_anchor));
    g_autoptr(GArray) matches = matches_new();
    for (int slice = 0; slice < slices; slice++) {
        double weight = overlap(own, other, slice, path[slice]);
        double rt = input->rt_min + step * (slice + 0.5) * slice_cells;
        coe_anchor anchor = {.rt = rt,
                             .target = rt + step * path[slice],
                             .weight = (float)CLAMP(weight * slices, 0, 1)};
        matches_add(matches, &run->rough.onto, anchor.rt, anchor.target, 0, weight);
        g_array_append_val(run->anchors, anchor);
    }
    double smoothness = smoothness_of_trace(self, step * slice_cells / 2);
    run->smoothness = fit_warp(matches, input->rt_min, input->rt_max, smoothness, &run->rough.onto);
    return true;
}
