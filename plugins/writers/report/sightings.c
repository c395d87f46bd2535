#include "chromatogram.h"
#include "landmarks.h"
#include "thin.h"

#include <coelute/kit/warp.h>

#include <math.h>

/* A peak stands out if nothing else at its m/z reaches this share of it. */
static const double rival_share = 0.4;
static const double near_peak = 0.1; /* share of a run's length */

/* The position of the first of the ascending `values`, from `low` on, that is `value` or more. */
static size_t first_from(const double *values, size_t low, size_t count, double value) {
    for (size_t length = count - low; length > 0;) {
        size_t half = length / 2;
        bool beyond = values[low + half] < value;
        low += beyond ? half + 1 : 0;
        length = beyond ? length - half - 1 : half;
    }
    return low;
}

/* The landmarks' ranges of m/z, which ascend and do not overlap. */
typedef struct mz_ranges {
    double *lows, *highs;
    size_t count;
} mz_ranges;

static void sight_in_peaks(const study *self, const GArray *landmarks, mz_ranges ranges,
                           const coe_run *run, sighting *sightings) {
    g_autofree coe_peak *best = g_new0(coe_peak, ranges.count);
    g_autofree double *rivals = g_new0(double, ranges.count);
    for (const coe_peak *peak = run->peaks; peak < run->peaks + run->count; peak++) {
        size_t i = first_from(ranges.highs, 0, ranges.count, peak->mz);
        if (i == ranges.count || peak->mz < ranges.lows[i] ||
            !polarities_agree(peak->polarity, self->polarity)) {
            continue;
        }
        if (peak->intensity > best[i].intensity) {
            rivals[i] = best[i].intensity;
            best[i] = *peak;
        } else {
            rivals[i] = fmax(rivals[i], peak->intensity);
        }
    }
    for (size_t i = 0; i < ranges.count; i++) {
        int charge = g_array_index(landmarks, landmark, i).charge;
        bool alike = charge == 0 || best[i].charge == 0 || charge == best[i].charge;
        sightings[i].rt = alike && rivals[i] < rival_share * best[i].intensity ? best[i].rt : NAN;
        sightings[i].mz = best[i].mz;
    }
}

static double smoothed(const coe_point *points, size_t i) {
    return (points[i - 1].intensity + 2 * points[i].intensity + points[i + 1].intensity) / 4;
}

/* When the smoothed curve passes `level`, between the points `below` and `above`. */
static double crossing(const coe_point *points, size_t below, size_t above, double level) {
    double low = smoothed(points, below);
    double share = (level - low) / (smoothed(points, above) - low);
    return points[below].rt + share * (points[above].rt - points[below].rt);
}

/* The time is the centre of the part above half height, which noise moves less than the apex. */
static sighting outstanding_peak(const coe_point *points, size_t count, size_t *top) {
    const sighting none = {.rt = NAN};
    if (count < 7) {
        return none;
    }
    size_t apex = 1;
    for (size_t i = 2; i + 1 < count; i++) {
        apex = smoothed(points, i) > smoothed(points, apex) ? i : apex;
    }
    *top = apex;
    double half = smoothed(points, apex) / 2;
    size_t left = apex;
    size_t right = apex;
    for (; left > 0 && smoothed(points, left) > half; left--) {
    }
    for (; right + 1 < count && smoothed(points, right) > half; right++) {
    }
    size_t width = right - left;
    if (left == 0 || right + 1 == count || width < 3 || width > MAX(count / 10, 8)) {
        return none;
    }
    double moment = 0;
    double mass = 0;
    for (size_t i = 1; i + 1 < count; i++) {
        double height = smoothed(points, i);
        if (i > left && i < right) {
            moment += (height - half) * points[i].rt;
            mass += height - half;
        } else if ((i + width < left || i > right + width) && height >= rival_share * 2 * half) {
            return none;
        }
    }
    return (sighting){.rt = moment / mass,
                      .width = crossing(points, right, right - 1, half) -
                               crossing(points, left, left + 1, half)};
}

