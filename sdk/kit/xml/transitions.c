#include "transitions.h"

#include <coelute/internal/series.h>
#include <coelute/kit/peaks.h>

#include <math.h>

/* One chromatogram, or all that the spectra hold of one transition. */
typedef struct {
    double precursor, product;
    int8_t polarity;
    double energy;
    GArray *points;     /* coe_point */
    double product_sum; /* over the points that came from spectra */
} recording;

struct coe_transitions {
    GPtrArray *chromatograms; /* of recordings */
    GPtrArray *from_spectra;
    GHashTable *by_precursor; /* of lists of the latter */
    size_t points, checked_points;
};

typedef struct {
    double rt;
    float intensity;
    uint32_t source;
} reading;

static void free_recording(void *data) {
    g_array_unref(((recording *)data)->points);
    g_free(data);
}

static void free_list(void *list) { g_ptr_array_unref(list); }

coe_transitions *coe_transitions_new(void) {
    coe_transitions *self = g_new0(coe_transitions, 1);
    self->chromatograms = g_ptr_array_new_with_free_func(free_recording);
    self->from_spectra = g_ptr_array_new_with_free_func(free_recording);
    self->by_precursor = g_hash_table_new_full(g_double_hash, g_double_equal, g_free, free_list);
    return self;
}

void coe_transitions_free(coe_transitions *self) {
    if (self != NULL) {
        g_hash_table_unref(self->by_precursor);
        g_ptr_array_unref(self->chromatograms);
        g_ptr_array_unref(self->from_spectra);
        g_free(self);
    }
}

/* Without the error of single precision, in which some instruments keep their methods. */
static double as_typed(double mz) { return round(mz * 1e3) / 1e3; }

static recording *add_recording(GPtrArray *to, double precursor, double product, int8_t polarity) {
    recording *made = g_new(recording, 1);
    *made = (recording){as_typed(precursor),
                        as_typed(product),
                        polarity,
                        0,
                        g_array_new(FALSE, FALSE, sizeof(coe_point)),
                        0};
    g_ptr_array_add(to, made);
    return made;
}

static coe_point *points_of(const recording *one) { return (coe_point *)(void *)one->points->data; }

static void add_product(recording *to, double rt, double mz, double intensity) {
    if (to->points->len > 0 && points_of(to)[to->points->len - 1].rt == rt) {
        points_of(to)[to->points->len - 1].intensity += intensity;
        return;
    }
    coe_point point = {rt, intensity};
    g_array_append_val(to->points, point);
    to->product_sum += mz;
}

/* A product's m/z may be measured rather than set, and then jitters or comes as a short profile. */
static void add_spectrum(coe_transitions *self, const coe_scan *scan) {
    enum { MOST_PRODUCTS = 256 };
    double key = as_typed(scan->precursor_mz) * (scan->polarity < 0 ? -1 : 1);
    GPtrArray *known = g_hash_table_lookup(self->by_precursor, &key);
    if (known == NULL) {
        known = g_ptr_array_new();
        g_hash_table_insert(self->by_precursor, g_memdup2(&key, sizeof key), known);
    }
    for (size_t i = 0; i < scan->count && scan->count <= MOST_PRODUCTS; i++) {
        recording *found = NULL;
        double nearest = 2 * COE_TRANSITION_TOLERANCE;
        for (size_t k = 0; k < known->len; k++) {
            recording *one = known->pdata[k];
            found = fabs(one->product - scan->mz[i]) < nearest ? one : found;
            nearest = fmin(nearest, fabs(one->product - scan->mz[i]));
        }
        if (found == NULL && scan->mz[i] >= 1) {
            found =
                add_recording(self->from_spectra, scan->precursor_mz, scan->mz[i], scan->polarity);
            g_ptr_array_add(known, found);
        }
        if (found != NULL) {
            add_product(found, scan->rt, scan->mz[i], scan->intensity[i]);
            found->product = as_typed(found->product_sum / found->points->len);
        }
    }
}

