#include "ptw.h"

#include <coelute/kit/number.h>
#include <coelute/kit/signal.h>
#include <coelute/kit/warp.h>
#include <coelute/plugin.h>

#include <math.h>

/* With more rows, the widest smoothing would be beyond whittaker_lambda. */
enum { MOST_ROWS = 20000, KNOTS = 256 };

typedef struct {
    coe_signal_settings signal;
    coe_coda_settings coda;
    int64_t degree;
    double smoothing;
    bool baseline;
} ptw_settings;

static const coe_param params[] = {
    {COE_PARAM("degree", COE_PARAM_INTEGER, ptw_settings, degree), .preset = "2", .min = 1,
     .max = MOST_DEGREE, .help = "The degree of the polynomial that maps the times."},
    {COE_PARAM("smoothing", COE_PARAM_NUMBER, ptw_settings, smoothing), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e9,
     .help = "How far the traces are smoothed for the last fit; auto takes a quarter of a peak's "
             "width."},
    {COE_PARAM("baseline", COE_PARAM_FLAG, ptw_settings, baseline), .preset = "true",
     .help = "Subtract each trace's baseline first, as asymmetric least squares finds it."},
    COE_CODA_PARAMS(ptw_settings, "50"),
    COE_SIGNAL_PARAMS(ptw_settings),
};

static void remove_baselines(float *traces, size_t count, size_t rows, double peak_rows) {
    g_autofree double *values = g_new(double, rows);
    for (float *trace = traces; trace < traces + count * rows; trace += rows) {
        for (size_t row = 0; row < rows; row++) {
            values[row] = trace[row];
        }
        remove_baseline(values, rows, whittaker_lambda(4 * peak_rows));
        for (size_t row = 0; row < rows; row++) {
            trace[row] = (float)values[row];
        }
    }
}

static search_plan plan_search(coe_call *call, const coe_signal_job *job) {
    const ptw_settings *settings = call->settings;
    const coe_image *reference = &job->images->reference;
    double smoothing = settings->smoothing;
    if (isnan(smoothing)) {
        smoothing = coe_round_significant(job->peak_width / 4, 3);
        coe_estimated(call, "smoothing", smoothing);
    }
    return (search_plan){
        .terms = (size_t)settings->degree + 1,
        .widest = (double)reference->rows / 30,
        .narrowest = CLAMP(smoothing / reference->step, 0.25, (double)reference->rows),
        .max_shift = coe_signal_max_shift(call, job, settings->coda.max_shift) / reference->step,
        .no_shift = coe_image_row(reference, job->images->run.first_rt),
        .rough_from = coe_image_row(reference, job->rough.knots[0].aligned_rt),
        .rough_to = coe_image_row(reference, job->rough.knots[1].aligned_rt)};
}

static coe_status fit_warp(coe_call *call, const coe_signal_job *job, GArray *knots) {
    const ptw_settings *settings = call->settings;
    const coe_image *run = &job->images->run;
    g_auto(coe_traces) traces = {0};
    COE_TRY(coe_signal_traces(call, job, &settings->coda, &traces));
    if (traces.count == 0) {
        return COE_OK;
    }
    if (settings->baseline) {
        double peak_rows = job->peak_width / run->step;
        remove_baselines(traces.run, traces.count, traces.run_rows, peak_rows);
        remove_baselines(traces.reference, traces.count, traces.reference_rows, peak_rows);
    }
    polynomial warp;
    COE_TRY(search_warp(call, &traces, plan_search(call, job), &warp));
    for (int k = 0; k <= KNOTS; k++) {
        double row = (double)(run->rows - 1) * k / KNOTS;
        coe_knots_add(knots, coe_image_rt(run, row),
                      coe_image_rt(&job->images->reference, polynomial_at(&warp, run->rows, row)));
    }
    return COE_OK;
}

static coe_status align_pair(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit) {
    const ptw_settings *settings = call->settings;
    return coe_align_signals(call, reference, run, fit, &settings->signal, MOST_ROWS, fit_warp);
}

static const coe_aligner aligner = {
    .size = sizeof aligner, .yields = COE_YIELDS_WARPS, .align_pair = align_pair};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "ptw",
    .version = COELUTE_VERSION,
    .summary = "Parametric time warping: one polynomial for a trace, or for mass traces",
    .citation = "Eilers, Anal. Chem. 76:404 (2004)",
    .accepts = COE_SPECTRA | COE_TRACE,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(ptw_settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