/* Where the landmark should be, and as far as the run's own peak if that is near. */
static GArray *trace_near(const study *self, const landmark *mark, sighting seen, coe_warp warp,
                          const coe_point *points, size_t count) {
    double from = coe_warp_inverse_at(warp, mark->from);
    double to = coe_warp_inverse_at(warp, mark->to);
    if (fabs(seen.rt - (from + to) / 2) < near_peak * self->span) {
        from = fmin(from, seen.rt - 2 * seen.width);
        to = fmax(to, seen.rt + 2 * seen.width);
    }
    size_t first = 0;
    for (; first < count && points[first].rt < from; first++) {
    }
    size_t end = first;
    for (; end < count && points[end].rt <= to; end++) {
    }
    return thin_points(points + first, end - first, self->budget.ion_trace);
}

/* Puts the scan's highest intensity within each range into `heights`, `stride` apart. */
static void extract(const coe_scan *scan, mz_ranges ranges, float *heights, size_t stride) {
    size_t k = 0;
    for (size_t i = 0; i < ranges.count; i++) {
        float height = 0;
        k = first_from(scan->mz, k, scan->count, ranges.lows[i]);
        for (; k < scan->count && scan->mz[k] <= ranges.highs[i]; k++) {
            height = MAX(height, scan->intensity[k]);
        }
        heights[i * stride] = height;
    }
}

static double strongest_mz(const coe_scan *scan, double low, double high) {
    double mz = NAN;
    float height = 0;
    size_t k = first_from(scan->mz, 0, scan->count, low);
    for (; k < scan->count && scan->mz[k] <= high; k++) {
        mz = scan->intensity[k] > height ? scan->mz[k] : mz;
        height = MAX(height, scan->intensity[k]);
    }
    return mz;
}

static coe_status sight_in_spectra(coe_call *call, const study *self, const GArray *landmarks,
                                   mz_ranges ranges, const coe_run *run, const coe_warp *warp,
                                   sighting *sightings) {
    COE_TRY(coe_check_memory(call, (double)run->count * (double)ranges.count * sizeof(float),
                             "set report.chromatogram to none"));
    g_autofree float *heights = g_malloc_n(run->count + 1, sizeof(float) * ranges.count);
    g_autofree coe_point *points = g_new(coe_point, run->count + 1);
    g_autofree const coe_scan **scans = g_new0(const coe_scan *, run->count + 1);
    size_t count = 0;
    for (const coe_scan *scan = run->scans; scan < run->scans + run->count; scan++) {
        if (scan->count > 0 && polarities_agree(scan->polarity, self->polarity)) {
            extract(scan, ranges, heights + count, run->count);
            scans[count] = scan;
            points[count++].rt = scan->rt;
        }
    }
    for (size_t i = 0; i < ranges.count; i++) {
        for (size_t k = 0; k < count; k++) {
            points[k].intensity = heights[i * run->count + k];
        }
        size_t apex = 0;
        sightings[i] = outstanding_peak(points, count, &apex);
        if (!isnan(sightings[i].rt) && scans[apex] != NULL) {
            sightings[i].mz = strongest_mz(scans[apex], ranges.lows[i], ranges.highs[i]);
        }
        if (warp != NULL && self->settings->ions > 0) {
            sightings[i].trace = trace_near(self, &g_array_index(landmarks, landmark, i),
                                            sightings[i], *warp, points, count);
        }
    }
    return COE_OK;
}

coe_status sight_landmarks(coe_call *call, const study *self, const GArray *landmarks,
                           const coe_run *run, const coe_warp *warp, sighting *sightings) {
    if (landmarks->len == 0) {
        return COE_OK;
    }
    g_autofree double *lows = g_new(double, landmarks->len);
    g_autofree double *highs = g_new(double, landmarks->len);
    for (size_t i = 0; i < landmarks->len; i++) {
        double mz = g_array_index(landmarks, landmark, i).mz;
        lows[i] = mz - coe_tolerance_at(self->settings->mz_tolerance, mz);
        highs[i] = 2 * mz - lows[i];
    }
    mz_ranges ranges = {lows, highs, landmarks->len};
    if (run->kind == COE_PEAKS) {
        sight_in_peaks(self, landmarks, ranges, run, sightings);
        return COE_OK;
    }
    return sight_in_spectra(call, self, landmarks, ranges, run, warp, sightings);
}
