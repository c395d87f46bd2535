/* Finds the windows that overlap: first bands of masses, then a sweep through each band's times. */
#include "plan.h"

#include <coelute/kit/peaks.h>

#include <math.h>

bool same_mass(const table_row *a, const table_row *b) {
    return fabs(a->ion.mz - b->ion.mz) < MAX(a->mz_window, b->mz_window);
}

static bool share_scans(const coe_ion *a, const coe_ion *b) {
    return coe_labels_agree(a->polarity, b->polarity) &&
           (a->series[0] == '\0' || b->series[0] == '\0' || strcmp(a->series, b->series) == 0);
}

/* All that a window may come to cover. Visitors may change the windows, so this is a copy. */
typedef struct {
    double start, end, mz_low, mz_high;
    uint32_t row;
} extent;

static int compare_starts(const void *left, const void *right) {
    const extent *a = left;
    const extent *b = right;
    return a->start != b->start ? (a->start < b->start ? -1 : 1) : (a->row < b->row ? -1 : 1);
}

static void sweep(const study_plan *plan, extent *band, size_t count, overlap_visitor visit,
                  void *context) {
    qsort(band, count, sizeof *band, compare_starts);
    for (const extent *a = band; a < band + count; a++) {
        for (const extent *b = a + 1; b < band + count && b->start <= a->end; b++) {
            if (a->mz_low <= b->mz_high && b->mz_low <= a->mz_high &&
                share_scans(&plan->rows[a->row].ion, &plan->rows[b->row].ion)) {
                visit(context, a->row, b->row);
            }
        }
    }
}

void visit_overlaps(const study_plan *plan, const window *windows, overlap_visitor visit,
                    void *context) {
    g_autofree uint32_t *order = g_new(uint32_t, plan->row_count);
    g_autofree extent *extents = g_new(extent, plan->row_count);
    coe_sort_order(&windows->mz_low, sizeof *windows, plan->row_count, order);
    size_t count = 0;
    for (size_t i = 0; i < plan->row_count; i++) {
        const window *w = &windows[order[i]];
        extents[count] = (extent){w->apex - w->front - w->reach, w->apex + w->rear + w->reach,
                                  w->mz_low, w->mz_high, order[i]};
        count += !w->unused;
    }
    for (size_t first = 0, end = 0; first < count; first = end) {
        double top = extents[first].mz_high;
        for (end = first + 1; end < count && extents[end].mz_low <= top; end++) {
            top = MAX(top, extents[end].mz_high);
        }
        sweep(plan, extents + first, end - first, visit, context);
    }
}
