#include "authoring/trials.h"

#include "authoring/exercise.h"
#include "base/pool.h"
#include "base/words.h"
#include "io/source.h"
#include "registry/module.h"

#include <string.h>

enum {
    CUTS = 8,            /* places at which a reader's sample is cut short */
    CUT_WITHIN = 1 << 20 /* bytes */
};

static coe_status check_descriptor(coe_call *call, const coe_plugin *plugin) {
    if (plugin->summary[0] == '\0' || strchr(plugin->summary, '\n') != NULL ||
        plugin->version[0] == '\0' || strchr(plugin->version, '\n') != NULL) {
        return coe_fail(call, "%s: its summary and its version must be one line each",
                        plugin->name);
    }
    if (plugin_extension(plugin, "coelute.none/1") != NULL) {
        return coe_fail(call, "%s: `extension` must return NULL for a name that it does not know",
                        plugin->name);
    }
    return COE_OK;
}

coe_status try_descriptors(coe_call *call, const void *context, GString *answer) {
    const trial *self = context;
    const coe_module *module = NULL;
    COE_TRY(module_open(call, self->request->path, &module));
    for (size_t i = 0; i < module->plugin_count; i++) {
        const coe_plugin *plugin = module->plugins[i];
        COE_TRY(check_descriptor(call, plugin));
        g_string_append_printf(answer, "%s%s %s %s", i > 0 ? "\n" : "", plugin_kind(plugin),
                               plugin->name, plugin->version);
    }
    return COE_OK;
}

static coe_status assign(coe_call *call, settings *chosen, const char *name, const char *value) {
    return settings_assign(call, chosen,
                           &(assignment){(char *)name, (char *)value, "-s", NULL, false});
}

/* The plugin with its defaults and what the command line sets. */
static coe_status open_plugin(coe_call *call, const trial *self, settings **chosen) {
    const coe_module *module = NULL;
    COE_TRY(module_open(call, self->request->path, &module));
    *chosen = settings_new(module->plugins[self->plugin]);
    g_autofree char *prefix = g_strconcat((*chosen)->plugin->name, ".", NULL);
    for (char *const *given = self->request->settings; given != NULL && *given != NULL; given++) {
        bool named = g_str_has_prefix(*given, prefix);
        g_auto(GStrv) parts = g_strsplit(*given + (named ? strlen(prefix) : 0), "=", 2);
        if (module->plugin_count == 1 || strchr(parts[0], '.') == NULL) {
            COE_TRY(assign(call, *chosen, parts[0], parts[1]));
        }
    }
    pool_start(self->threads);
    return COE_OK;
}

/* Whether the plugin can be called; if not, `answer` says what is missing. */
static bool is_complete(const settings *chosen, GString *answer) {
    for (size_t i = 0; i < chosen->plugin->param_count; i++) {
        if (chosen->texts[i] == NULL) {
            g_string_printf(answer, TRIAL_SKIPPED "give -s %s=VALUE",
                            plugin_param(chosen->plugin, i)->name);
            return false;
        }
    }
    return true;
}

static bool has_input(const trial *self, const settings *chosen, GString *answer) {
    if (chosen->plugin->reader != NULL && self->request->sample == NULL) {
        g_string_assign(answer, TRIAL_SKIPPED "give --sample FILE");
        return false;
    }
    return is_complete(chosen, answer);
}

static coe_status digest_result(coe_call *call, const trial *self, const settings *chosen,
                                uint32_t omitted, GString *digest) {
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_MD5);
    exercise task = {.chosen = chosen,
                     .file = self->request->sample,
                     .omitted = omitted,
                     .may_refuse = true,
                     .digest = sum};
    COE_TRY(exercise_plugin(call, &task));
    g_string_assign(digest, g_checksum_get_string(sum));
    return COE_OK;
}

static coe_status check_declaration(coe_call *call, const coe_plugin *plugin, size_t index) {
    const coe_param *param = plugin_param(plugin, index);
    if (param->help[0] == '\0') {
        return coe_fail(call, "`%s` has no help", param->name);
    }
    if (param->min > param->max) {
        return coe_fail(call, "the range of `%s` is empty; set its max too", param->name);
    }
    for (size_t i = 0; i < index; i++) {
        const coe_param *other = plugin_param(plugin, i);
        if (param->offset < other->offset + param_width(other->type) &&
            other->offset < param->offset + param_width(param->type)) {
            return coe_fail(call,
                            "`%s` and `%s` overlap in the settings; see param.h for the types",
                            other->name, param->name);
        }
    }
    return COE_OK;
}

/* With another value, the plugin may refuse to work, but must keep the rules. */
static coe_status try_value(coe_call *call, const trial *self, const char *name,
                            const char *value) {
    g_autoptr(settings) chosen = NULL;
    g_autoptr(GString) digest = g_string_new("");
    g_auto(host_call) refusal = call_within(call);
    COE_TRY(open_plugin(call, self, &chosen));
    COE_TRY(assign(call, chosen, name, value));
    if (settings_check(&refusal.api, chosen) == COE_OK &&
        digest_result(call, self, chosen, 0, digest) != COE_OK) {
        g_autofree char *place = g_strdup_printf("with %s=%s", name, value);
        return call_fail_at(call, place);
    }
    return COE_OK;
}

