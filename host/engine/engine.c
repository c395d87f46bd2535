#include "engine/engine.h"

#include "base/progress.h"
#include "base/words.h"
#include "engine/findings.h"
#include "engine/load.h"
#include "engine/study_file.h"
#include "io/names.h"
#include "pipeline/sheet.h"

#include <sys/stat.h>

typedef struct {
    study *study;
    guint first, end;
} filter_steps;

static coe_status filter_one(coe_call *call, void *context, size_t index) {
    const filter_steps *job = context;
    COE_TRY(
        run_pass_filters(call, job->study, study_run_at(job->study, index), job->first, job->end));
    progress_advance();
    return COE_OK;
}

/* Where the filters end that follow each other from the step `first` on. */
static guint end_of_filters(const pipeline *plan, guint first) {
    while (first < plan->steps->len &&
           pipeline_step_at(plan, first)->settings->plugin->filter != NULL) {
        first++;
    }
    return first;
}

static coe_status check_filters_took_all(coe_call *call, const study *self) {
    for (guint i = 0; i < self->runs->len; i++) {
        const study_run *run = study_run_at(self, i);
        if (run->refused_by != NULL) {
            return run_fail_unfit(call, self, run, run->refused_by->settings->plugin);
        }
    }
    return COE_OK;
}

/* Whether the step has anything to do; it is a mistake if it cannot take some run that it must. */
static coe_status check_applies(coe_call *call, const study *self, const pipeline_step *step,
                                bool *applies) {
    const coe_plugin *plugin = step->settings->plugin;
    *applies = false;
    for (guint i = 0; i < self->runs->len; i++) {
        step_verdict verdict = step_on_run(self, step, study_run_at(self, i));
        *applies = *applies || verdict == STEP_TAKES_RUN;
        if (verdict == STEP_REFUSES_RUN) {
            return run_fail_unfit(call, self, study_run_at(self, i), plugin);
        }
    }
    if (!*applies && step->when == WHEN_ALWAYS && plugin_stage(plugin) >= STAGE_ANALYSER) {
        g_autofree char *taken = kinds_phrase(plugin->accepts);
        return call_misuse(call, "%s %s %s, and no run has any", plugin->name,
                           plugin->writer != NULL ? "writes" : "takes", taken);
    }
    return COE_OK;
}

/* The one loop over the steps. It runs filters and aligners, and lists in `later` the analysers and
 * writers that apply, which need the finished alignment. */
static coe_status run_steps(coe_call *call, study *self, guint first, GPtrArray *later) {
    for (guint i = first; i < self->plan->steps->len; i++) {
        pipeline_step *step = pipeline_step_at(self->plan, i);
        const coe_plugin *plugin = step->settings->plugin;
        bool applies = false;
        COE_TRY(check_applies(call, self, step, &applies));
        if (!applies) {
            continue;
        }
        gint64 start = g_get_monotonic_time();
        if (plugin->filter != NULL) {
            progress_begin(plugin->name, self->runs->len);
            COE_TRY(coe_parallel_for(call, self->runs->len, filter_one,
                                     &(filter_steps){self, i, i + 1}));
            self->filtered_after_links =
                self->linked && plugin->filter->yields == 0 ? step : self->filtered_after_links;
        } else if (plugin->aligner != NULL) {
            step->ran = true;
            COE_TRY(plugin->aligner->align_pair != NULL ? align_pairwise(call, self, step)
                                                        : align_cohort(call, self, step));
        } else {
            g_ptr_array_add(later, step);
        }
        step->seconds = seconds_since(start);
    }
    return COE_OK;
}

static bool has_worked(const study *self, const char *name) {
    const GPtrArray *lists[] = {self->files, self->unreadable, self->raw_files};
    for (size_t list = 0; list < COE_COUNT(lists); list++) {
        for (guint i = 0; i < lists[list]->len; i++) {
            const settings *reader = ((const input_file *)lists[list]->pdata[i])->reader;
            if (reader != NULL && words_match(reader->plugin->name, name)) {
                return true;
            }
        }
    }
    for (guint i = 0; i < self->plan->steps->len; i++) {
        const pipeline_step *step = pipeline_step_at(self->plan, i);
        if (step->ran && pipeline_step_is(step, name)) {
            return true;
        }
    }
    return false;
}

