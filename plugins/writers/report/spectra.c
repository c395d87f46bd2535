/* The chromatograms of raw runs, whole and of single ions, from scans as they stream by. */
#include "report.h"

#include <coelute/internal/chromatogram.h>
#include <coelute/internal/series.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

#include <math.h>

enum { SEARCHES = 32 };

/* One ion in one series of scans. */
typedef struct {
    size_t ion;
    double mz_low, mz_high;
    bool summed;
    double from, to; /* in the run's own time */
    double highest;
    GArray *points; /* NULL until its time has come */
} ion_trace;

typedef struct {
    report *whole;
    size_t run;
    coe_scan_sums *sums;
    GPtrArray *series; /* by number: a GArray of the ion_trace that its scans may show, or NULL */
    const coe_column *starts, *ends; /* of its cells, as quantify means to measure them */
} visit;

static bool may_show(const coe_scan_series *series, const drawn_ion *ion) {
    const coe_series *declared = &series->declared;
    if (!coe_labels_agree(series->polarity, ion->polarity)) {
        return false;
    }
    if (coe_is_transition(declared) && !isnan(ion->product_mz)) {
        return coe_same_transition(declared->precursor_mz, declared->product_mz, ion->mz,
                                   ion->product_mz);
    }
    return ion->series[0] == '\0' || g_str_equal(ion->series, series->name);
}

static void clear_trace(gpointer trace) {
    g_clear_pointer(&((ion_trace *)trace)->points, g_array_unref);
}

/* An ion with a shift of its own may be measured far from where the warp puts it. */
static ion_trace trace_of(const visit *self, size_t index) {
    const drawn_ion *ion = &g_array_index(self->whole->ions, drawn_ion, index);
    coe_warp warp = self->whole->result->runs[self->run]->warp;
    double start = coe_number_at(self->starts, ion->group);
    double end = coe_number_at(self->ends, ion->group);
    double leeway = (end - start) / 2;
    double window = isnan(ion->product_mz) ? ion->mz_window : COE_TRANSITION_TOLERANCE;
    return (ion_trace){.ion = index,
                       .mz_low = ion->mz - window,
                       .mz_high = ion->mz + window,
                       .summed = ion->summed,
                       .from = fmin(coe_warp_inverse_at(warp, ion->from), start - leeway),
                       .to = fmax(coe_warp_inverse_at(warp, ion->to), end + leeway)};
}

static int by_start(gconstpointer a, gconstpointer b) {
    return coe_compare_doubles(&((const ion_trace *)a)->from, &((const ion_trace *)b)->from);
}

/* In order of `from`. */
static GArray *traces_of(visit *self, const coe_scan_series *series) {
    g_ptr_array_set_size(self->series, (gint)MAX(self->series->len, series->number + 1));
    if (self->series->pdata[series->number] == NULL) {
        GArray *traces = g_array_new(FALSE, FALSE, sizeof(ion_trace));
        g_array_set_clear_func(traces, clear_trace);
        for (guint i = 0; i < self->whole->ions->len; i++) {
            const drawn_ion *ion = &g_array_index(self->whole->ions, drawn_ion, i);
            if (may_show(series, ion)) {
                ion_trace trace = trace_of(self, i);
                g_array_append_val(traces, trace);
            }
        }
        g_array_sort(traces, by_start);
        self->series->pdata[series->number] = traces;
    }
    return self->series->pdata[series->number];
}

/* `first` is the first centroid that is not below the ion's window. */
static void add_point(ion_trace *trace, const coe_scan *scan, size_t first) {
    coe_point point = {scan->rt, 0};
    for (size_t i = first; i < scan->count && scan->mz[i] <= trace->mz_high; i++) {
        point.intensity = trace->summed ? point.intensity + scan->intensity[i]
                                        : MAX(point.intensity, scan->intensity[i]);
    }
    if (trace->points == NULL) {
        trace->points = g_array_new(FALSE, FALSE, sizeof(coe_point));
    }
    g_array_append_val(trace->points, point);
    trace->highest = MAX(trace->highest, point.intensity);
}

