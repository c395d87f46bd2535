/* Splits a profile at the valleys that noise does not explain. A wide hill is looked at again with
 * more smoothing, under which shallower valleys count; at last its flanks are searched for
 * shoulders. */
#include "stages.h"

typedef struct search {
    elution_profile *profile;
    GArray *hills;
} search;

static bool is_deep(const elution_profile *profile, int degree, double height, double valley,
                    double caution) {
    double depth = height - valley;
    double sigmas = caution * hill_tuning.valley_sigmas;
    double sure = 1 - (1 - hill_tuning.sure_valley) / (caution * caution);
    return depth > sure * height || (depth > sigmas * profile->ripples[degree] &&
                                     depth > sigmas * smoothed_noise(profile, degree, height));
}

/* The longer the signal stays high on both sides of a valley, the more tries noise has had at
 * digging it. If it is a real one between wide peaks, more smoothing will show that. */
static double caution_at(const elution_profile *profile, const float *y, int degree, int valley) {
    double plain = hill_tuning.plain_stretch * kernel_width(degree);
    double most = hill_tuning.most_caution;
    int reach = (int)(plain * most * most);
    double level = ((double)y[valley] + profile->lowest) / 2;
    if (!(y[valley] > level) || y[valley] <= profile->usual) {
        return 1;
    }
    double stretch =
        2 * fmin(flank_length(y, valley, MAX(valley - reach, 0), level),
                 flank_length(y, valley, MIN(valley + reach, profile->count - 1), level));
    return CLAMP(sqrt(stretch / plain), 1, most);
}

/* Whether a valley is deep enough to part a maximum of `height` from a higher one. */
static bool parts(const elution_profile *profile, const float *y, int degree, double height,
                  int valley) {
    double low = y[valley];
    return height - low > hill_tuning.least_valley * (height - profile->lowest) &&
           is_deep(profile, degree, height, low, 1) &&
           (is_deep(profile, degree, height, low, hill_tuning.most_caution) ||
            is_deep(profile, degree, height, low, caution_at(profile, y, degree, valley)));
}

/* The hill from `first` to the next parting valley, or else to `last`. */
static hill next_hill(elution_profile *profile, int degree, int first, int last) {
    const float *y = smoothed(profile, degree);
    hill h = {first, first, first, degree, false};
    for (int i = first + 1; i <= last; i++) {
        if (y[i] < y[h.last]) {
            h.last = i;
            continue;
        }
        bool summit = i == last || y[i + 1] < y[i];
        float lower = MIN(y[i], y[h.top]);
        if (summit && h.last > h.top && parts(profile, y, degree, lower, h.last)) {
            return h;
        }
        if (summit && y[i] > y[h.top]) {
            h.top = h.last = i;
        }
    }
    h.last = last;
    return h;
}

/* How steeply the smoothed profile falls at `at`, going in `direction`. */
static double fall_at(elution_profile *profile, int degree, int at, int direction) {
    const float *y = smoothed(profile, degree);
    int before = MAX(at - kernel_width(degree) / 2, 0);
    int after = MIN(at + kernel_width(degree) / 2, profile->count - 1);
    double span = smoothed_time(profile, degree, after) - smoothed_time(profile, degree, before);
    return span > 0 ? direction * ((double)y[before] - y[after]) / span : 0;
}

/* Looks for a place where a flank levels off and then steepens again. If there is one, `shoulder`
 * takes that part of the hill. */
static bool split_shoulder(elution_profile *profile, hill *h, int direction, hill *shoulder) {
    const float *y = smoothed(profile, h->degree);
    int end = direction > 0 ? h->last : h->first;
    double foot = y[end] + hill_tuning.least_shoulder * (y[h->top] - y[end]);
    int stride = direction * MAX(kernel_width(h->degree) / 4, 1);
    double steepest = 0;
    double flattest = 0;
    int steep = h->top;
    int flat = h->top;
    for (int at = h->top + stride; (end - at) * direction > 0 && y[flat] > foot; at += stride) {
        double fall = fall_at(profile, h->degree, at, direction);
        double regained = MIN(fall, steepest) - flattest;
        double interval = (profile->times[at + 1] - profile->times[at - 1]) / 2;
        /* Beside the corner of a flat top, no flank has begun yet. */
        if (steepest > 0 && regained > hill_tuning.shoulder_pause * MAX(steepest, fall) &&
            regained * interval * kernel_width(h->degree) >
                2 * hill_tuning.shoulder_sigmas * smoothed_noise(profile, h->degree, y[flat])) {
            int cut = (steep + flat) / 2;
            *shoulder = (hill){MIN(cut, end), flat, MAX(cut, end), h->degree, true};
            *(direction > 0 ? &h->last : &h->first) = cut;
            return true;
        }
        if (fall > steepest) {
            steepest = flattest = fall;
            steep = flat = at;
        } else if (fall < flattest) {
            flattest = fall;
            flat = at;
        }
    }
    return false;
}

static void keep_hill(const search *work, hill h) {
    const float *y = smoothed(work->profile, h.degree);
    double noise = smoothed_noise(work->profile, h.degree, y[h.top]);
    bool clean = y[h.top] - MIN(y[h.first], y[h.last]) > 2 * hill_tuning.shoulder_sigmas * noise;
    for (int direction = -1; clean && direction <= 1; direction += 2) {
        hill shoulder;
        if (split_shoulder(work->profile, &h, direction, &shoulder)) {
            g_array_append_val(work->hills, shoulder);
        }
    }
    g_array_append_val(work->hills, h);
}

static double width_at(const float *y, hill h, double share) {
    double valley = MAX(y[h.first], y[h.last]);
    double level = valley + share * (y[h.top] - valley);
    return flank_length(y, h.top, h.first, level) + flank_length(y, h.top, h.last, level);
}

/* The highest point of a ragged peak may be a spike, which is narrow at half of its height. */
static bool is_wide(const float *y, hill h, double scans) {
    double foot = hill_tuning.ragged_foot * scans;
    return h.last - h.first >= scans &&
           (width_at(y, h, 0.5) >= scans ||
            (h.last - h.first >= foot && width_at(y, h, 0.25) >= foot));
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than SMOOTHINGS
static void split(const search *work, int degree, int first, int last) {
    const float *y = smoothed(work->profile, degree);
    while (first < last) {
        hill h = next_hill(work->profile, degree, first, last);
        if (degree + 1 < SMOOTHINGS &&
            is_wide(y, h, hill_tuning.widths_to_blur * kernel_width(degree + 1))) {
            split(work, degree + 1, h.first, h.last);
        } else {
            keep_hill(work, h);
        }
        first = h.last;
    }
}

void find_hills(elution_profile *profile, GArray *hills) {
    search work = {profile, g_array_set_size(hills, 0)};
    split(&work, 0, 0, profile->count - 1);
}
