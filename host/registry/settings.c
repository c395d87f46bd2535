#include "registry/settings.h"

#include "base/crash.h"
#include "base/places.h"
#include "base/words.h"
#include "registry/module.h"

#include <string.h>

static void free_assignment(void *pointer) {
    assignment *given = pointer;
    g_free(given->name);
    g_free(given->value);
    g_free(given->place);
    g_free(given->folder);
    g_free(given);
}

GPtrArray *assignments_new(void) { return g_ptr_array_new_with_free_func(free_assignment); }

void assignments_add(GPtrArray *list, const char *name, const char *value, const char *place,
                     const char *folder) {
    assignment *given = g_new(assignment, 1);
    *given =
        (assignment){g_strdup(name), g_strdup(value), g_strdup(place), g_strdup(folder), false};
    g_ptr_array_add(list, given);
}

char *assignment_target(const assignment *given) {
    const char *dot = strrchr(given->name, '.');
    return g_strndup(given->name, dot != NULL ? (size_t)(dot - given->name) : 0);
}

static coe_status store(coe_call *call, settings *self, size_t index, const char *text,
                        const char *folder) {
    const coe_param *param = plugin_param(self->plugin, index);
    param_value value;
    COE_TRY(param_parse(call, param, text, &value));
    bool is_path = param->type == COE_PARAM_PATH && value.text != NULL;
    g_free(self->texts[index]);
    g_autofree char *path = is_path ? path_from(value.text, folder) : NULL;
    self->texts[index] = is_path ? path_absolute(path) : param_format(param, value);
    if (is_path || (param->type == COE_PARAM_TEXT && value.text != NULL)) {
        value.text = self->texts[index];
    }
    memcpy((char *)self->values + param->offset, &value, param_width(param->type));
    if (is_path && !g_file_test(value.text, G_FILE_TEST_EXISTS)) {
        return call_misuse(call, "%s: no such file", value.text);
    }
    return COE_OK;
}

settings *settings_new(const coe_plugin *plugin) {
    settings *self = g_new(settings, 1);
    *self = (settings){plugin,
                       g_malloc0(plugin->settings_size + 1),
                       g_new0(char *, plugin->param_count + 1),
                       g_new0(bool, plugin->param_count + 1),
                       notes_new(),
                       NULL};
    for (size_t i = 0; i < plugin->param_count; i++) {
        const char *preset = plugin_param(plugin, i)->preset;
        g_auto(host_call) call = call_new(NULL);
        /* module_open has parsed it; only a path to a missing file is left without a value. */
        if (preset != NULL && store(&call.api, self, i, preset, NULL) != COE_OK) {
            g_free(g_steal_pointer(&self->texts[i]));
        }
    }
    return self;
}

void settings_free(settings *self) {
    if (self == NULL) {
        return;
    }
    for (size_t i = 0; i < self->plugin->param_count; i++) {
        g_free(self->texts[i]);
    }
    g_free(self->texts);
    g_free(self->given);
    g_free(self->values);
    notes_free(self->measures);
    g_free(self);
}

const coe_param *settings_find_param(const coe_plugin *plugin, const char *name, size_t *index) {
    for (*index = 0; *index < plugin->param_count; ++*index) {
        if (words_match(plugin_param(plugin, *index)->name, name)) {
            return plugin_param(plugin, *index);
        }
    }
    return NULL;
}

static coe_status assign(coe_call *call, settings *self, const assignment *given) {
    size_t index = 0;
    if (settings_find_param(self->plugin, given->name, &index) != NULL) {
        self->given[index] = true;
        coe_status status = store(call, self, index, given->value, given->folder);
        return status == COE_OK ? COE_OK : call_fail_at(call, given->name);
    }
    g_autofree const char **names = g_new0(const char *, self->plugin->param_count + 1);
    for (size_t i = 0; i < self->plugin->param_count; i++) {
        names[i] = plugin_param(self->plugin, i)->name;
    }
    return words_unknown(call, "parameter", given->name, names);
}

coe_status settings_assign(coe_call *call, settings *self, const assignment *given) {
    host_call inner = call_within(call);
    inner.actor = given->place;
    inner.subject = self->plugin->name;
    return call_return_named(call, &inner, assign(&inner.api, self, given));
}

coe_status settings_assign_all(coe_call *call, settings *self, const GPtrArray *list) {
    for (guint i = 0; i < list->len; i++) {
        COE_TRY(settings_assign(call, self, list->pdata[i]));
    }
    return COE_OK;
}

coe_status settings_check(coe_call *call, const settings *self) {
    const coe_plugin *plugin = self->plugin;
    for (size_t i = 0; i < plugin->param_count; i++) {
        const coe_param *param = plugin_param(plugin, i);
        if (self->texts[i] == NULL) {
            return call_misuse(call, "%s needs `%s`: give -s %s.%s=VALUE. %s", plugin->name,
                               param->name, plugin->name, param->name, param->help);
        }
    }
    host_call inner = settings_call(call, self, NULL);
    coe_status status = plugin->check != NULL ? plugin->check(&inner.api) : COE_OK;
    inner.misuse = true;
    return call_return_named(call, &inner, status);
}

host_call settings_call(coe_call *outer, const settings *self, const char *subject) {
    host_call inner = call_within(outer);
    inner.api.settings = self->values;
    inner.api.state = self->state;
    inner.plugin = self->plugin;
    inner.measures = self->measures;
    /* A reader's messages concern the file, and read better with only that in front. */
    inner.actor = self->plugin->reader != NULL ? NULL : self->plugin->name;
    inner.subject = subject;
    crash_context(self->plugin->name, subject);
    return inner;
}

static char *format_estimate(const coe_param *param, double number, const char *unit) {
    param_value value = {.tolerance = {number, strcmp(unit, "ppm") == 0}};
    if (param->type == COE_PARAM_INTEGER) {
        value.integer = (int64_t)number;
    }
    return param_format(param, value);
}

setting_outcome settings_outcome(const settings *self, size_t index) {
    const coe_param *param = plugin_param(self->plugin, index);
    setting_outcome outcome = {g_strdup(self->texts[index]), NULL};
    bool numeric = param->type >= COE_PARAM_INTEGER && param->type <= COE_PARAM_TOLERANCE;
    if (!numeric || g_strcmp0(outcome.value, param->unset) != 0) {
        return outcome;
    }
    g_autoptr(GArray) estimates = notes_digest(self->measures, NOTE_ESTIMATE);
    g_autoptr(GString) text = g_string_new("");
    for (guint i = 0; i < estimates->len; i++) {
        const note_digest *estimate = &g_array_index(estimates, note_digest, i);
        if (strcmp(estimate->text, param->name) == 0) {
            g_autofree char *least = format_estimate(param, estimate->min, estimate->unit);
            g_autofree char *most = format_estimate(param, estimate->max, estimate->unit);
            g_string_append_printf(text, "%s%s", text->len > 0 ? " or " : "", least);
            if (estimate->max > estimate->min) {
                g_string_append_printf(text, " to %s", most);
            }
        }
    }
    outcome.estimate = text->len > 0 ? g_strdup(text->str) : NULL;
    /* It can stand in for the word only if it is one value, and one that may be given. */
    g_auto(host_call) trial = call_new(NULL);
    param_value value;
    if (text->len > 0 && param_parse(&trial.api, param, text->str, &value) == COE_OK) {
        g_free(outcome.value);
        outcome.value = g_strdup(text->str);
    }
    return outcome;
}

void setting_outcome_clear(setting_outcome *outcome) {
    g_free(outcome->value);
    g_free(outcome->estimate);
}
