/* Splits a profile at the valleys that noise does not explain. A wide hill is looked at again with
 * more smoothing, under which shallower valleys count; at last its flanks are searched for
 * shoulders. */
#include "stages.h"

typedef struct search {
    elution_profile *profile;
    GArray *hills;
} search;

/* Whether a valley is deep enough to part a maximum of `height` from a higher one. */
static bool parts(const elution_profile *profile, int degree, double height, double valley) {
    double depth = height - valley;
    return depth > hill_tuning.least_valley * (height - profile->lowest) &&
           (depth > hill_tuning.sure_valley * height ||
            (depth > hill_tuning.valley_sigmas * profile->ripples[degree] &&
             depth > hill_tuning.valley_sigmas * smoothed_noise(profile, degree, height)));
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
        if (summit && h.last > h.top && parts(profile, degree, lower, y[h.last])) {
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
        if (regained > hill_tuning.shoulder_pause * MAX(steepest, fall) &&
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

// NOLINTNEXTLINE(misc-no-recursion): no deeper than SMOOTHINGS
static void split(const search *work, int degree, int first, int last) {
    const float *y = smoothed(work->profile, degree);
    while (first < last) {
        hill h = next_hill(work->profile, degree, first, last);
        double half = ((double)y[h.top] + MAX(y[h.first], y[h.last])) / 2;
        double width = flank_length(y, h.top, h.first, half) + flank_length(y, h.top, h.last, half);
        if (degree + 1 < SMOOTHINGS &&
            width >= hill_tuning.widths_to_blur * kernel_width(degree + 1)) {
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
