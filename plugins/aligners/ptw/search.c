/* Gauss-Newton finds a peak's partner only where the two overlap. Eilers widens the peaks by
 * smoothing; here the smoothing then shrinks by halves, and each result starts the next descent. */
#include "ptw.h"

#include <math.h>

enum { MOST_LEVELS = 24, MOST_STARTS = MOST_LEVELS + 2 };

static void smooth_each(const float *traces, size_t count, size_t rows, double width, float *out) {
    g_autofree double *values = g_new(double, rows);
    for (size_t t = 0; t < count; t++, traces += rows, out += rows) {
        for (size_t row = 0; row < rows; row++) {
            values[row] = traces[row];
        }
        whittaker_smooth(values, NULL, rows, whittaker_lambda(width), values);
        for (size_t row = 0; row < rows; row++) {
            /* Far tails would be subnormal, and slow. */
            out[row] = fabs(values[row]) > 1e-20 ? (float)values[row] : 0;
        }
    }
}

static polynomial line(size_t terms, double from, double to) {
    return (polynomial){terms, {(from + to) / 2, (to - from) / 2}};
}

static bool stays_within(const polynomial *warp, size_t rows, search_plan plan) {
    double middle = (double)(rows - 1) / 2;
    return fabs(polynomial_at(warp, rows, middle) - middle - plan.no_shift) <= plan.max_shift;
}

static bool is_among(const polynomial *warp, const polynomial *others, size_t count,
                     double within) {
    for (const polynomial *other = others; other < others + count; other++) {
        double apart = 0;
        for (size_t k = 0; k < warp->terms; k++) {
            apart += fabs(warp->coefficients[k] - other->coefficients[k]);
        }
        if (apart < within) {
            return true;
        }
    }
    return false;
}

typedef struct {
    double width;
    size_t stride;
    coe_traces traces;
    polynomial best;
} level;

static level make_level(const coe_traces *traces, double width, float *room) {
    level made = {.width = width, .stride = (size_t)fmax(width / 2, 1), .traces = *traces};
    made.traces.run = room;
    made.traces.reference = room + traces->count * traces->run_rows;
    smooth_each(traces->run, traces->count, traces->run_rows, width, made.traces.run);
    smooth_each(traces->reference, traces->count, traces->reference_rows, width,
                made.traces.reference);
    return made;
}

/* Moves each start to its minimum, and returns how many different ones remain. */
static size_t descend_all(level *at, search_plan plan, polynomial *starts, size_t count) {
    double least = INFINITY;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        polynomial warp = starts[i];
        double squares = descend(&at->traces, at->stride, &warp);
        if (stays_within(&warp, at->traces.run_rows, plan) &&
            !is_among(&warp, starts, kept, at->width)) {
            starts[kept++] = warp;
            at->best = squares < least ? warp : at->best;
            least = fmin(least, squares);
        }
    }
    return kept;
}

/* Where no polynomial fits the whole run, the sharpest level prefers one that fits a few peaks
 * exactly and throws the rest far off. So each level's best is judged on all levels. */
static polynomial best_overall(const level *levels, size_t count) {
    double totals[MOST_LEVELS] = {0};
    for (const level *judge = levels; judge < levels + count; judge++) {
        double energy = 1e-30;
        for (size_t i = 0; i < judge->traces.count * judge->traces.run_rows; i++) {
            energy += (double)judge->traces.run[i] * judge->traces.run[i];
        }
        for (size_t k = 0; k < count; k++) {
            double squares = measure_misfit(&judge->traces, &levels[k].best, judge->stride).squares;
            totals[k] += squares * (double)judge->stride / energy;
        }
    }
    size_t best = 0;
    for (size_t k = 1; k < count; k++) {
        best = totals[k] <= totals[best] ? k : best;
    }
    return levels[best].best;
}

coe_status search_warp(coe_call *call, const coe_traces *traces, search_plan plan,
                       polynomial *best) {
    size_t count = (size_t)CLAMP(round(log2(plan.widest / plan.narrowest)) + 1, 1, MOST_LEVELS);
    size_t cells = traces->count * (traces->run_rows + traces->reference_rows);
    COE_TRY(
        coe_check_memory(call, 4.0 * (double)(count * cells), "lower traces or raise time-step"));
    g_autofree float *room = g_new(float, (count * cells));

    polynomial unshifted =
        line(plan.terms, plan.no_shift, plan.no_shift + (double)(traces->run_rows - 1));
    polynomial starts[MOST_STARTS] = {unshifted,
                                      line(plan.terms, 0, (double)(traces->reference_rows - 1))};
    size_t start_count = 2;
    level levels[MOST_LEVELS];
    for (size_t k = 0; k < count; k++) {
        levels[k] =
            make_level(traces, ldexp(plan.narrowest, (int)(count - 1 - k)), room + k * cells);
        levels[k].best = unshifted;
        /* Heavy smoothing can mislead, so every level also starts afresh. */
        starts[start_count++] = line(plan.terms, plan.rough_from, plan.rough_to);
        start_count = descend_all(&levels[k], plan, starts, start_count);
    }
    *best = best_overall(levels, count);
    return COE_OK;
}
