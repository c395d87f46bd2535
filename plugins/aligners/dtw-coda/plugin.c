#include "dtw_coda.h"

#include <coelute/kit/signal.h>
#include <coelute/plugin.h>

/* The band's area grows with the square of this. */
enum { MOST_ROWS = 20000 };

typedef struct {
    coe_signal_settings signal;
    coe_coda_settings coda;
    coe_path_settings path;
} dtw_coda_settings;

static const coe_param params[] = {
    COE_CODA_PARAMS(dtw_coda_settings, "200"),
    COE_PATH_PARAMS(dtw_coda_settings),
    COE_SIGNAL_PARAMS(dtw_coda_settings),
};

static coe_status fit_warp(coe_call *call, const coe_signal_job *job, GArray *knots) {
    const dtw_coda_settings *settings = call->settings;
    g_auto(coe_band) band =
        coe_signal_band(job, coe_signal_max_shift(call, job, settings->coda.max_shift));
    COE_TRY(coe_band_check(call, &band, "lower max-shift or raise time-step"));

    g_auto(coe_traces) traces = {0};
    COE_TRY(coe_signal_traces(call, job, &settings->coda, &traces));
    if (traces.count == 0) {
        return COE_OK;
    }
    coe_scorer scorer = distance_scorer(&traces);
    coe_steps steps = coe_classic_steps(job->images, job->rough, &band, scorer,
                                        settings->path.gap_penalty, settings->path.local);
    /* Chosen traces have silent stretches, in which the path should go straight. */
    steps.gap_open = steps.gap_extend / 100;
    g_auto(coe_path) path = {0};
    COE_TRY(coe_best_path(call, &band, scorer, &steps, &path));
    coe_path_knots(&path, job->images, (size_t)settings->path.smoothing, knots);
    return COE_OK;
}

static coe_status align_pair(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit) {
    const dtw_coda_settings *settings = call->settings;
    return coe_align_signals(call, reference, run, fit, &settings->signal, MOST_ROWS, fit_warp);
}

static const coe_aligner aligner = {
    .size = sizeof aligner, .yields = COE_YIELDS_WARPS, .align_pair = align_pair};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "dtw-coda",
    .version = COELUTE_VERSION,
    .summary = "Dynamic time warping of a trace, or of the cleanest mass traces",
    .citation = "Christin et al., J. Proteome Res. (2010), doi:10.1021/pr9010124",
    .accepts = COE_SPECTRA | COE_TRACE,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(dtw_coda_settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
