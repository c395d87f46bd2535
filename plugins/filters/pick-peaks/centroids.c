/* Gathers the scans of one polarity, and centroids those that hold profiles. */
#include "stages.h"

#include <coelute/kit/stats.h>

#include <math.h>
#include <string.h>

/* Profiles are sampled more finely than this, even at unit resolution. Da. */
static const double widest_step = 0.3;

/* Whether the scan's highest point has the close, evenly spaced flanks of a sampled peak. */
static bool has_flanks(const coe_scan *scan) {
    size_t top = 0;
    for (size_t i = 1; i < scan->count; i++) {
        top = scan->intensity[i] > scan->intensity[top] ? i : top;
    }
    if (top == 0 || top + 1 == scan->count) {
        return false;
    }
    double before = scan->mz[top] - scan->mz[top - 1];
    double after = scan->mz[top + 1] - scan->mz[top];
    return fmax(before, after) < fmin(widest_step, 1.5 * fmin(before, after)) &&
           scan->intensity[top - 1] + scan->intensity[top + 1] > 0.3 * scan->intensity[top];
}

/* Converters often omit the shape or call centroids a profile, so a sample of the scans with
 * that label decides. */
static bool holds_profiles(const scan_series *series, uint8_t shape) {
    size_t tried = 0;
    size_t flanked = 0;
    for (size_t i = 0; i < series->count; i++) {
        if (series->scans[i].shape == shape && (tried < 8 || i % (series->count / 64 + 1) == 0)) {
            tried++;
            flanked += has_flanks(&series->scans[i]);
        }
    }
    return (double)flanked > (shape == COE_PROFILE ? 0.2 : 0.6) * (double)tried;
}

/* Walks from `top` in `direction` (1 or -1) over the points above half its height, and returns
 * the last. SIZE_MAX if one is higher, as then `top` is only a ripple on a mass peak. A dip of a
 * fifth that is followed by a rise parts two mass peaks. */
static size_t flank_end(const coe_scan *scan, size_t top, int direction, double step) {
    const float *y = scan->intensity;
    size_t at = top;
    for (size_t next = at + (size_t)direction; next < scan->count; next += (size_t)direction) {
        if (y[next] < 0.5F * y[top] || fabs(scan->mz[next] - scan->mz[at]) > 2.5 * step ||
            (y[next] > y[at] && y[at] < 0.8F * y[top])) {
            break;
        }
        if (y[next] > y[top] || (y[next] == y[top] && direction < 0)) {
            return SIZE_MAX;
        }
        at = next;
    }
    return at;
}

/* The vertex of the Gaussian through a maximum and its neighbours, if it has two. */
static bool fit_vertex(const coe_scan *scan, size_t top, double step, double *mz, float *height) {
    const float *y = scan->intensity;
    if (top == 0 || top + 1 == scan->count || !(y[top - 1] > 0 && y[top + 1] > 0)) {
        return false;
    }
    double left = scan->mz[top - 1] - scan->mz[top];
    double right = scan->mz[top + 1] - scan->mz[top];
    if (!(step > 0) || fmax(-left, right) > 1.5 * step) {
        return false;
    }
    double rise = log((double)y[top - 1] / y[top]) / left;
    double fall = log((double)y[top + 1] / y[top]) / right;
    double curvature = (fall - rise) / (right - left);
    if (!(rise > 0 && fall <= 0)) {
        return false;
    }
    double slope = fall - curvature * right;
    double offset = -slope / (2 * curvature);
    *mz = scan->mz[top] + offset;
    *height = (float)fmin(y[top] * fmin(exp(slope * offset / 2), 1.5), G_MAXFLOAT);
    return true;
}

static size_t centroid_profile(const coe_scan *scan, double *mz, float *height) {
    const float *y = scan->intensity;
    size_t count = 0;
    for (size_t top = 0; top < scan->count; top++) {
        if (!(y[top] > 0)) {
            continue;
        }
        double before = top > 0 ? scan->mz[top] - scan->mz[top - 1] : INFINITY;
        double after = top + 1 < scan->count ? scan->mz[top + 1] - scan->mz[top] : INFINITY;
        double step = MIN(MIN(before, after), widest_step);
        size_t last = flank_end(scan, top, 1, step);
        size_t first = last == SIZE_MAX ? SIZE_MAX : flank_end(scan, top, -1, step);
        if (first == SIZE_MAX) {
            continue;
        }
        /* With many points across the top, their mean is steadier than the highest three. */
        if (last - first >= 5 || !fit_vertex(scan, top, step, &mz[count], &height[count])) {
            double sum = 0;
            double moment = 0;
            for (size_t i = first; i <= last; i++) {
                double weight = y[i] - 0.45 * y[top];
                sum += weight;
                moment += weight * scan->mz[i];
            }
            mz[count] = moment / sum;
            height[count] = y[top];
        }
        if (count > 0) {
            mz[count] = MAX(mz[count], mz[count - 1]);
        }
        count++;
        top = last;
    }
    return count;
}

