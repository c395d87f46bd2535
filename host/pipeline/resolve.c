/* Binds a pipeline's names to plugins and its values to their parameters. */
#include "base/words.h"
#include "pipeline/inherit.h"
#include "pipeline/mistakes.h"

#include <string.h>

#define JUDGE "judge"

static coe_status placed(coe_call *call, const char *place, coe_status status) {
    return status == COE_OK ? COE_OK : call_fail_at(call, place);
}

bool pipeline_step_is(const pipeline_step *step, const char *name) {
    return words_match(step->use, name) || (step->id != NULL && words_match(step->id, name));
}

static bool is_converter(const coe_plugin *plugin) {
    return plugin->filter != NULL && plugin->filter->yields != 0;
}

static coe_status fail_unknown_step(coe_call *call, const pipeline *self, const char *name,
                                    bool or_reader) {
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (guint i = 0; i < self->steps->len; i++) {
        const pipeline_step *step = pipeline_step_at(self, i);
        g_ptr_array_add(names, step->id != NULL ? step->id : step->use);
    }
    for (guint i = 0; or_reader && i < self->plugins->entries->len; i++) {
        const coe_plugin *plugin = registry_at(self->plugins, i)->plugin;
        if (plugin->reader != NULL) {
            g_ptr_array_add(names, (char *)plugin->name);
        }
    }
    g_ptr_array_add(names, NULL);
    g_autofree char *suggestion = words_suggest((const char *const *)names->pdata, name);
    return call_misuse(call, "this pipeline has no step%s `%s`; %s", or_reader ? " or reader" : "",
                       name, suggestion);
}

static bool is_skipped(const pipeline *self, const char *name) {
    for (guint i = 0; name != NULL && i < self->skipped->len; i++) {
        if (words_match(self->skipped->pdata[i], name)) {
            return true;
        }
    }
    return false;
}

static bool has_step(const pipeline *self, const char *use) {
    for (guint i = 0; i < self->steps->len; i++) {
        const pipeline_step *step = pipeline_step_at(self, i);
        if (step->when != WHEN_NEEDED && words_match(step->use, use)) {
            return true;
        }
    }
    return false;
}

/* The position of the first step of `stage` or a later one. An unknown plugin is named later. */
static guint start_of(coe_call *call, const pipeline *self, pipeline_stage stage) {
    guint i = 0;
    for (; i < self->steps->len; i++) {
        const coe_plugin *plugin =
            registry_find(call, self->plugins, pipeline_step_at(self, i)->use);
        if (plugin != NULL && plugin_stage(plugin) >= stage) {
            break;
        }
    }
    return i;
}

/* A filter goes first, and any other step after those of its own stage. */
static coe_status add_steps(coe_call *call, pipeline *self) {
    for (guint i = 0, filters = 0; i < self->added->len; i++) {
        const coe_plugin *plugin = NULL;
        COE_TRY(placed(call, "--add",
                       registry_require(call, self->plugins, self->added->pdata[i], &plugin)));
        if (has_step(self, plugin->name)) {
            coe_warn(call, "--add %s has no effect: the pipeline has that step", plugin->name);
            continue;
        }
        pipeline_stage stage = plugin_stage(plugin);
        pipeline_insert_step(self,
                             stage <= STAGE_FILTER ? filters++ : start_of(call, self, stage + 1),
                             plugin->name, "--add");
    }
    return COE_OK;
}

/* Whoever aligns is told how well that went, even by a pipeline that does not ask. */
static void add_judge(coe_call *call, pipeline *self) {
    bool aligns = start_of(call, self, STAGE_ALIGNER) < start_of(call, self, STAGE_ANALYSER);
    if (aligns && !has_step(self, JUDGE) && registry_find(call, self->plugins, JUDGE) != NULL) {
        pipeline_insert_step(self, start_of(call, self, STAGE_WRITER), JUDGE, NULL);
    }
}

static coe_status skip_steps(coe_call *call, pipeline *self) {
    for (guint k = 0; k < self->skipped->len; k++) {
        bool known = false;
        for (guint i = 0; i < self->steps->len; i++) {
            known = known || pipeline_step_is(pipeline_step_at(self, i), self->skipped->pdata[k]);
        }
        if (!known) {
            return placed(call, "--skip",
                          fail_unknown_step(call, self, self->skipped->pdata[k], false));
        }
    }
    for (guint i = self->steps->len; i > 0; i--) {
        const pipeline_step *step = pipeline_step_at(self, i - 1);
        if (is_skipped(self, step->use) || is_skipped(self, step->id)) {
            g_ptr_array_remove_index(self->steps, i - 1);
        }
    }
    return COE_OK;
}

