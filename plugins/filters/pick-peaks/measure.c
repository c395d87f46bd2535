/* Decides whether a hill in an elution profile is a peak, and measures it. */
#include "stages.h"

#include <coelute/kit/stats.h>

#include <math.h>

enum { BACKGROUND_SAMPLES = 48 };
/* Noise is the floor's plus a share of the baseline. That share is measured, but
 * within bounds: few values go into it, and among crowded peaks they are not all noise. */

static const double least_baseline_noise = 0.15;
static const double most_baseline_noise = 0.3;
/* In typical widths. */
static const double widest_flank = 8;

/* The distance in steps from `top` towards `end` at which the profile falls below `level`;
 * infinite if it does not. */
static double flank(const elution_profile *profile, size_t top, size_t end, double level) {
    const double *y = profile->smooth;
    double distance = 0;
    for (size_t at = top; at != end; distance++) {
        size_t next = end > top ? at + 1 : at - 1;
        if (y[next] < level) {
            return distance + (y[at] - level) / (y[at] - y[next]);
        }
        at = next;
    }
    return INFINITY;
}

/* The values within `reach` steps of `top`. Past its ends the profile stays as it ends. */
static void sample_around(const picking *job, const elution_profile *profile, size_t top,
                          double reach, double *values) {
    const scan_series *series = job->set->series;
    double from = MAX((double)top - reach, (series->scans[0].rt - profile->start) / profile->step);
    double to = MIN((double)top + reach,
                    (series->scans[series->count - 1].rt - profile->start) / profile->step);
    for (int i = 0; i < BACKGROUND_SAMPLES; i++) {
        double at = from + (to - from) * (i + 0.5) / BACKGROUND_SAMPLES + 0.5;
        values[i] = profile->smooth[(size_t)CLAMP(at, 0, (double)(profile->count - 1))];
        /* An ion that comes and goes is just below the noise level in between. */
        if (at > PROFILE_MARGIN && at < (double)(profile->count - PROFILE_MARGIN)) {
            values[i] = MAX(values[i], 0.8 * job->noise_level);
        }
    }
}

/* Whether a maximum is clear of the background, which comes from the lower values around it:
 * other peaks leave those alone. For normal noise, the 10th and 40th percentiles lie one standard
 * deviation apart. */
static bool stands_out(const picking *job, double *values, double maximum, double *baseline) {
    enum { LOW = BACKGROUND_SAMPLES / 10, HIGH = BACKGROUND_SAMPLES * 4 / 10 };
    double room = maximum - job->min_snr * job->floor_noise;
    /* Most hills are noise, and fail whatever the lower percentile is. Counting is quicker. */
    double bound = room / (0.5 + job->min_snr * least_baseline_noise);
    int below = 0;
    for (int i = 0; i < BACKGROUND_SAMPLES; i++) {
        below += values[i] < bound;
    }
    if (below <= HIGH) {
        return false;
    }
    double high = coe_select(values, BACKGROUND_SAMPLES, HIGH);
    double low = coe_select(values, HIGH, LOW);
    double noise = CLAMP(high - low, least_baseline_noise * high, most_baseline_noise * high);
    *baseline = (low + high) / 2;
    return room - *baseline > job->min_snr * noise;
}

/* The centre of the part above `level`, which noise moves less than the highest point. */
static double centre_above(const elution_profile *profile, hill h, double level) {
    double sum = 0;
    double moment = 0;
    for (size_t i = h.first; i <= h.last; i++) {
        double weight = MAX(profile->smooth[i] - level, 0);
        sum += weight;
        moment += weight * (double)i;
    }
    return moment / sum;
}

static double area_above(const elution_profile *profile, hill h, double baseline) {
    size_t first = h.top;
    size_t last = h.top;
    while (first > h.first && profile->smooth[first] > baseline) {
        first--;
    }
    while (last < h.last && profile->smooth[last] > baseline) {
        last++;
    }
    double sum = baseline - (profile->raw[first] + profile->raw[last]) / 2;
    for (size_t i = first; i <= last; i++) {
        sum += profile->raw[i] - baseline;
    }
    return sum * profile->step;
}

