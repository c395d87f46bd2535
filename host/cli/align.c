/* align, run and check: three ways to come by a pipeline. */
#include "base/places.h"
#include "base/words.h"
#include "cli/closing.h"
#include "cli/invocation.h"
#include "engine/engine.h"
#include "pipeline/inherit.h"

#include <string.h>

static coe_status execute(coe_call *call, invocation *self, guint first_file) {
    COE_TRY(invocation_resolve(call, self, first_file));
    COE_TRY(pipeline_gather(call, self->plan, true));
    if (self->plan->output == NULL) {
        return call_misuse(call, "no output folder; name one with -o DIR");
    }
    if (self->plan->earlier != NULL) {
        inherit_compare_steps(call, self->plan);
    }
    g_autoptr(study) work = study_new(self->plan, call_of(call)->warnings);
    COE_TRY(engine_run(call, work, ENGINE_MAKES_RESULT));
    closing_print(self->closing, work);
    self->partial = work->unreadable->len > 0;
    self->summarised = true;
    return COE_OK;
}

static coe_status fail_unknown_method(coe_call *call, const invocation *self, const char *method) {
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    registry_load_all(call, self->plugins);
    for (guint i = 0; i < self->plugins->entries->len; i++) {
        const coe_plugin *plugin = registry_at(self->plugins, i)->plugin;
        if (plugin->aligner != NULL) {
            g_ptr_array_add(names, (char *)plugin->name);
        }
    }
    g_ptr_array_add(names, NULL);
    return words_unknown(call, "method", method, (const char *const *)names->pdata);
}

/* An aligner that brings no pipeline gets the default one, in the place of auto. */
static coe_status load_method(coe_call *call, invocation *self, const char *method) {
    g_autofree char *folder = places_pipelines();
    g_autofree char *name = g_ascii_strdown(method, -1);
    g_autofree char *path = g_strconcat(folder, "/", g_strdelimit(name, "_/", '-'), ".yaml", NULL);
    if (g_file_test(path, G_FILE_TEST_EXISTS)) {
        COE_TRY(pipeline_load(call, self->plan, path));
    } else {
        const coe_plugin *plugin = registry_find(call, self->plugins, method);
        if (plugin == NULL && registry_rejection(self->plugins, method) != NULL) {
            return registry_require(call, self->plugins, method, &plugin);
        }
        if (plugin == NULL || plugin->aligner == NULL) {
            return fail_unknown_method(call, self, method);
        }
        g_autofree char *usual = g_build_filename(folder, "auto.yaml", NULL);
        COE_TRY(pipeline_load(call, self->plan, usual));
        pipeline_step *first = pipeline_step_at(self->plan, 0);
        g_free(first->use);
        first->use = g_strdup(plugin->name);
    }
    for (guint i = 0; i < self->plan->steps->len; i++) { /* the user never saw that file */
        g_free(g_steal_pointer(&pipeline_step_at(self->plan, i)->place));
    }
    return COE_OK;
}

static coe_status align(coe_call *call, invocation *self) {
    const char *method = option_value(&self->options, OPTION_METHOD);
    COE_TRY(load_method(call, self, method != NULL ? method : "auto"));
    return execute(call, self, 0);
}

static coe_status load_named(coe_call *call, invocation *self) {
    if (self->options.words->len == 0) {
        return call_misuse(call, "name a pipeline file");
    }
    return pipeline_load(call, self->plan, self->options.words->pdata[0]);
}

static coe_status run(coe_call *call, invocation *self) {
    COE_TRY(load_named(call, self));
    return execute(call, self, 1);
}

static coe_status check(coe_call *call, invocation *self) {
    COE_TRY(load_named(call, self));
    COE_TRY(invocation_resolve(call, self, 1));
    COE_TRY(pipeline_gather(call, self->plan, false));
    print_padded(self->closing, self->plan->file, 0);
    g_string_append_printf(self->closing, " is valid: %u input files", self->plan->inputs->len);
    for (guint i = 0; i < self->plan->steps->len; i++) {
        const pipeline_step *step = pipeline_step_at(self->plan, i);
        if (step->when != WHEN_NEEDED) {
            g_string_append_printf(self->closing, " -> %s", step->settings->plugin->name);
        }
    }
    g_string_append_c(self->closing, '\n');
    return COE_OK;
}

int command_align(int argc, char **argv) { return invoke(argc, argv, align); }

int command_run(int argc, char **argv) { return invoke(argc, argv, run); }

int command_check(int argc, char **argv) { return invoke(argc, argv, check); }
