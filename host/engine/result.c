/* The study as writers see it. */
#include "base/progress.h"
#include "base/words.h"
#include "engine/engine.h"
#include "engine/load.h"

#include <math.h>
#include <string.h>

/* Owns all that a coe_result points to, beyond the study itself. */
typedef struct {
    coe_result api;
    GPtrArray *memory;
} result;

static void *own(result *self, void *memory) {
    g_ptr_array_add(self->memory, memory);
    return memory;
}

#define OWN_ARRAY(self, type, count) ((type *)own(self, g_new0(type, (count) + 1)))

static void describe_runs(result *self, const study *from) {
    coe_result_run *runs = OWN_ARRAY(self, coe_result_run, from->runs->len);
    const coe_result_run **pointers = OWN_ARRAY(self, const coe_result_run *, from->runs->len);
    for (guint i = 0; i < from->runs->len; i++) {
        const study_run *run = study_run_at(from, i);
        const run_data *peaks = from->linked ? run->kept[COE_PEAKS] : NULL;
        runs[i] = (coe_result_run){
            .size = sizeof(coe_result_run),
            .name = run->name,
            .file = run->file_index,
            .kind = run->read_kind,
            .role = run->role,
            .batch = run->batch,
            .injection_order = run->injection_order,
            .status = run->status,
            .reason = run->reason != NULL ? run->reason : "",
            .rt_min = isnan(run->tally.rt_min) ? 0 : run->tally.rt_min,
            .rt_max = isnan(run->tally.rt_max) ? 0 : run->tally.rt_max,
            .warp = run_warp(run),
            .anchors = (const coe_anchor *)(void *)run->anchors->data,
            .anchor_count = run->anchors->len,
            .figures = (const coe_figure *)(void *)run->figures->data,
            .figure_count = run->figures->len,
            .peaks = peaks != NULL ? peaks->run.peaks : NULL,
            .peak_count = peaks != NULL ? peaks->run.count : 0,
        };
        pointers[i] = &runs[i];
    }
    self->api.runs = pointers;
    self->api.run_count = from->runs->len;
}

static void describe_files(result *self, const study *from) {
    coe_result_file *files = OWN_ARRAY(self, coe_result_file, from->files->len);
    const coe_result_file **pointers = OWN_ARRAY(self, const coe_result_file *, from->files->len);
    for (guint i = 0; i < from->files->len; i++) {
        const input_file *file = from->files->pdata[i];
        files[i] = (coe_result_file){sizeof(coe_result_file), file->spec->absolute, file->name,
                                     file->reader->plugin->name, input_can_retime(file)};
        pointers[i] = &files[i];
    }
    self->api.files = pointers;
    self->api.file_count = from->files->len;
}

static const coe_result_step *describe_step(result *self, const settings *used) {
    const coe_plugin *plugin = used->plugin;
    coe_setting *values = OWN_ARRAY(self, coe_setting, plugin->param_count);
    for (size_t i = 0; i < plugin->param_count; i++) {
        setting_outcome outcome = settings_outcome(used, i);
        own(self, outcome.value);
        bool estimated = own(self, outcome.estimate) != NULL;
        values[i] = (coe_setting){plugin_param(plugin, i)->name,
                                  estimated ? outcome.estimate : outcome.value, estimated};
    }
    g_autoptr(GArray) digests = notes_digest(used->measures, NOTE_FIGURE);
    coe_figure *figures = OWN_ARRAY(self, coe_figure, digests->len);
    for (guint i = 0; i < digests->len; i++) {
        const note_digest *digest = &g_array_index(digests, note_digest, i);
        figures[i] = (coe_figure){digest->text, digest->unit, digest->median};
    }
    coe_result_step *step = OWN_ARRAY(self, coe_result_step, 0);
    *step = (coe_result_step){sizeof *step,        plugin->name, values,
                              plugin->param_count, figures,      digests->len};
    return step;
}

static void describe(result *self, const study *from) {
    describe_runs(self, from);
    describe_files(self, from);
    coe_group *groups = OWN_ARRAY(self, coe_group, from->group_ends->len);
    for (guint i = 0; i < from->group_ends->len; i++) {
        groups[i] = group_at(from->members, from->group_ends, i);
    }
    self->api.linked = from->linked;
    self->api.groups = groups;
    self->api.group_count = from->group_ends->len;

    g_autoptr(GPtrArray) ran = pipeline_steps_that_ran(from->plan);
    const coe_result_step **steps = OWN_ARRAY(self, const coe_result_step *, ran->len);
    for (guint i = 0; i < ran->len; i++) {
        steps[i] = describe_step(self, ((const pipeline_step *)ran->pdata[i])->settings);
    }
    self->api.steps = steps;
    self->api.step_count = ran->len;

    g_autoptr(GArray) digests = notes_digest(from->warnings, NOTE_WARNING);
    const char **warnings = OWN_ARRAY(self, const char *, digests->len);
    for (guint i = 0; i < digests->len; i++) {
        warnings[i] = g_array_index(digests, note_digest, i).text;
    }
    self->api.warnings = warnings;
    self->api.warning_count = digests->len;
}

