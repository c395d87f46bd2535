/* The cells of the current row, as text and as numbers. */
#include "numeral.h"
#include "parts.h"

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#include <math.h>
#include <string.h>

coe_span coe_table_cell(const coe_table *table, size_t column) {
    if (column >= table->width) {
        return (coe_span){"", 0};
    }
    const coe_cell *cell = &table->cells[column];
    coe_span span = cell->span;
    bool bare = span.length > 0 && (signed char)span.text[0] > ' ' &&
                (signed char)span.text[span.length - 1] > ' ';
    return bare || cell->quoted ? span : coe_span_trim(span);
}

/* No code page declares itself, and only the user can see whether the guess was right. */
static void warn_of_encoding(coe_table *table, const char *text) {
    if (table->warns_of_encoding) {
        g_autofree char *excerpt = coe_excerpt(text);
        coe_table_warn(table,
                       "some text is not UTF-8, and is read as Windows-1252; if `%s` looks wrong, "
                       "save the file as UTF-8",
                       excerpt);
        table->warns_of_encoding = false;
    }
}

const char *coe_table_name(coe_table *table, size_t column) {
    const coe_heading *heading = coe_heading_at(table, column);
    if (heading->guessed) {
        warn_of_encoding(table, heading->text);
    }
    return heading->text;
}

const char *coe_table_text(coe_table *table, size_t column) {
    coe_span cell = coe_table_cell(table, column);
    char *text = coe_span_decode(cell);
    if (strlen(text) != cell.length) {
        warn_of_encoding(table, text);
    }
    g_ptr_array_add(table->strings, text);
    if (column < table->width && table->cells[column].quoted) {
        char *kept = text;
        for (const char *at = text; *at != '\0'; at += *at == '"' ? 2 : 1) {
            *kept++ = *at;
        }
        *kept = '\0';
    }
    return coe_csv_unguarded(text);
}

bool coe_table_is_number(const coe_table *table, size_t column) {
    coe_numeral numeral;
    coe_span cell = coe_table_cell(table, column);
    return coe_parse_number(cell.text, cell.length, &numeral.value) ||
           coe_numeral_parse(cell, &numeral);
}

bool coe_table_is_missing(const coe_table *table, size_t column) {
    return coe_numeral_is_missing(coe_table_cell(table, column));
}

bool coe_table_is_total(const coe_table *table, size_t column) {
    static const char *const labels[] = {"total", "totals", "grand total", "subtotal",
                                         "sum",   "mean",   "average"};
    coe_span cell = coe_table_cell(table, column);
    if (cell.length < 3 || g_ascii_isdigit(cell.text[0])) {
        return false;
    }
    cell.length -= cell.text[cell.length - 1] == ':';
    for (size_t i = 0; i < COE_COUNT(labels); i++) {
        if (coe_span_is(cell, labels[i])) {
            return true;
        }
    }
    return false;
}

static coe_status refuse(coe_table *table, size_t column, bool doubtful) {
    coe_span cell = coe_table_cell(table, column);
    g_autofree char *excerpt = coe_span_excerpt(cell);
    if (doubtful) {
        const char *advice = table->spec.decimal_advice;
        return coe_table_fail(table, column, "the mark in `%s` may part decimals or thousands; %s",
                              excerpt,
                              advice != NULL ? advice : "write numbers like 1234 and 1.2340");
    }
    if (column >= table->width) {
        return coe_table_fail(table, column, "the row ends before this column");
    }
    return cell.length == 0 ? coe_table_fail(table, column, "the cell is empty")
                            : coe_table_fail(table, column, "`%s` is not a number", excerpt);
}

static coe_status read_slowly(coe_table *table, size_t column, bool optional, double *value) {
    coe_span cell = coe_table_cell(table, column);
    coe_numeral numeral;
    if (cell.length == 0 || !coe_numeral_parse(cell, &numeral)) {
        *value = NAN;
        return optional && coe_numeral_is_missing(cell) ? COE_OK : refuse(table, column, false);
    }
    *value = numeral.value;
    if (numeral.doubtful_mark != '\0') {
        coe_marks marks = coe_heading_at(table, column)->marks;
        coe_mark_use use = numeral.doubtful_mark == '.' ? marks.point : marks.comma;
        if (use == COE_MARK_UNSURE) {
            return refuse(table, column, true);
        }
        *value = use == COE_MARK_DECIMAL ? numeral.value : numeral.grouped_value;
    }
    return COE_OK;
}

static inline coe_status read_number(coe_table *table, size_t column, bool optional,
                                     double *value) {
    if (column < MIN(table->width, table->headings->len) &&
        coe_heading_at(table, column)->marks.point == COE_MARK_DECIMAL) {
        coe_span cell = table->cells[column].span;
        if (coe_parse_number(cell.text, cell.length, value)) {
            return COE_OK;
        }
    }
    return read_slowly(table, column, optional, value);
}

coe_status coe_table_number(coe_table *table, size_t column, double *value) {
    return read_number(table, column, false, value);
}

coe_status coe_table_optional_number(coe_table *table, size_t column, double *value) {
    return read_number(table, column, true, value);
}

coe_status coe_table_replace(coe_table *table, size_t column, double value, int decimals) {
    if (column >= MIN(table->width, table->headings->len)) {
        return refuse(table, column, false);
    }
    if (!isfinite(value)) {
        return coe_table_fail(table, column, "the new value is too large");
    }
    char number[COE_NUMBER_CAPACITY + 3];
    size_t length =
        decimals < 0 ? coe_format_number(number, value) : coe_format_fixed(number, value, decimals);
    char *point = strchr(number, '.');
    if (point != NULL && coe_heading_at(table, column)->marks.comma == COE_MARK_DECIMAL) {
        *point = ',';
        if (strlen(point) == 4) {
            number[length++] = '0'; /* 1,2340 cannot be taken for thousands */
        }
        if (table->separator == ',' && !table->cells[column].quoted) {
            memmove(number + 1, number, length++);
            number[0] = number[length++] = '"';
        }
        number[length] = '\0';
    }
    return coe_text_replace(table->text, coe_span_trim(table->cells[column].span), number);
}
