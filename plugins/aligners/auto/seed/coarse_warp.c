/* The votes first choose a straight line (a Hough transform), which settles the lengths of the
 * gradients and their overlap. Dynamic programming then follows their ridge around that line.
 * Scores are log likelihood ratios, so the penalties below are log prior odds. */
#include "coarse_warp.h"

#include <coelute/kit/warp.h>

enum {
    line_cells = 32,             /* across the target's times */
    offsets = 3 * line_cells,    /* of a line at the run's middle */
    slices = 32,                 /* of the run's times */
    ridge_cells = 96,            /* across the target's times */
    lanes = 2 * ridge_cells / 3, /* around the line */
    max_step = 6                 /* lanes from one slice to the next */
};

static double span_of(const top_peaks *list) { return MAX(list->to - list->from, 1e-3); }

/* What each vote is worth if the warp passes within `width` of it. */
static float *worth_of(const vote *votes, size_t count, double width) {
    float *worth = g_new(float, count + 1);
    for (size_t i = 0; i < count; i++) {
        worth[i] = logf(1 + (float)(0.5 * votes[i].strength / width));
    }
    return worth;
}

static line find_line(const vote *votes, size_t count, const top_peaks *run,
                      const top_peaks *target, bool tilted) {
    double cell = span_of(target) / line_cells;
    double middle = (run->from + run->to) / 2;
    double origin = target->from - line_cells * cell;
    g_autofree float *worth = worth_of(votes, count, 2 * cell);
    /* Slopes near 1 serve runs that cover different times, the others different units. */
    double ratio = log(span_of(target) / span_of(run));
    int first = (int)floor((MIN(ratio, 0) - log(MAX_STRETCH)) / SLOPE_STEP);
    int last = (int)ceil((MAX(ratio, 0) + log(MAX_STRETCH)) / SLOPE_STEP);
    line best = {0, 1};
    double best_score = 0;
    for (int step = tilted ? first : 0; step <= (tilted ? last : 0); step++) {
        double tilt = step * SLOPE_STEP;
        double slope = exp(tilt);
        float sums[offsets] = {0};
        for (size_t i = 0; i < count; i++) {
            double place =
                (votes[i].target_rt - origin - slope * (votes[i].rt - middle)) * (1 / cell);
            if (place >= 0 && place < offsets) {
                sums[(int)place] += worth[i];
            }
        }
        double penalty = SLOPE_PENALTY * MIN(fabs(tilt), fabs(tilt - ratio) + OTHER_UNIT_TILT);
        for (int k = 1; k + 1 < offsets; k++) {
            double score = sums[k] + NEXT_CELL_WEIGHT * (sums[k - 1] + sums[k + 1]) - penalty;
            if (score > best_score) {
                best_score = score;
                best = (line){origin + (k + 0.5) * cell - slope * middle, slope};
            }
        }
    }
    return best;
}

/* The lane of each slice on the best path. A path may fall by at most `max_fall` lanes a slice,
 * or time would run backwards. */
static void trace_ridge(float scores[slices][lanes], int max_fall, int path[slices]) {
    int came_from[slices][lanes];
    for (int slice = 1; slice < slices; slice++) {
        for (int lane = 0; lane < lanes; lane++) {
            float best = -INFINITY;
            for (int from = MAX(lane - max_step, 0); from <= MIN(lane + max_fall, lanes - 1);
                 from++) {
                float score =
                    scores[slice - 1][from] - (float)LANE_PENALTY * (float)abs(lane - from);
                if (score > best || from == MAX(lane - max_step, 0)) {
                    best = score;
                    came_from[slice][lane] = from;
                }
            }
            scores[slice][lane] += best;
        }
    }
    int lane = lanes / 2;
    for (int k = 0; k < lanes; k++) {
        lane = scores[slices - 1][k] > scores[slices - 1][lane] ? k : lane;
    }
    for (int slice = slices - 1; slice > 0; slice--) {
        path[slice] = lane;
        lane = came_from[slice][lane];
    }
    path[0] = lane;
}

void find_coarse_warp(const vote *votes, size_t count, const top_peaks *run,
                      const top_peaks *target, freedom allowed, correction *result) {
    line straight = find_line(votes, count, run, target, allowed != ANY_SHIFT);
    result->stretch = fabs(log(straight.slope)) > LIKE_GRADIENTS ? straight.slope : 1;
    result->knots = coe_knots_new();
    if (allowed != ANY_CURVE) {
        coe_knots_add(result->knots, run->from, line_at(straight, run->from));
        coe_knots_add(result->knots, run->from + span_of(run),
                      line_at(straight, run->from + span_of(run)));
        return;
    }
    double slice_width = span_of(run) / slices;
    double cell = MIN(span_of(target), 2 * straight.slope * span_of(run)) / ridge_cells;
    g_autofree float *worth = worth_of(votes, count, 3 * cell);
    float scores[slices][lanes] = {{0}};
    for (size_t i = 0; i < count; i++) {
        int slice = MIN((int)((votes[i].rt - run->from) / slice_width), slices - 1);
        double place = (votes[i].target_rt - line_at(straight, votes[i].rt)) / cell + lanes / 2.0;
        if (place >= 3 && place < lanes - 3) {
            for (int lane = (int)place - 2; lane <= (int)place + 3; lane++) {
                scores[slice][lane] += worth[i] * (float)(1 - fabs(lane - place) / 3);
            }
        }
    }
    int path[slices];
    trace_ridge(scores, (int)MIN(straight.slope * slice_width / cell, max_step), path);
    for (int slice = -1; slice <= slices; slice++) {
        double rt = run->from + (slice + 0.5) * slice_width;
        double lane = path[CLAMP(slice, 0, slices - 1)] - lanes / 2.0;
        coe_knots_add(result->knots, rt, line_at(straight, rt) + lane * cell);
    }
}
