/* Sums each MS1 scan into one point of a chromatogram. */
#include <coelute/plugin.h>

typedef struct {
    enum { TOTAL, BASE_PEAK } measure;
} tic_settings;

static const char *const measures[] = {"total", "base-peak", NULL};

static const coe_param params[] = {
    {COE_PARAM("measure", COE_PARAM_CHOICE, tic_settings, measure), .preset = "total",
     .choices = measures, .help = "A scan's summed intensity, or that of its strongest ion."},
};

/* Of a run that switches, the positive scans; crop beforehand for the negative ones. */
static int choose_polarity(const coe_run *run) {
    int polarity = COE_ANY_POLARITY;
    for (size_t i = 0; i < run->count && polarity != COE_POSITIVE; i++) {
        if (run->scans[i].count > 0 && run->scans[i].polarity != COE_ANY_POLARITY) {
            polarity = run->scans[i].polarity;
        }
    }
    return polarity;
}

static coe_status apply(coe_call *call, const coe_run *run, coe_sink *sink) {
    const tic_settings *settings = call->settings;
    int polarity = choose_polarity(run);
    coe_set_polarity(call, sink, polarity);
    for (size_t i = 0; i < run->count; i++) {
        const coe_scan *scan = &run->scans[i];
        double total = 0;
        float strongest = 0;
        for (size_t k = 0; k < scan->count; k++) {
            total += scan->intensity[k];
            strongest = scan->intensity[k] > strongest ? scan->intensity[k] : strongest;
        }
        /* An empty scan is a missing measurement, and would look like a sharp dip. */
        if (scan->count > 0 && scan->polarity * polarity >= 0) {
            coe_point point = {scan->rt, settings->measure == TOTAL ? total : strongest};
            COE_TRY(coe_add_points(call, sink, &point, 1));
        }
    }
    return COE_OK;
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
