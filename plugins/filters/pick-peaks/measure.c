/* Measures a hill against its own trace: how far it stands above the baseline and its scatter, and
 * how unlikely it is that noise would raise so many scans in a row. */
#include "stages.h"

#include <coelute/kit/stats.h>

enum { SAMPLES = 32, FEWEST_SAMPLES = 8 };

typedef struct shape {
    hill h;
    const float *y;
    double left, right; /* the baseline on each side */
    double base;        /* under the apex */
    double height;
    double front, rear; /* from the top to half height, in scans */
    int first, last;    /* the bounds */
} shape;

/* Unlike nested macros, these compile without a branch. */
static inline float lesser(float a, float b) { return a < b ? a : b; }
static inline float greater(float a, float b) { return b < a ? a : b; }

static double width_of(const shape *s) { return MAX(s->front + s->rear, 2); }

/* The baseline from the top to `end`: the lowest point, and what noise has taken off it. */
static double side_baseline(const elution_profile *profile, const shape *s, int end) {
    float lowest = s->y[s->h.top];
    for (int i = MAX(MIN(end, s->h.top), 0); i <= MIN(MAX(end, s->h.top), profile->count - 1);
         i++) {
        lowest = MIN(lowest, s->y[i]);
    }
    double taken =
        peak_tuning.lowest_sigmas * scan_noise(profile, lowest) * profile->damping[s->h.degree];
    return lowest + MIN(taken, MIN(peak_tuning.most_taken * lowest, (s->y[s->h.top] - lowest) / 2));
}

static void set_flanks(shape *s, double base) {
    s->base = base;
    s->height = s->y[s->h.top] - base;
    s->front = flank_length(s->y, s->h.top, s->h.first, base + s->height / 2);
    s->rear = flank_length(s->y, s->h.top, s->h.last, base + s->height / 2);
}

/* Width and baseline depend on each other, so they are found in turns. Where scanning stops before
 * a side has come down, the other side's baseline serves for both. */
static void find_baseline(const elution_profile *profile, shape *s) {
    int top = s->h.top;
    double valley = MAX(s->y[s->h.first], s->y[s->h.last]);
    bool open = s->h.shoulder || s->h.first == top || s->h.last == top;
    set_flanks(s, open ? MIN(s->y[s->h.first], s->y[s->h.last]) : valley);
    for (int turn = 0; turn < 2; turn++) {
        double width = MAX(width_of(s), 2 * MIN(MAX(s->front, s->rear), width_of(s)));
        int reach = (int)(peak_tuning.baseline_reach * MAX(width, 3));
        s->left = side_baseline(profile, s, top - reach);
        s->right = side_baseline(profile, s, top + reach);
        double lower = MIN(s->left, s->right);
        if (profile->trace->cut_front && top < reach / 2) {
            s->left = lower;
        }
        if (profile->trace->cut_rear && profile->count - 1 - top < reach / 2) {
            s->right = lower;
        }
        set_flanks(s, (s->left + s->right) / 2);
    }
}

static void find_bounds(shape *s, double scatter) {
    double foot = s->base + MAX(peak_tuning.foot * s->height, peak_tuning.foot_noise * scatter);
    int top = s->h.top;
    int earliest = MAX(s->h.first, top - (int)(peak_tuning.front * width_of(s)));
    int latest = MIN(s->h.last, top + (int)(peak_tuning.rear * width_of(s)));
    s->first = top - (int)ceil(flank_length(s->y, top, earliest, foot));
    s->last = top + (int)ceil(flank_length(s->y, top, latest, foot));
}

/* How far the surroundings move within a peak's width. Other peaks are in the larger moves, so a
 * low quantile is used. It is 0.61 standard deviations, for normal noise. */
