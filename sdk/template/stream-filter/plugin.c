/* Makes the chromatogram of one m/z, scan by scan, without holding the run in memory. */
#define COE_USES_MINOR 1
#include <coelute/plugin.h>

#include <math.h>
#include <stdlib.h>

typedef struct settings {
    double mz;
    coe_tolerance mz_tolerance;
} settings;

static const coe_param params[] = {
    {COE_PARAM("mz", COE_PARAM_NUMBER, settings, mz), .preset = "300", .unit = "Da", .min = 0,
     .max = 1e6, .help = "The m/z to follow."},
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, settings, mz_tolerance), .preset = "0.5Da",
     .min = 0, .max = 1e4, .help = "How far from that m/z signal still counts."},
};

typedef struct chromatogram {
    coe_point *points;
    size_t count, capacity;
} chromatogram;

static coe_status begin(coe_call *call, void **state) {
    *state = calloc(1, sizeof(chromatogram));
    return *state != NULL ? COE_OK : coe_fail(call, "not enough memory");
}

static coe_status take_scan(coe_call *call, void *state, const coe_scan *scan,
                            const coe_series *series) {
    (void)series; /* a fuller plugin would keep polarities and series apart */
    const settings *chosen = call->settings;
    chromatogram *self = state;
    if (self->count == self->capacity) {
        coe_point *larger = realloc(self->points, (2 * self->capacity + 256) * sizeof *larger);
        if (larger == NULL) {
            return coe_fail(call, "not enough memory");
        }
        self->points = larger;
        self->capacity = 2 * self->capacity + 256;
    }
    coe_point point = {scan->rt, 0};
    double reach = coe_tolerance_at(chosen->mz_tolerance, chosen->mz);
    for (size_t i = 0; i < scan->count; i++) {
        point.intensity += fabs(scan->mz[i] - chosen->mz) <= reach ? scan->intensity[i] : 0;
    }
    self->points[self->count++] = point;
    return COE_OK;
}

static coe_status end(coe_call *call, void *state, coe_sink *sink, bool *again) {
    const chromatogram *self = state;
    *again = false;
    return coe_add_points(call, sink, self->points, self->count);
}

static void discard(void *state) {
    free(((chromatogram *)state)->points);
    free(state);
}

static const void *extension(const char *id) {
    static const coe_stream_filter stream = {
        .size = sizeof stream, .begin = begin, .scan = take_scan, .end = end, .discard = discard};
    return strcmp(id, COE_STREAM) == 0 ? &stream : NULL;
}

static const coe_filter filter = {.size = sizeof filter, .yields = COE_TRACE};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "my-plugin",
    .version = "0.1.0",
    .summary = "The chromatogram of one m/z",
    .accepts = COE_SPECTRA,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(settings),
    .extension = extension,
    .filter = &filter,
};

COE_MODULE(&plugin);
