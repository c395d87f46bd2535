/* Columns that others have added to the study's tables. */
#include "tables.h"

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

GPtrArray *append_columns(coe_call *call, const char *table, const char *const *known,
                          GString *header) {
    GPtrArray *columns = g_ptr_array_new();
    for (const char *const *name = known; *name != NULL; name++) {
        g_ptr_array_add(columns, (void *)coe_find_column(call, table, COE_WHOLE_STUDY, *name));
    }
    g_auto(GStrv) own = g_strsplit(header->str, ",", -1);
    const coe_column *column = NULL;
    for (size_t i = 0; (column = coe_column_at(call, table, COE_WHOLE_STUDY, i)) != NULL; i++) {
        if (g_strv_contains(known, column->name)) {
            continue;
        }
        /* Readers pick columns by name, so a sheet's `status` must not pass for ours. */
        g_autoptr(GString) name = g_string_new(column->name);
        bool taken = g_strv_contains((const char *const *)own, name->str);
        while (taken) {
            g_string_append(name, "_2");
            taken = coe_find_column(call, table, COE_WHOLE_STUDY, name->str) != NULL;
        }
        g_ptr_array_add(columns, (void *)column);
        coe_print_csv(g_string_append_c(header, ','), name->str);
    }
    g_string_append_c(header, '\n');
    return columns;
}

/* A sheet's -1.5 is no formula, and with a guard it would be no number for R either. */
static void print_text(GString *text, const char *cell) {
    double number = 0;
    if (coe_parse_number(cell, strlen(cell), &number)) {
        g_string_append(text, cell);
    } else {
        coe_print_csv(text, cell);
    }
}

void print_columns(GString *text, const GPtrArray *columns, guint first, size_t row) {
    for (guint i = first; i < columns->len; i++) {
        const char *cell = coe_text_at(columns->pdata[i], row);
        g_string_append_c(text, ',');
        if (cell != NULL) {
            print_text(text, cell);
        } else {
            coe_print_number(text, coe_number_at(columns->pdata[i], row));
        }
    }
    g_string_append_c(text, '\n');
}
