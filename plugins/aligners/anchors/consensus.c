/* Targets and shifts, each from the other. A compound without a target of its own belongs at the
 * median of its aligned times. */
#include "anchors.h"

#include <coelute/internal/members.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <stdlib.h>

enum { rounds = 5, folds = 12, segments = 48 };

/* As shares of the time that a run's anchors span: an error that is never held against an anchor,
 * and a scatter that is held against the run. Anchors at random times scatter by over a third. */
static const double harmless_error = 0.01;
static const double erratic_scatter = 0.15;

typedef struct {
    uint32_t run;
    sighting *seen;
    double aligned_rt;
} vote;

/* A member's `peak` is its place among its run's sightings. */
static coe_members sightings_by_compound(const study *self) {
    g_autofree coe_memberships *runs = g_new0(coe_memberships, self->cohort->count);
    for (size_t run = 0; run < self->cohort->count; run++) {
        const run_anchors *own = &self->runs[run];
        if (own->sightings->len > 0) {
            runs[run] = (coe_memberships){&sighting_at(own, 0)->compound, sizeof(sighting),
                                          own->sightings->len};
        }
    }
    return coe_members_by_group(runs, self->cohort->count, self->compounds->len);
}

static vote vote_of(const study *self, coe_member member) {
    const run_anchors *run = &self->runs[member.run];
    sighting *seen = sighting_at(run, member.peak);
    return (vote){member.run, seen, seen->rt + coe_spline_at(&run->shift, seen->rt)};
}

/* The median of ascending `values`, without one that equals `own` unless that is NaN. */
static double median_without(const double *values, size_t count, double own) {
    size_t gap = isnan(own) ? count : coe_lower_bound(values, count, own);
    count -= gap < count;
    if (count == 0) {
        return NAN;
    }
    size_t low = (count - 1) / 2;
    size_t high = count / 2;
    return (values[low + (low >= gap)] + values[high + (high >= gap)]) / 2;
}

/* `room` has a place for each run. */
static void set_target(const study *self, compound *own, const vote *votes, size_t count,
                       bool all_vote, double *room) {
    size_t fixed = 0;
    for (size_t i = 0; i < count; i++) {
        room[fixed] = votes[i].aligned_rt;
        fixed += self->cohort->runs[votes[i].run]->fixed;
    }
    own->target = fixed > 0 ? coe_median(room, fixed) : own->given;
    own->pinned = !isnan(own->target);
    size_t voters = 0;
    for (size_t i = 0; i < count; i++) {
        room[voters] = votes[i].aligned_rt;
        voters += all_vote || anchors_suffice(self, votes[i].run);
    }
    qsort(room, voters, sizeof(double), coe_compare_doubles);
    for (size_t i = 0; i < count; i++) {
        bool voted = all_vote || anchors_suffice(self, votes[i].run);
        sighting *seen = votes[i].seen;
        seen->others = own->target;
        if (!own->pinned) {
            seen->others = median_without(room, voters, voted ? votes[i].aligned_rt : NAN);
        }
    }
    own->target = own->pinned ? own->target : median_without(room, voters, NAN);
}

static void set_targets(study *self, bool first_round, bool all_vote) {
    g_auto(coe_members) all = sightings_by_compound(self);
    g_autofree vote *votes = g_new(vote, self->cohort->count);
    g_autofree double *room = g_new(double, self->cohort->count + 1);
    size_t pinned = 0;
    for (guint i = 0; i < self->compounds->len; i++) {
        size_t count = all.start[i + 1] - all.start[i];
        for (size_t k = 0; k < count; k++) {
            votes[k] = vote_of(self, all.all[all.start[i] + k]);
        }
        set_target(self, compound_at(self, i), votes, count, all_vote, room);
        pinned += compound_at(self, i)->pinned && count > 0;
    }
    /* Until the runs have moved, a consensus is on another scale than the given targets. */
    for (guint i = 0; first_round && pinned > 0 && i < self->compounds->len; i++) {
        if (!compound_at(self, i)->pinned) {
            compound_at(self, i)->target = NAN;
        }
    }
}

static int by_time(const void *a, const void *b) {
    return coe_compare_doubles(&((const sighting *)a)->rt, &((const sighting *)b)->rt);
}

/* A run's sightings that have a target, in order of time. */
typedef struct {
    coe_shift_sample *samples;
    sighting **sources;
    size_t count;
    double limit; /* of an error that is accepted, s */
} evidence;

