/* The study as JSON. Lists of records are flat arrays, which page/study.js takes apart. */
#include "report.h"
#include "thin.h"

#include <coelute/internal/json.h>
#include <coelute/kit/warp.h>

#include <math.h>

static void print_figures(GString *text, const coe_figure *figures, size_t count) {
    coe_json_open(text, "figures", '[');
    for (size_t i = 0; i < count; i++) {
        coe_json_open(text, NULL, '[');
        coe_json_text(text, NULL, figures[i].name);
        coe_json_figure(text, NULL, figures[i].value);
        coe_json_text(text, NULL, figures[i].unit);
        coe_json_close(text, ']');
    }
    coe_json_close(text, ']');
}

static void print_warp(GString *text, const report *self, const coe_result_run *run) {
    g_autoptr(GArray) knots = thin_warp(run->warp, self->budget.knots, self->span * 1e-5);
    coe_json_open(text, "warp", '[');
    for (size_t i = 0; i < knots->len; i++) {
        coe_knot knot = g_array_index(knots, coe_knot, i);
        coe_json_fixed(text, NULL, knot.rt, self->decimals);
        coe_json_fixed(text, NULL, knot.aligned_rt - knot.rt, self->decimals + 1);
    }
    coe_json_close(text, ']');
}

static void print_anchors(GString *text, const report *self, const coe_result_run *run) {
    size_t limit = self->budget.anchors;
    coe_json_open(text, "anchors", '[');
    for (size_t i = 0; i < MIN(run->anchor_count, limit); i++) {
        const coe_anchor *anchor = &run->anchors[spread_index(i, limit, run->anchor_count)];
        coe_json_fixed(text, NULL, anchor->rt, self->decimals);
        coe_json_fixed(text, NULL, anchor->target - anchor->rt, self->decimals + 1);
        coe_json_fixed(text, NULL, anchor->use, 0);
        if (anchor->label != NULL) {
            coe_json_text(text, NULL, anchor->label);
        } else {
            coe_json_fixed(text, NULL, anchor->mz, 3);
        }
    }
    coe_json_close(text, ']');
}

typedef struct {
    const coe_column *mz, *rt, *before, *after;
    size_t count;
} landmark_columns;

static landmark_columns landmarks_of(coe_call *call, size_t run) {
    const coe_column *times = coe_find_column(call, COE_TABLE_LANDMARKS, run, "rt");
    return (landmark_columns){coe_find_column(call, COE_TABLE_LANDMARKS, run, "mz"), times,
                              coe_find_column(call, COE_TABLE_LANDMARKS, run, "error_before"),
                              coe_find_column(call, COE_TABLE_LANDMARKS, run, "error"),
                              times != NULL ? times->count : 0};
}

static void print_landmarks(GString *text, const report *self, landmark_columns marks) {
    size_t limit = self->budget.landmarks;
    coe_json_open(text, "landmarks", '[');
    for (size_t i = 0; i < MIN(marks.count, limit); i++) {
        size_t row = spread_index(i, limit, marks.count);
        coe_json_fixed(text, NULL, coe_number_at(marks.rt, row), self->decimals);
        coe_json_fixed(text, NULL, coe_number_at(marks.mz, row), 3);
        coe_json_fixed(text, NULL, coe_number_at(marks.before, row), self->decimals + 1);
        coe_json_fixed(text, NULL, coe_number_at(marks.after, row), self->decimals + 1);
    }
    coe_json_close(text, ']');
}

static void print_peaks(GString *text, const report *self, const GArray *peaks) {
    coe_json_open(text, "peaks", '[');
    for (size_t i = 0; peaks != NULL && i < peaks->len; i++) {
        coe_json_fixed(text, NULL, g_array_index(peaks, coe_peak, i).rt, self->decimals);
        coe_json_fixed(text, NULL, g_array_index(peaks, coe_peak, i).mz, 4);
    }
    coe_json_close(text, ']');
}