static coe_status check_fit(coe_call *call, const study *self, const pipeline_step *step,
                            bool *applies) {
    const coe_plugin *plugin = step->settings->plugin;
    *applies = plugin->accepts == 0;
    for (guint i = 0; plugin->accepts != 0 && i < self->runs->len; i++) {
        *applies = *applies || run_kind_for(self, study_run_at(self, i), plugin) != 0;
    }
    if (!*applies && step->when == WHEN_ALWAYS) {
        g_autofree char *taken = kinds_phrase(plugin->accepts);
        return call_misuse(call, "%s writes %s, and no run has any", plugin->name, taken);
    }
    return COE_OK;
}

coe_status result_write(coe_call *call, study *self, guint first) {
    g_autoptr(GPtrArray) memory = g_ptr_array_new_with_free_func(g_free);
    result whole = {{.size = sizeof(coe_result)}, memory};
    describe(&whole, self);
    for (guint i = first; i < self->plan->steps->len; i++) {
        pipeline_step *step = pipeline_step_at(self->plan, i);
        const coe_plugin *plugin = step->settings->plugin;
        bool applies = false;
        if (plugin->writer != NULL) {
            COE_TRY(check_fit(call, self, step, &applies));
        }
        if (applies) {
            gint64 start = g_get_monotonic_time();
            progress_begin(plugin->name, 0);
            host_call inner = settings_call(call, step->settings, NULL);
            inner.study = self;
            COE_TRY(call_return_named(call, &inner, plugin->writer->write(&inner.api, &whole.api)));
            step->ran = true;
            step->seconds = seconds_since(start);
        }
    }
    return COE_OK;
}

coe_status result_load_run(coe_call *call, size_t index, coe_kind kind, const coe_run **loaded) {
    study *self = call_of(call)->study;
    *loaded = NULL;
    if (self == NULL || index >= self->runs->len) {
        return coe_fail(call, "only writers may load runs, and only those of the result");
    }
    study_run *run = study_run_at(self, index);
    g_autoptr(run_data) data = NULL;
    if (richest_kind(kind) == kind && (run_available_kinds(self, run) & kind) != 0) {
        COE_TRY(run_load_as(call, self, run, kind, false, &data));
    } else if (kind == COE_SPECTRA && run->read_kind == COE_SPECTRA && run->file != NULL) {
        COE_TRY(run_reread(call, self, run, &data));
    }
    if (data != NULL) {
        *loaded = &run_view_for(run, data, (coe_warp){NULL, 0}, call_of(call)->plugin)->run;
    }
    return COE_OK;
}

void result_release_run(G_GNUC_UNUSED coe_call *call, const coe_run *loaded) {
    run_data_unref((run_data *)loaded);
}

static coe_status find_warp(coe_call *call, void *context, const char *own_name, coe_warp *warp) {
    const GPtrArray *runs = context;
    g_autofree char *wanted = own_name && *own_name ? g_utf8_make_valid(own_name, -1) : NULL;
    for (guint i = 0; i < runs->len; i++) {
        const study_run *run = runs->pdata[i];
        if (g_strcmp0(run->own_name, wanted) == 0) {
            *warp = run_warp(run);
            return COE_OK;
        }
    }
    return coe_fail(call, "the reader asked for the warp of a run that it had not read");
}

coe_status result_retime_file(coe_call *call, size_t index, const char *name) {
    const study *self = call_of(call)->study;
    if (self == NULL || index >= self->files->len) {
        return coe_fail(call, "only writers may retime files, and only those of the result");
    }
    const input_file *file = self->files->pdata[index];
    g_autoptr(GPtrArray) runs = g_ptr_array_new();
    for (guint i = 0; i < self->runs->len; i++) {
        if (study_run_at(self, i)->file == file) {
            g_ptr_array_add(runs, study_run_at(self, i));
        }
    }
    coe_status status = input_retime(call, file, name, find_warp, runs);
    return status == COE_OK ? COE_OK : call_fail_at(call, file->spec->path);
}
