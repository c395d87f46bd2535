#include "fragments.h"

#include <coelute/internal/findings.h>
#include <coelute/internal/precursors.h>

#include <math.h>

typedef struct {
    size_t run;
    coe_precursors *precursors;
    GArray *groups; /* of the scans so far */
} counting;

static const coe_column *measured_groups(coe_call *call) {
    return coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_RT_START);
}

static coe_status prepare(coe_call *call, const coe_result *result, void **state) {
    annotation *self = *state = g_new0(annotation, 1);
    self->result = result;
    return coe_describe_groups(call, result, &self->ions);
}

/* A run that quantify leaves to another job, or has from one, is not read for this either. */
static coe_status begin(coe_call *call, size_t run, void **visit) {
    const annotation *self = call->state;
    bool elsewhere = measured_groups(call) != NULL &&
                     (coe_find_column(call, COE_TABLE_CELLS, run, COE_RT_START) == NULL ||
                      coe_find_column(call, COE_TABLE_CELLS, run, COE_AREA) != NULL);
    if (self->result->group_count > 0 && !elsewhere) {
        counting *own = *visit = g_new(counting, 1);
        *own = (counting){run, coe_precursors_new(call, self->result, self->ions, run),
                          g_array_new(FALSE, FALSE, sizeof(uint32_t))};
    }
    return COE_OK;
}

static coe_status add_scan(coe_call *call, void *visit, const coe_scan *scan,
                           const coe_series *series) {
    const counting *own = visit;
    size_t group = coe_precursor_group(call, own->precursors, scan, series);
    if (group != COE_NO_GROUP) {
        g_array_append_vals(own->groups, &(uint32_t){(uint32_t)group}, 1);
    }
    return COE_OK;
}

static int by_number(const void *a, const void *b) {
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

static coe_status end(coe_call *call, void *visit) {
    const counting *own = visit;
    g_array_sort(own->groups, by_number);
    g_autofree uint32_t *rows = g_new(uint32_t, own->groups->len + 1);
    g_autofree double *counts = g_new0(double, own->groups->len + 1);
    size_t count = 0;
    for (size_t i = 0; i < own->groups->len; i++) {
        uint32_t group = g_array_index(own->groups, uint32_t, i);
        count += count == 0 || rows[count - 1] != group;
        rows[count - 1] = group;
        counts[count - 1]++;
    }
    coe_column column = coe_numbers(COE_MS2, counts, count);
    column.rows = rows;
    return coe_set_column(call, COE_TABLE_CELLS, own->run, &column);
}

static void discard_visit(void *visit) {
    counting *own = visit;
    coe_precursors_free(own->precursors);
    g_array_unref(own->groups);
    g_free(own);
}

static void discard(void *state) {
    g_free(((annotation *)state)->ions);
    g_free(state);
}

const coe_scan_visitor fragment_counter = {sizeof fragment_counter, prepare, begin, add_scan, end,
                                           discard_visit,           discard};

coe_status sum_fragment_scans(coe_call *call, const coe_result *result) {
    g_autofree double *sums = g_new0(double, result->group_count);
    bool counted = false;
    for (size_t run = 0; run < result->run_count; run++) {
        const coe_column *counts = coe_find_column(call, COE_TABLE_CELLS, run, COE_MS2);
        counted |= counts != NULL;
        for (size_t i = 0; counts != NULL && i < counts->count; i++) {
            sums[counts->rows != NULL ? counts->rows[i] : i] += fmax(counts->numbers[i], 0);
        }
    }
    const coe_column *measured = measured_groups(call);
    for (size_t i = 0; measured != NULL && i < result->group_count; i++) {
        sums[i] = coe_column_position(measured, i) < measured->count ? sums[i] : NAN;
    }
    coe_column column = coe_numbers(COE_MS2, sums, result->group_count);
    return counted ? coe_set_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, &column) : COE_OK;
}
