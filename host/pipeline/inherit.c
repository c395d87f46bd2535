#include "pipeline/inherit.h"

#include "base/words.h"

#include <string.h>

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

/* Whether the job only measures or draws an earlier study, so that its own method does nothing. */
static bool adds_no_runs(const pipeline *self) {
    return self->earlier != NULL && self->inputs->len == 0;
}

/* A job that aligns nothing must not make the study forget its own method. */
static void keep_earlier_steps(const pipeline *self, pipeline *lasting) {
    if (!adds_no_runs(self) && pipeline_has_aligner(self)) {
        return;
    }
    lasting->fit_on = self->earlier->fit_on;
    for (guint i = 0, kept = 0; i < self->earlier->steps->len; i++) {
        const pipeline_step *old = pipeline_step_at(self->earlier, i);
        const pipeline_step *now = counterpart(self->earlier, i, self);
        if (now == NULL ||
            (adds_no_runs(self) && plugin_stage(now->settings->plugin) < STAGE_ANALYSER)) {
            pipeline_step *step = pipeline_insert_step(
                lasting, adds_no_runs(self) ? kept++ : lasting->steps->len, old->use, NULL);
            step->when = old->when;
            g_ptr_array_unref(step->with);
            step->with = g_ptr_array_ref(old->with);
        }
    }
}

static bool is_estimate(const pipeline_step *step, const char *name, const char *text) {
    const assignment *written = find_last(step->with, name);
    return written != NULL && written->estimated && strcmp(written->value, text) == 0;
}

/* Conversions go last and by name, wherever the pipeline had them. */
static int compare_lasting(const void *left, const void *right) {
    const pipeline_step *a = *(pipeline_step *const *)left;
    const pipeline_step *b = *(pipeline_step *const *)right;
    int order = (a->when == WHEN_NEEDED) - (b->when == WHEN_NEEDED);
    return order != 0 || a->when != WHEN_NEEDED ? order : strcmp(a->use, b->use);
}

pipeline *pipeline_lasting_settings(const pipeline *self) {
    pipeline *lasting = pipeline_new(self->plugins);
    lasting->fit_on = self->fit_on;
    for (guint i = 0; i < self->steps->len; i++) {
        const settings *used = pipeline_step_at(self, i)->settings;
        if (used->plugin->writer != NULL ||
            (adds_no_runs(self) && plugin_stage(used->plugin) < STAGE_ANALYSER)) {
            continue;
        }
        g_autoptr(settings) defaults = settings_new(used->plugin);
        pipeline_step *step = pipeline_add_step(lasting, used->plugin->name, NULL);
        step->when = pipeline_step_at(self, i)->when;
        for (size_t k = 0; k < used->plugin->param_count; k++) {
            const coe_param *param = plugin_param(used->plugin, k);
            if (lasts(used->plugin, param) && g_strcmp0(used->texts[k], defaults->texts[k]) != 0 &&
                !is_estimate(pipeline_step_at(self, i), param->name, used->texts[k])) {
                assignments_add(step->with, param->name, used->texts[k], NULL, NULL);
            }
        }
        if (step->when != WHEN_NEEDED && step->with->len == 0 && !pipeline_step_at(self, i)->ran) {
            g_ptr_array_remove(lasting->steps, step); /* as pipeline.yaml leaves it out */
        }
    }
    g_ptr_array_sort(lasting->steps, compare_lasting);
    if (self->earlier != NULL) {
        keep_earlier_steps(self, lasting);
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

/* A pipeline that names the revision is the record of a finished job. It has the values of all that
 * ran, estimates among them, so it inherits only the rest, and contradicts nothing. */
static bool is_record(const pipeline *self) { return self->extend_revision != 0; }

static void inherit_readers(coe_call *call, pipeline *self) {
    for (guint i = 0; i < self->earlier->readers->len; i++) {
        const assignment *old = self->earlier->readers->pdata[i];
        const assignment *now = reader_setting(self, old->name);
        if (now == NULL && is_for_reader(self, old)) {
            copy_assignment(self->readers, old);
        } else if (now != NULL && !is_record(self) && !words_match(now->value, old->value)) {
            coe_warn(call, "%s is %s, but the earlier runs were read with %s", old->name,
                     now->value, old->value);
        }
    }
}

void inherit_steps(coe_call *call, pipeline *self) {
    inherit_readers(call, self);
    for (guint i = 0, added = 0; !is_record(self) && i < self->earlier->steps->len; i++) {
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

static void inherit_step_values(coe_call *call, settings *chosen, const pipeline_step *old,
                                bool compare) {
    const coe_plugin *plugin = chosen->plugin;
    g_autoptr(settings) before = settings_new(plugin);
    for (size_t i = 0; i < plugin->param_count; i++) {
        const coe_param *param = plugin_param(plugin, i);
        const assignment *value = lasts(plugin, param) ? find_last(old->with, param->name) : NULL;
        value = value != NULL && !value->estimated ? value : NULL;
        bool given = chosen->given[i];
        if (given && !compare) {
            continue;
        }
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

static void warn_of_lone_steps(coe_call *call, const pipeline *in, const pipeline *other,
                               const char *whose) {
    for (guint i = 0; i < in->steps->len; i++) {
        const pipeline_step *step = pipeline_step_at(in, i);
        const coe_plugin *plugin = registry_find(call, in->plugins, step->use);
        if ((step->when == WHEN_ALWAYS || (step->when == WHEN_POSSIBLE && in->earlier == NULL)) &&
            (plugin == NULL || plugin_stage(plugin) < STAGE_ANALYSER) &&
            counterpart(in, i, other) == NULL) {
            coe_warn(
                call,
                "only the %s runs pass the step %s; the difference between the batches may pass "
                "for biology",
                whose, step->use);
        }
    }
}

void inherit_values(coe_call *call, pipeline *self) {
    for (guint i = 0; i < self->steps->len; i++) {
        const pipeline_step *old = counterpart(self, i, self->earlier);
        if (old != NULL) {
            inherit_step_values(call, pipeline_step_at(self, i)->settings, old, !is_record(self));
        }
    }
}

void inherit_compare_steps(coe_call *call, const pipeline *self) {
    if (is_record(self) || adds_no_runs(self) || self->earlier->steps->len == 0) {
        return;
    }
    warn_of_lone_steps(call, self, self->earlier, "new");
    warn_of_lone_steps(call, self->earlier, self, "earlier");
    if (self->earlier->fit_on != NO_ROLE && self->fit_on != self->earlier->fit_on) {
        coe_warn(call,
                 "only the earlier runs were aligned with --fit-on %s; give it again to treat the "
                 "new runs alike",
                 role_words[self->earlier->fit_on]);
    }
}
