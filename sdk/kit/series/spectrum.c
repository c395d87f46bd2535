/* Centroids profiles, tidies centroids, and sums spectra. */
#include "spectrum.h"

#include <math.h>
#include <string.h>

enum { CLEAN_BLOCK = 32 };

/* Profiles are sampled more finely than this, even at unit resolution. Da. */
static const double widest_step = 0.3;

/* How far an ion's centroid strays between the mobility bins of a TOF, as a share of its m/z. */
static const double bin_scatter = 25e-6;

bool coe_has_flanks(const coe_scan *scan) {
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
static inline double gap_beyond_repeat(double before, double mz) { return mz - before - 5e-7 * mz; }

/* Whether a block of points have intensity, and none repeats the one before it. By signs, which
 * compilers vectorise: the bits of a positive number, less one, lack the top bit as its own do. */
static bool is_clean_block(const double *mz, const float *height) {
    uint64_t wide_signs = 0;
    uint32_t narrow_signs = 0;
#pragma GCC unroll 1
    for (ptrdiff_t i = 0; i < CLEAN_BLOCK; i++) {
        double gap = gap_beyond_repeat(mz[i - 1], mz[i]);
        uint64_t wide = 0;
        uint32_t narrow = 0;
        memcpy(&wide, &gap, sizeof wide);
        memcpy(&narrow, &height[i], sizeof narrow);
        wide_signs |= wide | (wide - 1);
        narrow_signs |= narrow | (narrow - 1);
    }
    return wide_signs <= INT64_MAX && narrow_signs <= INT32_MAX;
}

/* Moves the points from `first` to before `end` up to the `count` that stay, and returns their new
 * number. Leaves out points without intensity, and the weaker of repeated ones. */
static size_t clean_points(double *mz, float *height, size_t count, size_t first, size_t end) {
    for (size_t i = first; i < end; i++) {
        bool repeat = count > 0 && gap_beyond_repeat(mz[count - 1], mz[i]) <= 0;
        if (height[i] > (repeat ? height[count - 1] : 0)) {
            count -= repeat;
            mz[count] = mz[i];
            height[count++] = height[i];
        }
    }
    return count;
}

static size_t clean(double *mz, float *height, size_t length) {
    size_t count = 0;
    for (size_t first = 0, end = 0; first < length; first = end) {
        while (end > 0 && end + CLEAN_BLOCK <= length && is_clean_block(mz + end, height + end)) {
            end += CLEAN_BLOCK;
        }
        if (count < first) {
            memmove(mz + count, mz + first, (end - first) * sizeof *mz);
            memmove(height + count, height + first, (end - first) * sizeof *height);
        }
        size_t doubtful = end;
        end = MIN(end + CLEAN_BLOCK, length);
        count = clean_points(mz, height, count + doubtful - first, doubtful, end);
    }
    return count;
}

static void reserve(spectrum *self, size_t count) {
    if (count > self->capacity || self->mz == NULL) {
        self->capacity = count + self->capacity / 2 + 1;
        self->mz = g_renew(double, self->mz, self->capacity);
        self->intensity = g_renew(float, self->intensity, self->capacity);
    }
    self->scan.mz = self->mz;
    self->scan.intensity = self->intensity;
}

void coe_spectrum_append(spectrum *self, const coe_scan *scan) {
    size_t count = self->scan.count;
    reserve(self, count + scan->count);
    if (scan->count > 0) {
        memcpy(self->mz + count, scan->mz, scan->count * sizeof *scan->mz);
        memcpy(self->intensity + count, scan->intensity, scan->count * sizeof *scan->intensity);
    }
    self->scan.count += scan->count;
}

/* The bins' edges lie where few ions do. Adding 2^52 rounds to a whole number and leaves it in the
 * lowest bits, whatever the m/z. */
static inline size_t outline_bin(double mz) {
    double rounded = mz * 0.9995 - 0.1 + 0x1p52;
    uint64_t bits = 0;
    memcpy(&bits, &rounded, sizeof bits);
    return bits % OUTLINE_BINS;
}

void coe_spectrum_outline(spectrum *self) {
    /* Neighbours often share a bin. In lanes of their own, none waits for the other's sum. */
    enum { LANES = 4 };
    const coe_scan *scan = &self->scan;
    float bins[LANES][OUTLINE_BINS] = {{0}};
    double totals[LANES] = {0};
    double moments[LANES] = {0};
    float tops[LANES] = {0};
    for (size_t first = 0; first < scan->count; first += LANES) {
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane++) {
            if (G_LIKELY(first + lane < scan->count)) {
                double mz = scan->mz[first + lane];
                float intensity = scan->intensity[first + lane];
                bins[lane][outline_bin(mz)] += intensity;
                totals[lane] += intensity;
                moments[lane] += intensity * mz;
                tops[lane] = MAX(tops[lane], intensity);
            }
        }
    }
    outline *brief = &self->brief;
    for (size_t bin = 0; bin < OUTLINE_BINS; bin++) {
        float sum = bins[0][bin] + bins[1][bin] + bins[2][bin] + bins[3][bin];
        sum = sum > 0 ? sum : 0;
        brief->bins[bin] = sum < 1e30F ? sum : 1e30F;
    }
    for (size_t bin = 0; bin < OUTLINE_BINS; bin++) {
        brief->bins[bin] = sqrtf(brief->bins[bin]);
    }
    double total = totals[0] + totals[1] + totals[2] + totals[3];
    double moment = moments[0] + moments[1] + moments[2] + moments[3];
    brief->total = total;
    brief->highest = MAX(MAX(tops[0], tops[1]), MAX(tops[2], tops[3]));
    brief->mean_mz = total > 0 ? moment / total : NAN;
    brief->first_mz = scan->count > 0 ? scan->mz[0] : NAN;
    brief->last_mz = scan->count > 0 ? scan->mz[scan->count - 1] : NAN;
}

