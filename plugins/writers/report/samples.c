/* A few ions to show side by side. They are one run's strongest in each stretch of its time; how
 * well they are aligned plays no part. */
#include "report.h"

#include <coelute/internal/strongest.h>
#include <coelute/kit/peaks.h>

#include <math.h>

enum { HEAVIEST = 20000 /* Da */, CANDIDATES_PER_ION = 20 };
/* A signal is taken for a peak if its highest value is this many times its mean over the run. */
static const double least_contrast = 10;
static const double least_reach = 0.02; /* of a run's length */

/* The reference, or else the first sample that has scans; SIZE_MAX if there is none. */
static size_t choose_source(const coe_result *result) {
    size_t chosen = SIZE_MAX;
    for (size_t i = 0; i < result->run_count; i++) {
        const coe_result_run *run = result->runs[i];
        if (run->has_scans && is_placed(run) && run->role != COE_ROLE_BLANK &&
            (chosen == SIZE_MAX || run->status == COE_RUN_REFERENCE)) {
            chosen = i;
        }
    }
    return chosen;
}

/* Stand-ins for peaks, where no step has picked any: the highest signal of each Dalton. */
static void add_highest_signals(GArray *peaks, const coe_run *run) {
    g_autofree coe_peak *highest = g_new0(coe_peak, HEAVIEST);
    g_autofree double *sums = g_new0(double, HEAVIEST);
    for (const coe_scan *scan = run->scans; scan < run->scans + run->count; scan++) {
        for (size_t i = 0; i < scan->count && scan->mz[i] < HEAVIEST; i++) {
            size_t bin = (size_t)MAX(scan->mz[i], 0);
            sums[bin] += scan->intensity[i];
            if (scan->intensity[i] > highest[bin].intensity) {
                highest[bin] = (coe_peak){.mz = scan->mz[i],
                                          .rt = scan->rt,
                                          .intensity = scan->intensity[i],
                                          .polarity = scan->polarity};
            }
        }
    }
    for (size_t bin = 0; bin < HEAVIEST; bin++) {
        bool rises = highest[bin].intensity * (double)run->count > least_contrast * sums[bin];
        g_array_append_vals(peaks, &highest[bin], rises);
    }
}

static void add_sample(coe_call *call, report *self, size_t source, const coe_peak *peaks,
                       size_t index) {
    const coe_peak *peak = &peaks[index];
    const char *series =
        coe_text_at(coe_find_column(call, COE_TABLE_PEAKS, source, COE_SERIES), index);
    const coe_column *products = coe_find_column(call, COE_TABLE_PEAKS, source, COE_PRODUCT_MZ);
    bool picked = peaks == self->result->runs[source]->peaks;
    double rt = coe_warp_at(self->result->runs[source]->warp, peak->rt);
    double reach = fmax(3.5 * peak->width, least_reach * self->span);
    drawn_ion ion = {
        .group = SIZE_MAX,
        .mz = peak->mz,
        .mz_window = coe_tolerance_at(self->settings->mz_tolerance, peak->mz),
        .polarity = peak->polarity,
        .series = picked && series != NULL ? series : "",
        .product_mz = picked ? coe_number_at(products, index) : NAN,
        .from = rt - reach,
        .to = rt + reach,
    };
    g_array_append_val(self->ions, ion);
}

/* The stretches hold equal numbers of strong peaks, so none is empty. */
static void add_samples(coe_call *call, report *self, size_t source, const coe_peak *peaks,
                        size_t count) {
    size_t wanted = MIN((size_t)self->settings->ions, count);
    g_autofree uint32_t *strong = g_new(uint32_t, wanted * CANDIDATES_PER_ION);
    size_t taken =
        coe_strongest(&peaks->intensity, sizeof *peaks, count, wanted * CANDIDATES_PER_ION, strong);
    g_autofree double *times = g_new(double, taken);
    for (size_t i = 0; i < taken; i++) {
        times[i] = peaks[strong[i]].rt;
    }
    g_autofree uint32_t *order = g_new(uint32_t, taken);
    coe_sort_order(times, sizeof *times, taken, order);
    for (size_t stretch = 0; stretch < wanted; stretch++) {
        size_t first = stretch * taken / wanted;
        size_t best = strong[order[first]];
        for (size_t i = first; i < (stretch + 1) * taken / wanted; i++) {
            best =
                peaks[strong[order[i]]].intensity > peaks[best].intensity ? strong[order[i]] : best;
        }
        add_sample(call, self, source, peaks, best);
    }
}

coe_status choose_samples(coe_call *call, report *self) {
    size_t source = choose_source(self->result);
    if (source == SIZE_MAX || self->settings->ions == 0 ||
        self->settings->chromatogram == CHROMATOGRAM_NONE) {
        return COE_OK;
    }
    const coe_result_run *run = self->result->runs[source];
    if (run->peak_count > 0) {
        add_samples(call, self, source, run->peaks, run->peak_count);
        return COE_OK;
    }
    /* The ions must be known before the scans come by, which costs a look at this one run. */
    const coe_run *spectra = NULL;
    COE_TRY(coe_load_run(call, source, COE_SPECTRA, &spectra));
    g_autoptr(GArray) signals = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    if (spectra != NULL) {
        add_highest_signals(signals, spectra);
    }
    coe_release_run(call, spectra);
    if (signals->len > 0) {
        add_samples(call, self, source, &g_array_index(signals, coe_peak, 0), signals->len);
    }
    return COE_OK;
}
