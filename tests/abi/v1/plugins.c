/* One plugin of each kind, as a third party would have built them for ABI 1.0. */
#include <coelute/plugin.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct settings {
    double min_mz;
    coe_tolerance tolerance;
} settings;

static const coe_param params[] = {
    {COE_PARAM("min-mz", COE_PARAM_NUMBER, settings, min_mz), .preset = "0", .help = "Lowest m/z."},
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, settings, tolerance), .preset = "10ppm",
     .help = "Largest difference in m/z."},
};

static coe_confidence sniff(const coe_source *source) {
    return strncmp((const char *)source->head, "v1 ", 3) == 0 ? COE_CERTAIN : COE_NOT_MINE;
}

/* "v1 T" stands for five peaks, at m/z 100 to 500, ten seconds apart from T on. */
static coe_status read_peaks(coe_call *call, coe_source *source, coe_sink *sink) {
    char text[32] = "";
    size_t length = 0;
    COE_TRY(coe_read(call, source, text, sizeof text - 1, &length));
    COE_TRY(coe_begin_run(call, sink, NULL, COE_PEAKS));
    for (int i = 0; i < 5; i++) {
        coe_peak peak = {.mz = 100 * (i + 1), .rt = strtod(text + 3, NULL) + 10 * i, .charge = 2};
        COE_TRY(coe_add_peaks(call, sink, &peak, 1));
    }
    return COE_OK;
}

static coe_status drop_light(coe_call *call, const coe_run *run, coe_sink *sink) {
    const settings *chosen = call->settings;
    for (size_t i = 0; i < run->count; i++) {
        COE_TRY(coe_add_peaks(call, sink, &run->peaks[i], run->peaks[i].mz >= chosen->min_mz));
    }
    return COE_OK;
}

static coe_status shift_to_first(coe_call *call, void *context, size_t index) {
    const coe_cohort *cohort = context;
    double from = cohort->runs[index]->rt_min;
    double to = cohort->runs[0]->rt_min;
    coe_knot knots[] = {{from, to}, {from + 100, to + 100}};
    coe_add_anchors(call, cohort->fits[index], &(coe_anchor){.rt = from, .target = to}, 1);
    coe_add_figure(call, cohort->fits[index], "start", from, "s");
    return coe_set_warp(call, cohort->fits[index], (coe_warp){knots, 2});
}

/* Also links the first peaks of the first two runs. */
static coe_status align(coe_call *call, const coe_cohort *cohort) {
    const settings *chosen = call->settings;
    coe_member members[] = {{0, 0, 0.5F}, {1, 0, 0.5F}};
    coe_warn(call, "%g Da", coe_tolerance_at(chosen->tolerance, 1000));
    COE_TRY(coe_parallel_for(call, cohort->count, shift_to_first, (void *)cohort));
    return coe_add_group(call, cohort->links, COE_NEW_GROUP, members, 2);
}

static coe_status write_runs(coe_call *call, const coe_result *result) {
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, "v1.txt", &output));
    for (size_t i = 0; i < result->run_count; i++) {
        const coe_result_run *run = result->runs[i];
        char line[200];
        snprintf(line, sizeof line, "%s %s %g %zu %zu %zu\n", run->name,
                 result->files[run->file]->format, coe_warp_at(run->warp, 200), run->peak_count,
                 run->anchor_count, result->group_count);
        COE_TRY(coe_write(call, output, line, strlen(line)));
    }
    return coe_finish_output(call, output);
}

#define PLUGIN(kind, ...)                                                                          \
    static const coe_##kind kind##_part = {sizeof(coe_##kind), __VA_ARGS__};                       \
    static const coe_plugin kind##_plugin = {.size = sizeof(coe_plugin),                           \
                                             .name = "old-" #kind,                                 \
                                             .version = "1",                                       \
                                             .summary = "Built for ABI 1.0",                       \
                                             .accepts = COE_PEAKS,                                 \
                                             .params = params,                                     \
                                             .param_count = COE_COUNT(params),                     \
                                             .settings_size = sizeof(settings),                    \
                                             .kind = &kind##_part}

PLUGIN(reader, sniff, read_peaks);
PLUGIN(filter, 0, drop_light);
PLUGIN(aligner, COE_YIELDS_WARPS | COE_YIELDS_LINKS, NULL, align);
PLUGIN(writer, write_runs);

COE_MODULE(&reader_plugin, &filter_plugin, &aligner_plugin, &writer_plugin);
