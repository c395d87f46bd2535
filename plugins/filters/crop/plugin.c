/* Keeps a range of time and m/z, and one polarity. */
#include <coelute/plugin.h>

typedef struct {
    double rt_min, rt_max;
    double mz_min, mz_max;
    int polarity;
} crop_settings;

static const char *const polarities[] = {"any", "positive", "negative", NULL};
static const int polarity_signs[] = {COE_ANY_POLARITY, COE_POSITIVE, COE_NEGATIVE};

#define BOUND(name, member, in, text)                                                              \
    {                                                                                              \
        COE_PARAM(name, COE_PARAM_NUMBER, crop_settings, member),                                  \
            .preset = "none", .unset = "none", .unit = (in), .help = (text)                        \
    }

static const coe_param params[] = {
    BOUND("rt-min", rt_min, "s", "The earliest time to keep."),
    BOUND("rt-max", rt_max, "s", "The latest time to keep."),
    BOUND("mz-min", mz_min, "Da", "The lowest m/z to keep. Traces have none, and pass."),
    BOUND("mz-max", mz_max, "Da", "The highest m/z to keep."),
    {COE_PARAM("polarity", COE_PARAM_CHOICE, crop_settings, polarity), .preset = "any",
     .choices = polarities, .help = "The polarity to keep. What has no known polarity stays."},
};

static coe_status check(coe_call *call) {
    const crop_settings *settings = call->settings;
    if (settings->rt_min > settings->rt_max) {
        return coe_fail(call, "rt-min is later than rt-max");
    }
    return settings->mz_min > settings->mz_max ? coe_fail(call, "mz-min is above mz-max") : COE_OK;
}

/* An unset bound is NaN, beyond which nothing lies. */
static bool outside(double value, double least, double most) {
    return value < least || value > most;
}

static bool keeps(const crop_settings *settings, double rt, int polarity) {
    return !outside(rt, settings->rt_min, settings->rt_max) &&
           polarity * polarity_signs[settings->polarity] >= 0;
}

static coe_scan narrowed(const crop_settings *settings, coe_scan scan) {
    for (; scan.count > 0 && scan.mz[0] < settings->mz_min; scan.count--) {
        scan.mz++;
        scan.intensity++;
    }
    while (scan.count > 0 && scan.mz[scan.count - 1] > settings->mz_max) {
        scan.count--;
    }
    return scan;
}

static coe_status apply(coe_call *call, const coe_run *run, coe_sink *sink) {
    const crop_settings *settings = call->settings;
    for (size_t i = 0; i < run->count; i++) {
        if (run->kind == COE_SPECTRA && keeps(settings, run->scans[i].rt, run->scans[i].polarity)) {
            coe_scan scan = narrowed(settings, run->scans[i]);
            COE_TRY(coe_add_scan(call, sink, &scan));
        }
        if (run->kind == COE_PEAKS && keeps(settings, run->peaks[i].rt, run->peaks[i].polarity) &&
            !outside(run->peaks[i].mz, settings->mz_min, settings->mz_max)) {
            COE_TRY(coe_add_peaks(call, sink, &run->peaks[i], 1));
        }
        if (run->kind == COE_TRACE && keeps(settings, run->points[i].rt, run->polarity)) {
            COE_TRY(coe_add_points(call, sink, &run->points[i], 1));
        }
    }
    return COE_OK;
}

static const coe_filter filter = {.size = sizeof filter, .apply = apply};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "crop",
    .version = COELUTE_VERSION,
    .summary = "Keeps a range of time and m/z, and one polarity",
    .accepts = COE_SPECTRA | COE_PEAKS | COE_TRACE,
    .flags = COE_USES_FRAGMENTS,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(crop_settings),
    .check = check,
    .filter = &filter,
};

COE_MODULE(&plugin);
