/* Mass traces. Scan by scan, each centroid joins the open trace that suits it best, or opens one.
 * Both lists are in order of m/z, so a scan costs one sweep. */
#include "stages.h"

#include <string.h>

enum { FIRST_CAPACITY = 14, MOST_RIVALS = 64, CUT_INTERVAL = 128, APEX_SLACK = 8 };
#define NONE UINT32_MAX

typedef struct open_trace {
    double mz;          /* a running mean */
    mass_trace *stored; /* NULL while it has one point */
    float weight;       /* of the mean */
    float intensity;    /* of its latest point */
    uint32_t last_scan;
    uint32_t suitor; /* the best centroid of this scan so far, or NONE */
    float cost;      /* of the suitor */
    uint16_t patience;
    uint16_t paired; /* scans in which a close neighbour had a point too */
} open_trace;

/* What holds for one scan. */
typedef struct sweep {
    scan_series *series;
    const coe_scan *scan;
    uint32_t number;
    double absolute, relative; /* the tolerance's two parts, of which one is 0 */
    float remembered, saturating;
    float least_counted; /* of spikes */
    trace_batch *ended;
} sweep;

static double tolerance_at(const sweep *now, double mz) {
    return now->absolute + now->relative * mz;
}

static mass_trace *reserve(mass_trace *trace, uint32_t count) {
    if (count > trace->capacity) {
        trace->capacity = count + count / 2;
        return g_realloc(trace, sizeof *trace + trace->capacity * sizeof(trace_point));
    }
    return trace;
}

static void store(const sweep *now, open_trace *open) {
    if (open->stored != NULL) {
        return;
    }
    tracker *owner = &now->series->tracker;
    open->stored = owner->spare_count > 0
                       ? owner->spares[--owner->spare_count]
                       : g_malloc(sizeof(mass_trace) + FIRST_CAPACITY * sizeof(trace_point));
    *open->stored = (mass_trace){.series = now->series,
                                 .mz = open->mz,
                                 .last_apex = NONE,
                                 .count = 1,
                                 .capacity = FIRST_CAPACITY};
    open->stored->points[0] = (trace_point){open->last_scan, open->intensity, 0};
}

/* Most traces are two centroids of noise, and their room soon serves the next. */
static void discard(tracker *owner, mass_trace *trace) {
    if (trace->capacity != FIRST_CAPACITY) {
        g_free(trace);
        return;
    }
    if (owner->spare_count == owner->spare_room) {
        owner->spare_room = 2 * owner->spare_room + 1;
        owner->spares = g_renew(mass_trace *, owner->spares, owner->spare_room);
    }
    owner->spares[owner->spare_count++] = trace;
}

/* Hands on a trace of which everything up to the scan `to` is known. */
static void hand_on(mass_trace *trace, uint32_t to, trace_batch *ended) {
    uint32_t first = trace->points[0].scan;
    uint32_t known = first - trace->series->tracker.first_scan;
    trace->from = trace->first_apex > 0 ? first : first - MIN(known, trace_tuning.patience);
    trace->cut_front = trace->first_apex > 0 || known <= trace_tuning.patience;
    trace->to = to;
    trace->tolerance = (float)coe_tolerance_at(trace->series->tolerance, trace->mz);
    g_ptr_array_add(ended->traces, trace);
    ended->points += trace->count;
    trace->series->traced_points += trace->count;
}

/* Whether three of its points are close together, as in any peak. */
static bool is_dense(const mass_trace *trace) {
    for (uint32_t i = 2; i < trace->count; i++) {
        if (trace->points[i].scan - trace->points[i - 2].scan <= 3) {
            return trace->count >= FEWEST_POINTS;
        }
    }
    return false;
}

static void end_trace(scan_series *series, open_trace *open, bool cut, trace_batch *ended) {
    if (open->patience > trace_tuning.young_patience && open->stored != NULL &&
        is_dense(open->stored)) {
        open->stored->cut_rear = cut;
        hand_on(open->stored, series->tracker.scans - 1, ended);
        return;
    }
    float strong = trace_tuning.saturating * floor_at(series, open->last_scan);
    if (open->stored == NULL) {
        series->tracker.strays += open->intensity >= strong;
        return;
    }
    for (uint32_t i = 0; i < open->stored->count; i++) {
        series->tracker.strays += open->stored->points[i].intensity >= strong;
    }
    discard(&series->tracker, open->stored);
}