static double wander(const elution_profile *profile, const shape *s) {
    int lag = (int)width_of(s);
    int reach = (int)(peak_tuning.noise_reach * MAX(lag, 3));
    double moves[SAMPLES];
    size_t still = 0;
    size_t count = 0;
    int end = MIN(s->h.top + reach, profile->count - lag);
    for (int i = MAX(s->h.top - reach, 0); i < end; i += 2 * reach / SAMPLES + 1) {
        if (i + lag < s->h.top - 2 * s->front || i > s->h.top + 2 * s->rear) {
            still += s->y[i + lag] == s->y[i];
            moves[count++] = fabs((double)s->y[i + lag] - s->y[i]);
        }
    }
    return count < FEWEST_SAMPLES || still > count / 3 ? 0
                                                       : coe_select(moves, count, count / 3) / 0.61;
}

/* The scatter from scan to scan between two positions, with absences and spikes; NaN if they are
 * too close. It is each value's distance from the median of three, to which smooth neighbours add
 * little, and those above `ceiling` nothing. For normal noise its mean is 0.56 sigma. */
static double jitter(const elution_profile *profile, int first, int last, float ceiling) {
    const float *raw = profile->raw;
    first = MAX(first, 1);
    last = MIN(last, profile->count - 2);
    double sum = 0;
    for (int i = first; i <= last; i++) {
        float lower = lesser(raw[i - 1], raw[i + 1]);
        float median = lesser(greater(raw[i], lower), greater(raw[i - 1], raw[i + 1]));
        sum += fabsf(lesser(raw[i], ceiling) - lesser(median, ceiling));
    }
    return last - first + 1 < FEWEST_SAMPLES ? NAN : sum / (0.56 * (last - first + 1));
}

/* That of the quieter side, as the other may hold a neighbour. */
static double side_jitter(const elution_profile *profile, const shape *s) {
    int reach = (int)(peak_tuning.baseline_reach * MAX(width_of(s), 4));
    int first = s->h.top - (int)(2 * s->front) - 2;
    int last = s->h.top + (int)(2 * s->rear) + 2;
    float top = s->y[s->h.top];
    double quieter =
        fmin(jitter(profile, first - reach, first, top), jitter(profile, last, last + reach, top));
    return isnan(quieter) ? jitter(profile, first, last, INFINITY) : quieter;
}

/* Whether a quarter of the scans within reach are below `level`. */
static bool is_often_below(const elution_profile *profile, int first, int end, float level) {
    int below = 0;
    for (int i = first; i < end; i++) {
        below += profile->bridged[i] < level;
    }
    return 4 * below >= end - first;
}

/* Sets the clearance and the scatter in view of the wider surroundings. An ion that is there in
 * most scans has a baseline, even if it vanishes next to the hill. False if a quick look shows less
 * than `least_snr`. */
static bool weigh_surroundings(const elution_profile *profile, const shape *s, double least_snr,
                               candidate *c) {
    int reach = MAX((int)peak_tuning.rival_reach, (int)(peak_tuning.baseline_reach * width_of(s)));
    int first = MAX(s->h.top - reach, 0);
    int end = MIN(s->h.top + reach, profile->count);
    double level = MAX(s->left, s->right);
    /* Scatter from scan to scan, which the evidence allows for too. If it is as large as the
     * trace's usual signal, it is other peaks, however ragged. */
    double fast = fmax(side_jitter(profile, s), c->scatter);
    double noise = MIN(fast, peak_tuning.most_scatter * profile->usual + c->floor);
    /* What the weakest centroids have too is the detector's offset, which does not wander. */
    noise = MAX(noise,
                MAX(profile->ripples[s->h.degree], peak_tuning.least_wander * (level - c->floor)));
    c->scatter = (float)MIN(noise, peak_tuning.most_scatter * level + c->floor);
    double snr = signal_to_noise(c, 1, 1);
    if (snr < least_snr ||
        !is_often_below(profile, first, end,
                        (float)(s->y[s->h.top] - least_snr * c->clearance / snr))) {
        return false;
    }
    double values[SAMPLES];
    size_t count = 0;
    size_t zeros = 0;
    for (int i = first; i < end; i += (end - first) / SAMPLES + 1) {
        zeros += profile->bridged[i] == 0;
        values[count++] = profile->bridged[i];
    }
    double usual = zeros > count / 2 ? 0 : coe_select(values, count, count / 2);
    double low = zeros > count / 4 ? 0 : coe_select(values, count / 2 + 1, count / 4);
    double most = peak_tuning.most_wander * (level + c->absence * c->floor);
    if (noise < most) {
        double measured = wander(profile, s);
        noise = CLAMP(measured, noise, most);
    }
    c->scatter = (float)MIN(noise, peak_tuning.most_scatter * usual + c->floor);
    c->clearance = (float)(s->y[s->h.top] - MAX(MAX(level, low), MIN(usual, level + c->scatter)));
    return signal_to_noise(c, 1, 1) > least_snr;
}

