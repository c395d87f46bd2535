/* The runs as the stages see them. A run of peaks differs from the host's in three ways:
 *
 * - Its `rt_min` and `rt_max` leave out stray rows.
 * - Where it has hardly any peaks, its faint ones follow the others, to guide the warp. They are
 *   linked like any other, but never published.
 * - A transition's `charge` is a negative number that stands for its product ion. So whatever keeps
 *   charges apart does the same for transitions. */
#include "alignment.h"

#include <coelute/columns.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

/* The lowest m/z of each product ion that any run has, in ascending order. */
static GArray *find_products(const coe_cohort *cohort) {
    GArray *products = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t r = 0; r < cohort->count; r++) {
        const coe_column *column = coe_peak_column(cohort->runs[r], COE_PRODUCT_MZ);
        for (size_t i = 0; column != NULL && i < cohort->runs[r]->count; i++) {
            double product = coe_number_at(column, i);
            if (isfinite(product)) {
                g_array_append_val(products, product);
            }
        }
    }
    g_array_sort(products, coe_compare_doubles);
    double *all = (void *)products->data;
    guint count = 0;
    for (guint i = 0; i < products->len; i++) {
        if (count == 0 || all[i] - all[count - 1] > SAME_PRODUCT) {
            all[count++] = all[i];
        }
    }
    return g_array_set_size(products, count);
}

static void label_transitions(coe_peak *peaks, size_t count, const coe_column *column,
                              const GArray *products) {
    for (size_t i = 0; i < count; i++) {
        double product = coe_number_at(column, i);
        if (isfinite(product)) {
            size_t above = coe_lower_bound((const void *)products->data, products->len,
                                           nextafter(product, INFINITY));
            peaks[i].charge = (int16_t)(-1 - (int)(above % INT16_MAX));
        }
    }
}

static size_t slice_of(time_span span, double rt) {
    double share = span.to > span.from ? (rt - span.from) / (span.to - span.from) : 0;
    return (size_t)CLAMP(share * FAINT_SLICES, 0, FAINT_SLICES - 1);
}

/* The strongest faint peaks of each slice of time that has too few others. */
static size_t choose_faint_peaks(const coe_run *run,
                                 coe_peak chosen[FAINT_SLICES * FAINT_PER_SLICE]) {
    time_span span = {run->rt_min, run->rt_max};
    g_autofree double *weakness = g_new(double, run->faint_count);
    for (size_t i = 0; i < run->faint_count; i++) {
        const coe_peak *peak = &run->faint_peaks[i];
        span = (time_span){MIN(span.from, peak->rt), MAX(span.to, peak->rt)};
        weakness[i] = peak->intensity > 0 ? -peak->intensity : 0;
    }
    size_t clear[FAINT_SLICES] = {0};
    for (size_t i = 0; i < run->count; i++) {
        clear[slice_of(span, run->peaks[i].rt)]++;
    }
    g_autofree uint32_t *order = g_new(uint32_t, run->faint_count);
    coe_sort_order(weakness, sizeof(double), run->faint_count, order);
    size_t taken[FAINT_SLICES] = {0};
    size_t count = 0;
    for (size_t i = 0; i < run->faint_count; i++) {
        size_t slice = slice_of(span, run->faint_peaks[order[i]].rt);
        if (clear[slice] < ENOUGH_IN_SLICE && taken[slice]++ < FAINT_PER_SLICE) {
            chosen[count++] = run->faint_peaks[order[i]];
        }
    }
    return count;
}

static void *keep(GPtrArray *kept, void *memory) {
    g_ptr_array_add(kept, memory);
    return memory;
}

static const coe_run *view_of(const coe_run *run, bool pinned, const GArray *products,
                              GPtrArray *kept) {
    coe_run *view = keep(kept, g_memdup2(run, sizeof(coe_run)));
    const coe_column *transitions = coe_peak_column(run, COE_PRODUCT_MZ);
    coe_peak faint[FAINT_SLICES * FAINT_PER_SLICE];
    size_t added =
        run->faint_count > 0 && !pinned && transitions == NULL ? choose_faint_peaks(run, faint) : 0;
    if (added > 0 || transitions != NULL) {
        coe_peak *peaks = keep(kept, g_new(coe_peak, run->count + added));
        memcpy(peaks, run->peaks, run->count * sizeof(coe_peak));
        memcpy(peaks + run->count, faint, added * sizeof(coe_peak));
        label_transitions(peaks, run->count, transitions, products);
        view->peaks = peaks;
        view->count += added;
    }
    time_span span = span_of_peaks(view->peaks, view->count);
    view->rt_min = span.from;
    view->rt_max = span.to;
    return view;
}

static void note_earlier_groups(alignment *self, GPtrArray *kept) {
    const coe_cohort *cohort = self->cohort;
    g_autofree uint32_t **groups = g_new0(uint32_t *, self->count);
    for (size_t i = 0; i < cohort->earlier_group_count; i++) {
        const coe_group *earlier = &cohort->earlier_groups[i];
        for (size_t k = 0; k < earlier->count; k++) {
            coe_member member = earlier->members[k];
            if (groups[member.run] == NULL) {
                groups[member.run] = keep(kept, g_new0(uint32_t, cohort->runs[member.run]->count));
                self->runs[member.run].earlier = groups[member.run];
            }
            groups[member.run][member.peak] = (uint32_t)i;
            self->runs[member.run].linked_before |= earlier->count > 1;
        }
    }
}

GPtrArray *take_inputs(alignment *self) {
    GPtrArray *kept = g_ptr_array_new_with_free_func(g_free);
    note_earlier_groups(self, kept);
    g_autoptr(GArray) products = find_products(self->cohort);
    for (size_t i = 0; i < self->count; i++) {
        const coe_run *run = self->cohort->runs[i];
        self->runs[i].input =
            run->kind == COE_PEAKS ? view_of(run, is_pinned(&self->runs[i]), products, kept) : run;
    }
    return kept;
}
