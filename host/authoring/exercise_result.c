#include "authoring/attempt.h"

#include "registry/module.h"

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
        .has_scans = true,
    };
}

static coe_status pass_scans(coe_call *call, const coe_scan_visitor *visitor, void *visit,
                             const coe_run *spectra) {
    for (size_t i = 0; i < spectra->count; i++) {
        COE_TRY(visitor->scan(call, visit, &spectra->scans[i], NULL));
    }
    return visitor->end(call, visit);
}

static coe_status visit_run(coe_call *call, void *context, size_t index) {
    const attempt *self = context;
    const coe_scan_visitor *visitor = plugin_extension(self->plugin, COE_VISIT_SCANS);
    void *visit = NULL;
    coe_status status = visitor->begin(call, index, &visit);
    if (visit != NULL) {
        status = status == COE_OK ? pass_scans(call, visitor, visit,
                                               &self->record->runs[COE_SPECTRA][index]->run)
                                  : status;
        visitor->discard_visit(visit);
    }
    return status;
}

static coe_status go_through_phases(coe_call *call, attempt *self, const coe_result *whole) {
    const coe_scan_visitor *visitor = plugin_extension(self->plugin, COE_VISIT_SCANS);
    if (visitor != NULL) {
        void *state = NULL;
        coe_status status = visitor->prepare(call, whole, &state);
        call->state = state;
        COE_TRY(status);
        COE_TRY(coe_parallel_for(call, EXAMPLE_RUNS, visit_run, self));
    }
    const coe_analyser *analyser = plugin_extension(self->plugin, COE_ANALYSER);
    return self->plugin->writer != NULL ? self->plugin->writer->write(call, whole)
                                        : analyser->analyse(call, whole);
}

/* Group `i` holds the `i`th peak of each run that has so many. */
coe_status call_with_result(coe_call *call, attempt *self) {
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
    self->record->result = &result;
    coe_status status = go_through_phases(call, self, &result);
    if (call->state != NULL) {
        ((const coe_scan_visitor *)plugin_extension(self->plugin, COE_VISIT_SCANS))
            ->discard(call->state);
    }
    self->record->result = NULL;
    return status;
}
