/* Splits each elution profile at its clear valleys, and measures the hills that are peaks. */
#include "stages.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum { TRACES_PER_TASK = 512, BACKGROUND_SAMPLES = 48 };
/* Noise is taken to be at least these shares of the noise level and of the baseline. */
static const double floor_noise = 0.4;
static const double baseline_noise = 0.15;
/* In typical widths. */
static const double widest_flank = 8;

/* Positions in a profile: a maximum, and the valleys on its sides. */
typedef struct hill {
    size_t first, top, last;
} hill;

/* How deep a valley must be to part a maximum of `height` from a higher one. */
static double least_dip(const picking *job, const elution_profile *profile, double height) {
    double scans_averaged = 1.5 * profile->blur * profile->step / job->set->series->spacing;
    double noise = flicker_at(&job->flicker, height) / sqrt(scans_averaged);
    return MAX(0.06 * height, 4.5 * noise) + 0.3 * job->noise_level;
}

/* Finds the next maximum from `from` on that has a clear dip on both sides. */
static bool next_hill(const picking *job, const elution_profile *profile, size_t from,
                      hill *found) {
    const double *y = profile->smooth;
    hill h = {from, from, from};
    for (size_t i = from + 1; i < profile->count; i++) {
        bool fell = h.last > h.top && y[i] > y[h.last] &&
                    MIN(y[i], y[h.top]) - y[h.last] > 0.3 * job->noise_level;
        double lower = MIN(y[i], y[h.top]);
        if (fell && lower - y[h.last] > least_dip(job, profile, lower)) {
            if (y[h.top] - y[h.first] > least_dip(job, profile, y[h.top])) {
                break;
            }
            h = (hill){y[h.last] < y[h.first] ? h.last : h.first, i, i};
        } else if (y[i] > y[h.top]) {
            h = (hill){y[h.last] < y[h.first] ? h.last : h.first, i, i};
        } else if (y[i] < y[h.last]) {
            h.last = i;
        }
    }
    *found = h;
    return y[h.top] - MAX(y[h.first], y[h.last]) > least_dip(job, profile, y[h.top]);
}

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

typedef struct background {
    double level, noise;
} background;

/* From the lower values within `reach` steps, which other peaks leave alone. Past its ends the
 * profile is taken to stay as it ends. */
static background background_near(const picking *job, const elution_profile *profile, size_t top,
                                  double reach) {
    double values[BACKGROUND_SAMPLES];
    const scan_series *series = job->set->series;
    double from = MAX((double)top - reach, (series->scans[0].rt - profile->start) / profile->step);
    double to = MIN((double)top + reach,
                    (series->scans[series->count - 1].rt - profile->start) / profile->step);
    for (int i = 0; i < BACKGROUND_SAMPLES; i++) {
        double at = from + (to - from) * (i + 0.5) / BACKGROUND_SAMPLES + 0.5;
        values[i] = profile->smooth[(size_t)CLAMP(at, 0, (double)(profile->count - 1))];
    }
    /* For normal noise, the 10th and 40th percentiles lie one standard deviation apart. */
    double high = coe_select(values, BACKGROUND_SAMPLES, BACKGROUND_SAMPLES * 4 / 10);
    double low = coe_select(values, BACKGROUND_SAMPLES * 4 / 10, BACKGROUND_SAMPLES / 10);
    double least = baseline_noise * high + floor_noise * job->noise_level;
    return (background){(low + high) / 2, MAX(high - low, least)};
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

static bool measure(const picking *job, mass_trace trace, const elution_profile *profile, hill h,
                    coe_peak *peak) {
    const double *y = profile->smooth;
    double typical = MAX(job->peak_width / profile->step, profile->blur);
    double valley = MAX(y[h.first], y[h.last]);
    double middle = (y[h.top] + valley) / 2;
    double own = flank(profile, h.top, h.first, middle) + flank(profile, h.top, h.last, middle);
    background around = background_near(job, profile, h.top, 6 * MAX(own, typical));
    double height = y[h.top] - around.level;
    if (!(height > job->min_snr * around.noise)) {
        return false;
    }
    /* A ripple on a plateau or on a long tail does not come down to half its height nearby. */
    double half = around.level + height / 2;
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
        .intensity = area_above(profile, h, around.level),
        .height = (float)MIN(height * blurred / width, G_MAXFLOAT),
        .width = (float)(width * profile->step),
        .polarity = job->set->series->polarity,
    };
    double from = MAX((double)h.first, (double)h.top - 2 * front);
    double to = MIN((double)h.last, (double)h.top + 2 * rear);
    return peak->intensity > 0 &&
           weigh_centroids(job, trace, profile->start + from * profile->step,
                           profile->start + to * profile->step, around.level, peak);
}

static bool is_faint(const picking *job, mass_trace trace) {
    float highest = 0;
    for (size_t i = 0; i < trace.count; i++) {
        highest = MAX(highest, trace.points[i].intensity);
    }
    return highest < job->min_snr * floor_noise * job->noise_level;
}

typedef struct search {
    const picking *job;
    GPtrArray *found; /* a GArray of peaks for each task */
} search;

static coe_status search_traces(coe_call *call, void *context, size_t task) {
    (void)call;
    const search *work = context;
    const picking *job = work->job;
    g_auto(elution_profile) profile = {0};
    size_t end = MIN((task + 1) * TRACES_PER_TASK, job->set->count);
    for (size_t i = task * TRACES_PER_TASK; i < end; i++) {
        mass_trace trace = job->set->traces[i];
        if (is_faint(job, trace)) {
            continue;
        }
        make_profile(job, trace, &profile);
        for (hill h = {0}; next_hill(job, &profile, h.last, &h);) {
            coe_peak peak;
            if (measure(job, trace, &profile, h, &peak)) {
                g_array_append_vals(work->found->pdata[task], &peak, 1);
            }
        }
    }
    return COE_OK;
}

coe_status find_peaks(coe_call *call, const picking *job, GArray *peaks) {
    g_autoptr(GPtrArray) found = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    for (size_t i = 0; i < job->set->count; i += TRACES_PER_TASK) {
        g_ptr_array_add(found, g_array_new(FALSE, FALSE, sizeof(coe_peak)));
    }
    search work = {job, found};
    COE_TRY(coe_parallel_for(call, found->len, search_traces, &work));
    g_autoptr(GArray) all = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    for (size_t task = 0; task < found->len; task++) {
        const GArray *part = found->pdata[task];
        g_array_append_vals(all, part->data, part->len);
    }
    if (all->len > 0) {
        g_autofree uint32_t *order = coe_order_by_mz(&g_array_index(all, coe_peak, 0), all->len);
        for (size_t i = 0; i < all->len; i++) {
            g_array_append_val(peaks, g_array_index(all, coe_peak, order[i]));
        }
    }
    return COE_OK;
}
