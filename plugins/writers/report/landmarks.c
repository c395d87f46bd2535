#include "landmarks.h"
#include "chromatogram.h"

#include <coelute/kit/stats.h>

#include <math.h>

enum {
    MZ_BINS = 20000, /* of 1 Da; heavier ions are not tried */
    CANDIDATES = 400,
    STRETCHES = 16, /* parts of the run's time, so that landmarks cover all of it */
    MOST_PER_STRETCH = 8
};
/* Peaks this near a stronger one in m/z (Da) and time (share of the run) are its isotopes. */
static const double isotope_reach = 3.5;
static const double isotope_time = 0.005;

static int by_falling_intensity(gconstpointer a, gconstpointer b) {
    const landmark *first = a;
    const landmark *second = b;
    return (first->intensity < second->intensity) - (first->intensity > second->intensity);
}

static int by_mz(gconstpointer a, gconstpointer b) {
    const landmark *first = a;
    const landmark *second = b;
    return (first->mz > second->mz) - (first->mz < second->mz);
}

static inline void offer(landmark *bins, double mz, double rt, double intensity, int charge) {
    if (mz > 0 && mz < MZ_BINS && intensity > bins[(int)mz].intensity) {
        bins[(int)mz] = (landmark){.mz = mz, .rt = rt, .intensity = intensity, .charge = charge};
    }
}

/* The highest signal of each Dalton, the strongest first. */
static GArray *highest_signals(const coe_run *run, int polarity) {
    g_autofree landmark *bins = g_new0(landmark, MZ_BINS);
    for (size_t i = 0; i < run->count; i++) {
        if (run->kind == COE_PEAKS) {
            const coe_peak *peak = &run->peaks[i];
            if (polarities_agree(peak->polarity, polarity)) {
                offer(bins, peak->mz, peak->rt, peak->intensity, peak->charge);
            }
        } else if (polarities_agree(run->scans[i].polarity, polarity)) {
            const coe_scan *scan = &run->scans[i];
            for (size_t k = 0; k < scan->count; k++) {
                offer(bins, scan->mz[k], scan->rt, scan->intensity[k], 0);
            }
        }
    }
    GArray *signals = g_array_new(FALSE, FALSE, sizeof(landmark));
    for (size_t i = 0; i < MZ_BINS; i++) {
        if (bins[i].intensity > 0) {
            g_array_append_val(signals, bins[i]);
        }
    }
    g_array_sort(signals, by_falling_intensity);
    return signals;
}

/* Whether a stronger candidate covers the signal's range of m/z, or is the same compound. */
static bool is_taken(const study *self, const GArray *candidates, const landmark *signal) {
    double range = 2 * coe_tolerance_at(self->settings->mz_tolerance, signal->mz);
    for (size_t i = 0; i < candidates->len; i++) {
        const landmark *other = &g_array_index(candidates, landmark, i);
        double distance = fabs(other->mz - signal->mz);
        bool together = fabs(other->rt - signal->rt) < isotope_time * self->span;
        if (distance <= range || (together && distance < isotope_reach)) {
            return true;
        }
    }
    return false;
}

static GArray *find_candidates(const study *self, const coe_run *model) {
    g_autoptr(GArray) signals = highest_signals(model, self->polarity);
    GArray *candidates = g_array_new(FALSE, FALSE, sizeof(landmark));
    for (size_t i = 0; i < signals->len && candidates->len < CANDIDATES; i++) {
        const landmark *signal = &g_array_index(signals, landmark, i);
        if (!is_taken(self, candidates, signal)) {
            g_array_append_vals(candidates, signal, 1);
        }
    }
    g_array_sort(candidates, by_mz);
    return candidates;
}

static void keep_strongest_of_each_stretch(study *self, GArray *clean, const coe_run *model) {
    size_t kept[STRETCHES] = {0};
    g_array_sort(clean, by_falling_intensity);
    for (size_t i = 0; i < clean->len; i++) {
        const landmark *mark = &g_array_index(clean, landmark, i);
        double share = (mark->rt - model->rt_min) / (model->rt_max - model->rt_min);
        size_t stretch = share > 0 ? (size_t)fmin(share * STRETCHES, STRETCHES - 1) : 0;
        if (kept[stretch]++ < MOST_PER_STRETCH) {
            g_array_append_vals(self->landmarks, mark, 1);
        }
    }
    g_array_sort(self->landmarks, by_mz);
}

coe_status choose_landmarks(coe_call *call, study *self, const coe_run *model) {
    g_autoptr(GArray) candidates = find_candidates(self, model);
    g_autofree sighting *sightings = g_new0(sighting, candidates->len + 1);
    COE_TRY(sight_landmarks(call, self, candidates, model, NULL, sightings));
    g_autoptr(GArray) clean = g_array_new(FALSE, FALSE, sizeof(landmark));
    for (size_t i = 0; i < candidates->len; i++) {
        if (isnan(sightings[i].rt)) {
            continue;
        }
        landmark mark = g_array_index(candidates, landmark, i);
        double reach = fmax(3.5 * sightings[i].width, 0.015 * self->span);
        mark.rt = sightings[i].rt;
        mark.width = sightings[i].width;
        mark.from = coe_warp_at(self->model->run->warp, mark.rt) - reach;
        mark.to = mark.from + 2 * reach;
        g_array_append_val(clean, mark);
    }
    keep_strongest_of_each_stretch(self, clean, model);
    if (model->kind == COE_SPECTRA) {
        double widths[STRETCHES * MOST_PER_STRETCH];
        for (size_t i = 0; i < self->landmarks->len; i++) {
            widths[i] = g_array_index(self->landmarks, landmark, i).width;
        }
        self->peak_width = coe_median(widths, self->landmarks->len);
    }
    return COE_OK;
}
