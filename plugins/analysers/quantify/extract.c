#include "extract.h"
#include "sieve.h"

#include <coelute/internal/series.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <math.h>
#include <string.h>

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
    double until;
    struct target *aim;
    uint32_t first; /* scan */
    sieved_ion *ion;
} open_trace;

typedef struct {
    const coe_scan_series *series;
    GArray *times;
    GArray *notes; /* scan_note, for each scan */
    GArray *open;  /* open_trace */
    mass_sieve sieve;
    uint32_t *queue; /* the targets that it may show */
    size_t queued, opened;
    double centroids, lowest_mz, highest_mz;
    double last_mz_min, last_mz_max; /* the window of the scan before */
    size_t declared_scans;
    uint32_t uniform_from; /* the scans from here on have one window, and none is empty */
    bool *seen;            /* for each nominal mass; NULL while windows are declared */
} series_state;

/* A row, with all that its measuring needs and yields in one place. */
typedef struct target {
    window place;
    double product_mz;
    int8_t polarity;
    uint32_t row;
    measurement cell;
    const series_state *source; /* of the cell */
} target;

/* A chromatogram whose series begins or ends between the bounds. */
typedef struct {
    target *aim;
    const series_state *source;
    GArray *times, *values;
    double chance;
} piece;

struct extraction {
    const study_plan *plan;
    target *targets;    /* in order of `opens_at` */
    double *masses;     /* of their windows, for a quick search */
    measurement *cells; /* by row; set at the end */
    GPtrArray *series;  /* series_state, by number */
    GArray *pieces;
    coe_splitter *splitter;
};

static double opens_at(const window *place) {
    return place->apex - place->front - baseline_margin(place);
}

/* How far a series is from being a row's: 0 for its own, and NaN if it cannot show the row. A row
 * that names no series may be in any scan, one of a mass range is also in scans of the whole range,
 * and runs may round a transition differently. */
static double mismatch(const coe_scan_series *series, const target *aim) {
    const coe_series *declared = &series->declared;
    const window *place = &aim->place;
    if (place->unused || !coe_labels_agree(series->polarity, aim->polarity)) {
        return NAN;
    }
    if (coe_is_transition(declared)) {
        return coe_same_transition(declared->precursor_mz, declared->product_mz, place->mz,
                                   aim->product_mz)
                   ? fabs(declared->precursor_mz - place->mz) +
                         fabs(declared->product_mz - aim->product_mz) +
                         (strcmp(series->name, place->series) != 0)
                   : NAN;
    }
    bool whole_range = series->name[0] == '\0' && g_str_has_prefix(place->series, "m/z");
    return strcmp(series->name, place->series) == 0  ? 0
           : place->series[0] == '\0' || whole_range ? 1
                                                     : NAN;
}

static void queue_targets(const extraction *self, series_state *state) {
    const coe_series *declared = &state->series->declared;
    bool targeted = coe_is_transition(declared);
    GArray *rows = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    double widths = 0;
    for (uint32_t i = 0; i < self->plan->row_count; i++) {
        /* There may be thousands of transitions, each with a row or two. */
        if (targeted && !coe_same_transition_mz(declared->precursor_mz, self->masses[i])) {
            continue;
        }
        const target *aim = &self->targets[i];
        if (!isnan(mismatch(state->series, aim))) {
            g_array_append_vals(rows, &i, 1);
            widths += aim->place.mz_high - aim->place.mz_low;
        }
    }
    state->queued = rows->len;
    state->sieve = sieve_make(rows->len, widths / MAX(rows->len, 1));
    state->queue = (uint32_t *)(void *)g_array_free(rows, FALSE);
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
                            .lowest_mz = INFINITY};
    queue_targets(self, state);
    return state;
}

