/* Pairs the highest peaks of two traces in order, by dynamic programming. Along a chain of pairs, a
 * Kalman filter follows the shift and its slope; each pair gains the log of how much better that
 * predicts it than chance does. Only the best chain into each pair is kept. */
#include "parts.h"

#include <coelute/internal/chance.h>
#include <coelute/internal/strongest.h>
#include <coelute/kit/stats.h>

enum {
    MOST_PEAKS = 48,
    LOOK_BACK = 6, /* peaks of either trace, from one pair to the next */
    DECOYS = 16,
    FIRST_DECOYS = 4 /* enough when the answer is plain */
};

/* What is expected of related traces. All have long tails, so none is a limit. They are round
 * figures for one method on one column, tried on simulated traces and on gaschrom. */
static const double usual_shift = 0.03;  /* of the run */
static const double usual_slope = 0.06;  /* of the shift */
static const double usual_bend = 0.2;    /* the change in that slope over the run */
static const double usual_jitter = 0.15; /* of a peak's width */
static const double usual_change = 0.45; /* in the logarithm of a peak's height, or width */
/* Of a strong peak's height. Lower ones are so many that they find partners anywhere. */
static const double least_share = 0.02;
static const double most_rarity = 10; /* so that no height, however odd, decides alone */

/* A chain beats chance by so many of its decoys' standard deviations, and so much gain at least. */
static const double significant = 5;
static const double least_margin = 8;
/* A few peaks, or evenly spaced ones, cannot beat their decoys. They pass if this share of the main
 * ones is paired in both traces, or all of one and half of the other, with so much gain for each,
 * less 2 for placing the first. */
static const double nearly_all = 0.75;
static const double least_mean_gain = 1.5;
/* A chain of other pairs that comes this near makes the best one ambiguous, as does one that is as
 * long and half as good. */
static const double rival_margin = 4;
static const double front_height = 20; /* of a solvent front, over a strong peak's */

typedef struct {
    double rt, width, level; /* on the target's scales */
    double rarity;           /* of its height in its trace: how much it says that another agrees */
    double own_rt;
    bool main;
} spot;

typedef struct {
    size_t count;
    spot spots[MOST_PEAKS];
} spot_list;

/* The best chain that ends in a pair. */
typedef struct {
    double gain;
    double shift, slope;
    double shift_variance, covariance, slope_variance;
    int previous; /* as in `ends`; -1 for none */
} chain_end;

typedef struct {
    spot_list ours, theirs;
    double span, max_shift;
    int start; /* the pair that chains must begin with, as in `ends`; -1 for any */
    bool barred[MOST_PEAKS * MOST_PEAKS];
    chain_end ends[MOST_PEAKS * MOST_PEAKS]; /* by our peak, and then theirs */
} search;

static double likeness(double log_ratio) { return exp(-0.5 * pow(log_ratio / usual_change, 2)); }

static spot_list highest_of(const coe_trace *trace) {
    uint32_t chosen[MOST_PEAKS];
    size_t count = coe_strongest(&trace->peaks->intensity, sizeof(coe_peak), trace->peak_count,
                                 MOST_PEAKS, chosen);
    spot_list list = {0};
    for (size_t i = 0; i < count; i++) {
        const coe_peak *peak = &trace->peaks[chosen[i]];
        if (peak->intensity >= least_share * trace->strong) {
            list.spots[list.count++] = (spot){peak->rt, peak->width, log(peak->intensity),
                                              1,        peak->rt,    coe_is_main_peak(trace, peak)};
        }
    }
    for (spot *own = list.spots; own < list.spots + list.count; own++) {
        double alike = 0;
        for (size_t i = 0; i < list.count; i++) {
            alike += likeness(own->level - list.spots[i].level);
        }
        own->rarity = fmin((double)list.count / alike, most_rarity);
    }
    return list;
}

static void sort_levels(const spot_list *list, double *levels) {
    for (size_t i = 0; i < list->count; i++) {
        levels[i] = -list->spots[i].level;
    }
    qsort(levels, list->count, sizeof *levels, coe_compare_doubles);
}

/* Puts our heights on their scale, by the peaks of equal rank. */
static void match_levels(search *self) {
    double ours[MOST_PEAKS];
    double theirs[MOST_PEAKS];
    sort_levels(&self->ours, ours);
    sort_levels(&self->theirs, theirs);
    /* Further down, one may have ripples where the other has peaks. */
    size_t count = MIN(MIN(self->ours.count, self->theirs.count), 15);
    for (size_t i = 0; i < count; i++) {
        ours[i] -= theirs[i];
    }
    double gain = coe_median(ours, count);
    for (size_t i = 0; i < self->ours.count; i++) {
        self->ours.spots[i].level += gain;
    }
}