static double absence(const elution_profile *profile, const shape *s) {
    int reach = (int)(peak_tuning.baseline_reach * MAX(width_of(s), 3));
    int first = MAX(s->h.top - reach, 0);
    int last = MIN(s->h.top + reach, profile->count - 1);
    int absent = 0;
    for (int i = first; i <= last; i++) {
        absent += profile->raw[i] == 0;
    }
    /* The peak itself takes up to half of the stretch. */
    return MIN(2.0 * absent / (last - first + 1), 1);
}

/* How a stretch of a trace crosses a level. */
typedef struct crossings {
    int lows, rises;
    int lasting; /* rises that stay above for three scans */
    int spikes;
} crossings;

/* For the positions from `first` to before `end`. */
static crossings count_crossings(const elution_profile *profile, int first, int end, float level) {
    const float *raw = profile->raw;
    crossings found = {0};
    for (int i = first; i < end; i++) {
        int high = raw[i] >= level;
        int rises = high & (raw[i - 1] < level);
        found.lows += !high;
        found.rises += rises;
        found.lasting += rises & (raw[i + 1] >= level) & (raw[i + 2] >= level);
        found.spikes += high & is_spike(raw[i - 1], raw[i]);
    }
    return found;
}

/* The chance that a scan near the peak, which reaches from `first` to `last`, is above `level`
 * without it. That is how often the signal rises through the level: noise does so all the time, and
 * another peak only once, and stays. Spikes that went into other traces are added. */
static double chance_above(const elution_profile *profile, const shape *s,
                           const spike_counts *spikes, int first, int last, float level) {
    const mass_trace *trace = profile->trace;
    int reach = MAX((int)peak_tuning.rival_reach, (int)(peak_tuning.noise_reach * width_of(s)));
    int start = MAX(first - 2, 0);
    crossings before = count_crossings(profile, MAX(s->h.top - reach, 0), start, level);
    crossings own = count_crossings(profile, start, last + 1, level);
    crossings after =
        count_crossings(profile, last + 1, MIN(s->h.top + reach, profile->count), level);
    double rises = before.rises + after.rises -
                   (1 - peak_tuning.lasting_rival) * (before.lasting + after.lasting);
    double floor = floor_at(trace->series, trace->from + (uint32_t)s->h.top);
    double foreign =
        spikes_above(spikes, level / floor) - before.spikes - own.spikes - after.spikes;
    return (rises + 0.5) / (before.lows + after.lows + first - start + 1) +
           MAX(foreign, 0) / trace->series->spikes.scans;
}

/* Each scan counts for more, the less likely its height is by chance. The sum is that of the best
 * stretch around the top. */
static double evidence(const elution_profile *profile, const shape *s) {
    enum { LEVELS = COE_COUNT(peak_tuning.levels) };
    hill h = s->h;
    double base = MAX(s->left, s->right);
    double own = base + peak_tuning.levels[1] * (s->y[h.top] - base);
    int first = h.top - (int)flank_length(s->y, h.top, h.first, own);
    int last = h.top + (int)flank_length(s->y, h.top, h.last, own);
    spike_counts spikes = spikes_at(&profile->trace->series->spikes, profile->trace->mz);
    double levels[LEVELS];
    double worth[LEVELS];
    for (int k = 0; k < LEVELS; k++) {
        levels[k] = base + peak_tuning.levels[k] * (s->y[h.top] - base);
        worth[k] = -log(chance_above(profile, s, &spikes, first, last, (float)levels[k])) -
                   peak_tuning.level_cost;
    }
    double total = 0;
    for (int step = -1; step <= 1; step += 2) {
        double sum = 0;
        double best = 0;
        for (int i = h.top + (step > 0);
             i >= h.first && i <= h.last && sum > best - choice_tuning.most_evidence; i += step) {
            double score = -peak_tuning.dropout_cost;
            for (int k = 0; k < LEVELS; k++) {
                score = profile->raw[i] >= levels[k] ? MAX(score, worth[k]) : score;
            }
            sum += score;
            best = MAX(best, sum);
        }
        total += best;
    }
    return total;
}

