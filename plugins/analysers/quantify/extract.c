#include "extract.h"
#include "scan_index.h"

#include <coelute/internal/series.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <math.h>

/* Where a file declares no scan window, the masses that it holds show one. They are counted by
 * whole numbers, and the window is taken to go on for this many of the usual gaps between those. */
enum { NOMINAL_MASSES = 1 << 13, GAPS_BEYOND = 8 };

enum { LONGEST_DROPOUT = 3 /* scans */, NARROWEST_SCAN = 100 /* Da */ };

typedef struct {
    double mz_min, mz_max; /* NaN if not declared */
    bool empty;
} scan_note;

/* A chromatogram that is being extracted. */
typedef struct {
    double mz_low, mz_high;
    double until;
    uint32_t row;
    uint32_t first; /* scan */
    uint32_t capacity;
    float *values;
} open_trace;

typedef struct {
    const coe_scan_series *series;
    GArray *times;
    GArray *notes;   /* scan_note, for each scan */
    GArray *open;    /* open_trace */
    uint32_t *queue; /* the rows that it may show, in order of time */
    size_t queued, opened;
    double centroids, lowest_mz, highest_mz;
    double last_mz_min, last_mz_max; /* the window of the scan before */
    size_t declared_scans;
    uint32_t uniform_from; /* the scans from here on have one window, and none is empty */
    bool *seen;            /* for each nominal mass; NULL while windows are declared */
} series_state;

/* A chromatogram whose series begins or ends between the bounds. */
typedef struct {
    uint32_t row;
    const series_state *source;
    GArray *times, *values;
    double chance;
} piece;

struct extraction {
    const study_plan *plan;
    window *windows;
    uint32_t *by_time; /* the rows, in order of `opens_at` */
    measurement *cells;
    const series_state **sources; /* of the cells */
    GPtrArray *series;            /* series_state, by number */
    GArray *pieces;
    coe_splitter *splitter;
    scan_index index; /* of the scan at hand */
};

static double opens_at(const window *place) {
    return place->apex - place->front - baseline_margin(place);
}

/* How far a series is from being a row's: 0 for its own, and NaN if it cannot show the row. A row
 * that names no series may be in any scan, one of a mass range is also in scans of the whole range,
 * and runs may round a transition differently. */
static double mismatch(const coe_scan_series *series, const table_row *row, const window *place) {
    const coe_series *declared = &series->declared;
    if (place->unused || !coe_labels_agree(series->polarity, row->ion.polarity)) {
        return NAN;
    }
    if (coe_is_transition(declared)) {
        return coe_same_transition(declared->precursor_mz, declared->product_mz, place->mz,
                                   row->product_mz)
                   ? fabs(declared->precursor_mz - place->mz) +
                         fabs(declared->product_mz - row->product_mz) +
                         (strcmp(series->name, place->series) != 0)
                   : NAN;
    }
    bool whole_range = series->name[0] == '\0' && g_str_has_prefix(place->series, "m/z");
    return strcmp(series->name, place->series) == 0  ? 0
           : place->series[0] == '\0' || whole_range ? 1
                                                     : NAN;
}

static series_state *state_of(extraction *self, const coe_scan_series *series) {
    if (series->number >= self->series->len) {
        g_ptr_array_set_size(self->series, (int)series->number + 1);
    }
    if (self->series->pdata[series->number] != NULL) {
        return self->series->pdata[series->number];
    }
    series_state *state = self->series->pdata[series->number] = g_new(series_state, 1);
    *state = (series_state){.series = series,
                            .times = g_array_new(FALSE, FALSE, sizeof(double)),
                            .notes = g_array_new(FALSE, FALSE, sizeof(scan_note)),
                            .open = g_array_new(FALSE, FALSE, sizeof(open_trace)),
                            .queue = g_new(uint32_t, self->plan->row_count),
                            .lowest_mz = INFINITY};
    for (size_t i = 0; i < self->plan->row_count; i++) {
        uint32_t row = self->by_time[i];
        if (!isnan(mismatch(series, &self->plan->rows[row], &self->windows[row]))) {
            state->queue[state->queued++] = row;
        }
    }
    state->queue = g_renew(uint32_t, state->queue, state->queued);
    return state;
}

