#include "area.h"

#include <coelute/kit/peaks.h>

#include <math.h>

/* The baseline is the quietest stretch of this many widths and scans. */
static const double quiet_widths = 1.5;
enum { FEWEST_QUIET = 6 };
/* It is looked for up to this many widths beyond the bounds. */
static const double margin_widths = 4;
/* Standard errors by which a peak's top must stand above that. The stretch was chosen for being
 * low and the top for being high, so the usual three are too few. */
static const double least_significance = 4;
/* The most chance that stray centroids pass for a peak, and that a single one does. */
static const double most_chance = 0.05;
static const double most_chance_alone = 0.01;

double baseline_margin(const window *place) { return place->reach + margin_widths * place->width; }

typedef struct {
    size_t count;
    double mean, variance;
} stretch;

static stretch describe(chromatogram signal, size_t first, size_t end) {
    stretch self = {.count = end - first};
    for (size_t i = first; i < end; i++) {
        self.mean += signal.values[i] / (double)self.count;
    }
    for (size_t i = first; i < end && self.count > 1; i++) {
        double deviation = signal.values[i] - self.mean;
        self.variance += deviation * deviation / (double)(self.count - 1);
    }
    return self;
}

static size_t scan_from(chromatogram signal, double rt) {
    return coe_lower_bound(signal.times, signal.count, rt);
}

static stretch quietest(chromatogram signal, double width) {
    double spacing =
        (signal.times[signal.count - 1] - signal.times[0]) / (double)(signal.count - 1);
    /* A scheduled transition may end close to its peak. */
    size_t length = (size_t)fmin(fmax(quiet_widths * width / spacing, FEWEST_QUIET),
                                 fmax((double)signal.count / 6, 1));
    double sum = 0;
    for (size_t i = 0; i < length; i++) {
        sum += signal.values[i];
    }
    double lowest = sum;
    size_t end = length;
    for (size_t i = length; i < signal.count && lowest > 0; i++) {
        sum += (double)signal.values[i] - signal.values[i - length];
        end = sum < lowest ? i + 1 : end;
        lowest = MIN(sum, lowest);
    }
    return describe(signal, end - length, end);
}

/* The signal under a triangle whose base is two widths. `*first` moves on to its first scan. */
static double response(chromatogram signal, double rt, double width, size_t *first) {
    while (*first < signal.count && signal.times[*first] < rt - width) {
        ++*first;
    }
    double sum = 0;
    double weights = 0;
    for (size_t i = *first; i < signal.count && signal.times[i] < rt + width; i++) {
        double weight = width - fabs(signal.times[i] - rt);
        sum += weight * signal.values[i];
        weights += weight;
    }
    return weights > 0 ? sum / weights : 0;
}

/* The best summit within reach, nearer ones preferred. A slope leads to a neighbour, so without a
 * summit the prediction stands. */
static double find_apex(chromatogram signal, const window *place, double baseline) {
    double step = place->width / 6;
    int steps = (int)(place->reach / step);
    double apex = place->apex;
    double best = 0;
    double before = INFINITY;
    double here = INFINITY;
    size_t first = scan_from(signal, place->apex - (steps + 1) * step - place->width);
    for (int i = -steps - 1; i <= steps + 1; i++) {
        double after = response(signal, place->apex + i * step, place->width, &first);
        double offset = (i - 1) * step;
        double rt = place->apex + offset;
        if (here > before && here >= after && isfinite(here) && rt > place->earliest &&
            rt < place->latest) {
            double score = (here - baseline) / (1 + 4 * pow(offset / place->reach, 2));
            apex = score > best ? rt : apex;
            best = MAX(best, score);
        }
        before = here;
        here = after;
    }
    return apex;
}

/* The chance of `hits` or more in `count` scans, if each has `chance`. */
static double binomial_tail(size_t hits, size_t count, double chance) {
    double term = pow(1 - chance, (double)count);
    double tail = 1;
    for (size_t k = 0; k < hits && term > 0; k++) {
        tail -= term;
        term *= (double)(count - k) / (double)(k + 1) * chance / (1 - chance);
    }
    return tail;
}

