/* Sums the MS1 scans into a chromatogram. */
#include <coelute/internal/chromatogram.h>
#include <coelute/plugin.h>

typedef struct {
    coe_measure measure;
} tic_settings;

static const char *const measures[] = {"total", "base-peak", NULL};

static const coe_param params[] = {
    {COE_PARAM("measure", COE_PARAM_CHOICE, tic_settings, measure), .preset = "total",
     .choices = measures, .help = "A scan's summed intensity, or that of its strongest ion."},
};

static coe_status apply(coe_call *call, const coe_run *run, coe_sink *sink) {
    const tic_settings *settings = call->settings;
    g_autoptr(coe_scan_sums) sums = coe_scan_sums_new();
    COE_TRY(coe_scan_sums_add_run(call, sums, run));
    COE_TRY(coe_scan_sums_finish(call, sums));
    /* Of a run that switches, crop beforehand for the negative scans. */
    int polarity = coe_main_polarity(sums);
    g_autoptr(GArray) points = coe_chromatogram(sums, polarity, settings->measure);
    coe_set_polarity(call, sink, polarity);
    return coe_add_points(call, sink, (const coe_point *)points->data, points->len);
}

static const coe_filter filter = {.size = sizeof filter, .yields = COE_TRACE, .apply = apply};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "tic",
    .version = COELUTE_VERSION,
    .summary = "The total ion chromatogram; of a run that switches polarity, the positive one",
    .accepts = COE_SPECTRA,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(tic_settings),
    .filter = &filter,
};

COE_MODULE(&plugin);
