/* A batch is a set of runs that agree far better with each other than with the rest, as those of
 * one laboratory do. An odd run is a batch by itself.
 *
 * The distance of two runs is the scatter in time of their matches. Each batch has a leader, at
 * first only the seed. The run furthest from its leader becomes another if the runs fall clearly
 * into those that are near it and those that are not. So the fits grow with the runs, not with
 * their pairs. */
#include "seed.h"

#include <coelute/kit/stats.h>

typedef struct {
    alignment *alignment;
    double *distances; /* of each run from its leader; NaN if it stays where it is */
    size_t batches;
    size_t leaders[MAX_BATCHES];
} search;

typedef struct {
    const alignment *alignment;
    const top_peaks *leader;
    const GArray *runs; /* size_t */
    double *distances;  /* by run */
} measuring;

static double distance_between(const alignment *self, size_t number, const top_peaks *leader,
                               bool seek_core) {
    const coe_run *run = self->runs[number].input;
    g_auto(top_peaks) own = top_peaks_of(run->peaks, run->count, TOP_PEAKS);
    pair_options options = {
        .window = self->settings.mz_tolerance, .max_shift = NAN, .seek_core = seek_core};
    pair_fit fit;
    bool matched = match_top_peaks(&own, leader, options, &fit);
    correction_clear(&fit.onto);
    return matched && fit.witnesses >= BATCH_WITNESSES ? fit.scatter[TIME] : INFINITY;
}

static coe_status measure_run(coe_call *call, void *context, size_t index) {
    (void)call;
    const measuring *job = context;
    size_t number = g_array_index(job->runs, size_t, index);
    job->distances[number] = distance_between(job->alignment, number, job->leader, false);
    return COE_OK;
}

/* Whether most ions agree closely with the run's leader after all, and only some have moved. */
static bool has_tight_core(const search *self, size_t number, double distance) {
    const alignment *whole = self->alignment;
    g_auto(top_peaks) leader =
        corrected_top_peaks(&whole->runs[self->leaders[whole->runs[number].batch]]);
    return distance_between(whole, number, &leader, true) < distance / BATCH_GAP;
}

/* The runs that are far enough from their leaders to be near `leader`; those next to it by name
 * first, and at most `most`. */
static GArray *possible_mates(const search *self, size_t leader, double distance, size_t most) {
    GArray *mates = g_array_new(FALSE, FALSE, sizeof(size_t));
    size_t count = self->alignment->count;
    for (size_t step = 2; step < 2 * count && mates->len < most; step++) {
        size_t other = step % 2 == 0 ? leader + step / 2 : leader - step / 2;
        if (other < count && self->distances[other] > distance / BATCH_GAP) {
            g_array_append_val(mates, other);
        }
    }
    return mates;
}

static double typical_distance(const search *self) {
    g_autofree double *known = g_new(double, self->alignment->count);
    size_t count = 0;
    for (size_t i = 0; i < self->alignment->count; i++) {
        known[count] = self->distances[i];
        count += !isnan(known[count]);
    }
    return coe_median(known, count);
}

/* Whether the near ones are typically very near, and hardly any is halfway. A steady drift has
 * runs at every distance, and is for the model of each ion's shift. */
static bool stand_apart(const GArray *runs, const double *found, double distance) {
    size_t close = 0;
    size_t near = 0;
    size_t halfway = 0;
    for (guint i = 0; i < runs->len; i++) {
        double share = found[g_array_index(runs, size_t, i)] / distance;
        close += share < 1 / BATCH_RATIO;
        near += share < 1 / BATCH_GAP;
        halfway += share >= 1 / BATCH_GAP && share < 2 / BATCH_GAP;
    }
    return 2 * close > near && 5 * halfway <= near;
}

/* Founds a batch around `leader` if it has close mates, or is odd by itself. */
static coe_status try_leader(coe_call *call, search *self, size_t leader) {
    alignment *whole = self->alignment;
    double distance = self->distances[leader];
    self->distances[leader] = NAN;
    g_auto(top_peaks) top = corrected_top_peaks(&whole->runs[leader]);
    g_autofree double *found = g_new(double, whole->count);
    g_autoptr(GArray) probes = possible_mates(self, leader, distance, BATCH_PROBES);
    COE_TRY(
        coe_parallel_for(call, probes->len, measure_run, &(measuring){whole, &top, probes, found}));
    bool has_mates = false;
    for (guint i = 0; i < probes->len; i++) {
        size_t probe = g_array_index(probes, size_t, i);
        if (found[probe] < distance / BATCH_RATIO) {
            has_mates = true;
            if (has_tight_core(self, probe, self->distances[probe])) {
                return COE_OK;
            }
        }
    }
    bool odd = distance > BATCH_RATIO * typical_distance(self);
    if (!(has_mates || odd) || has_tight_core(self, leader, distance)) {
        return COE_OK;
    }
    g_autoptr(GArray) mates = possible_mates(self, leader, distance, has_mates ? SIZE_MAX : 0);
    COE_TRY(
        coe_parallel_for(call, mates->len, measure_run, &(measuring){whole, &top, mates, found}));
    if (has_mates && !stand_apart(mates, found, distance)) {
        return COE_OK;
    }
    self->leaders[self->batches] = leader;
    whole->runs[leader].batch = self->batches;
    for (guint i = 0; i < mates->len; i++) {
        size_t mate = g_array_index(mates, size_t, i);
        if (found[mate] < MIN(distance / BATCH_GAP, self->distances[mate])) {
            whole->runs[mate].batch = self->batches;
            self->distances[mate] = found[mate];
        }
    }
    self->batches++;
    return COE_OK;
}

/* `count` if no run is left. */
static size_t furthest_run(const search *self) {
    size_t furthest = self->alignment->count;
    double most = 0;
    for (size_t i = 0; i < self->alignment->count; i++) {
        if (self->distances[i] > most) {
            most = self->distances[i];
            furthest = i;
        }
    }
    return furthest;
}

/* Makes the largest batch number 0, and gives it the runs that are not aligned yet. */
static void put_largest_first(alignment *self, size_t batches) {
    size_t sizes[MAX_BATCHES] = {0};
    for (size_t i = 0; i < self->count; i++) {
        sizes[self->runs[i].batch] += self->runs[i].aligned;
    }
    size_t largest = 0;
    for (size_t i = 1; i < batches; i++) {
        largest = sizes[i] > sizes[largest] ? i : largest;
    }
    for (size_t i = 0; i < self->count; i++) {
        run_state *run = &self->runs[i];
        if (run->aligned || run->input->fixed) {
            run->batch = run->batch == largest ? 0 : run->batch == 0 ? largest : run->batch;
        }
    }
}

coe_status find_batches(coe_call *call, alignment *self, size_t *count) {
    g_autofree double *distances = g_new0(double, self->count);
    for (size_t i = 0; i < self->count; i++) {
        const run_state *run = &self->runs[i];
        /* Fixed runs share a time scale, so they stay with the seed. */
        bool free = is_linkable(run) && i != self->seed && !run->input->fixed &&
                    run->rough.witnesses >= BATCH_WITNESSES;
        distances[i] = free ? run->rough.scatter[TIME] : NAN;
    }
    search state = {self, distances, 1, {self->seed}};
    for (size_t failures = 0; failures < BATCH_FAILURES && state.batches < MAX_BATCHES;) {
        size_t leader = furthest_run(&state);
        if (leader == self->count) {
            break;
        }
        size_t before = state.batches;
        COE_TRY(try_leader(call, &state, leader));
        failures += state.batches == before;
    }
    put_largest_first(self, state.batches);
    *count = state.batches;
    return COE_OK;
}