/* Whether the points from `first` on hold a peak that reaches beyond them. */
static bool is_straddled(const mass_trace *trace, uint32_t first) {
    uint32_t top = first;
    for (uint32_t i = first; i < trace->count; i++) {
        top = trace->points[i].intensity > trace->points[top].intensity ? i : top;
    }
    float highest = trace->points[top].intensity;
    float higher_end =
        MAX(trace->points[first].intensity, trace->points[trace->count - 1].intensity);
    return higher_end > MAX(trace_tuning.straddle_share * highest,
                            trace_tuning.straddle_rise * trace->points[0].intensity);
}

/* Background ions last for the whole run. Such a trace is picked in pieces, which overlap so far
 * that each peak has its surroundings in one of them. */
static void cut_piece(const sweep *now, open_trace *open) {
    mass_trace *piece = open->stored;
    uint32_t span = now->number - piece->points[0].scan;
    const double *times = scan_times(now->series);
    double lengths =
        MIN((double)span / trace_tuning.piece_scans,
            (times[now->number] - times[now->number - span]) / trace_tuning.piece_seconds);
    if (lengths < 1) {
        return;
    }
    uint32_t dropped = 0;
    while (piece->points[dropped].scan < now->number - span / 3) {
        dropped++;
    }
    if (lengths < trace_tuning.longest_piece && is_straddled(piece, dropped)) {
        return;
    }
    mass_trace *rest = g_malloc(sizeof *rest + (piece->count - dropped) * sizeof(trace_point));
    *rest = *piece;
    rest->count = rest->capacity = piece->count - dropped;
    memcpy(rest->points, piece->points + dropped, rest->count * sizeof(trace_point));
    rest->first_apex = now->number - span / 6 - APEX_SLACK;
    piece->last_apex = now->number - span / 6 + APEX_SLACK;
    piece->cut_rear = true;
    hand_on(piece, now->number, now->ended);
    open->stored = rest;
}

/* Nearness in m/z alone would let a stray centroid's trace steal from the ion beside it. */
static float cost_of(const sweep *now, const open_trace *trace, double distance, float intensity) {
    float weaker = MIN(intensity, trace->intensity);
    uint32_t absence = now->number - trace->last_scan;
    if (distance > 1 && (weaker < now->saturating || absence > 1)) {
        return INFINITY;
    }
    return trace_tuning.distance_cost * (float)distance +
           trace_tuning.absence_cost * (float)MIN(absence, 3) -
           weaker / MAX(intensity, trace->intensity);
}

static void find_ranges(const sweep *now, mz_range *restrict ranges) {
    const double *mz = now->scan->mz;
    double absolute = now->absolute;
    double relative = now->relative;
    for (size_t i = 0, count = now->scan->count; i < count; i++) {
        ranges[i] = (mz_range){key_of(mz[i] * (1 - relative) - absolute),
                               key_of(mz[i] + (absolute + relative * mz[i]))};
    }
}

/* Lists the centroids that may have a trace within reach, and returns their number. */
static size_t shortlist(tracker *self, const sweep *now) {
    size_t count = now->scan->count;
    mz_key *restrict keys = self->open_keys;
    for (size_t i = 0, length = self->count; i < length; i++) {
        keys[i] = key_of(self->open[i].mz);
    }
    end_keys(keys + self->count);
    uint8_t *restrict marks = self->marks;
    find_neighbours(keys, self->count, self->ranges, count, self->places, marks);
    const float *intensity = now->scan->intensity;
    float saturating = now->saturating;
    for (size_t i = 0; i < count; i++) {
        marks[i] |= intensity[i] >= saturating;
    }
    return list_marked(marks, count, self->listed);
}