/* How often, outside the bounds, the signal exceeds `level` for a single scan. */
static double spike_rate(chromatogram signal, const window *place, double level) {
    const float *y = signal.values;
    double spikes = 0;
    double chances = 1;
    for (size_t i = 1; i + 1 < signal.count; i++) {
        bool outside = signal.times[i] < window_start(place) || signal.times[i] > window_end(place);
        bool alone = outside && y[i - 1] <= level && y[i + 1] <= level;
        spikes += alone && y[i] > level;
        chances += alone;
    }
    return spikes / chances;
}

/* The top must be higher than the noise explains, and in more scans than stray centroids do. */
static bool is_present(chromatogram signal, const window *place, stretch quiet) {
    size_t first = scan_from(signal, MAX(place->apex - place->width / 2, window_start(place)));
    size_t end = scan_from(signal, MIN(place->apex + place->width / 2, window_end(place)));
    /* With few scans to a peak, its top may lie between two of them. */
    if (end < first + 2) {
        first -= first > 0;
        end = MIN(first + 3, signal.count);
    }
    stretch top = describe(signal, first, end);
    double error = sqrt(quiet.variance / (double)top.count + quiet.variance / (double)quiet.count);
    if (!(top.mean - quiet.mean > least_significance * error)) {
        return false;
    }
    double level = quiet.mean + 2 * sqrt(quiet.variance);
    size_t hits = 0;
    for (size_t i = first; i < end; i++) {
        hits += signal.values[i] > level;
    }
    bool as_if_picked = hits > 1 && top.mean - quiet.mean > place->height / 3;
    if (hits == top.count || as_if_picked) {
        return true;
    }
    /* Where there is signal throughout, the run's density of centroids says nothing of strays. */
    double chance = MAX(spike_rate(signal, place, level), level > 0 ? 0 : signal.chance);
    double strays = binomial_tail(hits, top.count, chance) * (1 + place->reach / place->width);
    return strays < (hits > 1 ? most_chance : most_chance_alone);
}

/* A scan that lacks the ion between two that have it has lost a centroid, to the instrument's
 * threshold or to a neighbouring mass. Half the lower of the two stands in for it. */
static double value_at(chromatogram signal, size_t i) {
    const float *y = signal.values;
    return y[i] > 0 || i == 0 || i + 1 == signal.count ? y[i] : MIN(y[i - 1], y[i + 1]) / 2;
}

/* Of the line through the scans, so that neighbours share what lies around their border. */
static double integrate(chromatogram signal, double start, double end, double baseline) {
    double sum = 0;
    for (size_t i = MAX(scan_from(signal, start), 1); i < signal.count && signal.times[i - 1] < end;
         i++) {
        double from = MAX(signal.times[i - 1], start);
        double to = MIN(signal.times[i], end);
        double share =
            ((from + to) / 2 - signal.times[i - 1]) / (signal.times[i] - signal.times[i - 1]);
        sum += (to - from) *
               ((1 - share) * value_at(signal, i - 1) + share * value_at(signal, i) - baseline);
    }
    return sum;
}

/* Whether there are scans throughout the peak's upper half. The picker has seen to that for its
 * own, but perhaps in another series. */
static bool is_covered(chromatogram signal, const window *place) {
    if (place->picked) {
        return signal.times[0] <= place->apex && signal.times[signal.count - 1] >= place->apex;
    }
    size_t after = scan_from(signal, place->apex);
    return signal.times[0] <= place->apex - place->width / 2 &&
           signal.times[signal.count - 1] >= place->apex + place->width / 2 &&
           signal.times[after] - signal.times[after - 1] < 2 * place->width;
}

measurement measure_area(chromatogram signal, window place) {
    if (signal.count < 2 || !is_covered(signal, &place)) {
        return (measurement){NAN, NAN, NAN};
    }
    stretch quiet = quietest(signal, place.width);
    window found = place;
    found.apex = place.picked ? place.apex : find_apex(signal, &place, quiet.mean);
    if (!place.picked && !is_present(signal, &found, quiet)) {
        return (measurement){0, window_start(&place), window_end(&place)};
    }
    /* Only the baseline that is certain: its error is multiplied by the whole window. */
    double baseline = fmax(quiet.mean - 2 * sqrt(quiet.variance / (double)quiet.count), 0);
    double start = window_start(&found);
    double end = window_end(&found);
    return (measurement){fmax(integrate(signal, start, end, baseline), 0), start, end};
}