/* The odds of a pair for all but its time, over the density of their peaks around it. */
static double odds_of(const search *self, size_t a, size_t b) {
    const spot *own = &self->ours.spots[a];
    const spot *all = self->theirs.spots;
    size_t low = b - MIN(b, 3);
    size_t high = MIN(b + 3, self->theirs.count - 1);
    double near = (double)(high - low) / fmax(all[high].rt - all[low].rt, self->span / 100);
    double density = fmax(near, (double)self->theirs.count / self->span);
    double level = (own->level - all[b].level) / usual_change;
    double width = log(own->width / all[b].width) / usual_change;
    double heights =
        0.3 / (1 + level * level / 40) + 0.7 * all[b].rarity * likeness(own->level - all[b].level);
    return heights / (1 + width * width * width * width / 4) / density;
}

/* `from`, carried `time` further on and corrected by a pair's `shift`. Its `gain` becomes the
 * density of that shift: Student's, with 3 degrees of freedom. */
static chain_end follow(chain_end from, double time, double shift, double jitter, double span) {
    double bend = usual_bend * usual_bend / span * time;
    double slopes = from.slope_variance + bend;
    double both = from.covariance + time * (from.slope_variance + bend / 2);
    double shifts = from.shift_variance +
                    time * (2 * from.covariance + time * (from.slope_variance + bend / 3));
    double error = shift - from.shift - from.slope * time;
    double precision = 1 / (shifts + jitter * jitter);
    double tail = 1 + error * error * precision / 3;
    return (chain_end){.gain = 0.3676 * sqrt(precision) / (tail * tail),
                       .shift = shift - error * jitter * jitter * precision,
                       .slope = from.slope + both * precision * error,
                       .shift_variance = shifts * jitter * jitter * precision,
                       .covariance = both * jitter * jitter * precision,
                       .slope_variance = slopes - both * both * precision};
}

static chain_end best_into(const search *self, size_t a, size_t b) {
    const spot *own = &self->ours.spots[a];
    const spot *other = &self->theirs.spots[b];
    if (self->barred[a * MOST_PEAKS + b] || fabs(other->own_rt - own->own_rt) > self->max_shift) {
        return (chain_end){.gain = -INFINITY};
    }
    double shift = other->rt - own->rt;
    double jitter = fmax(usual_jitter * fmax(own->width, other->width), self->span / 3000);
    double usual = usual_shift * self->span;
    chain_end best = {log(usual / G_PI / (usual * usual + shift * shift)),
                      shift,
                      0,
                      jitter * jitter,
                      0,
                      usual_slope * usual_slope,
                      -1};
    if (self->start >= 0 && self->start != (int)(a * MOST_PEAKS + b)) {
        best.gain = -INFINITY;
    }
    double most_gain = log(0.3676 / jitter);
    for (size_t i = a; i-- > a - MIN(a, LOOK_BACK);) {
        for (size_t k = b; k-- > b - MIN(b, LOOK_BACK);) {
            const chain_end *from = &self->ends[i * MOST_PEAKS + k];
            double time = own->rt - self->ours.spots[i].rt;
            if (from->gain + most_gain > best.gain && time > 0 &&
                other->rt > self->theirs.spots[k].rt) {
                chain_end next = follow(*from, time, shift, jitter, self->span);
                next.gain = from->gain + log(next.gain);
                next.previous = (int)(i * MOST_PEAKS + k);
                best = next.gain > best.gain ? next : best;
            }
        }
    }
    best.gain += log(odds_of(self, a, b));
    return best;
}

/* Fills in `ends`, and returns the end of the best chain. */
static const chain_end *find_chain(search *self) {
    const chain_end *best = self->ends;
    for (size_t a = 0; a < self->ours.count; a++) {
        for (size_t b = 0; b < self->theirs.count; b++) {
            chain_end *end = &self->ends[a * MOST_PEAKS + b];
            *end = best_into(self, a, b);
            best = end->gain > best->gain ? end : best;
        }
    }
    return best;
}

/* A decoy has our peaks and the gaps between them, each in another order. The first stays, since
 * unrelated traces share a solvent front. */
static bool beats_decoys(search *self, double gain) {
    const spot_list ours = self->ours;
    coe_random random = {1};
    double gains[DECOYS];
    bool beaten = false;
    for (size_t d = 0; d < DECOYS && !beaten; d++) {
        spot *spots = self->ours.spots;
        for (size_t i = 1; i < ours.count; i++) {
            spots[i].rt = ours.spots[i].rt - ours.spots[i - 1].rt;
        }
        coe_derange(&spots[1].rt, sizeof(spot), ours.count - 1, &random);
        coe_derange(&spots[1].level, sizeof(spot), ours.count - 1, &random);
        for (size_t i = 1; i < ours.count; i++) {
            spots[i].rt += spots[i - 1].rt;
        }
        gains[d] = fmax(find_chain(self)->gain, 0);
        double caution = d + 1 == DECOYS ? 1 : d + 1 >= FIRST_DECOYS ? 3 : INFINITY;
        beaten = coe_beats_chance(gain, coe_chance_of(gains, d + 1), caution * significant,
                                  caution * least_margin);
    }
    self->ours = ours;
    return beaten;
}

typedef struct {
    double gain;
    size_t count;
    int pairs[MOST_PEAKS]; /* as in `ends`, from the last to the first */
} chain;

