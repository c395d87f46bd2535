#include <coelute/internal/apexes.h>

#include <coelute/internal/strongest.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum { TYPICAL_PEAKS = 15 };

/* The least height of a trace's peak, in standard deviations of the smoothed noise. It is measured
 * from a valley, and noise alone spans about 7. */
static const double least_signal_to_noise = 8;
/* Below this share of its highest peak, a trace without noise still has ripples. */
static const double least_share = 1e-7;

typedef struct {
    const char *bytes;
    size_t stride, count;
} curve;

static double value_at(curve c, size_t i) {
    return *(const double *)(const void *)(c.bytes + i * c.stride);
}

/* A local maximum, with the lowest value on the way to higher ground on each side. */
typedef struct {
    size_t at;
    double value, before, after;
} summit;

/* Those above `floor`, with the valleys that part them from their neighbours. */
static size_t find_summits(curve c, double floor, summit *summits) {
    size_t count = 0;
    double valley = value_at(c, 0);
    for (size_t i = 1; i < c.count; i++) {
        double value = value_at(c, i);
        valley = MIN(valley, value);
        if (value > floor && i + 1 < c.count && value > value_at(c, i - 1) &&
            value >= value_at(c, i + 1)) {
            summits[count++] = (summit){i, value, valley, 0};
            valley = value;
        }
    }
    for (size_t i = 0; i < count; i++) {
        summits[i].after = i + 1 < count ? summits[i + 1].before : valley;
    }
    return count;
}

/* Lets each summit's valleys reach past its lower neighbours. */
static void deepen_valleys(summit *summits, size_t count) {
    g_autofree size_t *higher = g_new(size_t, count + 1);
    for (size_t i = 0, depth = 0; i < count; i++) {
        for (; depth > 0 && summits[higher[depth - 1]].value < summits[i].value; depth--) {
            summits[i].before = MIN(summits[i].before, summits[higher[depth - 1]].before);
        }
        higher[depth++] = i;
    }
    for (size_t i = count, depth = 0; i-- > 0;) {
        for (; depth > 0 && summits[higher[depth - 1]].value <= summits[i].value; depth--) {
            summits[i].after = MIN(summits[i].after, summits[higher[depth - 1]].after);
        }
        higher[depth++] = i;
    }
}

/* Both valleys lie below half height, which ends the walks. */
static coe_apex measure(curve c, size_t top, double height) {
    double half = value_at(c, top) - height / 2;
    size_t from = top;
    size_t to = top;
    while (value_at(c, from - 1) > half) {
        from--;
    }
    while (value_at(c, to + 1) > half) {
        to++;
    }
    double mass = 0;
    double moment = 0;
    double area = 0;
    double area_moment = 0;
    for (size_t i = from; i <= to; i++) {
        double excess = (value_at(c, i) - half) / height;
        mass += excess * excess;
        moment += excess * excess * (double)(i - from);
        area += excess;
        area_moment += excess * (double)(i - from);
    }
    double left = (value_at(c, from) - half) / (value_at(c, from) - value_at(c, from - 1));
    double right = (value_at(c, to) - half) / (value_at(c, to) - value_at(c, to + 1));
    return (coe_apex){top, (double)from + moment / mass, (double)(to - from) + left + right, height,
                      (double)from + area_moment / area};
}

void coe_find_apexes(const double *first_value, size_t stride, size_t count, double least_height,
                     GArray *apexes) {
    if (count < 3) {
        return;
    }
    const curve c = {(const char *)first_value, stride, count};
    double lowest = INFINITY;
    for (size_t i = 0; i < count; i++) {
        lowest = MIN(lowest, value_at(c, i));
    }
    g_autofree summit *summits = g_new(summit, count / 2 + 1);
    size_t found = find_summits(c, lowest + least_height, summits);
    deepen_valleys(summits, found);
    for (const summit *one = summits; one < summits + found; one++) {
        double height = one->value - MAX(one->before, one->after);
        /* The second bound is for the rounding of a running mean. */
        if (height > least_height && height > 1e-9 * fabs(one->value) + DBL_MIN) {
            coe_apex apex = measure(c, one->at, height);
            g_array_append_val(apexes, apex);
        }
    }
}