static double time_at(const elution_profile *profile, int degree, double position) {
    int at = MIN((int)position, profile->count - 2);
    double before = smoothed_time(profile, degree, at);
    return before + (position - at) * (smoothed_time(profile, degree, at + 1) - before);
}

/* The centre of the top part, which noise moves less than the highest point. */
static double apex_time(const elution_profile *profile, const shape *s) {
    hill h = s->h;
    double level = MAX(s->y[h.top] - peak_tuning.top * s->height, MAX(s->y[h.first], s->y[h.last]));
    double sum = 0;
    double moment = 0;
    for (int i = s->first; i < s->last && !h.shoulder; i++) {
        double a = s->y[i] - level;
        double b = s->y[i + 1] - level;
        if (a > 0 || b > 0) {
            double from = smoothed_time(profile, h.degree, i);
            double to = smoothed_time(profile, h.degree, i + 1);
            double crossing = a < 0 || b < 0 ? from + (to - from) * a / (a - b) : 0;
            from = a < 0 ? crossing : from;
            to = b < 0 ? crossing : to;
            a = MAX(a, 0);
            b = MAX(b, 0);
            sum += (to - from) * (a + b) / 2;
            moment += (to - from) * (a * (2 * from + to) + b * (from + 2 * to)) / 6;
        }
    }
    return sum > 0 ? moment / sum : profile->times[h.top];
}

static double area(const elution_profile *profile, const shape *s) {
    double sum = 0;
    for (int i = s->first; i < s->last; i++) {
        sum += (((double)profile->bridged[i] + profile->bridged[i + 1]) / 2 - s->base) *
               (profile->times[i + 1] - profile->times[i]);
    }
    return sum;
}

/* Sets what comes from the centroids within the bounds. */
static void weigh_centroids(const elution_profile *profile, const shape *s, candidate *c) {
    const mass_trace *trace = profile->trace;
    uint32_t at = 0;
    for (uint32_t span = trace->count; span > 0; span /= 2) {
        while (at + span <= trace->count &&
               trace->points[at + span - 1].scan < trace->from + (uint32_t)s->first) {
            at += span;
        }
    }
    double sum = 0;
    double moment = 0;
    double squares = 0;
    int count = 0;
    for (; at < trace->count && trace->points[at].scan <= trace->from + (uint32_t)s->last; at++) {
        trace_point point = trace->points[at];
        double weight = MAX(point.intensity - s->base, 0);
        sum += weight;
        moment += weight * point.offset;
        squares += weight * point.offset * point.offset;
        count++;
        c->summit = MAX(c->summit, point.intensity);
    }
    double mean = sum > 0 ? moment / sum : 0;
    c->mz_scatter = sum > 0 ? (float)sqrt(MAX(squares / sum - mean * mean, 0)) : 0;
    double own = peak_tuning.mz_sigmas * c->mz_scatter;
    c->peak.mz = trace->mz + mean;
    c->mz_tolerance = (float)MAX(MIN(own, tolerance_tuning.widest),
                                 peak_tuning.least_tolerance * trace->tolerance);
    c->brief = count < FEWEST_POINTS;
}