static void state_free(void *data) {
    series_state *state = data;
    if (state != NULL) {
        for (guint i = 0; i < state->open->len; i++) {
            g_free(g_array_index(state->open, open_trace, i).values);
        }
        g_array_unref(state->times);
        g_array_unref(state->notes);
        g_array_unref(state->open);
        g_free(state->queue);
        g_free(state->seen);
        g_free(state);
    }
}

static void open_traces(const extraction *self, series_state *state, double rt) {
    for (; state->opened < state->queued; state->opened++) {
        uint32_t row = state->queue[state->opened];
        const window *place = &self->windows[row];
        if (opens_at(place) > rt) {
            return;
        }
        open_trace trace = {.mz_low = place->mz_low,
                            .mz_high = place->mz_high,
                            .until = place->apex + place->rear + baseline_margin(place),
                            .row = row,
                            .first = state->times->len - 1};
        if (trace.until > rt) {
            g_array_append_val(state->open, trace);
        }
    }
}

/* A scan without any centroid, amid an ion's signal, is a dropout of the instrument. */
static void bridge_dropouts(const scan_note *notes, float *values, size_t count) {
    for (size_t before = 0, i = 1; i < count; i++) {
        if (!notes[i].empty) {
            bool amid = i - before <= LONGEST_DROPOUT + 1 && values[before] > 0 && values[i] > 0;
            for (size_t k = before + 1; amid && k < i; k++) {
                float share = (float)(k - before) / (float)(i - before);
                values[k] = (1 - share) * values[before] + share * values[i];
            }
            before = i;
        }
    }
}

static bool looks_at(const scan_note *note, double mz, float value) {
    return value > 0 || (!(mz < note->mz_min) && !(mz > note->mz_max));
}

/* A method may change its masses with time, so only the scans around the apex that look at the
 * ion's are taken. */
static chromatogram chromatogram_of(const series_state *state, const open_trace *trace,
                                    const window *place) {
    const double *times = &g_array_index(state->times, double, trace->first);
    const scan_note *notes = &g_array_index(state->notes, scan_note, trace->first);
    size_t count = state->times->len - trace->first;
    size_t first = 0;
    size_t end = count;
    if (trace->first < state->uniform_from || !looks_at(notes, place->mz, 0)) {
        bridge_dropouts(notes, trace->values, count);
        first = end = coe_lower_bound(times, count, place->apex);
    }
    while (first > 0 && looks_at(&notes[first - 1], place->mz, trace->values[first - 1])) {
        first--;
    }
    while (end < count && looks_at(&notes[end], place->mz, trace->values[end])) {
        end++;
    }
    double density = state->centroids / state->times->len /
                     fmax(state->highest_mz - state->lowest_mz, NARROWEST_SCAN);
    return (chromatogram){times + first, trace->values + first, end - first,
                          density * (trace->mz_high - trace->mz_low)};
}

static void keep_piece(extraction *self, const series_state *state, uint32_t row,
                       chromatogram signal) {
    piece kept = {row, state, g_array_new(FALSE, FALSE, sizeof(double)),
                  g_array_new(FALSE, FALSE, sizeof(float)), signal.chance};
    g_array_append_vals(kept.times, signal.times, (guint)signal.count);
    g_array_append_vals(kept.values, signal.values, (guint)signal.count);
    g_array_append_val(self->pieces, kept);
}

static void piece_clear(void *data) {
    g_array_unref(((piece *)data)->times);
    g_array_unref(((piece *)data)->values);
}

static int compare_pieces(const void *left, const void *right) {
    const piece *a = left;
    const piece *b = right;
    return a->row != b->row ? (a->row < b->row ? -1 : 1)
                            : coe_compare_doubles(a->times->data, b->times->data);
}

