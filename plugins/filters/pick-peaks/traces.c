/* Mass traces. Scan by scan, each centroid joins the open trace that suits it best, or opens one.
 * Both lists are in order of m/z, so a scan costs one sweep. */
#include "stages.h"

#include <string.h>

enum { FIRST_CAPACITY = 14, MOST_RIVALS = 64, CUT_INTERVAL = 128, APEX_SLACK = 8, LANES = 4 };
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

typedef struct lone_centroid {
    double mz;
    float intensity;
} lone_centroid;

/* What holds for one scan. */
typedef struct sweep {
    scan_series *series;
    const coe_scan *scan;
    uint32_t number;
    double absolute, relative; /* the tolerance's two parts, of which one is 0 */
    float remembered, saturating;
    float least_counted; /* of spikes */
    double per_floor;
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
    open->stored = g_malloc(sizeof(mass_trace) + FIRST_CAPACITY * sizeof(trace_point));
    *open->stored = (mass_trace){.series = now->series,
                                 .mz = open->mz,
                                 .last_apex = NONE,
                                 .count = 1,
                                 .capacity = FIRST_CAPACITY};
    open->stored->points[0] = (trace_point){open->last_scan, open->intensity, 0};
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
    series->tracker.strays += open->stored == NULL && open->intensity >= strong;
    for (uint32_t i = 0; open->stored != NULL && i < open->stored->count; i++) {
        series->tracker.strays += open->stored->points[i].intensity >= strong;
    }
    g_free(open->stored);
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

/* For each centroid, the first of `list` that is not below its tolerance. The list's m/z are
 * `stride` doubles apart, and an infinite one follows them. Each step of a merge waits for the
 * last, so several parts of the scan are merged side by side, and without branches. */
static inline void find_places(const sweep *now, const double *list, size_t stride, size_t length,
                               uint32_t *places) {
    const double *mz = now->scan->mz;
    double scale = 1 - now->relative;
    double absolute = now->absolute;
    size_t at[LANES];
    size_t end[LANES];
    size_t place[LANES] = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        at[lane] = now->scan->count * lane / LANES;
        end[lane] = now->scan->count * (lane + 1) / LANES;
        for (size_t span = length; span > 0 && at[lane] < end[lane]; span /= 2) {
            bool below = list[(place[lane] + span / 2) * stride] < mz[at[lane]] * scale - absolute;
            place[lane] += below ? span - span / 2 : 0;
        }
    }
    for (size_t steps = now->scan->count / LANES; steps > 0;) {
        for (; steps > 0; steps--) {
#pragma GCC unroll 4
            for (size_t lane = 0; lane < LANES; lane++) {
                size_t below = list[place[lane] * stride] < mz[at[lane]] * scale - absolute;
                places[at[lane]] = (uint32_t)place[lane];
                place[lane] += below;
                at[lane] += 1 - below;
            }
        }
        steps = SIZE_MAX;
        for (size_t lane = 0; lane < LANES; lane++) {
            steps = MIN(steps, end[lane] - at[lane]);
        }
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        for (size_t i = at[lane], k = place[lane]; i < end[lane]; places[i++] = (uint32_t)k) {
            while (list[k * stride] < mz[i] * scale - absolute) {
                k++;
            }
        }
    }
}

static void propose(tracker *self, const sweep *now) {
    const coe_scan *scan = now->scan;
    self->open[self->count].mz = INFINITY;
    find_places(now, &self->open->mz, sizeof *self->open / sizeof(double), self->count,
                self->places);
    for (uint32_t i = 0; i < scan->count; i++) {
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
        self->claimed[i] = false;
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
                self->claimed[best->suitor] = false;
            }
            __builtin_prefetch(best->stored, 1);
            best->suitor = i;
            best->cost = least;
            self->claimed[i] = true;
        }
    }
}

static void extend(const sweep *now, open_trace *open) {
    store(now, open);
    double mz = now->scan->mz[open->suitor];
    float before = open->last_scan + 1 == now->number ? open->intensity : 0;
    open->intensity = now->scan->intensity[open->suitor];
    if (open->intensity >= now->least_counted && is_spike(before, open->intensity)) {
        count_spike(&now->series->spikes, mz, open->intensity * now->per_floor);
    }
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
    g_free(other);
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

/* Each centroid that no trace took opens one, or is kept for a scan. */
static void open_traces(tracker *self, const sweep *now) {
    const coe_scan *scan = now->scan;
    self->lone[self->lone_count].mz = INFINITY;
    find_places(now, &self->lone->mz, sizeof *self->lone / sizeof(double), self->lone_count,
                self->places);
    spike_map *spikes = &now->series->spikes;
    open_trace *born = self->born;
    lone_centroid *lone = self->next_lone;
    const lone_centroid *unused = self->lone;
    for (uint32_t i = 0; i < scan->count; i++) {
        if (self->claimed[i]) {
            continue;
        }
        double mz = scan->mz[i];
        float intensity = scan->intensity[i];
        const lone_centroid *before = MAX(self->lone + self->places[i], unused);
        if (before->mz < mz + tolerance_at(now, mz)) {
            *born = first_point(before->mz, before->intensity, now->number - 1, 0);
            born++->suitor = i;
            unused = before + 1;
            continue;
        }
        if (intensity >= now->remembered) {
            *born++ = first_point(mz, intensity, now->number, trace_tuning.patience);
        } else {
            *lone++ = (lone_centroid){mz, intensity};
        }
        if (intensity >= now->least_counted) {
            count_spike(spikes, mz, intensity * now->per_floor);
        }
    }
    born->mz = INFINITY;
    self->lone_count = (size_t)(lone - self->next_lone);
    lone_centroid *spent = self->lone;
    self->lone = self->next_lone;
    self->next_lone = spent;
}

/* Merges the traces that stay open with the new ones. */
static void advance(tracker *self, const sweep *now) {
    open_trace *end = self->next;
    for (open_trace *old = self->open, *born = self->born; MIN(old->mz, born->mz) < INFINITY;) {
        *end = *(born->mz < old->mz ? born++ : old++);
        if (end->suitor != NONE) {
            extend(now, end);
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
    }
    if (centroids >= self->room) {
        self->room = centroids * 3 / 2 + 1;
        self->lone = g_renew(lone_centroid, self->lone, self->room);
        self->next_lone = g_renew(lone_centroid, self->next_lone, self->room);
        self->born = g_renew(open_trace, self->born, self->room);
        self->places = g_renew(uint32_t, self->places, self->room);
        self->claimed = g_renew(bool, self->claimed, self->room);
    }
}

void track_scan(scan_series *series, const coe_scan *scan, trace_batch *ended) {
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
                 .per_floor = floor > 0 ? 1.0 / floor : 0,
                 .ended = ended};
    propose(self, &now);
    open_traces(self, &now);
    advance(self, &now);
}

void end_traces(scan_series *series, trace_batch *ended) {
    tracker *self = &series->tracker;
    for (size_t i = 0; i < self->count; i++) {
        end_trace(series, &self->open[i], true, ended);
    }
    self->count = self->lone_count = 0;
    self->first_scan = self->scans;
}

void tracker_clear(tracker *self) {
    for (size_t i = 0; i < self->count; i++) {
        g_free(self->open[i].stored);
    }
    g_free(self->open);
    g_free(self->next);
    g_free(self->lone);
    g_free(self->next_lone);
    g_free(self->born);
    g_free(self->places);
    g_free(self->claimed);
}