static void propose(tracker *self, const sweep *now) {
    const coe_scan *scan = now->scan;
    self->open[self->count].mz = INFINITY;
    memset(self->unclaimed, 1, scan->count);
    for (size_t n = 0, count = shortlist(self, now); n < count; n++) {
        uint32_t i = self->listed[n];
        double mz = scan->mz[i];
        double tolerance = tolerance_at(now, mz);
        double reach = tolerance;
        open_trace *trace = self->open + self->places[i];
        if (scan->intensity[i] >= now->saturating) {
            self->strong_centroids++;
            reach = MAX(reach, MIN(trace_tuning.saturated_reach * reach, tolerance_tuning.widest));
            for (int k = 0; k < MOST_RIVALS / 2 && trace > self->open && trace[-1].mz >= mz - reach;
                 k++) {
                trace--;
            }
        }
        open_trace *best = NULL;
        float least = INFINITY;
        /* The limit keeps a tolerance that is far too wide from taking quadratic time. */
        for (int k = 0; trace->mz < mz + reach && k < MOST_RIVALS; k++, trace++) {
            float cost = cost_of(now, trace, fabs(trace->mz - mz) / tolerance, scan->intensity[i]);
            if (cost < least) {
                least = cost;
                best = trace;
            }
        }
        if (best != NULL && (best->suitor == NONE || least < best->cost)) {
            if (best->suitor != NONE) {
                self->unclaimed[best->suitor] = 1;
            }
            __builtin_prefetch(best->stored, 1);
            best->suitor = i;
            best->cost = least;
            self->unclaimed[i] = 0;
        }
    }
}

static void extend(tracker *self, const sweep *now, open_trace *open) {
    store(now, open);
    double mz = now->scan->mz[open->suitor];
    float before = open->last_scan + 1 == now->number ? open->intensity : 0;
    open->intensity = now->scan->intensity[open->suitor];
    self->marks[open->suitor] =
        (open->intensity >= now->least_counted) & is_spike(before, open->intensity);
    open->weight = MIN(trace_tuning.memory * open->weight + open->intensity, G_MAXFLOAT);
    open->mz += (mz - open->mz) * (open->intensity / open->weight);
    open->last_scan = now->number;
    open->suitor = NONE;
    mass_trace *trace = open->stored = reserve(open->stored, open->stored->count + 1);
    trace->points[trace->count++] =
        (trace_point){now->number, open->intensity, (float)(mz - trace->mz)};
    bool lasting = trace->count >= FEWEST_POINTS || open->intensity >= now->remembered;
    open->patience = (uint16_t)MAX(open->patience,
                                   lasting ? trace_tuning.patience : trace_tuning.young_patience);
    if (trace->count % CUT_INTERVAL == 0) {
        cut_piece(now, open);
    }
}

/* Moves the points of `other` into `trace`. Where both have one in a scan, the stronger stays. */
static mass_trace *merge_points(mass_trace *trace, mass_trace *other) {
    trace = reserve(trace, trace->count + other->count);
    trace_point *points = trace->points;
    uint32_t end = trace->count + other->count;
    uint32_t own = trace->count;
    uint32_t place = end;
    for (uint32_t i = other->count; i-- > 0;) {
        trace_point point = other->points[i];
        point.offset += (float)(other->mz - trace->mz);
        while (own > 0 && points[own - 1].scan > point.scan) {
            points[--place] = points[--own];
        }
        if (own > 0 && points[own - 1].scan == point.scan) {
            own--;
            point = points[own].intensity > point.intensity ? points[own] : point;
        }
        points[--place] = point;
    }
    memmove(points + own, points + place, (end - place) * sizeof *points);
    trace->count = own + end - place;
    discard(&trace->series->tracker, other);
    return trace;
}

/* A stray centroid opens a second trace beside an ion's, and the two would then share its points.
 * They are joined as soon as a scan has a centroid for only one of them. */
