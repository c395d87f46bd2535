/* Sorts scans into series in three steps. What a file declares exactly (polarity, voltage,
 * function, transition) makes a channel; windows that take turns part a channel into lanes; and a
 * cycle in the data parts a lane into series. Before the last two, a scan that is in doubt waits in
 * a queue for those that follow it. */
#include "spectrum.h"

#include <math.h>
#include <string.h>

enum {
    SHAPE_SAMPLE = 8, /* scans that give the first verdict on their shape */
    MOST_WINDOWS = 256,
    BURST = 64 /* points of a transition that are handed on together */
};

typedef struct {
    coe_scan_series public;
    double last_rt;
} track;

typedef struct {
    scan_window window;
    bool named_by_window;
    GQueue spectra;
    cycle_tracker cycle;
    track *tracks[LONGEST_CYCLE + 1]; /* by part */
} lane;

typedef struct {
    coe_series declared; /* without a window */
    int8_t polarity;
} channel_key;

typedef struct {
    double rt;
    float intensity;
} burst_point;

/* The points of a transition that wait. Hundreds of transitions take turns, and a receiver's state
 * for each would leave the cache between any two of its points. */
typedef struct {
    burst_point *points; /* NULL unless the channel is a transition */
    size_t count;
    double mz;
    track *to;
    coe_scan first; /* which lends the others all but their time and point */
} burst;

typedef struct {
    channel_key key;
    double first_rt, last_rt;
    burst transition; /* in place of all that follows */
    GQueue raw;       /* of spectra; the last may yet get more parts */
    GQueue centroids; /* of spectra */
    size_t tried[COE_PROFILE + 1], flanked[COE_PROFILE + 1]; /* by declared shape */
    size_t times, tied_times;
    enum { UNJUDGED, SAMPLE, LOCK_MASS } source;
    bool named_by_function;
    lane *plain;         /* for the scans whose window sets nothing apart */
    GPtrArray *windowed; /* of lanes */
} channel;

struct coe_splitter {
    coe_series_receiver receiver;
    void *context;
    GHashTable *by_key;
    GPtrArray *channels;
    GPtrArray *guesses; /* by the host's number of a series: the channel that it last led to */
    GPtrArray *tracks;
    bool outlines_only;
    double checked_bytes;
    spectrum point; /* of a transition, on its way to the receiver */
};

static void free_spectrum(void *data) { coe_spectrum_free(data); }

static void free_lane(void *data) {
    lane *self = data;
    if (self != NULL) {
        g_queue_clear_full(&self->spectra, free_spectrum);
        g_free(self);
    }
}

static void free_channel(void *data) {
    channel *self = data;
    g_queue_clear_full(&self->raw, free_spectrum);
    g_queue_clear_full(&self->centroids, free_spectrum);
    free_lane(self->plain);
    g_ptr_array_unref(self->windowed);
    g_free(self->transition.points);
    g_free(self);
}

static void free_track(void *data) {
    track *self = data;
    g_free((char *)self->public.name);
    g_free(self);
}

static bool same_number(double a, double b) { return a == b || (isnan(a) && isnan(b)); }

static gboolean same_key(const void *a, const void *b) {
    const channel_key *x = a;
    const channel_key *y = b;
    return x->polarity == y->polarity && x->declared.function == y->declared.function &&
           same_number(x->declared.compensation_voltage, y->declared.compensation_voltage) &&
           same_number(x->declared.precursor_mz, y->declared.precursor_mz) &&
           same_number(x->declared.product_mz, y->declared.product_mz);
}

static guint hash_key(const void *data) {
    const coe_series *key = &((const channel_key *)data)->declared;
    double mix = key->function +
                 (isnan(key->compensation_voltage) ? 0 : key->compensation_voltage) +
                 (coe_is_transition(key) ? key->precursor_mz + G_PI * key->product_mz : 0);
    /* GLib's hash of a double drops its fraction. */
    return fabs(mix) < 1e9 ? (guint)(int64_t)(mix * 1e4) : 0;
}

coe_splitter *coe_splitter_new(coe_series_receiver receiver, void *context) {
    coe_splitter *self = g_new(coe_splitter, 1);
    *self = (coe_splitter){.receiver = receiver,
                           .context = context,
                           .by_key = g_hash_table_new(hash_key, same_key),
                           .channels = g_ptr_array_new_with_free_func(free_channel),
                           .guesses = g_ptr_array_new(),
                           .tracks = g_ptr_array_new_with_free_func(free_track),
                           .checked_bytes = 16 << 20,
                           .point = {.window = {NAN, NAN}, .parts = 1}};
    return self;
}

