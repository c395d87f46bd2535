/* The further columns of coelute's own lists. Other tables mean other things by these headings. */
#include "csv.h"

#include <coelute/columns.h>

static const struct {
    const char *name;
    coe_column_type type;
} known[] = {{COE_RT_START, COE_COLUMN_TIME},
             {COE_RT_END, COE_COLUMN_TIME},
             {"mz_tolerance", COE_COLUMN_NUMBER},
             {COE_PRODUCT_MZ, COE_COLUMN_NUMBER},
             {COE_SERIES, COE_COLUMN_TEXT}};

typedef union cell {
    double number;
    const char *text;
} cell;

struct csv_peak_columns {
    const csv_file *file;
    size_t count;
    size_t positions[COE_COUNT(known)]; /* in the table, ascending */
    size_t kinds[COE_COUNT(known)];     /* in `known` */
    size_t faint;                       /* that column's position, or COE_NO_COLUMN */
    GStringChunk *texts;
};

csv_peak_columns *csv_peak_columns_new(const csv_file *file) {
    csv_peak_columns *self = g_new0(csv_peak_columns, 1);
    self->file = file;
    self->texts = g_string_chunk_new(256);
    bool found[COE_COUNT(known)] = {false};
    size_t width = csv_is_own_list(file) ? coe_table_column_count(file->table) : 0;
    self->faint = COE_NO_COLUMN;
    for (size_t i = 0; i < width; i++) {
        self->faint = g_str_equal(coe_table_heading(file->table, i), "faint") ? i : self->faint;
        for (size_t k = 0; k < COE_COUNT(known); k++) {
            if (!found[k] && g_str_equal(coe_table_heading(file->table, i), known[k].name)) {
                found[k] = true;
                self->positions[self->count] = i;
                self->kinds[self->count++] = k;
            }
        }
    }
    return self;
}

void csv_peak_columns_free(csv_peak_columns *self) {
    g_string_chunk_free(self->texts);
    g_free(self);
}

bool csv_peak_columns_take_faint(const csv_peak_columns *self, csv_run *run, const coe_peak *peak) {
    if (self->faint == COE_NO_COLUMN ||
        !coe_span_is(coe_table_cell(self->file->table, self->faint), "true")) {
        return false;
    }
    if (run->faint == NULL) {
        run->faint = g_array_new(FALSE, FALSE, sizeof *peak);
    }
    g_array_append_vals(run->faint, peak, 1);
    return true;
}

coe_status csv_peak_columns_read(csv_peak_columns *self, csv_run *run) {
    if (self->count == 0) {
        return COE_OK;
    }
    coe_table *table = self->file->table;
    cell row[COE_COUNT(known)];
    for (size_t i = 0; i < self->count; i++) {
        coe_column_type type = known[self->kinds[i]].type;
        if (type == COE_COLUMN_TEXT) {
            const char *text = coe_table_text(table, self->positions[i]);
            row[i].text = text[0] != '\0' ? g_string_chunk_insert_const(self->texts, text) : NULL;
        } else {
            COE_TRY(coe_table_optional_number(table, self->positions[i], &row[i].number));
            row[i].number *= type == COE_COLUMN_TIME ? self->file->rt.unit : 1;
        }
    }
    if (run->cells == NULL) {
        run->cells = g_array_new(FALSE, FALSE, (guint)(self->count * sizeof(cell)));
    }
    g_array_append_vals(run->cells, row, 1);
    return COE_OK;
}

coe_status csv_peak_columns_deliver(const csv_peak_columns *self, const csv_run *run,
                                    coe_sink *sink) {
    size_t rows = run != NULL && run->cells != NULL ? run->cells->len : 0;
    g_autofree double *numbers = g_new(double, rows + 1);
    g_autofree const char **texts = g_new(const char *, rows + 1);
    for (size_t i = 0; i < self->count; i++) {
        coe_column_type type = known[self->kinds[i]].type;
        const char *name = known[self->kinds[i]].name;
        for (size_t row = 0; row < rows; row++) {
            cell value = g_array_index(run->cells, cell, row * self->count + i);
            if (type == COE_COLUMN_TEXT) {
                texts[row] = value.text;
            } else {
                numbers[row] = value.number;
            }
        }
        coe_column column = type == COE_COLUMN_TEXT   ? coe_texts(name, texts, rows)
                            : type == COE_COLUMN_TIME ? coe_times(name, numbers, rows)
                                                      : coe_numbers(name, numbers, rows);
        COE_TRY(coe_add_peak_column(self->file->call, sink, &column));
    }
    const GArray *faint = run != NULL ? run->faint : NULL;
    return faint != NULL
               ? coe_add_faint_peaks(self->file->call, sink, (void *)faint->data, faint->len)
               : COE_OK;
}
