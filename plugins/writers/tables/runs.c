/* The tables that go by run. */
#include "tables.h"

#include <coelute/kit/print.h>

coe_status write_warps(coe_call *call, const table_source *source) {
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, "warps.csv", &output));
    g_autoptr(GString) text = g_string_new("run,rt,aligned_rt\n");
    for (size_t run = 0; run < source->result->run_count; run++) {
        coe_warp warp = source->result->runs[run]->warp;
        for (size_t i = 0; i < warp.count; i++) {
            g_string_append(text, source->runs[run].name);
            coe_print_fixed(g_string_append_c(text, ','), warp.knots[i].rt, TIME_DECIMALS);
            coe_print_fixed(g_string_append_c(text, ','), warp.knots[i].aligned_rt, TIME_DECIMALS);
            g_string_append_c(text, '\n');
        }
        COE_TRY(coe_flush(call, output, text));
    }
    return coe_finish_output(call, output);
}

coe_status write_samples(coe_call *call, const table_source *source) {
    static const char *const statuses[] = {"reference", "aligned", "interpolated", "unaligned",
                                           "unreadable"};
    static const char *const roles[] = {"sample", "qc", "blank", "standard"};
    static const char *const none[] = {NULL};
    g_autoptr(GString) text = g_string_new("name,status,role,batch,injection_order");
    g_autoptr(GPtrArray) columns = append_columns(call, COE_TABLE_RUNS, none, text);
    for (size_t i = 0; i < source->result->run_count; i++) {
        const coe_result_run *run = source->result->runs[i];
        g_string_append_printf(text, "%s,%s,%s,", source->runs[i].name, statuses[run->status],
                               roles[run->role]);
        coe_print_csv(text, run->batch != NULL ? run->batch : "");
        coe_print_number(g_string_append_c(text, ','), run->injection_order);
        print_columns(text, columns, 0, i);
    }
    return coe_write_file(call, "samples.csv", text);
}