static void judge(const study *self, run_anchors *run, evidence *found) {
    g_array_sort(run->sightings, by_time);
    found->count = 0;
    double first = INFINITY;
    double last = -INFINITY;
    for (guint i = 0; i < run->sightings->len; i++) {
        sighting *seen = sighting_at(run, i);
        double target = compound_at(self, seen->compound)->target;
        seen->use = SIGHTING_UNUSED;
        if (!isnan(target) && !isnan(seen->others)) {
            found->sources[found->count] = seen;
            found->samples[found->count++] = (coe_shift_sample){seen->rt, target - seen->rt, 1};
            first = fmin(first, target);
            last = fmax(last, target);
        }
    }
    double harmless = harmless_error * (last - first);
    double scatter =
        anchors_reject(found->samples, found->count, self->settings.rejection, harmless);
    found->limit = fmax(self->settings.rejection * scatter, harmless);
    run->erratic = found->count > 0 && scatter > erratic_scatter * (last - first);
    run->fitted = 0;
    for (size_t i = 0; i < found->count; i++) {
        found->sources[i]->use = found->samples[i].weight > 0 ? SIGHTING_FITTED : SIGHTING_REJECTED;
        run->fitted += found->samples[i].weight > 0;
    }
}

/* Moves each rejected standard to its likeliest candidate that agrees with the others, if any. */
static void look_again(const study *self, const run_anchors *run, const evidence *found) {
    for (size_t i = 0; i < found->count; i++) {
        sighting *seen = found->sources[i];
        double target = compound_at(self, seen->compound)->target;
        for (uint32_t k = 0; seen->use == SIGHTING_REJECTED && k < seen->candidate_count; k++) {
            double rt = g_array_index(run->candidates, candidate, seen->first_candidate + k).rt;
            forecast expected = anchors_forecast(found->samples, found->count, i, rt);
            if (fabs(rt + expected.shift - target) <= found->limit * expected.leverage) {
                seen->rt = rt;
                break;
            }
        }
    }
}

/* Each sighting's residual under a spline that was fitted without it. */
static void cross_validate(const run_anchors *run, const evidence *found) {
    g_autofree coe_shift_sample *rest = g_new(coe_shift_sample, found->count + 1);
    for (size_t fold = 0; fold < MIN(folds, found->count); fold++) {
        for (size_t i = 0; i < found->count; i++) {
            rest[i] = found->samples[i];
            rest[i].weight *= i % folds != fold;
        }
        coe_spline shift = coe_spline_fit(rest, found->count, segments, run->shift.smoothness);
        for (size_t i = fold; i < found->count; i += folds) {
            sighting *seen = found->sources[i];
            seen->residual = seen->rt + coe_spline_at(&shift, seen->rt) - seen->others;
        }
    }
}

typedef struct {
    study *study;
    bool last;
} round_of_fits;

static coe_status fit_run(coe_call *call, void *context, size_t index) {
    (void)call;
    const round_of_fits *round = context;
    const study *self = round->study;
    run_anchors *run = &self->runs[index];
    if (self->cohort->runs[index]->fixed) {
        return COE_OK;
    }
    g_autofree coe_shift_sample *samples = g_new(coe_shift_sample, run->sightings->len + 1);
    g_autofree sighting **sources = g_new(sighting *, run->sightings->len + 1);
    evidence found = {samples, sources, 0, 0};
    judge(self, run, &found);
    if (run->fitted < found.count && !self->identified) {
        look_again(self, run, &found);
        judge(self, run, &found);
    }
    run->shift = coe_spline_fit(samples, found.count, segments, self->settings.smoothness);
    if (round->last) {
        cross_validate(run, &found);
    }
    return COE_OK;
}

bool anchors_suffice(const study *self, size_t run) {
    return self->cohort->runs[run]->fixed ||
           (!self->runs[run].erratic &&
            self->runs[run].fitted >= (size_t)self->settings.min_anchors);
}

coe_status anchors_fit(coe_call *call, study *self) {
    for (int round = 0; round < rounds; round++) {
        /* The second round is the first to use every anchor, so it still hears every run. */
        set_targets(self, round == 0, round < 2);
        round_of_fits fits = {self, round == rounds - 1};
        COE_TRY(coe_parallel_for(call, self->cohort->count, fit_run, &fits));
    }
    return COE_OK;
}