/* Some converters write a centroid twice. No instrument resolves masses this close. */
static bool is_repeat(double before, double mz) { return mz - before <= 5e-7 * mz; }

static bool is_clean(const coe_scan *scan) {
    size_t flaws = !(scan->intensity[0] > 0);
    for (size_t i = 1; i < scan->count; i++) {
        flaws += !(scan->intensity[i] > 0) || is_repeat(scan->mz[i - 1], scan->mz[i]);
    }
    return flaws == 0;
}

/* Leaves out points without intensity, and the weaker of repeated ones. */
static size_t copy_cleanly(const coe_scan *scan, double *mz, float *height) {
    size_t count = 0;
    for (size_t i = 0; i < scan->count; i++) {
        bool repeat = count > 0 && is_repeat(mz[count - 1], scan->mz[i]);
        if (scan->intensity[i] > (repeat ? height[count - 1] : 0)) {
            count += !repeat;
            mz[count - 1] = scan->mz[i];
            height[count - 1] = scan->intensity[i];
        }
    }
    return count;
}

static coe_status centroid_scan(coe_call *call, void *context, size_t index) {
    (void)call;
    scan_series *series = context;
    coe_scan *scan = &series->scans[index];
    if (scan->shape == COE_CENTROIDS && is_clean(scan)) {
        return COE_OK;
    }
    g_autofree double *mz = g_new(double, scan->count);
    g_autofree float *height = g_new(float, scan->count);
    scan->count = scan->shape == COE_PROFILE ? centroid_profile(scan, mz, height)
                                             : copy_cleanly(scan, mz, height);
    if (scan->count > 0) {
        double *buffer = g_malloc(scan->count * (sizeof *mz + sizeof *height));
        series->buffers[index] = buffer;
        scan->mz = memcpy(buffer, mz, scan->count * sizeof *mz);
        scan->intensity = memcpy(buffer + scan->count, height, scan->count * sizeof *height);
    }
    return COE_OK;
}

static void drop_empty_scans(scan_series *series) {
    size_t kept = 0;
    for (size_t i = 0; i < series->count; i++) {
        if (series->scans[i].count > 0) {
            series->centroid_count += series->scans[i].count;
            series->buffers[kept] = series->buffers[i];
            series->scans[kept++] = series->scans[i];
        }
    }
    series->count = kept;
}

static void measure_spacing(scan_series *series) {
    g_autofree double *gaps = g_new(double, series->count);
    size_t count = 0;
    for (size_t i = 1; i < series->count; i++) {
        gaps[count] = series->scans[i].rt - series->scans[i - 1].rt;
        count += gaps[count] > 0 && isfinite(gaps[count]);
    }
    if (count > 0) {
        series->spacing = coe_median(gaps, count);
        series->longest_gap = 12 * coe_quantile(gaps, count, 0.9);
    }
}

coe_status collect_centroids(coe_call *call, const coe_run *run, int8_t polarity,
                             scan_series *series) {
    *series = (scan_series){.polarity = polarity};
    series->scans = g_new0(coe_scan, run->count);
    series->buffers = g_new0(void *, run->count);
    for (size_t i = 0; i < run->count; i++) {
        if (run->scans[i].polarity == polarity && run->scans[i].count > 0) {
            series->scans[series->count++] = run->scans[i];
        }
    }
    bool labelled = holds_profiles(series, COE_PROFILE);
    bool unlabelled = holds_profiles(series, COE_UNKNOWN_SHAPE);
    for (size_t i = 0; i < series->count; i++) {
        uint8_t *shape = &series->scans[i].shape;
        bool profile = *shape == COE_PROFILE ? labelled : *shape != COE_CENTROIDS && unlabelled;
        *shape = profile ? COE_PROFILE : COE_CENTROIDS;
    }
    COE_TRY(coe_parallel_for(call, series->count, centroid_scan, series));
    drop_empty_scans(series);
    measure_spacing(series);
    return COE_OK;
}

void scan_series_clear(scan_series *series) {
    for (size_t i = 0; i < series->count; i++) {
        g_free(series->buffers[i]);
    }
    g_free(series->buffers);
    g_free(series->scans);
}
