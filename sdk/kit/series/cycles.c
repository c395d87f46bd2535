/* Recognises a cycle that a file does not declare (BoxCar, MSe, two gains, FAIMS after a lossy
 * conversion) by either of two marks. A scan is far more like the one a period later than like any
 * in between, where in an ordinary run it is most like its neighbour. Or, which shows even in mere
 * noise, one scan of every turn is much the strongest. */
#include "spectrum.h"

#include <math.h>

enum {
    BLOCK = 12, /* scans that cast one vote */
    MOST_BLOCKS = (LOOK_AHEAD - LONGEST_CYCLE) / BLOCK,
    FEWEST_VOTES = 3,
    FEWEST_TURNS = 8,
    FEWEST_SCANS = 4 * BLOCK
};

/* Distances run from 0, for equal spectra, to 1, for spectra without a common ion. */
static const double smooth = 0.08; /* a change by a third, which picking takes in its stride */
static const double alike = 0.35;
static const double related = 0.5;
static const double foreign = 0.8;
static const double clearly_less = 0.7; /* a ratio of distances */

typedef struct {
    const outline *at[LOOK_AHEAD];
    size_t count;
} preview;

static preview preview_of(const GQueue *spectra) {
    preview ahead = {.count = MIN(spectra->length, LOOK_AHEAD)};
    const GList *link = spectra->head;
    for (size_t i = 0; i < LOOK_AHEAD; i++) {
        ahead.at[i] = &((const spectrum *)link->data)->brief;
        link = link->next != NULL ? link->next : link;
    }
    return ahead;
}

/* The two sums of a Bray-Curtis distance, which may be pooled over pairs of scans. */
typedef struct {
    double difference, sum;
} pool;

static void add_pair(pool *to, const outline *a, const outline *b, float gain_of_b) {
    enum { LANES = 8 };
    float difference[LANES] = {0};
    float sum[LANES] = {0};
    for (size_t i = 0; i < OUTLINE_BINS; i += LANES) {
        for (size_t k = 0; k < LANES; k++) {
            difference[k] += fabsf(a->bins[i + k] - gain_of_b * b->bins[i + k]);
            sum[k] += a->bins[i + k] + gain_of_b * b->bins[i + k];
        }
    }
    for (size_t k = 0; k < LANES; k++) {
        to->difference += difference[k];
        to->sum += sum[k];
    }
}

static double pooled(pool sums) { return sums.sum > 0 ? sums.difference / sums.sum : 1; }

static double distance(const outline *a, const outline *b) {
    pool sums = {0};
    add_pair(&sums, a, b, 1);
    return pooled(sums);
}

/* Between every `stride`th scan from `first` to before `end`, and the one `lag` later. */
static double at_lag(const preview *ahead, size_t first, size_t end, size_t stride, size_t lag) {
    pool sums = {0};
    for (size_t i = first; i < end && i + lag < ahead->count; i += stride) {
        add_pair(&sums, ahead->at[i], ahead->at[i + lag], 1);
    }
    return pooled(sums);
}

/* The same over all scans, once each pair has been brought to one total. */
static double shape_at_lag(const preview *ahead, size_t lag) {
    pool sums = {0};
    for (size_t i = 0; i + lag < ahead->count; i++) {
        double gain = sqrt(ahead->at[i]->total / ahead->at[i + lag]->total);
        add_pair(&sums, ahead->at[i], ahead->at[i + lag], gain > 0 && gain < 1e6 ? (float)gain : 1);
    }
    return pooled(sums);
}

typedef struct {
    size_t for_period[LONGEST_CYCLE + 1];
    size_t smooth;
    size_t cast; /* blocks of mere noise abstain */
} ballot;

static block_vote vote(const preview *ahead, size_t first) {
    double least = at_lag(ahead, first, first + BLOCK, 1, 1);
    block_vote own = {.smooth = least < smooth};
    for (size_t lag = 2; lag <= LONGEST_CYCLE && least >= smooth; lag++) {
        double here = at_lag(ahead, first, first + BLOCK, 1, lag);
        bool better = here < clearly_less * least && (own.period == 0 || lag % own.period == 0);
        own.period = better ? lag : own.period;
        least = fmin(least, here);
    }
    own.cast = least < related || own.period > 0;
    return own;
}

