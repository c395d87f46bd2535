#include "engine/scans.h"

#include "engine/filter.h"

static bool is_unchanged(const raw_source *raw, const run_data *again) {
    const run_tally *first = &raw->tally;
    return again != NULL && again->run.kind == COE_SPECTRA &&
           (first->count == 0 ||
            (again->tally.count == first->count &&
             (first->checksum == 0 || again->tally.checksum == first->checksum)));
}

static coe_status read_raw(coe_call *call, const raw_source *raw, coe_sink *sink, run_data **data) {
    const char *path = raw->file->spec->path;
    if (input_read(call, raw->file, sink) != COE_OK) {
        return sink->feed != NULL && sink->feed->state == FEED_FAILED
                   ? feed_failure(call, sink->feed)
                   : call_fail_at(call, path);
    }
    run_data *again = raw->position < sink->runs->len ? sink->runs->pdata[raw->position] : NULL;
    if (!is_unchanged(raw, again)) {
        return coe_fail(call, "%s: %s", path,
                        raw->tally.count > 0 ? "the file has changed since it was first read"
                                             : "it is named as a raw file, but holds no spectra");
    }
    *data = run_data_ref(again);
    return COE_OK;
}

coe_status run_reread(coe_call *call, const study_run *run, run_keeping keeping, run_data **data) {
    g_auto(coe_sink) sink = sink_new(keeping);
    return read_raw(call, &run->raw, &sink, data);
}

coe_status run_reread_filtered(coe_call *call, const study_run *run, run_keeping keeping,
                               run_data **data) {
    COE_TRY(run_reread(call, run, keeping, data));
    for (guint i = 0; i < run->raw.filters->len; i++) {
        const passed_filter *passed = &g_array_index(run->raw.filters, passed_filter, i);
        COE_TRY(apply_filter(call, run, passed->step, coe_knots_warp(passed->warp), data));
    }
    return COE_OK;
}

static bool is_in_memory(const study_run *run, const scan_feed *feed) {
    return run->origin == RUN_NEW && run->kind == COE_SPECTRA && run->filtered != NULL &&
           (!feed->fragments || run->filtered->keeping == KEEP_FRAGMENTS ||
            run->holding == HELD_FOR_GOOD);
}

coe_status run_feed_scans(coe_call *call, const study_run *run, scan_feed *feed) {
    feed_rewind(feed);
    if (is_in_memory(run, feed)) {
        return feed_run(call, feed, &run->filtered->run);
    }
    if (run->raw.state == RAW_STREAMS && run->raw.position == 0 && run->raw.filters->len == 0) {
        g_auto(coe_sink) sink = sink_new(KEEP_NOTHING);
        g_autoptr(run_data) counted = NULL;
        sink.feed = feed;
        COE_TRY(read_raw(call, &run->raw, &sink, &counted));
        if (feed->state == FEED_FLOWING) {
            return COE_OK;
        }
        COE_TRY(feed->begin(call, feed));
    }
    g_autoptr(run_data) whole = NULL;
    COE_TRY(run_reread_filtered(call, run, feed->fragments ? KEEP_FRAGMENTS : KEEP_MS1, &whole));
    return feed_run(call, feed, &whole->run);
}