/* Whether `count` intensities, `step` apart, keep their level, as the foot of a peak does not. */
static bool is_level(const float *edge, ptrdiff_t step, size_t count) {
    double halves[2] = {0, 0};
    for (size_t i = 0; i < count / 2 * 2; i++) {
        halves[i >= count / 2] += edge[(ptrdiff_t)i * step];
    }
    return halves[1] < 1.5 * halves[0];
}

/* Some converters pad a scheduled window with zeros, which would pass for its baseline. Zeros are
 * padding if the signal between them never falls to zero, and is level at both ends. Returns how
 * many points were recorded, from `*first` on. */
static size_t without_padding(const coe_scan *scan, size_t *first) {
    enum { EDGE_SHARE = 5, LEAST_EDGE = 4, LEAST_PADDING = 10 };
    const float *all = scan->intensity;
    size_t from = 0;
    while (from < scan->count && all[from] == 0) {
        from++;
    }
    size_t to = from;
    while (to < scan->count && all[to] > 0) {
        to++;
    }
    size_t end = to;
    while (end < scan->count && all[end] == 0) {
        end++;
    }
    size_t edge = (to - from) / EDGE_SHARE;
    bool padded = end == scan->count && scan->count - (to - from) >= LEAST_PADDING &&
                  edge >= LEAST_EDGE && is_level(all + from, 1, edge) &&
                  is_level(all + to - 1, -1, edge);
    *first = padded ? from : 0;
    return padded ? to - from : scan->count;
}

coe_status coe_transitions_add(coe_call *call, coe_transitions *self, const coe_scan *scan,
                               const coe_scan_notes *notes) {
    self->points += scan->count;
    if (self->points > 2 * self->checked_points + (1 << 20)) {
        self->checked_points = self->points;
        COE_TRY(coe_check_memory(call, 5.0 * sizeof(reading) * (double)self->points,
                                 "use fewer threads"));
    }
    if (notes->content == COE_REACTION_SPECTRUM) {
        if (scan->precursor_mz >= 1 && !isnan(scan->rt)) {
            add_spectrum(self, scan);
        }
        return COE_OK;
    }
    if (scan->count == 0) {
        return COE_OK;
    }
    recording *made = add_recording(self->chromatograms, notes->series.precursor_mz,
                                    notes->series.product_mz, scan->polarity);
    made->energy = fabs(notes->collision_energy);
    size_t first = 0;
    size_t count = without_padding(scan, &first);
    for (size_t i = first; i < first + count; i++) {
        coe_point point = {scan->mz[i] * notes->time_unit, scan->intensity[i]};
        g_array_append_val(made->points, point);
    }
    return COE_OK;
}

#define ORDER_BY(a, b)                                                                             \
    if ((a) != (b)) {                                                                              \
        return (a) < (b) ? -1 : 1;                                                                 \
    }

static int compare_transitions(const recording *a, const recording *b) {
    ORDER_BY(a->precursor, b->precursor)
    ORDER_BY(a->product, b->product)
    return a->polarity - b->polarity;
}

/* By nothing that depends on a recording's place in the file. */
static int compare_recordings(const void *first, const void *second) {
    const recording *a = *(const recording *const *)first;
    const recording *b = *(const recording *const *)second;
    ORDER_BY(compare_transitions(a, b), 0)
    ORDER_BY(a->energy, b->energy)
    ORDER_BY(points_of(a)->rt, points_of(b)->rt)
    ORDER_BY(b->points->len, a->points->len)
    return 0;
}

static int strongest_first(const void *first, const void *second) {
    ORDER_BY(((const reading *)second)->intensity, ((const reading *)first)->intensity)
    return 0;
}

