/* The correlation of a run's chromatogram with the model's. Both are cut off at the height of their
 * typical strong peak, or a solvent front or one giant peak would be all that counts. */
#include "judge.h"

#include <coelute/internal/outline.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum { FEWEST_POINTS = 10, OUTLINED_PEAKS = 1000 };

GArray *curve_of_trace(const coe_run *trace, const run_peaks *peaks) {
    GArray *curve = g_array_sized_new(FALSE, FALSE, sizeof(coe_point), (guint)trace->count);
    g_array_append_vals(curve, trace->points, (guint)trace->count);
    coe_point *points = &g_array_index(curve, coe_point, 0);
    g_autofree double *values = g_new(double, trace->count);
    for (size_t i = 0; i < trace->count; i++) {
        values[i] = points[i].intensity = isfinite(points[i].intensity) ? points[i].intensity : 0;
    }
    double highest = coe_median(values, trace->count) + peaks->strong;
    for (size_t i = 0; i < trace->count; i++) {
        points[i].intensity = MIN(points[i].intensity, highest);
    }
    return curve;
}

GArray *curve_of_peaks(const coe_result_run *run, const run_peaks *peaks) {
    g_autoptr(GArray) chosen = strongest_of(peaks, OUTLINED_PEAKS);
    g_autofree coe_peak *strong = g_new(coe_peak, chosen->len);
    for (guint i = 0; i < chosen->len; i++) {
        strong[i] = peaks->all[g_array_index(chosen, uint32_t, i)].peak;
        strong[i].intensity = fmin(strong[i].intensity, peaks->strong);
    }
    return coe_outline(strong, chosen->len, run->rt_min, run->rt_max, true);
}

/* Pearson's, with each curve under its warp, at the times of `model` that both cover. */
static double correlate(const GArray *model, coe_warp model_warp, const GArray *other,
                        coe_warp warp) {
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
    return count < FEWEST_POINTS ? NAN : coe_correlation(ours, theirs, count);
}

void measure_similarity(const judgement *self, judged_run *judged, const run_peaks *own) {
    const run_peaks *model = judged->panel->members[0];
    if (model != own) {
        const coe_warp identity = {0};
        judged->similarity_before = correlate(model->curve, identity, own->curve, identity);
        judged->similarity = correlate(model->curve, self->runs[model->run].run->warp, own->curve,
                                       judged->run->warp);
    }
}
