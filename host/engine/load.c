#include "engine/load.h"

#include "base/words.h"
#include "engine/scans.h"

enum { MOST_PASSES = 16 };

pipeline_step *find_converter(const study *self, coe_kind from, coe_kind to) {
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
    uint32_t kinds = run->origin == RUN_NEW ? run->kind : 0;
    bool convertible = run->origin == RUN_NEW || run->filtered != NULL;
    for (uint32_t kind = COE_SPECTRA; kind <= COE_TRACE; kind *= 2) {
        if ((run->origin == RUN_EARLIER && run->kept[kind] != NULL) ||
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

step_verdict step_on_run(const study *self, const pipeline_step *step, const study_run *run) {
    const coe_plugin *plugin = step->settings->plugin;
    coe_kind taken = run_kind_for(self, run, plugin);
    if (plugin_stage(plugin) >= STAGE_ANALYSER) {
        return plugin->accepts == 0 || taken != 0 ? STEP_TAKES_RUN : STEP_PASSES_RUN;
    }
    bool made_already =
        plugin->filter != NULL && plugin->filter->yields == run->kind && taken != run->kind;
    if (step->when == WHEN_NEEDED || run->origin == RUN_EARLIER || made_already) {
        return STEP_PASSES_RUN;
    }
    return taken != 0                  ? STEP_TAKES_RUN
           : step->when == WHEN_ALWAYS ? STEP_REFUSES_RUN
                                       : STEP_PASSES_RUN;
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

coe_status run_stream_rest(coe_call *call, const study_run *run, filter_stream *stream,
                           run_data **made) {
    for (int pass = 0; *made == NULL; pass++) {
        if (pass == MOST_PASSES) {
            return coe_fail(call, "%s asks for the scans of %s more than %d times",
                            stream->chosen->plugin->name, run->name, MOST_PASSES);
        }
        COE_TRY(run_feed_scans(call, run, &stream->feed));
        COE_TRY(filter_stream_finish(call, stream, made));
    }
    return COE_OK;
}

/* What a streaming filter makes of the run's spectra. */
static coe_status stream_through(coe_call *call, study_run *run, pipeline_step *step,
                                 run_data **made) {
    step->ran = true;
    if (run->streamed != NULL && run->streamed_to == step) {
        *made = g_steal_pointer(&run->streamed);
        return COE_OK;
    }
    g_auto(filter_stream) stream = {0};
    COE_TRY(filter_stream_begin(call, &stream, step->settings, run->name));
    if (run->origin == RUN_NEW) {
        return run_stream_rest(call, run, &stream, made);
    }
    for (int pass = 0; *made == NULL && pass < MOST_PASSES; pass++) { /* the stored spectra */
        COE_TRY(feed_run(call, &stream.feed, &run->filtered->run));
        COE_TRY(filter_stream_finish(call, &stream, made));
    }
    return *made != NULL ? COE_OK : coe_fail(call, "%s never finishes %s", step->use, run->name);
}

static coe_status load_filtered(coe_call *call, const study *self, const study_run *run,
                                run_data **data) {
    if (run->filtered == NULL) {
        return run_reread_filtered(call, run, self->keeping, data);
    }
    *data = run_data_ref(run->filtered);
    return COE_OK;
}

coe_status run_load_as(coe_call *call, const study *self, study_run *run, coe_kind kind,
                       run_caching caching, run_data **data) {
    run_data *ready =
        run->origin == RUN_EARLIER && run->kept[kind] ? run->kept[kind] : run->converted[kind];
    if (ready != NULL) {
        *data = run_data_ref(ready);
        return COE_OK;
    }
    if (kind == run->kind) {
        return load_filtered(call, self, run, data);
    }
    pipeline_step *converter = find_converter(self, run->kind, kind);
    if (run->kind == COE_SPECTRA && filter_streams(converter->settings->plugin)) {
        COE_TRY(stream_through(call, run, converter, data));
    } else {
        COE_TRY(load_filtered(call, self, run, data));
        COE_TRY(apply_filter(call, run, converter, (coe_warp){NULL, 0}, data));
    }
    if (caching == RUN_CACHE && kind != COE_SPECTRA) {
        run->converted[kind] = run_data_ref(*data);
    }
    return COE_OK;
}

static coe_status filter_now(coe_call *call, const study *self, study_run *run, pipeline_step *step,
                             coe_kind taken) {
    g_autoptr(run_data) data = NULL;
    bool had_data = run->emptiness == NULL && run->emptied_by == NULL;
    if (taken == COE_SPECTRA && run->kind == COE_SPECTRA &&
        filter_streams(step->settings->plugin)) {
        COE_TRY(stream_through(call, run, step, &data));
    } else {
        COE_TRY(run_load_as(call, self, run, taken, RUN_ONCE, &data));
        had_data = had_data && run_data_emptiness(data) == NULL;
        COE_TRY(apply_filter(call, run, step, run_warp(run), &data));
    }
    if (had_data && data->run.kind == taken && run_data_emptiness(data) != NULL) {
        run->emptied_by = step;
    }
    run_data_unref(run->filtered);
    run->kind = data->run.kind;
    run->filtered = g_steal_pointer(&data);
    return COE_OK;
}

static coe_status pass_filter(coe_call *call, const study *self, study_run *run,
                              pipeline_step *step) {
    const coe_plugin *plugin = step->settings->plugin;
    coe_kind taken = run_kind_for(self, run, plugin);
    bool repeatable =
        run->kind == COE_SPECTRA && taken == COE_SPECTRA && plugin->filter->yields <= COE_SPECTRA;
    step->ran = true;
    if (run->filtered != NULL || !repeatable) {
        COE_TRY(filter_now(call, self, run, step, taken));
    }
    if (!repeatable) {
        run->holding = HELD_FOR_GOOD;
    } else if (run->holding == HELD_WHILE_USEFUL) {
        passed_filter passed = {step, coe_knots_copy(run_warp(run))};
        g_array_append_val(run->raw.filters, passed);
    }
    for (size_t kind = 0; kind < KIND_SLOTS; kind++) {
        run_data_unref(g_steal_pointer(&run->converted[kind]));
    }
    return COE_OK;
}

coe_status run_pass_filters(coe_call *call, const study *self, study_run *run, guint first,
                            guint end) {
    for (guint i = first; i < end && run->refused_by == NULL; i++) {
        pipeline_step *step = pipeline_step_at(self->plan, i);
        step_verdict verdict = step_on_run(self, step, run);
        if (verdict == STEP_TAKES_RUN) {
            COE_TRY(pass_filter(call, self, run, step));
        }
        run->refused_by = verdict == STEP_REFUSES_RUN ? step : NULL;
    }
    return COE_OK;
}
