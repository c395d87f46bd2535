/* Leads a run through the stages as it is read. */
#include "stages.h"

/* What is known of a run while it is read. */
typedef struct picker {
    const settings *chosen;
    coe_splitter *splitter;
    GPtrArray *series;     /* in order of first appearance, */
    GHashTable *by_source; /* and by their coe_scan_series */
    trace_batch ended;
    flicker_table shared_flicker; /* for the series that are too small for their own */
    elution_profile profile;
    GArray *hills, *candidates, *sightings;
    size_t noise_hills;
} picker;

static void pick_trace(picker *self, const mass_trace *trace) {
    const scan_series *series = trace->series;
    elution_profile *profile = &self->profile;
    make_profile(trace, series->flicker != NULL ? series->flicker : &self->shared_flicker, profile);
    find_hills(profile, self->hills);
    double least_snr = MIN(self->chosen->min_snr, choice_tuning.faint_snr);
    for (guint i = 0; i < self->hills->len; i++) {
        hill h = g_array_index(self->hills, hill, i);
        candidate found;
        if (measure_hill(profile, h, least_snr, &found)) {
            g_array_append_val(self->candidates, found);
        } else if (found.evidence >= choice_tuning.noise_evidence &&
                   found.evidence < choice_tuning.least_evidence) {
            self->noise_hills += signal_to_noise(&found, 1, 1) >= self->chosen->min_snr;
        }
        sighting seen;
        if (sight_hill(profile, h, &seen)) {
            g_array_append_val(self->sightings, seen);
        }
    }
}

/* Traces lie far apart in memory, so a later one is fetched meanwhile. */
static const mass_trace *take_trace(const GPtrArray *traces, guint index) {
    enum { AHEAD = 2, LINE = 64, LINES = 5 };
    const char *later = traces->pdata[MIN(index + AHEAD, traces->len - 1)];
    for (size_t i = 0; i < LINES; i++) {
        __builtin_prefetch(later + i * LINE);
    }
    return traces->pdata[index];
}

/* Learns the flicker from all of the traces that have ended, and then picks them. */
static void pick_batch(picker *self) {
    GPtrArray *traces = self->ended.traces;
    for (guint i = 0; i < traces->len; i++) {
        const mass_trace *trace = take_trace(traces, i);
        scan_series *series = trace->series;
        if (series->flicker == NULL && series->traced_points >= noise_tuning.own_points) {
            series->flicker = g_new0(flicker_table, 1);
        }
        sample_flicker(series->flicker != NULL ? series->flicker : &self->shared_flicker, trace);
    }
    settle_flicker(&self->shared_flicker);
    for (guint i = 0; i < self->series->len; i++) {
        scan_series *series = self->series->pdata[i];
        if (series->flicker != NULL) {
            settle_flicker(series->flicker);
        }
    }
    for (guint i = 0; i < traces->len; i++) {
        pick_trace(self, take_trace(traces, i));
    }
    g_ptr_array_set_size(traces, 0);
    self->ended.points = 0;
}

static void pick_full_batch(picker *self) {
    if (self->ended.points >= stream_tuning.batch_points) {
        pick_batch(self);
    }
}

static coe_status receive(coe_call *call, void *context, const coe_scan *scan,
                          const coe_scan_series *source) {
    (void)call;
    picker *self = context;
    scan_series *series = g_hash_table_lookup(self->by_source, source);
    if (series == NULL) {
        series = scan_series_new(source, self->chosen->mz_tolerance);
        g_ptr_array_add(self->series, series);
        g_hash_table_insert(self->by_source, (void *)source, series);
    }
    add_scan(series, scan, &self->ended);
    pick_full_batch(self);
    return COE_OK;
}

static coe_status begin(coe_call *call, void **state) {
    picker *self = *state = g_new0(picker, 1);
    self->chosen = call->settings;
    self->splitter = coe_splitter_new(receive, self);
    self->series = g_ptr_array_new_with_free_func((GDestroyNotify)scan_series_free);
    self->by_source = g_hash_table_new(NULL, NULL);
    self->ended.traces = g_ptr_array_new_with_free_func(g_free);
    self->hills = g_array_new(FALSE, FALSE, sizeof(hill));
    self->candidates = g_array_new(FALSE, FALSE, sizeof(candidate));
    self->sightings = g_array_new(FALSE, FALSE, sizeof(sighting));
    return COE_OK;
}

static coe_status take_scan(coe_call *call, void *state, const coe_scan *scan,
                            const coe_series *declared) {
    return coe_splitter_add(call, ((picker *)state)->splitter, scan, declared);
}

static coe_status end(coe_call *call, void *state, coe_sink *sink, bool *again) {
    picker *self = state;
    *again = false;
    COE_TRY(coe_splitter_finish(call, self->splitter));
    for (guint i = 0; i < self->series->len; i++) {
        while (drain_scan(self->series->pdata[i], &self->ended)) {
            pick_full_batch(self);
        }
        settle_noise_level(self->chosen, self->series->pdata[i]);
    }
    pick_batch(self);
    g_auto(choice) made = choose_peaks(self->chosen, self->candidates, self->noise_hills);
    assign_charges(self->chosen, self->sightings, made.peaks);
    report_estimates(call, self->chosen, self->series, &made);
    warn_of_losses(call, self->chosen, self->series, &made);
    return add_peaks(call, sink, self->series, &made);
}

static void discard(void *state) {
    picker *self = state;
    g_ptr_array_unref(self->ended.traces);
    g_ptr_array_unref(self->series);
    g_hash_table_unref(self->by_source);
    coe_splitter_free(self->splitter);
    elution_profile_clear(&self->profile);
    g_array_unref(self->hills);
    g_array_unref(self->candidates);
    g_array_unref(self->sightings);
    g_free(self);
}

const coe_stream_filter peak_stream = {sizeof peak_stream, begin, take_scan, end, discard};
