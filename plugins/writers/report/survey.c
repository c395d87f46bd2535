#include "chromatogram.h"
#include "landmarks.h"
#include "thin.h"

#include <math.h>

typedef struct survey {
    study *study;
    GArray *model_chromatogram; /* not thinned; NULL until the model has been surveyed */
} survey;

/* Spectra show most, and a trace least. */
static int richness(const run_view *view) {
    return view->run->kind == COE_SPECTRA ? 2 : view->run->kind == COE_PEAKS;
}

/* Lower for a better model: the reference, or else the run that moved least. */
static double model_cost(const run_view *view) {
    return view->run->status == COE_RUN_REFERENCE ? -1 : fabs(view->largest_shift);
}

static bool can_load(const study *self, const run_view *view) {
    bool wanted =
        view->run->kind != COE_SPECTRA || self->settings->chromatogram != CHROMATOGRAM_NONE;
    return wanted && view->run->file != COE_NO_FILE;
}

static run_view *choose_model(const study *self) {
    run_view *best = NULL;
    for (run_view *view = self->runs; view < self->runs + self->count; view++) {
        if (!is_placed(view) || view->run->role == COE_ROLE_BLANK || !can_load(self, view)) {
            continue;
        }
        if (best == NULL || richness(view) > richness(best) ||
            (richness(view) == richness(best) && model_cost(view) < model_cost(best))) {
            best = view;
        }
    }
    return best;
}

static void survey_chromatogram(survey *pass, run_view *view, const coe_run *run) {
    const study *self = pass->study;
    bool comparable = polarities_agree(run->polarity, self->polarity);
    int polarity = comparable && self->polarity != 0 ? self->polarity : main_polarity(run);
    g_autoptr(GArray) points = chromatogram_of(run, polarity, self->settings->chromatogram);
    view->chromatogram = thin_points((const coe_point *)(void *)points->data, points->len,
                                     self->budget.chromatogram);
    if (view == self->model) {
        pass->model_chromatogram = g_steal_pointer(&points);
    } else if (pass->model_chromatogram != NULL && comparable && run->kind != COE_PEAKS &&
               run->kind == self->model->run->kind) {
        const coe_warp identity = {0};
        const GArray *model = pass->model_chromatogram;
        view->correlation_before = correlate(model, identity, points, identity);
        view->correlation_after = correlate(model, self->model->run->warp, points, view->run->warp);
    }
}

static coe_status survey_loaded(coe_call *call, survey *pass, run_view *view, const coe_run *run) {
    study *self = pass->study;
    if (view == self->model) {
        self->polarity = main_polarity(run);
        if (run->kind != COE_TRACE) {
            COE_TRY(choose_landmarks(call, self, run));
        }
    }
    if (self->settings->chromatogram != CHROMATOGRAM_NONE) {
        survey_chromatogram(pass, view, run);
    }
    if (view->peaks == NULL && run->kind == COE_PEAKS) {
        view->peaks = strongest_peaks(run->peaks, run->count, self->budget.peaks);
    }
    if (run->kind == COE_TRACE || self->landmarks->len == 0) {
        return COE_OK;
    }
    view->sightings = g_new0(sighting, self->landmarks->len);
    COE_TRY(sight_landmarks(call, self, self->landmarks, run, &view->run->warp, view->sightings));
    view->in_order = elute_in_order(self, view);
    return COE_OK;
}

static coe_status survey_run(coe_call *call, survey *pass, size_t index) {
    const study *self = pass->study;
    run_view *view = &self->runs[index];
    if (view->run->peak_count > 0) {
        view->peaks = strongest_peaks(view->run->peaks, view->run->peak_count, self->budget.peaks);
    }
    const coe_run *run = NULL;
    if (can_load(self, view)) {
        COE_TRY(coe_load_run(call, index, view->run->kind, &run));
    }
    coe_status status = run == NULL ? COE_OK : survey_loaded(call, pass, view, run);
    coe_release_run(call, run);
    return status;
}

static coe_status survey_other_run(coe_call *call, void *context, size_t index) {
    survey *pass = context;
    bool done = &pass->study->runs[index] == pass->study->model;
    return done ? COE_OK : survey_run(call, pass, index);
}

coe_status survey_runs(coe_call *call, study *self) {
    survey pass = {.study = self};
    self->model = choose_model(self);
    coe_status status = COE_OK;
    if (self->model != NULL) {
        status = survey_run(call, &pass, (size_t)(self->model - self->runs));
    }
    g_autoptr(GArray) model_chromatogram = pass.model_chromatogram;
    COE_TRY(status);
    return coe_parallel_for(call, self->count, survey_other_run, &pass);
}
