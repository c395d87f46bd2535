#include "grid.h"

#include <float.h>

enum { max_rows = 64, cells_per_point = 2, max_cells = 1 << 23, max_halvings = 8 };

#define NO_ENTRY UINT32_MAX

static size_t power_of_two_above(double value, size_t most) {
    size_t power = 2;
    while (power < most && (double)power < value) {
        power *= 2;
    }
    return power;
}

grid grid_new(size_t points, double span, coe_tolerance mz_tolerance, double rt_tolerance) {
    grid self = {.mz_tolerance = mz_tolerance, .rt_tolerance = rt_tolerance};
    self.rows = power_of_two_above(span / (2 * rt_tolerance), max_rows);
    self.columns = power_of_two_above((double)points * cells_per_point / (double)self.rows,
                                      max_cells / self.rows);
    self.cells = g_new(uint32_t, self.columns * self.rows);
    memset(self.cells, 0xFF, self.columns * self.rows * sizeof(uint32_t));
    self.entries = g_array_new(FALSE, FALSE, sizeof(grid_entry));
    return self;
}

void grid_clear(grid *self) {
    g_clear_pointer(&self->cells, g_free);
    g_clear_pointer(&self->entries, g_array_unref);
}

/* A cell is two tolerances wide, so all that is near a position lies in two rows and two columns,
 * of which the first is half a cell below it. */
static size_t place_of(double tolerances, double cells_below) {
    double place = CLAMP(tolerances / 2 - cells_below, -1e15, 1e15);
    int64_t whole = (int64_t)place;
    return (size_t)(whole - (place < (double)whole));
}

static size_t column_of(const grid *self, double mz, double cells_below) {
    coe_tolerance tolerance = self->mz_tolerance;
    return place_of((tolerance.ppm ? 1e6 * log(MAX(mz, 1)) : mz) / tolerance.value, cells_below);
}

static size_t cell_of(const grid *self, size_t column, size_t row) {
    return (column & (self->columns - 1)) * self->rows + (row & (self->rows - 1));
}

void grid_add(grid *self, double rt, double mz) {
    size_t cell = cell_of(self, column_of(self, mz, 0), place_of(rt / self->rt_tolerance, 0));
    grid_entry entry = {(float)rt, (float)mz, self->cells[cell]};
    self->cells[cell] = self->entries->len;
    g_array_append_val(self->entries, entry);
}

static size_t scan(const grid *self, double rt, double mz, double share, uint32_t *found) {
    float rt_reach = (float)(share * self->rt_tolerance + FLT_EPSILON * fabs(rt));
    float mz_reach =
        (float)(sqrt(share) * coe_tolerance_at(self->mz_tolerance, mz) + FLT_EPSILON * fabs(mz));
    size_t column = column_of(self, mz, 0.5);
    size_t row = place_of(rt / self->rt_tolerance, 0.5);
    const grid_entry *entries = (const void *)self->entries->data;
    size_t count = 0;
    /* Searches go up in m/z, as the cells and most entries do. */
    __builtin_prefetch(&self->cells[cell_of(self, column + 4, row)]);
    for (size_t corner = 0; corner < 4; corner++) {
        uint32_t at = self->cells[cell_of(self, column + corner / 2, row + corner % 2)];
        for (; at != NO_ENTRY && count < NEAR_CAPACITY; at = entries[at].next) {
            __builtin_prefetch(&entries[MIN(at + 32, self->entries->len)]);
            found[count] = at;
            count += (fabsf(entries[at].mz - (float)mz) <= mz_reach) &
                     (fabsf(entries[at].rt - (float)rt) <= rt_reach);
        }
    }
    return count;
}

size_t grid_near(const grid *self, double rt, double mz, uint32_t found[NEAR_CAPACITY]) {
    size_t count = scan(self, rt, mz, 1, found);
    for (int halvings = 1; count == NEAR_CAPACITY && halvings <= max_halvings; halvings++) {
        count = scan(self, rt, mz, ldexp(1, -halvings), found);
    }
    return count;
}