double coe_time_at_place(const coe_point *points, size_t count, double place) {
    size_t below = (size_t)CLAMP(place, 0, (double)(count - 1));
    size_t above = MIN(below + 1, count - 1);
    return points[below].rt + (place - (double)below) * (points[above].rt - points[below].rt);
}

void coe_blur(coe_point *points, size_t count, size_t reach) {
    g_autofree double *sums = g_new0(double, count + 1);
    for (size_t i = 0; i < count; i++) {
        sums[i + 1] = sums[i] + (isfinite(points[i].intensity) ? points[i].intensity : 0);
    }
    for (size_t i = 0; i < count; i++) {
        size_t low = i > reach ? i - reach : 0;
        size_t high = MIN(i + reach + 1, count);
        double mean = (sums[high] - sums[low]) / (double)(high - low);
        points[i].intensity = isfinite(mean) ? mean : 0;
    }
}

/* The standard deviation of white noise, from second differences. */
static double noise_of(const coe_point *points, size_t count) {
    g_autofree double *bends = g_new(double, count + 1);
    size_t known = 0;
    for (size_t i = 1; i + 1 < count; i++) {
        bends[known] =
            fabs(points[i - 1].intensity - 2 * points[i].intensity + points[i + 1].intensity);
        known += isfinite(bends[known]) != 0;
    }
    return known > 0 ? coe_median(bends, known) / (0.6745 * sqrt(6)) : 0;
}

static GArray *smoothed_apexes(const coe_point *raw, size_t count, size_t reach, double noise) {
    g_autofree coe_point *points = g_memdup2(raw, count * sizeof(coe_point));
    coe_blur(points, count, reach);
    GArray *apexes = g_array_new(FALSE, FALSE, sizeof(coe_apex));
    coe_find_apexes(&points->intensity, sizeof(coe_point), count,
                    least_signal_to_noise * noise / sqrt(2 * (double)reach + 1), apexes);
    return apexes;
}

/* The greatest height, and the median width of the highest. There is at least one. */
static coe_apex typical_of(const GArray *apexes) {
    const coe_apex *all = (const void *)apexes->data;
    uint32_t highest[TYPICAL_PEAKS];
    size_t count = coe_strongest(&all->height, sizeof *all, apexes->len, TYPICAL_PEAKS, highest);
    double tallest = 0;
    for (size_t i = 0; i < count; i++) {
        tallest = MAX(tallest, all[highest[i]].height);
    }
    double widths[TYPICAL_PEAKS];
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        widths[used] = all[highest[i]].width;
        used += all[highest[i]].height >= least_share * tallest;
    }
    return (coe_apex){.width = coe_median(widths, used), .height = tallest};
}

GArray *coe_trace_peaks(const coe_point *points, size_t count, double *typical_width) {
    GArray *peaks = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    double noise = noise_of(points, count);
    g_autoptr(GArray) first = count >= 3 ? smoothed_apexes(points, count, 1, noise) : NULL;
    coe_apex typical = first != NULL && first->len > 0 ? typical_of(first) : (coe_apex){0};
    if (typical_width != NULL) {
        *typical_width =
            count >= 3 ? typical.width * (points[count - 1].rt - points[0].rt) / (double)(count - 1)
                       : 0;
    }
    if (typical.width == 0) {
        return peaks;
    }
    g_autoptr(GArray) apexes =
        smoothed_apexes(points, count, MAX((size_t)(typical.width / 4), 1), noise);
    for (guint i = 0; i < apexes->len; i++) {
        coe_apex apex = g_array_index(apexes, coe_apex, i);
        if (apex.height > least_share * typical.height) {
            double width = coe_time_at_place(points, count, apex.centre + apex.width / 2) -
                           coe_time_at_place(points, count, apex.centre - apex.width / 2);
            coe_peak peak = {.rt = coe_time_at_place(points, count, apex.centre),
                             .intensity = apex.height,
                             .height = (float)MIN(apex.height, FLT_MAX),
                             .width = (float)width};
            g_array_append_val(peaks, peak);
        }
    }
    return peaks;
}
