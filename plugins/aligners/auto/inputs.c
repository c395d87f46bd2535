/* The runs as the stages see them. A run of peaks differs from the host's in three ways:
 *
 * - Its `rt_min` and `rt_max` leave out stray rows.
 * - Where it has hardly any peaks, its faint ones follow the others, to guide the warp. They are
 *   linked like any other, but never published.
 * - A transition's `charge` is a negative number that stands for its two masses. So whatever keeps
 *   charges apart does the same for transitions. Its m/z is one for all methods, however they
 *   round it. */
#include "alignment.h"

#include <coelute/columns.h>
#include <coelute/internal/series.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

typedef struct {
    double precursor, product;
    size_t family; /* of precursors that are the same but for rounding */
    size_t number; /* the same for all spellings of it */
    double mz;     /* likewise, unless one method has several of them */
} transition;

static int by_masses(const void *first, const void *second) {
    const transition *a = first;
    const transition *b = second;
    return a->precursor != b->precursor ? coe_compare_doubles(&a->precursor, &b->precursor)
                                        : coe_compare_doubles(&a->product, &b->product);
}

static int by_family(const void *first, const void *second) {
    const transition *a = first;
    const transition *b = second;
    return a->family != b->family ? (a->family > b->family) - (a->family < b->family)
                                  : coe_compare_doubles(&a->product, &b->product);
}

/* Those that any run has, in order of their masses. Neighbours that are the same share a number. */
static GArray *find_transitions(const coe_cohort *cohort) {
    GArray *found = g_array_new(FALSE, FALSE, sizeof(transition));
    for (size_t r = 0; r < cohort->count; r++) {
        const coe_column *column = coe_peak_column(cohort->runs[r], COE_PRODUCT_MZ);
        for (size_t i = 0; column != NULL && i < cohort->runs[r]->count; i++) {
            transition one = {cohort->runs[r]->peaks[i].mz, coe_number_at(column, i), 0, 0, 0};
            if (isfinite(one.product)) {
                g_array_append_val(found, one);
            }
        }
    }
    g_array_sort(found, by_masses);
    transition *all = (void *)found->data;
    guint count = MIN(found->len, 1);
    for (guint i = 1; i < found->len; i++) {
        const transition *last = &all[count - 1];
        all[i].family = last->family + !coe_same_transition_mz(last->precursor, all[i].precursor);
        if (by_masses(last, &all[i]) != 0) {
            all[count++] = all[i];
        }
    }
    g_array_sort(g_array_set_size(found, count), by_family);
    for (guint i = 0, number = 0; i < count; i++) {
        number += i > 0 && (all[i].family != all[i - 1].family ||
                            !coe_same_transition_mz(all[i].product, all[i - 1].product));
        all[i].number = number;
    }
    g_array_sort(found, by_masses);
    return found;
}

static const transition *transition_of(const coe_run *run, const coe_column *column, size_t peak,
                                       const GArray *known) {
    transition one = {run->peaks[peak].mz, coe_number_at(column, peak), 0, 0, 0};
    return isfinite(one.product) ? bsearch(&one, known->data, known->len, sizeof one, by_masses)
                                 : NULL;
}

static void unify_masses(const coe_cohort *cohort, GArray *known) {
    typedef struct {
        double first, latest; /* precursors */
        size_t latest_run;    /* from 1 */
        bool several;
    } spellings;
    g_autofree spellings *seen = g_new0(spellings, known->len + 1);
    for (size_t r = 0; r < cohort->count; r++) {
        const coe_column *column = coe_peak_column(cohort->runs[r], COE_PRODUCT_MZ);
        for (size_t i = 0; column != NULL && i < cohort->runs[r]->count; i++) {
            const transition *one = transition_of(cohort->runs[r], column, i, known);
            if (one != NULL) {
                spellings *own = &seen[one->number];
                own->several |= own->latest_run == r + 1 && own->latest != one->precursor;
                own->first = own->latest_run == 0 ? one->precursor : own->first;
                own->latest = one->precursor;
                own->latest_run = r + 1;
            }
        }
    }
    for (guint i = 0; i < known->len; i++) {
        transition *one = &g_array_index(known, transition, i);
        one->mz = seen[one->number].several ? one->precursor : seen[one->number].first;
    }
}

static void label_transitions(coe_peak *peaks, const coe_run *run, const coe_column *column,
                              const GArray *known) {
    for (size_t i = 0; i < run->count; i++) {
        const transition *found = transition_of(run, column, i, known);
        if (found != NULL) {
            peaks[i].mz = found->mz;
            peaks[i].charge = (int16_t)(-1 - (int)(found->number % INT16_MAX));
        }
    }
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
        clear[slice_of(span, run->peaks[i].rt, FAINT_SLICES)]++;
    }
    g_autofree uint32_t *order = g_new(uint32_t, run->faint_count);
    coe_sort_order(weakness, sizeof(double), run->faint_count, order);
    size_t taken[FAINT_SLICES] = {0};
    size_t count = 0;
    for (size_t i = 0; i < run->faint_count; i++) {
        size_t slice = slice_of(span, run->faint_peaks[order[i]].rt, FAINT_SLICES);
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

static const coe_run *view_of(const coe_run *run, bool pinned, const GArray *known,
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
        label_transitions(peaks, run, transitions, known);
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
    g_autoptr(GArray) known = find_transitions(self->cohort);
    unify_masses(self->cohort, known);
    for (size_t i = 0; i < self->count; i++) {
        const coe_run *run = self->cohort->runs[i];
        self->runs[i].input =
            run->kind == COE_PEAKS ? view_of(run, is_pinned(&self->runs[i]), known, kept) : run;
    }
    return kept;
}
