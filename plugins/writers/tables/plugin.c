/* The result as CSV; docs/outputs.md describes the columns. */
#include "tables.h"

#include <coelute/kit/print.h>

typedef struct {
    int64_t min_runs;
} tables_settings;

static const coe_param params[] = {
    {COE_PARAM("min-runs", COE_PARAM_INTEGER, tables_settings, min_runs), .preset = "1", .min = 1,
     .max = 1e9,
     .help = "features.csv, quantities.csv and groups.csv hold only groups with peaks of this many "
             "runs; links.csv holds all."},
};

static coe_status prepare_run(coe_call *call, void *context, size_t index) {
    const table_source *source = context;
    const coe_result_run *run = source->result->runs[index];
    GString *cell = g_string_new("");
    coe_print_csv(cell, run->name);
    size_t length = cell->len;
    const coe_column *expected = coe_find_column(call, COE_TABLE_PEAKS, index, COE_EXPECTED_RT);
    source->runs[index] =
        (table_run){.name = g_string_free(cell, FALSE),
                    .name_length = length,
                    .peaks = run->peaks,
                    .aligned_times = g_new(double, run->peak_count),
                    .expected_times = expected != NULL ? *expected : (coe_column){0},
                    .areas = coe_find_column(call, COE_TABLE_CELLS, index, COE_AREA)};
    for (size_t i = 0; i < run->peak_count; i++) {
        source->runs[index].aligned_times[i] = coe_warp_at(run->warp, run->peaks[i].rt);
    }
    return COE_OK;
}

static void source_clear(table_source *source) {
    for (size_t run = 0; run < source->result->run_count; run++) {
        g_free(source->runs[run].name);
        g_free(source->runs[run].aligned_times);
    }
    g_free(source->runs);
    g_free(source->ions);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(table_source, source_clear)

static void warn_of_repeated_headings(coe_call *call, const coe_result *result) {
    static const char *const headings[] = {"group", "mz", "rt", "charge", NULL};
    for (size_t run = 0; run < result->run_count; run++) {
        if (g_strv_contains(headings, result->runs[run]->name)) {
            coe_warn(call,
                     "the tables have two columns `%s`, because a run has that name; rename it in "
                     "a sample sheet, or programs that pick columns by name will confuse them",
                     result->runs[run]->name);
        }
    }
}

static void warn_of_empty_tables(coe_call *call, const table_source *source) {
    const coe_result *result = source->result;
    size_t largest = 0;
    for (size_t i = 0; i < result->group_count; i++) {
        largest = MAX(largest, result->groups[i].count);
    }
    if (source->min_runs > result->run_count) {
        coe_warn(call,
                 "the tables have no rows, because min-runs is %zu and the study has only %zu "
                 "run%s",
                 source->min_runs, result->run_count, result->run_count == 1 ? "" : "s");
    } else if (largest > 0 && source->min_runs > largest) {
        coe_warn(call,
                 "the tables have no rows, because min-runs is %zu and no group has peaks of "
                 "more than %zu of the runs",
                 source->min_runs, largest);
    }
}

/* Every row has a cell for every run, and lone peaks grow in number with the runs. */
static void warn_of_huge_features(coe_call *call, const table_source *source) {
    const coe_result *result = source->result;
    size_t lone = 0;
    for (size_t i = 0; source->min_runs == 1 && i < result->group_count; i++) {
        lone += result->groups[i].count == 1;
    }
    double gigabytes = (double)lone * (double)result->run_count / 1e9;
    if (gigabytes > 2) {
        coe_warn(call,
                 "features.csv spends %.0f GB on peaks that only one run has; -s tables.min-runs=2 "
                 "leaves them out",
                 gigabytes);
    }
}

/* Side by side, so that one table is printed while another is written. */
static coe_status write_one(coe_call *call, void *context, size_t index) {
    static coe_status (*const writers[])(coe_call *, const table_source *) = {
        write_warps, write_samples, write_links, write_features, write_groups, write_quantities};
    return writers[index](call, context);
}

static coe_status write_tables(coe_call *call, const coe_result *result) {
    const tables_settings *settings = call->settings;
    g_auto(table_source) source = {.result = result,
                                   .runs = g_new0(table_run, result->run_count),
                                   .min_runs = (size_t)settings->min_runs};
    COE_TRY(coe_parallel_for(call, result->run_count, prepare_run, &source));
    if (!result->linked) {
        return coe_parallel_for(call, 2, write_one, &source);
    }
    for (size_t run = 0; run < result->run_count && source.areas == NULL; run++) {
        source.areas = source.runs[run].areas;
    }
    warn_of_repeated_headings(call, result);
    warn_of_empty_tables(call, &source);
    warn_of_huge_features(call, &source);
    COE_TRY(coe_describe_groups(call, result, &source.ions));
    return coe_parallel_for(call, source.areas != NULL ? 6 : 5, write_one, &source);
}

static const coe_writer writer = {.size = sizeof writer, .write = write_tables};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "tables",
    .version = COELUTE_VERSION,
    .summary = "The warps, samples, links, groups, features and quantities, as CSV",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(tables_settings),
    .writer = &writer,
};

COE_MODULE(&plugin);
