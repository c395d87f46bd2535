/* Drops the weak peaks of a peak list. */
#include <coelute/plugin.h>

#include <math.h>

typedef struct settings {
    double min_share;
} settings;

static const coe_param params[] = {
    {COE_PARAM("min-share", COE_PARAM_NUMBER, settings, min_share), .preset = "0.001", .min = 0,
     .max = 1, .help = "The least intensity to keep, as a share of the run's highest."},
};

static coe_status apply(coe_call *call, const coe_run *run, coe_sink *sink) {
    const settings *chosen = call->settings;
    double highest = 0;
    for (size_t i = 0; i < run->count; i++) {
        highest = fmax(highest, run->peaks[i].intensity);
    }
    for (size_t i = 0; i < run->count; i++) {
        const coe_peak *peak = &run->peaks[i];
        if (isnan(peak->intensity) || peak->intensity >= chosen->min_share * highest) {
            COE_TRY(coe_add_peaks(call, sink, peak, 1));
        }
    }
    return COE_OK;
}

static const coe_filter filter = {.size = sizeof filter, .apply = apply};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "my-plugin",
    .version = "0.1.0",
    .summary = "Drops the weak peaks",
    .accepts = COE_PEAKS,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(settings),
    .filter = &filter,
};

COE_MODULE(&plugin);