static void measure_size(const elution_profile *profile, const shape *s, candidate *c) {
    hill h = s->h;
    /* Smoothing has added its kernel's variance to the peak's, and kept the area. */
    double kernel = kernel_width(h.degree);
    double blur = 8 * G_LN2 * (kernel * kernel - 1) / 6;
    double sharpening = sqrt(MAX(1 - blur / (width_of(s) * width_of(s)), 0.4));
    double width =
        time_at(profile, h.degree, h.top + s->rear) - time_at(profile, h.degree, h.top - s->front);
    c->peak.rt = apex_time(profile, s);
    c->peak.intensity = area(profile, s);
    c->peak.height =
        (float)MIN(MIN(s->height / sharpening, 1.1 * (c->summit - s->base)), G_MAXFLOAT);
    c->peak.width = (float)(width * sharpening);
    c->peak.polarity = c->series->source->polarity;
    c->start = profile->times[s->first];
    c->end = profile->times[s->last];
    double unsure = hill_tuning.valley_sigmas * smoothed_noise(profile, h.degree, s->y[h.top]);
    double fallen = s->y[h.top] - CLAMP(unsure, peak_tuning.least_fall * s->height, s->height / 2);
    c->cut_front = h.first == 0 && s->y[0] > fallen && !h.shoulder;
    c->cut_rear = h.last == profile->count - 1 && s->y[h.last] > fallen && !h.shoulder;
}

/* Background ions swell and fade with the gradient. */
static bool is_swell(const elution_profile *profile, const shape *s, const candidate *c) {
    return c->peak.width > peak_tuning.swell_seconds &&
           width_of(s) > peak_tuning.swell_share * profile->count &&
           s->height < peak_tuning.swell_height * s->base;
}

double signal_to_noise(const candidate *c, double of_floor, double of_scatter) {
    double blinking = noise_tuning.floor_noise * of_floor * c->floor;
    double scatter = of_scatter * c->scatter;
    return c->clearance / sqrt(scatter * scatter + c->absence * blinking * blinking + DBL_MIN);
}

/* Smoothing makes a hill of any spike. */
static bool has_body(const elution_profile *profile, hill h) {
    int reach = kernel_width(h.degree) + (int)hill_tuning.dropout;
    int present = 0;
    for (int i = MAX(h.top - reach, 0); i <= MIN(h.top + reach, profile->count - 1); i++) {
        present += profile->raw[i] > 0;
    }
    return present >= FEWEST_POINTS - 1;
}

bool measure_hill(elution_profile *profile, hill h, double least_snr, candidate *found) {
    const mass_trace *trace = profile->trace;
    uint32_t scan = trace->from + (uint32_t)h.top;
    found->evidence = 0;
    shape s = {.h = h, .y = smoothed(profile, h.degree)};
    if (scan < trace->first_apex || scan > trace->last_apex || !has_body(profile, h)) {
        return false;
    }
    /* Most hills are noise, and fail even against the lowest baseline there could be. */
    double least_noise = profile->lowest > 0
                             ? scan_noise(profile, profile->lowest)
                             : noise_tuning.floor_noise * floor_at(trace->series, scan);
    if (s.y[h.top] - profile->lowest < least_snr * least_noise) {
        return false;
    }
    find_baseline(profile, &s);
    double level = MAX(s.left, s.right);
    *found = (candidate){.series = trace->series,
                         .clearance = (float)(s.y[h.top] - level),
                         .floor = floor_at(trace->series, scan),
                         .scatter = (float)scan_noise(profile, level),
                         .absence = (float)absence(profile, &s)};
    if (!(found->clearance > 0) || !weigh_surroundings(profile, &s, least_snr, found)) {
        return false;
    }
    found->evidence = (float)evidence(profile, &s);
    if (found->evidence < choice_tuning.least_evidence) {
        return false;
    }
    find_bounds(&s, found->scatter);
    weigh_centroids(profile, &s, found);
    measure_size(profile, &s, found);
    return found->peak.intensity > 0 && found->peak.height > 0 && found->peak.width > 0 &&
           !is_swell(profile, &s, found);
}

bool sight_hill(elution_profile *profile, hill h, sighting *seen) {
    const float *y = smoothed(profile, h.degree);
    if (y[h.top] < isotope_tuning.sighted * profile->floor) {
        return false;
    }
    int first = h.top - (int)ceil(flank_length(y, h.top, h.first, y[h.top] / 2));
    int last = h.top + (int)ceil(flank_length(y, h.top, h.last, y[h.top] / 2));
    *seen =
        (sighting){profile->trace->mz, (float)profile->times[first], (float)profile->times[last],
                   y[h.top], profile->trace->series->source->polarity};
    return true;
}
