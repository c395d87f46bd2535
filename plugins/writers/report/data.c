/* The study as JSON. Lists of records are flat arrays, which page/study.js takes apart. */
#include "json.h"
#include "study.h"
#include "thin.h"

#include <coelute/kit/warp.h>

/* Intensities are whole shares of a curve's highest, of which there are this many. */
static const double levels = 999;

static void print_figures(GString *text, const coe_figure *figures, size_t count) {
    json_open(text, "figures", '[');
    for (size_t i = 0; i < count; i++) {
        json_open(text, NULL, '[');
        json_text(text, NULL, figures[i].name);
        json_number(text, NULL, figures[i].value);
        json_text(text, NULL, figures[i].unit);
        json_close(text, ']');
    }
    json_close(text, ']');
}

static void print_curve(GString *text, const char *key, const GArray *points, int decimals) {
    double top = 0;
    for (size_t i = 0; points != NULL && i < points->len; i++) {
        top = fmax(top, fabs(g_array_index(points, coe_point, i).intensity));
    }
    json_open(text, key, '{');
    json_number(text, "unit", top / levels);
    json_open(text, "points", '[');
    for (size_t i = 0; points != NULL && i < points->len; i++) {
        coe_point point = g_array_index(points, coe_point, i);
        json_fixed(text, point.rt, decimals);
        json_fixed(text, top > 0 ? point.intensity / top * levels : 0, 0);
    }
    json_close(text, ']');
    json_close(text, '}');
}

static void print_warp(GString *text, const study *self, const coe_result_run *run) {
    g_autoptr(GArray) knots = thin_warp(run->warp, self->budget.knots, self->span * 1e-5);
    json_open(text, "warp", '[');
    for (size_t i = 0; i < knots->len; i++) {
        coe_knot knot = g_array_index(knots, coe_knot, i);
        json_fixed(text, knot.rt, self->decimals);
        json_fixed(text, knot.aligned_rt - knot.rt, self->decimals + 1);
    }
    json_close(text, ']');
}

static void print_anchors(GString *text, const study *self, const coe_result_run *run) {
    size_t limit = self->budget.anchors;
    json_open(text, "anchors", '[');
    for (size_t i = 0; i < MIN(run->anchor_count, limit); i++) {
        const coe_anchor *anchor = &run->anchors[spread_index(i, limit, run->anchor_count)];
        json_fixed(text, anchor->rt, self->decimals);
        json_fixed(text, anchor->target - anchor->rt, self->decimals + 1);
        json_fixed(text, anchor->use, 0);
        if (anchor->label != NULL) {
            json_text(text, NULL, anchor->label);
        } else {
            json_fixed(text, anchor->mz, 3);
        }
    }
    json_close(text, ']');
}

static void print_errors(GString *text, const study *self, const run_view *view) {
    size_t limit = self->budget.residuals;
    json_open(text, "errors", '[');
    for (const time_errors *errors = view->errors; errors < view->errors + SOURCE_COUNT; errors++) {
        json_open(text, NULL, '{');
        json_number(text, "before", errors->before);
        json_number(text, "after", errors->after);
        json_open(text, "residuals", '[');
        for (size_t i = 0; i < MIN(errors->residuals->len, limit); i++) {
            size_t index = spread_index(i, limit, errors->residuals->len);
            residual error = g_array_index(errors->residuals, residual, index);
            json_fixed(text, error.aligned_rt, self->decimals);
            json_fixed(text, error.before, self->decimals + 1);
            json_fixed(text, error.after, self->decimals + 1);
        }
        json_close(text, ']');
        json_close(text, '}');
    }
    json_close(text, ']');
}

/* A run that has no peaks shows its landmarks in their place. */
static void print_peaks(GString *text, const study *self, const run_view *view) {
    json_open(text, "peaks", '[');
    for (size_t i = 0; view->peaks != NULL && i < view->peaks->len; i++) {
        json_fixed(text, g_array_index(view->peaks, coe_peak, i).rt, self->decimals);
        json_fixed(text, g_array_index(view->peaks, coe_peak, i).mz, 4);
    }
    size_t count = view->peaks == NULL && view->sightings != NULL ? self->landmarks->len : 0;
    for (size_t i = 0; i < MIN(count, self->budget.peaks); i++) {
        size_t index = spread_index(i, self->budget.peaks, count);
        if (!isnan(view->sightings[index].rt)) {
            json_fixed(text, view->sightings[index].rt, self->decimals);
            json_fixed(text, g_array_index(self->landmarks, landmark, index).mz, 4);
        }
    }
    json_close(text, ']');
}

static void print_identity(GString *text, const study *self, const coe_result_run *run) {
    static const char *const statuses[] = {"reference", "aligned", "interpolated", "unaligned"};
    static const char *const roles[] = {"sample", "QC", "blank", "standard"};
    json_text(text, "name", run->name);
    json_text(text, "file", run->file == COE_NO_FILE ? NULL : self->result->files[run->file]->name);
    json_text(text, "kind",
              run->kind == COE_SPECTRA ? "spectra"
              : run->kind == COE_PEAKS ? "peaks"
                                       : "trace");
    json_text(text, "role", roles[run->role]);
    json_text(text, "batch", run->batch);
    json_number(text, "order", run->injection_order);
    json_text(text, "status", statuses[run->status]);
    json_text(text, "reason", run->reason);
}

