#include "data/columns.h"

#include <math.h>
#include <string.h>

typedef struct {
    coe_column api;
    GStringChunk *strings; /* the name and the texts, each once */
    GBytes *rows;
} own_column;

coe_status column_check(coe_call *call, const coe_column *column, size_t row_count) {
    if (column->size < sizeof(coe_column) || column->name == NULL || *column->name == '\0' ||
        column->type < COE_COLUMN_NUMBER || column->type > COE_COLUMN_TEXT) {
        return coe_fail(call, "a column needs its size, a name and a known type");
    }
    bool has_values =
        column->type == COE_COLUMN_TEXT ? column->texts != NULL : column->numbers != NULL;
    bool fits = column->rows != NULL || column->count == 0 || row_count == SIZE_MAX ||
                column->count == row_count;
    for (size_t i = 0; column->rows != NULL && i < column->count; i++) {
        fits = fits && column->rows[i] < row_count &&
               (i == 0 || column->rows[i - 1] < column->rows[i]);
    }
    if (!fits || (column->count > 0 && !has_values)) {
        return coe_fail(call,
                        "the column `%s` needs a value for each of its table's rows, or else "
                        "a list of ascending rows",
                        column->name);
    }
    return coe_check_memory(call, (double)column->count * sizeof(double),
                            "align fewer runs at once");
}

coe_status table_row_count(coe_call *call, const coe_result *whole, const char *table, size_t run,
                           size_t *count) {
    bool of_peaks = strcmp(table, COE_TABLE_PEAKS) == 0;
    bool of_run = of_peaks || strcmp(table, COE_TABLE_CELLS) == 0;
    bool of_runs = strcmp(table, COE_TABLE_RUNS) == 0;
    bool of_study = of_runs || strcmp(table, COE_TABLE_GROUPS) == 0;
    if (run == COE_WHOLE_STUDY ? of_run : of_study) {
        return coe_fail(call, "the table `%s` belongs to %s", table,
                        of_run ? "a run" : "the whole study");
    }
    *count = of_peaks             ? whole->runs[run]->peak_count
             : of_runs            ? whole->run_count
             : of_run || of_study ? whole->group_count
                                  : SIZE_MAX;
    return COE_OK;
}

static coe_column *make(const coe_column *from, const uint32_t *rows, size_t count) {
    own_column *self = g_atomic_rc_box_new0(own_column);
    self->strings = g_string_chunk_new(64);
    self->api = (coe_column){.size = sizeof(coe_column),
                             .name = g_string_chunk_insert(self->strings, from->name),
                             .type = from->type,
                             .count = count};
    if (from->type == COE_COLUMN_TEXT) {
        const char **texts = g_new(const char *, count + 1);
        for (size_t i = 0; i < count; i++) {
            const char *text = coe_text_at(from, rows != NULL ? rows[i] : i);
            texts[i] = text != NULL ? g_string_chunk_insert_const(self->strings, text) : NULL;
        }
        self->api.texts = texts;
    } else {
        double *numbers = g_new(double, count + 1);
        for (size_t i = 0; i < count; i++) {
            double number = coe_number_at(from, rows != NULL ? rows[i] : i);
            numbers[i] = isnan(number) ? NAN : number; /* one pattern of bits, for stored files */
        }
        self->api.numbers = numbers;
    }
    return &self->api;
}

coe_column *column_gather(const coe_column *from, const uint32_t *rows, size_t count) {
    return make(from, rows, count);
}

coe_column *column_copy(const coe_column *from, GBytes *rows) {
    coe_column values = *from;
    values.rows = NULL;
    own_column *self = (own_column *)make(&values, NULL, from->count);
    self->rows = rows;
    self->api.rows = rows != NULL ? g_bytes_get_data(rows, NULL) : NULL;
    return &self->api;
}

coe_column *column_warp(const coe_column *own, coe_warp warp) {
    if (own->type != COE_COLUMN_TIME || warp.count == 0) {
        return column_ref(own);
    }
    coe_column *warped = make(own, NULL, own->count);
    double *times = (double *)warped->numbers;
    for (size_t i = 0; i < warped->count; i++) {
        times[i] = isnan(times[i]) ? NAN : coe_warp_at(warp, times[i]);
    }
    return warped;
}

coe_column *column_ref(const coe_column *own) { return g_atomic_rc_box_acquire((coe_column *)own); }

static void clear(void *pointer) {
    own_column *self = pointer;
    g_free((void *)self->api.numbers);
    g_free((void *)self->api.texts);
    g_string_chunk_free(self->strings);
    g_bytes_unref(self->rows);
}

void column_unref(void *own) { g_atomic_rc_box_release_full(own, clear); }

GPtrArray *columns_new(void) { return g_ptr_array_new_with_free_func(column_unref); }

static guint position_of(const GPtrArray *list, const char *name) {
    guint i = 0;
    while (i < list->len && strcmp(((const coe_column *)list->pdata[i])->name, name) != 0) {
        i++;
    }
    return i;
}

void columns_put(GPtrArray *list, coe_column *column) {
    guint position = position_of(list, column->name);
    if (position < list->len) {
        column_unref(list->pdata[position]);
        list->pdata[position] = column;
    } else {
        g_ptr_array_add(list, column);
    }
}

const coe_column *columns_find(const GPtrArray *list, const char *name) {
    guint position = position_of(list, name);
    return position < list->len ? list->pdata[position] : NULL;
}
