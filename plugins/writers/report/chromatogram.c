#include "chromatogram.h"

#include <coelute/kit/stats.h>

#include <math.h>

enum {
    OUTLINE_POINTS = 1200,
    OUTLINE_REACH = 4, /* points on either side of a peak's apex */
    MIN_OVERLAP = 10   /* points */
};

int main_polarity(const coe_run *run) {
    if (run->polarity != COE_ANY_POLARITY || run->kind == COE_TRACE) {
        return run->polarity;
    }
    int64_t balance = 0;
    bool known = false;
    for (size_t i = 0; i < run->count; i++) {
        int polarity = run->kind == COE_SPECTRA ? run->scans[i].polarity : run->peaks[i].polarity;
        balance += polarity;
        known |= polarity != COE_ANY_POLARITY;
    }
    /* Switching gives nearly a tie, which should not fall differently from run to run. */
    bool negative = balance < -(int64_t)(run->count / 10);
    return !known ? COE_ANY_POLARITY : negative ? COE_NEGATIVE : COE_POSITIVE;
}

static double scan_intensity(const coe_scan *scan, chromatogram_kind kind) {
    double total = 0;
    float highest = 0;
    for (size_t i = 0; i < scan->count; i++) {
        total += scan->intensity[i];
        highest = MAX(highest, scan->intensity[i]);
    }
    return kind == CHROMATOGRAM_TOTAL ? total : highest;
}

static void add_scans(GArray *points, const coe_run *run, int polarity, chromatogram_kind kind) {
    for (size_t i = 0; i < run->count; i++) {
        const coe_scan *scan = &run->scans[i];
        if (polarities_agree(scan->polarity, polarity)) {
            coe_point point = {scan->rt, scan_intensity(scan, kind)};
            g_array_append_val(points, point);
        }
    }
}

static void add_outline(GArray *points, const coe_run *run, int polarity, chromatogram_kind kind) {
    double step = (run->rt_max - run->rt_min) / (OUTLINE_POINTS - 1);
    if (!(step > 0) || isinf(step)) {
        return;
    }
    g_array_set_size(points, OUTLINE_POINTS);
    coe_point *outline = &g_array_index(points, coe_point, 0);
    for (size_t i = 0; i < OUTLINE_POINTS; i++) {
        outline[i] = (coe_point){run->rt_min + step * (double)i, 0};
    }
    for (const coe_peak *peak = run->peaks; peak < run->peaks + run->count; peak++) {
        if (!polarities_agree(peak->polarity, polarity)) {
            continue;
        }
        double apex = (peak->rt - run->rt_min) / step;
        double height = isnan(peak->intensity) ? 1 : peak->intensity;
        int last = MIN((int)apex + OUTLINE_REACH, OUTLINE_POINTS - 1);
        for (int i = MAX((int)apex + 1 - OUTLINE_REACH, 0); i <= last; i++) {
            double distance = (i - apex) / OUTLINE_REACH;
            double value = height * (1 - distance * distance) * (1 - distance * distance);
            double *sum = &outline[i].intensity;
            *sum = kind == CHROMATOGRAM_TOTAL ? *sum + value : MAX(*sum, value);
        }
    }
}

GArray *chromatogram_of(const coe_run *run, int polarity, chromatogram_kind kind) {
    GArray *points = g_array_new(FALSE, FALSE, sizeof(coe_point));
    if (run->kind == COE_SPECTRA) {
        add_scans(points, run, polarity, kind);
    } else if (run->kind == COE_PEAKS) {
        add_outline(points, run, polarity, kind);
    } else {
        g_array_append_vals(points, run->points, (guint)run->count);
    }
    return points;
}

double correlate(const GArray *model, coe_warp model_warp, const GArray *other, coe_warp warp) {
    g_autofree double *ours = g_new(double, model->len);
    g_autofree double *theirs = g_new(double, model->len);
    size_t count = 0;
    size_t next = 0;
    coe_point low = {INFINITY, 0};
    coe_point high = {-INFINITY, 0};
    for (size_t i = 0; i < model->len; i++) {
        coe_point point = g_array_index(model, coe_point, i);
        double rt = coe_warp_at(model_warp, point.rt);
        for (; high.rt <= rt && next < other->len; next++) {
            low = high;
            high = g_array_index(other, coe_point, next);
            high.rt = coe_warp_at(warp, high.rt);
        }
        if (isfinite(low.rt) && low.rt <= rt && rt < high.rt) {
            double share = (rt - low.rt) / (high.rt - low.rt);
            ours[count] = point.intensity;
            theirs[count++] = low.intensity + share * (high.intensity - low.intensity);
        }
    }
    return count < MIN_OVERLAP ? NAN : coe_correlation(ours, theirs, count);
}