static void print_run(GString *text, const study *self, const run_view *view) {
    const coe_result_run *run = view->run;
    json_open(text, NULL, '{');
    print_identity(text, self, run);
    json_open(text, "doubts", '[');
    for (size_t i = 0; i < view->doubts->len; i++) {
        json_text(text, NULL, view->doubts->pdata[i]);
    }
    json_close(text, ']');
    json_number(text, "measured", is_measured(view));
    json_number(text, "medianShift", view->median_shift);
    json_number(text, "largestShift", view->largest_shift);
    json_number(text, "correlationBefore", view->correlation_before);
    json_number(text, "correlationAfter", view->correlation_after);
    json_number(text, "matched", view->matched);
    json_number(text, "peakCount", run->peak_count > 0 ? (double)run->peak_count : NAN);
    print_figures(text, run->figures, run->figure_count);
    json_open(text, "range", '[');
    json_fixed(text, run->rt_min, self->decimals);
    json_fixed(text, run->rt_max, self->decimals);
    json_close(text, ']');
    print_warp(text, self, run);
    print_anchors(text, self, run);
    print_errors(text, self, view);
    print_peaks(text, self, view);
    print_curve(text, "chromatogram", view->chromatogram, self->decimals);
    json_close(text, '}');
}

/* Of the landmarks from `first` up to `end` in order of time, the one that most runs have, and of
 * those the strongest. How well it is aligned plays no part. */
static size_t most_common(const study *self, const size_t *order, size_t first, size_t end) {
    const landmark *marks = &g_array_index(self->landmarks, landmark, 0);
    size_t best = order[first];
    size_t most = 0;
    for (const size_t *index = order + first; index < order + end; index++) {
        size_t seen = 0;
        for (const run_view *view = self->runs; view < self->runs + self->count; view++) {
            seen += view->sightings != NULL && !isnan(view->sightings[*index].rt);
        }
        if (seen > most || (seen == most && marks[*index].intensity > marks[best].intensity)) {
            best = *index;
            most = seen;
        }
    }
    return best;
}

static int by_time(gconstpointer a, gconstpointer b, gpointer landmarks) {
    double first = g_array_index((GArray *)landmarks, landmark, *(const size_t *)a).rt;
    double second = g_array_index((GArray *)landmarks, landmark, *(const size_t *)b).rt;
    return (first > second) - (first < second);
}

static void print_ions(GString *text, const study *self) {
    bool spectra = self->model != NULL && self->model->run->kind == COE_SPECTRA;
    size_t count = spectra ? self->landmarks->len : 0;
    size_t shown = MIN(count, (size_t)self->settings->ions);
    g_autoptr(GArray) order = g_array_new(FALSE, FALSE, sizeof(size_t));
    for (size_t i = 0; i < count; i++) {
        g_array_append_val(order, i);
    }
    g_array_sort_with_data(order, by_time, self->landmarks);
    json_open(text, "ions", '[');
    for (size_t i = 0; i < shown; i++) {
        size_t index = most_common(self, &g_array_index(order, size_t, 0), i * count / shown,
                                   (i + 1) * count / shown);
        double mz = g_array_index(self->landmarks, landmark, index).mz;
        json_open(text, NULL, '{');
        json_key(text, "mz");
        json_fixed(text, mz, 2);
        json_number(text, "tolerance", coe_tolerance_at(self->settings->mz_tolerance, mz));
        json_open(text, "traces", '[');
        for (const run_view *view = self->runs; view < self->runs + self->count; view++) {
            print_curve(text, NULL, view->sightings != NULL ? view->sightings[index].trace : NULL,
                        self->decimals);
        }
        json_close(text, ']');
        json_close(text, '}');
    }
    json_close(text, ']');
}

static void print_step(GString *text, const coe_result_step *step) {
    json_open(text, NULL, '{');
    json_text(text, "plugin", step->plugin);
    json_open(text, "settings", '[');
    for (size_t i = 0; i < step->setting_count; i++) {
        json_open(text, NULL, '[');
        json_text(text, NULL, step->settings[i].name);
        json_text(text, NULL, step->settings[i].value);
        json_number(text, NULL, step->settings[i].estimated);
        json_close(text, ']');
    }
    json_close(text, ']');
    print_figures(text, step->figures, step->figure_count);
    json_close(text, '}');
}

void print_data(GString *text, const study *self, const char *version) {
    json_open(text, NULL, '{');
    json_text(text, "version", version);
    json_text(text, "model", self->model != NULL ? self->model->run->name : NULL);
    json_number(text, "summed", self->settings->chromatogram == CHROMATOGRAM_TOTAL);
    json_open(text, "runs", '[');
    for (size_t i = 0; i < self->count; i++) {
        print_run(text, self, &self->runs[i]);
    }
    json_close(text, ']');
    print_ions(text, self);
    print_links(text, self);
    json_open(text, "steps", '[');
    for (size_t i = 0; i < self->result->step_count; i++) {
        print_step(text, self->result->steps[i]);
    }
    json_close(text, ']');
    json_close(text, '}');
    g_string_truncate(text, text->len - 1);
}
