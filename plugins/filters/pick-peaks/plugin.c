/* pick-peaks: spectra to chromatographic peaks. docs/methods/pick-peaks.md describes the method. */
#include "stages.h"

#include <coelute/kit/number.h>

#include <math.h>

typedef struct settings {
    coe_tolerance mz_tolerance;
    double peak_width, noise_level, min_snr;
    int64_t max_charge;
    bool monoisotopic;
} settings;

static const coe_param params[] = {
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, settings, mz_tolerance), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e4, .above_min = true,
     .help = "How far an ion's m/z in one scan may lie from its mean."},
    {COE_PARAM("peak-width", COE_PARAM_NUMBER, settings, peak_width), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e6, .above_min = true,
     .help = "The typical width of a peak at half its height. Peaks several times narrower or "
             "wider are found too."},
    {COE_PARAM("noise-level", COE_PARAM_NUMBER, settings, noise_level), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e39, .above_min = true,
     .help = "The intensity of the weakest signals that the instrument records."},
    {COE_PARAM("min-snr", COE_PARAM_NUMBER, settings, min_snr), .preset = "5", .min = 0, .max = 1e6,
     .help = "The least ratio of a peak's height to the noise around it. Raise it for a shorter "
             "table."},
    {COE_PARAM("max-charge", COE_PARAM_INTEGER, settings, max_charge), .preset = "8", .min = 0,
     .max = 50,
     .help = "The highest charge to read from isotope peaks. With 0, all charges stay unknown."},
    {COE_PARAM("monoisotopic", COE_PARAM_FLAG, settings, monoisotopic), .preset = "false",
     .help = "Keep only the lightest peak of each series of isotopes that was recognised."},
};

enum { POLARITIES = 3, ESTIMATE_DIGITS = 3 };

typedef struct workspace {
    scan_series series[POLARITIES];
    trace_set traces[POLARITIES];
} workspace;

static void workspace_clear(workspace *work) {
    for (int i = 0; i < POLARITIES; i++) {
        trace_set_clear(&work->traces[i]);
        scan_series_clear(&work->series[i]);
    }
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(workspace, workspace_clear)

static double adopt(coe_call *call, const char *param, double estimate) {
    double value = coe_round_significant(estimate, ESTIMATE_DIGITS);
    coe_estimated(call, param, value);
    return value;
}

/* Further digits mean nothing, and would clutter every table. */
static void round_peaks(GArray *peaks) {
    for (size_t i = 0; i < peaks->len; i++) {
        coe_peak *peak = &g_array_index(peaks, coe_peak, i);
        peak->mz = round(peak->mz * 1e6) / 1e6;
        peak->rt = round(peak->rt * 1e3) / 1e3;
        peak->intensity = coe_round_significant(peak->intensity, 6);
    }
}

static coe_status pick(coe_call *call, const settings *chosen, const trace_set *set,
                       coe_sink *sink) {
    picking job = {set,
                   chosen->peak_width,
                   chosen->noise_level,
                   chosen->min_snr,
                   floor_noise(set->series, chosen->mz_tolerance, chosen->noise_level),
                   measure_flicker(set, chosen->noise_level)};
    g_autoptr(GArray) peaks = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    COE_TRY(find_peaks(call, &job, peaks));
    assign_charges(set->series, chosen->mz_tolerance, (int)chosen->max_charge, chosen->monoisotopic,
                   peaks);
    round_peaks(peaks);
    return coe_add_peaks(call, sink, (const coe_peak *)(void *)peaks->data, peaks->len);
}

static coe_status apply(coe_call *call, const coe_run *run, coe_sink *sink) {
    settings chosen = *(const settings *)call->settings;
    g_auto(workspace) work = {0};
    int richest = 0; /* the polarity from which the estimates come */
    for (int i = 0; i < POLARITIES; i++) {
        COE_TRY(collect_centroids(call, run, (int8_t)(COE_NEGATIVE + i), &work.series[i]));
        if (work.series[i].centroid_count > work.series[richest].centroid_count) {
            richest = i;
        }
    }
    if (work.series[richest].spacing == 0) {
        return COE_OK;
    }
    if (isnan(chosen.mz_tolerance.value)) {
        chosen.mz_tolerance = estimate_tolerance(&work.series[richest]);
        coe_estimated_tolerance(call, "mz-tolerance", chosen.mz_tolerance);
    }
    if (isnan(chosen.noise_level)) {
        chosen.noise_level =
            adopt(call, "noise-level", estimate_noise_level(&work.series[richest]));
    }
    for (int i = 0; i < POLARITIES; i++) {
        COE_TRY(follow_traces(call, &work.series[i], chosen.mz_tolerance, &work.traces[i]));
    }
    if (isnan(chosen.peak_width)) {
        chosen.peak_width = adopt(call, "peak-width", estimate_peak_width(&work.traces[richest]));
    }
    for (int i = 0; i < POLARITIES; i++) {
        if (work.traces[i].count > 0) {
            COE_TRY(pick(call, &chosen, &work.traces[i], sink));
        }
    }
    return COE_OK;
}

static const coe_filter filter = {.size = sizeof filter, .yields = COE_PEAKS, .apply = apply};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "pick-peaks",
    .version = COELUTE_VERSION,
    .summary = "Finds the chromatographic peaks in spectra, with their areas and charges",
    .accepts = COE_SPECTRA,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(settings),
    .filter = &filter,
};

COE_MODULE(&plugin);