/* coe_estimated promises that the estimates, given as values, make the same result. */
static coe_status try_estimates(coe_call *call, const trial *self, uint32_t kind) {
    g_autoptr(settings) chosen = NULL;
    COE_TRY(open_plugin(call, self, &chosen));
    g_autoptr(GString) estimated = g_string_new("");
    g_autoptr(GString) given = g_string_new("");
    COE_TRY(digest_result(call, self, chosen, ~kind, estimated));
    for (size_t i = 0; i < chosen->plugin->param_count; i++) {
        g_auto(setting_outcome) outcome = settings_outcome(chosen, i);
        COE_TRY(assign(call, chosen, plugin_param(chosen->plugin, i)->name, outcome.value));
        g_string_append(given, outcome.estimate != NULL ? outcome.estimate : "");
    }
    if (given->len == 0) {
        return COE_OK;
    }
    COE_TRY(digest_result(call, self, chosen, ~kind, given));
    return g_string_equal(estimated, given)
               ? COE_OK
               : coe_fail(call, "the result changes when its own estimates are given as values");
}

coe_status try_parameters(coe_call *call, const void *context, GString *answer) {
    static const char *const flag_values[] = {"true", "false", NULL};
    g_autoptr(settings) chosen = NULL;
    COE_TRY(open_plugin(call, context, &chosen));
    const coe_plugin *plugin = chosen->plugin;
    for (size_t i = 0; i < plugin->param_count; i++) {
        COE_TRY(check_declaration(call, plugin, i));
    }
    if (!is_complete(chosen, answer)) {
        g_string_assign(answer, "their declarations only");
        return COE_OK;
    }
    COE_TRY(settings_check(call, chosen));
    for (size_t i = 0; i < plugin->param_count; i++) {
        const coe_param *param = plugin_param(plugin, i);
        const char *const *value = param->type == COE_PARAM_CHOICE ? param->choices
                                   : param->type == COE_PARAM_FLAG ? flag_values
                                                                   : NULL;
        for (; value != NULL && *value != NULL; value++) {
            if (strcmp(*value, chosen->texts[i]) != 0) {
                COE_TRY(try_value(call, context, param->name, *value));
            }
        }
    }
    for (uint32_t kind = COE_SPECTRA; kind <= COE_TRACE; kind *= 2) {
        if (try_estimates(call, context, kind) != COE_OK) {
            bool by_kind = plugin->filter != NULL || plugin->aligner != NULL;
            return call_fail_at(call, by_kind ? kind_word(kind) : NULL);
        }
    }
    return COE_OK;
}

coe_status try_ordinary_input(coe_call *call, const void *context, GString *answer) {
    const trial *self = context;
    g_autoptr(settings) chosen = NULL;
    COE_TRY(open_plugin(call, self, &chosen));
    if (!has_input(self, chosen, answer)) {
        return COE_OK;
    }
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_MD5);
    exercise task = {
        .chosen = chosen, .file = self->request->sample, .refusals = answer, .digest = sum};
    COE_TRY(exercise_plugin(call, &task));
    bool retimes = chosen->plugin->reader && plugin_extension(chosen->plugin, COE_RETIME) != NULL;
    return retimes ? exercise_retiming(call, &task) : COE_OK;
}

coe_status try_repeating(coe_call *call, const void *context, GString *answer) {
    g_autoptr(settings) chosen = NULL;
    COE_TRY(open_plugin(call, context, &chosen));
    if (!has_input(context, chosen, answer)) {
        return COE_OK;
    }
    g_autoptr(GString) again = g_string_new("");
    COE_TRY(digest_result(call, context, chosen, 0, answer));
    COE_TRY(digest_result(call, context, chosen, 0, again));
    return g_string_equal(answer, again) ? COE_OK
                                         : coe_fail(call, "a second call gives another result");
}

static coe_status try_broken_files(coe_call *call, const char *sample, const exercise *task) {
    static const char *const scraps[] = {"", "\n", "x", "\xff\xfe\x01\x80"};
    for (size_t i = 0; i < COE_COUNT(scraps); i++) {
        COE_TRY(exercise_bytes(call, task, scraps[i], strlen(scraps[i])));
    }
    if (sample == NULL) {
        return COE_OK;
    }
    g_autoptr(input_source) source = NULL;
    g_autofree char *content = g_malloc(CUT_WITHIN);
    size_t length = 0;
    COE_TRY(source_open(call, sample, &source));
    COE_TRY(source_read(call, &source->api, content, CUT_WITHIN, &length));
    for (size_t i = 1; i < CUTS; i++) {
        if (exercise_bytes(call, task, content, length * i / CUTS) != COE_OK) {
            return call_fail_at(call, "the sample, cut short");
        }
    }
    return COE_OK;
}

/* An aligner never gets an empty run. For the others, a failure on one would end a whole study. */
coe_status try_empty_input(coe_call *call, const void *context, GString *answer) {
    static const char *const places[] = {[EXAMPLE_EMPTY] = "an empty run",
                                         [EXAMPLE_LONE] = "runs of one item",
                                         [EXAMPLE_FLAT] = "runs without signal"};
    const trial *self = context;
    g_autoptr(settings) chosen = NULL;
    COE_TRY(open_plugin(call, self, &chosen));
    if (!is_complete(chosen, answer)) {
        return COE_OK;
    }
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_MD5);
    exercise task = {.chosen = chosen, .may_refuse = true, .digest = sum};
    if (chosen->plugin->reader != NULL) {
        return try_broken_files(call, self->request->sample, &task);
    }
    task.may_refuse = chosen->plugin->aligner != NULL;
    task.style = task.may_refuse ? EXAMPLE_LONE : EXAMPLE_EMPTY;
    for (; task.style <= EXAMPLE_FLAT; task.style++) {
        if (exercise_plugin(call, &task) != COE_OK) {
            return call_fail_at(call, places[task.style]);
        }
    }
    return COE_OK;
}
