/* Mass traces. Scan by scan, each centroid joins the open trace that suits it best, or opens one.
 * Both lists are in order of m/z, so a scan costs one sweep. */
#include "stages.h"

#include <math.h>
#include <string.h>

/* How many scans in a row a trace may miss. Most short ones are noise, and close early. */
enum { GROWN = 3, YOUNG_PATIENCE = 1, PATIENCE = 30 };
/* Traces that lie within the tolerance are two ions once so many scans have shown both. */
enum { SCANS_TO_PART = 6 };
#define NONE UINT32_MAX

typedef struct open_trace {
    double mz;    /* a running mean */
    float weight; /* of that mean */
    float intensity;
    uint32_t id;
    uint32_t last_scan;
    uint32_t suitor; /* the best centroid of this scan so far, or NONE */
    float cost;      /* of the suitor */
    uint16_t count;  /* of points; stops growing when the trace is no longer young */
    uint16_t paired; /* scans in which a close neighbour had a point too */
} open_trace;

typedef struct tracker {
    open_trace *open, *next; /* this scan's list, and room for the next one's */
    size_t open_count, capacity;
    uint32_t *parents; /* of all traces so far: an older one that it was joined to, or itself */
    uint32_t trace_count;
} tracker;

/* Nearness in m/z alone would let a stray centroid's trace steal from the ion beside it. */
static float cost_of(const open_trace *trace, uint32_t scan, double mz_share, float intensity) {
    float likeness = MIN(intensity, trace->intensity) / MAX(intensity, trace->intensity);
    return (float)mz_share + 0.3F * (float)MIN(scan - trace->last_scan, 3) - likeness;
}

static void propose(tracker *state, const coe_scan *scan, uint32_t number, coe_tolerance tolerance,
                    uint32_t *ids) {
    open_trace *open = state->open;
    size_t first = 0;
    for (uint32_t i = 0; i < scan->count; i++) {
        double mz = scan->mz[i];
        double reach = coe_tolerance_at(tolerance, mz);
        // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): set up to open_count
        while (first < state->open_count && open[first].mz < mz - reach) {
            first++;
        }
        open_trace *best = NULL;
        float least = INFINITY;
        /* The limit keeps a tolerance that is far too wide from taking quadratic time. */
        size_t end = MIN(state->open_count, first + 64);
        for (size_t k = first; k < end && open[k].mz < mz + reach; k++) {
            float cost =
                cost_of(&open[k], number, fabs(open[k].mz - mz) / reach, scan->intensity[i]);
            if (cost < least) {
                least = cost;
                best = &open[k];
            }
        }
        ids[i] = NONE;
        if (best != NULL && (best->suitor == NONE || least < best->cost)) {
            if (best->suitor != NONE) {
                ids[best->suitor] = NONE;
            }
            best->suitor = i;
            best->cost = least;
            ids[i] = best->id;
        }
    }
}

static void extend(open_trace *trace, const coe_scan *scan, uint32_t number) {
    trace->intensity = scan->intensity[trace->suitor];
    trace->weight = MIN(0.9F * trace->weight + trace->intensity, G_MAXFLOAT);
    trace->mz += (scan->mz[trace->suitor] - trace->mz) * (trace->intensity / trace->weight);
    trace->last_scan = number;
    trace->suitor = NONE;
    trace->count += trace->count < GROWN;
}

/* Means move a little, so the place is the end of the list or close to it. */
static void insert(open_trace *list, size_t count, const open_trace *trace) {
    for (; count > 0 && list[count - 1].mz > trace->mz; count--) {
        list[count] = list[count - 1];
    }
    list[count] = *trace;
}

/* Merges the traces that stay open with those that the unclaimed centroids start. */
static void advance(tracker *state, const coe_scan *scan, uint32_t number, uint32_t *ids) {
    size_t count = 0;
    size_t at = 0;
    for (size_t i = 0; i <= scan->count; i++) {
        if (i < scan->count && ids[i] != NONE) {
            continue;
        }
        double mz = i < scan->count ? scan->mz[i] : INFINITY;
        for (; at < state->open_count && state->open[at].mz <= mz; at++) {
            open_trace *trace = &state->open[at];
            if (trace->suitor != NONE) {
                extend(trace, scan, number);
            }
            if (number - trace->last_scan <= (trace->count < GROWN ? YOUNG_PATIENCE : PATIENCE)) {
                insert(state->next, count++, trace);
            }
        }
        if (i < scan->count) {
            ids[i] = state->trace_count++;
            state->parents[ids[i]] = ids[i];
            float intensity = scan->intensity[i];
            open_trace born = {mz, intensity, intensity, ids[i], number, NONE, 0, 1, 0};
            insert(state->next, count++, &born);
        }
    }
    open_trace *spent = state->open;
    state->open = state->next;
    state->next = spent;
    state->open_count = count;
}

/* A stray centroid opens a second trace beside an ion's, and the two would then share its points.
 * They are joined as soon as a scan has a centroid for only one of them. */