/* By time, then by source, in whose order they come, and then the strongest first. For g_free. */
static reading *sort_readings(const GArray *readings) {
    const reading *all = (const reading *)(void *)readings->data;
    size_t count = readings->len;
    g_autofree uint32_t *order = g_new(uint32_t, count);
    if (count > 0) {
        coe_sort_order(&all->rt, sizeof *all, count, order);
    }
    reading *sorted = g_new(reading, count);
    for (size_t i = 0; i < count; i++) {
        sorted[i] = all[order[i]];
    }
    for (size_t first = 0, end = 0; first < count; first = end) {
        do {
            end++;
        } while (end < count && sorted[end].rt == sorted[first].rt &&
                 sorted[end].source == sorted[first].source);
        if (end - first > 1) {
            qsort(sorted + first, end - first, sizeof *sorted, strongest_first);
        }
    }
    return sorted;
}

typedef struct {
    double from, to;
} span;

/* The times at which a recording has signal. Padding remains around a window of low counts. */
static span active_span(const recording *one) {
    span active = {INFINITY, -INFINITY};
    for (const coe_point *point = points_of(one); point < points_of(one) + one->points->len;
         point++) {
        if (point->intensity > 0) {
            active = (span){fmin(active.from, point->rt), fmax(active.to, point->rt)};
        }
    }
    return active;
}

/* Of a transition's `count` recordings, the first that has signal around `rt`, or else the first.
 */
static size_t owner_of(const span *spans, size_t count, double rt, size_t otherwise) {
    for (size_t i = 0; i < count; i++) {
        if (spans[i].from <= rt && rt <= spans[i].to) {
            return i;
        }
    }
    return otherwise;
}

/* Isomers give one transition several windows. Where those overlap they show the same signal
 * twice, so one recording is heard at a time. Returns whether one at another energy was not. */
static bool add_readings(GArray *readings, const GPtrArray *all, size_t first, size_t count) {
    g_autofree span *spans = g_new(span, count);
    for (size_t i = 0; i < count; i++) {
        spans[i] = active_span(all->pdata[first + i]);
    }
    bool lost = false;
    for (size_t i = 0; i < count; i++) {
        const recording *one = all->pdata[first + i];
        for (const coe_point *point = points_of(one); point < points_of(one) + one->points->len;
             point++) {
            size_t owner = owner_of(spans, count, point->rt, i);
            if (owner == i) {
                reading made = {point->rt, (float)MIN(point->intensity, G_MAXFLOAT),
                                (uint32_t)first};
                g_array_append_val(readings, made);
            }
            lost |= point->intensity > 0 &&
                    ((const recording *)all->pdata[first + owner])->energy != one->energy;
        }
    }
    return lost;
}

coe_status coe_transitions_deliver(coe_call *call, coe_transitions *self, coe_sink *sink) {
    /* A file that has both holds the same signal twice. */
    GPtrArray *all = self->chromatograms->len > 0 ? self->chromatograms : self->from_spectra;
    g_ptr_array_sort(all, compare_recordings);
    g_autoptr(GArray) readings = g_array_new(FALSE, FALSE, sizeof(reading));
    size_t mixed = 0;
    for (size_t first = 0, end = 0; first < all->len; first = end) {
        while (end < all->len && compare_transitions(all->pdata[first], all->pdata[end]) == 0) {
            end++;
        }
        mixed += add_readings(readings, all, first, end - first);
    }
    if (mixed > 0) {
        coe_assume(call, sink, false,
                   "transitions that were recorded at several collision energies at once (%zu) are "
                   "read at the lowest",
                   mixed);
    }
    g_autofree reading *sorted = sort_readings(readings);
    for (size_t i = 0; i < readings->len; i++) {
        __builtin_prefetch(all->pdata[sorted[MIN(i + 2, readings->len - 1)].source]);
        const reading *next = &sorted[i];
        const recording *source = all->pdata[next->source];
        coe_series series = coe_unknown_series();
        series.precursor_mz = source->precursor;
        series.product_mz = source->product;
        coe_scan scan = {.rt = next->rt,
                         .mz = &source->precursor,
                         .intensity = &next->intensity,
                         .count = 1,
                         .level = 1,
                         .polarity = source->polarity,
                         .shape = COE_CENTROIDS};
        COE_TRY(coe_add_series_scan(call, sink, &scan, &series));
    }
    return COE_OK;
}
