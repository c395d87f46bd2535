#include "mr_dtw.h"

#include <coelute/plugin.h>

static const char *const constraints[] = {"sakoe-chiba", "itakura", NULL};

static const coe_param params[] = {
    {COE_PARAM("levels", COE_PARAM_INTEGER, mr_dtw_settings, levels), .preset = "3", .min = 1,
     .max = MOST_LEVELS,
     .help = "The number of resolutions, each half the last in both time and m/z. One is plain "
             "dynamic time warping."},
    {COE_PARAM("epsilon", COE_PARAM_NUMBER, mr_dtw_settings, epsilon), .preset = "1", .min = 0,
     .above_min = true, .max = 1e6,
     .help = "The background added to every bin, as a multiple of the run's median intensity."},
    {COE_PARAM("constraint", COE_PARAM_CHOICE, mr_dtw_settings, constraint),
     .preset = "sakoe-chiba", .choices = constraints,
     .help = "Where the coarsest level is searched: in a band around the diagonal, or in the "
             "parallelogram of slopes from a half to two."},
    {COE_PARAM("corridor", COE_PARAM_INTEGER, mr_dtw_settings, corridor), .preset = "32", .min = 2,
     .max = 1e6,
     .help = "The least number of scans searched on each side of the path, at every level."},
    {COE_PARAM("widen", COE_PARAM_FLAG, mr_dtw_settings, widen), .preset = "true",
     .help = "Search again in a wider corridor when the path touches its edge."},
    COE_PATH_PARAMS(mr_dtw_settings),
    COE_SIGNAL_PARAMS(mr_dtw_settings),
};

static coe_status fit_warp(coe_call *call, const coe_signal_job *job, GArray *knots) {
    const mr_dtw_settings *settings = call->settings;
    return search_levels(call, job, settings->levels, knots);
}

static coe_status align_pair(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit) {
    const mr_dtw_settings *settings = call->settings;
    return coe_align_signals(call, reference, run, fit, &settings->signal, 0, fit_warp);
}

static const coe_aligner aligner = {
    .size = sizeof aligner, .yields = COE_YIELDS_WARPS, .align_pair = align_pair};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "mr-dtw",
    .version = COELUTE_VERSION,
    .summary = "Dynamic time warping of spectra from coarse to fine, in linear time and memory",
    .citation = "A published method; see docs/methods/mr-dtw.md",
    .accepts = COE_SPECTRA,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(mr_dtw_settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
