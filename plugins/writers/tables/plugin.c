/* The result as CSV; docs/outputs.md describes the columns. */
#include "groups.h"

#include <coelute/kit/print.h>

typedef struct {
    int64_t min_runs;
} tables_settings;

static const coe_param params[] = {
    {COE_PARAM("min-runs", COE_PARAM_INTEGER, tables_settings, min_runs), .preset = "1", .min = 1,
     .max = 1e9,
     .help = "features.csv holds only groups with peaks of this many runs; links.csv holds all."},
};

static coe_status write_warps(coe_call *call, const coe_result *result, char *const *names) {
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, "warps.csv", &output));
    g_autoptr(GString) text = g_string_new("run,rt,aligned_rt\n");
    for (size_t run = 0; run < result->run_count; run++) {
        coe_warp warp = result->runs[run]->warp;
        for (size_t i = 0; i < warp.count; i++) {
            g_string_append(text, names[run]);
            coe_print_fixed(g_string_append_c(text, ','), warp.knots[i].rt, TIME_DECIMALS);
            coe_print_fixed(g_string_append_c(text, ','), warp.knots[i].aligned_rt, TIME_DECIMALS);
            g_string_append_c(text, '\n');
        }
        COE_TRY(coe_flush(call, output, text));
    }
    return coe_finish_output(call, output);
}

static coe_status prepare_run(G_GNUC_UNUSED coe_call *call, void *context, size_t index) {
    const table_source *source = context;
    const coe_result_run *run = source->result->runs[index];
    GString *cell = g_string_new("");
    coe_print_csv(cell, run->name);
    source->names[index] = g_string_free(cell, FALSE);
    source->aligned_times[index] = g_new(double, run->peak_count);
    for (size_t i = 0; i < run->peak_count; i++) {
        source->aligned_times[index][i] = coe_warp_at(run->warp, run->peaks[i].rt);
    }
    return COE_OK;
}

/* Side by side, so that one table is printed while another is written. */
static coe_status write_one(coe_call *call, void *context, size_t index) {
    const tables_settings *settings = call->settings;
    const table_source *source = context;
    return index == 0   ? write_warps(call, source->result, source->names)
           : index == 1 ? write_links(call, source)
                        : write_features(call, source, (size_t)settings->min_runs);
}

static coe_status write_tables(coe_call *call, const coe_result *result) {
    g_auto(GStrv) names = g_new0(char *, result->run_count + 1);
    g_autoptr(GPtrArray) times = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_set_size(times, (int)result->run_count);
    table_source source = {result, names, (double **)times->pdata};
    COE_TRY(coe_parallel_for(call, result->run_count, prepare_run, &source));
    return coe_parallel_for(call, result->linked ? 3 : 1, write_one, &source);
}

static const coe_writer writer = {.size = sizeof writer, .write = write_tables};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "tables",
    .version = COELUTE_VERSION,
    .summary = "warps.csv and, where peaks were linked, links.csv and features.csv",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(tables_settings),
    .writer = &writer,
};

COE_MODULE(&plugin);
