/* Gauss-Newton finds a peak's partner only where the two overlap. Eilers widens the peaks by
 * smoothing; here the smoothing then shrinks by halves, and each result starts the next descent. */
#include "ptw.h"

#include <math.h>

enum { MOST_STARTS = 3 * 32 };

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

/* The best constant shift, tried at intervals of `stride`. */
static polynomial best_shift(const coe_traces *traces, search_plan plan, size_t stride) {
    double length = (double)(traces->run_rows - 1);
    double from = fmax(plan.no_shift - plan.max_shift, -length);
    double to = fmin(plan.no_shift + plan.max_shift, (double)traces->reference_rows);
    double least = INFINITY;
    double best = plan.no_shift;
    for (size_t k = 0; from + (double)(k * stride) <= to; k++) {
        double start = from + (double)(k * stride);
        polynomial shift = line(2, start, start + length);
        double squares = measure_misfit(traces, &shift, stride).squares;
        if (squares < least) {
            least = squares;
            best = start;
        }
    }
    return line(plan.terms, best, best + length);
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

coe_status search_warp(coe_call *call, const coe_traces *traces, search_plan plan,
                       polynomial *best) {
    size_t ours = traces->count * traces->run_rows;
    size_t theirs = traces->count * traces->reference_rows;
    COE_TRY(coe_check_memory(call, 4.0 * (double)(ours + theirs), "lower traces"));
    g_autofree float *room = g_new(float, ours + theirs);
    coe_traces smooth = *traces;
    smooth.run = room;
    smooth.reference = room + ours;

    polynomial unshifted =
        line(plan.terms, plan.no_shift, plan.no_shift + (double)(traces->run_rows - 1));
    polynomial starts[MOST_STARTS] = {line(plan.terms, 0, (double)(traces->reference_rows - 1))};
    size_t count = 1;
    *best = unshifted;
    int halvings = (int)CLAMP(ceil(log2(plan.widest / plan.narrowest)), 0, MOST_STARTS / 3);
    for (int level = halvings; level >= 0; level--) {
        double width = fmin(ldexp(plan.narrowest, level), fmax(plan.widest, plan.narrowest));
        size_t stride = (size_t)fmax(width / 2, 1);
        smooth_each(traces->run, traces->count, traces->run_rows, width, smooth.run);
        smooth_each(traces->reference, traces->count, traces->reference_rows, width,
                    smooth.reference);
        /* Heavy smoothing can mislead, so every level also starts afresh. */
        starts[count++] = unshifted;
        if (traces->run_rows / stride <= 512) {
            starts[count++] = best_shift(&smooth, plan, stride);
        }
        double least = INFINITY;
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            polynomial warp = starts[i];
            double squares = descend(&smooth, stride, &warp);
            if (stays_within(&warp, traces->run_rows, plan) &&
                !is_among(&warp, starts, kept, width)) {
                starts[kept++] = warp;
                *best = squares < least ? warp : *best;
                least = fmin(least, squares);
            }
        }
        count = kept;
    }
    return COE_OK;
}
