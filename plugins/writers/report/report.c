#include "report.h"

#include <coelute/kit/stats.h>

#include <math.h>

/* The runs share each sort's total, which keeps the page under 10 MB at 1,000 runs. */
static run_budget budget_for(size_t runs, bool requested) {
    runs = MAX(runs, 1);
    return (run_budget){
        .knots = CLAMP(50000 / runs, 12, 1500),
        .anchors = CLAMP(30000 / runs, 10, 400),
        .landmarks = CLAMP(12000 / runs, 6, 400),
        .chromatogram = CLAMP(280000 / runs, 60, 5000),
        .ion_points = requested ? CLAMP(40000 / runs, 24, 400) : CLAMP(8000 / runs, 16, 80),
        .peaks = CLAMP(20000 / runs, 10, 2500),
    };
}

report *report_new(const coe_result *result, const report_settings *settings) {
    report *self = g_new(report, 1);
    *self = (report){
        .result = result,
        .settings = settings,
        .budget = budget_for(result->run_count, settings->rows != NULL),
        .listed = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
        .ions = g_array_new(FALSE, FALSE, sizeof(drawn_ion)),
        .runs = g_new0(run_curves, result->run_count),
    };
    g_autofree double *spans = g_new(double, result->run_count);
    size_t count = 0;
    for (size_t i = 0; i < result->run_count; i++) {
        const coe_result_run *run = result->runs[i];
        if (run->rt_max > run->rt_min) {
            spans[count++] = run->rt_max - run->rt_min;
        }
    }
    self->span = count > 0 ? coe_median(spans, count) : 1;
    self->decimals = (int)CLAMP(ceil(4 - log10(self->span)), 1, 6);
    return self;
}

void report_free(report *self) {
    for (size_t i = 0; i < self->result->run_count; i++) {
        g_free(self->runs[i].chromatogram);
        g_clear_pointer(&self->runs[i].ions, g_ptr_array_unref);
        g_clear_pointer(&self->runs[i].peaks, g_array_unref);
    }
    g_free(self->runs);
    g_free(self->groups);
    g_array_unref(self->listed);
    g_array_unref(self->ions);
    g_free(self);
}

double typical_figure(const report *self, const char *name) {
    g_autofree double *values = g_new(double, self->result->run_count);
    size_t count = 0;
    for (size_t i = 0; i < self->result->run_count; i++) {
        values[count] = coe_run_figure(self->result->runs[i], name);
        count += isfinite(values[count]) && is_placed(self->result->runs[i]);
    }
    return coe_median(values, count);
}

double panel_value(coe_call *call, const char *name) {
    return coe_number_at(coe_find_column(call, COE_TABLE_PANEL, COE_WHOLE_STUDY, name), 0);
}

const coe_result_run *model_run(coe_call *call, const report *self) {
    double run = panel_value(call, "model");
    return run >= 0 && run < (double)self->result->run_count ? self->result->runs[(size_t)run]
                                                             : NULL;
}
