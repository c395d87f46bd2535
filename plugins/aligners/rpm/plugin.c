#include "rpm.h"

#include <coelute/plugin.h>

static const char *const samplings[] = {"most-intense", "equidistant", NULL};
static const char *const spacings[] = {"even", "points", NULL};

static const coe_param params[] = {
    {COE_PARAM("max-shift", COE_PARAM_NUMBER, rpm_settings, max_shift), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e7, .above_min = true,
     .help = "The largest shift to expect. It sets the first temperature, and is no hard limit."},
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, rpm_settings, mz_tolerance), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e4, .above_min = true,
     .help = "Peaks further apart in m/z never match, at any temperature."},
    {COE_PARAM("rt-weight", COE_PARAM_NUMBER, rpm_settings, rt_weight), .preset = "auto",
     .unset = "auto", .min = 1e-15, .max = 1e15,
     .help = "The weight of a squared difference in seconds: 1 over the variance left at the end."},
    {COE_PARAM("mz-weight", COE_PARAM_NUMBER, rpm_settings, mz_weight), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e30, .help = "The same for m/z, in Da. Peaks only."},
    {COE_PARAM("intensity-weight", COE_PARAM_NUMBER, rpm_settings, intensity_weight),
     .preset = "auto", .unset = "auto", .min = 0, .max = 1e15,
     .help = "The same for standardised intensity."},
    {COE_PARAM("slope-weight", COE_PARAM_NUMBER, rpm_settings, slope_weight), .preset = "1",
     .min = 0, .max = 1e15,
     .help = "The cost of a difference in slope as large as a typical slope. Traces only."},
    {COE_PARAM("sign-weight", COE_PARAM_NUMBER, rpm_settings, sign_weight), .preset = "3", .min = 0,
     .max = 1e15, .help = "The cost of matching a rising point with a falling one. Traces only."},
    {COE_PARAM("outlier", COE_PARAM_NUMBER, rpm_settings, outlier), .preset = "0.03", .min = 1e-9,
     .max = 1000,
     .help =
         "The constant in the outlier row and column. A larger one leaves more points unmatched."},
    {COE_PARAM("smoothness", COE_PARAM_NUMBER, rpm_settings, smoothness), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 1e-6, .max = 1e9,
     .help = "Over about how long a time the final warp averages its matches. It sets lambda."},
    {COE_PARAM("cooling", COE_PARAM_NUMBER, rpm_settings, cooling), .preset = "0.75", .min = 0.01,
     .max = 0.999, .help = "The factor from one temperature to the next."},
    {COE_PARAM("iterations", COE_PARAM_INTEGER, rpm_settings, iterations), .preset = "3", .min = 1,
     .max = 1000, .help = "Rounds of matching and regression at each temperature."},
    {COE_PARAM("max-points", COE_PARAM_INTEGER, rpm_settings, max_points), .preset = "auto",
     .unset = "auto", .min = 2, .max = 1e8,
     .help =
         "The most points of a run to use. With auto, 50,000 peaks, or a quarter of a trace but "
         "no more than 800 points."},
    {COE_PARAM("time-step", COE_PARAM_NUMBER, rpm_settings, time_step), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e6, .above_min = true,
     .help = "The spacing at which traces are resampled; auto takes that of the slower one."},
    {COE_PARAM("sampling", COE_PARAM_CHOICE, rpm_settings, sampling), .preset = "most-intense",
     .choices = samplings, .help = "Which points to use if there are more than max-points."},
    {COE_PARAM("knots", COE_PARAM_INTEGER, rpm_settings, knots), .preset = "40", .min = 2,
     .max = 500, .help = "The number of spline knots in the warp."},
    {COE_PARAM("knot-spacing", COE_PARAM_CHOICE, rpm_settings, knot_spacing), .preset = "even",
     .choices = spacings,
     .help = "Knots lie evenly in time, or at points with equal numbers of points between them."},
};

static coe_status align_pair(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit) {
    return run->kind == COE_PEAKS ? rpm_align_peaks(call, reference, run, fit)
                                  : rpm_align_traces(call, reference, run, fit);
}

static const coe_aligner aligner = {
    .size = sizeof(coe_aligner),
    .yields = COE_YIELDS_WARPS,
    .align_pair = align_pair,
};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "rpm",
    .version = COELUTE_VERSION,
    .summary = "Robust point matching of peak lists or traces, with a smooth monotone warp",
    .citation = "Kirchner et al., Journal of Statistical Software 18(4) (2007)",
    .accepts = COE_PEAKS | COE_TRACE,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(rpm_settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
