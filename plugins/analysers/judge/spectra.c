/* Where a method aligned spectra as they are, nothing has picked their peaks. A check needs only
 * the strong ones, so this follows the highest signal of each Dalton, and takes its apexes. */
#include "judge.h"

#include <coelute/internal/apexes.h>
#include <coelute/internal/series.h>
#include <coelute/internal/strongest.h>

#include <math.h>

enum {
    HEAVIEST = 20000, /* Da */
    MOST_PEAKS = 1000,
    FEWEST_SCANS = 7
};
/* Organic masses cluster at multiples of this, so bins that are centred there split few ions. */
static const double mass_spacing = 1.0005;
/* Of a bin's highest signal; lower apexes can rival no landmark. */
static const double least_share = 0.2;
/* Of a peak's top: what must rise above the valleys beside it. */
static const double least_prominence = 0.5;
/* In scans, after smoothing, which makes a spike 2 wide. */
static const double least_width = 2.2;

typedef struct {
    uint32_t scan;
    float intensity;
    float mz;
} reading;

typedef struct {
    const coe_scan_series *series;
    GArray *points;  /* coe_point: each scan's time, and room for one bin's intensities */
    GPtrArray *bins; /* each a GArray of reading, or NULL */
} series_signal;

typedef struct {
    judged_run *judged;
    coe_splitter *splitter;
    GArray *signals; /* series_signal, by the series' number */
} visit;

static void clear_signal(gpointer data) {
    series_signal *signal = data;
    for (guint i = 0; signal->bins != NULL && i < signal->bins->len; i++) {
        g_clear_pointer(&signal->bins->pdata[i], g_array_unref);
    }
    g_clear_pointer(&signal->bins, g_ptr_array_unref);
    g_clear_pointer(&signal->points, g_array_unref);
}

static void add_reading(series_signal *signal, size_t bin, reading highest) {
    if (bin >= signal->bins->len) {
        g_ptr_array_set_size(signal->bins, (gint)bin + 1);
    }
    if (signal->bins->pdata[bin] == NULL) {
        signal->bins->pdata[bin] = g_array_new(FALSE, FALSE, sizeof(reading));
    }
    g_array_append_val(signal->bins->pdata[bin], highest);
}

static coe_status receive(G_GNUC_UNUSED coe_call *call, void *context, const coe_scan *scan,
                          const coe_scan_series *series) {
    visit *self = context;
    g_array_set_size(self->signals, MAX(self->signals->len, (guint)series->number + 1));
    series_signal *signal = &g_array_index(self->signals, series_signal, series->number);
    if (signal->series == NULL) {
        *signal = (series_signal){series, g_array_new(FALSE, FALSE, sizeof(coe_point)),
                                  g_ptr_array_new()};
    }
    for (size_t i = 0; i < scan->count && scan->mz[i] < HEAVIEST;) {
        size_t bin = (size_t)(MAX(scan->mz[i], 0) / mass_spacing + 0.5);
        double end = ((double)bin + 0.5) * mass_spacing;
        size_t best = i;
        for (i++; i < scan->count && scan->mz[i] < end; i++) {
            best = scan->intensity[i] > scan->intensity[best] ? i : best;
        }
        add_reading(signal, bin,
                    (reading){signal->points->len, scan->intensity[best], (float)scan->mz[best]});
    }
    /* An empty scan is a missing measurement, unless the series follows a single ion. */
    if (scan->count > 0 || !isnan(series->declared.product_mz)) {
        g_array_append_val(signal->points, ((coe_point){scan->rt, 0}));
    }
    return COE_OK;
}

/* Spreads a bin's readings over the series' points, smoothed, and returns the highest value. */
static double lay_out(const GArray *readings, coe_point *points, size_t count) {
    for (size_t i = 0; i < count; i++) {
        points[i].intensity = 0;
    }
    for (guint i = 0; i < readings->len; i++) {
        reading own = g_array_index(readings, reading, i);
        double quarter = isfinite(own.intensity) ? own.intensity / 4.0 : 0;
        points[own.scan - (own.scan > 0)].intensity += quarter;
        points[own.scan].intensity += 2 * quarter;
        points[own.scan + (own.scan + 1 < count)].intensity += quarter;
    }
    double highest = 0;
    for (size_t i = 0; i < count; i++) {
        highest = MAX(highest, points[i].intensity);
    }
    return highest;
}