static void state_free(void *data) {
    series_state *state = data;
    if (state != NULL) {
        for (guint i = 0; i < state->open->len; i++) {
            g_free(sieve_close(&state->sieve, g_array_index(state->open, open_trace, i).ion));
        }
        sieve_clear(&state->sieve);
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
        target *aim = &self->targets[state->queue[state->opened]];
        const window *place = &aim->place;
        if (opens_at(place) > rt) {
            return;
        }
        double until = place->apex + place->rear + baseline_margin(place);
        if (until > rt) {
            open_trace trace = {until, aim, state->times->len - 1,
                                sieve_open(&state->sieve, place->mz_low, place->mz_high)};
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
                                    float *values, const window *place) {
    const double *times = &g_array_index(state->times, double, trace->first);
    const scan_note *notes = &g_array_index(state->notes, scan_note, trace->first);
    size_t count = state->times->len - trace->first;
    size_t first = 0;
    size_t end = count;
    if (trace->first < state->uniform_from || !looks_at(notes, place->mz, 0)) {
        bridge_dropouts(notes, values, count);
        first = end = coe_lower_bound(times, count, place->apex);
    }
    while (first > 0 && looks_at(&notes[first - 1], place->mz, values[first - 1])) {
        first--;
    }
    while (end < count && looks_at(&notes[end], place->mz, values[end])) {
        end++;
    }
    double density = state->centroids / state->times->len /
                     fmax(state->highest_mz - state->lowest_mz, NARROWEST_SCAN);
    return (chromatogram){times + first, values + first, end - first,
                          density * (place->mz_high - place->mz_low)};
}

static void keep_piece(extraction *self, const series_state *state, target *aim,
                       chromatogram signal) {
    piece kept = {aim, state, g_array_new(FALSE, FALSE, sizeof(double)),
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
    return a->aim != b->aim ? (a->aim < b->aim ? -1 : 1)
                            : coe_compare_doubles(a->times->data, b->times->data);
}

/* A method may change its scans while an ion elutes, so that one series takes over from another. */
static void join_pieces(extraction *self) {
    g_array_sort(self->pieces, compare_pieces);
    for (guint i = 1; i < self->pieces->len; i++) {
        piece *a = &g_array_index(self->pieces, piece, i - 1);
        const piece *b = a + 1;
        const series_state *source = a->aim->source;
        if (a->aim != b->aim || (source != NULL && source != a->source && source != b->source) ||
            g_array_index(a->times, double, a->times->len - 1) >=
                g_array_index(b->times, double, 0)) {
            continue;
        }
        g_array_append_vals(a->times, b->times->data, b->times->len);
        g_array_append_vals(a->values, b->values->data, b->values->len);
        chromatogram signal = {(const double *)(void *)a->times->data,
                               (const float *)(void *)a->values->data, a->times->len, a->chance};
        a->aim->cell = measure_area(signal, a->aim->place);
    }
}

/* Of several series that cover a row, its own counts, or else the one that shows most of it. */
static void close_trace(extraction *self, series_state *state, const open_trace *trace) {
    target *aim = trace->aim;
    const window *place = &aim->place;
    g_autofree float *values = sieve_close(&state->sieve, trace->ion);
    chromatogram signal = chromatogram_of(state, trace, values, place);
    if (signal.count > 0 && !coe_is_transition(&state->series->declared) &&
        (signal.times[0] > window_start(place) ||
         signal.times[signal.count - 1] < window_end(place))) {
        keep_piece(self, state, aim, signal);
    }
    measurement found = measure_area(signal, *place);
    double lead =
        aim->source == NULL ? 1 : mismatch(aim->source->series, aim) - mismatch(state->series, aim);
    if (!isnan(found.area) && (lead > 0 || (lead == 0 && found.area > aim->cell.area))) {
        aim->cell = found;
        aim->source = state;
    }
}

static bool same_window(scan_note a, scan_note b) {
    return isnan(a.mz_min) ? isnan(b.mz_min) : a.mz_min == b.mz_min && a.mz_max == b.mz_max;
}

static size_t nominal_mass(double mz) { return (size_t)(int)CLAMP(mz, 0, NOMINAL_MASSES - 1); }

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
    size_t lowest = nominal_mass(scan->mz[0]);
    if (memchr(seen + lowest, false, nominal_mass(scan->mz[scan->count - 1]) - lowest + 1) ==
        NULL) {
        return;
    }
    const double *end = scan->mz + scan->count;
    for (const double *mz = scan->mz; mz < end; mz++) {
        seen[nominal_mass(*mz)] = true;
    }
}

static coe_status receive(G_GNUC_UNUSED coe_call *call, void *context, const coe_scan *scan,
                          const coe_scan_series *series) {
    extraction *self = context;
    series_state *state = state_of(self, series);
    note_masses(state, scan);
    open_traces(self, state, scan->rt);
    sieve_scan(&state->sieve, scan);
    open_trace *traces = (open_trace *)(void *)state->open->data;
    double rt = scan->rt;
    for (guint i = state->open->len; i-- > 0;) {
        if (rt >= traces[i].until) {
            close_trace(self, state, &traces[i]);
            g_array_remove_index_fast(state->open, i);
        }
    }
    return COE_OK;
}

static void list_targets(extraction *self, size_t run) {
    const study_plan *plan = self->plan;
    g_autofree window *windows = place_windows(plan, run);
    g_autofree double *times = g_new(double, plan->row_count);
    g_autofree uint32_t *order = g_new(uint32_t, plan->row_count);
    for (size_t i = 0; i < plan->row_count; i++) {
        times[i] = opens_at(&windows[i]);
    }
    coe_sort_order(times, sizeof *times, plan->row_count, order);
    self->targets = g_new(target, plan->row_count);
    self->masses = g_new(double, plan->row_count);
    for (size_t i = 0; i < plan->row_count; i++) {
        const table_row *row = &plan->rows[order[i]];
        self->targets[i] = (target){.place = windows[order[i]],
                                    .product_mz = row->product_mz,
                                    .polarity = row->ion.polarity,
                                    .row = order[i],
                                    .cell = {NAN, NAN, NAN}};
        self->masses[i] = windows[order[i]].mz;
    }
}

extraction *extraction_new(const study_plan *plan, size_t run) {
    extraction *self = g_new(extraction, 1);
    *self = (extraction){.plan = plan,
                         .series = g_ptr_array_new_with_free_func(state_free),
                         .pieces = g_array_new(FALSE, FALSE, sizeof(piece)),
                         .splitter = coe_splitter_new(receive, self)};
    g_array_set_clear_func(self->pieces, piece_clear);
    list_targets(self, run);
    return self;
}

void extraction_free(extraction *self) {
    coe_splitter_free(self->splitter);
    g_ptr_array_unref(self->series);
    g_array_unref(self->pieces);
    g_free(self->masses);
    g_free(self->targets);
    g_free(self->cells);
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
            g_array_set_size(state->open, 0);
            widen_to_scan_window(state);
        }
    }
    join_pieces(self);
    self->cells = g_new0(measurement, self->plan->row_count);
    for (const target *aim = self->targets; aim < self->targets + self->plan->row_count; aim++) {
        const series_state *source = aim->source;
        bool unscanned = source != NULL && aim->cell.area == 0 &&
                         (aim->place.mz < source->lowest_mz || aim->place.mz > source->highest_mz);
        self->cells[aim->row] = unscanned ? (measurement){NAN, NAN, NAN} : aim->cell;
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
