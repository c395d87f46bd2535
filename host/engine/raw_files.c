/* Finds the spectra of runs that are at hand only as peaks, so that they can be measured too. */
#include "base/places.h"
#include "engine/engine.h"

#include <string.h>
#include <sys/stat.h>

/* Where an earlier run's file may be now: the study may have been moved with its data. */
static GPtrArray *likely_folders(const study *self) {
    GPtrArray *folders = g_ptr_array_new_with_free_func(g_free);
    g_autofree char *earlier = path_absolute(self->plan->extend);
    g_ptr_array_add(folders, g_path_get_dirname(earlier));
    for (guint i = 0; i < self->files->len; i++) {
        char *folder =
            g_path_get_dirname(((const input_file *)self->files->pdata[i])->spec->absolute);
        if (g_ptr_array_find_with_equal_func(folders, folder, g_str_equal, NULL)) {
            g_free(folder);
        } else {
            g_ptr_array_add(folders, folder);
        }
    }
    return folders;
}

/* A length of 0 is not known. */
static bool has_length(const char *path, uint64_t length) {
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISREG(facts.st_mode) &&
           (length == 0 || (uint64_t)facts.st_size == length);
}

/* Tries the file's name, and then that with more and more of its folders, in each likely folder. */
static bool locate(raw_source *raw, const GPtrArray *folders) {
    if (has_length(raw->path, raw->length)) {
        return true;
    }
    for (const char *tail = raw->path + strlen(raw->path); raw->length > 0 && tail-- > raw->path;) {
        for (guint i = 0; *tail == '/' && i < folders->len; i++) {
            g_autofree char *path = g_strconcat(folders->pdata[i], tail, NULL);
            if (has_length(path, raw->length)) {
                g_free(raw->path);
                raw->path = g_steal_pointer(&path);
                return true;
            }
        }
    }
    return false;
}

static coe_status attach(coe_call *call, study *self, study_run *run, guint leading) {
    raw_source *raw = &run->raw;
    input_file *file = input_new(pipeline_add_input(self->plan->raw_files, raw->path, NULL, NULL));
    g_ptr_array_add(self->raw_files, file);
    if (input_recognise(call, file, self->plan) != COE_OK) {
        return call_fail_at(call, raw->path);
    }
    struct stat facts;
    raw->length = stat(raw->path, &facts) == 0 ? (uint64_t)facts.st_size : 0;
    raw->file = file;
    raw->state = RAW_STREAMS;
    for (guint i = 0; i < leading; i++) {
        pipeline_step *step = pipeline_step_at(self->plan, i);
        const coe_plugin *plugin = step->settings->plugin;
        if (step->when != WHEN_NEEDED && plugin->filter->yields > COE_SPECTRA) {
            break;
        }
        if (step->when != WHEN_NEEDED && (plugin->accepts & COE_SPECTRA) != 0) {
            passed_filter passed = {step, coe_knots_new()};
            g_array_append_val(raw->filters, passed);
        }
    }
    return COE_OK;
}

static bool visits_scans(const pipeline *plan) {
    for (guint i = 0; i < plan->steps->len; i++) {
        if (plugin_extension(pipeline_step_at(plan, i)->settings->plugin, COE_VISIT_SCANS) !=
            NULL) {
            return true;
        }
    }
    return false;
}

coe_status find_raw_files(coe_call *call, study *self, guint leading) {
    g_autoptr(GPtrArray) folders = self->plan->extend != NULL ? likely_folders(self) : NULL;
    const study_run *example = NULL;
    size_t missing = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        if (run->raw.state != RAW_MISSING) {
            continue;
        }
        if (run->origin == RUN_NEW || (run->raw.path != NULL && locate(&run->raw, folders))) {
            COE_TRY(attach(call, self, run, leading));
        } else if (missing++ == 0) {
            example = run;
        }
    }
    if (example != NULL && visits_scans(self->plan)) {
        coe_warn(call,
                 "the raw files of %zu earlier runs are gone or have changed, so those runs cannot "
                 "be measured "
                 "and their cells are empty; the first is %s. Put them back, or name them in the "
                 "sample sheet",
                 missing, example->raw.path != NULL ? example->raw.path : example->name);
    }
    return COE_OK;
}