/* A method may change its scans while an ion elutes, so that one series takes over from another. */
static void join_pieces(extraction *self) {
    g_array_sort(self->pieces, compare_pieces);
    for (guint i = 1; i < self->pieces->len; i++) {
        piece *a = &g_array_index(self->pieces, piece, i - 1);
        const piece *b = a + 1;
        const series_state *source = self->sources[a->row];
        if (a->row != b->row || (source != NULL && source != a->source && source != b->source) ||
            g_array_index(a->times, double, a->times->len - 1) >=
                g_array_index(b->times, double, 0)) {
            continue;
        }
        g_array_append_vals(a->times, b->times->data, b->times->len);
        g_array_append_vals(a->values, b->values->data, b->values->len);
        chromatogram signal = {(const double *)(void *)a->times->data,
                               (const float *)(void *)a->values->data, a->times->len, a->chance};
        self->cells[a->row] = measure_area(signal, self->windows[a->row]);
    }
}

/* Of several series that cover a row, its own counts, or else the one that shows most of it. */
static void close_trace(extraction *self, const series_state *state, open_trace *trace) {
    const table_row *row = &self->plan->rows[trace->row];
    const window *place = &self->windows[trace->row];
    const series_state *rival = self->sources[trace->row];
    chromatogram signal = chromatogram_of(state, trace, place);
    if (signal.count > 0 && !coe_is_transition(&state->series->declared) &&
        (signal.times[0] > window_start(place) ||
         signal.times[signal.count - 1] < window_end(place))) {
        keep_piece(self, state, trace->row, signal);
    }
    measurement found = measure_area(signal, *place);
    double lead = rival == NULL
                      ? 1
                      : mismatch(rival->series, row, place) - mismatch(state->series, row, place);
    if (!isnan(found.area) &&
        (lead > 0 || (lead == 0 && found.area > self->cells[trace->row].area))) {
        self->cells[trace->row] = found;
        self->sources[trace->row] = state;
    }
    g_clear_pointer(&trace->values, g_free);
}

static bool same_window(scan_note a, scan_note b) {
    return isnan(a.mz_min) ? isnan(b.mz_min) : a.mz_min == b.mz_min && a.mz_max == b.mz_max;
}

static void note_masses(series_state *state, const coe_scan *scan) {
    /* Some converters give each scan's own lowest and highest mass as its window. */
    const coe_scan_series *series = state->series;
    bool steady = state->times->len == 0 || (series->scan_mz_min == state->last_mz_min &&
                                             series->scan_mz_max == state->last_mz_max);
    scan_note note = {steady ? series->scan_mz_min : NAN, steady ? series->scan_mz_max : NAN,
                      scan->count == 0};
    state->last_mz_min = series->scan_mz_min;
    state->last_mz_max = series->scan_mz_max;
    state->declared_scans += steady;
    guint number = state->notes->len;
    if (note.empty ||
        (number > 0 && !same_window(note, g_array_index(state->notes, scan_note, number - 1)))) {
        state->uniform_from = number + note.empty;
    }
    g_array_append_val(state->times, scan->rt);
    g_array_append_val(state->notes, note);
    if (!note.empty) {
        state->centroids += (double)scan->count;
        state->lowest_mz = MIN(state->lowest_mz, scan->mz[0]);
        state->highest_mz = MAX(state->highest_mz, scan->mz[scan->count - 1]);
    }
    if (note.empty || !isnan(note.mz_min) || coe_is_transition(&series->declared)) {
        return;
    }
    bool *seen = state->seen = state->seen != NULL ? state->seen : g_new0(bool, NOMINAL_MASSES);
    const double *end = scan->mz + scan->count;
    for (const double *mz = scan->mz; mz < end; mz++) {
        seen[(int)CLAMP(*mz, 0, NOMINAL_MASSES - 1)] = true;
    }
}