void coe_splitter_keep_outlines(coe_splitter *self) { self->outlines_only = true; }

void coe_splitter_free(coe_splitter *self) {
    if (self != NULL) {
        g_hash_table_unref(self->by_key);
        g_ptr_array_unref(self->channels);
        g_ptr_array_unref(self->guesses);
        g_ptr_array_unref(self->tracks);
        g_free(self);
    }
}

static channel *find_channel(coe_splitter *self, const channel_key *key, double rt) {
    channel *found = g_hash_table_lookup(self->by_key, key);
    if (found == NULL) {
        found = g_new0(channel, 1);
        found->key = *key;
        found->first_rt = rt;
        found->windowed = g_ptr_array_new_with_free_func(free_lane);
        g_ptr_array_add(self->channels, found);
        g_ptr_array_add(self->guesses, found);
        g_hash_table_insert(self->by_key, &found->key, found);
    }
    return found;
}

static channel *channel_of(coe_splitter *self, const coe_scan *scan, const coe_series *declared) {
    channel_key key = {coe_unknown_series(), scan->polarity};
    if (declared != NULL) {
        key.declared.compensation_voltage = round(10 * declared->compensation_voltage) / 10;
        key.declared.precursor_mz = declared->precursor_mz;
        key.declared.product_mz = declared->product_mz;
        key.declared.function = declared->function;
    }
    size_t number = MAX(scan->reserved, 1) - 1;
    channel *found = number < self->guesses->len ? self->guesses->pdata[number] : NULL;
    if (found == NULL || !same_key(&found->key, &key)) {
        found = find_channel(self, &key, scan->rt);
        self->guesses->pdata[MIN(number, self->guesses->len - 1)] = found;
    }
    found->last_rt = scan->rt;
    return found;
}

static double spacing_of(const channel *one) {
    return one->times > 1 ? (one->last_rt - one->first_rt) / (double)(one->times - 1) : INFINITY;
}

/* A lock mass is a later function that looks in every few seconds while another runs steadily. */
static void judge_function(const coe_splitter *self, channel *one) {
    one->source = SAMPLE;
    for (size_t i = 0; i < self->channels->len && one->key.declared.function > 0; i++) {
        const channel *other = self->channels->pdata[i];
        channel_key key = other->key;
        key.declared.function = one->key.declared.function;
        if (other->key.declared.function >= key.declared.function || !same_key(&key, &one->key)) {
            continue;
        }
        one->named_by_function = true;
        if (spacing_of(one) > fmax(4 * spacing_of(other), 4) && one->first_rt < other->last_rt) {
            one->source = LOCK_MASS;
        }
    }
}

static track *add_track(coe_splitter *self, const channel *from, const lane *in, size_t part) {
    track *one = g_new(track, 1);
    *one = (track){{self->tracks->len, NULL, from->key.polarity, from->key.declared, NAN, NAN},
                   -INFINITY};
    one->public.declared.mz_min = in != NULL ? in->window.min : NAN;
    one->public.declared.mz_max = in != NULL ? in->window.max : NAN;
    one->public.name = coe_name_series(&one->public.declared, from->named_by_function,
                                       in != NULL && in->named_by_window, part);
    g_ptr_array_add(self->tracks, one);
    return one;
}

static coe_status deliver(coe_call *call, coe_splitter *self, track *to, const spectrum *one) {
    if (!(one->scan.rt > to->last_rt)) {
        return COE_OK;
    }
    to->last_rt = one->scan.rt;
    to->public.declared.mz_min = fmin(to->public.declared.mz_min, one->window.min);
    to->public.declared.mz_max = fmax(to->public.declared.mz_max, one->window.max);
    to->public.scan_mz_min = one->window.min;
    to->public.scan_mz_max = one->window.max;
    return self->receiver(call, self->context, &one->scan, &to->public);
}

static coe_status drain_lane(coe_call *call, coe_splitter *self, const channel *owner, lane *from,
                             bool wholly) {
    while (from->spectra.length > 0 &&
           (wholly || coe_cycle_is_ready(&from->cycle, &from->spectra))) {
        size_t part = coe_cycle_place(&from->cycle, &from->spectra);
        if (part != STRAY) {
            if (from->tracks[part] == NULL) {
                from->tracks[part] = add_track(self, owner, from, part);
            }
            COE_TRY(deliver(call, self, from->tracks[part], from->spectra.head->data));
        }
        coe_spectrum_free(g_queue_pop_head(&from->spectra));
    }
    return COE_OK;
}