static bool works_unasked(const coe_plugin *plugin) {
    g_autoptr(settings) defaults = settings_new(plugin);
    g_auto(host_call) trial = call_new(NULL);
    return settings_check(&trial.api, defaults) == COE_OK;
}

static void add_converters(pipeline *self, bool bundled) {
    for (guint i = 0; i < self->plugins->entries->len; i++) {
        const registry_entry *entry = registry_at(self->plugins, i);
        bool wanted = is_converter(entry->plugin) && !is_skipped(self, entry->plugin->name) &&
                      entry->bundled == bundled;
        for (guint k = 0; wanted && k < self->steps->len; k++) {
            const pipeline_step *step = pipeline_step_at(self, k);
            wanted = step->when != WHEN_NEEDED || !words_match(step->use, entry->plugin->name);
        }
        if (wanted && works_unasked(entry->plugin)) {
            pipeline_add_step(self, entry->plugin->name, NULL)->when = WHEN_NEEDED;
        }
    }
}

static coe_status bind_step(coe_call *call, pipeline *self, pipeline_step *step,
                            pipeline_stage *reached) {
    const coe_plugin *plugin = NULL;
    COE_TRY(registry_require(call, self->plugins, step->use, &plugin));
    step->settings = settings_new(plugin);
    if (plugin->reader != NULL) {
        return call_misuse(call,
                           "%s is a reader, which is chosen by each file's content; set its "
                           "parameters under `readers`",
                           plugin->name);
    }
    if (step->when == WHEN_NEEDED) {
        return is_converter(plugin)
                   ? COE_OK
                   : call_misuse(call, "`when: needed` is for filters that convert "
                                       "one kind of run to another");
    }
    if (*reached >= STAGE_ANALYSER && plugin_stage(plugin) < *reached) {
        return call_misuse(call, "the %s %s follows %s", plugin_kind(plugin), plugin->name,
                           *reached == STAGE_WRITER
                               ? "a writer; writers come last"
                               : "an analyser; those come after all filters and aligners");
    }
    *reached = plugin_stage(plugin);
    bool cohort = plugin->aligner != NULL && plugin->aligner->align_cohort != NULL;
    if (cohort && (plugin->flags & COE_TAKES_FIXED_RUNS) == 0 &&
        (self->extend != NULL ||
         (self->fit_on != NO_ROLE && (plugin->aligner->yields & COE_YIELDS_LINKS) != 0))) {
        return call_misuse(call, "%s cannot keep runs fixed, which %s needs; use auto",
                           plugin->name, self->extend != NULL ? "--extend" : "--fit-on");
    }
    return COE_OK;
}

/* `given` is named STEP.PARAM. */
static coe_status assign_dotted(coe_call *call, settings *target, const assignment *given) {
    assignment plain = *given;
    plain.name = strrchr(given->name, '.') + 1;
    return settings_assign(call, target, &plain);
}

static coe_status apply_dotted(coe_call *call, pipeline *self, const assignment *given,
                               bool readers_only) {
    g_autofree char *target = assignment_target(given);
    bool used = !readers_only && is_skipped(self, target);
    for (guint i = 0; !readers_only && i < self->steps->len; i++) {
        if (pipeline_step_is(pipeline_step_at(self, i), target)) {
            settings *chosen = pipeline_step_at(self, i)->settings; /* NULL after a mistake */
            COE_TRY(chosen != NULL ? assign_dotted(call, chosen, given) : COE_OK);
            used = true;
        }
    }
    const coe_plugin *plugin = used ? NULL : registry_find(call, self->plugins, target);
    if (plugin != NULL && plugin->reader != NULL) {
        g_autoptr(settings) trial = settings_new(plugin);
        return assign_dotted(call, trial, given);
    }
    return used ? COE_OK : placed(call, given->place, fail_unknown_step(call, self, target, true));
}

