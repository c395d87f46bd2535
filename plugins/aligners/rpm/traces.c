/* Chromatograms (eq. 3). The kit resamples them, and judges the warp by the peaks that it joins. */
#include "rpm.h"

#include <coelute/kit/number.h>
#include <coelute/kit/signal.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum {
    most_rows = 10000,
    most_points = 800,
    baseline_widths = 20, /* peak widths in each piece of the baseline */
    starts = 3            /* first temperatures to try */
};

/* Takes away a baseline that runs through the lower quartile of each piece. */
static void subtract_baseline(double *values, size_t count, size_t piece) {
    g_autoptr(GArray) baseline = coe_knots_new();
    g_autofree double *copy = g_memdup2(values, count * sizeof(double));
    size_t pieces = MAX(count / piece, 1);
    for (size_t i = 0; i < pieces; i++) {
        size_t from = i * count / pieces;
        size_t to = (i + 1) * count / pieces;
        double middle = (double)(from + to) / 2;
        /* As the shift of a warp, it is linear between the middles and constant beyond. */
        coe_knots_add(baseline, middle, middle + coe_quantile(copy + from, to - from, 0.25));
    }
    for (size_t row = 0; row < count; row++) {
        double level = coe_warp_at(coe_knots_warp(baseline), (double)row) - (double)row;
        values[row] = fmax(values[row] - level, 0);
    }
}

/* Intensities become square roots, so that the tallest peak does not decide alone. Slopes are those
 * of a line through the points within a quarter of a peak's width. */
static rpm_set *points_of(const coe_image *image, double peak_width) {
    size_t rows = image->rows;
    g_autofree double *values = g_new(double, rows);
    for (size_t row = 0; row < rows; row++) {
        values[row] = image->count[row] > 0 ? image->value[image->start[row]] : 0;
    }
    double width = fmax(peak_width / image->step, 1);
    subtract_baseline(values, rows, (size_t)(baseline_widths * width));
    for (size_t row = 0; row < rows; row++) {
        values[row] = sqrt(values[row]);
    }
    rpm_set *set = rpm_set_new(COE_TRACE, rows);
    for (size_t row = 0; row < rows; row++) {
        double slope = 0;
        for (size_t k = 1; k <= (size_t)ceil(width / 4); k++) {
            slope += (double)k * (values[MIN(row + k, rows - 1)] - values[row - MIN(row, k)]);
        }
        set->points[set->count++] = (rpm_point){.rt = coe_image_rt(image, (double)row),
                                                .intensity = (float)values[row],
                                                .slope = (float)slope};
    }
    return set;
}

/* Gives intensities and slopes a root mean square of 1. */
static void standardise(rpm_set *set) {
    double intensities = DBL_MIN;
    double slopes = DBL_MIN;
    for (size_t i = 0; i < set->count; i++) {
        intensities += pow(set->points[i].intensity, 2) / (double)set->count;
        slopes += pow(set->points[i].slope, 2) / (double)set->count;
    }
    for (size_t i = 0; i < set->count; i++) {
        set->points[i].intensity = (float)(set->points[i].intensity / sqrt(intensities));
        set->points[i].slope = (float)(set->points[i].slope / sqrt(slopes));
    }
}

static void choose_settings(coe_call *call, const coe_signal_job *job, rpm_settings *settings) {
    const coe_image *reference = &job->images->reference;
    double width = fmax(job->peak_width, reference->step);
    settings->mz_weight = 0;
    if (settings->max_points == COE_UNSET_INTEGER) {
        size_t all = MAX(reference->rows, job->images->run.rows);
        size_t wanted = settings->sampling == RPM_MOST_INTENSE ? MAX(all / 4, 100) : all;
        settings->max_points = (int64_t)CLAMP(wanted, 2, most_points);
        coe_estimated(call, "max-points", (double)settings->max_points);
    }
    rpm_settle(call, "rt-weight", &settings->rt_weight, pow(width / 2, -2));
    rpm_settle(call, "intensity-weight", &settings->intensity_weight, 10);
    rpm_settle(call, "smoothness", &settings->smoothness,
               fmax(coe_image_duration(reference) / 50, 2 * width));
}

/* A start that is too cold misses a large shift, and one that is too hot can pull the run onto the
 * wrong peaks. Without max-shift, the start that ends with the most mass in M wins. */
static coe_status fit_traces(coe_call *call, const coe_signal_job *job, GArray *knots) {
    rpm_settings settings = *(const rpm_settings *)call->settings;
    choose_settings(call, job, &settings);
    g_autofree rpm_set *a = points_of(&job->images->reference, job->peak_width);
    g_autofree rpm_set *b = points_of(&job->images->run, job->peak_width);
    rpm_subsample(a, (size_t)settings.max_points, settings.sampling);
    rpm_subsample(b, (size_t)settings.max_points, settings.sampling);
    standardise(a);
    standardise(b);
    g_autofree coe_shift_sample *expected = g_new(coe_shift_sample, b->count);
    bool search = isnan(settings.max_shift);
    double best_shift = NAN;
    double most = 0;
    for (int start = 0; start < (search ? starts : 1); start++) {
        if (search) {
            double duration = coe_image_duration(&job->images->reference);
            settings.max_shift = coe_round_significant(duration / 80 * pow(4, start), 2);
        }
        g_autoptr(GArray) found = NULL;
        COE_TRY(rpm_anneal(call, a, b, &settings, expected, &found));
        if (found && rpm_total_mass(expected, b->count) > most) {
            most = rpm_total_mass(expected, b->count);
            best_shift = settings.max_shift;
            g_array_append_vals(g_array_set_size(knots, 0), found->data, found->len);
        }
    }
    if (search && most > 0) {
        coe_estimated(call, "max-shift", best_shift);
    }
    return COE_OK;
}

coe_status rpm_align_traces(coe_call *call, const coe_run *reference, const coe_run *run,
                            coe_fit *fit) {
    const rpm_settings *settings = call->settings;
    const coe_signal_settings signal = {
        .bin_width = 1, .time_step = settings->time_step, .bridge = NAN};
    return coe_align_signals(call, reference, run, fit, &signal, most_rows, fit_traces);
}