/* Each step of a search waits for the last, so several are made side by side. */
static void add_points(ion_trace *const *traces, size_t count, const coe_scan *scan) {
    size_t firsts[SEARCHES] = {0};
    for (size_t span = scan->count; span > 0; span /= 2) {
        for (size_t k = 0; k < count; k++) {
            bool below = scan->mz[firsts[k] + span / 2] < traces[k]->mz_low;
            firsts[k] += (span - span / 2) & (0 - (size_t)below);
        }
    }
    for (size_t k = 0; k < count; k++) {
        add_point(traces[k], scan, firsts[k]);
    }
}

static coe_status receive(G_GNUC_UNUSED coe_call *call, void *context, const coe_scan *scan,
                          const coe_scan_series *series) {
    GArray *traces = traces_of(context, series);
    ion_trace *due[SEARCHES];
    size_t count = 0;
    for (guint i = 0; i < traces->len; i++) {
        ion_trace *trace = &g_array_index(traces, ion_trace, i);
        if (scan->rt < trace->from) {
            break;
        }
        if (scan->rt <= trace->to) {
            due[count++] = trace;
        }
        if (count == SEARCHES) {
            add_points(due, count, scan);
            count = 0;
        }
    }
    add_points(due, count, scan);
    return COE_OK;
}

static void unref_traces(gpointer traces) {
    if (traces != NULL) {
        g_array_unref(traces);
    }
}

coe_status begin_visit(coe_call *call, size_t run, void **state) {
    report *whole = call->state;
    if (whole->settings->chromatogram != CHROMATOGRAM_NONE) {
        visit *self = *state = g_new(visit, 1);
        *self = (visit){whole,
                        run,
                        coe_scan_sums_new_with(receive, self),
                        g_ptr_array_new_with_free_func(unref_traces),
                        coe_find_column(call, COE_TABLE_CELLS, run, COE_RT_START),
                        coe_find_column(call, COE_TABLE_CELLS, run, COE_RT_END)};
    }
    return COE_OK;
}

coe_status visit_scan(coe_call *call, void *state, const coe_scan *scan, const coe_series *series) {
    const visit *self = state;
    return coe_scan_sums_add(call, self->sums, scan, series);
}

/* Of several series that may show an ion, the one that shows most of it is drawn. */
static GPtrArray *print_ions(const visit *self) {
    const report *whole = self->whole;
    g_autofree const ion_trace **best = g_new0(const ion_trace *, whole->ions->len + 1);
    for (guint number = 0; number < self->series->len; number++) {
        const GArray *traces = self->series->pdata[number];
        for (guint i = 0; traces != NULL && i < traces->len; i++) {
            const ion_trace *trace = &g_array_index(traces, ion_trace, i);
            if (trace->points != NULL &&
                (best[trace->ion] == NULL || trace->highest > best[trace->ion]->highest)) {
                best[trace->ion] = trace;
            }
        }
    }
    GPtrArray *curves = g_ptr_array_new_full(whole->ions->len, g_free);
    for (guint i = 0; i < whole->ions->len; i++) {
        const GArray *points = best[i] != NULL ? best[i]->points : NULL;
        g_ptr_array_add(curves, points == NULL
                                    ? NULL
                                    : print_curve(&g_array_index(points, coe_point, 0), points->len,
                                                  whole->budget.ion_points, whole->decimals));
    }
    return curves;
}

coe_status end_visit(coe_call *call, void *state) {
    const visit *self = state;
    run_curves *curves = &self->whole->runs[self->run];
    COE_TRY(coe_scan_sums_finish(call, self->sums));
    bool total = self->whole->settings->chromatogram == CHROMATOGRAM_TOTAL;
    g_autoptr(GArray) points = coe_chromatogram(self->sums, coe_main_polarity(self->sums),
                                                total ? COE_TOTAL_IONS : COE_BASE_PEAK);
    g_free(curves->chromatogram);
    g_clear_pointer(&curves->ions, g_ptr_array_unref);
    curves->chromatogram = print_curve((const coe_point *)(void *)points->data, points->len,
                                       self->whole->budget.chromatogram, self->whole->decimals);
    curves->ions = print_ions(self);
    return COE_OK;
}

void discard_visit(void *state) {
    visit *self = state;
    g_ptr_array_unref(self->series);
    coe_scan_sums_free(self->sums);
    g_free(self);
}
