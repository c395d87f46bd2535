#include "engine/engine.h"

#include "base/progress.h"
#include "engine/load.h"
#include "engine/study_file.h"
#include "io/names.h"

#include <sys/stat.h>

typedef struct {
    study *study;
    guint step;
} step_job;

static coe_status filter_one(coe_call *call, void *context, size_t index) {
    const step_job *job = context;
    study_run *run = study_run_at(job->study, index);
    if (run->next_step <= job->step) {
        COE_TRY(run_filter(call, job->study, run, pipeline_step_at(job->study->plan, job->step)));
    }
    progress_advance();
    return COE_OK;
}

/* Whether the step has anything to do; it is a mistake if it cannot take some run that it must. */
static coe_status check_fit(coe_call *call, const study *self, guint index, bool *applies) {
    const pipeline_step *step = pipeline_step_at(self->plan, index);
    const coe_plugin *plugin = step->settings->plugin;
    *applies = false;
    for (guint i = 0; step->when != WHEN_NEEDED && i < self->runs->len; i++) {
        const study_run *run = study_run_at(self, i);
        if (run->next_step > index) { /* reading has done this */
            continue;
        }
        bool fits = run_kind_for(self, run, plugin) != 0;
        bool passes = plugin->filter != NULL && plugin->filter->yields == run->kind;
        *applies = *applies || (fits && run->file != NULL);
        if (!fits && !passes && run->file != NULL && step->when == WHEN_ALWAYS) {
            return run_fail_unfit(call, self, run, plugin);
        }
    }
    return COE_OK;
}

static coe_status run_step(coe_call *call, study *self, guint index) {
    pipeline_step *step = pipeline_step_at(self->plan, index);
    const coe_plugin *plugin = step->settings->plugin;
    bool applies = false;
    COE_TRY(check_fit(call, self, index, &applies));
    if (!applies) {
        return COE_OK;
    }
    step->ran = true;
    if (plugin->filter != NULL) {
        progress_begin(plugin->name, self->runs->len);
        return coe_parallel_for(call, self->runs->len, filter_one, &(step_job){self, index});
    }
    return plugin->aligner->align_pair != NULL ? align_pairwise(call, self, step)
                                               : align_cohort(call, self, step);
}

static coe_status write_part(coe_call *call, void *context, size_t part) {
    const step_job *job = context;
    return part == 0 ? result_write(call, job->study, job->step)
                     : study_file_write(call, job->study);
}

static coe_status run_steps(coe_call *call, study *self) {
    gint64 start = g_get_monotonic_time();
    if (self->plan->extend != NULL) {
        COE_TRY(study_file_read(call, self, self->plan->extend));
    }
    COE_TRY(read_inputs(call, self));
    COE_TRY(name_runs(call, self));
    self->reading_seconds = seconds_since(start);
    guint next = 0;
    for (; next < self->plan->steps->len; next++) {
        pipeline_step *step = pipeline_step_at(self->plan, next);
        if (step->settings->plugin->writer != NULL) {
            break;
        }
        start = g_get_monotonic_time();
        COE_TRY(run_step(call, self, next));
        step->seconds = seconds_since(start);
    }
    finalize_warps(call, self);
    return coe_parallel_for(call, 2, write_part, &(step_job){self, next});
}

static bool is_same_file(const char *a, const char *b) {
    struct stat one;
    struct stat other;
    return a != NULL && stat(a, &one) == 0 && stat(b, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

static coe_status open_output(coe_call *call, const pipeline *plan, output_folder **output) {
    bool in_place = is_same_file(plan->extend, plan->output);
    COE_TRY(folder_open(call, plan->output, in_place ? FOLDER_CONTINUE : FOLDER_REPLACE, output));
    for (guint i = 0; i < plan->inputs->len; i++) {
        folder_protect(*output, ((const pipeline_input *)plan->inputs->pdata[i])->path);
    }
    const char *const own[] = {STUDY_FILE_NAME, PIPELINE_YAML_NAME, SUMMARY_NAME};
    for (size_t i = 0; i < COE_COUNT(own); i++) {
        COE_TRY(folder_check_free(call, *output, own[i]));
    }
    return COE_OK;
}

/* A study that is extended in place keeps its aligned files, so a new namesake must give way. */
static void avoid_earlier_files(const study *self, const output_folder *output) {
    for (guint i = 0; output->mode == FOLDER_CONTINUE && i < self->files->len; i++) {
        input_file *file = self->files->pdata[i];
        g_auto(GStrv) names = names_candidates(file->name, file->spec->absolute, false);
        for (char **name = names; *name != NULL; name++) {
            g_autofree char *path = g_strconcat(ALIGNED_FOLDER "/", *name, NULL);
            if (!g_hash_table_contains(output->owned, path)) {
                g_free(file->name);
                file->name = g_strdup(*name);
                break;
            }
        }
    }
}

static coe_status run_into_folder(coe_call *call, study *self, gint64 start) {
    COE_TRY(run_steps(call, self));
    COE_TRY(pipeline_yaml_write(call, self));
    COE_TRY(summary_write(call, self, seconds_since(start)));
    return folder_commit(call, call_of(call)->folder, SUMMARY_NAME);
}

coe_status engine_run(coe_call *call, study *self) {
    gint64 start = g_get_monotonic_time();
    g_autoptr(output_folder) output = NULL;
    COE_TRY(open_output(call, self->plan, &output));
    avoid_earlier_files(self, output);
    host_call inner = call_within(call);
    inner.folder = output;
    coe_status status = run_into_folder(&inner.api, self, start);
    progress_end();
    return call_return(call, &inner, status);
}
