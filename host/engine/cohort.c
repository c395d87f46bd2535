/* Calls a cohort aligner with all runs at once. */
#include "base/progress.h"
#include "engine/engine.h"
#include "engine/fit.h"
#include "engine/links.h"
#include "engine/load.h"
#include "engine/reference.h"

typedef struct {
    study *study;
    pipeline_step *step;
    const coe_plugin *plugin;
    run_data **data; /* by the study's runs; NULL for a run that takes no part */
} cohort_job;

static coe_status load_one(coe_call *call, void *context, size_t index) {
    const cohort_job *job = context;
    study_run *run = study_run_at(job->study, index);
    coe_kind kind = run_kind_for(job->study, run, job->plugin);
    if (kind == 0 || (run->origin == RUN_EARLIER && !run_may_link(run))) {
        return COE_OK;
    }
    return run_load_as(call, job->study, run, kind, RUN_CACHE, &job->data[index]);
}

/* Sets empty runs aside, and keeps what links will refer to, or a later batch will need. */
static bool inspect_runs(coe_call *call, const cohort_job *job) {
    bool has_peaks = false;
    bool warps = (job->plugin->aligner->yields & COE_YIELDS_WARPS) != 0;
    bool links = (job->plugin->aligner->yields & COE_YIELDS_LINKS) != 0;
    for (guint i = 0; i < job->study->runs->len; i++) {
        study_run *run = study_run_at(job->study, i);
        const run_data *data = job->data[i];
        if (data == NULL) {
            continue;
        }
        bool peaks = data->run.kind == COE_PEAKS;
        has_peaks = has_peaks || peaks;
        if (!peaks || links || !job->study->linked) {
            run_keep(run, job->data[i]);
        }
        const char *obstacle = run_inspect(run, data, warps);
        if (obstacle != NULL) {
            if (run->status == RUN_PENDING) {
                run_set_status(run, RUN_UNALIGNED, obstacle);
            } else if (run->status != RUN_UNALIGNED) {
                coe_warn(call, "%s passes over %s: %s", job->plugin->name, run->name, obstacle);
            }
            run_data_unref(g_steal_pointer(&job->data[i]));
        }
    }
    return has_peaks;
}

/* Before the run moves any further. */
static void take_link_columns(study_run *run, const coe_fit *fit) {
    g_autoptr(GArray) back = coe_warp_invert(run_warp(run));
    for (guint i = 0; i < fit->columns->len; i++) {
        columns_put(run->link_columns, column_warp(fit->columns->pdata[i], coe_knots_warp(back)));
    }
}

static coe_status call_aligner(coe_call *call, const cohort_job *job, const GPtrArray *runs,
                               const coe_cohort *cohort, bool warping, bool linking) {
    host_call inner = settings_call(call, job->step->settings, NULL);
    coe_status status = job->plugin->aligner->align_cohort(&inner.api, cohort);
    for (guint i = 0; i < runs->len && status == COE_OK; i++) {
        if (warping && !cohort->runs[i]->fixed) {
            status = fit_check(&inner.api, cohort->fits[i], runs->pdata[i]);
        }
    }
    COE_TRY(call_return_named(call, &inner, status));
    for (guint i = 0; i < runs->len; i++) {
        study_run *run = runs->pdata[i];
        coe_fit *fit = cohort->fits[i];
        if (!warping && fit->warp != NULL) {
            g_array_unref(g_steal_pointer(&fit->warp));
        }
        if (run->origin == RUN_NEW) {
            if (linking) {
                take_link_columns(run, fit);
            }
            fit_apply(call, job->study, run, fit, job->plugin->name);
        }
    }
    return COE_OK;
}

static bool has_placed_run(const study *self) {
    for (guint i = 0; i < self->runs->len; i++) {
        if (run_is_placed(study_run_at(self, i))) {
            return true;
        }
    }
    return false;
}

/* One call: for warps, with the runs that are to be fitted; or else with all that are aligned. */
static coe_status run_once(coe_call *call, const cohort_job *job, bool warping, bool linking) {
    study *self = job->study;
    g_autoptr(GPtrArray) runs = g_ptr_array_new();
    g_autoptr(GPtrArray) views = g_ptr_array_new_with_free_func((GDestroyNotify)run_data_unref);
    g_autoptr(GPtrArray) fits = g_ptr_array_new_with_free_func((GDestroyNotify)fit_free);
    bool may_warp = (job->plugin->aligner->yields & COE_YIELDS_WARPS) != 0;
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        if (linking && run->origin == RUN_NEW) {
            g_ptr_array_set_size(run->link_columns, 0);
        }
        if (job->data[i] != NULL &&
            (warping ? run->origin == RUN_EARLIER || run_is_fitted(self, run)
                     : run_may_link(run))) {
            run_data *view = run_view_for(run, job->data[i], run_warp(run), job->plugin);
            view->run.fixed = run->origin == RUN_EARLIER || (may_warp && !warping);
            g_ptr_array_add(runs, run);
            g_ptr_array_add(views, view); /* a run_data starts with its coe_run */
            coe_fit *fit = fit_new();
            fit->peak_count = view->run.kind == COE_PEAKS ? view->run.count : 0;
            g_ptr_array_add(fits, fit);
        }
    }
    study_run *central = reference_among(self, runs);
    if (self->plan->extend != NULL && central == NULL) {
        return coe_fail(
            call, "%s finds nothing to go by in %s; %s", job->plugin->name, self->plan->extend,
            has_placed_run(self) ? "extend it with the method that made it"
                                 : "none of its runs is aligned, so align all runs at once");
    }
    guint reference = 0;
    g_ptr_array_find(runs, central, &reference);
    g_autoptr(coe_links) links = links_new(self, runs);
    coe_cohort cohort = {sizeof(coe_cohort),
                         runs->len,
                         (const coe_run *const *)views->pdata,
                         (coe_fit *const *)fits->pdata,
                         links,
                         reference,
                         NULL,
                         0};
    cohort.earlier_groups = links_earlier(links, &cohort.earlier_group_count);
    if (runs->len >= 2) {
        COE_TRY(call_aligner(call, job, runs, &cohort, warping, linking));
    } else if (central != NULL && warping && central->origin == RUN_NEW) {
        run_set_status(central, RUN_ALIGNED, NULL);
        self->reference = self->reference_named ? self->reference : central;
        self->reference_used = true;
    }
    if (linking) {
        links_commit(links);
    }
    return COE_OK;
}

static coe_status align_all(coe_call *call, cohort_job *job) {
    study *self = job->study;
    progress_begin(job->plugin->name, 0);
    COE_TRY(coe_parallel_for(call, self->runs->len, load_one, job));
    bool has_peaks = inspect_runs(call, job);
    bool links = has_peaks && (job->plugin->aligner->yields & COE_YIELDS_LINKS) != 0;
    if ((job->plugin->aligner->yields & COE_YIELDS_WARPS) == 0) {
        return run_once(call, job, false, links);
    }
    bool in_two = links && self->plan->fit_on != NO_ROLE;
    COE_TRY(run_once(call, job, true, links && !in_two));
    reference_rebase(call, self);
    interpolate_warps(self);
    return in_two ? run_once(call, job, false, true) : COE_OK;
}

coe_status align_cohort(coe_call *call, study *self, pipeline_step *step) {
    g_autoptr(GPtrArray) data = g_ptr_array_new_with_free_func((GDestroyNotify)run_data_unref);
    g_ptr_array_set_size(data, (int)self->runs->len);
    cohort_job job = {self, step, step->settings->plugin, (run_data **)data->pdata};
    return align_all(call, &job);
}
