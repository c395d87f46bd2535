#include "engine/filter.h"

run_data *run_view_for(const study_run *run, run_data *data, coe_warp warp,
                       const coe_plugin *plugin) {
    run_data *view = run_data_view(data, warp, (plugin->flags & COE_USES_FRAGMENTS) != 0);
    view->run.name = run->name;
    view->run.role = run->role;
    view->run.warp = warp;
    return view;
}

static host_call filter_call(coe_call *call, const settings *chosen, const char *run_name) {
    host_call inner = settings_call(call, chosen, run_name);
    inner.folder = NULL;
    inner.study = NULL;
    return inner;
}

coe_status apply_filter(coe_call *call, const study_run *run, pipeline_step *step, coe_warp warp,
                        run_data **data) {
    const coe_plugin *plugin = step->settings->plugin;
    g_autoptr(run_data) view = run_view_for(run, *data, warp, plugin);
    coe_kind kind = plugin->filter->yields != 0 ? plugin->filter->yields : view->run.kind;
    g_auto(coe_sink) sink = sink_for_filter(&view->run, kind, view->keeping);
    step->ran = true;
    host_call inner = filter_call(call, step->settings, run->name);
    COE_TRY(call_return_named(call, &inner, plugin->filter->apply(&inner.api, &view->run, &sink)));
    run_data *made = sink.runs->pdata[0];
    run_data_seal(made);
    g_autoptr(GArray) back = coe_warp_invert(warp);
    g_autoptr(run_data) before = *data;
    *data = run_data_view(made, coe_knots_warp(back), true);
    if (kind == COE_PEAKS && before->run.kind == COE_PEAKS) {
        run_data_carry_over(*data, before);
    }
    return COE_OK;
}

bool filter_streams(const coe_plugin *plugin) {
    return plugin->filter != NULL && plugin_extension(plugin, COE_STREAM) != NULL;
}

static void discard_state(filter_stream *self) {
    if (self->state != NULL) {
        self->stream->discard(g_steal_pointer(&self->state));
    }
}

static coe_status begin(coe_call *call, scan_feed *feed) {
    filter_stream *self = (filter_stream *)feed;
    discard_state(self);
    host_call inner = filter_call(call, self->chosen, self->run_name);
    return call_return_named(call, &inner, self->stream->begin(&inner.api, &self->state));
}

static coe_status receive(coe_call *call, scan_feed *feed, const coe_scan *scan,
                          const coe_series *series) {
    filter_stream *self = (filter_stream *)feed;
    host_call inner = filter_call(call, self->chosen, self->run_name);
    return call_return_named(call, &inner,
                             self->stream->scan(&inner.api, self->state, scan, series));
}

coe_status filter_stream_begin(coe_call *call, filter_stream *self, const settings *chosen,
                               const char *run_name) {
    *self =
        (filter_stream){.feed = {.begin = begin,
                                 .receive = receive,
                                 .fragments = (chosen->plugin->flags & COE_USES_FRAGMENTS) != 0},
                        .chosen = chosen,
                        .stream = plugin_extension(chosen->plugin, COE_STREAM),
                        .run_name = run_name};
    return begin(call, &self->feed);
}

coe_status filter_stream_finish(coe_call *call, filter_stream *self, run_data **made) {
    const coe_run input = {.kind = COE_SPECTRA};
    g_auto(coe_sink) sink = sink_for_filter(&input, self->chosen->plugin->filter->yields, KEEP_MS1);
    bool again = false;
    host_call inner = filter_call(call, self->chosen, self->run_name);
    COE_TRY(
        call_return_named(call, &inner, self->stream->end(&inner.api, self->state, &sink, &again)));
    run_data_seal(sink.runs->pdata[0]);
    *made = again ? NULL : run_data_ref(sink.runs->pdata[0]);
    return COE_OK;
}

void filter_stream_clear(filter_stream *self) {
    discard_state(self);
    feed_clear(&self->feed);
}