/* Which reader an input will get is not known yet; some reader must take the parameter. */
static coe_status check_input_parameter(coe_call *call, const pipeline *self,
                                        const assignment *given) {
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    g_auto(host_call) refusal = call_within(call);
    for (guint i = 0; i < self->plugins->entries->len; i++) {
        const coe_plugin *plugin = registry_at(self->plugins, i)->plugin;
        for (size_t k = 0; plugin->reader != NULL && k < plugin->param_count; k++) {
            const char *name = plugin_param(plugin, k)->name;
            g_ptr_array_add(names, (char *)name);
            g_autoptr(settings) trial =
                words_match(name, given->name) ? settings_new(plugin) : NULL;
            if (trial != NULL && settings_assign(&refusal.api, trial, given) == COE_OK) {
                return COE_OK;
            }
        }
    }
    if (refusal.failure != NULL) {
        return call_return(call, &refusal, COE_FAILED);
    }
    g_ptr_array_add(names, NULL);
    return placed(call, given->place,
                  words_unknown(call, "parameter", given->name, (const char *const *)names->pdata));
}

static void bind_steps(mistakes *found, pipeline *self) {
    coe_call *call = &found->attempt.api;
    pipeline_stage reached = STAGE_FILTER;
    for (guint i = 0; i < self->steps->len; i++) {
        pipeline_step *step = pipeline_step_at(self, i);
        mistakes_note(found, placed(call, step->place, bind_step(call, self, step, &reached)));
        for (guint k = 0; step->settings != NULL && k < step->with->len; k++) {
            mistakes_note(found, settings_assign(call, step->settings, step->with->pdata[k]));
        }
    }
}

static void assign_others(mistakes *found, pipeline *self) {
    coe_call *call = &found->attempt.api;
    for (guint i = 0; i < self->readers->len; i++) {
        mistakes_note(found, apply_dotted(call, self, self->readers->pdata[i], true));
    }
    for (guint i = 0; i < self->overrides->len; i++) {
        mistakes_note(found, apply_dotted(call, self, self->overrides->pdata[i], false));
    }
    for (guint i = 0; i < self->inputs->len; i++) {
        const pipeline_input *input = self->inputs->pdata[i];
        for (guint k = 0; k < input->with->len; k++) {
            mistakes_note(found, check_input_parameter(call, self, input->with->pdata[k]));
        }
    }
}

coe_status pipeline_resolve(coe_call *call, pipeline *self) {
    g_auto(mistakes) found = mistakes_begin(call, self->mistakes);
    coe_call *attempt = &found.attempt.api;
    mistakes_note(&found, add_steps(attempt, self));
    if (self->earlier != NULL) {
        inherit_steps(call, self);
    }
    add_judge(call, self);
    mistakes_note(&found, skip_steps(attempt, self));
    /* Bundled ones first: installing a plugin must not change what a pipeline does. */
    add_converters(self, true);
    add_converters(self, false);
    bind_steps(&found, self);
    assign_others(&found, self);
    /* A value that was refused would now be reported as missing too. */
    COE_TRY(mistakes_tell(call, self->mistakes));
    if (self->earlier != NULL) {
        inherit_values(call, self);
    }
    for (guint i = 0; i < self->steps->len; i++) {
        const pipeline_step *step = pipeline_step_at(self, i);
        mistakes_note(&found,
                      placed(attempt, step->place, settings_check(attempt, step->settings)));
    }
    return mistakes_tell(call, self->mistakes);
}

static coe_status assign_to_reader(coe_call *call, settings *target, const GPtrArray *list) {
    for (guint i = 0; i < list->len; i++) {
        g_autofree char *name = assignment_target(list->pdata[i]);
        if (words_match(name, target->plugin->name)) {
            COE_TRY(assign_dotted(call, target, list->pdata[i]));
        }
    }
    return COE_OK;
}

coe_status pipeline_reader_settings(coe_call *call, const pipeline *self,
                                    const pipeline_input *input, const coe_plugin *reader,
                                    settings **result) {
    g_autoptr(settings) chosen = settings_new(reader);
    COE_TRY(assign_to_reader(call, chosen, self->readers));
    COE_TRY(settings_assign_all(call, chosen, input->with));
    COE_TRY(assign_to_reader(call, chosen, self->overrides));
    COE_TRY(settings_check(call, chosen));
    *result = g_steal_pointer(&chosen);
    return COE_OK;
}
