/* Writes my-plugin.txt: how far the middle of each run was moved. */
#include <coelute/plugin.h>

#include <stdio.h>
#include <string.h>

typedef struct settings {
    int64_t decimals;
} settings;

static const coe_param params[] = {
    {COE_PARAM("decimals", COE_PARAM_INTEGER, settings, decimals), .preset = "2", .min = 0,
     .max = 6, .help = "How many decimals a shift is written with."},
};

static coe_status write_text(coe_call *call, coe_output *output, const char *text) {
    return coe_write(call, output, text, strlen(text));
}

static coe_status write_shifts(coe_call *call, const coe_result *result) {
    const settings *chosen = call->settings;
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, "my-plugin.txt", &output));
    for (size_t i = 0; i < result->run_count; i++) {
        const coe_result_run *run = result->runs[i];
        double middle = (run->rt_min + run->rt_max) / 2;
        char shift[64];
        snprintf(shift, sizeof shift, ": %+.*f s\n", (int)chosen->decimals,
                 coe_warp_at(run->warp, middle) - middle);
        COE_TRY(write_text(call, output, run->name));
        COE_TRY(write_text(call, output, run->status == COE_RUN_UNALIGNED ? ": none\n" : shift));
    }
    return coe_finish_output(call, output);
}

static const coe_writer writer = {.size = sizeof writer, .write = write_shifts};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "my-plugin",
    .version = "0.1.0",
    .summary = "Writes each run's shift as text",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(settings),
    .writer = &writer,
};

COE_MODULE(&plugin);
