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

typedef struct {
    const coe_result *result;
    char **names;
} tables_job;

/* Side by side, so that one table is printed while another is written. */
static coe_status write_one(coe_call *call, void *context, size_t index) {
    const tables_settings *settings = call->settings;
    const tables_job *job = context;
    return index == 0   ? write_warps(call, job->result, job->names)
           : index == 1 ? write_links(call, job->result, job->names)
                        : write_features(call, job->result, job->names, (size_t)settings->min_runs);
}

static coe_status write_tables(coe_call *call, const coe_result *result) {
    g_auto(GStrv) names = g_new0(char *, result->run_count + 1);
    for (size_t run = 0; run < result->run_count; run++) {
        GString *cell = g_string_new("");
        coe_print_csv(cell, result->runs[run]->name);
        names[run] = g_string_free(cell, FALSE);
    }
    return coe_parallel_for(call, result->linked ? 3 : 1, write_one, &(tables_job){result, names});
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
