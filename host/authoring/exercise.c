#include "authoring/attempt.h"

#include "base/words.h"
#include "engine/filter.h"

static const coe_kind kinds[] = {COE_SPECTRA, COE_PEAKS, COE_TRACE};

static coe_status make_runs(coe_call *call, attempt *self) {
    for (size_t k = 0; k < COE_COUNT(kinds) && self->plugin->reader == NULL; k++) {
        for (size_t i = 0; i < EXAMPLE_RUNS; i++) {
            bool plain = plugin_stage(self->plugin) >= STAGE_ANALYSER && i > 0;
            COE_TRY(example_run(call, kinds[k], plain ? EXAMPLE_ORDINARY : self->task->style, i,
                                &self->record->runs[kinds[k]][i]));
        }
    }
    return COE_OK;
}

coe_status run_attempt(coe_call *call, const exercise *task, coe_kind kind, attempt_body body) {
    g_autoptr(recorder) record = recorder_new();
    attempt self = {task, task->chosen->plugin, record, kind};
    COE_TRY(make_runs(call, &self));
    g_auto(host_call) inner = settings_call(call, task->chosen, NULL);
    inner.api.host = &record->services;
    coe_status status = body(&inner.api, &self);
    if (status == COE_OK && inner.failure != NULL) {
        recorder_note_breach(&inner.api, "it returns COE_OK after a failure: %s", inner.failure);
    } else if (status == COE_OK) {
        status = recorder_finish(&inner.api, record, task->digest);
    } else if (inner.failure == NULL) {
        recorder_note_breach(&inner.api, "it fails without a reason; return coe_fail(...)");
    }
    if (record->breach == NULL && (status == COE_OK || task->may_refuse)) {
        if (status != COE_OK && task->refusals != NULL) {
            g_string_append_printf(task->refusals, "%sit refuses the example's %s: %s",
                                   task->refusals->len > 0 ? "; " : "", kind_word(kind),
                                   inner.failure);
        }
        return COE_OK;
    }
    coe_record_failure(call, "%s", record->breach != NULL ? record->breach : inner.failure);
    return call_fail_at(call, kind != 0 ? kind_word(kind) : NULL);
}

static coe_status filter_run(coe_call *call, void *context, size_t index) {
    attempt *self = context;
    const coe_filter *filter = self->plugin->filter;
    run_data **run = &self->record->runs[self->kind][index];
    run_data *made = NULL;
    if (self->kind == COE_SPECTRA && filter_streams(self->plugin)) {
        g_auto(filter_stream) stream = {0};
        COE_TRY(filter_stream_begin(call, &stream, self->task->chosen, NULL));
        while (made == NULL) {
            COE_TRY(feed_run(call, &stream.feed, &(*run)->run));
            COE_TRY(filter_stream_finish(call, &stream, &made));
        }
    } else {
        g_auto(coe_sink) sink = sink_for_filter(
            &(*run)->run, filter->yields != 0 ? filter->yields : self->kind, KEEP_FRAGMENTS);
        COE_TRY(filter->apply(call, &(*run)->run, &sink));
        made = run_data_ref(sink.runs->pdata[0]);
        run_data_seal(made);
    }
    run_data_unref(*run);
    *run = made;
    return COE_OK;
}

static coe_status call_filter(coe_call *call, attempt *self) {
    COE_TRY(coe_parallel_for(call, EXAMPLE_RUNS, filter_run, self));
    for (size_t i = 0; i < EXAMPLE_RUNS; i++) {
        recorder_add_run(self->record, self->record->runs[self->kind][i]);
    }
    return COE_OK;
}

static coe_status align_pair(coe_call *call, void *context, size_t index) {
    attempt *self = context;
    run_data *const *runs = self->record->runs[self->kind];
    return self->plugin->aligner->align_pair(call, &runs[0]->run, &runs[index + 1]->run,
                                             (coe_fit *)&self->record->fits[index + 1]);
}

static coe_status align_cohort(coe_call *call, attempt *self) {
    const coe_aligner *aligner = self->plugin->aligner;
    const coe_run *runs[EXAMPLE_RUNS];
    coe_fit *fits[EXAMPLE_RUNS];
    for (size_t i = 0; i < EXAMPLE_RUNS; i++) {
        runs[i] = &self->record->runs[self->kind][i]->run;
        fits[i] = (coe_fit *)&self->record->fits[i];
    }
    coe_cohort cohort = {.size = sizeof cohort,
                         .count = EXAMPLE_RUNS,
                         .runs = runs,
                         .fits = fits,
                         .links = (coe_links *)self->record};
    self->record->cohort = (aligner->yields & COE_YIELDS_LINKS) != 0 ? &cohort : NULL;
    coe_status status = aligner->align_cohort(call, &cohort);
    self->record->cohort = NULL;
    return status;
}

static coe_status call_aligner(coe_call *call, attempt *self) {
    const coe_aligner *aligner = self->plugin->aligner;
    bool pairwise = aligner->align_pair != NULL;
    COE_TRY(pairwise ? coe_parallel_for(call, EXAMPLE_RUNS - 1, align_pair, self)
                     : align_cohort(call, self));
    bool warps = (aligner->yields & COE_YIELDS_WARPS) != 0;
    for (size_t i = pairwise ? 1 : 0; i < EXAMPLE_RUNS; i++) {
        const recorded_fit *fit = &self->record->fits[i];
        if (warps && !fit->warped && !fit->unaligned) {
            return recorder_breach(call, "a run gets neither coe_set_warp nor coe_set_unaligned");
        }
        if (!warps && fit->warped) {
            return recorder_breach(call, "it sets a warp without COE_YIELDS_WARPS");
        }
    }
    return COE_OK;
}

coe_status exercise_plugin(coe_call *call, const exercise *task) {
    const coe_plugin *plugin = task->chosen->plugin;
    if (plugin->reader != NULL) {
        return task->file != NULL ? run_attempt(call, task, 0, call_reader) : COE_OK;
    }
    if (plugin_stage(plugin) >= STAGE_ANALYSER) {
        return run_attempt(call, task, 0, call_with_result);
    }
    exercise each = *task;
    each.may_refuse |= task->refusals != NULL && plugin->aligner != NULL;
    size_t tried = 0;
    size_t refused = 0;
    for (size_t i = 0; i < COE_COUNT(kinds); i++) {
        if ((plugin->accepts & ~task->omitted & kinds[i]) != 0) {
            size_t length = task->refusals != NULL ? task->refusals->len : 0;
            COE_TRY(
                run_attempt(call, &each, kinds[i], plugin->filter ? call_filter : call_aligner));
            tried++;
            refused += task->refusals != NULL && task->refusals->len > length;
        }
    }
    return refused > 0 && refused == tried ? coe_fail(call, "%s", task->refusals->str) : COE_OK;
}