static void warn_of_idle_settings(coe_call *call, const study *self) {
    for (guint i = 0; i < self->plan->overrides->len; i++) {
        const assignment *given = self->plan->overrides->pdata[i];
        g_autofree char *target = assignment_target(given);
        if (!has_worked(self, target)) {
            coe_warn(call, "%s has no effect: %s has had nothing to do", given->place, target);
        }
    }
}

static coe_status run_stages(coe_call *call, study *self, engine_purpose purpose) {
    gint64 start = g_get_monotonic_time();
    guint leading = end_of_filters(self->plan, 0);
    if (self->plan->extend != NULL) {
        COE_TRY(study_file_read(call, self, self->plan->extend));
    }
    COE_TRY(read_inputs(call, self, leading));
    COE_TRY(name_runs(call, self));
    COE_TRY(check_filters_took_all(call, self));
    COE_TRY(find_raw_files(call, self, leading));
    self->reading_seconds = seconds_since(start);

    g_autoptr(GPtrArray) later = g_ptr_array_new();
    COE_TRY(run_steps(call, self, leading, later));
    finalize_warps(call, self);

    self->findings = findings_new(self);
    coe_status status = run_analysers(call, self, later) == COE_OK
                            ? run_writers(call, self, later, purpose)
                            : COE_FAILED;
    discard_visitors(later);
    if (status == COE_OK) {
        warn_of_idle_settings(call, self);
    }
    return status;
}

static bool is_same_file(const char *a, const char *b) {
    struct stat one;
    struct stat other;
    return a != NULL && stat(a, &one) == 0 && stat(b, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

static coe_status open_output(coe_call *call, const pipeline *plan, engine_purpose purpose,
                              output_folder **output) {
    if (purpose == ENGINE_ADDS_FILES) {
        return folder_open(call, plan->output, FOLDER_ADD, output);
    }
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

/* The paths of the files that the latest job in the output folder has read. */
static GHashTable *latest_inputs(const pipeline *plan) {
    g_autofree char *summary = g_build_filename(plan->output, SUMMARY_NAME, NULL);
    g_autoptr(pipeline) listed = pipeline_new(NULL);
    sheet_recall(listed, summary);
    GHashTable *paths = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < listed->sheet->len; i++) {
        const pipeline_input *row = listed->sheet->pdata[i];
        if (row->absolute != NULL) {
            g_hash_table_add(paths, g_strdup(row->absolute));
        }
    }
    return paths;
}

/* A study that is extended in place keeps its aligned files, so a new namesake must give way. When
 * the latest job is run again, each of its files takes the name that it got then. */
static void avoid_earlier_files(const study *self, const output_folder *output) {
    if (output->mode != FOLDER_CONTINUE) {
        return;
    }
    g_autoptr(GHashTable) repeated =
        self->plan->extend_revision != 0 ? latest_inputs(self->plan) : NULL;
    for (guint i = 0; i < self->files->len; i++) {
        input_file *file = self->files->pdata[i];
        bool again = repeated != NULL && g_hash_table_contains(repeated, file->spec->absolute);
        g_auto(GStrv) names = names_candidates(file->name, file->spec->absolute, false);
        for (char **name = names; *name != NULL; name++) {
            g_autofree char *path = g_strconcat(ALIGNED_FOLDER "/", *name, NULL);
            if (!g_hash_table_contains(output->owned, path)) {
                g_free(file->name);
                file->name = g_strdup(again && name > names ? name[-1] : *name);
                break;
            }
        }
    }
}

static coe_status run_into_folder(coe_call *call, study *self, engine_purpose purpose,
                                  gint64 start) {
    COE_TRY(run_stages(call, self, purpose));
    if (purpose == ENGINE_ADDS_FILES) {
        return folder_commit(call, call_of(call)->folder, NULL);
    }
    COE_TRY(pipeline_yaml_write(call, self));
    COE_TRY(summary_write(call, self, seconds_since(start)));
    return folder_commit(call, call_of(call)->folder, SUMMARY_NAME);
}

coe_status engine_run(coe_call *call, study *self, engine_purpose purpose) {
    gint64 start = g_get_monotonic_time();
    g_autoptr(output_folder) output = NULL;
    COE_TRY(open_output(call, self->plan, purpose, &output));
    avoid_earlier_files(self, output);
    host_call inner = call_within(call);
    inner.folder = output;
    coe_status status = run_into_folder(&inner.api, self, purpose, start);
    progress_end();
    return call_return(call, &inner, status);
}