static lane *find_lane(const channel *from, scan_window window) {
    for (size_t i = 0; i < from->windowed->len; i++) {
        lane *one = from->windowed->pdata[i];
        if (coe_same_window(one->window, window)) {
            return one;
        }
    }
    return from->plain != NULL && coe_same_window(from->plain->window, window) ? from->plain : NULL;
}

/* For the first of the waiting centroids, whose window is new. */
static lane *open_lane(channel *from, scan_window window) {
    if (from->windowed->len < MOST_WINDOWS && coe_window_alternates(&from->centroids)) {
        lane *one = g_new0(lane, 1);
        one->window = window;
        one->named_by_window = true;
        g_ptr_array_add(from->windowed, one);
        return one;
    }
    from->plain = from->plain != NULL ? from->plain : g_new0(lane, 1);
    from->plain->window = window;
    return from->plain;
}

/* Asks again only when the need has doubled. */
static coe_status check_room(coe_call *call, coe_splitter *self, size_t points) {
    double bytes = (double)points * (sizeof(double) + sizeof(float));
    if (bytes < 2 * self->checked_bytes) {
        return COE_OK;
    }
    self->checked_bytes = bytes;
    return coe_check_memory(call, bytes, "use fewer threads");
}

static coe_status drain_centroids(coe_call *call, coe_splitter *self, channel *from, bool wholly) {
    while (from->centroids.length > 0) {
        scan_window window = ((const spectrum *)from->centroids.head->data)->window;
        lane *to = find_lane(from, window);
        if (to == NULL && !wholly && from->centroids.length < LOOK_AHEAD) {
            break;
        }
        if (from->source == UNJUDGED) {
            judge_function(self, from);
        }
        if (from->source == LOCK_MASS) {
            g_queue_clear_full(&from->centroids, free_spectrum);
            break;
        }
        to = to != NULL ? to : open_lane(from, window);
        g_queue_push_tail(&to->spectra, g_queue_pop_head(&from->centroids));
        COE_TRY(drain_lane(call, self, from, to, false));
    }
    return COE_OK;
}

/* Converters often omit the shape or call centroids a profile, so the scans with that label
 * decide. */
static bool holds_profiles(const channel *from, uint8_t shape) {
    double share = shape == COE_PROFILE ? 0.2 : 0.6;
    return shape != COE_CENTROIDS &&
           (double)from->flanked[shape] > share * (double)from->tried[shape];
}

static void sum_parts(const channel *from, spectrum *one, bool profile) {
    one->scan.count = coe_sum_mobility_bins(one->mz, one->intensity, one->scan.count, profile);
    /* Where ties are the exception they come from rounded times, and a sum would be a spike. */
    bool by_chance = one->parts < 4 && 4 * from->tied_times < 3 * (from->times - from->raw.length);
    for (size_t i = 0; by_chance && i < one->scan.count; i++) {
        one->intensity[i] /= (float)one->parts;
    }
}

static void release_raw(const coe_splitter *self, channel *from) {
    spectrum *first = g_queue_pop_head(&from->raw);
    bool profile = holds_profiles(from, first->scan.shape);
    if (first->parts > 1) {
        sum_parts(from, first, profile);
    }
    if (!self->outlines_only) {
        coe_spectrum_centroid(first, profile);
    }
    coe_spectrum_outline(first);
    if (self->outlines_only) {
        coe_spectrum_drop_points(first);
    }
    g_queue_push_tail(&from->centroids, first);
}

static coe_status hold(coe_call *call, coe_splitter *self, channel *to, const coe_scan *scan,
                       scan_window window) {
    uint8_t shape = scan->shape <= COE_PROFILE ? scan->shape : COE_UNKNOWN_SHAPE;
    if (shape != COE_CENTROIDS && scan->count > 0 &&
        (to->tried[shape] < 64 || to->times % 16 == 0)) {
        to->tried[shape]++;
        to->flanked[shape] += coe_has_flanks(scan);
    }
    /* Each mobility bin may declare the range of its own data. */
    bool loose =
        scan->count == 0 || coe_window_hugs(window, scan->mz[0], scan->mz[scan->count - 1]);
    spectrum *one = NULL;
    for (const GList *link = to->raw.tail; link != NULL && one == NULL; link = link->prev) {
        spectrum *held = link->data;
        one = held->scan.rt == scan->rt && (loose || coe_same_window(held->window, window)) ? held
                                                                                            : NULL;
    }
    if (one == NULL) {
        one = g_new0(spectrum, 1);
        one->scan = *scan;
        one->scan.count = 0;
        one->scan.shape = shape;
        one->window = window;
        g_queue_push_tail(&to->raw, one);
        to->times++;
    }
    to->tied_times += ++one->parts == 2;
    one->window =
        (scan_window){fmin(one->window.min, window.min), fmax(one->window.max, window.max)};
    /* Summing sorts a copy. */
    COE_TRY(check_room(call, self, 4 * (one->scan.count + scan->count)));
    coe_spectrum_append(one, scan);
    return COE_OK;
}