static bool join(const sweep *now, open_trace *kept, open_trace *other) {
    if (kept->last_scan == now->number && other->last_scan == now->number) {
        kept->paired += kept->paired < trace_tuning.scans_to_part;
        other->paired += other->paired < trace_tuning.scans_to_part;
        return false;
    }
    if (MIN(kept->paired, other->paired) >= trace_tuning.scans_to_part) {
        return false;
    }
    store(now, kept);
    store(now, other);
    const open_trace *absent = kept->last_scan < other->last_scan ? kept : other;
    open_trace joined = absent == kept ? *other : *kept;
    joined.stored = kept->stored->points[0].scan <= other->stored->points[0].scan
                        ? merge_points(kept->stored, other->stored)
                        : merge_points(other->stored, kept->stored);
    joined.mz +=
        (absent->mz - joined.mz) * absent->weight / ((double)absent->weight + joined.weight);
    joined.weight = MAX(joined.weight, absent->weight);
    joined.patience = MAX(joined.patience, absent->patience);
    joined.paired = 0;
    *kept = joined;
    return true;
}

/* Takes the trace at `end` into the list that ends there, and returns the new end. Means move a
 * little, so it stays where it is, or close to it. */
static inline open_trace *insert(const sweep *now, open_trace *list, open_trace *end) {
    if (end > list && end->mz - end[-1].mz < tolerance_at(now, end->mz)) {
        if (end[-1].mz - end->mz < tolerance_at(now, end->mz) && join(now, end - 1, end)) {
            return end;
        }
        open_trace trace = *end;
        open_trace *place = end;
        for (; place > list && place[-1].mz > trace.mz; place--) {
            *place = place[-1];
        }
        *place = trace;
    }
    return end + 1;
}

static open_trace first_point(double mz, float intensity, uint32_t scan, uint32_t patience) {
    return (open_trace){.mz = mz,
                        .weight = intensity,
                        .intensity = intensity,
                        .last_scan = scan,
                        .suitor = NONE,
                        .patience = (uint16_t)patience};
}

/* The first lone centroid of the last scan, from `*unused` on, that is within the tolerance of the
 * centroid `i`; NONE if there is none. */
static uint32_t take_lone(const tracker *self, uint32_t i, uint32_t *unused) {
    uint32_t k = MAX(self->places[i], *unused);
    for (; self->last_keys[k] < self->ranges[i].high; k++) {
        if (self->lone[k]) {
            *unused = k + 1;
            return k;
        }
    }
    *unused = k;
    return NONE;
}

/* A centroid that no trace took opens one if it is strong, or follows a lone one. */
static void open_traces(tracker *self, const sweep *now) {
    const float *intensity = now->scan->intensity;
    size_t count = now->scan->count;
    float remembered = now->remembered;
    uint8_t *restrict marks = self->marks;
    uint8_t *unclaimed = self->unclaimed;
    size_t last_count = self->last != NULL ? self->last->count : 0;
    end_keys(self->last_keys + last_count);
    find_neighbours(self->last_keys, last_count, self->ranges, count, self->places, marks);
    for (size_t i = 0; i < count; i++) {
        marks[i] = (marks[i] | (intensity[i] >= remembered)) & unclaimed[i];
    }
    open_trace *born = self->born;
    uint32_t unused = 0;
    for (size_t n = 0, listed = list_marked(marks, count, self->listed); n < listed; n++) {
        uint32_t i = self->listed[n];
        uint32_t before = self->last != NULL ? take_lone(self, i, &unused) : NONE;
        if (before != NONE) {
            *born = first_point(self->last->mz[before], self->last->intensity[before],
                                now->number - 1, 0);
            born++->suitor = i;
            unclaimed[i] = 0;
        } else if (intensity[i] >= remembered) {
            *born++ =
                first_point(now->scan->mz[i], intensity[i], now->number, trace_tuning.patience);
        }
    }
    born->mz = INFINITY;
}

/* Of the centroids that continue nothing, the weak ones are kept for a scan, and all are spikes. */
static void note_unclaimed(tracker *self, const sweep *now) {
    const double *mz = now->scan->mz;
    const float *intensity = now->scan->intensity;
    size_t count = now->scan->count;
    float remembered = now->remembered;
    float least_counted = now->least_counted;
    const uint8_t *unclaimed = self->unclaimed;
    uint8_t *restrict lone = self->lone;
    uint8_t *restrict marks = self->marks;
    for (size_t i = 0; i < count; i++) {
        lone[i] = unclaimed[i] & (intensity[i] < remembered);
        marks[i] = unclaimed[i] & (intensity[i] >= least_counted);
    }
    mz_key *restrict keys = self->last_keys;
    for (size_t i = 0; i < count; i++) {
        keys[i] = key_of(mz[i]);
    }
}

