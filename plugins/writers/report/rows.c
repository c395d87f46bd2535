/* Which rows of the table the page lists, and which of those it draws. */
#include "report.h"

#include <coelute/kit/peaks.h>

#include <math.h>

enum {
    MOST_LISTED = 20000,
    MOST_DRAWN = 2000,
    DRAWN_BYTES = 3500000, /* for all drawn rows together */
    CELL_BYTES = 40,
    CURVE_BYTES = 30,
    POINT_BYTES = 5
};

/* By the summed intensity of their peaks, which favours what is both strong and common. */
static uint32_t *rank_groups(const coe_result *result) {
    g_autofree double *weakness = g_new0(double, result->group_count + 1);
    for (size_t i = 0; i < result->group_count; i++) {
        coe_group group = result->groups[i];
        for (const coe_member *member = group.members; member < group.members + group.count;
             member++) {
            double intensity = result->runs[member->run]->peaks[member->peak].intensity;
            weakness[i] -= isfinite(intensity) ? intensity : 1;
        }
    }
    uint32_t *order = g_new(uint32_t, result->group_count + 1);
    coe_sort_order(weakness, sizeof *weakness, result->group_count, order);
    return order;
}

/* Each series' strongest row comes first, so that every transition of a targeted run is drawn. */
static void list_strongest(report *self, const uint32_t *ranked) {
    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GArray) others = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (size_t i = 0; i < self->result->group_count; i++) {
        bool first = g_hash_table_add(seen, (gpointer)self->groups[ranked[i]].series);
        g_array_append_vals(first ? self->listed : others, &ranked[i], 1);
    }
    g_array_append_vals(self->listed, others->data, others->len);
    g_array_set_size(self->listed, MIN(self->listed->len, MOST_LISTED));
}

static size_t affordable_rows(const report *self) {
    size_t bytes = 1;
    for (size_t i = 0; i < self->result->run_count; i++) {
        bool curve = self->result->runs[i]->has_scans;
        bytes += CELL_BYTES + (curve ? CURVE_BYTES + POINT_BYTES * self->budget.ion_points : 0);
    }
    return CLAMP(DRAWN_BYTES / bytes, 1, MOST_DRAWN);
}

typedef struct {
    const coe_column *starts, *ends, *mz_windows;
} row_columns;

/* The picture covers all of the row's peaks and its bounds, and what lies next to them. */
static drawn_ion ion_of_row(coe_call *call, const report *self, row_columns columns,
                            size_t number) {
    const coe_ion *ion = &self->groups[number];
    coe_group group = self->result->groups[number];
    double first = fmin(coe_number_at(columns.starts, number), ion->rt);
    double last = fmax(coe_number_at(columns.ends, number), ion->rt);
    double margin = 0.75 * (last - first);
    double widths = 0;
    for (const coe_member *member = group.members; member < group.members + group.count; member++) {
        const coe_result_run *run = self->result->runs[member->run];
        const coe_peak *peak = &run->peaks[member->peak];
        double rt = coe_warp_at(run->warp, peak->rt);
        first = fmin(first, rt - peak->width);
        last = fmax(last, rt + peak->width);
        widths += peak->width;
    }
    margin = fmax(margin, 2 * widths / (double)group.count);
    margin = margin > 0 ? margin : 0.01 * self->span;
    double window = coe_number_at(columns.mz_windows, number);
    const coe_column *products =
        coe_find_column(call, COE_TABLE_PEAKS, group.members->run, COE_PRODUCT_MZ);
    return (drawn_ion){
        .group = number,
        .mz = ion->mz,
        .mz_window = window > 0 ? window : coe_tolerance_at(self->settings->mz_tolerance, ion->mz),
        .summed = window > 0,
        .polarity = ion->polarity,
        .series = ion->series,
        .product_mz = coe_number_at(products, group.members->peak),
        .from = first - margin,
        .to = last + margin,
    };
}

coe_status choose_rows(coe_call *call, report *self) {
    COE_TRY(coe_describe_groups(call, self->result, &self->groups));
    g_autofree uint32_t *ranked = rank_groups(self->result);
    if (self->settings->rows != NULL) {
        COE_TRY(list_requested(call, self, ranked));
        self->drawn_rows = self->listed->len;
    } else {
        list_strongest(self, ranked);
        self->drawn_rows = MIN(self->listed->len, affordable_rows(self));
    }
    row_columns columns = {
        coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_RT_START),
        coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_RT_END),
        coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_MZ_WINDOW),
    };
    for (size_t i = 0; i < self->drawn_rows; i++) {
        drawn_ion ion = ion_of_row(call, self, columns, g_array_index(self->listed, uint32_t, i));
        g_array_append_val(self->ions, ion);
    }
    return COE_OK;
}