/* Sets the m/z from the centroids near the apex. False if they are too few or too uneven for a
 * peak: smoothing makes a hill of any spike. */
static bool weigh_centroids(const picking *job, mass_trace trace, double from, double to,
                            double baseline, coe_peak *peak) {
    const coe_scan *scans = job->set->series->scans;
    size_t at = 0;
    for (size_t span = trace.count; span > 0; span /= 2) {
        while (at + span <= trace.count && scans[trace.points[at + span - 1].scan].rt < from) {
            at += span;
        }
    }
    size_t first = at;
    double sum = 0;
    double moment = 0;
    double highest = 0;
    size_t raised = 0;
    for (; at < trace.count && scans[trace.points[at].scan].rt <= to; at++) {
        const trace_point *point = &trace.points[at];
        sum += point->intensity;
        moment += point->intensity * point->mz;
        highest = MAX(highest, point->intensity - baseline);
        raised += point->intensity - baseline > 0.25 * peak->height;
    }
    if (at - first < FEWEST_POINTS) {
        return false;
    }
    peak->mz = moment / sum;
    double span = trace.points[at - 1].scan - trace.points[first].scan + 1;
    return raised >= 3 && (double)(at - first) > 0.6 * span && highest < 2 * peak->height;
}

/* An unsteady spray makes background ions flare up for a few scans. */
static bool is_flare(const picking *job, const coe_peak *peak, double baseline) {
    return peak->width < MIN(0.75 * job->peak_width, 5 * job->set->series->spacing) &&
           baseline > job->noise_level && peak->height < 10 * baseline;
}

bool measure_peak(const picking *job, mass_trace trace, const elution_profile *profile, hill h,
                  coe_peak *peak) {
    const double *y = profile->smooth;
    double typical = MAX(job->peak_width / profile->step, profile->blur);
    double valley = MAX(y[h.first], y[h.last]);
    double middle = (y[h.top] + valley) / 2;
    double own = flank(profile, h.top, h.first, middle) + flank(profile, h.top, h.last, middle);
    double around[BACKGROUND_SAMPLES];
    sample_around(job, profile, h.top, 6 * MAX(own, typical), around);
    double baseline = 0;
    if (!stands_out(job, around, y[h.top], &baseline)) {
        return false;
    }
    double height = y[h.top] - baseline;
    /* A ripple on a plateau or on a long tail does not come down to half its height nearby. */
    double half = baseline + height / 2;
    size_t reach = (size_t)(widest_flank * typical);
    if (isinf(flank(profile, h.top, h.top - MIN(h.top, reach), half)) ||
        isinf(flank(profile, h.top, MIN(h.top + reach, profile->count - 1), half))) {
        return false;
    }
    /* A flank that runs into a neighbour ends at the valley. */
    double front = fmin(flank(profile, h.top, h.first, half), (double)(h.top - h.first));
    double rear = fmin(flank(profile, h.top, h.last, half), (double)(h.last - h.top));
    double blurred = front + rear;
    double width =
        sqrt(MAX(blurred * blurred - profile->blur * profile->blur, blurred * blurred / 2));
    double apex = centre_above(profile, h, MAX(valley, y[h.top] - 0.25 * height));
    *peak = (coe_peak){
        .rt = profile->start + apex * profile->step,
        .intensity = area_above(profile, h, baseline),
        .height = (float)MIN(height * blurred / width, G_MAXFLOAT),
        .width = (float)(width * profile->step),
        .polarity = job->set->series->polarity,
    };
    double from = MAX((double)h.first, (double)h.top - 2 * front);
    double to = MIN((double)h.last, (double)h.top + 2 * rear);
    return peak->intensity > 0 && !is_flare(job, peak, baseline) &&
           weigh_centroids(job, trace, profile->start + from * profile->step,
                           profile->start + to * profile->step, baseline, peak);
}

bool is_faint(const picking *job, mass_trace trace) {
    float highest = 0;
    for (size_t i = 0; i < trace.count; i++) {
        highest = MAX(highest, trace.points[i].intensity);
    }
    return highest < job->min_snr * job->floor_noise;
}
