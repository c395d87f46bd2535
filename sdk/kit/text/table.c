/* Opening a table, and stepping through its rows. */
#include "parts.h"

#include <errno.h>
#include <string.h>

static coe_table *table_new(coe_call *call, const coe_table_spec *spec) {
    coe_table *table = g_new0(coe_table, 1);
    table->text = coe_text_new(call, spec->copy);
    table->spec = *spec;
    table->headings = g_array_new(FALSE, FALSE, sizeof(coe_heading));
    table->heading_strings = g_string_chunk_new(1024);
    table->strings = g_ptr_array_new_with_free_func(g_free);
    return table;
}

void coe_table_free(coe_table *table) {
    coe_text_free(table->text);
    g_array_unref(table->headings);
    g_string_chunk_free(table->heading_strings);
    g_ptr_array_unref(table->strings);
    g_free(table->cells);
    g_free(table);
}

static coe_status start(coe_table *table) {
    table->text->pinned = true;
    COE_TRY(coe_table_find_header(table));
    COE_TRY(coe_table_look_ahead(table));
    table->header_line = table->line;
    table->first_row = coe_table_place(table);
    table->text->pinned = false;
    table->warns_of_encoding = true;
    return COE_OK;
}

coe_status coe_table_open(coe_call *call, const char *path, const coe_table_spec *spec,
                          coe_table **table) {
    *table = table_new(call, spec);
    coe_text *text = (*table)->text;
    text->path = g_filename_display_name(path);
    text->file = fopen(path, "rbe");
    if (text->file == NULL) {
        coe_text_abandon(text, 0, "%s", g_strerror(errno));
        return COE_FAILED;
    }
    return start(*table);
}

coe_status coe_table_open_source(coe_call *call, coe_source *source, const coe_table_spec *spec,
                                 coe_table **table) {
    *table = table_new(call, spec);
    (*table)->text->source = source;
    return start(*table);
}

coe_status coe_table_open_bytes(coe_call *call, const void *bytes, size_t length,
                                const coe_table_spec *spec, coe_table **table) {
    *table = table_new(call, spec);
    (*table)->text->bytes = (coe_span){length > 0 ? bytes : "", length};
    return start(*table);
}

coe_status coe_table_rewind(coe_table *table, coe_output *copy) {
    coe_text *text = coe_text_open(table->text->call, table->text->source, copy);
    coe_text_free(table->text);
    table->text = text;
    table->line = table->header_line;
    table->width = 0;
    COE_TRY(coe_rewind(text->call, text->source));
    while (text->at < table->first_row.at && !text->exhausted) {
        text->pinned = true;
        COE_TRY(coe_text_refill(text));
        text->at = MIN(table->first_row.at, text->window->len);
    }
    text->line = table->first_row.line;
    text->pinned = false;
    return COE_OK;
}

coe_table *coe_rows_open(coe_call *call, coe_source *source, coe_output *copy, char separator,
                         char decimal_mark) {
    coe_table *table =
        table_new(call, &(coe_table_spec){.copy = copy, .decimal_mark = decimal_mark});
    table->text->source = source;
    table->separator = separator;
    return table;
}

bool coe_rows_next(coe_table *table) {
    bool found = coe_table_split(table);
    while (table->headings->len < table->width) {
        coe_heading unnamed = {"", "", .marks = coe_marks_for(table->spec.decimal_mark == ',')};
        g_array_append_val(table->headings, unnamed);
    }
    return found;
}

char coe_table_separator(const coe_table *table) { return table->separator; }

/* Editors and spreadsheets drop and add empty cells at the ends of rows; other differences from
 * the header would put values in the wrong columns. */
static bool check_width(coe_table *table, size_t previous_width) {
    size_t columns = table->headings->len;
    bool too_many = false;
    for (size_t i = columns; i < table->width && !table->wide_rows; i++) {
        too_many = too_many || coe_table_cell(table, i).length > 0;
    }
    if (too_many || (table->width < columns && table->separator == ' ')) {
        coe_text_abandon(table->text, table->line, "the row has %zu cells, but the table has %zu%s",
                         table->width, columns,
                         too_many && table->separator == ','
                             ? " columns; a cell that holds a comma needs quotes"
                             : " columns");
    } else if (table->spec.detect_truncation && table->text->line_end.length == 0 &&
               table->width < MIN(columns, previous_width)) {
        coe_text_abandon(table->text, table->line,
                         "the file is cut short: the row has %zu of %zu cells", table->width,
                         columns);
    }
    return !table->text->failed;
}

bool coe_table_next(coe_table *table) {
    size_t previous_width = table->width;
    return coe_table_split_data(table) &&
           (table->width == table->headings->len || check_width(table, previous_width));
}

void coe_table_allow_wide_rows(coe_table *table) { table->wide_rows = true; }

coe_status coe_table_finish(coe_table *table) { return coe_text_finish(table->text); }

size_t coe_table_line(const coe_table *table) { return table->line; }

size_t coe_table_row_width(const coe_table *table) { return table->width; }

void coe_table_warn(const coe_table *table, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    const char *path = table->text->path;
    coe_warn(table->text->call, "%s%s%s", path != NULL ? path : "", path != NULL ? ": " : "",
             message);
}

void coe_table_record_failure(const coe_table *table, size_t column, const char *format, ...) {
    g_autoptr(GString) message = g_string_new(NULL);
    g_string_printf(message, "line %zu", table->line);
    const char *heading = column < table->headings->len ? coe_table_heading(table, column) : NULL;
    if (heading != NULL && heading[0] != '\0') {
        g_autofree char *excerpt = coe_excerpt(heading);
        g_string_append_printf(message, ", column `%s`", excerpt);
    } else if (heading != NULL) {
        g_string_append_printf(message, ", column %zu", column + 1);
    }
    g_string_append(message, ": ");
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(message, format, arguments);
    va_end(arguments);
    coe_text_abandon(table->text, 0, "%s", message->str);
}