/* Whether nothing more can be learned about the first of the raw spectra. */
static bool is_complete(const channel *from) {
    const spectrum *first = from->raw.head->data;
    uint8_t shape = first->scan.shape;
    return first->scan.rt < from->last_rt &&
           (shape == COE_CENTROIDS || from->tried[shape] >= SHAPE_SAMPLE ||
            from->raw.length > LOOK_AHEAD);
}

static coe_status drain(coe_call *call, coe_splitter *self, channel *from, bool wholly) {
    while (from->raw.length > 0 &&
           (wholly || from->raw.length > MOST_WINDOWS || is_complete(from))) {
        release_raw(self, from);
        const spectrum *last = from->centroids.tail->data;
        COE_TRY(check_room(call, self, LOOK_AHEAD * last->scan.count));
    }
    COE_TRY(drain_centroids(call, self, from, wholly));
    if (wholly && from->plain != NULL) {
        COE_TRY(drain_lane(call, self, from, from->plain, true));
    }
    for (size_t i = 0; wholly && i < from->windowed->len; i++) {
        COE_TRY(drain_lane(call, self, from, from->windowed->pdata[i], true));
    }
    return COE_OK;
}

static coe_status drain_burst(coe_call *call, coe_splitter *self, burst *from) {
    spectrum *point = &self->point;
    point->scan = from->first;
    point->scan.shape = COE_CENTROIDS;
    point->scan.mz = &from->mz;
    for (size_t i = 0; i < from->count; i++) {
        point->scan.rt = from->points[i].rt;
        point->scan.intensity = &from->points[i].intensity;
        point->scan.count = from->points[i].intensity > 0;
        point->brief.total = point->brief.highest = from->points[i].intensity;
        COE_TRY(deliver(call, self, from->to, point));
    }
    from->count = 0;
    return COE_OK;
}

/* A transition's first point does not wait, so that receivers meet the series in their order. */
static coe_status pass_on(coe_call *call, coe_splitter *self, channel *from, const coe_scan *scan) {
    burst *waiting = &from->transition;
    bool first = waiting->points == NULL;
    if (first) {
        *waiting = (burst){.points = g_new(burst_point, BURST),
                           .to = add_track(self, from, NULL, NO_PART),
                           .first = *scan};
    }
    bool present = scan->count > 0 && scan->intensity[0] > 0;
    if (present && scan->mz[0] != waiting->mz) {
        COE_TRY(drain_burst(call, self, waiting));
        waiting->mz = scan->mz[0];
    }
    waiting->points[waiting->count++] = (burst_point){scan->rt, present ? scan->intensity[0] : 0};
    return first || waiting->count == BURST ? drain_burst(call, self, waiting) : COE_OK;
}

coe_status coe_splitter_add(coe_call *call, coe_splitter *self, const coe_scan *scan,
                            const coe_series *declared) {
    if (scan->level > 1) {
        return COE_OK;
    }
    channel *to = channel_of(self, scan, declared);
    if (coe_is_transition(declared)) {
        return pass_on(call, self, to, scan);
    }
    bool windowed = declared != NULL && declared->mz_min < declared->mz_max;
    scan_window window = {windowed ? declared->mz_min : NAN, windowed ? declared->mz_max : NAN};
    COE_TRY(hold(call, self, to, scan, window));
    return drain(call, self, to, false);
}

coe_status coe_splitter_finish(coe_call *call, coe_splitter *self) {
    for (size_t i = 0; i < self->channels->len; i++) {
        channel *from = self->channels->pdata[i];
        COE_TRY(from->transition.points != NULL ? drain_burst(call, self, &from->transition)
                                                : drain(call, self, from, true));
    }
    return COE_OK;
}
