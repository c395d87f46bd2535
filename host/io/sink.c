#include "io/sink.h"

#include "base/words.h"

enum { MOST_RUNS = 100000, FORESIGHT_BYTES = 32 << 20 };

coe_sink sink_new(run_keeping keeping) {
    return (coe_sink){.runs = g_ptr_array_new_with_free_func((GDestroyNotify)run_data_unref),
                      .keeping = keeping,
                      .assumptions = g_ptr_array_new_with_free_func(g_free)};
}

coe_sink sink_for_filter(const coe_run *input, coe_kind kind, run_keeping keeping) {
    coe_sink self = sink_new(keeping);
    run_data *made = run_data_new(kind, keeping);
    made->run.polarity = input->polarity;
    g_ptr_array_add(self.runs, made);
    self.filtered = input;
    return self;
}

void sink_clear(coe_sink *self) {
    g_ptr_array_unref(self->runs);
    g_ptr_array_unref(self->assumptions);
}

coe_status sink_begin_run(coe_call *call, coe_sink *self, const char *name, coe_kind kind) {
    if (self->filtered != NULL) {
        return coe_fail(call, "a filter must not begin a run");
    }
    if (kind != COE_SPECTRA && kind != COE_PEAKS && kind != COE_TRACE) {
        return coe_fail(call, "the reader began a run of the unknown kind %d", (int)kind);
    }
    if (self->runs->len == MOST_RUNS) {
        return coe_fail(call, "it holds more than %d runs, which is the limit", MOST_RUNS);
    }
    bool fed = self->feed != NULL && self->runs->len == 0 && kind == COE_SPECTRA;
    run_data *run = run_data_new(kind, fed ? KEEP_NOTHING : self->keeping);
    run->own_name = name != NULL && *name != '\0' ? g_utf8_make_valid(name, -1) : NULL;
    g_ptr_array_add(self->runs, run);
    return COE_OK;
}

static run_data *latest(const coe_sink *self) {
    return self->runs->len > 0 ? self->runs->pdata[self->runs->len - 1] : NULL;
}

static coe_status expect(coe_call *call, const coe_sink *self, coe_kind kind) {
    if (latest(self) == NULL || latest(self)->run.kind != kind) {
        return coe_fail(call, "the plugin added to a run of kind %s that it had not begun",
                        kind_word(kind));
    }
    return COE_OK;
}

coe_status sink_add_scan(coe_call *call, coe_sink *self, const coe_scan *scan) {
    bool copied = self->filtered != NULL && scan->reserved <= self->filtered->series_count;
    return sink_add_series_scan(call, self, scan,
                                copied ? coe_series_of(self->filtered, scan) : NULL);
}

coe_status sink_add_series_scan(coe_call *call, coe_sink *self, const coe_scan *scan,
                                const coe_series *series) {
    COE_TRY(expect(call, self, COE_SPECTRA));
    run_data *run = latest(self);
    size_t held = run->block_total;
    COE_TRY(run_data_add_scan(call, run, scan, series));
    if (self->feed != NULL && self->runs->len == 1) {
        return feed_scan(call, self->feed, scan, series);
    }
    if (self->source == NULL || run->block_total == held || held < FORESIGHT_BYTES) {
        return COE_OK;
    }
    /* How much a file will need shows only as it is read, since fragment scans are not kept. Half
     * of the projection must fit: the start of a run is not like the rest. */
    double share = source_share_read(self->source);
    return coe_check_memory(call, 0.5 * (double)held * (1 - share) / share, RUN_DATA_ADVICE);
}

coe_status sink_add_peaks(coe_call *call, coe_sink *self, const coe_peak *peaks, size_t count) {
    COE_TRY(expect(call, self, COE_PEAKS));
    bool numbered = self->filtered != NULL && self->filtered->kind == COE_PEAKS;
    return run_data_add_peaks(call, latest(self), peaks, count, numbered);
}

coe_status sink_add_peak_column(coe_call *call, coe_sink *self, const coe_column *column) {
    COE_TRY(expect(call, self, COE_PEAKS));
    return run_data_add_column(call, latest(self), column);
}

coe_status sink_add_faint_peaks(coe_call *call, coe_sink *self, const coe_peak *peaks,
                                size_t count) {
    COE_TRY(expect(call, self, COE_PEAKS));
    run_data_add_faint(latest(self), peaks, count);
    return COE_OK;
}

void sink_assume(coe_call *call, coe_sink *self, bool doubtful, const char *format,
                 va_list arguments) {
    char *sentence = g_strdup_vprintf(format, arguments);
    g_ptr_array_add(self->assumptions, sentence);
    if (doubtful) {
        self->doubtful = true;
        coe_warn(call, "%s", sentence);
    }
}

coe_status sink_add_points(coe_call *call, coe_sink *self, const coe_point *points, size_t count) {
    COE_TRY(expect(call, self, COE_TRACE));
    return run_data_add_points(call, latest(self), points, count);
}

void sink_count_fragments(G_GNUC_UNUSED coe_call *call, coe_sink *self, size_t count) {
    if (latest(self) != NULL) {
        latest(self)->tally.points += count;
        latest(self)->tally.counts_points = true;
    }
}

void sink_set_polarity(G_GNUC_UNUSED coe_call *call, coe_sink *self, int polarity) {
    if (latest(self) != NULL) {
        latest(self)->run.polarity = (int8_t)((polarity > 0) - (polarity < 0));
    }
}
