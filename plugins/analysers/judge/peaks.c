/* Every kind of run as a list of peaks, in which those of one mass are quickly found. */
#include "judge.h"

#include <coelute/internal/apexes.h>
#include <coelute/internal/series.h>
#include <coelute/internal/strongest.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <float.h>
#include <math.h>

enum {
    STRONG_PEAKS = 100,
    /* Of a trace: a solvent front may have several tops, but the fifth highest is none of them. */
    STRONG_IN_TRACE = 9,
    MOST_IN_TRACE = 200,
    FLICKER_STEPS = 4
};

placed_peak place_peak(coe_peak peak, const char *series, double product_mz) {
    if (product_mz > 0) { /* its name may be rounded otherwise in another run */
        return (placed_peak){.peak = peak, .product_mz = (float)fmin(product_mz, FLT_MAX)};
    }
    return (placed_peak){.peak = peak,
                         .series = series != NULL && *series ? g_str_hash(series) : 0};
}

static bool in_one_series(const placed_peak *a, const placed_peak *b) {
    return coe_same_transition_mz(a->product_mz, b->product_mz) &&
           (a->series == b->series || a->series == 0 || b->series == 0);
}

GArray *strongest_of(const run_peaks *peaks, size_t limit) {
    GArray *chosen = g_array_sized_new(FALSE, FALSE, sizeof(uint32_t), (guint)limit);
    g_array_set_size(chosen, (guint)MIN(limit, peaks->count));
    coe_strongest(&peaks->all->peak.intensity, sizeof *peaks->all, peaks->count, limit,
                  &g_array_index(chosen, uint32_t, 0));
    return chosen;
}

static size_t part_of(const run_peaks *peaks, double mz) {
    double place = (mz - peaks->masses[0]) * peaks->parts_per_mz;
    return place > 0 ? (size_t)MIN(place, (double)peaks->count - 1) : 0;
}

static void cut_into_parts(run_peaks *peaks) {
    peaks->parts_per_mz =
        (double)peaks->count / fmax(peaks->masses[peaks->count - 1] - peaks->masses[0], 1);
    peaks->parts = g_new0(uint32_t, peaks->count + 1);
    for (size_t i = 0; i < peaks->count; i++) {
        peaks->parts[part_of(peaks, peaks->masses[i]) + 1]++;
    }
    for (size_t part = 0; part < peaks->count; part++) {
        peaks->parts[part + 1] += peaks->parts[part];
    }
}

static size_t first_from(const run_peaks *peaks, double mz) {
    const uint32_t *part = &peaks->parts[part_of(peaks, mz)];
    return part[0] + coe_lower_bound(peaks->masses + part[0], part[1] - part[0], mz);
}

const placed_peak *next_of_mass(coe_tolerance mz, const run_peaks *peaks, const placed_peak *probe,
                                const placed_peak *previous) {
    double tolerance =
        probe->product_mz > 0 ? COE_TRANSITION_TOLERANCE : coe_tolerance_at(mz, probe->peak.mz);
    size_t i = previous != NULL ? (size_t)(previous - peaks->all) + 1
                                : first_from(peaks, probe->peak.mz - tolerance);
    for (; i < peaks->count && peaks->masses[i] <= probe->peak.mz + tolerance; i++) {
        const placed_peak *other = &peaks->all[i];
        if (coe_peaks_compatible(&probe->peak, &other->peak) && in_one_series(probe, other)) {
            return other;
        }
    }
    return NULL;
}

static void describe_strong_peaks(run_peaks *self, size_t limit) {
    g_autoptr(GArray) chosen = strongest_of(self, limit);
    double intensities[STRONG_PEAKS];
    double widths[STRONG_PEAKS];
    size_t known = 0;
    for (guint i = 0; i < chosen->len; i++) {
        const coe_peak *peak = &self->all[g_array_index(chosen, uint32_t, i)].peak;
        intensities[i] = peak->intensity;
        widths[known] = peak->width;
        known += peak->width > 0;
    }
    self->strong = coe_median(intensities, chosen->len);
    self->width = coe_median(widths, known);
}