/* As the queue moves on, each block is asked several times. */
static ballot count_votes(cycle_tracker *self, const preview *ahead) {
    ballot votes = {0};
    for (size_t first = 0; first + BLOCK + LONGEST_CYCLE <= ahead->count; first += BLOCK) {
        size_t end = self->position + first + BLOCK;
        block_vote *own = &self->votes[end / BLOCK % COE_COUNT(self->votes)];
        if (own->end != end) {
            *own = vote(ahead, first);
            own->end = end;
        }
        votes.smooth += own->smooth;
        votes.for_period[own->period]++;
        votes.cast += own->cast;
    }
    return votes;
}

/* A pump's pulsation is not tied to the scans, and so drifts out of step with them. */
static bool stays_in_step(const preview *ahead, size_t period) {
    for (size_t lag = 2 * period; lag <= 4 * period && 2 * lag < ahead->count; lag += period) {
        size_t end = ahead->count - lag - 1;
        double here = at_lag(ahead, 0, end, 1, lag);
        if (here < related &&
            here > fmin(at_lag(ahead, 0, end, 1, lag - 1), at_lag(ahead, 0, end, 1, lag + 1))) {
            return false;
        }
    }
    return true;
}

static double strength(const outline *one) { return one->total; }

static double richness(const outline *one) {
    double sum = 0;
    for (size_t i = 0; i < OUTLINE_BINS; i++) {
        sum += one->bins[i];
    }
    return sum;
}

static double lightness(const outline *one) { return 1 / one->mean_mz; }

/* The phase that exceeds all others by `factor` in nearly every one of the next
 * `turns`; `period` if none does. */
static size_t leading_phase(const preview *ahead, size_t period, size_t turns,
                            double (*trait)(const outline *), double factor) {
    for (size_t phase = 0; phase < period; phase++) {
        size_t wins = 0;
        for (const outline *const *turn = ahead->at; turn < ahead->at + turns * period;
             turn += period) {
            bool leads = true;
            for (size_t other = 0; other < period; other++) {
                leads &= other == phase || trait(turn[phase]) > factor * trait(turn[other]);
            }
            wins += leads;
        }
        if (10 * wins >= 9 * turns) {
            return phase;
        }
    }
    return period;
}

/* Whether two phases are as alike as either is to itself a turn later. */
static bool are_twins(const preview *ahead, size_t period, size_t early, size_t late) {
    double own = fmin(at_lag(ahead, early, ahead->count, period, period),
                      at_lag(ahead, late, ahead->count, period, period));
    /* Only a long cycle is likely to repeat a step; it may be a lock mass among plain scans. */
    double limit = period > 4 ? related : period > 2 ? smooth : 0;
    return at_lag(ahead, early, ahead->count, period, late - early) < fmin(1.1 * own + 0.01, limit);
}

static bool differ_in_ions(const preview *ahead, size_t period) {
    return shape_at_lag(ahead, period) + 0.02 < 0.8 * shape_at_lag(ahead, 1);
}

/* An unsteady spray can make every other scan twice as strong for fifty scans on end. A method's
 * gains take turns from the start of the run, or else differ by more. */
static bool differ_in_gain(const cycle_tracker *self, const preview *ahead, size_t period) {
    size_t turns = ahead->count / period;
    size_t few_turns = MAX(FEWEST_SCANS / period, FEWEST_TURNS);
    return turns >= few_turns && (leading_phase(ahead, period, few_turns, strength, 2.5) < period ||
                                  (self->position < 2 * BLOCK &&
                                   leading_phase(ahead, period, turns, strength, 1.5) < period));
}

/* Parts are counted from a phase that any run of the method would choose, even one that was cut
 * short, or else from the run's first scan. Phases that repeat a measurement share a part. */
static void begin_cycle(cycle_tracker *self, const preview *ahead, size_t period) {
    size_t turns = ahead->count / period;
    size_t first = leading_phase(ahead, period, turns, strength, 1.2);
    if (first == period) {
        /* The cycle may slip among the later scans. */
        first = leading_phase(ahead, period, FEWEST_SCANS / period, strength, 2.5);
    }
    self->by_gain = first < period && !differ_in_ions(ahead, period);
    first = first < period ? first : leading_phase(ahead, period, turns, richness, 1.2);
    first = first < period ? first : leading_phase(ahead, period, turns, lightness, 1.1);
    first = first < period ? first : (period - self->position % period) % period;
    self->period = period;
    self->phase = (period - first) % period;
    size_t parts = 0;
    for (size_t phase = 0; phase < period; phase++) {
        self->recent[phase] = *ahead->at[(first + phase) % period];
        size_t twin = 0;
        while (twin < phase && !are_twins(ahead, period, first + twin, first + phase)) {
            twin++;
        }
        self->part_of_phase[phase] = twin < phase ? self->part_of_phase[twin] : ++parts;
    }
}

