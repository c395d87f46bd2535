#include "authoring/attempt.h"

#include <math.h>

static coe_result_run result_run(const coe_run *peaks, size_t index, coe_knot knots[2]) {
    bool empty = peaks->count == 0;
    knots[0] = (coe_knot){example_time(index, 0), 0};
    knots[1] = (coe_knot){example_time(index, 600), 600};
    return (coe_result_run){
        .size = sizeof(coe_result_run),
        .name = peaks->name,
        .file = index,
        .kind = COE_SPECTRA,
        .injection_order = NAN,
        .status = empty ? COE_RUN_UNALIGNED : COE_RUN_ALIGNED,
        .reason = empty ? "it is empty" : "",
        .rt_min = peaks->rt_min,
        .rt_max = peaks->rt_max,
        .warp = {knots, 2},
        .peaks = peaks->peaks,
        .peak_count = peaks->count,
    };
}

/* Group `i` holds the `i`th peak of each run that has so many. */
coe_status call_writer(coe_call *call, attempt *self) {
    static const char *const names[EXAMPLE_RUNS] = {"a.mzML", "b.mzML", "c.mzML"};
    coe_knot knots[EXAMPLE_RUNS][2];
    coe_result_run runs[EXAMPLE_RUNS];
    coe_result_file files[EXAMPLE_RUNS];
    const coe_result_run *run_list[EXAMPLE_RUNS];
    const coe_result_file *file_list[EXAMPLE_RUNS];
    for (size_t i = 0; i < EXAMPLE_RUNS; i++) {
        runs[i] = result_run(&self->record->runs[COE_PEAKS][i]->run, i, knots[i]);
        files[i] = (coe_result_file){sizeof files[i], names[i], names[i], "mzml", true};
        run_list[i] = &runs[i];
        file_list[i] = &files[i];
    }
    size_t count = runs[1].peak_count;
    g_autofree coe_member *members = g_new(coe_member, count * EXAMPLE_RUNS);
    g_autofree coe_group *groups = g_new(coe_group, count);
    coe_member *next = members;
    for (uint32_t peak = 0; peak < count; peak++) {
        groups[peak].members = next;
        for (uint32_t run = peak < runs[0].peak_count ? 0 : 1; run < EXAMPLE_RUNS; run++) {
            *next++ = (coe_member){run, peak, 0.9F};
        }
        groups[peak].count = (size_t)(next - groups[peak].members);
    }
    coe_result result = {.size = sizeof result,
                         .runs = run_list,
                         .run_count = EXAMPLE_RUNS,
                         .files = file_list,
                         .file_count = EXAMPLE_RUNS,
                         .linked = true,
                         .groups = groups,
                         .group_count = count};
    return self->plugin->writer->write(call, &result);
}