/* `found` holds one placed_peak or more, without their aligned times. */
static run_peaks *index_peaks(const judgement *self, size_t run, const GArray *found) {
    const coe_result_run *source = self->result->runs[run];
    const placed_peak *unsorted = &g_array_index(found, placed_peak, 0);
    g_autofree uint32_t *order = g_new(uint32_t, found->len);
    coe_sort_order(&unsorted->peak.mz, sizeof *unsorted, found->len, order);
    run_peaks *peaks = g_new(run_peaks, 1);
    *peaks = (run_peaks){.run = run,
                         .count = found->len,
                         .all = g_new(placed_peak, found->len),
                         .masses = g_new(double, found->len)};
    for (size_t i = 0; i < peaks->count; i++) {
        placed_peak *own = &peaks->all[i];
        *own = unsorted[order[i]];
        own->peak.intensity = isnormal(own->peak.intensity) ? fabs(own->peak.intensity) : 1;
        own->aligned_rt = coe_warp_at(source->warp, own->peak.rt);
        peaks->masses[i] = own->peak.mz;
    }
    cut_into_parts(peaks);
    describe_strong_peaks(peaks, source->kind == COE_TRACE ? STRONG_IN_TRACE : STRONG_PEAKS);
    return peaks;
}

static void add_peaks(GArray *found, const coe_peak *peaks, size_t count, const coe_column *series,
                      const coe_column *products) {
    g_array_set_size(found, (guint)count);
    for (size_t i = 0; i < count; i++) {
        g_array_index(found, placed_peak, i) =
            place_peak(peaks[i], coe_text_at(series, i), coe_number_at(products, i));
    }
}

/* A quiet detector's baseline is flat but for a flicker of its last digit. */
static double smallest_step(const coe_run *trace) {
    double smallest = INFINITY;
    for (size_t i = 1; i < trace->count; i++) {
        double step = fabs(trace->points[i].intensity - trace->points[i - 1].intensity);
        smallest = step > 0 ? MIN(smallest, step) : smallest;
    }
    return smallest;
}

static void add_apexes(GArray *found, const coe_run *trace) {
    g_autoptr(GArray) apexes = coe_trace_peaks(trace->points, trace->count, NULL);
    if (apexes->len == 0) {
        return;
    }
    const coe_peak *all = &g_array_index(apexes, coe_peak, 0);
    uint32_t chosen[MOST_IN_TRACE];
    size_t count = coe_strongest(&all->intensity, sizeof *all, apexes->len, MOST_IN_TRACE, chosen);
    double flicker = FLICKER_STEPS * smallest_step(trace);
    for (size_t i = 0; i < count; i++) {
        placed_peak peak = {.peak = all[chosen[i]]};
        g_array_append_vals(found, &peak, peak.peak.intensity > flicker);
    }
}

coe_status gather_peaks(coe_call *call, const judgement *self, size_t run, run_peaks **peaks) {
    const judged_run *judged = &self->runs[run];
    const coe_result_run *source = judged->run;
    g_autoptr(GArray) found = g_array_new(FALSE, FALSE, sizeof(placed_peak));
    const coe_run *loaded = NULL;
    *peaks = NULL;
    if (source->kind != COE_TRACE && source->peak_count > 0) {
        add_peaks(found, source->peaks, source->peak_count,
                  coe_find_column(call, COE_TABLE_PEAKS, run, COE_SERIES),
                  coe_find_column(call, COE_TABLE_PEAKS, run, COE_PRODUCT_MZ));
    } else if (judged->picked != NULL) {
        g_array_append_vals(found, judged->picked->data, judged->picked->len);
    } else if (source->kind != COE_SPECTRA) {
        COE_TRY(coe_load_run(call, run, source->kind, &loaded));
    }
    if (loaded != NULL && loaded->kind == COE_TRACE) {
        add_apexes(found, loaded);
    } else if (loaded != NULL) {
        add_peaks(found, loaded->peaks, loaded->count, coe_peak_column(loaded, COE_SERIES),
                  coe_peak_column(loaded, COE_PRODUCT_MZ));
    }
    if (found->len > 0) {
        *peaks = index_peaks(self, run, found);
        (*peaks)->curve = loaded != NULL && loaded->kind == COE_TRACE
                              ? curve_of_trace(loaded, *peaks)
                              : curve_of_peaks(source, *peaks);
    }
    coe_release_run(call, loaded);
    return COE_OK;
}

void run_peaks_free(run_peaks *peaks) {
    g_array_unref(peaks->curve);
    g_free(peaks->all);
    g_free(peaks->masses);
    g_free(peaks->parts);
    g_free(peaks);
}
