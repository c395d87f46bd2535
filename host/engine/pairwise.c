/* Calls a pairwise aligner for each run: against the reference, or along a chain that leads to it.
 */
#include "base/progress.h"
#include "base/words.h"
#include "data/thin.h"
#include "engine/engine.h"
#include "engine/fit.h"
#include "engine/load.h"
#include "engine/reference.h"

#include <math.h>

/* What a result keeps of its reference, so that later batches can be aligned to it: 24 MB. */
enum { KEPT_POINTS = 2000000 };

typedef struct {
    study *study;
    pipeline_step *step;
    coe_kind kind;
    run_data *reference; /* its view */
    GPtrArray *runs;     /* in order of injection, with the reference */
    guint centre;        /* the reference's position */
    bool chained;
    GPtrArray *fits;
} pairing;

static coe_status get_view(coe_call *call, const pairing *job, study_run *run, bool own,
                           run_data **view) {
    g_autoptr(run_data) data = NULL;
    COE_TRY(run_load_as(call, job->study, run, job->kind,
                        own && !job->chained ? RUN_CACHE : RUN_ONCE, &data));
    *view = run_view_for(run, data, run_warp(run), job->step->settings->plugin);
    return COE_OK;
}

static coe_status align_to(coe_call *call, const pairing *job, guint index, guint target) {
    study_run *run = job->runs->pdata[index];
    coe_fit *fit = fit_new();
    fit_free(job->fits->pdata[index]);
    job->fits->pdata[index] = fit;
    g_autoptr(run_data) view = NULL;
    g_autoptr(run_data) other = target == job->centre ? run_data_ref(job->reference) : NULL;
    COE_TRY(get_view(call, job, run, true, &view));
    if (other == NULL) {
        COE_TRY(get_view(call, job, job->runs->pdata[target], false, &other));
    }
    const char *obstacle = run_inspect(run, view->lender, true);
    if (obstacle == NULL && view->run.polarity * other->run.polarity < 0) {
        obstacle = "its polarity is not that of the reference";
    }
    if (obstacle != NULL || run_data_emptiness(other) != NULL) {
        fit->reason = g_strdup(obstacle != NULL ? obstacle : "its neighbour is empty");
        return COE_OK;
    }
    host_call inner = settings_call(call, job->step->settings, run->name);
    inner.folder = NULL;
    const coe_aligner *aligner = job->step->settings->plugin->aligner;
    coe_status status = aligner->align_pair(&inner.api, &other->run, &view->run, fit);
    return call_return_named(call, &inner,
                             status == COE_OK ? fit_check(&inner.api, fit, run) : status);
}

static guint first_target(const pairing *job, guint index) {
    return !job->chained ? job->centre : index < job->centre ? index + 1 : index - 1;
}

static coe_status keep_reference(coe_call *call, const pairing *job) {
    study_run *run = job->study->reference;
    if (run->origin == RUN_EARLIER || (job->kind == COE_PEAKS && job->study->linked)) {
        return COE_OK;
    }
    run_data *data = job->reference->lender;
    g_autoptr(run_data) thinned = NULL;
    if (job->kind == COE_SPECTRA) {
        COE_TRY(thin_spectra(call, data, KEPT_POINTS, &thinned));
    }
    run_keep(run, thinned != NULL ? thinned : data);
    return COE_OK;
}

static coe_status align_one(coe_call *call, void *context, size_t index) {
    const pairing *job = context;
    COE_TRY(index == job->centre
                ? keep_reference(call, job)
                : align_to(call, job, (guint)index, first_target(job, (guint)index)));
    progress_advance();
    return COE_OK;
}

/* Composing keeps the knots of both warps, so a chain's would grow with the square of its length.
 * This drops those that a straight line passes within a tolerance of. */
static void drop_needless_knots(GArray *warp) {
    const double tolerance = 0.01; /* s; along a chain, such errors mostly cancel */
    coe_knot *knots = (coe_knot *)(void *)warp->data;
    guint last = 0;
    double least = -INFINITY; /* the slopes from the last kept knot that suit all dropped ones */
    double most = INFINITY;
    for (guint i = 1; i + 1 < warp->len; i++) {
        double span = knots[i].rt - knots[last].rt;
        double rise = knots[i].aligned_rt - knots[last].aligned_rt;
        least = fmax(least, (rise - tolerance) / span);
        most = fmin(most, (rise + tolerance) / span);
        double onward =
            (knots[i + 1].aligned_rt - knots[last].aligned_rt) / (knots[i + 1].rt - knots[last].rt);
        if (onward < least || onward > most) {
            knots[++last] = knots[i];
            least = -INFINITY;
            most = INFINITY;
        }
    }
    knots[++last] = knots[warp->len - 1];
    g_array_set_size(warp, last + 1);
}

/* Makes each fit on one side of the reference lead all the way to it. A run that failed is no link
 * of the chain: its successor is aligned again, with the last good one. */
