#include "study.h"

#include <coelute/kit/stats.h>

#include <math.h>
#include <string.h>

/* The runs share each sort's total, which keeps the page under 10 MB at 1,000 runs. */
static run_budget budget_for(size_t runs, size_t ions) {
    runs = MAX(runs, 1);
    return (run_budget){
        .knots = CLAMP(50000 / runs, 12, 1500),
        .anchors = CLAMP(30000 / runs, 10, 400),
        .residuals = CLAMP(12000 / runs, 6, 400),
        .chromatogram = CLAMP(280000 / runs, 60, 5000),
        .ion_trace = CLAMP(150000 / runs / MAX(ions, 1), 6, 200),
        .peaks = CLAMP(20000 / runs, 10, 2500),
    };
}

static void measure_shifts(run_view *view) {
    const coe_result_run *run = view->run;
    double shifts[101];
    for (size_t i = 0; i < COE_COUNT(shifts); i++) {
        double rt = run->rt_min + (run->rt_max - run->rt_min) * (double)i / 100;
        shifts[i] = coe_warp_at(run->warp, rt) - rt;
    }
    view->median_shift = coe_median(shifts, COE_COUNT(shifts));
    for (size_t i = 0; i < run->warp.count; i++) {
        double rt = CLAMP(run->warp.knots[i].rt, run->rt_min, run->rt_max);
        double shift = coe_warp_at(run->warp, rt) - rt;
        if (fabs(shift) > fabs(view->largest_shift)) {
            view->largest_shift = shift;
        }
    }
}

static void view_init(run_view *view, const coe_result_run *run) {
    *view = (run_view){
        .run = run,
        .correlation_before = NAN,
        .correlation_after = NAN,
        .matched = run_figure(run, COE_FIGURE_MATCHED),
        .doubts = g_ptr_array_new_with_free_func(g_free),
    };
    for (size_t source = 0; source < SOURCE_COUNT; source++) {
        view->errors[source] = (time_errors){g_array_new(FALSE, FALSE, sizeof(residual)), NAN, NAN};
    }
    measure_shifts(view);
}

void study_init(study *self, const coe_result *result, const report_settings *settings) {
    *self = (study){
        .result = result,
        .settings = settings,
        .runs = g_new(run_view, result->run_count),
        .count = result->run_count,
        .budget = budget_for(result->run_count, (size_t)settings->ions),
        .peak_width = NAN,
        .landmarks = g_array_new(FALSE, FALSE, sizeof(landmark)),
    };
    g_autofree double *spans = g_new(double, self->count);
    size_t span_count = 0;
    for (size_t i = 0; i < self->count; i++) {
        const coe_result_run *run = result->runs[i];
        view_init(&self->runs[i], run);
        if (run->rt_max > run->rt_min) {
            spans[span_count++] = run->rt_max - run->rt_min;
        }
    }
    self->span = span_count > 0 ? coe_median(spans, span_count) : 1;
    self->decimals = (int)CLAMP(ceil(4 - log10(self->span)), 1, 6);
}

static void drop(GArray *array) {
    if (array != NULL) {
        g_array_unref(array);
    }
}

void study_clear(study *self) {
    for (size_t i = 0; i < self->count; i++) {
        run_view *view = &self->runs[i];
        drop(view->chromatogram);
        drop(view->peaks);
        for (size_t k = 0; view->sightings != NULL && k < self->landmarks->len; k++) {
            drop(view->sightings[k].trace);
        }
        g_free(view->sightings);
        for (size_t source = 0; source < SOURCE_COUNT; source++) {
            drop(view->errors[source].residuals);
        }
        g_ptr_array_unref(view->doubts);
    }
    g_free(self->runs);
    drop(self->landmarks);
}

bool is_placed(const run_view *view) { return view->run->status != COE_RUN_UNALIGNED; }

double run_figure(const coe_result_run *run, const char *name) {
    for (size_t i = 0; i < run->figure_count; i++) {
        if (strcmp(run->figures[i].name, name) == 0 && isfinite(run->figures[i].value)) {
            return run->figures[i].value;
        }
    }
    return NAN;
}

double study_median(const study *self, size_t offset) {
    g_autofree double *values = g_new(double, self->count);
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        double value = G_STRUCT_MEMBER(double, &self->runs[i], offset);
        if (is_placed(&self->runs[i]) && !isnan(value)) {
            values[count++] = value;
        }
    }
    return coe_median(values, count);
}

time_errors study_errors(const study *self, error_source source) {
    size_t offset = offsetof(run_view, errors) + source * sizeof(time_errors);
    return (time_errors){
        .before = study_median(self, offset + offsetof(time_errors, before)),
        .after = study_median(self, offset + offsetof(time_errors, after)),
    };
}
