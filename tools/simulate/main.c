/* coelute-simulate: runs whose warps and links are known, for tests, benchmarks and the demo. */
#include "truth.h"

static void simulate(const sim_options *options) {
    static void (*const writers[])(const sim_run *) = {
        [SIM_MZXML] = sim_write_mzxml,
        [SIM_MZML] = sim_write_mzml,
        [SIM_CSV] = sim_write_csv,
        [SIM_FEATUREXML] = sim_write_featurexml,
    };
    g_auto(sim_study) study = sim_study_make(options);
    g_auto(sim_truth) truth = sim_truth_open(&study);
    g_autoptr(GPtrArray) traces = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    g_autoptr(GString) heading = g_string_new(NULL);
    for (int number = 0; number < options->runs; number++) {
        g_auto(sim_run) run = sim_run_make(&study, number);
        sim_truth_add(&truth, &run);
        if (options->format == SIM_TRACES) {
            sim_add_trace(&run, traces);
            g_string_append_printf(heading, ",%s", run.name);
        } else {
            writers[options->format](&run);
        }
    }
    if (options->format == SIM_TRACES) {
        sim_write_traces(options, heading->str, traces);
    }
}

int main(int argc, char **argv) {
    sim_options options = {0};
    g_autoptr(GError) error = NULL;
    bool usable = sim_parse_options(argc, argv, &options, &error);
    if (usable) {
        simulate(&options);
    } else {
        g_printerr("coelute-simulate: %s\n", error->message);
    }
    g_free(options.folder);
    return usable ? 0 : 2;
}
