/* pipeline.yaml: the pipeline as it ran. */
#include "base/places.h"
#include "base/words.h"
#include "engine/engine.h"
#include "io/names.h"

#include <coelute/kit/print.h>

#include <math.h>
#include <string.h>

/* In quotes, unless every YAML reader takes it for the same text without them. */
static void print_text(GString *out, const char *text) {
    static const char *const special[] = {"null", "true", "false", "yes", "no",
                                          "on",   "off",  "y",     "n",   NULL};
    static const char safe[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./";
    bool plain = (g_ascii_isalpha(text[0]) || text[0] == '/') && text[strspn(text, safe)] == '\0';
    if (plain && words_find(special, text) < 0) {
        g_string_append(out, text);
    } else {
        coe_print_json(out, text);
    }
}

static void print_pair(GString *out, const char *lead, const char *text) {
    if (text != NULL) {
        g_string_append(out, lead);
        print_text(out, text);
        g_string_append_c(out, '\n');
    }
}

static void print_path(GString *out, const char *lead, const char *path) {
    g_autofree char *absolute = path != NULL ? path_absolute(path) : NULL;
    g_autofree char *text = absolute != NULL ? name_from_bytes(absolute) : NULL;
    print_pair(out, lead, text);
}

static void print_with(GString *out, const settings *used) {
    g_string_append(out, used->plugin->param_count > 0 ? "    with:\n" : "");
    for (size_t i = 0; i < used->plugin->param_count; i++) {
        const coe_param *param = plugin_param(used->plugin, i);
        g_auto(setting_outcome) outcome = settings_outcome(used, i);
        g_string_append_printf(out, "      %s: ", param->name);
        if (param->type >= COE_PARAM_CHOICE) {
            print_text(out, outcome.value);
        } else {
            g_string_append(out, outcome.value);
        }
        if (outcome.estimate != NULL) {
            bool filled = strcmp(outcome.estimate, outcome.value) == 0;
            g_string_append_printf(out, ESTIMATE_MARK "%s%s", filled ? "" : ": ",
                                   filled ? "" : outcome.estimate);
        }
        g_string_append_c(out, '\n');
    }
}

static void print_inputs(GString *out, const GPtrArray *files) {
    for (guint i = 0; i < files->len; i++) {
        const input_file *file = files->pdata[i];
        const pipeline_input *spec = file->spec;
        print_path(out, "  - path: ", spec->absolute);
        print_pair(out, "    name: ", spec->name);
        print_pair(out, "    role: ", spec->role != NO_ROLE ? role_words[spec->role] : NULL);
        print_pair(out, "    batch: ", spec->batch);
        print_path(out, "    raw: ", spec->raw);
        if (!isnan(spec->injection_order)) {
            g_string_append(out, "    injection-order: ");
            coe_print_number(out, spec->injection_order);
            g_string_append_c(out, '\n');
        }
        if (file->reader != NULL) {
            print_with(out, file->reader);
        }
    }
}

/* A reference that the host chose can be named only if the result is on its times. */
static const char *reference_name(const study *self) {
    if (self->reference == NULL) {
        return NULL;
    }
    bool holds = self->reference->status == RUN_REFERENCE && self->plan->extend == NULL;
    return self->reference_named || holds ? self->reference->name : NULL;
}

coe_status pipeline_yaml_write(coe_call *call, const study *self) {
    const pipeline *plan = self->plan;
    g_autoptr(GString) out = g_string_new("# The pipeline as it ran in coelute " COELUTE_VERSION
                                          ". `coelute run` on this file reproduces the result.\n");
    g_string_append_printf(out, "version: %d\ninputs:\n", PIPELINE_VERSION);
    print_inputs(out, self->files);
    print_inputs(out, self->unreadable);
    print_path(out, "samples: ", plan->samples);
    print_path(out, "extend: ", plan->extend);
    if (plan->extend != NULL) {
        g_string_append_printf(out, "extend-revision: %u\n", self->earlier_revision);
    }
    print_pair(out, "reference: ", reference_name(self));
    print_pair(out, "fit-on: ", plan->fit_on != NO_ROLE ? role_words[plan->fit_on] : NULL);
    g_string_append_printf(out, "keep-going: %s\nsteps:\n", plan->keep_going ? "true" : "false");
    g_autoptr(GPtrArray) steps = pipeline_steps_that_ran(plan);
    for (guint i = 0; i < steps->len; i++) {
        const pipeline_step *step = steps->pdata[i];
        print_pair(out, "  - use: ", step->settings->plugin->name);
        print_pair(out, "    id: ", step->id);
        print_pair(out, "    when: ", step->when != WHEN_ALWAYS ? timing_words[step->when] : NULL);
        print_with(out, step->settings);
    }
    g_string_append(out, "output: .\n");
    return coe_write_file(call, PIPELINE_YAML_NAME, out);
}