static void print_identity(GString *text, const report *self, const coe_result_run *run) {
    static const char *const statuses[] = {"reference", "aligned", "interpolated", "unaligned"};
    static const char *const roles[] = {"sample", "QC", "blank", "standard"};
    coe_json_text(text, "name", run->name);
    coe_json_text(text, "file",
                  run->file == COE_NO_FILE ? NULL : self->result->files[run->file]->name);
    coe_json_text(text, "kind",
                  run->kind == COE_SPECTRA ? "spectra"
                  : run->kind == COE_PEAKS ? "peaks"
                                           : "trace");
    coe_json_text(text, "role", roles[run->role]);
    coe_json_text(text, "batch", run->batch);
    coe_json_figure(text, "order", run->injection_order);
    coe_json_text(text, "status", statuses[run->status]);
    coe_json_text(text, "reason", run->reason);
}

static void print_run(coe_call *call, GString *text, const report *self, size_t index) {
    const coe_result_run *run = self->result->runs[index];
    coe_json_open(text, NULL, '{');
    print_identity(text, self, run);
    coe_json_open(text, "doubts", '[');
    for (size_t i = 0; i < run->doubt_count; i++) {
        coe_json_text(text, NULL, run->doubts[i]);
    }
    coe_json_close(text, ']');
    coe_json_open(text, "range", '[');
    coe_json_fixed(text, NULL, run->rt_min, self->decimals);
    coe_json_fixed(text, NULL, run->rt_max, self->decimals);
    coe_json_close(text, ']');
    print_warp(text, self, run);
    if (self->settings->rows == NULL) {
        coe_json_figure(text, "peakCount", run->peak_count > 0 ? (double)run->peak_count : NAN);
        print_figures(text, run->figures, run->figure_count);
        print_anchors(text, self, run);
        print_landmarks(text, self, landmarks_of(call, index));
        print_peaks(text, self, self->runs[index].peaks);
        coe_json_printed(text, "chromatogram", self->runs[index].chromatogram);
    }
    coe_json_close(text, '}');
}

static void print_samples(GString *text, const report *self) {
    coe_json_open(text, "ions", '[');
    for (size_t i = self->drawn_rows; i < self->ions->len; i++) {
        const drawn_ion *ion = &g_array_index(self->ions, drawn_ion, i);
        coe_json_open(text, NULL, '{');
        coe_json_fixed(text, "mz", ion->mz, 2);
        coe_json_text(text, "transition", isnan(ion->product_mz) ? NULL : ion->series);
        coe_json_figure(text, "tolerance", ion->mz_window);
        coe_json_open(text, "curves", '[');
        for (size_t run = 0; run < self->result->run_count; run++) {
            const GPtrArray *curves = self->runs[run].ions;
            coe_json_printed(text, NULL, curves != NULL ? curves->pdata[i] : NULL);
        }
        coe_json_close(text, ']');
        coe_json_close(text, '}');
    }
    coe_json_close(text, ']');
}

static void print_step(GString *text, const coe_result_step *step) {
    coe_json_open(text, NULL, '{');
    coe_json_text(text, "plugin", step->plugin);
    coe_json_open(text, "settings", '[');
    for (size_t i = 0; i < step->setting_count; i++) {
        coe_json_open(text, NULL, '[');
        coe_json_text(text, NULL, step->settings[i].name);
        coe_json_text(text, NULL, step->settings[i].value);
        coe_json_figure(text, NULL, step->settings[i].estimated);
        coe_json_close(text, ']');
    }
    coe_json_close(text, ']');
    print_figures(text, step->figures, step->figure_count);
    coe_json_close(text, '}');
}

void print_data(coe_call *call, GString *text, const report *self) {
    const coe_result_run *model = model_run(call, self);
    coe_json_open(text, NULL, '{');
    coe_json_text(text, "version", call->host->version);
    coe_json_text(text, "model", model != NULL ? model->name : NULL);
    coe_json_figure(text, "reach", panel_value(call, "reach"));
    coe_json_figure(text, "requested", self->settings->rows != NULL);
    coe_json_figure(text, "summed", self->settings->chromatogram == CHROMATOGRAM_TOTAL);
    coe_json_open(text, "runs", '[');
    for (size_t i = 0; i < self->result->run_count; i++) {
        print_run(call, text, self, i);
    }
    coe_json_close(text, ']');
    print_samples(text, self);
    print_table(call, text, self);
    print_links(text, self);
    coe_json_open(text, "steps", '[');
    for (size_t i = 0; i < self->result->step_count; i++) {
        print_step(text, self->result->steps[i]);
    }
    coe_json_close(text, ']');
    coe_json_close(text, '}');
}