static chain best_chain(search *self) {
    const chain_end *end = find_chain(self);
    chain found = {.gain = end->gain};
    for (int at = (int)(end - self->ends); isfinite(end->gain) && at >= 0;
         at = self->ends[at].previous) {
        found.pairs[found.count++] = at;
    }
    return found;
}

static double paired_share(const search *self, const chain *found, bool ours) {
    const spot_list *list = ours ? &self->ours : &self->theirs;
    double main = 0;
    double paired = 0;
    for (size_t i = 0; i < list->count; i++) {
        main += list->spots[i].main;
    }
    for (size_t i = 0; i < found->count; i++) {
        int at = ours ? found->pairs[i] / MOST_PEAKS : found->pairs[i] % MOST_PEAKS;
        paired += list->spots[at].main;
    }
    return paired / main;
}

/* A run of another length is either cut off or stretched. This tries the latter. */
static void stretch(spot_list *ours, const coe_trace *run, const coe_trace *target) {
    double factor = coe_trace_span(target) / coe_trace_span(run);
    for (spot *own = ours->spots; own < ours->spots + ours->count; own++) {
        own->rt = target->points[0].rt + factor * (own->rt - run->points[0].rt);
        own->width *= factor;
    }
}

static chain choose_scale(search *self, const coe_trace *run, const coe_trace *target) {
    chain plain = best_chain(self);
    double apart = fmax(fabs(run->points[0].rt - target->points[0].rt),
                        fabs(coe_trace_span(run) - coe_trace_span(target)));
    if (apart < usual_shift * self->span) {
        return plain;
    }
    const spot_list ours = self->ours;
    stretch(&self->ours, run, target);
    chain stretched = best_chain(self);
    if (stretched.gain > plain.gain) {
        return stretched;
    }
    self->ours = ours;
    return plain;
}

/* The solvent front: a giant among the first peaks. -1 if there is none. */
static int front_of(const spot_list *list, const coe_trace *trace) {
    size_t highest = 0;
    for (size_t i = 1; i < list->count; i++) {
        highest = list->spots[i].level > list->spots[highest].level ? i : highest;
    }
    double height = coe_trace_peak_near(trace, list->spots[highest].own_rt)->intensity;
    return height >= front_height * trace->strong && 4 * highest < list->count ? (int)highest : -1;
}

static double shift_of(const search *self, int pair) {
    return self->theirs.spots[pair % MOST_PEAKS].rt - self->ours.spots[pair / MOST_PEAKS].rt;
}

/* The rungs of a ladder fit best where they move least, which may be a whole step off. The solvent
 * front tells the step: of two full chains, that one is believed which sets out with its shift.
 * The pairs of `found` are barred. Returns whether it was replaced. */
static bool follow_front(search *self, const coe_trace *run, const coe_trace *target,
                         chain *found) {
    int ours = front_of(&self->ours, run);
    int theirs = front_of(&self->theirs, target);
    int fronts = ours * MOST_PEAKS + theirs;
    if (ours < 0 || theirs < 0 || self->barred[fronts]) {
        return false;
    }
    self->start = fronts;
    chain other = best_chain(self);
    self->start = -1;
    if (other.count < 3 || (double)other.count < nearly_all * (double)found->count ||
        other.gain < found->gain / 2) {
        return false;
    }
    double shift = shift_of(self, fronts);
    if (fabs(shift_of(self, other.pairs[other.count - 2]) - shift) >=
        fabs(shift_of(self, found->pairs[found->count - 1]) - shift)) {
        return false;
    }
    *found = other;
    return true;
}

bool coe_match_by_chain(const coe_trace *run, const coe_trace *target, double max_shift,
                        coe_trace_match *match) {
    g_autofree search *self = g_new0(search, 1);
    self->ours = highest_of(run);
    self->theirs = highest_of(target);
    self->span = coe_trace_span(target);
    self->max_shift = max_shift;
    self->start = -1;
    match_levels(self);
    chain found = choose_scale(self, run, target);
    double ours = paired_share(self, &found, true);
    double theirs = paired_share(self, &found, false);
    bool complete = found.gain >= least_mean_gain * (double)found.count - 2 &&
                    (fmin(ours, theirs) >= nearly_all ||
                     (found.count >= 3 && fmax(ours, theirs) == 1 && fmin(ours, theirs) >= 0.5));
    if (found.count < 2 ||
        !(complete || (found.gain > least_margin && beats_decoys(self, found.gain)))) {
        return false;
    }
    for (size_t i = 0; i < found.count; i++) {
        self->barred[found.pairs[i]] = true;
    }
    chain rival = best_chain(self);
    match->ambiguous =
        rival.count >= 3 && (rival.gain > found.gain - rival_margin ||
                             (rival.count >= found.count && rival.gain > found.gain / 2));
    match->ambiguous |= follow_front(self, run, target, &found);
    for (size_t i = found.count; i-- > 0;) {
        coe_anchor anchor = {.rt = self->ours.spots[found.pairs[i] / MOST_PEAKS].own_rt,
                             .target = self->theirs.spots[found.pairs[i] % MOST_PEAKS].own_rt,
                             .weight = 1};
        g_array_append_val(match->anchors, anchor);
    }
    return true;
}
