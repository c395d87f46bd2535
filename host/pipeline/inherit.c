#include "pipeline/inherit.h"

#include "base/words.h"

/* An analyser's texts and files name the parts of one job, and say nothing of the method. */
static bool lasts(const coe_plugin *plugin, const coe_param *param) {
    return plugin_stage(plugin) < STAGE_ANALYSER ||
           (plugin_stage(plugin) == STAGE_ANALYSER && param->type < COE_PARAM_TEXT);
}

/* The step of `other` that is the same use of the same plugin: its first, its second, and so on. */
static const pipeline_step *counterpart(const pipeline *self, guint index, const pipeline *other) {
    const char *use = pipeline_step_at(self, index)->use;
    guint before = 0;
    for (guint i = 0; i < index; i++) {
        before += words_match(pipeline_step_at(self, i)->use, use);
    }
    for (guint i = 0; i < other->steps->len; i++) {
        if (words_match(pipeline_step_at(other, i)->use, use) && before-- == 0) {
            return pipeline_step_at(other, i);
        }
    }
    return NULL;
}

static void copy_assignment(GPtrArray *list, const assignment *given) {
    assignments_add(list, given->name, given->value, given->place, given->folder);
}

static bool is_for_reader(const pipeline *self, const assignment *given) {
    g_autofree char *target = assignment_target(given);
    for (guint i = 0; i < self->plugins->entries->len; i++) {
        const coe_plugin *plugin = registry_at(self->plugins, i)->plugin;
        if (plugin->reader != NULL && words_match(plugin->name, target)) {
            return true;
        }
    }
    return false;
}

static const assignment *find_last(const GPtrArray *list, const char *name) {
    for (guint i = list->len; i > 0; i--) {
        if (words_match(((const assignment *)list->pdata[i - 1])->name, name)) {
            return list->pdata[i - 1];
        }
    }
    return NULL;
}

static const assignment *reader_setting(const pipeline *self, const char *name) {
    const assignment *given = find_last(self->overrides, name);
    return given != NULL ? given : find_last(self->readers, name);
}

pipeline *pipeline_lasting_settings(const pipeline *self) {
    pipeline *lasting = pipeline_new(self->plugins);
    for (guint i = 0; i < self->steps->len; i++) {
        const settings *used = pipeline_step_at(self, i)->settings;
        if (used->plugin->writer != NULL) {
            continue;
        }
        g_autoptr(settings) defaults = settings_new(used->plugin);
        pipeline_step *step = pipeline_add_step(lasting, used->plugin->name, NULL);
        step->when = pipeline_step_at(self, i)->when;
        for (size_t k = 0; k < used->plugin->param_count; k++) {
            const coe_param *param = plugin_param(used->plugin, k);
            if (lasts(used->plugin, param) && g_strcmp0(used->texts[k], defaults->texts[k]) != 0) {
                assignments_add(step->with, param->name, used->texts[k], NULL, NULL);
            }
        }
    }
    /* A job that only measures or draws has no aligner, and must not make the study forget its own.
     */
    for (guint i = 0;
         self->earlier != NULL && !pipeline_has_aligner(self) && i < self->earlier->steps->len;
         i++) {
        const pipeline_step *old = pipeline_step_at(self->earlier, i);
        if (counterpart(self->earlier, i, self) == NULL) {
            pipeline_step *step = pipeline_add_step(lasting, old->use, NULL);
            step->when = old->when;
            g_ptr_array_unref(step->with);
            step->with = g_ptr_array_ref(old->with);
        }
    }
    const GPtrArray *lists[] = {self->readers, self->overrides};
    for (size_t list = 0; list < COE_COUNT(lists); list++) {
        for (guint i = 0; i < lists[list]->len; i++) {
            const assignment *given = lists[list]->pdata[i];
            if (is_for_reader(self, given) && reader_setting(self, given->name) == given) {
                copy_assignment(lasting->readers, given);
            }
        }
    }
    return lasting;
}

static void inherit_readers(coe_call *call, pipeline *self) {
    for (guint i = 0; i < self->earlier->readers->len; i++) {
        const assignment *old = self->earlier->readers->pdata[i];
        const assignment *now = reader_setting(self, old->name);
        if (now == NULL && is_for_reader(self, old)) {
            copy_assignment(self->readers, old);
        } else if (now != NULL && !words_match(now->value, old->value)) {
            coe_warn(call, "%s is %s, but the earlier runs were read with %s", old->name,
                     now->value, old->value);
        }
    }
}

void inherit_steps(coe_call *call, pipeline *self) {
    inherit_readers(call, self);
    for (guint i = 0, added = 0; i < self->earlier->steps->len; i++) {
        const pipeline_step *old = pipeline_step_at(self->earlier, i);
        const coe_plugin *plugin = registry_find(call, self->plugins, old->use);
        if (old->when == WHEN_NEEDED) {
            continue;
        }
        if (plugin == NULL || plugin->filter == NULL) {
            break;
        }
        if (counterpart(self->earlier, i, self) == NULL) {
            pipeline_insert_step(self, added++, old->use, NULL)->when = WHEN_POSSIBLE;
        }
    }
}

static void inherit_step_values(coe_call *call, settings *chosen, const pipeline_step *old) {
    const coe_plugin *plugin = chosen->plugin;
    g_autoptr(settings) before = settings_new(plugin);
    for (size_t i = 0; i < plugin->param_count; i++) {
        const coe_param *param = plugin_param(plugin, i);
        const assignment *value = lasts(plugin, param) ? find_last(old->with, param->name) : NULL;
        bool given = chosen->given[i];
        g_auto(host_call) trial = call_within(call);
        if (value != NULL &&
            settings_assign(&trial.api, given ? before : chosen, value) != COE_OK) {
            if (!given || param->type != COE_PARAM_PATH) {
                coe_warn(call, "an earlier setting cannot be used: %s", trial.failure);
            }
        } else if (given && lasts(plugin, param) && param->type != COE_PARAM_PATH &&
                   g_strcmp0(before->texts[i], chosen->texts[i]) != 0) {
            coe_warn(call,
                     "%s.%s is %s, but was %s for the earlier runs; the difference between the "
                     "batches may pass for biology",
                     plugin->name, param->name, chosen->texts[i],
                     before->texts[i] != NULL ? before->texts[i] : "not set");
        }
    }
}

static void warn_of_lone_filter(coe_call *call, const pipeline *in, guint index,
                                const pipeline *other, const char *whose) {
    const pipeline_step *step = pipeline_step_at(in, index);
    const coe_plugin *plugin = registry_find(call, in->plugins, step->use);
    if (step->when != WHEN_NEEDED && (plugin == NULL || plugin->filter != NULL) &&
        counterpart(in, index, other) == NULL) {
        coe_warn(call,
                 "only the %s runs pass the step %s; the difference between the batches may pass "
                 "for biology",
                 whose, step->use);
    }
}

void inherit_values(coe_call *call, pipeline *self) {
    for (guint i = 0; self->earlier->steps->len > 0 && i < self->steps->len; i++) {
        const pipeline_step *old = counterpart(self, i, self->earlier);
        if (old != NULL) {
            inherit_step_values(call, pipeline_step_at(self, i)->settings, old);
        }
        warn_of_lone_filter(call, self, i, self->earlier, "new");
    }
    for (guint i = 0; i < self->earlier->steps->len; i++) {
        warn_of_lone_filter(call, self->earlier, i, self, "earlier");
    }
}
