#include "engine/result.h"

#include "engine/findings.h"
#include "engine/load.h"
#include "engine/scans.h"

#include <math.h>
#include <string.h>

/* Owns all that a coe_result points to, beyond the study itself. */
struct result {
    coe_result api;
    coe_result_run *runs;
    GHashTable **runs_of_file; /* for each file: a run's name within it, or "", to the study_run */
    GPtrArray *memory;
};

static void *own(result *self, void *memory) {
    g_ptr_array_add(self->memory, memory);
    return memory;
}

#define OWN_ARRAY(self, type, count) ((type *)own(self, g_new0(type, (count) + 1)))

static void describe_runs(result *self, const study *from) {
    coe_result_run *runs = self->runs = OWN_ARRAY(self, coe_result_run, from->runs->len);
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
            .status = run->status == RUN_PENDING ? COE_RUN_UNALIGNED : (coe_run_status)run->status,
            .reason = run->reason != NULL ? run->reason : "",
            .rt_min = isnan(run->tally.rt_min) ? 0 : run->tally.rt_min,
            .rt_max = isnan(run->tally.rt_max) ? 0 : run->tally.rt_max,
            .warp = run_warp(run),
            .anchors = (const coe_anchor *)(void *)run->anchors->data,
            .anchor_count = run->anchors->len,
            .peaks = peaks != NULL ? peaks->run.peaks : NULL,
            .peak_count = peaks != NULL ? peaks->run.count : 0,
            .path = run->raw.path != NULL    ? run->raw.path
                    : run->origin == RUN_NEW ? run->file->spec->absolute
                                             : NULL,
            .has_scans = run_has_scans(run),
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
    self->runs_of_file = OWN_ARRAY(self, GHashTable *, from->files->len);
    for (guint i = 0; i < from->runs->len; i++) {
        study_run *run = study_run_at(from, i);
        if (run->origin == RUN_NEW) {
            GHashTable **runs = &self->runs_of_file[run->file_index];
            *runs = *runs != NULL ? *runs : g_hash_table_new(g_str_hash, g_str_equal);
            const char *key = run->own_name != NULL ? run->own_name : "";
            if (!g_hash_table_contains(*runs, key)) {
                g_hash_table_insert(*runs, (char *)key, run);
            }
        }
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

static result *result_new(const study *from) {
    result *self = g_new(result, 1);
    *self = (result){.api = {.size = sizeof(coe_result)},
                     .memory = g_ptr_array_new_with_free_func(g_free)};
    describe_runs(self, from);
    describe_files(self, from);
    coe_group *groups = OWN_ARRAY(self, coe_group, from->group_ends->len);
    for (guint i = 0; i < from->group_ends->len; i++) {
        groups[i] = group_at(from->members, from->group_ends, i);
    }
    self->api.linked = from->linked;
    self->api.groups = groups;
    self->api.group_count = from->group_ends->len;
    return self;
}

void result_free(result *self) {
    if (self == NULL) {
        return;
    }
    for (size_t i = 0; i < self->api.file_count; i++) {
        g_clear_pointer(&self->runs_of_file[i], g_hash_table_unref);
    }
    g_ptr_array_unref(self->memory);
    g_free(self);
}

/* Copies, since an analyser adds to the lists while it reads the result. */
static const void *copy_of(result *self, const void *items, size_t count, size_t item_size) {
    return count > 0 ? own(self, g_memdup2(items, count * item_size)) : NULL;
}

static void update_findings(result *self, const study *from) {
    for (guint i = 0; i < from->runs->len; i++) {
        const GArray *figures = study_run_at(from, i)->figures;
        const GPtrArray *doubts = findings_doubts(from->findings, i);
        self->runs[i].figures = copy_of(self, figures->data, figures->len, sizeof(coe_figure));
        self->runs[i].figure_count = figures->len;
        self->runs[i].doubts = copy_of(self, doubts->pdata, doubts->len, sizeof(char *));
        self->runs[i].doubt_count = doubts->len;
    }
    const GPtrArray *doubts = findings_doubts(from->findings, COE_WHOLE_STUDY);
    self->api.doubts = copy_of(self, doubts->pdata, doubts->len, sizeof(char *));
    self->api.doubt_count = doubts->len;
}

static void update_steps(result *self, const study *from) {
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

const coe_result *result_update(study *owner) {
    owner->result = owner->result != NULL ? owner->result : result_new(owner);
    findings_settle(owner->findings);
    update_findings(owner->result, owner);
    update_steps(owner->result, owner);
    return &owner->result->api;
}

const coe_result *result_as_it_is(const study *owner) { return &owner->result->api; }

host_call result_call(coe_call *outer, study *owner, const pipeline_step *step,
                      const char *subject) {
    host_call inner = settings_call(outer, step->settings, subject);
    inner.study = owner;
    return inner;
}

coe_status result_load_run(coe_call *call, size_t index, coe_kind kind, const coe_run **loaded) {
    study *self = call_of(call)->study;
    *loaded = NULL;
    if (self == NULL || index >= self->runs->len) {
        return coe_fail(call,
                        "only analysers and writers may load runs, and only those of the result");
    }
    study_run *run = study_run_at(self, index);
    g_autoptr(run_data) data = NULL;
    if (richest_kind(kind) == kind && (run_available_kinds(self, run) & kind) != 0) {
        COE_TRY(run_load_as(call, self, run, kind, RUN_ONCE, &data));
    } else if (kind == COE_SPECTRA && run->read_kind == COE_SPECTRA && run->origin == RUN_NEW) {
        COE_TRY(run_reread(call, run, self->keeping, &data));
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
    g_autofree char *wanted = g_utf8_make_valid(own_name != NULL ? own_name : "", -1);
    const study_run *run = g_hash_table_lookup(context, wanted);
    if (run == NULL) {
        return coe_fail(call, "the reader asked for the warp of a run that it had not read");
    }
    *warp = run_warp(run);
    return COE_OK;
}

coe_status result_retime_file(coe_call *call, size_t index, const char *name) {
    const study *self = call_of(call)->study;
    if (self == NULL || index >= self->files->len) {
        return coe_fail(call, "only writers may retime files, and only those of the result");
    }
    const input_file *file = self->files->pdata[index];
    coe_status status =
        input_retime(call, file, name, find_warp, self->result->runs_of_file[index]);
    return status == COE_OK ? COE_OK : call_fail_at(call, file->spec->path);
}
