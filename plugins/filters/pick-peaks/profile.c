/* A trace with a value for each scan. Each peak is looked at with as much smoothing as its own
 * width allows, so none has to be known beforehand. */
#include "stages.h"

#include <coelute/kit/stats.h>

#include <string.h>

enum { FEWEST_SWINGS = 12, MOST_SWINGS = 64, USUAL_SAMPLES = 48 };

/* Whether the ion was probably there between two of its points, though not recorded. */
static bool is_dropout(const elution_profile *profile, uint32_t at) {
    const trace_point *before = &profile->trace->points[at];
    const trace_point *after = before + 1;
    uint32_t missing = after->scan - before->scan - 1;
    float weaker = MIN(before->intensity, after->intensity);
    /* Signal that falls towards the gap from both sides has left in earnest. */
    bool valley = at > 0 && at + 2 < profile->trace->count &&
                  before[-1].intensity > before->intensity && after[1].intensity > after->intensity;
    return missing <= (valley ? 1
                       : weaker > hill_tuning.sure_presence * profile->floor
                           ? hill_tuning.long_dropout
                           : hill_tuning.dropout);
}

static void fill(elution_profile *profile) {
    const mass_trace *trace = profile->trace;
    memset(profile->memory, 0, 2 * (size_t)(profile->count + RAW_MARGIN) * sizeof(float));
    for (uint32_t i = 0; i < trace->count; i++) {
        const trace_point *point = &trace->points[i];
        uint32_t at = point->scan - trace->from;
        profile->raw[at] = profile->bridged[at] = point->intensity;
        uint32_t gap = i + 1 < trace->count ? point[1].scan - point->scan : 1;
        if (gap > 1 && is_dropout(profile, i)) {
            double ratio = (double)point[1].intensity / point->intensity;
            double growth = gap == 2 ? sqrt(ratio) : pow(ratio, 1.0 / gap);
            for (uint32_t k = 1; k < gap; k++) {
                profile->bridged[at + k] = (float)(profile->bridged[at + k - 1] * growth);
            }
        }
    }
    float lowest = profile->bridged[profile->count - 1];
    for (int i = 0; i < profile->count && lowest > 0; i++) {
        lowest = MIN(lowest, profile->bridged[i]);
    }
    profile->lowest = lowest;
}

static double usual_signal(const elution_profile *profile) {
    if (2 * (int)profile->trace->count <= profile->count) {
        return 0;
    }
    double values[USUAL_SAMPLES];
    size_t count = 0;
    for (int i = 0; i < profile->count; i += profile->count / USUAL_SAMPLES + 1) {
        values[count++] = profile->raw[i];
    }
    return coe_select(values, count, count / 2);
}

void make_profile(const mass_trace *trace, const flicker_table *flicker, elution_profile *profile) {
    profile->trace = trace;
    profile->flicker = flicker;
    profile->times = scan_times(trace->series) + trace->from;
    profile->count = (int)(trace->to - trace->from + 1);
    if (profile->count > profile->capacity) {
        g_free(profile->memory);
        profile->capacity = 2 * profile->count;
        profile->memory =
            g_new(float, (size_t)profile->capacity *(2 + SMOOTHINGS) + 2 * RAW_MARGIN);
    }
    profile->raw = profile->memory + RAW_MARGIN;
    profile->bridged = profile->raw + profile->count + RAW_MARGIN;
    profile->smoothings = 0;
    profile->floor = floor_at(trace->series, trace->points[trace->count / 2].scan);
    profile->raggedness = raggedness(flicker, trace);
    fill(profile);
    profile->usual = usual_signal(profile);
}

void elution_profile_clear(elution_profile *profile) { g_free(profile->memory); }

/* The lower quartile of the swings from one turning point to the next; 0 if there are few. Unlike
 * the flicker, it shows noise that the instrument has smoothed. */
static double measure_ripple(const float *y, int count) {
    double swings[MOST_SWINGS];
    size_t found = 0;
    float turned = 0;
    int stride = count / (4 * MOST_SWINGS) + 1;
    int wait = 1;
    float slope = 0;
    for (int i = 1; i < count && found < MOST_SWINGS; i++) {
        float step = y[i] - y[i - 1];
        int turns = ((step > 0) & (slope < 0)) | ((step < 0) & (slope > 0));
        wait -= turns & (turned > 0) & (y[i - 1] > 0);
        swings[found] = fabsf(y[i - 1] - turned);
        found += wait == 0;
        wait += (wait == 0) * stride;
        const float choices[] = {turned, y[i - 1]};
        turned = choices[turns];
        slope = step != 0 ? step : slope;
    }
    return found < FEWEST_SWINGS ? 0 : coe_select(swings, found, found / 4);
}

/* The weights 1, 2, 1 at ever wider spacing add up to ever wider triangles. */
static void smooth(const float *restrict in, float *restrict out, int count, int step) {
    for (int i = step; i < count - step; i++) {
        out[i] = 0.25F * in[i - step] + 0.5F * in[i] + 0.25F * in[i + step];
    }
    for (int k = 0; k < 2 * MIN(step, count); k++) {
        int i = k % 2 == 0 ? k / 2 : count - 1 - k / 2;
        out[i] = 0.25F * in[MAX(i - step, 0)] + 0.5F * in[i] + 0.25F * in[MIN(i + step, count - 1)];
    }
}

const float *smoothed(elution_profile *profile, int degree) {
    int count = profile->count;
    for (int next = profile->smoothings; next <= degree; next = ++profile->smoothings) {
        float *out = profile->bridged + (ptrdiff_t)(next + 1) * count;
        smooth(out - count, out, count, 1 << next);
        double width = kernel_width(next);
        profile->damping[next] = sqrt((2 * width * width + 1) / (3 * width * width * width));
        bool ample = profile->trace->count >= FEWEST_SWINGS * width;
        profile->ripples[next] = ample ? noise_tuning.ripple_noise * measure_ripple(out, count) : 0;
    }
    return profile->bridged + (ptrdiff_t)(degree + 1) * count;
}

double smoothed_time(const elution_profile *profile, int degree, int at) {
    int reach = MIN(kernel_width(degree), MIN(at, profile->count - 1 - at) + 1);
    const double *t = profile->times + at;
    double sum = 0;
    for (int k = 1; k < reach; k++) {
        sum += (reach - k) * (t[k] + t[-k] - 2 * t[0]);
    }
    return t[0] + sum / (reach * reach);
}

double scan_noise(const elution_profile *profile, double intensity) {
    return profile->raggedness * flicker_at(profile->flicker, intensity);
}

double smoothed_noise(const elution_profile *profile, int degree, double intensity) {
    double flicker = scan_noise(profile, intensity);
    /* An ion near the floor comes and goes, which the flicker of its recorded points omits. */
    double blinking = profile->lowest > 0 ? 0 : noise_tuning.floor_noise * profile->floor;
    double damped = sqrt(flicker * flicker + blinking * blinking) * profile->damping[degree];
    return MAX(damped, profile->ripples[degree]);
}

double flank_length(const float *y, int top, int end, double level) {
    int step = end > top ? 1 : -1;
    for (int at = top; at != end; at += step) {
        if (y[at + step] < level) {
            return (at - top) * step +
                   (y[at] > level ? (y[at] - level) / (y[at] - y[at + step]) : 0);
        }
    }
    return (end - top) * step;
}
