/* Finds the spectra of runs that are at hand only as peaks, so that they can be measured too. */
#include "base/places.h"
#include "engine/engine.h"

#include <string.h>
#include <sys/stat.h>

/* Where an earlier run's file may be now: the study may have been moved with its data. */
typedef struct {
    GPtrArray *folders;
    GHashTable *inputs; /* the new files' paths; one may have taken an earlier file's place */
} search;

static void search_clear(search *self) {
    g_ptr_array_unref(self->folders);
    g_hash_table_unref(self->inputs);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(search, search_clear)

static search search_new(const study *owner) {
    search self = {g_ptr_array_new_with_free_func(g_free),
                   g_hash_table_new(g_str_hash, g_str_equal)};
    if (owner->plan->extend == NULL) {
        return self;
    }
    g_autofree char *earlier = path_absolute(owner->plan->extend);
    g_ptr_array_add(self.folders, g_path_get_dirname(earlier));
    g_autoptr(GHashTable) listed = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < owner->files->len; i++) {
        char *path = ((const input_file *)owner->files->pdata[i])->spec->absolute;
        g_hash_table_add(self.inputs, path);
        if (g_hash_table_add(listed, g_path_get_dirname(path))) {
            g_ptr_array_add(self.folders, g_path_get_dirname(path));
        }
    }
    return self;
}

/* A length of 0 is not known. */
static bool may_be(const search *self, const raw_source *raw, const char *path) {
    struct stat facts;
    return !g_hash_table_contains(self->inputs, path) && stat(path, &facts) == 0 &&
           S_ISREG(facts.st_mode) && (raw->length == 0 || (uint64_t)facts.st_size == raw->length);
}

/* Tries the file's name, and then that with more and more of its folders, in each likely folder. */
static bool locate(const search *self, raw_source *raw) {
    if (may_be(self, raw, raw->path)) {
        return true;
    }
    for (const char *tail = raw->path + strlen(raw->path); raw->length > 0 && tail-- > raw->path;) {
        for (guint i = 0; *tail == '/' && i < self->folders->len; i++) {
            g_autofree char *path = g_strconcat(self->folders->pdata[i], tail, NULL);
            if (may_be(self, raw, path)) {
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
    g_auto(search) places = search_new(self);
    const study_run *example = NULL;
    size_t missing = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        if (run->raw.state != RAW_MISSING) {
            continue;
        }
        if (run->origin == RUN_NEW || (run->raw.path != NULL && locate(&places, &run->raw))) {
            COE_TRY(attach(call, self, run, leading));
        } else if (missing++ == 0) {
            example = run;
        }
    }
    if (example != NULL && visits_scans(self->plan)) {
        coe_warn(call,
                 "the raw files of %zu earlier runs are gone or have changed, so those runs cannot "
                 "be measured and their cells are empty; the first is %s. Put them back, or name "
                 "them in the sample sheet",
                 missing, example->raw.path != NULL ? example->raw.path : example->name);
    }
    return COE_OK;
}