static void join_duplicates(tracker *state, uint32_t number, coe_tolerance tolerance) {
    open_trace *kept = state->open;
    for (open_trace *trace = kept + 1; trace < state->open + state->open_count; trace++) {
        if (trace->mz - kept->mz < coe_tolerance_at(tolerance, trace->mz)) {
            open_trace *absent = kept->last_scan < trace->last_scan ? kept : trace;
            if (absent->last_scan == number) {
                kept->paired += kept->paired < SCANS_TO_PART;
                trace->paired += trace->paired < SCANS_TO_PART;
            } else if (MIN(kept->paired, trace->paired) < SCANS_TO_PART) {
                open_trace joined = absent == kept ? *trace : *kept;
                joined.id = MIN(kept->id, trace->id);
                state->parents[MAX(kept->id, trace->id)] = joined.id;
                joined.mz += (absent->mz - joined.mz) * absent->weight /
                             ((double)absent->weight + joined.weight);
                joined.weight = MAX(joined.weight, absent->weight);
                joined.count = MAX(joined.count, absent->count);
                joined.paired = 0;
                *kept = joined;
                continue;
            }
        }
        *++kept = *trace;
    }
    state->open_count = (size_t)(kept - state->open) + 1;
}

/* Gives each centroid, in `ids`, the number of its trace, and returns how many traces there are. */
static size_t label_centroids(const scan_series *series, coe_tolerance tolerance, uint32_t *ids,
                              uint32_t *parents) {
    tracker state = {.parents = parents};
    uint32_t *all_ids = ids;
    for (uint32_t number = 0; number < series->count; number++) {
        const coe_scan *scan = &series->scans[number];
        if (number > 0 && scan->rt - scan[-1].rt > series->longest_gap) {
            state.open_count = 0;
        }
        if (state.open_count + scan->count >= state.capacity) {
            state.capacity = 2 * (state.open_count + scan->count) + 1;
            state.open = g_renew(open_trace, state.open, state.capacity);
            state.next = g_renew(open_trace, state.next, state.capacity);
        }
        propose(&state, scan, number, tolerance, ids);
        advance(&state, scan, number, ids);
        join_duplicates(&state, number, tolerance);
        ids += scan->count;
    }
    g_free(state.open);
    g_free(state.next);
    for (size_t id = 0; id < state.trace_count; id++) {
        parents[id] = parents[parents[id]];
    }
    for (size_t i = 0; i < series->centroid_count; i++) {
        all_ids[i] = parents[all_ids[i]];
    }
    return state.trace_count;
}

/* Where joined traces both had a centroid in a scan, the stronger stays. */
static void append(trace_set *set, mass_trace *trace, trace_point point) {
    trace_point *end = set->points + (trace->points - set->points) + trace->count;
    if (trace->count == 0 || end[-1].scan != point.scan) {
        *end = point;
        trace->count++;
    } else if (point.intensity > end[-1].intensity) {
        end[-1] = point;
    }
}

/* Copies the points of the traces that are long enough. `sizes` is room for a number per trace:
 * first its size, then its place in the set. */
static void gather(trace_set *set, const uint32_t *ids, uint32_t *sizes, size_t trace_count) {
    memset(sizes, 0, trace_count * sizeof *sizes);
    for (size_t i = 0; i < set->series->centroid_count; i++) {
        sizes[ids[i]]++;
    }
    size_t total = 0;
    size_t kept = 0;
    for (size_t id = 0; id < trace_count; id++) {
        total += sizes[id] >= FEWEST_POINTS ? sizes[id] : 0;
        kept += sizes[id] >= FEWEST_POINTS;
    }
    set->points = g_new(trace_point, total + 1);
    set->traces = g_new0(mass_trace, kept + 1);
    uint32_t position = 0;
    for (size_t id = 0; id < trace_count; id++) {
        uint32_t size = sizes[id];
        sizes[id] = size >= FEWEST_POINTS ? (uint32_t)set->count : NONE;
        if (size >= FEWEST_POINTS) {
            set->traces[set->count++] = (mass_trace){set->points + position, 0};
            position += size;
        }
    }
    for (uint32_t number = 0; number < set->series->count; number++) {
        const coe_scan *scan = &set->series->scans[number];
        for (size_t i = 0; i < scan->count; i++, ids++) {
            if (sizes[*ids] != NONE) {
                append(set, &set->traces[sizes[*ids]],
                       (trace_point){scan->mz[i], scan->intensity[i], number});
            }
        }
    }
    set->count = 0;
    for (size_t i = 0; i < kept; i++) {
        set->traces[set->count] = set->traces[i];
        set->count += set->traces[i].count >= FEWEST_POINTS;
    }
}

coe_status follow_traces(coe_call *call, const scan_series *series, coe_tolerance tolerance,
                         trace_set *set) {
    set->series = series;
    if (series->spacing == 0) {
        return COE_OK;
    }
    const char *advice = "crop the run in time or m/z first";
    if (series->centroid_count >= NONE) {
        return coe_fail(call, "the run has more than %u centroids; %s", NONE - 1, advice);
    }
    double bytes = (double)series->centroid_count * (2 * sizeof(uint32_t) + sizeof(trace_point));
    COE_TRY(coe_check_memory(call, bytes, advice));
    g_autofree uint32_t *ids = g_new0(uint32_t, series->centroid_count);
    g_autofree uint32_t *per_trace = g_new0(uint32_t, series->centroid_count);
    gather(set, ids, per_trace, label_centroids(series, tolerance, ids, per_trace));
    return COE_OK;
}

void trace_set_clear(trace_set *set) {
    g_free(set->traces);
    g_free(set->points);
}