/* Merges the traces that stay open with the new ones. */
static void advance(tracker *self, const sweep *now) {
    open_trace *end = self->next;
    for (open_trace *old = self->open, *born = self->born; MIN(old->mz, born->mz) < INFINITY;) {
        *end = *(born->mz < old->mz ? born++ : old++);
        if (end->suitor != NONE) {
            extend(self, now, end);
        }
        if (now->number - end->last_scan <= end->patience) {
            end = insert(now, self->next, end);
        } else {
            end_trace(now->series, end, false, now->ended);
        }
    }
    self->count = (size_t)(end - self->next);
    open_trace *spent = self->open;
    self->open = self->next;
    self->next = spent;
}

static void make_room(tracker *self, size_t centroids) {
    if (self->count + centroids >= self->capacity) {
        self->capacity = (self->count + centroids) * 3 / 2 + 1;
        self->open = g_renew(open_trace, self->open, self->capacity);
        self->next = g_renew(open_trace, self->next, self->capacity);
        self->open_keys = g_renew(mz_key, self->open_keys, self->capacity + GLANCE);
    }
    if (centroids >= self->room) {
        self->room = centroids * 3 / 2 + 1;
        self->last_keys = g_renew(mz_key, self->last_keys, self->room + GLANCE);
        self->lone = g_renew(uint8_t, self->lone, self->room);
        self->born = g_renew(open_trace, self->born, self->room);
        self->ranges = g_renew(mz_range, self->ranges, self->room);
        self->places = g_renew(uint32_t, self->places, self->room);
        self->unclaimed = g_renew(uint8_t, self->unclaimed, self->room);
        self->marks = g_renew(uint8_t, self->marks, self->room);
        self->listed = g_renew(uint32_t, self->listed, self->room);
    }
}

void track_scan(scan_series *series, coe_scan *scan, trace_batch *ended) {
    tracker *self = &series->tracker;
    make_room(self, scan->count);
    uint32_t number = self->scans++;
    float floor = floor_at(series, number);
    spike_map_turn(&series->spikes);
    sweep now = {.series = series,
                 .scan = scan,
                 .number = number,
                 .absolute = series->tolerance.ppm ? 0 : series->tolerance.value,
                 .relative = series->tolerance.ppm ? 1e-6 * series->tolerance.value : 0,
                 .remembered = trace_tuning.remembered * floor,
                 .saturating = trace_tuning.saturating * floor,
                 .least_counted =
                     series->spikes.weak_weight > 0 ? 0 : (float)noise_tuning.weak_spike * floor,
                 .ended = ended};
    find_ranges(&now, self->ranges);
    propose(self, &now);
    open_traces(self, &now);
    note_unclaimed(self, &now);
    advance(self, &now);
    count_spikes(&series->spikes, scan, self->listed,
                 list_marked(self->marks, scan->count, self->listed), floor);
    g_free(self->last);
    self->last = scan;
}

void end_traces(scan_series *series, trace_batch *ended) {
    tracker *self = &series->tracker;
    for (size_t i = 0; i < self->count; i++) {
        end_trace(series, &self->open[i], true, ended);
    }
    self->count = 0;
    g_clear_pointer(&self->last, g_free);
    self->first_scan = self->scans;
}

void tracker_clear(tracker *self) {
    for (size_t i = 0; i < self->count; i++) {
        g_free(self->open[i].stored);
    }
    for (size_t i = 0; i < self->spare_count; i++) {
        g_free(self->spares[i]);
    }
    g_free(self->spares);
    g_free(self->open);
    g_free(self->next);
    g_free(self->open_keys);
    g_free(self->last);
    g_free(self->last_keys);
    g_free(self->lone);
    g_free(self->born);
    g_free(self->ranges);
    g_free(self->places);
    g_free(self->unclaimed);
    g_free(self->marks);
    g_free(self->listed);
}
