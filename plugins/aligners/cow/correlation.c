/* Linear interpolation commutes with sums over the traces. So those are taken once, for whole rows,
 * and every stretched piece is then a weighted sum of them, vectorised over its start. */
#include "cow.h"

#include <math.h>
#include <string.h>

/* For each row of the reference in reach, over the traces. */
typedef struct {
    size_t count;
    double *values;  /* its values */
    double *squares; /* their squares */
    double *lagged;  /* their products with the next row's */
    double *crossed; /* their products with each row of the centred segment, `count` to a row */
    double segment_squares;
} row_sums;

static void add_scaled(double *restrict sums, const double *restrict values, double factor,
                       size_t count) {
    for (size_t i = 0; i < count; i++) {
        sums[i] += factor * values[i];
    }
}

static double segment_mean(const coe_traces *traces, size_t from, size_t points) {
    double sum = 0;
    for (size_t t = 0; t < traces->count; t++) {
        for (size_t k = 0; k < points; k++) {
            sum += traces->run[t * traces->run_rows + from + k];
        }
    }
    return sum / (double)(points * traces->count);
}

static void sum_rows(const coe_traces *traces, size_t from, size_t points, int64_t first,
                     row_sums *sums) {
    double mean = segment_mean(traces, from, points);
    g_autofree double *theirs = g_new(double, sums->count + 1);
    for (size_t t = 0; t < traces->count; t++) {
        for (size_t i = 0; i <= sums->count; i++) {
            int64_t row = CLAMP(first + (int64_t)i, 0, (int64_t)traces->reference_rows - 1);
            theirs[i] = traces->reference[t * traces->reference_rows + (size_t)row];
        }
        for (size_t i = 0; i < sums->count; i++) {
            sums->values[i] += theirs[i];
            sums->squares[i] += theirs[i] * theirs[i];
            sums->lagged[i] += theirs[i] * theirs[i + 1];
        }
        for (size_t k = 0; k < points; k++) {
            double ours = traces->run[t * traces->run_rows + from + k] - mean;
            sums->segment_squares += ours * ours;
            add_scaled(sums->crossed + k * sums->count, theirs, ours, sums->count);
        }
    }
}

/* Adds a point that lies `share` of the way from row `below` to the next, to the pieces from each
 * of `starts` rows on. `totals` holds their sums, squares and products, one after the other. */
static void add_point(const row_sums *sums, size_t point, size_t below, double share, size_t starts,
                      double *restrict totals) {
    const double *values = sums->values + below;
    const double *squares = sums->squares + below;
    const double *lagged = sums->lagged + below;
    const double *crossed = sums->crossed + point * sums->count + below;
    double rest = 1 - share;
    for (size_t p = 0; p < starts; p++) {
        totals[p] += rest * values[p] + share * values[p + 1];
    }
    for (size_t p = 0; p < starts; p++) {
        totals[starts + p] += rest * rest * squares[p] + 2 * rest * share * lagged[p] +
                              share * share * squares[p + 1];
    }
    for (size_t p = 0; p < starts; p++) {
        totals[2 * starts + p] += rest * crossed[p] + share * crossed[p + 1];
    }
}

void correlate_segment(const coe_traces *traces, size_t from, size_t to, size_t slack,
                       places starts, float *out) {
    size_t length = to - from;
    size_t reach = starts.count + length + slack + 1;
    g_autofree double *room = g_new0(double, ((length + 4) * reach));
    row_sums sums = {reach, room, room + reach, room + 2 * reach, room + 3 * reach, 0};
    sum_rows(traces, from, length + 1, starts.first, &sums);

    g_autofree double *totals = g_new(double, 3 * starts.count);
    double cells = (double)((length + 1) * traces->count);
    for (size_t s = 0; s <= 2 * slack; s++) {
        if (!is_possible(length, s, slack)) {
            out += starts.count;
            continue;
        }
        size_t stretched = length + s - slack;
        memset(totals, 0, 3 * starts.count * sizeof *totals);
        for (size_t k = 0; k <= length; k++) {
            add_point(&sums, k, k * stretched / length,
                      (double)(k * stretched % length) / (double)length, starts.count, totals);
        }
        for (size_t p = 0; p < starts.count; p++) {
            double squares = totals[starts.count + p];
            double spread = squares - totals[p] * totals[p] / cells;
            bool varies = spread > 1e-12 * squares && sums.segment_squares * spread > 1e-40;
            double product = totals[2 * starts.count + p];
            *out++ = varies ? (float)(product / sqrt(sums.segment_squares * spread)) : 0;
        }
    }
}