void coe_spectrum_drop_points(spectrum *self) {
    g_clear_pointer(&self->mz, g_free);
    g_clear_pointer(&self->intensity, g_free);
    self->scan.mz = NULL;
    self->scan.intensity = NULL;
    self->capacity = self->scan.count = 0;
}

void coe_spectrum_free(spectrum *self) {
    if (self != NULL) {
        g_free(self->mz);
        g_free(self->intensity);
        g_free(self);
    }
}

void coe_spectrum_centroid(spectrum *self, bool profile) {
    coe_scan *scan = &self->scan;
    scan->shape = COE_CENTROIDS;
    if (!profile) {
        scan->count = clean(self->mz, self->intensity, scan->count);
        return;
    }
    self->was_profile = true;
    for (size_t i = 0; i < scan->count; i++) {
        self->profile_total += scan->intensity[i];
        self->profile_highest = MAX(self->profile_highest, scan->intensity[i]);
    }
    g_autofree double *mz = g_new(double, scan->count);
    g_autofree float *height = g_new(float, scan->count);
    coe_scan centroids = {.mz = mz, .intensity = height};
    centroids.count = centroid_profile(scan, mz, height);
    /* Many scans wait at once, and should not each keep the room of a profile. */
    coe_spectrum_drop_points(self);
    coe_spectrum_append(self, &centroids);
}

typedef struct {
    double mz;
    double intensity;
} reading;

static int compare_readings(const void *a, const void *b) {
    const reading *x = a;
    const reading *y = b;
    return x->mz != y->mz ? (x->mz > y->mz) - (x->mz < y->mz)
                          : (x->intensity > y->intensity) - (x->intensity < y->intensity);
}

/* The end of the readings that belong with the first: those in reach of the strongest near it. */
static size_t cluster_end(const reading *readings, size_t first, size_t count, double scatter) {
    size_t top = first;
    size_t end = first + 1;
    for (; end < count && readings[end].mz - readings[top].mz <= scatter * readings[top].mz;
         end++) {
        bool near = readings[end].mz - readings[first].mz <= 2 * scatter * readings[first].mz;
        top = near && readings[end].intensity > readings[top].intensity ? end : top;
    }
    return end;
}

size_t coe_sum_mobility_bins(double *mz, float *intensity, size_t count, bool profile) {
    if (count == 0) {
        return 0;
    }
    g_autofree reading *readings = g_new(reading, count);
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(mz[i]) || !isfinite(intensity[i])) {
            return count; /* for the host to refuse */
        }
        readings[i] = (reading){mz[i], MAX(intensity[i], 0)};
    }
    qsort(readings, count, sizeof *readings, compare_readings);
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        end = cluster_end(readings, first, count, profile ? 5e-7 : bin_scatter);
        double sum = 0;
        double moment = 0;
        for (size_t i = first; i < end; i++) {
            sum += readings[i].intensity;
            moment += readings[i].intensity * (readings[i].mz - readings[first].mz);
        }
        mz[kept] = readings[first].mz + (sum > 0 ? moment / sum : 0);
        intensity[kept++] = (float)MIN(sum, G_MAXFLOAT);
    }
    return kept;
}