static void look_for_cycle(cycle_tracker *self, const preview *ahead) {
    ballot votes = count_votes(self, ahead);
    if (votes.smooth == MOST_BLOCKS) {
        self->period = 0;
    }
    for (size_t period = 2; period <= LONGEST_CYCLE && self->period == 0; period++) {
        size_t count = votes.for_period[period];
        if (count >= FEWEST_VOTES && 3 * count > 2 * votes.cast && differ_in_ions(ahead, period) &&
            stays_in_step(ahead, period)) {
            begin_cycle(self, ahead, period);
        }
    }
    for (size_t period = 2; period <= LONGEST_CYCLE && self->period == 0; period++) {
        if (differ_in_gain(self, ahead, period)) {
            begin_cycle(self, ahead, period);
        }
    }
    self->next_look = self->position + BLOCK;
}

/* How badly the next two turns fit, if the first of their scans has `phase`. */
static double misfit(const cycle_tracker *self, const preview *ahead, size_t phase) {
    size_t count = MIN(2 * self->period, ahead->count);
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += distance(ahead->at[i], &self->recent[(phase + i) % self->period]);
    }
    return sum / (double)count;
}

static size_t phase_by_gain(const cycle_tracker *self, const preview *ahead) {
    size_t period = self->period;
    size_t turns = MIN(ahead->count / period, 4);
    size_t strongest = turns > 1 ? leading_phase(ahead, period, turns, strength, 1.2) : period;
    return strongest < period ? (period - strongest) % period : self->phase;
}

static size_t phase_by_likeness(const cycle_tracker *self, const preview *ahead) {
    size_t expected = self->phase;
    size_t phase = expected;
    double own = distance(ahead->at[0], &self->recent[expected]);
    double best = NAN;
    for (size_t other = 0; other < self->period; other++) {
        if (distance(ahead->at[0], &self->recent[other]) < own) {
            best = isnan(best) ? fmin(0.85 * misfit(self, ahead, expected), related) : best;
            double here = misfit(self, ahead, other);
            phase = here < best ? other : phase;
            best = fmin(best, here);
        }
    }
    return phase;
}

/* The cycle slips where a file lacks a scan. */
static size_t follow_cycle(cycle_tracker *self, const preview *ahead) {
    size_t phase = self->by_gain ? phase_by_gain(self, ahead) : phase_by_likeness(self, ahead);
    self->recent[phase] = *ahead->at[0];
    self->phase = (phase + 1) % self->period;
    return self->part_of_phase[phase];
}

/* An undeclared lock mass: a spectrum that keeps coming back, and is foreign to a steady run. */
static bool is_stray(const cycle_tracker *self, const preview *ahead) {
    const outline *one = ahead->at[0];
    if (ahead->count < 4 || distance(one, &self->last) < foreign) {
        return false;
    }
    for (size_t i = 1; i < 4; i++) {
        if (distance(one, ahead->at[i]) < foreign ||
            distance(&self->last, ahead->at[i]) > foreign) {
            return false;
        }
    }
    bool returns = distance(one, &self->last_stray) < alike;
    for (size_t i = 5; i + 1 < ahead->count && !returns; i++) {
        returns = distance(one, ahead->at[i]) < alike &&
                  distance(one, ahead->at[i - 1]) > foreign &&
                  distance(one, ahead->at[i + 1]) > foreign;
    }
    return returns;
}

static bool goes_on_smoothly(const cycle_tracker *self, const GQueue *spectra) {
    const spectrum *first = spectra->head->data;
    return self->period == 0 && distance(&self->last, &first->brief) < smooth;
}

bool coe_cycle_is_ready(const cycle_tracker *self, const GQueue *spectra) {
    return spectra->length >= LOOK_AHEAD || goes_on_smoothly(self, spectra);
}

size_t coe_cycle_place(cycle_tracker *self, const GQueue *spectra) {
    size_t part = NO_PART;
    if (!goes_on_smoothly(self, spectra)) {
        preview ahead = preview_of(spectra);
        if (self->position >= self->next_look && ahead.count >= FEWEST_SCANS) {
            look_for_cycle(self, &ahead);
        }
        part = self->period > 0         ? follow_cycle(self, &ahead)
               : is_stray(self, &ahead) ? STRAY
                                        : NO_PART;
    }
    *(part == STRAY ? &self->last_stray : &self->last) =
        ((const spectrum *)spectra->head->data)->brief;
    self->position++;
    return part;
}
