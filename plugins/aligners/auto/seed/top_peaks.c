#include "top_peaks.h"

#include <coelute/internal/chance.h>
#include <coelute/kit/peaks.h>

static bool has_intensities(const coe_peak *peaks, size_t count) {
    size_t known = 0;
    bool varied = false;
    for (size_t i = 0; i < count; i++) {
        known += peaks[i].intensity > 0;
        varied |= peaks[i].intensity != peaks[0].intensity;
    }
    return varied && 2 * known > count;
}

/* Low for the peaks to keep. Without intensities, every run keeps the same bands of m/z. */
static double weakness(const coe_peak *peak, bool ranked) {
    if (ranked) {
        return peak->intensity > 0 ? -peak->intensity : 0;
    }
    return fmod(fabs(floor(peak->mz / 8)) * 0.618033988749895, 1);
}

/* The last decimal place that the masses use. */
static double mz_step(const top_peaks *self) {
    for (int decimals = 0; self->has_masses && decimals < 5; decimals++) {
        double scale = pow(10, decimals);
        size_t i = 0;
        while (i < self->count && fabs(remainder(self->features[i].at[MZ] * scale, 1)) < 1e-3) {
            i++;
        }
        if (i == self->count) {
            return 1 / scale;
        }
    }
    return 0;
}

/* The interval between scans, if the times are those of scans and so are often tied. */
static double time_step(const top_peaks *self) {
    g_autofree double *times = g_new(double, self->count + 1);
    g_autofree uint32_t *order = g_new(uint32_t, self->count + 1);
    for (size_t i = 0; i < self->count; i++) {
        times[i] = self->features[i].at[TIME];
    }
    coe_sort_order(times, sizeof(double), self->count, order);
    double least = (self->to - self->from) / 100;
    size_t ties = 0;
    for (size_t i = 1; i < self->count; i++) {
        double gap = times[order[i]] - times[order[i - 1]];
        ties += gap == 0;
        least = gap > 0 ? MIN(least, gap) : least;
    }
    return 20 * ties > self->count ? least : 0;
}

top_peaks top_peaks_of(const coe_peak *peaks, size_t count, size_t limit) {
    top_peaks self = {.ranked = has_intensities(peaks, count), .from = INFINITY, .to = -INFINITY};
    g_autofree double *keys = g_new(double, count + 1);
    for (size_t i = 0; i < count; i++) {
        keys[i] = weakness(&peaks[i], self.ranked);
        self.from = MIN(self.from, peaks[i].rt);
        self.to = MAX(self.to, peaks[i].rt);
        self.has_masses |= peaks[i].mz != 0;
    }
    if (self.has_masses) {
        time_span span = span_of_peaks(peaks, count);
        self.from = span.from;
        self.to = span.to;
    }
    g_autofree uint32_t *order = g_new(uint32_t, count + 1);
    coe_sort_order(keys, sizeof(double), count, order);
    /* Every slice of time gets a few, however weak, so that no stretch goes without anchors. */
    size_t overall = self.ranked ? limit : UNRANKED_FACTOR * limit;
    size_t per_slice = self.has_masses ? limit / TIME_SLICES / 2 : 0;
    size_t taken[TIME_SLICES] = {0};
    g_autofree coe_peak *strongest = g_new(coe_peak, overall + per_slice * TIME_SLICES);
    for (size_t i = 0; i < count; i++) {
        const coe_peak *peak = &peaks[order[i]];
        if (peak->rt >= self.from && peak->rt <= self.to &&
            (taken[slice_at(&self, peak->rt)]++ < per_slice || i < overall)) {
            strongest[self.count++] = *peak;
        }
    }
    for (size_t i = 0; i < self.count; i++) {
        self.width += strongest[i].width / (double)self.count;
    }
    bool targeted = self.count > 0 && strongest[0].charge < 0;
    if (targeted) {
        /* One compound's transitions span no time, and agree better than two runs do. */
        self.from -= 2 * self.width;
        self.to += 2 * self.width;
    }
    self.features = features_new(strongest, self.count);
    measure_density(self.features, self.count);
    self.company = count_company(self.features, self.count, (time_span){self.from, self.to}, NULL);
    self.rounding[TIME] = MAX(time_step(&self), targeted ? self.width / 8 : 0) / sqrt(12);
    self.rounding[MZ] = mz_step(&self) / sqrt(12);
    return self;
}

static top_peaks copy_of(const top_peaks *original) {
    top_peaks copy = *original;
    copy.features = g_memdup2(original->features, original->count * sizeof(feature));
    copy.company = g_memdup2(original->company, original->count);
    return copy;
}

top_peaks top_peaks_as_target(const top_peaks *original, coe_tolerance window) {
    top_peaks target = copy_of(original);
    if (target.has_masses) {
        window.value /= WINDOW_SCATTERS;
        allow_for_recurrence(target.features, target.count, window);
    }
    return target;
}

top_peaks top_peaks_as_decoy(const top_peaks *original, size_t variant) {
    top_peaks decoy = copy_of(original);
    if (original->has_masses && variant % 2 == 1) {
        for (size_t i = 0; i < decoy.count; i++) {
            decoy.features[i].at[MZ] += coe_decoy_mass_offset(variant / 2);
        }
    } else {
        coe_derange(&decoy.features->at[TIME], sizeof(feature), decoy.count,
                    &(coe_random){variant});
    }
    return decoy;
}

void top_peaks_clear(top_peaks *self) {
    g_clear_pointer(&self->features, g_free);
    g_clear_pointer(&self->company, g_free);
}