static coe_status receive(G_GNUC_UNUSED coe_call *call, void *context, const coe_scan *scan,
                          const coe_scan_series *series) {
    extraction *self = context;
    series_state *state = state_of(self, series);
    note_masses(state, scan);
    open_traces(self, state, scan->rt);
    open_trace *traces = (open_trace *)(void *)state->open->data;
    guint count = state->open->len;
    if (count == 0) {
        return COE_OK;
    }
    index_scan(&self->index, scan);
    for (guint i = count; i-- > 0;) {
        open_trace *trace = &traces[i];
        uint32_t at = state->times->len - 1 - trace->first;
        if (at == trace->capacity) {
            trace->capacity = 2 * at + 128;
            trace->values = g_renew(float, trace->values, trace->capacity);
        }
        double sum = sum_between(&self->index, trace->mz_low, trace->mz_high);
        trace->values[at] = (float)MIN(sum, G_MAXFLOAT);
        if (scan->rt >= trace->until) {
            close_trace(self, state, trace);
            *trace = traces[--count];
        }
    }
    g_array_set_size(state->open, count);
    return COE_OK;
}

extraction *extraction_new(const study_plan *plan, size_t run) {
    extraction *self = g_new(extraction, 1);
    *self = (extraction){.plan = plan,
                         .windows = place_windows(plan, run),
                         .by_time = g_new(uint32_t, plan->row_count),
                         .cells = g_new(measurement, plan->row_count),
                         .sources = g_new0(const series_state *, plan->row_count),
                         .series = g_ptr_array_new_with_free_func(state_free),
                         .pieces = g_array_new(FALSE, FALSE, sizeof(piece)),
                         .splitter = coe_splitter_new(receive, self)};
    g_array_set_clear_func(self->pieces, piece_clear);
    g_autofree double *times = g_new(double, plan->row_count);
    for (size_t i = 0; i < plan->row_count; i++) {
        times[i] = opens_at(&self->windows[i]);
        self->cells[i] = (measurement){NAN, NAN, NAN};
    }
    coe_sort_order(times, sizeof *times, plan->row_count, self->by_time);
    return self;
}

void extraction_free(extraction *self) {
    coe_splitter_free(self->splitter);
    g_ptr_array_unref(self->series);
    g_array_unref(self->pieces);
    scan_index_clear(&self->index);
    g_free(self->windows);
    g_free(self->by_time);
    g_free(self->cells);
    g_free(self->sources);
    g_free(self);
}

coe_status extraction_add(coe_call *call, extraction *self, const coe_scan *scan,
                          const coe_series *declared) {
    return coe_splitter_add(call, self->splitter, scan, declared);
}

static void widen_to_scan_window(series_state *state) {
    int masses = 0;
    for (size_t i = 0; state->seen != NULL && i < NOMINAL_MASSES; i++) {
        masses += state->seen[i];
    }
    bool unknown = 2 * state->declared_scans < state->times->len && masses > GAPS_BEYOND;
    double margin = GAPS_BEYOND * (state->highest_mz - state->lowest_mz) / MAX(masses - 1, 1);
    state->lowest_mz = unknown ? state->lowest_mz - margin : -INFINITY;
    state->highest_mz = unknown ? state->highest_mz + margin : INFINITY;
}

coe_status extraction_finish(coe_call *call, extraction *self, const measurement **cells) {
    COE_TRY(coe_splitter_finish(call, self->splitter));
    for (guint s = 0; s < self->series->len; s++) {
        series_state *state = self->series->pdata[s];
        if (state != NULL) {
            for (guint i = 0; i < state->open->len; i++) {
                close_trace(self, state, &g_array_index(state->open, open_trace, i));
            }
            widen_to_scan_window(state);
        }
    }
    join_pieces(self);
    for (size_t i = 0; i < self->plan->row_count; i++) {
        const series_state *source = self->sources[i];
        double mz = self->windows[i].mz;
        if (source != NULL && self->cells[i].area == 0 &&
            (mz < source->lowest_mz || mz > source->highest_mz)) {
            self->cells[i] = (measurement){NAN, NAN, NAN};
        }
    }
    for (size_t i = 0; i < self->plan->row_count; i++) {
        uint32_t leader = self->plan->rows[i].leader;
        if (leader != i) {
            self->cells[i] = self->cells[leader];
            self->cells[i].area *= 0;
        }
    }
    *cells = self->cells;
    return COE_OK;
}