static coe_status join_chain(coe_call *call, const pairing *job, int direction) {
    guint good = job->centre;
    for (guint i = job->centre + direction; i < job->runs->len; i += direction) {
        if (first_target(job, i) != good) {
            COE_TRY(align_to(call, job, i, good));
        }
        coe_fit *fit = job->fits->pdata[i];
        if (fit->reason == NULL && good != job->centre) {
            coe_warp onward = coe_knots_warp(((const coe_fit *)job->fits->pdata[good])->warp);
            g_autoptr(GArray) own = fit->warp;
            fit->warp = coe_warp_compose(coe_knots_warp(own), onward);
            drop_needless_knots(fit->warp);
            anchors_move_targets(fit->anchors, onward);
        }
        good = fit->reason == NULL ? i : good;
    }
    return COE_OK;
}

/* Lists the new runs to fit, and finds the richest kind that all of them can take. */
static coe_status gather_runs(coe_call *call, pairing *job) {
    const coe_plugin *plugin = job->step->settings->plugin;
    uint32_t kinds = plugin->accepts;
    for (guint i = 0; i < job->study->runs->len; i++) {
        study_run *run = study_run_at(job->study, i);
        uint32_t reach = run_available_kinds(job->study, run) & plugin->accepts;
        if (run->origin == RUN_EARLIER || run->emptiness != NULL || reach == 0 ||
            !run_is_fitted(job->study, run)) {
            continue;
        }
        if ((kinds & reach) == 0) {
            return call_misuse(call,
                               "%s compares runs of one kind, but %s holds %s and the runs "
                               "before it do not; auto takes a mixture",
                               plugin->name, run->name, kind_word(run->kind));
        }
        kinds &= reach;
        g_ptr_array_add(job->runs, run);
    }
    job->kind = richest_kind(kinds);
    const study_run *poorest = NULL;
    bool reduced = false;
    for (guint i = 0; i < job->runs->len; i++) {
        const study_run *run = job->runs->pdata[i];
        bool richer = run_kind_for(job->study, run, plugin) != job->kind;
        poorest = poorest == NULL && !richer ? run : poorest;
        reduced = reduced || richer;
    }
    if (reduced && poorest != NULL) {
        g_autofree char *kind = kinds_phrase(job->kind);
        coe_warn(call,
                 "%s compares runs of one kind, so for the sake of %s all are reduced to %s, "
                 "which is less sure; auto takes a mixture",
                 plugin->name, poorest->name, kind);
    }
    return COE_OK;
}

static coe_status choose_reference(coe_call *call, pairing *job) {
    study *self = job->study;
    g_autoptr(GPtrArray) candidates = g_ptr_array_new();
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        if ((run_available_kinds(self, run) & job->kind) != 0 && run_is_fitted(self, run) &&
            (run->fingerprint.kind != 0 || run == self->reference)) {
            g_ptr_array_add(candidates, run);
        }
    }
    study_run *chosen = reference_among(self, candidates);
    if (chosen == NULL || (self->reference_named && chosen != self->reference)) {
        return coe_fail(
            call, "%s needs a reference with %s, and %s", job->step->use, kind_word(job->kind),
            self->plan->extend != NULL
                ? "the earlier result keeps none; extend it with the method that made it"
                : "every run is a blank, is empty, or has only one time");
    }
    COE_TRY(get_view(call, job, chosen, true, &job->reference));
    const char *obstacle = run_inspect(chosen, job->reference->lender, true);
    if (obstacle != NULL) {
        return coe_fail(call, "%s cannot be the reference: %s", chosen->name, obstacle);
    }
    self->reference = chosen;
    self->reference_used = true;
    if (chosen->origin == RUN_EARLIER) {
        g_ptr_array_add(job->runs, chosen);
        return COE_OK;
    }
    run_set_status(chosen, RUN_ALIGNED, NULL);
    return COE_OK;
}

static coe_status align_all(coe_call *call, pairing *job) {
    COE_TRY(gather_runs(call, job));
    if (job->runs->len == 0) {
        return COE_OK;
    }
    COE_TRY(choose_reference(call, job));
    runs_sort_by_injection(job->runs);
    g_ptr_array_find(job->runs, job->study->reference, &job->centre);
    for (guint i = 0; i < job->runs->len; i++) {
        g_ptr_array_add(job->fits, fit_new());
    }
    progress_begin(job->step->use, job->runs->len);
    COE_TRY(coe_parallel_for(call, job->runs->len, align_one, job));
    if (job->chained) {
        COE_TRY(join_chain(call, job, 1));
        COE_TRY(join_chain(call, job, -1));
    }
    for (guint i = 0; i < job->runs->len; i++) {
        fit_apply(call, job->study, job->runs->pdata[i], job->fits->pdata[i], job->step->use);
    }
    return COE_OK;
}

coe_status align_pairwise(coe_call *call, study *self, pipeline_step *step) {
    const coe_chainer *chainer = plugin_extension(step->settings->plugin, COE_CHAIN);
    g_autoptr(GPtrArray) runs = g_ptr_array_new();
    g_autoptr(GPtrArray) fits = g_ptr_array_new_with_free_func((GDestroyNotify)fit_free);
    pairing job = {.study = self,
                   .step = step,
                   .runs = runs,
                   .fits = fits,
                   .chained = chainer != NULL && chainer->chained(step->settings->values)};
    coe_status status = align_all(call, &job);
    run_data_unref(job.reference);
    COE_TRY(status);
    interpolate_warps(self);
    return COE_OK;
}
