#include "engine/load.h"

#include "base/words.h"

static pipeline_step *find_converter(const study *self, coe_kind from, coe_kind to) {
    for (guint i = 0; i < self->plan->steps->len; i++) {
        pipeline_step *step = pipeline_step_at(self->plan, i);
        const coe_plugin *plugin = step->settings->plugin;
        if (step->when == WHEN_NEEDED && (plugin->accepts & from) != 0 &&
            plugin->filter->yields == to) {
            return step;
        }
    }
    return NULL;
}

uint32_t run_available_kinds(const study *self, const study_run *run) {
    uint32_t kinds = run->file != NULL ? run->kind : 0;
    bool convertible = run->file != NULL || run->data != NULL;
    for (uint32_t kind = COE_SPECTRA; kind <= COE_TRACE; kind *= 2) {
        if ((run->file == NULL && run->kept[kind] != NULL) ||
            (convertible && find_converter(self, run->kind, (coe_kind)kind) != NULL)) {
            kinds |= kind;
        }
    }
    return kinds;
}

coe_kind richest_kind(uint32_t kinds) { return (coe_kind)(kinds & (0 - kinds)); }

coe_kind run_kind_for(const study *self, const study_run *run, const coe_plugin *plugin) {
    uint32_t kinds = run_available_kinds(self, run) & plugin->accepts;
    return (kinds & run->kind) != 0 ? run->kind : richest_kind(kinds);
}

coe_status run_fail_unfit(coe_call *call, const study *self, const study_run *run,
                          const coe_plugin *plugin) {
    registry *plugins = self->plan->plugins;
    registry_load_all(call, plugins);
    g_autoptr(GString) fitting = g_string_new("");
    for (guint i = 0; i < plugins->entries->len; i++) {
        const coe_plugin *other = registry_at(plugins, i)->plugin;
        if (other->aligner != NULL && run_kind_for(self, run, other) != 0) {
            g_string_append_printf(fitting, "%s%s", fitting->len > 0 ? ", " : "", other->name);
        }
    }
    g_autofree char *taken = kinds_phrase(plugin->accepts);
    return call_misuse(call, "%s takes %s, but the run %s (%s) is %s; aligners that fit it: %s",
                       plugin->name, taken, run->name, run->file->spec->path,
                       run->kind == COE_TRACE ? "a trace" : kind_word(run->kind), fitting->str);
}

run_data *run_view_for(const study_run *run, run_data *data, coe_warp warp,
                       const coe_plugin *plugin) {
    run_data *view = run_data_view(data, warp, (plugin->flags & COE_USES_FRAGMENTS) != 0);
    view->run.name = run->name;
    view->run.role = run->role;
    view->run.warp = warp;
    return view;
}

/* Replaces `*data` by what the filter makes of it; the filter sees times warped by `warp`. */
static coe_status apply_filter(coe_call *call, const study *self, const study_run *run,
                               pipeline_step *step, coe_warp warp, run_data **data) {
    const coe_plugin *plugin = step->settings->plugin;
    g_autoptr(run_data) view = run_view_for(run, *data, warp, plugin);
    coe_kind kind = plugin->filter->yields != 0 ? plugin->filter->yields : view->run.kind;
    g_auto(coe_sink) sink = sink_new(self->keeping);
    COE_TRY(sink_begin_run(call, &sink, NULL, kind));
    run_data *made = sink.runs->pdata[0];
    made->run.polarity = view->run.polarity;
    sink.single = true;
    sink.numbered = view->run.kind == COE_PEAKS;
    step->ran = true;
    host_call inner = settings_call(call, step->settings, run->name);
    inner.folder = NULL;
    COE_TRY(call_return_named(call, &inner, plugin->filter->apply(&inner.api, &view->run, &sink)));
    run_data_seal(made);
    g_autoptr(GArray) back = coe_warp_invert(warp);
    run_data_unref(*data);
    *data = run_data_view(made, coe_knots_warp(back), true);
    return COE_OK;
}

coe_status run_reread(coe_call *call, const study *self, const study_run *run, run_data **data) {
    g_auto(coe_sink) sink = sink_new(self->keeping);
    if (input_read(call, run->file, &sink) != COE_OK) {
        return call_fail_at(call, run->file->spec->path);
    }
    run_data *again = run->position < sink.runs->len ? sink.runs->pdata[run->position] : NULL;
    if (again == NULL || again->run.kind != run->read_kind ||
        again->tally.count != run->tally.count || again->tally.points != run->tally.points) {
        return coe_fail(call, "%s: the file has changed since it was first read",
                        run->file->spec->path);
    }
    *data = run_data_ref(again);
    return COE_OK;
}

static coe_status get_filtered(coe_call *call, const study *self, const study_run *run,
                               run_data **data) {
    if (run->data != NULL) {
        *data = run_data_ref(run->data);
        return COE_OK;
    }
    COE_TRY(run_reread(call, self, run, data));
    for (guint i = 0; i < run->stages->len; i++) {
        const run_stage *stage = &g_array_index(run->stages, run_stage, i);
        COE_TRY(apply_filter(call, self, run, stage->step, coe_knots_warp(stage->warp), data));
    }
    return COE_OK;
}

coe_status run_load_as(coe_call *call, study *self, study_run *run, coe_kind kind, bool remember,
                       run_data **data) {
    run_data *ready = run->file == NULL && run->kept[kind] ? run->kept[kind] : run->converted[kind];
    if (ready != NULL) {
        *data = run_data_ref(ready);
        return COE_OK;
    }
    g_autoptr(run_data) result = NULL;
    COE_TRY(get_filtered(call, self, run, &result));
    if (kind != run->kind) {
        pipeline_step *converter = find_converter(self, run->kind, kind);
        COE_TRY(apply_filter(call, self, run, converter, (coe_warp){NULL, 0}, &result));
        if (remember && kind != COE_SPECTRA) {
            run->converted[kind] = run_data_ref(result);
        }
    }
    *data = g_steal_pointer(&result);
    return COE_OK;
}

coe_status run_filter(coe_call *call, study *self, study_run *run, pipeline_step *step) {
    const coe_plugin *plugin = step->settings->plugin;
    coe_kind taken = run_kind_for(self, run, plugin);
    bool already = plugin->filter->yields == run->kind && taken != run->kind;
    if (run->file == NULL || taken == 0 || already) {
        return COE_OK;
    }
    coe_kind made = plugin->filter->yields != 0 ? plugin->filter->yields : taken;
    bool replayable = run->kind == COE_SPECTRA && taken == COE_SPECTRA && made == COE_SPECTRA;
    if (run->data != NULL || !replayable) {
        g_autoptr(run_data) data = NULL;
        COE_TRY(run_load_as(call, self, run, taken, false, &data));
        COE_TRY(apply_filter(call, self, run, step, run_warp(run), &data));
        run_data_unref(run->data);
        run->data = g_steal_pointer(&data);
        run->kind = made;
    }
    run->reshaped = run->reshaped || !replayable;
    if (!run->reshaped) {
        run_stage stage = {step, coe_knots_copy(run_warp(run))};
        g_array_append_val(run->stages, stage);
    }
    for (size_t kind = 0; kind < KIND_SLOTS; kind++) {
        run_data_unref(g_steal_pointer(&run->converted[kind]));
    }
    return COE_OK;
}