static double mass_near(const GArray *readings, size_t scan) {
    reading best = {0};
    for (guint i = 0; i < readings->len; i++) {
        reading own = g_array_index(readings, reading, i);
        if (own.scan + 1 >= scan && own.scan <= scan + 1 && own.intensity > best.intensity) {
            best = own;
        }
    }
    return best.mz;
}

static bool rises_from_background(const coe_point *points, size_t count, double highest) {
    size_t high = 0;
    for (size_t i = 0; i < count; i++) {
        high += points[i].intensity > least_share * highest;
    }
    return 2 * high < count;
}

static void pick_bin(const series_signal *signal, const GArray *readings, GArray *peaks) {
    coe_point *points = &g_array_index(signal->points, coe_point, 0);
    size_t count = signal->points->len;
    double highest = lay_out(readings, points, count);
    if (!rises_from_background(points, count, highest)) {
        return;
    }
    g_autoptr(GArray) apexes = g_array_new(FALSE, FALSE, sizeof(coe_apex));
    coe_find_apexes(&points->intensity, sizeof *points, count, least_share * highest, apexes);
    for (guint i = 0; i < apexes->len; i++) {
        coe_apex apex = g_array_index(apexes, coe_apex, i);
        if (apex.width < least_width ||
            apex.height < least_prominence * points[apex.top].intensity) {
            continue;
        }
        double from = coe_time_at_place(points, count, fmax(apex.centre - apex.width / 2, 0));
        double to =
            coe_time_at_place(points, count, fmin(apex.centre + apex.width / 2, (double)count - 1));
        coe_peak peak = {.mz = mass_near(readings, apex.top),
                         .rt = coe_time_at_place(points, count, apex.centre),
                         .intensity = apex.height * (to - from),
                         .width = (float)(to - from),
                         .polarity = signal->series->polarity};
        placed_peak found =
            place_peak(peak, signal->series->name, signal->series->declared.product_mz);
        g_array_append_val(peaks, found);
    }
}

coe_status begin_visit(coe_call *call, size_t run, void **state) {
    const judgement *whole = call->state;
    judged_run *judged = &whole->runs[run];
    if (judged->run->peak_count == 0 && is_placed(judged->run)) {
        visit *self = g_new(visit, 1);
        *self = (visit){judged, coe_splitter_new(receive, self),
                        g_array_new(FALSE, TRUE, sizeof(series_signal))};
        g_array_set_clear_func(self->signals, clear_signal);
        *state = self;
    }
    return COE_OK;
}

coe_status visit_scan(coe_call *call, void *state, const coe_scan *scan, const coe_series *series) {
    return coe_splitter_add(call, ((visit *)state)->splitter, scan, series);
}

coe_status end_visit(coe_call *call, void *state) {
    const visit *self = state;
    COE_TRY(coe_splitter_finish(call, self->splitter));
    g_autoptr(GArray) peaks = g_array_sized_new(FALSE, FALSE, sizeof(placed_peak), MOST_PEAKS);
    for (guint i = 0; i < self->signals->len; i++) {
        const series_signal *signal = &g_array_index(self->signals, series_signal, i);
        bool usable = signal->series != NULL && signal->points->len >= FEWEST_SCANS;
        for (guint bin = 0; usable && bin < signal->bins->len; bin++) {
            if (signal->bins->pdata[bin] != NULL) {
                pick_bin(signal, signal->bins->pdata[bin], peaks);
            }
        }
    }
    const placed_peak *all = &g_array_index(peaks, placed_peak, 0);
    uint32_t chosen[MOST_PEAKS];
    size_t count = coe_strongest(&all->peak.intensity, sizeof *all, peaks->len, MOST_PEAKS, chosen);
    g_clear_pointer(&self->judged->picked, g_array_unref);
    self->judged->picked = g_array_sized_new(FALSE, FALSE, sizeof *all, (guint)count);
    for (size_t i = 0; i < count; i++) {
        g_array_append_vals(self->judged->picked, &all[chosen[i]], 1);
    }
    return COE_OK;
}

void discard_visit(void *state) {
    visit *self = state;
    g_array_unref(self->signals);
    coe_splitter_free(self->splitter);
    g_free(self);
}
